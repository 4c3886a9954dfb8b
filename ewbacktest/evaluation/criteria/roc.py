"""ROC analysis under weights on units. A high score always means danger."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ewbacktest.arrays import Array, divide, exceeds, first_largest
from ewbacktest.evaluation.inference.resampling import Weights

_PIECE = 16
"""The fewest distinct scores that are taken at a time."""


@dataclass(frozen=True)
class Ranks:
    """The counts from which ROC measures follow under any weights.

    By distinct score of a positive case (ascending) and by unit: how many positives have that
    score, and how many negatives lie below it and on it (None if none do).
    """

    positives: Array
    below: Array
    tied: Array | None
    negatives: Array

    @classmethod
    def of(cls, scores: Array, positive: Array, mask: Array, weights: Weights) -> "Ranks":
        cells = np.flatnonzero(mask)
        cells = cells[scores.take(cells).argsort()]
        is_positive = positive.take(cells)
        return cls.of_sorted(scores, cells[is_positive], cells[~is_positive], weights)

    @classmethod
    def of_sorted(cls, scores: Array, positive: Array, negative: Array, w: Weights) -> "Ranks":
        """The counts, from the cells of each kind in the order of their scores."""
        size, columns = w.matrix.shape[1], scores.shape[-1]
        high, calm = scores.take(positive), scores.take(negative)
        first = np.append(True, high[1:] != high[:-1])[: len(high)]
        levels, units = high[first], w.unit_of(negative, columns)

        def counts(bins: Array, of_units: Array) -> Array:
            table = np.bincount(bins * size + of_units, minlength=(len(levels) + 1) * size)
            return table.reshape(-1, size).astype(float)

        def lower(ends: Array) -> Array:
            between = np.diff(ends, prepend=0, append=len(calm))
            return counts(np.arange(len(between)).repeat(between), units).cumsum(axis=0)

        left, right = (calm.searchsorted(levels, side) for side in ("left", "right"))
        below = lower(left)
        tied = (lower(right) - below)[:-1] if (left != right).any() else None
        positives = counts(first.cumsum() - 1, w.unit_of(positive, columns))[:-1]
        return cls(positives, below[:-1], tied, below[-1])

    @cached_property
    def wins(self) -> Array:
        """Mann-Whitney counts: how often one unit's positives lie above another's negatives."""
        below = self.below if self.tied is None else self.below + self.tied / 2
        wins, struck = np.zeros((below.shape[1],) * 2), self.positives.any(axis=0)
        wins[struck] = self.positives.T[struck] @ below
        return wins

    def area(self, w: Array) -> Array:
        """The AUROC under each row of weights, as a quadratic form in the ``wins``."""
        wins = quadratic(w, self.wins)
        return divide(wins, (w @ self.positives.sum(axis=0)) * (w @ self.negatives))

    def partial_area(self, w: Array, least: float) -> Array:
        """The area where sensitivity is at least ``least``, standardised as McClish (1989) does:
        0.5 for a coin and 1 for a perfect signal."""
        width, sizes = 1 - least, self.positives.sum(axis=0)
        room = width * sizes  # the region holds the lowest positives, this many
        whole = (w @ sizes) * (w @ self.negatives)
        # Each negative counts for the part of the region that lies above it.
        above = room - np.cumsum(self.positives, axis=0) + self.positives
        passed = np.diff(self.below, axis=0, prepend=0)
        ties = np.zeros(len(above), bool) if self.tied is None else self.tied.any(axis=1)
        # That part shrinks from level to level. Up to the last piece that lies inside the region
        # in a draw, its area is a quadratic form; so only the piece at the edge needs each level.
        length = max(_PIECE, w.shape[1] // 3)  # each piece costs a matrix of units by units
        starts = np.arange(0, len(above), length)
        edge = ((w @ above[starts].T) > 0).sum(axis=1) - 1
        area, inner = np.zeros(len(w)), np.zeros((w.shape[1],) * 2)
        for piece, first in enumerate(starts[: edge.max(initial=-1) + 1]):
            part, draws = slice(first, first + length), np.flatnonzero(edge == piece)
            own = w[draws]
            inside = np.maximum(own @ above[part].T, 0)
            area[draws] = quadratic(own, inner) + np.einsum(
                "ij,ij->i", inside, own @ passed[part].T
            )
            inner += above[part].T @ passed[part]
        if self.tied is not None:  # the curve runs diagonally through a tie
            for first in range(0, ties.sum(), _PIECE):
                at = np.flatnonzero(ties)[first : first + _PIECE]
                weight = w @ self.positives[at].T
                share = np.clip(w @ above[at].T, 0, weight) ** 2 / np.maximum(2 * weight, 1e-300)
                area += np.einsum("ij,ij->i", share, w @ self.tied[at].T)
        chance = width**2 / 2
        return (1 + (divide(area, whole) - chance) / (width - chance)) / 2


def quadratic(w: Array, matrix: Array) -> Array:
    """The quadratic form of the matrix in each row of ``w``."""
    return np.asarray(np.einsum("ij,ij->i", w @ matrix, w))


def auroc_of_sorted(positives: Array, negatives: Array) -> float:
    below = negatives.searchsorted(positives, "left") + negatives.searchsorted(positives, "right")
    return float(divide(below.sum(), 2 * len(positives) * len(negatives)))


def placements(scores: Array, others: Array) -> Array:
    """For each score, the share of the others below it, counting ties as half."""
    order, ordered, found = scores.argsort(), np.sort(others), np.empty(len(scores))
    found[order] = sum(ordered.searchsorted(scores[order], side) for side in ("left", "right"))
    return found / (2 * len(ordered))


def auroc(positives: Array, negatives: Array) -> float:
    return auroc_of_sorted(positives, np.sort(negatives))


def delong_components(positives: Array, negatives: Array) -> tuple[Array, Array]:
    return placements(positives, negatives), placements(negatives, positives)


def delong(own: Sequence[Array], rival: Sequence[Array]) -> tuple[float, float]:
    """DeLong's standard errors of an AUROC, and of its difference from a rival's.

    Both are given as their components, on the same cases, which count as independent.
    """

    def error(parts: Sequence[Array]) -> float:
        return float(np.sqrt(sum(part.var(ddof=1) / len(part) for part in parts)))

    return error(own), error([a - b for a, b in zip(own, rival, strict=True)])


def best_level(levels: Array, hits: Array, alarms: Array, preference: float) -> Array:
    """The threshold with the least of preference x missed + (1 - preference) x false alarms.

    Of equals the highest; infinite if never signalling is best; NaN without cases of both kinds.
    Only a positive's score can be best. ``levels`` fall; ``hits`` and ``alarms`` count the cases at
    or above each along their last axis, and then all of them.
    """
    positives, negatives = hits[..., -1:], alarms[..., -1:]
    gain = hits * (preference / np.maximum(positives, 1))
    gain -= alarms * ((1 - preference) / np.maximum(negatives, 1))
    gain[..., -1] = 0
    best = np.append(levels, np.inf)[first_largest(gain)]
    best = np.where(exceeds(gain.max(axis=-1), 0), best, np.inf)
    return np.where((positives * negatives)[..., 0] > 0, best, np.nan)


def best_threshold(positives: Array, negatives: Array, preference: float) -> float:
    """The ``best_level`` for ascending scores. A signal meets or passes it."""
    levels = positives[::-1]
    hits, alarms = (len(x) - np.append(x.searchsorted(levels), 0) for x in (positives, negatives))
    return float(best_level(levels, hits, alarms, preference))


def usefulness(missed: float, false_alarms: float, preference: float) -> float:
    """The share of the errors of the best constant signal that a signal avoids."""
    errors = preference * missed + (1 - preference) * false_alarms
    return 1 - errors / min(preference, 1 - preference)
