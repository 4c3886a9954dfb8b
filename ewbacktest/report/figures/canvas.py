"""What all figures share: size, colours that survive a grey printer, time axes, legends, marks."""

import io
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ewbacktest.arrays import Array
from ewbacktest.data.periods import first_in, last_in
from ewbacktest.report.view import FOOTNOTE, MARK, SIMULATED, View

STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.handlelength": 3,
    "lines.linewidth": 1.4,
    "text.parse_math": False,
}
# Okabe and Ito's colours, each with a dash of its own.
COLOURS = (
    "#000000",
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#777777",
    "#882255",
)
_DASHES = (
    "-",
    "--",
    "-.",
    ":",
    (0, (6, 1.5, 1, 1.5, 1, 1.5)),
    (0, (8, 3)),
    (0, (2, 2)),
    (0, (1, 3)),
    (0, (4, 4)),
)
CRISIS, BAND = "#DDDDDD", "#B9D9EB"
_WIDTH, _DPI = 8.0, 120


def line(position: int) -> dict[str, Any]:
    return {
        "color": COLOURS[position % len(COLOURS)],
        "linestyle": _DASHES[position % len(_DASHES)],
    }


def short(text: str, width: int = 62) -> str:
    """Cut in the middle, since a grid's names differ at their ends."""
    text = " ".join(text.split())
    return text if len(text) <= width else f"{text[: width // 2 - 1]}…{text[-(width // 2) :]}"


def years(periods: Iterable[str]) -> Array:
    return np.array([first_in(period, 12) / 12 for period in periods])


def span(start: str, end: str) -> tuple[float, float]:
    return first_in(start, 12) / 12, (last_in(end, 12) + 1) / 12


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows the figure even if pyplot was never imported."""
        png = io.BytesIO()
        self.savefig(png, format="png")
        return png.getvalue()


class Canvas:
    """A figure whose title is a question, with one legend below its panels."""

    def __init__(
        self,
        view: View,
        title: str,
        rows: int = 1,
        columns: int = 1,
        height: float = 3.8,
        **shared: Any,
    ) -> None:
        self.view, self._title = view, title
        self._legend: dict[str, Any] = {}
        self.figure = _Figure(figsize=(_WIDTH, height), dpi=_DPI, layout="constrained")
        self.panels: list[Axes] = list(
            self.figure.subplots(rows, columns, squeeze=False, **shared).ravel()
        )
        self.axes, self._marked = self.panels[0], MARK in title

    def name(self, estimator: str, width: int = 62) -> str:
        label = self.view.label(estimator)
        self._marked |= label != estimator
        return short(label, width)

    def key(self, label: str, handle: Any) -> None:
        self._marked |= MARK in label
        self._legend.setdefault(label, handle)

    def plot(self, axes: Axes, x: Any, y: Any, label: str, **style: Any) -> None:
        self.key(label, axes.plot(x, y, **style)[0])

    def estimator(self, axes: Axes, x: Any, y: Any, name: str, **style: Any) -> None:
        """A featured estimator keeps its colour and dash from figure to figure."""
        self.plot(axes, x, y, self.name(name), **line(self.view.featured.index(name)) | style)

    def over_time(self, axes: Axes, country: str, unit: str, zero: bool = True) -> None:
        """Call after plotting: shades the country's crises within the plotted years."""
        axes.margins(x=0)
        left, right = axes.get_xlim()
        for episode in self.view.table("crises", country=country).itertuples():
            start, end = span(episode.start, episode.end)
            if end > left and start < right:
                axes.axvspan(start, end, color=CRISIS, linewidth=0, zorder=0)
                self.key("Crisis", Patch(color=CRISIS))
        if zero:
            axes.axhline(0, color="#888888", linewidth=0.6, zorder=1)
        axes.set(xlim=(left, right), ylabel=unit)
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))

    def rows(self, axes: Axes, names: Sequence[str]) -> None:
        """Estimators down the vertical axis, the incumbent in bold."""
        axes.set_yticks(range(len(names)), [self.name(name) for name in names], fontsize=8)
        axes.set_ylim(len(names) - 0.4, -0.6)
        for label, name in zip(axes.get_yticklabels(), names, strict=True):
            label.set_fontweight("bold" if name == self.view.incumbent else "normal")

    def done(self, note: str = "") -> Figure:
        title = f"{self._title} ({SIMULATED})" if self.view.simulated else self._title
        for letters in range(100, 30, -5):
            heading = self.figure.suptitle(
                textwrap.fill(title, letters), x=0.01, ha="left", fontsize=10.5, fontweight="bold"
            )
            if self._fits(heading):
                break
        notes = textwrap.fill(" ".join(filter(None, [note, f"{FOOTNOTE}." * self._marked])), 135)
        if self._legend or notes:
            self._add_legend(notes)
        return self.figure

    def _fits(self, artist: Artist) -> bool:
        return artist.get_window_extent().width <= 0.98 * self.figure.bbox.width

    def _add_legend(self, notes: str) -> None:
        """In as many columns as fit, starting from a guess by the number of letters."""
        widest = max(map(len, self._legend), default=1)
        for columns in range(max(1, min(len(self._legend), 140 // (widest + 9))), 0, -1):
            legend = self.figure.legend(
                list(self._legend.values()),
                list(self._legend),
                loc="outside lower center",
                ncols=columns,
                title=notes or None,
                title_fontsize=7.5,
            )
            legend.get_title().set_color("#555555")
            if columns == 1 or self._fits(legend):
                return
            legend.remove()
