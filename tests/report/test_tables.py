from pathlib import Path
from typing import ClassVar

import pandas as pd
from helpers import ROOT, quarterly, undeclared, walk

import ewbacktest
from ewbacktest.estimators import registry
from ewbacktest.experiment.tables.of_methods import OF_THE_RUN
from ewbacktest.report.tables import (
    OF_A_COMPARISON,
    OF_A_RUN,
    columns_of,
    declaration,
    methods,
    tables_of,
)
from ewbacktest.report.tables.__main__ import reference

STORED = ROOT / "tests" / "stored" / "format-1" / "run"


def test_the_reference_page_is_current():
    page = (ROOT / "docs" / "tables.md").read_text("utf-8")
    assert page == reference(), "run: python -m ewbacktest.report.tables docs/tables.md"


def test_every_column_is_declared(result):
    stored = ewbacktest.Result.load(STORED)
    assert undeclared(stored.tables) == undeclared(result.tables) == []
    assert undeclared(ewbacktest.compare(stored, stored), OF_A_COMPARISON) == []


def test_an_undeclared_column_is_found_and_still_described():
    rows = pd.DataFrame({"auroc": [0.6], "score: mine": [1.0], "own_count": [3]})
    assert undeclared({"averages": rows}) == ["averages.own_count"]
    assert len(undeclared({"plug_in": rows})) == 3
    described = columns_of(declaration("averages"), rows)
    assert described["score: mine"].label == "Score, mine"
    assert (described["own_count"].label, described["own_count"].kind) == ("Own count", "integer")


def test_no_table_of_a_run_can_be_taken_for_a_methods():
    assert OF_A_RUN.keys() - tables_of(methods).keys() - set(OF_THE_RUN) == set()


def test_a_plug_ins_tables_are_written_whatever_their_names(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})
    names = [*OF_A_RUN, "columns", "about", "criteria", "History", "con", "ряд", "лаг", "", 7]
    own = {name: pd.DataFrame({"country": ["AUT"], "x": [n]}) for n, name in enumerate(names)}
    headings = ["estimator", "looks_ahead", "note", "simulated", 0, "0", ""]
    own |= {
        "mine": pd.DataFrame([["a", "b", 1.5, 2, [3], 4, 5]], ["first"], headings),
        "coefficients": pd.DataFrame({"coefficient": ["a"]}),
        "none": 3,
    }

    @ewbacktest.register
    class Mine(ewbacktest.Estimator):
        method: ClassVar[str] = "mine"

        def compute(self, panel):
            gap = panel.frame(panel.values("ratio")).diff(4)
            return ewbacktest.Estimate(gap, gap, tables=own)

    experiment = {"data": {"ratio": quarterly(walk(50))}, "estimator": [{"method": "mine"}]}
    result = ewbacktest.run(experiment | {"report": {"figures": False}}, out="out")
    tables = ewbacktest.Result.load("out").tables
    assert len({table["x"].item() for table in tables.values() if "x" in table}) == len(names) - 1
    assert tables["mine"].iloc[0].tolist() == [
        "mine",
        "first",
        "a",
        "b",
        1.5,
        2,
        "[3]",
        4,
        5,
        False,
    ]
    assert {"columns", "method_con", "method_simulation", "table_2"} <= tables.keys()
    assert 'mine: its table "none" is no DataFrame, and is left out.' in result.notices
    assert "In full: coefficients.csv" in Path("out/report.html").read_text("utf-8")
    assert ewbacktest.repeat("out").confirmed
