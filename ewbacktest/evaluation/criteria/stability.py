"""How far real-time gaps lie from later readings: their own, and one yardstick for all.

RMSE and MAE pool over country-periods. The others are means over countries.
"""

import numpy as np

from ewbacktest.arrays import Array, divide
from ewbacktest.evaluation.case import Case, Measured
from ewbacktest.evaluation.inference.resampling import Weights
from ewbacktest.evaluation.race import Unavailable

_ROUNDING = 1e-9
"""A standard deviation below this share of the series' size is rounding noise."""


def _own(case: Case) -> tuple[Array, Array]:
    mask = case.sample & np.isfinite(case.indicator.ex_post)
    if not mask.any():
        raise Unavailable("it has no ex-post gap in the sample")
    return case.indicator.ex_post - case.gap, mask


def _common(case: Case, needs_points: bool = False) -> tuple[Array, Array]:
    if needs_points and not (
        case.indicator.estimate.in_points and "ratio" in case.race.panel.in_points
    ):
        raise Unavailable("it is not in points of GDP, as the yardstick is")
    return case.race.yardstick, case.sample & np.isfinite(case.race.yardstick)


def _covariance(a: Array, b: Array, mask: Array, w: Weights) -> Array:
    n = w.by_country(1.0, mask)
    products = w.by_country(a * b, mask) - divide(w.by_country(a, mask) * w.by_country(b, mask), n)
    return divide(products, n - 1)


def _deviation(values: Array, mask: Array, w: Weights) -> Array:
    """Each country's standard deviation, exactly zero for a constant."""
    variance = _covariance(values, values, mask, w)
    floor = _ROUNDING**2 + 1e-13 * w.country_means(values**2, mask)
    return np.sqrt(np.where(variance < floor, 0.0, variance))


def _correlation(a: Array, b: Array, mask: Array, w: Weights) -> Measured:
    scale = _deviation(a, mask, w) * _deviation(b, mask, w)
    return Measured(
        w.over_countries(np.clip(divide(_covariance(a, b, mask, w), scale), -1, 1)), mask
    )


def revision_mae(case: Case, w: Weights) -> Measured:
    revision, mask = _own(case)
    return Measured(w.mean(np.abs(revision), mask), mask)


def revision_rmse(case: Case, w: Weights) -> Measured:
    revision, mask = _own(case)
    return Measured(np.sqrt(w.mean(revision**2, mask)), mask)


def noise_to_signal(case: Case, w: Weights) -> Measured:
    revision, mask = _own(case)
    noise = np.sqrt(w.country_means(revision**2, mask))
    return Measured(
        w.over_countries(divide(noise, _deviation(case.indicator.ex_post, mask, w))), mask
    )


def revision_mean(case: Case, w: Weights) -> Measured:
    revision, mask = _own(case)
    return Measured(w.over_countries(w.country_means(revision, mask)), mask)


def revision_correlation(case: Case, w: Weights) -> Measured:
    revision, mask = _own(case)
    return _correlation(revision, case.gap, mask, w)


def revision_cycle_correlation(case: Case, w: Weights) -> Measured:
    revision, mask = _own(case)
    return _correlation(revision, case.indicator.ex_post, mask, w)


def vintage_variance(case: Case, w: Weights) -> Measured:
    if case.indicator.estimate.vintage_variance is None:
        raise Unavailable("it keeps no vintages")
    variance = case.indicator.estimate.vintage_variance.to_numpy()
    mask = case.sample & np.isfinite(variance)
    return Measured(w.over_countries(w.country_means(variance, mask)), mask)


def _forecast_moment(case: Case, w: Weights, power: int) -> Measured:
    if (errors := case.indicator.estimate.forecast_errors) is None:
        raise Unavailable("it makes no forecasts")
    mask = case.sample & (errors[0] > 0)
    return Measured(
        divide(w.total(errors[power], mask), w.total(errors[0], mask)) ** (1 / power), mask
    )


def forecast_mae(case: Case, w: Weights) -> Measured:
    return _forecast_moment(case, w, 1)


def forecast_rmse(case: Case, w: Weights) -> Measured:
    return _forecast_moment(case, w, 2)


def hindsight_rmse(case: Case, w: Weights) -> Measured:
    yardstick, mask = _common(case, needs_points=True)
    return Measured(np.sqrt(w.mean((case.gap - yardstick) ** 2, mask)), mask)


def correlation(case: Case, w: Weights) -> Measured:
    yardstick, mask = _common(case)
    return _correlation(case.gap, yardstick, mask, w)


def synchronicity(case: Case, w: Weights) -> Measured:
    yardstick, mask = _common(case)
    return Measured(w.over_countries(w.country_means(np.sign(case.gap * yardstick), mask)), mask)


def similarity(case: Case, w: Weights) -> Measured:
    yardstick, mask = _common(case, needs_points=True)
    each = -divide(np.abs(case.gap - yardstick), np.abs(case.gap + yardstick))
    mask = mask & np.isfinite(each)
    return Measured(w.over_countries(w.country_medians(each, mask)), mask)


def volatility_ratio(case: Case, w: Weights) -> Measured:
    yardstick, mask = _common(case, needs_points=True)
    ratio = divide(_deviation(case.gap, mask, w), _deviation(yardstick, mask, w))
    return Measured(w.over_countries(ratio), mask)
