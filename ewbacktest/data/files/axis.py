"""A line of cells as a time axis: what the cells mean together, where one alone cannot tell."""

import re
from collections.abc import Sequence
from datetime import timedelta
from functools import lru_cache
from itertools import groupby, pairwise

from ewbacktest.data import periods
from ewbacktest.data.files.numbers import is_number
from ewbacktest.data.files.sheets import Cell, as_text
from ewbacktest.data.periods import Stamp, stamp, stamp_in_period_column
from ewbacktest.data.periods.dating import EXCEL_ZERO
from ewbacktest.data.periods.words import without_roman_months

SCANNED = 60
"""How far into a sheet its headings may stand."""

Line = list[Stamp | None]

_FISCAL = re.compile(r"(?:fy ?)?(\d{4}) ?[/–-] ?(\d\d|\d{4})|fy ?(\d{4})", re.IGNORECASE | re.ASCII)
_WHOLE_YEAR = re.compile(r"year|annual|total|jahr|год|q?(i|1) ?[-–] ?q?(iv|4)", re.IGNORECASE)
_BARE_PART = re.compile(r"(?=.*[^\W\d])\D*\d{0,2}\D*|\d\d? ?[-~] ?\d\d?(\.|月期?)")
_LABELLED = re.compile(r"([^\W\d_]{3}\D*) (\d{4}\S*)")


def read_line(cells: Sequence[Cell], headed: bool = False) -> Line:
    """Each cell's period. Under a heading such as "date", numbers may be periods too."""
    read, cells = stamp_in_period_column if headed else stamp, without_roman_months(cells)
    known = {cell: read(cell) for cell in dict.fromkeys(cells) if cell != ""}
    known |= _fiscal_years(known) or (_numbered_periods(known) if headed else {})
    known = known if any(known.values()) else _labelled_periods(list(known))
    line = [known.get(cell) for cell in cells]
    others = [cell for cell in known if not known[cell]] if any(known.values()) else []
    if parts := {cell: part for cell in others if (part := worded_part(cell))}:
        bare = [parts.get(cell) for cell in cells]
        if any(found and found.fiscal for found in known.values()):
            _continue_fiscal_years(line, bare)
        else:
            _continue_years(line, bare)
    return line


def evidence(cells: Sequence[Cell]) -> int:
    """How many distinct periods a line holds. 1987 is a year only beside 1986 or 1988."""
    filled = [cell for cell in cells[:2000] if cell != ""]
    if not any(read_line(filled[:12] + filled[12:SCANNED:3] + filled[-3:])):
        return 0
    stamps = list(filter(None, read_line(filled)))
    years = {s for s in stamps if s.kind == "year" and s.note}
    for a, b in pairwise(dict.fromkeys(s for s in stamps if s.kind == "year")):
        if abs(a.year - b.year) == 1:
            years.update((a, b))
    return max(len(years), len({s for s in stamps if s.kind != "year"}))


def _fiscal_years(known: dict[Cell, Stamp | None]) -> dict[Cell, Stamp | None]:
    """The periods of a line's fiscal years, if it holds such.

    ``2005-06`` is June, unless all its neighbours also name two years in a row.
    """
    ends: dict[Cell, int] = {}
    for cell, found in known.items():
        match = isinstance(cell, str) and len(cell) < 14 and _FISCAL.fullmatch(cell.rstrip("*"))
        if match and (match[3] or str(int(match[1]) + 1).endswith(match[2])):
            ends[cell] = int(match[3] or int(match[1]) + 1)
        elif found and found.kind == "numbered":
            return {}
    if not ends or (len(ends) == 1 and known[next(iter(ends))]):
        return {}
    cell, year = next(iter(ends.items()))
    note = f'fiscal years are dated by the year in which they end: "{cell}" is {year}'
    return {
        c: found._replace(note=note, fiscal=True)
        for c, end in ends.items()
        if (found := stamp(end))
    }


def _labelled_periods(cells: list[Cell]) -> dict[Cell, Stamp | None]:
    """The periods of cells that all begin with one label.

    PX-Web puts what is measured before each period: ``Stock 2020M01``, ``Stock 2020M02``.
    """
    matches = (_LABELLED.fullmatch(c) for c in cells if isinstance(c, str) and c[-1].isdigit())
    found = {match: period for match in matches if match and (period := stamp(match[2]))}
    labels = {match[1] for match in found}
    if len(labels) != 1 or len(found) < 3:
        return {}
    note = f'the label "{labels.pop()[:60]}" before each period was set aside'
    return {match.string: period._replace(note=note) for match, period in found.items()}


def _numbered_periods(known: dict[Cell, Stamp | None]) -> dict[Cell, Stamp | None]:
    texts = {c: re.sub(r"\.0+$", "", as_text(c).replace(",", ".")) for c in known if is_number(c)}
    texts |= {
        c: str(s.year) for c, s in known.items() if s and as_text(c).isdigit() and s.kind == "year"
    }
    if 2 * len(texts) < len(known):
        return {}
    if all(re.fullmatch(r"(19|20)[0-9]{2}[1-4]", text) for text in texts.values()):
        return {cell: stamp(f"{text[:4]}Q{text[4]}") for cell, text in texts.items()}
    counts = {c: int(x) for c, x in texts.items() if re.fullmatch(r"[0-7]?[0-9]{4}", x)}
    if 2 * sum(count >= 10_000 for count in counts.values()) > len(texts):
        return {
            cell: found._replace(kind="count")
            for cell, count in counts.items()
            if count > periods.LAST_YEAR and (found := stamp(EXCEL_ZERO + timedelta(count)))
        }
    years = {c: x for c, x in texts.items() if re.fullmatch(r"[0-9]{4}(\.[0-9]+)?", x)}
    return _decimal_years(years) if any(float(x) % 1 for x in years.values()) else {}


def _decimal_years(texts: dict[Cell, str]) -> dict[Cell, Stamp | None]:
    """The periods of years that have decimals.

    2010.25 as R writes the second quarter, or 2010.2 as people do, or 2010.04 for April.
    """
    shares = {cell: float(text) % 1 for cell, text in texts.items()}
    # Ten months are written .1 where the number lost its zero, and .10 where it is text.
    schemes = [("Q", 4, 1), ("Q", 10, 0), ("M", 12, 1), ("M", 100, 0)]
    for letter, size, first in schemes:
        parts = {cell: share * size + first for cell, share in shares.items()}
        if all(abs(part - round(part)) < 0.045 for part in parts.values()):
            found = {c: stamp(f"{texts[c][:4]}{letter}{round(p)}") for c, p in parts.items()}
            distinct = set(found.values())
            halves = set(shares.values()) <= {0, 0.5}
            if None not in distinct and len(distinct) == len(set(texts.values())) and not halves:
                return found
    # A bare year among such numbers is a part of that year, and which one is not known.
    return {cell: None for cell, share in shares.items() if share == 0}


@lru_cache(maxsize=4096)
def worded_part(cell: Cell) -> Stamp | None:
    """A quarter or month that stands without its year, such as ``IV``, ``Q4`` or ``Dec``."""
    if not isinstance(cell, str) or len(cell) > 24 or not _BARE_PART.fullmatch(cell):
        return None
    found = stamp(f"{cell.rstrip('*')} 2000") or stamp(f"2000 {cell}")
    return found if found and found.kind in ("quarter", "month") and found.year == 2000 else None


def _continue_years(line: Line, parts: Line) -> None:
    """Give each bare quarter or month of a line its year.

    ``2010 I``, ``II``, ``III``: a bare part belongs to the year before it, while parts rise.
    """
    last = None
    for i, part in enumerate(parts):
        if (
            part
            and last
            and (last.kind == "year" or (last.kind == part.kind and last.part < part.part))
        ):
            line[i] = part._replace(year=last.year, forecast=last.forecast or part.forecast)
        last = line[i] or (None if part else last)


def _continue_fiscal_years(line: Line, parts: Line) -> None:
    """Give the bare months under fiscal years their calendar years.

    Under ``2018-19``, July is of 2018 and January of 2019. Only a fiscal year whose months run past
    December shows which months are which. Quarters never do, and get no period.
    """
    years: list[tuple[Stamp, dict[int, Stamp]]] = []
    for i, (found, part) in enumerate(zip(line, parts, strict=True)):
        if found:
            years.append((found, {}))
        elif part and part.kind == "month" and years and years[-1][0].fiscal:
            years[-1][1][i] = part
    ahead_of_year: dict[int, bool] = {}
    for _, months in years:
        if _run_past_december(order := [month.part for month in months.values()]):
            ahead_of_year |= {month: month >= order[0] for month in order}
    for year, months in years:
        for i, month in months.items():
            if month.part in ahead_of_year:
                line[i] = month._replace(year=year.year - int(ahead_of_year[month.part]))


def _run_past_december(parts: Sequence[int]) -> bool:
    """Whether the quarters or months of one year rise, begin anew, and stop short of the first."""
    return sum(b < a for a, b in pairwise(parts)) == 1 and parts[-1] < parts[0]


def joined(years: Sequence[Cell], parts: Sequence[Cell], letter: str = "") -> list[Cell]:
    """A line of years and one of quarters or months, as one line.

    A year may stand once for all its parts, at any of them. With ``letter``, Q or M, a bare number
    is such a part. Years whose parts run past December are fiscal, and are returned as such.
    """
    parts = without_roman_months(parts)
    found = [worded_part(cell) or _counted_part(cell, letter) for cell in parts]
    dated = [s.year if (s := stamp(cell)) and s.kind == "year" else 0 for cell in years]
    forecasts = {s.year for cell in years if (s := stamp(cell)) and s.forecast}
    line = [
        y if p == "" or (y != "" and not n) else p
        for y, p, n in zip(years, parts, dated, strict=True)
    ]
    at = [(i, part) for i, part in enumerate(found) if part]
    orders = ([part.part for _, part in x] for y, x in groupby(at, lambda x: dated[x[0]]) if y)
    if any(len(order) > 2 and _run_past_december(order) for order in orders):
        return [f"FY{year}" if year else cell for year, cell in zip(dated, line, strict=True)]
    steps = [b.part - a.part for (_, a), (_, b) in pairwise(at)]
    direction = -1 if steps.count(-1) > steps.count(1) else 1
    rounds: list[list[tuple[int, Stamp]]] = []
    for (i, part), step in zip(at, [-direction, *steps], strict=False):
        if step * direction < 0 or not rounds:
            rounds.append([])
        rounds[-1].append((i, part))
    for own in rounds:
        before = own[0][0] - 1
        named = [dated[i] for i, _ in own if dated[i]]
        # The year may also stand alone, or over its total, just before its parts.
        year = named[0] if named else dated[before] if before >= 0 and not found[before] else 0
        for i, part in own:
            if (year := dated[i] or year) and (dated[i] or years[i] == ""):
                mark = "F" if year in forecasts else ""
                line[i] = f"{year}{part.kind[0].upper()}{part.part}{mark}"
    year = 0
    for i, cell in enumerate(parts):
        if (year := dated[i] or year) and _WHOLE_YEAR.fullmatch(as_text(cell)):
            line[i] = str(year)
    return line


def counted(cells: Sequence[Cell]) -> str:
    """Q or M, if the cells count off the quarters or months of years."""
    counts = {text.lstrip("0") for c in cells[:400] if (text := as_text(c))[:1].isdigit()}
    return next((x for x, n in (("Q", 4), ("M", 12)) if counts == {*map(str, range(1, n + 1))}), "")


def _counted_part(cell: Cell, letter: str) -> Stamp | None:
    text = as_text(cell)
    return (
        stamp(f"2000{letter}{int(text)}") if letter and re.fullmatch("[0-9]{1,2}", text) else None
    )
