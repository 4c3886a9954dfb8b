"""The one mechanism of the outlook: an estimator is handed a longer series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.data.panel import Panel
from ewbacktest.errors import listing
from ewbacktest.estimators.base import Estimator
from ewbacktest.experiment.outlook.paths import Past, Path
from ewbacktest.notices import collect

_OF_THE_RATIO = ("ratio", "credit", "gdp")
_TRIES, _CLOSE = 20, 1e-10
_SAME = 1e-6


class NotOfTheRatio(Exception):
    """An estimator's gap does not follow from one country's ratio alone. The message says why."""


def check_reads(estimator: Estimator, panel: Panel) -> None:
    """Refuse an estimator that says that it reads more than the ratio, its credit and its GDP."""
    if estimator.looks_ahead:
        raise NotOfTheRatio("it looks ahead")
    if estimator.sources():
        raise NotOfTheRatio("it is read from a file")
    known = _OF_THE_RATIO if "gdp" in panel else ("ratio",)
    if others := [name for name in estimator.reads(panel) if name not in known]:
        raise NotOfTheRatio(f"it reads other series than the ratio ({listing(others, 4)})")


@dataclass(frozen=True, eq=False)
class Extension:
    """One estimator on one country's data up to today, ready to be given other values.

    Each panel that it is handed is made here and dropped here, so no path passes for data. The
    panel holds nothing but that country's ratio, credit and GDP. An estimator that needs more, and
    did not say so, fails on it or does not give the ``published`` gaps again.
    """

    estimator: Estimator
    panel: Panel
    country: str
    published: Array
    """Its real-time gaps on the whole panel."""
    history: int | None = None

    @cached_property
    def past(self) -> Past:
        return Past.of(self.panel, self.country)

    @cached_property
    def _rows(self) -> slice:
        stop = self.panel.today[self.country] + 1
        return slice(max(stop - self.history, 0) if self.history else 0, stop)

    def _own(self, values: Array) -> Array:
        return values[self._rows, self.panel.countries.index(self.country)]

    def gaps(self, paths: Sequence[Path]) -> list[Array]:
        """The real-time gaps along each path."""
        if self.estimator.columnwise:
            return self._side_by_side(paths)
        return [self._side_by_side([path])[0] for path in paths]

    def _side_by_side(self, paths: Sequence[Path]) -> list[Array]:
        today = len(self._own(self.published)) - 1
        found = self._estimate(self._longer(paths))
        seen = slice(today if self.history else 0, today + 1)
        published = self._own(self.published)[seen]
        if not np.allclose(found[seen, 0], published, _SAME, _SAME, equal_nan=True):
            several = len(self.panel.countries) > 1
            others = "other countries' data" if several else "more than the ratio up to each date"
            raise NotOfTheRatio(f"it reads {others}")
        return [found[today + 1 :, n][: len(path.ratio)] for n, path in enumerate(paths)]

    def _longer(self, paths: Sequence[Path]) -> Panel:
        """The data, followed by each path in a column of its own."""
        ratio, gdp = np.full((2, max(len(path.ratio) for path in paths), len(paths)), np.nan)
        for column, path in enumerate(paths):
            ratio[: len(path.ratio), column], gdp[: len(path.gdp), column] = path
        known = _OF_THE_RATIO if "gdp" in self.panel else ("ratio",)
        arrays = {}
        for name in (name for name in known if name in self.panel):
            data = self._own(self.panel.values(name))
            if name == "ratio":
                ahead = ratio
            elif name == "gdp":
                ahead = data[-1] * gdp
            else:
                ahead = data[-1] * gdp * ratio / (self.past.ratio[-1] or np.nan)
            arrays[name] = np.vstack([np.tile(data[:, None], len(paths)), ahead])
        names = (self.country, *(f"{self.country}, path {n}" for n in range(1, len(paths))))
        first = self.panel.first + self._rows.start
        return replace(self.panel, first=first, countries=names, arrays=arrays, projections={})

    def _estimate(self, panel: Panel) -> Array:
        try:
            with collect():  # what it has to say of the data, it has said
                estimate = self.estimator.vintage(panel, panel.labels[-1], self.history)
        except Exception as error:  # a plug-in may raise anything
            raise NotOfTheRatio(
                f"it fails on the country's ratio alone ({str(error).rstrip('.')})"
            ) from None
        return np.asarray(estimate.real_time.to_numpy())

    def pace_to(self, threshold: float) -> float | None:
        """The change of the ratio over a year that takes the gap to ``threshold``, by the secant
        method. None if no ratio above zero is found that does."""
        year, level = self.panel.frequency, abs(self.past.ratio[-1])

        def misses(*paces: float) -> list[float]:
            gaps = self.gaps([self.past.at_a_pace(pace, year) for pace in paces])
            return [float(gap[-1]) - threshold for gap in gaps]

        before, pace = 0.0, 0.1 * level
        missed, miss = misses(before, pace)
        for _ in range(_TRIES):
            if not np.isfinite(miss) or pace == before:
                return None
            if abs(miss) <= _CLOSE * max(level, 1.0):
                return pace
            # A gap that is a distance from a minimum stays put until the ratio turns.
            step = pace - before if miss == missed else -miss * (pace - before) / (miss - missed)
            before, pace, missed = (
                pace,
                float(np.clip(pace + step, -0.99 * level, 10 * level)),
                miss,
            )
            (miss,) = misses(pace)
        return None
