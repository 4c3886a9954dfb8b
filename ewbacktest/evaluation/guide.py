"""The buffer guide: from a gap to a capital buffer, with Basel's, given or calibrated bounds."""

from dataclasses import dataclass

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.chronology.labels import Labels
from ewbacktest.data.panel import Panel
from ewbacktest.evaluation.schema import FEW_CRISES, BufferSettings

BASEL_BOUNDS = (2.0, 10.0)
EARLY_QUARTERS, LEAD_QUARTERS = 20, 4
_ALWAYS = -(10**9)


@dataclass(frozen=True)
class Guide:
    settings: BufferSettings
    steps: tuple[tuple[int, float, float], ...] = ()
    """The period ordinal from which each lower and upper bound applies."""
    note: str = ""
    """Why there are no bounds, or how they were calibrated."""
    in_sample: bool = False

    def buffer(self, gap: Array, first: int) -> Array:
        """For gaps whose first row is the period ``first``; NaN where there are no bounds."""
        since, lower, upper = np.array([(2 * _ALWAYS, np.nan, np.nan), *self.steps]).T
        step = np.searchsorted(since, first + np.arange(len(gap)), side="right") - 1
        return rate(gap, lower[step, None], upper[step, None], self.settings)


def rate(gap: Array, lower: Array | float, upper: Array | float, settings: BufferSettings) -> Array:
    """Zero up to the lower bound, then a straight line to the cap at the upper bound."""
    buffer = settings.cap * np.clip((gap - lower) / (upper - lower), 0, 1)
    if settings.step:
        buffer = np.floor(buffer / settings.step + 0.5) * settings.step
    return np.asarray(np.clip(buffer, settings.neutral, settings.cap))


def before_crises(gap: Array, labels: Labels, lead: int) -> Array:
    """The gap ``lead`` periods before each start, NaN where there is none."""
    rows, columns = np.array(labels.onsets, dtype=int).reshape(-1, 2).T
    inside = (rows >= lead) & (rows - lead < gap.shape[-2])
    return np.where(inside, gap[..., np.where(inside, rows - lead, 0), columns], np.nan)


def calibrate(early: Array, late: Array, fewest: int = 1) -> tuple[float, float]:
    """The first quartile five years before crises and the median one year before; NaN if too few
    crises give them, or the first is not below the second."""
    early, late = early[np.isfinite(early)], late[np.isfinite(late)]
    if min(len(early), len(late)) < fewest:
        return np.nan, np.nan
    lower, upper = float(np.quantile(early, 0.25)), float(np.median(late))
    return (lower, upper) if lower < upper else (np.nan, np.nan)


def fixed_guide(
    bounds: str | tuple[float, float], in_points: bool, settings: BufferSettings
) -> Guide:
    if isinstance(bounds, tuple):
        return Guide(settings, ((_ALWAYS, *bounds),))
    if bounds != "basel":
        return Guide(settings, note="its bounds cannot be calibrated without crises")
    if in_points:
        return Guide(settings, ((_ALWAYS, *BASEL_BOUNDS),))
    return Guide(settings, note="it is not in points of GDP, so it has no Basel bounds")


def calibrated_guide(
    gap: Array, panel: Panel, labels: Labels, recursive: bool, settings: BufferSettings
) -> Guide:
    """``gap`` is NaN where it must not be used."""
    lead = panel.quarters(LEAD_QUARTERS)
    early, late = (before_crises(gap, labels, k) for k in (panel.quarters(EARLY_QUARTERS), lead))
    if recursive:  # a crisis counts once the label of its last calm year is known
        known = np.array([row for row, _ in labels.onsets], dtype=int) - lead + labels.window[1]
        steps = tuple(
            (panel.first + row, *calibrate(early[known <= row], late[known <= row], FEW_CRISES))
            for row in np.unique(known[known < len(gap)]).tolist()
        )
    else:
        steps = ((_ALWAYS, *calibrate(early, late)),)
    if np.isnan([step[1] for step in steps]).all():
        return Guide(
            settings,
            note="its bounds cannot be calibrated: there are too few crises, or "
            "the gap does not rise before them",
        )
    if recursive:
        return Guide(
            settings, steps, "bounds calibrated recursively, so early periods have no buffer"
        )
    return Guide(settings, steps, "bounds calibrated in sample, which looks ahead", in_sample=True)
