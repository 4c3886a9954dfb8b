"""Figures that compare estimators with one another."""

from itertools import product

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ewbacktest.report.figures.canvas import BAND, COLOURS, Canvas, line, short
from ewbacktest.report.view import View

_SHOWN = 15
_MEASURES = {"rmse": "RMSE, points of GDP", "auroc": "AUROC"}
_FACTORS = {
    "years": "Years of data",
    "cycle_years": "Cycle length, years",
    "deepening": "Deepening, points a year",
}


def _intervals(
    view: View, title: str, rows: pd.DataFrame, columns: tuple[str, str, str], label: str
) -> Canvas:
    """A point within a range for each estimator, and a dotted line through the incumbent's."""
    canvas = Canvas(view, title, height=1.5 + 0.2 * len(rows))
    point, low, high = (rows[column].astype(float) for column in columns)
    canvas.axes.hlines(range(len(rows)), low, high, color=COLOURS[1], linewidth=2)
    canvas.axes.plot(point, range(len(rows)), "o", color=COLOURS[0], markersize=4)
    for value in point[rows["estimator"] == view.incumbent].dropna():
        canvas.axes.axvline(value, color="#888888", linestyle=":", linewidth=1)
    canvas.rows(canvas.axes, rows["estimator"].tolist())
    canvas.axes.set_xlabel(label)
    return canvas


def _rest(shown: pd.DataFrame, values: pd.Series, what: str) -> str:
    rest = values[~values.index.isin(shown["estimator"])].dropna()
    return (
        f"The other {len(rest)} have {what} from {rest.min():.3g} to {rest.max():.3g}."
        if len(rest) > 1
        else ""
    )


def _bars(rows: pd.DataFrame) -> str:
    return "Bars are 95% intervals. " if rows["low"].notna().any() else ""


def ranking(view: View) -> Figure | None:
    ranked = view.ranking.dropna(subset="rank")
    if len(ranked) < 2:
        return None
    rows, label = (
        view.leading(_SHOWN, ranked),
        f"Score under {short(view.verdict['utility'], 24)} (lower is better)",
    )
    canvas = _intervals(
        view, "Who leads, and by more than luck?", rows, ("score", "low", "high"), label
    )
    return canvas.done(_bars(rows) + _rest(rows, ranked.set_index("estimator")["score"], "scores"))


def auroc(view: View) -> Figure | None:
    pooled = view.pooled[view.pooled["metric"] == "auroc"].dropna(subset="value")
    pooled = pooled.sort_values("value", ascending=False, kind="stable")
    if pooled.empty:
        return None
    rows = pooled[pooled["estimator"].isin([*pooled["estimator"][: _SHOWN - 3], *view.featured])]
    title = "Which gaps warn best?" + " (international panel)" * view.borrowed
    canvas = _intervals(
        view, title, rows, ("value", "low", "high"), "AUROC (0.5 is a coin, 1 is perfect)"
    )
    return canvas.done(_bars(rows) + _rest(rows, pooled.set_index("estimator")["value"], "AUROCs"))


def rank_ranges(view: View) -> Figure | None:
    table = view.table("rank_ranges")
    if len(table) < 2 or table["best"].isna().all():
        return None
    title = "Do the ranks survive other crises, windows and samples?"
    canvas = _intervals(view, title, view.leading(_SHOWN, table), ("rank", "best", "worst"), "Rank")
    canvas.axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return canvas.done(
        "Points are the main ranking; bars run from the best rank in any variant to the worst."
    )


def settings(view: View) -> Figure | None:
    averages = view.table("averages")
    if averages.empty:
        return None
    method = averages.groupby("method", sort=False)["estimators"].sum().idxmax()
    scores = view.ranking.dropna(subset="rank").set_index("estimator")["score"]
    members = view.estimators[view.estimators["method"] == method].join(scores, how="inner")
    groups = list(averages[averages["method"] == method].groupby("setting", sort=False))
    if members.empty:
        return None
    height = 1.6 + 0.25 * max(len(group) for _, group in groups)
    canvas = Canvas(
        view, f"Which settings of {method} matter?", 1, len(groups), height, sharex=True
    )
    for axes, (setting, group) in zip(canvas.panels, groups, strict=True):
        boxes = [
            members.loc[members[setting] == value, "score"].to_numpy() for value in group["value"]
        ]
        axes.boxplot(
            boxes,
            orientation="horizontal",
            tick_labels=group["value"].tolist(),
            widths=0.55,
            patch_artist=True,
            boxprops={"facecolor": BAND},
            medianprops={"color": "black"},
            flierprops={"markersize": 3},
        )
        axes.set(title=f"By {setting}", xlabel="Score (lower is better)")
        axes.invert_yaxis()
    return canvas.done()


def simulation(view: View) -> Figure | None:
    table = view.table("simulation", estimator=view.featured)
    if table.empty:
        return None
    factors = [key for key in _FACTORS if table[key].nunique() > 1] or ["years"]
    title = "How do error and warning power depend on the sample? A Monte Carlo study"
    canvas = Canvas(view, title, 2, len(factors), 5.4, sharex="col", sharey="row")
    for axes, (measure, factor) in zip(canvas.panels, product(_MEASURES, factors), strict=True):
        means = table.pivot_table(measure, factor, "estimator", dropna=False)
        levels = means.index.to_numpy(float)
        for name in (name for name in view.featured if name in means):
            canvas.estimator(axes, levels, means[name], name, marker="o", markersize=3)
        if measure == "auroc":
            truth = table.groupby(factor)["true_gap_auroc"].mean()
            canvas.plot(axes, levels, truth, "The true gap", **line(7))
        axes.set(xlabel=_FACTORS[factor], ylabel=_MEASURES[measure], xticks=levels)
        axes.label_outer()
    return canvas.done("Simulated economies. Each panel averages over the other factors.")
