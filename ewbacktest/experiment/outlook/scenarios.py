"""Scenarios: the user's own paths, and the projections that a data file flags."""

import numpy as np

from ewbacktest.data.load import load_projected
from ewbacktest.data.panel import Panel, Projection
from ewbacktest.data.periods import FREQUENCY_NAMES
from ewbacktest.data.schema import Source
from ewbacktest.data.sources.library import Library
from ewbacktest.errors import InputError
from ewbacktest.experiment.outlook import paths
from ewbacktest.experiment.outlook.paths import Past, Path, Projected
from ewbacktest.experiment.outlook.schema import PROJECTION, OutlookSettings
from ewbacktest.notices import Mention, mentions, notify

_LEAP = 3.0
"""No ratio is multiplied or divided by this in one period. One in other units is."""
_APART = 0.01
"""The share of today's ratio by which a scenario's file may differ from it without a word."""


def load_scenarios(settings: OutlookSettings, panel: Panel, library: Library) -> Projected:
    """The projected ratios that the scenarios name, from the period after each country's last."""
    found, periods = {}, settings.at_frequency(panel.frequency).periods
    for scenario in settings.scenario:
        try:
            if scenario.ratio:
                found[scenario.name] = _read(scenario.ratio, panel, periods, library)
        except InputError as error:
            raise InputError(f'The scenario "{scenario.name}": {error}') from None
    return found


def _read(source: Source, panel: Panel, periods: int, library: Library) -> dict[str, Projection]:
    series = load_projected(source, panel, library)
    if series.frequency != panel.frequency:
        own, wanted = (FREQUENCY_NAMES[x] for x in (series.frequency, panel.frequency))
        raise InputError(
            f"{series.place} is {own}, so it skips periods of the {wanted} data. Give a {wanted} "
            "ratio, or credit_growth and gdp_growth with a value for each year."
        )
    found, apart = {}, []
    for country in (country for country in panel.today if country in series.frame):
        today, values = panel.first + panel.today[country], series.frame[country].dropna()
        last = min(max(values.index, default=today), today + periods)
        ahead = values.reindex(range(today + 1, max(last, today + 1) + 1))
        found[country] = Projection(today + 1, tuple(ahead.tolist()))
        if fault := _fault(found[country], panel, country, ends=last <= today):
            raise InputError(f"{series.place}: {fault}")
        actual = Past.of(panel, country).ratio[-1]
        if abs((theirs := values.get(today, actual)) - actual) > _APART * abs(actual):
            detail = f"{theirs:.1f} against {actual:.1f}"
            apart.append(Mention(country, panel.label(panel.today[country]), detail=detail))
    if apart:
        notify(
            f"{series.place}: the scenario's ratio differs from the data's in ",
            mentions(apart, 4),
            ". Its path begins with that jump.",
            kind="assumed",
        )
    if lacking := [country for country in panel.today if country not in found]:
        notify(f"{series.place} has no scenario for ", mentions(lacking), ".", kind="left_out")
    return found


def _fault(projection: Projection, panel: Panel, country: str, ends: bool = False) -> str:
    """Why a projection cannot extend the country's data. Empty if it can."""
    row, ratio = panel.today[country], np.array(projection.ratio)
    data = f"the data of {country} ends in {panel.label(row)}"
    if ends or not len(ratio):
        return f"it has no value after the data: {data}. Extend it, or remove the scenario."
    if projection.first != panel.first + row + 1 or np.isnan(ratio[0]):
        return f"it starts late: {data}, so it needs a value for {panel.label(row + 1)}."
    if np.isnan(ratio).any():
        skipped = panel.label(row + 1 + int(np.isnan(ratio).argmax()))
        return f"it skips {skipped} for {country}. Give a value for every period."
    if (ratio <= 0).any():
        when = panel.label(row + 1 + int((ratio <= 0).argmax()))
        return f"it takes the ratio of {country} to zero or below in {when}. Correct the value."
    actual = Past.of(panel, country).ratio[-1]
    if actual > 0 and not 1 / _LEAP < ratio[0] / actual < _LEAP:
        return (
            f"it takes the ratio of {country} from {actual:,.4g} to {ratio[0]:,.4g} in one period. "
            "Give it in the units of the data, or set scale."
        )
    return ""


def scenario_paths(
    settings: OutlookSettings, projected: Projected, panel: Panel, country: str
) -> dict[str, Path]:
    """The country's scenarios, in the file's order, and then its data's own projections."""
    past, periods, found = Past.of(panel, country), settings.periods, {}
    for scenario in settings.scenario:
        if not scenario.ratio:
            found[scenario.name] = paths.of_growth(past, scenario, periods)
        elif own := projected[scenario.name].get(country):
            found[scenario.name] = paths.of_a_projection(past, own, periods)
    if flagged := panel.projections.get(country):
        flagged = flagged._replace(ratio=flagged.ratio[:periods])
        if fault := _fault(flagged, panel, country):
            notify(f"The data's projection makes no scenario, since {fault}", kind="left_out")
        else:
            found[PROJECTION] = paths.of_a_projection(past, flagged, periods)
    return found
