"""The Macrohistory Database's series."""

import numpy as np
import pandas as pd
import pytest

import ewbacktest
from ewbacktest import read_panel


@pytest.mark.parametrize("file", ["JSTdatasetR6.xlsx", "earlier/JSTdatasetR4.dta"])
def test_jst_loans_over_gdp(shared, file):
    raw = (
        pd.read_stata(shared / file)
        if file.endswith("dta")
        else pd.read_excel(shared / file, engine="calamine")
    )
    raw = raw.query("iso == 'DEU'")
    np.testing.assert_allclose(
        read_panel(shared / file)["ratio"]["DEU"], 100 * raw["tloans"] / raw["gdp"], rtol=1e-6
    )


def test_a_race_over_150_years(real_data):
    result = ewbacktest.run(
        {
            "data": {"ratio": "jst"},
            "crises": {"sources": ["jst"]},
            "estimator": [{"method": ["basel", "augmented", "corrected", "hamilton", "change"]}],
        }
    )
    settings = result.manifest["experiment"]
    assert (settings["evaluation"]["burn_in"], settings["evaluation"]["warning_window"]) == (
        10,
        [2, 4],
    )
    assert settings["estimator"][1]["smoothing"] == 1562.5
    germany = result.gaps.query("estimator == 'basel' and country == 'DEU'").set_index("period")
    assert germany.loc["1946":"1955", "burn_in"].all()
    assert germany.loc["1946", "real_time"] == 0
    assert result.manifest["sample"]["crises"] > 40
    assert result.ranking["rank"].notna().sum() >= 4
