"""A table's cells as people read them: labels for names, and as many digits as they can use."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ewbacktest.report.tables import columns_of, kind_of
from ewbacktest.report.tables.declaration import MARKS, Column, Table
from ewbacktest.report.words import names

MARK = "†"
FOOTNOTE = f"{MARK} looks ahead: uses data that was not known at the time"
OWN_SAMPLE = "(own\u00a0sample)"
UNLIKE = (
    "A method with its own sample is scored on other periods than the rest. Compare it only with "
    "the method in use on those periods"
)
_FIRST = {
    "ranking": ("utility", "rank", "estimator", "score", "low", "high"),
    "out_of_sample": ("scheme", "estimator", "model", "n", "difference", "auroc", "low", "high"),
}


@dataclass(frozen=True)
class Grid:
    """A table as people read it."""

    columns: list[Column]
    rows: list[list[str]]
    note: str = ""
    names: Sequence[Sequence[str]] = ()
    """For each row, the names that the CSV files have where its cells have labels."""
    keys: Sequence[str] = ()
    """For each column, its name in the CSV file, if the table stands for one."""


def grid(
    table: Table, rows: pd.DataFrame, label: Callable[[str], str], drop: Iterable[str] = ()
) -> Grid:
    """Some rows of a table, without empty columns, and marked where they look ahead or have
    their own sample. The incumbent's value on such a sample stands under the row's own."""
    described, dropped = columns_of(table, rows), {*drop, *MARKS}
    beside = _beside(rows)
    dropped.update(beside.values())
    naming: dict[str, Callable[[str], str]] = {
        "estimator": label,
        "country": names.country,
        "criterion": names.measure,
    }
    texts: dict[str, list[str]] = {}
    named: list[list[str]] = []
    for (key, column), (_, values) in zip(described.items(), rows.items(), strict=True):
        if key not in dropped and any(cells := cell_texts(values.tolist(), column)):
            if column.is_p_value:
                cells = ["<0.001" if x == "0.000" else x for x in cells]
            if column.names:
                named.append(cells)
                cells = [x and naming[column.names](x) for x in cells]
            if key in beside:
                theirs = cell_texts(rows[beside[key]].where(rows["own_sample"]).tolist(), column)
                cells = [with_incumbent(*pair) for pair in zip(cells, theirs, strict=True)]
            texts[key] = cells
    if texts:
        key = next((k for k in texts if described[k].names == "estimator"), next(iter(texts)))
        key = "estimator" if "estimator" in texts else key
        texts[key] = _with_marks(texts[key], rows)
    lines = [list(line) for line in zip(*texts.values(), strict=True)]
    note = f"{UNLIKE}." if "own_sample" in rows and rows["own_sample"].any() else ""
    columns = [described[key] for key in texts]
    return Grid(columns, lines, note, list(zip(*named, strict=True)), list(texts))


def in_order(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with the figure that orders them in front, beside its interval."""
    first = [key for key in _FIRST.get(name, ()) if key in rows]
    return rows[list(dict.fromkeys([*first, *rows]))]


def _beside(rows: pd.DataFrame) -> dict[str, str]:
    """The columns that have the incumbent's values on a row's own sample, by the row's own."""
    pairs = {key: f"incumbent_{key}" for key in rows} if "own_sample" in rows else {}
    return {key: other for key, other in pairs.items() if other in rows}


def with_incumbent(own: str, incumbents: str) -> str:
    """A cell, with the incumbent's value on the same sample in small print."""
    return f"{own}\nin use: {incumbents}" if own and incumbents else own


def _with_marks(labels: list[str], rows: pd.DataFrame) -> list[str]:
    for flag, mark, space in (("looks_ahead", MARK, "\u00a0"), ("own_sample", OWN_SAMPLE, " ")):
        if flag in rows:
            labels = [
                f"{text}{space}{mark}" if holds is True and not text.endswith(mark) else text
                for text, holds in zip(labels, rows[flag].tolist(), strict=True)
            ]
    return labels


def marked(words: str, looks_ahead: bool = True) -> str:
    """The words with the mark of what looks ahead, if it does and there are any."""
    return f"{words}\u00a0{MARK}" if looks_ahead and words else words


def known(value: Any) -> bool:
    return value is not None and value is not pd.NA and value == value


def figure(value: Any, form: str = ".2f", unit: str = "") -> str:
    """A number in a sentence or a cell, with a true minus and no sign on a zero."""
    if not known(value):
        return "–"
    text = format(value, form)
    return (text if text.strip("+-0.%") else text.lstrip("+-")).replace("-", "−") + unit


def cell_texts(values: list[Any], column: Column) -> list[str]:
    if column.kind == "flag":
        return [("yes" if value else "no") if known(value) else "" for value in values]
    if column.kind == "text":
        return [str(value) if known(value) else "" for value in values]
    numbers = [value for value in values if known(value)]
    if column.digits is None and not all(abs(x) < 1e9 and x % 1 == 0 for x in numbers):
        return [figure(value, suiting(abs(value))) if known(value) else "" for value in values]
    form = ".0%" if column.percent else f",.{column.digits or 0}f"
    return [figure(value, form) if known(value) else "" for value in values]


def suiting(size: float) -> str:
    return ".3g" if size >= 1e9 else ",.0f" if size >= 1000 else ".2f" if size >= 10 else ".3f"


def column_texts(column: pd.Series) -> list[str]:
    """A column's cells for a terminal, whose tables are undeclared and whose minus is a hyphen."""
    described = Column(kind_of(column), "")
    texts = cell_texts(column.tolist(), described)
    return texts if described.kind == "text" else [text.replace("−", "-") for text in texts]


def tidy(table: pd.DataFrame) -> pd.DataFrame:
    """The table for a terminal: marks in place of their columns, and no empty columns."""
    table = table.drop(columns="simulated", errors="ignore")
    if len(table) and {"looks_ahead", "own_sample"} & {*table}:
        name = next((key for key in ("estimator", "item") if key in table), table.columns[0])
        labels = [text.replace("\u00a0", " ") for text in _with_marks(table[name].tolist(), table)]
        table = table.drop(columns=list(MARKS), errors="ignore").assign(**{name: labels})
    return table.loc[:, (table.notna() & (table.astype(object) != "")).any() | (len(table) == 0)]
