"""The HP filter with expert judgement (Tsukarev and others, 2026, steps 4 to 6)."""

from functools import partial
from typing import Annotated, ClassVar
from zlib import crc32

import numpy as np
import pandas as pd
from pydantic import Field

from ewbacktest import limits
from ewbacktest.arrays import Array
from ewbacktest.data.panel import Panel
from ewbacktest.errors import plural
from ewbacktest.estimators.description import Description, Words
from ewbacktest.estimators.estimate import Estimate, Judgement, from_summary, stack_tables
from ewbacktest.estimators.history import Excerpt
from ewbacktest.estimators.hp import phrases
from ewbacktest.estimators.hp.augmented import Augmented, Forecast, forecast_errors
from ewbacktest.estimators.hp.restrictions import Restriction, SpellRestrictions, check_restrictions
from ewbacktest.estimators.hp.smoothing import Smoothed
from ewbacktest.filters.restricted import bootstrap_band, restricted_trend
from ewbacktest.filters.vintages import HPVintages, Summary, Tally
from ewbacktest.notices import notify
from ewbacktest.settings import ANY_FREQUENCY, IN_QUARTERS, Flag, Horizon, OneOrMore, Seed, Window

_OF_THE_EXTENSION = ("horizon", "window", "drift", "order")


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
    forecast: Forecast | None = None
    horizon: Annotated[Horizon, IN_QUARTERS] = 2
    window: Annotated[Window, Field(ge=3), IN_QUARTERS] = 20
    drift: Flag = True
    order: Annotated[int, Field(strict=True, ge=1, le=4), ANY_FREQUENCY] = 1

    @property
    def _extender(self) -> Augmented | None:
        shared = {key: getattr(self, key) for key in (*_OF_THE_EXTENSION, "series", "seed")}
        return Augmented(forecast=self.forecast, **shared) if self.forecast else None

    def unused(self) -> set[str]:
        idle = set(_OF_THE_EXTENSION)
        return super().unused() | (idle & self._extender.unused() if self._extender else idle)

    def hindsight(self) -> str:
        if self.align:
            return "it is aligned with the two-sided trend"
        if any(restriction.known_from is None for restriction in self.restriction):
            return "a restriction has no known_from"
        return super().hindsight()

    def check(self, panel: Panel) -> None:
        super().check(panel)
        if self._extender:
            self._extender.check(panel)
        check_restrictions(self.restriction, panel, panel.spells(self.series))

    def compute(self, panel: Panel) -> Estimate:
        spells = panel.spells(self.series)
        schedule = self.schedule(spells.values, panel.frequency)
        ahead, tables = self._extender.extension(panel, spells) if self._extender else (None, {})
        free = HPVintages(spells.values, schedule, ahead).summary()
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
            points = np.empty((n, 0)) if ahead is None else ahead[:n, k]
            judged = partial(self._judged, own, smoothings, points, unrestricted, country)
            summary, band = judged()
            for whole, part in zip(result, summary, strict=True):
                whole[:n, k] = part
            if isinstance(panel, Excerpt):
                continue
            band.insert(0, "period", panel.labels[start : start + n])
            bands[country] = {"band": band}
            for number in np.unique(own.numbers).tolist():
                without = judged(number)[0]
                padded = (
                    np.pad(x, (start, len(panel) - start - n), constant_values=np.nan)
                    for x in without
                )
                judgements.append(self._judgement(number, panel, country, Summary(*padded)))
        for number, restriction in enumerate(self.restriction, 1):
            if restriction.known_in(panel) >= len(panel) and not isinstance(panel, Excerpt):
                notify(
                    f"{restriction.describe(number)} is known only after the sample ends, so it "
                    "has no effect.",
                    kind="no_effect",
                )
        tables |= self.smoothing_tables(panel, spells) | stack_tables(bands)
        errors = None if ahead is None else forecast_errors(spells, ahead)
        return from_summary(
            panel, result, spells, tables=tables, judgements=judgements, forecast_errors=errors
        )

    def _judged(
        self,
        own: SpellRestrictions,
        smoothings: Array,
        ahead: Array,
        free: Summary,
        country: str,
        without: int = 0,
    ) -> tuple[Summary, pd.DataFrame]:
        """One spell's gaps under every restriction but ``without``, and its signal band."""
        summary = free
        if own.numbers.size:
            tally = Tally(own.values.shape)
            for t in np.flatnonzero(np.isfinite(smoothings + ahead.sum(axis=1))).tolist():
                series = np.r_[own.values[: t + 1], ahead[t]]
                constraints = own.in_vintage(t, without).extended(ahead.shape[1])
                gaps = series - restricted_trend(series, smoothings[t], constraints)
                tally.add_vintage(t, gaps[: t + 1])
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

    def describe(self, words: Words) -> Description:
        judgements, extended = plural(len(self.restriction), "judgement"), ""
        if self._extender:
            name = self._extender.extension_in_words(words)[0]
            extended = f", {name} forecast {words.length(self.horizon)}"
        smoothing = phrases.smoothing(self.smoothing)
        how = f"which is made to respect {judgements} by experts"
        return Description(
            f"HP with {judgements}{extended}, {smoothing}{', aligned' if self.align else ''}",
            phrases.distance(words, self.smoothing, how),
            phrases.formula(", subject to the restrictions"),
        )
