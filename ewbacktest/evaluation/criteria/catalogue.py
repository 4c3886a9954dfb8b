"""The catalogue of criteria."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Literal

from ewbacktest.errors import InputError, suggestion
from ewbacktest.evaluation.case import Case, Measured
from ewbacktest.evaluation.criteria import buffer, stability, warning
from ewbacktest.evaluation.inference.resampling import Weights

_FLAT = "too few scored periods, or a gap that does not vary"
_ONE_SIDED = "it needs both periods before a crisis and calm ones"
_NOT_IN_LOGIT = "not in the logit, which needs both crisis and calm periods"
_NO_CRISIS = "no crisis starts a year after a scored period"
_RATES = {
    "sensitivity": "Share of crisis periods that the logit flags",
    "specificity": "Share of calm periods that the logit does not flag",
    "precision": "Share of flagged periods that are crises",
    "negative_predictive_value": "Share of unflagged periods that are calm",
}


@dataclass(frozen=True)
class Criterion:
    measure: Callable[[Case, Weights], Measured]
    best: float | Literal["cap"] | None
    """The best possible value; None if the criterion only describes."""
    about: str
    undefined: str = _FLAT
    """The note for a value that comes out empty."""
    needs_crises: bool = False
    of_buffer: bool = False
    needs_vintages: bool = False


def _warning(measure: Callable, best: float | None, about: str, undefined: str) -> Criterion:
    return Criterion(measure, best, about, undefined, needs_crises=True)


def _revision(measure: Callable, about: str) -> Criterion:
    return Criterion(measure, 0, about, needs_vintages=True)


def _buffer(
    measure: Callable, best: float | Literal["cap"] | None, about: str, undefined: str = ""
) -> Criterion:
    return Criterion(
        measure,
        best,
        about,
        undefined or "no scored period has a buffer",
        bool(undefined),
        of_buffer=True,
    )


def _rate(name: str, threshold: float) -> Criterion:
    return _warning(
        partial(warning.logit_rate, name, threshold),
        1,
        f"{_RATES[name]}, at {threshold:.0%}",
        "not in the logit, or no period falls on that side of the threshold",
    )


CRITERIA = {
    "auroc": _warning(
        warning.auroc, 1, "AUROC of the real-time gap against the warning label", _ONE_SIDED
    ),
    "partial_auroc": _warning(
        warning.partial_auroc, 1, "Standardised AUROC where sensitivity is high", _ONE_SIDED
    ),
    "logit_auroc": _warning(
        warning.logit_auroc, 1, "AUROC of the fixed-effects logit", _NOT_IN_LOGIT
    ),
    "logit_auroc_floor": _warning(
        warning.logit_auroc_floor, None, "The same with country effects alone", _NOT_IN_LOGIT
    ),
    **{name: _rate(name, 0.3) for name in _RATES},
    "revision_mae": _revision(stability.revision_mae, "Mean size of the gap's own revisions"),
    "revision_rmse": _revision(stability.revision_rmse, "Root mean square of its own revisions"),
    "noise_to_signal": _revision(
        stability.noise_to_signal, "That over the ex-post standard deviation"
    ),
    "revision_mean": _revision(stability.revision_mean, "Mean of ex-post less real-time"),
    "revision_correlation": _revision(
        stability.revision_correlation, "Its correlation with the real-time gap"
    ),
    "revision_cycle_correlation": _revision(
        stability.revision_cycle_correlation, "Its correlation with the ex-post gap"
    ),
    "vintage_variance": _revision(
        stability.vintage_variance, "Variance of a period's gap across vintages"
    ),
    "forecast_mae": _revision(stability.forecast_mae, "Mean size of the extension's errors"),
    "forecast_rmse": _revision(
        stability.forecast_rmse, "Root mean square of the extension's errors"
    ),
    "hindsight_rmse": Criterion(
        stability.hindsight_rmse, 0, "Root mean square distance from the two-sided HP gap"
    ),
    "correlation": Criterion(stability.correlation, 1, "Correlation with the two-sided HP gap"),
    "synchronicity": Criterion(stability.synchronicity, 1, "Mean sign of the product with it"),
    "similarity": Criterion(stability.similarity, 0, "Median of -|F - S| / |F + S|"),
    "volatility_ratio": Criterion(
        stability.volatility_ratio, 1, "Standard deviation over that of the two-sided gap"
    ),
    "buffer_mean": _buffer(buffer.buffer_mean, None, "Mean buffer"),
    "buffer_std": _buffer(buffer.buffer_std, None, "Standard deviation of the buffer"),
    "buffer_changes": _buffer(
        buffer.buffer_changes, 0, "Share of periods in which the guide moves"
    ),
    "buffer_at_max": _buffer(
        buffer.buffer_at_max, None, "Crises met with a full buffer a year earlier", _NO_CRISIS
    ),
    "buffer_at_max_share": _buffer(
        buffer.buffer_at_max_share, 1, "The same as a share of crises", _NO_CRISIS
    ),
    "buffer_before_crisis": _buffer(
        buffer.buffer_before_crisis, "cap", "Mean buffer a year before crises", _NO_CRISIS
    ),
    "buffer_in_calm": _buffer(
        buffer.buffer_in_calm,
        0,
        "Mean buffer where the warning label is 0",
        "no period is labelled calm",
    ),
}


def criterion(name: str) -> Criterion:
    """By name. The logit's rates take another threshold as in ``sensitivity@0.35``."""
    base, _, threshold = name.partition("@")
    if base in _RATES and threshold.replace(".", "", 1).isdecimal() and 0 < float(threshold) < 1:
        return _rate(base, float(threshold))
    if name not in CRITERIA:
        raise InputError(f'unknown criterion "{name}". {suggestion(name, CRITERIA)}')
    return CRITERIA[name]


def all_names(thresholds: Iterable[float], weighted: Iterable[str]) -> list[str]:
    further = (warning.rate_name(name, threshold) for threshold in thresholds for name in _RATES)
    return list(dict.fromkeys([*CRITERIA, *further, *weighted]))
