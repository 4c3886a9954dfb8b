"""Any table file as sheets of cells, recognised by content and checked against the limits."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from numbers import Real
from pathlib import Path

import pandas as pd

from ewbacktest import limits
from ewbacktest.data.files import numbers
from ewbacktest.data.files.text import decode, split_rows
from ewbacktest.errors import InputError, listing

Cell = str | float | date
"""Text is trimmed, and an empty cell is ``""``."""

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".dta")


@dataclass(eq=False)
class Sheet:
    """A rectangle of cells. ``delimiter`` is empty unless it came from text."""

    file: str
    name: str
    rows: list[list[Cell]]
    delimiter: str = ""

    def __post_init__(self) -> None:
        self.width = max(map(len, self.rows), default=0)
        _check_cells(len(self.rows) * self.width, self.place())
        for row in self.rows:
            row.extend([""] * (self.width - len(row)))

    def place(self, row: int | None = None, column: int | None = None) -> str:
        parts = [self.file]
        if self.name:
            parts.append(f'sheet "{self.name}"')
        if row is not None:
            parts.append(f"row {row + 1}")
        if column is not None:
            parts.append(f"column {column_letters(column)}")
        return ", ".join(parts)

    @cached_property
    def decimal(self) -> numbers.Decimal | None:
        return numbers.evident_decimal(cell for row in self.rows for cell in row)


def column_letters(column: int) -> str:
    rest, last = divmod(column, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)


def as_text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).split())


def folded(cell: Cell) -> str:
    """A label with case, punctuation and spacing evened out, for comparison."""
    text = as_text(cell).casefold()
    return " ".join(re.sub(r"[\W_]+", " ", text).split()) or text


def find_header(sheet: Sheet, **patterns: str) -> tuple[int, dict[str, int]] | None:
    """The first row with a heading for every pattern, and the column of each."""
    for r, row in enumerate(sheet.rows[:40]):
        names = [folded(cell) for cell in row[:60]]
        columns = {
            key: next((c for c, name in enumerate(names) if re.fullmatch(pattern, name)), -1)
            for key, pattern in patterns.items()
        }
        if -1 not in columns.values():
            return r, columns
    return None


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            content = b"" if path.stat().st_size > limit else file.read(limit + 1)
            if max(path.stat().st_size, len(content)) > limit:
                raise InputError(f"{path} is larger than the limit of {limit / 1e6:.0f} MB.")
            return content
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def read_sheets(content: bytes, file: str, encoding: str | None = None) -> list[Sheet]:
    if not content.strip():
        raise InputError(f"{file} is empty.")
    if content.startswith(b"PK\x03\x04"):
        return _from_zip(content, file, encoding)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return _from_workbook(content, file)
    if content.startswith(b"<stata_dta>") or re.match(rb"[\x69-\x73][\x01\x02]\x01\x00", content):
        return [_from_stata(content, file)]
    if content.startswith(b"\x1f\x8b"):
        content = _gunzip(content, file)
    rows, delimiter = split_rows(decode(content, file, encoding), file)
    return [Sheet(file, "", list(rows), delimiter)]  # type: ignore[arg-type]


def from_frame(frame: pd.DataFrame, file: str) -> Sheet:
    """A DataFrame as the sheet that it would be if saved."""
    default_index = isinstance(frame.index, pd.RangeIndex) and frame.index.start == 0
    rows_are_numbered = (
        frame.index.dtype.kind == "i"
        and not frame.index.name
        and (default_index or frame.index.min() < 1000 or "period" in frame or "country" in frame)
    )
    depth = 0 if rows_are_numbered else frame.index.nlevels
    names = [name or "" for name in frame.index.names[:depth]]
    levels = range(frame.columns.nlevels)
    header = [[*names, *frame.columns.get_level_values(level)] for level in levels]
    columns = [frame.index.get_level_values(level) for level in range(depth)]
    columns += [frame.iloc[:, position] for position in range(frame.shape[1])]
    rows = [*header, *zip(*columns, strict=True)]
    return Sheet(file, "", [[_cell(value) for value in row] for row in rows])


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    return value if isinstance(value, date) else str(value)


def _check_cells(count: int, place: str) -> None:
    if count > limits.CELLS:
        raise InputError(
            f"{place} spans {count:,} cells; the limit is {limits.CELLS:,}. "
            "Delete stray cells far from the table, or cut it down."
        )


def _check_unpacked(size: int, file: str) -> None:
    if size > limits.UNPACKED_BYTES:
        raise InputError(
            f"{file} unpacks to more than the limit of {limits.UNPACKED_BYTES / 1e6:.0f} MB."
        )


def _gunzip(content: bytes, file: str) -> bytes:
    stream = zlib.decompressobj(wbits=31)
    try:
        unpacked = stream.decompress(content, limits.UNPACKED_BYTES + 1)
    except zlib.error:
        unpacked = b""
    _check_unpacked(len(unpacked), file)
    if not stream.eof:
        raise InputError(f"{file} is damaged or cut off. Get it again.")
    return unpacked


def _from_zip(content: bytes, file: str, encoding: str | None) -> list[Sheet]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        _check_unpacked(sum(member.file_size for member in archive.infolist()), file)
        names = archive.namelist()
        if "content.xml" in names or any(name.startswith("xl/") for name in names):
            _check_cells(sum(_extents(archive)), file)
            return _from_workbook(content, file)
        tables = [n for n in names if n.lower().endswith(_TABLES) and "__MACOSX" not in n]
        tables = [name for name in tables if not name.lower().endswith(".txt")] or tables
        if len(tables) != 1:
            raise InputError(
                f"{file} should hold one table, but holds: {listing(names)}. "
                "Unpack it and name the file."
            )
        inner = archive.read(tables[0])
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"{file} is damaged or cut off ({error}). Get it again.") from None
    if inner.startswith(b"PK") and not tables[0].lower().endswith((".xlsx", ".ods")):
        raise InputError(f"{file} holds another archive. Unpack it and name the file.")
    return read_sheets(inner, file, encoding)


def _extents(archive: zipfile.ZipFile) -> Iterator[int]:
    """Each sheet's rectangle of filled cells, measured before the reader allocates it."""
    for name in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            cells = re.findall(rb'c [^>]*?\br="([A-Z]+)(\d+)"[^>/]*>', archive.read(name))
            letters = max({cell[0] for cell in cells}, key=lambda x: (len(x), x), default=b"")
            width = sum((c - 64) * 26**i for i, c in enumerate(reversed(letters)))
            yield width * max(map(int, {cell[1] for cell in cells}), default=0)
        elif name == "content.xml":
            yield from map(_ods_extent, archive.read(name).split(b"<table:table ")[1:])


def _ods_extent(table: bytes) -> int:
    row = column = height = width = 0
    for tag in re.finditer(rb"<table:(?:covered-)?table-(row|cell)\b([^>]*)>", table):
        repeated = re.search(rb'-repeated="(\d+)"', tag[2])
        count = int(repeated[1]) if repeated else 1
        row, column = (row + count, 0) if tag[1] == b"row" else (row, column + count)
        if b"value-type" in tag[2]:
            height, width = row, max(width, column)
    return height * width


def _from_workbook(content: bytes, file: str) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = {n: book.get_sheet_by_name(n).to_python(False) for n in book.sheet_names}
    except (CalamineError, OSError, ValueError) as error:
        raise InputError(
            f"{file} cannot be opened as a workbook ({error}). Save it again, without a password."
        ) from None
    return [
        Sheet(file, name.strip(), [[c if type(c) is float else _cell(c) for c in r] for r in rows])
        for name, rows in grids.items()
    ]


def _from_stata(content: bytes, file: str) -> Sheet:
    try:
        frame = pd.read_stata(io.BytesIO(content))
    except Exception as error:  # pandas raises whatever its parser happens to meet
        raise InputError(f"{file} cannot be opened as a Stata file ({error}).") from None
    _check_cells(frame.size, file)
    for name in frame.select_dtypes("float32"):
        frame[name] = frame[name].astype(str).astype(float)  # 68.1, not 68.09999847
    return from_frame(frame.drop(columns="index") if _is_row_count(frame) else frame, file)


def _is_row_count(frame: pd.DataFrame) -> bool:
    return "index" in frame and frame["index"].tolist() == list(range(len(frame)))
