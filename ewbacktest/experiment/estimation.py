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
from ewbacktest.evaluation.race import Indicator, Race, burn_in_of
from ewbacktest.evaluation.schema import BufferSettings, EvaluationSettings
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.notices import collect, notify
from ewbacktest.workers import Workers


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
    candidates: Sequence[Candidate], panel: Panel, workers: Workers, where: str = ""
) -> tuple[dict[str, Estimate], dict[str, str]]:
    """The estimates, and the reasons of those that failed."""
    results = workers.map(
        attempt, [(candidate.estimator, panel) for candidate in candidates], f"Estimating{where}"
    )
    outcomes = {
        candidate.name: outcome for candidate, (outcome, _) in zip(candidates, results, strict=True)
    }
    failed = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, str)}
    announce(
        (
            (candidate.name, notices)
            for candidate, (_, notices) in zip(candidates, results, strict=True)
        ),
        where,
    )
    announce(((name, [f"FAILED: {reason}"]) for name, reason in failed.items()), where)
    return {name: x for name, x in outcomes.items() if isinstance(x, Estimate)}, failed


def make_race(
    panel: Panel,
    chronology: Chronology | None,
    candidates: Sequence[Candidate],
    estimates: Mapping[str, Estimate],
    settings: EvaluationSettings,
    buffer: BufferSettings,
    lender: Race | None = None,
) -> Race:
    """Buffer bounds are calibrated on the ``lender`` if there is one."""
    labels = chronology and make_labels(
        chronology, panel, settings.warning_window, settings.recovery
    )
    window, indicators = panel.between(settings.start, settings.end)[:, None], {}
    for candidate in (candidate for candidate in candidates if candidate.name in estimates):
        estimate, bounds = estimates[candidate.name], candidate.bounds or buffer.bounds
        burnt = burn_in_of(estimate, settings.burn_in)
        rule = guide.fixed_guide(bounds, estimate.in_points, buffer)
        if lender and candidate.name in lender.indicators:
            rule = lender.indicators[candidate.name].guide
        elif labels and bounds in ("calibrated", "recursive"):
            gap = np.where(window & ~burnt, estimate.real_time.to_numpy(), np.nan)
            rule = guide.calibrated_guide(gap, panel, labels, bounds == "recursive", buffer)
        indicators[candidate.name] = Indicator(candidate.name, estimate, burnt, rule)
    return Race(panel, indicators, str(settings.incumbent), settings, chronology, abroad=lender)
