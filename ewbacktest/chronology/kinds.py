"""The crises of one kind: banking, domestic or imported."""

from collections.abc import Callable, Sequence

import numpy as np

from ewbacktest.chronology.chronology import Chronology, Episode
from ewbacktest.chronology.events import same_crisis
from ewbacktest.chronology.merge import coverage_of, extent, merge
from ewbacktest.chronology.schema import Rule


def by_kind(sources: Sequence[Chronology], rule: Rule = "union") -> dict[str, Chronology]:
    """The merge of the sources, cut down to each kind of crisis that they state.

    Dates stay those of the merge, so that only the choice of crises varies. A crisis of another
    kind, or of none that is stated, is unknown. So is whatever lies outside the coverage of the
    sources that tell the kind: a country there would add calm quarters and never a crisis.
    """
    merged = merge(sources, rule)
    of_banks = [s for s in sources if any(e.banking for e in s.episodes)]
    of_origin = [s for s in sources if any(e.origin for e in s.episodes)]

    def accounts(crisis: Episode, witnesses: Sequence[Chronology]) -> list[Episode]:
        listing = (source for source in witnesses if source.name in crisis.sources)
        own = [e for source in listing for e in source.episodes if same_crisis(crisis, e)]
        return sorted([e for e in own if e.start <= crisis.end and e.end >= crisis.start] or own)

    def origin(crisis: Episode) -> str:
        """Whether a crisis was domestic or imported.

        Its first episode decides, since it is the start that a gap should warn of.
        """
        return next((e.origin for e in accounts(crisis, of_origin)), "")

    tests: dict[str, tuple[list[Chronology], Callable[[Episode], bool]]] = {
        "banking": (of_banks, lambda crisis: any(e.banking for e in accounts(crisis, of_banks))),
        "domestic": (of_origin, lambda crisis: origin(crisis) in ("domestic", "both")),
        "imported": (of_origin, lambda crisis: origin(crisis) == "imported"),
    }
    return {
        kind: _only(merged, kind, crises, witnesses)
        for kind, (witnesses, test) in tests.items()
        if (crises := tuple(filter(test, merged.episodes)))
    }


def _only(
    merged: Chronology, kind: str, crises: tuple[Episode, ...], witnesses: Sequence[Chronology]
) -> Chronology:
    countries, span = extent(witnesses)
    told = np.isfinite([source.states(countries, span) for source in witnesses]).any(axis=0)
    struck = Chronology(kind, crises, {}).states(countries, span) == 1
    known = told & ((merged.states(countries, span) == 0) | struck)
    name = f"{kind} crises of {merged.name}"
    return Chronology(name, crises, coverage_of(known, countries, span), merged.citations)
