"""Bayesian model averaging over every subset of regressors: BIC weights, Occam's window."""

from typing import NamedTuple

import numpy as np

from ewbacktest.arrays import Array

_COLLINEAR = 1e-9


class Average(NamedTuple):
    """Each regressor's posterior probability of inclusion, and its coefficient."""

    inclusion: Array
    mean: Array
    """Each coefficient's posterior mean, counting zero where it is left out."""
    models: int
    """How many lie within the window."""


def average_models(y: Array, x: Array, window: float) -> Average:
    """The average of the regressions of ``y`` on every subset of the columns of ``x``.

    Every model has a constant. One that is ``window`` times less likely than the best is dropped.
    """
    n, k = x.shape
    data = np.column_stack([x, y]) - np.r_[x.mean(axis=0), y.mean()]
    size = np.linalg.norm(data, axis=0)
    size[size == 0] = 1.0
    products = (data / size).T @ (data / size)
    unexplained, terms = _all_subsets(products)
    bic = n * np.log(np.maximum(unexplained, 1e-14)) + terms * np.log(n)
    bic[terms > n - 3] = np.inf
    kept = np.flatnonzero(bic <= bic.min() + 2 * np.log(window))
    weights = np.exp((bic.min() - bic[kept]) / 2)
    weights /= weights.sum()

    members = (kept[:, None] >> np.arange(k)) & 1 == 1
    xx = np.where(members[:, None] & members[..., None], products[:k, :k], np.eye(k))
    coefficients = np.linalg.solve(xx, (members * products[:k, k])[..., None])[..., 0]
    return Average(weights @ members, weights @ coefficients * size[k] / size[:k], len(kept))


def _all_subsets(products: Array) -> tuple[Array, Array]:
    """1 - R² and the size of all 2^k models.

    Bit j of a model's index says if it holds regressor j. Each regressor in turn is skipped and
    swept out, which doubles the stack of cross-products.
    """
    stack, terms = products[None], np.zeros(1)
    while stack.shape[1] > 1:
        pivot, column, rest = stack[:, 0, 0], stack[:, 1:, 0], stack[:, 1:, 1:]
        fresh = pivot > _COLLINEAR
        weights = column / np.where(fresh, pivot, np.inf)[:, None]
        stack = np.concatenate([rest, rest - column[:, :, None] * weights[:, None, :]])
        terms = np.r_[terms, np.where(fresh, terms + 1, np.inf)]
    return stack[:, 0, 0], terms
