"""Any table file as sheets of cells, recognised by content and checked against the limits."""

import io
import re
import zipfile
import zlib
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path, PurePath

import pandas as pd

from ewbacktest import limits
from ewbacktest.data.files import numbers, workbooks
from ewbacktest.data.files.cells import Cell as Cell
from ewbacktest.data.files.cells import check_cells, column_letters, to_cell
from ewbacktest.data.files.stata import read_stata
from ewbacktest.data.files.text import decode, split_rows
from ewbacktest.errors import InputError, listing

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".dta")
_ABOUT = re.compile(r".*\.txt|(.*[ _-])?metadata[_.].*", re.IGNORECASE)


@dataclass(eq=False)
class Sheet:
    """A rectangle of cells. ``delimiter`` is empty unless it came from text."""

    file: str
    name: str
    rows: list[list[Cell]]
    delimiter: str = ""
    hidden: bool = False
    from_1904: bool = False
    """Whether its workbook counts days from 1904, and not from 1900."""
    as_saved: "Sheet | None" = None
    """What the user sees, if cells have been rewritten since."""

    def __post_init__(self) -> None:
        self.width = max(map(len, self.rows), default=0)
        check_cells(len(self.rows) * self.width, self.place())
        for row in self.rows:
            row.extend([""] * (self.width - len(row)))

    def rewritten(self, rows: list[list[Cell]]) -> "Sheet":
        return replace(self, rows=rows, as_saved=self.as_saved or self)

    def place(self, row: int | None = None, column: int | None = None) -> str:
        parts = [self.file]
        if self.name:
            parts.append(f'sheet "{self.name}"')
        if row is not None:
            parts.append(f"row {row + 1}")
        if column is not None:
            parts.append(f"column {column_letters(column)}")
        return ", ".join(parts)

    def column(self, column: int) -> list[Cell]:
        return [row[column] for row in self.rows]

    @cached_property
    def decimal(self) -> numbers.Decimal | None:
        return numbers.evident_decimal(cell for row in self.rows for cell in row if cell)


def as_text(cell: Cell) -> str:
    """A cell as text, with its spacing evened out."""
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).split())


@lru_cache(maxsize=16384)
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
    """A file's content, unless it is beyond the limit."""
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
    """The sheets of a file of any kind that we read."""
    if not content.strip():
        raise InputError(f"{file} is empty.")
    if content.startswith(b"PK\x03\x04"):
        return _from_zip(content, file, encoding)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return _sheets(workbooks.read_workbook(content, file), file)
    if content.startswith(b"<stata_dta>") or re.match(rb"[\x69-\x73][\x01\x02]\x01\x00", content):
        return [from_frame(read_stata(content, file), file)]
    if content.startswith(b"\x1f\x8b"):
        content = _gunzip(content, file)
    text = decode(content, file, encoding)
    if re.match(r"\s*<(\?xml|Workbook)", text) and workbooks.XML_2003 in text[:2000]:
        return _sheets(workbooks.read_xml_2003(text, file), file)
    rows, delimiter = split_rows(text, file)
    return [Sheet(file, "", list(rows), delimiter)]  # type: ignore[arg-type]


def _sheets(worksheets: list[workbooks.Worksheet], file: str) -> list[Sheet]:
    """A workbook's sheets, the visible ones first."""
    if not worksheets:
        raise InputError(f"{file} has no sheets.")
    sheets = [Sheet(file, own.name, own.rows, "", own.hidden, own.from_1904) for own in worksheets]
    return sorted(sheets, key=lambda sheet: sheet.hidden)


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
    return Sheet(file, "", [[to_cell(value) for value in row] for row in rows])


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
            return _sheets(workbooks.read_workbook(content, file, archive), file)
        tables = [n for n in names if n.lower().endswith(_TABLES) and "__MACOSX" not in n]
        tables = [name for name in tables if not _ABOUT.fullmatch(PurePath(name).name)] or tables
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
