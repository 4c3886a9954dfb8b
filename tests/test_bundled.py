"""The bundled experiments on real data, and the package as it is installed."""

import ast
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ARMENIAN_GDP, ROOT, cli, pooled, undeclared

import ewbacktest
from ewbacktest import InputError, bundled
from ewbacktest.estimators.registry import methods

LAYERS = [
    "data",
    "chronology",
    "filters",
    "estimators",
    "evaluation",
    "experiment",
    "workflows",
    "report",
    "interface",
    "cli",
]


def test_the_horse_race(real_data):
    assert "What should we do?" in cli("run", "horse-race").stdout
    result = ewbacktest.Result.load("runs/horse-race")
    assert undeclared(result.tables) == []
    assert result.verdict["utility"] == "policy"
    assert round(pooled(result, "basel", "auroc"), 5) == 0.64968
    ranking = pd.read_csv("runs/horse-race/ranking.csv")
    assert ranking.query("utility == 'balanced'")["rank"].count() >= 75
    free = ranking.query("utility == 'unit-free'")
    assert (free["rank"].notna() == ~free["looks_ahead"]).all()
    assert (pd.read_csv("runs/horse-race/data.csv")["scored"] > 0).sum() == 43
    need_more_input = {
        "restricted",
        "external",
        "multivariate-hp",
        "financial-cycle",
        "semi-structural",
    }
    assert (
        set(pd.read_csv("runs/horse-race/estimators.csv")["method"])
        == set(methods()) - need_more_input
    )
    report = Path("runs/horse-race/report.html").read_text()
    assert len(report) < 5_000_000
    assert all(
        author in report
        for author in ("Lo Duca", "Laeven and Valencia", "Jordà", "Bank for International")
    )


def test_skrinjaric(real_data):
    result = ewbacktest.run("skrinjaric-2022", overrides={"evaluation.draws": 0})
    assert result.ranking.groupby("utility")["rank"].count().to_dict() == {
        "O1": 72,
        "O2": 72,
        "O3": 72,
        "balanced": 73,
    }
    averages = result.tables["averages"].set_index(["setting", "value"])["score: O1"]
    scores = result.ranking.query("utility == 'O1' and estimator.str.contains('horizon=12')")[
        "score"
    ]
    assert averages["horizon", "12"] == pytest.approx(scores.mean())
    assert averages["forecast"].idxmax() == "linear"  # as in her table 2


def test_tsukarev_on_russia(real_data):
    result = ewbacktest.run("tsukarev-2026", out="out")
    gaps = result.gaps.query("estimator == 'restricted align'").set_index("period")
    assert gaps.loc["2004Q1":"2007Q4", "ex_post"].min() == pytest.approx(0.5)
    assert result.tables["restrictions"]["reason"].str.startswith("Illustrative").all()
    assert {"periodogram", "band", "end_point"} <= {
        path.stem for path in Path("out/figures").iterdir()
    }


def test_the_six_steps_on_the_armenian_workbooks(shared):
    credit = {
        "file": shared / "other/loans_6_eng.xlsx",
        "series": "Residents",
        "aggregate": "average",
    }
    judgement = {
        "start": "2020Q1",
        "end": "2020Q4",
        "gap_max": 3,
        "reason": "Illustrative: GDP fell",
    }
    experiment = {
        "data": {
            "credit": credit,
            "gdp": {"file": shared / "other/GDP_quarter.xls", "series": ARMENIAN_GDP},
            "countries": "ARM",
        },
        "estimator": [
            {"method": ["hp", "two-sided"], "smoothing": "pedersen"},
            {"method": "restricted", "smoothing": 353, "align": True, "restriction": [judgement]},
            {
                "method": "augmented",
                "forecast": "arima",
                "horizon": 2,
                "window": 12,
                "smoothing": 353,
                "end_point": True,
            },
        ],
    }
    with pytest.raises(InputError, match="too short for a burn-in of 40"):
        ewbacktest.run(experiment)
    result = ewbacktest.run(experiment, overrides={"evaluation.burn_in": 12})
    assert (result.manifest["sample"]["scored"], result.ranking["rank"].count()) == (28, 2)
    band = result.tables["band"].set_index("period").loc["2020Q1":"2020Q4"]
    assert band["two_sided_gap"].max() > band["restricted_two_sided_gap"].max() == pytest.approx(3)
    assert {"periodogram", "smoothing_choice", "end_point", "restrictions"} <= set(result.tables)


@pytest.mark.parametrize(
    ("name", "figure"), [("petrovska", "contributions"), ("liqokeli-2020", "decomposition")]
)
def test_the_multivariate_experiments(real_data, name, figure):
    result = ewbacktest.run(name, out="out")
    assert result.ranking["rank"].notna().all()
    assert (undeclared(result.tables), result.verdict["switch"]) == ([], False)
    for _, gaps in result.gaps.dropna(subset="real_time").groupby("estimator"):
        assert gaps["country"].nunique() >= 15
        assert {"NOR", "AUS", "ZAF"} <= set(gaps["country"])
        assert np.abs(gaps["real_time"]).median() < 10
    assert any("GDP is implied" in notice for notice in result.notices)
    assert Path(f"out/figures/{figure}.png").exists()


def test_confirmation_meets_the_reference_values(real_data):
    result = ewbacktest.run("confirmation", overrides={"evaluation.draws": 500})
    table = result.tables["confirmation"].set_index("panel")
    assert (undeclared(result.tables), table["overlap"].sum()) == ([], 0)
    assert table.loc["JST to 1965", "incumbent_auroc"] == pytest.approx(0.62, abs=0.005)
    short = table[~table["decides"]]
    assert short["estimator"].tolist() == ["moving-average"] * 2
    assert short["difference"].tolist() == pytest.approx([0.015, 0.038], abs=0.003)
    assert ((short["low"] < 0) & (short["high"] > 0)).all()
    assert 0.45 < short["incumbent_auroc"].iloc[1] < 0.47
    assert set(table["on_crises"]) == {"open"}
    losses = short.iloc[1][["loss_concordance", "incumbent_loss_concordance", "loss_n"]]
    assert losses.tolist() == pytest.approx([0.64299, 0.55354, 854], abs=1e-5)
    assert table["outcome"].tolist() == ["open", "open", "open", "confirmed"]


@pytest.mark.parametrize(
    ("name", "lighter", "table"),
    [
        ("indicators", {}, "composite_parts"),
        ("short-samples", {"short_samples.years": [6]}, "short_samples"),
    ],
)
def test_the_further_experiments(real_data, name, lighter, table):
    result = ewbacktest.run(name, overrides={"evaluation.draws": 0, **lighter})
    assert not any("FAILED" in notice for notice in result.notices)
    assert result.ranking["auroc"].notna().all()
    assert (undeclared(result.tables), table in result.tables) == ([], True)


def test_bundled_experiments_use_named_sources_only():
    for name, path in bundled.experiments().items():
        assert tomllib.loads(path.read_text("utf-8"))["name"] == name
        assert tomllib.loads(path.read_text("utf-8"))["format"] == 2
        assert ".csv" not in path.read_text("utf-8")


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_demo_runs_once_installed_outside_the_checkout(route, tmp_path):
    pip, target = [sys.executable, "-m", "pip", "-q"], tmp_path / "site"
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    if route == "wheel":
        subprocess.run(
            [*pip, "wheel", *offline, "-w", "dist", ROOT], check=True, capture_output=True
        )
    elif not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")
    source = next(Path("dist").glob("*.whl")) if route == "wheel" else f"git+{ROOT.as_uri()}"
    subprocess.run(
        [*pip, "install", *offline, "--target", target, source], check=True, capture_output=True
    )
    script = "import ewbacktest.cli; print(ewbacktest.__file__); ewbacktest.cli.main()"
    done = subprocess.run(
        [sys.executable, "-c", script, "run", "demo"],
        env=os.environ | {"PYTHONPATH": str(target)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(str(target))
    assert Path("runs/demo/report.html").exists()
    assert (target / "ewbacktest/crises/alessandri-2020.csv").exists()


def test_imports_run_one_way():
    for path in (ROOT / "ewbacktest").rglob("*.py"):
        own = path.relative_to(ROOT / "ewbacktest").parts[0].removesuffix(".py")
        imported = {
            node.module
            for node in ast.walk(ast.parse(path.read_text("utf-8")))
            if isinstance(node, ast.ImportFrom)
        }
        layers = {name.split(".")[1] for name in imported if name.startswith("ewbacktest.")} & set(
            LAYERS
        )
        if not own.startswith("__"):
            assert layers <= set(LAYERS[: LAYERS.index(own) + 1] if own in LAYERS else ()), path
        if own == "filters":
            assert layers <= {"filters"}
            assert "pandas" not in path.read_text("utf-8") or path.name == "__init__.py"


@pytest.mark.parametrize(
    ("arguments", "heavy"), [(["--help"], "numpy"), (["gap", "simulated"], "scipy")]
)
def test_light_commands_import_nothing_heavy(arguments, heavy):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "ewbacktest", *arguments],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0
    assert not any(f" {name}" in done.stderr for name in (heavy, "matplotlib", "statsmodels"))
