"""The challenger against the incumbent, once, on panels that played no part in the choice."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ewbacktest.arrays import exceeds
from ewbacktest.chronology.chronology import Episode
from ewbacktest.data.panel import Panel
from ewbacktest.data.periods import label
from ewbacktest.errors import InputError, plural
from ewbacktest.evaluation.decision.robustness import without
from ewbacktest.evaluation.decision.verdict import Confirmed, Finding
from ewbacktest.evaluation.inference.paired import Paired, paired, paired_table
from ewbacktest.evaluation.race import Outcome, Race
from ewbacktest.evaluation.schema import EvaluationSettings
from ewbacktest.evaluation.yardsticks import yardsticks
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.file.schema import Confirmation, Experiment
from ewbacktest.experiment.inputs import Evidence
from ewbacktest.experiment.racing import estimate_all, make_race
from ewbacktest.notices import Mention, about, mentions, notify
from ewbacktest.workers import Workers

_SAME_CRISIS_QUARTERS = 4
_WEIGHT = ("contradicted", "confirmed", "open")
"""Of a panel's findings on its yardsticks, the first in this order stands for all."""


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
) -> Confirmed:
    """``choice`` is the race whose outcomes picked the rival."""
    settings, seed = experiment.confirmation[name], experiment.seed
    row = {"panel": name, "estimator": rival, "decides": settings.chosen_with_history is None}
    with about(f"confirmation {name}"):
        try:
            pair, plain = _pair(candidates, choice, rival, evidence.panel)
            race = _race(experiment, settings, evidence, pair)
        except InputError as error:
            notify(f"Nothing could be tested: {error}", kind="failed")
            untested = {key: x for key, x in Paired().model_dump().items() if "loss" not in key}
            note = str(error).rstrip(".")
            return Confirmed(**row, **untested, overlap=0, outcome="open", note=note)
        unseen, overlap = _unseen(race, choice)

    whole, new = (paired(own, rival, seed) for own in (race, unseen))
    counts, counts_anew = yardsticks(race), yardsticks(unseen)
    notes = ["the panel has no GDP, so the plain ratio was tested"] * plain
    notes += [f"{overlap} of its crises also played a part in the choice"] * bool(overlap)
    findings: dict[Outcome, Finding] = {}
    for outcome in race.outcomes:
        found = whole.on(outcome)
        if few := not counts_anew[outcome].counts:
            notes.append(f"too few of its {outcome} are new to confirm anything")
        if coin := found.value <= 0.5:
            notes.append(f"the rival foresees its {outcome} no better than a coin")
        better = exceeds(found.low, 0) and exceeds(new.on(outcome).low, 0) and not (few or coin)
        if counts[outcome].counts:
            worse = exceeds(0, found.high)
            findings[outcome] = "contradicted" if worse else "confirmed" if better else "open"
    return Confirmed(
        **row,
        **whole.given(),
        overlap=overlap,
        outcome=min(findings.values(), key=_WEIGHT.index, default="open"),
        on_crises=findings.get("crises"),
        on_losses=findings.get("losses"),
        plain_ratio=plain,
        note="; ".join(notes),
    )


def confirmation_table(panels: Sequence[Confirmed]) -> pd.DataFrame:
    rows = ({"panel": x.panel, "estimator": x.estimator} | x.given() for x in panels)
    return paired_table(rows).fillna({"on_crises": "", "on_losses": ""})


def _pair(
    candidates: Sequence[Candidate], choice: Race, rival: str, panel: Panel
) -> tuple[list[Candidate], bool]:
    """The two at the panel's frequency, and whether it lacks the GDP that one would steady."""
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
    for name, outcome in found.items():
        if isinstance(outcome, str):
            raise InputError(f"{name} failed there: {outcome}")
    chronology, losses = evidence.chronology(settings.crises), evidence.losses
    race = make_race(panel, chronology, pair, found, evaluation, experiment.buffer, losses=losses)
    race.announce()
    return race


def _unseen(race: Race, choice: Race) -> tuple[Race, int]:
    """Without the outcomes that played a part in the choice, and how many crises those are."""
    chronology, losses, seen = race.chronology, race.losses, _seen_before(race, choice)
    if seen and chronology:
        for episode in seen:
            chronology = without(chronology, episode.start, episode.start, episode.country)
        notify(
            f"{plural(len(seen), 'crisis', 'crises')} of {len(race.warned_crises)} overlap with "
            "those of the choice, and cannot confirm it: ",
            mentions(Mention(e.country, label(e.start, 4)) for e in seen),
            ".",
            kind="left_out",
        )
    known = race.judged("losses") & np.isin(
        race.panel.countries, choice.panel.named(choice.judged("losses").any(axis=0))
    )
    if losses and known.any():
        losses = losses.without(known)
        said = "The losses of these countries played a part in the choice, and cannot confirm it: "
        notify(said, mentions(race.panel.named(known.any(axis=0))), ".", kind="left_out")
    return replace(race, chronology=chronology, losses=losses), len(seen)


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
