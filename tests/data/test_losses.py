"""Shares of non-performing loans that make no sense, and settings that cannot apply to them."""

import pytest
from reading import load, losses_of, typed

from ewbacktest import InputError
from ewbacktest.data.losses import LossSettings, load_losses
from ewbacktest.data.sources.library import Library

SOUND = [3.5, 4.5, 6.0, 5.5, 4.0, 3.0, 3.5, 7.5, 9.0, 6.5, 5.0, 4.5, 4.0, 3.5]


def shares(values):
    return typed("|".join(["year,CHL", *(f"{2000 + n},{x}" for n, x in enumerate(values))]))


def test_sound_shares_get_no_notice():
    assert losses_of(shares(SOUND), "CHL")[1] == ""


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ([x / 100 for x in SOUND[:5]] + SOUND[5:], "its unit, and was left as it is: CHL 2005"),
        ([3.5] * 14, "never changes for CHL"),
        ([*SOUND[:5], 0, *SOUND[6:]], "taken for missing values: CHL 2005"),
    ],
)
def test_suspect_shares(values, said):
    assert said in losses_of(shares(values), "CHL")[1]


def test_the_end_and_the_excluded_periods_of_the_data_leave_the_shares_whole():
    ratio = typed("|".join(["year,CHL", *(f"{year},50" for year in range(2000, 2014))]), "r.csv")
    panel, _ = load(ratio=ratio, end="2005", exclude=[["2004", "2004"]])
    losses = load_losses(LossSettings(source=shares(SOUND)), panel, Library(), 0)
    assert losses.rises[:, 0].tolist() == [2, 0, 0, 0, 3.5, 6]


def test_losses_that_are_all_equal_are_refused():
    file = typed("|".join(["year,CHL,PER", *(f"{2000 + n},{n},{n + 2}" for n in range(1, 20))]))
    with pytest.raises(InputError, match="always rises by 3 points in 3 years"):
        losses_of(file, "CHL", "PER")


@pytest.mark.parametrize("setting", [{"over_gdp": True}, {"deflate": "cpi"}, {"common": True}])
def test_idle_settings(setting):
    table, said = losses_of({"file": shares(SOUND), **setting}, "CHL")
    assert table["share"].tolist() == SOUND
    assert f"{next(iter(setting))} cannot apply to losses" in said
