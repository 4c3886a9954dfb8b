"""The HP filter with expert judgement (Tsukarev and others, 2026, steps 4 to 6)."""

from typing import Annotated, ClassVar
from zlib import crc32

import numpy as np
import pandas as pd
from pydantic import Field

from ewbacktest import limits
from ewbacktest.arrays import Array
from ewbacktest.data.panel import Panel
from ewbacktest.estimators.base import Estimate, Judgement, from_summary, stack_tables
from ewbacktest.estimators.history import Excerpt
from ewbacktest.estimators.hp.restrictions import Restriction, SpellRestrictions, check_restrictions
from ewbacktest.estimators.hp.smoothing import Smoothed
from ewbacktest.filters.restricted import bootstrap_band, restricted_trend
from ewbacktest.filters.vintages import HPVintages, Summary, Tally
from ewbacktest.notices import notify
from ewbacktest.settings import ANY_FREQUENCY, Flag, OneOrMore, Seed


class Restricted(Smoothed):
    """HP under restrictions on the gap, the trend or its growth, each with its reason."""

    method: ClassVar[str] = "restricted"
    citation: ClassVar[str] = (
        "Tsukarev, Poghosyan, Lemba, Grishin and Yanushkevich (2026), Measuring "
        "credit gaps: a restricted Hodrick-Prescott filter approach, Working Paper 26/1"
    )

    restriction: Annotated[tuple[Restriction, ...], OneOrMore] = ()
    align: Flag = False
    draws: Annotated[int, Field(strict=True, ge=100, le=limits.BAND_DRAWS), ANY_FREQUENCY] = 100_000
    seed: Annotated[Seed, ANY_FREQUENCY] = 0

    def hindsight(self) -> str:
        if self.align:
            return "it is aligned with the two-sided trend"
        if any(restriction.known_from is None for restriction in self.restriction):
            return "a restriction has no known_from"
        return super().hindsight()

    def check(self, panel: Panel) -> None:
        super().check(panel)
        check_restrictions(self.restriction, panel, panel.spells(self.series))

    def compute(self, panel: Panel) -> Estimate:
        spells = panel.spells(self.series)
        schedule = self.schedule(spells.values, panel.frequency)
        free = HPVintages(spells.values, schedule).summary()
        result = Summary(*(part.copy() for part in free))
        judgements, bands = [], {}
        for k, (column, start, n) in enumerate(
            zip(spells.columns, spells.starts, spells.lengths, strict=True)
        ):
            own = SpellRestrictions(self.restriction, panel, spells, k)
            if not (self.align or own.numbers.size) or np.isnan(free.ex_post[0, k]):
                continue
            country, smoothings = (
                panel.countries[column],
                np.broadcast_to(schedule, spells.values.shape)[:n, k],
            )
            unrestricted = Summary(*(part[:n, k] for part in free))
            summary, band = self._judged(own, smoothings, unrestricted, country)
            for whole, part in zip(result, summary, strict=True):
                whole[:n, k] = part
            if isinstance(panel, Excerpt):
                continue
            band.insert(0, "period", panel.labels[start : start + n])
            bands[country] = {"band": band}
            for number in np.unique(own.numbers).tolist():
                without = self._judged(own, smoothings, unrestricted, country, number)[0]
                padded = (
                    np.pad(x, (start, len(panel) - start - n), constant_values=np.nan)
                    for x in without
                )
                judgements.append(self._judgement(number, panel, country, Summary(*padded)))
        for number, restriction in enumerate(self.restriction, 1):
            if restriction.known_in(panel) >= len(panel) and not isinstance(panel, Excerpt):
                notify(
                    f"{restriction.describe(number)} is known only after the sample ends, so it "
                    "has no effect."
                )
        tables = self.smoothing_tables(panel, spells) | stack_tables(bands)
        return from_summary(panel, result, spells, tables=tables, judgements=judgements)

    def _judged(
        self,
        own: SpellRestrictions,
        smoothings: Array,
        free: Summary,
        country: str,
        without: int = 0,
    ) -> tuple[Summary, pd.DataFrame]:
        """One spell's gaps under every restriction but ``without``, and its signal band."""
        summary = free
        if own.numbers.size:
            tally = Tally(own.values.shape)
            for t in np.flatnonzero(np.isfinite(smoothings)).tolist():
                past = own.values[: t + 1]
                tally.add_vintage(
                    t, past - restricted_trend(past, smoothings[t], own.in_vintage(t, without))
                )
            summary = tally.summary()

        # Step 6: the restricted two-sided trend less the one-sided trend, standardised.
        difference = free.real_time - summary.ex_post
        known = np.isfinite(difference)
        standardised = (difference - difference[known].mean()) / (difference[known].std() or 1.0)
        low, high = np.full((2, len(known)), np.nan)
        rng = np.random.default_rng([self.seed, crc32(country.encode())])
        low[known], high[known] = bootstrap_band(standardised[known], self.draws, rng)
        outside = (standardised < low) | (standardised > high)
        if self.align:
            summary = summary._replace(real_time=np.where(outside, summary.ex_post, free.real_time))
        band = {
            "one_sided_gap": free.real_time,
            "two_sided_gap": free.ex_post,
            "restricted_two_sided_gap": summary.ex_post,
            "difference": standardised,
            "low": low,
            "high": high,
            "outside": outside,
        }
        return summary, pd.DataFrame(band).assign(looks_ahead=True)

    def _judgement(self, number: int, panel: Panel, country: str, without: Summary) -> Judgement:
        restriction = self.restriction[number - 1]
        rows = restriction.rows(panel)
        description = {
            "number": number,
            "start": panel.label(rows[0]),
            "end": panel.label(rows[-1]),
            "restriction": restriction.statement,
            "known_from": restriction.known_from or "",
            "reason": restriction.reason,
        }
        return Judgement(description, country, slice(max(rows.start, 0), rows.stop), without)
