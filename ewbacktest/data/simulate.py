"""A simulated panel with a known credit cycle, whose booms bring crises and bad loans."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array, lag
from ewbacktest.data.panel import Panel

NAME = "simulated"
_LAST_YEAR = 2024
_RUN_IN = 120
_DAMPING = 0.965
_CYCLE_SHARE = 0.09
_CRISIS_QUARTERS = (6, 15)
_QUIET_QUARTERS = 28
_YEARS_OF_BAD_LOANS = 25


@dataclass(frozen=True)
class World:
    """A panel, whose series ``true_gap`` is the cycle, and the quarters that are in crisis."""

    panel: Panel
    in_crisis: Array


def simulate(
    seed: int | tuple[int, ...],
    countries: int = 20,
    years: int = 50,
    cycle_years: float = 16.0,
    deepening: float = 1.2,
    ragged: bool = False,
) -> World:
    """Draw quarterly ratios as trend x (1 + cycle) plus noise.

    The cycle is an AR(2) whose roots have a period of ``cycle_years``, with a standard deviation
    of 9% of the trend. The trend rises by ``deepening`` points a year on average, at a pace that
    wanders. The chance that a crisis starts is logistic in the cycle six quarters earlier. With
    ``ragged``, a third of the countries start late.
    """
    rng = np.random.default_rng(seed)
    length, shape = 4 * years, (4 * years + _RUN_IN, countries)
    first, second = 2 * _DAMPING * np.cos(2 * np.pi / (4 * cycle_years)), -(_DAMPING**2)
    variance = (1 - second) / ((1 + second) * ((1 - second) ** 2 - first**2))
    cycle = _autoregression(rng.standard_normal(shape), first, second) / np.sqrt(variance)
    pace = deepening / 4 + _autoregression(0.02 * rng.standard_normal(shape), 0.98, 0.0)
    trend = rng.uniform(50, 110, countries) + np.cumsum(pace[_RUN_IN:], axis=0)
    trend = 20 + np.logaddexp(0, (trend - 20) / 5) * 5  # a soft floor keeps credit positive
    true_gap = trend * _CYCLE_SHARE * cycle[_RUN_IN:]
    ratio = trend + true_gap + 0.4 * rng.standard_normal(trend.shape)

    chance = 1 / (1 + np.exp(5.3 - 1.3 * np.roll(cycle, 6, axis=0)[_RUN_IN:]))
    strikes = rng.random(trend.shape) < chance
    in_crisis = np.zeros(trend.shape, dtype=bool)
    for row, column in zip(*np.nonzero(strikes), strict=True):
        if not in_crisis[max(row - _QUIET_QUARTERS, 0) : row + 1, column].any():
            in_crisis[row : row + rng.integers(*_CRISIS_QUARTERS), column] = True

    if ragged:
        starts = np.where(np.arange(countries) % 3 == 2, rng.integers(0, length // 3, countries), 0)
        ratio[np.arange(length)[:, None] < starts] = np.nan
    panel = Panel(
        frequency=4,
        first=4 * (_LAST_YEAR + 1) - length,
        countries=tuple(f"SIM{number:02}" for number in range(1, countries + 1)),
        arrays={"ratio": ratio, "true_gap": true_gap},
        in_points=frozenset({"ratio", "true_gap"}),
        simulated=True,
    )
    return World(panel, in_crisis)


def bad_loans(world: World, seed: int | tuple[int, ...]) -> pd.DataFrame:
    """Non-performing loans in per cent, at the ends of the last 25 years. Their logarithm follows
    the cycle of three years earlier, rises in a crisis, and has a persistent noise of its own."""
    panel, rng = world.panel, np.random.default_rng([*np.ravel(seed), 1])
    gap = panel.values("true_gap")[3::4]
    noise = _autoregression(0.2 * rng.standard_normal(gap.shape), 0.8, 0.0)
    level = 0.25 * lag(gap / gap.std(), 3) + 0.4 * world.in_crisis[3::4] + noise
    years = panel.first // 4 + np.arange(len(gap))
    return pd.DataFrame(4 * np.exp(level), years, list(panel.countries)).tail(_YEARS_OF_BAD_LOANS)


def _autoregression(shocks: Array, first: float, second: float) -> Array:
    path = shocks.copy()
    for t in range(2, len(path)):
        path[t] += first * path[t - 1] + second * path[t - 2]
    return path
