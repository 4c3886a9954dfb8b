"""Should we switch? The verdict in numbers; ``wording`` puts it into sentences."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.evaluation.decision.conditions import Challenge, Condition, Difference
from ewbacktest.evaluation.decision.leads import QUESTIONS, Lead, Luck, measure_leads
from ewbacktest.evaluation.decision.ranking import score_measure
from ewbacktest.evaluation.decision.switching import buffer_effect
from ewbacktest.evaluation.decision.utility import Ranking
from ewbacktest.evaluation.inference import significance
from ewbacktest.evaluation.schema import VerdictSettings
from ewbacktest.evaluation.scorecard import Scorecard
from ewbacktest.workers import Workers

_NO_TESTS = dict.fromkeys(("net", *QUESTIONS.values()), Luck())
_UNMEASURED = Lead(np.nan, np.nan, "incumbent", _NO_TESTS, _NO_TESTS)


def choose_challenge(
    card: Scorecard,
    ranking: Ranking,
    comparison: pd.DataFrame,
    settings: VerdictSettings,
    seed: int,
    workers: Workers,
) -> Challenge | None:
    """The best-ranked rival that meets every condition, so that a placebo above it does not hide
    it; else the best-ranked rival whose lead is its own; else the best-ranked rival."""
    incumbent = card.race.incumbent
    scores = dict(zip(ranking.estimators, ranking.scores.tolist(), strict=True))
    leads = measure_leads(card, ranking, seed, workers) if incumbent in ranking.order else {}
    tests = comparison.set_index(["measure", "estimator"]).to_dict("index")

    def challenge(name: str) -> Challenge:
        differences = {}
        for key in QUESTIONS.values():
            own, theirs = (card.scores[e][key].value for e in (name, incumbent))
            ends = (tests.get((key, name), {}).get(end, np.nan) for end in ("low", "high"))
            differences[key] = Difference(own, theirs, own - theirs, *ends)
        test = tests.get((score_measure(ranking.utility), name), {})
        return Challenge(
            rival=name,
            score=scores[name],
            incumbent_score=scores[incumbent] if leads else np.nan,
            p_value=test.get("adjusted_p_value", np.nan),
            lead=leads.get(name, _UNMEASURED),
            differences=differences,
            crises=len(card.race.warning.warned_crises),
        )

    def merit(challenge: Challenge) -> tuple[bool, bool]:
        holds = [found["holds"] for found in challenge.conditions(settings)]
        return all(holds), all(holds[:2])

    if not (rivals := [challenge(name) for name in ranking.order if name != incumbent]):
        return None
    best = max(rivals, key=merit)
    return best if best is rivals[0] else replace(best, passed_over=rivals[0])


def decide(
    card: Scorecard,
    ranking: Ranking,
    challenge: Challenge | None,
    settings: VerdictSettings,
    further: Sequence[Condition] = (),
) -> dict[str, Any]:
    """``further`` conditions come from evidence that played no part in the choice."""
    race, order = card.race, ranking.order
    own = challenge.conditions(settings) if challenge else []
    first = next(iter(order), None)
    if race.incumbent in order and ranking.ranks[ranking.estimators.index(race.incumbent)] == 1:
        first = race.incumbent
    passed = bool(own) and all(found["holds"] for found in own)
    above = (
        challenge.passed_over.conditions(settings) if challenge and challenge.passed_over else []
    )
    verdict = {
        "incumbent": race.incumbent,
        "leader": challenge.rival if challenge and passed else first,
        "switch": passed and all(found["holds"] for found in further),
        "utility": ranking.utility,
        "simulated": race.simulated,
        "first": first,
        "first_lacks": [found["name"] for found in above if not found["holds"]],
        "challenger": challenge and challenge.rival,
        "conditions": [*own, *further],
        "answers": _answers(challenge) if challenge else {},
        "buffer": buffer_effect(race, challenge.rival) if challenge else {},
    }
    verdict["caveats"] = _close_calls(own, race.settings.draws)
    return plain(verdict)


def _close_calls(conditions: Sequence[Condition], draws: int) -> list[dict[str, Any]]:
    """A p-value that decides the verdict, and that another seed could put on the other side."""
    level = significance.LEVEL
    error = 2 * np.sqrt(level * (1 - level) / max(draws, 1))
    close = [found for found in conditions if abs(found.get("p_value", np.nan) - level) < error]
    if not all(found["holds"] or found in close for found in conditions):
        return []
    return [{"name": "close_call", "p_value": found["p_value"]} for found in close[:1]]


def _answers(challenge: Challenge) -> dict[str, Any]:
    """A gain must survive both kinds of resampling and the number tried. A loss need not."""
    answers, lead = {}, challenge.lead
    for question, key in QUESTIONS.items():
        found = challenge.differences[key]
        p_values = [tests[key].p_value for tests in (lead.across_countries, lead.across_time)]
        sure = found.difference > 0 and all(p < significance.LEVEL for p in p_values)
        unsure = "untested" if np.isnan(found.low) else "unclear"
        answers[question] = {
            "answer": "yes" if sure else "worse" if found.high < 0 else unsure,
            "criterion": key,
            **found._asdict(),
            "p_value_across_countries": p_values[0],
            "p_value_across_time": p_values[1],
            "detectable": significance.detectable(found.low, found.high),
        }
    return answers


def plain(value: Any) -> Any:
    """For JSON: Python's own numbers, to ten digits as in the CSV files, and None for NaN."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.10g}") if np.isfinite(value) else None
    return value.item() if isinstance(value, np.generic) else value
