"""What a cell can hold, and how many cells a file may have."""

from collections.abc import Iterable, Iterator
from datetime import date
from numbers import Real

import pandas as pd

from ewbacktest import limits
from ewbacktest.errors import InputError

Cell = str | float | date
"""Text is trimmed, and an empty cell is ``""``."""


class Uncalculated(str):
    """A formula that was saved without its value. It stands where a number should."""


class ErrorCell(str):
    """An empty cell in place of a workbook's error, such as #DIV/0!."""


class PerCent(float):
    """A number that its workbook shows as a per cent: 0.735 as 73.5%."""


def filled(cells: Iterable[Cell]) -> Iterator[Cell]:
    return (cell for cell in cells if cell != "")


def to_cell(value: object) -> Cell:
    """A value of a workbook or a DataFrame as a cell."""
    if isinstance(value, str):
        return value.strip()
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, pd.Period):
        return _calendar_period(value)
    return value if isinstance(value, date) else str(value)


def _calendar_period(period: pd.Period) -> Cell:
    """A pandas period as a cell, by the calendar.

    pandas names a fiscal quarter by its fiscal year: January 2010 is in 2010Q4 of ``Q-MAR``.
    """
    if period.freqstr.startswith("Q"):
        return str(period.asfreq("Q-DEC", "end"))
    return period.end_time.date() if period.freqstr.startswith("W") else str(period)


def column_letters(column: int) -> str:
    rest, last = divmod(column, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)


def column_number(letters: str) -> int:
    return sum((ord(c) - 64) * 26**i for i, c in enumerate(reversed(letters))) - 1


def address(row: int, column: int) -> str:
    """A position as Excel writes it, such as ``C5``."""
    return f"{column_letters(column)}{row + 1}"


def check_cells(count: int, place: str) -> None:
    """Refuse a file that has more cells than the limit."""
    if count > limits.CELLS:
        raise InputError(
            f"{place} spans {count:,} cells; the limit is {limits.CELLS:,}. "
            "Delete stray cells far from the table, or cut it down."
        )
