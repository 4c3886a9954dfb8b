"""Thresholds for a country. Gaps in points are wider where credit is deeper, by about the square
root of its depth, so thresholds are set on the panel that judges and carried over by that root."""

from dataclasses import replace
from math import ceil, log10

import numpy as np
import pandas as pd

from ewbacktest.arrays import ROUNDING, Array
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.criteria.buffer import EQUAL_COST
from ewbacktest.evaluation.guide import BASEL_THRESHOLDS, Guide, lower_at_cost
from ewbacktest.evaluation.race import Race

_DEPTH_QUARTERS = 40
_PROPOSED = "thresholds set in sample for the depth of credit, which looks ahead"


def depth(race: Race) -> Array:
    """By period and country, the mean ratio over the last ten years, or over what a reading may
    see if that is less."""
    if "depth" not in race.shared:
        window = min(race.panel.quarters(_DEPTH_QUARTERS), race.settings.history or len(race.panel))
        ratio = pd.DataFrame(race.panel.values("ratio"))
        race.shared["depth"] = ratio.rolling(window, min_periods=1).mean().to_numpy()
    return np.asarray(race.shared["depth"])


def depth_today(race: Race) -> Array:
    """Each country's, in its last period of data."""
    last = [race.panel.today.get(country, -1) for country in race.panel.countries]
    return np.asarray(depth(race)[last, np.arange(len(last))])


def _root(depths: Array, race: Race, name: str) -> Array:
    """What a gap's width goes with. One that is not in points of GDP is not scaled."""
    if not race.indicators[name].estimate.in_points:
        return np.ones_like(depths)
    return np.sqrt(np.where(depths > 0, depths, np.nan))


def judged_case(race: Race, name: str) -> Case:
    """The estimator on the panel that has the outcomes, if it could be estimated there."""
    return Case.of(race.judging if name in race.judging.indicators else race, name)


def per_root_of_depth(case: Case) -> tuple[float, float]:
    """The thresholds of gap / sqrt(depth). They lie one standard deviation apart, and their guide
    averages 0.5% in calm times without a neutral rate or steps. NaN if there are none.

    They are set on all cells that the gap shares with the incumbent, whoever else is in the race.
    """
    case = replace(case, sample=case.race.incumbents_sample & case.indicator.usable)
    scaled = case.gap / _root(depth(case.race), case.race, case.indicator.name)
    known, share = np.isfinite(scaled), EQUAL_COST / case.indicator.guide.settings.cap
    calm = np.sort(scaled[case.costed & known])
    if not (len(calm) and case.spread and share < 1):
        return np.nan, np.nan
    width = float(scaled[case.sample & known].std())
    (lower,) = lower_at_cost(calm, width, np.array([share]))
    return float(lower), float(lower + width)


def proposed_guide(race: Race, name: str) -> Guide:
    """Each of the race's own countries' thresholds, for its depth today, rounded for a board."""
    settings = race.indicators[name].guide.settings
    root = _root(depth_today(race), race, name)
    lower, upper = (x * root for x in per_root_of_depth(judged_case(race, name)))
    if np.isnan(lower).all():
        return Guide(settings, note="its gap does not vary, or no thresholds fit its scale")
    lower, upper = np.array([_rounded(*pair) for pair in zip(lower, upper, strict=True)]).T
    return Guide.by_country(lower, upper, settings, _PROPOSED)


def _rounded(lower: float, upper: float) -> tuple[float, float]:
    """To one decimal, or to as many as give their distance two digits."""
    if not upper > lower:
        return np.nan, np.nan
    digits = max(1, ceil(1 - log10(upper - lower) - ROUNDING))
    return round(lower, digits) + 0.0, round(upper, digits) + 0.0  # never -0.0


def carried_guide(race: Race, name: str, country: str, guide: Guide | None = None) -> Guide:
    """One country's guide, by default the race's, to be tried on the panel that judges.

    Thresholds that were made for its depth of credit are scaled to that of each country and period
    there.
    """
    column, judge = race.panel.countries.index(country), judged_case(race, name).race
    guide = (guide or race.indicators[name].guide).of(column)
    made_for_it = guide.basis == "proposed" or (guide.basis == "adopted" and judge is not race)
    if not made_for_it or guide.thresholds == BASEL_THRESHOLDS:
        return guide
    scale = _root(depth(judge), race, name) / _root(depth_today(race), race, name)[column]
    lower, upper = guide.thresholds
    return replace(guide, local=(lower * scale, upper * scale))
