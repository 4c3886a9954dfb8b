"""What each column holds, in a table whose periods run down."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ewbacktest.data.countries import country_code
from ewbacktest.data.files import headings
from ewbacktest.data.files.corner import refusal
from ewbacktest.data.files.headings import heading
from ewbacktest.data.files.numbers import is_missing, is_number
from ewbacktest.data.files.sheets import Cell, Sheet, as_text
from ewbacktest.data.periods import Stamp, stamp
from ewbacktest.notices import notify

_VALUE = ("obs value", "value", "values", "observation")


@dataclass
class Roles:
    """The columns of a table, by what they hold."""

    values: list[int] = field(default_factory=list)
    labels: dict[int, list[Cell]] = field(default_factory=dict)
    """The label of each row of the body, by column."""
    remarks: list[int] = field(default_factory=list)
    unused: list[int] = field(default_factory=list)
    """Columns that hold numbers or dates and have no role."""


def column_roles(
    sheet: Sheet, header: Sequence[Cell], at: int, columns: list[int], stamps: dict[int, Stamp]
) -> Roles:
    """What each of some columns holds.

    ``at`` is the column of the periods, and ``stamps`` has them by row.
    """
    names = {c: heading(header[c]) for c in columns}
    long = next((c for word in _VALUE for c in columns if names[c] == word), None)
    headed, roles = any(cell != "" for cell in header), Roles()
    for c, name in names.items():
        column = [sheet.rows[r][c] for r in stamps]
        if not (cells := [cell for cell in column if cell != ""]):
            continue
        sample = [cell for cell in cells[:: len(cells) // 200 + 1] if not is_missing(cell)]
        numeric = _is_numeric(sample)
        if c == long:
            roles.values.append(c)
        elif name == headings.ACTION and set(cells) <= set("ADIMR"):
            roles.remarks.append(c)
        elif name in headings.LAST_ACTUAL:
            roles.labels[c] = column
        elif _is_remark(name, numeric):
            roles.remarks.append(c)
            if numeric and not headings.FLAG.fullmatch(name):
                roles.unused.append(c)
        elif headings.PERIOD.fullmatch(name) and numeric:
            roles.unused.append(c)
        elif numeric and not name and headed:
            if c > at:
                _refuse_unheaded(sheet, next(r for r in stamps if sheet.rows[r][c] != ""), c)
            roles.unused.append(c)
        elif numeric and not _is_code_of_series(name, cells, long is not None):
            roles.values.append(c)
        elif 2 * len(cells) <= len(column) and not _names_blocks(column, list(stamps.values())):
            if all(country_code(as_text(cell)) for cell in cells):
                roles.labels[c] = column
            else:
                roles.remarks.append(c)
        elif sample or set(cells) == {"NA"}:
            roles.labels[c] = column
            if 2 * len(cells) <= len(column):
                roles.labels[c] = _filled_down(column)
                notify(
                    f"{sheet.place(column=c)}: each label is taken to hold down to the next.",
                    kind="assumed",
                )
    _drop_row_ids(roles, names, list(stamps.values()))
    return roles


def _is_numeric(sample: list[Cell]) -> bool:
    """Whether cells are mostly numbers, or numbers among one repeated word such as "x"."""
    numbers = [cell for cell in sample if is_number(cell)]
    return bool(numbers) and (
        2 * len(numbers) >= len(sample) or 2 * len(set(numbers)) > len(set(sample))
    )


def _is_remark(name: str, numeric: bool) -> bool:
    """Whether a column describes single observations.

    "Bank notes" over numbers is a series.
    """
    of_observations = name.startswith("obs ") or headings.FLAG.fullmatch(name) is not None
    return of_observations or (not numeric and headings.REMARK.fullmatch(name) is not None)


def _is_code_of_series(name: str, cells: list[Cell], long: bool) -> bool:
    return bool(headings.SCALE.fullmatch(name)) or (
        long and (len(set(cells)) < len(cells) / 3 or len(set(cells)) == 1)
    )


def _refuse_unheaded(sheet: Sheet, row: int, column: int) -> None:
    raise refusal(
        sheet,
        f'{sheet.place(row, column)}: "{as_text(sheet.rows[row][column])}" has no heading. If '
        "commas stand both inside numbers and between them, save the file with semicolons; else "
        "name the column.",
    )


def _names_blocks(column: list[Cell], stamps: list[Stamp]) -> bool:
    """Whether a label is written once for each block of rows: each country once, or any label
    where the periods begin anew."""
    starts = [i for i, cell in enumerate(column) if cell != ""]
    if starts[0]:
        return False
    codes = {country_code(as_text(column[i])) for i in starts}
    if len(starts) == 1 or (None not in codes and len(codes) == len(starts)):
        return None not in codes
    rising = stamps[0][1:4] < stamps[1][1:4]
    anew = all((stamps[i - 1][1:4] < stamps[i][1:4]) != rising for i in starts[1:])
    return anew and not any(stamp(column[i]) for i in starts)


def _filled_down(column: list[Cell]) -> list[Cell]:
    filled: list[Cell] = []
    for cell in column:
        filled.append(filled[-1] if cell == "" else cell)
    return filled


def _drop_row_ids(roles: Roles, names: dict[int, str], stamps: list[Stamp]) -> None:
    """Set aside the labels that only number the rows.

    A label that changes from row to row, and that no two rows need to be told apart, would only cut
    each series to pieces.
    """
    for c, cells in list(roles.labels.items()):
        if len(set(cells)) > max(2, 0.9 * len(cells)) and not headings.is_of_labels(names[c]):
            others = [labels for other, labels in roles.labels.items() if other != c]
            unique = len(set(zip(stamps, *others, strict=True))) == len(stamps)
            if unique and not all(country_code(as_text(cell)) for cell in cells[:20]):
                del roles.labels[c]
                roles.unused.append(c)
