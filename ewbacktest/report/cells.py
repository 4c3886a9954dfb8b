"""A table's cells as people read them: labels for names, and as many digits as they can use."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ewbacktest.report.tables import columns_of, kind_of
from ewbacktest.report.tables.declaration import Column, Table
from ewbacktest.report.words import names

MARK = "†"
FOOTNOTE = f"{MARK} looks ahead: uses data that was not known at the time"


@dataclass(frozen=True)
class Grid:
    """A table as people read it."""

    columns: list[Column]
    rows: list[list[str]]
    note: str = ""
    names: Sequence[Sequence[str]] = ()
    """For each row, the names that the CSV files have where its cells have labels."""


def grid(
    table: Table, rows: pd.DataFrame, label: Callable[[str], str], drop: Iterable[str] = ()
) -> Grid:
    """Some rows of a table, without empty columns, and with the mark for ``looks_ahead``."""
    described, dropped = columns_of(table, rows), {*drop, "simulated", "looks_ahead"}
    naming: dict[str, Callable[[str], str]] = {
        "estimator": label,
        "country": names.country,
        "criterion": names.measure,
    }
    texts: dict[str, list[str]] = {}
    named: list[list[str]] = []
    for (key, column), (_, values) in zip(described.items(), rows.items(), strict=True):
        if key not in dropped and any(cells := cell_texts(values.tolist(), column)):
            if key.endswith("p_value"):
                cells = ["<0.001" if x == "0.000" else x for x in cells]
            if column.names:
                named.append(cells)
                cells = [x and naming[column.names](x) for x in cells]
            texts[key] = cells
    if "looks_ahead" in rows and texts:
        key = next((k for k in texts if described[k].names == "estimator"), next(iter(texts)))
        key = "estimator" if "estimator" in texts else key
        texts[key] = [
            f"{text}\u00a0{MARK}" if ahead is True and not text.endswith(MARK) else text
            for text, ahead in zip(texts[key], rows["looks_ahead"].tolist(), strict=True)
        ]
    lines = [list(line) for line in zip(*texts.values(), strict=True)]
    return Grid([described[key] for key in texts], lines, names=list(zip(*named, strict=True)))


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
    """For a terminal, whose tables are not declared and whose minus is a hyphen."""
    described = Column(kind_of(column), "")
    texts = cell_texts(column.tolist(), described)
    return texts if described.kind == "text" else [text.replace("−", "-") for text in texts]


def tidy(table: pd.DataFrame) -> pd.DataFrame:
    """For a terminal: the mark in place of the ``looks_ahead`` column, and no empty columns."""
    table = table.drop(columns="simulated", errors="ignore")
    if "looks_ahead" in table and len(table):
        ahead = table["looks_ahead"].eq(True)
        name = next((key for key in ("estimator", "item") if key in table), table.columns[0])
        table = table.drop(columns="looks_ahead").assign(
            **{name: table[name].where(~ahead, table[name] + f" {MARK}")}
        )
    return table.loc[:, (table.notna() & (table.astype(object) != "")).any() | (len(table) == 0)]
