import sys

import pandas as pd
import pytest
from helpers import cli, cli_table, quarterly, simulated, walk, write

import ewbacktest
from ewbacktest import InputError, bundled
from ewbacktest.experiment.file.grid import line_up
from ewbacktest.experiment.file.reader import read_experiment

HEAD = '[data]\nratio = "simulated"\n[[estimator]]\n'


def names(*tables):
    return [candidate.name for candidate in line_up(tables, 0, "test")]


def test_grids_and_their_names():
    assert names({"method": "hp", "smoothing": 10}) == ["hp"]
    assert names({"method": "hp", "smoothing": 10}, {"method": "hp", "smoothing": 1e5}) == [
        "hp smoothing=10",
        "hp smoothing=100000",
    ]
    assert names(
        {"name": "mine", "method": "augmented", "forecast": ["linear", "ari"], "order": [1, 2]}
    ) == ["mine linear", "mine ari order=1", "mine ari order=2"]
    assert names(
        {"method": "multivariate-hp", "regressors": ["a", "b"], "buffer_bounds": [0, 5]}
    ) == ["multivariate-hp"]
    assert len(names(*read_experiment("skrinjaric-2022").experiment.estimator)) == 1 + 72


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            HEAD + 'method = "hp"\nlambda = 1600',
            'a.toml, estimator 1 (hp): unknown key "lambda". Did you mean "smoothing"?',
        ),
        (HEAD + 'method = "hp"\nnmae = "x"', 'Did you mean "name"'),
        (HEAD + 'method = "basle"', 'unknown method "basle". Did you mean "basel"?'),
        (HEAD + 'name = "x"', '"method" is missing'),
        (HEAD + 'method = "hp"\nsmoothing = -5', "smoothing: -5 should be a positive number"),
        (HEAD + 'method = "hp"\nsmoothing = nan', "should be a positive number"),
        (HEAD + 'method = "hp"\nsmoothing = []', "the list under smoothing is empty"),
        (HEAD + 'method = "augmented"\nhorizon = "8"', "horizon = '8': should be a valid integer"),
        (
            HEAD + 'method = "augmented"\nforecast = "lineer"',
            "should be 'moving-average', 'linear'",
        ),
        (HEAD + 'method = "augmented"\nhorizon = 1000000', "less than or equal to 240"),
        (
            HEAD
            + f'method = "augmented"\nhorizon = {[*range(1, 200)]}\nwindow = {[*range(3, 200)]}',
            "limit for an experiment is 2,000",
        ),
        (HEAD + 'method = "augmented"\nseparate = true', 'no series "credit"'),
        (HEAD + 'method = "hp"\n[[estimator]]\nmethod = "hp"', 'two estimators are named "hp"'),
        (HEAD + 'method = "hp"\nbuffer_bounds = [5, 0]', "a lower and a higher gap"),
        (
            HEAD + 'method = "hp"\n[evaluation]\nburnin = 4',
            'unknown key "evaluation.burnin". Did you mean "burn_in"?',
        ),
        (HEAD + 'method = "hp"\n[evaluation]\ndraws = 1000000000', "less than or equal to 100000"),
        (HEAD + 'method = "hp"\n[evaluation]\nwarning_window = [16, 5]', "nearer end first"),
        (
            HEAD + 'method = "hp"\n[evaluation]\nincumbent = "hq"',
            'the incumbent "hq" is no estimator',
        ),
        (HEAD + 'method = "hp"\n[evaluation]\nstart = "2090Q1"', "Nothing would be scored"),
        (HEAD + 'method = "hp"\n[evaluation]\nstart = "spring"', "not a clear period"),
        (
            HEAD + 'method = "hp"\n[utility.u]\nweights = { aurco = 1 }',
            'utility.u: unknown criterion "aurco". Did you mean "auroc"?',
        ),
        (
            HEAD + 'method = "hp"\n[utility.u]\nweights = { buffer_mean = 1 }',
            "buffer_mean only describes",
        ),
        (HEAD + 'method = "hp"\n[out_of_sample]', "needs crises"),
        (HEAD + "method = hp", "not valid TOML"),
        ("format = 3\n" + HEAD + 'method = "hp"', "reads formats 1 to 2, not 3"),
        (HEAD.replace("simulated", "nowhere.csv") + 'method = "hp"', "nowhere.csv: no such file"),
        (
            HEAD.replace("simulated", "bis:credit-gaps") + 'method = "hp"',
            'Did you mean "bis:credit-gap"',
        ),
        (
            HEAD.replace("simulated", "nowhere.csv") + 'method = "hp"\nlambda = 1',
            "lambda",
        ),  # checked before any reading
    ],
    ids=lambda value: value[-30:],
)
def test_a_fault_gets_a_short_message_and_nothing_is_written(text, message, tmp_path):
    result = cli("run", write("a.toml", text), code=2)
    assert message in result.stderr
    assert len(result.stderr) < 500
    assert (result.stdout, [path.name for path in tmp_path.iterdir()]) == ("", ["a.toml"])


def test_series_that_are_too_short():
    quarterly(walk(5)).to_csv("five.csv")
    assert "too short" in cli("gap", "five.csv", code=2).stderr
    frame = quarterly(walk(60, columns=2))
    frame.iloc[:45, 1] = None
    result = ewbacktest.run({"data": {"ratio": frame}, "estimator": [{"method": "augmented"}]})
    assert any("no gap for BEL (15 observations)" in notice for notice in result.notices)
    assert any(notice.startswith("Not scored") and "BEL" in notice for notice in result.notices)
    with pytest.raises(
        InputError, match=r"too short for a burn-in of 40.*AUT \(40\).*evaluation.burn_in"
    ):
        ewbacktest.run({"data": {"ratio": quarterly(walk(40))}, "estimator": [{"method": "basel"}]})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "path", [r'"data\ratio.csv"', r'"data\\ratio.csv"', r"'data\ratio.csv'", '"data/ratio.csv"']
)
def test_a_file_saved_on_windows_with_paths_relative_to_it(encoding, path):
    write("study/data/ratio.csv", quarterly(walk(50)).to_csv())
    text = f'name = "Übung"\n[data]\nratio = {path}\n[[estimator]]\nmethod = "basel"\n'.replace(
        "\n", "\r\n"
    )
    result = ewbacktest.run(write("study/a.toml", text, encoding))
    assert (result.name, len(result.gaps)) == ("Übung", 50)


def test_set_reaches_tables_lists_and_paths():
    write("study/a.toml", HEAD + 'method = "augmented"\n')
    quarterly(walk(60, columns=3)).to_csv("here.csv")
    changes = [
        "data.ratio=here.csv",
        "data.ratio.scale=2",
        "data.countries=Austria,BE",
        "estimator.augmented.forecast=[linear,ari]",
        "estimator.1.horizon=4",
        "evaluation.start=2001Q1",
    ]
    cli(
        "run",
        "study/a.toml",
        "--no-report",
        *(part for change in changes for part in ("--set", change)),
    )
    result = ewbacktest.Result.load("runs/a")
    assert set(result.ranking["estimator"]) == {"basel", "augmented linear", "augmented ari"}
    assert set(result.gaps["country"]) == {"AUT", "BEL"}
    assert result.gaps["ratio"][0] == pytest.approx(2 * walk(60, columns=3)[0, 0])
    assert result.manifest["experiment"]["estimator"][1]["horizon"] == 4


def test_gap_takes_settings_of_the_method_and_of_the_source():
    frame = quarterly(walk(30, columns=2), ["credit", "gdp"]).rename_axis("period")
    frame.to_csv("both.csv")
    expected = (
        ewbacktest.estimator("hp", smoothing=1600)
        .estimate(100 * frame["credit"] / frame["gdp"])
        .real_time["HOME"]
    )
    for extra in (
        ["--set", "measure=annual-sum"],
        ["--gdp", "both.csv", "--set", "gdp.measure=annual-sum"],
    ):
        table = cli_table(
            "gap",
            "both.csv",
            "--method",
            "hp",
            "--set",
            "smoothing=1600",
            "--set",
            "burn_in=10",
            "--country",
            "HR",
            *extra,
        )
        assert table["real_time"].tolist() == pytest.approx(expected.tolist(), abs=1e-8)
        assert (table["burn_in"].sum(), table["country"][0]) == (10, "HRV")
    assert cli_table("gap", "simulated", "--method", "two-sided")[["looks_ahead", "simulated"]].all(
        axis=None
    )


def test_list_names_everything():
    text = cli("list").stdout
    assert all(
        word in text
        for word in ("semi-structural", "hindsight_rmse", "laeven-valencia", *bundled.experiments())
    )


def test_another_package_adds_a_method_through_an_entry_point(tmp_path, monkeypatch):
    write(
        "theirs.py",
        "from ewbacktest import Estimate, Estimator\n\nclass Level(Estimator):\n    method ="
        " 'level'\n    def compute(self, panel):\n        return Estimate(panel['ratio'] - 100,"
        " panel['ratio'] - 100)\n",
    )
    write("theirs-1.dist-info/METADATA", "Name: theirs\nVersion: 1\n")
    write("theirs-1.dist-info/entry_points.txt", "[ewbacktest.estimators]\nlevel = theirs:Level\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "theirs", raising=False)
    gaps = ewbacktest.run(simulated({"method": "level"})).gaps.query("estimator == 'level'")
    pd.testing.assert_series_equal(gaps["real_time"], gaps["ratio"] - 100, check_names=False)
