"""Many small least-squares problems, advanced side by side.

Each takes the steps of MINPACK's Levenberg-Marquardt routine, and stops by its rules. Problems
join and leave between steps, so a slow one holds up no other.
"""

from collections.abc import Callable

import numpy as np

from ewbacktest.arrays import Array

Products = Callable[[Array, Array], Array]
"""From problems and their coefficients to the cross-products of [X, e]: e are the residuals, and
X is minus their Jacobian. A coefficient whose column is zero stays where it is."""

_REDUCTION, _MOVE, _EVALUATIONS = 1e-7, 1.49012e-8, 60
_RIDGE = 1e-14


class Marquardt:
    """The problems that are under way, each with its coefficients and its trust region."""

    def __init__(self, products: Products) -> None:
        self._products = products
        self._state: dict[str, Array] = {}

    def __len__(self) -> int:
        return len(self._state.get("problem", ()))

    def add(self, problems: Array, start: Array) -> None:
        """Let further problems join, from the coefficients ``start``."""
        products = self._products(problems, start)
        scale = _column_norms(products)
        scale[scale == 0] = 1
        size, zeros = _norm(scale * start), np.zeros(len(start))
        new = {
            "problem": problems,
            "x": start,
            "products": products,
            "scale": scale,
            "radius": 100 * np.where(size > 0, size, 1),
            "damping": zeros,
            "evaluations": zeros + 1,
            "moved": zeros > 0,
        }
        self._state = {k: np.concatenate([self._state.get(k, x[:0]), x]) for k, x in new.items()}

    @np.errstate(all="ignore")  # a trial step may explode, and is then turned down
    def step(self) -> tuple[Array, Array, Array]:
        """Advance every problem by one step.

        Returns those that have now ended, their coefficients, and their sums of squares: NaN for
        one that did not converge.
        """
        s = self._state
        products = s["products"]
        scale = s["scale"] = np.maximum(s["scale"], _column_norms(products))
        xx, xe = _scaled(products, scale)
        move, damping = _within(s["radius"], xx, xe, s["damping"])
        length, x = _norm(move), s["x"] + move / scale
        radius = np.where(s["moved"], s["radius"], np.minimum(s["radius"], length))
        trial = self._products(s["problem"], x)

        before, after = products[:, -1, -1], trial[:, -1, -1]
        tolerable = after < 100 * before
        actual = np.where(tolerable, 1 - after / before, -1)
        linear, damped = _form(xx, move) / before, damping * length**2 / before
        predicted, slope = linear + 2 * damped, -(linear + damped)
        ratio = np.where(predicted > 0, actual / predicted, 0)
        shrink = np.where(actual >= 0, 0.5, 0.5 * slope / (slope + 0.5 * actual))
        shrink = np.where(tolerable, np.maximum(shrink, 0.1), 0.1)
        poor, good = ratio <= 0.25, (damping == 0) | (ratio >= 0.75)
        wider = np.where(good, 2 * length, radius)
        s["radius"] = np.where(poor, shrink * np.minimum(radius, 10 * length), wider)
        s["damping"] = damping / np.where(poor, shrink, 1 + good)

        taken = ratio >= 1e-4
        s["x"][taken], products[taken] = x[taken], trial[taken]
        s["moved"] |= taken
        s["evaluations"] += 1
        converged = (np.maximum(np.abs(actual), predicted) <= _REDUCTION) & (ratio <= 2)
        converged |= (s["radius"] <= _MOVE * _norm(scale * s["x"])) | ~xe.any(axis=1)
        converged &= np.isfinite(before)
        ended = converged | (s["evaluations"] >= _EVALUATIONS)
        self._state = {key: values[~ended] for key, values in s.items()}
        squares = np.where(converged, products[:, -1, -1], np.nan)
        return s["problem"][ended], s["x"][ended], squares[ended]


def gauss_newton(products: Array) -> Array:
    """The step that solves a linear problem."""
    scale = _column_norms(products)
    scale[scale == 0] = 1
    xx, xe = _scaled(products, scale)
    return np.asarray(np.linalg.solve(xx, xe[..., None])[..., 0] / scale)


def _norm(rows: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", rows, rows)))


def _form(matrices: Array, rows: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", rows, _times(matrices, rows)))


def _times(matrices: Array, rows: Array) -> Array:
    return np.asarray(np.einsum("ijk,ik->ij", matrices, rows))


def _column_norms(products: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("ijj->ij", products)[:, :-1]))


def _scaled(products: Array, scale: Array) -> tuple[Array, Array]:
    """X'X and X'e in the units of the trust region, with X'X made invertible."""
    xx = products[:, :-1, :-1] / (scale[:, :, None] * scale[:, None, :])
    diagonal = np.einsum("ijj->ij", xx)
    diagonal += np.where(diagonal > 0, _RIDGE * diagonal, 1)
    return xx, products[:, :-1, -1] / scale


def _within(radius: Array, xx: Array, xe: Array, guess: Array) -> tuple[Array, Array]:
    """The step within the trust region, and its damping.

    It is the Gauss-Newton step, or else the damped one whose length is within a tenth of the
    radius. Newton's method finds that damping between two closing bounds.
    """
    move, found = np.linalg.solve(xx, xe[..., None])[..., 0], np.zeros(len(xx))
    rows = np.flatnonzero(_norm(move) > 1.1 * radius)
    if not rows.size:
        return move, found
    xx, xe, radius, step = xx[rows], xe[rows], radius[rows], move[rows]

    def correction(matrices: Array, step: Array) -> Array:
        length, solved = _norm(step), np.linalg.solve(matrices, step[..., None])[..., 0]
        return np.asarray((length / radius - 1) * length**2 / np.einsum("ij,ij->i", step, solved))

    low, high = np.maximum(correction(xx, step), 0), _norm(xe) / radius
    damping = np.minimum(np.maximum(guess[rows], low), high)
    for _ in range(10):
        damped = xx + damping[:, None, None] * np.eye(xx.shape[1])
        move[rows] = np.linalg.solve(damped, xe[..., None])[..., 0]
        step = move[rows]
        found[rows], excess = damping, _norm(step) - radius
        if not (again := np.abs(excess) > 0.1 * radius).any():
            break
        rows, xx, xe, radius, low, high, damping, excess = (
            values[again] for values in (rows, xx, xe, radius, low, high, damping, excess)
        )
        low = np.where(excess > 0, np.maximum(low, damping), low)
        high = np.where(excess < 0, np.minimum(high, damping), high)
        damping = np.maximum(low, damping + correction(damped[again], step[again]))
    return move, found
