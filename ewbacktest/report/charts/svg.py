"""A chart laid out from top to bottom at a given width, as SVG."""

from collections.abc import Callable, Iterator
from html import escape
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike

from ewbacktest.arrays import Array
from ewbacktest.report.charts import text
from ewbacktest.report.charts.chart import Area, Boxes, Chart, Line, Mark, Plot, Texts

WIDE, NARROW = 700, 360
"""In pixels. Across A4, the smallest text of the wide layout is still 8 points high."""
_EDGE, _GUTTER = 8, 22
_SIZE, _SMALL, _TITLE = 12, 11, 15
_INK, _GREY = "#1b1f24", "#555d66"
_KEY = 34
_BOLD = ' font-weight="bold"'

Scale = Callable[[ArrayLike], Array]


def svg(chart: Chart, width: int = WIDE) -> str:
    page, room = _Drawing(), width - 2 * _EDGE
    y = page.paragraph(chart.title, _EDGE, _EDGE, room, _TITLE, bold=True) + 6
    columns = min(chart.columns, len(chart.panels)) if width > NARROW else 1
    cell = (room - _GUTTER * (columns - 1)) / columns
    names = [_vertical_ticks(chart, panel, cell) for panel in chart.panels]
    for first in range(0, len(chart.panels), columns):
        row = range(first, min(first + columns, len(chart.panels)))
        lefts = [_EDGE + (n - first) * (cell + _GUTTER) for n in row]
        top = max(page.heading(chart.panels[n], lefts[n - first], y, cell) for n in row)
        for n, left in zip(row, lefts, strict=True):
            # Panels above one another start at the same place, so that their dates line up.
            indent = 8 + max(map(_widest, names[n % columns :: columns]))
            bottom = page.panel(chart, chart.panels[n], names[n], left + indent, left + cell, top)
            y = max(y, bottom + 8)
    y = page.legend(chart.legend, y, room)
    height = round(page.paragraph(chart.note, _EDGE, y, room, _SMALL, colour=_GREY) + _EDGE)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0'
        f' {width} {height}" font-family="{text.FONT}" font-size="{_SIZE}" fill="{_INK}"'
        f' stroke-linejoin="round"><rect width="{width}" height="{height}" fill="#fff"/>'
        f"{''.join(page.parts)}</svg>"
    )


def _vertical_ticks(chart: Chart, panel: Plot, cell: float) -> dict[float, list[str]]:
    """The lines of text at each tick."""
    if panel.rows:
        return {n: text.wrap(name, 0.47 * cell, _SMALL, True) for n, name in enumerate(panel.rows)}
    ticks = panel.y.ticks_within(chart.limits(panel)[1], max(4, int(panel.height / 28)))
    return {at: [name] for at, name in ticks.items()}


def _widest(ticks: dict[float, list[str]]) -> float:
    return max((text.width(x, _SMALL, True) for lines in ticks.values() for x in lines), default=0)


def _scale(limits: tuple[float, float], start: float, end: float) -> Scale:
    return lambda values: np.interp(
        (np.asarray(values, float) - limits[0]) / (limits[1] - limits[0]), (0, 1), (start, end)
    )


def _points(x: Array, y: Array, form: str = "%.1f,%.1f ") -> str:
    return form * len(x) % tuple(np.column_stack([x, y]).ravel().tolist())


def _spells(known: Array) -> Iterator[slice]:
    edges = np.flatnonzero(np.diff(known, prepend=False, append=False))
    return (slice(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True))


class _Drawing:
    """An SVG in the making. Each method draws from a given top, and returns its bottom."""

    def __init__(self) -> None:
        self.parts: list[str] = []

    def write(self, words: str, x: float, y: float, size: int = _SMALL, style: str = "") -> None:
        # A browser that has no font like Arial must still keep each text within its place.
        length = text.width(words, size, "bold" in style)
        if len(words) > 5:
            style += f' textLength="{length:.0f}" lengthAdjust="spacingAndGlyphs"'
        self.parts.append(
            f'<text x="{x:.1f}" y="{y:.1f}" font-size="{size}"{style}>'
            f"{escape(text.printable(words), quote=False)}</text>"
        )

    def stroke(self, path: str, colour: str, width: float = 1, more: str = "") -> None:
        self.parts.append(
            f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width:g}"{more}/>'
        )

    def paragraph(
        self,
        words: str,
        x: float,
        y: float,
        room: float,
        size: int,
        bold: bool = False,
        colour: str = _INK,
        anchor: str = "start",
    ) -> float:
        style = f' fill="{colour}" text-anchor="{anchor}"' + (_BOLD if bold else "")
        for line in text.wrap(words, room, size, bold):
            self.write(line, x, y + size, size, style)
            y += size + 4
        return y

    def heading(self, panel: Plot, x: float, y: float, room: float) -> float:
        y = self.paragraph(panel.title, x, y, room, _SIZE, bold=True)
        return self.paragraph(panel.y.label, x, y, room, _SMALL, colour=_GREY) + 6

    def panel(
        self,
        chart: Chart,
        panel: Plot,
        names: dict[float, list[str]],
        left: float,
        right: float,
        top: float,
    ) -> float:
        across, up = chart.limits(panel)
        lines = max(map(len, names.values()), default=1)
        rows = len(panel.rows) * max(panel.height, 12 * lines + 3 * (lines > 1))
        bottom, right = top + (rows or panel.height), right - 10
        x, y = _scale(across, left, right), _scale(up, bottom, top)
        ticks = panel.x.ticks_within(across, max(5, int((right - left) / 62)))
        if panel.rows:
            grid = "".join(f"M{at:.1f},{top:.1f}V{bottom:.1f}" for at in x(list(ticks)))
        else:
            grid = "".join(f"M{left:.1f},{at:.1f}H{right:.1f}" for at in y(list(names)))
        self.stroke(grid, "#ebebeb")
        for mark in panel.behind + panel.marks:
            self.mark(mark, x, y)
        for n, (at, own) in enumerate(zip(y(list(names)), names.values(), strict=True)):
            style = ' text-anchor="end"' + (_BOLD if n == panel.bold_row else "")
            for k, line in enumerate(own):
                self.write(line, left - 6, at + 4 + 12 * (k - (len(own) - 1) / 2), style=style)
        places = x(list(ticks))
        feet = "".join(f"M{at:.1f},{bottom:.1f}v4" for at in places)
        self.stroke(f"M{left:.1f},{bottom:.1f}H{right:.1f}{feet}", _GREY)
        for at, name in zip(places, ticks.values(), strict=True):
            inside = min(at, right + 16 - text.width(name, _SMALL) / 2)
            self.write(name, inside, bottom + 16, style=' text-anchor="middle"')
        middle = (left + right) / 2
        return self.paragraph(
            panel.x.label, middle, bottom + 21, right - left, _SMALL, False, _GREY, "middle"
        )

    def mark(self, mark: Mark, x: Scale, y: Scale) -> None:
        match mark:
            case Line():
                self._line(mark, x(mark.x), y(mark.y))
            case Area():
                at, low, high = np.broadcast_arrays(x(mark.x), *map(y, mark.y))
                outlines = (
                    f"M{_points(at[s], low[s])}{_points(at[s][::-1], high[s][::-1])}Z"
                    for s in _spells(np.isfinite(at + low + high))
                )
                self.parts.append(f'<path d="{"".join(outlines)}" fill="{mark.colour}"/>')
            case Boxes():
                (a, b), (c, d) = map(x, mark.x), map(y, mark.y)
                corners = np.column_stack(np.broadcast_arrays(a, c, b, d, a))
                corners = corners[np.isfinite(corners).all(axis=1)]
                path = "M%.1f,%.1fH%.1fV%.1fH%.1fZ" * len(corners) % tuple(corners.ravel().tolist())
                self.parts.append(f'<path d="{path}" fill="{mark.colour}"/>')
            case Texts():
                self._texts(mark, x(mark.x), y(mark.y))

    def _texts(self, words: Texts, x: Array, y: Array) -> None:
        """Write each text above its point, or else below, or else not at all."""
        taken = [(a, b + 4, 0.0) for a, b in zip(x, y, strict=True)]
        for name, a, b in zip(words.texts, x, y, strict=True):
            half = text.width(name, _SMALL) / 2 + 1
            for line in (b - 8, b + 17):
                if all(abs(a - c) > half + w or abs(line - d) > _SMALL for c, d, w in taken):
                    self.write(name, a, line, style=' text-anchor="middle"')
                    taken.append((a, line, half))
                    break

    def _line(self, line: Line, x: Array, y: Array) -> None:
        known = np.isfinite(x + y)
        if line.width:
            path = "".join(f"M{_points(x[s], y[s])}" for s in _spells(known))
            dash = " ".join(f"{part * line.width:.1f}" for part in line.dash)
            self.stroke(
                path, line.colour, line.width, f' stroke-dasharray="{dash}"' if dash else ""
            )
        if line.dot:
            dots = _points(x[known], y[known], "M%.1f,%.1fh.01")
            self.stroke(dots, line.colour, 2 * line.dot, ' stroke-linecap="round"')

    def legend(self, keys: dict[str, Mark], y: float, room: float) -> float:
        """Draw the legend on one line if it fits, and else in as many columns as do."""
        if not keys:
            return y
        widths = [_KEY + text.width(name, _SMALL) + 16 for name in keys]
        if sum(widths) > room:
            columns = max(1, int(room / max(widths)))
            widths = [room / columns] * columns
        cells, entries = list(pairwise(accumulate(widths, initial=_EDGE))), list(keys.items())
        for first in range(0, len(entries), len(cells)):
            bottom = y
            for (name, mark), (left, right) in zip(entries[first:], cells, strict=False):
                self._key(mark, left, y + 7)
                reached = self.paragraph(name, left + _KEY, y, right - left - _KEY, _SMALL)
                bottom = max(bottom, reached)
            y = bottom + 1
        return y + 4

    def _key(self, mark: Mark, x: float, y: float) -> None:
        if isinstance(mark, Line):
            ends = np.array([x, x + _KEY - 6] if mark.width else [x + 14])
            self._line(mark, ends, np.full(len(ends), y))
        elif not isinstance(mark, Texts):
            self.stroke(f"M{x + 8:.1f},{y:.1f}h{_KEY - 14}", mark.colour, 10)
