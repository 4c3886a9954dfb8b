"""Figures of the buffer rules."""

from string import ascii_uppercase

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.experiment.tables.buffer_rules import ALONE, FLAT, RULE
from ewbacktest.report.cells import MARK
from ewbacktest.report.charts.chart import Area, Chart, Line, Texts
from ewbacktest.report.figures.canvas import (
    BAND,
    BLUE,
    GREY,
    RED,
    Canvas,
    line,
    span,
    unbroken,
    years,
)
from ewbacktest.report.tables.buffer_rules import ASSUMED
from ewbacktest.report.view import View
from ewbacktest.report.words import buffer_rules as words
from ewbacktest.report.words import names

_COVERS = {
    "buffer_at_start": "Cover: mean rate when crises began, %",
    "buffer_in_worst_quarter": "Cover: in the worst-covered quarter of crises, %",
}
_MOST_DOTS, _MOST_PANELS = 12, 5


def _first(shown: int, view: View) -> str:
    return f" The first {shown} rules are shown." if len(words.rules(view)) > shown else ""


def buffer_rule_frontier(view: View) -> Chart | None:
    frontier = view.table("buffer_rule_frontier")
    if frontier.empty:
        return None
    title = "What does each rule cost, and what does it cover?"
    canvas = Canvas(view, title, reference=True, columns=2, same_y=True)
    rules = words.rules(view)
    letters = dict(zip(rules, ascii_uppercase[:_MOST_DOTS], strict=False))
    cap = view.experiment["buffer"]["cap"]
    if "lag" not in frontier:  # before format 4
        frontier = frontier.assign(lag=0)
    timings = list(dict.fromkeys(zip(frontier["notice"], frontier["lag"], strict=True)))

    def which(notice: int, lag: int) -> str:
        return f", {words.timing(view, notice, lag)}" if len(timings) > 1 else ""

    for name, curves in frontier.groupby("estimator", sort=False):
        dots = view.table("buffer_rule_comparison", estimator=name, policy=RULE, rule=[*letters])
        fitted = f", fitted thresholds {MARK}" if dots["looks_ahead"].any() else ""
        for cover, label in _COVERS.items():
            canvas.panel(
                label,
                "Cost: mean rate in force in calm times, %",
                title=view.label(name) + fitted,
                height=190,
            )
            for (notice, lag, policy), own in curves.groupby(
                ["notice", "lag", "policy"], sort=False
            ):
                colour, width = {ALONE: (BLUE, 1.8), FLAT: (GREY, 1.0)}[policy]
                dash = line(timings.index((notice, lag)))["dash"]
                curve = Line(own["buffer_in_calm"], own[cover], colour, dash, width)
                canvas.add(curve, f"{names.capital(policy)}{which(notice, lag)} {MARK}")
            x, y = dots["buffer_in_calm"], dots[cover]
            canvas.add(Line(x, y, RED, width=0, dot=4), "A rule")
            # The lines rise, so there is most room to the right and below.
            canvas.add(Texts(x + 0.03 * cap, y - 0.12 * cap, [letters[k] for k in dots["rule"]]))
    key = "; ".join(
        f"{letter}: {name}{which(rules[name]['notice'], rules[name]['lag'])}"
        for name, letter in letters.items()
    )
    return canvas.done(
        f"{key}.{_first(_MOST_DOTS, view)} A rule above a line covers more at the same cost. "
        f"{ASSUMED} {MARK} Set in sample, which looks ahead."
    )


def _steps(starts: Array, ends: Array, rates: Array) -> tuple[Array, Array]:
    return np.column_stack([starts, ends]).ravel(), rates.repeat(2)


def buffer_rule_rates(view: View) -> Chart | None:
    table = view.table("buffer_rule_rates", estimator=view.guiding)
    if table.empty:
        return None
    title = "Which rate would each rule have announced, and which been in force?"
    canvas = Canvas(view, title, view.country, same_x=True, same_y=True)
    decided, end = view.table("decisions", country=view.country), span(table["period"].iloc[-1])[1]
    ahead = bool(table["looks_ahead"].any())
    unit = f"% of risk-weighted assets {MARK}" if ahead else "% of risk-weighted assets"
    for rule in list(words.rules(view))[:_MOST_PANELS]:
        own = table[table["rule"] == rule]
        canvas.panel(unit, title=rule, height=95)
        x, announced, in_force = unbroken(own["period"], own["announced"], own["in_force"])
        edges, held = _steps(x, x + 1 / view.frequency, in_force)
        canvas.add(Area(edges, (held * 0, held), BAND), "In force")
        canvas.add(Line(edges, announced.repeat(2), width=1.3), "Announced")
        if len(decided):
            when, rates = years(decided["date"]), decided["rate"].to_numpy(float)
            steps = _steps(when, np.append(when[1:], max(end, when[-1])), rates)
            canvas.add(Line(*steps, RED, (4, 1.6)), "Rate really set, from the day of decision")
        canvas.over_time()
    notes = [f"The guide is that of {view.quoted(view.guiding)}.{_first(_MOST_PANELS, view)}"]
    if ahead:
        notes.append(f"{MARK} Its thresholds are set in sample, which looks ahead.")
    if len(decided):
        notes.append(f"The last decision given is of {decided['date'].iloc[-1]}.")
    if not view.rows("crises", country=view.country):
        notes.append("No crisis is dated here, so no buffer is released.")
    return canvas.done(" ".join([*notes, ASSUMED]))
