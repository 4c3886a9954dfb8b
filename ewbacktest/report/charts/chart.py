"""What a chart is made of: panels of lines, areas, boxes and words."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import ceil, floor, log10

import numpy as np
from numpy.typing import ArrayLike

EVERYWHERE = (-np.inf, np.inf)
"""An infinite coordinate lies on the panel's edge."""


@dataclass(frozen=True)
class Line:
    """A line through points. NaN breaks it, and a ``width`` of 0 leaves only the dots."""

    x: ArrayLike
    y: ArrayLike
    colour: str = "#000000"
    dash: tuple[float, ...] = ()
    width: float = 1.8
    dot: float = 0
    """The radius of a dot at each point."""


@dataclass(frozen=True)
class Area:
    """A filled area. ``y`` is its lower and its upper edge."""

    x: ArrayLike
    y: tuple[ArrayLike, ArrayLike]
    colour: str


@dataclass(frozen=True)
class Boxes:
    """Rectangles. ``x`` is their left and right edges, and ``y`` their lower and upper ones."""

    x: tuple[ArrayLike, ArrayLike]
    y: tuple[ArrayLike, ArrayLike]
    colour: str


@dataclass(frozen=True)
class Texts:
    """Texts, each above its point."""

    x: ArrayLike
    y: ArrayLike
    texts: Sequence[str]


Mark = Line | Area | Boxes | Texts


@dataclass
class Axis:
    label: str = ""
    ticks: Mapping[float, str] | None = None
    whole: bool = False
    reverse: bool = False
    margin: float = 0.05

    def ticks_within(self, limits: tuple[float, float], most: int) -> dict[float, str]:
        low, high = sorted(limits)
        if self.ticks is not None:
            return {at: text for at, text in self.ticks.items() if low <= at <= high}
        power = 10.0 ** floor(log10((high - low) / most))
        step = next(k * power for k in (1, 2, 5, 10) if (high - low) / (k * power) <= most)
        step = max(step, 1) if self.whole else step
        decimals = max(0, -floor(log10(step) + 1e-9))
        thousands = "," if high >= 1e4 else ""
        form = f"{thousands}.{decimals}f" if 1e-6 < step < 1e7 else ".4g"
        found = (k * step for k in range(ceil(low / step - 1e-9), floor(high / step + 1e-9) + 1))
        return {at: format(at, form).replace("-", "−") for at in found}


@dataclass
class Plot:
    title: str = ""
    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=Axis)
    height: float = 230
    """In pixels; with ``rows``, that of each."""
    rows: Sequence[str] = ()
    """Names down the vertical axis, at 0, 1, 2 and so on."""
    bold_row: int | None = None
    marks: list[Mark] = field(default_factory=list)
    behind: list[Mark] = field(default_factory=list)
    """Shading and guides, drawn before the marks."""


@dataclass
class Chart:
    title: str
    columns: int = 1
    same_x: bool = False
    same_y: bool = False
    panels: list[Plot] = field(default_factory=list)
    legend: dict[str, Mark] = field(default_factory=dict)
    note: str = ""
    stamp: str = ""
    """What the title warns of, and no version of the chart may lack."""

    def untitled(self) -> "Chart":
        """The chart without its title, for a paper that gives it a caption."""
        note = f"{self.stamp}. {self.note}".strip() if self.stamp else self.note
        return replace(self, title="", note=note)

    def limits(self, panel: Plot) -> tuple[tuple[float, float], tuple[float, float]]:
        """A panel's limits: left and right, then bottom and top."""
        across = _limits(panel.x, (m.x for m in self._marks(panel, self.same_x)))
        if panel.rows:
            return across, (len(panel.rows) - 0.5, -0.5)
        return across, _limits(panel.y, (m.y for m in self._marks(panel, self.same_y)))

    def _marks(self, panel: Plot, shared: bool) -> list[Mark]:
        return [m for own in (self.panels if shared else [panel]) for m in own.behind + own.marks]


def _limits(axis: Axis, coordinates: Iterable) -> tuple[float, float]:
    parts = [part for x in coordinates for part in (x if isinstance(x, tuple) else (x,))]
    values = np.concatenate([[], *(np.asarray(part, float).ravel() for part in parts)])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    if high - low <= 1e-9 * max(abs(high), 1):
        room = max(abs(high) * 1e-3, 0.5)
    else:
        room = axis.margin * (high - low)
    return (high + room, low - room) if axis.reverse else (low - room, high + room)
