"""Figures of how far the evidence reaches: other crises, samples, histories and economies."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from ewbacktest.evaluation.inference.paired import Contrast
from ewbacktest.evaluation.outcomes import OUTCOMES
from ewbacktest.records import Row
from ewbacktest.report.cells import known
from ewbacktest.report.charts.chart import Axis, Chart, Line, Texts
from ewbacktest.report.figures.canvas import BLUE, RED, Canvas, level, line, upright
from ewbacktest.report.view import View
from ewbacktest.report.words import names

_MOST_LINES, _MOST_RIVALS = 7, 4
_READING = "Bars are 95% intervals. To the right of the line the rival foresees better."
_NO_CHANGE = {
    "crises": ("outcome", "losses after"),
    "losses": ("outcome", "crises", "kind", "warning window"),
}
"""The variants that leave an outcome as it was. Drawn, they would pass for further evidence."""


def _changing(outcome: str, rows: Sequence[Row]) -> list[Row]:
    """The rows that have a lead on this outcome, and are further evidence on it."""
    difference, unchanged = OUTCOMES[outcome].columns["difference"], _NO_CHANGE.get(outcome, ())
    return [x for x in rows if known(x.get(difference)) and x.get("dimension") not in unchanged]


def _side_by_side(
    view: View, canvas: Canvas, rivals: Sequence[str], label: Callable[[Row], str]
) -> None:
    """Add a panel for each outcome, in which each variant has a bar for each rival."""
    rows = view.rows("auroc_differences", estimator=list(rivals))
    for name, outcome in OUTCOMES.items():
        if not (own := _changing(name, rows)):
            continue
        variants = list(dict.fromkeys(map(label, own)))
        axis = f"{outcome.measure} less that of {view.quoted(view.incumbent)}, on the same periods"
        canvas.rows(variants, axis, height=10 + 6 * len(rivals), title=f"On {name}")
        for position, rival in enumerate(rivals):
            style, shift = line(position + 1), 0.8 * (position + 0.5) / len(rivals) - 0.4
            for row in (row for row in own if row["estimator"] == rival):
                y = variants.index(label(row)) + shift
                lead, *ends = (row[outcome.columns[k]] for k in ("difference", "low", "high"))
                canvas.add(Line(ends, (y, y), **style, width=1.4), view.label(rival))
                canvas.add(Line([lead], [y], style["colour"], width=0, dot=2.6))
        canvas.guide(upright(0))


def _differences(
    view: View, canvas: Canvas, rows: Sequence[Row], label: Callable[[Row], str]
) -> None:
    """Add a panel for each outcome, with the lead in each of these rows."""
    rivals = {row["estimator"] for row in rows}
    rival = view.quoted(rivals.pop()) if len(rivals) == 1 else "the rival"
    for name, outcome in OUTCOMES.items():
        at = outcome.columns
        if own := _changing(name, rows):
            size, unit = (at["size"], at["size"]) if "size" in at else (at["n"], "readings")
            canvas.rows(
                [f"{label(row)} ({row[size]:,} {unit})" for row in own],
                f"{outcome.measure} of {rival} less that of {view.quoted(view.incumbent)}",
                title=f"On {name}",
            )
            canvas.intervals(*([row[at[k]] for row in own] for k in ("difference", "low", "high")))
            canvas.guide(upright(0))


def gain(view: View) -> Chart | None:
    """The figure of the first screen."""
    verdict = view.verdict
    judges = "reference countries" if view.borrowed else "countries of this run"
    panels: dict[str, Mapping[str, Contrast]] = {f"In the {judges}": verdict.on}
    for own in (x for x in verdict.confirmation if x.decides):
        panels[f"{names.title(own.panel)}: no part in the choice"] = {
            name: own.on[name] for name in own.findings
        }
    who = view.called(view.advised) if view.advised != view.incumbent else "the strongest rival"
    title = f"Does {who} foresee trouble better than {view.called(view.incumbent)}?"
    canvas = Canvas(view, title, same_x=True)
    for place, found in panels.items():
        if found:
            labels = [names.capital(OUTCOMES[name].noun) for name in found]
            canvas.rows(labels, "Gain in foresight", height=30, title=place)
            canvas.intervals(
                *zip(*((x.difference, x.low, x.high) for x in found.values()), strict=True)
            )
            canvas.guide(upright(0))
    note = (
        "Foresight runs from 0.5, a coin, to 1. Bars are 95% intervals. The tests behind the "
        "advice are stricter: they allow for the number of methods tried."
    )
    return canvas.done(note) if known(verdict.gain) else None


def auroc_differences(view: View) -> Chart | None:
    def label(row: Row) -> str:
        return names.capital(f"{row['dimension']}: {names.source(row['variant'])}")

    title = "Does the rival's gain depend on the outcomes, the window or the sample?"
    canvas = Canvas(view, title, reference=True, same_x=True)
    held = list(dict.fromkeys(view.table("auroc_differences").get("estimator", ())))
    shown = [name for name in view.picked if name in held] if view.picked else held[:_MOST_RIVALS]
    if len(shown) > 1:
        _side_by_side(view, canvas, shown, label)
    else:
        _differences(view, canvas, view.rows("auroc_differences", estimator=shown), label)
    note = _READING
    if len(held) > _MOST_RIVALS and not view.picked:
        note += f" The first {_MOST_RIVALS} rivals are shown; auroc_differences.csv has all."
    return canvas.done(note) if canvas.chart.panels else None


def confirmation(view: View) -> Chart | None:
    several = len({row["estimator"] for row in view.rows("confirmation")}) > 1

    def label(row: Row) -> str:
        panel = names.title(row["panel"])
        return f"{panel}: {view.label(row['estimator'])}" if several else panel

    title = "Does the rival do better where the evidence played no part in its choice?"
    canvas = Canvas(view, title, same_x=True)
    _differences(view, canvas, view.rows("confirmation"), label)
    return canvas.done(_READING) if canvas.chart.panels else None


def short_samples(view: View) -> Chart | None:
    table = view.table("short_samples")
    criteria = {name: x.criterion for name, x in OUTCOMES.items()}
    held = {x: key for x, key in criteria.items() if key in table and table[key].notna().any()}
    if not held:
        return None
    curves = {x: table.pivot_table(key, "years", "estimator") for x, key in held.items()}
    means = pd.concat(curves).mean().sort_values(ascending=False, kind="stable")
    shown = sorted(view.leading(_MOST_LINES, list(means.index)), key=lambda x: x != view.incumbent)
    title = "Which gaps foresee trouble when the history is short?"
    canvas = Canvas(view, title, reference=True, columns=len(held), same_y=True)
    for outcome, own in curves.items():
        years = own.index.to_numpy(float)
        x = Axis("Years of history behind each reading", {year: f"{year:g}" for year in years})
        canvas.panel(OUTCOMES[outcome].measure, x, height=280, title=outcome.capitalize())
        for position, name in enumerate(shown):
            if name in own:
                canvas.add(Line(years, own[name], dot=2.5, **line(position)), canvas.label(name))
        canvas.guide(level(0.5))
    return canvas.done(
        "The grey line is a coin's. Longer histories exist for fewer periods; short_samples.csv "
        "has their number, and the intervals."
    )


def similar_economies(view: View) -> Chart | None:
    table = view.table("similar_economies")
    if table.empty:
        return None
    canvas = Canvas(view, "How like the reference countries is our economy?")
    y = Axis("Pace: growth of the ratio, % a year", margin=0.1)
    canvas.panel(y, Axis("Depth: credit in % of GDP", margin=0.09), height=280)
    role, depth, pace = (np.asarray(table[key]) for key in ("role", "depth", "pace"))
    kinds = {
        "other": ("Others", "#B4BAC1", 3),
        "nearest": ("Nearest", BLUE, 3.5),
        "home": ("Ours", RED, 6),
    }
    for key, (label, colour, dot) in kinds.items():
        canvas.add(Line(depth[role == key], pace[role == key], colour, width=0, dot=dot), label)
    named = role != "other"
    canvas.add(Texts(depth[named], pace[named], [*map(names.country, table["country"][named])]))
    return canvas.done("Ours in its last ten years; each other over its scored periods.")
