"""Figures of crises and of warnings."""

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.report.charts.chart import Area, Axis, Boxes, Chart, Line
from ewbacktest.report.figures.canvas import (
    BAND,
    COLOURS,
    Canvas,
    level,
    span,
    upright,
    years,
)
from ewbacktest.report.view import View
from ewbacktest.report.words import names

_COUNTRIES_A_PANEL = 24
_MOST_COUNTRIES = 96


def _curves(
    view: View, title: str, table: str, x: tuple[str, str], y: tuple[str, str], /, **where: str
) -> Canvas | None:
    """One line for each featured estimator. ``x`` and ``y`` are a column and its label."""
    rows = view.table(table, estimator=view.featured, **where)
    if rows.empty:
        return None
    canvas = Canvas(view, title, reference=True)
    canvas.panel(y[1], x[1])
    across, up, who = rows[x[0]].to_numpy(float), rows[y[0]].to_numpy(float), rows["estimator"]
    theirs = _incumbents(rows, y[0])
    for name in view.featured:
        if (own := np.asarray(who) == name).any():
            dot = 2.5 if own.sum() < 12 else 0
            canvas.estimator(across[own], up[own], name, theirs[own], dot=dot)
    return canvas


def _incumbents(rows: pd.DataFrame, column: str) -> Array:
    """The incumbent's values of a column, in the rows that have their own sample."""
    return rows.reindex(columns=[f"incumbent_{column}"]).to_numpy(float)[:, 0]


def _diagonal(canvas: Canvas) -> None:
    ends = [0, min(top for _, top in canvas.chart.limits(canvas.chart.panels[0])) / 1.05]
    canvas.guide(Line(ends, ends, "#888888", width=0.9))


def auroc_by_horizon(view: View) -> Chart | None:
    axes = ("horizon", f"{names.capital(view.periods)} before the crisis"), ("auroc", "AUROC")
    if not (canvas := _curves(view, "How early does the gap warn?", "auroc_by_horizon", *axes)):
        return None
    canvas.guide(level(0.5))
    canvas.chart.panels[0].x.whole = canvas.chart.panels[0].x.reverse = True
    return canvas.done("The grey line is a coin's AUROC.")


def roc(view: View) -> Chart | None:
    axes = (
        ("false_alarms", "Share of calm periods with an alarm"),
        ("sensitivity", "Share of pre-crisis periods with an alarm"),
    )
    if not (canvas := _curves(view, "How many false alarms does each warning cost?", "roc", *axes)):
        return None
    _diagonal(canvas)
    return canvas.done("The grey line is a coin.")


def buffer_race(view: View) -> Chart | None:
    title = "At equal cost, who holds the most capital before a crisis?"
    axes = (
        ("buffer_in_calm", "Mean buffer in calm times, %"),
        ("buffer_before_crisis", "Mean buffer a year before crises, %"),
    )
    if not (canvas := _curves(view, title, "buffer_race", *axes)):
        return None
    _diagonal(canvas)
    return canvas.done(
        "Thresholds are set in sample to give each cost. The grey line is a constant buffer."
    )


def calibration(view: View) -> Chart | None:
    title = "Out of sample, do the probabilities come true?"
    axes = ("predicted", "Predicted probability"), ("observed", "Share that came before a crisis")
    if not (canvas := _curves(view, title, "calibration", *axes, scheme="recursive")):
        return None
    _diagonal(canvas)
    return canvas.done(
        "Recursive pooled logits, by band of probability. High bands hold few periods."
    )


def error_curves(view: View) -> Chart | None:
    rows = view.table("error_curves", estimator=view.featured, target="crisis dummy")
    if rows.empty:
        return None
    title = "Which errors does the logit make at each cut-off?"
    canvas = Canvas(view, title, reference=True, columns=3)
    who, x = np.asarray(rows["estimator"]), rows["percentile"].to_numpy(float)
    missed, false = (np.array([rows[k], _incumbents(rows, k)]) for k in ("missed", "false_alarms"))
    errors = {"Missed crisis periods": missed, "False alarms": false, "Their sum": missed + false}
    for kind, error in errors.items():
        canvas.panel("Share", "Percentile of probability", title=kind, height=160)
        for name in (name for name in view.featured if name in who):
            canvas.estimator(x[who == name], error[0, who == name], name, error[1, who == name])
    return canvas.done()


def crisis_paths(view: View) -> Chart | None:
    rows = view.table("crisis_paths", estimator=view.pair)
    if rows.empty:
        return None
    title, alike = "What does the real-time gap do around a crisis?", view.in_points(view.pair)
    canvas = Canvas(view, title, reference=True, columns=2, same_y=alike)
    for name, own in rows.groupby("estimator", sort=False):
        x = f"{names.capital(view.periods)} from the start"
        canvas.panel(names.capital(view.unit([name])), x, title=canvas.label(name), height=190)
        offset = own["offset"].to_numpy(float)
        canvas.guide(Area(offset, (own["low"], own["high"]), BAND), "Middle half of crises")
        canvas.add(Line(offset, own["median"]), "Median")
        canvas.guide(level(0))
        canvas.guide(upright(0))
    return canvas.done()


def crisis_sources(view: View) -> Chart | None:
    rows = view.table("crisis_sources")
    if rows.empty:
        return None
    country, source, kind = (np.asarray(rows[key]) for key in ("country", "source", "kind"))
    starts, ends = years(rows["start"]), np.array([span(end)[1] for end in rows["end"]])
    everyone, sources = sorted(set(country), key=names.country), list(dict.fromkeys(source))
    countries = everyone[:_MOST_COUNTRIES]
    columns = 1 if len(countries) <= _COUNTRIES_A_PANEL else 2
    each, thickness = -(-len(countries) // columns), 0.8 / len(sources)
    title = "When do the sources see a crisis?"
    canvas = Canvas(view, title, reference=True, columns=columns, same_x=True)
    for codes in (countries[first : first + each] for first in range(0, len(countries), each)):
        labels = [names.country(code) for code in codes]
        canvas.rows(labels, Axis(whole=True, margin=0), height=11 + 2.5 * len(sources))
        row = np.array([codes.index(code) if code in codes else np.nan for code in country])
        for covered in (True, False):
            for lane, name in enumerate(sources):
                own = (source == name) & ((kind == "covered") == covered)
                top = row[own] - 0.4 + lane * thickness
                colour = "#E4E4E4" if covered else COLOURS[(0, 6, 2, 3, 4, 1)[lane % 6]]
                boxes = Boxes((starts[own], ends[own]), (top, top + thickness), colour)
                canvas.add(boxes, "Covered, and calm" if covered else names.source(name))
    more = f" The first {len(countries)} countries are shown." if everyone != countries else ""
    return canvas.done(f"White is not covered.{more}")
