"""The ECB's keys."""

import pandas as pd
from reading import brief, load, read, typed


def test_the_portal(shared):
    file = shared / "other/ecb_portal_countries.csv"
    raw = pd.read_csv(file, index_col="TIME PERIOD")
    panel, said = load(ratio=file)
    assert len(panel.countries) == 30
    assert "Aggregates are left out: B6, I8, I9" in said
    for area, country in {"AT": "AUT", "US": "USA"}.items():
        theirs = raw.filter(like=f".N.{area}.").squeeze().dropna()
        assert (
            panel["ratio"][country].dropna().rename(lambda p: p.year).to_dict() == theirs.to_dict()
        )


def test_keys_of_a_long_file_and_two_series_of_one_title():
    rows = [
        f"|BSI.Q.{area}.N.{item},{area},2010-Q{q},{base + q},Loans"
        for area, item, base in [("AT", "A20", 10), ("AT", "A22", 20), ("U2", "A20", 30)]
        for q in (1, 2)
    ]
    file = typed("KEY,REF_AREA,TIME_PERIOD,OBS_VALUE,TITLE" + "".join(rows))
    assert brief(read(file, series="BSI.Q.*.N.A20")[0]) == [
        "AUT Loans (BSI.Q.*.N.A20) 2010Q1-2010Q2: 11 12",
        "U2 Loans (BSI.Q.*.N.A20) 2010Q1-2010Q2: 31 32",
    ]


def test_keys_above_their_titles_beside_a_series_without_an_area():
    file = typed(",BSI.Q.AT.N.A20,EXR.Q.USD.EUR.SP00|,Loans,Dollar|2010Q1,1,3|2010Q2,2,4")
    assert brief(read(file)[0]) == [
        "AUT BSI.Q.*.N.A20 2010Q1-2010Q2: 1 2",
        "HOME EXR.Q.USD.EUR.SP00 2010Q1-2010Q2: 3 4",
    ]
