"""Where the guide is heading: the band, the chance that it is on, and the scenarios."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array, exceeds
from ewbacktest.experiment.outlook.schema import (
    DECILES,
    FLAT,
    OWN_PATHS,
    PROJECTION,
    RECENT_PACE,
    TO_THRESHOLD,
)
from ewbacktest.report.base_view import BaseView
from ewbacktest.report.cells import figure
from ewbacktest.report.words import amounts, names

MOST_SCENARIOS = 3
"""How many the words and the figure have room for. ``outlook.csv`` has all."""
RECORD = (
    "Across many economies, such a band held three times in four, and less often through the "
    "pandemic. It says nothing of a crisis."
)
_ON_A_SHORT_HISTORY = (
    "Across many economies, such a band held three times in four on whole histories. On one that "
    "is cut short, as here, it held less often, and at three years as seldom as two times in five. "
    "It says nothing of a crisis."
)


@dataclass(frozen=True)
class Outlook:
    """One gap's rows of ``outlook.csv`` in the country that is shown."""

    view: BaseView
    estimator: str

    @cached_property
    def paths(self) -> dict[str, pd.DataFrame]:
        rows = self.view.table("outlook", estimator=self.estimator, country=self.view.country)
        return (
            {str(name): own for name, own in rows.groupby("path", sort=False)} if len(rows) else {}
        )

    @property
    def has_a_band(self) -> bool:
        return DECILES[0] in self.paths

    @property
    def scenarios(self) -> list[str]:
        return [name for name in self.paths if name not in OWN_PATHS]

    @cached_property
    def periods(self) -> list[str]:
        return list(self.paths[FLAT]["period"])

    @property
    def a_year_ahead(self) -> int:
        """The position of the period a year ahead, or of the last one if they end sooner."""
        return min(self.view.frequency, len(self.periods)) - 1

    @cached_property
    def deciles(self) -> Array:
        """Their gaps by period, from the lowest to the highest."""
        return np.sort([self.paths[name]["gap"] for name in DECILES], axis=0)

    def is_on(self, path: str) -> Array:
        return self.view.is_on(self.paths[path]["buffer"].to_numpy())

    @cached_property
    def chances(self) -> Array:
        """By period, on how many of the nine paths the guide is on."""
        return np.asarray(np.sum([self.is_on(name) for name in DECILES], axis=0))


def heading(view: BaseView, name: str) -> list[str]:
    """The band a year ahead and the chance that the guide is on then; and how fast the ratio would
    have to move to switch it. Or why there is no outlook."""
    own, gap = Outlook(view, name), view.called(name, "gap")
    if not own.paths:
        said = [x for x in view.notices("no_outlook") if name in x.estimators]
        reasons = [
            replace(x, estimators=()).worded(names.country)
            for x in said
            if x.concerns(view.country)
        ]
        return [names.capital(f"{gap} has {reason}") for reason in reasons[:1]]
    at = own.a_year_ahead
    when = (
        f"A year ahead, in {own.periods[at]},"
        if at == view.frequency - 1
        else f"In {own.periods[at]}"
    )
    if not own.has_a_band:
        flat = own.paths[FLAT].iloc[at]
        return [
            f"{when} {gap} would be {amounts.gap(flat['gap'])} if the ratio stayed where it is"
            f"{_with_guide(flat['buffer'])}. A band needs more than five years of data."
        ]
    low, high = (amounts.gap(x) for x in own.deciles[[0, -1], at])
    band = f"{when} {gap} is likely to lie between {low} and {high}"
    if not view.thresholds(name).known:
        return [f"{band}."]
    chance = f"the chance that its guide is {_on(view)} then is {_chance(own.chances[at])}"
    return [f"{band}, and {chance}.", *filter(None, [_to_switch(own)])]


def _on(view: BaseView) -> str:
    return f"above the neutral {view.neutral:g}%" if view.neutral else "on"


def _chance(paths: int) -> str:
    if paths == 0:
        return "less than 1 in 9"
    return "more than 8 in 9" if paths == len(DECILES) else f"about {paths} in 9"


def _with_guide(buffer: float) -> str:
    return "" if np.isnan(buffer) else f", with a guide of {amounts.per_cent(buffer)}"


def _to_switch(own: Outlook) -> str:
    if TO_THRESHOLD not in own.paths:
        return ""
    view, at = own.view, own.a_year_ahead
    ends = (own.paths[path]["ratio"].iloc[at] for path in (TO_THRESHOLD, FLAT))
    pace = np.subtract(*ends) * view.frequency / (at + 1)
    move, size = "rise" if pace > 0 else "fall", amounts.points(abs(pace))
    above = bool(exceeds(view.reading(own.estimator).gap, view.thresholds(own.estimator).lower))
    if view.neutral or view.experiment["buffer"]["step"]:  # the guide then moves only further up
        crossing = f"{'below' if above else 'above'} its lower threshold"
        to_cross, crosses = f"take the gap {crossing}", f"The gap passes {crossing}"
    else:
        other = "off" if above else "on"
        to_cross, crosses = f"switch it {other}", f"It switches {other}"
    if above == (pace < 0):
        needed = f"To {to_cross} within a year, the ratio would have to {move} by {size}"
    else:  # the trend alone would do it
        needed = f"{crosses} within a year unless the ratio {move}s by more than {size}"
    lately = view.latest.get("ratio_change", np.nan)
    return needed + (
        "." if np.isnan(lately) else f"; over the last year it {amounts.moved(lately)}."
    )


def record(view: BaseView, name: str) -> str:
    """How often the band has held. Empty if this gap has none."""
    if not Outlook(view, name).has_a_band:
        return ""
    return _ON_A_SHORT_HISTORY if view.experiment["evaluation"].get("history") else RECORD


def scenarios(view: BaseView, name: str) -> Iterator[str]:
    """Where each scenario takes the ratio, the gap and its guide."""
    own = Outlook(view, name)
    for scenario in own.scenarios[:MOST_SCENARIOS]:
        rows, is_on = own.paths[scenario], own.is_on(scenario)
        under = (
            "On the projections in the data" if scenario == PROJECTION else f"Under “{scenario}”"
        )
        last, switch = rows.iloc[-1], ""
        if (changed := is_on != view.is_on(view.reading(name).guide)).any():
            first = int(changed.argmax())
            how = "switches on" if is_on[first] else "switches off"
            if view.neutral:
                how = (
                    "rises above the neutral rate"
                    if is_on[first]
                    else "is back at the neutral rate"
                )
            switch = f"; it {how} in {rows['period'].iloc[first]}"
        yield (
            f"{under} the ratio is {figure(last['ratio'], '.1f')} in {last['period']} and the gap "
            f"{amounts.gap(last['gap'])}{_with_guide(last['buffer'])}{switch}."
        )
    if len(own.scenarios) > MOST_SCENARIOS:
        yield f"The workbook has all {len(own.scenarios)} scenarios."


def after_a_bust(view: BaseView, name: str) -> list[str]:
    """For how long the guide stays off, if no path of the band switches it on within a year."""
    own = Outlook(view, name)
    if not (own.has_a_band and view.thresholds(name).known):
        return []
    if view.is_on(view.reading(name).guide) or own.chances[: own.a_year_ahead + 1].any():
        return []
    state = f"at the neutral {view.neutral:g}%" if view.neutral else "off"
    top, usual = (_off_for(own, is_on) for is_on in (own.chances > 0, own.is_on(RECENT_PACE)))
    lasting = f"The guide stays {state} {top}, even at the top of the gap's likely range"
    lasting += "." if top == usual else f"; if the ratio keeps half its recent pace, {usual}."
    if view.neutral:
        return [lasting, "Meanwhile, any higher buffer has to come from judgment."]
    return [lasting, "Meanwhile, a buffer has to come from a neutral rate or from judgment."]


def _off_for(own: Outlook, is_on: Array) -> str:
    count = int(is_on.argmax()) if is_on.any() else len(is_on)
    length = own.view.length(count)
    if is_on.any():
        return f"for {length}, through {own.periods[count - 1]}"
    return f"for at least {length}, through {own.periods[-1]}"
