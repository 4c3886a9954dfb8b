"""Paths of the ratio beyond its last period. They depend on the data, and on no estimator."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.data.panel import Panel, Projection
from ewbacktest.experiment.outlook.schema import DECILES, FLAT, RECENT_PACE, Scenario

ERRORS = (-1.33, -0.75, -0.37, -0.06, 0.23, 0.54, 0.89, 1.34, 2.04)
"""The deciles of the recent pace's error on the BIS panel, in units of ``Past.spread``.
``benchmarks/outlook.py`` makes them."""
PACE_YEARS, _SWING_YEARS = 5, 9
_WIDENING = 0.75


class Path(NamedTuple):
    """The ratio in each period after today, and GDP as a multiple of today's."""

    ratio: Array
    gdp: Array


@dataclass(frozen=True)
class Past:
    """One country's ratio and GDP, from their last hole up to today."""

    ratio: Array
    gdp: Array
    """Empty if there is none today."""
    frequency: int

    @classmethod
    def of(cls, panel: Panel, country: str) -> "Past":
        at = slice(panel.today[country] + 1), panel.countries.index(country)
        gdp = _unbroken(panel.values("gdp")[at]) if "gdp" in panel else np.empty(0)
        return cls(_unbroken(panel.values("ratio")[at]), gdp, panel.frequency)

    @property
    def has_a_pace(self) -> bool:
        return len(self.ratio) > PACE_YEARS * self.frequency

    @property
    def pace(self) -> float:
        """Half the mean of the last year's change, and the last five years' change a year."""
        changes = [
            (self.ratio[-1] - self.ratio[-1 - years * self.frequency]) / years
            for years in (1, PACE_YEARS)
        ]
        return float(np.mean(changes) / 2)

    def spread(self, periods: int) -> Array:
        """The mean absolute yearly change of the last nine years, widened with the horizon."""
        changes = self.ratio[self.frequency :] - self.ratio[: -self.frequency]
        swing = np.abs(changes[-_SWING_YEARS * self.frequency :]).mean()
        return np.asarray(swing * self.years(periods) ** _WIDENING)

    def years(self, periods: int) -> Array:
        return np.arange(1, periods + 1) / self.frequency

    def at_a_pace(self, pace: float, periods: int, error: Array | float = 0.0) -> Path:
        """The ratio moves by ``pace`` points a year. Credit cannot fall below nothing."""
        ratio = self.ratio[-1] + pace * self.years(periods) + error
        floor = 0.0 if self.ratio.min() > 0 else -np.inf
        return Path(np.maximum(ratio, floor), self.usual_gdp(periods))

    def usual_gdp(self, periods: int) -> Array:
        """GDP grows as in the last five years, or in those that there are."""
        recent = self.gdp[-1 - PACE_YEARS * self.frequency :]
        growth = (recent[-1] / recent[0]) ** (1 / (len(recent) - 1)) if len(recent) > 1 else 1.0
        return np.asarray(growth ** np.arange(1, periods + 1))


def _unbroken(values: Array) -> Array:
    return values[np.flatnonzero(np.append(True, np.isnan(values)))[-1] :]


def own_paths(past: Past, periods: int) -> dict[str, Path]:
    """The flat path and, with five years of data, the recent pace and the band around it."""
    paths = {FLAT: past.at_a_pace(0.0, periods)}
    if past.has_a_pace:
        pace, spread = past.pace, past.spread(periods)
        paths[RECENT_PACE] = past.at_a_pace(pace, periods)
        for name, error in zip(DECILES, ERRORS, strict=True):
            paths[name] = past.at_a_pace(pace, periods, error * spread)
    return paths


def of_growth(past: Past, scenario: Scenario, periods: int) -> Path:
    def level(rates: tuple[float, ...]) -> Array:
        year = np.minimum(np.arange(periods) // past.frequency, len(rates) - 1)
        return np.cumprod((1 + np.array(rates)[year] / 100) ** (1 / past.frequency))

    credit, gdp = level(scenario.credit_growth), level(scenario.gdp_growth)
    return Path(past.ratio[-1] * credit / gdp, gdp)


def of_a_projection(past: Past, projection: Projection, periods: int) -> Path:
    """The path of a projection, which ends where that does."""
    ratio = np.array(projection.ratio[:periods])
    if projection.gdp and len(past.gdp):
        return Path(ratio, np.array(projection.gdp[:periods]) / past.gdp[-1])
    return Path(ratio, past.usual_gdp(len(ratio)))


Projected = Mapping[str, Mapping[str, Projection]]
"""The ratios that were read from files, by scenario and country."""
