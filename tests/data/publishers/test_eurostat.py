"""Eurostat's TSV files and flags."""

import pandas as pd
from helpers import cli_table
from reading import brief, by_period, load, read, typed


def test_eurostats_tsv(shared):
    raw = pd.read_csv(shared / "other/une_rt_q.tsv", sep="\t", index_col=0).loc[
        "NSA,Y15-24,PC_ACT,F,BG"
    ]
    raw = pd.to_numeric(raw.str.split().str[0], errors="coerce").dropna().rename(str.strip)
    ours = cli_table(
        "read",
        shared / "other/une_rt_q.tsv",
        "--country",
        "BG",
        "--set",
        "series=[NSA,Y15-24,PC_ACT,F]",
    )
    assert dict(zip(ours["period"], ours["value"], strict=True)) == raw.to_dict()


def test_the_present_flags(shared):
    file = shared / "other/estat_irt_lt_mcby_m.tsv"
    raw = pd.read_csv(file, sep="\t", index_col=0, dtype=str).rename(columns=str.strip)
    raw = raw.map(lambda cell: float(cell.split()[0].replace(":", "nan")))
    ours, _ = read(file)
    assert len(ours) == raw.count().sum()
    assert by_period(ours.query("country == 'EST'")) == raw.loc["M,MCBY,EE"].dropna().to_dict()


def test_what_each_flag_means():
    cells = [": @C", ": m", "61.5 bp", "62.5 d@N", "63.5 e", "64.5 f"]
    header = "freq,unit,geo\\TIME_PERIOD\t" + "\t".join(map(str, range(2010, 2016)))
    panel, said = load(ratio=typed(f"{header}|A,PC_GDP,AT\t" + "\t".join(cells)))
    assert panel["ratio"]["AUT"].rename(str).to_dict() == {"2012": 61.5, "2013": 62.5, "2014": 63.5}
    assert "break in the series is flagged at AUT 2012." in said
    assert "were left out" in said


def test_the_workbooks_columns_of_flags():
    table, said = read(typed("TIME,2010,,2011,|GEO (Labels),,,,|Belgium,1,,2,b|Germany,:,,5,p"))
    assert brief(table) == ["BEL value 2010-2011: 1 2", "DEU value 2011-2011: 5"]
    assert "break in the series is flagged at BEL 2011." in said
