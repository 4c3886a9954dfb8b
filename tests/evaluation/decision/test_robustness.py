"""Named estimators and ready-made groups among the variants."""

import pytest
from helpers import pooled, simulated, standard_race

import ewbacktest
from ewbacktest.data.country_groups import group

QUICK = {"format": 2, "report": {"vintages": 0}}


def test_named_estimators_are_shown_in_every_variant_beside_the_challenger():
    rivals = {"method": ["change", "moving-average", "two-sided", "hamilton"]}
    robustness = {"estimators": ["two-sided", "hamilton", "basel"]}
    result = ewbacktest.run(simulated(rivals, robustness=robustness, **QUICK))
    table = result.tables["auroc_differences"]
    variants = table.groupby("estimator", sort=False)["variant"].agg(tuple)
    expected = dict.fromkeys([result.verdict.challenger, "two-sided", "hamilton"])
    assert variants.index.tolist() == list(expected)
    assert variants.nunique() == 1
    assert set(table.loc[table["looks_ahead"], "estimator"]) == {"two-sided"}
    main = table.query("dimension == 'main' and estimator == 'two-sided'")["auroc"].item()
    assert main == pytest.approx(pooled(result, "two-sided", "auroc"), abs=0.005)
    assert any("names basel, the incumbent" in text for text in result.notices)
    assert len(result.plot("auroc_differences").legends[0].get_texts()) == len(expected)


@pytest.mark.parametrize(
    ("robustness", "said"),
    [
        ({"estimators": "basle"}, 'robustness.estimators names "basle".*Did you mean "basel"'),
        ({"groups": ["rich"]}, "'rich' is no ready-made group"),
    ],
)
def test_an_unknown_name_is_refused(robustness, said):
    with pytest.raises(ewbacktest.InputError, match=said):
        ewbacktest.run(simulated(robustness=robustness, **QUICK))


def test_the_groups_are_as_large_as_the_imf_says():
    assert (len(group("advanced")), len(group("emerging"))) == (41, 155)


def test_economies_that_the_imf_does_not_know_are_in_neither_group():
    result = ewbacktest.run(
        simulated({"method": "change"}, robustness={"groups": "emerging"}, **QUICK)
    )
    assert "countries" not in set(result.tables["robustness"]["dimension"])
    assert any("in neither group: SIM01" in text for text in result.notices)


def test_the_two_groups_split_the_bis_panel(real_data):
    robustness = {"groups": ["advanced", "emerging"], "warning_windows": [], "kinds": False}
    result = ewbacktest.run(standard_race({"method": "change"}, robustness=robustness))
    table = result.tables["auroc_differences"].set_index("variant")
    assert table.loc[["advanced", "emerging"], ["n", "crises"]].sum().tolist() == [4700, 47]
