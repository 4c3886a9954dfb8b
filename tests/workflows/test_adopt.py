"""Writing a committee's decision into the experiment."""

import codecs
import os
import shutil
import stat
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, cli, quarterly, walk, write

import ewbacktest
from ewbacktest import InputError, disk
from ewbacktest.experiment.file.reader import read_experiment
from ewbacktest.notices import collect
from ewbacktest.workflows.adopt.writing import with_table

FILE, STORED = Path("experiment.toml"), ROOT / "tests" / "stored"
RATIO = walk(61)
TEXT = """# The committee's file
format = 2

[data]
ratio = "data/ratio.csv"  # from the statistics office

[evaluation]
draws = 0
burn_in = 12

[report]
vintages = 0

[[estimator]]
method = "basel"

[[estimator]]
name = "flat"
method = "augmented"
forecast = "random-walk"
drift = false
horizon = 20

[[estimator]]
method = "two-sided"

[[estimator]]
name = "both"
method = "ensemble"
members = ["basel", "flat"]
"""


def save(values, name="data/ratio.csv", countries=("AUT", "BEL")):
    write(name, quarterly(values, countries).rename_axis("period").to_csv())


@pytest.fixture
def run():
    save(RATIO[:60])
    write(FILE, TEXT)
    return ewbacktest.run(FILE)


def adopted():
    return read_experiment(FILE).experiment.adopted


def refused(match, run, experiment=FILE, **options):
    before = FILE.read_bytes()
    with pytest.raises(InputError, match=match):
        ewbacktest.adopt(experiment, run, **options)
    assert FILE.read_bytes() == before


def test_under_keep_the_gap_in_use_is_adopted_and_only_replaced_when_asked(run):
    run.save("run", report=False)
    said = cli("adopt", FILE, "run").stdout
    assert "Adopted the Basel gap, with the run's thresholds of 2 and 10." in said
    assert FILE.read_text().startswith(TEXT)
    assert FILE.read_text().removeprefix(TEXT).strip() in said
    assert (adopted()["method"], adopted()["thresholds"]) == ("basel", [2, 10])

    write(FILE, FILE.read_text().replace("[2, 10]", "[2, 10]  # by decision 7/2019"))
    refused("already.*--replace", run, method="flat")
    said = cli("adopt", FILE, "run", "--method", "flat", "--thresholds", "-1,6.5", "--replace")
    assert 'It replaces "basel", with thresholds of 2 and 10.' in said.stdout
    assert (adopted()["horizon"], adopted()["thresholds"]) == (20, [-1, 6.5])
    assert FILE.read_text().count("[adopted]") == FILE.read_text().count("Written by") == 1
    assert "# by decision 7/2019" in FILE.read_text()


@pytest.mark.parametrize("name", ["flat", "both"])
def test_the_next_run_has_the_gap_with_the_thresholds_that_were_proposed(run, name):
    said = " ".join(ewbacktest.adopt(FILE, run, method=name).summary)
    assert "In the race the gap had 2 and 10. They rest on this country's own history" in said
    review = ewbacktest.run(FILE)
    proposed = run.tables["guides"].set_index("estimator").loc[name]
    lower, upper = proposed["proposed_lower"], proposed["proposed_upper"]
    was, now = (
        x.gaps.set_index("estimator").loc[name].dropna(subset="real_time") for x in (run, review)
    )
    assert review.verdict["incumbent"] == name
    assert now["real_time"].tolist() == was["real_time"].tolist()
    guide = 2.5 * np.clip((was["real_time"] - lower) / (upper - lower), 0, 1)
    assert 0 < guide.mean() < 2.5
    np.testing.assert_allclose(now["buffer"], guide, atol=1e-8)


@pytest.mark.parametrize(
    ("options", "match"),
    [
        ({"method": "flatt"}, 'no method named "flatt". Did you mean "flat"'),
        ({"method": "two-sided"}, "looks ahead"),
        ({"thresholds": (7, 3)}, "should rise"),
        ({"thresholds": "3,3"}, "should rise"),
        ({"thresholds": "2,8,6,8"}, "two numbers"),
        ({"thresholds": "low,high"}, "two numbers"),
        ({"thresholds": (1, float("nan"))}, "two numbers"),
        ({"thresholds": 3}, "two numbers"),
        ({"experiment": "demo"}, "bundled"),
        ({"experiment": ROOT / "experiments" / "demo.toml"}, "bundled"),
        ({"experiment": {"data": {}}}, "Give the path"),
    ],
)
def test_bad_input_leaves_the_file_as_it_was(run, options, match):
    refused(match, run, **options)


@pytest.mark.parametrize("given", ["2,8;6,8", "[2.8, 6.8]", np.array([2.8, 6.8])])
def test_thresholds_are_read_as_they_are_typed(run, given):
    ewbacktest.adopt(FILE, run, method="flat", thresholds=given)
    assert adopted()["thresholds"] == [2.8, 6.8]


@pytest.mark.parametrize("change", ["cut", "cut in the file", "grown", "moved", "revised"])
def test_the_same_sources_are_the_same_data(run, change):
    if change == "cut":
        run = ewbacktest.run(FILE, overrides={"data.end": "2002Q4"})
    elif change == "cut in the file":
        write(FILE, TEXT.replace("[data]", '[data]\nend = "2002Q4"'))
    elif change == "moved":
        Path("data/ratio.csv").rename("data/credit.csv")
        write(FILE, TEXT.replace("ratio.csv", "credit.csv"))
    else:
        save(RATIO if change == "grown" else RATIO * 0.97 + 0.1 * np.sin(np.arange(61)))
    with collect() as notices:
        ewbacktest.adopt(FILE, run, method="flat")
    assert adopted()["name"] == "flat"
    assert ["revised since the run" in x for x in notices] == (
        [True] if change == "revised" else []
    )


def test_a_run_of_other_data_or_other_settings_is_refused(run):
    refused("evaluation.history = 24", ewbacktest.run(FILE, overrides={"evaluation.history": 24}))
    refused("buffer.cap = 5", ewbacktest.run(FILE, overrides={"buffer.cap": 5}))
    later = ewbacktest.run(FILE, overrides={"data.exclude": [["1990Q1", "1991Q4"]]})
    refused("other data.*periods", later)
    other = ewbacktest.run(FILE, overrides={"estimator.flat.horizon": 8})
    refused('both named "flat"', other, method="flat")
    save(walk(60, seed=1))
    refused('other data.*"ratio" differs', run)
    save(RATIO[:60], countries=["BEL"])
    refused("other data.*of AUT, and not of BEL", run)
    save(1.02 * RATIO[:60], "data/banks.csv")
    write(FILE, TEXT.replace("ratio.csv", "banks.csv"))
    refused("other data", run)


def test_countries_with_different_thresholds_need_the_committees_own():
    save(np.c_[RATIO, 3 * walk(61, seed=1)])
    run = ewbacktest.run(write(FILE, TEXT))
    refused("each country's credit.*AUT.*BEL", run, method="flat")
    ewbacktest.adopt(FILE, run, method="flat", thresholds=(3, 7))
    assert adopted()["thresholds"] == [3, 7]


def test_what_no_file_can_hold_is_refused_and_its_neighbours_are_not(run):
    class Mine(ewbacktest.Estimator):
        method = "mine-alone"

        def compute(self, panel):
            gap = panel["ratio"].diff(4)
            return ewbacktest.Estimate(gap, gap)

    tables = tomllib.loads(TEXT)
    external = {"method": "external", "file": quarterly(RATIO[:60] - 100), "real_time": True}
    tables["estimator"] += [Mine(), external]
    run = ewbacktest.run(tables)
    refused("no file can hold", run, method="mine-alone")
    refused("no file can hold", run, method="external")
    assert ewbacktest.adopt(FILE, run, method="both").table["members"][1]["horizon"] == 20


def test_a_fitted_model_is_refused():
    text = 'data.ratio = "simulated"\ncrises.sources = ["simulated"]\nevaluation.draws = 0\n'
    text += 'estimator = [{ method = "basel" }]\nlogit = [{ name = "fit", indicators = ["basel"] }]'
    refused("fitted model", ewbacktest.run(write(FILE, text)), method="fit")


@pytest.mark.parametrize("number", [1, 2, 3])
def test_stored_runs_give_the_guide_that_they_published(number):
    shutil.copytree(STORED / f"format-{number}", ".", dirs_exist_ok=True)
    FILE.chmod(0o644)
    old = ewbacktest.Result.load("run")
    with collect():
        name = ewbacktest.adopt(FILE, "run").table["name"]
        new = ewbacktest.run(FILE, overrides={"evaluation.draws": 0})
    assert name == old.verdict.record.advised == new.verdict["incumbent"]
    was, now = (x._upgraded["gaps"].set_index("estimator").loc[name] for x in (old, new))
    columns = ["real_time", "buffer"]
    np.testing.assert_allclose(now[columns], was[columns], atol=1e-6)
    if number == 3:
        refused("earlier version.*--thresholds", old, method="change", replace=True)


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "cp1251"),
    ],
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_the_users_bytes_stay(mark, encoding, ending):
    text = '# Кредит за квартал\n[data]\nratio = "C:\\Users\\data\\new.csv"'
    content = mark + text.replace("\n", ending).encode(encoding)
    table = {"name": "Հայ \\ #1", "thresholds": [3, 7]}
    once = with_table(content, table | {"window": 4}, "here.")
    twice = with_table(once, table, "here.")
    assert twice == with_table(content, table, "here.")
    assert twice.startswith(content)
    added = twice.removeprefix(content).decode(encoding)
    assert {*added.replace(ending, "")}.isdisjoint("\r\n")
    assert tomllib.loads(added.replace(ending, "\n")) == {"adopted": table}


def test_a_file_from_windows_is_adopted_into(run):
    text = TEXT.replace("data/ratio", "data\\ratio").replace("\n", "\r\n")
    FILE.write_bytes(text.encode("utf-8-sig"))
    ewbacktest.adopt(FILE, run)
    assert FILE.read_bytes().startswith(text.encode("utf-8-sig"))
    assert adopted()["method"] == "basel"


@pytest.mark.parametrize(
    "earlier",
    [
        'adopted = { method = "hp", thresholds = [1, 2] }  # ours\n[data]\n',
        'adopted.method = "hp"\nadopted.thresholds = [  # ours\n  [1],\n  2,\n]\n[data]\n',
        '[ "adopted" ] # ours\nname = """a # b\n[data]\n"""\n[data]\n[[adopted.members]]\nx = 1\n',
        '[adopted]\nname = "#1"\n# ours\n[data]\nadopted = "#"\n',
    ],
)
def test_an_earlier_adoption_goes_however_it_was_written_and_its_comments_stay(earlier):
    earlier = 'description = """\n[adopted]\n"""\n' + earlier
    found = with_table(earlier.encode(), {"method": "basel"}, "here.").decode()
    assert tomllib.loads(found) == tomllib.loads(earlier) | {"adopted": {"method": "basel"}}
    assert found.count("# ours\n") == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX modes and links")
def test_the_file_is_replaced_whole_with_its_permissions_or_not_at_all(run, monkeypatch):
    FILE.rename("real.toml").chmod(0o640)
    FILE.symlink_to("real.toml")
    with monkeypatch.context() as patched:
        patched.setattr(disk.os, "fsync", lambda _: open("no such folder/file", "w"))  # noqa: SIM115
        with pytest.raises(OSError, match="no such folder"):
            ewbacktest.adopt(FILE, run)
    assert (FILE.read_text(), sorted(os.listdir())) == (TEXT, ["data", FILE.name, "real.toml"])
    ewbacktest.adopt(FILE, run)
    assert FILE.is_symlink()
    assert "[adopted]" in Path("real.toml").read_text()
    assert stat.S_IMODE(FILE.stat().st_mode) == 0o640
