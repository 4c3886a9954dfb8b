"""The HP trend under linear restrictions (Tsukarev and others, 2026), and their signal band."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_banded
from scipy.optimize import linprog, nnls

from ewbacktest.arrays import Array
from ewbacktest.filters.hp import banded_factor, smooth


class Constraints(NamedTuple):
    """Restrictions ``lower <= rows @ trend <= upper``; an equality where the two are the same."""

    rows: Array
    lower: Array
    upper: Array

    def take(self, which: Array, length: int | None = None) -> "Constraints":
        """Some of the restrictions, on the first ``length`` periods."""
        return Constraints(self.rows[which, :length], self.lower[which], self.upper[which])

    def extended(self, periods: int) -> "Constraints":
        """The same restrictions on a trend that runs on for so many periods."""
        return self._replace(rows=np.pad(self.rows, ((0, 0), (0, periods))))


def equation_12(factor: Array, trend: Array, rows: Array, targets: Array) -> Array:
    """The trend under equalities: g + A R (R'A R)^-1 (targets - R'g), where ``rows`` is R'.

    Least squares stands in for the inverse, so that a restriction may repeat another.
    """
    spread = smooth(factor, rows.T)
    return trend + spread @ np.linalg.lstsq(rows @ spread, targets - rows @ trend, rcond=1e-13)[0]


def restricted_trend(values: Array, smoothing: float, constraints: Constraints) -> Array:
    """The two-sided trend that meets the constraints.

    Bounds that bind act as equalities, so equation 12 gives the trend once they are known.
    """
    factor = banded_factor(len(values), smoothing)
    trend = values.mean() + smooth(factor, values - values.mean())
    rows, lower, upper = constraints
    equal = lower == upper
    floors, ceilings = ~equal & np.isfinite(lower), ~equal & np.isfinite(upper)
    bounds = np.vstack([rows[floors], -rows[ceilings]])
    limits = np.r_[lower[floors], -upper[ceilings]]
    pinned = equation_12(factor, trend, rows[equal], lower[equal]) if equal.any() else trend
    shortfall = limits - bounds @ pinned
    if (shortfall <= 1e-9).all():
        return pinned
    binding = _binding(factor, rows[equal], bounds, shortfall)
    active, targets = (
        np.vstack([rows[equal], bounds[binding]]),
        np.r_[lower[equal], limits[binding]],
    )
    return equation_12(factor, trend, active, targets)


def _binding(factor: Array, equalities: Array, bounds: Array, shortfall: Array) -> Array:
    """Which of the bounds bind.

    In coordinates where the HP loss is a squared distance, the quadratic programme is Lawson and
    Hanson's least-distance problem, which non-negative least squares solves exactly.
    """
    transposed = np.stack([factor[2], np.roll(factor[1], -1), np.roll(factor[0], -2)])
    directions = solve_banded((2, 0), transposed, bounds.T)
    if len(equalities):
        fixed = solve_banded((2, 0), transposed, equalities.T)
        directions -= fixed @ np.linalg.lstsq(fixed, directions, rcond=1e-10)[0]
    system = np.vstack([directions, (shortfall - 1e-10) / shortfall.max() * 1e-2])
    multipliers, _ = nnls(system, np.eye(len(system))[-1], maxiter=50 * system.shape[1])
    return np.asarray(multipliers > 0)


def feasible(constraints: Constraints) -> bool:
    """Whether any trend meets all the constraints."""
    rows, lower, upper = constraints
    limits = np.r_[upper, -lower]
    finite = np.isfinite(limits)
    cost = np.zeros(rows.shape[1])
    return bool(
        linprog(cost, np.vstack([rows, -rows])[finite], limits[finite], bounds=(None, None)).success
    )


def bootstrap_band(values: Array, draws: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Each period's 10th and 90th percentile over ``draws`` resamplings of the values.

    A percentile needs only how often each value was drawn, so the counts are drawn directly.
    """
    n = len(values)
    drawn = rng.multinomial(draws, np.full(n, 1 / n), size=n).cumsum(axis=1)
    low, high = (np.sort(values)[(drawn >= share * draws).argmax(axis=1)] for share in (0.1, 0.9))
    return low, high
