"""What all figures share: colours that survive a grey printer, time axes, legends and marks."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ewbacktest.arrays import Array
from ewbacktest.data.periods import first_in, last_in
from ewbacktest.report.cells import FOOTNOTE, MARK
from ewbacktest.report.charts.chart import EVERYWHERE, Axis, Boxes, Chart, Line, Mark, Plot
from ewbacktest.report.view import SIMULATED, View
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
CRISIS, BAND = "#DDDDDD", "#B9D9EB"

M = TypeVar("M", bound=Mark)


def line(position: int) -> dict[str, Any]:
    return {"colour": COLOURS[position % len(COLOURS)], "dash": _DASHES[position % len(_DASHES)]}


def level(y: float) -> Line:
    return Line(EVERYWHERE, (y, y), "#888888", width=0.9)


def upright(x: float, dash: tuple[float, ...] = ()) -> Line:
    return Line((x, x), EVERYWHERE, "#888888", dash, 0.9)


@cache
def span(period: str) -> tuple[float, float]:
    """In years."""
    return first_in(period, 12) / 12, (last_in(period, 12) + 1) / 12


def years(periods: Iterable[str]) -> Array:
    return np.array([span(period)[0] for period in periods])


def unbroken(periods: Iterable[str], *columns: ArrayLike) -> list[Array]:
    """The years and the columns, with NaN between spells so that no line bridges a hole."""
    x = years(periods)
    steps = np.diff(x)
    holes = np.flatnonzero(steps > 1.5 * steps.min(initial=np.inf)) + 1
    return [np.insert(np.asarray(values, float), holes, np.nan) for values in (x, *columns)]


class Canvas:
    """A chart whose title is a question, about one ``country`` if that is given."""

    def __init__(
        self, view: View, title: str, country: str = "", reference: bool = False, **layout: Any
    ) -> None:
        """``reference`` says that it rests on the panel with the crises, which may be borrowed."""
        title = f"{names.country(country)}: {title[0].lower()}{title[1:]}" if country else title
        title += " (reference countries)" * (reference and view.borrowed)
        self.view, self.country = view, country
        self.chart = Chart(title + f" ({SIMULATED})" * view.simulated, **layout)

    def panel(self, y: str | Axis = "", x: str | Axis = "", **more: Any) -> Plot:
        across, up = (Axis(axis) if isinstance(axis, str) else axis for axis in (x, y))
        self.chart.panels.append(Plot(x=across, y=up, **more))
        return self.chart.panels[-1]

    def rows(self, labels: Sequence[str], x: str | Axis, height: float = 19, **more: Any) -> Plot:
        return self.panel(x=x, rows=labels, height=height, **more)

    def estimator_rows(self, estimators: Sequence[str], x: str | Axis) -> Plot:
        """The incumbent is in bold."""
        own = estimators.index(self.view.incumbent) if self.view.incumbent in estimators else None
        return self.rows([self.view.label(name) for name in estimators], x, bold_row=own)

    def add(self, mark: M, label: str = "") -> M:
        """To the latest panel."""
        self.chart.panels[-1].marks.append(mark)
        if label:
            self.chart.legend.setdefault(label, mark)
        return mark

    def guide(self, mark: Mark, label: str = "") -> None:
        self.chart.panels[-1].behind.append(mark)
        if label:
            self.chart.legend.setdefault(label, mark)

    def estimator(self, x: ArrayLike, y: ArrayLike, name: str, **style: Any) -> None:
        """A featured estimator keeps its colour and dash from figure to figure."""
        order = list(dict.fromkeys([*self.view.pair, *self.view.featured, name]))
        self.add(Line(x, y, **line(order.index(name)) | style), self.view.label(name))

    def intervals(self, points: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        """One for each row."""
        rows = np.arange(len(self.chart.panels[-1].rows))
        ends = np.column_stack([np.asarray(low, float), np.asarray(high, float), rows * np.nan])
        self.add(Line(ends.ravel(), np.repeat(rows, 3), BLUE, width=2.5))
        self.add(Line(points, rows, width=0, dot=3.5))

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
        chart.note = " ".join(filter(None, [note, f"{FOOTNOTE}." * marked]))
        return chart
