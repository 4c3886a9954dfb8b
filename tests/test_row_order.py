"""The order of the rows in the user's files moves no fold, draw or score."""

from functools import cache

import pandas as pd
import pytest

import ewbacktest
from ewbacktest.chronology.load import from_world
from ewbacktest.data.simulate import simulate

WORLD, BOTH = simulate(3, ragged=True), ["basel", "change"]
ORDERS = {
    "by country": lambda rows, time: rows.sort_values(["country", time]),
    "by period": lambda rows, time: rows.sort_values([time, "country"], ascending=[True, False]),
    "shuffled": lambda rows, _: rows.sample(frac=1, random_state=0),
}


def long(wide):
    rows = wide.rename(str).rename_axis("period").reset_index()
    return rows.melt("period", var_name="country").dropna()


@cache
def run(order):
    ratio, ordered = WORLD.panel["ratio"], ORDERS[order]
    shares = 20 + ratio.diff(8).shift(8).groupby(ratio.index.year).last().clip(-15, 15)
    ordered(long(ratio), "period").to_csv("ratio.csv", index=False)
    ordered(long(shares), "period").to_csv("losses.csv", index=False)
    crises = ordered(from_world(WORLD).table()[["country", "start", "end"]], "start")
    # Both depend on the order of their cases: one draws bags, the other holds out neighbours.
    models = [
        {"name": kind, "kind": kind, "trees": 20, "indicators": BOTH, "schemes": "recursive"}
        for kind in ("random-forest", "gradient-boosting")
    ]
    return ewbacktest.run(
        {
            "format": 2,
            "data": {"ratio": "ratio.csv"},
            "crises": {"sources": {"file": crises, "countries": list(ratio)}},
            "losses": {"source": "losses.csv"},
            "estimator": {"method": BOTH},
            "evaluation": {"draws": 100},
            "out_of_sample": {"start": "2005Q1", "end": "2005Q4", "model": models},
        }
    )


@pytest.mark.parametrize("order", ["by period", "shuffled"])
def test_every_table_and_the_verdict_stay_the_same(order):
    expected, found = run("by country"), run(order)
    assert {"predictions", "out_of_sample", "loss_regressions"} <= set(expected.tables)
    assert list(found.tables) == list(expected.tables)
    for name, table in expected.tables.items():
        pd.testing.assert_frame_equal(found.tables[name], table, check_exact=True, obj=name)
    assert found.verdict == expected.verdict
