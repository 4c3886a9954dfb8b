"""The HP filter whose cycle is partly explained by regressors, in closed form.

With A = (I + smoothing x D'D)^-1, M = I - A and demeaned regressors X:
b = (X'MX)^-1 X'My, and the trend is A(y - Xb). This equals the state-space form of Petrovska,
Sulejmani and Mihajlovska, equations 1 to 5.
"""

from typing import NamedTuple

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.filters.hp import smooth


class Decomposition(NamedTuple):
    """The regressors' part in the cycle of one vintage."""

    coefficients: Array
    std_errors: Array
    contributions: Array
    """How far each regressor moves the trend from the univariate one: -A x(i) b(i)."""


def decompose(factor: Array, hp_gap: Array, y: Array, x: Array) -> Decomposition:
    """The coefficients of the regressors ``x`` in the cycle of ``y``, and what they contribute.

    ``hp_gap`` is My. Regressors that the trend can mimic, or that repeat one another, cannot be
    told apart and raise LinAlgError.
    """
    n, k = x.shape
    x = x - x.mean(axis=0)
    size = np.linalg.norm(x, axis=0)
    if not k:
        return Decomposition(np.empty(0), np.empty(0), x)
    if not size.all():
        raise np.linalg.LinAlgError("a regressor is constant")
    smoothed = smooth(factor, x)
    information = x.T @ (x - smoothed)
    if np.linalg.eigvalsh(information / np.outer(size, size))[0] < 1e-9:
        raise np.linalg.LinAlgError("the regressors are collinear, or one is a straight line")
    inverse = np.linalg.inv(information)
    b = inverse @ (x.T @ hp_gap)
    variance = max((y - y.mean() - x @ b) @ hp_gap, 0.0) / (n - 2 - k)
    return Decomposition(b, np.sqrt(variance * np.diag(inverse)), -smoothed * b)
