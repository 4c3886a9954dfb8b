"""Figures of crises and of warnings."""

import textwrap
from typing import Any

from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ewbacktest.report.figures.canvas import BAND, COLOURS, Canvas, short, span
from ewbacktest.report.view import View

_GUIDE: dict[str, Any] = {"color": "#999999", "linewidth": 0.7, "zorder": 1}
_COUNTRIES_A_PANEL = 24
_MOST_COUNTRIES = 96


def _canvas(
    view: View, title: str, columns: int = 1, height: float = 4.0, **shared: bool
) -> Canvas:
    return Canvas(
        view, title + " (international panel)" * view.borrowed, 1, columns, height, **shared
    )


def _curves(
    view: View, title: str, table: str, x: tuple[str, str], y: tuple[str, str], /, **where: str
) -> Canvas | None:
    """One line for each featured estimator. ``x`` and ``y`` are a column and its label."""
    rows = view.table(table, estimator=view.featured, **where)
    if rows.empty:
        return None
    canvas = _canvas(view, title)
    for name in view.featured:
        if len(own := rows[rows["estimator"] == name]):
            style = {"marker": "o", "markersize": 3} if len(own) < 12 else {}
            canvas.estimator(canvas.axes, own[x[0]].astype(float), own[y[0]], name, **style)
    canvas.axes.set(xlabel=x[1], ylabel=y[1])
    return canvas


def auroc_by_horizon(view: View) -> Figure | None:
    x = ("horizon", f"{view.periods.capitalize()} before the crisis")
    if not (
        canvas := _curves(
            view, "How early does the gap warn?", "auroc_by_horizon", x, ("auroc", "AUROC")
        )
    ):
        return None
    canvas.axes.axhline(0.5, **_GUIDE)
    canvas.axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 10]))
    canvas.axes.invert_xaxis()
    return canvas.done()


def roc(view: View) -> Figure | None:
    axes = (
        ("false_alarms", "Share of calm periods with an alarm"),
        ("sensitivity", "Share of pre-crisis periods with an alarm"),
    )
    if not (canvas := _curves(view, "How many false alarms does each warning cost?", "roc", *axes)):
        return None
    canvas.axes.plot([0, 1], [0, 1], **_GUIDE)
    return canvas.done()


def buffer_race(view: View) -> Figure | None:
    axes = (
        ("buffer_in_calm", "Mean buffer in calm times, %"),
        ("buffer_before_crisis", "Mean buffer a year before crises, %"),
    )
    if not (
        canvas := _curves(
            view, "At equal cost, who holds the most capital before a crisis?", "buffer_race", *axes
        )
    ):
        return None
    canvas.axes.axline((0, 0), slope=1, **_GUIDE)
    return canvas.done(
        "Bounds are set in sample to give each cost. The grey line is a constant buffer."
    )


def calibration(view: View) -> Figure | None:
    axes = ("predicted", "Predicted probability"), ("observed", "Share that came before a crisis")
    if not (
        canvas := _curves(
            view,
            "Out of sample, do the probabilities come true?",
            "calibration",
            *axes,
            scheme="recursive",
        )
    ):
        return None
    canvas.axes.axline((0, 0), slope=1, **_GUIDE)
    return canvas.done(
        "Recursive pooled logits, by band of probability. High bands hold few periods."
    )


def error_curves(view: View) -> Figure | None:
    rows = view.table("error_curves", estimator=view.featured, target="crisis dummy")
    if rows.empty:
        return None
    canvas = _canvas(view, "Which errors does the logit make at each cut-off?", 3, 3.6)
    for name, own in rows.groupby("estimator", sort=False):
        errors = own["missed"], own["false_alarms"], own["missed"] + own["false_alarms"]
        for axes, error, title in zip(
            canvas.panels,
            errors,
            ("Missed crisis periods", "False alarms", "Their sum"),
            strict=True,
        ):
            canvas.estimator(axes, own["percentile"].astype(float), error, name)
            axes.set(title=title, xlabel="Percentile of probability")
    canvas.axes.set_ylabel("Share")
    return canvas.done()


def crisis_paths(view: View) -> Figure | None:
    rows = view.table("crisis_paths", estimator=[view.incumbent, view.chosen])
    if rows.empty:
        return None
    groups = list(rows.groupby("estimator", sort=False))
    canvas = _canvas(
        view,
        "What does the real-time gap do around a crisis?",
        len(groups),
        3.4,
        sharey=view.unit([g[0] for g in groups]) != "Own units",
    )
    for axes, (name, own) in zip(canvas.panels, groups, strict=True):
        offset = own["offset"].astype(float)
        canvas.key(
            "Middle half of crises", axes.fill_between(offset, own["low"], own["high"], color=BAND)
        )
        canvas.plot(axes, offset, own["median"], "Median", color=COLOURS[0])
        axes.axhline(0, **_GUIDE)
        axes.axvline(0, **_GUIDE)
        axes.set(
            title=textwrap.fill(canvas.name(name), 40),
            xlabel=f"{view.periods.capitalize()} from the start",
            ylabel=view.unit([name]),
        )
    return canvas.done()


def crisis_sources(view: View) -> Figure | None:
    rows = view.table("crisis_sources")
    if rows.empty:
        return None
    everyone, sources = sorted(rows["country"].unique()), list(rows["source"].unique())
    countries = everyone[:_MOST_COUNTRIES]
    columns = 1 if len(countries) <= _COUNTRIES_A_PANEL else 2
    each, thickness = -(-len(countries) // columns), 0.8 / len(sources)
    canvas = _canvas(
        view,
        "When do the sources see a crisis?",
        columns,
        1.4 + each * (0.13 + 0.03 * len(sources)),
        sharex=True,
    )
    for panel, axes in enumerate(canvas.panels):
        names = countries[panel * each : (panel + 1) * each]
        for (kind, source), own in rows[rows["country"].isin(names)].groupby(["kind", "source"]):
            lane, boxes = sources.index(source), []
            for row in own.itertuples():
                (left, right), top = (
                    span(row.start, row.end),
                    names.index(row.country) - 0.4 + lane * thickness,
                )
                boxes.append(
                    [(left, top), (right, top), (right, top + thickness), (left, top + thickness)]
                )
            colour = "#E8E8E8" if kind == "covered" else COLOURS[(0, 6, 2, 3, 4, 1)[lane % 6]]
            axes.add_collection(PolyCollection(boxes, facecolor=colour, linewidth=0))
            canvas.key(
                "Covered, and calm" if kind == "covered" else short(source, 30), Patch(color=colour)
            )
        axes.set_yticks(range(len(names)), [short(name, 20) for name in names], fontsize=7.5)
        axes.autoscale_view()
        axes.set_ylim(each - 0.4, -0.6)
        axes.tick_params(axis="y", length=0)
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    return canvas.done(
        "White is not covered."
        + f" The first {len(countries)} countries are shown." * (len(everyone) > len(countries))
    )
