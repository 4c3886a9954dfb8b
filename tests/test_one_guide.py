"""Each guide has one value: in every file of a run, of a publication and of a comparison."""

import re
import shutil
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, cli, dense_trend

import ewbacktest

STORED = ROOT / "tests" / "stored"
MEAN, WINDOW = "moving-average", 32
LIGHT = [f"--set=report.{part}=false" for part in ("figures", "latex")] + ["--jobs=1"]


def in_words(folder, printed):
    """The terminal, the note and the page."""
    note = docx.Document(Path(folder, "note.docx"))
    page = Path(folder, "report.html").read_text("utf-8")
    opening = re.search(r'<div class="answers".*?</div>', page, re.DOTALL)[0]
    return [printed, " ".join(x.text for x in note.paragraphs), opening]


def says(text, guide):
    return f" {guide:.2f}%" in text or f" {round(guide, 2):g}%" in text


def in_tables(folder, name, period):
    """The guide wherever a table of the folder has it."""
    gaps = pd.read_csv(Path(folder, "gaps.csv")).set_index(["estimator", "period"])
    found = [gaps.loc[(name, period), "buffer"]]
    column = "benchmark_buffer" if name == "basel" else "buffer"
    for table in (
        pd.read_csv(Path(folder, "readings.csv")),
        pd.read_csv(Path(folder, "latest.csv")),
    ):
        found += table.loc[table["period"] == period, column].tolist()
    sheet = pd.read_excel(Path(folder, "tables.xlsx"), "readings", header=None, engine="calamine")
    (row,) = (line for line in sheet.to_numpy() if period in line)
    found.append(min((x for x in row if isinstance(x, float)), key=lambda x: abs(x - found[0])))
    return found


def test_through_a_choice_an_adoption_two_publications_and_a_review():
    shutil.copytree(STORED / "format-3", ".", dirs_exist_ok=True, copy_function=shutil.copyfile)
    periods = pd.period_range("2015Q1", "2024Q4", freq="Q").astype(str)
    ratio = 50 + 0.1 * np.arange(40) + 0.5 * np.clip(np.arange(40) - 24, 0, None) ** 1.15
    pd.DataFrame({"period": periods, "North": ratio}).to_csv("ratio.csv", index=False)

    def command(name, period, *more):
        folder = f"{name}-{period}"
        done = cli(name, "experiment.toml", f"--set=data.end={period}", "--out", folder, *more)
        return folder, period, done.stdout

    folders = [command("run", "2023Q4", *LIGHT)]
    cli("adopt", "experiment.toml", "run-2023Q4")
    folders.append(command("publish", "2023Q4"))
    folders.append(command("publish", "2024Q4", "--previous", "publish-2023Q4"))
    folders.append(command("run", "2024Q4", *LIGHT))

    guides = pd.read_csv("run-2023Q4/guides.csv").set_index("estimator")
    lower, upper = guides.loc[MEAN, ["lower", "upper"]]
    expected = {}
    for period, seen in (("2023Q4", ratio[:36]), ("2024Q4", ratio)):
        mean, basel = seen[-1] - seen[-WINDOW:].mean(), seen[-1] - dense_trend(seen, 400_000)[-1]
        expected[MEAN, period] = 2.5 * (mean - lower) / (upper - lower)
        expected["basel", period] = 2.5 * (basel - 2) / 8
    assert all(0.05 < guide < 2.45 for guide in expected.values()), expected

    for folder, period, printed in folders:
        for name in (MEAN, "basel"):
            assert np.allclose(in_tables(folder, name, period), expected[name, period], atol=1e-5)
        assert all(says(text, expected[MEAN, period]) for text in in_words(folder, printed))
    for folder in ("run-2024Q4", "publish-2024Q4"):
        earlier = in_tables(folder, MEAN, "2023Q4")
        assert np.allclose(earlier, expected[MEAN, "2023Q4"], atol=1e-5)

    for old, new in (("run", "run"), ("publish", "publish"), ("publish", "run")):
        printed = cli("compare", f"{old}-2023Q4", f"{new}-2024Q4", "--out", "review").stdout
        changes = pd.read_csv("review/changes.csv").set_index("estimator")
        for (name, period), guide in expected.items():
            column = "buffer_old" if period == "2023Q4" else "buffer_new"
            assert changes.loc[name, column] == pytest.approx(guide, abs=1e-5)
            assert all(says(text, guide) for text in in_words("review", printed))
        assert (changes.loc[[MEAN, "basel"], "buffer_method"] == 0).all()


def test_a_comparison_quotes_an_earlier_versions_guide_as_it_was_published():
    """That version's ``gaps.csv`` had the guide on other thresholds than its verdict and note."""
    old = ewbacktest.Result.load(STORED / "format-3" / "run")
    published = old.verdict["proposals"][MEAN]
    of_the_race = old.tables["estimators"].set_index("estimator").loc[MEAN, "buffer_lower"]
    comparison = ewbacktest.compare(old, old)
    row = comparison["changes"].set_index("estimator").loc[MEAN]
    assert of_the_race != row["old_lower"] == published["lower"] == 7
    assert row["old_upper"] == published["upper"] == 19
    assert row["buffer_old"] == old.tables["latest"]["buffer"].item()
    assert "on thresholds of 7 and 19" in " ".join(comparison.summary)
