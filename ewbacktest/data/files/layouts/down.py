"""Tables whose periods run down: long or wide, alone or side by side."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from ewbacktest.data.countries import country_code, economy
from ewbacktest.data.files import headings
from ewbacktest.data.files.axis import SCANNED, Line, evidence, read_line
from ewbacktest.data.files.cells import column_letters, filled
from ewbacktest.data.files.corner import refusal
from ewbacktest.data.files.headings import heading
from ewbacktest.data.files.layouts import margins
from ewbacktest.data.files.layouts.columns import Roles, column_roles
from ewbacktest.data.files.numbers import is_missing, is_number
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.files.sheets import Cell, Sheet, as_text
from ewbacktest.data.periods import Stamp, months_of, stamp
from ewbacktest.errors import listing
from ewbacktest.notices import notify

_SPEAKS_OF_TIME = re.compile(rf"(.* )?({headings.PERIOD.pattern})\d*( .*)?")
_OF_PUBLICATION = re.compile(r"releas|updat|publi|revis|vintage|announc|download|base|start")
_TITLE = re.compile(
    r"(series |indicator )?(title|name)|series|indicator"
    r"|desc(ription)?|descripción de la serie|bezeichnung|libellé|наименование"
)


@dataclass
class _Block:
    """Columns that share their periods."""

    dates: list[int]
    columns: list[int]
    alone: bool = True


def periods_down(sheet: Sheet, at: int, headed: bool) -> list[RawSeries]:
    """The series beside the periods of column ``at``, and beside any other column of periods."""
    line = read_line(sheet.column(at), headed)
    top = _header_row(sheet, at, line)
    start = 0 if top is None else top + 1
    if not any(line[start:]):
        return []
    header = _header(sheet, top, at)
    if top is not None and header is not sheet.rows[top]:
        sheet = sheet.rewritten([*sheet.rows[:top], header, *sheet.rows[top + 1 :]])
    lines = {at: line} | _other_periods(sheet, header, start, at, line)
    lines = {c: [None] * start + lines[c][start:] for c in sorted(lines)}
    entries, blocks = [], _blocks(sheet, header, lines, start)
    for block in blocks:
        block.alone = len(blocks) == 1
        entries += _series(sheet, top, _finest(sheet, header, block, lines, at), block, lines)
    return entries


def _header_row(sheet: Sheet, at: int, line: Line) -> int | None:
    dated = [r for r, found in enumerate(line) if found]
    with_values = (r for r in dated if sheet.rows[r].count("") < sheet.width - 1)
    first = next(with_values, dated[0]) if dated else 0
    corners = [heading(row[at]) for row in sheet.rows[: max(first, SCANNED)]]
    named = [r for r, corner in enumerate(corners) if headings.PERIOD.fullmatch(corner)]
    if dated and named and first <= named[0] < dated[-1]:
        first = next(r for r in dated if r > named[0])  # a date stood among the titles

    def merit(r: int) -> tuple[int, ...]:
        row = sheet.rows[r]
        words = [x for c, x in enumerate(row) if c != at and x != "" and not is_number(x)]
        corner = heading(row[at])
        kinds = headings.UNIT, headings.REMARK, headings.COUNTRY
        names = not any(kind.fullmatch(corner) for kind in kinds)
        distinct = len({word for word in words if not stamp(word)})
        title = bool(_TITLE.fullmatch(corner))
        return len(words), r in named, title, names, distinct, corner != "", r

    best = max(range(first), key=merit, default=None)
    if best is None or not merit(best)[0]:
        return None
    return best + 1 if best + 1 < first and _completes(sheet, best + 1, best, at, first) else best


def _completes(sheet: Sheet, other: int, top: int, at: int, first: int) -> bool:
    """Whether another row heads a column of numbers over which the row ``top`` is empty."""
    row = sheet.rows[other]
    if row[at] != "" and not headings.PERIOD.fullmatch(heading(row[at])):
        return False  # a title, cut at its commas
    unheaded = [c for c in range(at + 1, sheet.width) if sheet.rows[top][c] == "" and row[c] != ""]
    return bool(_numeric(sheet, [c for c in unheaded if not is_number(row[c])], first))


def _header(sheet: Sheet, top: int | None, at: int) -> list[Cell]:
    """The heading of each column.

    A heading without parts may stand a row higher than those of its neighbours' parts.
    """
    if top is None:
        return [""] * sheet.width
    if top and _completes(sheet, top - 1, top, at, top + 1):
        pairs = zip(sheet.rows[top], sheet.rows[top - 1], strict=True)
        return [upper if own == "" else own for own, upper in pairs]
    return sheet.rows[top]


def _sample(sheet: Sheet, column: int, start: int) -> list[Cell]:
    cells = (row[column] for row in sheet.rows[start : start + 2000])
    return list(islice(filled(cells), 12))


def _other_periods(
    sheet: Sheet, header: Sequence[Cell], start: int, at: int, main: Line
) -> dict[int, Line]:
    lines = {}
    for c in range(sheet.width):
        name, sample = heading(header[c]), _sample(sheet, c, start)
        headed = bool(headings.PERIOD.fullmatch(name.rstrip("0123456789 ")))
        if c == at or headings.FLAG.fullmatch(name) or name in headings.LAST_ACTUAL:
            continue
        if headed or not any(map(is_number, sample)):
            dated = 2 * sum(map(bool, read_line(sample, headed))) > len(sample)
        else:
            may_be_years = (
                not name or name == heading(header[at]) or _SPEAKS_OF_TIME.fullmatch(name)
            )
            dated = bool(may_be_years) and evidence(sample) == len(set(sample)) > 1
        if dated:
            lines[c] = read_line(sheet.column(c), headed)
        elif _is_key(sheet, c, main):
            lines[c] = read_line(sheet.column(c), headed=True)
    return lines


def _is_key(sheet: Sheet, column: int, main: Line) -> bool:
    """Whether a column's numbers, such as 20201 or 202003, only say each row's period again."""
    rows = list(islice((r for r, found in enumerate(main) if found), 24))
    line = read_line([sheet.rows[r][column] for r in rows], headed=True)
    if len(rows) < 3 or not all(found and found.kind != "year" for found in line):
        return False
    dates = [
        found._replace(kind="date") if found.kind == "count" else found for found in line if found
    ]
    return _agree([main[r] for r in rows], list(dates))


def _agree(one: Line, other: Line) -> bool:
    """Whether, wherever the other has a period, the one has a period that overlaps it."""

    def overlap(a: Stamp | None, b: Stamp) -> bool:
        if a is None or {a.kind, b.kind} & {"slashed", "numbered", "count"}:
            return a is not None and a.year == b.year and (a.kind != b.kind or a == b)
        (first, last), (begin, end) = months_of(a), months_of(b)
        return first <= end and begin <= last and (a.kind != b.kind or a[:4] == b[:4])

    return all(overlap(a, b) for a, b in set(zip(one, other, strict=True)) if b)


def _blocks(
    sheet: Sheet, header: Sequence[Cell], lines: dict[int, Line], start: int
) -> list[_Block]:
    """The tables that stand side by side.

    A further column of periods, with numbers on both sides, opens a table of its own.
    """
    first, *others = lines
    plain = [c for c in range(sheet.width) if c not in lines]
    blocks = [_Block([first], plain)]
    numeric = _numeric(sheet, plain, start) if others else []
    for c in others:
        block, name = blocks[-1], heading(header[c])
        before = [n for n in numeric if block.dates[-1] < n < c]
        like_the_first = name == heading(header[first])
        own = not name or _SPEAKS_OF_TIME.fullmatch(name) or not any(sheet.column(c - 1)[start:])
        differs = (
            own and not _OF_PUBLICATION.search(name) and not _agree(lines[block.dates[0]], lines[c])
        )
        if before and numeric[-1] > c and (like_the_first or differs):
            repeated = {heading(header[n]) for n in plain if n < first}
            edge = next((n for n in range(before[-1] + 1, c) if heading(header[n]) in repeated), c)
            right = [n for n in block.columns if n >= edge]
            names = {heading(header[n]) for n in right}
            shared = [n for n in plain if n < first and n not in numeric]
            block.columns = [n for n in block.columns if n < edge]
            blocks.append(
                _Block([c], [n for n in shared if heading(header[n]) not in names] + right)
            )
        else:
            block.dates.append(c)
    return blocks


def _numeric(sheet: Sheet, columns: list[int], start: int) -> list[int]:
    return [c for c in columns if any(map(is_number, _sample(sheet, c, start)))]


def _finest(
    sheet: Sheet, header: Sequence[Cell], block: _Block, lines: dict[int, Line], at: int
) -> int:
    """The most exact of a block's columns that say the same, as a year and a quarter do."""
    main = at if at in block.dates else block.dates[0]
    agreeing = [c for c in block.dates if c == main or _agree(lines[c], lines[main])]
    if others := [
        c for c in block.dates if c not in agreeing and not _agree(lines[main], lines[c])
    ]:
        twins = {heading(header[c]).rstrip("0123456789 ") for c in (main, *others)}
        start = next(r for r, found in enumerate(lines[main]) if found)
        if len(twins) <= len(others) and len(_numeric(sheet, block.columns, start)) > 1:
            raise refusal(
                sheet,
                f"{sheet.place()}: the columns {listing(map(column_letters, block.dates))} hold "
                "different periods, and it is not clear which series each dates. Put each to "
                "the left of its series.",
            )
        notify(
            f"{sheet.place()}: the periods are those of {_columns(header, [main])}. Other dates "
            f"were left out: {_columns(header, others)}.",
            kind="assumed",
        )

    def merit(c: int) -> tuple[int, bool, bool]:
        stamps = set(filter(None, lines[c]))
        stated = all(s.kind in ("year", "quarter", "month") for s in stamps)
        return len(stamps), stated, c == main

    return max(
        (c for c in agreeing if c == main or not _OF_PUBLICATION.search(heading(header[c]))),
        key=merit,
    )


def _columns(header: Sequence[Cell], columns: list[int]) -> str:
    return listing(
        f'"{as_text(header[c])[:40]}"' if header[c] != "" else f"column {column_letters(c)}"
        for c in columns
    )


def _series(
    sheet: Sheet, top: int | None, at: int, block: _Block, lines: dict[int, Line]
) -> list[RawSeries]:
    line = margins.with_forecasts(lines[at], _forecast_headings(sheet, lines[at]))
    stamps = {r: found for r, found in enumerate(line) if found}
    body = list(stamps)
    header = sheet.rows[top] if top is not None else [""] * sheet.width
    above = [] if top is None else [top]
    above += [
        r
        for r in range(body[0] - 1, max(body[0] - SCANNED, -1), -1)
        if r != top and (r > body[0] - 12 or headings.is_of_labels(heading(sheet.rows[r][at])))
    ]
    roles = column_roles(sheet, header, at, block.columns, stamps)
    idle = [r for r in range(len(sheet.rows)) if r not in stamps]
    _check_other_rows(sheet, [r for r in idle if top is None or r > top], above, at, body, roles)
    if roles.unused:
        notify(
            f"{sheet.place()}: not read as series or labels: {_columns(header, roles.unused)}.",
            kind="left_out",
        )
    taken = {*roles.values, *roles.labels}
    empty = (as_text(header[c]) for c in block.columns if c not in taken)
    margins.mention_empty(sheet, [t for t in empty if country_code(t) and t.lower() != "id"])

    labels: dict[str, list[Cell]] = {}
    for c, cells in roles.labels.items():
        name = heading(header[c])
        labels[name if name and name not in labels else f"{name} {c}".strip()] = cells
    sections = margins.Sections(sheet, (r for r in idle if r < body[-1]))
    if sections.names and not any(map(headings.COUNTRY.fullmatch, labels)):
        labels["country"] = [sections.above(r) for r in body]
        above = [r for r in above if r not in sections.names]
    same = {
        cell: economy(as_text(cell)).casefold() for cells in labels.values() for cell in set(cells)
    }
    groups: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for i in range(len(body)):
        groups[tuple(same[cells[i]] for cells in labels.values())].append(i)

    over, remarks = (
        _column_labels(sheet, above, at, roles.values, block.alone),
        _remarks(header, roles),
    )
    titles, entries = margins.titles(sheet, body[0] if top is None else top, header[at]), []
    for members in groups.values():
        beside = {name: as_text(cells[members[0]]) for name, cells in labels.items()}
        rows = [body[i] for i in members]
        axis = tuple(stamps[r] for r in rows)
        for c in roles.values:
            cells = [sheet.rows[r][c] for r in rows]
            said: dict[str, Sequence[Cell]] = {
                name: [sheet.rows[r][n] for r in rows] for name, n in remarks[c].items()
            }
            fields = beside | {key: text for key, text in over[c].items() if key not in beside}
            entries.append(
                RawSeries(sheet, axis, cells, rows, c, fields=fields, titles=titles, remarks=said)
            )
    return entries


def _forecast_headings(sheet: Sheet, line: Line) -> list[int]:
    """The rows, amid those with a period, that say "Projections" and nothing else."""
    first = next((r for r, found in enumerate(line) if found), len(line))
    return [
        r
        for r in range(first, len(line))
        if not line[r]
        and any(sheet.rows[r])
        and all(map(margins.says_forecast, filled(sheet.rows[r])))
    ]


def _check_other_rows(
    sheet: Sheet, rows: list[int], above: list[int], at: int, body: list[int], roles: Roles
) -> None:
    """Refuse rows without a period that hold values, or that head the columns anew."""
    known = [[sheet.rows[r][c] for c in roles.values] for r in above]
    subheadings = []
    for r in rows:
        row, inside = sheet.rows[r], body[0] < r < body[-1]
        cells = [row[c] for c in roles.values]
        words = [as_text(cell) for cell in cells if not is_missing(cell)]
        if r < body[0] and headings.is_of_labels(heading(row[at])) and r in above:
            continue
        if any(map(is_number, cells)):
            amiss = inside or margins.is_near_miss(row[at])
            margins.set_aside(sheet, sheet.place(r), row[at], amiss)
        elif inside and words and len(words) + (row[at] != "") > 1 and cells not in known:
            raise refusal(
                sheet,
                f'{sheet.place(r)}: "{words[0][:40]}" seems to head another table. Give each '
                "table a sheet of its own, or put them side by side.",
            )
        elif inside and not (words and cells in known) and not margins.section_of(row):
            texts = (as_text(cell) for cell in (row[at], *cells) if not is_missing(cell))
            subheadings += [
                f'"{x[:40]}" (row {r + 1})' for x in texts if not margins.says_forecast(x)
            ]
    if subheadings:
        notify(
            f"{sheet.place()}: the series are read on across {listing(subheadings, 3)}. If the "
            "unit or the subject changes there, give the part that you want as cells.",
            kind="guessed",
        )


def _remarks(header: Sequence[Cell], roles: Roles) -> dict[int, dict[str, int]]:
    """Each column of remarks, by its heading, under the column of values that it follows."""
    found: dict[int, dict[str, int]] = {c: {} for c in roles.values}
    for n in roles.remarks if roles.values else ():
        owner = max((c for c in roles.values if c < n), default=roles.values[0])
        found[owner][heading(header[n])] = n
    return found


def _column_labels(
    sheet: Sheet, above: list[int], at: int, values: list[int], alone: bool
) -> dict[int, dict[str, str]]:
    """What stands over each column of values, the main heading first."""
    over: dict[int, dict[str, str]] = {c: {} for c in values}
    for depth, r in enumerate(above):
        row, text, corner = sheet.rows[r], "", heading(sheet.rows[r][at])
        if depth and not alone and not headings.is_of_labels(corner):
            text = as_text(row[at])  # the title of one table among several begins over its dates
        if depth and not text and sum(row[c] != "" for c in values) < min(2, len(values)):
            continue
        key = corner if depth and headings.is_of_labels(corner) else f"column {depth}"
        for c in values:
            # A merged cell holds its text once. A unit says nothing of the next column.
            text = as_text(row[c]) or ("" if headings.UNIT.fullmatch(key) else text)
            over[c][key] = text
    return over
