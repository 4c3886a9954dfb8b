"""Tell, from the headings of a list of crises, which columns date which crisis."""

import re
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from ewbacktest.data.files.headings import COUNTRY
from ewbacktest.data.files.sheets import Cell, folded

_SIDES = {
    **dict.fromkeys(
        ("start", "starts", "starting", "begin", "beginning", "onset", "from"), "start"
    ),
    **dict.fromkeys(("end", "ends", "ending", "to", "until"), "end"),
}
_UNITS = {
    **dict.fromkeys(("date", "dates", "period"), "date"),
    **dict.fromkeys(("year", "years", "yr"), "year"),
    **dict.fromkeys(("quarter", "qtr", "q"), "quarter"),
    "month": "month",
}
_FILLERS = re.compile(r"crisis|crises|episode|of|the|first|second|third|\d+(st|nd|rd|th)?")
_REMARKS = re.compile(r"|(notes?|comments?|remarks?|sources?|description|name)")
_GLUED = re.compile(rf"\b({'|'.join(_SIDES)})(?=({'|'.join(_UNITS)}|\d+)\b)")


class Heading(NamedTuple):
    """What a column's heading says that it holds."""

    side: str
    unit: str
    subject: str
    """The other words, such as the ``banking`` of "Banking crisis start year"."""


class Date(NamedTuple):
    """The columns of one date. ``part`` holds its quarter or month, as ``unit`` says."""

    main: int
    part: int | None = None
    unit: str = ""


@dataclass(frozen=True)
class Layout:
    """The columns of a list of crises."""

    countries: list[int]
    pairs: list[tuple[Date, Date | None]]
    """A start and its end, for each crisis that a row can hold."""
    certain: bool
    """Whether the headings alone show a list of crises."""

    @property
    def columns(self) -> set[int]:
        dates = [date for pair in self.pairs for date in pair if date]
        return {*self.countries, *(c for d in dates for c in (d.main, d.part) if c is not None)}


def layout_of(row: list[Cell], column: str | None) -> Layout | None:
    """The layout that a row of headings describes, if it is that of a list of crises.

    ``column`` is the heading of the starts, if the user named it.
    """
    texts = [folded(cell) for cell in row]
    countries = [c for c, text in enumerate(texts) if COUNTRY.fullmatch(text)]
    headings = {c: _parse(text) for c, text in enumerate(texts) if text and c not in countries}
    subjects = {h.subject for h in headings.values() if h.side == "start"}
    if column:
        chosen = [c for c in headings if texts[c] == folded(column)]
        if not chosen:
            return None
        subject, worded = headings[chosen[0]].subject, headings[chosen[0]].side
        headings |= {c: headings[c]._replace(side="start") for c in chosen}
        if not worded:
            headings = {c: h for c, h in headings.items() if h.side != "start" or c in chosen}
    elif "" in subjects or len(subjects) == 1:
        subject = min(subjects)
    elif not subjects and (bare := _bare_dates(headings, texts)):
        subject, headings = "", bare
    else:
        return None
    sides = _sides(headings, subject)
    preferred = headings[chosen[0]].unit if column else ""
    starts, ends = _dates(sides["start"], preferred), _dates(sides["end"], preferred)
    return Layout(countries, _paired(starts, ends), not column and "" in subjects)


def _parse(text: str) -> Heading:
    words = [word for word in _GLUED.sub(r"\1 ", text).split() if not _FILLERS.fullmatch(word)]
    sides = {_SIDES[word] for word in words if word in _SIDES}
    units = [_UNITS[word] for word in words if word in _UNITS]
    subject = " ".join(word for word in words if word not in _SIDES and word not in _UNITS)
    side = "start" if "start" in sides else "end" if sides else ""
    return Heading(side, units[0] if len(units) == 1 else "date" if units else "", subject)


def _bare_dates(headings: dict[int, Heading], texts: list[str]) -> dict[int, Heading]:
    """The columns of starts among dates whose headings name no side.

    A column of years is one of starts only if nothing stands beside it that could say in which of
    those years there was a crisis, or if it alone is headed "crisis year".
    """
    headings = {c: h for c, h in headings.items() if not _REMARKS.fullmatch(texts[c])}
    dates = [c for c, h in headings.items() if h.unit and h.subject in ("", "banking")]
    if len(dates) == 1 and "crisis" in texts[dates[0]].split():
        headings = {dates[0]: headings[dates[0]]}
    if not all(h.unit and not h.side and h.subject in ("", "banking") for h in headings.values()):
        return {}
    return {c: Heading("start", h.unit, "") for c, h in headings.items()}


def _sides(headings: dict[int, Heading], subject: str) -> dict[str, dict[str, list[int]]]:
    """The columns by side and unit. A bare "quarter" belongs to the date on its left."""
    found: dict[str, dict[str, list[int]]] = {"start": {}, "end": {}}
    sides: dict[int, str] = {}
    rivals = any(h.side == "start" and h.subject != subject for h in headings.values())
    own_end = any(h.side == "end" and h.subject == subject for h in headings.values())
    for c, heading in headings.items():
        plain_end = heading.side == "end" and not (heading.subject or rivals or own_end)
        if heading.side and (heading.subject == subject or plain_end):
            sides[c] = heading.side
        elif heading in (("", "quarter", ""), ("", "month", "")) and c - 1 in sides:
            sides[c] = sides[c - 1]
        if c in sides:
            found[sides[c]].setdefault(heading.unit, []).append(c)
    return found


def _dates(by_unit: dict[str, list[int]], preferred: str) -> list[Date]:
    whole = sorted(by_unit.get("date", []) + by_unit.get("", []))
    mains = by_unit.get("year", whole) if preferred == "year" or not whole else whole
    unit = "month" if "month" in by_unit else "quarter"
    parts = by_unit.get(unit, [])
    if not mains:
        return [Date(c) for c in parts]
    if len(parts) != len(mains):
        return [Date(c, c + 1, unit) if c + 1 in parts else Date(c) for c in mains]
    return [Date(main, part, unit) for main, part in zip(mains, parts, strict=True)]


def _paired(starts: list[Date], ends: list[Date]) -> list[tuple[Date, Date | None]]:
    if len(starts) == len(ends):
        return list(zip(starts, ends, strict=True))
    pairs = []
    for start, following in zip_longest(starts, starts[1:]):
        own = (e for e in ends if start < e and (following is None or e < following))
        pairs.append((start, next(own, None)))
    return pairs
