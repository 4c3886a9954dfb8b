"""Banking crises as an outcome: whether one starts within the warning window."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ewbacktest.arrays import Array
from ewbacktest.chronology.chronology import Chronology, Episode
from ewbacktest.data.periods import label
from ewbacktest.errors import plural
from ewbacktest.evaluation.outcomes.base import Outcome
from ewbacktest.notices import Mention, mentions, notify

if TYPE_CHECKING:
    from ewbacktest.evaluation.race import Race

_SAME_CRISIS_QUARTERS = 4


class Crises(Outcome):
    """Whether a crisis starts within the warning window."""

    name = noun = "crises"
    criterion, measure = "auroc", "AUROC"
    question = "warns_better"
    prefix = ""
    size_column, overlap_column = "crises", "overlap"

    def followed(self, race: "Race") -> Array | None:
        return race.labels.warning if race.chronology else None

    def size(self, race: "Race") -> int:
        """The crises with a scored warning window."""
        return len(race.warned_crises)

    def unseen(self, race: "Race", choice: "Race") -> tuple["Race", int]:
        known = _scored(choice)
        seen = [new for new in _scored(race) if any(_same(new, old) for old in known)]
        if not seen or (chronology := race.chronology) is None:
            return race, 0
        for episode in seen:
            chronology = without(chronology, episode.start, episode.start, episode.country)
        notify(
            f"{plural(len(seen), 'crisis', 'crises')} of {self.size(race)} overlap with "
            "those of the choice, and cannot confirm it: ",
            mentions(Mention(e.country, label(e.start, 4)) for e in seen),
            ".",
            kind="left_out",
        )
        return replace(race, chronology=chronology), len(seen)


def _scored(race: "Race") -> list[Episode]:
    panel, warned = race.panel, set(race.warned_crises)
    return [
        e
        for e in (race.chronology.episodes if race.chronology else ())
        if e.country in panel.countries
        and (e.start * panel.frequency // 4 - panel.first, panel.countries.index(e.country))
        in warned
    ]


def _same(one: Episode, other: Episode) -> bool:
    """Whether two episodes are one crisis: of one country, and overlapping or a year apart."""
    ends = (max(e.end, e.start + _SAME_CRISIS_QUARTERS) for e in (one, other))
    return one.country == other.country and max(one.start, other.start) <= min(ends)


def without(chronology: Chronology, first: int, last: int, country: str = "") -> Chronology:
    """The chronology as if nobody had looked at these quarters, in one country or in all.

    The crises that start in them are unknown to their end, and so are the labels that would have
    warned of them.
    """
    gone = [
        e for e in chronology.episodes if first <= e.start <= last and country in ("", e.country)
    ]
    coverage = dict(chronology.coverage)
    for name in [country] if country else coverage:
        end = max([last, *(e.end for e in gone if e.country == name)])
        parts = (
            part
            for a, b in coverage.get(name, ())
            for part in ((a, min(b, first - 1)), (max(a, end + 1), b))
        )
        coverage[name] = tuple((a, b) for a, b in parts if a <= b)
    episodes = tuple(e for e in chronology.episodes if e not in gone)
    return replace(chronology, episodes=episodes, coverage=coverage)
