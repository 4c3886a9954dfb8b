"""``tables.xlsx``: real numbers with formats, and text that is never taken for a formula."""

import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from ewbacktest.report.base_view import SIMULATED, BaseView
from ewbacktest.report.cells import FOOTNOTE, OWN_SAMPLE, UNLIKE, known
from ewbacktest.report.charts.text import printable
from ewbacktest.report.outline import Reply
from ewbacktest.report.tables import columns_of, declaration, kind_of
from ewbacktest.report.tables.declaration import (
    COUNTRY,
    EACH_CRITERION,
    ESTIMATOR,
    PERIOD,
    Column,
    Table,
    number,
)
from ewbacktest.report.tables.race import RANKING
from ewbacktest.report.view import View
from ewbacktest.report.words import advice, names

_MOST_CELLS = 6_000
"""Longer tables stay in their CSV files, which Excel opens as well."""
_MOST_LETTERS = 32_767
_TAKEN = ("about", "columns", "criteria", "history")
"""The workbook's own sheets, and one that Excel reserves. A plug-in may name a table so."""
_CRITERIA = Table(
    "",
    "",
    "Each criterion, pooled.",
    estimator=ESTIMATOR,
    country=COUNTRY,
    **EACH_CRITERION,
    **{"incumbent_<criterion>": RANKING.columns["incumbent_<criterion>"]},
)

Sheets = dict[str, tuple[pd.DataFrame, Table]]


def _sheets(view: View) -> Sheets:
    tables = {name: view.table(name) for name in view.result.tables}
    sheets: Sheets = {
        "ranking": (tables["ranking"], declaration("ranking")),
        "criteria": (view.criteria(view.pooled, "estimator"), _CRITERIA),
    }
    for name, table in tables.items():
        if len(table) and (table.size <= _MOST_CELLS or name in ("ranking", "logit")):
            sheets[f"{name}, of a method" if name in _TAKEN else name] = table, declaration(name)
        elif name == "readings":
            sheets[name] = view.table(name, country=view.country), declaration(name)
    if "metrics" not in sheets:
        metrics = view.table("metrics", estimator=[view.incumbent, view.chosen])
        sheets["criteria by country"] = view.criteria(metrics, "estimator", "country"), _CRITERIA
    if "gaps" not in sheets:
        for role, name in {"incumbent": view.incumbent, "chosen": view.chosen}.items():
            own = view.featured_gaps[name]
            wide = pd.DataFrame({c: pd.Series(x["real_time"], x["period"]) for c, x in own.items()})
            columns = dict.fromkeys(own, number("", digits=2)) | {"period": PERIOD}
            sheets[f"gaps, {role}"] = (
                wide.sort_index().reset_index(names="period", allow_duplicates=True),
                Table("", "", f"The real-time gaps of {view.quoted(name)}.", **columns),
            )
    return sheets


def _about(
    view: BaseView, sheets: Sheets, answers: Sequence[Reply], remarks: Sequence[str]
) -> Iterator[tuple[str, bool]]:
    """The lines of the first sheet, each with whether it is a heading."""
    rows = {table.name: len(own) for own, table in sheets.values()}
    contents = [f"{name}: {table.note}" for name, (_, table) in sheets.items()]
    contents += [
        f"Too long for this workbook: see {name}.csv."
        for name, table in view.result.tables.items()
        if len(table) > rows.get(name, 0)
    ]
    if any("own_sample" in own and own["own_sample"].any() for own, _ in sheets.values()):
        contents.append(f"{UNLIKE}: see the columns that begin with incumbent_.")
    sections = {
        view.result.name: [SIMULATED] if view.simulated else [],
        **{f"{x.question} {x.headline}.".strip(): x.sentences + x.cautions for x in answers},
        "Sheets": [*contents, *remarks, "columns: What each column means.", FOOTNOTE],
        "Notices": view.all_notices,
        "Sources": view.manifest["citations"],
    }
    for heading, lines in sections.items():
        yield from [(heading, True), *((line, False) for line in lines), ("", False)]


def _labelled(view: BaseView, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, followed by what people call their estimators and countries."""
    namers: dict[str, tuple[str, Callable[[str], str]]] = {
        "estimator": ("estimator_label", view.label),
        "country": ("country_name", names.country),
    }
    more = {
        new: [name(str(x)) for x in rows[key].tolist()]
        for key, (new, name) in namers.items()
        if key in rows and rows.columns.is_unique and kind_of(rows[key]) == "text"
    }
    if "own_sample" in rows and "estimator_label" in more:
        pairs = zip(more["estimator_label"], rows["own_sample"].tolist(), strict=True)
        more["estimator_label"] = [f"{x} {OWN_SAMPLE}" if own else x for x, own in pairs]
    return rows.assign(**more, **{"simulated": True} if view.simulated else {})


def write(view: View, path: Path) -> None:
    """Write the workbook of a run."""
    remarks = [
        f"The buffer thresholds of {view.quoted(name)} are calibrated in sample, which looks ahead."
        for name in view.in_sample_buffers
    ]
    _write(view, _sheets(view), advice.answers(view), remarks, path)


def of_a_publication(view: BaseView, opening: Sequence[Reply], path: Path) -> None:
    """Write a publication's workbook. A long table keeps the rows of the country that is shown."""
    sheets: Sheets = {}
    for name, table in view.result.tables.items():
        if table.size > _MOST_CELLS and "country" in table:
            table = view.table(name, country=view.country)
        if len(table):
            sheets[name] = table, declaration(name)
    _write(view, sheets, opening, [], path)


def _write(
    view: BaseView, sheets: Sheets, answers: Sequence[Reply], remarks: Sequence[str], path: Path
) -> None:
    content, meanings = io.BytesIO(), []
    with xlsxwriter.Workbook(content, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        # With a fixed date, the same run gives the same bytes.
        book.set_properties({"title": printable(view.result.name), "created": datetime(2000, 1, 1)})
        style = cache(lambda **properties: book.add_format(properties))
        about = book.add_worksheet("about")
        about.set_column(0, 0, 120)
        for row, (line, bold) in enumerate(_about(view, sheets, answers, remarks)):
            about.write_string(row, 0, line, style(text_wrap=True, valign="top", bold=bold))
        for name, (rows, table) in sheets.items():
            columns = columns_of(table, rows)
            meanings += [
                (name, key, column.label, column.about.replace("`", ""))
                for key, column in columns.items()
                if column.label and key not in ("estimator", "country", "period", "simulated")
            ]
            _fill(book.add_worksheet(name[:31]), _labelled(view, rows), columns, style)
        legend = pd.DataFrame(meanings, columns=["sheet", "column", "label", "meaning"])
        _fill(book.add_worksheet("columns"), legend, {}, style)
    path.write_bytes(content.getvalue())


def _number_format(column: Column) -> str:
    digits = 3 if column.digits is None and column.kind == "number" else column.digits or 0
    return "0.0%" if column.percent else f"#,##0.{'0' * digits}" if digits else "0"


def _fill(
    sheet: Any, table: pd.DataFrame, columns: Mapping[str, Column], style: Callable[..., Any]
) -> None:
    header = style(bold=True, bottom=1, text_wrap=True, valign="top")
    writers = {"text": sheet.write_string, "flag": sheet.write_boolean}
    for position, (name, column) in enumerate(table.items()):
        kind, width, form = kind_of(column), max(min(len(str(name)), 22), 9), None
        cells = [(row, x) for row, x in enumerate(column.tolist(), 1) if known(x) and x != ""]
        if kind == "text":
            cells = [(row, str(x)[:_MOST_LETTERS]) for row, x in cells]
            width = max(width, min(max((len(x) for _, x in cells), default=0), 60))
        elif kind != "flag":
            form = style(num_format=_number_format(columns[str(name)]))
        sheet.set_column(position, position, width + 3, form)
        sheet.write_string(0, position, str(name), header)
        write = writers.get(kind, sheet.write_number)
        for row, value in cells:
            write(row, position, value, form)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
