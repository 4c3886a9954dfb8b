"""Interruptions, full disks, users' own files, runs at once, and data that defeats a method."""

import errno
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import cli, quarterly, simulated, walk, write

import ewbacktest
from ewbacktest import Estimator, Result
from ewbacktest.estimators import registry
from ewbacktest.report import store, workbook

SMALL = (
    '[data]\nratio = "simulated"\ncountries = ["SIM01", "SIM02"]\n[[estimator]]\nmethod ='
    ' "basel"\n[evaluation]\ndraws = 0\n'
)
RUN = ["run", "a.toml", "--out", "out", "--no-report"]


def contents(folder="out"):
    return {
        str(path.relative_to(folder)): path.read_bytes()
        for path in Path(folder).rglob("*")
        if path.is_file()
    }


def neighbours():
    return sorted(path.name for path in Path().iterdir())


@pytest.fixture
def earlier():
    write("a.toml", SMALL)
    cli(*RUN)
    return contents()


@pytest.mark.parametrize(
    ("fault", "code", "message"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), 1, "No space left"),
        (KeyboardInterrupt(), 130, "Interrupted"),
    ],
)
def test_a_full_disk_or_an_interruption_leaves_the_earlier_results(
    earlier, monkeypatch, fault, code, message
):
    def failing(table):
        yield "half a"
        raise fault

    monkeypatch.setattr(store, "csv_chunks", failing)
    assert message in cli(*RUN, "--set", "seed=1", "--jobs", "1", code=code).stderr
    assert (contents(), neighbours()) == (earlier, ["a.toml", "out"])


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("how", "renames"), [("SIGTERM", 0), ("SIGKILL", 0), ("SIGKILL", 1), ("SIGKILL", 2)]
)
def test_a_run_killed_at_any_step_of_the_swap_loses_nothing(earlier, how, renames):
    write("out/notes.txt", "mine")
    script = (
        "import os, pathlib, signal\nfrom ewbacktest.cli import main\nrename, done ="
        f" pathlib.Path.rename, []\ndef fatal(*a):\n    if len(done) == {renames}:"
        f" os.kill(os.getpid(), signal.{how})\n    done.append(rename(*a))\npathlib.Path.rename ="
        " fatal\nmain()"
    )
    killed = subprocess.run(
        [sys.executable, "-c", script, *RUN, "--set", "seed=1"], capture_output=True
    )
    assert killed.returncode in (143, -signal.SIGKILL)
    if renames == 0:
        assert contents() == earlier | {"notes.txt": b"mine"}
    cli(*RUN, "--set", "data.ratio=nowhere.csv", code=2)  # any later run tidies up first
    assert Result.load("out").manifest["experiment"]["seed"] == (renames == 2)
    assert (contents()["notes.txt"], neighbours()) == (b"mine", ["a.toml", "out"])


def test_out_never_costs_the_user_a_file(earlier):
    write("out/notes/mine.txt", "mine")
    cli(*RUN, "--set", "seed=1")
    assert contents()["notes/mine.txt"] == b"mine"
    assert contents()["gaps.csv"] != earlier["gaps.csv"]

    write("out/tables.xlsx", "mine too")
    before = contents()
    assert "your own tables.xlsx" in cli("report", "out", code=2).stderr
    assert contents() == before
    write("out/ranking.csv", "edited")
    assert "ranking.csv changed" in cli(*RUN, code=2).stderr

    write("thesis/chapter.tex", "years of work")
    write("other/manifest.json", '{"files": {}}')
    for out in ("thesis", "other", ".", "..", "a.toml", "a.toml/below"):
        assert "--out" in cli("run", "a.toml", "--out", out, code=2).stderr
    assert contents("thesis") == {"chapter.tex": b"years of work"}


def test_two_runs_at_once_leave_one_whole_result():
    write("a.toml", SMALL)
    command = [sys.executable, "-m", "ewbacktest", *RUN, "--set"]
    runs = [
        subprocess.Popen(
            [*command, f"seed={seed}"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        for seed in (1, 2, 3)
    ]
    assert [run.wait() for run in runs] == [0, 0, 0]
    assert Result.load("out").manifest["experiment"]["seed"] in (
        1,
        2,
        3,
    )  # loading checks every hash
    assert neighbours() == ["a.toml", "out"]


def test_a_failing_estimator_is_reported_and_the_rest_finish(monkeypatch):
    class Broken(Estimator):
        method = "broken"

        def compute(self, panel):
            raise RuntimeError("no good")

    monkeypatch.setitem(registry._registered, "broken", Broken)
    result = ewbacktest.run(
        simulated({"method": ["broken", "change"]}, report={"figures": False}), out="out"
    )
    assert result.ranking["rank"].count() == 2
    assert result.ranking["note"].iloc[-1] == "failed: RuntimeError: no good"
    assert "broken: FAILED: RuntimeError: no good" in result.notices


SERIES = {
    "constant": np.full((80, 2), 50.0),
    "tiny": 1e-12 * walk(80, columns=2),
    "a line": np.tile(50.0 + np.arange(80)[:, None], 2),
    "huge": 1e25 * walk(80, columns=2),
    "negative": -walk(80, columns=2),
    "one constant": np.c_[walk(80), np.full(80, 50.0)],
}
CRISES = {
    "always": "AT,1990Q1,2009Q4\nBE,1990Q1,2009Q4\n",
    "never": "AT,,\nBE,,\n",
    "elsewhere": "PE,2005Q1,2005Q4\n",
    "ordinary": "AT,2005Q1,2005Q4\nBE,2003Q1,2003Q4\n",
}


@pytest.mark.parametrize(
    ("series", "crises"),
    [*((s, "ordinary") for s in SERIES), *(("one constant", c) for c in list(CRISES)[:3])],
)
def test_degenerate_samples_give_a_result_or_a_reason(series, crises):
    methods = ["basel", "augmented", "corrected", "hamilton", "growth", "moving-minimum"]
    result = ewbacktest.run(
        {
            "data": {"ratio": quarterly(SERIES[series])},
            "crises": {"sources": [write("crises.csv", "country,start,end\n" + CRISES[crises])]},
            "estimator": [{"method": methods}, {"method": "hp", "buffer_bounds": "calibrated"}],
            "evaluation": {"burn_in": 38, "draws": 100},
            "out_of_sample": {},
            "robustness": {},
            "report": {"figures": False},  # the page still draws every one
        },
        out="out",
    )
    for table, column in (("metrics", "value"), ("ranking", "rank"), ("logit", "coefficient")):
        rows = pd.read_csv(f"out/{table}.csv")
        assert rows.loc[rows[column].isna(), "note"].notna().all(), table
        assert not np.isinf(rows.select_dtypes("number")).any(axis=None)
    assert not result.verdict["switch"]


def test_perfect_separation_is_a_reason_and_no_coefficient():
    ratio = 100 + 30 * ((np.arange(80) >= 56) & (np.arange(80) < 60)) + walk(80) / 100
    crises = write("crises.csv", "country,start,end\nAT,2005Q1,2005Q4\n")
    result = ewbacktest.run(
        {
            "data": {"ratio": quarterly(ratio)},
            "crises": {"sources": [crises]},
            "estimator": [{"method": "basel"}],
        }
    )
    assert result.logit["coefficient"].isna().all()
    assert result.logit["note"].str.contains("separation").all()


def test_a_failure_in_the_report_leaves_the_numbers_and_the_earlier_results(earlier, monkeypatch):
    def failing(view, path):
        path.write_text("half a")
        raise KeyError("no good")

    monkeypatch.setattr(workbook, "write", failing)
    alone = [f"--set=report.{part}=false" for part in ("html", "figures", "note", "latex")]
    run = ["run", "a.toml", "--jobs=1", "--set=seed=1", *alone]
    assert "no good" in cli(*run, "--out=first", code=1).stderr
    assert "tables.xlsx" not in contents("first")
    assert ewbacktest.repeat("first").confirmed

    assert "out-new" in cli(*run, "--out=out", code=1).stderr
    assert (contents(), contents("out-new")) == (earlier, contents("first"))
    with pytest.raises(OSError, match="The numbers are in"):
        Result.load("first").save("first")
    assert neighbours() == ["a.toml", "first", "out", "out-new"]
