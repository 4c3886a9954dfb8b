"""The forecasts of Škrinjarić (2022), made at every date from the data up to that date.

Each takes packed columns and returns an array (date, column, step ahead), NaN until ``window``
observations are known.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ewbacktest.arrays import Array, lag


def _from_windows(
    values: Array, window: int, horizon: int, model: Callable[[Array], Array]
) -> Array:
    """Apply ``model``, which maps rows of past values to rows of forecasts, to every window."""
    forecasts = np.full((*values.shape, horizon), np.nan)
    whole = np.isfinite(values[window - 1 :])
    if whole.any():
        forecasts[window - 1 :][whole] = model(sliding_window_view(values, window, axis=0)[whole])
    return forecasts


def _continue(
    history: Array, weights: Array, horizon: int, intercept: Array | float = 0.0
) -> Array:
    """Extend each row by the weighted sum of its last values, feeding forecasts back in."""
    order = history.shape[1]
    path = np.vstack([history.T, np.empty((horizon, len(history)))])
    for step in range(horizon):
        path[order + step] = intercept + np.einsum("ij,ij->j", path[step : step + order], weights.T)
    return path[order:].T


def moving_average(values: Array, horizon: int, window: int, span: int) -> Array:
    weights = _continue(np.eye(span), np.full((span, span), 1 / span), horizon)
    return _from_windows(values, max(window, span), horizon, lambda past: past[:, -span:] @ weights)


def linear(values: Array, horizon: int, window: int) -> Array:
    """The least-squares line through all the data so far."""
    time = np.arange(len(values), dtype=float)[:, None]
    count, centred = time + 1, values - values[0]
    mean = np.cumsum(centred, axis=0) / count
    spread = np.maximum(count * (count**2 - 1) / 12, 0.5)
    slope = (np.cumsum(time * centred, axis=0) - count * mean * time / 2) / spread
    steps = time[..., None] / 2 + np.arange(1, horizon + 1)
    forecasts = (values[0] + mean)[..., None] + slope[..., None] * steps
    forecasts[: window - 1] = np.nan
    return forecasts


def rolling_linear(values: Array, horizon: int, window: int) -> Array:
    time = np.arange(window + horizon) - (window - 1) / 2
    past, future = time[:window], time[window:]
    weights = 1 / window + np.outer(past, future) / (past @ past)
    return _from_windows(values, window, horizon, lambda rows: rows @ weights)


def random_walk(values: Array, horizon: int, window: int, drift: bool) -> Array:
    mean_change = (values - lag(values, window - 1)) / (window - 1)
    return values[..., None] + (drift * mean_change)[..., None] * np.arange(1, horizon + 1)


def ari(values: Array, horizon: int, window: int, order: int, ols: bool) -> tuple[Array, int, int]:
    """An autoregression of the window's differences: around their mean by Yule-Walker, or with
    an intercept by least squares (equation 5). Also returns how many fits were explosive, and of
    how many."""
    explosive = fitted = 0

    def model(past: Array) -> Array:
        nonlocal explosive, fitted
        changes = np.diff(past, axis=1)
        mean = changes.mean(axis=1, keepdims=True)
        changes -= mean
        if ols:
            coefficients, intercept = _least_squares(changes, order)
            explosive, fitted = _count_explosive(coefficients), len(past)
        else:
            coefficients, intercept = _yule_walker(changes, order), np.zeros(1)
        ahead = _continue(changes[:, -order:], coefficients[:, ::-1], horizon, intercept)
        return past[:, -1:] + np.cumsum(ahead + mean, axis=1)

    return _from_windows(values, window, horizon, model), explosive, fitted


def _yule_walker(changes: Array, order: int) -> Array:
    """Durbin's recursion. Autocovariances divided by n make every fit stationary."""
    n = changes.shape[1]
    covariance = np.array(
        [np.einsum("ij,ij->i", changes[:, k:], changes[:, : n - k]) for k in range(order + 1)]
    )
    coefficients, variance = np.zeros((order, len(changes))), covariance[0]
    for k in range(order):
        unexplained = covariance[k + 1] - (coefficients[:k] * covariance[k:0:-1]).sum(axis=0)
        partial = np.divide(unexplained, variance, out=np.zeros(len(changes)), where=variance > 0)
        coefficients[:k] -= partial * coefficients[:k][::-1]
        coefficients[k], variance = partial, variance * (1 - partial**2)
    return coefficients.T


def _least_squares(changes: Array, order: int) -> tuple[Array, Array]:
    lags, target = (
        sliding_window_view(changes[:, :-1], order, axis=1)[..., ::-1],
        changes[:, order:],
    )
    means = lags.mean(axis=1)
    slopes = (np.linalg.pinv(lags - means[:, None], 1e-10) @ target[..., None])[..., 0]
    return slopes, target.mean(axis=1) - (slopes * means).sum(axis=1)


def _count_explosive(coefficients: Array) -> int:
    order = coefficients.shape[1]
    companion = np.tile(np.eye(order, k=-1), (len(coefficients), 1, 1))
    companion[:, 0] = coefficients
    return int((np.abs(np.linalg.eigvals(companion)).max(axis=1) > 1).sum())


def errors(values: Array, forecasts: Array) -> Array:
    """For each date, over the steps that the series then reached: the number of forecast errors,
    the sum of their sizes, and the sum of their squares."""
    horizon = forecasts.shape[2]
    padded = np.vstack([values[1:], np.full((horizon, values.shape[1]), np.nan)])
    error = sliding_window_view(padded, horizon, axis=0) - forecasts
    known = np.isfinite(error)
    size, ones = np.abs(np.where(known, error, 0.0)), np.ones(horizon)
    return np.stack([known @ ones, size @ ones, size**2 @ ones])
