"""One estimator on one sample: what a criterion is handed."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.evaluation.criteria.logit import PanelLogit, fit_panel_logit
from ewbacktest.evaluation.race import Indicator, Race, Unavailable


class Measured(NamedTuple):
    values: Array
    """One for each row of weights."""
    counted: Array
    """The cells that entered."""


@dataclass(frozen=True, eq=False)
class Case:
    race: Race
    indicator: Indicator
    sample: Array

    @classmethod
    def of(cls, race: Race, name: str) -> "Case":
        return cls(race, race.indicators[name], race.sample_of(name))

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

    @property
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
