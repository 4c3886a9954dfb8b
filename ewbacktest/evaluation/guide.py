"""The buffer guide: from a gap to a capital buffer, on Basel's, given or calibrated thresholds."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ewbacktest.arrays import ROUNDING, Array, exceeds
from ewbacktest.chronology.labels import Labels
from ewbacktest.data.panel import Panel
from ewbacktest.evaluation.schema import FEW_CRISES, BufferSettings

BASEL_THRESHOLDS = (2.0, 10.0)
EARLY_QUARTERS, LEAD_QUARTERS = 20, 4
_ALWAYS = -(10**9)
_GRID, _REFINEMENTS = np.arange(129), 3


Basis = Literal[
    "basel", "given", "adopted", "proposed", "equal-cost", "calibrated", "recursive", "none"
]
"""Where a guide's thresholds come from."""


@dataclass(frozen=True, eq=False)
class Guide:
    """The thresholds that turn a gap into a buffer rate."""

    settings: BufferSettings
    steps: tuple[tuple[int, float, float], ...] = ()
    """The period ordinal from which each lower and upper threshold applies."""
    note: str = ""
    """Why there are no thresholds, or how they were set."""
    basis: Basis = "none"
    local: tuple[Array, Array] | None = None
    """Lower and upper thresholds by country, or by period and country, in place of the steps'."""

    @classmethod
    def between(
        cls,
        lower: float,
        upper: float,
        settings: BufferSettings,
        basis: Basis = "given",
        note: str = "",
    ) -> "Guide":
        """The same thresholds for all countries and all time."""
        return cls(settings, ((_ALWAYS, lower, upper),), note, basis)

    @classmethod
    def by_country(cls, lower: Array, upper: Array, settings: BufferSettings, note: str) -> "Guide":
        """Proposed thresholds, which may differ from one country to the next."""
        if (lower == lower[0]).all() and (upper == upper[0]).all():
            return cls.between(float(lower[0]), float(upper[0]), settings, "proposed", note)
        return cls(settings, ((_ALWAYS, np.nan, np.nan),), note, "proposed", (lower, upper))

    def of(self, column: int) -> "Guide":
        """The guide of one country."""
        if self.local is None:
            return self
        lower, upper = (float(end[column]) for end in self.local)
        return replace(self, steps=((_ALWAYS, lower, upper),), local=None)

    @property
    def in_sample(self) -> bool:
        """Whether the thresholds were set with hindsight."""
        return self.basis in ("proposed", "equal-cost", "calibrated")

    @property
    def thresholds(self) -> tuple[float, float]:
        """The thresholds in force now; NaN if there are none, or each country has its own."""
        return self.steps[-1][1:] if self.steps else (np.nan, np.nan)

    @property
    def today(self) -> tuple[Array | float, Array | float]:
        """The thresholds in force now, for all countries or for each."""
        return self.local or self.thresholds

    def ends(self, periods: int, first: int) -> tuple[Array, Array]:
        """The thresholds of so many periods from ``first`` on, to broadcast against their gaps."""
        if self.local is not None:
            return self.local
        since, lower, upper = np.array([(2 * _ALWAYS, np.nan, np.nan), *self.steps]).T
        step = np.searchsorted(since, first + np.arange(periods), side="right") - 1
        return lower[step, None], upper[step, None]

    def position(self, gap: Array, first: int) -> Array:
        """0 at the lower threshold and 1 at the upper, for gaps whose first row is the period
        ``first``; NaN where there are no thresholds."""
        lower, upper = self.ends(len(gap), first)
        return np.asarray((gap - lower) / (upper - lower))

    def buffer(self, gap: Array, first: int) -> Array:
        return rate(self.position(gap, first), 0.0, 1.0, self.settings)

    def on_an_edge(self, gap: Array) -> bool:
        """Whether some gap lies just where today's guide steps up."""
        if not self.settings.step:
            return False
        below, above = (rate(gap * (1 + x), *self.today, self.settings) for x in (-1e-7, 1e-7))
        return bool((np.abs(above - below) > 0).any())


def rate(gap: Array, lower: Array | float, upper: Array | float, settings: BufferSettings) -> Array:
    """Zero up to the lower threshold, then a straight line to the cap at the upper one. Halfway
    between two steps it takes the higher. The floor and the cap are met exactly."""
    buffer = settings.cap * np.clip((gap - lower) / (upper - lower), 0, 1)
    if settings.step:
        buffer = np.floor(buffer / settings.step + 0.5 + ROUNDING) * settings.step
    buffer = np.where(buffer <= settings.neutral + ROUNDING, settings.neutral, buffer)
    return np.where(buffer >= settings.cap - ROUNDING, settings.cap, buffer)


def lower_at_cost(calm: Array, width: float, shares: Array) -> Array:
    """The lowest lower thresholds at which the mean buffer over the ascending gaps ``calm`` is at
    most these shares of the cap, with the upper threshold ``width`` above them."""
    above = np.append(np.cumsum(calm[::-1])[::-1], 0.0)

    def excess(lower: Array) -> Array:
        first = calm.searchsorted(lower)
        return np.asarray(above[first] - (len(calm) - first) * lower)

    allowed, rows = shares[:, None] * width * len(calm), np.arange(len(shares))
    low, step = np.full(len(shares), calm[0] - width), calm[-1] - calm[0] + width
    for _ in range(_REFINEMENTS):
        step /= len(_GRID) - 1
        lowers = low[:, None] + step * _GRID
        over = excess(lowers) - excess(lowers + width) - allowed
        at = np.maximum((over[:, :-1] > 1e-12 * width * len(calm)).sum(axis=1) - 1, 0)
        low = lowers[rows, at]
    # The cost is linear between two gaps, so the last step is exact unless it holds one.
    part = over[rows, at] / np.maximum(over[rows, at] - over[rows, at + 1], 1e-300)
    return np.asarray(low + step * np.clip(part, 0, 1))


def before_crises(gap: Array, labels: Labels, lead: int) -> Array:
    """The gap ``lead`` periods before each start, NaN where there is none."""
    rows, columns = np.array(labels.onsets, dtype=int).reshape(-1, 2).T
    inside = (rows >= lead) & (rows - lead < gap.shape[-2])
    return np.where(inside, gap[..., np.where(inside, rows - lead, 0), columns], np.nan)


def calibrate(early: Array, late: Array, fewest: int = 1) -> tuple[Array, Array]:
    """The first quartile five years before crises and the median one year before; NaN if too few
    crises give them, or the first is not below the second. Crises run along the last axis."""
    lower, upper = _quantile(early, 0.25, fewest), _quantile(late, 0.5, fewest)
    rising = exceeds(upper, lower, np.abs(upper))
    return np.where(rising, lower, np.nan), np.where(rising, upper, np.nan)


def _quantile(values: Array, share: float, fewest: int) -> Array:
    """The quantile of the known values along the last axis. np.nanquantile would loop."""
    count = np.isfinite(values).sum(axis=-1, keepdims=True)
    ordered = np.sort(np.concatenate([values, count * np.nan], axis=-1))
    at = share * np.maximum(count - 1, 0)
    below, above = (np.take_along_axis(ordered, f(at).astype(int), -1) for f in (np.floor, np.ceil))
    return np.where(count >= fewest, below + (above - below) * (at % 1), np.nan)[..., 0]


def fixed_guide(
    thresholds: str | tuple[float, float], in_points: bool, settings: BufferSettings
) -> Guide:
    if isinstance(thresholds, tuple):
        return Guide.between(*thresholds, settings)
    if thresholds == "equal-cost":
        return Guide(settings, note="thresholds of equal cost need a race against an incumbent")
    if thresholds != "basel":
        return Guide(settings, note="its thresholds cannot be calibrated without crises")
    if in_points:
        return Guide.between(*BASEL_THRESHOLDS, settings, "basel")
    return Guide(settings, note="it is not in points of GDP, so it has no Basel thresholds")


def calibrated_guide(
    gap: Array, panel: Panel, labels: Labels, recursive: bool, settings: BufferSettings
) -> Guide:
    """The guide whose thresholds are calibrated on the crises.

    ``gap`` is NaN where it must not be used.
    """
    lead = panel.quarters(LEAD_QUARTERS)
    early, late = (before_crises(gap, labels, k) for k in (panel.quarters(EARLY_QUARTERS), lead))

    def step(since: int, among: Array | slice, fewest: int) -> tuple[int, float, float]:
        lower, upper = calibrate(early[among], late[among], fewest)
        return since, float(lower), float(upper)

    if recursive:  # a crisis counts once the label of its last calm year is known
        known = np.array([row for row, _ in labels.onsets], dtype=int) - lead + labels.window[1]
        rows = np.unique(known[known < len(gap)]).tolist()
        steps = tuple(step(panel.first + row, known <= row, FEW_CRISES) for row in rows)
    else:
        steps = (step(_ALWAYS, slice(None), 1),)
    if np.isnan([step[1] for step in steps]).all():
        return Guide(
            settings,
            note="its thresholds cannot be calibrated: there are too few crises, or "
            "the gap does not rise before them",
        )
    if recursive:
        note = "thresholds calibrated recursively, so early periods have no buffer"
        return Guide(settings, steps, note, "recursive")
    note = "thresholds calibrated in sample, which looks ahead"
    return Guide(settings, steps, note, "calibrated")
