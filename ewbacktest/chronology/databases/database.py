"""What the readers of crisis databases share: their result, and the dating of episodes."""

from dataclasses import dataclass, field

from ewbacktest.chronology.chronology import Episode, Span
from ewbacktest.data.periods import Stamp, months_of
from ewbacktest.errors import InputError


@dataclass
class Database:
    """A source as read, before the user's coverage is applied."""

    kind: str
    citation: str = ""
    episodes: list[Episode] = field(default_factory=list)
    coverage: dict[str, tuple[Span, ...]] = field(default_factory=dict)
    assumption: str = ""
    """Why the coverage is our assumption and not the source's statement."""


def episode(country: str, start: Stamp, end: Stamp | None, duration: int, place: str) -> Episode:
    """A quarter is in crisis if any of its months is; a year means Q1 to Q4."""
    first = months_of(start)[0] // 3
    last = months_of(end)[1] // 3 if end else first + duration - 1
    if last < first:
        raise InputError(f"{place}: the crisis of {country} ends before it starts. Swap the dates.")
    return Episode(country, first, last, year_only=start.kind == "year")
