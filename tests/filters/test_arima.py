import warnings

import numpy as np
import pytest
from helpers import from_r, reference, walk
from scipy.optimize import leastsq
from scipy.signal import lfilter
from statsmodels.tsa.stattools import kpss

from ewbacktest.filters.arima import models, selection


def fitted(y, orders, given):
    found = []

    def chain():
        found.extend((yield [selection.Fit((0, len(y) - 1, *order, given)) for order in orders]))

    selection.run(models.Columns(y[:, None]), [chain()])
    return sorted(found, key=lambda fit: fit.model)


def batch(fit):
    return np.array([(*fit.model, 0)], dtype=models.MODEL), fit.coefficients[None]


def residuals(b, y, p, d, q, given):
    changes = np.diff(y, d)
    unexplained = lfilter(np.r_[1, -b[:p]], 1, changes)[given:] - b[p : len(b) - q].sum()
    return lfilter([1], np.r_[1, b[len(b) - q :]], unexplained)


def test_a_fit_and_its_forecast_agree_with_r():
    y = reference("ratios")["AUT"].to_numpy()
    (fit,) = fitted(y, [(1, 1, 1)], 1)
    np.testing.assert_allclose(fit.coefficients[[0, 5]], from_r("arima_coefficients"), atol=1e-3)
    series = models.Columns(y[:, None])
    last = series.residuals(*batch(fit))[:, :-3:-1]
    ahead = series.point_forecasts(*batch(fit), last, 4)
    np.testing.assert_allclose(ahead[0], from_r("arima_forecast"), atol=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_fits_side_by_side_end_where_minpack_does(seed):
    y = np.cumsum(lfilter([1, 0.4], [1, -0.6], np.random.default_rng(seed).normal(size=110)))
    orders = [(0, 1, 0), (0, 1, 2), (0, 2, 1), (1, 1, 1), (2, 0, 1), (3, 1, 0), (4, 1, 1)]
    for order, fit in zip(orders, fitted(y, orders, 4), strict=True):
        p, d, q = order
        start = leastsq(residuals, np.zeros(p + (d < 2)), (y, p, d, 0, 4))[0] if p or d < 2 else []
        start = np.r_[start, np.zeros(q)]
        best, *_, status = leastsq(residuals, start, (y, *order, 4), full_output=True, ftol=1e-7)
        if status == 5:  # it wanders off
            assert fit.aicc == np.inf
            continue
        used = models.in_use(batch(fit)[0])[0]
        np.testing.assert_allclose(fit.coefficients[used], best, atol=1e-4)
        assert not fit.coefficients[~used].any()


@pytest.mark.parametrize("order", [(2, 0, 1), (1, 1, 2), (1, 2, 1)])
@pytest.mark.parametrize("draws", [5, 6])
def test_the_median_is_that_of_paths_simulated_one_by_one(order, draws):
    y, (p, d, q) = walk(60), order
    (fit,) = fitted(y, [order], 2)
    b = fit.coefficients[models.in_use(batch(fit)[0])[0]]
    errors, paths = residuals(b, y, *order, 2), []
    for shocks in np.random.default_rng([7, 59]).choice(errors - errors.mean(), (3, draws)).T:
        path, past = y, errors
        for shock in shocks:  # the residual moves one for one with the next value
            path = np.r_[path, shock - residuals(b, np.r_[path, 0], p, d, q, 2)[len(past)]]
            past = np.r_[past, shock]
        paths.append(path[60:])
    found = selection.median_paths(models.Columns(y[:, None]), *batch(fit), 3, draws, 7)
    np.testing.assert_allclose(found[0], np.median(paths, axis=0))


def test_the_true_order_of_a_long_series_is_chosen():
    changes = lfilter([1], [1, -0.9, 0.5], np.random.default_rng(0).normal(size=1500))
    y = np.cumsum(changes)
    _, (choice,) = selection.forecasts(y[:, None], 1, 1500, 1, 20, 0)
    assert choice.d == 1
    (fit,) = fitted(y, [choice[2:5]], 4)
    np.testing.assert_allclose(models.responses(*batch(fit), 3)[0], [1, 1.9, 2.21], atol=0.08)


def test_a_series_is_not_moved_by_its_company():
    y = walk(70, columns=3)
    y[50:, 1] = np.nan
    together, alone = (selection.forecasts(x, 2, 20, 9, 20, 0)[0] for x in (y, y[:50, 1:2]))
    np.testing.assert_allclose(together[:50, 1], alone[:, 0], rtol=1e-10)


@pytest.mark.parametrize("y", [np.full(40, 50.0), np.zeros(40), 3 + np.arange(40) / 7])
def test_a_straight_line_is_continued(y):
    ahead, _ = selection.forecasts(y[:, None], 2, 20, 9, 20, 0)
    np.testing.assert_allclose(ahead[19:38, 0, 1], y[21:], atol=1e-8)


def test_kpss_agrees_with_statsmodels():
    with warnings.catch_warnings(action="ignore"):
        assert selection.kpss(walk(90)) == pytest.approx(kpss(walk(90), nlags=2)[0])
