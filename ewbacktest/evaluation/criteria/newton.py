"""Many logits with group effects at once, by Newton's method.

A race needs thousands of small fits. These share their outcomes, start from the last solution,
and eliminate the group effects instead of carrying a dummy for each.
"""

from typing import NamedTuple

import numpy as np

from ewbacktest.arrays import Array

_ITERATIONS, _TOLERANCE, _LONGEST_STEP = 40, 1e-4, 20.0
"""Convergence is quadratic, so a last step of 1e-4 leaves an error near 1e-8."""


class Logits(NamedTuple):
    """By model. Those without a maximum (separation, or a constant regressor) are NaN."""

    slopes: Array
    effects: Array


def probability(index: Array) -> Array:
    """The logistic function, through tanh so that nothing overflows."""
    result = np.tanh(0.5 * index)
    result += 1
    result *= 0.5
    return np.asarray(result)


def fit_logits(
    x: Array, y: Array, starts: Array, used: Array | None = None, guess: Logits | None = None
) -> Logits:
    """``x`` is (model, regressor, case), with the cases ordered by group and each group beginning
    at one of ``starts``. ``used`` (model, case) leaves cases out; their ``x`` must be zero."""
    models, k, n = x.shape
    sizes = np.diff(starts, append=n)
    slopes, effects = np.zeros((models, k)), np.zeros((models, len(starts)))
    if guess is not None:
        slopes, effects = np.nan_to_num(guess.slopes), np.nan_to_num(guess.effects)
    reach = np.maximum(x.max(axis=2), -x.min(axis=2))
    active, solved = np.arange(models), np.zeros(models, dtype=bool)
    for _ in range(_ITERATIONS):
        base = effects[active] if len(starts) == 1 else np.repeat(effects[active], sizes, axis=1)
        p = probability(np.einsum("mk,mkn->mn", slopes[active], x) + base)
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
        raw = np.einsum("mkn,mjn->mkj", weighted, x)
        information = raw - np.einsum("mkg,mjg->mkj", sums, means)
        score = np.einsum("mkn,mn->mk", x, residual) - np.einsum("mkg,mg->mk", means, pull)

        size = np.sqrt(np.maximum(np.diagonal(raw, axis1=1, axis2=2), 1e-150))
        regular = np.linalg.eigvalsh(information / size[:, None] / size[..., None])[:, 0] > 1e-10
        information[~regular] = np.eye(k)
        step = np.linalg.solve(information, score[..., None])[..., 0]
        shift = pull / mass - np.einsum("mkg,mk->mg", means, step)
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
