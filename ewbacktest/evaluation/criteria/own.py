"""A user's own criterion: a plain function of some columns, which is resampled for its interval."""

import inspect
import math
import re
import warnings
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from functools import partial
from numbers import Real
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ewbacktest import plug_ins
from ewbacktest.arrays import Array
from ewbacktest.errors import InputError, listing, suggestion
from ewbacktest.evaluation.case import Case, Measured
from ewbacktest.evaluation.criteria.catalogue import CRITERIA, Criterion
from ewbacktest.evaluation.inference.resampling import Weights
from ewbacktest.evaluation.race import Unavailable
from ewbacktest.notices import notify

F = TypeVar("F", bound=Callable[..., float])

_COLUMNS: dict[str, Callable[[Case], Array]] = {
    "real_time": lambda case: case.gap,
    "ex_post": lambda case: case.indicator.ex_post,
    "buffer": lambda case: case.buffer,
    "ratio": lambda case: case.race.panel.values("ratio"),
    "warning": lambda case: case.race.labels.warning,
    "crisis": lambda case: case.race.labels.crisis(),
    "losses": lambda case: case.race.outcome("losses"),
}
_OUTCOMES = {"warning": "crises", "crisis": "crises", "losses": "losses"}
_HEADINGS = re.compile(
    "utility|rank|estimators?|score.*|low|high|adjusted_p_value|could_be_best|chance_first|note"
    "|looks_ahead|simulated|country|method|setting|value|foresight|gain|own_sample|incumbent_score"
)
"""Of the tables in which a criterion gets a column."""
_STORED = ("best", "label", "unit", "about", "outcome", "scale_free")


def register_criterion(
    name: str, *, best: float | None, label: str = "", unit: str = "", scale_free: bool = False
) -> Callable[[F], F]:
    """A decorator that makes a function a criterion of every later run.

    The function names its arguments after the columns that it needs: ``real_time``,
    ``ex_post``, ``buffer``, ``ratio``, ``warning``, ``crisis`` and ``losses``. Each is a Series
    by country and period, of the scored cells that have them all.

    Parameters
    ----------
    name : str
        What utilities and tables call it: letters, digits and ``_``.
    best : float or None
        The value of a perfect gap, whose distance a utility weighs. None if it only describes.
    label, unit : str
        What the report prints, with the first line of the function's docstring.
    scale_free : bool
        Whether scaling or shifting a gap leaves the value as it is.
    """
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][\w-]*", name):
        raise InputError('Give the criterion a name of letters, digits and "_", like "hit_rate".')
    if name in CRITERIA or _HEADINGS.fullmatch(name):
        raise InputError(f'"{name}" names a built-in criterion or a column. Choose another name.')
    if best is not None and not (isinstance(best, Real) and math.isfinite(best)):
        raise InputError(
            f"{name}: best should be the value of a perfect gap, such as 1 for a share of hits or "
            "0 for an error; or None for a criterion that only describes."
        )

    def register(function: F) -> F:
        columns = _columns(name, function)
        title = label or name.replace("_", " ").capitalize()
        plug_ins.registered[name] = Criterion(
            partial(_measure, name, function, columns),
            None if best is None else float(best),
            title,
            unit or "own units",
            (function.__doc__ or "").strip().partition("\n")[0].rstrip(".") or title,
            undefined="its function gave no number here",
            scale_free=scale_free,
            outcome=next((_OUTCOMES[x] for x in _OUTCOMES if x in columns), None),
            of_buffer="buffer" in columns,
            needs_vintages="ex_post" in columns,
        )
        return function

    return register


def _columns(name: str, function: Callable[..., float]) -> list[str]:
    arguments = inspect.signature(function).parameters.values()
    required = [x.name for x in arguments if x.default is x.empty or x.name in _COLUMNS]
    if unknown := [x for x in required if x not in _COLUMNS]:
        raise InputError(
            f'{name}: the argument "{unknown[0]}" is no column. {suggestion(unknown[0], _COLUMNS)}'
        )
    if not required:
        raise InputError(f"{name}: name the function's arguments after {listing(_COLUMNS)}.")
    return required


def _measure(
    name: str, function: Callable[..., float], columns: list[str], case: Case, w: Weights
) -> Measured:
    grids = {column: _COLUMNS[column](case) for column in columns}
    mask = case.sample & np.isfinite(list(grids.values())).all(axis=0)
    panel, (countries, rows) = case.race.panel, np.nonzero(mask.T)
    values = {column: grid[rows, countries] for column, grid in grids.items()}
    periods = pd.Index(panel.labels)

    def value(cells: Array, codes: Array, labels: list[str]) -> float:
        levels, names = [pd.Index(labels), periods], ["country", "period"]
        index = pd.MultiIndex(levels, [codes, rows[cells]], names=names, verify_integrity=False)
        given = {column: pd.Series(x[cells], index, name=column) for column, x in values.items()}
        return float(function(**given)) if len(cells) else np.nan

    units = countries if w.blocks is None else w.blocks[rows]
    cells_of = [np.flatnonzero(units == unit) for unit in range(w.matrix.shape[1])]

    def drawn(counts: Array) -> float:
        """The sample of one draw. A country that is drawn twice gets a name for each copy."""
        copies = [(unit, copy) for unit, count in enumerate(counts) for copy in range(count)]
        cells = np.concatenate([cells_of[unit] for unit, _ in copies])
        if w.blocks is not None:
            cells = cells[np.argsort(countries[cells], kind="stable")]
            return value(cells, countries[cells], list(panel.countries))
        codes = np.repeat(np.arange(len(copies)), [len(cells_of[unit]) for unit, _ in copies])
        labels = [
            panel.countries[unit] + (f" ({copy + 1})" if copy else "") for unit, copy in copies
        ]
        return value(cells, codes, labels)

    found = np.full(len(w.matrix), np.nan)
    with warnings.catch_warnings(action="ignore"):  # as of a country without a crisis
        try:
            whole = value(np.arange(len(rows)), countries, list(panel.countries))
        except Exception as error:  # the user's function may raise anything
            cause = f"{type(error).__name__}: {error}"
            notify(f"The criterion {name} failed, and is left empty there: {cause}", kind="failed")
            raise Unavailable(cause) from None
        for row, counts in enumerate(w.matrix.astype(int)):
            try:
                found[row] = whole if (counts == 1).all() else drawn(counts)
            except Exception as error:
                if counts.sum() > 1:  # one country's value has a note of its own
                    notify(
                        f"The criterion {name} failed in some bootstrap draws, which are left out: "
                        f"{type(error).__name__}. A draw holds some countries or periods twice.",
                        kind="failed",
                    )
    return Measured(np.where(np.isfinite(found), found, np.nan), mask)


def to_store() -> dict[str, dict[str, Any]]:
    """What a report needs to know of the user's own criteria."""
    own = plug_ins.criteria()
    return {name: {key: getattr(rule, key) for key in _STORED} for name, rule in own.items()}


def as_stored(manifest: Mapping[str, Any]) -> AbstractContextManager[None]:
    """Within the block, a run's own criteria have their labels, though nothing can measure them."""
    own = manifest.get("criteria", {})
    return plug_ins.in_force({name: Criterion(_gone, **known) for name, known in own.items()})


def _gone(case: Case, w: Weights) -> Measured:
    raise Unavailable("a stored run holds no code")
