"""What moved each country's latest gap and guide: revisions, new data, or the method."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.data.panel import Panel
from ewbacktest.estimators.base import Estimator
from ewbacktest.evaluation.guide import rate
from ewbacktest.notices import collect
from ewbacktest.progress import track
from ewbacktest.workflows.compare.data_causes import Cause, updated
from ewbacktest.workflows.stored import Stored

ROUNDING = 1e-7
"""Stored gaps have ten digits; a smaller difference is none."""

_PARTS = ("old", "new", "revision", "new_data", "method")
_COLUMNS = (
    "estimator",
    "country",
    *_PARTS,
    *(f"buffer_{part}" for part in _PARTS),
    "old_period",
    "new_period",
    "looks_ahead",
    "note",
    *(f"{side}_{end}" for side in ("old", "new") for end in ("lower", "upper")),
    "buffer_looks_ahead",
)
_NO_GAP = "the old method has no gap on the new data at one of the two dates"
_ENTANGLED = "a series has new settings and a new file, so method includes any revision"


Pair = tuple[str, str]
"""The name of a gap in the old result, and of the one that it is set against in the new."""


def row_name(first: str, second: str) -> str:
    """What ``changes`` calls the rows of a pair."""
    return first if first == second else f"{first} -> {second}"


def changes_table(
    old: Stored, new: Stored, causes: Mapping[str, Cause], followed: Sequence[Pair]
) -> pd.DataFrame:
    """``changes.csv``, for the estimators of both results and the pairs that are ``followed``.

    The old method is taken from the old data to the new, one cause at a time, and then to the end
    of the new data. What remains is the change of method.
    """
    namesakes = [(name, name) for name in new.latest if name in old.latest]
    pairs = [*(pair for pair in dict.fromkeys(followed) if pair not in namesakes), *namesakes]
    revised = {name for name, cause in causes.items() if cause is Cause.REVISION}
    entangled = {name for name, cause in causes.items() if cause is Cause.EITHER}
    steps = [
        updated(old.panel, new.panel, series)
        for series in ((), revised, revised | entangled, causes)
    ]
    steps.append(updated(old.panel, new.panel, causes, extend=True))
    parts = [
        _of_pair(old, new, first, second, steps)
        for first, second in track(pairs, "Splitting the changes", len(pairs))
    ]
    return pd.concat(parts, ignore_index=True)[list(_COLUMNS)]


def _of_pair(
    old: Stored, new: Stored, first: str, second: str, steps: Sequence[Panel]
) -> pd.DataFrame:
    """One row for each country of both."""
    countries = new.latest[second].index.intersection(old.latest[first].index)
    before, after = old.latest[first].loc[countries], new.latest[second].loc[countries]
    was_on, is_on = old.guides.loc[first].loc[countries], new.guides.loc[second].loc[countries]
    lower, upper = was_on["lower"].to_numpy(float), was_on["upper"].to_numpy(float)
    dates = [*(before["period"] for _ in steps[1:]), after["period"]]
    gaps = _along(old, first, steps)
    path = np.array([_readings(*step) for step in zip(gaps, dates, strict=True)])
    no_gap, entangled = np.isnan(path).any(axis=0), np.abs(path[2] - path[1]) > ROUNDING

    def split(column: str, path: Array, prefix: str = "") -> dict[str, Any]:
        was, now = before[column].to_numpy(float), after[column].to_numpy(float)
        revision, new_data = np.where(entangled, 0.0, path[1] - path[0]), path[-1] - path[-2]
        parts = np.array([revision, new_data, now - was - revision - new_data])
        parts[np.abs(parts) < ROUNDING] = 0.0
        parts[:, no_gap | np.isnan(parts).any(axis=0)] = parts[0, entangled] = np.nan
        return {prefix + name: x for name, x in zip(_PARTS, (was, now, *parts), strict=True)}

    return pd.DataFrame(
        {
            "estimator": row_name(first, second),
            "country": countries,
            **split("real_time", path),
            **split("buffer", rate(path, lower, upper, old.experiment.buffer), "buffer_"),
            "old_period": before["period"].to_numpy(),
            "new_period": after["period"].to_numpy(),
            "looks_ahead": (before["looks_ahead"] | after["looks_ahead"]).to_numpy(),
            "note": np.select([no_gap, entangled], [_NO_GAP, _ENTANGLED], ""),
            "old_lower": lower,
            "old_upper": upper,
            "new_lower": is_on["lower"].to_numpy(float),
            "new_upper": is_on["upper"].to_numpy(float),
            "buffer_looks_ahead": (was_on["looks_ahead"] | is_on["looks_ahead"]).to_numpy(bool),
        }
    )


def _along(old: Stored, name: str, steps: Sequence[Panel]) -> list[pd.DataFrame]:
    """The real-time gaps at each step. Most steps leave the data as it was."""
    estimator, history = old.candidates[name].estimator, old.experiment.evaluation.history
    found: list[pd.DataFrame] = []
    for previous, panel in zip([None, *steps], steps, strict=False):
        unchanged = previous is not None and all(
            panel[series].equals(previous[series]) for series in panel.arrays
        )
        found.append(found[-1] if unchanged else _gaps(estimator, panel, history))
    return found


def _gaps(estimator: Estimator, panel: Panel, history: int | None) -> pd.DataFrame:
    """The real-time gaps by period and country; none if the method fails on this data."""
    try:
        with collect():
            estimate = estimator.vintage(panel, panel.label(len(panel) - 1), history)
    except (ValueError, ArithmeticError):  # reported row by row, as a change that cannot be split
        return pd.DataFrame()
    return estimate.real_time.set_axis(panel.labels)


def _readings(gaps: pd.DataFrame, periods: pd.Series) -> Array:
    """Each country's gap in its period."""
    return np.diag(gaps.reindex(index=periods.to_numpy(), columns=periods.index).to_numpy(float))
