"""How far real-time gaps lie from later readings: their own, and hindsight, the same for all.

RMSE and MAE pool over country-periods. The others are means over countries.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ewbacktest.arrays import ROUNDING, Array, divide, exceeds, lag
from ewbacktest.estimators.denominator import four_quarter_gdp
from ewbacktest.evaluation.case import Case, Measured
from ewbacktest.evaluation.inference.resampling import Weights
from ewbacktest.evaluation.race import Unavailable

_FEWEST_QUARTERS = 12
"""With less hindsight than this, a country's correlation would be noise."""
_AFTER_CRISES = (20, 40)


def _own(case: Case) -> tuple[Array, Array]:
    revision = case.kept("revision", lambda: case.indicator.ex_post - case.gap)
    if not (mask := case.sample & np.isfinite(revision)).any():
        raise Unavailable("it has no ex-post gap in the sample")
    return revision, mask


def _common(case: Case, needs_points: bool = False) -> tuple[Array, Array]:
    if needs_points and not (
        case.indicator.estimate.in_points and "ratio" in case.race.panel.in_points
    ):
        raise Unavailable("it is not in points of GDP, as the two-sided HP gap is")
    return case.race.hindsight.hp, case.sample & np.isfinite(case.race.hindsight.hp)


def _scatter(values: Array, n: Array, w: Weights) -> tuple[Array, Array]:
    """Each country's sum, and the root of its squares around the mean: zero for a constant.
    ``values`` are zero outside the sample."""
    total, squares = w.sums(values), w.sums(values * values)
    around = squares - total * total / np.maximum(n, 1)
    return total, np.sqrt(around * (around > ROUNDING**2 * n + 1e-13 * squares))


def _deviation(values: Array, mask: Array, w: Weights) -> Array:
    """Each country's standard deviation."""
    n = w.by_country(1.0, mask)
    return divide(_scatter(np.where(mask, values, 0.0), n, w)[1], np.sqrt(np.maximum(n - 1, 0)))


def _correlator(others: Sequence[Array], mask: Array, w: Weights) -> Callable[[Array], Measured]:
    """Gives each country's mean correlation with the others, averaged over countries. What
    depends on them alone is computed once, since all estimators face the same others."""
    n, ys = w.by_country(1.0, mask), [np.where(mask, other, 0.0) for other in others]
    totals, sizes = zip(*(_scatter(y, n, w) for y in ys), strict=True)
    inverses = [divide(1 / len(ys), size) for size in sizes]
    centre = sum(a * b for a, b in zip(totals, inverses, strict=True)) / np.maximum(n, 1)

    def correlate(values: Array) -> Measured:
        x = np.where(mask, values, 0.0)
        total, size = _scatter(x, n, w)
        products = sum(w.sums(x * y) * inverse for y, inverse in zip(ys, inverses, strict=True))
        return Measured(
            w.over_countries(np.clip(divide(products - total * centre, size), -1, 1)), mask
        )

    return correlate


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
    return _correlator([case.gap], mask, w)(revision)


def revision_cycle_correlation(case: Case, w: Weights) -> Measured:
    revision, mask = _own(case)
    return _correlator([case.indicator.ex_post], mask, w)(revision)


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
    two_sided, mask = _common(case, needs_points=True)
    return Measured(np.sqrt(w.mean((case.gap - two_sided) ** 2, mask)), mask)


def correlation(case: Case, w: Weights) -> Measured:
    two_sided, mask = _common(case)
    return case.shared(("hp", w), lambda: _correlator([two_sided], mask, w))(case.gap)


def hindsight_correlation(case: Case, w: Weights) -> Measured:
    def correlator() -> Callable[[Array], Measured]:
        two_sided = case.race.hindsight.families
        mask = case.sample & np.isfinite(two_sided[0])
        mask &= mask.sum(axis=0) >= case.race.panel.quarters(_FEWEST_QUARTERS)
        return _correlator(list(two_sided), mask, w)

    return case.shared(("families", w), correlator)(case.gap)


def bias_after_crises(case: Case, w: Weights) -> Measured:
    two_sided, mask = _common(case, needs_points=True)
    first, last = map(case.race.panel.quarters, _AFTER_CRISES)

    def after_crises() -> Array:
        after = np.zeros_like(mask)
        for row, column in case.race.starts:
            after[max(row + first, 0) : max(row + last + 1, 0), column] = True
        return after

    counted = mask & case.shared("after crises", after_crises)
    return Measured(w.mean(case.gap - two_sided, counted), counted)


def rises_in_downturn(case: Case, w: Weights) -> Measured:
    panel = case.race.panel
    if "gdp" not in panel:
        raise Unavailable("it needs GDP, from data.gdp or data.series.gdp")
    gdp, earlier = four_quarter_gdp(panel), lag(case.gap, panel.frequency)
    mask = case.sample & exceeds(lag(gdp, panel.frequency), gdp, gdp) & np.isfinite(earlier)
    return Measured(w.mean(case.gap > earlier, mask), mask)


def data_revision_mae(case: Case, w: Weights) -> Measured:
    if not case.indicator.editions:
        raise Unavailable("it has no reading on an earlier edition; see data.vintages")
    revisions = np.abs(case.gap - np.array(list(case.indicator.editions.values())))
    readings = np.isfinite(revisions).sum(axis=0)
    mask = case.sample & (readings > 0)
    return Measured(divide(w.total(np.nansum(revisions, 0), mask), w.total(readings, mask)), mask)


def synchronicity(case: Case, w: Weights) -> Measured:
    two_sided, mask = _common(case)
    return Measured(w.over_countries(w.country_means(np.sign(case.gap * two_sided), mask)), mask)


def similarity(case: Case, w: Weights) -> Measured:
    two_sided, mask = _common(case, needs_points=True)
    each = -divide(np.abs(case.gap - two_sided), np.abs(case.gap + two_sided))
    mask = mask & np.isfinite(each)
    return Measured(w.over_countries(w.country_medians(each, mask)), mask)


def volatility_ratio(case: Case, w: Weights) -> Measured:
    two_sided, mask = _common(case, needs_points=True)
    ratio = divide(_deviation(case.gap, mask, w), _deviation(two_sided, mask, w))
    return Measured(w.over_countries(ratio), mask)
