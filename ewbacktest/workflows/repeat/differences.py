"""Where a repeated run departs from a stored one.

Rows are matched by their keys, so the tables, columns and rows that a later version adds are no
difference. Wording is not compared.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.errors import plural
from ewbacktest.evaluation.decision.verdict import VerdictDict
from ewbacktest.experiment.result import BaseResult

VERDICT = "verdict"
MISSING, ADDED = "(missing rows)", "(added rows)"

_WORDING = {"note", "settings", "revision_basis"}
_NUMBERED_BY = {
    "auroc_by_horizon": ("horizon",),
    "buffer_race": ("buffer_in_calm",),
    "calibration": ("from",),
    "crisis_paths": ("offset",),
    "error_curves": ("percentile",),
    "impulse_responses": ("quarter",),
    "logit": ("lag",),
    "simulation": ("years", "cycle_years", "deepening"),
    "thresholds": ("preference",),
}
"""Every other key is text."""
_CLOSED = {"crises", "gaps"}
"""Tables in which a further row is a different result, not a further one."""
_NAMES = ("incumbent", "leader", "utility", "advice", "challenger")


@dataclass(frozen=True)
class Difference:
    table: str
    column: str
    """Or ``MISSING`` or ``ADDED``. For the verdict, the entry."""
    rows: pd.DataFrame
    """The keys of the rows that differ."""

    def only(self, chosen: Array) -> "Difference":
        return replace(self, rows=self.rows[chosen])

    @property
    def detail(self) -> str:
        first = [str(value) for value in self.rows.iloc[0] if value != ""]
        return "was {}, now {}".format(*first) if self.table == VERDICT else ", ".join(first)

    def __str__(self) -> str:
        if self.table == VERDICT:
            return f"the verdict differs in {self.column}: {self.detail}"
        where = f" (first: {self.detail})" if self.detail else ""
        if self.column in (MISSING, ADDED):
            how = "lacks" if self.column == MISSING else "has gained"
            return f"{self.table}.csv {how} {plural(len(self.rows), 'row')}{where}"
        found = plural(len(self.rows), "value differs", "values differ")
        return f"{self.table}.csv, column {self.column}: {found}{where}"


def differences(stored: BaseResult, again: BaseResult) -> tuple[int, list[Difference]]:
    """How many numbers were compared, and what differs."""
    compared = 0
    found = [] if stored.is_publication else list(_in_verdict(stored.verdict, again.verdict))
    for name, table in stored.tables.items():
        count, own = _in_table(name, table, again.tables.get(name, table.iloc[:0]))
        compared += count
        found += [difference for difference in own if len(difference.rows)]
    return compared, found


def _agree(stored: Any, again: Any) -> Array:
    return np.asarray(np.isclose(stored, again, rtol=1e-6, atol=1e-6, equal_nan=True))


def _in_table(name: str, stored: pd.DataFrame, again: pd.DataFrame) -> tuple[int, list[Difference]]:
    numbers = list(stored.select_dtypes(["number", "bool", "boolean"]))
    keys = [
        column
        for column in stored
        if column in _NUMBERED_BY.get(name, ()) or column not in {*numbers, *_WORDING}
    ]
    again = again.reindex(columns=stored.columns)
    before, after = _keys(stored, keys, numbers), _keys(again, keys, numbers)
    match = _match(before, after)
    held = match >= 0
    found = [Difference(name, MISSING, before[~held])]
    if name in _CLOSED:
        found.append(Difference(name, ADDED, after.drop(index=match[held])))
    for column in numbers:
        was, now = (table[column].astype(float).to_numpy() for table in (stored, again))
        wrong = np.flatnonzero(held)[~_agree(was[held], now[match[held]])]
        found.append(Difference(name, column, before.iloc[wrong]))
    return int(held.sum()) * len(numbers), found


def _keys(table: pd.DataFrame, keys: list[str], numbers: list[str]) -> pd.DataFrame:
    """The rows' keys as text, so that a row read from CSV finds its twin in memory."""

    def text(value: Any, numeric: bool) -> str:
        if isinstance(value, bool | np.bool_):
            return str(value).lower()
        return f"{value:.6g}" if numeric else str(value)

    columns = {}
    for key in keys:
        codes, distinct = pd.factorize(table[key])
        texts = [*(text(value, key in numbers) for value in distinct), ""]
        columns[key] = np.array(texts, dtype=object)[codes]  # a missing value has the code -1
    return pd.DataFrame(columns, index=pd.RangeIndex(len(table)), dtype=object)


def _match(before: pd.DataFrame, after: pd.DataFrame) -> Array:
    """Each stored row's place among the new ones, or -1. Equal keys are paired in their order."""
    if before.equals(after):
        return np.arange(len(before))

    def index(keys: pd.DataFrame) -> pd.MultiIndex:
        keys = keys.assign(_all=0)
        return pd.MultiIndex.from_frame(keys.assign(_all=keys.groupby(list(keys)).cumcount()))

    return np.asarray(index(after).get_indexer(index(before)))


def _entries(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """The verdict's names, flags and figures."""
    if isinstance(value, list):
        value = {
            item.get("name", number) if isinstance(item, dict) else number: item
            for number, item in enumerate(value, 1)
        }
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _entries(inner, f"{key}.{name}".lstrip("."))
    elif key in _NAMES or not isinstance(value, str):
        yield key, value


def _in_verdict(stored: VerdictDict, again: VerdictDict) -> Iterator[Difference]:
    now = dict(_entries(again))
    for key, was in _entries({"advice": stored.advice, **stored}):
        pair = was, now.get(key)
        if not (pair[0] == pair[1] if key in _NAMES else _agree(*np.array(pair, dtype=float))):
            yield Difference(VERDICT, key, pd.DataFrame([pair], columns=["was", "now"]))
