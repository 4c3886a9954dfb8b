import numpy as np
import pandas as pd
import pytest
from helpers import dense_trend, quarterly, walk

import ewbacktest
from ewbacktest import InputError, estimator, read_panel
from ewbacktest.data.load import anomaly_table
from ewbacktest.notices import collect


def monthly(values):
    return pd.DataFrame({"AUT": values}, pd.period_range("1990-01", periods=len(values), freq="M"))


def prepared(values, **settings):
    panel = read_panel({"file": quarterly(values), **settings})
    return panel["ratio"]["AUT"].to_numpy(), estimator("basel").estimate(panel).looks_ahead


@pytest.mark.parametrize(("aggregate", "credit"), [("end", 15), ("average", 14)])
@pytest.mark.parametrize(
    ("measure", "gdp"), [("flow", 14), ("annual-rate", 3.5), ("annual-sum", 5)]
)
def test_monthly_credit_over_each_measure_of_gdp(aggregate, credit, measure, gdp):
    panel = read_panel(
        credit={"file": monthly(1000 * np.arange(1.0, 17)), "aggregate": aggregate, "scale": 0.001},
        gdp={"file": quarterly([1, 2, 3, 4, 5, 6]), "measure": measure},
    )
    assert panel["ratio"]["AUT"].last_valid_index() == pd.Period(
        "1991Q1"
    )  # April alone is no quarter
    assert panel["ratio"].loc["1991Q1", "AUT"] == pytest.approx(100 * credit / gdp)


@pytest.mark.parametrize("scale", [0.01, 1000])
def test_an_implausible_ratio_is_announced(scale):
    with collect() as notices:
        read_panel(quarterly(scale * walk(12)))
    assert "implausible" in notices[0]


def test_holes():
    values = np.r_[10.0:16, np.nan, np.nan, 21:30]
    filled, ahead = prepared(values, holes="interpolate")
    assert (filled[5:9].tolist(), ahead) == ([15, 17, 19, 21], True)
    filled, ahead = prepared(values, holes="carry")
    assert (filled[5:9].tolist(), ahead) == ([15, 15, 15, 21], False)
    assert np.isnan(prepared(values, holes="split")[0]).sum() == 2
    with pytest.raises(InputError, match="AUT 1991Q3 to 1991Q4 than longest_hole"):
        prepared(values, holes="carry", longest_hole=1)


def test_jumps_are_reported_and_adjusted_only_on_request():
    smooth = 100 * 1.01 ** np.arange(40)
    values = smooth * np.where(np.arange(40) >= 30, 1.5, 1)
    values[10] *= 2
    table = anomaly_table(read_panel(quarterly(values)))
    assert table[["period", "kind"]].to_numpy().tolist() == [
        ["1992Q3", "outlier"],
        ["1997Q3", "level break"],
    ]
    untouched, ahead = prepared(values)
    assert (untouched.tolist(), ahead) == (values.tolist(), False)
    adjusted, ahead = prepared(values, outliers="adjust", breaks="1997Q3")
    np.testing.assert_allclose(adjusted, 1.5 * smooth, rtol=1e-4)
    assert ahead


@pytest.mark.parametrize("how", ["real-time", "full-sample"])
def test_seasonal_adjustment(how):
    smooth = 100 * 1.01 ** np.arange(48)
    values = smooth * np.exp(np.tile([0.1, -0.02, -0.12, 0.04], 12))
    adjusted, ahead = prepared(values, seasonal=how)
    np.testing.assert_allclose(adjusted[8:], smooth[8:], rtol=1e-3)
    assert ahead == (how == "full-sample")
    noisy = values + walk(48)
    assert (
        np.allclose(prepared(noisy[:30], seasonal=how)[0], prepared(noisy, seasonal=how)[0][:30])
        != ahead
    )


def test_deflating_and_a_second_ratio_and_a_common_series():
    series = {
        "narrow": {"file": quarterly(np.full((8, 2), 20)), "over_gdp": True},
        "prices": {"file": quarterly(np.full(8, 200), ["USA"]), "common": True},
        "real": {"file": quarterly(np.full((8, 2), 50)), "deflate": "prices"},
    }
    panel = read_panel(
        credit=quarterly(np.full((8, 2), 30)), gdp=quarterly(np.full((8, 2), 10)), series=series
    )
    assert [panel[name]["BEL"].iloc[-1] for name in ("ratio", "narrow", "real")] == [75, 50, 25]
    assert panel.in_points == {"ratio", "narrow"}


def test_later_data_is_not_read():
    values = np.r_[walk(20), np.nan, 5]
    assert len(read_panel(quarterly(values), end="1994Q4")) == 20


def test_monthly_defaults_adapt_and_given_values_do_not():
    y = walk(200)
    experiment = {
        "data": {"ratio": monthly(y)},
        "estimator": [{"method": "basel"}, {"method": "augmented", "horizon": 8}],
    }
    result = ewbacktest.run(experiment)
    augmented, evaluation = (
        result.manifest["experiment"]["estimator"][1],
        result.manifest["experiment"]["evaluation"],
    )
    assert [augmented[key] for key in ("horizon", "window", "smoothing")] == [8, 60, 400_000 * 81]
    assert [evaluation[key] for key in ("burn_in", "warning_window", "logit_lag")] == [
        120,
        [13, 48],
        [12],
    ]
    basel = result.gaps.query("estimator == 'basel'")
    np.testing.assert_allclose(basel["ex_post"], y - dense_trend(y, 400_000 * 81), atol=1e-5)
    assert basel["period"].iloc[0] == "1990-01"


def test_impossible_combinations_are_named():
    with pytest.raises(InputError, match="GDP of AUT in 1990Q2 is not positive"):
        read_panel(credit=quarterly([1, 2, 3, 4]), gdp=quarterly([1, 0, 3, 4]))
    with pytest.raises(InputError, match="no country and period in common"):
        read_panel(credit=quarterly([1, 2, 3, 4]), gdp=quarterly([1, 2, 3, 4], ["USA"]))
    with pytest.raises(InputError, match="is quarterly, but the panel is monthly"):
        read_panel(monthly(walk(30)), series={"other": quarterly(walk(10))})
