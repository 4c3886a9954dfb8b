"""The projections that a file flags, set apart from its data."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ewbacktest.data.panel import Panel, Projection
from ewbacktest.data.series import UNNAMED, Series


def starts(panel: Panel, made_of: Iterable[Series]) -> dict[str, int]:
    """For each country, the first period in which any part of its ratio is a projection."""
    found: dict[str, int] = {}
    for series in made_of:
        flagged = series.projected_from
        for country in panel.countries:
            if (month := flagged.get(country, flagged.get(UNNAMED))) is not None:
                period = month * panel.frequency // 12
                found[country] = min(period, found.get(country, period))
    return found


def after(starts: Mapping[str, int], whole: Panel) -> dict[str, Projection]:
    """The values of a panel that holds its projections, from each start to the last value."""
    found = {}
    for column, country in enumerate(whole.countries):
        row = max(starts.get(country, whole.first + len(whole)) - whole.first, 0)
        ratio = whole.values("ratio")[row:, column]
        if len(held := np.flatnonzero(np.isfinite(ratio))):
            count = held[-1] + 1
            gdp = whole.values("gdp")[row:, column][:count] if "gdp" in whole else ratio * np.nan
            known = tuple(gdp.tolist()) if np.isfinite(gdp).all() else ()
            found[country] = Projection(whole.first + row, tuple(ratio[:count].tolist()), known)
    return found


def handed_on(given: Sequence[Panel], panel: Panel) -> dict[str, Projection]:
    """The projections of panels given in place of files, unless the data now ends before them."""
    found = {}
    for own in given:
        for country in own.projections.keys() & panel.today.keys():
            projection = own.projections[country]
            first = projection.first * panel.frequency // own.frequency
            if first > panel.first + panel.today[country] + 1:
                continue
            same = own.frequency == panel.frequency
            found[country] = projection if same else Projection(first, ())
    return dict(sorted(found.items()))
