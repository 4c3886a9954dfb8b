"""Merge chronologies: the union of their quarters, or a vote on their events."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array, runs
from ewbacktest.chronology.chronology import Chronology, Episode, Span
from ewbacktest.chronology.events import events
from ewbacktest.chronology.schema import Rule
from ewbacktest.data.periods import label


def merge(sources: Sequence[Chronology], rule: Rule = "union") -> Chronology:
    """One chronology, in which touching episodes have become one."""
    if rule == "union":
        sources = _yield_to_precise_starts(sources)
    countries, span = extent(sources)
    states = np.stack([source.states(countries, span) for source in sources])
    listed = states == 1 if rule == "union" else _accepted(sources, rule, states, countries, span)
    in_crisis = np.logical_or.reduce(listed)
    known = in_crisis | ((states == 0).any(axis=0) & ~(states == 1).any(axis=0))
    episodes = []
    for column, country in enumerate(countries):
        for start, stop in runs(in_crisis[:, column]):
            agreeing = [own[start:stop, column].any() for own in listed]
            names = tuple(source.name for source, yes in zip(sources, agreeing, strict=True) if yes)
            episodes.append(Episode(country, span[0] + start, span[0] + stop - 1, names))
    name = (
        sources[0].name if len(sources) == 1 else f"{rule} of {', '.join(s.name for s in sources)}"
    )
    citations = tuple(dict.fromkeys(text for source in sources for text in source.citations))
    return Chronology(name, tuple(episodes), coverage_of(known, countries, span), citations)


def with_marks(merged: Chronology, sources: Sequence[Chronology]) -> Chronology:
    """A merge with the marks that it needs to serve as a source in its turn.

    They say which of its dates are rough. The kinds of crises hold within one source's coverage, so
    they survive only if it is the only one.
    """

    def marked(crisis: Episode) -> Episode:
        own = sorted(
            e
            for source in sources
            for e in source.episodes
            if e.country == crisis.country and e.start <= crisis.end and e.end >= crisis.start
        )
        told = own if len(sources) == 1 else []
        return replace(
            crisis,
            year_only=all(e.year_only for e in own if e.start <= crisis.start),
            end_assumed=all(e.end_assumed for e in own if e.end >= crisis.end),
            banking=any(e.banking for e in told),
            origin=next((e.origin for e in told), ""),
        )

    return replace(merged, episodes=tuple(map(marked, merged.episodes)))


def coverage_of(known: Array, countries: Sequence[str], span: Span) -> dict[str, tuple[Span, ...]]:
    """The spans of a mask by quarter and country."""
    return {
        country: tuple((span[0] + a, span[0] + b - 1) for a, b in runs(known[:, column]))
        for column, country in enumerate(countries)
    }


def _accepted(
    sources: Sequence[Chronology], rule: Rule, states: Array, countries: list[str], span: Span
) -> Array:
    """By source, quarter and country: whether an accepted event that it lists goes on."""
    listed = np.zeros(states.shape, dtype=bool)
    for event in events(sources):
        column, start, end = countries.index(event.country), *(q - span[0] for q in event.span)
        votes = [
            v in event.listed_by for v in np.flatnonzero(np.isfinite(states[:, start, column]))
        ]
        carried = {
            "majority": 2 * sum(votes) > len(votes),
            "intersection": all(votes),
            "priority": votes[0],
        }
        if carried[rule]:
            listed[sorted(event.listed_by), start : end + 1, column] = True
    return listed


def _yield_to_precise_starts(sources: Sequence[Chronology]) -> list[Chronology]:
    """Move a start that is known only by year to another source's start in that year.

    It would otherwise pull every such crisis back to January.
    """
    precise: dict[tuple[str, int], int] = {}
    for episode in sorted(e for source in sources for e in source.episodes if not e.year_only):
        precise.setdefault((episode.country, episode.start // 4), episode.start)

    def refined(episode: Episode) -> Episode:
        start = precise.get((episode.country, episode.start // 4))
        if start is None or not episode.year_only:
            return episode
        return replace(episode, start=start, end=max(start, episode.end))

    return [replace(source, episodes=tuple(map(refined, source.episodes))) for source in sources]


def extent(sources: Sequence[Chronology]) -> tuple[list[str], Span]:
    """The countries that the chronologies speak of, and their first and last quarter."""
    spans = [(e.country, e.start, e.end) for source in sources for e in source.episodes]
    spans += [
        (c, *span) for source in sources for c, own in source.coverage.items() for span in own
    ]
    return sorted({s[0] for s in spans}), (min(s[1] for s in spans), max(s[2] for s in spans))


def disagreements(sources: Sequence[Chronology]) -> pd.DataFrame:
    """Stretches that one source calls a crisis and another, which covers them, calls calm."""
    countries, span = extent(sources)
    votes = np.stack([source.states(countries, span) for source in sources])
    names, rows = np.array([source.name for source in sources]), []
    disputed = (votes == 1).any(axis=0) & (votes == 0).any(axis=0)
    for column, country in enumerate(countries):
        ballots = np.nan_to_num(votes[:, :, column], nan=-1)
        for ballot in np.unique(ballots[:, disputed[:, column]], axis=1).T:
            for start, stop in runs((ballot == ballots.T).all(axis=1)):
                dates = label(span[0] + start, 4), label(span[0] + stop - 1, 4)
                rows.append((country, *dates, *(";".join(names[ballot == x]) for x in (1, 0))))
    return pd.DataFrame(sorted(rows), columns=["country", "start", "end", "crisis_in", "calm_in"])
