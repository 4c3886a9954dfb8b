"""Part of one row or one column, addressed as in Excel: ``C5:C80``, or ``C5:C`` to its end."""

import re
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator

from ewbacktest.data.files.cells import address, column_letters, column_number

_RANGE = re.compile(r"([A-Z]{1,3})([1-9][0-9]{0,6}):([A-Z]{0,3})([1-9][0-9]{0,6})?")


class Range(NamedTuple):
    """Part of one row or one column of a sheet."""

    down: bool
    line: int
    """The column of a range that runs down, or the row of one that runs across."""
    start: int
    stop: int | None = None
    """One past its last position on that line; None if it is open."""

    @staticmethod
    def parse(text: str) -> "Range":
        match = _RANGE.fullmatch(re.sub(r"[\s$]", "", text).upper())
        if not match or not (match[3] or match[4]):
            raise ValueError(
                f'"{text[:40]}" is no range. Write "C5:C80" for part of a column, "C5:C" for all '
                'of it from C5, and "B4:Z4" or "B4:4" for a row. The sheet is a setting of its own.'
            )
        row, column = int(match[2]) - 1, column_number(match[1])
        rows = int(match[4]) if match[4] else None
        columns = column_number(match[3]) + 1 if match[3] else None
        if columns == column + 1 and (rows is None or rows > row):
            return Range(True, column, row, rows)
        if rows == row + 1 and (columns is None or columns > column):
            return Range(False, row, column, columns)
        raise ValueError(f'"{text}" should run down one column, or along one row to the right.')

    def position(self, i: int) -> tuple[int, int]:
        """Row and column of the cell that lies ``i`` after the first."""
        return (self.start + i, self.line) if self.down else (self.line, self.start + i)

    def __str__(self) -> str:
        if self.stop is not None:
            end = address(*self.position(self.stop - self.start - 1))
        else:
            end = column_letters(self.line) if self.down else str(self.line + 1)
        return f"{address(*self.position(0))}:{end}"


def _setting(value: Any) -> str:
    return str(Range.parse(str(value)))


RangeText = Annotated[str, BeforeValidator(_setting)]
