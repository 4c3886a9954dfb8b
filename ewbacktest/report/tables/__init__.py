"""Every output table, declared once: its columns, what they mean, and how people see them.

Each module is a group, whose docstring is its heading in ``docs/tables.md``. After a change, run
``python -m ewbacktest.report.tables docs/tables.md``.
"""

from collections.abc import Mapping
from types import ModuleType

import pandas as pd

from ewbacktest.report.tables import (
    buffer_rules,
    data,
    drivers,
    evidence,
    methods,
    out_of_sample,
    race,
    review,
    warning,
)
from ewbacktest.report.tables.declaration import COUNTRY, ESTIMATOR, Column, Kind, Table


def tables_of(*groups: ModuleType) -> dict[str, Table]:
    return {x.name: x for group in groups for x in vars(group).values() if isinstance(x, Table)}


GROUPS = (race, drivers, warning, buffer_rules, evidence, out_of_sample, data, methods, review)
OF_A_RUN = tables_of(*(group for group in GROUPS if group is not review))
OF_A_COMPARISON = tables_of(review)

_KINDS: dict[str, Kind] = {"b": "flag", "i": "integer", "u": "integer", "f": "number"}


def kind_of(column: pd.Series) -> Kind:
    return _KINDS.get(column.dtype.kind, "text")


def declaration(name: str, among: Mapping[str, Table] = OF_A_RUN) -> Table:
    """The declaration of a table. A plug-in's own is known by its name alone."""
    return among.get(name) or Table(name, _words(name), "", estimator=ESTIMATOR, country=COUNTRY)


def columns_of(table: Table, rows: pd.DataFrame) -> dict[str, Column]:
    """The declaration of each column of some rows.

    A plug-in's, undeclared or not what its name promises, is described by its values.
    """
    found = {}
    for name, values in rows.items():
        kind, declared = kind_of(values), table.declared(str(name))
        if declared and declared.kind != kind == "text" and any(isinstance(x, str) for x in values):
            declared = None
        found[str(name)] = declared or Column(kind, _words(str(name)))
    return found


def _words(name: str) -> str:
    return name[:1].upper() + name[1:].replace("_", " ")
