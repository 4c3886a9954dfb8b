"""Our own parsers under arbitrary input: the right value or an InputError, and nothing else.

HYPOTHESIS_PROFILE=long runs fifty times as many cases, unseeded.
"""

import math
import re
import tempfile
from contextlib import suppress

import numpy as np
import pandas as pd
from helpers import quarterly, walk
from hypothesis import given, settings
from hypothesis import strategies as st

import ewbacktest
from ewbacktest import InputError, bundled
from ewbacktest.chronology.load import read_database
from ewbacktest.chronology.schema import CrisisSource
from ewbacktest.data import periods
from ewbacktest.data.choosing.selection import Book
from ewbacktest.data.files import numbers
from ewbacktest.data.files.sheets import read_sheets
from ewbacktest.data.periods.dating import Dating, resolve
from ewbacktest.data.schema import Source
from ewbacktest.data.series import gather
from ewbacktest.experiment.file.grid import line_up
from ewbacktest.experiment.file.overrides import parse_assignments
from ewbacktest.experiment.file.reader import parse, read_experiment
from ewbacktest.report.csv_files import csv_chunks, kind_of, read_csv

NEAR_MISSES = st.text("0123456789QqMmIVja:/.,-+ e%()'²٣\n", max_size=14) | st.text(max_size=8)
WORDS = [
    "country",
    "period",
    "value",
    "year",
    "quarter",
    "start",
    "end",
    "credit",
    "gdp",
    "iso",
    "crisisJST",
    "a,geo\\time",
    "Q:US:P:A:A",
    "2008Q1",
    "2008Q2",
    "2008Q3",
    "2008",
    "2009",
    "2008-03-31",
    "1/4/2008",
    "2008:1",
    "1",
    "68.1",
    "68,1",
    "1,234",
    "UK",
    "NA",
    "",
    "",
    "..",
    '"',
]
TABLES = st.lists(st.lists(st.sampled_from(WORDS) | NEAR_MISSES, max_size=5), max_size=7)


@given(NEAR_MISSES | st.floats() | st.dates())
def test_any_cell_is_a_period_or_not(cell):
    if found := periods.stamp_in_period_column(cell):
        with suppress(InputError):
            ((frequency, ordinal),) = resolve([found], Dating(), "cell")
            assert found.year - ordinal // frequency in (0, 543)  # the Buddhist era


@given(st.integers(1500 * 12, 2029 * 12), st.sampled_from([1, 4, 12]), st.integers(5, 30))
def test_labels_read_back(month, frequency, length):
    first = month * frequency // 12
    stamps = [periods.stamp(periods.label(first + i, frequency)) for i in range(length)]
    assert resolve(stamps, Dating(), "labels") == [(frequency, first + i) for i in range(length)]


@given(NEAR_MISSES)
def test_any_text_is_a_number_or_not(text):
    value = numbers.number(text, ".")
    assert value is None or not math.isnan(value)
    if value is not None and "," not in text:
        with suppress(ValueError):
            assert value == float(text)
    assert isinstance(numbers.is_missing(text), bool)


@given(
    st.integers(-(10**12), 10**12),
    st.sampled_from(["", " ", "\xa0", "'", "other"]),
    st.sampled_from(".,"),
)
def test_written_numbers_read_back(cents, thousands, decimal):
    marks = {
        ",": {".": ",", ",": "."}[decimal] if thousands == "other" else thousands,
        ".": decimal,
    }
    text = f"{cents / 100:,.2f}".translate(str.maketrans(marks))
    assert numbers.evident_decimal([text]) == decimal
    assert numbers.number(text, decimal) == cents / 100


def read_both_ways(content):
    with suppress(InputError):
        source = Source(file="a")
        values = gather(*Book(read_sheets(content, "a")).choose(source, "ratio"), source, ()).frame
        assert not np.isinf(values).any(axis=None)
    with suppress(InputError):
        episodes = read_database(read_sheets(content, "a"), CrisisSource(file="a")).episodes
        assert all(episode.start <= episode.end for episode in episodes)


@given(TABLES, st.sampled_from(",;\t"))
def test_any_table(rows, delimiter):
    read_both_ways("\n".join(map(delimiter.join, rows)).encode())


@given(
    st.sampled_from(
        [b"", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"\xff\xfe", b"<stata_dta>"]
    ),
    st.binary(max_size=60),
)
def test_any_bytes(start, rest):
    read_both_ways(start + rest)


@given(
    st.sampled_from(
        [
            quarterly(walk(6, columns=2)).round(1).to_csv(),
            "country,start,end\nUK,2007Q3,2010Q1\nUS,1988,1988\n",
        ]
    ),
    st.lists(
        st.tuples(
            st.integers(0, 120), st.integers(0, 3), st.sampled_from([*WORDS, ",", "\n", "\r"])
        ),
        max_size=4,
    ),
)
def test_damaged_files(text, edits):
    for at, cut, inserted in edits:
        text = text[:at] + inserted + text[at + cut :]
    read_both_ways(text.encode())


VALUES = st.recursive(
    st.booleans()
    | st.integers(-3, 10**20)
    | st.floats()
    | st.dates()
    | st.sampled_from(["basel", "2008Q1", "pedersen", "", "auroc"])
    | NEAR_MISSES,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["file", "method", "weights", "x"]), inner, max_size=2)
    ),
    max_leaves=4,
)
KEYS = [
    "format",
    "name",
    "seed",
    "data",
    "data.ratio",
    "data.end",
    "data.countries",
    "data.series.x",
    "data.ratio.breaks",
    "crises.sources",
    "estimator",
    "estimator.2",
    "estimator.2.method",
    "estimator.2.smoothing",
    "estimator.2.name",
    "estimator.2.buffer_bounds",
    "estimator.4.forecast",
    "estimator.4.window",
    "evaluation.warning_window",
    "evaluation.logit_lag",
    "evaluation.incumbent",
    "utility",
    "utility.O1",
    "utility.u.weights",
    "buffer.step",
    "buffer.bounds",
    "robustness.periods",
    "out_of_sample.model",
    "simulation.years",
    "report.decisions",
    "seed.x",
    "published",
]


@given(st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=2))
def test_any_value_under_any_key(changes):
    with suppress(InputError):
        experiment = read_experiment("demo", changes).experiment
        assert all(entry.name for entry in line_up(experiment.estimator, experiment.seed, "demo"))


@given(
    st.integers(0, 700),
    st.integers(0, 5),
    NEAR_MISSES | st.sampled_from(['"', "[", "\\", "=", "[[estimator]]"]),
)
def test_damaged_experiment_files(at, cut, inserted):
    text = bundled.experiments()["demo"].read_text()
    with suppress(InputError):
        experiment = read_experiment(
            parse(text[:at] + inserted + text[at + cut :], "demo")
        ).experiment
        assert line_up(experiment.estimator, 0, "demo")
    with suppress(InputError):
        assert len(parse_assignments([f"data.ratio={inserted}"])) == 1


@given(
    st.lists(
        st.tuples(
            st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), max_size=6)
            | st.sampled_from(["=1+1", "'=1", "NA", "-x"]),
            st.floats(-1e12, 1e12) | st.just(math.nan),
        ),
        min_size=1,
        max_size=5,
    )
)
def test_stored_tables_read_back(rows):
    table = pd.DataFrame(rows, columns=["text", "number"]).assign(flag=True)
    again = read_csv(
        "".join(csv_chunks(table)).encode(),
        {name: kind_of(column) for name, column in table.items()},
    )
    assert again["text"].tolist() == table["text"].tolist()
    np.testing.assert_allclose(again["number"], table["number"], rtol=1e-9)


@given(st.integers(0, 999))
def test_the_order_of_rows_and_columns_is_no_matter(seed):
    frame = quarterly(walk(10, seed, 3))
    long = frame.rename_axis("period").reset_index().melt("period", var_name="country")
    shuffled = long.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
    np.testing.assert_array_equal(ewbacktest.read_panel(shuffled)["ratio"], frame)


RIVALS = [
    {"method": ["hp", "two-sided", "adjusted-hp", "rolling-hp"], "smoothing": "pedersen-recursive"},
    {"method": ["hamilton", "christiano-fitzgerald", "change", "growth", "moving-average"]},
    {
        "method": "augmented",
        "forecast": ["linear", "ari"],
        "end_point": True,
        "buffer_bounds": "recursive",
    },
    {"method": "corrected", "fit": ["recursive", "full-sample"], "buffer_bounds": "calibrated"},
    {"method": "restricted", "align": True, "draws": 100},
    {"method": "multivariate-hp", "regressors": ["ratio"]},
    {"method": "ensemble", "members": ["basel"]},
]


@settings(max_examples=settings().max_examples // 8)
@given(st.integers(0, 10**6))
def test_any_small_study_gives_a_result_or_an_input_error(seed):
    rng = np.random.default_rng(seed)
    frequency, length, width = (
        rng.choice(["Y", "Q", "Q", "M"]),
        rng.integers(4, 130),
        rng.choice([1, 2, 9]),
    )
    values = walk(length, seed, width) * rng.choice([1, 1, 0, -1, 1e9], width)
    values[rng.random(values.shape) < rng.choice([0, 0.03])] = np.nan
    frame = pd.DataFrame(
        values, pd.period_range("1900", periods=length, freq=frequency)
    ).add_prefix("Land ")
    starts = 1900 + rng.integers(0, frame.index[-1].year - 1898, 3 * width)
    crises = pd.DataFrame({"country": rng.choice(frame.columns, 3 * width), "start": starts})
    optional = {
        "crises": {"sources": [crises]},
        "out_of_sample": {
            "model": [{"name": "m", "kind": "fixed-effects-logit", "indicators": ["basel"]}],
            "refit_every": 6,
        },
        "robustness": {"groups": {"first": ["Land 0"]}},
        "utility": {
            "O1": {},
            "u": {"weights": {"buffer_in_calm": 1, "similarity": 1, "precision@0.1": 1}},
        },
        "buffer": {"step": 0.25, "neutral": 1},
    }
    experiment = {
        "data": {"ratio": {"file": frame, "holes": "split"}},
        "estimator": [{"method": "basel"}, *(rival for rival in RIVALS if rng.random() < 0.3)],
        "evaluation": {"burn_in": int(rng.integers(0, length)) // 2, "draws": 100},
        "report": dict.fromkeys(["html", "figures"], bool(rng.random() < 0.2)),
    } | {key: table for key, table in optional.items() if rng.random() < 0.7}
    with suppress(InputError), tempfile.TemporaryDirectory() as out:
        result = ewbacktest.run(experiment, out=out)
        assert not [
            notice for notice in result.notices if re.search(r"FAILED: \w+(Error|Warning)", notice)
        ]
        assert (result.metrics.loc[result.metrics["value"].isna(), "note"] != "").all()
        assert (result.ranking.loc[result.ranking["rank"].isna(), "note"] != "").all()
        assert np.isfinite(result.ranking.dropna(subset="rank")["score"]).all()
