"""Borrowed evidence: how much history the lenders' readings may see."""

import numpy as np

from ewbacktest.arrays import ages
from ewbacktest.chronology.labels import make_labels
from ewbacktest.chronology.merge import merge
from ewbacktest.evaluation.decision.conditions import ENOUGH_CRISES
from ewbacktest.evaluation.race import crises_warned_of
from ewbacktest.evaluation.schema import EvaluationSettings
from ewbacktest.experiment.file.schema import Experiment
from ewbacktest.experiment.inputs import Inputs
from ewbacktest.notices import notify


def evidence_settings(experiment: Experiment, inputs: Inputs) -> EvaluationSettings:
    """The evaluation on the panel that has the crises: the lender's if there is one."""
    own, lender = experiment.evaluation, experiment.international
    if lender is None or inputs.abroad is None:
        return own
    history = own.history if lender.history in ("all", "national") else int(lender.history)
    if lender.history == "national":
        lengths = (ages(np.isfinite(inputs.home.panel.values("ratio"))) + 1).max(axis=0)
        national = min(int(np.median(lengths)), history or len(inputs.home.panel))
        panel, chronology = (
            inputs.abroad.panel,
            merge(inputs.abroad.chronologies, lender.crises.rule),
        )
        labels = make_labels(chronology, panel, own.warning_window, own.recovery)
        age = ages(np.isfinite(panel.values("ratio")))
        matched, whole = (
            len(crises_warned_of(labels, age >= max(first, lender.burn_in)))
            for first in (national - 1, 0)
        )
        if matched >= min(ENOUGH_CRISES, whole):
            history = national
        else:
            notify(
                f"Only {matched} crises abroad follow a history as long as the national one "
                f"({national} observations), so the lenders' histories are not cut to it.",
                kind="weak_evidence",
            )
    changes = {"burn_in": lender.burn_in, "start": None, "end": None, "history": history}
    return own.model_copy(update=changes)
