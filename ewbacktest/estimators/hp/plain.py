"""Gaps from the HP filter on one series."""

from functools import lru_cache
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from ewbacktest.arrays import Array, divide
from ewbacktest.data.panel import Panel
from ewbacktest.estimators.base import Estimator
from ewbacktest.estimators.description import Description, Words
from ewbacktest.estimators.estimate import Estimate, from_summary
from ewbacktest.estimators.history import Excerpt
from ewbacktest.estimators.hp import phrases
from ewbacktest.estimators.hp.smoothing import BASEL_SMOOTHING, Smoothed
from ewbacktest.filters import hp, spectrum
from ewbacktest.filters.vintages import HPVintages, Summary, Tally, summarise_by_age
from ewbacktest.settings import FOURTH_POWER, IN_QUARTERS, Flag, Window

_HODRICK_PRESCOTT = (
    "Hodrick and Prescott (1997), Postwar U.S. business cycles: an empirical "
    "investigation, Journal of Money, Credit and Banking 29"
)
_IN_REAL_TIME = "drawn each period through the data known then"


def percent_of_trend(values: Array, trend: Array) -> Array:
    return 100 * divide(values - trend, np.where(trend > 0, trend, 0))


def summarised(vintages: HPVintages, panel: Panel, relative: bool) -> Summary:
    if isinstance(panel, Excerpt):
        gaps = vintages.first_and_last()
        if relative:
            values = vintages.values
            gaps = (
                percent_of_trend(values, values - gaps[0]),
                percent_of_trend(values, values - gaps[1]),
            )
        return Summary(*gaps, np.full(vintages.values.shape, np.nan))
    return _relative_summary(vintages) if relative else vintages.summary()


def _relative_summary(vintages: HPVintages) -> Summary:
    gaps = (percent_of_trend(vintages.values[: len(x)], x) for x in vintages.trends_by_age())
    return summarise_by_age(gaps, vintages.exists)


class Basel(Estimator):
    """The Basel gap: one-sided HP with smoothing 400,000."""

    method: ClassVar[str] = "basel"
    citation: ClassVar[str] = (
        "Basel Committee on Banking Supervision (2010), Guidance for national "
        "authorities operating the countercyclical capital buffer"
    )

    @property
    def _is_linear(self) -> bool:
        return True

    def compute(self, panel: Panel) -> Estimate:
        spells = panel.spells(self.series)
        smoothing = FOURTH_POWER.rule(BASEL_SMOOTHING, panel.frequency)
        return from_summary(panel, HPVintages(spells.values, smoothing).summary(), spells)

    def describe(self, words: Words) -> Description:
        smoothing = FOURTH_POWER.rule(BASEL_SMOOTHING, words.frequency)
        sentence = phrases.distance(words, smoothing, _IN_REAL_TIME, "its")
        return Description("Basel gap", sentence, phrases.formula())


class OneSided(Smoothed):
    """One-sided HP with any smoothing; optionally relative, or with Bruchez's end weights."""

    method: ClassVar[str] = "hp"
    citation: ClassVar[str] = _HODRICK_PRESCOTT

    relative: Flag = False
    bruchez: Flag = False

    @property
    def _is_linear(self) -> bool:
        return not (self._from_data or self.relative)

    @property
    def columnwise(self) -> bool:
        return True

    def in_points(self, panel: Panel) -> bool:
        return super().in_points(panel) and not self.relative

    def compute(self, panel: Panel) -> Estimate:
        spells = panel.spells(self.series)
        schedule = self.schedule(spells.values, panel.frequency)
        vintages = HPVintages(spells.values, schedule, bruchez=self.bruchez)
        summary = summarised(vintages, panel, self.relative)
        return from_summary(panel, summary, spells, tables=self.smoothing_tables(panel, spells))

    def describe(self, words: Words) -> Description:
        return self._description(words, "HP", _IN_REAL_TIME, " over s ≤ t")

    def _description(self, words: Words, name: str, how: str, over: str) -> Description:
        ends = ", lighter end points" if self.bruchez else ""
        gap = Description(
            f"{name}, {phrases.smoothing(self.smoothing)}{ends}",
            phrases.distance(words, self.smoothing, how, "its"),
            phrases.formula(over),
        )
        return phrases.in_per_cent(gap, self.relative)


class TwoSided(OneSided):
    """Two-sided HP on the whole sample. Looks ahead."""

    method: ClassVar[str] = "two-sided"

    def hindsight(self) -> str:
        return "it filters the whole sample"

    def compute(self, panel: Panel) -> Estimate:
        one = super().compute(panel)
        return Estimate(one.ex_post, one.ex_post, one.vintage_variance, tables=one.tables)

    def describe(self, words: Words) -> Description:
        how = "drawn with hindsight through the whole sample"
        return self._description(words, "Two-sided HP", how, " over all s")


def _adjustment(smoothing: float) -> tuple[float, float]:
    if np.isnan(smoothing):
        return np.nan, np.nan
    lower, scale = spectrum.one_sided_adjustment(smoothing)
    # To the digits that the authors publish, so that their values are met exactly.
    return round(lower) if lower > 100 else lower, round(scale, 4)


class Adjusted(Smoothed):
    """One-sided HP with less smoothing and a larger scale, to match the two-sided filter."""

    method: ClassVar[str] = "adjusted-hp"
    citation: ClassVar[str] = (
        "Wolf, Mokinski and Schüler (2020), On adjusting the one-sided "
        "Hodrick-Prescott filter, Bundesbank Discussion Paper 11/2020"
    )

    @property
    def _is_linear(self) -> bool:
        return not self._from_data

    @property
    def columnwise(self) -> bool:
        return True

    def compute(self, panel: Panel) -> Estimate:
        spells = panel.spells(self.series)
        schedule = self.schedule(spells.values, panel.frequency)
        smoothing: float | Array
        scale: float | Array
        if isinstance(schedule, np.ndarray):
            distinct, where = np.unique(schedule, return_inverse=True)
            adjusted = np.array([_adjustment(x) for x in distinct]).reshape(-1, 2)
            smoothing, scale = adjusted.T[:, where.reshape(schedule.shape)]
        else:
            smoothing, scale = _adjustment(schedule)
        summary = HPVintages(spells.values, smoothing, scale=scale).summary()
        return from_summary(panel, summary, spells, tables=self.smoothing_tables(panel, spells))

    def describe(self, words: Words) -> Description:
        smoothing = phrases.smoothing(self.smoothing)
        trend = phrases.formula(" over s ≤ t, with κ and λ adjusted")[1]
        return Description(
            f"Adjusted HP, {smoothing}",
            f"A one-sided Hodrick-Prescott gap of {words.series}, with its smoothing and scale set "
            f"so that it behaves like the two-sided filter with {smoothing}.",
            ("gap_{t} = κ (y_{t} − τ_{t})", trend),
        )


class Rolling(Smoothed):
    """One-sided HP on the last ``window`` observations, or on all while there are fewer."""

    method: ClassVar[str] = "rolling-hp"
    citation: ClassVar[str] = _HODRICK_PRESCOTT

    window: Annotated[Window, Field(ge=3), IN_QUARTERS] = 80

    @property
    def _is_linear(self) -> bool:
        return not self._from_data

    @property
    def columnwise(self) -> bool:
        return True

    def compute(self, panel: Panel) -> Estimate:
        spells = panel.spells(self.series)
        schedule = np.broadcast_to(
            self.schedule(spells.values, panel.frequency), spells.values.shape
        )
        centred, factor = spells.values - spells.values[0], lru_cache(hp.banded_factor)
        tally = Tally(centred.shape)
        for t in range(spells.lengths.max(initial=0)):
            window = centred[max(t + 1 - self.window, 0) : t + 1]
            gaps = np.full(window.shape, np.nan)
            for smoothing in np.unique(schedule[t, spells.present[t] & np.isfinite(schedule[t])]):
                columns = spells.present[t] & (schedule[t] == smoothing)
                trend = hp.smooth(factor(len(window), smoothing), window[:, columns])
                gaps[:, columns] = window[:, columns] - trend
            tally.add_vintage(t, gaps)
        tables = self.smoothing_tables(panel, spells)
        return from_summary(panel, tally.summary(), spells, tables=tables)

    def describe(self, words: Words) -> Description:
        last = f"the last {words.length(self.window)}"
        return Description(
            f"HP over {last}, {phrases.smoothing(self.smoothing)}",
            phrases.distance(words, self.smoothing, f"drawn each period through {last} only"),
            phrases.formula(f" over t − {self.window} < s ≤ t"),
        )
