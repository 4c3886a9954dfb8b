"""What the page, the note and the figures say of the buffer rules."""

import html
from pathlib import Path

import docx
import pytest
from helpers import quarterly, simulated, walk, write

import ewbacktest
from ewbacktest.report.figures import buffer_rules as figures
from ewbacktest.report.view import View
from ewbacktest.report.words.buffer_rules import costs, details, trade

NAME = "<b>1% & more</b>"
RULES = {"rule": [{"name": "alone"}, {"name": NAME, "neutral": 1}]}


def said(result):
    view = View(result)
    return " ".join([trade(view) or costs(view), *details(view)]).replace("\u00a0", " ")


def test_the_page_and_the_note_state_the_trade_with_its_assumptions():
    report = {"vintages": 0, "figures": False, "latex": False, "workbook": False}
    ewbacktest.run(simulated(buffer=RULES, report=report), out="out")
    result = ewbacktest.Result.load("out")
    rows = result.tables["buffer_rule_comparison"].query("rule == @NAME").set_index("policy")
    own, alone = rows.loc["rule"], rows.loc["guide alone"]
    page = Path("out/report.html").read_text("utf-8")
    note = " ".join(x.text for x in docx.Document("out/note.docx").paragraphs)
    assert NAME not in page
    page = html.unescape(page)
    assert f"“{NAME}” banks hold {own['buffer_in_calm']:.2f}%" in page
    assert f"They met crises with {own['buffer_at_start']:.2f}% on average" in page
    assert f"gave {alone['buffer_at_start']:.2f}% and" in page
    assert "A prompt release in a crisis is assumed, and no effect" in page
    assert "neutral rate of 1%" in trade(View(result))
    assert trade(View(result)) in page
    assert trade(View(result)) in note
    assert "worst-covered" not in note
    dots = figures.buffer_rule_frontier(View(result)).panels[1].marks[2]
    assert (dots.x.iloc[1], dots.y.iloc[1]) == tuple(
        own[["buffer_in_calm", "buffer_in_worst_quarter"]]
    )


@pytest.mark.parametrize(
    ("at_start", "in_worst_quarter", "words"),
    [
        ((-0.3, -0.1), (0.1, 0.9), "misses."),
        ((-0.3, 0.1), (0.1, 0.9), "misses. The first difference may be luck."),
        ((-0.3, -0.1), (0.001, 0.9), "misses. The second difference may be luck."),
        ((-0.3, 0.1), (-0.1, 0.9), "misses. Both differences may be luck."),
    ],
)
def test_a_difference_whose_interval_holds_zero_may_be_luck(at_start, in_worst_quarter, words):
    result = ewbacktest.run(simulated(buffer=RULES, report={"vintages": 0}))
    table = result.tables["buffer_rule_comparison"]
    for key, own, lead, ends in (
        ("at_start", 1.5, -0.2, at_start),
        ("in_worst_quarter", 1.0, 0.5, in_worst_quarter),
    ):
        table[f"buffer_{key}"] = own - lead * (table["policy"] != "rule")
        table[[f"lead_{key}", f"lead_{key}_low", f"lead_{key}_high"]] = [lead, *ends]
    assert trade(View(result)) == (
        "A neutral rate of 1% is insurance. For the same cost it holds a little less capital "
        f"before the crises that the gap sees coming, and more before those that it {words}"
    )


def test_little_evidence_is_called_little():
    untested = ewbacktest.run(simulated(buffer=RULES, evaluation={"draws": 0}))
    assert "may be luck" in trade(View(untested))
    national = simulated(buffer=RULES, data={"ratio": quarterly(walk(120))})
    crises = {
        "sources": [write("c.csv", "country,start,end\nAUT,2008Q1,2008Q4\nAUT,2016Q1,2016Q4")]
    }
    few = said(ewbacktest.run(national | {"crises": crises}))
    assert "With only 2 crises, no rule" in few
    assert "worst-covered" not in few
    without = ewbacktest.run(national | {"crises": None})
    assert "no crisis on which to compare" in said(without)
    assert figures.buffer_rule_frontier(View(without)) is None
    assert "no buffer is released" in figures.buffer_rule_rates(View(without)).note
