"""The estimators' own tables. Whatever a plug-in calls one, it costs the run nothing."""

import re
from collections.abc import Collection, Iterable
from itertools import count
from typing import Any

import pandas as pd

from ewbacktest.evaluation.race import Race
from ewbacktest.experiment.racing import announce
from ewbacktest.notices import collect, notify

OF_THE_RUN = """
    anomalies auroc_by_horizon auroc_differences averages best_range buffer_effects buffer_race
    buffer_rule_comparison buffer_rule_frontier buffer_rule_rates buffer_rules calibration
    choice_backtest comparison confirmation crises crisis_calls crisis_paths crisis_sources data
    data_revision_summary data_revisions decisions delong error_curves estimators foresight gaps
    guides home_metrics latest levels logit logit_models loss_regressions losses metrics movements
    out_of_sample outcomes outlook own_crises predictions previous published rank_ranges ranking
    ranking_nearest readings robustness roc sectors short_samples similar_economies simulation
    thresholds vintages
""".split()  # noqa: SIM905
"""The report takes a table of such a name for its own, also in a run that has none."""
_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d")
"""Windows has no such files."""


def method_tables(race: Race, taken: Collection[str]) -> dict[str, pd.DataFrame]:
    """The estimators' own tables, under names that are free. Those of one name are joined."""
    names: dict[Any, str] = {}
    found: dict[str, dict[str, pd.DataFrame]] = {}
    said = []
    for indicator in race.indicators.values():
        with collect() as notices:
            for given, table in indicator.estimate.tables.items():
                if given not in names:
                    names[given] = _free(_file_name(str(given), taken), names.values())
                try:
                    rows = _as_rows(table)
                except (TypeError, ValueError):
                    notify(
                        f'its table "{given}" is no DataFrame, and is left out.', kind="left_out"
                    )
                else:
                    found.setdefault(names[given], {})[indicator.name] = rows
        said.append((indicator.name, notices.records))
    announce(said)
    return {
        name: pd.concat(parts, names=["estimator", None])
        .reset_index(level=0)
        .reset_index(drop=True)
        for name, parts in found.items()
    }


def _file_name(given: str, taken: Collection[str]) -> str:
    name = re.sub(r"[^a-z0-9]+", "_", given.lower())[:24]
    name = name if name.strip("_") else "table"
    reserved = name in taken or name in OF_THE_RUN or _DEVICES.fullmatch(name)
    return f"method_{name}" if reserved else name


def _free(name: str, taken: Iterable[str]) -> str:
    used, numbered = set(taken), (f"{name}_{number}" for number in count(2))
    return name if name not in used else next(x for x in numbered if x not in used)


def _as_rows(table: Any) -> pd.DataFrame:
    """A table as a CSV file can hold it.

    An index that says something is a column, each column has a name of its own, and no cell holds a
    list.
    """
    rows = pd.DataFrame(table)
    if any(rows.index.names) or rows.index.dtype.kind not in "iu":
        rows = rows.reset_index(allow_duplicates=True)
    columns: dict[str, pd.Series] = {}
    for key, values in rows.items():
        name = " ".join(map(str, key)).strip() if isinstance(key, tuple) else str(key)
        misleads = {
            "estimator": True,
            "simulated": True,
            "looks_ahead": values.dtype.kind != "b",
            "note": values.dtype.kind != "O",
        }
        if values.dtype == object:
            values = values.map(lambda x: x if pd.api.types.is_scalar(x) else str(x))
        name = f"own_{name}" if misleads.get(name) else name or "column"
        columns[_free(name, columns)] = values.reset_index(drop=True)
    return pd.DataFrame(columns)
