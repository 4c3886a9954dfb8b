"""ARIMA models of many series and dates at once, by the conditional sum of squares.

A batch is an array of ``MODEL`` records. Its coefficients have the same seven places whatever the
order: four autoregressive terms, the constant (unless d = 2) and two moving-average terms.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg.lapack import dtbtrs

from ewbacktest.arrays import Array

MOST_AR, MOST_DIFFERENCES, MOST_MA = 4, 2, 2
AR, CONSTANT, MA, PLACES = slice(0, 4), 4, slice(5, 7), 7
MODEL = np.dtype([(name, int) for name in ("column", "t", "p", "d", "q", "given", "tag")])
"""The data runs to row ``t``, and the first ``given`` differences are taken as they are."""

_LARGEST_ROOT = 0.99
_ROUND_TO, _CELLS = 48, 20_000
_HUGE = 1e60


def observations(models: Array) -> Array:
    """How many observations each model explains."""
    return np.asarray(models["t"] + 1 - models["d"] - models["given"])


def in_use(models: Array) -> Array:
    """Which of the places each model has."""
    p, d, q = (models[name][:, None] for name in "pdq")
    return np.hstack([np.arange(MOST_AR) < p, d < 2, np.arange(MOST_MA) < q])


def aicc(models: Array, squares: Array) -> Array:
    """Akaike's criterion, corrected for small samples, from each model's sum of squares."""
    n, k = observations(models), in_use(models).sum(axis=1) + 1
    variance = np.maximum(squares / n, 1e-20)
    return np.asarray(n * np.log(variance) + 2 * k * n / np.maximum(n - k - 1, 1))


def admissible(coefficients: Array) -> Array:
    """Whether each model is stationary and invertible, with room to spare."""
    return np.asarray(_is_stable(-coefficients[:, AR]) & _is_stable(coefficients[:, MA]))


@np.errstate(all="ignore")
def _is_stable(coefficients: Array) -> Array:
    """Whether z^n + c(1) z^(n-1) + ... has all its roots well inside the unit circle.

    This is the Schur-Cohn recursion.
    """
    terms = (coefficients / _LARGEST_ROOT ** np.arange(1, coefficients.shape[1] + 1)).T
    stable = np.ones(len(coefficients), dtype=bool)
    while len(terms):
        last, terms = terms[-1], terms[:-1]
        stable &= np.abs(last) < 1
        terms = (terms - last * terms[::-1]) / (1 - last**2)
    return stable


class Columns:
    """Packed columns with their differences, from which models get residuals and forecasts."""

    def __init__(self, values: Array) -> None:
        self.values, longest = values, len(values) + _ROUND_TO
        padded = np.zeros((MOST_DIFFERENCES + 1, values.shape[1], 2 * MOST_AR + longest))
        for d, changes in enumerate(np.diff(values, d, axis=0) for d in range(len(padded))):
            padded[d, :, MOST_AR : MOST_AR + len(changes)] = np.nan_to_num(changes.T)
        self._from = sliding_window_view(padded, MOST_AR + longest, axis=2)

    def _changes(self, models: Array, length: int) -> Array:
        """Each model's differences, from four periods before the first that is explained."""
        return self._from[..., : MOST_AR + length][models["d"], models["column"], models["given"]]

    def residuals(self, models: Array, coefficients: Array) -> Array:
        """The residuals of models that have the same number of observations."""
        changes = self._changes(models, observations(models)[0])
        bands = _bands(coefficients[:, MA], changes.shape[1] - MOST_AR)
        return _inverted(bands, _unexplained(changes, coefficients))

    def products(self, models: Array, coefficients: Array) -> Array:
        """The cross-products of minus the residuals' derivatives, and of the residuals."""
        counts, ma = observations(models), coefficients[:, MA]
        # Each model's padding depends on itself alone, so that its company cannot move it.
        lengths = -(-counts // _ROUND_TO) * _ROUND_TO
        # An overflow would spill into the next model of the banded system.
        explodes = ~(_largest_root(ma) < _HUGE ** (1 / lengths))
        coefficients = np.where(explodes[:, None], 0.0, coefficients)
        result = np.empty((len(models), PLACES + 1, PLACES + 1))
        for rows, length in _batches(lengths):
            terms = _terms(self._changes(models[rows], length), coefficients[rows])
            terms *= np.arange(length) < counts[rows, None]
            result[rows] = terms.transpose(1, 0, 2) @ terms.transpose(1, 2, 0)
        used = np.column_stack([in_use(models), np.ones(len(models))])
        result *= used[:, :, None] * used[:, None, :]
        result[explodes, -1, -1] = np.inf
        return result

    def point_forecasts(self, models: Array, b: Array, last: Array, horizon: int) -> Array:
        """The forecasts without further shocks, given the ``last`` two residuals, latest first."""
        ar, order = _integrated(models, b), MOST_AR + MOST_DIFFERENCES
        rows = np.maximum(models["t"][:, None] + np.arange(1 - order, 1), 0)
        drive = np.repeat(b[:, CONSTANT, None], horizon + 1, axis=1)
        drive[:, 0] += (b[:, MA] * last).sum(axis=1)
        drive[:, 1] += b[:, MA][:, 1] * last[:, 0]
        return _continued(self.values[rows, models["column"][:, None]], ar, drive[:, :horizon])


def responses(models: Array, coefficients: Array, horizon: int) -> Array:
    """The response of the level, at each step ahead, to a shock in the first."""
    drive = np.zeros((len(models), horizon + MOST_MA))
    drive[:, 0], drive[:, 1 : 1 + MOST_MA] = 1, coefficients[:, MA]
    ar = _integrated(models, coefficients)
    return _continued(np.zeros(ar.shape), ar, drive[:, :horizon])


def _integrated(models: Array, coefficients: Array) -> Array:
    """The weights of past levels, the oldest first."""
    polynomial = np.zeros((len(models), 1 + MOST_AR + MOST_DIFFERENCES))
    polynomial[:, 0], polynomial[:, 1 : 1 + MOST_AR] = 1, -coefficients[:, AR]
    for d in range(MOST_DIFFERENCES):
        polynomial[:, 1:] -= (models["d"][:, None] > d) * polynomial[:, :-1]
    return -polynomial[:, :0:-1]


def _continued(past: Array, weights: Array, drive: Array) -> Array:
    path, order = np.hstack([past, drive]), past.shape[1]
    for step in range(drive.shape[1]):
        path[:, order + step] += np.einsum("ij,ij->i", path[:, step : order + step], weights)
    return path[:, order:]


def _batches(lengths: Array) -> Iterator[tuple[Array, int]]:
    """Rows of one length, few enough to stay in the processor's cache."""
    for length in np.flatnonzero(np.bincount(lengths)).tolist():
        rows, step = np.flatnonzero(lengths == length), max(_CELLS // length, 1)
        for first in range(0, len(rows), step):
            yield rows[first : first + step], length


def _largest_root(ma: Array) -> Array:
    first, second = ma.T
    discriminant = first**2 - 4 * second
    real = (np.abs(first) + np.sqrt(np.abs(discriminant))) / 2
    return np.where(discriminant < 0, np.sqrt(np.abs(second)), real)


def _bands(ma: Array, length: int) -> Array:
    """The moving averages of all models as one triangular system, in LAPACK's banded storage."""
    bands = np.empty((len(ma), length, 1 + MOST_MA))
    bands[:, :, 1], bands[:, :, 2] = ma[:, :1], ma[:, 1:]
    bands[:, -1, 1] = bands[:, -2:, 2] = 0
    return bands.reshape(-1, 1 + MOST_MA).T


def _inverted(bands: Array, rows: Array) -> Array:
    """Each row with its model's moving average undone."""
    solved, _ = dtbtrs(bands, rows.reshape(-1, bands.shape[1]).T, "L", "N", "U")
    return np.asarray(solved.T.reshape(rows.shape))


def _unexplained(changes: Array, b: Array) -> Array:
    result = changes[:, MOST_AR:] - b[:, CONSTANT, None]
    for back in range(1, MOST_AR + 1):
        result -= b[:, back - 1, None] * changes[:, MOST_AR - back : -back]
    return np.asarray(result)


def _terms(changes: Array, b: Array) -> Array:
    """The residuals and minus their derivatives, by place, model and date.

    Only the series, the constant and the residuals pass through the moving average: a lag is the
    one before it, shifted, plus the echo of the value let in.
    """
    length = changes.shape[1] - MOST_AR
    bands, terms = _bands(b[:, MA], length), np.empty((PLACES + 1, len(b), length))
    terms[0], terms[1] = changes[:, MOST_AR:], 1
    series, constant = _inverted(bands, terms[:2])
    echo, earlier, terms[CONSTANT] = constant.copy(), series, constant
    echo[:, 1:] -= constant[:, :-1]
    for back in range(MOST_AR):
        np.multiply(echo, changes[:, MOST_AR - 1 - back, None], out=terms[back])
        terms[back, :, 1:] += earlier[:, :-1]
        earlier = terms[back]
    terms[-1] = series - np.einsum("ij,jit->it", b[:, : MA.start], terms[: MA.start])
    twice = _inverted(bands, terms[-1])
    for back, term in enumerate(terms[MA], 1):
        term[:, :back], term[:, back:] = 0, twice[:, :-back]
    return terms
