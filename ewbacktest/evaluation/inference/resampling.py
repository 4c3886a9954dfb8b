"""Weights on countries or on blocks of time.

Every criterion is written once, as a function of such weights. A row of ones gives the pooled
value, a row of the identity matrix one country's, and a row of random counts a bootstrap draw.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from ewbacktest.arrays import Array, divide
from ewbacktest.evaluation.outcomes import FEWEST_COUNTRIES, OUTCOMES
from ewbacktest.evaluation.race import Race

FEWEST_BLOCKS = 4
_WANTED_BLOCKS, _BLOCK_QUARTERS = 8, (8, 32)
_OFF = "the bootstrap is switched off"


@dataclass(frozen=True, eq=False)
class Weights:
    """Rows of weights on units, which are countries or blocks of time."""

    matrix: Array
    """One row per result, one column per unit."""
    blocks: Array | None = None
    """Each period's block. Without it the units are countries."""

    @cached_property
    def is_pooled(self) -> bool:
        return self.matrix.shape[0] == 1 and self.blocks is None and bool((self.matrix == 1).all())

    @cached_property
    def _membership(self) -> Array:
        return np.asarray(self.blocks == np.arange(self.matrix.shape[1])[:, None], float)

    def units(self, mask: Array) -> Array:
        """The unit of each true cell, in the order in which ``values[mask]`` lists them."""
        return self.unit_of(np.flatnonzero(mask), mask.shape[1])

    def unit_of(self, cells: Array, columns: int) -> Array:
        """The unit of each of some cells, which are numbered row by row."""
        return cells % columns if self.blocks is None else self.blocks[cells // columns]

    def count_units(self, mask: Array) -> int:
        """How many units have a true cell."""
        if self.blocks is None:
            return int(mask.any(axis=0).sum())
        return len(set(self.blocks[mask.any(axis=1)]))

    def sums(self, values: Array) -> Array:
        """Each country's sum, in one row or in one for each row of weights."""
        if self.blocks is None:
            return np.ones((1, len(values))) @ values  # twice as fast as a sum down the rows
        return np.asarray(self.matrix @ (self._membership @ values))

    def by_country(self, values: Array | float, mask: Array) -> Array:
        return self.sums(_masked(values, mask))

    def total(self, values: Array | float, mask: Array) -> Array:
        if self.blocks is None:
            return np.asarray(self.matrix @ self.by_country(values, mask)[0])
        return np.asarray(self.matrix @ (self._membership @ _masked(values, mask).sum(axis=1)))

    def count(self, mask: Array) -> Array:
        """The true cells, for each row of whole weights."""
        if self.is_pooled:
            return np.array([np.count_nonzero(mask)])
        return np.rint(self.total(1.0, mask)).astype(int)

    def mean(self, values: Array, mask: Array) -> Array:
        return divide(self.total(values, mask), self.total(1.0, mask))

    def country_means(self, values: Array, mask: Array) -> Array:
        return divide(self.by_country(values, mask), self.by_country(1.0, mask))

    def country_medians(self, values: Array, mask: Array) -> Array:
        count = mask.sum(axis=0)
        if self.blocks is None:
            ordered, columns = (
                np.sort(np.where(mask, values, np.nan), axis=0),
                np.arange(len(count)),
            )
            return (ordered[(count - 1) // 2, columns] + ordered[count // 2, columns])[None] / 2
        medians = np.full((len(self.matrix), len(count)), np.nan)
        for column in np.flatnonzero(count):
            own = values[mask[:, column], column]
            order = np.argsort(own)
            reached = self.matrix[:, self.blocks[mask[:, column]][order]].cumsum(axis=1)
            middle = own[order][(reached >= reached[:, -1:] / 2).argmax(axis=1)]
            medians[:, column] = np.where(reached[:, -1] > 0, middle, np.nan)
        return medians

    def over_countries(self, values: Array) -> Array:
        """The mean of the countries' values, among those that have one."""
        known = np.isfinite(values)
        values = np.where(known, values, 0.0)
        if self.blocks is None:
            return divide(self.matrix @ values[0], self.matrix @ known[0])
        return divide(values.sum(axis=1), known.sum(axis=1))


def _masked(values: Array | float, mask: Array) -> Array:
    return np.where(mask, values, 0.0) if isinstance(values, np.ndarray) else mask * values


def pooled(race: Race) -> Weights:
    """One row of ones, which gives the pooled value."""
    return _ones(len(race.panel.countries))


@cache
def _ones(countries: int) -> Weights:
    return Weights(np.ones((1, countries)))


def pooled_and_each_country(race: Race) -> Weights:
    """The pooled row, and then one for each country."""
    n = len(race.panel.countries)
    return Weights(np.vstack([np.ones(n), np.eye(n)]))


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """Draws of units. The same serve every estimator, so that differences are paired."""

    weights: Weights
    method: str
    units_with_events: Mapping[str, int]

    def on(self, race: Race) -> "Bootstrap":
        """The same draws for a part of the sample, which may have fewer events."""
        return replace(self, units_with_events=_units_with_events(race, self.weights))

    def below(self, estimates: Weights) -> Weights | None:
        """The draws as further rows, if they weigh the same units. One pass then gives both."""
        if self.weights.blocks is None and estimates not in self._stacked:
            self._stacked[estimates] = Weights(np.vstack([estimates.matrix, self.weights.matrix]))
        return self._stacked.get(estimates)

    @cached_property
    def _stacked(self) -> dict[Weights, Weights]:
        return {}


def bootstrap(race: Race, rng: np.random.Generator) -> Bootstrap | str:
    """Draws of whole countries, or of blocks of time if those are few; or why neither works."""
    scored, struck = race.sample.any(axis=0).sum(), race.events("crises").any(axis=0).sum()
    # Forty countries of which two have crises are, for the warning criteria, two countries.
    enough = (struck or scored) >= FEWEST_COUNTRIES
    if race.settings.resample == "countries" or (race.settings.resample == "auto" and enough):
        return whole_countries(race, rng)
    return blocks_of_time(race, rng)


def whole_countries(race: Race, rng: np.random.Generator) -> Bootstrap | str:
    """Draws of whole countries, or the reason why there are none."""
    draws, scored = race.settings.draws, race.sample.any(axis=0)
    if not draws:
        return _OFF
    if scored.sum() < 2:
        return "one country cannot be resampled"
    # Every draw has as many countries with crisis data as the sample has.
    covered = race.judged("crises").any(axis=0)
    strata = (stratum for stratum in (covered, scored & ~covered) if stratum.any())
    counts = np.sum([rng.multinomial(s.sum(), s / s.sum(), size=draws) for s in strata], axis=0)
    weights = Weights(counts.astype(float))
    return Bootstrap(weights, "whole countries", _units_with_events(race, weights))


def blocks_of_time(
    race: Race, rng: np.random.Generator, quarters: int | None = None
) -> Bootstrap | str:
    """Draws of blocks of time, or the reason why there are none.

    All countries' periods are drawn together, so that a global event counts once. Without a length
    in ``quarters``, the blocks suit the sample.
    """
    draws, rows = race.settings.draws, np.flatnonzero(race.sample.any(axis=1))
    if not draws:
        return _OFF
    shortest, longest = (race.panel.quarters(quarters or x) for x in _BLOCK_QUARTERS)
    length = int(np.clip(len(rows) // _WANTED_BLOCKS, shortest, longest))
    if (count := len(rows) // length) < FEWEST_BLOCKS:
        return f"the scored sample is shorter than {FEWEST_BLOCKS} blocks of two years"
    blocks = np.zeros(len(race.sample), dtype=int)
    blocks[rows] = np.arange(len(rows)) * count // len(rows)
    counts = rng.multinomial(count, np.full(count, 1 / count), size=draws)
    weights = Weights(counts.astype(float), blocks)
    return Bootstrap(weights, f"{count} blocks of time", _units_with_events(race, weights))


def _units_with_events(race: Race, weights: Weights) -> dict[str, int]:
    """The units with an event, by outcome. A crisis that straddles two blocks counts once."""
    struck = {name: weights.count_units(race.events(name)) for name in OUTCOMES}
    if weights.blocks is None:
        return struck
    return {name: min(units, OUTCOMES[name].size(race)) for name, units in struck.items()}
