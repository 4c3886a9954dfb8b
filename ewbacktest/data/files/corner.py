"""What every refusal of a layout ends with: a view of the sheet, and the settings that read it."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby

from ewbacktest.data.files.axis import SCANNED, read_line
from ewbacktest.data.files.cells import column_letters, filled
from ewbacktest.data.files.headings import COUNTRY, SCALE, YEAR, heading
from ewbacktest.data.files.numbers import is_missing, is_number
from ewbacktest.data.files.ranges import Range
from ewbacktest.data.files.sheets import Cell, Sheet, as_text
from ewbacktest.data.files.totals import is_numbering, totals_by_label
from ewbacktest.data.periods import is_gregorian
from ewbacktest.errors import InputError

_ROWS, _COLUMNS, _WIDTH = 8, 6, 12
_START = re.compile(r"(crisis )?(start|begin)( (year|date))?|crisis (year|date)")


class _Refusal(InputError):
    def __init__(self, lead: str, settings: dict[str, str] | None = None, prefix: str = "") -> None:
        self.lead, self.settings = lead, settings or {}
        quoted = {key: json.dumps(text, ensure_ascii=False) for key, text in self.settings.items()}
        flags = (
            f"--set {prefix}{key}={quoted[key] if key == 'sheet' else text}"
            for key, text in self.settings.items()
        )
        table = (f"{key} = {text}" for key, text in quoted.items())
        super().__init__(f"{lead}\n  {' '.join(flags)}\n  {', '.join(table)}".rstrip())


def refusal(sheet: Sheet, cause: str) -> InputError:
    """The error for a layout that is not understood, with any cells to point at."""
    sheet = sheet.as_saved or sheet
    if _lists_episodes(sheet):
        hint = "This looks like a list of crises, and not a series: see `ewbacktest crises`."
        return InputError(f"{cause}\n{corner(sheet)}\n{hint}")
    cells = _longest_run(sheet)
    if cells is None:
        return InputError(f"{cause}\n{corner(sheet)}".rstrip())
    cells = _past_headings(sheet, cells)
    dates = _dates_beside(sheet, cells)
    cells = cells if dates else _past_totals(sheet, cells)
    settings = {"sheet": sheet.name} if sheet.name else {}
    settings["cells"] = str(cells)
    settings |= {"dates": str(dates)} if dates else {"first_period": "YYYYQn"}
    own = "" if dates else ", and its first period, like 1994Q1, 1994-01 or 1994"
    return _Refusal(
        f"{cause}\n{corner(sheet, *cells.position(0))}\n"
        f"Or say where the series stands{own}. For the numbers from "
        f"{str(cells).partition(':')[0]} on, add the first line to the command or, in an "
        "experiment, the second to the source:",
        settings,
    )


@contextmanager
def settings_under(prefix: str) -> Iterator[None]:
    """Begin the keys of any line to paste with a prefix like ``gdp.``, for its source."""
    try:
        yield
    except _Refusal as error:
        raise _Refusal(error.lead, error.settings, prefix) from None


def corner(sheet: Sheet, row: int = 0, column: int = 0) -> str:
    """The top left of a sheet with its letters and numbers, as far as the given cell."""
    rows = _shown(row, _ROWS, len(sheet.rows))
    columns = _shown(column, _COLUMNS, sheet.width)
    grid = [["", *map(column_letters, columns)]]
    grid += [[str(r + 1), *(_short(sheet.rows[r][c]) for c in columns)] for r in rows]
    widths = [max(map(len, texts)) for texts in zip(*grid, strict=True)]
    lines = ("  " + " | ".join(map(str.ljust, texts, widths)).rstrip() for texts in grid)
    return "\n".join(lines) if rows and columns else ""


def numbers_its_line(sheet: Sheet, cells: Range) -> bool:
    """Whether the first cell only counts its column or row, as one of 1, 2, 3 across the table."""
    if cells.down:
        line, *following = sheet.rows[cells.start : cells.start + 3]
    else:
        line, *following = map(sheet.column, range(sheet.width)[cells.start : cells.start + 3])
    return is_numbering(line, following)


def _past_headings(sheet: Sheet, cells: Range) -> Range:
    """The range without the numbers that head it: of its column, its multiplier or its country."""
    lines = _lines(sheet, cells.down)
    for start in range(cells.start, len(lines[cells.line])):
        own = cells._replace(start=start)
        labels = (heading(line[start]) for line in lines[: cells.line])
        described = any(SCALE.fullmatch(x) or COUNTRY.fullmatch(x) for x in labels)
        if is_number(lines[cells.line][start]) and not (described or numbers_its_line(sheet, own)):
            return own
    return cells


def _lists_episodes(sheet: Sheet) -> bool:
    """Whether the headings are a country and a start, or a country and a year and no more."""
    for row in sheet.rows[:_ROWS]:
        names = [heading(cell) for cell in filled(row[:SCANNED])]
        if len(names) <= 2 * _COLUMNS and any(map(COUNTRY.fullmatch, names)):
            only_years = sheet.width == 2 and any(map(YEAR.fullmatch, names))
            if only_years or any(map(_START.fullmatch, names)):
                return True
    return False


def _past_totals(sheet: Sheet, cells: Range) -> Range:
    """The range from its first number that is no total, which ``first_period`` then dates."""
    if not cells.line:
        return cells
    labels = _lines(sheet, cells.down)[cells.line - 1][cells.start :]
    totals = totals_by_label(labels)
    return cells._replace(start=cells.start + min(set(range(len(labels))) - totals, default=0))


def _shown(at: int, count: int, size: int) -> list[int]:
    """The lines to show: the first few and, if it lies beyond them, those around ``at``."""
    wanted = range(count) if at < count - 1 else [0, 1, *range(at - count + 4, at + 2)]
    return [i for i in wanted if i < size]


def _short(cell: Cell) -> str:
    text = "".join(filter(str.isprintable, as_text(cell)))
    return text if len(text) <= _WIDTH else text[: _WIDTH - 2] + ".."


def _lines(sheet: Sheet, down: bool) -> Sequence[Sequence[Cell]]:
    top = [row[: 4 * SCANNED] for row in sheet.rows[: 4 * SCANNED]]
    return list(zip(*top, strict=True))[:SCANNED] if down else list(top[:SCANNED])


def _runs(sheet: Sheet) -> Iterator[tuple[bool, int, Range]]:
    """Each run of numbers: whether it looks like data rather than dates, and its length."""
    for down in (True, False):
        for n, line in enumerate(_lines(sheet, down)):
            for numeric, run in groupby(
                enumerate(line), lambda x: is_number(x[1]) or is_missing(x[1])
            ):
                if numeric and (numbers := {i: cell for i, cell in run if is_number(cell)}):
                    cells = list(numbers.values())
                    dated = all(read_line(cells)) or 2 * len(set(cells)) <= len(cells)
                    yield not dated, len(cells), Range(down, n, min(numbers))


def _longest_run(sheet: Sheet) -> Range | None:
    """The longest run of numbers that look like data.

    Of equals, not the first line, which mostly holds the periods.
    """
    best = max(
        _runs(sheet), key=lambda run: (run[0] and run[1] > 2, run[1], run[2].line > 0), default=None
    )
    return best[2] if best else None


def _dates_beside(sheet: Sheet, cells: Range) -> Range | None:
    """The nearest line that gives each of the numbers a period of its own."""
    lines = [line[cells.start :] for line in _lines(sheet, cells.down)]
    at = [i for i, cell in enumerate(lines[cells.line]) if is_number(cell)]
    before = range(cells.line - 1, -1, -1)
    for n in sorted(
        before, key=lambda n: is_number(lines[n][0])
    ):  # numbers may only look like years
        found = read_line(list(filled(lines[n][i] for i in at)))
        if all(found) and len(set(found)) == len(at) and is_gregorian(filter(None, found)):
            return cells._replace(line=n)
    return None
