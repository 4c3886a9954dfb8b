import numpy as np
import pytest
from helpers import assert_matches_vintages, dense_trend, panel_of, walk
from statsmodels.regression.linear_model import yule_walker
from statsmodels.tsa.ar_model import AutoReg

from ewbacktest import estimator
from ewbacktest.notices import collect


def plain_forecast(y, horizon, forecast, order=1, fit="yule-walker", drift=True, span=None):
    path, steps = list(y), np.arange(1, horizon + 1)
    if forecast == "moving-average":
        for _ in steps:
            path.append(np.mean(path[-(span or horizon) :]))
        return np.array(path[len(y) :])
    if forecast in ("linear", "rolling-linear"):
        past = y if forecast == "linear" else y[-20:]
        return np.polyval(np.polyfit(np.arange(len(past)), past, 1), len(past) - 1 + steps)
    changes = np.diff(y[-20:])
    if forecast == "random-walk":
        return y[-1] + drift * changes.mean() * steps
    if fit == "ols":  # the paper's equation 5, with its intercept
        return y[-1] + np.cumsum(AutoReg(changes, order, trend="c").fit().forecast(horizon))
    centred, phi = list(changes - changes.mean()), yule_walker(changes, order, method="mle")[0]
    for _ in steps:
        centred.append(phi @ centred[: -order - 1 : -1])
    return y[-1] + np.cumsum(centred[19:] + changes.mean())


MODELS = [
    {"forecast": "moving-average"},
    {"forecast": "moving-average", "span": 3},
    {"forecast": "linear"},
    {"forecast": "rolling-linear"},
    {"forecast": "random-walk"},
    {"forecast": "random-walk", "drift": False},
    *({"forecast": "ari", "order": order} for order in (1, 2, 4)),
    {"forecast": "ari", "order": 3, "fit": "ols"},
]


def extended_trend(y, smoothing, **model):
    return dense_trend(np.r_[y, plain_forecast(y, 6, **model)], smoothing)[: len(y)]


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("model", MODELS, ids=str)
def test_vintages_and_forecast_errors(model):
    y = walk(45, columns=2)
    estimate = estimator("augmented", horizon=6, smoothing=85000, **model).estimate(panel_of(y))
    own = y[:, 1]
    assert_matches_vintages(
        estimate, lambda t: own[: t + 1] - extended_trend(own[: t + 1], 85000, **model), 19, 45, 1
    )
    errors = np.concatenate(
        [
            own[t + 1 : t + 7] - plain_forecast(own[: t + 1], 6, **model)[: 44 - t]
            for t in range(19, 45)
        ]
    )
    np.testing.assert_allclose(
        estimate.forecast_errors[:, :, 1].sum(axis=1),
        [len(errors), np.abs(errors).sum(), errors @ errors],
    )


def test_a_flat_extension_of_five_years():
    y = walk(40)
    flat = estimator("augmented", drift=False, horizon=20).estimate(panel_of(y))
    assert_matches_vintages(
        flat, lambda t: y[: t + 1] - dense_trend(np.r_[y[: t + 1], [y[t]] * 20], 4e5)[:-20], 19, 40
    )


def test_credit_and_gdp_apart():
    credit, gdp = 3 * walk(40, 1), 4 * walk(40, 2)
    ratio = 100 * credit / gdp
    settings = {"horizon": 6, "smoothing": 125000, "separate": True, "gdp_forecast": "linear"}
    estimate = estimator("augmented", **settings).estimate(panel_of(ratio, credit=credit, gdp=gdp))

    def vintage(t):
        above = extended_trend(credit[: t + 1], 125000, forecast="random-walk")
        return ratio[: t + 1] - 100 * above / extended_trend(gdp[: t + 1], 1600, forecast="linear")

    assert_matches_vintages(estimate, vintage, 19, 40)


@pytest.mark.parametrize(
    ("model", "gap"),
    [
        ({"forecast": "moving-average"}, 10.3125),
        ({"forecast": "linear"}, 14.7239),
        ({"forecast": "rolling-linear"}, 7.7379),
        ({"forecast": "random-walk"}, 7.1157),
        ({"forecast": "ari", "order": 2}, 7.0854),
    ],
)
def test_reference_gaps_of_the_usa(bis, model, gap):
    found = estimator("augmented", horizon=8, **model).estimate(bis).real_time
    assert found.loc["2007Q4", "USA"] == pytest.approx(gap, abs=1e-4)


def test_explosive_windows_are_counted():
    y = 100 + 1.3 ** np.arange(30) * (-1) ** np.arange(30) / 100
    with collect() as notices:
        estimator("augmented", forecast="ari", fit="ols").estimate(panel_of(y))
    assert notices == ["11 of 11 least-squares windows were explosive."]


def test_arima_is_seeded():
    panel = panel_of(walk(40))
    first, again, other = (
        estimator("augmented", forecast="arima", seed=s).estimate(panel).real_time
        for s in (1, 1, 2)
    )
    assert first.equals(again)
    assert 0 < (first - other).abs().max().item() < 0.3


def test_the_end_point_experiment():
    y = walk(40)
    table = (
        estimator("augmented", horizon=2, smoothing=523, end_point=True)
        .estimate(panel_of(y))
        .tables["end_point"]
    )
    row = table.set_index("period").loc["1997Q3"]
    assert row["no_points"] == pytest.approx(dense_trend(y[:31], 523)[30])
    assert row["actual_points_look_ahead"] == pytest.approx(dense_trend(y[:33], 523)[30])
    assert row["forecast_points"] == pytest.approx(
        dense_trend(np.r_[y[:31], plain_forecast(y[:31], 2, "random-walk")], 523)[30]
    )
