"""Figures of one country's gaps over time."""

import pandas as pd
from matplotlib.figure import Figure

from ewbacktest.report.figures.canvas import BAND, COLOURS, Canvas, line, short, years
from ewbacktest.report.view import MARK, View


def _series(view: View, name: str) -> tuple[pd.Series, pd.DataFrame]:
    """The years, and the rows with NaN between spells so that no line bridges a hole."""
    rows = view.gaps(name, view.country)
    rows = rows.set_index(years(rows["period"]))[
        ["real_time", "ex_post", "buffer", "burn_in"]
    ].astype(float)
    steps = rows.index.to_series().diff()
    rows = rows.reindex(rows.index.union(rows.index[steps > 1.5 * steps.min()] - steps.min()))
    return rows.index.to_series(), rows


def today(view: View) -> Figure | None:
    """Škrinjarić's figure 7, with the rates that were really set."""
    title = f"What do the gaps and the buffer guides say for {short(view.country, 30)}?"
    canvas = Canvas(view, title, 2, 1, 5.0, sharex=True, height_ratios=[3, 2])
    above, below = canvas.panels
    spread = view.table("best_range", country=view.country)
    if len(spread) and (count := spread["estimators"].iloc[0]) > 1:
        x, _ = _series(view, view.benchmark)
        spread = spread.set_index(years(spread["period"])).reindex(x.index)
        canvas.key(
            f"Range of the best {count}",
            above.fill_between(x, spread["gap_low"], spread["gap_high"], color=BAND, linewidth=0),
        )
        below.fill_between(x, spread["buffer_low"], spread["buffer_high"], color=BAND, linewidth=0)
    names = list(dict.fromkeys([view.benchmark, view.chosen]))
    for position, name in enumerate(names):
        x, rows = _series(view, name)
        canvas.plot(above, x, rows["real_time"], canvas.name(name), **line(position))
        below.plot(x, rows["buffer"], **line(position))
        if position == 0 and (burnt := x[rows["burn_in"] == 1]).size:
            canvas.key(
                "End of the burn-in",
                above.axvline(burnt.iloc[-1], color="#888888", linestyle=":", linewidth=1),
            )
    if len(set_rates := view.table("decisions", country=view.country)):
        when, rates = years(set_rates["date"]), set_rates["rate"].tolist()
        canvas.plot(
            below,
            when,
            rates,
            "Rate really set",
            color=COLOURS[2],
            drawstyle="steps-post",
            marker=".",
            markersize=4,
        )
    ahead = f" {MARK}" if set(names) & set(view.in_sample_buffers) else ""
    canvas.over_time(below, view.country, f"Buffer guide, %{ahead}")
    canvas.over_time(
        above, view.country, f"Real-time gap, {view.unit(names)[0].lower()}{view.unit(names)[1:]}"
    )
    return canvas.done(f"{MARK} Bounds calibrated in sample, which looks ahead." if ahead else "")


def gaps(view: View) -> Figure | None:
    names = [
        name
        for name in dict.fromkeys([view.incumbent, view.chosen])
        if len(view.gaps(name, view.country))
    ]
    if not names:
        return None
    title = f"How far from the ex-post gap was the real-time gap in {short(view.country, 30)}?"
    canvas = Canvas(view, title, len(names), 1, 1.2 + 1.9 * len(names), sharex=True)
    for axes, name in zip(canvas.panels, names, strict=True):
        x, rows = _series(view, name)
        canvas.plot(axes, x, rows["real_time"], "Real-time", **line(0))
        canvas.plot(axes, x, rows["ex_post"], "Ex-post", **line(1))
        axes.set_title(canvas.name(name, 100))
    for axes, name in zip(canvas.panels, names, strict=True):
        canvas.over_time(axes, view.country, view.unit([name]))
    return canvas.done()


def vintages(view: View) -> Figure | None:
    table = view.table("vintages", country=view.country)
    if table.empty:
        return None
    groups = list(table.groupby("estimator", sort=False))
    title = f"How did later data rewrite the gap of {short(view.country, 30)}?"
    canvas = Canvas(view, title, len(groups), 1, 1.2 + 1.9 * len(groups), sharex=True)
    for axes, (name, own) in zip(canvas.panels, groups, strict=True):
        x, rows = _series(view, name)
        for _, vintage in own.groupby("vintage"):
            path = vintage.set_index(years(vintage["period"]))["gap"].reindex(x.index)
            canvas.plot(axes, x, path, "One vintage", color=COLOURS[6], linewidth=0.9)
        ends = own[own["period"] == own["vintage"]]
        dots = {"marker": "o", "markersize": 4, "linestyle": "", "clip_on": False, "zorder": 3}
        canvas.plot(axes, years(ends["period"]), ends["gap"], "Its end", color=COLOURS[2], **dots)
        canvas.plot(axes, x, rows["real_time"], "Real-time", **line(0))
        axes.set_title(canvas.name(name, 100))
    for axes, (name, _) in zip(canvas.panels, groups, strict=True):
        canvas.over_time(axes, view.country, view.unit([name]))
    return canvas.done()


def revisions(view: View) -> Figure | None:
    """Liqokeli's figure V.2."""
    canvas = Canvas(
        view, f"Do revisions follow the credit cycle in {short(view.country, 30)}?", height=4.0
    )
    x, rows = _series(view, view.incumbent)
    if rows["ex_post"].isna().all():
        return None
    cycle = canvas.axes.fill_between(x, 0, rows["ex_post"], color=BAND, linewidth=0)
    canvas.key(f"The cycle: ex-post gap of {canvas.name(view.incumbent, 30)}", cycle)
    for name in view.featured:
        x, rows = _series(view, name)
        if (
            view.unit([name]) == view.unit([view.incumbent])
            and (rows["ex_post"] - rows["real_time"]).abs().max() > 0
        ):
            canvas.estimator(canvas.axes, x, rows["ex_post"] - rows["real_time"], name)
    canvas.over_time(canvas.axes, view.country, view.unit([view.incumbent]))
    return canvas.done("Lines are revisions: the ex-post gap less the real-time gap.")
