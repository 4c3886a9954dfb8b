"""``outlook.csv``: each path of the ratio, with the gap and the guide along it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.estimators.base import Estimator
from ewbacktest.evaluation.guide import Guide
from ewbacktest.evaluation.race import Race
from ewbacktest.experiment.outlook.extension import Extension, NotOfTheRatio, check_reads
from ewbacktest.experiment.outlook.paths import Path, Projected, own_paths
from ewbacktest.experiment.outlook.scenarios import scenario_paths
from ewbacktest.experiment.outlook.schema import PROJECTION, TO_THRESHOLD, OutlookSettings
from ewbacktest.notices import mentions, notify

_COLUMNS = ["estimator", "country", "path", "period", "ratio", "gap", "buffer"]


def outlook_table(
    race: Race,
    estimators: Mapping[str, Estimator],
    countries: Sequence[str],
    settings: OutlookSettings,
    projected: Projected,
) -> pd.DataFrame:
    """The periods after each country's last one of data. ``race`` has the published guides."""
    panel, rows, refused = race.panel, list[tuple[Any, ...]](), defaultdict(list)
    countries = [x for x in countries if x in panel.today and settings.periods]
    scenarios = {x: scenario_paths(settings, projected, panel, x) for x in countries}
    if flagged := [country for country, own in scenarios.items() if PROJECTION in own]:
        notify(
            "The projections in the data of ",
            mentions(flagged, 4),
            f' make the scenario "{PROJECTION}". Today is the last period before them.',
            kind="assumed",
        )
    for name, estimator in estimators.items():
        indicator = race.indicators[name]
        for country in countries:
            extension = Extension(estimator, panel, country, indicator.gap, race.settings.history)
            guide = indicator.guide.of(panel.countries.index(country))
            try:
                found = _rows(name, extension, guide, scenarios[country], settings.periods)
                rows += [(name, country, *row) for row in found]
            except NotOfTheRatio as reason:
                refused[name, str(reason)].append(country)
    for (name, cause), own in refused.items():
        where = (" for ", mentions(own, 4)) if len(own) < len(countries) else ()
        notify("no outlook", *where, f", since {cause}.", kind="no_outlook", estimators=[name])
    return pd.DataFrame(rows, columns=_COLUMNS)


def _rows(
    name: str, extension: Extension, guide: Guide, scenarios: Mapping[str, Path], periods: int
) -> Iterator[tuple[str, str, float, float, float]]:
    panel, today = extension.panel, extension.panel.today[extension.country]
    check_reads(extension.estimator, panel)
    if np.isnan(extension.published[today, panel.countries.index(extension.country)]):
        raise NotOfTheRatio("it has no gap today")
    paths = own_paths(extension.past, periods) | _to_threshold(name, extension, guide, periods)
    paths |= scenarios
    for (called, path), gaps in zip(paths.items(), extension.gaps([*paths.values()]), strict=True):
        labels = [panel.label(today + 1 + ahead) for ahead in range(len(gaps))]
        buffers: Array = guide.buffer(gaps[:, None], panel.first + len(panel))[:, 0]
        for row in zip(labels, path.ratio.tolist(), gaps.tolist(), buffers.tolist(), strict=True):
            yield called, *row


def _to_threshold(name: str, extension: Extension, guide: Guide, periods: int) -> dict[str, Path]:
    past, lower = extension.past, guide.thresholds[0]
    if not past.has_a_pace or np.isnan(lower):
        return {}
    if (pace := extension.pace_to(lower)) is None:
        notify(
            "no ratio above zero was found that takes the gap to its threshold in a year in ",
            mentions([extension.country]),
            f', so its outlook has no path "{TO_THRESHOLD}".',
            kind="left_out",
            estimators=[name],
        )
        return {}
    return {TO_THRESHOLD: past.at_a_pace(pace, periods)}
