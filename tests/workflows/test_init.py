"""``init`` writes an experiment that runs, and says what it guessed."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import cli, quarterly, walk, write

import ewbacktest
from ewbacktest import InputError
from ewbacktest.notices import collect

QUICK = {"evaluation.draws": 0, "report.vintages": 0}


def saved(name, values, *columns):
    quarterly(values, columns or [name]).to_csv(f"{name}.csv")
    return f"{name}.csv"


def init(*files, **options):
    with collect() as notices:
        path = ewbacktest.init(*files, **options)
    return tomllib.loads(path.read_text("utf-8")), " ".join(notices)


def latest_ratio(tables):
    return ewbacktest.read_panel(**tables["data"])["ratio"].iloc[-1].tolist()


@pytest.mark.parametrize("length", [24, 70, 130])
def test_offline_with_two_definitions_of_credit_and_own_crises(length):
    gdp, broad, narrow = walk(length), 3 * walk(length, 1), 2 * walk(length, 2)
    files = saved("gdp", gdp), saved("broad", broad), saved("narrow", narrow)
    crises = write("crises.csv", "start,end\n1994Q1,1994Q4\n")
    assert "no evidence on warnings" in cli("init", *files, crises, "--out", "study/a.toml").stderr
    result = ewbacktest.run("study/a.toml", overrides=QUICK)
    latest = result.gaps.groupby("estimator")["ratio"].last()
    assert latest[["basel", "basel on narrow"]].tolist() == pytest.approx(
        100 * np.array([broad[-1], narrow[-1]]) / gdp[-4:].sum()
    )
    ranks = result.ranking.query("utility == @result.verdict['utility']")["rank"]
    assert (len(result.crises), ranks.isna().sum()) == (1, 0)
    estimators = result.tables["estimators"].set_index("estimator")
    assert 16 <= len(estimators) <= 22
    assert {"change", "moving-average"} <= set(estimators["method"])
    assert estimators["settings"].str.contains("denominator = peak").any()
    bounds = estimators[["buffer_lower", "buffer_upper"]]
    assert bounds.index[bounds.eq([2, 10]).all(axis=1)].tolist() == ["basel"]
    assert result.tables["data"]["scored"].item() == (
        length - 3 - result.manifest["experiment"]["evaluation"]["burn_in"]
    )


@pytest.mark.parametrize(("start", "burn_in"), [("1992Q1", 40), ("1998Q1", 20), ("2008Q1", 40)])
def test_the_burn_in_gives_way_to_a_crisis_of_ones_own(start, burn_in):
    tables, _ = init(
        saved("ratio", walk(100)), write("crises.csv", f"start,end\n{start},{start}\n")
    )
    assert tables["evaluation"]["burn_in"] == burn_in


@pytest.mark.parametrize(("missing", "holes"), [(1, "carry"), (3, "split")])
def test_a_hole_is_treated_and_named(missing, holes):
    table = pd.DataFrame({"Chile": walk(20), "Peru": walk(20, 1)}, range(2000, 2020))
    table.loc[2006 : 2005 + missing, "Peru"] = np.nan
    table.rename_axis("year").to_csv("ratio.csv")
    tables, notices = init("ratio.csv")
    assert tables["data"]["ratio"]["holes"] == holes
    assert "PER 2006" in notices
    assert "CHECK: the next line is a guess" in Path("experiment.toml").read_text("utf-8")
    assert ewbacktest.run("experiment.toml", overrides=QUICK).ranking["rank"].notna().all()


@pytest.mark.parametrize(
    ("credit", "gdp", "label"),
    [
        (240e3, 100, "gdp"),
        (240, 1e8, "gdp"),
        (240, 400, "GDP, SAAR"),
        (240, 400, "GDP, 4-quarter sum"),
    ],
)
def test_units_and_the_measure_of_gdp_are_guessed(credit, gdp, label):
    flat = np.ones(40)
    tables, notices = init(saved("credit", credit * flat), saved("output", gdp * flat, label))
    assert latest_ratio(tables) == pytest.approx([60])
    assert "GUESSED" in notices


def test_a_fraction_becomes_per_cent_unless_the_user_says_otherwise():
    file = saved("ratio", np.full(40, 0.6))
    assert latest_ratio(init(file)[0]) == pytest.approx([60])
    assert latest_ratio(init(file, overrides={"scale": 1}, out="b.toml")[0]) == pytest.approx([0.6])


def test_headings_of_one_country_are_series():
    credit = saved("credit", np.tile([240, 40], (40, 1)), "Mortgages", "Cards")
    tables, notices = init(credit, saved("gdp", np.full(40, 100)), country="Armenia")
    assert latest_ratio(tables) == pytest.approx([60])
    assert 'GUESSED for credit: series = "Mortgages"' in notices


def test_settings_are_written_and_shape_the_line_up():
    files = saved("credit", 3 * walk(90)), saved("gdp", walk(90, 1))
    crises = write("crises.csv", "start,end\n1994Q1,1994Q4\n")
    changes = {
        "measure": "annual-rate",
        "burn_in": 8,
        "evaluation.history": 24,
        "crises.sources": [Path(crises)],
        "estimator.hp.smoothing": 1000,
        "utility.policy.weights.auroc": 5,
    }
    tables, _ = init(*files, overrides=changes, out="study/a.toml")
    assert tables["data"]["gdp"]["measure"] == "annual-rate"
    assert tables["evaluation"] == {"burn_in": 8, "incumbent": "basel", "history": 24}
    assert tables["utility"]["policy"]["weights"]["auroc"] == 5
    assert "# less smoothing" in Path("study/a.toml").read_text("utf-8")
    result = ewbacktest.run("study/a.toml", overrides=QUICK)
    assert (
        "smoothing = 1000" in result.tables["estimators"].query("method == 'hp'")["settings"].item()
    )
    assert (len(result.crises), result.ranking["rank"].isna().sum()) == (1, 0)


@pytest.mark.parametrize(
    ("length", "changes", "words"),
    [
        (40, {"evaluation.burnin": 3}, "burn_in"),
        (40, {"burn_in": "long"}, "integer"),
        (40, {"holes": "guess"}, "holes"),
        (40, {"report.chosen": "bazel"}, 'Did you mean "basel"'),
        (40, {"data.ratio": quarterly(walk(40))}, "Give a path"),
        (5, {}, "too short"),
    ],
)
def test_a_fault_is_named_and_nothing_is_written(length, changes, words):
    with pytest.raises(InputError, match=words):
        init(saved("ratio", walk(length)), overrides=changes)
    assert not Path("experiment.toml").exists()
