"""P-values where there are few clusters, or no variance."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.stats import t

import ewbacktest
from ewbacktest.estimators.hp.ardl_table import with_ardl
from ewbacktest.evaluation.criteria.logit import fit_panel_logit
from ewbacktest.evaluation.criteria.loss_regressions import regress
from ewbacktest.notices import collect

PERIODS = pd.period_range("1980Q1", periods=120, freq="Q")


@pytest.mark.parametrize("countries", [2, 5])
def test_white_noise_is_significant_no_more_often_than_it_should_be(countries):
    rng, crisis = np.random.default_rng(0), np.zeros((120, countries))
    for column, start in enumerate(rng.integers(0, 100, countries)):
        crisis[start : start + 10, column] = 1
    fits = (
        fit_panel_logit([rng.normal(size=crisis.shape)], crisis, crisis >= 0) for _ in range(400)
    )
    with collect() as notices:
        p = np.array([x.p_value(x.coefficients[0], x.clustered_std_errors[0]) for x in fits])
    assert (p < 0.01).mean() < 0.025
    assert 0.05 < (p < 0.1).mean() < 0.15
    assert "too few clusters" in notices[0]


def test_a_country_with_one_observation_is_no_cluster():
    rng = np.random.default_rng(2)
    countries = np.r_[np.repeat(np.arange(4), 8), np.arange(4, 24)]
    index = pd.MultiIndex.from_arrays([countries, np.arange(52)])
    data = pd.DataFrame(rng.normal(size=(52, 2)), index, ["change", "gap"])
    within = (data - data.groupby(level=0).transform("mean"))[:32]
    fit = sm.OLS(within["change"], within["gap"]).fit(
        cov_type="cluster", cov_kwds={"groups": countries[:32]}, use_t=True
    )
    found = regress(data)
    assert found["countries"] == 4
    assert found["standard_error"] == pytest.approx(fit.bse["gap"])
    assert found["p_value"] == pytest.approx(fit.pvalues["gap"])
    assert "too few" in found["note"]
    assert "20 countries" in found["note"]

    used = countries[:, None] == np.arange(24)
    ardl = with_ardl({}, data["change"].to_numpy(), data[["gap"]].to_numpy(), used, ["gap"])["ardl"]
    assert ardl["clustered_std_error"].item() == pytest.approx(fit.bse["gap"])


def race(gaps, **tables):
    countries = list(gaps["own"])
    crises = pd.DataFrame({"country": countries, "start": "2000Q1", "end": "2002Q4"})
    level = pd.DataFrame(100.0, PERIODS, countries).add(np.arange(120) ** 1.1 / 10, axis=0)
    return ewbacktest.run(
        {
            "data": {"ratio": level},
            "crises": {"sources": {"file": crises, "start": "1980Q1", "end": "2009Q4"}},
            "estimator": [{"name": k, "method": "external", "file": x} for k, x in gaps.items()],
            "evaluation": {"draws": 0, "burn_in": 0, "incumbent": "own"},
        }
        | tables
    )


@pytest.mark.parametrize("countries", [["AUT"], ["AUT", "BEL"]])
def test_stars_and_p_values_come_from_students_t_on_the_countries(countries):
    noise = np.random.default_rng(1).normal(size=(120, len(countries)))
    gap = pd.DataFrame(noise, PERIODS, countries)
    gap.loc["1999Q1":"2001Q4"] += 1.5
    off = dict.fromkeys(["html", "figures", "workbook", "note"], False)
    result = race({"own": gap}, logit={"name": "m", "indicators": "own"}, report=off)
    result.save("run")
    latex = Path("run/latex/logit-lag-4.tex").read_text("utf-8")
    for row in (result.logit.iloc[0], result.tables["logit_models"].iloc[0]):
        expected = 2 * t.sf(row.coefficient / row.clustered_std_error, len(countries) - 1)
        assert row.p_value == pytest.approx(expected, nan_ok=True)
        assert "cluster" in row.note
    assert row.coefficient / row.std_error > 2.576
    stars = re.search(r"Gap.*\^\{(\**)\}", latex)[1]
    assert len(stars) == sum(expected < level for level in (0.1, 0.05, 0.01)) < 3
    assert "too few clusters" in latex


def test_a_perfect_gap_differs_from_a_constant_one():
    constant = pd.DataFrame(1.0, PERIODS, ["AUT", "BEL"])
    perfect = constant.copy()
    perfect.loc["1996Q1":"1998Q4"] = 2.0
    table = race({"own": constant, "twin": constant, "perfect": perfect}).tables["delong"]
    found = table.set_index("estimator").loc[["twin", "perfect"], ["auroc", "p_value"]]
    assert found.to_numpy().tolist() == [[0.5, 1], [1, 0]]  # as pROC's roc.test gives
