"""Objects in and objects out: what a researcher does in a notebook."""

import os
import time
import zipfile
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, cli, pooled, simulated, standard_race
from matplotlib.figure import Figure
from sklearn.metrics import roc_auc_score

import ewbacktest
from ewbacktest import (
    Description,
    Estimate,
    Estimator,
    InputError,
    Notice,
    Result,
    plug_ins,
    workers,
)
from ewbacktest.estimators import registry
from ewbacktest.workers import pool, processes

LIGHT = {"evaluation": {"draws": 0}, "report": {"vintages": 0, "leaders": 1}}
PAGE = dict.fromkeys(["figures", "note", "workbook"], False) | {"vintages": 0}


class Median(Estimator):
    """The distance from a mean of moving medians."""

    method: ClassVar[str] = "median"
    windows: list[int] = [20]  # noqa: RUF012
    then: Callable | None = None

    def compute(self, panel):
        ratio = panel[self.series]
        gap = ratio - sum(ratio.rolling(n).median() for n in self.windows) / len(self.windows)
        gap = self.then(gap) if self.then else gap
        return Estimate(gap, gap)

    def describe(self, words):
        return Description(
            "Off the middle", "It is simple.", f"y − middle_{{{self.windows[1]}}}(y)"
        )


@pytest.fixture(autouse=True)
def _nothing_stays_registered(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})
    monkeypatch.setattr(plug_ins, "registered", {})


@cache
def usual():
    rivals = {"method": "change", "periods": [8, 12, 16, 20]}, {"method": "two-sided"}
    evaluation = {"draws": 0, "end": "2015Q4", "logit_lag": [4, 8]}
    tables = LIGHT | {"evaluation": evaluation, "losses": {"source": "simulated"}}
    return ewbacktest.run(simulated(*rivals, **tables))


def test_our_objects_give_what_their_files_and_tables_give():
    panel, crises = ewbacktest.read_panel("simulated"), ewbacktest.read_crises("simulated")
    rivals = [
        {"method": "change", "periods": 8},
        {"method": "hp", "name": "quick", "smoothing": 1600},
    ]
    expected = ewbacktest.run(simulated(*rivals, **LIGHT))
    objects = [
        ewbacktest.estimator("basel"),
        ewbacktest.estimator("change", periods=8),
        {"method": ewbacktest.estimator("hp"), "name": "quick"},
    ]
    result = ewbacktest.run(
        LIGHT | {"data": panel, "crises": crises, "estimator": objects},
        overrides={"estimator.quick.smoothing": 1600},
        out="run",
        report=False,
    )
    for name in ("gaps", "metrics", "ranking"):
        pd.testing.assert_frame_equal(result.tables[name], expected.tables[name])
    assert [file["source"] for file in result.manifest["inputs"]] == ["Panel 1", "Chronology 1"]
    assert ewbacktest.repeat("run").confirmed


def test_objects_serve_as_losses_and_as_other_panels():
    shares = usual().tables["losses"].assign(period=lambda x: x["period"].str[:4])
    files = {key: simulated()[key] for key in ("data", "crises")}
    files["losses"] = {"source": "simulated"}
    objects = {
        "data": ewbacktest.read_panel("simulated"),
        "crises": ewbacktest.read_crises("simulated"),
        "losses": ewbacktest.read_panel(shares[["country", "period", "share"]]),
    }
    short = objects["data"]["ratio"]["SIM01"].iloc[-60:]
    national = LIGHT | {"format": 2, "data": short, "estimator": {"method": ["basel", "change"]}}
    expected, found = (
        ewbacktest.run(national | {"international": other, "confirmation": {"other": other}})
        for other in (files, objects)
    )
    assert found.design()["losses"].count() > 100
    assert found.tables.keys() == expected.tables.keys() >= {"confirmation"}
    for name, table in expected.tables.items():
        pd.testing.assert_frame_equal(found.tables[name], table)


def test_a_chronology_that_was_read_first_means_what_its_source_means():
    """A start known by year alone yields to a precise one, and no coverage means the sample's."""
    rough = pd.DataFrame(
        {"country": ["SIM01", "SIM02"], "start": [2008, 1995], "end": [2009, 1996]}
    )
    precise = pd.DataFrame({"country": ["SIM01"], "start": ["2008Q3"], "end": ["2009Q4"]})
    expected, found = (
        ewbacktest.run(simulated(crises=sources, **LIGHT))
        for sources in ([rough, precise], [ewbacktest.read_crises(x) for x in (rough, precise)])
    )
    assert found.crises["start"].tolist() == ["2008Q3", "1995Q1"]
    assert np.isnan(found.design().loc[("SIM01", "2024Q1"), "warning"])
    pd.testing.assert_frame_equal(found.design(), expected.design())


def test_a_chronology_keeps_the_kinds_of_its_crises(real_data):
    sources = ["esrb", "laeven-valencia"]
    expected, found = (
        ewbacktest.run(standard_race(crises={"sources": own}, robustness={}, **LIGHT))
        for own in (sources, [ewbacktest.read_crises(source) for source in sources])
    )
    assert expected.tables["robustness"].isin(["banking", "imported"]).any(axis=None)
    pd.testing.assert_frame_equal(found.tables["robustness"], expected.tables["robustness"])


def test_a_panel_keeps_its_series_and_its_marks():
    ratio = ewbacktest.read_panel("simulated")["ratio"].rename(columns={"SIM01": "AUT"})
    prices = {"file": ratio * 2, "seasonal": "full-sample"}
    panel = ewbacktest.read_panel(
        ratio, countries=["AUT", "SIM02", "SIM03"], series={"prices": prices}
    )
    narrowed = ewbacktest.read_panel(panel, without="SIM03", end="2010Q4")
    pd.testing.assert_frame_equal(
        narrowed["prices"], panel["prices"].loc[:"2010Q4", ["AUT", "SIM02"]]
    )
    assert (narrowed.in_points, narrowed.hindsight) == ({"ratio"}, panel.hindsight)
    growth = ewbacktest.estimator("growth", series="prices")
    assert ewbacktest.gap(panel, method=growth)["looks_ahead"].all()
    beside = ewbacktest.read_panel(ratio, series={"own": {"file": panel, "series": "prices"}})
    assert list(beside.hindsight) == ["own"]
    assert ewbacktest.read_panel(replace(panel, simulated=True)).simulated


def test_invented_crises_mark_a_run_on_other_data():
    ratio, crises = ewbacktest.read_panel("simulated")["ratio"], ewbacktest.read_crises("simulated")
    sources = {"sources": {"file": crises, "end": "2009Q4"}}
    result = ewbacktest.run(simulated(data={"ratio": ratio}, crises=sources, **LIGHT))
    assert result.manifest["simulated"]
    assert (
        result.crises["start"].tolist() == crises.table().query("start < '2010'")["start"].tolist()
    )


def test_an_estimator_need_not_be_registered_until_it_is_repeated():
    own = Median(windows=[20, 40])
    mean = ewbacktest.estimator("ensemble", members=[own, ewbacktest.estimator("basel")])
    result = ewbacktest.run(simulated(own, mean, **LIGHT | {"report": PAGE}), out="run")
    gaps = Result.load("run").design().dropna(subset="basel")
    np.testing.assert_allclose(gaps["ensemble"], (gaps["median"] + gaps["basel"]) / 2, atol=1e-7)
    assert result.ranking["rank"].count() == 3
    assert 'the method "median"' in cli("repeat", "run", code=2).stderr
    ewbacktest.register(Median)
    assert ewbacktest.repeat("run").confirmed


def test_the_report_prints_a_plug_ins_formula_without_its_code():
    own = Median(windows=[20, 40])
    mean = {"method": "ensemble", "members": [own, ewbacktest.estimator("basel")]}
    report = PAGE | {"note": True, "chosen": "median"}
    ewbacktest.run(simulated(own, mean, **LIGHT | {"report": report})).save("run", report=False)
    cli("report", "run")
    page = Path("run/report.html").read_text("utf-8")
    assert "middle<sub>40</sub>(y)" in page
    assert "“Off the middle”" in page
    assert "y − middle" in zipfile.ZipFile("run/note.docx").read("word/document.xml").decode()


def test_a_setting_that_no_file_can_hold_is_described():
    ewbacktest.register(Median)
    ewbacktest.run(simulated(Median(then=np.tanh), **LIGHT | {"report": PAGE}), out="run")
    assert any("describe failed" in notice for notice in Result.load("run").notices)
    with pytest.raises(InputError, match=r"the then of the method \"median\", <ufunc 'tanh'>"):
        ewbacktest.repeat("run")


class Impostor(registry.method_class("basel")):
    pass


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (lambda: {"estimator": Impostor()}, "Impostor needs a name of its own"),
        (lambda: {"data": {"ratio": ewbacktest.read_crises("simulated")}}, "cannot stand there"),
        (lambda: {"crises": {"sources": ewbacktest.read_panel("simulated")}}, "cannot stand there"),
    ],
)
def test_an_object_out_of_place_is_refused(tables, message):
    with pytest.raises(InputError, match=message):
        ewbacktest.run(simulated(**tables()))


@pytest.fixture(params=["in memory", "loaded", "borrowed", *(f"format-{n}" for n in range(1, 5))])
def any_result(request):
    if request.param.startswith("format"):
        return Result.load(ROOT / "tests" / "stored" / request.param / "run")
    result = usual()
    if request.param == "borrowed":
        tables = simulated(format=2, **LIGHT)
        tables["international"] = {key: tables.pop(key) for key in ("data", "crises")}
        short = ewbacktest.read_panel("simulated")["ratio"]["SIM01"].iloc[-60:]
        result = ewbacktest.run(tables | {"data": {"ratio": short}})
    if request.param != "in memory":
        result.save("run", report=False)
        return Result.load("run")
    return result


def test_the_design_and_the_logit_are_those_of_the_run(any_result):
    name = any_result.verdict["incumbent"]
    cells = any_result.design([name]).dropna(subset=[name, "warning"])
    assert len(cells) == pooled(any_result, name, "auroc", "n")
    area = roc_auc_score(cells["warning"], cells[name])
    assert area == pytest.approx(pooled(any_result, name, "auroc"), abs=1e-7)

    for row in any_result.logit.query("estimator == @name and model == 'gap'").itertuples():
        fit = any_result.fit_logit(name, lag=row.lag)
        found = fit.params["gap"], fit.bse["gap"], fit.nobs, fit.aic
        assert found == pytest.approx(
            (row.coefficient, row.clustered_std_error, row.n, row.aic), 1e-5
        )
        assert fit.pvalues["gap"] == pytest.approx(
            getattr(row, "p_value", fit.pvalues["gap"]), 1e-4
        )
    assert "P>|t|" in str(fit.summary())


def test_the_design_is_empty_where_nothing_is_scored():
    with pytest.warns(Notice, match="two-sided: looks ahead"):
        design = usual().design()
    assert list(design)[-4:] == ["two-sided", "warning", "crisis", "losses"]
    assert design.index.names == ["country", "period"]
    assert design["basel"].count() == usual().manifest["sample"]["scored"]
    assert design[design["basel"].isna()].isna().all(axis=None)
    assert design.query("period > '2015Q4'").count().sum() == 0
    losses = usual().tables["losses"].set_index(["country", "period"])["loss"]
    known = design["losses"].dropna()
    assert len(known) == usual().manifest["sample"]["losses"]
    np.testing.assert_allclose(known, losses[known.index])
    with pytest.raises(InputError, match='Did you mean "basel"'):
        usual().fit_logit("basle")


def test_a_plot_takes_axes_and_estimators_that_the_report_does_not_show():
    result, figure = usual(), Figure()
    names = [
        x for x in result.ranking["estimator"] if x not in result.manifest["shown"]["featured"]
    ]
    left, middle, right = figure.subplots(1, 3)
    assert result.plot_roc(estimators=names[:1], ax=left) is figure
    area = np.trapezoid(*left.lines[0].get_data()[::-1])
    assert area == pytest.approx(pooled(result, names[0], "auroc"), abs=0.002)
    assert "SIMULATED" in left.get_title("left")

    result.plot_gaps("SIM02", estimators=names[:2], ax=middle)
    for axes, name in zip([middle, figure.axes[3]], names, strict=False):
        own = result.gaps.query(f"estimator == {name!r} and country == 'SIM02'")["real_time"]
        np.testing.assert_equal(axes.lines[0].get_ydata(), own.to_numpy())

    with pytest.warns(Notice, match="two-sided: the figure"):
        result.plot_ranking(estimators=["basel", names[0], "two-sided"], ax=right)
    assert len(right.get_yticklabels()) == 2
    with pytest.raises(InputError, match="takes no estimators"):
        result.plot("today", estimators="basel")
    with pytest.raises(InputError, match="has 2 panels, and ax has 3"):
        result.plot_gaps(estimators=names[:2], ax=[left, middle, right])


def by_hand(real_time, warning):
    """The AUROC again."""
    ranks, warned = real_time.rank(), warning == 1
    return (ranks[warned].mean() - (warned.sum() + 1) / 2) / (~warned).sum()


@pytest.mark.parametrize("resample", ["countries", "blocks"])
def test_an_own_criterion_is_resampled_and_weighted_as_ours_are(resample):
    ewbacktest.register_criterion("again", best=1, scale_free=True)(by_hand)
    utility = {"ours": {"weights": {"auroc": 1}}, "own": {"weights": {"again": 1}}}
    evaluation = {"draws": 100, "resample": resample}
    tables = simulated({"method": "change"}, utility=utility, evaluation=evaluation)
    result = ewbacktest.run(tables)
    ours, own = (result.metrics.query("metric == @x") for x in ("auroc", "again"))
    columns = ["value", "low", "high", "n"]
    np.testing.assert_allclose(own[columns], ours[columns], atol=1e-12)
    assert own["low"].count() == 2
    scores = result.ranking.pivot(index="estimator", columns="utility", values=["score", "high"])
    np.testing.assert_allclose(
        scores.xs("own", axis=1, level=1), scores.xs("ours", axis=1, level=1)
    )


def test_a_country_that_is_drawn_twice_counts_twice():
    @ewbacktest.register_criterion("countries", best=None)
    def countries(real_time):
        return real_time.groupby("country").ngroups

    row = ewbacktest.run(simulated(evaluation={"draws": 100})).metrics.query(
        "metric == 'countries'"
    )
    assert row[["value", "low", "high"]].iloc[0].tolist() == [20, 20, 20]


def test_an_own_criterion_reaches_a_fresh_worker(monkeypatch):
    monkeypatch.setattr(workers, "_can_fork", lambda: False)
    monkeypatch.setattr(pool, "COLD_SECONDS", 0)
    parent, helped, patience = os.getpid(), Path("helped").absolute(), [0.01] * 6000

    @ewbacktest.register_criterion("size", best=0)
    def size(real_time):
        """Holds the parent back until a worker has measured it."""
        if os.getpid() != parent:
            helped.touch()
        while patience and not helped.exists():
            time.sleep(patience.pop())
        return real_time.abs().median()

    try:
        result = ewbacktest.run(simulated({"method": ["change", "hp"]}, **LIGHT), jobs=2)
    finally:
        processes.dismiss_all()
    assert helped.exists()
    for name, gaps in result.design().iloc[:, :3].items():
        assert pooled(result, name, "size") == pytest.approx(gaps.abs().median())


def test_a_criterion_that_is_registered_later_is_no_part_of_a_repeat():
    ewbacktest.run(simulated(**LIGHT), out="run", report=False)
    ewbacktest.register_criterion("broken", best=0)(lambda real_time: 1 / 0)
    ewbacktest.register_criterion("again", best=1)(by_hand)
    assert ewbacktest.repeat("run").confirmed


def test_a_run_with_an_own_criterion_is_drawn_without_it():
    @ewbacktest.register_criterion("size", best=2.5, label="Typical <size>", unit="points")
    def size(real_time):
        return real_time.abs().median()

    @ewbacktest.register_criterion("broken", best=0)
    def broken(buffer):
        raise KeyError("no good")

    utility = {"own": {"weights": {"size": 1, "auroc": 1}}}
    tables = simulated({"method": ["change", "hp"]}, utility=utility, **LIGHT | {"report": PAGE})
    result = ewbacktest.run(tables, out="run", report=False)
    assert "no good" in pooled(result, "hp", "broken", "note")
    assert ewbacktest.repeat("run").confirmed

    plug_ins.registered.clear()
    Result.load("run").save("run")
    page = Path("run/report.html").read_text("utf-8")
    assert "Typical &lt;size&gt;" in page
    assert "nearer 2.5 is better" in page
    assert "Typical" in Result.load("run").plot("pareto").axes[0].get_xlabel()
    assert ewbacktest.compare("run", "run")["settings"].empty
    assert 'the criterion "size"' in cli("repeat", "run", code=2).stderr


@pytest.mark.parametrize(
    ("name", "best", "function", "message"),
    [
        ("auroc", 1, by_hand, "built-in"),
        ("score", 1, by_hand, "built-in criterion or a column"),
        ("own", "high", by_hand, "value of a perfect gap"),
        ("own", 1, lambda realtime: 0, 'Did you mean "real_time"'),
    ],
)
def test_a_criterion_that_cannot_work_is_refused(name, best, function, message):
    with pytest.raises(InputError, match=message):
        ewbacktest.register_criterion(name, best=best)(function)
