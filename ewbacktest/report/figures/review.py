"""Figures of what changed between two runs or publications."""

import numpy as np

from ewbacktest.report.cells import figure, known
from ewbacktest.report.charts.chart import Axis, Boxes, Chart, Line, Texts
from ewbacktest.report.comparison.view import PARTS, Compared
from ewbacktest.report.figures.canvas import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PlainCanvas,
    level,
    upright,
)
from ewbacktest.report.words import names

_COLOURS = dict(zip(PARTS, (ORANGE, BLUE, GREEN), strict=True))
_MOST_COUNTRIES = 60


def _measures(both: Compared) -> dict[str, str]:
    """The label of each prefix of the columns of ``changes``."""
    measures = {"": f"Gap, {both.new.unit([both.guiding[1]])}"}
    guided = any(known(row["buffer_new"] - row["buffer_old"]) for row in both.everywhere)
    return measures | {"buffer_": "Buffer guide, %"} if guided else measures


def _changes(both: Compared) -> Chart | None:
    """A waterfall from the old reading to the new."""
    if (row := both.focus) is None:
        return None
    canvas = PlainCanvas(both.new, "What moved the gap and the guide?", row["country"], columns=2)
    ticks = [row["old_period"], "Revised", "New data", "Method", row["new_period"]]
    for prefix, label in _measures(both).items():
        canvas.panel(Axis(label, margin=0.14), Axis(ticks=dict(enumerate(ticks))), height=190)
        tops, texts, reached = [], [], 0.0
        for at, key in enumerate(("old", *PARTS, "new")):
            value, start = row[prefix + key], reached if key in PARTS else 0.0
            reached = start + (value if known(value) else 0)
            canvas.add(Boxes((at - 0.36, at + 0.36), (start, reached), _COLOURS.get(key, GREY)))
            if key != "new":
                canvas.guide(Line((at - 0.36, at + 1.36), (reached, reached), GREY, width=0.8))
            sign = "+" if key in PARTS else ""
            tops.append(max(start, reached))
            texts.append(figure(value, f"{sign}.{2 if prefix else 1}f"))
        canvas.add(Texts(range(len(tops)), tops, texts))
        canvas.guide(level(0))
        if prefix:
            canvas.guide(Line([0], [both.new.experiment["buffer"]["cap"]], width=0))
    return canvas.done(f"Method: {both.label(row['estimator'])}. {names.capital(row['note'])}")


def _by_country(both: Compared) -> Chart | None:
    """Each country's change as a bar of its parts."""
    rows = sorted(both.everywhere, key=lambda row: -abs(row["new"] - row["old"]))[:_MOST_COUNTRIES]
    if len(rows) < 2:
        return None
    rows.sort(key=lambda row: row["old"] - row["new"])
    canvas, at = (
        PlainCanvas(both.new, "What moved each country's reading?", columns=2),
        np.arange(len(rows)),
    )
    for prefix, label in _measures(both).items():
        countries = [names.country(x["country"]) for x in rows]
        canvas.panel(x="New less old", rows=countries, height=14, title=label)
        right, left = np.zeros((2, len(rows)))
        for key, name in PARTS.items():
            values = np.nan_to_num([row[prefix + key] for row in rows])
            start = np.where(values > 0, right, left)
            canvas.add(Boxes((start, start + values), (at - 0.36, at + 0.36), _COLOURS[key]), name)
            right, left = right + values.clip(min=0), left + values.clip(max=0)
        total = [row[f"{prefix}new"] - row[f"{prefix}old"] for row in rows]
        canvas.add(Line(total, at, width=0, dot=2.5), "In all")
        canvas.guide(upright(0))
    more = (
        f" The {len(rows)} that moved most are shown." if len(rows) < len(both.everywhere) else ""
    )
    return canvas.done(f"Method: {both.label(rows[0]['estimator'])}.{more}")


def charts_of(both: Compared) -> dict[str, Chart]:
    found = {"changes": _changes(both), "changes_by_country": _by_country(both)}
    return {name: chart for name, chart in found.items() if chart}
