"""What the estimators of a stored run are called, what they do, and their formulas."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ewbacktest.errors import InputError
from ewbacktest.estimators import registry
from ewbacktest.estimators.base import Estimator
from ewbacktest.estimators.denominator import gdp_smoothing
from ewbacktest.estimators.description import Description, Words, spaced, undescribed
from ewbacktest.estimators.hp.phrases import smoothing

Table = Mapping[str, Any]

_DENOMINATORS = {
    "peak": ("peak GDP", "the highest annual GDP so far"),
    "trend": ("trend GDP", "the one-sided Hodrick-Prescott trend ({}) of annual GDP"),
}


def describe(
    table: Table, frequency: int, others: Mapping[str, Table], stored: Mapping[str, Table]
) -> Description:
    """The description of an ``[[estimator]]`` table among the ``others`` of its run.

    ``stored`` is what users' own methods said of themselves then, since they may not be here now.
    """

    def member(own: object) -> str:
        if isinstance(own, Estimator):
            table = {"method": own.method, **own._as_table()}
            return describe(table, frequency, {}, {}).label
        name = str(own)
        return describe(others[name], frequency, {}, stored).label if name in others else name

    method, series = table["method"], table.get("series", "ratio")
    words = Words.of(series, frequency, member)
    own = undescribed(method, None, words)
    if table.get("name") in stored:
        own = Description(**stored[table["name"]])
    else:
        settings = {k: x for k, x in table.items() if k not in ("name", "method", "buffer_bounds")}
        with suppress(InputError, ImportError):
            own = registry.description(registry.estimator(method, **settings), words)
    label, sentence, formula, family = own
    if series != "ratio":
        label += f", on {spaced(series)}"
    if steadier := _DENOMINATORS.get(table.get("denominator", "")):
        label += f", over {steadier[0]}"
        divisor = steadier[1].format(smoothing(gdp_smoothing(frequency)))
        sentence += f" Credit is divided by {divisor}, so a recession lifts the gap less."
    lines = (formula,) if isinstance(formula, str) else tuple(formula)
    return Description(label, sentence, lines, f"{family or method} on {series}")


def formula_parts(formula: str) -> list[tuple[str, str]]:
    """Each stretch with its level: ``_`` below the line, ``^`` above it, or nothing."""
    parts = re.split(r"([_^])\{(.*?)\}", formula)
    pairs = zip(["", *parts[1::3]], ["", *parts[2::3]], parts[::3], strict=True)
    return [x for level, raised, plain in pairs for x in ((level, raised), ("", plain)) if x[1]]
