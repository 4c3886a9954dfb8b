"""Each family's own figures, for the country in focus if the method has it."""

import numpy as np
import pandas as pd

from ewbacktest.data.countries import POOLED
from ewbacktest.estimators.description import spaced
from ewbacktest.estimators.registry import is_built_in
from ewbacktest.report.cells import MARK
from ewbacktest.report.charts.chart import Area, Axis, Boxes, Chart, Line, Texts
from ewbacktest.report.figures.canvas import (
    BAND,
    BLUE,
    COLOURS,
    GREY,
    RED,
    Canvas,
    level,
    line,
    years,
)
from ewbacktest.report.view import View
from ewbacktest.report.words import names

_FILLS = (1, 5, 3, 4, 6, 2, 7, 8)
_MOST_PANELS = 3
_CYCLES = {
    "real_credit_gap_smoothed": "Real credit",
    "house_price_gap_smoothed": "Real house prices",
    "financial_cycle_smoothed": "Their common cycle",
    "output_gap_smoothed": "Output",
}


def _each(view: View, name: str) -> list[tuple[str, str, pd.DataFrame]]:
    """Estimator, country and rows: of each method that has the table, its best-placed estimator."""
    table = view.table(name)
    best: dict[str, str] = {}
    present = set(table["estimator"].unique()) if "country" in table else set()
    for estimator in (e for e in view.standings if e in present):
        if is_built_in(method := view.estimators[estimator]["method"]):  # a plug-in's may differ
            best.setdefault(method, estimator)
    found = []
    for estimator in list(best.values())[:_MOST_PANELS]:
        rows = view.table(name, estimator=estimator)
        country = (
            view.country if rows["country"].eq(view.country).any() else rows["country"].iloc[0]
        )
        found.append((estimator, country, rows[rows["country"] == country]))
    return found


def periodogram(view: View) -> Chart | None:
    for name, country, rows in _each(view, "periodogram"):
        title = "How long is the credit cycle, and what smoothing suits it?"
        canvas = Canvas(view, title, country, columns=2)
        ticks = {float(np.log(x)): str(x) for x in (1, 2, 5, 10, 20, 50)}
        x = Axis("Cycle length, years", ticks)
        canvas.panel("Power", x, title="Periodogram of annual growth", height=180)
        canvas.add(Line(np.log(rows["cycle_years"]), rows["power"], dot=2.5))
        choice = view.table("smoothing_choice", estimator=name, country=country)
        at, smoothing = choice["cycle_years"].to_numpy(float), choice["smoothing"].to_numpy()
        y, x = Axis("Smoothing", margin=0.1), Axis("Cut-off, years", whole=True)
        canvas.panel(y, x, title="Pedersen's optimum; the peak is dark", height=180)
        for own, colour in ((choice["dominant"], BLUE), (~choice["dominant"], BAND)):
            canvas.add(Boxes((at[own] - 0.4, at[own] + 0.4), (0, smoothing[own]), colour))
        canvas.add(Texts(at, smoothing, [f"{value:,.0f}" for value in smoothing]))
        return canvas.done()
    return None


def band(view: View) -> Chart | None:
    for name, country, rows in _each(view, "band"):
        title = "Where does judgement set the gap apart from the one-sided filter?"
        canvas, x = Canvas(view, title, country, same_x=True), years(rows["period"])
        canvas.panel(names.capital(view.unit([name])), title=view.label(name), height=160)
        lines = {
            "one_sided_gap": "One-sided",
            "two_sided_gap": f"Two-sided {MARK}",
            "restricted_two_sided_gap": f"Restricted two-sided {MARK}",
        }
        for position, (column, label) in enumerate(lines.items()):
            canvas.add(Line(x, rows[column], **line(position)), label)
        canvas.over_time()
        title = "Restricted two-sided trend less one-sided trend"
        canvas.panel("Standard deviations", title=title, height=140)
        canvas.guide(Area(x, (rows["low"], rows["high"]), BAND), "10th to 90th percentile")
        canvas.add(Line(x, rows["difference"], GREY))
        outside = rows["difference"].where(rows["outside"])
        canvas.add(Line(x, outside, RED, width=0, dot=2.5), "Outside the band")
        canvas.over_time()
        return canvas.done(
            "The band leaves out about a fifth of periods whatever the data; it is no significance"
            " test."
        )
    return None


def end_point(view: View) -> Chart | None:
    for name, country, rows in _each(view, "end_point"):
        canvas = Canvas(view, "Do forecasts mend the end point of the trend?", country)
        canvas.panel(names.capital(view.unit([name])), title=view.label(name), height=190)
        lines = {"no_points": "No next points", "forecast_points": "Forecast next points"}
        for position, (column, label) in enumerate(lines.items()):
            error = rows[column] - rows["actual_points_look_ahead"]
            canvas.add(Line(years(rows["period"]), error, **line(position)), label)
        canvas.over_time()
        return canvas.done(
            "The trend at each date, less the trend that the actual next points would have given."
        )
    return None


def stack(canvas: Canvas, terms: pd.DataFrame, total: str = "") -> None:
    """Pile positive parts up from zero, and negative parts down. A term keeps its colour."""
    x, up, down = years(terms.index), np.zeros(len(terms)), np.zeros(len(terms))
    for term, values in terms.fillna(0).items():
        fills = [key for key, mark in canvas.chart.legend.items() if isinstance(mark, Area)]
        place = [*fills, term].index(term)
        for base, part in ((up, values.clip(lower=0)), (down, values.clip(upper=0))):
            area = Area(x, (base.copy(), base + part), COLOURS[_FILLS[place % len(_FILLS)]])
            canvas.add(area, term)
            base += part.to_numpy()
    if total:
        canvas.add(Line(x, terms.sum(axis=1)), total)


def _term(name: str) -> str:
    return names.capital(spaced(name))


def contributions(view: View) -> Chart | None:
    for name, country, rows in _each(view, "contributions"):
        title = "What moves the multivariate trend away from the univariate one?"
        canvas = Canvas(view, title, country, same_x=True)
        for segment, own in rows.groupby("segment", sort=False):
            terms = own.pivot_table("value", "period", "term", aggfunc="sum", sort=False)
            terms = terms.drop(columns=["univariate trend", "gap"])
            none = "; no regressor is selected" if terms.columns.empty else ""
            title = f"{view.label(name)}: {spaced(segment)}, last vintage{none}"
            canvas.panel(names.capital(view.unit([name])), title=title, height=150)
            stack(canvas, terms.rename(columns=_term), "All regressors")
            canvas.over_time()
        return canvas.done()
    return None


def decomposition(view: View) -> Chart | None:
    canvas = Canvas(view, "What drives the real credit gap?")
    for name, country, rows in _each(view, "decomposition"):
        title = f"{view.label(name)}: {names.country(country)}, smoothed"
        canvas.panel("Per cent", title=title, height=160)
        terms = rows.pivot_table("value", "period", "term", sort=False)
        stack(canvas, terms.rename(columns=names.capital), "Real credit gap")
        canvas.over_time(country)
    return canvas.done() if canvas.chart.panels else None


def cycles(view: View) -> Chart | None:
    """Liqokeli's figure IV.1."""
    canvas = Canvas(view, "Do credit, house prices and output move in one cycle?")
    for name, country, rows in _each(view, "cycles"):
        title = f"{view.label(name)}: {names.country(country)}, smoothed {MARK}"
        canvas.panel("Per cent of trend", title=title, height=160)
        for position, (column, label) in enumerate(_CYCLES.items()):
            if column in rows and rows[column].notna().any():
                canvas.add(Line(years(rows["period"]), rows[column], **line(position)), label)
        canvas.over_time(country)
    return canvas.done() if canvas.chart.panels else None


def composite(view: View) -> Chart | None:
    for name, country, rows in _each(view, "composite_parts"):
        canvas = Canvas(view, "What does each member add to the composite?", country)
        canvas.panel("Contribution, in real time", title=view.label(name))
        parts = rows.pivot_table("contribution", "period", "member", sort=False).sort_index()
        stack(
            canvas, parts.rename(columns=lambda member: spaced(view.label(member))), "The composite"
        )
        canvas.over_time()
        return canvas.done()
    return None


def impulse_responses(view: View) -> Chart | None:
    canvas = Canvas(view, "How do credit and output answer a shock of one point?", columns=3)
    for name, country, rows in _each(view, "impulse_responses"):
        where = f", {names.country(country)}" if country != POOLED else ""
        for shock, own in rows.groupby("shock", sort=False):
            y, title = f"{view.label(name)}{where}; per cent", f"Shock to {spaced(shock)}"
            canvas.panel(y, "Quarters", title=title, height=110)
            for position, variable in enumerate(("credit_gap", "output_gap")):
                path = own[own["variable"] == variable]
                response = Line(path["quarter"].to_numpy(float), path["response"], **line(position))
                canvas.add(response, names.capital(spaced(variable)))
            canvas.guide(level(0))
    return canvas.done() if canvas.chart.panels else None
