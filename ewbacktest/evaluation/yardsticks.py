"""The outcomes that a gap is judged by, and whether a sample holds enough of each."""

from ewbacktest.evaluation.inference.resampling import FEWEST_COUNTRIES
from ewbacktest.evaluation.race import Outcome, Race
from ewbacktest.records import Record

CRITERION: dict[Outcome, str] = {"crises": "auroc", "losses": "loss_concordance"}
ENOUGH = 10
"""Crises, or scored years of losses."""


class Yardstick(Record):
    outcome: Outcome
    countries: int
    """Those with an event: a crisis, or a loss above zero."""
    size: int
    """The crises with a scored warning window, or the years with a scored loss."""
    counts: bool

    @property
    def criterion(self) -> str:
        return CRITERION[self.outcome]


def tabulated(race: Race) -> dict[Outcome, str]:
    """The criteria that tables have columns for: the AUROC always, and losses' if there are any."""
    return {name: key for name, key in CRITERION.items() if name == "crises" or race.losses}


def yardsticks(race: Race) -> dict[Outcome, Yardstick]:
    """One for each outcome that the race has."""
    found = {}
    for name in race.outcomes:
        countries = int(race.events(name).any(axis=0).sum())
        size = len(race.warned_crises) if name == "crises" else len(race.loss_years)
        counts = countries >= FEWEST_COUNTRIES and size >= ENOUGH
        found[name] = Yardstick(outcome=name, countries=countries, size=size, counts=counts)
    return found
