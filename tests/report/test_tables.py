import pandas as pd
from helpers import ROOT

import ewbacktest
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
