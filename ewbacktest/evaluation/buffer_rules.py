"""The buffer that banks hold under a rule, and what else the same cost would have bought.

A rule takes the highest and the lowest of past guides, and the guide rises with the gap. So it can
be applied to the gap's *position* between the thresholds, and the rate be read off afterwards.
Moving both thresholds is then a shift of that position, and needs no second replay.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ewbacktest.arrays import ROUNDING, Array, ages, divide, lag
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.criteria.buffer import reweighted_lower
from ewbacktest.evaluation.guide import Guide, lower_at_cost, rate
from ewbacktest.evaluation.inference.resampling import Weights
from ewbacktest.evaluation.race import crises_warned_of
from ewbacktest.evaluation.schema import BufferRule

_RELEASED = -np.inf
"""The position at which nothing is held, not even the neutral rate."""


class Cover(NamedTuple):
    """Mean rates, each with a value for every row of weights, or for every cost."""

    in_calm: Array
    at_start: Array
    in_worst_quarter: Array


def highest_since_release(position: Array, active: Array, periods: int) -> Array:
    """The highest position of this and the last ``periods`` periods, as far back as they are
    ``active`` throughout."""
    age, highest = ages(active), np.where(active, position, _RELEASED)
    for back in range(1, min(periods, age.max()) + 1):
        highest = np.where(age >= back, np.maximum(highest, lag(position, back)), highest)
    return highest


def lowest(announced: Array, periods: int) -> Array:
    """The lowest position of this and the last ``periods`` periods."""
    found = announced.copy()
    for back in range(1, periods + 1):
        np.minimum(found, lag(announced, back, _RELEASED), out=found)
    return found


@dataclass(frozen=True, eq=False)
class Replay:
    """A rule followed through the sample of a case, by an authority that reads this guide."""

    case: Case
    guide: Guide
    rule: BufferRule

    @cached_property
    def _position(self) -> Array:
        return self.guide.position(self.case.gap, self.case.race.panel.first)

    @cached_property
    def _position_at_hand(self) -> Array:
        """The position that each decision has, ``lag`` periods old. The guide is off until the
        first one arrives."""
        usable = self.case.indicator.usable & np.isfinite(self._position)
        off = self._position.min(where=usable, initial=0.0)
        return lag(np.where(usable, self._position, off), self.rule.lag, off)

    @cached_property
    def scored(self) -> Array:
        """The sample, less the early periods that recursive thresholds leave without a guide."""
        return self.case.sample & np.isfinite(self._position)

    @cached_property
    def calm(self) -> Array:
        return self.scored & self.case.costed

    @cached_property
    def crises(self) -> list[tuple[int, int]]:
        race = self.case.race
        return crises_warned_of(race.labels, self.scored) if race.chronology else []

    @cached_property
    def eves(self) -> Array:
        """The last period before each of the crises. Where that is not scored, as after the
        end of the data, the rate that met the crisis is unknown."""
        found = np.zeros_like(self.scored)
        for row, column in self.crises:
            if 0 < row <= len(found):
                found[row - 1, column] = True
        return found & self.scored

    @cached_property
    def _announced(self) -> Array:
        race = self.case.race
        active = self.scored & (race.labels.crisis() != 1) if race.chronology else self.scored
        return highest_since_release(self._position_at_hand, active, self.rule.hold)

    @cached_property
    def _in_force(self) -> Array:
        return lowest(self._announced, self.rule.notice)

    @cached_property
    def _at_starts(self) -> Array:
        return np.asarray(lowest(self._announced, self.rule.notice - 1)[self.eves])

    @property
    def neutral(self) -> float:
        """The neutral rate. ``buffer.neutral`` is a floor under the guide, so under every rule."""
        return max(self.rule.neutral, self.guide.settings.neutral)

    def _rates(self, position: Array) -> Array:
        settings = self.guide.settings.model_copy(update={"neutral": self.neutral})
        return np.where(position == _RELEASED, 0.0, rate(position, 0.0, 1.0, settings))

    @property
    def announced(self) -> Array:
        return self._rates(self._announced)

    @property
    def in_force(self) -> Array:
        return self._rates(self._in_force)

    def cover(self, w: Weights) -> Cover:
        return self._cover(w, w.mean(self.in_force, self.calm), self._rates(self._at_starts))

    def _cover(self, w: Weights, cost: Array, met: Array) -> Cover:
        """The capital with which a rule met the crises, at its cost.

        ``met`` has the rate at each crisis's start, in one row or in one for each cost.
        """
        counts, met = np.broadcast_arrays(w.matrix[:, w.units(self.eves)], met)
        mean = divide((counts * met).sum(axis=1), counts.sum(axis=1))
        return Cover(cost, mean, mean_of_worst_quarter(met, counts))

    @cached_property
    def alone(self) -> "Replay":
        """The bare guide with the same notice and lag. It has no steps, so it can meet any cost."""
        settings = self.guide.settings.model_copy(update={"neutral": 0.0, "step": 0.0})
        bare = self.rule.model_copy(update={"neutral": 0.0, "hold": 0})
        return Replay(self.case, replace(self.guide, settings=settings), bare)

    @cached_property
    def binding(self) -> Array:
        """The calm periods in which a rate can be in force: a notice has run since any release."""
        return np.asarray(self.calm & (self._in_force > _RELEASED))

    def flat_at(self, w: Weights, cost: Array) -> tuple[Array, Cover]:
        """The flat rate with this cost, and its cover. It has the same notice and releases."""
        flat = divide(cost, w.mean(self.binding, self.calm))
        return flat, self._cover(w, cost, flat[:, None] * (self._at_starts > _RELEASED))

    def alone_at(self, w: Weights, cost: Array) -> tuple[Array, Cover]:
        """How far both thresholds of the guide alone move for this cost, as a share of the
        distance between them, and its cover. ``w`` is either the pooled row alone, for any number
        of costs, or that row and then the draws, with a cost for each."""
        alone = self.alone
        positions = alone._in_force[self.binding]
        order = np.argsort(positions, kind="stable")
        shares = self.flat_at(w, cost)[0] / self.guide.settings.cap
        shifts = lower_at_cost(positions[order], 1.0, shares if w.is_pooled else shares[:1])
        if not w.is_pooled:
            units = w.units(self.binding)[order]
            drawn = reweighted_lower(w, positions[order], units, 1.0, shifts[0], shares)
            drawn = np.where(shares > 1 - ROUNDING, positions.min() - 1, drawn)  # always full
            shifts = np.append(shifts, drawn[1:])
        return shifts, self._cover(w, cost, alone._rates(alone._at_starts - shifts[:, None]))


def mean_of_worst_quarter(rates: Array, counts: Array) -> Array:
    """By row, the mean of the quarter of crises, rounded up, that met the lowest rates."""
    order = np.argsort(rates, axis=1, kind="stable")
    quarter = np.ceil(counts.sum(axis=1) / 4)
    reached = np.minimum(np.take_along_axis(counts, order, 1).cumsum(axis=1), quarter[:, None])
    taken = np.diff(reached, axis=1, prepend=0)
    return divide((taken * np.take_along_axis(rates, order, 1)).sum(axis=1), quarter)
