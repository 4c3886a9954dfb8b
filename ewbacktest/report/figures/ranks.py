"""Figures that compare estimators with one another."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from ewbacktest.evaluation.criteria.catalogue import criterion
from ewbacktest.evaluation.decision.robustness import pareto_front
from ewbacktest.report.cells import known
from ewbacktest.report.charts.chart import Axis, Boxes, Chart, Line, Texts
from ewbacktest.report.figures.canvas import BAND, BLUE, RED, Canvas, line, upright
from ewbacktest.report.view import View
from ewbacktest.report.words import names

Rows = Mapping[str, Mapping[str, Any]]

_SHOWN = 14
_IN_USE = "The method in use, on that row's own sample"
_STABILITY = ("hindsight_correlation", "correlation", "hindsight_rmse", "revision_mae")
_MEASURES = {"rmse": "RMSE, points of GDP", "auroc": "AUROC"}
_FACTORS = {
    "years": "Years of data",
    "cycle_years": "Cycle length, years",
    "deepening": "Deepening, points a year",
}


def _intervals(
    canvas: Canvas, rows: Rows, columns: tuple[str, str, str], x: str | Axis, what: str
) -> str:
    """A point within a range for the best of each family, and a dotted line through the
    incumbent's. Returns a note on the rest."""
    shown, point = canvas.view.leading(_SHOWN, list(rows)), columns[0]
    canvas.estimator_rows(shown, x)
    canvas.intervals(
        *([rows[n][key] if known(rows[n][key]) else np.nan for n in shown] for key in columns)
    )
    if canvas.view.incumbent in rows:
        canvas.guide(upright(rows[canvas.view.incumbent][point], (2, 3)))
    beside = [rows[name].get(f"incumbent_{point}", np.nan) for name in shown]
    if np.isfinite(beside).any():
        canvas.add(Line(beside, range(len(shown)), RED, width=0, dot=2.5), _IN_USE)
    if not (hidden := [name for name in rows if name not in shown]):
        return ""
    rest = [rows[name][point] for name in hidden if name not in canvas.apart]
    if len(rest) < 2:
        return " The best of each family is shown."
    spread = f"the other {len(rest)} have {what} from {min(rest):.3g} to {max(rest):.3g}"
    return f" The best of each family is shown; {spread}."


def _bars(rows: Rows) -> str:
    return "Bars are 95% intervals." if any(known(row["low"]) for row in rows.values()) else ""


def ranking(view: View) -> Chart | None:
    if len(rows := {name: view.standings[name] for name in view.ranked}) < 2:
        return None
    canvas = Canvas(view, "Who ranks first, and how firmly?")
    rest = _intervals(canvas, rows, ("score", "low", "high"), "Score (lower is better)", "scores")
    return canvas.done(_bars(rows) + rest)


def _best_on(view: View, key: str, title: str, axis: str) -> Chart | None:
    pooled = view.pooled[view.pooled["metric"] == key].dropna(subset="value")
    if pooled.empty:
        return None
    canvas, common = Canvas(view, title, reference=True), view.values.get((view.incumbent, key), 0)

    def lead(row: Mapping[str, Any]) -> float:
        """Runs before format 4 lack it for a sample of its own, and such a row comes last."""
        if row["estimator"] in canvas.apart:
            return float(row.get("difference", -np.inf))
        return float(row["value"] - common)

    rows = {x["estimator"]: x for x in sorted(pooled.to_dict("records"), key=lead, reverse=True)}
    rest = _intervals(canvas, rows, ("value", "low", "high"), f"{axis} (0.5 is a coin)", "values")
    if canvas.apart & rows.keys():
        rest += " Rows are in the order of their lead over the method in use."
    return canvas.done((_bars(rows) + rest).lstrip())


def auroc(view: View) -> Chart | None:
    return _best_on(view, "auroc", "Which gaps warn best?", "AUROC")


def loss_concordance(view: View) -> Chart | None:
    counts = any(x.outcome == "losses" and x.countries > 1 for x in view.verdict.outcomes.values())
    title = "Which gaps foresee loan losses best?"
    return _best_on(view, "loss_concordance", title, "Loss concordance") if counts else None


def rank_ranges(view: View) -> Chart | None:
    rows = {x["estimator"]: x for x in view.rows("rank_ranges") if known(x["rank"])}
    if len(rows) < 2 or not any(known(row["best"]) for row in rows.values()):
        return None
    canvas = Canvas(view, "Do the ranks survive other crises, windows and samples?")
    rest = _intervals(canvas, rows, ("rank", "best", "worst"), Axis("Rank", whole=True), "ranks")
    return canvas.done(
        "Points are the main ranking; bars run from the best rank of any variant to the worst."
        + rest
    )


def pareto(view: View) -> Chart | None:
    """Warning against the weighted criterion of stability, or else the first that there is."""
    others = [key for key in view.weights if not criterion(key).outcome]
    key = next((k for k in (*others, *_STABILITY) if (view.incumbent, k) in view.values), "")
    held = [n for n in view.ranked if (n, key) in view.values and (n, "auroc") in view.values]
    if len(held) < 3:
        return None
    x, y = (np.array([view.values[name, k] for name in held]) for k in (key, "auroc"))
    best = float(criterion(key).best or 0)
    loss = np.abs(x - best)
    order = np.lexsort((-y, loss))
    front = order[pareto_front(np.column_stack([loss, 1 - y]))[order]]
    canvas = Canvas(view, "Must a better warning be paid for in stability?")
    canvas.panel(
        Axis(f"{names.measure('auroc')}; higher is better", margin=0.1),
        Axis(f"{names.measure(key)} ({names.reading_of(key)})", reverse=bool(x.min() >= best)),
        height=300,
    )
    canvas.add(Line(x, y, "#B4BAC1", width=0, dot=3), "A method")
    canvas.add(
        Line(x[front], y[front], BLUE, width=1.2, dot=3), "Pareto front: none is better on both"
    )
    ends = [held[i] for i in (front[0], front[-1])]
    named = [name for name in dict.fromkeys([*view.pair, *view.featured, *ends]) if name in held]
    at, ranks = [held.index(n) for n in named], [str(view.standings[n]["rank"]) for n in named]
    for position, (name, i, rank) in enumerate(zip(named, at, ranks, strict=True)):
        dot = Line(x[i : i + 1], y[i : i + 1], line(position)["colour"], width=0, dot=5)
        canvas.add(dot, f"{rank}. {view.label(name)}")
    canvas.add(Texts(x[at], y[at], ranks))
    borrowed = " Warning is measured on the international panel." if view.borrowed else ""
    return canvas.done(f"Numbers are ranks.{borrowed}")


def settings(view: View) -> Chart | None:
    averages = view.table("averages")
    if averages.empty:
        return None
    method = averages.groupby("method", sort=False)["estimators"].sum().idxmax()
    members = [name for name in view.ranked if view.estimators[name]["method"] == method]
    canvas = Canvas(view, f"Which settings of the {method} method matter?", same_x=True)
    for setting, group in averages[averages["method"] == method].groupby("setting", sort=False):
        values = group["value"].tolist()
        scores = [
            [view.standings[n]["score"] for n in members if view.estimators[n][setting] == value]
            for value in values
        ]
        labels = [f"{int(x):,}" if x.isdecimal() else x.replace("-", " ") for x in values]
        canvas.rows(labels, "Score (lower is better)", title=f"By {setting}")
        _box_plot(canvas, scores)
    return canvas.done("Lines run from the best score to the worst.") if members else None


def _box_plot(canvas: Canvas, groups: Sequence[Sequence[float]]) -> None:
    quartiles = (np.quantile(x or [np.nan], (0, 0.25, 0.5, 0.75, 1)) for x in groups)
    lowest, low, median, high, highest = np.array(list(quartiles)).T
    rows = np.arange(len(groups))
    canvas.guide(Boxes((low, high), (rows - 0.35, rows + 0.35), BAND), "Middle half")
    canvas.intervals(median, lowest, highest)
    canvas.chart.legend.setdefault("Median", canvas.chart.panels[-1].marks[-1])


def simulation(view: View) -> Chart | None:
    table = view.table("simulation", estimator=view.featured)
    if table.empty:
        return None
    factors = [key for key in _FACTORS if table[key].nunique() > 1] or ["years"]
    title = "How do error and warning power depend on the sample? A Monte Carlo study"
    canvas = Canvas(view, title, columns=len(factors))
    for measure, factor in product(_MEASURES, factors):
        means = table.pivot_table(measure, factor, "estimator", dropna=False)
        levels = means.index.to_numpy(float)
        ticks = {level: f"{level:g}" for level in levels}
        canvas.panel(_MEASURES[measure], Axis(_FACTORS[factor], ticks), height=160)
        for name in (name for name in view.featured if name in means):
            canvas.estimator(levels, means[name], name, dot=2.5)
        if measure == "auroc":
            truth = table.groupby(factor)["true_gap_auroc"].mean()
            canvas.add(Line(levels, truth, **line(7)), "The true gap")
    return canvas.done("Simulated economies. Each panel averages over the other factors.")
