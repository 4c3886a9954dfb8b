"""What an estimator is, and what it returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array, ages
from ewbacktest.data.load import panel_from_frame
from ewbacktest.data.panel import Panel, Spells
from ewbacktest.data.schema import Source
from ewbacktest.errors import InputError, listing, plural
from ewbacktest.filters.vintages import Summary
from ewbacktest.notices import notify
from ewbacktest.progress import track
from ewbacktest.settings import Settings

T = TypeVar("T")
_FEWEST_QUARTERS = 8


@dataclass(frozen=True)
class Judgement:
    """One piece of expert judgement, and one country's gaps had it been left out."""

    description: Mapping[str, Any]
    country: str
    rows: slice
    without: Summary


@dataclass(frozen=True, eq=False)
class Estimate:
    """Gaps with a row per period and a column per country; NaN where there is none.

    Only ``real_time`` and ``ex_post`` must be given. Criteria that need the rest are left empty
    for an estimator that has none.
    """

    real_time: pd.DataFrame
    """Each period's gap from the data up to that period."""
    ex_post: pd.DataFrame
    """The gaps of the last vintage."""
    vintage_variance: pd.DataFrame | None = None
    correction: pd.DataFrame | None = None
    """The part of ``real_time`` that corrects a one-sided gap."""
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """The method's own exhibits, by name."""
    observed: pd.DataFrame | None = None
    """The series as far as it was used. The burn-in counts from its start."""
    in_points: bool = True
    hindsight: str = ""
    """How ``real_time`` looks ahead; empty if it does not."""
    forecast_errors: Array | None = None
    judgements: Sequence[Judgement] = ()

    @property
    def looks_ahead(self) -> bool:
        return bool(self.hindsight)


class Estimator(Settings):
    """Frozen settings with one job: ``estimate``.

    A method subclasses this, names itself in ``method``, and implements ``compute``. If it uses
    later data it says how in ``hindsight``.
    """

    method: ClassVar[str]
    citation: ClassVar[str] = ""

    series: str = "ratio"

    def compute(self, panel: Panel) -> Estimate:
        raise NotImplementedError

    def hindsight(self) -> str:
        """How these settings make the real-time gap use later data; empty if they do not."""
        return ""

    def in_points(self, panel: Panel) -> bool:
        """Whether the gap is in percentage points of GDP, so that Basel's bounds can apply."""
        return self.series in panel.in_points

    def inputs(self, panel: Panel) -> tuple[str, ...]:
        """The names of the series that are read."""
        return (self.series,)

    def check(self, panel: Panel) -> None:
        """Refuse, before any work, settings that cannot suit this panel."""
        for name in self.inputs(panel):
            longest = (ages(np.isfinite(panel.values(name))) + 1).max(axis=0)
            if longest.max() < (fewest := max(panel.quarters(_FEWEST_QUARTERS), 3)):
                found = listing(f"{c} ({n})" for c, n in zip(panel.countries, longest, strict=True))
                raise InputError(
                    f"the series {name} is too short: a gap needs at least {fewest} "
                    f"observations in a row, and there are fewer for {found}."
                )

    @property
    def by_country(self) -> bool:
        """Whether each country's gaps rest on its own data alone. Slow methods say so, to be
        spared the whole panel when one country is wanted."""
        return False

    @property
    def looks_ahead(self) -> bool:
        return bool(self.hindsight())

    def estimate(self, data: Panel | pd.DataFrame | pd.Series) -> Estimate:
        panel = data if isinstance(data, Panel) else panel_from_frame(data)
        adapted = self.at_frequency(panel.frequency)
        adapted.check(panel)
        estimate = adapted._completed(panel)
        _report_missing(estimate, panel)
        return estimate

    def vintage(self, panel: Panel, period: str) -> Estimate:
        """The estimate as it stood in ``period``. Its ``ex_post`` is that vintage."""
        return self.at_frequency(panel.frequency)._completed(panel.until(period))

    def _completed(self, panel: Panel) -> Estimate:
        estimate, read = self.compute(panel), panel.frame(panel.values(self.series))
        prepared = [
            f"in {n}, {panel.hindsight[n]}" for n in self.inputs(panel) if n in panel.hindsight
        ]

        def aligned(gaps: pd.DataFrame) -> pd.DataFrame:
            values = gaps.reindex(index=panel.periods, columns=panel.countries).to_numpy(float)
            return panel.frame(np.where(np.isfinite(values), values, np.nan))

        return replace(
            estimate,
            real_time=aligned(estimate.real_time),
            ex_post=aligned(estimate.ex_post),
            observed=read if estimate.observed is None else estimate.observed,
            in_points=self.in_points(panel),
            hindsight="; ".join(filter(None, [self.hindsight(), *prepared])),
        )

    # How an experiment file is turned into estimators. Few methods need these.

    def unused(self) -> set[str]:
        """Settings that have no effect given the others. A grid does not vary them."""
        return set()

    def sources(self) -> dict[str, Source]:
        """Files of the estimator's own, which the run adds to the panel under these names."""
        return {}

    def linked(self, others: Mapping[str, "Estimator"]) -> Self:
        """With references to the experiment's other estimators resolved."""
        return self


def from_summary(
    panel: Panel, summary: Summary, spells: Spells | None = None, **rest: Any
) -> Estimate:
    """Label a kernel's output, which is packed if ``spells`` is given."""
    frames = (panel.frame(spells.unpack(part) if spells else part) for part in summary)
    return Estimate(*frames, **rest)


def each_country(panel: Panel, work: Callable[[int], T], label: str) -> dict[str, T]:
    """Each country's result, from its column. One that fails is reported, and the others go on."""
    results, failures = {}, {}
    for column, country in track(enumerate(panel.countries), label, len(panel.countries)):
        try:
            with np.errstate(over="raise"):
                results[country] = work(column)
        except (ArithmeticError, ValueError) as error:  # LinAlgError and InputError among them
            failures[country] = str(error).rstrip(".")
    for cause in dict.fromkeys(failures.values()):
        notify(f"failed for {listing(c for c in failures if failures[c] == cause)}: {cause}.")
    return results


def stack_tables(per_country: Mapping[str, Mapping[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """Join each country's tables of the same name, under a first column ``country``."""
    names = dict.fromkeys(name for tables in per_country.values() for name in tables)
    return {
        name: pd.concat(
            {c: tables[name] for c, tables in per_country.items() if name in tables},
            names=["country", None],
        )
        .reset_index(level=0)
        .reset_index(drop=True)
        for name in names
    }


def _report_missing(estimate: Estimate, panel: Panel) -> None:
    assert estimate.observed is not None
    seen, found = (
        np.isfinite(estimate.observed.to_numpy()),
        np.isfinite(estimate.real_time.to_numpy()),
    )
    lengths = (ages(seen) + 1).max(axis=0)
    empty = [
        f"{country} ({plural(n, 'observation')})"
        for country, n, some in zip(panel.countries, lengths, found.any(axis=0), strict=True)
        if n and not some
    ]
    if not found.any():
        raise InputError(
            f"no gap could be computed for {listing(empty or panel.countries)}. The "
            "series is too short for these settings, or does not suit them."
        )
    if empty:
        notify(f"no gap for {listing(empty)}: too short for these settings, or unsuited to them.")
    # Within a spell that has begun to yield gaps, a missing one needs a word.
    rows = np.arange(len(found))[:, None]
    since_found = rows - np.maximum.accumulate(np.where(found, rows, -len(found)), axis=0)
    lapses = (~found & (since_found <= ages(seen))).sum(axis=0)
    if lapses.any():
        where = [
            f"{c} ({plural(n, 'period')})"
            for c, n in zip(panel.countries, lapses, strict=True)
            if n
        ]
        notify(f"the gap is undefined, or an input has ended, in {listing(where)}.")
