"""``tables.xlsx``: real numbers with formats, and text that is never taken for a formula."""

import io
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from ewbacktest.report.tables import kind_of
from ewbacktest.report.view import SIMULATED, View

_MOST_CELLS = 6_000
"""Longer tables stay in their CSV files, which Excel opens as well."""
_FORMATS = {"number": "#,##0.000", "integer": "0"}


def write(view: View, path: Path) -> None:
    tables = view.result.tables
    sheets = {"ranking": tables["ranking"], "criteria": view.criteria(view.pooled, "estimator")}
    sheets |= {
        name: t
        for name, t in tables.items()
        if len(t) and (t.size <= _MOST_CELLS or name == "logit")
    }
    if "metrics" not in sheets:
        sheets["criteria by country"] = view.criteria(
            view.table("metrics", estimator=[view.incumbent, view.chosen]), "estimator", "country"
        )
    lines = [view.result.name, *[SIMULATED] * view.simulated, "", *view.verdict["reasons"], ""]
    if "gaps" not in sheets:
        for role, name in {"incumbent": view.incumbent, "chosen": view.chosen}.items():
            gaps = view.featured_gaps[view.featured_gaps["estimator"] == name]
            wide = gaps.pivot(index="period", columns="country", values="real_time")
            sheets[f"gaps, {role}"] = wide.reset_index(allow_duplicates=True)
            lines.append(
                f'The sheet "gaps, {role}" holds the real-time gaps of {view.label(name)}.'
            )
    lines += [
        f"The buffer bounds of {name} are calibrated in sample, which looks ahead."
        for name in view.in_sample_buffers
    ]
    lines += [
        f"Too long for this workbook: see {name}.csv."
        for name, t in tables.items()
        if len(t) and name not in sheets
    ]
    lines += ["", "Notices", *view.result.notices, "", "Sources", *view.manifest["citations"]]

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        book.set_properties(
            {"title": view.result.name, "created": datetime(2000, 1, 1)}
        )  # same run, same bytes
        about, wrapped = (
            book.add_worksheet("about"),
            book.add_format({"text_wrap": True, "valign": "top"}),
        )
        about.set_column(0, 0, 120)
        for row, line in enumerate(lines):
            about.write_string(row, 0, line, wrapped)
        formats = {kind: book.add_format({"num_format": code}) for kind, code in _FORMATS.items()}
        formats["header"] = book.add_format(
            {"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"}
        )
        for name, table in sheets.items():
            _fill(
                book.add_worksheet(name[:31]),
                table.assign(simulated=True) if view.simulated else table,
                formats,
            )
    path.write_bytes(content.getvalue())


def _fill(sheet: Any, table: pd.DataFrame, formats: dict[str, Any]) -> None:
    for position, (name, column) in enumerate(table.items()):
        kind, rows = kind_of(column), column.notna().to_numpy().nonzero()[0] + 1
        values = column.dropna().tolist()
        if kind == "text":
            values = list(map(str, values))
        write = {"text": sheet.write_string, "flag": sheet.write_boolean}.get(
            kind, sheet.write_number
        )
        width = min(max(map(len, values), default=0), 60) if kind == "text" else 0
        sheet.set_column(position, position, max(width, min(len(str(name)), 22), 9) + 3)
        sheet.write_string(0, position, str(name), formats["header"])
        for row, value in zip(rows.tolist(), values, strict=True):
            if value != "":
                write(row, position, value, formats.get(kind))
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
