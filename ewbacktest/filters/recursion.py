"""Linear recursions x(t) = A(t) x(t-1) + b(t) from a start of zero, for many columns at once.

Inputs and results have the shape (dates, n, columns).
"""

import numpy as np

from ewbacktest.arrays import Array

_BLOCK = 12


def matrices(entries: list[list]) -> Array:
    """Entries by date and column as matrices of shape (dates, n, n, columns or 1)."""
    dates, columns = np.broadcast_shapes(*(np.shape(entry) for row in entries for entry in row))
    result = np.empty((dates, len(entries), len(entries), columns))
    for i, row in enumerate(entries):
        for j, entry in enumerate(row):
            result[:, i, j] = entry
    return result


class Recursion:
    """A recursion with given matrices, which is called with its inputs b.

    A ``backward`` one is x(t) = A(t) x(t+1) + b(t). Only the first ``kept`` of the n entries are
    returned.

    When the columns share their steps, a block of dates is a fixed linear map of its inputs and of
    the state that it is handed. Those maps are worked out once, and a call is two products.
    """

    def __init__(self, steps: Array, backward: bool = False, kept: int | None = None) -> None:
        self._steps, self._kept = steps, kept
        self._order = slice(None, None, -1 if backward else 1)
        if steps.shape[-1] == 1:
            self._prepare_blocks(steps[self._order, ..., 0])

    def _prepare_blocks(self, steps: Array) -> None:
        blocks, n = -(-len(steps) // _BLOCK), steps.shape[-1]
        padded = np.zeros((blocks * _BLOCK, n, n))
        padded[: len(steps)] = steps
        # Slot 0 is the state handed to the block, and the others are its dates.
        maps = np.tile(np.eye((_BLOCK + 1) * n).reshape(_BLOCK + 1, n, -1), (blocks, 1, 1, 1))
        for t in range(_BLOCK):
            maps[:, t + 1] += padded[t::_BLOCK] @ maps[:, t]
        self._ends = maps[:, -1].copy()
        self._maps = maps[:, 1:, : self._kept].reshape(blocks, -1, maps.shape[-1])

    def __call__(self, inputs: Array) -> Array:
        walk = self._in_blocks if self._steps.shape[-1] == 1 else self._date_by_date
        return walk(inputs[self._order])[self._order]

    def _date_by_date(self, inputs: Array) -> Array:
        steps, path = self._steps[self._order], inputs.copy()
        for t in range(1, len(path)):
            path[t] += np.einsum("ijc,jc->ic", steps[t], path[t - 1])
        return path[:, : self._kept]

    def _in_blocks(self, inputs: Array) -> Array:
        (length, n, width), blocks = inputs.shape, len(self._maps)
        slots, whole = np.zeros((blocks, _BLOCK + 1, n, width)), (blocks - 1) * _BLOCK
        slots[:-1, 1:] = inputs[:whole].reshape(blocks - 1, _BLOCK, n, width)
        slots[-1, 1 : 1 + length - whole] = inputs[whole:]
        flat = slots.reshape(blocks, (_BLOCK + 1) * n, width)
        for end, block, following in zip(self._ends, flat, flat[1:, :n], strict=False):
            np.dot(end, block, out=following)
        return (self._maps @ flat).reshape(blocks * _BLOCK, self._kept or n, width)[:length]
