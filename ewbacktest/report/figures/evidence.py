"""Figures of how far the evidence reaches: other crises, samples, histories and economies."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ewbacktest.report.cells import known
from ewbacktest.report.charts.chart import Axis, Chart, Line, Words
from ewbacktest.report.figures.canvas import BLUE, RED, Canvas, capital, level, line, upright
from ewbacktest.report.view import View
from ewbacktest.report.words import names

_MOST_LINES = 7


def _differences(canvas: Canvas, rows: Sequence[dict[str, Any]], labels: Sequence[str]) -> Chart:
    view, rivals = canvas.view, {row["estimator"] for row in rows}
    rival = view.quoted(rivals.pop()) if len(rivals) == 1 else "the rival"
    canvas.rows(
        [f"{label} ({row['crises']} crises)" for label, row in zip(labels, rows, strict=True)],
        f"AUROC of {rival} less that of {view.quoted(view.incumbent)}",
    )
    canvas.intervals(*([row[key] for row in rows] for key in ("difference", "low", "high")))
    canvas.guide(upright(0))
    return canvas.done("Bars are 95% intervals. To the right of the line the rival warns better.")


def auroc_differences(view: View) -> Chart | None:
    if not (rows := [row for row in view.rows("auroc_differences") if known(row["difference"])]):
        return None
    title = "Does the rival's warning depend on the crises, the window or the sample?"
    labels = [capital(f"{row['dimension']}: {names.source(row['variant'])}") for row in rows]
    return _differences(Canvas(view, title, abroad=True), rows, labels)


def confirmation(view: View) -> Chart | None:
    if not (rows := [row for row in view.rows("confirmation") if known(row["difference"])]):
        return None
    several = len({row["estimator"] for row in rows}) > 1
    labels = [names.title(x["panel"]) + f": {view.label(x['estimator'])}" * several for x in rows]
    title = "Does the rival warn better of crises that played no part in its choice?"
    return _differences(Canvas(view, title), rows, labels)


def short_samples(view: View) -> Chart | None:
    table = view.table("short_samples")
    if table.empty or table["auroc"].isna().all():
        return None
    curves = table.pivot_table("auroc", "years", "estimator")
    order = curves.mean().sort_values(ascending=False, kind="stable").index.tolist()
    years = curves.index.to_numpy(float)
    canvas = Canvas(view, "Which gaps warn when the history is short?", abroad=True)
    x = Axis("Years of history behind each reading", {year: f"{year:g}" for year in years})
    canvas.panel("AUROC", x, height=280)
    shown = sorted(view.leading(_MOST_LINES, order), key=lambda name: name != view.incumbent)
    for position, name in enumerate(shown):
        canvas.add(Line(years, curves[name], dot=2.5, **line(position)), view.label(name))
    canvas.guide(level(0.5))
    return canvas.done(
        "The grey line is a coin's AUROC. Longer histories exist for fewer periods and crises; "
        "short_samples.csv has their number, and the intervals."
    )


def similar_economies(view: View) -> Chart | None:
    table = view.table("similar_economies")
    if table.empty:
        return None
    canvas = Canvas(view, "How like the economies that lend the evidence is ours?")
    y = Axis("Pace: growth of the ratio, % a year", margin=0.1)
    canvas.panel(y, Axis("Depth: credit in % of GDP", margin=0.09), height=280)
    role, depth, pace = (np.asarray(table[key]) for key in ("role", "depth", "pace"))
    kinds = {
        "other": ("Others", "#B4BAC1", 3),
        "nearest": ("Nearest", BLUE, 3.5),
        "home": ("Home", RED, 6),
    }
    for key, (label, colour, dot) in kinds.items():
        canvas.add(Line(depth[role == key], pace[role == key], colour, width=0, dot=dot), label)
    named = role != "other"
    canvas.add(Words(depth[named], pace[named], [*map(names.country, table["country"][named])]))
    return canvas.done("Home in its last ten years; each other over the periods that it lends.")
