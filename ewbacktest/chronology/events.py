"""Events: the episodes by which several sources describe one crisis."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ewbacktest.chronology.chronology import Chronology, Episode, Span

_YEAR = 4

Listing = tuple[int, Episode]
"""An episode, after the position of its source."""


@dataclass(frozen=True)
class Event:
    """One crisis, as the episodes of several sources that speak of it."""

    country: str
    span: Span
    listed_by: frozenset[int]
    """The positions of the sources that list it."""


def events(sources: Sequence[Chronology]) -> Iterator[Event]:
    """The sources' episodes, grouped into events."""
    by_country: dict[str, list[Listing]] = defaultdict(list)
    for position, source in enumerate(sources):
        for episode in source.episodes:
            by_country[episode.country].append((position, episode))
    for country, listings in by_country.items():
        while listings:
            group = [listings.pop()]
            for member in group:  # grows as it is walked
                group += [other for other in listings if _linked(member, other)]
                listings = [other for other in listings if not _linked(member, other)]
            span = _dates([episode for _, episode in group])
            yield Event(country, span, frozenset(position for position, _ in group))


def same_crisis(one: Episode, other: Episode) -> bool:
    """Whether episodes of two sources overlap, or start within a year of each other."""
    early, late = (one, other) if one.start <= other.start else (other, one)
    latest_start = early.start + (_YEAR - 1 if early.year_only else 0)
    return one.country == other.country and late.start <= max(early.end, latest_start + _YEAR)


def _linked(one: Listing, other: Listing) -> bool:
    (source, a), (other_source, b) = one, other
    if source == other_source:  # what a source keeps apart by a calm quarter, it means as two
        return a.start <= b.end + 1 and b.start <= a.end + 1
    return same_crisis(a, b)


def _dates(episodes: list[Episode]) -> Span:
    """The first start and the last end. A year yields to a month in it, and an assumed end to
    any that a source states."""
    precise = {e.start // _YEAR for e in episodes if not e.year_only}
    start = min(e.start for e in episodes if not (e.year_only and e.start // _YEAR in precise))
    stated = [e for e in episodes if not e.end_assumed]
    return start, max(start, *(e.end for e in stated or episodes))
