"""The guides' commands and the examples run as they are written."""

import json
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, cli, quarterly, walk, write

import ewbacktest
from ewbacktest import plug_ins
from ewbacktest.estimators import registry

DOCS = ROOT / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


def follow(page, *lighter):
    """``lighter`` are further arguments of each run, which make the same work smaller."""
    lines = [shlex.split(line)[1:] for block in blocks(page, "sh") for line in block.splitlines()]
    return [cli(*words, *lighter * (words[0] == "run")) for words in lines]


def test_the_national_job(real_data):
    shutil.copy(real_data / "other/loans_6_eng.xlsx", "credit.xlsx")
    shutil.copy(real_data / "other/GDP_quarter.xls", "gdp.xls")
    follow("national-method.md", "--set=evaluation.draws=200", "--set=report.figures=false")
    result = ewbacktest.Result.load("runs/national")
    assert result.gaps.query("period == '2022Q4'")["ratio"].iloc[0] == pytest.approx(
        47.11, abs=0.005
    )
    assert result.ranking["rank"].notna().all()
    assert result.manifest["sample"]["history"] == 40
    # A separate implementation gives these for ten years of history on the BIS panel.
    scores = result.ranking.query("utility == 'foresight'").set_index("estimator")
    assert scores.loc[["basel", "moving-average window=40"], "auroc"].tolist() == pytest.approx(
        [0.54817, 0.66917], abs=1e-5
    )
    assert scores["adjusted_p_value"].drop("basel").notna().all()
    report = Path("runs/national/report.html").read_text("utf-8")
    assert report.index("Armenia in 2023Q3") < report.index('id="ranking"')
    tables = tomllib.loads(Path("experiment.toml").read_text("utf-8"))
    own = tomllib.loads(blocks("national-method.md", "toml")[0]) | {"data": tables["data"]}
    latest = ewbacktest.run(own | {"evaluation": tables["evaluation"]}).tables["latest"].iloc[0]
    ratio = result.gaps.query("estimator == 'basel'")["ratio"]
    assert latest["gap"] == pytest.approx(ratio.iloc[-1] - ratio.mean())
    published = ewbacktest.Result.load("runs/national-2023Q3").tables["latest"].iloc[0]
    assert published[["estimator", "lower", "upper"]].tolist() == ["flat", 2.8, 6.8]
    assert "exists already" in cli("init", "credit.xlsx", "gdp.xls", code=2).stderr


def test_the_committees_numbers():
    result = ewbacktest.run(
        {
            "data": {"ratio": quarterly(walk(140))},
            "estimator": [{"method": ["basel", "augmented", "change"]}],
            "report": {"chosen": "augmented"},
        }
    )
    latest, gaps = (
        result.tables["latest"].iloc[0],
        result.gaps.query("estimator == 'augmented' and not burn_in"),
    )
    alike = gaps[:-8].loc[(gaps["real_time"][:-8] - latest["gap"]).abs().nsmallest(18).index]
    assert latest["gap"] == gaps["real_time"].iloc[-1]
    assert latest["revision_median"] == pytest.approx(
        (alike["ex_post"] - alike["real_time"]).median()
    )
    assert (
        result.tables["best_range"]["gap_high"].iloc[-1]
        == result.gaps.groupby("estimator")["real_time"].last().max()
    )


def test_the_horse_race_job(real_data):
    for block in blocks("horse-race.md", "toml")[:1]:
        write("claim.toml", block)
    lighter = "--set=data.countries=ESP,FIN,GBR,NOR,SWE,USA", "--set=evaluation.draws=0"
    assert (
        "Confirmed"
        in follow(
            "horse-race.md", *lighter, "--set=report.html=false", "--set=report.figures=false"
        )[-1].stdout
    )
    assert Path("runs/paper/latex/logit-lag-4.tex").exists()


def test_the_annual_review_job(real_data):
    shutil.copy(real_data / "earlier/2021Q3/WS_CREDIT_GAP_csv_col.csv", "last-year.csv")
    shutil.copy(real_data / "other/loans_6_eng.xlsx", "credit.xlsx")
    shutil.copy(real_data / "other/GDP_quarter.xls", "gdp.xls")
    outputs = follow("annual-review.md", "--no-report", "--set=evaluation.draws=0")
    reviewed = pd.read_csv("runs/2022-vs-2021/changes.csv").set_index("estimator")
    published = pd.read_csv("published/2022Q4/latest.csv").iloc[0]
    assert reviewed.loc[published["estimator"], "new"] == published["gap"]
    assert "Confirmed: all" in outputs[-1].stdout
    assert Path("runs/review/note.docx").exists()
    changes = pd.read_csv("runs/review/changes.csv")
    assert (len(changes), set(changes["old_period"]), set(changes["method"])) == (
        7 * 43,
        {"2021Q3"},
        {0},
    )
    np.testing.assert_allclose(
        changes["new"] - changes["old"], changes["revision"] + changes["new_data"], atol=1e-6
    )
    # The BIS's own two vintages of the gap for 2021Q3 differ by the revision.
    old, new = (
        pd.read_csv(file).set_index(key).loc["Q:US:P:A:C", "2021-Q3"]
        for file, key in (
            ("last-year.csv", "Time Period"),
            (real_data / "WS_CREDIT_GAP_csv_col.csv", "Series"),
        )
    )
    assert changes.query("estimator == 'basel' and country == 'USA'")[
        "revision"
    ].item() == pytest.approx(new - old, abs=0.06)
    assert "verdict_holds" in json.loads(Path("runs/review/manifest.json").read_text())


def test_the_python_examples(monkeypatch, capsys):
    monkeypatch.setattr(registry, "_registered", {})
    monkeypatch.setattr(plug_ins, "registered", {})
    made = {"__name__": __name__}
    for block in blocks("python.md", "python"):
        exec(block, made)
    assert made["result"].ranking["rank"].tolist() == [1, 2]
    assert made["models"].set_index("estimator").loc["ridge", "auroc"] > 0.5
    assert "Logit Regression Results" in capsys.readouterr().out
    assert made["race"].ranking["hit_rate"].notna().any()
    assert "moving-median" in registry.methods()


def test_the_example_of_fitted_models():
    file = write("a.toml", blocks("out-of-sample.md", "toml")[0])
    tables = ewbacktest.run(file, overrides={"evaluation.draws": 0}).tables
    assert tables["logit_models"]["coefficient"].count() == 2 * (3 + 1)
    assert tables["out_of_sample"]["auroc"].count() == 4


def test_the_example_experiment():
    assert len(ewbacktest.run(write("a.toml", blocks("experiment.md", "toml")[0])).ranking) == 7


def test_every_setting_is_documented_and_every_link_leads_somewhere():
    from ewbacktest.chronology.schema import CrisisSource
    from ewbacktest.data.schema import DataSettings, Source
    from ewbacktest.evaluation import schema
    from ewbacktest.evaluation.criteria.logit_models import LogitModel
    from ewbacktest.evaluation.out_of_sample.schema import Model, OutOfSampleSettings
    from ewbacktest.experiment.file.schema import ReportSettings, SimulationSettings

    pages = [*DOCS.glob("*.md"), ROOT / "README.md", ROOT / "results" / "README.md"]
    text = " ".join(page.read_text("utf-8") for page in pages)
    tables = [
        Source,
        DataSettings,
        CrisisSource,
        ReportSettings,
        SimulationSettings,
        schema.EvaluationSettings,
        schema.BufferSettings,
        schema.BufferRule,
        OutOfSampleSettings,
        Model,
        LogitModel,
        schema.RobustnessSettings,
        *map(registry.method_class, registry._BUILT_IN),
    ]
    assert [
        key for table in tables for key in table.model_fields if not re.search(rf"\b{key}\b", text)
    ] == []
    links = [
        page.parent / link
        for page in pages
        for link in re.findall(r"\]\(([^)#:]+)\)", page.read_text("utf-8"))
    ]
    assert [link for link in links if not link.exists()] == []
