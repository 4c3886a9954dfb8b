"""Our own objects, and DataFrames, where an experiment file has a path or a table."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ewbacktest.chronology.chronology import Chronology
from ewbacktest.data.panel import Panel
from ewbacktest.data.sources.library import set_frames_aside
from ewbacktest.estimators.base import Estimator

_MAIN_KEYS = {"data": "ratio", "crises": "sources", "losses": "source"}
"""What an object means where it stands for a whole table."""
_TABLE = re.compile(r"(?:international\.|confirmation\.[^.]+\.)?(data|crises|losses)")


def set_aside(value: Any, objects: dict[str, Any], key: str = "") -> Any:
    """A copy of some settings in which each object that holds data is a name, kept in ``objects``.
    ``key`` is where they stand, as ``--set`` would write it."""
    path = key.split(".")
    holds_data = isinstance(value, Panel | Chronology | pd.DataFrame | pd.Series | list)
    if holds_data and (table := _TABLE.fullmatch(key)):
        value = {_MAIN_KEYS[table[1]]: value}
    elif _is_estimator(value) and path[0] in ("estimator", "adopted") and len(path) <= 2:
        value = value if path[-1] == "method" else {"method": value}

    if isinstance(value, Panel | Chronology):
        kind = type(value).__name__
        name = f"{kind} {1 + sum(taken.startswith(kind) for taken in objects)}"
        objects[name] = value
        return name
    if isinstance(value, Mapping):
        return {k: set_aside(x, objects, f"{key}.{k}".lstrip(".")) for k, x in value.items()}
    if isinstance(value, list | tuple):
        return [set_aside(x, objects, f"{key}.{n}") for n, x in enumerate(value, 1)]
    return set_frames_aside(value, objects)


def _is_estimator(value: Any) -> bool:
    return issubclass(value if isinstance(value, type) else type(value), Estimator)
