"""The verdict's figures on the BIS panel, against those of a separate implementation."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import cli, standard_race
from placebos import EUROPE, FLAT, World, failed, field_of

import ewbacktest
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.decision.conditions import ACROSS_TIME, decide
from ewbacktest.evaluation.inference.paired import paired


def about(expected):
    return pytest.approx(expected, abs=6e-4)


def gains(challenge):
    return challenge.gain, challenge.gain_same_period, challenge.gain_same_country


def leads(race, cells):
    """The flat gap's on each outcome, among these cells."""
    case = Case.of(race, "flat")
    found = paired(replace(case, sample=case.sample & cells), 0).on
    return {name: lead.difference for name, lead in found.items()}


@pytest.fixture(scope="module")
def ten_years(shared):
    return World(shared, 40)


@pytest.fixture(scope="module")
def flat(ten_years):
    return field_of(ten_years.card({"flat": FLAT.estimate(ten_years.panel, 40)}))


def test_the_flat_gap_gains_on_all_three_sets_of_pairs(flat):
    assert gains(flat.challenger) == about((0.104, 0.135, 0.094))


def test_a_constant_for_each_country_or_period_is_no_material_gain(ten_years):
    mean = ewbacktest.estimator("moving-average", window=40, fewest=12)
    mean = mean.estimate(ten_years.panel, 40).real_time
    for change, expected in (
        (lambda gap: gap + 20 * gap.columns.isin(EUROPE.split()), (0.077, 0.098, 0)),
        (lambda gap: gap.add(3 * gap.mean(axis=1), axis=0) + 0.02 * mean, (0.022, 0.009, 0.026)),
    ):
        card = ten_years.card({"placebo": ten_years.changed(change)}, losses=False, draws=4000)
        field = field_of(card)
        assert gains(field.challenger) == about(expected)
        assert failed(decide(field)) == ["material_gain", ACROSS_TIME]


def test_the_flat_gaps_lead_on_crises_is_owed_to_one_boom(flat):
    verdict = decide(flat)
    assert {name: x.difference for name, x in verdict.on.items()} == about(
        {"crises": 0.113, "losses": 0.094}
    )
    boom = verdict.best_years["crises"]
    assert (boom.first, boom.last, boom.lead_without) == (2003, 2011, about(-0.012))
    assert (boom.decisive, verdict.best_years["losses"].decisive) == (True, False)
    others = ~flat.race.panel.between("2003", "2011")[:, None]
    assert leads(flat.race, others) == about({"crises": -0.012, "losses": 0.061})


def test_where_credit_is_shallow_it_leads_on_crises_and_not_on_losses(flat):
    found = leads(flat.race, flat.race.panel.values("ratio") < 80)
    assert found["losses"] == about(-0.044)
    assert found["crises"] > 0.08


def test_after_a_bust_it_gains_little_and_a_deep_gap_is_seldom_followed_by_a_crisis(shared):
    world = World(shared)
    race = world.card({"flat": FLAT.estimate(world.panel)}).race
    after = np.zeros_like(race.sample)
    for row, column in race.starts:
        after[max(row + 20, 0) : max(row + 61, 0), column] = True
    assert np.mean(list(leads(race, after).values())) == about(0.007)
    known = race.judged("crises")
    deep = known & (race.indicators["basel"].gap < -10)
    assert [round(race.warned[x].mean(), 2) for x in (deep, known)] == [0.03, 0.11]


def test_a_logit_on_the_basel_gap_gains_next_to_nothing(real_data):
    model = {"name": "logit", "indicators": ["basel"]}
    folds = {"start": "1995Q1", "schemes": ["recursive"], "model": [model]}
    result = ewbacktest.run(standard_race(out_of_sample=folds))
    (row,) = result.tables["foresight"].to_dict("records")
    assert (row["estimator"], row["gain"], row["rival"]) == ("logit", about(0.004), False)


@pytest.mark.parametrize(
    ("years", "largest", "gain", "across_countries", "across_time"),
    [
        (6, 0.132, 0.117, 0.002, 0.04),
        (8, 0.127, 0.115, 0.002, 0.11),
        (10, 0.114, 0.104, 0.005, 0.29),
        (12, 0.095, 0.087, 0.02, 0.27),
        (15, 0.062, 0.062, 0.43, 0.61),
        (20, 0.037, 0.037, 0.55, 0.73),
        (None, 0.015, 0.015, 0.63, 0.80),
    ],
)
def test_the_line_up_of_init_by_years_of_history(
    real_data, years, largest, gain, across_countries, across_time
):
    files = [real_data / "other" / x for x in ("loans_6_eng.xlsx", "GDP_quarter.xls")]
    cli("init", *files, "--country", "Armenia")
    changes = {"international.history": 4 * years if years else "all", "confirmation": {}}
    result = ewbacktest.run("experiment.toml", overrides=changes)
    verdict, rows = result.verdict, result.tables["foresight"].set_index("estimator")
    assert (rows["gain"].max(), verdict.gain) == about((largest, gain))
    p_values = rows.loc[verdict.challenger, ["p_value_across_countries", "p_value_across_time"]]
    # They move with the seed: by three standard errors of two runs of 2,000 draws.
    for found, expected in zip(p_values, (across_countries, across_time), strict=True):
        assert abs(found - expected) < 0.005 + 3 * np.sqrt(expected * (1 - expected) / 1000)
    if years and years <= 13:
        assert verdict.challenger == "flat"
        assert verdict.advice == "add" or years == 6
    else:
        assert verdict.advice == "keep"
