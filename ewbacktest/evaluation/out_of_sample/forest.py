"""Random forests (Breiman 2001), with all their trees grown in step.

A backtest needs thousands of small trees. Each step splits one node of every tree, in a few array
operations. Random draws and ties follow scikit-learn's ``RandomForestClassifier``, so a seed gives
the forest that it gives there.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ewbacktest.arrays import Array

LEAF = 20
"""The fewest distinct cases in a leaf."""
_TIE = np.float32(1e-7)
_STRIDE = 4
"""Levels that cases descend before those that have arrived are set aside."""
_SEEDS = 2**31 - 1
_NODE = np.dtype(
    [
        *((name, int) for name in ("start", "size", "left", "feature", "constants")),
        *((name, float) for name in ("weight", "positive", "threshold")),
    ]
)
"""A node holds ``size`` entries of the bags from ``start``. Its children are ``left`` and the next;
``constants`` counts the features that are known not to vary in it."""


class _Splits(NamedTuple):
    """The best split of each of some nodes, on one feature each."""

    gain: Array
    """Minus infinity if there is none."""
    varies: Array
    size: Array
    """With ``weight`` and ``positive``, of the left child."""
    weight: Array
    positive: Array
    threshold: Array


def forest_probabilities(
    x: Array, y: Array, trains: Sequence[Array], tests: Sequence[Array], trees: int, seed: int
) -> Array:
    """A forest for each mask of ``trains``, and its probability for those cases and for its
    ``tests``. A case that it learnt from is judged by the trees that did not draw it, since a
    forest's own fit is near perfect. ``x`` is by feature and case."""
    x, legacy = x.astype(np.float32), np.random.RandomState(seed % 2**32)
    counts, states = np.zeros((len(trains), trees, len(y)), np.uint8), []
    for tree, own in enumerate([legacy.randint(_SEEDS) for _ in range(trees)]):
        for forest, cases in enumerate(map(np.flatnonzero, trains)):
            legacy.seed(own)
            drawn = legacy.randint(0, len(cases), len(cases))
            counts[forest, tree, cases] = np.bincount(drawn, minlength=len(cases))
        legacy.seed(own)
        states.append(legacy.randint(_SEEDS) or 1)
    grove = _Grove(x, y == 1, counts.reshape(-1, len(y)), np.tile(states, len(trains)))
    grove.grow()
    found = np.full((len(trains), len(y)), np.nan)
    for forest, wanted in enumerate(np.logical_or(trains, tests)):
        voters, cases = np.divmod(np.flatnonzero(wanted & (counts[forest] == 0)), len(y))
        votes = np.bincount(cases, grove.shares(forest * trees + voters, cases), len(y))
        found[forest, wanted] = (votes / np.maximum(np.bincount(cases, None, len(y)), 1))[wanted]
    return found


class _Grove:
    """Trees on the same cases. ``counts`` says how often each tree drew each case."""

    def __init__(self, x: Array, positive: Array, counts: Array, states: Array) -> None:
        self.x, self.unit, self.counts = x, 1 + (positive.astype(int) << 32), counts
        self.states = states.astype(np.uint32)
        self.order = np.argsort(x, axis=1, kind="stable")
        self.ranks = np.argsort(self.order, axis=1)
        self.sorted = np.take_along_axis(x, self.order, axis=1)
        self.bags = np.concatenate([np.flatnonzero(own) for own in counts > 0])
        self.features = np.tile(np.arange(len(x)), (len(counts), 1))
        self.constant = self.features.copy()

        sizes = np.count_nonzero(counts, axis=1)
        self.nodes = np.zeros(int((2 * (sizes // LEAF) + 1).sum()), _NODE)
        self.used, roots = len(counts), self.nodes[: len(counts)]
        roots["start"], roots["size"] = np.cumsum(sizes) - sizes, sizes
        roots["weight"], roots["positive"] = counts.sum(axis=1), counts[:, positive].sum(axis=1)
        self.stack = np.zeros((len(counts), sizes.max() // LEAF + 1), int)
        self.height = np.zeros(len(counts), int)

    def grow(self) -> None:
        """Depth first, as the order of the random draws demands."""
        self._push(np.arange(self.used), np.arange(self.used))
        while len(trees := np.flatnonzero(self.height)):
            self.height[trees] -= 1
            self._split(trees, self.stack[trees, self.height[trees]])

    def shares(self, trees: Array, cases: Array) -> Array:
        """The share of positives in the leaf in which each tree puts each case."""
        nodes = self.nodes[: self.used]
        inner, offset = nodes["left"] > 0, nodes["feature"] * self.x.shape[1]
        left = np.where(inner, nodes["left"], np.arange(self.used))  # a leaf leads to itself
        threshold, values = (
            np.where(inner, nodes["threshold"], np.inf),
            self.x.ravel().astype(float),
        )
        leaves, places, at = trees.copy(), np.arange(len(trees)), trees
        while len(at):
            for _ in range(_STRIDE):
                at = left.take(at) + (values.take(offset.take(at) + cases) > threshold.take(at))
            leaves[places], going = at, np.flatnonzero(inner.take(at))
            places, cases, at = places.take(going), cases.take(going), at.take(going)
        return np.asarray((nodes["positive"] / nodes["weight"]).take(leaves))

    def _push(self, trees: Array, ids: Array) -> None:
        nodes = self.nodes[ids]
        mixed = (nodes["positive"] > 0) & (nodes["positive"] < nodes["weight"])
        waiting = mixed & (nodes["size"] >= 2 * LEAF)
        self.stack[trees, self.height[trees]] = ids
        self.height[trees] += waiting

    def _draw(self, trees: Array, below: Array) -> Array:
        """Marsaglia's xorshift, with a state for each tree."""
        state = self.states[trees]
        state ^= state << 13
        state ^= state >> 17
        state ^= state << 5
        self.states[trees] = state
        return np.asarray(state % 2**31 % below)

    def _swap(self, trees: Array, a: Array, b: Array) -> None:
        features = self.features
        features[trees, a], features[trees, b] = features[trees, b], features[trees, a]

    def _split(self, trees: Array, ids: Array) -> None:
        """Try the square root of the number of features, and go on while none of them varies."""
        nodes, count = self.nodes[ids], len(self.x)
        left, best, known = nodes.copy(), np.full(len(ids), -np.inf), nodes["constants"].copy()
        varying, found, passed = np.zeros((3, len(ids)), int)
        for tried in range(count):
            wanted = (tried < int(np.sqrt(count))) | (varying == 0)
            if not len(on := np.flatnonzero(wanted & (count - varying > known + found))):
                break
            place = passed[on] + self._draw(trees[on], (count - varying - found - passed)[on])
            if (spent := place < known[on]).any():
                self._swap(trees[on[spent]], place[spent], passed[on[spent]])
                passed[on[spent]] += 1
                if not len(on := on[~spent]):
                    continue
            place = place[~spent] + found[on]
            feature = self.features[trees[on], place]
            splits = self._search(trees[on], nodes[on], feature, best[on])
            aside = np.where(splits.varies, count - 1 - varying[on], (known + found)[on])
            self._swap(trees[on], place, aside)
            varying[on] += splits.varies
            found[on] += ~splits.varies
            won = splits.gain > best[on]
            on = on[won]
            best[on], nodes["feature"][on] = splits.gain[won], feature[won]
            nodes["threshold"][on] = splits.threshold[won]
            for name in ("size", "weight", "positive"):
                left[name][on] = getattr(splits, name)[won]
        inherited = np.arange(count) < known[:, None]
        self.features[trees] = np.where(inherited, self.constant[trees], self.features[trees])
        self.constant[trees] = self.features[trees]
        left["constants"], split = known + found, np.isfinite(best)
        self._branch(trees[split], ids[split], nodes[split], left[split])

    def _branch(self, trees: Array, ids: Array, nodes: Array, left: Array) -> None:
        right = left.copy()
        right["start"] += left["size"]
        for name in ("size", "weight", "positive"):
            right[name] = nodes[name] - left[name]
        nodes["left"] = first = self.used + 2 * np.arange(len(ids))
        self.nodes[ids], self.nodes[first], self.nodes[first + 1] = nodes, left, right
        self.used += 2 * len(ids)
        self._push(trees, first + 1)
        self._push(trees, first)

    def _search(self, trees: Array, nodes: Array, feature: Array, to_beat: Array) -> _Splits:
        """Where a split beats ``to_beat``, the node's cases are left in the feature's order."""
        sizes, n = nodes["size"], self.x.shape[1]
        ends = np.cumsum(sizes)
        firsts = ends - sizes
        entries = np.repeat(nodes["start"] - firsts, sizes) + np.arange(ends[-1])
        row = np.repeat(feature * n, sizes)
        tree = np.repeat(trees * n, sizes)
        # One sort orders every node, since the key puts the tree before the rank.
        keys = self.ranks.take(self.bags.take(entries) + row) + tree
        keys = np.sort(keys.astype(np.min_scalar_type(max(self.counts.size, 2**31))))
        row += keys
        row -= tree
        cases, values = self.order.take(row), self.sorted.take(row)
        tree += cases
        # One running sum holds the weight and, in its upper half, that of the positives.
        sums = self.counts.take(tree) * self.unit.take(cases)
        sums[firsts[1:]] -= (nodes["weight"].astype(int) + (nodes["positive"].astype(int) << 32))[
            :-1
        ]
        sums = sums.cumsum()
        weight, positive = (sums & (2**32 - 1)).astype(float), (sums >> 32).astype(float)

        # The variance between the children ranks splits as Gini does, at a third of the cost.
        between = positive - weight * np.repeat(nodes["positive"] / nodes["weight"], sizes)
        between *= between
        spread = np.repeat(nodes["weight"], sizes) - weight
        spread *= weight
        spread[ends - 1] = 1
        between /= spread
        between[:-1][values[1:] <= values[:-1] + _TIE] = -1
        between[firsts[:, None] + np.arange(LEAF - 1)] = -1
        between[ends[:, None] - 1 - np.arange(LEAF)] = -1
        most = np.maximum.reduceat(between, firsts)
        near = np.flatnonzero(between >= np.repeat(np.maximum(most - 1e-12, 0), sizes))
        owner = np.searchsorted(ends, near, "right")
        gains = -_gini(
            nodes["weight"][owner] - weight[near], nodes["positive"][owner] - positive[near]
        ) - _gini(weight[near], positive[near])
        gain, at = np.full(len(sizes), -np.inf), firsts.copy()
        ranked = np.lexsort((-gains, owner))
        ranked = ranked[np.diff(owner[ranked], prepend=-1) > 0]
        gain[owner[ranked]], at[owner[ranked]] = gains[ranked], near[ranked]

        kept = np.repeat(gain > to_beat, sizes) if np.isfinite(to_beat).any() else slice(None)
        self.bags[entries[kept]] = cases[kept]
        varies = values[ends - 1] > values[firsts] + _TIE
        threshold = values[at].astype(float) / 2 + values[at + 1].astype(float) / 2
        return _Splits(gain, varies, at + 1 - firsts, weight[at], positive[at], threshold)


def _gini(weight: Array, positive: Array) -> Array:
    """A child's impurity, times its weight."""
    return np.asarray(weight * (1 - ((weight - positive) ** 2 + positive**2) / weight**2))
