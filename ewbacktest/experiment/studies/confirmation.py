"""The leader against the incumbent, once, on panels that played no part in the choice."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.chronology.chronology import Episode
from ewbacktest.chronology.merge import merge
from ewbacktest.data.periods import label
from ewbacktest.errors import InputError, plural
from ewbacktest.evaluation.decision.conditions import Condition, condition
from ewbacktest.evaluation.decision.robustness import without
from ewbacktest.evaluation.inference.paired import auroc_difference
from ewbacktest.evaluation.inference.resampling import FEWEST_COUNTRIES
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.schema import EvaluationSettings
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.file.schema import Confirmation, Experiment
from ewbacktest.experiment.inputs import Evidence
from ewbacktest.experiment.racing import estimate_all, make_race
from ewbacktest.notices import Mention, about, mentions, notify
from ewbacktest.workers import Workers

_SAME_CRISIS_QUARTERS = 4
_UNTESTED = dict.fromkeys(
    ("auroc", "incumbent_auroc", "low", "high", "difference", "detectable"), np.nan
)


def spelt_out(
    panel: Confirmation, choice: EvaluationSettings, source: int, target: int
) -> Confirmation:
    """What the panel does not set is as in the choice, at the same length in years."""

    def length(periods: int, least: int = 0) -> int:
        return max(least, round(periods * target / source))

    near, far = choice.warning_window
    near, history = (near - 1) * target // source + 1, panel.chosen_with_history or choice.history
    inherited = {
        "burn_in": length(choice.burn_in),
        "warning_window": (near, max(near, far * target // source)),
        "recovery": length(choice.recovery),
        "history": history and length(history, 3),
        "draws": choice.draws,
    }
    own = panel.evaluation.model_dump(include=panel.evaluation.model_fields_set)
    evaluation = EvaluationSettings(**(inherited | own | {"incumbent": choice.incumbent}))
    return panel.model_copy(update={"evaluation": evaluation.at_frequency(target)})


def confirm(
    experiment: Experiment,
    name: str,
    evidence: Evidence,
    candidates: Sequence[Candidate],
    choice: Race,
    rival: str,
) -> dict[str, Any]:
    """A row of ``confirmation.csv``. ``choice`` is the race whose crises picked the rival."""
    settings, panel = experiment.confirmation[name], f"confirmation {name}"
    row = {"panel": name, "estimator": rival, "crises": 0, **_UNTESTED, "n": 0, "overlap": 0}
    row |= {"outcome": "open", "decides": settings.chosen_with_history is None}
    with about(panel):
        try:
            race = _race(experiment, settings, evidence, candidates, choice, rival)
        except InputError as error:
            notify(f"Nothing could be tested: {error}", kind="failed")
            return row | {"note": str(error).rstrip(".")}

    found = new = auroc_difference(race, rival, experiment.seed)
    notes, seen = [], _seen_before(race, choice)
    if seen and race.chronology:
        chronology = race.chronology
        for episode in seen:
            chronology = without(chronology, episode.start, episode.start, episode.country)
        race = replace(race, chronology=chronology)
        new = auroc_difference(race, rival, experiment.seed)
        notes.append(f"{len(seen)} of its crises also played a part in the choice")
        notify(
            f"{plural(len(seen), 'crisis', 'crises')} of {found['crises']} overlap with those of "
            "the choice, and cannot confirm it: ",
            mentions(Mention(e.country, label(e.start, 4)) for e in seen),
            ".",
            kind="left_out",
            panel=panel,
        )
    if few := len({column for _, column in race.warned_crises}) < FEWEST_COUNTRIES:
        notes.append(f"fewer than {FEWEST_COUNTRIES} countries have new crises, too few to confirm")
    if coin := found["auroc"] <= 0.5:
        notes.append("it warns no better than a coin there, which confirms nothing")
    confirmed = found["low"] > 0 and new["low"] > 0 and not (few or coin)
    outcome = "contradicted" if found["high"] < 0 else "confirmed" if confirmed else "open"
    return row | found | {"overlap": len(seen), "outcome": outcome, "note": "; ".join(notes)}


def _race(
    experiment: Experiment,
    settings: Confirmation,
    evidence: Evidence,
    candidates: Sequence[Candidate],
    choice: Race,
    rival: str,
) -> Race:
    panel, evaluation = evidence.panel, settings.evaluation
    pair = [
        candidate.converted(choice.panel.frequency, panel.frequency)
        for candidate in candidates
        if candidate.name in (choice.incumbent, rival)
    ]
    outcomes = estimate_all(pair, panel, evaluation.history, Workers())
    for name, outcome in outcomes.items():
        if isinstance(outcome, str):
            raise InputError(f"{name} failed there: {outcome}")
    chronology = merge(evidence.chronologies, settings.crises.rule)
    race = make_race(panel, chronology, pair, outcomes, evaluation, experiment.buffer)
    race.announce()
    return race


def _scored(race: Race) -> list[Episode]:
    panel, warned = race.panel, set(race.warned_crises)
    return [
        e
        for e in (race.chronology.episodes if race.chronology else ())
        if e.country in panel.countries
        and (e.start * panel.frequency // 4 - panel.first, panel.countries.index(e.country))
        in warned
    ]


def _seen_before(race: Race, choice: Race) -> list[Episode]:
    """Episodes of one country are the same crisis if they overlap or start within a year."""
    known = _scored(choice)
    return [
        new
        for new in _scored(race)
        if any(
            old.country == new.country
            and max(old.start, new.start)
            <= min(max(e.end, e.start + _SAME_CRISIS_QUARTERS) for e in (old, new))
            for old in known
        )
    ]


def not_contradicted(table: pd.DataFrame) -> Condition:
    deciding = table[table["decides"]]
    named = {
        outcome: deciding.loc[deciding["outcome"] == outcome, "panel"].tolist()
        for outcome in ("confirmed", "open", "contradicted")
    }
    return condition("not_contradicted", not named["contradicted"], panels=len(deciding), **named)
