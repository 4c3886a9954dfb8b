"""The words in which a table is declared, and the columns that many tables share."""

from dataclasses import dataclass, replace
from typing import Literal

from ewbacktest.errors import InputError
from ewbacktest.evaluation.criteria.catalogue import criterion

Kind = Literal["text", "integer", "number", "flag"]
Names = Literal["estimator", "country", "criterion"]


@dataclass(frozen=True)
class Column:
    kind: Kind
    label: str
    about: str = ""
    """What it means, with its unit. Empty if the label says it all."""
    digits: int | None = None
    """Decimals for people; None to suit each value's size."""
    percent: bool = False
    names: Names | None = None
    """What its cells name. People see the label of that in place of the name."""
    is_p_value: bool = False

    @property
    def numeric(self) -> bool:
        return self.kind in ("integer", "number")


def text(label: str, about: str = "", names: Names | None = None) -> Column:
    return Column("text", label, about, names=names)


def count(label: str, about: str = "") -> Column:
    return Column("integer", label, about, 0)


def number(label: str, about: str = "", digits: int | None = None) -> Column:
    return Column("number", label, about, digits)


def share(label: str, about: str = "") -> Column:
    """A share: from 0 to 1 in the files, and in per cent for people."""
    return Column("number", label, about, 0, percent=True)


def p_value(label: str, about: str = "") -> Column:
    """A p-value, which people never see as zero."""
    return Column("number", label, about, 3, is_p_value=True)


def flag(label: str, about: str = "") -> Column:
    return Column("flag", label, about)


def _incumbents(columns: dict[str, Column]) -> dict[str, Column]:
    """The columns that hold the incumbent's values of these, on a row's own sample."""
    return {
        f"incumbent_{name}": replace(
            column,
            kind="number",
            label=f"{column.label}, method in use",
            about="Where the row has its own sample",
        )
        for name, column in columns.items()
    }


ESTIMATOR = text("Estimator", names="estimator")
COUNTRY = text("Country", names="country")
PERIOD = text("Period")
NOTE = text("Note", "Why a value is empty, or how to read it")
LOW = number("Low", "Lower end of the 95% interval")
HIGH = number("High", "Upper end of the 95% interval")
AUROC = number("AUROC", "0.5 is a coin, and 1 a perfect warning", 3)

_CRITERION = "<criterion>"
EACH_CRITERION = {_CRITERION: number("Its label", "A column for each criterion")}

MARKS = {
    "looks_ahead": flag("Looks ahead", "The row uses data that was not known at the time"),
    "own_sample": flag(
        "Own sample",
        "The row is not on the common sample: compare it with its `incumbent_` columns",
    ),
    "simulated": flag("Simulated", "The data is simulated"),
}
"""The marks that any table may have."""


def criterion_column(name: str) -> Column | None:
    try:
        found = criterion(name)
    except InputError:
        return None
    return number(found.label, f"{found.about} ({found.unit})")


class Table:
    """One CSV file. A key such as ``score: <utility>`` stands for all columns that begin so."""

    def __init__(self, name: str, title: str, about: str, /, **columns: Column) -> None:
        self.name, self.title, self.about, self.columns = name, title, about, columns

    @property
    def note(self) -> str:
        """What it is about, as plain text."""
        return self.about.replace("`", "")

    def with_incumbents(self, *names: str) -> "Table":
        """The table with an ``incumbent_`` column for each of these."""
        beside = _incumbents({name: self.columns[name] for name in names})
        return Table(self.name, self.title, self.about, **self.columns, **beside)

    def declared(self, name: str) -> Column | None:
        if found := self.columns.get(name) or MARKS.get(name):
            return found
        if _CRITERION in self.columns and (found := criterion_column(name)):
            return found
        for key, family in self.columns.items():
            stem, bracket, _ = key.partition("<")
            if stem and bracket and name.startswith(stem):
                label = f"{family.label} {name.removeprefix(stem)}"
                return Column(family.kind, label, family.about, family.digits, family.percent)
        return None
