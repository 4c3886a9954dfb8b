"""The files that could be a named source, and how recent each is."""

import os
import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path

from ewbacktest.data.files.numbers import is_missing
from ewbacktest.data.files.sheets import Cell, Sheet, find_header
from ewbacktest.data.periods import Stamp, label, months_of, stamp
from ewbacktest.data.sources.catalogue import NamedSource

_DEPTH = 3
_HEADER_ROWS = 10


def files_in(folder: Path, source: NamedSource) -> list[Path]:
    """A named source's files in a folder, by pattern, and then the last saved first.

    Subfolders are where people keep superseded downloads, so they are searched only for a source
    that has no download.
    """
    paths = list(_walk(folder, 0 if source.address else _DEPTH))
    found: list[Path] = []
    for pattern in source.patterns:
        matches = [p for p in paths if fnmatchcase(p.name.lower(), pattern.lower()) and p.is_file()]
        found += sorted(matches, key=lambda p: (p.stat().st_mtime, p.name), reverse=True)
    return list(dict.fromkeys(found))


def _walk(folder: Path, depth: int) -> Iterator[Path]:
    for root, folders, files in os.walk(folder):
        deep = len(Path(root).relative_to(folder).parts) >= depth
        folders[:] = [] if deep else sorted(name for name in folders if name[0] != ".")
        yield from (Path(root, name) for name in files if not name.startswith((".", "~$")))


def release(path: Path) -> int:
    """The number in a file's name: the 6 of ``JSTdatasetR6.xlsx``, or the ESRB's date."""
    digits = re.search(r"(?<![(\d])\d+", path.name)
    return int(digits[0]) if digits else 0


def last_period(sheets: list[Sheet]) -> Stamp | None:
    """The latest period with a value, in a publisher's bulk file: long, or with periods across."""
    found = [period for sheet in sheets for period in _latest(sheet)]
    return max(found, key=month_of, default=None)


def month_of(period: Stamp) -> int:
    return months_of(period)[1]


def as_label(period: Stamp) -> str:
    frequency = {"year": 1, "quarter": 4}.get(period.kind, 12)
    return label(month_of(period) * frequency // 12, frequency)


def _latest(sheet: Sheet) -> list[Stamp]:
    if header := find_header(sheet, period="time period.*", value="obs value.*"):
        top, at = header
        cells = {r[at["period"]] for r in sheet.rows[top + 1 :] if not is_missing(r[at["value"]])}
        return [period for cell in cells if (period := stamp(cell))]
    for top, row in enumerate(sheet.rows[:_HEADER_ROWS]):
        if len(periods := _periods(row)) > 1:
            rows = sheet.rows[top + 1 :]
            columns = sorted(periods, key=lambda c: month_of(periods[c]), reverse=True)
            filled = (periods[c] for c in columns if not all(is_missing(r[c]) for r in rows))
            return [period] if (period := next(filled, None)) else []
    return []


def _periods(row: list[Cell]) -> dict[int, Stamp]:
    return {column: period for column, cell in enumerate(row) if (period := stamp(cell))}
