from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import REFERENCE, dense_trend, panel_of

import ewbacktest
from ewbacktest import InputError, estimator
from ewbacktest.filters.state_space.rational import SHOCKS, VARIABLES, NoUniqueSolution, solve
from ewbacktest.notices import collect

MODELS = ("financial-cycle", "semi-structural")


def simulate(method, seed, length=120, **calibration):
    """A panel drawn from the model itself, and the model's variables."""
    model = estimator(method, calibration=calibration)
    solution, rng = model.solution(), np.random.default_rng(seed)
    sizes = np.array(
        [calibration.get(f"sd_{s}", model.parameters[f"sd_{s}"].default) for s in solution.shocks]
    )
    path = [np.zeros(len(solution.variables))]
    for _ in range(length + 100):
        path.append(
            solution.constant
            + solution.transition @ path[-1]
            + solution.impact @ (sizes * rng.normal(size=len(sizes)))
        )
    x = pd.DataFrame(path[-length:], columns=solution.variables)
    prices = np.exp(np.cumsum(x.get("inflation", 0 * x["credit"])) / 400)
    series = {
        "credit": np.exp(x["credit"] / 100) * prices,
        "real_gdp": np.exp(x["output"] / 100),
        "consumer_prices": prices,
    }
    if method == "financial-cycle":
        series["house_prices"] = np.exp(x["house"] / 100)
    else:
        series |= {"policy_rate": x["policy_rate"], "exchange_rate": np.exp(x["reer"] / 100)}
    ratio = 50 * np.exp(
        (x["credit"] - x["output"].rolling(4, 1).mean() - x["credit"][0] + x["output"][0]) / 100
    )
    return panel_of(ratio, **series), x


def test_impulse_responses_agree_with_dynare():
    solution = estimator("semi-structural").solution()
    theirs = pd.read_csv(REFERENCE / "impulse_responses.csv", header=None, index_col=[0, 1])
    assert set(theirs.index.levels[0]) == set(solution.shocks)
    for (shock, variable), path in theirs.iterrows():
        np.testing.assert_allclose(
            solution.responses(shock, 12)[:, solution.variables.index(variable)], path, atol=1e-6
        )


def test_impulse_responses_behave_as_the_paper_says():
    paths = (
        estimator("semi-structural")
        .impulse_responses()
        .set_index(["shock", "variable", "quarter"])["response"]
        .sort_index()
    )
    assert 0 < paths["credit_gap", "output_gap", 0] < paths["credit_gap", "credit_gap", 0]
    assert paths["credit_gap", "output_gap"].idxmax() == 0
    assert paths["output_gap", "credit_gap"].idxmax() == 3


def test_the_steady_state_closes_every_gap():
    solution = estimator(
        "semi-structural", calibration={"ss_usd_growth": 1, "ss_target": 5}
    ).solution()
    state = np.zeros(len(solution.variables))
    for _ in range(2000):
        state = solution.constant + solution.transition @ state
    steady = dict(zip(solution.variables, state, strict=True))
    expected = {
        "inflation": 5,
        "policy_rate": 6.5,
        "credit_growth": 4,
        "depreciation": 0.5,
        "valuation": 0,
    }
    for name, value in (expected | {name: 0 for name in steady if name.endswith("_gap")}).items():
        assert steady[name] == pytest.approx(value, abs=1e-8), name


def test_a_forward_equation_with_a_known_solution():
    x, e = VARIABLES, SHOCKS
    solution = solve(
        [x.price == 0.9 * x.price(+1) + x.dividend, x.dividend == 0.5 * x.dividend(-1) + e.news]
    )
    np.testing.assert_allclose(
        solution.responses("news", 3)[:, 0], 0.5 ** np.arange(3) / (1 - 0.9 * 0.5)
    )
    with pytest.raises(NoUniqueSolution, match="many solutions"):
        solve(
            [x.price == 1.1 * x.price(+1) + x.dividend, x.dividend == 0.5 * x.dividend(-1) + e.news]
        )
    with pytest.raises(NoUniqueSolution, match="explodes"):
        solve(
            [x.price == 0.9 * x.price(+1) + x.dividend, x.dividend == 1.5 * x.dividend(-1) + e.news]
        )


def test_bad_calibrations_are_named():
    panel, _ = simulate("semi-structural", 0)
    with pytest.raises(InputError, match=r"gamma_pi = 0.2\) has no unique stable solution"):
        estimator("semi-structural", calibration={"gamma_pi": 0.2}).estimate(panel)
    with pytest.raises(InputError, match='Did you mean "rho_cycle"'):
        estimator("financial-cycle", calibration={"rho_cycel": 0.5})
    with pytest.raises(InputError, match="from 0 to below 1"):
        estimator("financial-cycle", calibration={"rho_cycle": 1.5})


@pytest.mark.parametrize("method", MODELS)
def test_vintages_decomposition_and_the_ratio(method):
    panel, _ = simulate(method, 1)
    estimate = estimator(method).estimate(panel)
    cycles, real = estimate.tables["cycles"], estimator(method, gap="real-credit").estimate(panel)
    # Our fixed-point recursion against statsmodels' filter and smoother.
    np.testing.assert_allclose(real.real_time["AUT"], cycles["real_credit_gap_filtered"], atol=1e-5)
    np.testing.assert_allclose(real.ex_post["AUT"], cycles["real_credit_gap_smoothed"], atol=1e-4)
    parts = estimate.tables["decomposition"].groupby("period")["value"].sum()
    np.testing.assert_allclose(parts, cycles["real_credit_gap_smoothed"], atol=1e-5)
    ratio = panel["ratio"]["AUT"].to_numpy()
    trend = ratio * np.exp(
        -(cycles["real_credit_gap_smoothed"] - cycles["output_gap_smoothed"].rolling(4).mean())
        / 100
    )
    np.testing.assert_allclose(estimate.ex_post["AUT"][3:], (ratio - trend)[3:], atol=1e-4)
    assert estimate.in_points
    assert not real.in_points


@pytest.mark.parametrize("method", MODELS)
def test_the_true_gap_is_recovered_better_than_by_hp(method):
    errors = []
    for panel, x in (simulate(method, seed) for seed in range(8)):
        credit = x["credit"].to_numpy()
        gaps = [estimator(method, gap="real-credit").estimate(panel).ex_post["AUT"].to_numpy()]
        gaps += [credit - dense_trend(credit, smoothing) for smoothing in (1600, 400_000)]
        errors.append([np.mean((gap - x["credit_gap"]) ** 2) for gap in gaps])
    ours, *univariate = np.mean(errors, axis=0)
    assert ours < min(univariate)


@pytest.mark.parametrize("method", MODELS)
def test_estimation_moves_from_the_prior_towards_the_truth(method):
    panel, _ = simulate(method, 2, 200, sd_credit_gap=2.5)
    estimate = estimator(method, fit="full-sample", estimated=["sd_credit_gap"]).estimate(panel)
    assert estimate.tables["parameters"]["estimate"].item() == pytest.approx(2.5, rel=0.15)
    assert estimate.looks_ahead


@pytest.mark.parametrize("method", MODELS)
def test_ragged_series_and_a_country_that_fails(method):
    one, _ = simulate(method, 3)
    arrays = {name: np.tile(values, 3) for name, values in one.arrays.items()}
    optional = "house_prices" if method == "financial-cycle" else "exchange_rate"
    arrays[optional][:50, 0] = arrays[optional][100:, 0] = arrays[optional][:, 1] = np.nan
    arrays["real_gdp"][:10, 0] = arrays["real_gdp"][118:, 0] = arrays["real_gdp"][:, 2] = np.nan
    with collect() as notices:
        gaps = estimator(method).estimate(panel_of(**arrays)).real_time
    assert gaps.count().tolist() == [110, 120, 0]
    assert gaps["AUT"].corr(estimator(method).estimate(one).real_time["AUT"]) > 0.7
    assert any(notice.startswith("failed for CAN") for notice in notices)


@pytest.mark.parametrize("method", MODELS)
def test_output_that_is_a_four_quarter_sum_is_not_averaged_again(method):
    arrays = dict(simulate(method, 4, 40)[0].arrays)
    gdp = pd.DataFrame(arrays.pop("real_gdp") * arrays["consumer_prices"]).rolling(4).sum()
    estimate = estimator(method).estimate(panel_of(**arrays, gdp=gdp))
    cycles, ratio = estimate.tables["cycles"], arrays["ratio"][:, 0]
    cycle = cycles["real_credit_gap_smoothed"] - cycles["output_gap_smoothed"]
    expected = ratio - ratio * np.exp(-cycle / 100)
    np.testing.assert_allclose(estimate.ex_post["AUT"][3:], expected[3:], atol=1e-4)
    real = gdp / pd.DataFrame(arrays["consumer_prices"]).rolling(4).mean()
    declared = replace(panel_of(**arrays, real_gdp=real), annual_sums=frozenset({"real_gdp"}))
    np.testing.assert_allclose(
        estimator(method).estimate(declared).ex_post, estimate.ex_post, atol=1e-4
    )


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("semi-structural", {}),
        ("financial-cycle", {"fit": "recursive", "estimated": [], "steady_state": "sample"}),
    ],
)
def test_a_short_history_is_the_last_vintage_of_its_window(method, settings):
    panel, model = simulate(method, 7, 44)[0], estimator(method, **settings)
    window = panel_of(**{name: values[1:] for name, values in panel.arrays.items()})
    short, alone = model.estimate(panel, history=43), model.estimate(window)
    np.testing.assert_allclose(short.real_time.iloc[-1], alone.real_time.iloc[-1], atol=1e-5)
    np.testing.assert_allclose(short.ex_post[1:], alone.ex_post, atol=1e-4)


def test_norways_reference_gap(shared):
    series = {
        "credit": "bis:total-credit",
        "gdp": "bis:total-credit",
        "consumer_prices": "bis:consumer-prices",
        "policy_rate": "bis:policy-rates",
        "exchange_rate": "bis:exchange-rates",
    }
    panel = ewbacktest.read_panel("bis:credit-gap", countries="NOR", series=series, data_dir=shared)
    gaps = estimator("semi-structural").estimate(panel).real_time
    assert gaps.loc["2023Q3", "NOR"] == pytest.approx(13.8, abs=0.05)


def test_the_common_cycle_and_the_house_price_gap_are_recovered():
    panel, truth = simulate("financial-cycle", 5)
    cycles = estimator("financial-cycle").estimate(panel).tables["cycles"]
    for heading, name in (("financial_cycle", "cycle"), ("house_price_gap", "house_gap")):
        filtered, smoothed = cycles[f"{heading}_filtered"], cycles[f"{heading}_smoothed"]
        assert smoothed.corr(truth[name]) > 0.75
        assert filtered.iloc[-1] == pytest.approx(smoothed.iloc[-1])


@pytest.mark.parametrize("method", MODELS)
def test_credit_is_deflated_by_the_series_of_the_users_choice(method):
    panel, _ = simulate(method, 6, 40)
    wedge = np.exp(np.sin(np.arange(40) / 5) / 10)[:, None]
    nominal = {"credit": panel.values("credit") * wedge}
    other = panel_of(**panel.arrays | nominal, own=panel.values("consumer_prices") * wedge)
    np.testing.assert_allclose(
        estimator(method, deflator="own").estimate(other).real_time,
        estimator(method).estimate(panel).real_time,
        atol=1e-6,
    )


def test_a_users_real_gdp_replaces_the_implied_one(real_data):
    series = {
        "credit": "bis:total-credit",
        "gdp": "bis:total-credit",
        "consumer_prices": "bis:consumer-prices",
    }
    gaps, said = [], []
    for own in ({}, {"real_gdp": real_data / "other/oecd_gdp_2010.csv"}):
        panel = ewbacktest.read_panel(
            "bis:credit-gap", countries=["AUS", "ZAF"], end="2017Q4", series=series | own
        )
        with collect() as notices:
            gaps.append(estimator("semi-structural").estimate(panel).real_time.loc["1980Q1":])
        said.append(any("there is no series real_gdp" in notice for notice in notices))
    assert said == [True, False]
    assert gaps[1].notna().all(axis=None)
    assert ((gaps[0] - gaps[1]).abs().mean() > 0.05).all()
