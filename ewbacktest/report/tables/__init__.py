"""Every output table, declared once: its columns, what they mean, and how people see them.

Each module is a group, whose docstring is its heading in ``docs/tables.md``. After a change, run
``python -m ewbacktest.report.tables docs/tables.md``.
"""

from collections.abc import Mapping
from types import ModuleType

import pandas as pd

from ewbacktest.report.tables import data, evidence, methods, out_of_sample, race, review, warning
from ewbacktest.report.tables.declaration import COUNTRY, ESTIMATOR, MARKS, Column, Kind, Table


def tables_of(*groups: ModuleType) -> dict[str, Table]:
    return {x.name: x for group in groups for x in vars(group).values() if isinstance(x, Table)}


GROUPS = (race, warning, evidence, out_of_sample, data, methods, review)
OF_A_RUN = tables_of(*(group for group in GROUPS if group is not review))
OF_A_COMPARISON = tables_of(review)

_KINDS: dict[str, Kind] = {"b": "flag", "i": "integer", "u": "integer", "f": "number"}


def kind_of(column: pd.Series) -> Kind:
    return _KINDS.get(column.dtype.kind, "text")


def declaration(name: str, among: Mapping[str, Table] = OF_A_RUN) -> Table:
    """A plug-in's own table is known by its name alone."""
    return among.get(name) or Table(name, _words(name), "", estimator=ESTIMATOR, country=COUNTRY)


def columns_of(table: Table, rows: pd.DataFrame) -> dict[str, Column]:
    """An undeclared column, which only a plug-in's table has, is described by its values."""
    return {
        str(name): table.declared(str(name)) or Column(kind_of(values), _words(str(name)))
        for name, values in rows.items()
    }


def undeclared(
    tables: Mapping[str, pd.DataFrame], among: Mapping[str, Table] = OF_A_RUN
) -> list[str]:
    return [
        f"{name}.{column}"
        for name, rows in tables.items()
        for column in rows.columns
        if column not in MARKS and not (name in among and among[name].declared(column))
    ]


def _words(name: str) -> str:
    return name[:1].upper() + name[1:].replace("_", " ")
