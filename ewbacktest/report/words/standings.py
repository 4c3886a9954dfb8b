"""The ranking and the criteria, as tables that fit on a page."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from ewbacktest.evaluation.criteria.catalogue import criterion
from ewbacktest.report.cells import (
    MARK,
    OWN_SAMPLE,
    UNLIKE,
    Grid,
    figure,
    grid,
    known,
    suiting,
    with_incumbent,
)
from ewbacktest.report.tables.declaration import number, text
from ewbacktest.report.tables.race import RANKING
from ewbacktest.report.view import View
from ewbacktest.report.words import names


def _remarks(view: View, row: Mapping[str, Any]) -> str:
    name = row["estimator"]
    twin = view.twins.get(name) if row["utility"] == view.verdict.utility else None
    remarks = [
        "In use" if name == view.incumbent else "",
        "Recommended" if name == view.advised != view.incumbent else "",
        "The rival that is tested" if name == view.rival != view.advised else "",
        f"Moves almost like rank {view.standings[twin]['rank']}" if twin in view.ranked else "",
        f"Not ranked: {row['note']}" if row["note"] else "",
    ]
    return ". ".join(filter(None, remarks))


def ranking(view: View, rows: pd.DataFrame, order: Sequence[str]) -> Grid:
    """One utility's rows in that order, with each interval beside its score. The only
    p-values that people see are the verdict's."""
    rows = rows.set_index("estimator", drop=False).loc[list(order)]
    drop = ("utility", "note", "low", "high", "could_be_best", "chance_first", "adjusted_p_value")
    found = grid(RANKING, rows, view.label, drop)
    for line, row in zip(found.rows, rows.to_dict("records"), strict=True):
        if said := _remarks(view, row):
            line[found.keys.index("estimator")] += f"\n{said}"
        if known(row["low"]) and row["low"] < row["high"]:
            interval = f"{figure(row['low'], '.3f')} to {figure(row['high'], '.3f')}"
            at = found.keys.index("score")
            score, *beside = line[at].split("\n")
            line[at] = f"{score}\n{'; '.join([interval, *beside])}"
    note = "Lower scores are better."
    if rows["low"].count():
        note += " Under each is its 95% interval."
    return replace(found, note=f"{note} {found.note}".strip())


def criteria(view: View, metrics: pd.DataFrame) -> Grid:
    """A row for each criterion among those rows of a table of metrics."""
    cells: dict[str, dict[str, str]] = {}
    labels: dict[str, str] = {}
    for row in metrics.dropna(subset="value").to_dict("records"):
        value, name = row["value"], row["estimator"]
        form = ".0f" if criterion(row["metric"]).unit == "crises" else suiting(abs(value))
        ahead = row["looks_ahead"] and not view.estimators[name]["looks_ahead"]
        own, theirs = figure(value, form, f" {MARK}" if ahead else ""), row.get("incumbent_value")
        cell = with_incumbent(own, figure(theirs, form) if known(theirs) else "")
        cells.setdefault(row["metric"], {})[name] = cell
        if row.get("own_sample"):
            labels[name] = f"{view.label(name)} {OWN_SAMPLE}"
    shown = [name for name in view.featured if any(name in own for own in cells.values())]
    return Grid(
        [text("Criterion"), *(number(labels.get(name) or view.label(name)) for name in shown)],
        [
            [
                f"{criterion(key).label}\n{criterion(key).about} ({names.reading_of(key)})",
                *(own.get(name, "") for name in shown),
            ]
            for key, own in cells.items()
        ],
        f"{UNLIKE}." if labels.keys() & shown else "",
        names=[[key] for key in cells],
    )
