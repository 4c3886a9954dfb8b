"""One rival's AUROC against the incumbent's, on the periods that both have."""

import numpy as np

from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.inference import resampling, significance
from ewbacktest.evaluation.race import Race, crises_warned_of
from ewbacktest.evaluation.scorecard import measure


def auroc_difference(race: Race, rival: str, seed: int) -> dict[str, float]:
    """``low`` and ``high`` bound the difference. No allowance is made for other rivals."""
    case, weights = Case.of(race, rival), resampling.pooled(race)
    bootstrap = resampling.bootstrap(race, np.random.default_rng([seed, 6]))
    own, theirs = (measure("auroc", c, weights, bootstrap, True) for c in (case, case.incumbent))
    low = high = np.nan
    if own.draws is not None and theirs.draws is not None:
        low, high = significance.interval(own.draws - theirs.draws, own.clusters)
    return {
        "crises": len(crises_warned_of(race.labels, case.sample)),
        "auroc": own.value,
        "incumbent_auroc": theirs.value,
        "low": low,
        "high": high,
        "difference": own.value - theirs.value,
        "detectable": significance.detectable(low, high),
        "n": int(own.counts[0]),
    }
