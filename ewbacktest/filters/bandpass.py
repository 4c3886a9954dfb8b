"""The asymmetric random-walk band-pass filter of Christiano and Fitzgerald (2003)."""

from collections.abc import Iterator

import numpy as np

from ewbacktest.arrays import Array


def vintages(
    values: Array, shortest: float, longest: float, drift: bool
) -> Iterator[tuple[int, Array]]:
    """The cycle in each vintage, from the third observation on.

    The filter is the ideal one on a series continued by its first and last values. Measured from
    the first value the left tail vanishes, and each new observation adds one term.
    """
    slow, fast, j = 2 * np.pi / longest, 2 * np.pi / shortest, np.arange(1, len(values))
    ideal = np.r_[fast - slow, (np.sin(fast * j) - np.sin(slow * j)) / j] / np.pi
    beyond = ideal[0] / 2 - np.cumsum(ideal)  # the sum of the weights past each distance
    time = np.arange(len(values))
    data = np.column_stack([values - values[0], time])  # the last column is for the drift
    observed = np.zeros(data.shape)
    for t in range(1, len(values)):
        observed += ideal[np.abs(time - t), None] * data[t]
        if t >= 2:
            cycle = observed[: t + 1] + beyond[t::-1, None] * data[t]
            yield t, cycle[:, :-1] - drift * cycle[:, -1:] * data[t, :-1] / t
