"""Excel and OpenDocument workbooks as grids of cells, with what their stored values hide."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from html import unescape
from itertools import product
from typing import NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

from ewbacktest.data.files.cells import (
    Cell,
    ErrorCell,
    PerCent,
    Uncalculated,
    check_cells,
    column_number,
    to_cell,
)
from ewbacktest.data.files.numbers import is_number
from ewbacktest.data.periods import stamp
from ewbacktest.errors import InputError

XML_2003 = "urn:schemas-microsoft-com:office:spreadsheet"
_FILLED = re.compile(rb'c [^>]*?\br="([A-Z]+)(\d+)"[^>/]*>')
_CELL = rb"c (?<=[<:]c )"
"""A pattern that began with the bracket would be tried at every tag."""
_FORMULA = re.compile(
    _CELL + rb"([^<>]*+)>\s*<(?:\w+:)?f\b[^<>]*>(?:[^<]*</(?:\w+:)?f>)?"
    rb"\s*(?:<(?:\w+:)?v\b[^<>]*>([^<]*))?"
)
_ERROR = re.compile(_CELL + rb'([^<>]*\bt="e"[^<>/]*)>')
_BUILT_IN_PER_CENT = {"9", "10"}
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')
"""In a number format. A per cent sign among them is only printed, and does not multiply."""
_FROM_1904 = re.compile(rb'date1904="(1|true)"|null-date [^>]*"1904-')
_COLUMNS_OF_LABELS = 3

Position = tuple[int, int]


class _Marks(NamedTuple):
    """What the reader does not tell of a sheet's cells."""

    faults: dict[Position, Cell]
    per_cent: list[Position]


class Worksheet(NamedTuple):
    """One sheet of a workbook, as its reader gives it."""

    name: str
    rows: list[list[Cell]]
    hidden: bool = False
    from_1904: bool = False


def read_workbook(content: bytes, file: str, archive: ZipFile | None = None) -> list[Worksheet]:
    """The sheets of an xlsx, xls or ods file.

    ``archive`` is the opened ``content`` of an xlsx or ods file.
    """
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    found = []
    try:
        marks = _inspect(archive, file) if archive else {}
        from_1904 = _counts_from_1904(content, archive)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for about in book.sheets_metadata:
            faults, per_cent = marks.get(about.name) or _Marks({}, [])
            sheet = book.get_sheet_by_name(about.name)
            rows = [
                [c if type(c) is float else to_cell(c) for c in row]
                for row in sheet.to_python(False)
            ]
            for (r, c), cell in faults.items():
                _put(rows, r, c, cell)
            for r, c in per_cent:
                if r < len(rows) and c < len(rows[r]) and isinstance(value := rows[r][c], float):
                    rows[r][c] = PerCent(value)
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
                _repeat_down(rows, top, bottom, left)
            hidden = about.visible != SheetVisibleEnum.Visible
            found.append(Worksheet(about.name.strip(), rows, hidden, from_1904))
    except InputError:
        raise
    except (CalamineError, OSError, ValueError, ElementTree.ParseError) as error:
        raise InputError(
            f"{file} cannot be opened as a workbook ({error}). Save it again, without a password."
        ) from None
    return found


def _counts_from_1904(content: bytes, archive: ZipFile | None) -> bool:
    """Whether a workbook counts days from 1904, as Excel for the Mac long did."""
    if archive is None:  # in xls, the record that says so follows the one that hides objects
        return re.search(rb"\x8d\x00\x02\x00..\x22\x00\x02\x00\x01\x00", content) is not None
    names = {"xl/workbook.xml", "content.xml"} & set(archive.namelist())
    return any(_FROM_1904.search(archive.read(name)) for name in names)


def _put(rows: list[list[Cell]], r: int, c: int, cell: Cell) -> None:
    rows.extend([] for _ in range(r + 1 - len(rows)))
    rows[r].extend([""] * (c + 1 - len(rows[r])))
    rows[r][c] = cell


def _repeat_down(rows: list[list[Cell]], top: int, bottom: int, column: int) -> None:
    """Repeat a label that is merged down in each row of data. A value counts once."""
    if top >= len(rows) or column >= len(rows[top]):
        return
    cell = rows[top][column]
    # Beside a period, 1200 is a value and no year.
    may_be_year = column < _COLUMNS_OF_LABELS and not any(map(stamp, rows[top][:column]))
    if not is_number(cell) or (may_be_year and stamp(cell)):
        for row in rows[top + 1 : bottom + 1]:
            if column < len(row) and row[column] == "" and _holds_data(row):
                row[column] = cell


def _holds_data(row: list[Cell]) -> bool:
    return any(is_number(cell) or stamp(cell) for cell in row if cell != "")


def _inspect(archive: ZipFile, file: str) -> dict[str, _Marks]:
    """Measure each sheet before the reader allocates it, and find the cells that it would
    misread."""
    names, total, marks = archive.namelist(), 0, {}
    if "content.xml" in names:
        for table in archive.read("content.xml").split(b"<table:table ")[1:]:
            blocks = list(_ods_blocks(table))
            height = max((rows.stop for rows, _, _ in blocks), default=0)
            total += height * max((columns.stop for _, columns, _ in blocks), default=0)
            check_cells(total, file)
            if title := re.match(rb'[^>]*?table:name="([^"]*)"', table):
                shown = [at for r, c, per_cent in blocks if per_cent for at in product(r, c)]
                marks[unescape(title[1].decode())] = _Marks({}, shown)
    titles, never_calculated = _contents(archive)
    styles = _per_cent_styles(archive)
    for name in names:
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            xml = archive.read(name)
            cells = _FILLED.findall(xml)
            letters = max({cell[0] for cell in cells}, key=lambda x: (len(x), x), default=b"")
            total += (column_number(letters.decode()) + 1) * max(
                map(int, {cell[1] for cell in cells}), default=0
            )
            check_cells(total, file)
            marks[titles.get(name.rpartition("/")[2], "")] = _Marks(
                dict(_faults(xml, never_calculated)), _styled(xml, styles)
            )
    return marks


def _is_per_cent(number_format: str) -> bool:
    return "%" in _LITERALS.sub("", number_format) or number_format == "Percent"


def _per_cent_styles(archive: ZipFile) -> list[int]:
    """The numbers of the cell styles that show a value times 100."""
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = {e.get("numFmtId"): e.get("formatCode", "") for e in styles.iterfind("{*}numFmts/*")}
    used = (style.get("numFmtId") for style in styles.iterfind("{*}cellXfs/*"))
    return [
        n
        for n, key in enumerate(used)
        if (_is_per_cent(own[key]) if key in own else key in _BUILT_IN_PER_CENT)
    ]


def _styled(xml: bytes, styles: list[int]) -> list[Position]:
    if not styles:
        return []
    numbers = "|".join(map(str, styles)).encode()
    found = re.findall(_CELL + rb'([^<>]*\bs="(?:' + numbers + rb')"[^<>/]*)>', xml)
    return list(filter(None, map(_position, found)))


def _position(attributes: bytes) -> Position | None:
    at = _FILLED.match(b"c " + attributes + b">")
    return (int(at[2]) - 1, column_number(at[1].decode())) if at else None


def _contents(archive: ZipFile) -> tuple[dict[str, str], bool]:
    """The sheets' titles by their files' names, and whether the writer left calculation to
    Excel."""
    try:
        book, links = (
            ElementTree.fromstring(archive.read(f"xl/{name}"))
            for name in ("workbook.xml", "_rels/workbook.xml.rels")
        )
    except KeyError:
        return {}, False
    files = {link.get("Id"): link.get("Target", "").rpartition("/")[2] for link in links}
    titles = {
        files.get(value, ""): sheet.get("name", "")
        for sheet in book.iterfind("{*}sheets/{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }
    return titles, any(e.get("fullCalcOnLoad") in ("1", "true") for e in book.iterfind("{*}calcPr"))


def _faults(xml: bytes, never_calculated: bool) -> Iterator[tuple[Position, Cell]]:
    found: list[tuple[bytes, Cell]] = []
    if b't="e"' in xml:
        found += [(attributes, ErrorCell()) for attributes in _ERROR.findall(xml)]
    if b"f>" in xml:
        formulas = _FORMULA.findall(xml)
        # Libraries that cannot calculate store a zero for every formula.
        zeros = never_calculated and all(value in (b"", b"0") for _, value in formulas)
        found += [
            (attributes, Uncalculated("=…"))
            for attributes, value in formulas
            if (zeros and value) or not (value or b't="str"' in attributes)
        ]
    for attributes, cell in found:
        if at := _position(attributes):
            yield at, cell


def _ods_blocks(table: bytes) -> Iterator[tuple[range, range, bool]]:
    """The rows and columns over which each value is repeated, and whether it is a per cent."""
    rows = columns = range(0)
    for tag in re.finditer(rb"<table:(?:covered-)?table-(row|cell)\b([^>]*)>", table):
        repeated = re.search(rb'-repeated="(\d+)"', tag[2])
        count = int(repeated[1]) if repeated else 1
        if tag[1] == b"row":
            rows, columns = range(rows.stop, rows.stop + count), range(0)
        else:
            columns = range(columns.stop, columns.stop + count)
        if b"value-type" in tag[2]:
            yield rows, columns, b'value-type="percentage"' in tag[2]


def read_xml_2003(text: str, file: str) -> list[Worksheet]:
    """The sheets of an XML workbook, which many portals serve under the name ``.xls``."""
    if "<!DOCTYPE" in text:
        raise InputError(f"{file} is an XML workbook with a DOCTYPE. Save it as xlsx.")
    check_cells(text.count("Cell"), file)
    try:
        book = ElementTree.fromstring(text.strip())
        found, total = [], 0
        per_cent = {
            style.get(f"{{{XML_2003}}}ID")
            for style in book.iterfind("{*}Styles/{*}Style")
            for shown in style.iterfind("{*}NumberFormat")
            if _is_per_cent(shown.get(f"{{{XML_2003}}}Format", ""))
        }
        for sheet in book.iterfind("{*}Worksheet"):
            cells = list(_xml_cells(sheet, per_cent))
            total += max((r + 1 for r, *_ in cells), default=0) * max(
                (c + 1 for _, c, *_ in cells), default=0
            )
            check_cells(total, file)
            rows: list[list[Cell]] = []
            for r, c, cell, _ in cells:
                _put(rows, r, c, cell)
            for r, c, _, down in cells:
                _repeat_down(rows, r, r + down, c)
            hidden = sheet.findtext("{*}WorksheetOptions/{*}Visible", "").endswith("Hidden")
            name = sheet.get(f"{{{XML_2003}}}Name", "").strip()
            found.append(Worksheet(name, rows, hidden, "Date1904" in text))
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(
            f"{file} is a damaged Excel 2003 XML workbook ({error}). Get it again."
        ) from None
    return found


def _xml_cells(
    sheet: ElementTree.Element, per_cent: set[str | None]
) -> Iterator[tuple[int, int, Cell, int]]:
    """Row, column, content, and the number of rows below that are merged with it."""

    def count(element: ElementTree.Element, name: str, default: int = 0) -> int:
        return max(int(element.get(f"{{{XML_2003}}}{name}", default)), default)

    r = 0
    for row in sheet.iterfind("{*}Table/{*}Row"):
        r, c = count(row, "Index", r + 1), 0
        for cell in row.iterfind("{*}Cell"):
            c = count(cell, "Index", c + 1)
            if (data := cell.find("{*}Data")) is not None:
                value = _xml_value(data)
                if isinstance(value, float) and cell.get(f"{{{XML_2003}}}StyleID", "") in per_cent:
                    value = PerCent(value)
                yield r - 1, c - 1, value, count(cell, "MergeDown")
            elif cell.get(f"{{{XML_2003}}}Formula"):
                yield r - 1, c - 1, Uncalculated("=…"), 0
            c += count(cell, "MergeAcross")
        r += count(row, "Span")


def _xml_value(data: ElementTree.Element) -> Cell:
    kind, text = data.get(f"{{{XML_2003}}}Type"), "".join(data.itertext()).strip()
    with suppress(ValueError):
        if kind == "Number":
            return float(text)
        if kind == "DateTime":
            return date.fromisoformat(text[:10])
    return ErrorCell() if kind == "Error" else text
