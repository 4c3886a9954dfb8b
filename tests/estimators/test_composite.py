from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import panel_of, walk
from scipy.stats import percentileofscore

import ewbacktest
from ewbacktest import InputError, estimator
from ewbacktest.arrays import ages
from ewbacktest.chronology.labels import make_labels
from ewbacktest.experiment.file.grid import line_up
from ewbacktest.notices import collect

MEMBERS = [
    {"method": "change", "periods": 4, "name": "credit"},
    {"method": "growth", "periods": 2, "series": "houses", "sign": "-", "threshold": 0.5},
]


@pytest.fixture(scope="module")
def panel():
    houses = walk(36, 1, 3)
    houses[:20, 2] = np.nan
    return panel_of(walk(36, 0, 3), houses=houses, gdp=walk(36, 2, 3))


def scores(values, how):
    """Each value against a fresh list of all values so far."""
    result = values * np.nan
    for period, row in values.iterrows():
        pool = values.loc[:period].stack().dropna()
        if len(pool) >= 20 and how == "z-score":
            result.loc[period] = (row - pool.median()) / pool.std()
        elif len(pool) >= 20:
            result.loc[period] = [percentileofscore(pool, x, kind="mean") for x in row]
    return result


def parts(panel, how="z-score"):
    credit, houses = panel["ratio"].diff(4), 100 * (panel["houses"] / panel["houses"].shift(2) - 1)
    return scores(credit, how), scores(-houses, how) - 0.5


@pytest.mark.parametrize("how", ["z-score", "percentile"])
def test_members_are_standardised_on_what_was_known_and_combined(panel, how):
    credit, houses = parts(panel, how)
    weighted = [MEMBERS[0] | {"weight": 3}, MEMBERS[1]]
    for combine, members, expected in (
        ("mean", weighted, (3 * credit + houses) / 4),
        ("minimum", MEMBERS, np.minimum(credit, houses)),
        ("maximum", MEMBERS, np.maximum(credit, houses)),
    ):
        model = estimator("composite", members=members, standardise=how, combine=combine)
        found = model.estimate(panel)
        np.testing.assert_allclose(found.real_time, expected, atol=1e-9)
        np.testing.assert_allclose(found.ex_post.iloc[-1], expected.iloc[-1], atol=1e-9)
        added = found.tables["composite_parts"].groupby(["period", "country"])["contribution"].sum()
        np.testing.assert_allclose(added, expected.stack().dropna(), atol=1e-9)
        assert not found.in_points


def test_a_missing_member_is_announced_and_replaced_only_on_request(panel):
    credit, houses = parts(panel)
    with collect() as notices:
        strict = estimator("composite", members=MEMBERS).estimate(panel)
        lenient = estimator("composite", members=MEMBERS, missing="reweight").estimate(panel)
    assert strict.real_time["CAN"].iloc[:22].isna().all()
    np.testing.assert_allclose(lenient.real_time["CAN"].iloc[10:22], credit["CAN"].iloc[10:22])
    lacking = (credit.notna() & houses.isna()).sum().sum()
    assert sum(f"growth of houses in {lacking}." in notice for notice in notices) == 2
    rows = lenient.tables["composite_parts"].query("country == 'CAN' and period == '1993Q1'")
    assert rows["weight"].tolist() == [1, 0]


def test_a_short_history_standardises_within_its_window(panel):
    model = estimator("composite", members=MEMBERS, missing="reweight")
    found = model.estimate(panel, history=20)
    last = replace(panel, arrays={name: x[-20:] for name, x in panel.arrays.items()})
    credit, houses = (part.iloc[-1] for part in parts(last))
    houses["CAN"] = credit["CAN"]  # its house prices lack the twenty observations
    np.testing.assert_allclose(found.real_time.iloc[-1], (credit + houses) / 2)
    added = found.tables["composite_parts"].groupby(["period", "country"])["contribution"].sum()
    np.testing.assert_allclose(added, found.real_time.stack().dropna())


def test_a_denominator_goes_to_the_members_that_have_one(panel):
    handed = estimator("composite", members=MEMBERS, denominator="peak")
    own = estimator("composite", members=[MEMBERS[0] | {"denominator": "peak"}, MEMBERS[1]])
    pd.testing.assert_frame_equal(handed.estimate(panel).real_time, own.estimate(panel).real_time)


def test_members_by_name_and_inline_survive_being_stored(panel):
    tables = [
        {"method": "change", "periods": [4, 8]},
        {"method": "ensemble", "members": "change*"},
        {"method": "composite", "members": ["change*", {"estimator": "ensemble"}, MEMBERS[1]]},
    ]
    first = line_up(tables, 0, "file")
    again = line_up([candidate.table() for candidate in first], 0, "file")
    ours, stored = (x[-1].estimator.estimate(panel) for x in (first, again))
    pd.testing.assert_frame_equal(ours.real_time, stored.real_time)
    assert ours.tables["composite_parts"]["member"].unique().tolist() == [
        "change periods=4",
        "change periods=8",
        "ensemble",
        "growth of houses",
    ]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"members": [{"method": "change", "period": 4}]}, 'Did you mean "periods"'),
        ({"members": [{"method": "basel", "weight": 2}, "x"], "combine": "minimum"}, "no weights"),
        ({"members": ["basle"]}, 'Did you mean "basel"'),
    ],
)
def test_a_faulty_member_is_explained(settings, words):
    with pytest.raises(InputError, match=words):
        line_up([{"method": "basel"}, {"method": "composite", **settings}], 0, "file")


def test_the_household_r_zone_precedes_crises_about_as_often_as_in_the_reference(shared):
    series = {
        "households": {"file": "bis:total-credit", "borrower": "households"},
        "houses": "bis:property-prices",
    }
    panel = ewbacktest.read_panel("bis:credit-gap", series=series, data_dir=shared)
    members = [
        {"method": "change", "series": "households", "periods": 12, "threshold": 80},
        {"method": "growth", "series": "houses", "periods": 12, "threshold": 200 / 3},
    ]
    zone = estimator("composite", members=members, standardise="percentile", combine="minimum")
    estimate = zone.estimate(panel)
    crises = ewbacktest.read_crises("esrb", "laeven-valencia", "jst", data_dir=shared)
    warning, depth = make_labels(crises, panel, (5, 16), 0).warning, estimate.real_time.to_numpy()
    scored = np.isfinite(warning + depth) & (ages(estimate.observed.notna().to_numpy()) >= 40)
    # The separate implementation gives whole per cents, and does not state its sample.
    shares = [warning[scored & inside].mean() for inside in (depth > 0, depth <= 0)]
    assert shares == pytest.approx([0.28, 0.10], abs=0.015)
