from pathlib import Path
from typing import ClassVar

import pandas as pd
from helpers import ROOT, quarterly, walk

import ewbacktest
from ewbacktest.estimators import registry
from ewbacktest.report.tables import OF_A_COMPARISON, columns_of, declaration, undeclared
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


def test_a_plug_ins_tables_are_written_whatever_their_names(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})
    own = {"mine": {0: [1.5]}, "coefficients": {"coefficient": ["a"]}, "band": {"country": ["AUT"]}}

    @ewbacktest.register
    class Mine(ewbacktest.Estimator):
        method: ClassVar[str] = "mine"

        def compute(self, panel):
            gap = panel.frame(panel.values("ratio")).diff(4)
            return ewbacktest.Estimate(
                gap, gap, tables={k: pd.DataFrame(x) for k, x in own.items()}
            )

    experiment = {"data": {"ratio": quarterly(walk(50))}, "estimator": [{"method": "mine"}]}
    ewbacktest.run(experiment | {"report": {"figures": False, "note": False}}, out="out")
    assert ewbacktest.Result.load("out").tables["mine"]["0"].tolist() == [1.5]
    assert "In full: coefficients.csv" in Path("out/report.html").read_text("utf-8")
