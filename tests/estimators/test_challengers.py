import numpy as np
import pytest
from helpers import assert_matches_vintages, panel_of, pooled, quarterly, walk
from statsmodels.tsa.filters.cf_filter import cffilter

import ewbacktest
from ewbacktest import InputError, estimator


@pytest.mark.parametrize("is_pooled", [False, True])
def test_hamilton_is_least_squares_on_each_vintage(is_pooled):
    y = walk(60, columns=2)

    def design(column, t):
        return np.array([[1, *y[s - 8 - np.arange(4), column]] for s in range(11, t + 1)])

    def vintage(t):
        used = [0, 1] if is_pooled else [0]
        slopes = np.linalg.lstsq(
            np.vstack([design(c, t) for c in used]),
            np.concatenate([y[11 : t + 1, c] for c in used]),
        )[0]
        return y[11 : t + 1, 0] - design(0, t) @ slopes

    estimate = estimator("hamilton", horizon=8, pooled=is_pooled).estimate(panel_of(y))
    assert_matches_vintages(estimate, vintage, 18 if is_pooled else 25, 60, atol=1e-6)


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("drift", [True, False])
def test_the_band_pass_filter_matches_statsmodels(drift):
    y = walk(50)
    estimate = estimator("christiano-fitzgerald", drift=drift).estimate(panel_of(y))
    assert_matches_vintages(estimate, lambda t: cffilter(y[: t + 1], 32, 120, drift)[0], 2, 50)


@pytest.mark.parametrize(
    ("method", "settings", "last"),
    [
        ("change", {"periods": 2}, 10),
        ("growth", {"periods": 2}, 20),
        ("moving-average", {"window": 4}, 7.5),
        ("moving-minimum", {"window": 4}, 15),
    ],
)
def test_changes_and_distances(method, settings, last):
    estimate = estimator(method, **settings).estimate(panel_of([30, 30, 30, 30, 45, 50, 55, 60]))
    assert estimate.real_time["AUT"].iloc[-1] == pytest.approx(last)
    assert estimate.in_points == (method != "growth")


def test_an_estimator_takes_a_series_or_a_frame():
    frame = quarterly(walk(30, columns=3))
    expected = estimator("basel").estimate(panel_of(frame)).real_time
    long = frame.rename_axis(index="period", columns="country").stack()
    for data in (
        frame,
        frame.to_timestamp(),
        long,
        long.rename("value").reset_index(),
        frame.iloc[::-1],
    ):
        np.testing.assert_allclose(estimator("basel").estimate(data).real_time, expected)
    np.testing.assert_allclose(
        estimator("basel").estimate(frame["BEL"]).real_time["BEL"], expected["BEL"]
    )


def race(*estimators, **series):
    data = {"ratio": quarterly(walk(70, columns=3)), "series": series}
    return ewbacktest.run(
        {"data": data, "estimator": [{"method": "basel"}, *estimators], "evaluation": {"draws": 0}}
    )


def test_another_series_is_not_in_points():
    prices = quarterly(walk(70, 5, 3))
    result = race({"name": "houses", "method": "basel", "series": "prices"}, prices=prices)
    gaps = result.gaps.query("estimator == 'houses' and country == 'BEL'")
    np.testing.assert_allclose(
        gaps["real_time"], estimator("basel").estimate(prices).real_time["BEL"]
    )
    assert gaps["buffer"].isna().all()
    assert "not in points of GDP" in pooled(result, "houses", "hindsight_rmse", "note")
    assert np.isfinite(pooled(result, "houses", "correlation"))


def test_an_external_gap_is_ranked_only_if_vouched_for():
    estimator("basel").estimate(quarterly(walk(70, columns=3))).real_time[20:].to_csv("mine.csv")
    external = {"method": "external", "file": "mine.csv"}
    result = race(external | {"name": "vouched", "real_time": True}, external | {"name": "unknown"})
    ranking = result.ranking.set_index("estimator")
    assert ranking.loc["vouched", "score"] == pytest.approx(1)
    assert (
        ranking["rank"].isna().tolist() == ranking["looks_ahead"].tolist() == [False, False, True]
    )
    assert "no ex-post gap" in pooled(result, "vouched", "revision_rmse", "note")


def test_an_ensemble_and_its_range():
    grid = {"method": "hp", "smoothing": [100, 1600]}
    ensembles = [
        {"name": "middle", "method": "ensemble", "members": ["basel", "hp*"], "combine": "median"},
        {"name": "tainted", "method": "ensemble", "members": ["basel", "two-sided"]},
    ]
    result = race(grid, {"method": "two-sided"}, *ensembles)
    gaps = result.gaps.pivot(index=["country", "period"], columns="estimator", values="real_time")
    members = gaps[["basel", "hp smoothing=100", "hp smoothing=1600"]]
    np.testing.assert_allclose(gaps["middle"], members.median(axis=1))
    np.testing.assert_allclose(gaps["tainted"], (gaps["basel"] + gaps["two-sided"]) / 2)
    np.testing.assert_allclose(
        result.tables["ensemble_range"].query("estimator == 'middle'")["high"], members.max(axis=1)
    )
    assert set(result.ranking.query("looks_ahead")["estimator"]) == {"two-sided", "tainted"}


def test_an_ensemble_refuses_mixed_units_and_unknown_names():
    with pytest.raises(InputError, match="some members are in points"):
        race({"method": "growth"}, {"method": "ensemble", "members": ["basel", "growth"]})
    with pytest.raises(InputError, match='Did you mean "basel"'):
        race({"method": "ensemble", "members": ["basle"]})


def test_log_growth_and_a_window_that_is_not_yet_full():
    y = walk(30)
    growth = estimator("growth", periods=2, log=True).estimate(panel_of(y)).real_time["AUT"]
    np.testing.assert_allclose(growth[2:], 100 * np.log(y[2:] / y[:-2]))
    y[12] = np.nan
    gaps = estimator("moving-average", window=8, fewest=3).estimate(panel_of(y)).real_time["AUT"]
    expected = [y[t] - y[max(t - 7, 13) : t + 1].mean() for t in range(15, 30)]
    np.testing.assert_allclose(gaps[13:], [np.nan, np.nan, *expected])
