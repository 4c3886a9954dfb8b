"""Linear models written as equations, and their rational-expectations solution by QZ.

``x.output(-1)`` is last period's value, ``x.output(+1)`` the expectation of the next, and
``e.output`` a shock. ``==`` between two expressions makes an equation.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import ordqz

from ewbacktest.arrays import Array

Key = tuple[str, str, int]
_CONSTANT: Key = ("constant", "", 0)
_UNIT_ROOT = 1 + 1e-6  # trends wander, and count as stable


class NoUniqueSolution(ArithmeticError):
    """The model has no stable solution, or many."""


class Linear:
    """A linear combination of dated variables, shocks and a constant."""

    def __init__(self, terms: dict[Key, float]) -> None:
        self.terms = terms

    def __call__(self, shift: int) -> "Linear":
        return Linear({(kind, name, at + shift): x for (kind, name, at), x in self.terms.items()})

    def __add__(self, other: "Linear | float") -> "Linear":
        terms = dict(self.terms)
        for key, x in (other.terms if isinstance(other, Linear) else {_CONSTANT: other}).items():
            terms[key] = terms.get(key, 0.0) + x
        return Linear(terms)

    def __mul__(self, factor: float) -> "Linear":
        return Linear({key: x * factor for key, x in self.terms.items()})

    def __sub__(self, other: "Linear | float") -> "Linear":
        return self + other * -1

    def __truediv__(self, divisor: float) -> "Linear":
        return self * (1 / divisor)

    def __eq__(self, other: "Linear | float") -> "Linear":  # type: ignore[override]
        return self - other

    __radd__ = __add__
    __rmul__ = __mul__
    __array_ufunc__ = None  # so that a numpy number on the left defers to us


class Symbols:
    """The variables or the shocks of a model: each attribute is one, dated today."""

    def __init__(self, kind: str) -> None:
        self._kind = kind

    def __getattr__(self, name: str) -> Linear:
        return Linear({(self._kind, name, 0): 1.0})


VARIABLES, SHOCKS = Symbols("variable"), Symbols("shock")


@dataclass(frozen=True)
class Solution:
    """A solved model: x(t) = constant + transition x(t-1) + impact e(t)."""

    variables: list[str]
    shocks: list[str]
    constant: Array
    transition: Array
    impact: Array

    def responses(self, shock: str, periods: int) -> Array:
        """Every variable's path after a shock of one."""
        path = [self.impact[:, self.shocks.index(shock)]]
        while len(path) < periods:
            path.append(self.transition @ path[-1])
        return np.array(path)

    def keeping(self, wanted: Sequence[str]) -> "Solution":
        """The solution without the variables that carry nothing forward and are not wanted."""
        carried = np.abs(self.transition).max(axis=0) > 0
        kept = [i for i, name in enumerate(self.variables) if carried[i] or name in wanted]
        names = [self.variables[i] for i in kept]
        transition = self.transition[np.ix_(kept, kept)]
        return Solution(names, self.shocks, self.constant[kept], transition, self.impact[kept])


def solve(equations: Sequence[Linear]) -> Solution:
    """Solve lead E x(t+1) + now x(t) + past x(t-1) + shock e(t) + constant = 0."""
    rows = _one_step_only(equations)
    names = {
        kind: list(dict.fromkeys(name for row in rows for k, name, _ in row if k == kind))
        for kind in ("variable", "shock")
    }
    variables, shocks = names["variable"], names["shock"]
    if len(variables) != len(rows):
        raise NoUniqueSolution(f"{len(rows)} equations have {len(variables)} unknowns")
    n, position = len(rows), {name: i for i, name in enumerate(variables)}
    dated, shock, constant = np.zeros((3, n, n)), np.zeros((n, len(shocks))), np.zeros(n)
    for i, row in enumerate(rows):
        for (kind, name, at), x in row.items():
            if kind == "variable":
                dated[at + 1, i, position[name]] += x
            elif kind == "shock":
                shock[i, shocks.index(name)] += x
            else:
                constant[i] += x
    past, now, lead = dated
    try:
        today = now + lead @ _stable_transition(lead, now, past) if lead.any() else now
        solved = -np.linalg.solve(today, np.hstack([past, shock]))
        drift = -np.linalg.solve(today + lead, constant)
    except (np.linalg.LinAlgError, ValueError):
        raise NoUniqueSolution("the equations do not determine every variable") from None
    if np.abs(np.linalg.eigvals(solved[:, :n])).max() > _UNIT_ROOT:
        raise NoUniqueSolution("every solution explodes")
    return Solution(variables, shocks, drift, solved[:, :n], solved[:, n:])


def _one_step_only(equations: Sequence[Linear]) -> list[dict[Key, float]]:
    """Replace leads and lags beyond one by helper variables, each with its own equation."""
    rows, helpers = [], {}
    for equation in equations:
        row: dict[Key, float] = defaultdict(float)
        for (kind, name, at), x in equation.terms.items():
            step, original = int(np.sign(at)), name
            for distance in range(1, abs(at)):
                helper = f"{original}({step * distance:+})"
                helpers[helper] = {(kind, helper, 0): 1.0, (kind, name, step): -1.0}
                name = helper
            row[kind, name, step] += x
        rows.append(dict(row))
    return rows + list(helpers.values())


def _stable_transition(lead: Array, now: Array, past: Array) -> Array:
    """Klein's (2000) method on the stacked vector (carried variables at t-1, all at t)."""
    n, carried = len(now), np.flatnonzero(past.any(axis=0))
    k = len(carried)
    left = np.block([[np.eye(k), np.zeros((k, n))], [np.zeros((n, k)), lead]])
    right = np.block([[np.zeros((k, k)), np.eye(n)[carried]], [-past[:, carried], -now]])

    def stable(alpha: Array, beta: Array) -> Array:
        return np.asarray(np.abs(alpha) < _UNIT_ROOT * np.abs(beta))

    *_, alpha, beta, _, z = ordqz(right, left, sort=stable)
    if (count := int(stable(alpha, beta).sum())) != k:
        outcome = "many solutions are stable" if count > k else "every solution explodes"
        raise NoUniqueSolution(f"{outcome} ({count} stable roots for {k} predetermined variables)")
    transition = np.zeros((n, n))
    transition[:, carried] = np.linalg.solve(z[:k, :k].T, z[k:, :k].T).T
    return transition
