"""``[[logit]]`` against statsmodels, and Schularick and Taylor's table 3."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import undeclared
from sklearn.metrics import roc_auc_score

import ewbacktest
from ewbacktest.chronology.load import from_world
from ewbacktest.data.simulate import simulate

WORLD = simulate(2, countries=10, years=50)
CRISES = from_world(WORLD).table().query("country != 'S01'")
TERMS = {"indicators": ["basel", "change"], "lags": [2, 8]}
MODELS = [
    {"name": f"{effects} {target}", "effects": effects, "target": target, **TERMS}
    for effects, target in (("pooled", "start"), ("country", "crisis"))
]


@cache
def result():
    ratio = WORLD.panel["ratio"]
    covered = {"countries": list(ratio), "start": "1960", "end": "2024"}
    odd = [
        {"name": "twins", "indicators": ["basel", "twin"]},
        {"name": "hindsight", "indicators": "two-sided"},
    ]
    return ewbacktest.run(
        {
            "data": {"ratio": ratio},
            "crises": {"sources": [{"file": CRISES[["country", "start", "end"]], **covered}]},
            "estimator": [
                {"method": ["basel", "change", "two-sided"]},
                {"name": "twin", "method": "basel"},
            ],
            "evaluation": {"draws": 0},
            "logit": MODELS + odd,
            "report": {"vintages": 0},
        }
    )


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model["name"])
def test_a_logit_agrees_with_statsmodels(model):
    usable = result().gaps.query("not burn_in")
    gaps = usable.pivot(index="period", columns=["estimator", "country"], values="real_time")
    x = pd.DataFrame(
        {
            (name, k): gaps[name].shift(k).stack()
            for name in TERMS["indicators"]
            for k in TERMS["lags"]
        }
    ).dropna()
    periods, countries = (x.index.get_level_values(k).to_numpy(str) for k in (0, 1))
    y = np.zeros(len(x))
    for crisis in CRISES.itertuples():
        end = crisis.start if model["target"] == "start" else crisis.end
        y[(countries == crisis.country) & (periods >= crisis.start) & (periods <= end)] = 1
    groups = countries if model["effects"] == "country" else np.full(len(y), "all")
    kept = np.isin(groups, groups[y == 1])
    design = np.c_[x[kept], pd.get_dummies(groups[kept], dtype=float)]
    fit = sm.Logit(y[kept], design).fit(disp=False)
    sums = np.vstack([np.eye(4), [1, 1, 0, 0], [0, 0, 1, 1]])
    scores = pd.DataFrame(fit.model.score_obs(fit.params)).groupby(countries[kept]).sum().to_numpy()
    influence = sums @ fit.cov_params()[:4] @ scores.T

    ours = result().tables["logit_models"].query("model == @model['name']")
    expected = {
        "coefficient": sums @ fit.params[:4],
        "std_error": np.sqrt(np.diag(sums @ fit.cov_params()[:4, :4] @ sums.T)),
        "clustered_std_error": np.sqrt((influence**2).sum(1) * len(scores) / (len(scores) - 1)),
        "n": fit.nobs,
        "aic": fit.aic,
        "pseudo_r_squared": fit.prsquared,
        "auroc": roc_auc_score(y[kept], fit.predict()),
    }
    for column, values in expected.items():
        np.testing.assert_allclose(ours[column].astype(float), values, rtol=1e-5, err_msg=column)
    assert (ours["note"] != "").all() == (not kept.all())


def test_a_failed_fit_and_hindsight_are_marked():
    table = result().tables["logit_models"].set_index("model")
    assert "collinearity" in table.loc["twins", "note"]
    assert any("twins could not be fitted" in notice for notice in result().notices)
    assert table.index[table["looks_ahead"]].tolist() == ["hindsight"]
    assert undeclared({"logit_models": table.reset_index()}) == []


def test_schularick_and_taylor(real_data):
    """The reference is a separate implementation on release 6 of their data."""
    run = ewbacktest.run("schularick-taylor-2012", overrides={"evaluation.draws": 0})
    second = run.tables["logit_models"].query("lag == 2")
    assert second["n"].tolist() == [1389, 1389]
    assert (100 * second["coefficient"]).tolist() == pytest.approx([7.28, 8.00], abs=0.005)
    assert second["auroc"].tolist() == pytest.approx([0.671, 0.701], abs=0.0005)
    assert run.tables["published"]["ours"].notna().sum() == 4
