"""What drives a gap, and where it is heading: its movements, its sectors and its outlook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array, divide
from ewbacktest.data.panel import Panel
from ewbacktest.data.schema import REST
from ewbacktest.errors import InputError
from ewbacktest.estimators.base import Estimator
from ewbacktest.evaluation.race import Indicator, Race
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.findings import Findings
from ewbacktest.experiment.outlook.extension import NotOfTheRatio, check_reads
from ewbacktest.experiment.outlook.paths import Projected
from ewbacktest.experiment.outlook.schema import OutlookSettings
from ewbacktest.experiment.outlook.table import outlook_table
from ewbacktest.experiment.tables.readings import rose_as_gdp_fell
from ewbacktest.notices import collect, notify

_MOVEMENTS = ["estimator", "country", "period", "periods", "change"]
_PARTS = ["from_credit", "from_gdp", "from_trend"]
_BESIDE = ["ratio_change", "buffer_change", "rose_as_gdp_fell"]


@dataclass(frozen=True, eq=False)
class Drivers(Findings):
    """The movements, sectors and outlook of the gaps that are published."""

    movements: pd.DataFrame
    sectors: pd.DataFrame
    outlook: pd.DataFrame


def make_drivers(
    race: Race,
    published: Sequence[Candidate],
    countries: Sequence[str],
    settings: OutlookSettings,
    projected: Projected,
) -> Drivers:
    """The tables of what drives the ``published`` gaps.

    ``race`` has the guides as they are published. The outlook is of the ``countries`` alone.
    """
    estimators = {x.name: x.estimator for x in published if x.name in race.indicators}
    return Drivers(
        movements_table(race, estimators),
        sectors_table(race, estimators),
        outlook_table(race, estimators, countries, settings, projected),
    )


def movements_table(race: Race, estimators: Mapping[str, Estimator]) -> pd.DataFrame:
    """``movements.csv``: today's gap against those of one period and of a year before."""
    panel, rows = race.panel, []
    for name, estimator in estimators.items():
        indicator = race.indicators[name]
        ratio, credit = _ratio_and_credit(indicator, estimator, panel)
        buffer = indicator.guide.buffer(indicator.gap, panel.first)
        rose = {x: rose_as_gdp_fell(buffer, panel, x) for x in (1, panel.frequency)}
        for country, now in panel.today.items():
            column = panel.countries.index(country)
            for periods in (x for x in rose if x <= now):
                ends = [now - periods, now], column
                parts = _parts(indicator.gap[ends], ratio[ends], credit[ends])
                changes = (np.diff(x[ends]).item() for x in (panel.values("ratio"), buffer))
                flag = rose[periods][now, column]
                rows.append((name, country, panel.label(now), periods, *parts, *changes, flag))
    table = pd.DataFrame(rows, columns=[*_MOVEMENTS, *_PARTS, *_BESIDE])
    return table.dropna(subset="change", ignore_index=True)


def _ratio_and_credit(
    indicator: Indicator, estimator: Estimator, panel: Panel
) -> tuple[Array, Array]:
    """The ratio that the gap is of, and its numerator. Only a gap in points of GDP has parts."""
    ratio = np.asarray(indicator.estimate.observed)
    if not indicator.estimate.in_points:
        ratio = ratio * np.nan
    if "gdp" not in panel:
        return ratio, ratio * np.nan
    steadied = estimator.series == "ratio" or estimator.denominator != "actual"
    return ratio, (panel.values(estimator.series) if steadied else ratio) * panel.values("gdp")


def _parts(gap: Array, ratio: Array, credit: Array) -> tuple[float, float, float, float]:
    """The change, and what credit, GDP and the trend added. Credit's part is what the ratio would
    have gained on the earlier denominator. Without GDP it stands for all that the ratio gained."""
    change, of_ratio = gap[1] - gap[0], ratio[1] - ratio[0]
    from_credit = ratio[0] * (float(divide(credit[1], credit[0])) - 1)
    if np.isnan(from_credit):
        return change, of_ratio, np.nan, change - of_ratio
    return change, from_credit, of_ratio - from_credit, change - of_ratio


def sectors_table(race: Race, estimators: Mapping[str, Estimator]) -> pd.DataFrame:
    """``sectors.csv``: each estimator's gap of each sector's ratio, and what those leave."""
    tables = []
    for name, estimator in estimators.items() if race.panel.sectors else ():
        try:
            tables.append(_split(race, race.indicators[name], estimator))
        except (NotOfTheRatio, InputError) as reason:
            cause = str(reason).rstrip(".")
            notify(f"no split by sector: {cause}.", kind="left_out", estimators=[name])
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _split(race: Race, indicator: Indicator, estimator: Estimator) -> pd.DataFrame:
    """One gap's rows of ``sectors``.

    A sector is listed from its first value on, since its share before that was not known.
    """
    panel = race.panel
    check_reads(estimator, panel)
    ratios = np.array(list(panel.sectors.values()))
    gaps = np.array([_gap_of(x, estimator, panel, race.settings.history) for x in ratios])
    held = np.isfinite(ratios) & np.isfinite(gaps) & np.isfinite(indicator.gap)

    def with_the_rest(parts: Array, total: Array) -> Array:
        return np.array([*parts, total - np.where(held, parts, 0).sum(axis=0)])

    columns, rows, sectors = np.nonzero(np.array([*held, held.any(axis=0)]).T)
    return pd.DataFrame(
        {
            "estimator": indicator.name,
            "country": np.array(panel.countries, dtype=object)[columns],
            "period": panel.labels[rows],
            "sector": np.array([*panel.sectors, REST], dtype=object)[sectors],
            "ratio": with_the_rest(ratios, panel.values("ratio"))[sectors, rows, columns],
            "gap": with_the_rest(gaps, indicator.gap)[sectors, rows, columns],
        }
    )


def _gap_of(sector: Array, estimator: Estimator, panel: Panel, history: int | None) -> Array:
    """The real-time gap of one sector's ratio.

    Before its first value, a sector has the share of the total that it had then.
    """
    share = pd.DataFrame(divide(sector, panel.values("ratio"))).ffill().bfill().to_numpy()
    parts = {name: panel.values(name) * share for name in ("ratio", "credit") if name in panel}
    alone = replace(panel, arrays={**panel.arrays, **parts})
    with collect():  # what it has to say of the data, it has said
        return np.asarray(estimator.vintage(alone, panel.labels[-1], history).real_time.to_numpy())
