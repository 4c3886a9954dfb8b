"""Named rivals and fitted models in a whole run, and the verdict as programs see it."""

import copy
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, cli, simulated
from sklearn.linear_model import LogisticRegression

import ewbacktest
from ewbacktest import InputError, Result
from ewbacktest.chronology.labels import make_labels
from ewbacktest.chronology.load import from_world
from ewbacktest.data.simulate import bad_loans, simulate
from ewbacktest.experiment import resolving

WORLD = simulate(0, countries=30)
PANEL, CRISES = WORLD.panel, from_world(WORLD)
KNOWING = PANEL["true_gap"] + 15 * np.nan_to_num(make_labels(CRISES, PANEL, (1, 16)).warning)
SIGNAL = {"name": "signal", "method": "external", "series": "signal", "real_time": True}
HINDSIGHT = {"name": "hindsight", "method": "external", "series": "signal"}
LOGIT = {"name": "logit", "indicators": ["signal", "basel"]}
TABLES = {
    "data": {
        "ratio": PANEL["ratio"],
        "series": {"signal": {"file": KNOWING, "labels": "countries"}},
    },
    "crises": {"sources": [CRISES.table().drop(columns="sources")]},
}


def experiment(*challengers, models=(LOGIT,), **tables):
    tables = {
        "format": 2,
        **TABLES,
        "verdict": {"challengers": list(challengers)},
        "out_of_sample": {"schemes": ["recursive"], "refit_every": 20, "model": list(models)},
    } | tables
    return simulated(SIGNAL, HINDSIGHT, {"method": "change"}, **tables)


@pytest.fixture(scope="module")
def unnamed():
    return ewbacktest.run(experiment())


def test_a_model_gets_its_gain_and_no_advice_unless_it_is_named(unnamed):
    rows = unnamed.tables["foresight"].set_index("estimator")
    assert rows["rival"].to_dict() == {"signal": True, "logit": False, "change": True}
    assert rows.loc["logit", "gain"] > 0.1
    assert rows.loc["logit", "p_value_across_countries"] < 0.05
    assert (rows.loc["logit", "meets"], unnamed.verdict.leader) == ("keep", "signal")


def test_a_models_gain_is_that_of_its_percentiles_once_ten_crises_were_known(unnamed):
    """Refitted by scikit-learn, on the labels that were settled at each date."""
    from sklearn.metrics import roc_auc_score

    cells = unnamed.design(["signal", "basel"]).dropna(subset=["signal", "basel"]).reset_index()
    cells["row"] = pd.Index(PANEL.labels).get_indexer(cells["period"].astype(str))
    x, parts = cells[["signal", "basel"]], []
    starts = [row for row, _ in make_labels(CRISES, PANEL, (5, 16)).onsets if row - 5 >= 40]
    for date in range(0, len(PANEL), 20):
        if sum(start - 5 + 16 <= date for start in starts) >= 10:
            known = (cells["row"] + 16 <= date) & cells["warning"].notna()
            fit = LogisticRegression(C=np.inf, tol=1e-10, max_iter=1000)
            scores = fit.fit(x[known], cells["warning"][known]).decision_function(x)
            percentile = np.sort(scores[known]).searchsorted(scores) / known.sum()
            parts.append(cells.assign(reading=percentile)[cells["row"].between(date, date + 19)])
    scored = pd.concat(parts).dropna(subset="warning")
    own, theirs = (roc_auc_score(scored["warning"], scored[key]) for key in ("reading", "basel"))
    row = unnamed.tables["foresight"].set_index("estimator").loc["logit"]
    assert (row["foresight"], row["gain"]) == pytest.approx((own, own - theirs), abs=1e-4)


@pytest.mark.parametrize("borrowed", [False, True], ids=["own", "borrowed"])
def test_a_model_that_earns_advice_leaves_the_gap_in_use_to_be_published(borrowed):
    tables = {"robustness": {}, "confirmation": {"again": TABLES}}
    losses = {"losses": {"source": bad_loans(WORLD, 0)}}
    tables |= {"buffer": {"rule": [{"name": "alone"}]}}
    if borrowed:
        own = {
            "ratio": PANEL["ratio"].iloc[:, :1],
            "series": {"signal": PANEL["ratio"].iloc[:, :1]},
        }
        tables |= {"data": own, "international": TABLES | losses | {"history": "all"}}
    else:
        tables |= losses
    result = ewbacktest.run(experiment("logit", "change", **tables), out="run")
    verdict = result.verdict
    assert verdict.advice != "keep"
    assert (verdict.challenger, verdict.leader, verdict.challenger_is_model) == (
        "logit",
        "logit",
        True,
    )
    assert verdict.named == ["logit", "change"]
    assert set(result.tables["readings"]["estimator"]) == {"basel"}
    assert [x["outcome"] for x in verdict.confirmation] == ["open"]
    assert any("logit is a fitted model" in notice for notice in result.notices)
    assert "cannot be adopted" in result.summary()
    assert f"on the {verdict.coverage:.0%} of the sample that it covers" in result.summary()
    assert Path("run/note.docx").exists()
    assert Result.load("run").verdict == verdict
    assert "Confirmed: all" in cli("repeat", "run").stdout
    assert ewbacktest.compare("run", "run", out="same").summary


@pytest.mark.parametrize(
    ("name", "models", "said"),
    [
        ("signl", [], 'names "signl", which is no estimator or model here. Did you mean "signal"'),
        ("hindsight", [], 'names "hindsight", which looks ahead: '),
        ("logit", [LOGIT | {"indicators": ["hindsight"]}], 'through its indicator "hindsight"'),
        ("logit", [LOGIT | {"schemes": ["leave-one-crisis-out"]}], "not fitted in real time"),
    ],
)
def test_a_challenger_that_could_not_win_is_refused_before_any_work(
    monkeypatch, name, models, said
):
    monkeypatch.setattr(resolving, "load_inputs", lambda *_: pytest.fail("the data was read"))
    with pytest.raises(InputError, match=said):
        ewbacktest.run(experiment(name, models=models))


def test_a_named_rival_that_came_into_use_is_none(unnamed):
    result = ewbacktest.run(experiment("basel"))
    assert result.verdict == unnamed.verdict
    assert sum("as if none were named" in notice for notice in result.notices) == 1


@pytest.mark.parametrize(("start", "gain"), [("2017Q1", True), ("2024Q1", False)])
def test_a_model_with_few_crises_to_show_earns_nothing(start, gain):
    given = experiment("logit", "change")
    given["out_of_sample"]["start"] = start
    result = ewbacktest.run(given)
    assert (result.verdict.advice, result.verdict.contenders) == ("keep", ["change"])
    assert (result.tables["foresight"].set_index("estimator").loc["logit", "gain"] > 0) == gain
    result = ewbacktest.run(given, overrides={"verdict.challengers": "logit"}, out="run")
    assert (result.verdict.challenger, result.verdict.gain) == ("logit", None)
    assert result.verdict.conditions[0] == {
        "name": "enough_evidence",
        "holds": False,
        "counting": [],
    }


def test_a_named_rival_that_failed_is_not_passed_over_in_silence():
    short = {"name": "long", "method": "change", "periods": 240}
    given = simulated(short, {"method": "growth"}, verdict={"challengers": ["long"]})
    result = ewbacktest.run(given, out="run")
    assert (result.verdict.advice, result.verdict.challenger) == ("keep", None)
    assert any("not tested in real time: long" in notice for notice in result.notices)
    assert "No named rival could be tested" in result.summary()


@pytest.mark.parametrize(
    ("named", "said"),
    [
        ("signal", "In {} countries, the recommended gap"),
        ("most", "No named rival does better.\nIn {} countries, the only named rival"),
        ("few", "The rival covers 10% of the sample. There it was replayed in {} countries"),
    ],
)
def test_the_words_count_the_countries_of_the_rival_and_of_no_bystander(named, said):
    parts = {"most": PANEL["ratio"].iloc[:, 3:], "few": PANEL["ratio"].iloc[:, :3]}
    series = {name: {"file": x, "labels": "countries"} for name, x in parts.items()}
    tables = TABLES | {"data": TABLES["data"] | {"series": TABLES["data"]["series"] | series}}
    copies = [{"name": name, "method": "basel", "series": name} for name in parts]
    given = simulated(SIGNAL, *copies, format=2, verdict={"challengers": [named]}, **tables)
    with_crises = set(parts.get(named, KNOWING)) & set(CRISES.table()["country"])
    assert said.format(len(with_crises)) in ewbacktest.run(given).summary()


def test_the_verdict_is_a_dict_whose_keys_are_attributes(unnamed):
    verdict = unnamed.verdict
    assert isinstance(verdict, dict)
    assert verdict == json.loads(json.dumps(verdict, allow_nan=False))
    assert all(getattr(verdict, key) is value for key, value in verdict.items())
    assert {"advice", "gain"} < set(dir(verdict))
    for twin in (copy.deepcopy(verdict), pickle.loads(pickle.dumps(verdict))):
        assert (twin, twin.advice) == (verdict, "switch")
    with pytest.raises(AttributeError, match="It has incumbent, leader"):
        _ = verdict.advise


def test_the_repr_names_the_advice(unnamed):
    assert ": switch from basel to signal; tables" in repr(unnamed)
    kept = ewbacktest.run(experiment("change"))
    assert (kept.verdict.advice, kept.verdict.leader) == ("keep", "signal")
    assert ": keep basel; tables" in repr(kept)


@pytest.mark.parametrize("number", [1, 2, 3])
def test_a_stored_verdict_has_its_advice_and_its_summary(number):
    folder = ROOT / "tests" / "stored" / f"format-{number}" / "run"
    result = Result.load(folder)
    assert result.verdict == json.loads((folder / "verdict.json").read_text("utf-8"))
    assert result.verdict.advice == ("switch" if result.verdict["switch"] else "keep")
    assert result.verdict.advice in repr(result)
    assert result.summary().lower().count(f"? {result.verdict.advice}") == 1
