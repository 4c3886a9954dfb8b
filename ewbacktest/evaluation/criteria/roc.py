"""ROC analysis under weights on units. A high score always means danger."""

from dataclasses import dataclass

import numpy as np

from ewbacktest.arrays import Array, divide
from ewbacktest.evaluation.inference.resampling import Weights

_PIECE = 32
"""Scores taken at a time, so that the work on all draws stays in the cache."""


@dataclass(frozen=True)
class Ranks:
    """By distinct score of a positive case (ascending) and by unit: how many positives have that
    score, and how many negatives lie below it and on it."""

    positives: Array
    below: Array
    tied: Array
    negatives: Array

    @classmethod
    def of(cls, scores: Array, positive: Array, mask: Array, weights: Weights) -> "Ranks":
        units, size = weights.units(mask), weights.matrix.shape[1]
        scores, positive = scores[mask], positive[mask]
        levels, level = np.unique(scores[positive], return_inverse=True)

        def counts(bins: Array, of_units: Array) -> Array:
            table = np.bincount(bins * size + of_units, minlength=(len(levels) + 1) * size)
            return table.reshape(-1, size).astype(float)

        calm, calm_units = scores[~positive], units[~positive]
        first_above = np.searchsorted(levels, calm, "right")
        on_level = (first_above > 0) & (np.r_[np.nan, levels][first_above] == calm)
        below = counts(first_above, calm_units).cumsum(axis=0)
        tied = counts(first_above[on_level] - 1, calm_units[on_level])
        return cls(counts(level, units[positive])[:-1], below[:-1], tied[:-1], below[-1])

    def wins(self) -> Array:
        """Mann-Whitney counts: how often one unit's positives lie above another's negatives."""
        return np.asarray(self.positives.T @ (self.below + self.tied / 2))

    def area(self, w: Array) -> Array:
        """Those counts make every draw a quadratic form."""
        wins = quadratic(w, self.wins())
        return divide(wins, (w @ self.positives.sum(axis=0)) * (w @ self.negatives))

    def partial_area(self, w: Array, least: float) -> Array:
        """The area where sensitivity is at least ``least``, standardised as McClish (1989) does:
        0.5 for a coin and 1 for a perfect signal."""
        width, used = 1 - least, (self.positives.sum(axis=0) + self.negatives) > 0
        by_draw = np.ascontiguousarray(w[:, used].T)
        positives, tied = self.positives[:, used], self.tied[:, used]
        room = width * positives.sum(axis=0)  # the region holds the lowest positives, this many
        whole = (room @ by_draw) / width * (self.negatives[used] @ by_draw)
        # Each negative counts for the part of the region that lies above it.
        above = room - np.cumsum(positives, axis=0) + positives
        passed, area = np.diff(self.below[:, used], axis=0, prepend=0), np.zeros(len(w))
        for first in range(0, len(positives), _PIECE):
            part = slice(first, first + _PIECE)
            inside = np.maximum(above[part] @ by_draw, 0)
            area += np.einsum("ij,ij->j", inside, passed[part] @ by_draw)
            if (ties := tied[part].any(axis=1)).any():  # the curve runs diagonally through a tie
                weight = positives[part][ties] @ by_draw
                share = np.minimum(inside[ties], weight) ** 2 / np.maximum(2 * weight, 1e-300)
                area += np.einsum("ij,ij->j", share, tied[part][ties] @ by_draw)
            if not inside[-1].any():
                break
        chance = width**2 / 2
        return (1 + (divide(area, whole) - chance) / (width - chance)) / 2


def quadratic(w: Array, matrix: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", w @ matrix, w))


def auroc_of_sorted(positives: Array, negatives: Array) -> float:
    below = negatives.searchsorted(positives, "left") + negatives.searchsorted(positives, "right")
    return float(divide(below.sum(), 2 * len(positives) * len(negatives)))


def placements(positives: Array, negatives: Array) -> Array:
    """For each positive, the share of negatives below it, counting ties as half."""
    ordered = np.sort(negatives)
    return (
        np.searchsorted(ordered, positives, "left") + np.searchsorted(ordered, positives, "right")
    ) / (2 * len(ordered))


def auroc(positives: Array, negatives: Array) -> float:
    return auroc_of_sorted(positives, np.sort(negatives))


def delong(scores: Array, rival: Array, positive: Array) -> tuple[float, float]:
    """DeLong's standard errors of an AUROC, and of its difference from a rival's on the same
    cases. They treat the cases as independent."""

    def components(x: Array) -> tuple[Array, Array]:
        return placements(x[positive], x[~positive]), placements(x[~positive], x[positive])

    def error(parts: list[Array]) -> float:
        return float(np.sqrt(sum(part.var(ddof=1) / len(part) for part in parts)))

    own, other = components(scores), components(rival)
    return error(list(own)), error([a - b for a, b in zip(own, other, strict=True)])


class Thresholds:
    """Every threshold of each row of scores. A signal is a score at or above the threshold."""

    def __init__(self, scores: Array) -> None:
        self._order = np.argsort(np.where(np.isnan(scores), np.inf, -scores), axis=1, kind="stable")
        self._scores = np.take_along_axis(scores, self._order, axis=1)
        self._known = np.isfinite(self._scores)
        self._ends_a_tie = self._known & (self._scores != np.roll(self._scores, -1, axis=1))
        self._ends_a_tie[:, -1:] = self._known[:, -1:]

    def best(self, positive: Array, negative: Array, preference: float) -> Array:
        """The threshold with the least loss: preference x missed + (1 - preference) x false alarms.
        Of equals the highest; infinite if never signalling is best; NaN without both outcomes."""
        is_positive = positive[self._order] & self._known
        hits, alarms = (
            is_positive.cumsum(axis=1),
            (negative[self._order] & self._known).cumsum(axis=1),
        )
        positives, negatives = hits[:, -1:], alarms[:, -1:]
        gain = hits * (preference * negatives) - alarms * ((1 - preference) * positives)
        gain[~self._ends_a_tie] = -np.inf
        rows, at = np.arange(len(gain)), gain.argmax(axis=1)
        best = np.where(gain[rows, at] > 0, self._scores[rows, at], np.inf)
        return np.where((positives * negatives)[:, 0] > 0, best, np.nan)


def usefulness(missed: float, false_alarms: float, preference: float) -> float:
    loss = preference * missed + (1 - preference) * false_alarms
    return 1 - loss / min(preference, 1 - preference)
