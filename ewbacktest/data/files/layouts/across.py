"""Tables whose periods run across, with a row for each series."""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise

from ewbacktest.data.countries import country_code
from ewbacktest.data.files import headings
from ewbacktest.data.files.axis import evidence, read_line
from ewbacktest.data.files.cells import filled
from ewbacktest.data.files.headings import heading
from ewbacktest.data.files.layouts import margins
from ewbacktest.data.files.layouts.naming import are_countries
from ewbacktest.data.files.numbers import is_number
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.files.sheets import Cell, Sheet, as_text
from ewbacktest.data.files.totals import is_numbering
from ewbacktest.data.periods import Stamp, stamp
from ewbacktest.notices import notify


def periods_across(sheet: Sheet, top: int) -> list[RawSeries]:
    """The series under the periods of row ``top``, and those of tables stacked with that one."""
    first = next(c for c, found in enumerate(read_line(sheet.rows[top])) if found)
    tops = [r for r in range(len(sheet.rows)) if r == top or _heads_a_table(sheet, r, top, first)]
    entries = [e for r, end in pairwise([*tops, len(sheet.rows)]) for e in _table(sheet, r, end)]
    used = {entry.position(0)[0] for entry in entries}
    idle = [r for r in range(len(sheet.rows)) if r not in used]
    last = max(used, default=0)
    labels = [entry.fields for entry in entries]
    keys = list(dict.fromkeys(key for fields in labels for key in fields))
    keys.sort(key=lambda key: not headings.COUNTRY.fullmatch(key))
    area = next((k for k in keys if are_countries((f.get(k, "") for f in labels), k)), None)
    sections = margins.Sections(sheet, (r for r in idle if r < last))
    if area is None and sections.names:
        for entry in entries:
            entry.fields["country"] = sections.above(entry.position(0)[0])
    elif area is not None:
        held = {country_code(fields.get(area, "")) for fields in labels} | {None}
        label = _labeller(sheet.rows[top], list(range(first)))
        empty = (label(sheet.rows[r]).get(area, "") for r in idle)
        absent = {code: text for text in empty if (code := country_code(text)) not in held}
        margins.mention_empty(sheet, list(absent.values()))
    between = (r for r in idle if tops[0] < r < tops[-1] and r not in tops)
    return (
        entries
        if len(tops) == 1 or any(any(sheet.rows[r]) for r in between)
        else _continued(entries)
    )


def _continued(entries: list[RawSeries]) -> list[RawSeries]:
    """The entries, with the parts of a table that goes on below joined.

    A table that was too wide for its page goes on below, with later periods and no new title.
    """
    alike = defaultdict(list)
    for entry in entries:
        alike[tuple(entry.fields.items())].append(entry)
    whole = [RawSeries.chained(parts) for parts in alike.values()]
    return whole if all(len(set(e.stamps)) == len(e.stamps) for e in whole) else entries


def _heads_a_table(sheet: Sheet, r: int, top: int, first: int) -> bool:
    row = sheet.rows[r]
    sample = list(filled(row[first : first + 6]))
    if len(sample) < 2 or not all(map(stamp, sample)) or evidence(row) < 2:
        return False
    if not all(map(is_number, sample)):
        return True
    # Values can look like years, but hardly like all of a run of them.
    steps = {b.year - a.year for a, b in pairwise(filter(None, map(stamp, row[first:])))}
    unlabelled = row[:first] == sheet.rows[top][:first] or not any(row[:first])
    same = row[first:] == sheet.rows[top][first:]
    return steps in ({1}, {-1}) and (unlabelled or same)


def _table(sheet: Sheet, top: int, end: int) -> list[RawSeries]:
    header, body = sheet.rows[top], range(top + 1, end)
    stamps = _periods(sheet, top)
    axis, (columns, flags) = (
        tuple(stamps.values()),
        _values_and_flags(sheet, top, end, list(stamps)),
    )
    left, right = min(stamps), columns[-1] + 1
    # Labels stand before the periods. After them they need a heading that says so, or no rival.
    after = [
        c
        for c in range(right, sheet.width)
        if headings.is_of_labels(heading(header[c]))
        or not (left or any(is_number(sheet.rows[r][c]) for r in body))
    ]
    held = {*stamps, *columns}
    for c in range(sheet.width):
        beside = c >= left or (c == left - 1 and margins.looks_mistyped(header[c]))
        stray = beside and c not in held and c not in after
        if stray and any(is_number(sheet.rows[r][c]) for r in body):
            margins.set_aside(sheet, sheet.place(top, c), header[c], inside=left < c < right)
    titles, entries = margins.titles(sheet, top, header[0]), []
    label = _labeller(header, [*range(left), *after])
    for r in body:
        row = sheet.rows[r]
        cells = row[left:right] if len(columns) == right - left else [row[c] for c in columns]
        if r == top + 1 and is_numbering(row, sheet.rows[r + 1 : r + 3]):
            notify(f"{sheet.place(r)} only numbers the columns, and was left out.", kind="left_out")
            continue
        if any(map(is_number, filled(reversed(cells)))):
            fields = label(row)
            entries.append(RawSeries(sheet, axis, cells, r, columns, fields=fields, titles=titles))
            if flags:
                entries[-1].remarks["obs flag"] = [row[c] for c in flags]
        elif (
            entries and entries[-1].rows == r - 1 and _is_status_of(label(row), entries[-1].fields)
        ):
            entries[-1].remarks["obs status"] = cells
    return entries


def _periods(sheet: Sheet, top: int) -> dict[int, Stamp]:
    """The periods of row ``top``, by column.

    "Projections" over or under a period holds for all later ones.
    """
    line, near = read_line(sheet.rows[top]), sheet.rows[max(top - 1, 0) : top + 2]
    marked = [
        c for row in near for c, cell in enumerate(row) if line[c] and margins.says_forecast(cell)
    ]
    return {c: found for c, found in enumerate(margins.with_forecasts(line, marked)) if found}


def _values_and_flags(
    sheet: Sheet, top: int, end: int, dated: list[int]
) -> tuple[list[int], list[int]]:
    """The columns of the values, and those of their flags.

    Each period may span a second, unheaded column. The one without numbers is for flags.
    """
    beside = [c + 1 for c in dated]
    if beside[-1] == sheet.width or any(sheet.rows[top][c] != "" for c in beside):
        return dated, []
    numeric = any(is_number(row[c]) for row in sheet.rows[top + 1 : end] for c in dated)
    return (dated, beside) if numeric else (beside, dated)


def _is_status_of(labels: dict[str, str], above: dict[str, str]) -> bool:
    """Whether a row holds the flags of the row above it.

    The IMF's older exports put the flags in a row of their own, under the values.
    """
    return [text for key, text in labels.items() if text != above.get(key)] == ["Status"]


def _labeller(header: list[Cell], columns: list[int]) -> Callable[[list[Cell]], dict[str, str]]:
    """A function that gives a row's labels by their headings."""
    keys: dict[int, list[str]] = {}
    taken: set[str] = set()
    for c in columns:
        # Eurostat packs the dimensions into one cell, headed like "unit,geo\time".
        text = as_text(header[c])
        names = map(heading, text.partition("\\")[0].split(",") if "\\" in text else [text])
        keys[c] = [name if name and name not in taken else f"{name} {c}".strip() for name in names]
        taken.update(keys[c])

    def labels(row: list[Cell]) -> dict[str, str]:
        fields = {}
        for c, own in keys.items():
            if len(own) == 1:
                fields[own[0]] = as_text(row[c])
            else:
                fields.update(zip(own, as_text(row[c]).split(",", len(own) - 1), strict=False))
        return fields

    return labels
