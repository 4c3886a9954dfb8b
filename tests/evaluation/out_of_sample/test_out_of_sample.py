from functools import cache
from typing import get_args

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import write

import ewbacktest
from ewbacktest.chronology.labels import make_labels
from ewbacktest.chronology.load import from_world
from ewbacktest.data.simulate import simulate
from ewbacktest.evaluation.out_of_sample.schema import Scheme

WORLD = simulate(1, countries=16, years=60)
RATIO, CRISES = WORLD.panel["ratio"], from_world(WORLD).table()
BOTH = ["basel", "change"]
MODELS = [
    {"name": "pair", "indicators": BOTH},
    {"name": "effects", "kind": "fixed-effects-logit", "indicators": BOTH},
    {"name": "forest", "kind": "random-forest", "indicators": BOTH, "trees": 30},
    {"name": "lagged", "indicators": "change", "lags": [0, 4]},
]


def run(ratio=RATIO, crises=CRISES, jobs=1, **settings):
    file = write("crises.csv", "# coverage: 1965Q1 to 2024Q4\n" + crises.to_csv(index=False))
    return ewbacktest.run(
        {
            "data": {"ratio": ratio},
            "crises": {"sources": [{"file": file, "countries": list(RATIO)}]},
            "estimator": [{"method": "basel"}, {"method": "change", "buffer_bounds": "recursive"}],
            "evaluation": {"draws": 0},
            "out_of_sample": {"schemes": ["recursive"], "start": "2003Q1", "end": "2010Q4"}
            | settings,
            "report": {"vintages": 0},
        },
        jobs=jobs,
    )


@cache
def usual():
    return run(model=MODELS)


def test_later_crises_and_data_leave_earlier_predictions_unchanged():
    later = RATIO.copy()
    later.loc["2007Q1":] *= 1.2
    invented = pd.DataFrame({"country": list(RATIO), "start": "2007Q1", "end": "2008Q2"})
    first, second = (
        usual(),
        run(later, pd.concat([CRISES.query("start < '2007Q1'"), invented]), model=MODELS),
    )
    for name, columns in (
        ("predictions", ["estimator", "probability", "signal", "buffer"]),
        ("gaps", ["buffer"]),
    ):
        before, after = (
            result.tables[name].query("period < '2007Q1'")[columns] for result in (first, second)
        )
        pd.testing.assert_frame_equal(before.reset_index(drop=True), after.reset_index(drop=True))
        assert not first.tables[name][columns].equals(second.tables[name][columns])
    assert (first.tables["predictions"].groupby("estimator")["probability"].count() > 100).all()
    assert first.tables["predictions"]["buffer"].count() > 100
    assert first.gaps.query("estimator == 'change' and period < '2007Q1'")["buffer"].count() > 100


def training_data(result, lag=0):
    labels = WORLD.panel.frame(make_labels(from_world(WORLD), WORLD.panel, (5, 16)).warning).rename(
        str
    )
    gaps = result.gaps.query("not burn_in").pivot(
        index="period", columns=["estimator", "country"], values="real_time"
    )
    return gaps.shift(lag).stack().assign(label=labels.stack()).dropna(subset=BOTH).reset_index()


@pytest.mark.parametrize(
    ("settings", "last_label"),
    [({}, "2002Q2"), ({"publication_lag": 2, "dating_lag": 3}, "2001Q3")],
)
def test_recursive_logits_agree_with_statsmodels(settings, last_label):
    result = run(model=MODELS[:2], **settings) if settings else usual()
    data = training_data(result, settings.get("publication_lag", 0))
    for name, columns in {"basel": ["basel"], "pair": BOTH, "effects": BOTH}.items():
        rows = data
        if name == "effects":
            rows = data[
                data["country"].isin(
                    data.loc[(data["period"] <= last_label) & (data["label"] == 1), "country"]
                )
            ]
        x = (
            rows[columns].join(pd.get_dummies(rows["country"], dtype=float))
            if name == "effects"
            else sm.add_constant(rows[columns])
        )
        known = (rows["period"] <= last_label) & rows["label"].notna()
        expected = (
            sm.Logit(rows["label"][known], x[known])
            .fit(disp=False)
            .predict(x[rows["period"] == "2006Q2"])
        )
        ours = result.tables["predictions"].query("estimator == @name and period == '2006Q2'")[
            "probability"
        ]
        np.testing.assert_allclose(ours.dropna(), expected, atol=1e-7)


def test_a_model_takes_lags():
    data = training_data(usual()).merge(
        training_data(usual(), 4), on=["period", "country", "label"]
    )
    x = sm.add_constant(data[["change_x", "change_y"]])
    known = (data["period"] <= "2002Q2") & data["label"].notna()
    expected = sm.Logit(data["label"][known], x[known]).fit(disp=False).predict(x)
    ours = usual().tables["predictions"].query("estimator == 'lagged' and period == '2006Q2'")
    np.testing.assert_allclose(ours["probability"], expected[data["period"] == "2006Q2"], atol=1e-7)


def test_the_number_of_workers_changes_nothing():
    spread = run(model=MODELS, jobs=2)
    for name in ("predictions", "out_of_sample", "calibration"):
        pd.testing.assert_frame_equal(spread.tables[name], usual().tables[name], check_exact=True)


def test_too_few_crises_to_learn_from():
    result = run(
        crises=CRISES.query("start > '2005'")[:1], model=MODELS, schemes=list(get_args(Scheme))
    )
    assert "out_of_sample" not in result.tables
    assert sum("no fold can learn" in notice for notice in result.notices) == 3


def test_brier_score_and_calibration():
    result = usual()
    rows = result.tables["predictions"].query("estimator == 'basel'").dropna(subset="label")
    summary = result.tables["out_of_sample"].set_index("estimator").loc["basel"]
    assert summary["brier"] == pytest.approx(((rows["probability"] - rows["label"]) ** 2).mean())
    assert summary["missed"] == pytest.approx(1 - rows.query("label == 1")["signal"].mean())
    bins = result.tables["calibration"].query("estimator == 'basel'")
    assert bins["n"] @ bins["observed"] == pytest.approx(rows["label"].sum())


@pytest.mark.parametrize("scheme", ["leave-one-country-out", "leave-one-crisis-out"])
def test_leaving_out_agrees_with_statsmodels_and_is_marked(scheme):
    result = run(schemes=[scheme], start="1965Q1", end="2024Q4")
    data = training_data(result).dropna(subset="label")
    crises_so_far = [
        ((CRISES["country"] == c) & (CRISES["start"] <= p)).sum()
        for c, p in zip(data["country"], data["period"], strict=True)
    ]
    parts = data["country"] + (np.array(crises_so_far).astype(str) if "crisis" in scheme else "")
    x = sm.add_constant(data["basel"])
    errors = [
        data["label"][parts == part]
        - sm.Logit(data["label"][parts != part], x[parts != part])
        .fit(disp=False)
        .predict(x[parts == part])
        for part in parts.unique()
    ]
    summary = result.tables["out_of_sample"].set_index("estimator").loc["basel"]
    assert summary["brier"] == pytest.approx((pd.concat(errors) ** 2).mean())
    assert summary["looks_ahead"]


def test_each_years_choice_is_what_a_run_at_the_time_would_have_made():
    choices = run(start="1994Q1", end="1994Q4").tables["choice_backtest"]
    file = write(
        "then.csv",
        "# coverage: 1965Q1 to 1994Q4\n" + CRISES.query("start <= '1994Q4'").to_csv(index=False),
    )
    then = ewbacktest.run(
        {
            "data": {"ratio": RATIO[:"1994Q4"]},
            "crises": {"sources": [{"file": file, "countries": list(RATIO)}]},
            "estimator": [{"method": BOTH}],
            "evaluation": {"draws": 0},
        }
    )
    assert choices[["period", "estimator"]].to_numpy().tolist() == [
        ["1994Q4", then.verdict["leader"]]
    ]


def test_the_reference_logit_loses_to_the_raw_gap(real_data):
    result = ewbacktest.run(
        {
            "data": {"ratio": "bis:credit-gap"},
            "crises": {"sources": ["alessandri-2020"]},
            "estimator": [{"method": "basel"}],
            "evaluation": {"draws": 0},
            "out_of_sample": {"schemes": ["recursive"], "start": "1995Q1", "end": "2014Q4"},
        }
    )
    assert result.tables["out_of_sample"].loc[0, ["auroc", "raw_auroc"]].tolist() == pytest.approx(
        [0.61, 0.66], abs=0.006
    )
