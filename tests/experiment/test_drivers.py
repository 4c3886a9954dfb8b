"""What moved the gap, and its sectors. Reference values come from a separate implementation."""

import numpy as np
import pandas as pd
import pytest
from helpers import ARMENIAN_GDP, dense_trend, quarterly, walk, write

import ewbacktest
from ewbacktest import InputError

RATIO = quarterly(walk(48))
GDP = quarterly(np.exp(walk(48, 1) / 50 + 5))
LEVELS = {"credit": RATIO * GDP / 100, "gdp": {"file": GDP, "measure": "annual-sum"}}


def publish(data, **adopted):
    own = {"adopted": {"name": "own", "thresholds": [1, 5]} | adopted} if adopted else {}
    return ewbacktest.publish({"data": data, "outlook": {"periods": 0}} | own)


def last_basel_gap(y):
    return y[-1] - dense_trend(y, 400_000)[-1]


def test_reference_movements(bis):
    found = publish({"ratio": bis.only(["ESP", "USA"])}).tables["movements"].query("periods == 4")
    expected = [[4.9818, 10.1491], [0.9230, 3.1905]]
    np.testing.assert_allclose(found[["change", "from_trend"]], expected, atol=5e-5)
    assert found["from_gdp"].isna().all()
    np.testing.assert_allclose(found["from_credit"] + found["from_trend"], found["change"])


@pytest.mark.parametrize("denominator", ["actual", "peak", "trend"])
def test_credit_adds_what_the_ratio_would_have_gained_on_the_earlier_denominator(denominator):
    gdp = GDP.to_numpy()[:, 0]
    y = {
        "actual": gdp,
        "peak": np.maximum.accumulate(gdp),
        "trend": np.array([*gdp[:2], *(dense_trend(gdp[:t], 1600)[-1] for t in range(3, 49))]),
    }[denominator]
    r = RATIO.to_numpy()[:, 0] * gdp / y
    result = publish(LEVELS, method="hp", denominator=denominator)
    rows = result.tables["movements"].query("estimator == 'own'")
    assert rows["periods"].tolist() == [1, 4]
    for row in rows.itertuples():
        s = -1 - row.periods
        assert row.change == pytest.approx(last_basel_gap(r) - last_basel_gap(r[: s + 1]))
        assert row.from_credit == pytest.approx(r[-1] * y[-1] / y[s] - r[s])
        assert row.from_credit + row.from_gdp == pytest.approx(r[-1] - r[s])
        assert row.from_credit + row.from_gdp + row.from_trend == pytest.approx(row.change)


def test_a_guide_rose_as_gdp_fell_by_one_rule_for_the_period_and_the_year():
    gdp = np.append(np.full(40, 100.0), [104, 108, 112, 106, 98])
    data = {"credit": quarterly(np.full(45, 200.0)), "gdp": quarterly(gdp)}
    data["gdp"] = {"file": data["gdp"], "measure": "annual-sum"}
    tables = publish(data, method="basel", thresholds=[-30, 30]).tables
    rows = tables["movements"].query("estimator == 'own'")
    ratio = 20_000 / gdp
    assert rows["ratio_change"].tolist() == pytest.approx(ratio[-1] - ratio[[-2, -5]])
    assert rows["buffer_change"].tolist() == pytest.approx((rows["change"] * 2.5 / 60).tolist())
    assert rows["rose_as_gdp_fell"].tolist() == [True, True]
    assert tables["readings"]["rose_as_gdp_fell"].iloc[-1]


def test_a_gap_that_is_not_in_points_has_no_parts():
    rows = publish(LEVELS, method="hp", relative=True).tables["movements"]
    own = rows.query("estimator == 'own'")
    assert own["change"].notna().all()
    assert own[["from_credit", "from_gdp", "from_trend"]].isna().all(axis=None)


def test_reference_sectors(real_data):
    sectors = {
        x: {"file": "bis:total-credit", "borrower": x} for x in ("households", "corporations")
    }
    data = {"ratio": "bis:credit-gap", "countries": ["ESP", "USA", "ITA"], "end": "2007Q4"}
    result = publish(data | {"sectors": sectors})
    gaps = result.tables["sectors"].query("period == '2007Q4'").groupby("country")["gap"]
    np.testing.assert_allclose(gaps.get_group("ESP"), [13.5037, 29.4118, -0.1330], atol=5e-5)
    np.testing.assert_allclose(gaps.get_group("USA"), [6.6236, 5.0153, -0.0092], atol=5e-5)
    assert any("more than the total" in text and "ITA" in text for text in result.notices)


def test_the_rows_of_armenias_workbook(shared):
    loans = {"file": shared / "other" / "loans_6_eng.xlsx"}
    data = {
        "credit": loans | {"series": "Residents", "sheet": "loan Banks"},
        "gdp": {"file": shared / "other" / "GDP_quarter.xls", "series": ARMENIAN_GDP},
        "sectors": {
            "dram": loans | {"series": "AMD (row 7)"},
            "foreign": loans | {"series": "FX (row 8)"},
        },
    }
    rest = publish(data).tables["sectors"].query("sector == 'rest'")
    np.testing.assert_allclose(rest[["ratio", "gap"]], 0, atol=1e-4)
    data["sectors"]["households"] = loans | {"series": "Households"}  # there, "Households2"
    with pytest.raises(InputError, match=r"together exceed the total.*2023Q3"):
        publish(data)


def test_a_late_sector_had_its_first_share_and_is_listed_from_then():
    share = np.linspace(0.2, 0.5, 48)
    part = (RATIO.mul(share, axis=0))[20:]
    result = publish({"ratio": RATIO, "sectors": {"homes": part}})
    rows = result.tables["sectors"]
    assert rows["period"].min() == "1995Q1"
    filled = RATIO.to_numpy()[:, 0] * np.maximum(share, share[20])
    assert rows.query("sector == 'homes'")["gap"].iloc[-1] == pytest.approx(last_basel_gap(filled))
    totals = rows.groupby("period")[["ratio", "gap"]].sum()
    np.testing.assert_allclose(totals, result.tables["readings"][["ratio", "gap"]][20:])


def test_a_sector_of_credit_takes_the_totals_scale_and_the_estimators_denominator():
    credit = {"file": LEVELS["credit"] * 1000, "scale": 0.001}
    data = LEVELS | {"credit": credit, "sectors": {"firms": LEVELS["credit"] * 250}}
    result = publish(data, method="hp", denominator="trend")
    firms = result.tables["sectors"].query("estimator == 'own' and sector == 'firms'")
    np.testing.assert_allclose(firms["gap"], result.tables["readings"]["gap"] / 4, atol=1e-8)


@pytest.mark.parametrize(
    ("sectors", "message"),
    [
        ({"a": RATIO * 1.2}, "the sector a exceeds the total.*120%"),
        ({"a": RATIO * 0.7, "b": RATIO * 0.5}, "a, b together exceed the total"),
        ({"a": RATIO * 0.5, "b": RATIO * 0.0004}, "the sector b .* other units"),
        ({"a": RATIO * 0.004, "b": RATIO * 0.005}, "other units"),
        ({"a": -RATIO}, "is negative"),
        ({"a": quarterly(walk(8), start="2010Q1")}, "no value in any period"),
        ({"rest": RATIO / 2}, "names what the sectors leave"),
    ],
)
def test_faulty_sectors(sectors, message):
    with pytest.raises(InputError, match=message):
        publish({"ratio": RATIO, "sectors": sectors})


def test_a_sector_in_another_stated_unit_is_refused():
    table = pd.DataFrame({"Credit (billion)": LEVELS["credit"]["AUT"], "GDP (billion)": GDP["AUT"]})
    table["Homes (million)"] = table["Credit (billion)"] / 2
    write("data.csv", table.rename_axis("period").to_csv())
    credit, gdp, homes = ({"file": "data.csv", "series": name} for name in table)
    with pytest.raises(InputError, match="homes is in millions, and its total in billions"):
        publish({"credit": credit, "gdp": gdp, "sectors": {"homes": homes}})
