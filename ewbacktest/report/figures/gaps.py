"""Figures of gaps over time."""

from itertools import pairwise

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.report.cells import MARK, figure
from ewbacktest.report.charts.chart import Area, Axis, Boxes, Chart, Line
from ewbacktest.report.figures import drivers
from ewbacktest.report.figures.canvas import (
    BAND,
    ORANGE,
    RED,
    SKY,
    WINE,
    Canvas,
    level,
    line,
    span,
    unbroken,
    upright,
    years,
)
from ewbacktest.report.view import View
from ewbacktest.report.words import amounts, names

_HEAT = ("#6BA8D0", "#C9E0EE", "#F2F2F0", "#FBCB92", "#E67E3C", "#A32E12")
_EDGES_IN_POINTS = (-10, -2, 2, 10, 20)
_MOST_COUNTRIES, _RECENT_YEARS = 200, 12


def _series(view: View, name: str, *columns: str) -> list[Array]:
    """The years and those columns of the country's gaps; empty if it has none."""
    own = view.featured_gaps[name].get(view.country, {})
    return unbroken(own.get("period", ()), *(own.get(column, ()) for column in columns))


def today(view: View) -> Chart | None:
    """Škrinjarić's figure 7, with the loans that went bad and the rates that were really set."""
    canvas = Canvas(view, "What do the gaps and the buffer guides say?", view.country, same_x=True)
    shown = list(dict.fromkeys([*view.published, *view.pair]))
    best = view.table("best_range", country=view.country)
    count = best["estimators"].iloc[0] if len(best) else 0

    def spread(low: str, high: str) -> None:
        if count > 1:
            x, *edges = unbroken(best["period"], best[low], best[high])
            canvas.guide(Area(x, (edges[0], edges[1]), BAND), f"Range of the best {count}")

    canvas.panel(f"Real-time gap, {view.unit(shown)}", height=190)
    spread("gap_low", "gap_high")
    for name in shown:
        x, gap, burnt = _series(view, name, "real_time", "burn_in")
        canvas.estimator(x, gap, name)
        if name == shown[0] and (burnt == 1).any():
            canvas.guide(upright(x[burnt == 1][-1], (2, 3)), "End of the burn-in")
    canvas.over_time()
    _bad_loans(canvas)
    guides = {name: view.thresholds(name) for name in shown if view.thresholds(name).known}
    mark = f" {MARK}" if any(own.looks_ahead for own in guides.values()) else ""
    canvas.panel(f"Buffer guide, % of risk-weighted assets{mark}", height=110)
    canvas.guide(level(view.experiment["buffer"]["cap"]))
    spread("buffer_low", "buffer_high")
    for name in shown:
        x, buffer = _series(view, name, "buffer")
        canvas.estimator(x, buffer, name)
    if len(decided := view.table("decisions", country=view.country)):
        when, rates = (np.repeat(x, 2) for x in (years(decided["date"]), decided["rate"]))
        canvas.add(Line(when[1:], rates[:-1], RED, dot=2), "Rate really set")
    canvas.over_time()
    notes = [
        f"{view.label(name)}: thresholds {amounts.thresholds(x.lower, x.upper)}."
        for name, x in guides.items()
    ]
    if view.history:
        notes.append(f"Each reading sees the last {view.history} of data alone.")
    if mark:
        notes.append(f"{MARK} Set in sample, which looks ahead.")
    return canvas.done(" ".join(notes))


def outlook(view: View) -> Chart | None:
    return drivers.fan(view, list(dict.fromkeys([view.guiding, view.benchmark])), height=130)


def sectors(view: View) -> Chart | None:
    return drivers.by_sector(view, view.guiding)


def _bad_loans(canvas: Canvas) -> None:
    """A panel of the country's non-performing loans, if the run has them."""
    if len(rows := canvas.view.table("losses", country=canvas.country)):
        canvas.panel("Non-performing loans, % of all loans", height=110)
        x, shares = unbroken(rows["period"], rows["share"])
        canvas.add(Line(x, shares, WINE, dot=2), "Non-performing loans")
        canvas.over_time()


def credit_and_gdp(view: View) -> Chart | None:
    rows = view.table("readings", country=view.country)
    if "from_gdp" not in rows or rows["from_gdp"].isna().all():
        return None
    rows = rows.dropna(subset="from_gdp").tail(_RECENT_YEARS * view.frequency)
    canvas = Canvas(view, "Was it credit or GDP that moved the ratio?", view.country)
    canvas.panel("Change over a year, points of GDP", height=190)
    x, half = years(rows["period"]), 0.4 / view.frequency
    credit, gdp = rows["from_credit"].to_numpy(), rows["from_gdp"].to_numpy()
    base = np.where(credit * gdp > 0, credit, 0)
    canvas.add(Boxes((x - half, x + half), (0, credit), SKY), "From credit")
    canvas.add(Boxes((x - half, x + half), (base, base + gdp), ORANGE), "From GDP")
    canvas.add(Line(x, rows["ratio_change"]), "In all")
    if (flagged := rows["rose_as_gdp_fell"].to_numpy(bool)).any():
        dots = Line(x[flagged], (credit + gdp)[flagged], WINE, width=0, dot=4.5)
        canvas.add(dots, "A guide rose as GDP fell")
    canvas.over_time()
    return canvas.done("Growing GDP lowers the ratio, and falling GDP lifts it.")


def gaps(view: View) -> Chart | None:
    title = "How far from the ex-post gap was the real-time gap?"
    canvas = Canvas(view, title, view.country, same_x=True)
    for name in (name for name in view.pair if view.country in view.featured_gaps[name]):
        canvas.panel(names.capital(view.unit([name])), title=view.label(name), height=140)
        x, real_time, ex_post = _series(view, name, "real_time", "ex_post")
        canvas.add(Line(x, real_time, **line(0)), "Real-time")
        canvas.add(Line(x, ex_post, **line(1)), "Ex-post")
        canvas.over_time()
    return canvas.done() if canvas.chart.panels else None


def vintages(view: View) -> Chart | None:
    table = view.table("vintages", country=view.country)
    if table.empty:
        return None
    canvas = Canvas(view, "How did later data rewrite the gap?", view.country, same_x=True)
    for name, own in table.groupby("estimator", sort=False):
        canvas.panel(names.capital(view.unit([name])), title=view.label(name), height=140)
        vintage, period, gap = (np.asarray(own[key]) for key in ("vintage", "period", "gap"))
        for seen in (vintage == date for date in dict.fromkeys(vintage)):
            x, path = unbroken(period[seen], gap[seen])
            canvas.add(Line(x, path, SKY, width=1.2), "One vintage")
        x, real_time = _series(view, name, "real_time")
        canvas.add(Line(x, real_time), "Real-time")
        ends = period == vintage
        canvas.add(Line(years(period[ends]), gap[ends], RED, width=0, dot=3), "A vintage's end")
        canvas.over_time()
    if not (history := view.history):
        return canvas.done()
    if view.manifest["format"] < 4:
        return canvas.done(f"A vintage sees all data so far, and a reading its last {history}.")
    return canvas.done(f"Each vintage sees the last {history} of data alone.")


def revisions(view: View) -> Chart | None:
    """Liqokeli's figure V.2."""
    x, cycle = _series(view, view.incumbent, "ex_post")
    if np.isnan(cycle).all():
        return None
    canvas = Canvas(view, "Do revisions follow the credit cycle?", view.country)
    canvas.panel(names.capital(unit := view.unit([view.incumbent])))
    canvas.guide(Area(x, (0, cycle), BAND), f"The cycle: {view.label(view.incumbent)}, ex post")
    for name in (name for name in view.featured if view.unit([name]) == unit):
        x, real_time, ex_post = _series(view, name, "real_time", "ex_post")
        if (np.abs(ex_post - real_time) > 0).any():
            canvas.estimator(x, ex_post - real_time, name)
    canvas.over_time()
    return canvas.done("Lines are revisions: the ex-post gap less the real-time gap.")


def heat_map(view: View) -> Chart | None:
    everyone = view.featured_gaps[view.advised]
    countries = sorted(everyone, key=names.country)[:_MOST_COUNTRIES]
    paths = [np.where(everyone[c]["burn_in"], np.nan, everyone[c]["real_time"]) for c in countries]
    if len(countries) < 2 or np.isnan(values := np.concatenate(paths)).all():
        return None
    unit = view.unit([view.advised])
    edges = np.nanquantile(values, (0.1, 0.3, 0.6, 0.85, 0.95))
    edges = np.array(_EDGES_IN_POINTS) if view.in_points([view.advised]) else edges
    canvas = Canvas(view, "Where and when did credit run hot?")
    canvas.rows(
        [names.country(code) for code in countries],
        Axis(whole=True, margin=0),
        height=13,
        title=f"{view.label(view.advised)}, in real time, {unit}",
    )
    rows = np.repeat(np.arange(len(paths)), list(map(len, paths)))
    starts = years(np.concatenate([everyone[code]["period"] for code in countries]))
    shades = np.where(np.isnan(values), -1, np.searchsorted(edges, values, "right"))
    # Neighbours of one shade make one box, which keeps the file small.
    changes = (
        (np.diff(shades) != 0) | (np.diff(rows) != 0) | (np.diff(starts) > 1.5 / view.frequency)
    )
    first, last = np.flatnonzero(np.r_[True, changes]), np.flatnonzero(np.r_[changes, True])
    texts = [figure(edge, ".3g") for edge in edges]
    keys = [f"Below {texts[0]}", *(f"{a} to {b}" for a, b in pairwise(texts)), f"Over {texts[-1]}"]
    for shade, (colour, key) in enumerate(zip(_HEAT, keys, strict=True)):
        a, b = first[shades[first] == shade], last[shades[first] == shade]
        across = starts[a], starts[b] + 1 / view.frequency
        canvas.add(Boxes(across, (rows[a] - 0.46, rows[a] + 0.46), colour), key)
    left, right = canvas.chart.limits(canvas.chart.panels[0])[0]
    crises = view.rows("crises", country=countries)
    ends = [(span(x["start"])[0], span(x["end"])[1], np.nan) for x in crises]
    if ends:
        at = np.repeat([countries.index(x["country"]) for x in crises], 3)
        canvas.add(Line(np.clip(ends, left, right).ravel(), at, width=3.5), "Crisis")
    more = f" The first {len(countries)} countries are shown."
    note = "White is no data, or the burn-in."
    return canvas.done(note + more if len(everyone) > len(countries) else note)
