"""From a line-up and a panel to a Race. An estimator that fails is reported; the rest finish."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ewbacktest.chronology.chronology import Chronology
from ewbacktest.chronology.labels import make_labels
from ewbacktest.chronology.schema import CrisisSettings
from ewbacktest.data.losses import Losses
from ewbacktest.data.panel import Panel
from ewbacktest.errors import InputError
from ewbacktest.estimators.base import Estimate, Estimator
from ewbacktest.estimators.look_ahead import checked_estimate
from ewbacktest.evaluation import guide
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.decision.switching import equal_cost_guide
from ewbacktest.evaluation.race import Indicator, Race, burn_in_of
from ewbacktest.evaluation.schema import BufferSettings, EvaluationSettings
from ewbacktest.evaluation.thresholds import proposed_guide
from ewbacktest.experiment.borrowing import evidence_settings
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.file.schema import Experiment
from ewbacktest.experiment.inputs import Evidence, Inputs
from ewbacktest.notices import NoticeRecord, about, collect, pass_on
from ewbacktest.workers import Workers


def race_of(
    experiment: Experiment, candidates: Sequence[Candidate], inputs: Inputs, workers: Workers
) -> Race:
    """The race on the user's data, with that of the reference countries if there are any."""

    def on(
        evidence: Evidence,
        crises: CrisisSettings | None,
        settings: EvaluationSettings,
        where: str = "",
        reference: Race | None = None,
    ) -> Race:
        estimates = estimate_all(candidates, evidence.panel, settings.history, workers, where)
        check_incumbent(estimates, str(settings.incumbent))
        panel, chronology, buffer = evidence.panel, evidence.chronology(crises), experiment.buffer
        return make_race(
            panel, chronology, candidates, estimates, settings, buffer, reference, evidence.losses
        )

    reference, table = None, experiment.international
    if inputs.reference and table:
        settings = evidence_settings(experiment, inputs)
        with about("international panel"):
            reference = on(inputs.reference, table.crises, settings, " (international panel)")
            reference.announce()
    crises = experiment.crises or (table.crises if table and inputs.home.chronologies else None)
    race = on(inputs.home, crises, experiment.evaluation, reference=reference)
    race = replace(race, matched=table is not None and table.history != "all")
    race.announce()
    return race


def check_incumbent(estimates: Mapping[str, Estimate | str], incumbent: str) -> None:
    """Refuse to go on without the estimator that all others are compared with."""
    if isinstance(cause := estimates[incumbent], str):
        raise InputError(f"The incumbent, {incumbent}, failed: {cause}")


def attempt(
    estimator: Estimator, panel: Panel, history: int | None = None, checked: bool = False
) -> tuple[Estimate | str, list[NoticeRecord]]:
    """The estimate or the reason why there is none, and the notices. If ``checked``, a user's
    estimator is tested for look-ahead."""
    with collect() as notices:
        try:
            if checked:
                return checked_estimate(estimator, panel, history), notices.records
            return estimator.estimate(panel, history=history), notices.records
        except InputError as error:
            return str(error), notices.records
        except Exception as error:  # a plug-in may raise anything
            return f"{type(error).__name__}: {error}", notices.records


def announce(notices: Iterable[tuple[str, Sequence[NoticeRecord]]]) -> None:
    """Pass on each estimator's notices, once for all that share one."""
    senders = defaultdict(list)
    for name, records in notices:
        for record in records:
            senders[record].append(name)
    pass_on(
        replace(record, estimators=tuple(dict.fromkeys(names))) for record, names in senders.items()
    )


def estimate_all(
    candidates: Sequence[Candidate],
    panel: Panel,
    history: int | None,
    workers: Workers,
    where: str = "",
) -> dict[str, Estimate | str]:
    """Each one's estimate, or the reason why it failed."""
    # The methods that say `by_country` are the slow ones, and would keep all waiting if begun last.
    queue = sorted(candidates, key=lambda candidate: not candidate.estimator.by_country)
    tasks = [(candidate.estimator, panel, history, True) for candidate in queue]
    found = workers.map(attempt, tasks, f"Estimating{where}")
    done = {candidate.name: x for candidate, x in zip(queue, found, strict=True)}
    results = {candidate.name: done[candidate.name] for candidate in candidates}
    announce(((name, notices) for name, (_, notices) in results.items()))
    failed = {name: x for name, (x, _) in results.items() if isinstance(x, str)}
    announce((name, [NoticeRecord((f"FAILED: {x}",), "failed")]) for name, x in failed.items())
    return _sharing({name: estimate for name, (estimate, _) in results.items()})


def _sharing(estimates: Mapping[str, Estimate | str]) -> dict[str, Estimate | str]:
    """The same estimates, with one copy of the series and forecast errors that they agree on."""
    kept: dict[tuple[type, tuple[int, ...], bytes], Any] = {}

    def once(values: Any) -> Any:
        if values is None or (array := np.asarray(values)).dtype != float:
            return values
        return kept.setdefault((type(values), array.shape, array.tobytes()), values)

    return {
        name: own
        if isinstance(own, str)
        else replace(own, observed=once(own.observed), forecast_errors=once(own.forecast_errors))
        for name, own in estimates.items()
    }


def make_race(
    panel: Panel,
    chronology: Chronology | None,
    candidates: Sequence[Candidate],
    estimates: Mapping[str, Estimate | str],
    settings: EvaluationSettings,
    buffer: BufferSettings,
    reference: Race | None = None,
    losses: Losses | None = None,
) -> Race:
    """The race of these estimates, each with its guide.

    Thresholds are set on the ``reference`` if there is one. Those of equal cost are then the ones
    that are proposed for the depth of each country's credit.
    """
    labels = chronology and make_labels(
        chronology, panel, settings.warning_window, settings.recovery
    )
    window, indicators, at_cost = panel.between(settings.start, settings.end)[:, None], {}, []
    for candidate in candidates:
        name, thresholds = candidate.name, candidate.thresholds or buffer.bounds
        if isinstance(estimate := estimates[name], str):
            continue
        burnt = burn_in_of(estimate, settings.burn_in)
        if thresholds == "equal-cost" and (name == settings.incumbent or candidate.is_basel):
            thresholds = "basel"
        rule = guide.fixed_guide(thresholds, estimate.in_points, buffer)
        if candidate.adopted:
            rule = replace(rule, basis="adopted")
        elif thresholds == "equal-cost":
            at_cost.append(name)
        elif reference and name in reference.indicators:
            rule = reference.indicators[name].guide
        elif labels and thresholds in ("calibrated", "recursive"):
            gap = np.where(window & ~burnt, estimate.real_time.to_numpy(), np.nan)
            rule = guide.calibrated_guide(gap, panel, labels, thresholds == "recursive", buffer)
        indicators[name] = Indicator(name, estimate, burnt, rule)
    failed = {name: cause for name, cause in estimates.items() if isinstance(cause, str)}
    incumbent = str(settings.incumbent)
    race = Race(
        panel,
        indicators,
        incumbent,
        settings,
        chronology,
        reference=reference,
        failed=failed,
        losses=losses,
    )
    if incumbent in failed:
        return race
    fitted = {}
    for name in at_cost:
        rule = proposed_guide(race, name) if reference else equal_cost_guide(Case.of(race, name))
        fitted[name] = replace(indicators[name], guide=rule)
    return replace(race, indicators=indicators | fitted)
