"""What the gap was, seen with hindsight: two-sided gaps that are the same for everyone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ewbacktest.arrays import Array, settled
from ewbacktest.data.panel import Panel, Spells
from ewbacktest.filters.hp import two_sided_trend

REACH_QUARTERS = 20
"""A period has hindsight once this many follow it. It is also the centred average's reach."""
_BAND_QUARTERS = (32, 120)
"""The financial cycle of Drehmann, Borio and Tsatsaronis (2012)."""


@dataclass(frozen=True, eq=False)
class Hindsight:
    """The two-sided gaps of the panel's ratio, as far as the row ``as_of``."""

    panel: Panel
    smoothing: float
    as_of: int | None = None

    @cached_property
    def _spells(self) -> Spells:
        ratio = self.panel.values("ratio").copy()
        if self.as_of is not None:
            ratio[self.as_of + 1 :] = np.nan
        return Spells(ratio)

    @cached_property
    def hp(self) -> Array:
        spells = self._spells
        gap = spells.values - two_sided_trend(spells.values, self.smoothing)
        return settled(spells.unpack(gap))

    @cached_property
    def families(self) -> Array:
        """The HP, band-pass and centred-average gaps, stacked; NaN where there is no hindsight."""
        spells, reach = self._spells, self.panel.quarters(REACH_QUARTERS)
        known = np.arange(len(spells.values))[:, None] < spells.lengths - reach
        gaps = (
            spells.pack(self.hp),
            _band_pass(spells, *map(self.panel.quarters, _BAND_QUARTERS)),
            spells.values - _centred_average(spells.values, reach),
        )
        return np.stack([spells.unpack(np.where(known, gap, np.nan)) for gap in gaps])


def _band_pass(spells: Spells, shortest: int, longest: int) -> Array:
    """Christiano and Fitzgerald's (2003) filter: the ideal one, on the series less the line
    through its ends, which leaves zero on both sides of the sample."""
    values, time = spells.values, np.arange(len(spells.values))
    last = values[spells.lengths - 1, np.arange(values.shape[1])]
    line = values[0] + time[:, None] * (last - values[0]) / np.maximum(spells.lengths - 1, 1)
    fast, slow, size = 2 / shortest, 2 / longest, 2 * len(time)
    distance = np.abs(np.fft.fftfreq(size, 1 / size))
    ideal = fast * np.sinc(fast * distance) - slow * np.sinc(slow * distance)
    spectrum = np.fft.rfft(np.nan_to_num(values - line), size, axis=0)
    return np.fft.irfft(spectrum * np.fft.rfft(ideal)[:, None], size, axis=0)[: len(time)]


def _centred_average(values: Array, reach: int) -> Array:
    """At the start of a series, of as many earlier values as there are."""
    sums = np.vstack([np.zeros(values.shape[1]), np.cumsum(values, axis=0)])
    time = np.arange(len(values))
    first, stop = np.maximum(time - reach, 0), np.minimum(time + reach + 1, len(values))
    return np.asarray((sums[stop] - sums[first]) / (stop - first)[:, None])
