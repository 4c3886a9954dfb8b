"""Merge chronologies, per country and quarter, among the sources that cover it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array, runs
from ewbacktest.chronology.chronology import Chronology, Episode, Span
from ewbacktest.chronology.schema import Rule
from ewbacktest.data.periods import label


def merge(sources: Sequence[Chronology], rule: Rule = "union") -> Chronology:
    """One chronology, in which touching episodes have become one."""
    if rule == "union":
        sources = _yield_to_precise_starts(sources)
    countries, span = _extent(sources)
    votes = np.stack([source.states(countries, span) for source in sources])
    in_crisis, covered = _decide(votes, rule), np.isfinite(votes).any(axis=0)
    episodes, coverage = [], {}
    for column, country in enumerate(countries):
        coverage[country] = tuple(
            (span[0] + a, span[0] + b - 1) for a, b in runs(covered[:, column])
        )
        for start, stop in runs(in_crisis[:, column]):
            agreeing = (votes[:, start:stop, column] == 1).any(axis=1)
            names = tuple(source.name for source, yes in zip(sources, agreeing, strict=True) if yes)
            episodes.append(Episode(country, span[0] + start, span[0] + stop - 1, names))
    name = (
        sources[0].name if len(sources) == 1 else f"{rule} of {', '.join(s.name for s in sources)}"
    )
    citations = tuple(dict.fromkeys(text for source in sources for text in source.citations))
    return Chronology(name, tuple(episodes), coverage, citations)


def _decide(votes: Array, rule: Rule) -> Array:
    yes, covering = (votes == 1).sum(axis=0), np.isfinite(votes).sum(axis=0)
    if rule == "priority":
        first = np.isfinite(votes).argmax(axis=0)
        return np.take_along_axis(votes, first[None], axis=0)[0] == 1
    return (yes > 0) & {
        "union": True,
        "majority": 2 * yes > covering,
        "intersection": yes == covering,
    }[rule]


def _yield_to_precise_starts(sources: Sequence[Chronology]) -> list[Chronology]:
    """A start known only by year would otherwise pull every such crisis back to January."""
    precise: dict[tuple[str, int], int] = {}
    for episode in sorted(e for source in sources for e in source.episodes if not e.year_only):
        precise.setdefault((episode.country, episode.start // 4), episode.start)

    def refined(episode: Episode) -> Episode:
        start = precise.get((episode.country, episode.start // 4))
        if start is None or not episode.year_only:
            return episode
        return replace(episode, start=start, end=max(start, episode.end))

    return [replace(source, episodes=tuple(map(refined, source.episodes))) for source in sources]


def _extent(sources: Sequence[Chronology]) -> tuple[list[str], Span]:
    spans = [(e.country, e.start, e.end) for source in sources for e in source.episodes]
    spans += [
        (c, *span) for source in sources for c, own in source.coverage.items() for span in own
    ]
    return sorted({s[0] for s in spans}), (min(s[1] for s in spans), max(s[2] for s in spans))


def disagreements(sources: Sequence[Chronology]) -> pd.DataFrame:
    """Stretches that one source calls a crisis and another, which covers them, calls calm."""
    countries, span = _extent(sources)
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
