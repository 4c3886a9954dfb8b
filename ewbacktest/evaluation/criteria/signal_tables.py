"""Tables of how a gap warns: logits, horizons, thresholds, calls, errors and DeLong's test."""

from collections.abc import Iterator
from contextlib import suppress
from math import erfc, sqrt

import numpy as np

from ewbacktest.arrays import Array, divide, exceeds
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.criteria import roc
from ewbacktest.evaluation.criteria.logit import classification, fit_panel_logit
from ewbacktest.evaluation.criteria.warning import rate_name
from ewbacktest.evaluation.race import Unavailable, crises_warned_of
from ewbacktest.records import Row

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
            shared = {
                "n": fit.n,
                "deviance": fit.deviance,
                "aic": fit.aic,
                "bic": fit.bic,
                "countries": fit.countries,
                "auroc": fit.auroc,
                "auroc_floor": fit.auroc_floor,
            }
            for threshold in settings.logit_thresholds:
                for name, (right, among) in classification(fit, threshold).items():
                    shared[rate_name(name, threshold)] = float(
                        divide(np.count_nonzero(right & among), np.count_nonzero(among))
                    )
            notes = [fit.caution, guide.note if "at_max" in terms else ""]
            for term, b, plain, clustered in zip(
                terms, fit.coefficients, fit.std_errors, fit.clustered_std_errors, strict=True
            ):
                errors = {"coefficient": b, "std_error": plain, "clustered_std_error": clustered}
                yield (
                    key
                    | {"term": term}
                    | errors
                    | shared
                    | {"p_value": fit.p_value(b, clustered), "note": "; ".join(filter(None, notes))}
                )


def horizon_rows(case: Case) -> Iterator[Row]:
    """The gap exactly h periods before a crisis, against periods with no crisis in sight."""
    calm, before = case.shared("horizons", lambda: _horizons(case))
    calm = case.indicator.ascending(calm)
    for horizon, cells in enumerate(before, 1):
        area = roc.auroc_of_sorted(case.gap.take(cells), calm)
        yield {"horizon": horizon, "auroc": area, "crises": len(cells)}


def _horizons(case: Case) -> tuple[Array, list[Array]]:
    labels, longest = case.race.labels, case.race.panel.quarters(_HORIZON_QUARTERS)
    ahead = [labels.starts_in(h) for h in range(1, longest + 1)]
    outside = case.sample & (labels.crisis() == 0)
    return case.calm & ~np.any(ahead, axis=0), [np.flatnonzero(x & outside) for x in ahead]


def _leads(case: Case, threshold: float) -> Array:
    """For each crisis that is scored: how many periods earlier its window's first signal came, or
    NaN."""
    crises, (near, far) = _crises(case), case.race.settings.warning_window
    leads = np.arange(far, near - 1, -1)
    rows = crises[:, :1] - leads
    at = np.clip(rows, 0, len(case.gap) - 1), crises[:, 1:]
    signals = (rows == at[0]) & case.warned[at] & (case.gap[at] >= threshold)
    return np.where(signals.any(axis=1), leads[signals.argmax(axis=1)], np.nan)


def _crises(case: Case) -> Array:
    def find() -> Array:
        return np.array(crises_warned_of(case.race.labels, case.sample), int).reshape(-1, 2)

    return case.shared("crises", find)


def threshold_rows(case: Case) -> Iterator[Row]:
    """The best threshold for each preference, chosen on the sample that it is judged on."""
    warned, calm = case.ascending
    for preference in case.race.settings.preferences:
        threshold = roc.best_threshold(warned, calm, preference)
        missed = warned.searchsorted(threshold) / len(warned)
        false_alarms = 1 - calm.searchsorted(threshold) / len(calm)
        leads = _leads(case, threshold)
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
    leads = _leads(case, roc.best_threshold(*case.ascending, _BALANCED))
    for (row, column), lead in zip(_crises(case).tolist(), leads.tolist(), strict=True):
        yield {
            "country": panel.countries[column],
            "start": panel.label(row),
            "called": bool(np.isfinite(lead)),
            "lead_time": lead,
            "looks_ahead": True,
        }


def error_rows(case: Case) -> Iterator[Row]:
    """Both kinds of error when everything above a percentile counts as a warning."""
    targets = {"warning label": case.ascending}
    with suppress(Unavailable):  # logit.csv has the reason
        targets["crisis dummy"] = case.logit.by_outcome()
    for target, (positive, negative) in targets.items():
        cuts = np.percentile(np.sort(np.concatenate([positive, negative])), _PERCENTILES)
        below = [x.searchsorted(cuts, "right") for x in (positive, negative)]
        errors = below[0] / len(positive), (len(negative) - below[1]) / len(negative)
        for percentile, missed, false_alarms in zip(_PERCENTILES, *errors, strict=True):
            yield {
                "target": target,
                "percentile": percentile,
                "missed": missed,
                "false_alarms": false_alarms,
            }


def delong_rows(case: Case) -> Iterator[Row]:
    """The AUROC and its difference from the incumbent's, with DeLong's errors."""
    if min(map(len, case.ascending)) < 2:
        return

    def components(gap: Array) -> tuple[Array, Array]:
        return roc.delong_components(gap[case.warned], gap[case.calm])

    own, rival = components(case.gap), case.shared("delong", lambda: components(case.incumbent.gap))
    area, rivals_area = own[0].mean(), rival[0].mean()
    error, error_of_difference = roc.delong(own, rival)
    distance, note = abs(area - rivals_area), "takes periods as independent"
    if exceeds(error_of_difference, 0):
        p_value = erfc(distance / error_of_difference / sqrt(2))
    elif exceeds(distance, 0):  # the limit, as in pROC
        p_value, note = 0.0, "finds no variance in the difference"
    else:
        p_value = 1.0
    yield {
        "auroc": area,
        "std_error": error,
        "difference": area - rivals_area,
        "p_value": p_value,
        "note": f"DeLong's test {note}, so it overstates significance",
    }
