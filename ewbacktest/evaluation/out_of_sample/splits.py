"""The best Gini split of many trees' nodes at once."""

from typing import NamedTuple

import numpy as np

from ewbacktest.arrays import Array

LEAF = 20
"""The fewest distinct cases in a leaf."""
_TIE = np.float32(1e-7)
_POSITIVE, _TIED, _FLAGS = 1, 2, 2
_AT_ONCE = 50_000
"""Entries; more would leave the cache."""


class Splits(NamedTuple):
    gain: Array
    """Minus infinity for a node that cannot be split."""
    varies: Array
    size: Array
    """With ``weight`` and ``positive``, of the left child."""
    weight: Array
    positive: Array
    threshold: Array


class Bags:
    """The cases that each tree drew, those of a node side by side.

    An entry packs the case, how often it was drawn, and its label into one integer. With the case's
    rank in its place and the node above that, one sort orders all nodes and carries the rest along.
    """

    def __init__(self, x: Array, positive: Array, counts: Array) -> None:
        self.cases = x.shape[1]
        self.low = int(counts.max()).bit_length() + _FLAGS
        self.high = self.low + self.cases.bit_length()
        self.kind = np.int32 if len(counts) << self.high < 2**31 else np.int64
        order = np.argsort(x, axis=1, kind="stable")
        self.values = np.take_along_axis(x, order, axis=1)
        close = np.pad(self.values[:, 1:] <= self.values[:, :-1] + _TIE, [(0, 0), (1, 1)])
        # What to add to an entry to turn its case into its rank, and to take away to turn it back.
        to_rank = ((np.arange(self.cases) - order) << self.low) + _TIED * (
            close[:, 1:] | close[:, :-1]
        )
        self.by_rank = to_rank.astype(self.kind)
        self.by_case = np.take_along_axis(self.by_rank, np.argsort(order, axis=1), axis=1)
        # One running sum holds the weight and, in its upper half, that of the positives.
        codes = np.arange(1 << self.low)
        self.weights = (codes >> _FLAGS) * (1 + ((codes & _POSITIVE) << 32))

        bare = ((np.arange(self.cases) << self.low) + positive).astype(self.kind)
        bags = [(bare + (own.astype(self.kind) << _FLAGS)).compress(own > 0) for own in counts]
        self.sizes, self.entries = np.array([len(bag) for bag in bags]), np.concatenate(bags)

    def search(self, nodes: Array, feature: Array, to_beat: Array) -> Splits:
        """Where a split beats ``to_beat``, the node's entries are left in the feature's order."""
        edges = np.flatnonzero(np.diff(np.cumsum(nodes["size"]) // _AT_ONCE)) + 1
        pieces = map(slice, [0, *edges], [*edges, len(nodes)])
        found = [self._search(nodes[own], feature[own], to_beat[own]) for own in pieces]
        return Splits(*map(np.concatenate, zip(*found, strict=True)))

    def _search(self, nodes: Array, feature: Array, to_beat: Array) -> Splits:
        sizes = nodes["size"]
        ends = np.cumsum(sizes)
        firsts = ends - sizes
        places = np.repeat(nodes["start"] - firsts, sizes) + np.arange(ends[-1])
        row, keys = np.repeat(feature * self.cases, sizes), self.entries.take(places)
        keys += self.by_case.take(row + (keys >> self.low))
        keys += np.repeat(np.arange(len(nodes), dtype=self.kind) << self.high, sizes)
        keys.sort()
        keys &= (1 << self.high) - 1
        row += keys >> self.low

        after, owner = self._cuts(keys, row, firsts, ends)
        sums = self.weights.take(keys & ((1 << self.low) - 1)).cumsum()
        sums = sums.take(after) - np.concatenate([[0], sums[ends[:-1] - 1]]).take(owner)
        weight, positive = (sums & (2**32 - 1)).astype(float), (sums >> 32).astype(float)
        rest = nodes["weight"].take(owner) - weight, nodes["positive"].take(owner) - positive
        gains = -_gini(*rest) - _gini(weight, positive)
        found = np.zeros((3, len(nodes)))
        found[0], cut = -np.inf, firsts.copy()
        if len(after):
            starts = np.flatnonzero(np.concatenate([[True], owner[1:] != owner[:-1]]))
            found[0, owner[starts]] = np.maximum.reduceat(gains, starts)
            best = np.flatnonzero(gains == found[0].take(owner))
            best = best[np.searchsorted(best, starts)]  # of equals the first
            own = owner[best]
            cut[own], found[1, own], found[2, own] = after[best], weight[best], positive[best]

        kept = np.repeat(found[0] > to_beat, sizes) if np.isfinite(to_beat).any() else slice(None)
        self.entries[places[kept]] = (keys - self.by_rank.take(row))[kept]
        lowest, below, above, highest = self.values.take(row[[firsts, cut, cut + 1, ends - 1]])
        threshold = below.astype(float) / 2 + above.astype(float) / 2
        return Splits(
            found[0], highest > lowest + _TIE, cut + 1 - firsts, found[1], found[2], threshold
        )

    def _cuts(self, keys: Array, row: Array, firsts: Array, ends: Array) -> tuple[Array, Array]:
        """The entries after which the best split may come, and their nodes. The impurity is
        concave along a run of one label, so only a tie or the size of a leaf puts it inside one."""
        flags = keys & (_POSITIVE | _TIED)
        possible = (flags[1:] != flags[:-1]) | (flags[1:] >= _TIED)
        possible[firsts + LEAF - 1] = possible[ends - LEAF - 1] = True
        possible[firsts[:, None] + np.arange(-1, LEAF - 1)] = False
        possible[ends[:, None] - np.arange(2, LEAF + 1)] = False
        after = np.flatnonzero(possible)
        if len(tied := np.flatnonzero(flags.take(after) >= _TIED)):
            below, above = (self.values.take(row.take(after[tied] + k)) for k in (0, 1))
            after = np.delete(after, tied[above <= below + _TIE])
        counts = np.searchsorted(after, ends) - np.searchsorted(after, firsts)
        return after, np.repeat(np.arange(len(ends)), counts)


def _gini(weight: Array, positive: Array) -> Array:
    """A child's impurity, times its weight."""
    return np.asarray(weight * (1 - ((weight - positive) ** 2 + positive**2) / weight**2))
