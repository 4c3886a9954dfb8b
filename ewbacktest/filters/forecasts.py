"""The forecasts of Škrinjarić (2022), made at every date from the data up to that date.

Each takes packed columns and returns an array (date, column, step ahead), NaN until ``window``
observations are known.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ewbacktest.arrays import ROUNDING, Array, exceeds, lag
from ewbacktest.filters.memory import remembered


def _weighted(values: Array, window: int, weights: Array) -> Array:
    """Forecasts that are fixed weighted sums of the last values.

    ``weights`` has a row for each step ahead, and a column for each of the last values.
    """
    forecasts = np.full((len(values), len(weights), values.shape[1]), np.nan)
    if len(values) >= window:
        past = sliding_window_view(values, window, axis=0)[..., -weights.shape[1] :]
        np.matmul(weights, past.transpose(0, 2, 1), out=forecasts[window - 1 :])
    return forecasts.transpose(0, 2, 1)


def _continue(
    history: Array, weights: Array, horizon: int, intercept: Array | float = 0.0
) -> Array:
    """Extend each column by the weighted sum of its last values, feeding forecasts back in."""
    order = len(history)
    path = np.vstack([history, np.empty((horizon, history.shape[1]))])
    for step in range(horizon):
        path[order + step] = intercept + np.einsum("ij,ij->j", path[step : step + order], weights)
    return path[order:]


def moving_average(values: Array, horizon: int, window: int, span: int) -> Array:
    """The mean of the last ``span`` values, forecasts among them."""
    weights = _continue(np.eye(span), np.full((span, span), 1 / span), horizon)
    return _weighted(values, max(window, span), weights)


def linear(values: Array, horizon: int, window: int) -> Array:
    """The least-squares line through all the data so far."""
    time = np.arange(len(values), dtype=float)[:, None]
    count, centred = time + 1, values - values[0]
    mean = np.cumsum(centred, axis=0) / count
    spread = np.maximum(count * (count**2 - 1) / 12, 0.5)
    slope = (np.cumsum(time * centred, axis=0) - count * mean * time / 2) / spread
    start = values[0] + mean + slope * time / 2
    start[: window - 1] = np.nan
    return _line(start, slope, horizon)


def _line(start: Array, slope: Array, horizon: int) -> Array:
    path = slope[:, None] * np.arange(1.0, horizon + 1)[:, None]
    path += start[:, None]
    return np.asarray(path.transpose(0, 2, 1))


def rolling_linear(values: Array, horizon: int, window: int) -> Array:
    """The least-squares line through the last ``window`` values."""
    time = np.arange(window + horizon) - (window - 1) / 2
    past, future = time[:window], time[window:]
    weights = 1 / window + np.outer(future, past) / (past @ past)
    return _weighted(values, window, weights)


def random_walk(values: Array, horizon: int, window: int, drift: bool) -> Array:
    """The last value; with ``drift``, plus the window's mean change at each step."""
    mean_change = (values - lag(values, window - 1)) / (window - 1)
    return _line(values, drift * mean_change, horizon)


def ari(values: Array, horizon: int, window: int, order: int, ols: bool) -> tuple[Array, int, int]:
    """An autoregression of the window's differences.

    It is fitted around their mean by Yule-Walker, or with an intercept by least squares (equation
    5). Also returns how many fits were explosive, and of how many.
    """
    forecasts = np.full((horizon, *values.shape), np.nan)
    if not (whole := np.isfinite(values[window - 1 :])).any():
        return forecasts.transpose(1, 2, 0), 0, 0
    changes, mean, coefficients, intercept = _autoregression(values, window, order, ols)
    ahead, level = (
        _continue(changes, coefficients[::-1], horizon, intercept),
        values[window - 1 :][whole],
    )
    for step, change in zip(forecasts, ahead, strict=True):
        step[window - 1 :][whole] = level = level + change + mean
    return forecasts.transpose(1, 2, 0), _count_explosive(coefficients.T) if ols else 0, len(mean)


@remembered(1)
def _autoregression(values: Array, window: int, order: int, ols: bool) -> tuple[Array, ...]:
    """The fits of ``ari``, with a column for each whole window.

    They are its last changes less their mean, that mean, the coefficients and the intercept.
    """
    first = np.flatnonzero(np.isfinite(values[window - 1 :]))
    changes = np.diff(values, axis=0).take(first + values.shape[1] * np.arange(window - 1)[:, None])
    mean = changes.mean(axis=0)
    changes -= mean
    if not ols:
        return changes[-order:].copy(), mean, _yule_walker(changes, order), np.zeros(1)
    level = np.abs(values.take(first)) + np.abs(changes + mean).sum(axis=0)
    return changes[-order:].copy(), mean, *_least_squares(changes.T, order, level)


def _yule_walker(changes: Array, order: int) -> Array:
    """Yule-Walker coefficients, by Durbin's recursion.

    Autocovariances divided by n make every fit stationary.
    """
    n, count = changes.shape
    covariance = np.array(
        [np.einsum("ij,ij->j", changes[k:], changes[: n - k]) for k in range(order + 1)]
    )
    coefficients, variance = np.zeros((order, count)), covariance[0]
    for k in range(order):
        unexplained = covariance[k + 1] - (coefficients[:k] * covariance[k:0:-1]).sum(axis=0)
        partial = np.divide(unexplained, variance, out=np.zeros(count), where=variance > 0)
        coefficients[:k] -= partial * coefficients[:k][::-1]
        coefficients[k], variance = partial, variance * (1 - partial**2)
    return coefficients


def _least_squares(changes: Array, order: int, level: Array) -> tuple[Array, Array]:
    """The slopes and the intercept of each window's autoregression.

    On a flat or straight stretch the changes vary only by the rounding error of the series'
    ``level``. That is no regressor, and gets no slope.
    """
    lags = sliding_window_view(changes[:, :-1], order, axis=1)[..., ::-1]
    target, means = changes[:, order:], lags.mean(axis=1)
    left, sizes, right = np.linalg.svd(lags - means[:, None], full_matrices=False)
    inverse = np.divide(1, sizes, np.zeros(sizes.shape), where=sizes > ROUNDING * level[:, None])
    slopes = np.einsum("wk,wkj->wj", inverse * np.einsum("wtk,wt->wk", left, target), right)
    return slopes.T, target.mean(axis=1) - (slopes * means).sum(axis=1)


def _count_explosive(coefficients: Array) -> int:
    order = coefficients.shape[1]
    companion = np.tile(np.eye(order, k=-1), (len(coefficients), 1, 1))
    companion[:, 0] = coefficients
    return int(exceeds(np.abs(np.linalg.eigvals(companion)).max(axis=1), 1).sum())


def errors(values: Array, forecasts: Array) -> Array:
    """The number of forecast errors, the sum of their sizes, and the sum of their squares.

    Each is by date and column, over the steps that the series then reached.
    """
    sums = np.zeros((3, *values.shape))
    for step in range(1, min(forecasts.shape[2] + 1, len(values))):
        size = np.abs(values[step:] - forecasts[:-step, :, step - 1])
        sums[0, :-step] += (known := np.isfinite(size))
        size[~known] = 0
        sums[1, :-step] += size
        sums[2, :-step] += size * size
    return sums
