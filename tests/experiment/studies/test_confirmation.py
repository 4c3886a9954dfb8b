"""Panels that play no part in the choice can block a switch, and never move the leader."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import cli, pooled, simulated

import ewbacktest
from ewbacktest.chronology.labels import make_labels
from ewbacktest.chronology.load import from_world
from ewbacktest.data.simulate import simulate

RIVAL = {"name": "rival", "method": "external", "series": "signal", "real_time": True}


def tables_of(seed, foresight, prefix="SIM"):
    """A panel whose series ``signal`` is the true gap, moved before each crisis."""
    world = simulate(seed, countries=24)
    names = tuple(name.replace("SIM", prefix) for name in world.panel.countries)
    world = replace(world, panel=replace(world.panel, countries=names))
    panel, crises = world.panel, from_world(world)
    coming = np.nan_to_num(make_labels(crises, panel, (1, 16)).warning)
    signal = {"file": panel["true_gap"] + foresight * coming, "labels": "countries"}
    return {
        "data": {"ratio": panel["ratio"], "series": {"signal": signal}},
        "crises": {"sources": [crises.table().drop(columns="sources")]},
    }


def run(**panels):
    tables = {"format": 2, "confirmation": panels, **tables_of(0, 15)}
    return ewbacktest.run(simulated(RIVAL, {"method": "change"}, **tables))


@pytest.fixture(scope="module")
def unconfirmed():
    return run()


@pytest.mark.parametrize(
    ("foresight", "outcome", "switch"), [(15, "confirmed", True), (-30, "contradicted", False)]
)
def test_a_panel_cannot_change_the_leader(unconfirmed, foresight, outcome, switch):
    result = run(other=tables_of(1, foresight, "NEW"))
    pd.testing.assert_frame_equal(result.ranking, unconfirmed.ranking)
    assert (unconfirmed.verdict["leader"], unconfirmed.verdict["switch"]) == ("rival", True)
    assert (result.verdict["leader"], result.verdict["switch"]) == ("rival", switch)
    assert result.verdict["conditions"][-1][outcome] == ["other"]
    assert f"is {outcome}" in " ".join(result.verdict["reasons"])


def test_the_same_crises_confirm_nothing():
    result = run(again=tables_of(0, 15))
    (row,) = result.verdict["confirmation"]
    assert row["low"] > 0
    assert (row["outcome"], row["overlap"]) == ("open", result.manifest["sample"]["crises"])
    assert any("overlap with those of the choice" in notice for notice in result.notices)


def test_a_panel_that_lacks_the_leaders_series_leaves_it_open():
    other = tables_of(1, 0, "NEW")
    (row,) = run(other=other | {"data": {"ratio": other["data"]["ratio"]}}).verdict["confirmation"]
    assert (row["outcome"], row["auroc"]) == ("open", None)
    assert 'no series "signal"' in row["note"]


def test_settings_keep_their_length_in_years_and_the_run_repeats(real_data):
    jst = {
        "data": {"ratio": "jst", "exclude": [["1914", "1919"], ["1939", "1947"]]},
        "crises": {"sources": ["jst"]},
        "evaluation": {"end": "1965"},
    }
    rival = {"method": "augmented", "forecast": "linear", "horizon": 12, "smoothing": 25600}
    evaluation = {"draws": 200, "burn_in": 48, "warning_window": [5, 12]}
    result = ewbacktest.run(simulated(rival, evaluation=evaluation, confirmation={"jst": jst}))
    direct = ewbacktest.run(
        jst
        | {
            "estimator": [rival | {"horizon": 3, "smoothing": 100}],
            "evaluation": {"end": "1965", "burn_in": 12, "warning_window": [2, 3], "draws": 0},
        }
    )
    row = result.tables["confirmation"].iloc[0]
    assert row["auroc"] == pytest.approx(pooled(direct, "augmented", "auroc"))
    assert row["incumbent_auroc"] == pytest.approx(pooled(direct, "basel", "auroc"))
    assert row["crises"] == direct.manifest["sample"]["crises"]
    result.save("run", report=False)
    assert "Confirmed: all" in cli("repeat", "run").stdout
