"""A third set of small files, and the line that a refusal of any small file offers."""

import re
import shlex

import pytest
from helpers import cli, cli_table
from reading import load, losses_of
from typer.testing import CliRunner

from ewbacktest.cli.commands import app


@pytest.fixture
def inputs(shared):
    return shared.parent / "inputs"


@pytest.fixture
def command(inputs):
    def arguments(line):
        return [
            str(next((inputs / "third").glob(f"{word[1:]}*"))) if word[0] == "@" else word
            for word in shlex.split(line)
        ]

    return arguments


def values(table, column="value"):
    return dict(zip(table["period"].astype(str), table[column], strict=True))


@pytest.mark.parametrize(
    ("line", "country", "series", "count", "right"),
    [
        ("@01", "HOME", 1, 28, {"2018-07": 900.5, "2019-01": 906.5, "2019-06": 911.5}),
        ("@01 --set cells=B4:B --set dates=A4:A", "HOME", 1, 28, {"2018-07": 900.5}),
        ("@01 --set cells=B4:B --set first_period=2018-07", "HOME", 1, 24, {"2020-06": 923.5}),
        ("@01 --set cells=B7:B --set first_period=2018-07", "HOME", 1, 24, {"2020-06": 923.5}),
        ("@03", "HOME", 1, 12, {"2021Q1": 254.5}),
        ("@03 --set cells=B2:2 --set first_period=2020Q1", "HOME", 1, 12, {"2022Q4": 261.5}),
        ("@03 --set cells=B2:2 --set dates=B1:1", "HOME", 1, 12, {"2022Q4": 261.5}),
        ("@04", "HOME", 1, 36, {"2020-12": 712.5, "2022-12": 736.5}),
        ("@04 --set cells=B2:B --set first_period=2020-01", "HOME", 1, 36, {"2022-12": 736.5}),
        ("@04 --set cells=B2:B --set dates=A2:A", "HOME", 1, 36, {"2022-12": 736.5}),
        ("@05", "HOME", 4, 96, {}),
        ("@06 --country Spain", "ESP", 1, 24, {"2015Q1": 70.5}),
        ("@07", "HOME", 1, 22, {"2015Q3": 502.5}),
        ("@09 --set cells=B2:B --set first_period=2015Q1", "HOME", 1, 24, {"2020Q4": 73.5}),
        ("@10a", "POL", 1, 23, {"2020Q3": 72.5}),
        ("@10a --set cells=G2:G --set dates=F2:F", "POL", 1, 23, {"2020Q3": 72.5}),
        ("@10b", "POL", 1, 24, {"2017Q4": 511.5, "2018Q1": 512.5}),
        ("@10b --set cells=E2:E --set dates=D2:D", "POL", 1, 24, {"2017Q4": 511.5}),
        ("@11 --series 'Private credit (Bil.)'", "USA", 1, 24, {"2015Q1": 500.5}),
        ("@11 --series GDPN@DB", "USA", 1, 24, {"2015Q1": 250.5}),
    ],
)
def test_read(command, line, country, series, count, right):
    table = cli_table("read", *command(line))
    assert (set(table["country"]), table["series"].nunique()) == ({country}, series)
    assert len(table) == count
    assert {period: values(table)[period] for period in right} == pytest.approx(right)


@pytest.mark.parametrize(
    ("line", "last", "ratio"),
    [
        ("@08a --set data.ratio.measure=annual-sum --set data.frequency=annual", "2020", 59.583),
        ("@08b", "2020", 59.583),
        ("@09", "2020Q4", 73.5),
        ("@11", "2020Q4", 100 * 523.5 / 272),
        ("@12", "2023", 55.5),
        ("@12 --set data.ratio.cells=B2:B --set data.ratio.first_period=2008", "2023", 55.5),
        ("@12 --set cells=B2:B --set dates=A2:A", "2023", 55.5),
    ],
)
def test_the_last_ratio(command, line, last, ratio):
    period, value = values(cli_table("gap", *command(line)), "ratio").popitem()
    assert (period, value) == (last, pytest.approx(ratio, abs=1e-3))


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("read @02 --set cells=B3:B --set first_period=2010Q1", 2, "--set cells=B4:B"),
        ("read @04", 0, "2020 for 2020-12"),
        ("gap @08a", 2, 'GDP is annual.*measure = "annual-sum"'),
        ("gap @08a --set data.ratio.measure=annual-sum", 0, "looks ahead"),
        ("gap @08b", 0, "GDP is annual"),
        ("read @09", 0, "B22, B23, B24, B25"),
        ("read @13", 0, "9 values marked as estimates or forecasts: KEN 2024"),
        ("read @13 --set cells=I3:3 --set dates=I1:1", 0, "4 values .*GEO 2025"),
    ],
)
def test_messages(command, line, code, message):
    assert re.search(message, " ".join(cli(*command(line), code=code).stderr.split()))


def test_the_outlook_as_a_source_of_gdp(command):
    (file,) = command("@13")
    panel, _ = load(credit={"file": file, "forecasts": "keep"}, gdp=file)
    assert {c: str(x.last_valid_index()) for c, x in panel["ratio"].items()} == {
        "GEO": "2024",
        "KEN": "2023",
    }


def test_the_start_of_reporting_is_no_loss(command):
    table, said = losses_of(*command("@14a"), "CHL")
    assert (table["period"].iloc[0], table["loss"].max()) == ("2010", 0)
    assert "taken for missing values: CHL 2003 to 2009" in said.replace("HOME", "CHL")


def test_fractions_beside_per_cent(command):
    _, said = losses_of(*command("@14b"), "CHL", "COL", "MEX")
    assert re.search(r"fractions, beside others in per cent, for MEX \(median 0.0\d+\)\.", said)


OFFERED = {
    "06b-calendar-switch.csv": ("2020-06", 5, {"2020-06": 1.5, "2020-09": 4.5}),
    "10e-fiscal-year-beside-quarter.csv": ("2019Q2", 8, {"2019Q2": 4900, "2020Q2": 3900}),
    "17-dates-before-1900.xlsx": ("1897", 6, {"1897": 20.5, "1902": 25.5}),
    "02-row-of-column-numbers.xlsx": ("2010Q1", 12, {"2010Q1": 410.5, "2012Q4": 421.5}),
}
"""By file: the period of its first number, how many there are, and some of them."""


@pytest.mark.parametrize("verb", ["read", "gap"])
def test_every_line_that_a_refusal_offers_gives_the_right_series(inputs, verb):
    offers = {}
    for path in inputs.rglob("[0-9]*.*"):
        if path.suffix != ".py":
            result = CliRunner().invoke(app, [verb, str(path)], catch_exceptions=False)
            if line := re.search(r"(?m)^ +(--set .*cells=.*)$", result.stderr):
                offers[path] = line[1]
    assert {path.name for path in offers} == OFFERED.keys()
    for path, line in offers.items():
        first, count, right = OFFERED[path.name]
        pasted = shlex.split(line.replace("YYYYQn", first))
        found = values(cli_table("read", path, *pasted))  # they are too short for a gap
        assert (len(found), {period: found[period] for period in right}) == (count, right)
