"""Loan losses as an outcome: the rise in non-performing loans over the next years."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.evaluation.outcomes.base import Outcome
from ewbacktest.notices import mentions, notify

if TYPE_CHECKING:
    from ewbacktest.evaluation.race import Race


class LoanLosses(Outcome):
    """How far the share of non-performing loans rises over the next years."""

    name, noun = "losses", "loan losses"
    criterion, measure = "loss_concordance", "Loss concordance"
    question = "foresees_losses_better"
    prefix = "loss_"

    def followed(self, race: "Race") -> Array | None:
        if not race.losses:
            return None
        return (race.losses if race.as_of is None else race.losses.known_in(race.as_of)).rises

    def size(self, race: "Race") -> int:
        """The calendar years with a scored loss."""
        return len(np.unique(race.years[race.judged(self.name).any(axis=1)]))

    def unseen(self, race: "Race", choice: "Race") -> tuple["Race", int]:
        """The race without the countries whose losses judged the choice. They have no episodes."""
        chose = choice.panel.named(choice.judged(self.name).any(axis=0))
        seen = race.judged(self.name) & np.isin(race.panel.countries, chose)
        if not (race.losses and seen.any()):
            return race, 0
        said = "The losses of these countries played a part in the choice, and cannot confirm it: "
        notify(said, mentions(race.panel.named(seen.any(axis=0))), ".", kind="left_out")
        return replace(race, losses=race.losses.without(seen)), 0
