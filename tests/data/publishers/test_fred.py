"""FRED's files."""

import numpy as np
import pandas as pd
import pytest
from reading import load, typed

from ewbacktest import read_panel


@pytest.mark.parametrize(
    ("file", "country"),
    [("QUSPAM770A.csv", "USA"), ("GDP_2018.csv", "USA"), ("JPNNGDP.csv", "JPN")],
)
def test_fred(shared, file, country):
    raw = (
        pd.read_csv(shared / "other" / file, index_col=0, parse_dates=True)
        .iloc[:, 0]
        .to_period("Q")
    )
    pd.testing.assert_series_equal(
        read_panel(shared / "other" / file)["ratio"][country], raw, check_names=False
    )


@pytest.mark.parametrize(("file", "country"), [("GDP_2018.csv", "USA"), ("JPNNGDP.csv", "JPN")])
def test_freds_annual_rates_give_the_bis_ratio(real_data, bis, file, country):
    ours = read_panel(credit="bis:total-credit", gdp=real_data / "other" / file, countries=country)[
        "ratio"
    ][country]
    np.testing.assert_allclose(
        ours["2000Q1":"2010Q4"], bis["ratio"][country]["2000Q1":"2010Q4"], rtol=0.03
    )


@pytest.mark.parametrize(
    ("header", "ratio"),
    [
        ("observation_date,LOANSTOCK,GDP", 120),
        ("DATE,TOTLL,GDP", 120),
        ("DATE,CREDIT,GDP", 30),
        ("Date,Loans,GDP", 30),
    ],
)
def test_only_freds_gdp_is_an_annual_rate(header, ratio):
    file = typed(header + "".join(f"|2010-{month:02}-01,1200,1000" for month in (1, 4, 7, 10)))
    credit = {"file": file, "series": header.split(",")[1]}
    assert load(credit=credit, gdp=file)[0].values("ratio")[-1, 0] == ratio
