"""An estimator that is scored apart has the incumbent's figures on its sample beside its own."""

from collections.abc import Callable, Iterator

import pandas as pd

from ewbacktest.evaluation.case import Case
from ewbacktest.records import Row

Rows = Callable[[Case], Iterator[Row]]

_BESIDE = {
    "logit": (("model", "lag"), ("auroc", "deviance")),
    "auroc_by_horizon": (("horizon",), ("auroc",)),
    "thresholds": (("preference",), ("missed", "false_alarms", "usefulness", "crises_called")),
    "crisis_calls": (("country", "start"), ("lead_time",)),
    "error_curves": (("target", "percentile"), ("missed", "false_alarms")),
    "delong": ((), ("auroc",)),
    "buffer_race": (("buffer_in_calm",), ("buffer_before_crisis",)),
    "buffer_effects": (("bounds",), ("before_crises", "in_calm", "full")),
}
"""For each table, the columns that identify a row, and those that get the incumbent's value."""


def with_incumbent(table: str, rows: Rows, case: Case) -> Iterator[Row]:
    """The case's rows of a table. On a sample of its own, each has ``incumbent_`` columns."""
    if case.indicator.name not in case.race.apart:
        yield from rows(case)
        return
    keys, columns = _BESIDE[table]
    theirs = {tuple(row[key] for key in keys): row for row in rows(case.incumbent)}
    for row in rows(case):
        other = theirs.get(tuple(row[key] for key in keys), {})
        beside = {
            f"incumbent_{key}": float(other[key]) for key in columns if key in other and key in row
        }
        yield row | {"own_sample": True} | beside


def marked(table: pd.DataFrame) -> pd.DataFrame:
    """The table with ``own_sample`` false where only some of its rows gave it."""
    return table.assign(own_sample=table["own_sample"].eq(True)) if "own_sample" in table else table
