"""Comparing runs, repeating them, and opening what earlier releases stored."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, cli, dense_trend, quarterly, walk

import ewbacktest
from ewbacktest import Result

OLD = walk(60, columns=2)
NEW = np.vstack([OLD, OLD[-1] + walk(6, 1, 2) - 100]) + np.c_[np.sin(np.arange(66)), np.zeros(66)]
FORMAT_1 = ROOT / "tests" / "stored" / "format-1"


def run(values, smoothing=1600, **tables):
    estimators = [{"method": "basel"}, {"method": "hp", "smoothing": smoothing}]
    return ewbacktest.run({"data": {"ratio": quarterly(values)}, "estimator": estimators, **tables})


def test_the_change_splits_into_revision_new_data_and_method():
    run(OLD).save("old", report=False)
    run(NEW, 25000).save("new", report=False)
    assert "Added: 12 observations" in cli("compare", "old", "new", "--out", "changes").stdout
    changes = pd.read_csv("changes/changes.csv").set_index(["estimator", "country"])

    def last_gap(y, smoothing):
        return y[-1] - dense_trend(y, smoothing)[-1]

    steps = [
        last_gap(OLD[:, 0], 1600),
        last_gap(NEW[:60, 0], 1600),
        last_gap(NEW[:, 0], 1600),
        last_gap(NEW[:, 0], 25000),
    ]
    found = changes.loc[("hp", "AUT"), ["old", "new", "revision", "new_data", "method"]].astype(
        float
    )
    np.testing.assert_allclose(found, [steps[0], steps[-1], *np.diff(steps)], atol=1e-7)
    assert (changes.loc[("hp", "BEL"), "revision"], changes.loc[("basel", "AUT"), "method"]) == (
        0,
        0,
    )
    assert pd.read_csv("changes/settings.csv").set_index("setting").loc[
        "estimator.hp.smoothing"
    ].astype(float).tolist() == [1600, 25000]
    assert pd.read_csv("changes/data.csv")["revised"].tolist() == [59, 0]
    assert "The verdict still holds" in Path("changes/report.html").read_text()


def test_a_new_incumbent_and_a_shorter_sample():
    changes = ewbacktest.compare(run(OLD), run(OLD, evaluation={"incumbent": "hp"}))["changes"]
    switch = changes.query("estimator == 'basel -> hp'")
    np.testing.assert_allclose(switch["method"], switch["new"] - switch["old"])
    assert len(switch) == 2
    backwards = ewbacktest.compare(run(NEW), run(OLD))["changes"]
    assert backwards["revision"].isna().all()
    assert (backwards["note"] != "").all()


def test_a_folder_repeats_without_its_files_and_an_edit_is_noticed():
    quarterly(OLD).to_csv("ratio.csv")
    ewbacktest.estimator("basel").estimate(quarterly(OLD)).real_time.to_csv("gap.csv")
    estimators = [
        {"method": "external", "file": "gap.csv"},
        {"method": "ensemble", "members": ["external"]},
        {"method": "augmented"},
    ]
    ewbacktest.run({"data": {"ratio": "ratio.csv"}, "estimator": estimators}).save(
        "out", report=False
    )
    Path("ratio.csv").unlink()
    Path("gap.csv").unlink()
    assert "Confirmed" in cli("repeat", "out").stdout
    manifest = json.loads(Path("out/manifest.json").read_text())
    manifest["experiment"]["estimator"][-1]["horizon"] = 4
    Path("out/manifest.json").write_text(json.dumps(manifest))
    assert "gaps.csv, column real_time" in cli("repeat", "out", code=1).stdout
    Path("out/gaps.csv").write_text("edited")
    assert "changed since the run wrote it" in cli("compare", "out", "out", code=2).stderr
    assert "not the folder of a run" in cli("repeat", "nowhere", code=2).stderr


def test_a_run_folder_of_format_1_opens_whole():
    shutil.copytree(FORMAT_1 / "run", "run")
    stored = Result.load("run")
    assert set(stored.tables) == {path.stem for path in Path("run").glob("*.csv")}
    assert "Confirmed" in cli("repeat", "run").stdout
    cli("report", "run")
    assert stored.verdict["reasons"][-1] in Path("run/report.html").read_text()


def test_an_experiment_file_of_format_1_still_means_the_same():
    changes = ewbacktest.compare(FORMAT_1 / "run", ewbacktest.run(FORMAT_1 / "experiment.toml"))
    assert changes["changes"]["new"].tolist() == pytest.approx(changes["changes"]["old"].tolist())
    assert changes["ranking"]["new_score"].tolist() == pytest.approx(
        changes["ranking"]["old_score"].tolist()
    )
    assert (len(changes["changes"]), len(changes["crises"])) == (8, 0)
