"""Borrowed evidence: how much history the reference countries' readings may see."""

import numpy as np

from ewbacktest.arrays import ages, longest_spells
from ewbacktest.estimators.base import Estimate
from ewbacktest.evaluation.guide import Guide
from ewbacktest.evaluation.outcomes import ENOUGH, tallies
from ewbacktest.evaluation.race import Indicator, Race
from ewbacktest.evaluation.schema import BufferSettings, EvaluationSettings
from ewbacktest.experiment.file.schema import Experiment, International
from ewbacktest.experiment.inputs import Evidence, Inputs
from ewbacktest.notices import notify


def evidence_settings(experiment: Experiment, inputs: Inputs) -> EvaluationSettings:
    """The evaluation on the panel that judges: the reference countries' if there are any."""
    own, table = experiment.evaluation, experiment.international
    if table is None or inputs.reference is None:
        return own
    history = own.history if table.history in ("all", "national") else int(table.history)
    settings = own.model_copy(update={"burn_in": table.burn_in, "start": None, "end": None})
    if table.history == "national":
        lengths = longest_spells(inputs.home.panel.values("ratio"))
        national = min(int(np.median(lengths)), history or len(inputs.home.panel))
        matched, whole = (_after(x, inputs.reference, table, settings) for x in (national - 1, 0))
        if lost := _lost(matched, whole):
            notify(
                f"Too few {lost} of the reference countries follow a history as long as the "
                f"national one ({national} observations), so their histories are not cut to it.",
                kind="weak_evidence",
            )
        else:
            history = national
    return settings.model_copy(update={"history": history})


def _lost(matched: Race, whole: Race) -> str | None:
    """An outcome that whole histories have enough of, and matched ones have not."""
    if len(matched.warned_crises) < min(ENOUGH, len(whole.warned_crises)):
        return "crises"
    ours, theirs = (tallies(race).get("losses") for race in (matched, whole))
    return "losses" if ours and theirs and theirs.counts and not ours.counts else None


def _after(
    periods: int, evidence: Evidence, table: International, settings: EvaluationSettings
) -> Race:
    """The race of a gap that can be read once so many periods have passed."""
    ratio = evidence.panel["ratio"]
    burnt = ages(np.isfinite(ratio.to_numpy())) < max(periods, settings.burn_in)
    gap = Indicator("", Estimate(ratio, ratio), burnt, Guide(BufferSettings()))
    chronology = evidence.chronology(table.crises)
    return Race(evidence.panel, {"": gap}, "", settings, chronology, losses=evidence.losses)
