"""The ``smoothing`` setting that every HP-based estimator shares."""

import re
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import BeforeValidator

from ewbacktest.arrays import Array, log
from ewbacktest.data.panel import Panel, Spells
from ewbacktest.estimators.base import Estimator
from ewbacktest.estimators.estimate import stack_tables
from ewbacktest.estimators.history import Excerpt
from ewbacktest.filters import spectrum
from ewbacktest.settings import FOURTH_POWER

BASEL_SMOOTHING = 400_000.0
_RANGE = (1e-3, 1e13)
_YEARS = re.compile(r"(\d{1,2}(?:\.\d+)?) ?(?:y|years?)")
_FEWEST_YEARS = 6
_SHORTEST_CYCLE = 2


def _number(value: Any) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, int | float)
        or not _RANGE[0] <= value <= _RANGE[1]
    ):
        raise ValueError(
            f"{value!r} should be a positive number, from {_RANGE[0]:g} to {_RANGE[1]:g}."
        )
    return float(value)


def _number_or_rule(value: Any) -> float | str:
    if not isinstance(value, str):
        return _number(value)
    years = _YEARS.fullmatch(value)
    if value in ("pedersen", "pedersen-recursive") or (
        years and float(years[1]) >= _SHORTEST_CYCLE
    ):
        return value
    raise ValueError(
        f'"{value}" should be a number, "pedersen", "pedersen-recursive", or a cycle '
        'of two years or more such as "8 years".'
    )


FixedSmoothing = Annotated[float, BeforeValidator(_number), FOURTH_POWER]


class Smoothed(Estimator):
    smoothing: Annotated[float | str, BeforeValidator(_number_or_rule), FOURTH_POWER] = (
        BASEL_SMOOTHING
    )
    spectrum: Literal["ar1", "periodogram"] = "ar1"

    @property
    def _from_data(self) -> bool:
        return str(self.smoothing).startswith("pedersen")

    def hindsight(self) -> str:
        return "its smoothing is chosen on the whole sample" if self.smoothing == "pedersen" else ""

    def unused(self) -> set[str]:
        return set() if self._from_data else {"spectrum"}

    def schedule(self, values: Array, frequency: int) -> float | Array:
        """The smoothing: one number, or one for each vintage of each packed column."""
        if not isinstance(self.smoothing, str):
            return self.smoothing
        if years := _YEARS.fullmatch(self.smoothing):
            return spectrum.pedersen(float(years[1]) * frequency, frequency)
        schedule, fewest = np.full(values.shape, np.nan), _FEWEST_YEARS * frequency
        lengths, growth = np.isfinite(values).sum(axis=0), _growth(values, frequency).T
        recursive = self.smoothing == "pedersen-recursive"
        yearly = range(fewest, lengths.max(initial=0) + 1, frequency)
        for n in yearly if recursive else np.unique(lengths[lengths >= fewest]):
            columns = lengths >= n if recursive else lengths == n
            past = growth[columns, : n - frequency]
            schedule[n - 1 if recursive else 0 :, columns] = [
                self._optimal(years, own, frequency)
                for years, own in zip(_dominant_years(past, frequency).tolist(), past, strict=True)
            ]
        return schedule

    def _optimal(self, years: float, growth: Array, frequency: int) -> float:
        if np.isnan(years):
            return np.nan
        if self.spectrum == "ar1":
            return spectrum.pedersen(years * frequency, frequency)
        return float(f"{spectrum.pedersen_by_periodogram(years * frequency, growth):.2g}")

    def smoothing_tables(self, panel: Panel, spells: Spells) -> dict[str, pd.DataFrame]:
        """Each country's periodogram, and the optimal smoothing around its dominant cycle."""
        if isinstance(panel, Excerpt) or not self._from_data:
            return {}
        tables, frequency = {}, panel.frequency
        for values, column, n in zip(spells.values.T, spells.columns, spells.lengths, strict=True):
            if n < _FEWEST_YEARS * frequency:
                continue
            growth = _growth(values[:n], frequency)
            if np.isnan(dominant := _dominant_years(growth, frequency).item()):
                continue
            lengths, power = spectrum.periodogram(growth)
            nearby = np.arange(
                max(dominant - 2, _shortest_years(frequency)), dominant + 3, dtype=int
            )
            tables[panel.countries[column]] = {
                "periodogram": pd.DataFrame({"cycle_years": lengths / frequency, "power": power}),
                "smoothing_choice": pd.DataFrame(
                    {
                        "cycle_years": nearby,
                        "smoothing": [self._optimal(years, growth, frequency) for years in nearby],
                        "dominant": nearby == dominant,
                    }
                ),
            }
        return stack_tables(tables)


def _shortest_years(frequency: int) -> int:
    """The shortest cut-off. A cut-off of two periods would leave nothing for the gap."""
    return _SHORTEST_CYCLE + (frequency == 1)


def _growth(values: Array, frequency: int) -> Array:
    return 100 * (log(values[frequency:]) - log(values[:-frequency]))


def _dominant_years(growth: Array, frequency: int) -> Array:
    """The peak of each row's periodogram, in whole years; NaN if it has none."""
    lengths, power = spectrum.periodogram(growth)
    years = np.maximum(np.round(lengths[power.argmax(-1)] / frequency), _shortest_years(frequency))
    return np.where(np.ptp(growth, axis=-1) >= 1e-9, years, np.nan)
