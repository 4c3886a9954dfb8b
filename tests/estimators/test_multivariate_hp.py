import numpy as np
import pytest
from helpers import dense_trend, from_r, panel_of, reference, walk
from statsmodels.tsa.statespace.structural import UnobservedComponents

from ewbacktest import estimator
from ewbacktest.filters.multivariate.averaging import average_models
from ewbacktest.notices import collect


def economy(seed, length=100):
    """A smooth trend, and a cycle that two of three regressors drive."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(length, 3))
    for t in range(1, length):
        x[t] += 0.9 * x[t - 1]
    gap = (x - x.mean(axis=0)) @ [1.5, -1, 0] + rng.normal(size=length)
    y = 100 + np.cumsum(np.cumsum(rng.normal(size=length) / 40)) + gap
    return y, x, gap


def fitted(y, x, regressors=("a", "b", "c"), **settings):
    panel = panel_of(y, **dict(zip("abc", x.T, strict=True)))
    return estimator(
        "multivariate-hp", regressors=regressors, **{"smoothing": 1600} | settings
    ).estimate(panel)


def test_the_trend_is_that_of_the_state_space_form():
    y, x, _ = economy(0)
    model = UnobservedComponents(
        y, "smooth trend", exog=x - x.mean(axis=0), mle_regression=False, use_exact_diffuse=True
    )
    smoothed = model.smooth([1.0, 1 / 1600])
    estimate = fitted(y, x, selection="none")
    np.testing.assert_allclose(y - estimate.ex_post["AUT"], smoothed.smoothed_state[0], atol=1e-6)
    table = estimate.tables["coefficients"]
    np.testing.assert_allclose(table["coefficient"], smoothed.smoothed_state[2:, -1], atol=1e-6)
    relative = table["std_error"] / np.sqrt(np.diag(smoothed.smoothed_state_cov[2:, 2:, -1]))
    np.testing.assert_allclose(
        relative, np.sqrt((smoothed.standardized_forecasts_error[0, 5:] ** 2).mean()), rtol=1e-5
    )


def test_inclusion_probabilities_agree_with_r():
    data = reference("averaging").to_numpy()
    average = average_models(data[:, 0], data[:, 1:], 20)
    np.testing.assert_allclose(average.inclusion, from_r("inclusion"), atol=1e-9)
    np.testing.assert_allclose(average.mean, from_r("posterior_mean"), atol=1e-9)
    # BMS has no window, and its prior only approaches the BIC.
    np.testing.assert_allclose(
        average_models(data[:, 0], data[:, 1:], 1e300).inclusion, from_r("inclusion_bms"), atol=0.05
    )


def test_fifteen_candidates_with_a_twin():
    x = np.random.default_rng(0).normal(size=(120, 15))
    x[:, 14] = x[:, 0]
    average = average_models(x[:, 0] + x[:, 1] + np.random.default_rng(1).normal(size=120), x, 20)
    np.testing.assert_allclose(average.inclusion[[0, 1, 14]], [0.5, 1, 0.5])


def test_selection_wants_probability_and_the_expected_sign():
    y, x, _ = economy(1)
    regressors = [{"series": "a", "sign": "+"}, {"series": "b", "sign": "+"}]
    tables = fitted(y, x, regressors).tables
    assert tables["inclusion"]["inclusion_probability"].min() > 0.99
    assert tables["coefficients"]["regressor"].tolist() == ["a"]


def test_the_real_time_gap_is_the_end_of_each_vintage():
    y, x, _ = economy(2)
    estimate = fitted(y, x)
    for t in (30, 97):
        assert estimate.real_time["AUT"].iloc[t] == pytest.approx(
            fitted(y[: t + 1], x[: t + 1]).ex_post["AUT"].iloc[-1]
        )
    check = estimate.tables["end_point_check"]
    np.testing.assert_allclose(
        check["revision"], (estimate.ex_post - estimate.real_time)["AUT"].iloc[-5:-1]
    )


def test_contributions_add_up():
    y, x, _ = economy(3)
    estimate = fitted(y, x)
    terms = estimate.tables["contributions"].pivot(index="period", columns="term", values="value")
    np.testing.assert_allclose(terms.sum(axis=1), y)
    np.testing.assert_allclose(terms["univariate trend"], dense_trend(y, 1600))
    np.testing.assert_allclose(terms["gap"], estimate.ex_post["AUT"])


def test_lags_transformations_and_unit_root_tests():
    y, x, _ = economy(4)
    x[:, 0] = walk(100)
    ours = fitted(
        y, x, [{"series": "a", "transform": "growth", "span": 1, "lag": 2}, "a"], selection="none"
    )
    x[:, 1] = np.r_[[np.nan] * 3, 100 * (x[1:-2, 0] / x[:-3, 0] - 1)]
    np.testing.assert_allclose(
        ours.real_time, fitted(y, x, ["b", "a"], selection="none").real_time, atol=1e-8
    )
    growth, level = ours.tables["unit_root_tests"].itertuples()
    assert growth.adf_p_value < 0.01 < level.adf_p_value
    assert level.kpss_p_value < 0.05


def test_segments_add_up_and_say_when_the_data_does_not():
    (one, x, _), (two, z, _) = economy(5), economy(6)
    segments = [{"series": "one", "regressors": ["x"]}, {"series": "two", "regressors": ["z"]}]
    model = estimator("multivariate-hp", segment=segments, smoothing=1600)
    with collect() as notices:
        total = model.estimate(panel_of(one + two + 3, one=one, two=two, x=x[:, 0], z=z[:, 0]))
    np.testing.assert_allclose(
        total.real_time, fitted(one, x, ["a"]).real_time + fitted(two, z, ["a"]).real_time
    )
    assert any("do not add up to ratio in AUT (by up to 3.0)" in notice for notice in notices)


def test_a_country_that_fails_is_reported():
    y, x, _ = economy(7)
    panel = panel_of(np.c_[y, y], a=np.c_[x[:, 0], np.ones(100)])
    with collect() as notices:
        estimate = estimator("multivariate-hp", regressors=["a"], selection="none").estimate(panel)
    assert "failed for BEL: a regressor is constant." in notices
    assert estimate.real_time.count().tolist() == [81, 0]


def test_the_true_gap_is_recovered_better_than_by_hp():
    errors = []
    for y, x, gap in map(economy, range(10, 16)):
        errors.append(
            [np.std(fitted(y, x).ex_post["AUT"] - gap), np.std(y - dense_trend(y, 1600) - gap)]
        )
    ours, univariate = np.mean(errors, axis=0)
    assert ours < univariate / 2
