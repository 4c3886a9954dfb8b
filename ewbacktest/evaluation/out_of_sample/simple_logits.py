"""A logit on one indicator, for many indicators and every fold at once.

Newton's method needs only sums, over the cases, of smooth functions of the indicator. Chebyshev
interpolation turns each into a weighted sum over a few fixed points, and the weights add up from
part to part. So the cases are read once, however many folds and iterations there are.
"""

import numpy as np
from numpy.polynomial import chebyshev

from ewbacktest.arrays import Array
from ewbacktest.evaluation.criteria.newton import fit_logits, probability
from ewbacktest.evaluation.out_of_sample.folds import Folds

_POINTS = (64, 192)
"""The second are for the indicators whose logits are too steep for the first."""
_DIGITS = 9
_ITERATIONS, _TOLERANCE, _LONGEST_STEP = 20, 1e-4, 8.0


def fit_simple_logits(x: Array, positive: Array, folds: Folds) -> tuple[Array, Array]:
    """Intercepts and slopes, by row of ``x`` and fold. NaN where the likelihood has no maximum."""
    intercepts, slopes = np.full((2, len(x), folds.count), np.nan)
    for count in _POINTS:
        if len(rows := np.flatnonzero(np.isnan(slopes).any(axis=1))):
            intercepts[rows], slopes[rows] = _on_points(x[rows], positive, folds, count)
    # Steeper still, flat or separated: fit those on the cases themselves.
    for fold in np.flatnonzero(np.isnan(slopes).any(axis=0)).tolist():
        rows, train = np.flatnonzero(np.isnan(slopes[:, fold])), folds.train(fold)
        if train.any():
            own, y = x[rows].compress(train, axis=1), 1.0 * positive[train]
            fit = fit_logits(np.nan_to_num(own)[:, None], y, np.zeros(1, int), np.isfinite(own))
            intercepts[rows, fold], slopes[rows, fold] = fit.effects[:, 0], fit.slopes[:, 0]
    return intercepts, slopes


def _on_points(x: Array, positive: Array, folds: Folds, count: int) -> tuple[Array, Array]:
    known, points = np.isfinite(x), chebyshev.chebpts1(count)
    low, high = (f.reduce(x, axis=1, initial=np.nan)[:, None] for f in (np.fmin, np.fmax))
    middle, reach = (low + high) / 2, np.where(high > low, (high - low) / 2, 1.0)
    scaled = np.where(known, (x - middle) / reach, 0.0)
    # The polynomials are orthogonal on these points, so the transpose inverts them.
    inverse = chebyshev.chebvander(points, count - 1).T * (2 / count)
    inverse[0] /= 2
    weights = _moments(scaled, known, folds, count).reshape(-1, count) @ inverse
    observed = _moments(scaled[:, positive], known[:, positive], folds.of(positive), 2)
    # Folds differ little, so each starts from the fit of their sum.
    whole = weights.reshape(folds.count, len(x), count).sum(axis=0), observed.sum(axis=0)
    start = np.nan_to_num(_newton(points, *whole, np.zeros((len(x), 2))).T)
    found = _newton(points, weights, observed.reshape(-1, 2), np.tile(start, (folds.count, 1)))
    intercepts, slopes = found.reshape(2, folds.count, len(x)).mT
    return intercepts - slopes / reach * middle, slopes / reach


def _moments(scaled: Array, known: Array, folds: Folds, count: int) -> Array:
    """The sum of each Chebyshev polynomial, by fold, indicator and degree."""
    order = np.argsort(folds.part, kind="stable")
    parts, starts = np.unique(folds.part[order], return_index=True)
    sums = np.zeros((folds.count + 1, len(scaled), count))
    this, following = 1.0 * known.take(order, axis=1), scaled.take(order, axis=1)
    twice = 2 * following
    for degree in range(count):
        sums[parts, :, degree] = np.add.reduceat(this, starts, axis=1).T
        this, following = following, np.subtract(twice * following, this, out=this)
    return folds.totals(sums)


def _newton(points: Array, weights: Array, observed: Array, start: Array) -> Array:
    """Intercepts and slopes by Newton's method, on the weighted points.

    ``observed`` has the number of positives and the sum of their indicator. NaN for a fit that the
    points cannot vouch for.
    """
    found, powers = np.full((2, len(weights)), np.nan), np.vander(points, 3, increasing=True)
    # The logistic curve has poles at i pi / slope, and they set the interpolation's error.
    steepest = np.pi / np.sinh(_DIGITS * np.log(10) / len(points))
    cases = weights.sum(axis=1)
    active = np.flatnonzero((observed[:, 0] > 0) & (observed[:, 0] < cases - 0.5))
    fit = start[active]
    for _ in range(_ITERATIONS):
        p = probability(fit @ powers[:, :2].T)
        expected = weights[active] * p
        a, b = (observed[active] - expected @ powers[:, :2]).T
        mass, first, second = ((expected * (1 - p)) @ powers).T
        determinant = mass * second - first**2
        regular = (mass > 1e-3) & (determinant > 1e-4 * mass**2)
        step = np.c_[second * a - first * b, mass * b - first * a]
        step /= np.where(regular, determinant, 1.0)[:, None]
        moved = np.abs(step).sum(axis=1)
        fit += step * (_LONGEST_STEP / np.maximum(moved, _LONGEST_STEP))[:, None]
        solved = regular & (moved < _TOLERANCE) & (np.abs(fit[:, 1]) <= steepest)
        found[:, active[solved]] = fit[solved].T
        if not (
            going := regular & (moved >= _TOLERANCE) & (np.abs(fit[:, 1]) < 3 * steepest)
        ).any():
            break
        active, fit = active[going], fit[going]
    return found
