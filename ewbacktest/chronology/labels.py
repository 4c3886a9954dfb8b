"""The two targets, on a panel's grid: the warning label and the crisis dummy."""

from dataclasses import dataclass

import numpy as np

from ewbacktest import limits
from ewbacktest.arrays import Array, lag
from ewbacktest.chronology.chronology import Chronology
from ewbacktest.data.panel import Panel


@dataclass(frozen=True)
class Labels:
    """What followed each of a panel's periods: a crisis within the warning window, or calm."""

    warning: Array
    """1 if a crisis starts within the window, 0 if none does, NaN if left out or unknown."""
    onsets: list[tuple[int, int]]
    """The row and column of each start. The row may lie beyond the panel's last."""
    window: tuple[int, int]
    _states: Array

    def crisis(self, ahead: int = 0) -> Array:
        """The crisis dummy ``ahead`` periods after each row; NaN if unknown."""
        return self._states[ahead : ahead + len(self.warning)]

    def starts_in(self, ahead: int) -> Array:
        """Whether a crisis starts exactly ``ahead`` periods after each row."""
        found = np.zeros(self.warning.shape, dtype=bool)
        for row, column in self.onsets:
            if 0 <= row - ahead < len(found):
                found[row - ahead, column] = True
        return found

    def known_in(self, row: int) -> "Labels":
        """The labels as they could be known in a row.

        A label needs its whole window to have passed.
        """
        warning, states = self.warning.copy(), self._states.copy()
        warning[max(row - self.window[1] + 1, 0) :], states[max(row + 1, 0) :] = np.nan, np.nan
        return Labels(
            warning, [onset for onset in self.onsets if onset[0] <= row], self.window, states
        )


def make_labels(
    chronology: Chronology, panel: Panel, window: tuple[int, int], recovery: int = 0
) -> Labels:
    """A chronology's warning labels on a panel's grid."""
    # Crises after the last observation label the periods before them.
    length = len(panel) + limits.HORIZON
    states = _states(chronology, panel, length)
    columns = {country: column for column, country in enumerate(panel.countries)}
    starts, recovering, onsets = np.zeros(states.shape, bool), np.zeros(states.shape, bool), []
    for episode in chronology.episodes:
        if (column := columns.get(episode.country)) is not None:
            row = episode.start * panel.frequency // 4 - panel.first
            after = -(-(episode.end + 1) * panel.frequency // 4) - panel.first
            recovering[max(after, 0) : max(after + recovery, 0), column] = True
            if 0 <= row < length:
                starts[row, column] = True
                onsets.append((row, column))

    def within(flags: Array, first: int, last: int) -> Array:
        found = np.zeros_like(flags)
        for ahead in range(first, last + 1):
            found |= lag(flags, -ahead, fill=False)
        return found

    near, far = window
    calm = np.where(within(np.isnan(states), 1, far), np.nan, 0.0)
    warning = np.where(within(starts, near, far), 1.0, calm)
    warning[(states != 0) | within(starts, 1, near - 1) | recovering] = np.nan
    return Labels(warning[: len(panel)], sorted(set(onsets)), window, states)


def _states(chronology: Chronology, panel: Panel, length: int) -> Array:
    """The state of crisis in each of the panel's periods.

    A year is in crisis if any of its quarters is; a month if its quarter is.
    """
    ordinals = panel.first + np.arange(length)
    if panel.frequency == 1:
        quarters = chronology.states(panel.countries, (4 * ordinals[0], 4 * ordinals[-1] + 3))
        quarters = quarters.reshape(length, 4, -1)
        return np.where((quarters == 1).any(axis=1), 1.0, quarters.max(axis=1))
    quarter = ordinals * 4 // panel.frequency
    return chronology.states(panel.countries, (quarter[0], quarter[-1]))[quarter - quarter[0]]
