"""Each family's own figures, for the country in focus if the method has it."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from ewbacktest.data.countries import POOLED
from ewbacktest.report.figures.canvas import BAND, COLOURS, Canvas, line, short, years
from ewbacktest.report.view import MARK, View

_FILLS = (1, 5, 3, 4, 6, 2, 7, 8)
_MOST_PANELS = 3


def _each(view: View, name: str) -> list[tuple[str, str, pd.DataFrame]]:
    """Estimator, country and rows: of each method that has the table, its best-placed estimator."""
    table = view.table(name)
    found: dict[str, tuple[str, str, pd.DataFrame]] = {}
    present = set(table["estimator"].unique()) if len(table) else set()
    for estimator in (e for e in view.ranking["estimator"] if e in present):
        rows = table[table["estimator"] == estimator]
        country = (
            view.country if (rows["country"] == view.country).any() else rows["country"].iloc[0]
        )
        found.setdefault(
            view.estimators.loc[estimator, "method"],
            (estimator, country, rows[rows["country"] == country]),
        )
    return list(found.values())[:_MOST_PANELS]


def periodogram(view: View) -> Figure | None:
    for name, country, rows in _each(view, "periodogram"):
        canvas = Canvas(
            view,
            f"How long is the credit cycle in {short(country, 30)}, and what smoothing suits it?",
            1,
            2,
            3.2,
        )
        left, right = canvas.panels
        left.plot(rows["cycle_years"], rows["power"], marker="o", markersize=3, **line(0))
        left.set(
            xscale="log",
            xlabel="Cycle length, years",
            ylabel="Power",
            title="Periodogram of annual growth",
        )
        left.set_xticks([x for x in (1, 2, 5, 10, 20, 50) if x <= rows["cycle_years"].max()])
        left.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
        choice = view.table("smoothing_choice", estimator=name, country=country)
        colours = [COLOURS[1] if dominant else BAND for dominant in choice["dominant"]]
        right.bar_label(
            right.bar(choice["cycle_years"], choice["smoothing"], color=colours),
            fmt="{:,.0f}",
            fontsize=8,
        )
        right.set(
            xlabel="Cut-off, years",
            ylabel="Smoothing",
            title="Pedersen's optimum; the peak is dark",
            xticks=choice["cycle_years"],
        )
        right.margins(y=0.1)
        return canvas.done()
    return None


def band(view: View) -> Figure | None:
    for name, country, rows in _each(view, "band"):
        title = (
            f"Where does judgement set the gap of {short(country, 30)} apart from the one-sided"
            " filter?"
        )
        canvas, x = Canvas(view, title, 2, 1, 5.2, sharex=True), years(rows["period"])
        above, below = canvas.panels
        lines = {
            "one_sided_gap": "One-sided",
            "two_sided_gap": f"Two-sided {MARK}",
            "restricted_two_sided_gap": f"Restricted two-sided {MARK}",
        }
        for position, (column, label) in enumerate(lines.items()):
            canvas.plot(above, x, rows[column], label, **line(position))
        above.set_title(canvas.name(name, 100))
        canvas.key(
            "10th to 90th percentile",
            below.fill_between(x, rows["low"], rows["high"], color=BAND, alpha=0.6, linewidth=0),
        )
        below.plot(x, rows["difference"], color=COLOURS[7])
        canvas.plot(
            below,
            x,
            rows["difference"].where(rows["outside"]),
            "Outside the band",
            color=COLOURS[2],
            marker="o",
            markersize=3,
            linestyle="",
        )
        below.set_title("Restricted two-sided trend less one-sided trend")
        canvas.over_time(above, country, view.unit([name]))
        canvas.over_time(below, country, "Standard deviations")
        return canvas.done(
            "The band leaves out about a fifth of periods whatever the data; it is no significance"
            " test."
        )
    return None


def end_point(view: View) -> Figure | None:
    for name, country, rows in _each(view, "end_point"):
        canvas = Canvas(
            view,
            f"Do forecasts mend the end point of the trend in {short(country, 30)}?",
            height=3.4,
        )
        for position, (column, label) in enumerate(
            {"no_points": "No next points", "forecast_points": "Forecast next points"}.items()
        ):
            canvas.plot(
                canvas.axes,
                years(rows["period"]),
                rows[column] - rows["actual_points_look_ahead"],
                label,
                **line(position),
            )
        canvas.axes.set_title(canvas.name(name, 100))
        canvas.over_time(canvas.axes, country, view.unit([name]))
        return canvas.done(
            "The trend at each date, less the trend that the actual next points would have given."
        )
    return None


def _stack(
    canvas: Canvas, axes: Axes, terms: pd.DataFrame, total: str, colours: dict[str, str]
) -> None:
    """Positive parts pile up from zero, and negative parts down."""
    x, up, down = years(terms.index), np.zeros(len(terms)), np.zeros(len(terms))
    for term, values in terms.items():
        colour = colours.setdefault(term, COLOURS[_FILLS[len(colours) % len(_FILLS)]])
        for base, part in ((up, values.clip(lower=0)), (down, values.clip(upper=0))):
            canvas.key(
                short(term, 50), axes.fill_between(x, base, base + part, color=colour, linewidth=0)
            )
            base += part.to_numpy()
    canvas.plot(axes, x, terms.sum(axis=1), total, **line(0))


def contributions(view: View) -> Figure | None:
    for name, country, rows in _each(view, "contributions"):
        segments = list(rows.groupby("segment", sort=False))
        colours: dict[str, str] = {}
        title = (
            f"What moves the multivariate trend of {short(country, 30)} away from the univariate"
            " one?"
        )
        canvas = Canvas(view, title, len(segments), 1, 1.6 + 1.9 * len(segments), sharex=True)
        for axes, (segment, own) in zip(canvas.panels, segments, strict=True):
            terms = own.pivot_table("value", "period", "term", aggfunc="sum", sort=False).drop(
                columns=["univariate trend", "gap"]
            )
            _stack(canvas, axes, terms, "All regressors", colours)
            axes.set_title(
                f"{canvas.name(name)}: {short(segment, 30)}, last vintage"
                + "; no regressor is selected" * terms.columns.empty
            )
            canvas.over_time(axes, country, view.unit([name]))
        return canvas.done()
    return None


def decomposition(view: View) -> Figure | None:
    if not (found := _each(view, "decomposition")):
        return None
    canvas = Canvas(view, "What drives the real credit gap?", len(found), 1, 1.4 + 2.1 * len(found))
    colours: dict[str, str] = {}
    for axes, (name, country, rows) in zip(canvas.panels, found, strict=True):
        _stack(
            canvas,
            axes,
            rows.pivot_table("value", "period", "term", sort=False),
            "Real credit gap",
            colours,
        )
        axes.set_title(f"{canvas.name(name)}: {short(country, 30)}, smoothed")
        canvas.over_time(axes, country, "Per cent")
    return canvas.done()


def impulse_responses(view: View) -> Figure | None:
    if not (found := _each(view, "impulse_responses")):
        return None
    columns = max(rows["shock"].nunique() for _, _, rows in found)
    canvas = Canvas(
        view,
        "How do credit and output answer a shock of one point?",
        len(found),
        columns,
        1.2 + 2.0 * len(found),
    )
    for row, (name, country, rows) in enumerate(found):
        shocks, panels = (
            list(rows.groupby("shock", sort=False)),
            canvas.panels[row * columns : (row + 1) * columns],
        )
        for axes, (shock, own) in zip(panels, shocks, strict=False):
            for position, variable in enumerate(("credit_gap", "output_gap")):
                path = own[own["variable"] == variable]
                canvas.plot(
                    axes,
                    path["quarter"].astype(float),
                    path["response"],
                    variable.replace("_", " ").capitalize(),
                    **line(position),
                )
            axes.axhline(0, color="#888888", linewidth=0.6)
            axes.set(title=f"Shock to {shock.replace('_', ' ')}", xlabel="Quarters")
        for axes in panels[len(shocks) :]:
            axes.set_axis_off()
        panels[0].set_ylabel(
            f"{canvas.name(name, 24)}\n{'' if country == POOLED else short(country, 10) + ', '}per"
            " cent"
        )
    return canvas.done()
