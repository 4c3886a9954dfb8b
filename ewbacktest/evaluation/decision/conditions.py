"""What a switch needs: a list of named conditions, each with its figures."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ewbacktest.evaluation.decision.leads import Lead
from ewbacktest.evaluation.inference.resampling import FEWEST_COUNTRIES
from ewbacktest.evaluation.inference.significance import LEVEL
from ewbacktest.evaluation.schema import VerdictSettings

ENOUGH_CRISES = 10
FEWEST_BLOCKS = 4
"""With ``FEWEST_COUNTRIES``, the smallest sample for which benchmarks/inference.py has measured
how often a false switch is advised."""

Condition = dict[str, Any]


class Difference(NamedTuple):
    """A criterion of the rival and of the incumbent, with the interval of their difference."""

    value: float = np.nan
    incumbent: float = np.nan
    difference: float = np.nan
    low: float = np.nan
    high: float = np.nan


@dataclass(frozen=True)
class Challenge:
    """One rival against the incumbent. A figure that could not be had is NaN, and fails."""

    rival: str
    score: float
    incumbent_score: float
    p_value: float
    """Of the lead in the score as it is ranked."""
    lead: Lead
    differences: Mapping[str, Difference]
    crises: int
    passed_over: "Challenge | None" = None
    """That of the best-ranked rival, if this is another's."""

    def conditions(self, settings: VerdictSettings) -> list[Condition]:
        lead, material = self.lead, settings.material
        gain = 1 - self.score / self.incumbent_score if self.incumbent_score else np.nan
        countries, time = lead.across_countries["net"], lead.across_time["net"]
        # The tests are two-sided, and a sure loss is no evidence of a lead.
        least = float(not (lead.net > 0 and gain > 0))
        p_countries = float(np.max([self.p_value, countries.p_value, least]))
        p_time = float(np.max([time.p_value, least]))
        warning, capital = (self.differences[k] for k in ("auroc", "capital_at_equal_cost"))
        return [
            condition(
                "material_lead",
                gain >= material and gain > 0,
                score=self.score,
                incumbent=self.incumbent_score,
                lead=gain,
                required=material,
            ),
            condition(
                "not_owed_to_scale",
                lead.net >= material and lead.net > 0,
                lead_at_equal_scale=lead.at_equal_scale,
                lead=lead.net,
                against=lead.closest,
                required=material,
            ),
            condition(
                "beyond_luck_across_countries",
                p_countries < LEVEL,
                p_value=p_countries,
                required=LEVEL,
                countries=countries.clusters,
            ),
            condition(
                "beyond_luck_across_time",
                p_time < LEVEL,
                p_value=p_time,
                required=LEVEL,
                blocks=time.clusters,
            ),
            _no_worse("no_worse_warning", warning, settings.auroc_margin),
            _no_worse("no_less_capital", capital, settings.capital_margin),
            condition(
                "enough_crises",
                self.crises >= ENOUGH_CRISES,
                crises=self.crises,
                required=ENOUGH_CRISES,
            ),
            _measured(lead),
        ]


def condition(name: str, holds: bool, **figures: Any) -> Condition:
    return {"name": name, "holds": bool(holds), **figures}


def _no_worse(name: str, found: Difference, margin: float) -> Condition:
    """The test is weak, so "not significantly worse" would not do. Where it is sharp, a sure
    loss of nearly the whole margin would not do either."""
    holds = found.low > -margin and found.difference > -margin / 2
    return condition(name, holds, **found._asdict(), margin=margin)


def _measured(lead: Lead) -> Condition:
    countries, blocks = (
        min(tests[key].clusters for key in ("net", "auroc"))
        for tests in (lead.across_countries, lead.across_time)
    )
    return condition(
        "test_is_measured",
        countries >= FEWEST_COUNTRIES and blocks >= FEWEST_BLOCKS,
        countries=countries,
        required_countries=FEWEST_COUNTRIES,
        blocks=blocks,
        required_blocks=FEWEST_BLOCKS,
    )
