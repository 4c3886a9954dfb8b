"""The catalogue of criteria."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Literal

from ewbacktest import plug_ins
from ewbacktest.errors import InputError, suggestion
from ewbacktest.evaluation.case import Case, Measured
from ewbacktest.evaluation.criteria import buffer, concordance, stability, warning
from ewbacktest.evaluation.inference.resampling import Weights

_POINTS, _RATE, _SHARE, _AREA = "points of GDP", "% of risk-weighted assets", "share", "0 to 1"
_SIGNED = "-1 to 1"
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
    """One measure of a gap, with its best value and its words."""

    measure: Callable[[Case, Weights], Measured]
    best: float | Literal["cap"] | None
    """The best possible value; None if the criterion only describes."""
    label: str
    unit: str
    about: str
    undefined: str = "too few scored periods, or a gap that does not vary"
    """The note for a value that comes out empty."""
    scale_free: bool = False
    """Whether it stays the same when a gap is scaled or shifted."""
    outcome: str | None = None
    """What it holds the gap against, if it needs more than the data."""
    of_buffer: bool = False
    needs_vintages: bool = False
    """Whether it sets the estimator against its own other readings, and no common gap."""
    national: bool = False
    """Whether it is of the user's own data, even where evidence is borrowed."""

    @property
    def needs_crises(self) -> bool:
        return self.outcome == "crises"


_warning = partial(Criterion, undefined=_ONE_SIDED, scale_free=True, outcome="crises")
_revision = partial(Criterion, needs_vintages=True)
_buffer = partial(Criterion, undefined="no scored period has a buffer", of_buffer=True)
_before_crises = partial(_buffer, undefined=_NO_CRISIS, outcome="crises")


def _rate(name: str, threshold: float) -> Criterion:
    return _warning(
        partial(warning.logit_rate, name, threshold),
        1,
        f"{name.replace('_', ' ').capitalize()} at {threshold:.0%}",
        _SHARE,
        f"{_RATES[name]}, at {threshold:.0%}",
        undefined="not in the logit, or no period falls on that side of the threshold",
    )


# fmt: off
CRITERIA = {
    "auroc": _warning(
        warning.auroc, 1, "Warning power (AUROC)", _AREA,
        "The chance that the gap is higher before a crisis than in calm times; a coin gets 0.5"),
    "loss_concordance": Criterion(
        concordance.loss_concordance, 1, "Foresight of loan losses", _AREA,
        "The chance that the gap is higher where bad loans then rose more; a coin gets 0.5",
        "no two scored periods were followed by different losses",
        scale_free=True, outcome="losses"),
    "auroc_within": _warning(
        warning.auroc_within, 1, "Warning power within countries", _AREA,
        "The AUROC over pairs of periods of the same country"),
    "partial_auroc": _warning(
        warning.partial_auroc, 1, "Partial AUROC", _AREA,
        "The standardised AUROC where few crises are missed"),
    "logit_auroc": _warning(
        warning.logit_auroc, 1, "AUROC of the logit", _AREA,
        "The AUROC of the fixed-effects logit on the gap", undefined=_NOT_IN_LOGIT),
    "logit_auroc_floor": _warning(
        warning.logit_auroc_floor, None, "AUROC of country effects", _AREA,
        "The AUROC of that logit without the gap", undefined=_NOT_IN_LOGIT),
    **{name: _rate(name, 0.3) for name in _RATES},
    "revision_mae": _revision(
        stability.revision_mae, 0, "Mean revision size", _POINTS,
        "Mean size of the gap's own revisions"),
    "revision_rmse": _revision(
        stability.revision_rmse, 0, "Root mean squared revision", _POINTS,
        "Root mean square of the gap's own revisions"),
    "noise_to_signal": _revision(
        stability.noise_to_signal, 0, "Noise to signal", "ratio",
        "The root mean squared revision over the standard deviation of the ex-post gap",
        scale_free=True),
    "revision_mean": _revision(
        stability.revision_mean, 0, "Mean revision", _POINTS,
        "Mean of the ex-post less the real-time gap"),
    "revision_correlation": _revision(
        stability.revision_correlation, 0, "Predictability of revisions", _SIGNED,
        "Correlation of the revision with the real-time gap", scale_free=True),
    "revision_cycle_correlation": _revision(
        stability.revision_cycle_correlation, 0, "Cyclicality of revisions", _SIGNED,
        "Correlation of the revision with the ex-post gap", scale_free=True),
    "vintage_variance": _revision(
        stability.vintage_variance, 0, "Variance across vintages", "squared points",
        "Variance of a period's gap across the vintages that hold it"),
    "forecast_mae": _revision(
        stability.forecast_mae, 0, "Mean forecast error size", _POINTS,
        "Mean size of the errors of the forecasts that extend the series", scale_free=True),
    "forecast_rmse": _revision(
        stability.forecast_rmse, 0, "Root mean squared forecast error", _POINTS,
        "Root mean square of the errors of the forecasts that extend the series", scale_free=True),
    "data_revision_mae": _revision(
        stability.data_revision_mae, 0, "Mean size of data revisions", _POINTS,
        "How far today's data moves the last reading of each earlier edition",
        "no edition ends in a scored period", national=True),
    "hindsight_correlation": Criterion(
        stability.hindsight_correlation, 1, "Closeness to hindsight", _SIGNED,
        "Mean correlation with three two-sided gaps, where five later years are known",
        "no country has three scored years with five more after them", scale_free=True),
    "hindsight_rmse": Criterion(
        stability.hindsight_rmse, 0, "Distance from the two-sided HP gap", _POINTS,
        "Root mean square of the real-time less the two-sided HP gap"),
    "correlation": Criterion(
        stability.correlation, 1, "Correlation with the two-sided HP gap", _SIGNED,
        "How closely the real-time gap moves with the two-sided HP gap", scale_free=True),
    "synchronicity": Criterion(
        stability.synchronicity, 1, "Synchronicity", _SIGNED,
        "How often the real-time and the two-sided HP gap have the same sign"),
    "similarity": Criterion(
        stability.similarity, 0, "Similarity", "0 or below",
        "Median of -|F - S| / |F + S|, for the real-time gap F and the two-sided HP gap S"),
    "volatility_ratio": Criterion(
        stability.volatility_ratio, 1, "Volatility ratio", "ratio",
        "The gap's standard deviation over that of the two-sided HP gap"),
    "bias_after_crises": Criterion(
        stability.bias_after_crises, 0, "Bias after crises", _POINTS,
        "Mean of the real-time less the two-sided HP gap, five to ten years after a crisis starts",
        "no scored period lies five to ten years after a crisis", outcome="crises"),
    "rises_in_downturn": Criterion(
        stability.rises_in_downturn, 0, "Rises when GDP falls", _SHARE,
        "Of the periods in which GDP is lower than a year before, those in which the gap is higher",
        "GDP never falls in the scored periods", scale_free=True),
    "capital_at_equal_cost": _warning(
        buffer.capital_at_equal_cost, "cap", "Capital at equal cost", _RATE,
        "The mean buffer a year before crises, under thresholds that cost 0.5% in calm times",
        undefined=f"{_NO_CRISIS}, or no period is calm"),
    "buffer_mean": _buffer(
        buffer.buffer_mean, None, "Mean buffer", _RATE, "The guide's mean over all periods"),
    "buffer_std": _buffer(
        buffer.buffer_std, None, "Variation of the buffer", _RATE,
        "The guide's standard deviation"),
    "buffer_changes": _buffer(
        buffer.buffer_changes, 0, "Changes of the buffer", _SHARE,
        "Share of periods in which the guide moves"),
    "buffer_at_max": _before_crises(
        buffer.buffer_at_max, None, "Crises met with a full buffer", "crises",
        "How many crises had the guide at its cap a year earlier"),
    "buffer_at_max_share": _before_crises(
        buffer.buffer_at_max_share, 1, "Share of crises met with a full buffer", _SHARE,
        "Share of crises that had the guide at its cap a year earlier"),
    "buffer_before_crisis": _before_crises(
        buffer.buffer_before_crisis, "cap", "Buffer before crises", _RATE,
        "The guide's mean a year before crises"),
    "buffer_in_calm": _before_crises(
        buffer.buffer_in_calm, 0, "Buffer in calm times", _RATE,
        "The guide's mean where no crisis follows", undefined="no period is labelled calm"),
}
# fmt: on


def criteria() -> dict[str, Criterion]:
    """All criteria by name: ours, and then the user's own."""
    return {**CRITERIA, **plug_ins.criteria()}


def criterion(name: str) -> Criterion:
    """The criterion of this name. A logit's rate takes a threshold, as in ``sensitivity@0.35``."""
    if found := CRITERIA.get(name) or plug_ins.criteria().get(name):
        return found
    base, _, threshold = name.partition("@")
    if base in _RATES and threshold.replace(".", "", 1).isdecimal() and 0 < float(threshold) < 1:
        return _rate(base, float(threshold))
    raise InputError(f'unknown criterion "{name}". {suggestion(name, criteria())}')


def is_further_rate(name: str) -> bool:
    """Whether it names a logit's rate at a threshold of its own, as ``sensitivity@0.35`` does."""
    return name not in _RATES and name.partition("@")[0] in _RATES


def all_names(thresholds: Iterable[float], weighted: Iterable[str]) -> list[str]:
    """The criteria of a run: all that are registered, the further rates, and those weighted."""
    further = (warning.rate_name(name, threshold) for threshold in thresholds for name in _RATES)
    return list(dict.fromkeys([*criteria(), *further, *weighted]))
