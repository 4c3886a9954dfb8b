"""Single-series gaps that do without the HP filter."""

from functools import reduce
from typing import Annotated, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import Field

from ewbacktest.arrays import Array, divide, lag, log
from ewbacktest.data.panel import Panel
from ewbacktest.errors import InputError
from ewbacktest.estimators.base import Estimator
from ewbacktest.estimators.description import Description, Words
from ewbacktest.estimators.estimate import Estimate, from_summary
from ewbacktest.estimators.history import Excerpt
from ewbacktest.filters import bandpass, projection
from ewbacktest.filters.vintages import Summary, Tally
from ewbacktest.notices import notify
from ewbacktest.settings import IN_QUARTERS, Flag, Horizon, Window

_ROWS_PER_COEFFICIENT = 3
_TEN_YEARS = 40


class Hamilton(Estimator):
    """The error of a linear projection from ``horizon`` periods earlier, per country or pooled."""

    method: ClassVar[str] = "hamilton"
    citation: ClassVar[str] = (
        "Hamilton (2018), Why you should never use the Hodrick-Prescott filter, Review of Economics"
        " and Statistics 100; pooled as in Drehmann and Yetman (2020), Which credit gap is better"
        " at predicting financial crises?, BIS Working Paper 878"
    )

    horizon: Annotated[Horizon, IN_QUARTERS] = 20
    lags: Annotated[Horizon, Field(le=24), IN_QUARTERS] = 4
    pooled: Flag = False

    @property
    def columnwise(self) -> bool:
        return not self.pooled

    def compute(self, panel: Panel) -> Estimate:
        fewest = _ROWS_PER_COEFFICIENT * (self.lags + 1)
        values, spells = panel.values(self.series), panel.spells(self.series)
        # Each spell gets a column, and keeps its dates, by which the pool grows.
        age = np.arange(len(panel))[:, None] - spells.starts
        own = (age >= 0) & (age < spells.lengths)
        apart = np.where(own, values[:, spells.columns], np.nan)
        summary = projection.hamilton(
            apart, self.horizon, self.lags, self.pooled, fewest, isinstance(panel, Excerpt)
        )
        joined = np.full((len(summary), *values.shape), np.nan)
        joined.T[np.isfinite(values.T)] = np.array(summary).T[own.T]
        return from_summary(panel, Summary(*joined))

    def describe(self, words: Words) -> Description:
        ago, data = words.length(self.horizon), "all countries" if self.pooled else "its own past"
        return Description(
            f"Hamilton projection, {ago}{', pooled' if self.pooled else ''}",
            f"How far {words.series} lies above what a regression on its values of {ago} earlier "
            f"predicts, fitted on {data}.",
            f"gap_{{t}} = y_{{t}} − a − Σ b_{{k}} y_{{t−{self.horizon}−k}}, "
            f"for k from 0 to {self.lags - 1}",
        )


class ChristianoFitzgerald(Estimator):
    """The band-pass filter, keeping cycles from ``shortest`` to ``longest`` periods."""

    method: ClassVar[str] = "christiano-fitzgerald"
    citation: ClassVar[str] = (
        "Christiano and Fitzgerald (2003), The band pass filter, International Economic Review 44"
    )

    shortest: Annotated[Window, Field(ge=2), IN_QUARTERS] = 32
    longest: Annotated[Window, IN_QUARTERS] = 120
    drift: Flag = True

    @property
    def _is_linear(self) -> bool:
        return True

    def check(self, panel: Panel) -> None:
        super().check(panel)
        if self.shortest >= self.longest:
            raise InputError(f"shortest ({self.shortest}) must be below longest ({self.longest}).")

    def compute(self, panel: Panel) -> Estimate:
        spells = panel.spells(self.series)
        tally = Tally(spells.values.shape)
        for t, cycle in bandpass.vintages(spells.values, self.shortest, self.longest, self.drift):
            tally.add_vintage(t, cycle)
        return from_summary(panel, tally.summary(), spells)

    def describe(self, words: Words) -> Description:
        band = f"{words.length(self.shortest)} to {words.length(self.longest)}"
        band = band.replace(" years to", " to") if band.endswith("years") else band
        return Description(
            f"Band-pass, cycles of {band}",
            f"The part of {words.series} that moves in cycles of {band}, by Christiano and "
            "Fitzgerald's filter on the data known then.",
            "gap_{t} = Σ w_{t,s} y_{s} over s ≤ t, with weights nearest to the ideal filter's",
        )


def _never_revised(panel: Panel, gaps: Array) -> Estimate:
    return from_summary(panel, Summary(gaps, gaps, gaps * 0))


class Change(Estimator):
    """The change over ``periods`` periods."""

    method: ClassVar[str] = "change"
    citation: ClassVar[str] = (
        "Greenwood, Hanson, Shleifer and Sørensen (2022), Predictable "
        "financial crises, Journal of Finance 77"
    )
    _is_final: ClassVar[bool] = True

    periods: Annotated[Horizon, IN_QUARTERS] = 12

    @property
    def _is_linear(self) -> bool:
        return True

    def compute(self, panel: Panel) -> Estimate:
        values = panel.values(self.series)
        spells = panel.spells(self.series)
        earlier = spells.unpack(lag(spells.values, self.periods))
        return _never_revised(panel, self._between(earlier, values))

    def _between(self, earlier: Array, now: Array) -> Array:
        return now - earlier

    def describe(self, words: Words) -> Description:
        length = words.length(self.periods)
        return Description(
            f"Change over {length}",
            f"How much {words.series} has risen over the last {length}.",
            f"gap_{{t}} = y_{{t}} − y_{{t−{self.periods}}}",
        )


class Growth(Change):
    """Growth over ``periods`` periods, in per cent."""

    method: ClassVar[str] = "growth"
    citation: ClassVar[str] = (
        "Drehmann and Yetman (2018), Why you should use the Hodrick-Prescott "
        "filter - at least to generate credit gaps, BIS Working Paper 744"
    )

    log: Flag = False
    """100 x the change in the logarithm."""

    def _unspoken(self) -> set[str]:
        return super()._unspoken() | (set() if self.log else {"log"})

    @property
    def _is_linear(self) -> bool:
        return False

    @property
    def columnwise(self) -> bool:
        return True

    def in_points(self, panel: Panel) -> bool:
        return False

    def _between(self, earlier: Array, now: Array) -> Array:
        if self.log:
            return 100 * (log(now) - log(earlier))
        return 100 * divide(now - earlier, np.maximum(earlier, 0))

    def describe(self, words: Words) -> Description:
        length, ratio = words.length(self.periods), f"y_{{t}} / y_{{t−{self.periods}}}"
        return Description(
            f"{'Log growth' if self.log else 'Growth'} over {length}",
            f"By how many per cent {words.series} has grown over the last {length}.",
            f"gap_{{t}} = 100 ln({ratio})" if self.log else f"gap_{{t}} = 100 ({ratio} − 1)",
        )


class MovingAverage(Estimator):
    """The distance from the mean of the last ``window`` observations."""

    method: ClassVar[str] = "moving-average"
    citation: ClassVar[str] = (
        "Gerdrup, Kvinlog and Schaanning (2013), Key indicators for a "
        "countercyclical capital buffer in Norway, Norges Bank Staff Memo 13"
    )
    _is_final: ClassVar[bool] = True

    window: Annotated[Window, Field(ge=2), IN_QUARTERS] = _TEN_YEARS
    fewest: Annotated[Annotated[Window, Field(ge=2)] | None, IN_QUARTERS] = None
    """From this many observations on, a window that is not yet full takes all so far."""

    @property
    def _is_linear(self) -> bool:
        return True

    def _with_history(self, panel: Panel, history: int) -> Self:
        """The estimator with a window that fits the history.

        The usual window yields to a shorter history. Any other was chosen for its length.
        """
        usual = self.window == panel.quarters(_TEN_YEARS) and self.fewest is None
        if not (usual and history < self.window):
            return self
        notify(f"its window of {self.window} was cut to the history of {history}.", kind="adjusted")
        return self.model_copy(update={"window": int(history)})

    def compute(self, panel: Panel) -> Estimate:
        spells = panel.spells(self.series)
        fewest = min(self.fewest or self.window, self.window)
        means = pd.DataFrame(spells.values).rolling(self.window, fewest).mean().to_numpy()
        return _never_revised(panel, spells.unpack(spells.values - means))

    def describe(self, words: Words) -> Description:
        length = words.length(self.window)
        sentence = f"How far {words.series} lies above its mean of the last {length}."
        if self.fewest:
            fewest, length = words.length(self.fewest), f"up to {length}"
            sentence += f" With a shorter history, of {fewest} or more, it takes all there is."
        return Description(
            f"Distance from the mean of {length}",
            sentence,
            f"gap_{{t}} = y_{{t}} − mean(y_{{t−{self.window - 1}}}, …, y_{{t}})",
        )


class MovingMinimum(Estimator):
    """The distance from the lowest of the last ``window`` observations."""

    method: ClassVar[str] = "moving-minimum"
    citation: ClassVar[str] = (
        "Hájek, Frait and Plašil (2017), The countercyclical capital buffer "
        "in the Czech Republic, Czech National Bank"
    )
    _is_final: ClassVar[bool] = True

    window: Annotated[Window, Field(ge=2), IN_QUARTERS] = 8

    @property
    def columnwise(self) -> bool:
        return True

    def compute(self, panel: Panel) -> Estimate:
        values = panel.values(self.series)
        lowest = reduce(
            np.minimum, (lag(values, k) for k in range(min(self.window, len(panel) + 1)))
        )
        return _never_revised(panel, values - lowest)

    def describe(self, words: Words) -> Description:
        length = words.length(self.window)
        return Description(
            f"Distance from the low of {length}",
            f"How far {words.series} lies above its low of the last {length}.",
            f"gap_{{t}} = y_{{t}} − min(y_{{t−{self.window - 1}}}, …, y_{{t}})",
        )
