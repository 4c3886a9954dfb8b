"""Why the data of two runs differs: the publisher revised it, or the settings define it anew.

A run stores its prepared series, its settings and the hashes of its files. It does not store what
other settings would have made of those files, so where both changed the two cannot be told apart.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from enum import Enum, auto
from typing import Any

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.data.panel import Panel
from ewbacktest.data.schema import DataSettings, Source
from ewbacktest.experiment.result import BaseResult
from ewbacktest.workflows.definitions import defined_alike, sources_of


class Cause(Enum):
    REVISION = auto()
    METHOD = auto()
    EITHER = auto()


def causes(
    old: BaseResult, new: BaseResult, settings: tuple[DataSettings, DataSettings]
) -> dict[str, Cause]:
    """For each series of the old run, why its past values would differ in the new."""
    before, after = settings
    found = {}
    for name in old._inputs.home.panel.arrays:
        was, now = sources_of(name, before), sources_of(name, after)
        redefined = not defined_alike(name, before, after)
        if _hashes(was, old) != _hashes(now, new):
            found[name] = Cause.EITHER if redefined else Cause.REVISION
        else:  # a later end revises what is prepared on the whole sample
            revised = before.end != after.end and not redefined
            found[name] = Cause.REVISION if revised else Cause.METHOD
    return found


def _hashes(sources: Mapping[str, Source], run: BaseResult) -> set[Any]:
    hashes = {file["source"]: file["sha256"] for file in run.manifest["inputs"]}
    return {hashes.get(source.file) for source in sources.values()}


def updated(old: Panel, new: Panel, series: Collection[str], extend: bool = False) -> Panel:
    """The old panel with the new values of ``series``, each as far as it went before unless it is
    to ``extend``. Countries and series are the old panel's: a change in those is one of method."""
    first = min(old.first, new.first)
    rows = np.arange(max(panel.first + len(panel) for panel in (old, new)) - first)[:, None]
    kept = np.isin(old.countries, new.countries)

    def placed(panel: Panel, name: str) -> Array:
        frame = panel[name].set_axis(panel.first - first + np.arange(len(panel)))
        return np.asarray(frame.reindex(index=rows[:, 0], columns=old.countries), dtype=float)

    arrays = {name: placed(old, name) for name in old.arrays}
    for name in (name for name in series if name in new):
        last = np.where(np.isfinite(arrays[name]), rows, -1).max(axis=0)
        values = np.where(extend | (rows <= last), placed(new, name), np.nan)
        arrays[name] = np.where(kept, values, arrays[name])
    start = int(np.isfinite(list(arrays.values())).any(axis=(0, 2)).argmax())
    end = len(rows) - int(np.isfinite(arrays["ratio"][::-1]).any(axis=1).argmax())
    return replace(
        old, first=first + start, arrays={name: x[start:end] for name, x in arrays.items()}
    )
