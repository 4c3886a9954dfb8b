"""A chart as a matplotlib figure, for programs that want to work on it."""

import io
import textwrap
from collections.abc import Sequence
from typing import Any, cast

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ewbacktest.errors import InputError
from ewbacktest.report.charts.chart import Area, Boxes, Chart, Line, Mark, Plot, Texts

Limits = tuple[float, float]

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "legend.frameon": False,
    "legend.fontsize": 8,
    "text.parse_math": False,
}


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """The figure as PNG, so that a notebook shows it even without pyplot."""
        png = io.BytesIO()
        self.savefig(png, format="png")
        return png.getvalue()


def figure(chart: Chart) -> Figure:
    columns = min(chart.columns, len(chart.panels))
    heights = [p.height * (len(p.rows) or 1) / 80 + 0.6 for p in chart.panels[::columns]]
    key_columns = max(1, 110 // (max(map(len, chart.legend), default=0) + 9))
    foot = 0.2 * (len(chart.legend) / key_columns + len(chart.note) / 130)
    with matplotlib.rc_context(_STYLE):
        made = _Figure((8, sum(heights) + foot + 0.7), 120, layout="constrained")
        grid = made.add_gridspec(len(heights), columns, height_ratios=heights)
        for n, panel in enumerate(chart.panels):
            _panel(made.add_subplot(grid[n]), chart, panel)
        if chart.title:
            title = textwrap.fill(chart.title, 80)
            made.suptitle(title, x=0.01, ha="left", size=10.5, weight="bold")
        if chart.legend or chart.note:
            made.legend(
                [_key(mark) for mark in chart.legend.values()],
                list(chart.legend),
                loc="outside lower center",
                ncols=key_columns,
                title=textwrap.fill(chart.note, 130) or None,
                title_fontsize=7.5,
            )
    return made


def onto(chart: Chart, given: Axes | Sequence[Axes]) -> Figure:
    """Draw on the user's axes: one for each panel, or one whose place the panels share."""
    axes = list(np.ravel(cast(Any, given)))
    with matplotlib.rc_context(_STYLE):
        if len(axes) == 1 < len(chart.panels) and (place := axes[0].get_subplotspec()):
            columns = min(chart.columns, len(chart.panels))
            grid = place.subgridspec(-(-len(chart.panels) // columns), columns, hspace=0.1)
            axes[0].set_subplotspec(grid[0])
            axes += [axes[0].figure.add_subplot(grid[n]) for n in range(1, len(chart.panels))]
        if len(axes) != len(chart.panels):
            raise InputError(
                f"This figure has {len(chart.panels)} panels, and ax has {len(axes)}. Give as "
                "many axes, or one subplot."
            )
        for own, panel in zip(axes, chart.panels, strict=True):
            _panel(own, chart, panel)
        titles = filter(None, [textwrap.fill(chart.title, 70), axes[0].get_title("left")])
        axes[0].set_title("\n".join(titles))
        if chart.legend or chart.note:
            axes[-1].legend(
                [_key(mark) for mark in chart.legend.values()],
                list(chart.legend),
                title=textwrap.fill(chart.note, 60) or None,
                title_fontsize=7.5,
            )
    return cast(Figure, axes[0].get_figure(root=True))


def _panel(axes: Axes, chart: Chart, panel: Plot) -> None:
    across, up = chart.limits(panel)
    for layer, marks in ((2, panel.marks), (1, panel.behind)):
        for mark in marks:
            _mark(axes, mark, across, up, layer)
    if panel.x.ticks or panel.x.whole:
        ticks = panel.x.ticks_within(across, 10 // chart.columns)
        axes.set_xticks(list(ticks), list(ticks.values()))
    if panel.rows:
        axes.set_yticks(range(len(panel.rows)), [textwrap.fill(x, 60) for x in panel.rows], size=8)
    if panel.bold_row is not None:
        axes.get_yticklabels()[panel.bold_row].set_fontweight("bold")
    axes.set(xlim=across, ylim=up, xlabel=panel.x.label, ylabel=textwrap.fill(panel.y.label, 34))
    axes.set_title(textwrap.fill(panel.title, 100 // chart.columns))


def _mark(axes: Axes, mark: Mark, across: Limits, up: Limits, layer: int) -> None:
    def x(values: Any) -> Any:
        return np.clip(np.asarray(values, float), min(across), max(across))

    def y(values: Any) -> Any:
        return np.clip(np.asarray(values, float), min(up), max(up))

    match mark:
        case Line():
            axes.plot(x(mark.x), y(mark.y), zorder=layer, **_stroke(mark))
        case Area():
            axes.fill_between(x(mark.x), *map(y, mark.y), color=mark.colour, lw=0, zorder=layer)
        case Boxes():
            (a, b), (c, d) = map(x, mark.x), map(y, mark.y)
            corners = np.column_stack(np.broadcast_arrays(a, c, b, c, b, d, a, d))
            boxes = PolyCollection(list(corners.reshape(-1, 4, 2)), color=mark.colour, lw=0)
            axes.add_collection(boxes).set_zorder(layer)
        case Texts():
            for words, *at in zip(mark.texts, x(mark.x), y(mark.y), strict=True):
                axes.annotate(
                    words, (at[0], at[1]), (0, 4), textcoords="offset points", ha="center"
                )


def _stroke(line: Line) -> dict[str, Any]:
    return {
        "color": line.colour,
        "linewidth": 0.75 * line.width,
        "linestyle": (0, line.dash) if line.dash and line.width else "-" if line.width else "",
        "marker": "o" if line.dot else "",
        "markersize": 1.4 * line.dot,
    }


def _key(mark: Mark) -> Any:
    if isinstance(mark, Area | Boxes):
        return Patch(color=mark.colour)
    return Line2D([], [], **_stroke(mark) if isinstance(mark, Line) else {})
