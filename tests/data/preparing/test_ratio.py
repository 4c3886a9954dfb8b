"""What is stated or assumed of credit and GDP, and what the user is told."""

import numpy as np
import pytest
from helpers import quarterly
from reading import load, typed

from ewbacktest import InputError


def file(name, head, values):
    rows = "".join(f"|{2010 + i // 4}Q{i % 4 + 1},{x}" for i, x in enumerate(values))
    return typed(head + rows, name)


@pytest.mark.parametrize(
    ("credit", "gdp", "ratio", "notice"),
    [
        ("date,credit", "date,gdp", 50, "taken for a flow"),
        ("date,credit", "date,gdp", 50, "taken to be in one unit"),
        ("date,credit (EUR bn)", "date,gdp (EUR million)", 50_000, "brought to one unit"),
        ("Loans; млн руб.|date,credit", "date,gdp|Unit,Billions", 0.05, "brought to one unit"),
        ("date,credit (100 million yen)", "date,gdp (billion yen)", 5, "brought to one unit"),
        ("date,credit", "date,gdp (millions)", 50, "no stated unit and GDP in millions"),
        ("date,credit", "date,GDP (SAAR)", 200, "at annual rates"),
        ("date,credit", "GDP at annual rates|date,value", 200, "at annual rates"),
        ("date,credit", "date,GDP (four-quarter sum)", 200, "a sum of four quarters"),
    ],
)
def test_labels_settle_scale_and_measure(credit, gdp, ratio, notice):
    panel, said = load(credit=file("c.csv", credit, [200] * 4), gdp=file("g.csv", gdp, [100] * 4))
    assert panel.values("ratio")[-1, 0] == pytest.approx(ratio)
    assert notice in said
    assert f"to GDP: 2010Q4 ({ratio:.1f})" in said


def test_the_users_settings_replace_the_labels():
    panel, _ = load(
        credit={"file": file("c.csv", "date,credit (millions)", [200_000] * 4), "scale": 0.001},
        gdp={"file": file("g.csv", "date,gdp (billions; SAAR)", [100] * 4), "measure": "flow"},
    )
    assert panel.values("ratio")[-1, 0] == pytest.approx(50)


def test_gdp_that_is_added_up_from_january_is_announced():
    _, said = load(credit=quarterly([200] * 8), gdp=quarterly([90, 190, 295, 400] * 2))
    assert "added up from January" in said


@pytest.mark.parametrize(
    ("country", "gdp", "notice"),
    [
        ("USA", 25, "compares with that of the BIS: USA 2015 (160.0 against"),
        ("USA", 100, "is FAR from that of the BIS: USA 2015 (40.0 against"),
        ("PER", 100, "compares with that of the World Bank: PER 2015 (40.0 against"),
    ],
)
def test_the_ratio_is_set_beside_a_publishers(real_data, country, gdp, notice):
    credit, gdp = (quarterly([x] * 4, [country], "2015Q1") for x in (160, gdp))
    assert notice in load(credit=credit, gdp=gdp)[1]


def test_a_zero_is_a_hole_in_a_ratio_and_a_value_in_a_gap():
    with pytest.raises(InputError, match="no value for 1990Q2"):
        load(ratio=quarterly([50, 0, 52]))
    for source in (
        {"file": quarterly([-5, 0, 5])},
        {"file": quarterly([5, 0, 5]), "in_points": False},
    ):
        assert np.isfinite(load(ratio=source)[0].values("ratio")).all()


def test_sums_of_four_quarters_are_marked():
    series = {
        "real": {"file": quarterly([4] * 4), "measure": "annual-sum"},
        "other": quarterly([1] * 4),
    }
    assert load(ratio=quarterly([50] * 4), series=series)[0].annual_sums == {"real"}


def test_quarterly_gdp_beside_monthly_credit():
    rows = "".join(f"|2010-{m:02},{188 + m},{'' if m % 3 else 100}" for m in range(1, 13))
    panel, said = load(ratio=typed("date,credit,gdp" + rows))
    assert panel["ratio"].loc["2010Q4", "HOME"] == 50
    assert "gdp fills every third month" in said
