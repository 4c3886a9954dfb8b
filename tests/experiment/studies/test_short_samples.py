"""Warning power against years of history."""

import pytest
from helpers import standard_race

import ewbacktest

REFERENCE = {  # basel; basel with all history; augmented; change; moving average
    6: (0.55053, 0.650, 0.64183, 0.63644, 0.65163),
    10: (0.54817, 0.650, 0.61241, 0.63644, 0.66917),
    15: (0.61890, 0.655, 0.63854, 0.63444, 0.67558),
    20: (0.67407, 0.687, 0.68585, 0.66850, 0.70852),
}


@pytest.mark.parametrize("race", [{}, {"history": 40}])
def test_the_reference_values(real_data, race):
    rivals = {"method": "augmented", "forecast": "moving-average", "horizon": 8}
    experiment = standard_race(rivals, {"method": ["change", "moving-average"]})
    result = ewbacktest.run(
        experiment | {"evaluation": race, "short_samples": {"years": list(REFERENCE)}}
    )
    table = result.tables["short_samples"].set_index(["years", "estimator"])
    for years, (basel, whole, *others) in REFERENCE.items():
        assert table.loc[years, "auroc"].round(5).tolist() == [basel, *others]
        assert round(table.loc[(years, "basel"), "whole_history_auroc"], 3) == whole
    lead = table.loc[(10, "moving-average"), ["difference", "low", "high"]]
    assert lead.tolist() == pytest.approx([0.12, 0.04, 0.20], abs=0.02)
    assert table.loc[20, "common_auroc"].tolist() == table.loc[20, "auroc"].tolist()
