"""Least squares: Hamilton's (2018) projection at every date."""

import numpy as np

from ewbacktest.arrays import Array, denoised, divide, lag
from ewbacktest.filters.vintages import Summary


def solve_normal_equations(xx: Array, xy: Array) -> Array:
    """Least squares for stacks of X'X and X'y, whatever the regressors' units or collinearity."""
    size = np.sqrt(np.abs(np.diagonal(xx, axis1=-2, axis2=-1)))
    size = np.where(size > 0, size, 1.0)
    scaled, target = xx / size[..., None] / size[..., None, :], (xy / size)[..., None]
    # With a unit diagonal, the determinant is under three times the least eigenvalue.
    regular = np.linalg.det(scaled) > 1e-10
    b = np.empty(target.shape)
    b[regular] = np.linalg.solve(scaled[regular], target[regular])
    b[~regular] = np.linalg.pinv(scaled[~regular], 1e-12, hermitian=True) @ target[~regular]
    return np.asarray(b[..., 0] / size)


def hamilton(
    values: Array, horizon: int, lags: int, pooled: bool, fewest: int, last_only: bool = False
) -> Summary:
    """The residual of y(t) on a constant and y(t - horizon), ..., y(t - horizon - lags + 1).

    ``values`` is by date and country. A vintage exists once its regression has ``fewest`` rows.
    """
    # One level and its changes span the same space as the levels, and are far less collinear.
    past = [lag(values, horizon + k) for k in range(lags)]
    x = np.stack(
        [np.ones(values.shape), past[0], *denoised(np.diff(past, axis=0), past[0])], axis=-1
    )
    y = values - past[0]
    usable = np.isfinite(y) & np.isfinite(x).all(axis=-1)
    x, y = np.where(usable[..., None], x, 0.0), np.where(usable, y, 0.0)

    if last_only:
        return _last_vintage(x, y, usable, pooled, fewest)

    def so_far(terms: Array) -> Array:
        return np.cumsum(terms.sum(axis=1, keepdims=True) if pooled else terms, axis=0)

    enough = so_far(usable) >= fewest
    exists, xy = usable & enough, so_far(x * y[..., None])
    wanted, b = enough if pooled else exists, np.zeros(xy.shape)
    b[wanted] = solve_normal_equations(so_far(x[..., None] * x[..., None, :])[wanted], xy[wanted])
    b = np.broadcast_to(b, x.shape)
    last = b[len(b) - 1 - exists[::-1].argmax(axis=0), np.arange(values.shape[1])]

    def from_now_on(terms: Array) -> Array:
        return np.cumsum(terms[::-1], axis=0)[::-1]

    moved = np.where(exists[..., None], b - last, 0.0)
    count = from_now_on(exists)
    mean = divide((from_now_on(moved) * x).sum(axis=-1), count)
    second = np.einsum(
        "tci,tcij,tcj->tc", x, from_now_on(moved[..., None] * moved[..., None, :]), x
    )
    held = usable & (count > 0)
    return Summary(
        np.where(exists, y - (x * b).sum(axis=-1), np.nan),
        np.where(held, y - (x * last).sum(axis=-1), np.nan),
        np.where(held, np.maximum(divide(second, count) - mean**2, 0), np.nan),
    )


def _last_vintage(x: Array, y: Array, usable: Array, pooled: bool, fewest: int) -> Summary:
    def summed(terms: Array) -> Array:
        return terms.sum(axis=0, keepdims=True) if pooled else terms

    own = x.transpose(1, 2, 0)
    xx, xy = summed(own @ x.transpose(1, 0, 2)), summed((own @ y.T[..., None])[..., 0])
    fitted = np.einsum("tci,ci->tc", x, solve_normal_equations(xx, xy))
    gaps = np.where(usable & (summed(usable.sum(axis=0)) >= fewest), y - fitted, np.nan)
    return Summary(gaps, gaps, gaps * np.nan)
