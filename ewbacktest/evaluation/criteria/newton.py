"""Many logits with group effects at once, by Newton's method.

A race needs thousands of small fits. These share their outcomes, start from the last solution,
and eliminate the group effects instead of carrying a dummy for each.
"""

from typing import NamedTuple

import numpy as np

from ewbacktest.arrays import Array

_ITERATIONS, _TOLERANCE, _LONGEST_STEP = 40, 1e-4, 20.0
"""Convergence is quadratic, so a last step of 1e-4 leaves an error near 1e-8."""
_SINGULAR = 1e-10


class Logits(NamedTuple):
    """The coefficients of several logits. NaN without a maximum, as under separation."""

    slopes: Array
    effects: Array


def probability(index: Array) -> Array:
    with np.errstate(over="ignore"):
        odds_against = np.exp(-index)
    odds_against += 1
    return np.asarray(1 / odds_against)


def fit_logits(
    x: Array, y: Array, starts: Array, used: Array | None = None, guess: Logits | None = None
) -> Logits:
    """Fit several logits at once by Newton's method.

    ``x`` is (model, regressor, case), with the cases ordered by group and each group beginning at
    one of ``starts``. ``used`` (model, case) leaves cases out; their ``x`` must be zero.
    """
    zero = Logits(np.zeros(x.shape[:2]), np.zeros((len(x), len(starts))))
    if guess is not None:
        usable = (np.where(np.isnan(part), 0.0, part) for part in guess)
        if np.isfinite((fit := _newton(x, y, starts, used, Logits(*usable))).slopes).all():
            return fit
    # From a poor guess the steps can overshoot, so only a failure from zero counts.
    return _newton(x, y, starts, used, zero)


def _newton(x: Array, y: Array, starts: Array, used: Array | None, first: Logits) -> Logits:
    models, _, n = x.shape
    sizes = np.concatenate([starts[1:], [n]]) - starts
    slopes, effects = first
    reach = np.maximum(x.max(axis=2), -x.min(axis=2))
    active, solved = np.arange(models), np.zeros(models, dtype=bool)
    for _ in range(_ITERATIONS):
        base = effects[active] if len(starts) == 1 else np.repeat(effects[active], sizes, axis=1)
        p = probability((slopes[active, None] @ x)[:, 0] + base)
        residual, weight = y - p, 1 - p
        weight *= p
        if used is not None:
            residual *= used
            weight *= used
        weighted = x * weight[:, None]
        mass = np.maximum(np.add.reduceat(weight, starts, axis=1), 1e-300)
        pull, sums = (
            np.add.reduceat(residual, starts, axis=1),
            np.add.reduceat(weighted, starts, axis=2),
        )
        means = sums / mass[:, None]
        raw = weighted @ x.mT
        information = raw - sums @ means.mT
        score = x @ residual[..., None] - means @ pull[..., None]

        size = np.sqrt(np.maximum(np.diagonal(raw, axis1=1, axis2=2), 1e-150))
        step, regular = _solve(information / size[:, None] / size[..., None], score[..., 0] / size)
        step /= size
        shift = pull / mass - (step[:, None] @ means)[:, 0]
        # Under separation the likelihood flattens but the steps do not shrink, so judge by them.
        moved = np.abs(shift).max(axis=1) + (np.abs(step) * reach[active]).sum(axis=1)
        damping = (_LONGEST_STEP / np.maximum(moved, _LONGEST_STEP))[:, None]
        slopes[active] += damping * step
        effects[active] += damping * shift
        solved[active] = regular & (moved < _TOLERANCE) & (mass.min(axis=1) > 1e-9)
        going = regular & (moved >= _TOLERANCE)
        if not going.any():
            break
        if not going.all():
            active, x, used = active[going], x[going], None if used is None else used[going]
    slopes[~solved], effects[~solved] = np.nan, np.nan
    return Logits(slopes, effects)


def _solve(information: Array, score: Array) -> tuple[Array, Array]:
    """The steps, and which models have enough information to make one."""
    if score.shape[1] == 1:
        regular = information[:, 0, 0] > _SINGULAR
        return score / np.maximum(information[:, 0], _SINGULAR), regular
    values, vectors = np.linalg.eigh(information)
    step = vectors @ ((score[:, None] @ vectors)[:, 0] / np.maximum(values, _SINGULAR))[..., None]
    return step[..., 0], values[:, 0] > _SINGULAR
