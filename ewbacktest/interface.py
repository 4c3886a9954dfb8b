"""The functions that programs call."""

import gc
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ewbacktest.chronology.chronology import Chronology
from ewbacktest.chronology.load import load_chronologies
from ewbacktest.chronology.merge import merge
from ewbacktest.chronology.schema import CrisisSettings, Rule
from ewbacktest.data.countries import economy
from ewbacktest.data.load import load_panel
from ewbacktest.data.panel import Panel
from ewbacktest.data.schema import DataSettings
from ewbacktest.data.sources.library import set_frames_aside
from ewbacktest.errors import InputError
from ewbacktest.experiment.file.reader import Given, read_experiment
from ewbacktest.experiment.result import BaseResult
from ewbacktest.experiment.runner import run_experiment
from ewbacktest.notices import notify, pass_on
from ewbacktest.report import figures, folder, store
from ewbacktest.report.view import View
from ewbacktest.report.words.verdict import in_words
from ewbacktest.settings import validate
from ewbacktest.workers import Workers
from ewbacktest.workflows.compare.review import review
from ewbacktest.workflows.fetch import OnlineLibrary
from ewbacktest.workflows.repeat.rerun import Repetition, rerun

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Folder = str | os.PathLike[str]
_MANY_GAPS = 2_000_000


class Result(BaseResult):
    """What a run found: ``ranking``, ``metrics``, ``gaps``, ``logit``, ``crises`` and further
    ``tables`` as DataFrames, and its ``verdict``, ``notices`` and ``manifest``."""

    @classmethod
    def load(cls, source: Folder) -> "Result":
        """Open the folder of an earlier run."""
        return cls(**vars(store.load(Path(source))))

    def save(self, out: Folder, *, report: bool | None = None) -> None:
        """Write the run's folder. ``report`` overrides the experiment's ``[report]`` switches."""
        store.save(self, Path(out), report, Workers(-1))

    def plot(self, name: str = "ranking", *, country: str | None = None) -> "Figure":
        """One of the report's figures, by the name of its file."""
        view = View(self)
        view.country = economy(country) if country else view.country
        if view.country not in set(self.tables["data"]["country"]):
            raise InputError(f'"{country}" is not in the data of this run.')
        return figures.plot(view, name)

    def plot_ranking(self) -> "Figure":
        return self.plot("ranking")

    def plot_gaps(self, country: str | None = None) -> "Figure":
        return self.plot("gaps", country=country)

    def plot_roc(self) -> "Figure":
        return self.plot("roc")

    def _repr_html_(self) -> str:
        from ewbacktest.report import html

        return html.notebook(View(self))


def run(
    experiment: Given,
    *,
    out: Folder | None = None,
    overrides: Mapping[str, Any] | None = None,
    data_dir: Folder | None = None,
    offline: bool = False,
    jobs: int = -1,
    cluster: str | None = None,
    report: bool | None = None,
) -> Result:
    """Run an experiment: a path, a bundled name, or a mapping with the file's tables.

    ``overrides`` takes dotted keys, as ``--set`` does. A DataFrame may stand wherever a file of
    series can. Nothing is written unless ``out`` is given; ``report`` is as in ``save``.
    """
    workers = Workers(jobs, cluster)
    frames: dict[str, pd.DataFrame] = {}
    given = set_frames_aside(experiment, frames) if isinstance(experiment, Mapping) else experiment
    file = read_experiment(given, set_frames_aside(overrides or {}, frames))
    if out is not None:
        folder.check_target(Path(out), store.RUN)
    library = OnlineLibrary(file.folder, data_dir, offline, frames)
    found = run_experiment(file, library, workers)
    result = Result(
        found.tables, in_words(found.verdict, found.tables), found.manifest, found._inputs
    )
    if len(result.gaps) > _MANY_GAPS:
        gc.collect()  # the race is as large again, and refers to itself through its caches
    pass_on(result.notice_records)
    if out is not None:
        store.save(result, Path(out), report, workers)
    return result


def default_folder(experiment: Given, overrides: Mapping[str, Any] | None = None) -> Path:
    """Where the command line writes a run: ``runs/<name>``."""
    name = read_experiment(experiment, overrides).experiment.name
    return Path("runs", re.sub(r"[^\w.-]+", "-", name).strip(".-")[:80] or "run")


def read_panel(
    ratio: Any = None, *, data_dir: Folder | None = None, offline: bool = False, **data: Any
) -> Panel:
    """A Panel from the keys of a ``[data]`` table. A DataFrame may stand for a file."""
    frames: dict[str, pd.DataFrame] = {}
    settings = validate(
        DataSettings, set_frames_aside({"ratio": ratio, **data}, frames), "read_panel"
    )
    return load_panel(settings, OnlineLibrary(Path(), data_dir, offline, frames))


def read_crises(
    *sources: Any, rule: Rule = "union", data_dir: Folder | None = None, offline: bool = False
) -> Chronology:
    """The merge of named sources, bundled chronologies, paths, DataFrames or source tables."""
    frames: dict[str, pd.DataFrame] = {}
    settings = validate(
        CrisisSettings, set_frames_aside({"sources": sources, "rule": rule}, frames), "read_crises"
    )
    return merge(
        load_chronologies(settings, OnlineLibrary(Path(), data_dir, offline, frames)), settings.rule
    )


def _opened(run: Result | Folder) -> Result:
    return run if isinstance(run, Result) else Result.load(run)


class Comparison(dict[str, pd.DataFrame]):
    """Tables by name, and in ``summary`` what they come to."""

    summary: list[str]


def compare(old: Result | Folder, new: Result | Folder, *, out: Folder | None = None) -> Comparison:
    """What changed between two runs: the tables ``changes``, ``settings``, ``data``, ``crises``
    and ``ranking``, and their ``summary``."""
    runs = _opened(old), _opened(new)
    if out is not None:
        folder.check_target(Path(out), store.COMPARISON)
    found = review(*runs)
    if not found.verdict_holds:
        notify(found.of_the_verdict, kind="verdict_changed")
    if out is not None:
        store.save_review(found, Path(out))
    comparison = Comparison(found.tables)
    comparison.summary = found.summary
    return comparison


def repeat(
    run: Result | Folder, *, jobs: int = -1, classifiers: Mapping[str, Any] | None = None
) -> Repetition:
    """Run a stored experiment again on its stored data. The outcome has ``confirmed``, the
    ``differences`` and a ``summary``. ``classifiers`` are the run's own, by their model's name."""
    return rerun(_opened(run), Workers(jobs), classifiers)
