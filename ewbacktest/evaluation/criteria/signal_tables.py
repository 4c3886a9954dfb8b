"""Tables of how a gap warns: logits, horizons, thresholds, calls, errors and DeLong's test."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ewbacktest.arrays import divide
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.criteria import roc
from ewbacktest.evaluation.criteria.logit import classification, fit_panel_logit
from ewbacktest.evaluation.criteria.warning import crisis_shares, rate_name
from ewbacktest.evaluation.race import Unavailable

Row = dict[str, Any]

_HORIZON_QUARTERS = 20
_PERCENTILES = np.arange(5, 100, 5)
_BALANCED = 0.5


def logit_rows(case: Case) -> Iterator[Row]:
    """Every model at every lag. One that cannot be fitted has its reason under ``note``."""
    correction = case.indicator.estimate.correction
    settings, guide = case.race.settings, case.indicator.guide
    models = {"gap": {"gap": case.gap}}
    if correction is not None:
        models["gap+correction"] = {
            "gap": case.gap - correction.to_numpy(),
            "correction": correction.to_numpy(),
        }
    models["buffer-at-max"] = {"at_max": case.at_max} if guide.steps else {}
    for lag in settings.logit_lag:
        for model, terms in models.items():
            key = {"model": model, "lag": lag, "looks_ahead": "at_max" in terms and guide.in_sample}
            try:
                if not terms:
                    raise Unavailable(guide.note)
                reuse = model == "gap" and lag == settings.logit_lag[0]
                crisis = case.race.labels.crisis(lag)
                fit = (
                    case.logit
                    if reuse
                    else fit_panel_logit(list(terms.values()), crisis, case.sample)
                )
            except Unavailable as reason:
                yield from (
                    key | {"term": term, "note": str(reason)} for term in terms or ["at_max"]
                )
                continue
            struck, calm = fit.mask & fit.crisis, fit.mask & ~fit.crisis
            floor = crisis_shares(fit.crisis, fit.mask)
            shared = {
                "n": fit.n,
                "deviance": fit.deviance,
                "aic": fit.aic,
                "bic": fit.bic,
                "countries": int(fit.mask.any(axis=0).sum()),
                "auroc": roc.auroc(fit.probability[struck], fit.probability[calm]),
                "auroc_floor": roc.auroc(floor[struck], floor[calm]),
            }
            for threshold in settings.logit_thresholds:
                for name, (right, among) in classification(fit, threshold).items():
                    shared[rate_name(name, threshold)] = float(
                        divide((right & among).sum(), among.sum())
                    )
            notes = [
                "one country cannot be clustered" if shared["countries"] == 1 else "",
                guide.note if "at_max" in terms else "",
            ]
            for term, b, plain, clustered in zip(
                terms, fit.coefficients, fit.std_errors, fit.clustered_std_errors, strict=True
            ):
                errors = {"coefficient": b, "std_error": plain, "clustered_std_error": clustered}
                yield (
                    key
                    | {"term": term}
                    | errors
                    | shared
                    | {"note": "; ".join(filter(None, notes))}
                )


def horizon_rows(case: Case) -> Iterator[Row]:
    """The gap exactly h periods before a crisis, against periods with no crisis in sight."""
    labels = case.race.labels
    horizons = range(1, case.race.panel.quarters(_HORIZON_QUARTERS) + 1)
    ahead = [labels.starts_in(h) for h in horizons]
    calm = np.sort(case.gap[case.calm & ~np.any(ahead, axis=0)])
    outside = case.sample & (labels.crisis() == 0)
    for horizon, starts in zip(horizons, ahead, strict=True):
        before = case.gap[starts & outside]
        yield {"horizon": horizon, "auroc": roc.auroc(before, calm), "crises": len(before)}


def _leads(case: Case, threshold: float) -> Iterator[tuple[int, int, float]]:
    """For each start: how many periods earlier its window's first signal came, or NaN."""
    near, far = case.race.settings.warning_window
    for row, column in case.race.labels.onsets:
        first = max(row - far, 0)
        window = slice(first, max(row - near + 1, 0)), column
        if case.warned[window].any():
            signals = case.warned[window] & (case.gap[window] >= threshold)
            yield row, column, row - first - int(signals.argmax()) if signals.any() else np.nan


def _best_thresholds(case: Case, preferences: tuple[float, ...]) -> list[float]:
    mask = case.warned | case.calm
    every = roc.Thresholds(case.gap[mask][None])
    return [
        float(every.best(case.warned[mask], case.calm[mask], theta)[0]) for theta in preferences
    ]


def threshold_rows(case: Case) -> Iterator[Row]:
    """The best threshold for each preference, chosen on the sample that it is judged on."""
    preferences = case.race.settings.preferences
    for preference, threshold in zip(preferences, _best_thresholds(case, preferences), strict=True):
        missed = float((case.gap[case.warned] < threshold).mean())
        false_alarms = float((case.gap[case.calm] >= threshold).mean())
        leads = np.array([lead for _, _, lead in _leads(case, threshold)])
        called = leads[np.isfinite(leads)]
        yield {
            "preference": preference,
            "threshold": threshold if np.isfinite(threshold) else np.nan,
            "missed": missed,
            "false_alarms": false_alarms,
            "noise_to_signal": float(divide(false_alarms, 1 - missed)),
            "usefulness": roc.usefulness(missed, false_alarms, preference),
            "crises_called": len(called),
            "crises": len(leads),
            "lead_time": called.mean() if len(called) else np.nan,
            "looks_ahead": True,
            "note": "threshold chosen in sample"
            if np.isfinite(threshold)
            else "never signalling is best",
        }


def call_rows(case: Case) -> Iterator[Row]:
    """Which crises the gap called at its best balanced threshold, and how early."""
    panel = case.race.panel
    for row, column, lead in _leads(case, _best_thresholds(case, (_BALANCED,))[0]):
        yield {
            "country": panel.countries[column],
            "start": panel.label(row),
            "called": bool(np.isfinite(lead)),
            "lead_time": lead,
            "looks_ahead": True,
        }


def error_rows(case: Case) -> Iterator[Row]:
    """Both kinds of error when everything above a percentile counts as a warning."""
    targets = {"warning label": (case.gap, case.warned, case.calm)}
    try:
        fit = case.logit
        targets["crisis dummy"] = fit.probability, fit.mask & fit.crisis, fit.mask & ~fit.crisis
    except Unavailable:
        pass  # logit.csv has the reason
    for target, (scores, positive, negative) in targets.items():
        cuts = np.percentile(scores[positive | negative], _PERCENTILES)[:, None]
        errors = (scores[positive] <= cuts).mean(axis=1), (scores[negative] > cuts).mean(axis=1)
        for percentile, missed, false_alarms in zip(_PERCENTILES, *errors, strict=True):
            yield {
                "target": target,
                "percentile": percentile,
                "missed": missed,
                "false_alarms": false_alarms,
            }


def delong_rows(case: Case) -> Iterator[Row]:
    from scipy.special import ndtr

    mask, race = case.warned | case.calm, case.race
    if min(case.warned.sum(), case.calm.sum()) < 2:
        return
    own, rival, positive = (
        case.gap[mask],
        race.indicators[race.incumbent].gap[mask],
        case.warned[mask],
    )
    area, rivals_area = (roc.auroc(x[positive], x[~positive]) for x in (own, rival))
    error, error_of_difference = roc.delong(own, rival, positive)
    yield {
        "auroc": area,
        "std_error": error,
        "difference": area - rivals_area,
        "p_value": 2 * ndtr(-abs(area - rivals_area) / error_of_difference)
        if error_of_difference
        else 1.0,
        "note": "DeLong's test takes periods as independent, so it overstates significance",
    }
