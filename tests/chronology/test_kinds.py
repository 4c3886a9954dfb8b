import numpy as np
from helpers import panel_of, walk

from ewbacktest.chronology.chronology import Chronology, Episode, years
from ewbacktest.chronology.kinds import by_kind
from ewbacktest.chronology.labels import make_labels
from ewbacktest.chronology.merge import merge


def test_a_crisis_of_another_kind_and_its_run_up_are_unknown():
    coverage = {"AUT": (years(1990, 2019),)}
    episodes = (
        Episode("AUT", *years(1998, 1998), banking=True, origin="both"),
        Episode("AUT", *years(2008, 2008), origin="imported"),
    )
    kinds = by_kind([Chronology("one", episodes, coverage)])
    assert {kind: [e.start // 4 for e in c.episodes] for kind, c in kinds.items()} == {
        "banking": [1998],
        "domestic": [1998],
        "imported": [2008],
    }
    warning = make_labels(kinds["domestic"], panel_of(walk(100)), (5, 16)).warning[:, 0]
    assert (warning[16:28] == 1).all()
    assert (warning[36:56] == 0).all()
    assert np.isnan(warning[56:76]).all()


def test_sources_that_state_no_kind_give_none(load):
    assert by_kind(load("alessandri-2020")) == {}
    assert list(by_kind(load("jst"))) == ["banking"]


def test_kinds_of_the_three_databases(load):
    sources = load("esrb", "laeven-valencia", "jst")
    merged, kinds = merge(sources), by_kind(sources)
    domestic, imported = (set(kinds[kind].episodes) for kind in ("domestic", "imported"))
    assert not domestic & imported
    assert domestic | imported == {e for e in merged.episodes if "esrb" in e.sources}
    assert {e for e in merged.episodes if e.sources != ("esrb",)} < set(kinds["banking"].episodes)
    countries, span = list(merged.coverage), years(1870, 2020)
    for chronology in kinds.values():
        calm = chronology.states(countries, span) == 0
        assert (merged.states(countries, span)[calm] == 0).all()
    assert np.isnan(kinds["domestic"].states(["USA"], span)).all()
