"""One series as it stands in a sheet, and its conversion to numbers."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import median

from ewbacktest import limits
from ewbacktest.data import periods
from ewbacktest.data.files import headings, numbers
from ewbacktest.data.files.cells import ErrorCell, PerCent, Uncalculated, address
from ewbacktest.data.files.corner import refusal
from ewbacktest.data.files.sheets import Cell, Sheet, as_text
from ewbacktest.data.files.totals import years_for_parts
from ewbacktest.data.periods import Stamp
from ewbacktest.data.periods.dating import Dating, Resolved, resolve
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import notify

_PLAIN = re.compile(r"(?:-?[0-9]{1,20}(?:\.[0-9]+)?\0)*")
_HALFWAY_TO_100 = 10


@dataclass(eq=False)
class RawSeries:
    """The cells of one series, with their periods, places and labels.

    They are converted only once the series is chosen, so that a fault in a column which nobody
    asked for stops nothing.
    """

    sheet: Sheet
    stamps: Sequence[Stamp]
    cells: Sequence[Cell]
    rows: Sequence[int] | int
    columns: Sequence[int] | int
    country: str | None = None
    name: str = ""
    fields: dict[str, str] = field(default_factory=dict)
    """The labels beside or above the values, by their folded headings."""
    titles: tuple[str, ...] = ()
    titled: str | None = None
    """The country that only its heading, its sheet's name or a title mentions."""
    remarks: dict[str, Sequence[Cell]] = field(default_factory=dict)
    """Flags and notes on each cell, by their folded headings."""
    scale: float | None = None
    measure: str | None = None
    """The unit's multiplier, and how GDP is measured, where the publisher is known to fix them."""
    factors: Sequence[float] = ()
    """What brings each cell to one unit, where the file's multiplier changes on the way."""

    @property
    def owner(self) -> str | None:
        return self.country or self.titled

    @staticmethod
    def chained(parts: Sequence["RawSeries"]) -> "RawSeries":
        at = [part.position(i) for part in parts for i in range(len(part.cells))]
        remarked = dict.fromkeys(name for part in parts for name in part.remarks)
        return replace(
            parts[0],
            stamps=[stamp for part in parts for stamp in part.stamps],
            cells=[cell for part in parts for cell in part.cells],
            rows=[row for row, _ in at],
            columns=[column for _, column in at],
            remarks={
                name: [x for part in parts for x in part.remarks.get(name, [""] * len(part.cells))]
                for name in remarked
            },
        )

    def position(self, i: int) -> tuple[int, int]:
        row = self.rows if isinstance(self.rows, int) else self.rows[i]
        return row, self.columns if isinstance(self.columns, int) else self.columns[i]

    def place(self, i: int) -> str:
        return self.sheet.place(*self.position(i))

    def resolved(self, dating: Dating) -> Resolved:
        dating = dating._replace(from_1904=self.sheet.from_1904)
        try:
            resolved = resolve(self.stamps, dating, self.sheet.place())
        except periods.OtherCalendar as error:
            raise refusal(self.sheet, str(error)) from None
        if not (parts := years_for_parts(self.stamps, resolved, self.cells)):
            return resolved
        i, (frequency, ordinal) = next(iter(parts.items()))
        notify(
            f"{self.sheet.place()}: a bare year stands where a period of that year is missing, and "
            f"is taken for it: {self.stamps[i].year} for {periods.label(ordinal, frequency)}.",
            kind="assumed",
        )
        return [parts.get(i, own) for i, own in enumerate(resolved)]

    def observations(
        self, decimal: numbers.Decimal | None, dating: Dating, scaled: bool = False
    ) -> dict[int, dict[int, float]]:
        """Values by frequency and period ordinal. ``scaled`` says that the user has set a scale."""
        resolved = self.resolved(dating)
        found: dict[int, dict[int, float]] = {}
        values = self._as_shown(self._undeleted(self._values(decimal)), scaled)
        if len(set(self.factors)) > 1:
            change = next(i for i, factor in enumerate(self.factors) if factor != self.factors[0])
            notify(
                f"{self.place(change)}: the multiplier changes, so all values were brought to the "
                "latest unit.",
                kind="adjusted",
                series=self.name,
            )
        if self.factors:
            values = {i: value * self.factors[i] for i, value in values.items()}
        for i, value in values.items():
            frequency, ordinal = resolved[i]
            found.setdefault(frequency, {})[ordinal] = value
        if sum(map(len, found.values())) < len(values):
            self._refuse_repeats(values, resolved)
        return found

    def flags(self) -> Iterator[tuple[int, str, str]]:
        """Position, heading and text of what is said of single values.

        Flags that stand in a value's own cell come under SDMX's heading.
        """
        texts = [cell for cell in self.cells if cell and isinstance(cell, str)]
        if not _PLAIN.fullmatch("\0".join([*texts, ""])):
            for i, cell in enumerate(self.cells):
                if flag := numbers.flags_of(cell):
                    yield i, "obs flag", flag
        for i, stamp in enumerate(self.stamps):
            if stamp.forecast and not numbers.is_missing(self.cells[i]):
                yield i, "obs status", "forecast"
        for name, cells in self.remarks.items():
            for i, cell in enumerate(cells):
                if cell and not numbers.is_missing(self.cells[i]):
                    yield i, name, as_text(cell)

    def _values(self, decimal: numbers.Decimal | None) -> dict[int, float]:
        self._check_formulas()
        filled = {i: cell for i, cell in enumerate(self.cells) if cell != ""}
        if (decimal or self.sheet.decimal) == "." and self.sheet.delimiter:
            # Publishers' bulk files are plain, and one match over a whole series proves it.
            texts = list(map(str, filled.values()))
            if _PLAIN.fullmatch("\0".join([*texts, ""])):
                return dict(zip(filled, map(float, texts), strict=True))
        present = [i for i, cell in filled.items() if not numbers.is_missing(cell)]
        mark = decimal or self._decimal(present)
        return {i: self._number(i, mark) for i in present}

    def _undeleted(self, values: dict[int, float]) -> dict[int, float]:
        """The values, less each row that SDMX marks as deleted and earlier rows of its period."""
        actions = self.remarks.get(headings.ACTION, ())
        deleted = {self.stamps[i]: i for i, action in enumerate(actions) if action == "D"}
        if not deleted:
            return values
        rows = listing(str(self.position(i)[0] + 1) for i in deleted.values())
        notify(
            f"{self.sheet.place()}: rows that are marked as deleted (D) were left out: {rows}.",
            kind="left_out",
            series=self.name,
        )
        return {i: value for i, value in values.items() if i > deleted.get(self.stamps[i], -1)}

    def _as_shown(self, values: dict[int, float], scaled: bool) -> dict[int, float]:
        """The values, with per cent cells as their workbook shows them.

        They stay as stored if the user's scale multiplies them, or if the plain cells among them
        are fractions too.
        """
        if self.sheet.delimiter or PerCent not in map(type, self.cells):
            return values
        marked = {i for i in values if type(self.cells[i]) is PerCent}
        steps = [
            abs(values[a] / values[b] if b in marked else values[b] / values[a])
            for a, b in pairwise(i for i, value in values.items() if value)
            if (a in marked) != (b in marked)
        ]
        if steps and median(steps) < _HALFWAY_TO_100:
            reading = "as stored, since the other cells are as small: 73.5% is 0.735"
        elif not steps and scaled:
            reading = "as stored, since scale is set: 73.5% is 0.735 times the scale"
        else:
            reading = "as shown: 73.5% is 73.5"
            values = {i: float(f"{100 * x:.15g}") if i in marked else x for i, x in values.items()}
        cells = f" ({self._addresses(PerCent)})" if steps else ""
        notify(
            f"{self.sheet.place()}: the cells that are formatted as per cent{cells} are read "
            f"{reading}.",
            kind="assumed",
            series=self.name,
        )
        return {i: float(value) for i, value in values.items()}

    def _addresses(self, kind: type) -> str:
        at = (self.position(i) for i, cell in enumerate(self.cells) if type(cell) is kind)
        return listing(address(*position) for position in at)

    def _check_formulas(self) -> None:
        kinds = set(map(type, self.cells))
        if Uncalculated in kinds:
            raise InputError(
                f"{self.sheet.place()}: the formulas in {self._addresses(Uncalculated)} were "
                "saved without being calculated. Open the workbook in Excel, and save it again."
            )
        if ErrorCell in kinds:
            notify(
                f"{self.sheet.place()}: errors such as #DIV/0! or #N/A count as missing: "
                f"{self._addresses(ErrorCell)}.",
                kind="left_out",
                series=self.name,
            )

    def _refuse_repeats(self, values: dict[int, float], resolved: Resolved) -> None:
        seen: dict[tuple[int, int], int] = {}
        repeats = [i for i in values if seen.setdefault(resolved[i], i) != i]
        i, earlier = repeats[0], seen[resolved[repeats[0]]]
        cause = (
            f"{self.place(i)}: {periods.label(*resolved[i][::-1])} appears twice for "
            f"{self.country or self.name} ({values[earlier]:g} and {values[i]:g})."
        )
        if len(repeats) == 1 and len(values) > 2:
            raise InputError(f"{cause} Remove one.")
        raise refusal(
            self.sheet,
            f"{cause} If these are several series, or parts of a period, the labels that tell "
            "them apart were not understood: give each row its country and series, and its whole "
            "period in one cell, like 2008Q1.",
        )

    def _number(self, position: int, mark: numbers.Decimal) -> float:
        cell = self.cells[position]
        value = numbers.number(cell, mark)
        if value is None and numbers.is_number(cell):
            raise InputError(
                f'{self.place(position)}: "{cell}" does not fit the decimal mark '
                f'"{mark}" used elsewhere. Correct it, or set decimal.'
            )
        if value is None:
            cause = (
                f'{self.place(position)}: "{str(cell)[:40]}" is not a number. '
                "Correct it, or leave the cell empty."
            )
            # At the head of a series, it is more likely a label that stands out of line.
            raise InputError(cause) if position else refusal(self.sheet, cause)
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
        if self.sheet.delimiter in ("", ";"):  # in a workbook, it is text that was pasted in
            word, other = ("comma", ".") if customary == "," else ("point", ",")
            notify(
                f'{self.sheet.place()}: the {word} in "{example}" was read as a decimal mark. '
                f'If it separates thousands, set decimal = "{other}".',
                kind="assumed",
            )
        return customary
