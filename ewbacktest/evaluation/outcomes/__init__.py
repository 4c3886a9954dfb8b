"""The outcomes that a gap is judged by, and whether a sample holds enough of each."""

from typing import TYPE_CHECKING

from ewbacktest.evaluation.outcomes.base import Outcome
from ewbacktest.evaluation.outcomes.crises import Crises
from ewbacktest.evaluation.outcomes.losses import LoanLosses
from ewbacktest.records import Record

if TYPE_CHECKING:
    from ewbacktest.evaluation.race import Race

OUTCOMES: dict[str, Outcome] = {x.name: x for x in (Crises(), LoanLosses())}

FEWEST_COUNTRIES = 8
"""It takes so many with an event to resample them, and for an outcome to count."""
ENOUGH = 10
"""The size from which an outcome counts: crises, or scored years of losses."""


class Tally(Record):
    """How much of an outcome a sample holds, and whether that is enough for it to count."""

    outcome: str
    countries: int
    """Those with an event: a crisis, or a loss above zero."""
    size: int
    counts: bool

    @property
    def criterion(self) -> str:
        return OUTCOMES[self.outcome].criterion


def tallies(race: "Race") -> dict[str, Tally]:
    """A tally of each outcome that the race has."""
    found = {}
    for name in race.outcomes:
        countries, size = int(race.events(name).any(axis=0).sum()), OUTCOMES[name].size(race)
        counts = countries >= FEWEST_COUNTRIES and size >= ENOUGH
        found[name] = Tally(outcome=name, countries=countries, size=size, counts=counts)
    return found


def tabulated(race: "Race") -> dict[str, str]:
    """The criteria that tables have columns for: the first outcome's, and those of the race's."""
    names = dict.fromkeys([next(iter(OUTCOMES)), *race.outcomes])
    return {name: OUTCOMES[name].criterion for name in names}
