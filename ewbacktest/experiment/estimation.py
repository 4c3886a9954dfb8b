"""Estimate a line-up on a panel. One that fails is reported, and the rest finish."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ewbacktest.chronology.chronology import Chronology
from ewbacktest.chronology.labels import make_labels
from ewbacktest.data.panel import Panel
from ewbacktest.errors import InputError, listing
from ewbacktest.estimators.base import Estimate, Estimator
from ewbacktest.evaluation import guide
from ewbacktest.evaluation.contest import Contest, Entrant, burn_in_of
from ewbacktest.evaluation.schema import BufferSettings, EvaluationSettings
from ewbacktest.experiment.grid import Entry
from ewbacktest.experiment.workers import Workers
from ewbacktest.notices import collect, notify


def attempt(estimator: Estimator, panel: Panel) -> tuple[Estimate | str, list[str]]:
    """The estimate or the reason why there is none, and the notices."""
    with collect() as notices:
        try:
            return estimator.estimate(panel), notices
        except InputError as error:
            return str(error), notices
        except Exception as error:  # a plug-in may raise anything
            return f"{type(error).__name__}: {error}", notices


def announce(notices: Iterable[tuple[str, Sequence[str]]], where: str = "") -> None:
    """Pass on each estimator's notices, once for all that share one."""
    senders = defaultdict(list)
    for name, texts in notices:
        for text in texts:
            senders[text].append(name)
    for text, names in senders.items():
        notify(f"{listing(dict.fromkeys(names), 2)}{where}: {text}")


def estimate_all(
    entries: Sequence[Entry], panel: Panel, workers: Workers, where: str = ""
) -> tuple[dict[str, Estimate], dict[str, str]]:
    """The estimates, and the reasons of those that failed."""
    results = workers.map(
        attempt, [(entry.estimator, panel) for entry in entries], f"Estimating{where}"
    )
    outcomes = {entry.name: outcome for entry, (outcome, _) in zip(entries, results, strict=True)}
    failed = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, str)}
    announce(
        ((entry.name, notices) for entry, (_, notices) in zip(entries, results, strict=True)), where
    )
    announce(((name, [f"FAILED: {reason}"]) for name, reason in failed.items()), where)
    return {name: x for name, x in outcomes.items() if isinstance(x, Estimate)}, failed


def make_contest(
    panel: Panel,
    chronology: Chronology | None,
    entries: Sequence[Entry],
    estimates: Mapping[str, Estimate],
    settings: EvaluationSettings,
    buffer: BufferSettings,
    lender: Contest | None = None,
) -> Contest:
    """Buffer bounds are calibrated on the ``lender`` if there is one."""
    labels = chronology and make_labels(
        chronology, panel, settings.warning_window, settings.recovery
    )
    window, entrants = panel.between(settings.start, settings.end)[:, None], {}
    for entry in (entry for entry in entries if entry.name in estimates):
        estimate, bounds = estimates[entry.name], entry.bounds or buffer.bounds
        burnt = burn_in_of(estimate, settings.burn_in)
        rule = guide.fixed_guide(bounds, estimate.in_points, buffer)
        if lender and entry.name in lender.entrants:
            rule = lender.entrants[entry.name].guide
        elif labels and bounds in ("calibrated", "recursive"):
            gap = np.where(window & ~burnt, estimate.real_time.to_numpy(), np.nan)
            rule = guide.calibrated_guide(gap, panel, labels, bounds == "recursive", buffer)
        entrants[entry.name] = Entrant(entry.name, estimate, burnt, rule)
    return Contest(panel, entrants, str(settings.incumbent), settings, chronology)
