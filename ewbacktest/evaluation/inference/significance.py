"""From bootstrap draws to intervals, adjusted p-values and the set of possible winners.

With a few dozen clusters the plain bootstrap is too sure of itself. Intervals and tests here widen
it as Student's t widens the normal, with one degree of freedom less than there are clusters.
"""

from functools import cache
from math import sqrt

import numpy as np

from ewbacktest.arrays import Array

LEVEL = 0.05
FEW_CLUSTERS = 10
"""With fewer, clustered errors are too small even under Student's t (Cameron and Miller, 2015)."""
_FEWEST_VALID = 0.5


@cache
def _tail(clusters: int) -> float:
    """The normal tail beyond the widened critical value."""
    from scipy.special import ndtr, stdtrit

    return float(ndtr(sqrt(clusters / (clusters - 1)) * stdtrit(clusters - 1, LEVEL / 2)))


def student_p_value(statistic: Array | float, clusters: Array | int) -> Array:
    """The two-sided p-value of an estimate over its clustered error. NaN with one cluster."""
    from scipy.special import stdtr

    return np.asarray(2 * stdtr(np.asarray(clusters, float) - 1, -np.abs(statistic)))


def interval(draws: Array, clusters: int) -> tuple[float, float]:
    """Hesterberg's (2015) expanded percentile interval; NaN if most draws have no value."""
    valid = np.sort(draws[np.isfinite(draws)])
    if clusters < 2 or len(valid) < max(_FEWEST_VALID * len(draws), 2):
        return np.nan, np.nan
    outside = int(_tail(clusters) * (len(valid) - 1))
    return float(valid[outside]), float(valid[-1 - outside])


def detectable(low: float, high: float) -> float:
    """The true difference that an interval this wide would tell from zero four times in five."""
    return (high - low) / 2 * (1.96 + 0.84) / 1.96


def testable(draws: Array | None, among: Array) -> Array:
    """Which estimators have a value in most draws, if they have them in the same draws."""
    if draws is None:
        return np.zeros_like(among)
    chosen = among & (np.isfinite(draws).mean(axis=0) >= _FEWEST_VALID)
    return chosen & (np.isfinite(draws[:, chosen]).all(axis=1).mean() >= _FEWEST_VALID)


def deviations(
    values: Array, draws: Array, clusters: Array | int, rng: np.random.Generator
) -> Array:
    """The draws' distances from the estimates, stretched at random to have Student's tails.

    ``clusters`` may be each estimator's own. Only draws in which all have a value are kept.
    """
    from scipy.special import chdtrc, chdtri

    counts, columns = np.unique(np.broadcast_to(clusters, len(values)), return_inverse=True)
    drawn = rng.chisquare(counts[-1] - 1, len(draws))
    # Those with fewer clusters are stretched by the same quantile of their own distribution.
    fewer = [chdtri(count - 1, chdtrc(counts[-1] - 1, drawn)) for count in counts[:-1]]
    stretch = np.sqrt(counts / np.array([*fewer, drawn]).T)
    complete = np.isfinite(draws).all(axis=1)
    return np.asarray((draws - values) * stretch[:, columns])[complete]


def _spread(deviations: Array) -> Array:
    """A scale that exists however heavy the tails are."""
    return np.abs(deviations).mean(axis=0)


def _in_units(values: Array, scale: Array) -> Array:
    """Values over their scale. One that is the same in every draw is either zero, or certain."""
    return np.where(np.abs(values) < 1e-12, 0.0, values / np.maximum(scale, 1e-12))


def romano_wolf(differences: Array, deviations: Array) -> tuple[Array, Array]:
    """Two-sided p-values for each difference being zero: alone, and adjusted by Romano and Wolf's
    (2005) step-down for all that were tried."""
    scale = _spread(deviations)
    observed, null = np.abs(_in_units(differences, scale)), np.abs(_in_units(deviations, scale))
    order = np.argsort(observed)
    largest_so_far = np.maximum.accumulate(null[:, order], axis=1)
    stepwise = ((largest_so_far >= observed[order]).sum(axis=0) + 1) / (len(null) + 1)
    adjusted = np.empty(len(observed))
    adjusted[order] = np.maximum.accumulate(stepwise[::-1])[::-1]
    return ((null >= observed).sum(axis=0) + 1) / (len(null) + 1), adjusted


def could_be_best(scores: Array, deviations: Array) -> Array:
    """Multiple comparisons with the best (Hsu, 1984): an estimator stays unless some rival beats it
    by more than the largest such lead that luck gives in 95% of draws."""
    stays, by_estimator = (
        np.ones(len(scores), dtype=bool),
        np.ascontiguousarray(deviations.T, np.float32),
    )
    for own, score in enumerate(scores):
        luck = by_estimator[own] - by_estimator
        scale = np.maximum(_spread(luck.T), 1e-9)
        luck /= scale[:, None]
        stays[own] = _in_units(score - scores, scale).max() <= np.quantile(
            luck.max(axis=0), 1 - LEVEL
        )
    return stays


def chance_of_first(draws: Array) -> Array:
    """The share of draws in which each has the lowest score. A tie is shared."""
    draws = draws[np.isfinite(draws).all(axis=1)]
    first = draws <= draws.min(axis=1, keepdims=True) + 1e-12
    return np.asarray((first / first.sum(axis=1, keepdims=True)).mean(axis=0))
