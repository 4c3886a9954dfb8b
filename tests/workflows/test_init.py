"""``init`` writes an experiment that runs, and says what it guessed."""

import errno
import tomllib
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import cli, quarterly, walk, write

import ewbacktest
from ewbacktest import InputError
from ewbacktest.data.sources.catalogue import SOURCES
from ewbacktest.notices import collect
from ewbacktest.report.figures.gaps import today
from ewbacktest.report.view import View

QUICK = {"evaluation.draws": 0, "report.vintages": 0}


def saved(name, values, *columns):
    quarterly(values, columns or [name]).to_csv(f"{name}.csv")
    return f"{name}.csv"


def init(*files, **options):
    with collect() as notices:
        path = ewbacktest.init(*files, **options)
    return tomllib.loads(path.read_text("utf-8")), " ".join(notices)


def latest_ratio(tables):
    return ewbacktest.read_panel(**tables["data"])["ratio"].iloc[-1].tolist()


@pytest.mark.parametrize("length", [24, 70, 130])
def test_offline_with_two_definitions_of_credit_and_own_crises(length):
    gdp, broad, narrow = walk(length), 3 * walk(length, 1), 2 * walk(length, 2)
    files = saved("gdp", gdp), saved("broad", broad), saved("narrow", narrow)
    crises = write("crises.csv", "start,end\n1994Q1,1994Q4\n")
    assert "no evidence on warnings" in cli("init", *files, crises, "--out", "study/a.toml").stderr
    result = ewbacktest.run("study/a.toml", overrides=QUICK)
    latest = result.gaps.groupby("estimator")["ratio"].last()
    assert latest[["basel", "basel on narrow"]].tolist() == pytest.approx(
        100 * np.array([broad[-1], narrow[-1]]) / gdp[-4:].sum()
    )
    ranks = result.ranking.query("utility == @result.verdict['utility']")["rank"]
    assert (len(result.crises), ranks.isna().sum()) == (1, 0)
    estimators = result.tables["estimators"].set_index("estimator")
    assert 16 <= len(estimators) <= 23
    assert {"change", "moving-average"} <= set(estimators["method"])
    assert estimators["settings"].str.contains("denominator = peak").any()
    bounds = estimators[["buffer_lower", "buffer_upper"]]
    assert bounds.index[bounds.eq([2, 10]).all(axis=1)].tolist() == ["basel"]
    assert result.tables["data"]["scored"].item() == (
        length - 3 - result.manifest["experiment"]["evaluation"]["burn_in"]
    )


@pytest.mark.parametrize(("start", "burn_in"), [("1992Q1", 40), ("1998Q1", 20), ("2008Q1", 40)])
def test_the_burn_in_gives_way_to_a_crisis_of_ones_own(start, burn_in):
    tables, _ = init(
        saved("ratio", walk(100)), write("crises.csv", f"start,end\n{start},{start}\n")
    )
    assert tables["evaluation"]["burn_in"] == burn_in


@pytest.mark.parametrize(("missing", "holes"), [(1, "carry"), (3, "split")])
def test_a_hole_is_treated_and_named(missing, holes):
    table = pd.DataFrame({"Chile": walk(20), "Peru": walk(20, 1)}, range(2000, 2020))
    table.loc[2006 : 2005 + missing, "Peru"] = np.nan
    table.rename_axis("year").to_csv("ratio.csv")
    tables, notices = init("ratio.csv")
    assert tables["data"]["ratio"]["holes"] == holes
    assert "PER 2006" in notices
    assert "CHECK: the next line is a guess" in Path("experiment.toml").read_text("utf-8")
    assert ewbacktest.run("experiment.toml", overrides=QUICK).ranking["rank"].notna().all()


@pytest.mark.parametrize(
    ("credit", "gdp", "label"),
    [
        (240e3, 100, "gdp"),
        (240, 1e8, "gdp"),
        (240, 400, "GDP, SAAR"),
        (240, 400, "GDP, 4-quarter sum"),
    ],
)
def test_units_and_the_measure_of_gdp_are_guessed(credit, gdp, label):
    flat = np.ones(40)
    tables, notices = init(saved("credit", credit * flat), saved("output", gdp * flat, label))
    assert latest_ratio(tables) == pytest.approx([60])
    assert "GUESSED" in notices


def test_a_fraction_becomes_per_cent_unless_the_user_says_otherwise():
    file = saved("ratio", np.full(40, 0.6))
    assert latest_ratio(init(file)[0]) == pytest.approx([60])
    assert latest_ratio(init(file, overrides={"scale": 1}, out="b.toml")[0]) == pytest.approx([0.6])


def test_headings_of_one_country_are_series():
    credit = saved("credit", np.tile([240, 40], (40, 1)), "Mortgages", "Cards")
    tables, notices = init(credit, saved("gdp", np.full(40, 100)), country="Armenia")
    assert latest_ratio(tables) == pytest.approx([60])
    assert 'GUESSED for credit: series = "Mortgages"' in notices


def test_settings_are_written_and_shape_the_line_up():
    files = saved("credit", 3 * walk(90)), saved("gdp", walk(90, 1))
    crises = write("crises.csv", "start,end\n1994Q1,1994Q4\n")
    changes = {
        "measure": "annual-rate",
        "burn_in": 8,
        "evaluation.history": 24,
        "crises.sources": [Path(crises)],
        "estimator.hp.smoothing": 1000,
        "utility.policy.weights.auroc": 5,
    }
    tables, _ = init(*files, overrides=changes, out="study/a.toml")
    assert tables["data"]["gdp"]["measure"] == "annual-rate"
    assert tables["evaluation"] == {"burn_in": 8, "incumbent": "basel", "history": 24}
    assert tables["utility"]["policy"]["weights"]["auroc"] == 5
    assert "# less smoothing" in Path("study/a.toml").read_text("utf-8")
    result = ewbacktest.run("study/a.toml", overrides=QUICK)
    assert (
        "smoothing = 1000" in result.tables["estimators"].query("method == 'hp'")["settings"].item()
    )
    assert (len(result.crises), result.ranking["rank"].isna().sum()) == (1, 0)


@pytest.mark.parametrize(
    ("length", "changes", "words"),
    [
        (40, {"evaluation.burnin": 3}, "burn_in"),
        (40, {"burn_in": "long"}, "integer"),
        (40, {"holes": "guess"}, "holes"),
        (40, {"report.chosen": "bazel"}, 'Did you mean "basel"'),
        (40, {"data.ratio": quarterly(walk(40))}, "Give a path"),
        (5, {}, "too short"),
    ],
)
def test_a_fault_is_named_and_nothing_is_written(length, changes, words):
    with pytest.raises(InputError, match=words):
        init(saved("ratio", walk(length)), overrides=changes)
    assert not Path("experiment.toml").exists()


def flags(*columns):
    marks = np.zeros((40, len(columns)), int)
    marks[30:34, 0] = marks[20:22, 1:] = 1
    return saved("events", marks, *columns)


def files_by_role(tables):
    data = tables["data"]
    sources = {role: x for role, x in (data | data.get("series", {})).items() if "file" in x}
    sources |= {"losses": tables["losses"]["source"]} if "losses" in tables else {}
    return {role: Path(source["file"]).stem for role, source in sources.items()}


def test_flags_are_crises_and_never_credit_in_whatever_order():
    files = saved("a", np.full(40, 240), "loans"), saved("b", np.full(40, 100), "GDP")
    for n, order in enumerate(permutations([*files, flags("banking crisis", "currency crisis")])):
        tables, notices = init(*order, out=f"{n}.toml")
        assert files_by_role(tables) == {"credit": "a", "gdp": "b"}
        assert latest_ratio(tables) == pytest.approx([60])
        assert tables["crises"]["sources"] == [{"file": "events.csv", "column": "banking crisis"}]
        assert '"banking crisis" is taken for the crises' in notices
    assert ewbacktest.run("0.toml", overrides=QUICK).crises["start"].tolist() == ["1997Q3"]


@pytest.mark.parametrize("data", [["ratio"], ["credit", "gdp"]])
def test_the_ordinary_file_of_flags(shared, data):
    files = [shared.parent / f"inputs/more/02-{name}.csv" for name in (*data, "crisis-flags")]
    tables, _ = init(*files, country="Portugal")
    assert files_by_role(tables) == {role: f"02-{role}" for role in data}
    assert tables["crises"]["sources"][0]["column"] == "banking crisis"


def test_of_two_columns_of_flags_the_user_chooses():
    files = saved("ratio", walk(40)), flags("systemic", "all")
    with pytest.raises(InputError, match='Say so with --set column="systemic"'):
        init(*files)
    assert init(*files, overrides={"column": "all"})[0]["crises"]["sources"][0]["column"] == "all"


@pytest.mark.parametrize(
    ("headings", "roles"),
    [
        (["Bank loans"], ["ratio"]),
        (["credit to GDP", "GDP"], ["ratio", "gdp"]),
        (["GDP", "Credit, % of GDP"], ["gdp", "ratio"]),
        (["Loans to corporations", "Operations"], ["credit", "gdp"]),
        (["Broad credit/GDP", "Narrow ratio"], ["ratio", "b"]),
        (["Credit", "Gross domestic product", "Bank credit to GDP"], ["credit", "gdp", "c"]),
    ],
)
def test_a_file_takes_the_role_that_its_heading_allows(headings, roles):
    files = [saved(name, np.full(40, 60), x) for name, x in zip("abc", headings, strict=False)]
    tables, notices = init(*files, country="Armenia")
    assert files_by_role(tables) == dict(zip(roles, "abc", strict=False))
    assert latest_ratio(tables) == pytest.approx([60 if "ratio" in roles else 25])
    assert not any("over_gdp" in x for x in tables["data"].get("series", {}).values())
    assert ("GUESSED for gdp: file" in notices) == ("Operations" in headings)
    assert ("GUESSED for ratio: file" in notices) == ({*roles} in ({"ratio", "gdp"}, {"ratio"}))


@pytest.mark.parametrize(
    "headings",
    [
        ["GDP"],
        ["Broad credit", "Narrow credit"],
        ["credit to GDP", "value"],
        ["credit to GDP", "credit"],
        ["credit", "House prices"],
        ["credit", "Real GDP"],
        ["credit", "GDP", "Nominal GDP"],
        ["GDP", "NPL ratio"],
    ],
)
def test_where_the_roles_are_in_doubt_it_asks(headings):
    files = [saved(name, walk(40), x) for name, x in zip("abc", headings, strict=False)]
    with pytest.raises(InputError, match=r"Which file is which\? a.csv seems to hold"):
        init(*files)


def test_a_stated_role_settles_it():
    a, b = saved("a", np.full(40, 100), "Broad credit"), saved("b", np.full(40, 240), "Loans")
    assert latest_ratio(init(f"gdp={a}", f"credit={b}")[0]) == pytest.approx([60])
    assert latest_ratio(init(f"gdp={a}", b, out="b.toml")[0]) == pytest.approx([60])


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (np.arange(40) % 2, "only zeros and ones"),
        (walk(40) - walk(40).mean(), "negative values"),
        (100 * walk(40), "cannot be per cent of GDP"),
    ],
)
def test_values_that_cannot_be_a_ratio_are_refused_whatever_the_name(values, words):
    with pytest.raises(InputError, match=words):
        init("ratio=" + saved("ratio", values))


def test_flags_and_losses_beside_the_ratio_are_named_and_not_taken_for_it():
    table = np.c_[np.arange(40) // 36, np.full(40, 5), np.full(40, 60)]
    file = saved("all", table, "Crisis", "NPL", "Private sector")
    tables, notices = init(file, country="Armenia")
    assert latest_ratio(tables) == pytest.approx([60])
    assert "crises=all.csv" in notices
    assert "losses=all.csv" in notices
    tables, _ = init(file, f"crises={file}", country="Armenia", out="b.toml")
    assert tables["crises"]["sources"] == [{"file": "all.csv", "column": "Crisis"}]


@pytest.mark.parametrize(
    ("files", "changes"),
    [
        (["x.csv"], ["cells=B2:B", "first_period=2010Q1"]),
        (["x.csv", "gdp.csv"], ["cells=C2:C", "first_period=2010Q1"]),
        (["gdp.csv", "x.csv"], ["data.credit.cells=C2:C", "data.credit.first_period=2010Q1"]),
        (
            ["x.csv"],
            ["cells=C2:C", "credit.first_period=2010Q1", "gdp.cells=D2:D", "gdp.dates=F2:F"],
        ),
    ],
)
def test_cells_are_passed_through_and_written(files, changes):
    dates = [f"{2010 + i // 4}Q{i % 4 + 1}" for i in range(40)]
    dated = "gdp.dates=F2:F" in changes
    rows = (f"p{i},60,240,100,,{date * dated}\n" for i, date in enumerate(dates))
    write("x.csv", "a,b,c,d,,\n" + "".join(rows))
    write("gdp.csv", "date,GDP\n" + "".join(f"{date},100\n" for date in dates))
    cli("init", *files, *(word for change in changes for word in ("--set", change)))
    data = tomllib.loads(Path("experiment.toml").read_text("utf-8"))["data"]
    assert data.get("ratio", data.get("credit"))["first_period"] == "2010Q1"
    ratio = ewbacktest.read_panel(**data)["ratio"]
    assert (str(ratio.index[-1]), ratio.iloc[-1, 0]) == ("2019Q4", pytest.approx(60))


@pytest.mark.parametrize(("changes", "rates"), [({}, [0, 1, 2]), ({"buffer.cap": 1.5}, [0, 1])])
def test_neutral_rates_are_raced_up_to_the_cap(changes, rates):
    tables, _ = init(saved("ratio", walk(40)), overrides=changes)
    assert [rule.get("neutral", 0) for rule in tables["buffer"]["rule"]] == rates
    assert {rule["lag"] for rule in tables["buffer"]["rule"]} == {2}


@pytest.mark.parametrize(
    ("name", "headings", "series"),
    [
        ("n", ["NPL ratio"], None),
        ("n", ["Non-performing loans to total gross loans, %"], None),
        ("npl", ["value"], None),
        ("bad_loans", ["Total loans", "Share"], "Share"),
        ("n", ["Capital adequacy ratio", "NPLs (mn)", "NPLs, % of book"], "NPLs, % of book"),
    ],
)
def test_own_non_performing_loans_are_recognised(name, headings, series):
    amounts = [np.full(40, 12 if "ratio" in x else 900) for x in headings[:-1]]
    losses = saved(name, np.column_stack([*amounts, walk(40) / 10]), *headings)
    files = losses, saved("a", np.full(40, 240), "loans"), saved("b", np.full(40, 100), "GDP")
    tables, _ = init(*files, country="Armenia")
    assert files_by_role(tables) == {"credit": "a", "gdp": "b", "losses": name}
    assert tables["losses"]["source"].get("series") == series


def test_own_losses_are_drawn_and_never_ranked_on():
    shares = pd.Series(np.linspace(2, 9, 15), pd.Index(range(1990, 2005), name="year"), name="NPL")
    shares.to_csv("npl.csv")
    init(saved("ratio", walk(60)), "npl.csv", overrides={"losses.years": 2})
    result = ewbacktest.run("experiment.toml", overrides=QUICK)
    assert result.tables["losses"]["share"].tolist() == pytest.approx(shares.tolist())
    assert result.tables["losses"]["loss"].iloc[0] == pytest.approx(1)
    utilities = result.manifest["experiment"]["utility"].values()
    assert not any("loss_concordance" in utility["weights"] for utility in utilities)
    assert result.verdict["advice"] == "keep"
    (drawn,) = [x for x in today(View(result)).panels if "Non-performing" in x.y.label]
    assert np.asarray(drawn.marks[0].y) == pytest.approx(shares.to_numpy())


@pytest.mark.parametrize(("role", "heading"), [("", "CCyB rate"), ("decisions=", "Rate")])
def test_buffer_decisions_are_drawn_and_never_taken_for_credit(role, heading):
    rows = "".join(f"Austria,{year}-03-31,{year % 3 + 1}\n" for year in range(1992, 2004))
    decided = write("set.csv", f"Country,Decision on,{heading}\n{rows}")
    tables, _ = init(role + decided, saved("ratio", walk(60)), country="Austria", out="in/a.toml")
    assert files_by_role(tables) == {"ratio": "ratio"}
    rates = ewbacktest.run("in/a.toml", overrides=QUICK).tables["buffer_rule_rates"]
    assert rates["really_set"].iloc[-1] == 2003 % 3 + 1
    with pytest.raises(InputError, match="Give one of them"):
        init("ratio.csv", role + decided, role + decided)


def test_a_database_with_credit_and_crises_gives_the_credit_if_it_is_alone(real_data):
    tables, _ = init(real_data / "JSTdatasetR6.xlsx", country="Norway")
    assert files_by_role(tables) == {"ratio": "JSTdatasetR6"}


def test_an_amount_of_bad_loans_is_refused():
    with pytest.raises(InputError, match="cannot be non-performing loans in per cent"):
        init(saved("ratio", walk(40)), saved("npl", 50 * walk(40)))


EVIDENCE = [
    "bis:credit-gap",
    "esrb",
    "laeven-valencia",
    "jst",
    "world-bank:non-performing-loans",
    "bis:total-credit",
    "world-bank:private-credit",
]


@pytest.mark.parametrize("absent", [[], *([name] for name in EVIDENCE), EVIDENCE], ids=" ".join)
def test_what_is_not_at_hand_is_left_out_with_the_command_that_gets_it(absent):
    Path("data").mkdir()
    for name in {*EVIDENCE} - {*absent}:  # init only looks for them
        write(f"data/{SOURCES[name].file_name}", "")
    files = saved("credit", 3 * walk(44)), saved("gdp", walk(44, 1))
    tables, notices = init(*files, country="Armenia", data_dir="data", overrides={"scale": 1})
    command = f"ewbacktest fetch {' '.join(absent)}"
    assert (command in notices) == bool(absent)
    assert (command in Path("experiment.toml").read_text("utf-8")) == bool(absent)
    used = {name for name in EVIDENCE if repr(name) in repr(tables)}
    assert used == (set() if "bis:credit-gap" in absent else {*EVIDENCE} - {*absent})
    assert next(iter(tables["utility"])) == ("foresight" if used else "policy")
    for panel in tables.get("confirmation", {}).values():
        assert panel["data"]["without"] == ["bis:credit-gap", "ARM"]


def test_a_full_disk_leaves_no_part_of_an_experiment(monkeypatch):
    def fills_the_disk(path, text, *_):
        path.write_bytes(text[:100].encode())
        raise OSError(errno.ENOSPC, "No space left on device")

    file = saved("ratio", walk(70))
    monkeypatch.setattr(Path, "write_text", fills_the_disk)
    assert "No space left on device (experiment.toml)" in cli("init", file, code=1).stderr
    assert not Path("experiment.toml").exists()


def test_credit_that_was_long_shallow_is_not_taken_for_a_fraction():
    ratio = [1.5 + n / 50 for n in range(40)] + [4, 5, 6, 7, 8, 10, 11, 12, 12.5, 12.8]
    rows = "".join(f"{1963 + n},{x}\n" for n, x in enumerate(ratio))
    ewbacktest.init(write("ratio.csv", f"year,credit to GDP\n{rows}"))
    assert "Its latest value is 12.8% of GDP" in Path("experiment.toml").read_text("utf-8")
