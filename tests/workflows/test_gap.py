"""The function ``gap``."""

import numpy as np
import pytest
from helpers import dense_trend, quarterly, walk

import ewbacktest

RATIO = walk(60, columns=2)


def last_gap(y, smoothing=400_000):
    return y[-1] - dense_trend(y, smoothing)[-1]


def test_bare_keys_find_their_table():
    changes = {"scale": 0.5, "end": "2002Q2", "burn_in": 8, "smoothing": [1600, 25000]}
    table = ewbacktest.gap(quarterly(RATIO), countries="Belgium", method="hp", overrides=changes)
    expected = [last_gap(RATIO[:50, 1] / 2, smoothing) for smoothing in changes["smoothing"]]
    assert table.query("period == '2002Q2'")["real_time"].tolist() == pytest.approx(expected)
    assert (set(table["country"]), table["burn_in"].sum()) == ({"BEL"}, 16)


def test_credit_beside_gdp_and_the_guide():
    credit, gdp = quarterly(4 * RATIO), quarterly(np.full((60, 2), 100.0))
    last = ewbacktest.gap(credit, gdp=gdp, overrides={"buffer.bounds": [-20, 20]}).iloc[-1]
    expected = last_gap(RATIO[3:, 1])
    assert [last["real_time"], last["buffer"]] == pytest.approx(
        [expected, 2.5 * (expected + 20) / 40]
    )


@pytest.mark.parametrize("key", ["history", "evaluation.history"])
def test_a_short_history(key):
    table = ewbacktest.gap(quarterly(RATIO), overrides={key: 24})
    assert table["real_time"].iloc[-1] == pytest.approx(last_gap(RATIO[-24:, 1]), abs=1e-6)


def test_a_mistyped_key_is_named():
    with pytest.raises(ewbacktest.InputError, match='Did you mean "smoothing"'):
        ewbacktest.gap(quarterly(RATIO), method="hp", overrides={"lambda": 1600})
