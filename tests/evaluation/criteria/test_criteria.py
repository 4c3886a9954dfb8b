"""Each criterion against pandas, scikit-learn, statsmodels or R on the run's own gaps."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import from_r, pooled, reference, simulated
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import roc_auc_score, roc_curve

import ewbacktest
from ewbacktest.evaluation.criteria import roc
from ewbacktest.evaluation.criteria.logit import fit_panel_logit
from ewbacktest.evaluation.guide import rate
from ewbacktest.evaluation.inference.resampling import Weights
from ewbacktest.evaluation.race import Unavailable
from ewbacktest.evaluation.schema import BufferSettings


@pytest.fixture(scope="module")
def result():
    others = (
        {"method": "augmented"},
        {
            "method": "hp",
            "smoothing": 25000,
            "buffer_bounds": "calibrated",
        },
    )
    return ewbacktest.run(simulated(*others, evaluation={"draws": 200, "logit_lag": [4, 8]}))


def scored(result, name="augmented"):
    """The scored rows of one estimator, with yardstick and labels made afresh."""
    gaps = result.gaps.set_index(["country", "period"])
    rows = (
        gaps.query("estimator == @name and not burn_in")
        .assign(yardstick=lambda own: gaps.query("estimator == 'basel'")["ex_post"].loc[own.index])
        .reset_index()
    )
    time = pd.PeriodIndex(rows["period"], freq="Q").asi8
    last, ahead = time.max(), np.full(len(rows), np.inf)
    inside = {lag: np.zeros(len(rows), bool) for lag in (0, 4, 8)}
    for episode in result.crises.itertuples():
        start, end, own = (
            pd.Period(episode.start).ordinal,
            pd.Period(episode.end).ordinal,
            (rows["country"] == episode.country).to_numpy(),
        )
        ahead = np.where(own & (time < start), np.minimum(ahead, start - time), ahead)
        for lag, flags in inside.items():
            flags |= own & (time + lag >= start) & (time + lag <= end)
    label = np.select(
        [inside[0] | (ahead < 5), ahead <= 16, time + 16 <= last], [np.nan, 1, 0], np.nan
    )
    crises = {f"crisis_{lag}": np.where(time + lag <= last, inside[lag], np.nan) for lag in (4, 8)}
    return rows.assign(
        label=label, ahead=ahead, revision=rows["ex_post"] - rows["real_time"], **crises
    )


POOLED = {
    "auroc": lambda x: roc_auc_score(*x[["label", "real_time"]].dropna().T.to_numpy()),
    "revision_mae": lambda x: x["revision"].abs().mean(),
    "revision_rmse": lambda x: np.sqrt((x["revision"] ** 2).mean()),
    "hindsight_rmse": lambda x: np.sqrt(((x["real_time"] - x["yardstick"]) ** 2).mean()),
    "buffer_mean": lambda x: ((x["real_time"] - 2) * 0.3125).clip(0, 2.5).mean(),
    "buffer_std": lambda x: x["buffer"].std(),
    "buffer_at_max": lambda x: (x.query("ahead == 4")["real_time"] >= 10).sum(),
    "buffer_at_max_share": lambda x: (x.query("ahead == 4")["real_time"] >= 10).mean(),
    "buffer_before_crisis": lambda x: x.query("ahead == 4")["buffer"].mean(),
    "buffer_in_calm": lambda x: x.query("label == 0")["buffer"].mean(),
}
MEANS_OVER_COUNTRIES = {
    "noise_to_signal": lambda x: np.sqrt((x["revision"] ** 2).mean()) / x["ex_post"].std(),
    "revision_mean": lambda x: x["revision"].mean(),
    "revision_correlation": lambda x: x["revision"].corr(x["real_time"]),
    "revision_cycle_correlation": lambda x: x["revision"].corr(x["ex_post"]),
    "correlation": lambda x: x["real_time"].corr(x["yardstick"]),
    "synchronicity": lambda x: np.sign(x["real_time"] * x["yardstick"]).mean(),
    "similarity": (
        lambda x: (
            -(x["real_time"] - x["yardstick"]).abs() / (x["real_time"] + x["yardstick"]).abs()
        ).median()
    ),
    "volatility_ratio": lambda x: x["real_time"].std() / x["yardstick"].std(),
}


@pytest.mark.parametrize("metric", POOLED | MEANS_OVER_COUNTRIES)
def test_criteria_pooled_and_by_country(result, metric):
    rows, formula = scored(result), (POOLED | MEANS_OVER_COUNTRIES)[metric]
    expected = (
        formula(rows)
        if metric in POOLED
        else np.mean([formula(own) for _, own in rows.groupby("country")])
    )
    assert pooled(result, "augmented", metric) == pytest.approx(expected)
    assert (
        pooled(result, "augmented", metric, "low")
        <= expected
        <= pooled(result, "augmented", metric, "high")
    )
    country = rows.query("label == 1")["country"].iloc[0]
    assert pooled(result, "augmented", metric, country=country) == pytest.approx(
        formula(rows.query("country == @country"))
    )


def test_forecast_errors_pool_over_dates_and_steps(result):
    ratio = result.gaps.query("estimator == 'basel'").pivot(
        index="period", columns="country", values="ratio"
    )
    drift = (ratio.diff(19) / 19).where(ratio.notna().cumsum() > 40)
    errors = pd.concat([(ratio.shift(-h) - ratio - h * drift).stack() for h in range(1, 9)])
    assert pooled(result, "augmented", "forecast_mae") == pytest.approx(errors.abs().mean())
    assert pooled(result, "augmented", "forecast_rmse") == pytest.approx(
        np.sqrt((errors**2).mean())
    )


def test_an_empty_metric_says_why(result):
    empty = result.metrics[result.metrics["value"].isna()]
    assert len(empty) > 0
    assert (empty["note"] != "").all()


@pytest.mark.parametrize(("model", "lag"), [("gap", 4), ("gap", 8), ("buffer-at-max", 4)])
def test_logits_agree_with_statsmodels(result, model, lag):
    rows = scored(result).dropna(subset=f"crisis_{lag}")
    rows = rows[rows.groupby("country")[f"crisis_{lag}"].transform("max") == 1]
    x = (
        pd.get_dummies(rows["country"])
        .assign(x=rows["real_time"] if model == "gap" else rows["real_time"] >= 10)
        .astype(float)
    )
    fit = sm.Logit(rows[f"crisis_{lag}"], x).fit(disp=False)
    ours = result.logit.query("estimator == 'augmented' and model == @model and lag == @lag").iloc[
        0
    ]
    y, flagged = rows[f"crisis_{lag}"] == 1, fit.predict() > 0.3
    expected = {
        "coefficient": fit.params["x"],
        "std_error": fit.bse["x"],
        "n": len(rows),
        "deviance": -2 * fit.llf,
        "aic": fit.aic,
        "bic": fit.bic,
        "auroc": roc_auc_score(y, fit.predict().round(10)),
        "sensitivity": flagged[y].mean(),
        "precision": y[flagged].mean(),
        "specificity": 1 - flagged[~y].mean(),
        "negative_predictive_value": 1 - y[~flagged].mean(),
    }
    for name, value in expected.items():
        assert ours[name] == pytest.approx(
            value, rel=1e-3 if name == "auroc" else 1e-6, nan_ok=True
        ), name
    if (model, lag) == ("gap", 4):
        assert pooled(result, "augmented", "sensitivity@0.35") == pytest.approx(
            (fit.predict() > 0.35)[y].mean()
        )
        assert pooled(result, "augmented", "logit_auroc_floor") == pytest.approx(
            roc_auc_score(y, y.groupby(rows["country"]).transform("mean"))
        )


def test_the_logit_agrees_with_r():
    gap, correction, crisis = (
        reference("logit").pivot(index="period", columns="country", values=c).to_numpy(float)
        for c in ("gap", "correction", "crisis")
    )
    fit = fit_panel_logit([gap, correction], crisis, np.ones(gap.shape, bool))
    np.testing.assert_allclose(fit.coefficients, from_r("logit_coefficients"), rtol=1e-7)
    np.testing.assert_allclose(fit.std_errors, from_r("logit_errors"), rtol=1e-6)
    np.testing.assert_allclose(fit.clustered_std_errors, from_r("logit_clustered"), rtol=1e-6)
    np.testing.assert_allclose([fit.deviance, fit.aic, fit.bic], from_r("logit_fit"))


@pytest.mark.parametrize(
    ("x", "reason"),
    [
        ([0, 1, 2, 3, 4, 5], "separation"),
        ([0, 0, 0, 0, 1, 1], "separation"),
        ([1, 1, 0, 0, 0, 0], "separation"),
        ([2] * 6, "does not vary"),
    ],
)
def test_a_logit_without_a_maximum_says_so(x, reason):
    with pytest.raises(Unavailable, match=reason):
        fit_panel_logit(
            [np.array(x, float)[:, None]],
            np.array([0, 0, 0, 1, 1, 1.0])[:, None],
            np.ones((6, 1), bool),
        )


@pytest.mark.parametrize("name", ["smooth", "rival", "tied"])
def test_auroc_partial_auroc_and_delong_agree_with_proc(name):
    data = reference("roc")
    scores, positive, ones = (
        data[name].to_numpy(float),
        data["label"].to_numpy() == 1,
        np.ones((1, 5)),
    )
    ranks = roc.Ranks.of(
        scores.reshape(-1, 5), positive.reshape(-1, 5), np.ones((60, 5), bool), Weights(ones)
    )
    components = roc.delong_components(scores[positive], scores[~positive])
    error, _ = roc.delong(components, components)
    ours = [
        ranks.area(ones)[0],
        ranks.partial_area(ones, 0.5)[0],
        ranks.partial_area(ones, 0.8)[0],
        error,
    ]
    np.testing.assert_allclose(ours, from_r(f"roc_{name}"), rtol=1e-9)


def test_delongs_paired_test_agrees_with_proc():
    from scipy.stats import norm

    data = reference("roc")
    for name, p in zip(("rival", "tied"), from_r("delong_p"), strict=True):
        positive, scores = data["label"] == 1, (data[key].to_numpy() for key in ("smooth", name))
        _, error = roc.delong(*(roc.delong_components(x[positive], x[~positive]) for x in scores))
        assert 2 * norm.sf(
            abs(from_r("roc_smooth")[0] - from_r(f"roc_{name}")[0]) / error
        ) == pytest.approx(p, rel=1e-6)


@given(st.integers(0, 999), st.booleans())
def test_weights_on_units_equal_repeating_them(seed, by_block):
    rng = np.random.default_rng(seed)
    positive, counts = rng.random((40, 4)) < 0.4, rng.integers(0, 4, 4) + np.eye(4, dtype=int)[0]
    scores, mask = np.round(positive + rng.normal(size=(40, 4)), 1), rng.random((40, 4)) < 0.9
    blocks = np.arange(40) // 10
    w = Weights(counts[None].astype(float), blocks if by_block else None)
    times = np.broadcast_to(counts[blocks][:, None] if by_block else counts, mask.shape)[mask]
    x, y = np.repeat(scores[mask], times), np.repeat(positive[mask], times)
    ranks = roc.Ranks.of(scores, positive, mask, w)
    assert ranks.area(w.matrix)[0] == pytest.approx(roc_auc_score(y, x))
    assert ranks.partial_area(w.matrix, 0.6)[0] == pytest.approx(roc_auc_score(~y, -x, max_fpr=0.4))
    assert w.mean(scores, mask)[0] == pytest.approx(x.mean())


def test_thresholds_horizons_and_calls(result):
    rows = scored(result)
    labelled = rows.dropna(subset="label")
    alarms, hits, cuts = roc_curve(
        labelled["label"], labelled["real_time"], drop_intermediate=False
    )
    table = result.tables["thresholds"].query("estimator == 'augmented'")
    for row in table.itertuples():
        loss = row.preference * (1 - hits) + (1 - row.preference) * alarms
        assert row.threshold == cuts[loss.argmin()]
        assert row.usefulness == pytest.approx(
            1 - loss.min() / min(row.preference, 1 - row.preference)
        )
        assert row.noise_to_signal == pytest.approx(
            (alarms / np.maximum(hits, 1e-9))[loss.argmin()]
        )
    signals = labelled[
        (labelled["label"] == 1) & (labelled["real_time"] >= table["threshold"].iloc[2])
    ]
    leads = signals.groupby(
        ["country", pd.PeriodIndex(signals["period"], freq="Q").asi8 + signals["ahead"]]
    )["ahead"].max()
    assert sorted(
        result.tables["crisis_calls"].query("estimator == 'augmented' and called")["lead_time"]
    ) == sorted(leads)
    pair = rows.query("ahead == 7 or (label == 0 and ahead > 20)")
    horizons = (
        result.tables["auroc_by_horizon"]
        .query("estimator == 'augmented'")
        .set_index("horizon")["auroc"]
    )
    assert horizons.index.tolist() == list(range(1, 21))
    assert horizons[7] == pytest.approx(roc_auc_score(pair["ahead"] == 7, pair["real_time"]))


def test_the_buffer_race_is_at_equal_cost(result):
    rows = scored(result)
    race = result.tables["buffer_race"].query("estimator == 'augmented'")
    assert len(race) > 5
    for row in race.itertuples():
        buffer = 2.5 * ((rows["real_time"] - row.lower) / (row.upper - row.lower)).clip(0, 1)
        assert buffer[rows["label"] == 0].mean() == pytest.approx(row.buffer_in_calm)
        assert buffer[rows["ahead"] == 4].mean() == pytest.approx(row.buffer_before_crisis)


def test_calibrated_bounds_are_marked(result):
    rows, own = scored(result, "hp"), result.tables["estimators"].set_index("estimator").loc["hp"]
    assert own["buffer_lower"] == pytest.approx(
        rows.query("ahead == 20")["real_time"].quantile(0.25)
    )
    assert own["buffer_upper"] == pytest.approx(rows.query("ahead == 4")["real_time"].median())
    assert (
        pooled(result, "hp", "buffer_mean", "looks_ahead"),
        pooled(result, "hp", "auroc", "looks_ahead"),
    ) == (True, False)
    assert rows["buffer_looks_ahead"].all()
    assert result.logit.query("estimator == 'hp' and lag == 4")["looks_ahead"].tolist() == [
        False,
        True,
    ]


def test_cap_neutral_rate_and_steps():
    gaps = np.array([-5, 2, 3, 5.1, 10, 30, np.nan])
    np.testing.assert_allclose(
        rate(gaps, 2, 10, BufferSettings()), [0, 0, 0.3125, 0.96875, 2.5, 2.5, np.nan]
    )
    np.testing.assert_allclose(
        rate(gaps, 2, 10, BufferSettings(cap=4, neutral=1, step=0.25)), [1, 1, 1, 1.5, 4, 4, np.nan]
    )


def test_reference_aurocs_and_the_basel_interval(real_data):
    estimators = [
        {"method": "basel"},
        {"method": "augmented", "horizon": 12},
        {"method": "hp", "smoothing": 10},
    ]
    result = ewbacktest.run(
        {
            "data": {"ratio": "bis:credit-gap"},
            "crises": {"sources": ["alessandri-2020"]},
            "estimator": estimators,
        }
    )
    assert pooled(result, "basel", "auroc") == pytest.approx(0.67806, abs=5e-6)
    assert pooled(result, "basel", "auroc", "n") == 2907
    assert pooled(result, "augmented", "auroc") == pytest.approx(0.6946, abs=5e-5)
    assert [pooled(result, "basel", "auroc", end) for end in ("low", "high")] == pytest.approx(
        [0.61, 0.75], abs=0.015
    )
    assert result.tables["delong"]["std_error"][0] == pytest.approx(0.015, abs=0.001)
    assert result.ranking["estimator"].tolist()[-2:] == [
        "basel",
        "hp",
    ]  # a gap near zero must not win
