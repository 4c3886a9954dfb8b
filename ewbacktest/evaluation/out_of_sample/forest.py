"""Random forests (Breiman 2001), with all their trees grown in step.

A backtest needs thousands of small trees. Each step splits one node of every tree, in a few array
operations. Random draws and ties follow scikit-learn's ``RandomForestClassifier``, so a seed gives
the forest that it gives there.
"""

from collections.abc import Sequence

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.evaluation.out_of_sample.splits import LEAF, Bags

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
        self.x, self.bags, self.states = x, Bags(x, positive, counts), states.astype(np.uint32)
        self.features = np.tile(np.arange(len(x)), (len(counts), 1))
        self.constant = self.features.copy()

        sizes = self.bags.sizes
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
        nodes = self.nodes.take(ids)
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
        nodes, count = self.nodes.take(ids), len(self.x)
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
            splits = self.bags.search(nodes.take(on), feature, best[on])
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
        left["constants"], split = known + found, np.flatnonzero(np.isfinite(best))
        self._branch(trees[split], ids[split], nodes.take(split), left.take(split))

    def _branch(self, trees: Array, ids: Array, nodes: Array, left: Array) -> None:
        right = left.copy()
        right["start"] += left["size"]
        for name in ("size", "weight", "positive"):
            right[name] = nodes[name] - left[name]
        nodes["left"] = first = self.used + 2 * np.arange(len(ids))
        for places, records in ((ids, nodes), (first, left), (first + 1, right)):
            self.nodes.put(places, records)
        self.used += 2 * len(ids)
        self._push(trees, first + 1)
        self._push(trees, first)
