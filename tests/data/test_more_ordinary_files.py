"""Further small files, through the commands that a user would type, and their right values."""

import re
import shlex

import pytest
from helpers import cli, cli_table


@pytest.fixture
def command(shared):
    def arguments(line):
        folder = shared.parent / "inputs" / "more"
        return [
            str(next(folder.glob(f"{word[1:]}*"))) if word[0] == "@" else word
            for word in shlex.split(line)
        ]

    return arguments


@pytest.mark.parametrize(
    ("line", "countries", "series", "period", "value"),
    [
        ("@01a --country Ireland", "IRL", 1, "2007Q3", 200),
        ("@01a --set country=Ireland", "IRL", 1, "2007Q3", 200),
        ("@01a", "AUT IRL", 1, "2007Q3", 200),
        ("@05", "NOR SWE", 1, "2007Q3", 100),
        ("@05 --country Norway", "NOR", 1, "2007Q3", 200),
        ("@05 --set country=Norway", "NOR", 1, "2007Q3", 200),
        ("@06a", "HOME", 1, "2022Q1", 140.5),
        ("@06b --set cells=B2:B --set first_period=2020-06", "HOME", 1, "2020-09", 4.5),
        ("@07", "HOME", 1, "2020Q1", 100.5),
        ("@08", "HOME", 1, "2022Q4", 499.5),
        ("@09", "HOME", 2, "2020-01", 500.5),
        ("@10a", "HOME", 1, "2020-01", 901.5),
        ("@10b", "HOME", 1, "2020Q2", 1250.5),
        ("@10c", "HOME", 1, "2020-02", 311.5),
        ("@10d", "HOME", 1, "2020-01", 6100),
        ("@10e --set cells=C2:C --set first_period=2019Q2", "HOME", 1, "2020Q2", 3900),
        ("@10f", "HOME", 1, "2020Q1", 1001.5),
        ("@11 --country AT", "AUT", 1, "2018", 91.5),
        ("@12 --series GDP", "HOME", 1, "2007Q3", 900.5),
        ("@13-", "HOME", 3, "2020Q1", 243.5),
        ("@13b", "HOME", 1, "2000", 1000),
        ("@14a", "HOME", 2, "2020Q1", 700.5),
        ("@14b --series 'Domestic Credit'", "MYS", 1, "2020Q1", 2001),
        ("@17 --set cells=B2:B --set first_period=1897", "HOME", 1, "1897", 20.5),
        ("@18 --set sheet=2", "HOME", 1, "2007Q3", 200),
    ],
)
def test_read(command, line, countries, series, period, value):
    table = cli_table("read", *command(line))
    assert sorted(set(table["country"])) == countries.split()
    assert table["series"].nunique() == series
    assert value in table["value"][table["period"].astype(str) == period].tolist()


@pytest.mark.parametrize(
    ("line", "label"), [("@16", "貸出金"), ("@10a", "대출"), ("@09", "Crédito")]
)
def test_labels_come_through_their_code_page(command, line, label):
    assert label in cli("read", *command(line)).stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("read @01a --sheet 1 --country Ireland", "no values for IRL. It has AUT"),
        ("crises @01b --set sheet=1 --set countries=Ireland", "nothing of IRL"),
        ("read @06b", "Buddhist calendar"),
        ("read @06b", "--set cells=B2:B --set first_period="),
        ("read @10e", "fiscal quarters"),
        ("read @10e", "--set cells=C2:C --set first_period="),
        ("read @17", "before 1900"),
    ],
)
def test_refusals(command, line, message):
    assert message in cli(*command(line), code=2).stderr


@pytest.mark.parametrize(
    ("line", "episodes"),
    [
        ("""@01b --set 'countries=["Ireland"]'""", "IRL 2008Q1 2009Q1"),
        ("@01b", "AUT 2008Q4 2009Q1|IRL 2008Q1 2009Q1"),
        ("@02-crisis --set cells=B2:B --set dates=A2:A --set countries=PT", None),
        ("@03", "PRT 1983Q2 1984Q4|PRT 2010Q2 2013Q4"),
        (
            "@15",
            "CHL 1926Q1 1926Q4|CHL 1931Q1 1931Q4|CHL 1976Q1 1976Q4|"
            "PER 1931Q1 1931Q4|PER 1982Q1 1982Q4|PER 1998Q1 1998Q4",
        ),
    ],
)
def test_crises(command, line, episodes):
    def listed(line):
        table = cli_table("crises", *command(line))
        return "|".join(table["country"] + " " + table["start"] + " " + table["end"])

    by_name = "@02-crisis --set 'column=banking crisis' --set countries=PT"
    assert listed(line) == (episodes or listed(by_name))


def test_a_step_after_a_flat_stretch(command):
    table = cli_table("gap", *command("@19 --method augmented --set forecast=ari --set fit=ols"))
    assert table["real_time"].iloc[-1] == pytest.approx(0.2998, abs=5e-5)


def test_a_break_in_a_seasonal_series(command):
    line = command("@20 --set data.ratio.seasonal=real-time --set data.ratio.breaks=2015Q1")
    factor = re.search(r"multiplied by ([\d.]+\d)", cli("gap", *line).stderr)[1]
    assert float(factor) == pytest.approx(1.10, abs=0.01)
    gaps = cli_table("gap", *line).set_index("period")["real_time"]
    assert gaps["2015Q1"] == pytest.approx(0.2, abs=0.1)


def test_three_days_are_no_month(command):
    said = cli("gap", *command("@21 --set data.frequency=quarterly"), code=2).stderr
    assert "incomplete: 2002-06" in said


def test_a_blank_scale_among_units(command):
    table = cli_table("gap", *command("@04-credit --gdp @04-gdp")).query("period == '2021'")
    assert table.set_index("country")["ratio"].round(1).to_dict() == {
        "ALB": 56.5,
        "KEN": 39.6,
        "PER": 33.9,
    }
