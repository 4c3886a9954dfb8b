"""``publish``, as an economist uses it each quarter."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import cli, dense_trend, quarterly, walk, write

import ewbacktest
from ewbacktest import InputError
from ewbacktest.estimators import registry

FLAT = {"name": "flat", "method": "augmented", "forecast": "random-walk", "drift": False}
FLAT |= {"horizon": 20, "window": 12, "thresholds": [1, 5]}
FILE = """
name = "Bank"
[data]
ratio = "ratio.csv"
[adopted]
name = "mean"
method = "moving-average"
window = 4
thresholds = [1, 6]
"""
STEADY = np.full(56, 50.0)
"""From 1990Q1 to 2003Q4."""


def write_ratio(*last):
    write("ratio.csv", quarterly([*STEADY, *last]).rename_axis("period").to_csv())
    return write("bank.toml", FILE)


def note(folder):
    return "\n".join(x.text for x in docx.Document(Path(folder, "note.docx")).paragraphs)


def said(data, **tables):
    return ewbacktest.publish({"data": data, "outlook": {"periods": 0}} | tables).summary()


def levels(credit, gdp):
    return {"credit": quarterly(credit), "gdp": {"file": quarterly(gdp), "measure": "annual-sum"}}


def test_each_quarter_gets_a_folder_that_the_other_commands_open():
    """The gap is the ratio less its mean of four quarters: 54 - 51 = 3, and then 58 - 53 = 5."""
    write_ratio(54, 58)
    cli("publish", "bank.toml", "--set", "data.end=2004Q1")
    printed = cli("publish", "bank.toml").stdout
    assert "The buffer guide for 2004Q2 is 2%, up from 1% a quarter ago." in printed
    assert "Credit is 58.0% of GDP, 5.0 points above its trend" in printed
    out = Path("runs", "Bank-2004Q2")
    written = {path.name: path.read_bytes() for path in out.iterdir()}
    assert written.keys() >= {
        *("note.docx", "report.html", "tables.xlsx", "manifest.json", "inputs.json"),
        *("readings.csv", "movements.csv", "outlook.csv"),
    }
    for text in (note(out), written["report.html"].decode()):
        assert "is 2%, up from 1%" in text
        assert "cannot time a release" in text
        assert "three times in four" in text
    sheet = openpyxl.load_workbook(out / "tables.xlsx")["readings"]
    last = dict(zip(*(list(sheet.values)[row] for row in (0, -1)), strict=True))
    assert [last[x] for x in ("gap_ratio", "trend", "gap", "buffer")] == [58, 53, 5, 2]

    Path("ratio.csv").unlink()
    text = note(out)
    (out / "note.docx").unlink()
    cli("report", out)
    assert note(out) == text
    assert (out / "outlook.csv").read_bytes() == written["outlook.csv"]
    assert "Confirmed" in cli("repeat", out).stdout
    changes = ewbacktest.compare("runs/Bank-2004Q1", out)["changes"].set_index("estimator")
    assert changes.loc["mean", ["old", "new"]].tolist() == [3, 5]


def test_a_publication_is_an_edition_of_the_data():
    write_ratio(54)
    ewbacktest.publish("bank.toml").save("first", report=False)
    write_ratio(52, 58)
    result = ewbacktest.run(
        "bank.toml", overrides={"data.vintages": "first", "evaluation.draws": 0}
    )
    revisions = result.tables["data_revisions"].set_index("estimator")["data_revision"]
    assert revisions["mean"] == pytest.approx(1.5 - 3)


def test_the_previous_figure_is_quoted_as_it_was_published():
    write_ratio(54)
    ewbacktest.publish("bank.toml").save("first", report=False)
    write_ratio(52, 58)
    result = ewbacktest.publish("bank.toml", previous="first", out="second")
    assert "up from 1% a quarter ago" in result.summary()
    assert "up from 0.25% a quarter ago" in ewbacktest.publish("bank.toml").summary()
    assert "a gap of +3.00 was published, with a guide of 1%" in note("second")
    assert "Revised data moves that gap by −1.50, to +1.50. Its guide would be 0.25%." in note(
        "second"
    )
    shutil.rmtree("first")
    assert ewbacktest.repeat("second").confirmed


def test_another_method_is_not_taken_for_a_revision():
    write_ratio(54)
    first = ewbacktest.publish("bank.toml")
    second = ewbacktest.publish("bank.toml", previous=first, overrides={"adopted.window": 8})
    revisions = second.tables["previous"].set_index("estimator")["revision"]
    assert np.isnan(revisions["mean"])
    assert revisions["basel"] == 0


@pytest.mark.parametrize(
    ("change", "how"), [({"window": 2}, "by another method"), ({"thresholds": [2, 90]}, "on other")]
)
def test_a_guide_that_the_committee_lowered_is_not_said_to_have_risen(change, how):
    """GDP falls by a tenth, twice. On either method the guide rises, to less than was published."""
    data = levels(np.full(58, 50), [*2 * STEADY, 90, 80])
    adopted = {"method": "moving-average", "window": 8, "thresholds": [0, 4]}
    first = ewbacktest.publish({"data": data | {"end": "2004Q1"}, "adopted": adopted})
    text = ewbacktest.publish({"data": data, "adopted": adopted | change}, previous=first).summary()
    assert f"down from 2.5% a quarter ago {how}" in text
    assert "The guide rose" not in text


def test_basel_on_other_thresholds_is_not_taken_for_another_gap():
    experiment = {"data": {"ratio": quarterly(walk(60))}, "evaluation": {"draws": 0}}
    experiment["adopted"] = {"method": "basel", "thresholds": [0, 6]}
    assert "On Basel's own thresholds the guide would" in ewbacktest.publish(experiment).summary()
    assert "today's data would give" not in ewbacktest.run(experiment).summary()


class AboveItsMean(ewbacktest.Estimator):
    method = "above-its-mean"

    def compute(self, panel):
        gap = panel["ratio"] - panel["ratio"].mean()
        return ewbacktest.Estimate(gap, gap)


def test_a_method_that_looks_ahead_without_saying_so_is_not_published(monkeypatch):
    monkeypatch.setitem(registry._registered, AboveItsMean.method, AboveItsMean)
    adopted = {"method": AboveItsMean.method, "thresholds": [0, 6]}
    with pytest.raises(InputError, match=r"looks ahead.*Adopt a real-time method"):
        ewbacktest.publish({"data": {"ratio": quarterly(walk(60))}, "adopted": adopted})


@pytest.mark.parametrize(
    ("ratio", "message"),
    [
        (quarterly(STEADY, ["BEL"]), "is of AUT, and this one of BEL"),
        (quarterly(STEADY[:40]), "2003Q4, which is later than this one's 1999Q4"),
        (pd.Series(STEADY, pd.period_range("1960", periods=56, freq="Y")), "is quarterly"),
    ],
)
def test_a_previous_publication_that_does_not_fit(ratio, message):
    first = ewbacktest.publish({"data": {"ratio": quarterly(STEADY)}})
    with pytest.raises(InputError, match=message):
        ewbacktest.publish({"data": {"ratio": ratio}}, previous=first)


def test_it_opens_no_file_of_the_race_and_agrees_with_the_run():
    ratio = quarterly(walk(60))
    experiment = {"data": {"ratio": ratio}, "adopted": FLAT, "buffer": {"step": 0.25}}
    race = {
        "data": {"ratio": ratio, "vintages": "gone.csv"},
        "international": {"data": {"ratio": "bis:credit-gap"}, "crises": {"sources": ["esrb"]}},
        "estimator": [{"method": "basel"}, {"method": "not-installed"}],
        "report": {"decisions": "gone.xlsx"},
    }
    published = ewbacktest.publish(experiment | race)
    run = ewbacktest.run(experiment | {"evaluation": {"draws": 0}})
    for name in ("readings", "movements", "outlook"):
        ours, theirs = (
            x.tables[name].sort_values("estimator", kind="stable", ignore_index=True)
            for x in (published, run)
        )
        pd.testing.assert_frame_equal(ours, theirs[ours.columns])
    y = np.append(ratio, np.full(20, ratio.iloc[-1, 0]))
    assert published.tables["latest"]["trend"].item() == pytest.approx(dense_trend(y, 4e5)[59])


def test_without_an_adoption_it_is_the_basel_gap_and_says_so():
    result = ewbacktest.publish({"data": {"ratio": quarterly(walk(60))}})
    assert set(result.gaps["estimator"]) == {"basel"}
    assert "No other method has been adopted" in result.summary()
    with pytest.raises(InputError, match="is a publication"):
        _ = result.ranking


def test_a_gap_over_trend_gdp_has_its_own_ratio_and_that_trend_is_defined():
    gdp = np.append(np.linspace(100, 150, 56), 120)
    adopted = {"method": "moving-average", "denominator": "trend", "thresholds": [1, 5]}
    ewbacktest.publish({"data": levels(gdp * 0 + 60, gdp), "adopted": adopted}, out="out")
    assert f"own ratio is {6000 / dense_trend(gdp, 1600)[-1]:.1f}%" in note("out")
    assert "one-sided Hodrick-Prescott trend (λ\u00a01,600) of annual GDP" in note("out")
    np.testing.assert_allclose(pd.read_csv("out/levels.csv")["gdp"], gdp)
    assert "falling trend GDP added" in note("out")


def test_cautions_are_those_of_this_quarter():
    slump = np.append(2 * STEADY, [92] * 13)
    fell = "rose over the quarter while GDP fell, which added 4.3 points"
    assert fell in said(levels(np.full(69, 50), slump) | {"end": "2004Q1"})
    assert "Caution" not in said(levels(np.full(69, 50), slump))
    slowing = quarterly([*STEADY, 54, 58, 58.1])
    assert "fell over the quarter although credit still outgrew GDP" in said({"ratio": slowing})
    assert "looks implausible" in said({"ratio": quarterly([*STEADY, 1200])})
    assert "only 6 years long," in said({"ratio": slowing[:24]})
    holed = {"file": slowing.drop(slowing.index[-9]), "holes": "split"}
    assert "only 2 years long since its last hole" in said({"ratio": holed})
    adjusted = {"file": quarterly(walk(60)), "seasonal": "full-sample"}
    assert "adjusted on the whole sample" in said({"ratio": adjusted})


@pytest.mark.parametrize(("end", "shown"), [("2001Q1", True), ("2004Q4", False), ("1999Q4", False)])
def test_a_break_is_mentioned_while_it_is_recent(end, shown):
    table = quarterly(walk(60), ["value"]).rename_axis("period").assign(obs_status="A")
    table.loc["2000Q3", "obs_status"] = "B"
    write("ratio.csv", table.to_csv())
    assert ("a break in 2000Q3" in said({"ratio": "ratio.csv", "end": end})) is shown


def test_after_a_bust_it_says_how_long_the_guide_stays_off(bis):
    ewbacktest.publish({"data": {"ratio": bis.only(["ESP"])}}, out="out")
    text = note("out")
    assert "between −31.6 and −4.5" in text
    assert "would have to rise by 22.6 points" in text
    assert "stays off for 5 quarters, through 2027Q1, even at the top" in text
    assert "from a neutral rate or from judgment" in text


def test_several_countries_each_have_their_own_today():
    ratio = quarterly(walk(60, columns=3))
    ratio.iloc[-2:, 0] = np.nan
    write("ratio.csv", ratio.rename_axis("period").to_csv())
    write("bank.toml", FILE)
    assert "The pages show" in cli("publish", "bank.toml").stderr
    cli("publish", "bank.toml", "--set", "report.country=Austria")
    assert sorted(x.name for x in Path("runs").iterdir()) == ["Bank-AUT-2004Q2", "Bank-BEL-2004Q4"]
    first = pd.read_csv("runs/Bank-BEL-2004Q4/outlook.csv").groupby("country")["period"].min()
    assert first.to_dict() == {"AUT": "2004Q3", "BEL": "2005Q1", "CAN": "2005Q1"}


def test_a_country_without_a_guide_is_not_counted_as_off():
    ratio = quarterly(walk(60, columns=3))
    ratio.iloc[:-8, 0] = np.nan
    run = ewbacktest.run({"data": {"ratio": ratio}, "adopted": FLAT, "evaluation": {"draws": 0}})
    assert re.search(r"of 3 countries with the Basel gap and in \w+ of 2 countries", run.summary())


def test_a_run_and_a_publication_never_replace_each_other():
    write_ratio(54)
    cli("run", "bank.toml", "--out", "run", "--no-report", "--set", "evaluation.draws=0")
    ewbacktest.publish("bank.toml").save("published", report=False)
    assert "Nothing was changed" in cli("publish", "bank.toml", "--out", "run", code=2).stderr
    assert "Nothing was changed" in cli("run", "bank.toml", "--out", "published", code=2).stderr
    assert json.loads(Path("run/manifest.json").read_text())["kind"] == "run"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("adopted.method=mean", 'unknown method "mean"'),
        ("adopted.thresholds=[6, 1]", "should rise"),
        ("adopted.window=400", "mean cannot be published.*too short"),
        ("report.country=Chile", "is not in the data"),
    ],
)
def test_bad_input_writes_nothing(change, message):
    write_ratio(54)
    assert re.search(message, cli("publish", "bank.toml", "--set", change, code=2).stderr)
    assert not Path("runs").exists()


@pytest.mark.skipif(
    not (shutil.which("soffice") and shutil.which("pdfinfo")), reason="no LibreOffice"
)
def test_the_fullest_publication_fits_on_two_pages(tmp_path):
    gdp = np.append(np.linspace(100, 130, 30), [120, 110])
    credit = np.linspace(50, 70, 32) * np.append(np.ones(28), np.full(4, 1.3))
    data = levels(credit, gdp)
    data["sectors"] = {f"Loans to the borrowers of kind {n}": data["credit"] / 10 for n in range(9)}
    scenarios = [
        {"name": f"The staff's scenario number {n}", "credit_growth": 9 * n - 20, "gdp_growth": 5}
        for n in range(6)
    ]
    experiment = {
        "data": data,
        "adopted": FLAT | {"denominator": "trend"},
        "buffer": {"neutral": 1, "step": 0.25},
        "outlook": {"scenario": scenarios},
    }
    first = ewbacktest.publish(experiment, overrides={"data.end": "1997Q3", "adopted.horizon": 8})
    assert ewbacktest.publish(experiment, previous=first, out="out").summary().count("Caution") >= 3
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["soffice", profile, "--headless", "--convert-to", "pdf", "out/note.docx"]
    subprocess.run(convert, check=True, capture_output=True)
    about = subprocess.check_output(["pdfinfo", "note.pdf"], text=True)
    assert about.split("Pages:")[1].split()[0] == "2"


def test_the_bands_record_is_not_claimed_for_a_history_that_is_cut_short():
    experiment = {"data": {"ratio": quarterly(walk(80))}, "evaluation": {"history": 24}}
    ewbacktest.publish(experiment, out="out")
    assert "cut short, as here, it held less often" in Path("out/report.html").read_text("utf-8")
