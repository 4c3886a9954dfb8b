"""The advice as a board reads it. No two of its sentences or numbers may disagree."""

import copy
import re
from dataclasses import replace
from html import unescape
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, cli, quarterly, simulated, walk

import ewbacktest
from ewbacktest.cli.ending import print_ending
from ewbacktest.data.simulate import simulate
from ewbacktest.evaluation.decision.verdict import LaterGain, Verdict
from ewbacktest.report.view import View
from ewbacktest.report.words import advice, checklist, findings, today

PRIVATE = re.compile(
    r"\b(lenders?|abroad|at home|near twins?|bounds|nearest economies)\b", re.IGNORECASE
)


def screen(result):
    replies = advice.answers(View(result))
    return [text for x in replies for text in (x.headline, *x.sentences, *x.cautions)]


def said(result):
    return " ".join(screen(result))


def changed(result, **verdict):
    return replace(result, verdict=copy.deepcopy(result.verdict) | verdict)


def published(result):
    grid = today.publication(View(result))
    return [column.label for column in grid.columns], grid.rows[-1]


def note_of(folder):
    note = docx.Document(str(folder / "note.docx"))
    cells = [cell.text for table in note.tables for row in table.rows for cell in row.cells]
    return note, " ".join([*(x.text for x in note.paragraphs), *cells]).split()


def assert_all_say_the_same(result, folder, capsys):
    """And the note is one that a board reads."""
    print_ending(result, folder)
    page = re.sub(r"(?s)<(script|style)\b.*?</\1>", "", (folder / "report.html").read_text("utf-8"))
    note, words = note_of(folder)
    for text in (unescape(re.sub("<[^>]*>", " ", page)), " ".join(words), capsys.readouterr().out):
        text = " ".join(text.split())
        assert [x for x in screen(result) if " ".join(x.split()) not in text] == []
        assert PRIVATE.findall(text) == []
    assert len(words) <= 1200
    assert len(note.inline_shapes) <= 2
    assert len(note.tables) <= 2
    assert not re.search(
        r"(?i)\b(scores?|utility|incumbent|challenger|contenders?)\b", " ".join(words)
    )
    assert note.paragraphs[-1].text.startswith("ewbacktest ")


# Simulated reference countries, and a rival that knows when their crises come.


@pytest.fixture(scope="module")
def national():
    ratio = simulate(0).panel["ratio"]
    labels = ewbacktest.run(simulated(data={"ratio": ratio}, evaluation={"draws": 0})).design()
    ahead = labels["warning"].unstack("country").rename(index=str)
    ahead = ahead.reindex(ratio.index.astype(str)).set_axis(ratio.index).fillna(0)
    oracle = 10 * ahead.rolling(2, min_periods=1).max() + ratio.diff(4).fillna(0)

    def run(depth=1.0, history=60, **tables):
        own = quarterly(depth * walk(60))
        experiment = {
            "format": 2,
            "data": {"ratio": own, "series": {"known": own}},
            "international": {
                "data": {"ratio": ratio, "series": {"known": 100 + oracle.cumsum()}},
                "crises": {"sources": ["simulated"]},
                "history": history,
            },
            "estimator": [
                {"name": "rival", "method": "change", "periods": 1, "series": "known"}
                | tables.pop("rival", {})
            ],
            "evaluation": {"burn_in": 20, "draws": 200},
            "buffer": {"bounds": "basel", "rule": [{"name": "alone"}]},
        }
        return ewbacktest.run(experiment | tables, jobs=1)

    return run


@pytest.fixture(scope="module")
def switch(national):
    return national()


@pytest.fixture(scope="module")
def add(switch):
    found = changed(switch, advice="add", switch=False)
    found.verdict["conditions"][3]["holds"] = False
    return found


def test_a_note_that_runs_long_leaves_details_to_the_page(national, tmp_path, capsys):
    name = " ".join("x" * 98)
    scenarios = [{"name": f"{name}{n}", "credit_growth": n, "gdp_growth": 1} for n in range(3)]
    tables = {"outlook": {"scenario": scenarios}, "report": {"figures": False, "latex": False}}
    result = national(rival={"series": "ratio", "name": name}, **tables)
    result.save(tmp_path / "run")
    assert_all_say_the_same(result, tmp_path / "run", capsys)
    assert "Σ" in (tmp_path / "run" / "report.html").read_text("utf-8")
    assert "Σ" not in note_of(tmp_path / "run")[1]


def test_a_switch_comes_with_one_pair_of_thresholds_everywhere(switch, tmp_path, capsys):
    own = switch.verdict["proposals"]["rival"]
    assert (switch.verdict["advice"], own["basis"]) == ("switch", "depth")
    gaps = switch.gaps.query("estimator == 'rival'").set_index("period")
    guide = 2.5 * ((gaps["real_time"] - own["lower"]) / (own["upper"] - own["lower"])).clip(0, 1)
    readings = switch.tables["readings"].set_index("period")["buffer"].dropna()
    rates = switch.tables["buffer_rule_rates"].query("estimator == 'rival'").set_index("period")
    for found in (gaps["buffer"].dropna(), readings, rates["announced"]):
        np.testing.assert_allclose(found, guide[found.index], atol=1e-8)
    assert guide.max() > 0
    assert f"at a gap of {own['lower']:g}".replace("-", "−") in said(switch)
    assert f"reaches 2.5% at {own['upper']:g}\u00a0†." in said(switch)
    assert f"an average guide of {guide[~gaps['burn_in']].mean():.2f}%" in said(switch)
    assert published(switch)[1][-1] == f"{guide.iloc[-1]:.2f}%"
    switch.save(tmp_path / "run")
    assert_all_say_the_same(switch, tmp_path / "run", capsys)


def test_thresholds_that_the_committee_has_fixed_stand(national):
    result = national(rival={"buffer_bounds": [-3, 5]}, report={"chosen": "rival"})
    assert "at a gap of −3" in said(result)
    assert "at 5, as you have set." in said(result)
    latest = result.tables["latest"].iloc[0]
    assert latest["buffer"] == pytest.approx(2.5 * (latest["gap"] + 3) / 8)


def test_a_chosen_gap_opens_the_report_whatever_is_advised(national):
    ours = {"name": "ours", "method": "moving-average", "window": 12, "buffer_bounds": [8, 22]}
    rival = {"name": "rival", "method": "change", "periods": 1, "series": "known"}
    result = national(estimator=[ours, rival], report={"chosen": "ours"})
    assert screen(result)[0].startswith("Publish “ours (Distance")
    assert "at a gap of 8 points and reaches 2.5% at 22, as you have set." in said(result)
    assert "On the evidence alone we would recommend “rival" in said(result)
    assert View(result).published == ["basel", "ours"]


def test_a_review_proposes_and_the_adopted_method_stands(national, tmp_path, capsys):
    result = national(adopted={"name": "ours", "method": "change", "thresholds": [3, 7]})
    assert result.verdict["advice"] == "switch"
    assert screen(result)[0] == "The adopted method stands, but consider replacing it"
    assert "with thresholds of 3 and 7. They stand, though today's data would give" in said(result)
    assert "That is for the committee to decide." in said(result)
    gain = result.tables["foresight"].set_index("estimator").loc["basel", "gain"]
    assert ("still leads the Basel gap" if gain < 0 else "now trails the Basel gap") in said(result)
    assert View(result).published == ["basel", "ours"]
    result.save(tmp_path / "run")
    assert_all_say_the_same(result, tmp_path / "run", capsys)
    assert note_of(tmp_path / "run")[0].paragraphs[-1].text.endswith(" --replace")


def test_the_outlook_is_the_gain_of_runs_on_longer_histories(switch, national):
    found = {x["more_years"]: x["gain"] for x in switch.verdict["outlook"]}
    assert found == pytest.approx(
        {x: national(history=60 + 4 * x).verdict["gain"] for x in (5, 10)}
    )


@pytest.mark.parametrize(
    ("gains", "years"), [((0.06, 0.04), 4), ((0.09, 0.04), 7), ((0.1, 0.12), 10), ((-0.1, 0), 1)]
)
def test_the_review_is_due_when_a_quarter_of_the_gain_is_gone(switch, gains, years):
    outlook = [LaterGain(more_years=5 + 5 * n, gain=x).plain() for n, x in enumerate(gains)]
    assert f"review the choice by {2004 + years}." in said(
        changed(switch, gain=0.1, outlook=outlook)
    )


def test_an_additional_gap_stands_beside_the_one_in_use(add):
    assert screen(add)[0] == "Keep the Basel gap, and publish an additional gap"
    assert "Where the two guides differ, start from the recommended one." in screen(add)
    assert "is not proven over time" in said(add)
    assert published(add)[0] == ["Period", "Ratio", "Gap", "Guide", "Gap", "Guide"]


def test_under_keep_only_the_gap_in_use_is_published(add):
    keep = changed(add, advice="keep", outlook=[])
    keep.verdict["conditions"][2]["holds"] = False
    assert "The rival's gain may be luck" in screen(keep)
    assert list(findings.ranking(View(keep)))[1:] == [
        "Some method always comes first, so a ranking is no test.",
        "Its gain may be luck.",
    ]
    assert "guide starts" not in said(keep)
    assert published(keep)[0] == ["Period", "Ratio", "Gap", "Guide"]


def test_a_close_call_is_said(add):
    close = changed(add, caveats=[{"name": "close_call", "p_value": 0.049}])
    assert "a close call (p = 0.049)" in said(close)


@pytest.mark.parametrize(
    ("gains", "words"),
    [
        ((0.0004, 0.0, 0.0), "foresaw crises no better than the Basel gap."),
        ((0.015, 0.02, 0.02), "Its gain of 0.015 is under the 0.02 that would matter."),
        ((0.0198, 0.03, 0.03), "Its gain of 0.0198 is under the 0.02"),
        ((0.08, 0.09, 0.0), "Its gain of 0.08 shrinks to 0.000 within a country"),
    ],
)
def test_a_gain_that_does_not_matter_is_not_called_better(add, gains, words):
    keep = changed(add, advice="keep", gain=gains[0], outlook=[])
    figures = dict(zip(("gain", "gain_same_period", "gain_same_country"), gains, strict=True))
    keep.verdict["conditions"][1] |= figures | {"holds": False}
    assert words in said(keep)
    assert "crises better" not in said(keep)


def test_a_crisis_that_is_under_way_is_said(national):
    crisis = pd.DataFrame({"country": ["AUT"], "start": ["2004Q2"], "end": ["2005Q4"]})
    assert "A crisis began in 2004Q2. The gap cannot time" in said(
        national(crises={"sources": [crisis]})
    )


def test_shallow_credit_is_warned_of_basels_thresholds(national):
    result = national(0.1, estimator=[{"name": "rival", "method": "hp", "smoothing": 399_000}])
    assert "Basel's thresholds would seldom be reached" in said(result)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"evaluation": {"incumbent": "two-sided", "draws": 0}}, "The method in use looks ahead"),
        ({"data": {"ratio": "simulated", "countries": ["SIM01", "SIM02"]}}, "A test needs 10"),
    ],
)
def test_it_says_why_nothing_was_tested(tables, words):
    assert words in said(ewbacktest.run(simulated({"method": ["change", "two-sided"]}, **tables)))


@pytest.mark.parametrize("number", [1, 2])
def test_a_run_of_an_earlier_rule_keeps_the_verdict_that_it_had(number):
    stored = ewbacktest.Result.load(ROOT / "tests" / "stored" / f"format-{number}" / "run")
    assert screen(stored)[0] == "Keep the Basel gap"
    assert "Run the experiment again before acting on it." in screen(stored)
    conditions = stored.verdict.get("conditions", ())
    assert [x.holds for x in checklist.checks(View(stored))] == [x["holds"] for x in conditions]


def test_a_verdict_comes_back_from_storage_with_its_types(switch):
    stored = Verdict.stored(switch.verdict)
    assert [type(x).__name__ for x in stored.caveats][:2] == ["Outside", "Likeness"]
    assert all(x["text"] for x in switch.verdict["caveats"])
    assert switch.verdict["reasons"][-1].startswith("Switch to “rival (Change")


def test_a_comparison_knows_an_additional_gap_and_prints_labels(switch, add):
    assert ewbacktest.compare(add, add).summary[1].startswith("The verdict still holds: keep the")
    with pytest.warns(ewbacktest.Notice, match="It is now to switch to “rival"):
        summary = " ".join(ewbacktest.compare(add, switch).summary)
    assert "It was to keep the Basel gap, and publish an additional gap: “rival (Change" in summary
    assert "basel" not in summary


# Four countries, set up by init as a user would.


def initiated(*files):
    cli("init", *files)
    return ewbacktest.run("experiment.toml", out="run")


def own_file(panel, country, length):
    own = panel["ratio"][country].dropna().tail(length)
    table = {"period": own.index.astype(str), "country": country, "credit to GDP": own.to_numpy()}
    pd.DataFrame(table).to_csv("ratio.csv", index=False)
    return "ratio.csv"


def test_armenia_adds_a_gap(real_data, capsys):
    files = [real_data / "other" / x for x in ("loans_6_eng.xlsx", "GDP_quarter.xls")]
    result = initiated(*files, "--country", "Armenia")
    assert_all_say_the_same(result, Path("run"), capsys)
    assert result.verdict["advice"] == "add"
    assert "starts at a gap of 2.8 points and reaches 2.5% at 6.8" in said(result)
    assert "Its lead on crises is owed to one boom" in said(result)
    assert "without the readings of 2003 to 2011" in said(result)
    assert "no better than a coin (0.49), and the Basel gap did worse (0.46)" in said(result)
    assert len(checklist.contenders(View(result)).rows) == 5
    assert round(result.verdict["gain"], 3) == 0.104
    notices = cli("run", "experiment.toml", "--no-report").stderr
    assert "names no country" in notices
    assert "International panel" not in notices
    assert re.search(r"\d+ more notices are about other countries' data", notices)


@pytest.mark.parametrize(
    ("history", "gain", "advised"),
    [(32, 0.127, "add"), (48, 0.095, "add"), (60, 0.062, "keep"), ("all", 0.015, "keep")],
)
def test_a_longer_history_only_weakens_the_advice(real_data, history, gain, advised):
    """The largest gains are those of a separate implementation."""
    files = [real_data / "other" / x for x in ("loans_6_eng.xlsx", "GDP_quarter.xls")]
    cli("init", *files, "--country", "Armenia")
    result = ewbacktest.run("experiment.toml", overrides={"international.history": history})
    assert result.tables["foresight"]["gain"].max() == pytest.approx(gain, abs=5e-4)
    assert result.verdict["advice"] == advised


def test_a_reference_country_of_25_years_keeps_the_basel_gap(real_data, bis, capsys):
    result = initiated(own_file(bis, "POL", 100))
    assert_all_say_the_same(result, Path("run"), capsys)
    assert screen(result)[0] == "Keep the Basel gap"
    assert set(result.tables["readings"]["estimator"]) == {"basel"}


def test_after_a_bust_the_board_hears_what_is_left_to_it(real_data, bis, capsys):
    result = initiated(own_file(bis, "ESP", 160))
    assert_all_say_the_same(result, Path("run"), capsys)
    assert "a buffer has to come from a neutral rate or from judgment" in said(result)
    assert "neutral rate of 1%" in said(result)
    start = result.crises["start"].max()
    gaps = result.gaps.query("estimator == 'basel' and period < @start")
    off = gaps.loc[gaps["real_time"] <= 2, "period"].iloc[-1]
    (sentence,) = today.own_crises(View(result))
    assert start.startswith("2008")
    assert f"the Basel gap first signalled in {pd.Period(off) + 1}" in sentence


def test_annual_data_and_shallow_credit_get_thresholds_of_their_own(real_data, capsys):
    result = initiated(own_file(ewbacktest.read_panel("world-bank:private-credit"), "TZA", 10))
    assert_all_say_the_same(result, Path("run"), capsys)
    latest = result.tables["latest"].iloc[0]
    assert result.verdict["advice"] == "add"
    assert latest["ratio"] < 20
    assert 0 < latest["lower"] < 2 < latest["upper"] < 6
