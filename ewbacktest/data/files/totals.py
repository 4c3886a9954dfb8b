"""Numbers amid a series that are not of it: subtotals, and the numbering of columns."""

import re
from collections.abc import Iterable, Sequence
from itertools import combinations
from math import isclose

from ewbacktest.data.files.axis import read_line, worded_part
from ewbacktest.data.files.cells import filled
from ewbacktest.data.files.numbers import number
from ewbacktest.data.files.sheets import Cell, folded
from ewbacktest.data.periods import Stamp
from ewbacktest.data.periods.dating import Resolved

_SPANS = (
    r"(sub ?)?total|totale?s?|gesamt|итого|всего|ytd|cumulative|acumulado"
    r"|(full |whole )?year|an+ual|annuel|année|a[ñn]o|anno|jahr|год"
    r"|(6|9|12|six|nine) ?(months?|meses|mois|mesi|monate|мес\w*)|(6|9|12)m"
    r"|[hs][12]|[12][hs]|((i|ii|1|2|1st|2nd|1er|first|second) )?"
    r"(half( year)?|semest(er|re)|halbjahr|полугодие)|q?(i|1) q?(ii|iii|iv)|q1 q[234]"
    r"|(jan\w*|ene\w*) (jun|sep|dec|dez|dic)\w*"
)
_TOTAL = re.compile(rf"(\d{{4}} ?)?({_SPANS})( ?\d{{4}})?")
_BEFORE_NUMBERING = re.compile(r"[abаб]|no|nr|№|#|row|line")
_ALIKE = 1.5
"""The most by which neighbours in a series differ. The total of a year is far beyond it."""


def _value(cell: Cell) -> float | None:
    point = number(cell, ".")
    return number(cell, ",") if point is None else point


def names_a_total(label: Cell) -> bool:
    """Whether a label is like ``2020 H1``, ``9 months`` or ``Annual``."""
    return isinstance(label, str) and len(label) < 30 and bool(_TOTAL.fullmatch(folded(label)))


def totals_by_label(labels: Sequence[Cell]) -> set[int]:
    """The positions that are labelled as totals, or as whole years among quarters or months."""
    line = read_line(labels)
    years = {i for i, found in enumerate(line) if found and found.kind == "year"}
    parts = [x for i, x in enumerate(labels) if i not in years and (line[i] or worded_part(x))]
    named = {i for i, label in enumerate(labels) if not line[i] and names_a_total(label)}
    if 2 * len(named) > len(labels):  # "Annual" may label every value, and H1 every other
        named = set()
    return named | years if len(parts) > 1 else named


def sums_among(cells: Sequence[Cell], frequency: int) -> set[int]:
    """The positions that add up the values before them, if that is no accident of one or two."""
    own: list[float] = []
    sizes: dict[int, int] = {}
    for i, value in enumerate(map(_value, cells)):
        if value is None or value <= 0:
            own = []
            continue
        year = own[-frequency:]
        spans = (year[a:b] for a, b in combinations(range(len(year) + 1), 2) if b - a > 1)
        if parts := next((x for x in spans if isclose(value, sum(x), rel_tol=0.003)), None):
            sizes[i] = len(parts)
        else:
            own.append(value)
    return set(sizes) if sum(size > 2 for size in sizes.values()) > 1 else set()


def years_for_parts(
    stamps: Sequence[Stamp], resolved: Resolved, cells: Sequence[Cell]
) -> dict[int, tuple[int, int]]:
    """The frequency and ordinal of each bare year that stands for its last or first period.

    Such a year stands beside the neighbour of a period that is missing, and has a like value.
    """
    frequencies = {frequency for frequency, _ in resolved}
    if frequencies not in ({1, 4}, {1, 12}):
        return {}
    frequency, taken = max(frequencies), set(resolved)
    found: dict[int, tuple[int, int]] = {}
    for i, (own, year) in enumerate(resolved):
        if own != 1 or stamps[i].fiscal or not (value := _value(cells[i])):
            continue
        first, last = year * frequency, (year + 1) * frequency - 1
        for missing, beside in ((last, last - 1), (first, first + 1)):
            near = (n for n in (i - 1, i + 1) if 0 <= n < len(resolved))
            other = next((_value(cells[n]) for n in near if resolved[n] == (frequency, beside)), 0)
            if other and (frequency, missing) not in taken and 1 / _ALIKE < value / other < _ALIKE:
                found.setdefault(i, (frequency, missing))
    # Among years that stand beside all their periods, this one is a year too, beside a hole.
    whole = sum(
        own == 1 and {(frequency, n * frequency + k) for k in range(frequency)} <= taken
        for own, n in taken
    )
    return {} if whole else found


def is_numbering(line: Sequence[Cell], following: Iterable[Sequence[Cell]]) -> bool:
    """Whether a whole row or column only counts off the others: 1, 2, 3 or A, (1), (2).

    The next line must hold unlike numbers, which small data would not.
    """
    numbers = {i: abs(x) for i, cell in enumerate(line) if (x := _value(cell)) is not None}
    if len(numbers) < 2 or sorted(numbers.values()) != list(range(1, len(numbers) + 1)):
        return False
    if not all(_BEFORE_NUMBERING.fullmatch(folded(x)) for x in filled(line[: min(numbers)])):
        return False
    below = next(filter(any, following), [""] * len(line))
    sizes = (abs(x) / len(numbers) for i in numbers if (x := _value(below[i])))
    return any(not 1 / 5 < size < 5 for size in sizes)
