"""What an authority publishes each quarter: the ratio, two gaps and their guides, and why."""

from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array, divide, exceeds, lag, settled
from ewbacktest.data.panel import Panel
from ewbacktest.estimators.denominator import four_quarter_gdp
from ewbacktest.evaluation.decision.verdict import GdpFell
from ewbacktest.evaluation.guide import Guide
from ewbacktest.evaluation.race import Indicator, Race
from ewbacktest.records import Row

_SETTLING_QUARTERS = 8
_FEWEST_ALIKE, _SHARE_ALIKE = 8, 0.2
_MOVES = [
    "equal_cost_buffer",
    "ratio_change",
    "from_credit",
    "from_gdp",
    "gdp_fell",
    "rose_as_gdp_fell",
]

_FOR_CHECKING = ["gap_ratio", "trend", "benchmark_trend", "lower", "upper"]


def _trend(indicator: Indicator) -> Array:
    """What the gap is measured from. Only a gap in points of GDP is such a distance."""
    trend = np.asarray(indicator.estimate.observed) - indicator.gap
    return trend if indicator.estimate.in_points else trend * np.nan


def _gdp_fell(panel: Panel, periods: int) -> Array:
    """Where four-quarter GDP is lower than so many periods before; nowhere without GDP."""
    if "gdp" not in panel:
        return np.zeros(panel.values("ratio").shape, bool)
    gdp = four_quarter_gdp(panel)
    return exceeds(lag(gdp, periods), gdp, gdp)


def rose_as_gdp_fell(buffer: Array, panel: Panel, periods: int) -> Array:
    """Where a guide is higher than so many periods before, and four-quarter GDP is lower."""
    return np.asarray(exceeds(buffer, lag(buffer, periods)) & _gdp_fell(panel, periods))


def readings_table(
    race: Race, benchmark: str, chosen: str, proposed: Guide | None = None
) -> pd.DataFrame:
    """``readings.csv``. Changes are over a year, and GDP's part is what the ratio gained by not
    keeping last year's. A run adds the guide on the thresholds that it has ``proposed``."""
    panel, first, second = race.panel, race.indicators[benchmark], race.indicators[chosen]
    ratio, year = panel.values("ratio"), panel.frequency
    gdp = four_quarter_gdp(panel) if "gdp" in panel else ratio * np.nan
    change, from_gdp = ratio - lag(ratio, year), ratio * (1 - divide(gdp, lag(gdp, year)))
    buffers = [x.guide.buffer(x.gap, panel.first) for x in (first, second)]
    lower, upper = (
        np.broadcast_to(x, ratio.shape) for x in second.guide.ends(len(ratio), panel.first)
    )
    grids = {
        "ratio": ratio,
        "benchmark_gap": first.gap,
        "benchmark_buffer": buffers[0],
        "gap": second.gap,
        "buffer": buffers[1],
        **({"equal_cost_buffer": proposed.buffer(second.gap, panel.first)} if proposed else {}),
        "ratio_change": change,
        "from_credit": change - from_gdp,
        "from_gdp": from_gdp,
        "gdp_fell": _gdp_fell(panel, year),
        "rose_as_gdp_fell": np.any([rose_as_gdp_fell(x, panel, year) for x in buffers], axis=0),
        "burn_in": first.burnt,
    }
    basis = np.asarray(second.estimate.observed), _trend(second), _trend(first), lower, upper
    columns, rows = np.nonzero(panel.is_data.T)
    table = pd.DataFrame(
        {
            "country": np.array(panel.countries, dtype=object)[columns],
            "period": panel.labels[rows],
            "benchmark": benchmark,
            "estimator": chosen,
            **{name: grid[rows, columns] for name, grid in grids.items()},
            "looks_ahead": second.guide.in_sample,
            **{name: grid[rows, columns] for name, grid in zip(_FOR_CHECKING, basis, strict=True)},
        }
    )
    return table if "gdp" in panel else table.drop(columns=_MOVES[2:])


def downturn_caveats(readings: pd.DataFrame, country: str) -> list[GdpFell]:
    """When, in the last ten years of the country that is shown, a guide rose as GDP fell."""
    own = readings[readings["country"] == country]
    years = own["period"].str[:4].astype(int)
    flagged = tuple(own["period"][own.get("rose_as_gdp_fell", False) & (years > years.max() - 10)])
    return [GdpFell(name="gdp_fell", country=country, periods=flagged)] if flagged else []


def latest_table(race: Race, readings: pd.DataFrame, revisions: pd.DataFrame) -> pd.DataFrame:
    """Each country's last reading, and how far readings like it were later revised."""
    last = readings.dropna(subset="benchmark_gap").groupby("country", sort=False).tail(1)
    last = last.reset_index(drop=True)
    alike = [
        _revisions_of_alike(race, row.estimator, row.gap, race.panel.countries.index(row.country))
        for row in last.itertuples()
    ]
    order = ["country", "period", "ratio", "benchmark", "benchmark_gap", "benchmark_buffer"]
    order += ["estimator", "gap", "buffer", "burn_in", "looks_ahead"]
    parts = [last[order], pd.DataFrame(alike), last.filter(_MOVES)]
    if len(revisions):
        parts.append(
            pd.DataFrame([_data_revisions(race, revisions, row) for row in last.itertuples()])
        )
    return pd.concat([*parts, last[_FOR_CHECKING]], axis=1)


def _data_revisions(race: Race, revisions: pd.DataFrame, latest: Any) -> Row:
    """Where today's gaps and guides would lie after eight in ten of the past data revisions: the
    country's own if it has enough, else all countries'."""
    found: Row = {}
    for prefix, name in (("benchmark_", latest.benchmark), ("", latest.estimator)):
        every = revisions[revisions["estimator"] == name]
        own = every[every["country"] == latest.country]
        past: Array = (own if len(own) >= _FEWEST_ALIKE else every)["data_revision"].to_numpy()
        ends = np.quantile(past, [0.1, 0.9]) if len(past) else np.full(2, np.nan)
        gaps = getattr(latest, f"{prefix}gap") + ends
        guide = race.indicators[name].guide.of(race.panel.countries.index(latest.country))
        guides = guide.buffer(gaps[None], race.panel.first + len(race.panel))
        keys = (
            "data_revision_low",
            "data_revision_high",
            "revised_buffer_low",
            "revised_buffer_high",
        )
        found |= {prefix + key: x for key, x in zip(keys, (*ends, *guides[0]), strict=True)}
    return found | {"data_revision_n": len(past)}


def _revisions_of_alike(race: Race, name: str, reading: float, column: int) -> Row:
    """The fifth of past readings nearest to this one: the country's own if it has enough. A short
    history drops periods as it adds others, and so cannot show what added periods revise."""
    bases = [("own history", race, slice(column, column + 1))]
    if race.reference and name in race.reference.indicators:
        bases.insert(0, ("international panel", race.reference, slice(None)))
        if race.indicators[name].usable[:, column].sum() >= 10 * race.panel.frequency:
            bases.reverse()
    for basis, source, columns in bases:
        if source.settings.history:
            continue
        indicator = source.indicators[name]
        gap, ex_post, usable = (
            x[:, columns] for x in (indicator.gap, indicator.ex_post, indicator.usable)
        )
        # The latest readings have not had time to be revised.
        later = np.cumsum(np.isfinite(gap)[::-1], axis=0)[::-1] - 1
        aged = usable & np.isfinite(ex_post) & (later >= source.panel.quarters(_SETTLING_QUARTERS))
        if aged.sum() >= _FEWEST_ALIKE and np.isfinite(reading):
            count = max(_FEWEST_ALIKE, int(_SHARE_ALIKE * aged.sum()))
            alike = np.argsort(settled(np.abs(gap[aged] - reading)), kind="stable")[:count]
            low, median, high = np.quantile((ex_post - gap)[aged][alike], [0.1, 0.5, 0.9])
            return {
                "revision_low": low,
                "revision_median": median,
                "revision_high": high,
                "revision_n": count,
                "revision_basis": basis,
            }
    return dict.fromkeys(("revision_low", "revision_median", "revision_high"), np.nan) | {
        "revision_n": 0,
        "revision_basis": "too few settled readings",
    }
