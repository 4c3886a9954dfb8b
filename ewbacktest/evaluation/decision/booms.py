"""Whether a rival's lead on an outcome is owed to one boom."""

import numpy as np

from ewbacktest.arrays import exceeds, first_largest
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.criteria.catalogue import criterion
from ewbacktest.evaluation.inference.resampling import Weights
from ewbacktest.evaluation.outcomes import OUTCOMES
from ewbacktest.records import Record

YEARS = 9
"""Long enough to hold a boom and the bust that follows it."""


class BestYears(Record):
    """The stretch of years that adds most to a lead, and the lead without their readings."""

    first: int
    last: int
    lead_without: float
    decisive: bool
    """Whether the lead is material with those years, and is not without them."""


def best_years(case: Case, outcome: str, least_gain: float) -> BestYears | None:
    """The ``BestYears`` of a case, found by leaving out each stretch in turn.

    None if the outcome spans less than two stretches: less would be left than is left out.
    """
    race = case.race
    scored = np.unique(race.years[race.judged(outcome).any(axis=1)])
    if len(scored) < 2 * YEARS:
        return None
    years = np.arange(race.years[0], race.years[-1] + 1)
    firsts = np.arange(scored[0], scored[-1] - YEARS + 2)
    kept = (years < firsts[:, None]) | (years >= firsts[:, None] + YEARS)
    weights = Weights(np.vstack([np.ones(len(years)), kept]), race.years - years[0])
    measure = criterion(OUTCOMES[outcome].criterion).measure
    leads = measure(case, weights).values - measure(case.incumbent, weights).values
    whole, without = leads[0], leads[1:]
    if not len(known := np.flatnonzero(np.isfinite(without))):
        return None
    best = known[first_largest(-without[known])]
    return BestYears(
        first=firsts[best],
        last=firsts[best] + YEARS - 1,
        lead_without=without[best],
        decisive=bool(exceeds(least_gain, without[best]) and not exceeds(least_gain, whole)),
    )
