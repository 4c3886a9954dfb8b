"""What all figures share: colours that survive a grey printer, time axes, legends and marks."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ewbacktest.arrays import Array
from ewbacktest.data.periods import first_in, last_in
from ewbacktest.data.series import UNNAMED
from ewbacktest.evaluation.outcomes import OUTCOMES
from ewbacktest.report.base_view import SIMULATED, BaseView
from ewbacktest.report.cells import FOOTNOTE, MARK, OWN_SAMPLE, UNLIKE
from ewbacktest.report.charts.chart import EVERYWHERE, Axis, Boxes, Chart, Line, Mark, Plot
from ewbacktest.report.view import View
from ewbacktest.report.words import names

# Okabe and Ito's colours, each with a dash of its own.
BLACK, BLUE, RED, GREEN, PINK, ORANGE, SKY, GREY, WINE = COLOURS = (
    *("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7"),
    *("#E69F00", "#56B4E9", "#777777", "#882255"),
)
_DASHES = (
    *((), (4, 1.6), (6, 1.5, 1, 1.5), (1, 1.6), (6, 1.5, 1, 1.5, 1, 1.5)),
    *((8, 3), (2, 2), (1, 3), (4, 4)),
)
CRISIS, BAND, PROJECTED = "#DDDDDD", "#B9D9EB", "#FDE8C8"

M = TypeVar("M", bound=Mark)


def line(position: int) -> dict[str, Any]:
    return {"colour": COLOURS[position % len(COLOURS)], "dash": _DASHES[position % len(_DASHES)]}


def level(y: float) -> Line:
    return Line(EVERYWHERE, (y, y), "#888888", width=0.9)


def upright(x: float, dash: tuple[float, ...] = ()) -> Line:
    return Line((x, x), EVERYWHERE, "#888888", dash, 0.9)


@cache
def span(period: str) -> tuple[float, float]:
    """A period's start and end, in years."""
    return first_in(period, 12) / 12, (last_in(period, 12) + 1) / 12


def years(periods: Iterable[str]) -> Array:
    return np.array([span(period)[0] for period in periods])


def unbroken(periods: Iterable[str], *columns: ArrayLike) -> list[Array]:
    """The years and the columns, with NaN between spells so that no line bridges a hole."""
    x = years(periods)
    steps = np.diff(x)
    holes = np.flatnonzero(steps > 1.5 * steps.min(initial=np.inf)) + 1
    return [np.insert(np.asarray(values, float), holes, np.nan) for values in (x, *columns)]


class PlainCanvas:
    """A chart whose title is a question, about one ``country`` if that is given."""

    def __init__(self, view: BaseView, title: str, country: str = "", **layout: Any) -> None:
        if country not in ("", UNNAMED):
            title = f"{names.country(country)}: {title[0].lower()}{title[1:]}"
        self.view, self.country = view, country
        self.chart = Chart(title, **layout)
        if view.simulated:
            self.chart.title, self.chart.stamp = f"{title} ({SIMULATED})", SIMULATED

    def panel(self, y: str | Axis = "", x: str | Axis = "", **more: Any) -> Plot:
        across, up = (Axis(axis) if isinstance(axis, str) else axis for axis in (x, y))
        self.chart.panels.append(Plot(x=across, y=up, **more))
        return self.chart.panels[-1]

    def add(self, mark: M, label: str = "") -> M:
        """Add a mark to the latest panel."""
        self.chart.panels[-1].marks.append(mark)
        if label:
            self.chart.legend.setdefault(label, mark)
        return mark

    def guide(self, mark: Mark, label: str = "") -> None:
        self.chart.panels[-1].behind.append(mark)
        if label:
            self.chart.legend.setdefault(label, mark)

    def over_time(self, country: str = "") -> None:
        """Call after plotting: shades the country's crises within the plotted years."""
        panel = self.chart.panels[-1]
        panel.x.whole, panel.x.margin = True, 0
        left, right = self.chart.limits(panel)[0]
        for episode in self.view.rows("crises", country=country or self.country):
            start, end = span(episode["start"])[0], span(episode["end"])[1]
            if end > left and start < right:
                shade = Boxes((max(start, left), min(end, right)), EVERYWHERE, CRISIS)
                panel.behind.insert(0, shade)
                self.chart.legend.setdefault("Crisis", shade)
        self.guide(level(0))

    def done(self, note: str = "") -> Chart:
        chart = self.chart
        texts = [*chart.legend, *(x for p in chart.panels for x in (p.title, p.y.label, *p.rows))]
        marked = any(MARK in text for text in texts) and MARK not in note
        notes = [note, f"{FOOTNOTE}." if marked else ""]
        if any(OWN_SAMPLE in text for text in texts):
            notes.append(f"{UNLIKE}.")
        chart.note = " ".join(filter(None, notes))
        return chart


class Canvas(PlainCanvas):
    """A chart of a run, in which each estimator keeps its look and its marks."""

    view: View

    def __init__(
        self, view: View, title: str, country: str = "", reference: bool = False, **layout: Any
    ) -> None:
        """``reference`` says that it rests on the panel with the crises, which may be borrowed."""
        if reference and view.borrowed:
            title += " (reference countries)"
        super().__init__(view, title, country, **layout)
        self.apart = _apart(view) if reference else set()
        """The estimators that are scored on a sample of their own."""

    def label(self, estimator: str) -> str:
        """The estimator's label, marked if its figures here are on a sample of its own."""
        label = self.view.label(estimator)
        return f"{label} {OWN_SAMPLE}" if estimator in self.apart else label

    def over_time(self, country: str = "") -> None:
        """Finish a panel over time, and shade the projections that were kept among the data."""
        super().over_time(country)
        data, country = self.view.result._inputs.home.panel, country or self.country
        if country in data.projections and country in data.today:
            panel, today = self.chart.panels[-1], span(data.label(data.today[country]))[0]
            if (right := self.chart.limits(panel)[0][1]) > today + 0.5 / data.frequency:
                shade = Boxes((today, right), EVERYWHERE, PROJECTED)
                panel.behind.insert(0, shade)
                self.chart.legend.setdefault("Projections", shade)

    def rows(self, labels: Sequence[str], x: str | Axis, height: float = 19, **more: Any) -> Plot:
        return self.panel(x=x, rows=labels, height=height, **more)

    def estimator_rows(self, estimators: Sequence[str], x: str | Axis) -> Plot:
        """Add a panel with a row for each estimator, the incumbent's in bold."""
        own = estimators.index(self.view.incumbent) if self.view.incumbent in estimators else None
        return self.rows([self.label(name) for name in estimators], x, bold_row=own)

    def estimator(
        self, x: ArrayLike, y: ArrayLike, name: str, beside: ArrayLike = np.nan, **style: Any
    ) -> None:
        """Add an estimator's line, whose colour and dash are the same from figure to figure.
        ``beside`` is the incumbent's on the estimator's own sample, if it has one."""
        order = list(dict.fromkeys([*self.view.pair, *self.view.featured, name]))
        own = self.add(Line(x, y, **line(order.index(name)) | style), self.label(name))
        if np.isfinite(beside).any():
            label = f"The method in use, on the sample of {self.view.quoted(name)}"
            self.add(Line(x, beside, own.colour, width=0.7), label)

    def intervals(self, points: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        """Add a point within a bar to each row."""
        rows = np.arange(len(self.chart.panels[-1].rows))
        ends = np.column_stack([np.asarray(low, float), np.asarray(high, float), rows * np.nan])
        self.add(Line(ends.ravel(), np.repeat(rows, 3), BLUE, width=2.5))
        self.add(Line(points, rows, width=0, dot=3.5))


def _apart(view: View) -> set[str]:
    if "own_sample" not in view.pooled:
        return set()
    scored = view.pooled[view.pooled["metric"].isin([x.criterion for x in OUTCOMES.values()])]
    return set(scored.loc[scored["own_sample"], "estimator"])
