"""One series as it stands in a sheet, and its conversion to numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ewbacktest import limits
from ewbacktest.data import periods
from ewbacktest.data.files import numbers
from ewbacktest.data.files.sheets import Cell, Sheet
from ewbacktest.data.periods import Stamp
from ewbacktest.errors import InputError
from ewbacktest.notices import notify


@dataclass(eq=False)
class RawSeries:
    """Cells are converted only once the series is chosen, so that a fault in a column which
    nobody asked for stops nothing."""

    sheet: Sheet
    stamps: Sequence[Stamp]
    cells: Sequence[Cell]
    rows: Sequence[int] | int
    columns: Sequence[int] | int
    country: str | None = None
    name: str = ""
    fields: dict[str, str] = field(default_factory=dict)
    """The labels beside or above the values, by their folded headings."""

    def place(self, position: int) -> str:
        row = self.rows if isinstance(self.rows, int) else self.rows[position]
        column = self.columns if isinstance(self.columns, int) else self.columns[position]
        return self.sheet.place(row, column)

    def observations(
        self, decimal: numbers.Decimal | None, order: periods.DateOrder | None
    ) -> dict[int, dict[int, float]]:
        """Values by frequency and period ordinal."""
        resolved = periods.resolve(self.stamps, order, self.sheet.place())
        filled = [i for i, cell in enumerate(self.cells) if not numbers.is_missing(cell)]
        mark = decimal or self._decimal(filled)
        found: dict[int, dict[int, float]] = {}
        for i in filled:
            frequency, ordinal = resolved[i]
            values = found.setdefault(frequency, {})
            value = self._number(i, mark)
            if ordinal in values:
                raise InputError(
                    f"{self.place(i)}: {periods.label(ordinal, frequency)} appears twice for "
                    f"{self.country or self.name} ({values[ordinal]:g} and {value:g}). Remove one."
                )
            values[ordinal] = value
        if any(numbers.flags_of(self.cells[i]) for i in filled):
            notify(f"{self.sheet.place()}: flags after values (p, e, b, ...) were set aside.")
        return found

    def _number(self, position: int, mark: numbers.Decimal) -> float:
        cell = self.cells[position]
        value = numbers.number(cell, mark)
        if value is None and numbers.is_number(cell):
            raise InputError(
                f'{self.place(position)}: "{cell}" does not fit the decimal mark '
                f'"{mark}" used elsewhere. Correct it, or set decimal.'
            )
        if value is None:
            raise InputError(
                f'{self.place(position)}: "{str(cell)[:40]}" is not a number. '
                "Correct it, or leave the cell empty."
            )
        if abs(value) > limits.MAGNITUDE:
            raise InputError(
                f"{self.place(position)}: {value:g} is beyond the limit of "
                f"{limits.MAGNITUDE:g}. Correct it."
            )
        return value

    def _decimal(self, filled: list[int]) -> numbers.Decimal:
        if mark := self.sheet.decimal:
            return mark
        unclear = next((i for i in filled if numbers.is_two_faced(self.cells[i])), None)
        if unclear is None:
            return "."
        example = str(self.cells[unclear])
        # Locales that write decimal commas separate by semicolons, and the others do not.
        customary: numbers.Decimal = "," if self.sheet.delimiter == ";" else "."
        values = [numbers.number(self.cells[i], customary) or 0.0 for i in filled]
        like_thousands = min(values) < 10 and any(v >= 100 and v.is_integer() for v in values)
        if customary not in example or like_thousands:
            raise InputError(
                f'{self.place(unclear)}: "{example}" is ambiguous, since the mark may be a decimal '
                'or a thousands separator. Set decimal = "." or decimal = ",".'
            )
        if customary == ",":
            notify(
                f'{self.sheet.place()}: the comma in "{example}" was read as a decimal mark. '
                'If it separates thousands, set decimal = ".".'
            )
        return customary
