"""Panels that play no part in the choice can block a switch, and never move the leader."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import NPL, cli, pooled, simulated, standard_race

import ewbacktest
from ewbacktest.chronology.labels import make_labels
from ewbacktest.chronology.load import from_world
from ewbacktest.data.losses import Losses
from ewbacktest.data.simulate import bad_loans, simulate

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
    assert f"which {outcome.removesuffix('ed')}s a lead" in " ".join(result.verdict["reasons"])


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


def with_losses(seed, foresight, prefix="SIM"):
    """As ``tables_of``, and the signal is moved before each loss too."""
    tables, world = tables_of(seed, abs(foresight), prefix), simulate(seed, countries=24)
    shares = bad_loans(world, seed)
    rises = np.nan_to_num(Losses.of(shares, 1, world.panel, 3).rises)
    shares = shares.rename(columns=lambda name: name.replace("SIM", prefix))
    tables["data"]["series"]["signal"]["file"] += 3 * foresight * np.sqrt(rises)
    return tables | {"losses": {"source": shares.rename_axis("year").reset_index()}}


def test_losses_can_contradict_what_crises_confirm():
    result = run(other=with_losses(1, -15, "NEW"))
    (row,) = result.verdict["confirmation"]
    assert (row["on_crises"], row["on_losses"]) == ("confirmed", "contradicted")
    assert (row["outcome"], result.verdict["advice"]) == ("contradicted", "keep")


def test_the_same_losses_confirm_nothing():
    tables = with_losses(0, 15)
    result = ewbacktest.run(simulated(RIVAL, format=2, confirmation={"again": tables}, **tables))
    (row,) = result.verdict["confirmation"]
    assert row["loss_low"] > 0
    assert row["on_losses"] == "open"


def test_a_panel_without_gdp_tests_the_plain_ratio_on_losses(real_data):
    """The reference concordances on ten years of history, outside the BIS panel."""
    outside = {"ratio": "world-bank:private-credit", "without": ["bis:credit-gap"]}
    experiment = standard_race(
        {"method": "moving-average", "denominator": "trend"},
        data={"ratio": "bis:credit-gap", "series": {"gdp": "bis:total-credit"}},
        evaluation={"draws": 200, "history": 40},
        confirmation={"outside": {"data": outside, "losses": {"source": NPL}}},
    )
    (row,) = ewbacktest.run(experiment).verdict["confirmation"]
    found = row["loss_concordance"], row["incumbent_loss_concordance"]
    assert found == pytest.approx((0.64299, 0.55354), abs=6e-6)
    assert (row["plain_ratio"], row["on_crises"], row["on_losses"]) == (True, None, "confirmed")
