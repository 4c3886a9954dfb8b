"""Losses work wherever crises do."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import NPL, cli, pooled, quarterly, simulated, standard_race, walk

import ewbacktest
from ewbacktest import InputError, Result
from ewbacktest.data.simulate import bad_loans, simulate

WORLD = simulate(0)
ANNUAL = bad_loans(WORLD, 0).round(3)
RIVAL = {"method": "change"}


def with_losses(source, **tables):
    experiment = simulated(RIVAL, format=2, losses={"source": source}, utility={"foresight": {}})
    return {key: x for key, x in (experiment | tables).items() if x is not None}


def saved(frame, name="npl.csv"):
    frame.rename_axis("date").to_csv(name)
    return name


def test_a_file_of_quarters_has_four_outcomes_a_year_and_the_same_at_their_ends():
    quarters = quarterly(ANNUAL.to_numpy().repeat(4, axis=0), ANNUAL, f"{ANNUAL.index[0]}Q1")
    ends = quarters[quarters.index.quarter == 4]
    runs = [ewbacktest.run(with_losses(saved(x))) for x in (ANNUAL, ends, quarters)]
    values, counts = (
        [pooled(result, "basel", "loss_concordance", column) for result in runs]
        for column in ("value", "n")
    )
    assert (values[0], counts[0], 4 * counts[0]) == (values[1], counts[1], counts[2])
    assert counts[0] == ANNUAL.shape[1] * (len(ANNUAL) - 3)


@pytest.mark.parametrize("value", [-0.4, 2500])
def test_what_cannot_be_per_cent_is_refused(value):
    spoilt = ANNUAL.copy()
    spoilt.iloc[5, 2] = value
    place = rf"npl.csv.*SIM03 has {value} in {ANNUAL.index[5]}, which cannot be"
    with pytest.raises(InputError, match=place):
        ewbacktest.run(with_losses(saved(spoilt)))


def test_fractions_are_noticed():
    result = ewbacktest.run(with_losses(saved(ANNUAL / 100)))
    assert any("set scale = 100" in notice for notice in result.notices)


def test_losses_of_other_countries_or_times_are_refused():
    with pytest.raises(InputError, match="has no non-performing loans for SIM01"):
        ewbacktest.run(with_losses(saved(ANNUAL.set_axis(ANNUAL.index - 100))))
    with pytest.raises(InputError, match="has no values for SIM01"):
        ewbacktest.run(with_losses(saved(ANNUAL.iloc[:, :2].set_axis(["AUT", "BEL"], axis=1))))


def test_a_run_without_crises_is_stored_drawn_and_repeated_without_its_file():
    studies = {"robustness": {}, "short_samples": {"years": [6, 10]}, "out_of_sample": {}}
    result = ewbacktest.run(with_losses(saved(ANNUAL), crises=None, **studies), out="out")
    low, value, high = (
        pooled(result, "basel", "loss_concordance", x) for x in ("low", "value", "high")
    )
    assert 0.5 < low < value < high
    assert [x["outcome"] for x in result.verdict["yardsticks"]] == ["losses"]
    assert result.ranking["rank"].notna().all()
    assert result.tables["short_samples"]["loss_concordance"].notna().all()
    eras = result.tables["auroc_differences"].query("dimension == 'period' and loss_n > 0")
    assert eras["loss_n"].tail(2).sum() == pooled(result, "basel", "loss_concordance", "n")
    assert Path("out/figures/loss_concordance.png").exists()

    Path("npl.csv").unlink()
    assert Result.load("out").verdict == result.verdict
    assert "Confirmed" in cli("repeat", "out").stdout


def test_the_choice_of_a_year_knows_no_later_share():
    studies = {"crises": None, "out_of_sample": {}}
    before = ewbacktest.run(with_losses(saved(ANNUAL), **studies)).tables["choice_backtest"]
    year = int(before["period"].iloc[0][:4])
    assert year == ANNUAL.index[0] + 4 + 3  # five years of losses, each known three years later
    other = ANNUAL.copy()
    other.loc[year + 1 :] = other.loc[year + 1 :].to_numpy()[:, ::-1]
    after = ewbacktest.run(with_losses(saved(other), **studies)).tables["choice_backtest"]
    then, afterwards = (
        ["period", "estimator", "score_then"],
        "incumbent_loss_concordance_afterwards",
    )
    assert before.loc[0, then].equals(after.loc[0, then])
    assert before.loc[0, afterwards] != after.loc[0, afterwards]


def test_one_country_s_losses_are_shown_and_rank_nothing():
    own = {"data": {"ratio": quarterly(walk(140))}, "crises": None}
    shares = pd.DataFrame({"AUT": 5 + np.sin(np.arange(25))}, range(2000, 2025))
    result = ewbacktest.run(with_losses(saved(shares), **own))
    assert result.tables["losses"]["share"].tolist() == pytest.approx(shares["AUT"].tolist())
    assert result.ranking.query("utility == 'foresight'")["rank"].isna().all()
    assert result.verdict["advice"] == "keep"


def test_borrowed_losses_judge_and_one_s_own_do_not():
    reference = {"data": {"ratio": WORLD.panel["ratio"]}, "losses": {"source": saved(ANNUAL)}}
    national = {"data": {"ratio": quarterly(walk(60))}, "crises": None, "international": reference}
    shares = pd.DataFrame({"AUT": 5 + np.sin(np.arange(15))}, range(1990, 2005))
    borrowed = ewbacktest.run(with_losses(saved(shares, "own.csv"), **national))
    same = {"data": reference["data"], "evaluation": {"history": 60, "draws": 0}}
    direct = ewbacktest.run(with_losses("npl.csv", crises=None, **same))
    found, expected = (pooled(x, "basel", "loss_concordance") for x in (borrowed, direct))
    assert found == pytest.approx(expected)


def test_the_world_bank_s_own_download_is_read(real_data):
    """It is zipped with its metadata, and has the years across."""
    long = pd.read_csv(next(real_data.glob("wdi_fb*")))
    long["Indicator Name"], long["Indicator Code"] = "Bank nonperforming loans", "FB.AST.NPER.ZS"
    keys = ["Country Name", "Country Code", "Indicator Name", "Indicator Code"]
    table = long.pivot(index=keys, columns="Year", values="Value").to_csv()
    with zipfile.ZipFile("API_FB.AST.NPER.ZS_DS2_en_csv_v2_1.zip", "w") as archive:
        top = (
            '"Data Source","World Development Indicators",\n\n"Last Updated Date","2026-07-01",\n\n'
        )
        archive.writestr("API_FB.AST.NPER.ZS_DS2_en_csv_v2_1.csv", top + table)
        archive.writestr("Metadata_Country_API_FB.AST.NPER.ZS.csv", "Country Code,Region\nAUT,EU\n")
    experiment = standard_race(losses={"source": NPL}, evaluation={"draws": 0})
    experiment |= {"data": {"ratio": str(real_data / "WS_CREDIT_GAP_csv_col.csv")}}
    del experiment["crises"]
    result = ewbacktest.run(experiment, data_dir=".")
    assert pooled(result, "basel", "loss_concordance") == pytest.approx(0.66910, abs=6e-6)


def test_a_bundled_experiment_without_the_file_scores_crises_and_says_how_to_get_it(shared):
    ignore = shutil.ignore_patterns("wdi_fb*", "earlier")
    shutil.copytree(shared, "data", ignore=ignore, copy_function=lambda a, b: Path(b).symlink_to(a))
    changes = {"evaluation.draws": 0, "short_samples.years": [10]}
    result = ewbacktest.run("short-samples", data_dir="data", overrides=changes)
    assert [x["outcome"] for x in result.verdict["yardsticks"]] == ["crises"]
    assert any(f"ewbacktest fetch {NPL}" in notice for notice in result.notices)
    with pytest.raises(InputError, match=NPL):
        ewbacktest.run(standard_race(losses={"source": NPL}), data_dir="data")
