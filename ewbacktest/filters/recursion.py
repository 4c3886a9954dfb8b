"""Linear recursions x(t) = A(t) x(t-1) + b(t), for many columns at once."""

import numpy as np

from ewbacktest.arrays import Array

_BLOCK = 16


def matrices(entries: list[list]) -> Array:
    """Entries by date and column as matrices of shape (dates, columns or 1, n, n)."""
    shape = np.broadcast_shapes(*(np.shape(entry) for row in entries for entry in row))
    result = np.empty((*shape, len(entries), len(entries)))
    for i, row in enumerate(entries):
        for j, entry in enumerate(row):
            result[..., i, j] = entry
    return result


def forward(steps: Array, inputs: Array) -> Array:
    """``inputs`` has the shape (dates, n, columns), and so has the result. The start is zero."""
    if steps.shape[1] == 1:
        return _in_blocks(steps[:, 0], inputs)
    path = inputs.transpose(0, 2, 1)[..., None].copy()
    for t in range(1, len(path)):
        path[t] += steps[t] @ path[t - 1]
    return path[..., 0].transpose(0, 2, 1)


def backward(steps: Array, inputs: Array) -> Array:
    """x(t) = A(t) x(t+1) + b(t)."""
    return forward(steps[::-1], inputs[::-1])[::-1]


def _in_blocks(steps: Array, inputs: Array) -> Array:
    """When the columns share their steps, all blocks of dates run side by side from zero. Extra
    columns trace how a block passes on its starting state, which is then added. That takes a tenth
    as many passes through Python."""
    length, n, width = inputs.shape
    blocks = -(-length // _BLOCK)
    path, padded = np.zeros((blocks * _BLOCK, n, width + n)), np.zeros((blocks * _BLOCK, n, n))
    path[:length, :, :width], padded[:length] = inputs, steps
    path, padded = path.reshape(blocks, _BLOCK, n, -1), padded.reshape(blocks, _BLOCK, n, n)
    path[:, 0, :, width:] = padded[:, 0]
    for t in range(1, _BLOCK):
        path[:, t] += padded[:, t] @ path[:, t - 1]
    own, passed_on = path[..., :width], path[..., width:]
    starts = np.zeros((blocks, n, width))
    for block in range(1, blocks):
        starts[block] = own[block - 1, -1] + passed_on[block - 1, -1] @ starts[block - 1]
    result = (passed_on.reshape(blocks, -1, n) @ starts).reshape(own.shape) + own
    return result.reshape(blocks * _BLOCK, n, width)[:length]
