from itertools import combinations

import numpy as np
import pytest
from helpers import cli_table, write
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

from ewbacktest import read_crises
from ewbacktest.chronology.chronology import Chronology, Episode, years
from ewbacktest.chronology.merge import disagreements, merge

VOTES = ("majority", "intersection", "priority")
THREE = ("esrb", "laeven-valencia", "jst")


def files(*bodies):
    return [write(f"{i}.csv", f"country,start,end\n{body}\n") for i, body in enumerate(bodies)]


@pytest.mark.parametrize("rule", VOTES)
def test_votes_neither_erase_nor_invent_real_crises(load, spans, rule):
    merged = merge(load(*THREE), rule)
    assert spans(merged, "USA")[-1] == "2007Q4-2011Q4"
    assert spans(merged, "ESP")[-1] == "2008Q3-2013Q4"
    assert spans(merged, "GRC") == ["2008Q3-2018Q3"]
    assert "1988Q3-1993Q4" in spans(merged, "NOR")


def test_what_one_real_source_lists_alone_is_unknown(load):
    sources = load(*THREE)
    assert np.isnan(merge(sources, "majority").states(["DEU"], years(2001, 2003))).all()
    first = disagreements(sources).query("country == 'USA'").iloc[0]
    assert first.tolist() == ["USA", "1984Q1", "1984Q4", "jst", "laeven-valencia"]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("union", "CHL 2005, FRA 2005, GBR 2000, PER 2005, USA 1990"),
        ("majority", "GBR 2000, PER 2005, USA 1990"),
        ("intersection", "GBR 2000, USA 1990"),
        ("priority", "FRA 2005, GBR 2000, USA 1990"),
    ],
)
def test_rules_apply_among_the_sources_that_cover(rule, expected):
    sources = files(
        "UK,2000Q1,2001Q1\nUS,1990Q1,1990Q2\nPE,,\nCL,,",
        "UK,2000Q3,2001Q2\nFR,2005,2005\nPE,2005,2005\nCL,2005,2005",
        "UK,2001Q1,2001Q4\nUK,2002Q1,2002Q4\nFR,,\nPE,2005,2005",
    )
    table = cli_table("crises", *sources, "--rule", rule)
    assert ", ".join(table["country"] + " " + table["start"].str[:4]) == expected
    assert table.query("country == 'GBR'")["end"].item() == "2002Q4"


@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [
        ("2007,", "2007-09,2008-01", ["2007Q3-2008Q1"]),
        ("2007Q1,", "2007Q1,2007Q2", ["2007Q1-2007Q2"]),
        ("2007Q1,", "2007Q3,", ["2007Q1-2008Q2"]),
        ("2007Q1,2007Q1", "2008Q1,2008Q2", ["2007Q1-2008Q2"]),
        ("2007Q1,2007Q1", "2008Q2,2008Q2", []),
        ("2007,", "2008Q4,2009Q4", ["2007Q1-2009Q4"]),
        ("2007,", "2009Q1,2009Q4", []),
    ],
)
def test_what_is_one_event_and_how_it_is_dated(spans, one, other, expected):
    assert spans(read_crises(*files(f"UK,{one}", f"UK,{other}"), rule="intersection")) == expected


def test_a_start_known_by_year_yields_in_a_union(spans):
    assert spans(read_crises(*files("UK,2007,", "UK,2007-09,2008-01"))) == ["2007Q3-2008Q1"]


SPAN = (0, 99)


@st.composite
def chronologies(draw, vague=True):
    found = []
    for number in range(draw(st.integers(1, 4))):
        first, last = draw(st.integers(0, 30)), draw(st.integers(50, 80))
        episodes = []
        for start in draw(st.lists(st.integers(first, last), max_size=4)):
            by_year, assumed = (vague and draw(st.booleans()) for _ in range(2))
            start -= start % 4 * by_year
            end = start + draw(st.integers(3 * by_year, 10))
            episodes.append(Episode("AUT", start, end, (), by_year, assumed))
        found.append(Chronology(str(number), tuple(episodes), {"AUT": ((first, last),)}))
    return found


def states(chronology):
    return chronology.states(["AUT"], SPAN)[:, 0]


@given(chronologies(vague=False), st.sampled_from(VOTES))
def test_votes_follow_their_definition(sources, rule):
    listed = [(i, e.start, e.end) for i, source in enumerate(sources) for e in source.episodes]
    links = np.eye(len(listed))
    for (m, (i, a, b)), (n, (j, c, d)) in combinations(enumerate(listed), 2):
        gap = max(a, c) - min(b, d)
        links[m, n] = gap <= 1 if i == j else gap <= 0 or abs(a - c) <= 4
    own = np.array([states(source) for source in sources])
    expected = np.where((own == 0).any(axis=0) & ~(own == 1).any(axis=0), 0, np.nan)
    count, event = connected_components(links, directed=False)
    for number in range(count):
        who, starts, ends = np.array(listed)[event == number].T
        votes = [i in who for i in range(len(sources)) if np.isfinite(own[i, starts.min()])]
        shares = {"majority": np.mean(votes) > 0.5, "intersection": all(votes)}
        if shares.get(rule, votes[0]):
            expected[starts.min() : ends.max() + 1] = 1
    np.testing.assert_equal(states(merge(sources, rule)), expected)


@given(chronologies(), st.sampled_from(VOTES))
def test_a_vote_makes_no_crisis_calm_and_starts_none_of_its_own(sources, rule):
    merged, own = merge(sources, rule), np.array([states(source) for source in sources])
    assert not ((states(merged) == 0) & ((own == 1).any(axis=0) | np.isnan(own).all(axis=0))).any()
    assert {e.start for e in merged.episodes} <= {e.start for s in sources for e in s.episodes}


@given(chronologies())
def test_the_votes_nest_and_only_priority_minds_the_order(sources):
    most, every, first = (states(merge(sources, rule)) == 1 for rule in VOTES)
    assert ((every <= most) & (every <= first)).all()
    for rule in ("majority", "intersection", "union"):
        np.testing.assert_equal(states(merge(sources, rule)), states(merge(sources[::-1], rule)))


@given(chronologies(vague=False), st.sampled_from(VOTES))
def test_sources_that_agree_are_left_as_they_are(sources, rule):
    np.testing.assert_equal(states(merge(sources[:1], rule)), states(sources[0]))
    union = merge(sources)
    assert merge([union] * 3, rule).coverage == union.coverage
