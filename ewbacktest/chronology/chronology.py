"""The Chronology: crisis episodes, and the countries and quarters that were looked at."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.data.periods import label

Span = tuple[int, int]
"""The ordinals of a first and a last quarter."""


def years(first: int, last: int) -> Span:
    """The quarters from the start of one year to the end of another."""
    return 4 * first, 4 * last + 3


@dataclass(frozen=True, order=True)
class Episode:
    """One crisis of one country, from its first quarter to its last."""

    country: str
    start: int
    end: int
    sources: tuple[str, ...] = ()
    year_only: bool = False
    """Whether only the year of the start is known."""
    end_assumed: bool = False
    """Whether the end is a set duration after the start, and not the source's word."""
    banking: bool = False
    """Whether the source calls it a banking crisis."""
    origin: str = ""
    """``domestic``, ``imported`` or ``both``, if the source says."""


@dataclass(frozen=True, eq=False, repr=False)
class Chronology:
    """Crisis episodes by quarter, and what was searched for them. ``read_crises`` makes one.

    Parameters
    ----------
    name : str
        That of its source.
    episodes : tuple of Episode
        Each with its ``country``, ``start`` and ``end``. A quarter is ``4 * year + position``.
    coverage : dict
        By country, the spans of quarters that were searched. Outside them the state is unknown,
        never calm.
    citations : tuple of str
        The works to cite.
    """

    name: str
    episodes: tuple[Episode, ...]
    coverage: Mapping[str, tuple[Span, ...]]
    citations: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return (
            f"Chronology({self.name}: {len(self.episodes)} episodes, "
            f"{len(self.coverage)} countries covered)"
        )

    def states(self, countries: Sequence[str], span: Span) -> Array:
        """The state by quarter and country: 1 in crisis, 0 calm, NaN unknown.

        Parameters
        ----------
        countries : list of str
            The codes of the columns.
        span : pair of int
            The first and the last quarter, each as ``4 * year + position``.
        """
        first, last = span
        states = np.full((last - first + 1, len(countries)), np.nan)
        column = {country: position for position, country in enumerate(countries)}
        covered = [(c, a, b, 0) for c in countries for a, b in self.coverage.get(c, ())]
        struck = [(e.country, e.start, e.end, 1) for e in self.episodes if e.country in column]
        for country, start, end, state in covered + struck:
            states[max(start - first, 0) : max(end - first + 1, 0), column[country]] = state
        return states

    def table(self) -> pd.DataFrame:
        """The episodes as a DataFrame of ``country``, ``start``, ``end`` and ``sources``."""
        rows = [
            (e.country, label(e.start, 4), label(e.end, 4), ";".join(e.sources or [self.name]))
            for e in sorted(self.episodes)
        ]
        return pd.DataFrame(rows, columns=["country", "start", "end", "sources"])
