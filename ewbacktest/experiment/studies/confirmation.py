"""The challenger against the incumbent, once, on panels that played no part in the choice."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ewbacktest.arrays import exceeds
from ewbacktest.data.panel import Panel
from ewbacktest.errors import InputError
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.decision.verdict import Confirmed, Finding
from ewbacktest.evaluation.inference.paired import Lead, paired, paired_table
from ewbacktest.evaluation.outcomes import OUTCOMES, tallies
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.schema import EvaluationSettings
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.file.schema import Confirmation, Experiment
from ewbacktest.experiment.inputs import Evidence
from ewbacktest.experiment.racing import estimate_all, make_race
from ewbacktest.notices import about, notify
from ewbacktest.workers import Workers

_WEIGHT = ("contradicted", "confirmed", "open")
"""Of a panel's findings on its outcomes, the first in this order stands for all."""


def spelt_out(
    panel: Confirmation, choice: EvaluationSettings, source: int, target: int
) -> Confirmation:
    """A panel's settings. What it leaves open is as in the choice, at the same length in years."""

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
) -> Confirmed:
    """Test the rival on one panel. ``choice`` is the race whose outcomes picked it."""
    settings, seed = experiment.confirmation[name], experiment.seed
    untested = Confirmed(
        panel=name,
        estimator=rival,
        on={next(iter(OUTCOMES)): Lead()},
        decides=settings.chosen_with_history is None,
    )
    with about(f"confirmation {name}"):
        try:
            pair, plain = _pair(candidates, choice, rival, evidence.panel)
            race = _race(experiment, settings, evidence, pair)
        except InputError as error:
            notify(f"Nothing could be tested: {error}", kind="failed")
            return untested.model_copy(update={"note": str(error).rstrip(".")})
        case, chosen_on = Case.against_incumbent(race, rival), Case.against_incumbent(choice, rival)
        unseen, overlaps = case.race, {}
        for key in race.outcomes:
            unseen, overlaps[key] = OUTCOMES[key].unseen(unseen, chosen_on.race)

    whole = paired(case, seed)
    new = whole if unseen is case.race else paired(replace(case, race=unseen), seed)
    counting, counting_anew = tallies(case.race), tallies(unseen)
    notes = ["the panel has no GDP, so the plain ratio was tested"] if plain else []
    notes += [f"{n} of its {x} also played a part in the choice" for x, n in overlaps.items() if n]
    too_few_new = tuple(key for key in race.outcomes if not counting_anew[key].counts)
    findings: dict[str, Finding] = {}
    for key in race.outcomes:
        if key in too_few_new:
            notes.append(f"too few of its {key} are new to confirm anything")
        if whole.on[key].value <= 0.5:
            notes.append(f"the rival foresees its {key} no better than a coin")
        if counting[key].counts:
            findings[key] = _finding(whole.on[key], None if key in too_few_new else new.on[key])
    found = {
        "on": whole.on,
        "finding": min(findings.values(), key=_WEIGHT.index, default="open"),
        "findings": findings,
        "overlap": sum(overlaps.values()),
        "too_few_new": too_few_new,
        "plain_ratio": plain,
        "note": "; ".join(notes),
    }
    return untested.model_copy(update=found)


def _finding(whole: Lead, new: Lead | None) -> Finding:
    """The finding on one outcome. ``new`` is the lead without what the choice has seen."""
    if exceeds(0, whole.high):
        return "contradicted"
    if new and whole.value > 0.5 and exceeds(whole.low, 0) and exceeds(new.low, 0):
        return "confirmed"
    return "open"


def confirmation_table(panels: Sequence[Confirmed]) -> pd.DataFrame:
    """A row for each panel."""
    table = paired_table(x.columns() for x in panels)
    return table.fillna({x.finding_column: "" for x in OUTCOMES.values()})


def _pair(
    candidates: Sequence[Candidate], choice: Race, rival: str, panel: Panel
) -> tuple[list[Candidate], bool]:
    """The two at the panel's frequency, and whether it lacks the GDP that one would steady."""
    if all(x.name != rival for x in candidates):
        raise InputError(f"the rival {rival} is a fitted model, with no gap on other panels.")
    pair = [x for x in candidates if x.name in (choice.incumbent, rival)]
    plain = False
    if "gdp" not in panel:
        actual = {
            x.name: (x.given or x.estimator).model_copy(update={"denominator": "actual"})
            for x in candidates
        }
        for i, own in enumerate(pair):
            estimator = actual[own.name].linked(actual)
            if set(estimator.reads(choice.panel)) != set(own.estimator.reads(choice.panel)):
                pair[i], plain = replace(own, estimator=estimator, given=actual[own.name]), True
    if plain:
        notify("It has no GDP to steady, so the plain ratio is tested.", kind="adjusted")
    return [x.converted(choice.panel.frequency, panel.frequency) for x in pair], plain


def _race(
    experiment: Experiment, settings: Confirmation, evidence: Evidence, pair: Sequence[Candidate]
) -> Race:
    panel, evaluation = evidence.panel, settings.evaluation
    found = estimate_all(pair, panel, evaluation.history, Workers())
    for name, cause in found.items():
        if isinstance(cause, str):
            raise InputError(f"{name} failed there: {cause}")
    chronology, losses = evidence.chronology(settings.crises), evidence.losses
    race = make_race(panel, chronology, pair, found, evaluation, experiment.buffer, losses=losses)
    race.announce()
    return race
