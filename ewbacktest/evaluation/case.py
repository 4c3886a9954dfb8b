"""One estimator on one sample: what a criterion is handed."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.evaluation.criteria.logit import PanelLogit, fit_panel_logit
from ewbacktest.evaluation.race import Indicator, Race, Unavailable

T = TypeVar("T")


class Measured(NamedTuple):
    """What a criterion returns."""

    values: Array
    """One for each row of weights."""
    counted: Array
    """The cells that entered."""


def _once(store: dict[Hashable, Any], key: Hashable, compute: Callable[[], T]) -> T:
    if key not in store:
        store[key] = compute()
    return cast(T, store[key])


@dataclass(frozen=True, eq=False)
class Case:
    """One indicator on one sample of a race, with what several criteria need of it."""

    race: Race
    indicator: Indicator
    sample: Array

    @classmethod
    def of(cls, race: Race, name: str) -> "Case":
        return cls(race, race.indicators[name], race.sample_of(name))

    @classmethod
    def against_incumbent(cls, race: Race, name: str) -> "Case":
        """The estimator on all the cells that it shares with the incumbent, whoever else races."""
        indicator = race.indicators[name]
        pair = race.on(race.incumbents_sample & indicator.usable)
        return cls(pair, indicator, pair.sample)

    def shared(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Something that does not depend on the gap: computed once for all on the same sample."""
        return _once(
            self.race.shared if self.sample is self.race.sample else self._own, key, compute
        )

    def kept(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Something that several criteria need of this gap."""
        return _once(self._own, key, compute)

    @cached_property
    def _own(self) -> dict[Hashable, Any]:
        return {}

    @cached_property
    def ascending(self) -> tuple[Array, Array]:
        """The sorted gaps before crises, and those in calm times."""
        return self.indicator.ascending(self.warned), self.indicator.ascending(self.calm)

    @cached_property
    def incumbent(self) -> "Case":
        """The incumbent on the same sample."""
        return Case(self.race, self.race.indicators[self.race.incumbent], self.sample)

    @property
    def gap(self) -> Array:
        return self.indicator.gap

    @cached_property
    def warned(self) -> Array:
        return self.sample & self.race.warned

    @cached_property
    def calm(self) -> Array:
        return self.sample & self.race.calm

    @cached_property
    def costed(self) -> Array:
        """The periods whose buffer is a cost: the calm ones, or all if no crises tell them."""
        return self.calm if self.race.chronology and self.calm.any() else self.sample

    @cached_property
    def year_before(self) -> Array:
        return self.sample & self.race.year_before

    @cached_property
    def spread(self) -> float:
        """The gap's standard deviation, which stands for its scale; zero for a constant."""
        values = self.gap[self.sample]
        spread = float(values.std()) if len(values) else 0.0
        return spread if spread > 1e-9 * max(1.0, np.abs(values).max(initial=0)) else 0.0

    @cached_property
    def buffer(self) -> Array:
        guide = self.indicator.guide
        if not guide.steps:
            raise Unavailable(guide.note)
        return guide.buffer(self.gap, self.race.panel.first)

    @cached_property
    def at_max(self) -> Array:
        return np.where(
            np.isnan(self.buffer), np.nan, self.buffer >= self.indicator.guide.settings.cap
        )

    @cached_property
    def _logit(self) -> PanelLogit | str:
        try:
            crisis = self.race.labels.crisis(self.race.settings.logit_lag[0])
            return fit_panel_logit([self.gap], crisis, self.sample)
        except Unavailable as reason:
            return str(reason)

    @property
    def logit(self) -> PanelLogit:
        if isinstance(self._logit, str):
            raise Unavailable(self._logit)
        return self._logit
