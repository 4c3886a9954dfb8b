"""The functions that programs call."""

import gc
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from ewbacktest.chronology.chronology import Chronology
from ewbacktest.chronology.load import load_chronologies
from ewbacktest.chronology.merge import merge, with_marks
from ewbacktest.chronology.schema import CrisisSettings, Rule
from ewbacktest.data.countries import economy
from ewbacktest.data.load import load_panel
from ewbacktest.data.panel import Panel
from ewbacktest.data.schema import DataSettings
from ewbacktest.errors import InputError
from ewbacktest.evaluation.criteria.own import as_stored
from ewbacktest.evaluation.race import Race
from ewbacktest.experiment.file.objects import set_aside
from ewbacktest.experiment.file.reader import Given, read_experiment
from ewbacktest.experiment.result import BaseResult
from ewbacktest.experiment.runner import run_experiment
from ewbacktest.notices import notify, pass_on
from ewbacktest.report import figures, folder, store
from ewbacktest.report.view import View
from ewbacktest.report.words import adoption
from ewbacktest.report.words.advice import in_words, summary
from ewbacktest.report.words.review import Reviewed
from ewbacktest.settings import validate
from ewbacktest.workers import Workers
from ewbacktest.workflows import design
from ewbacktest.workflows.adopt import experiment_path, write_adoption
from ewbacktest.workflows.compare.review import review
from ewbacktest.workflows.fetch import OnlineLibrary
from ewbacktest.workflows.repeat.rerun import Repetition, rerun

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.discrete.discrete_model import BinaryResultsWrapper

Folder = str | os.PathLike[str]
Names = str | Sequence[str] | None
Where: TypeAlias = "Axes | Sequence[Axes] | None"
_MANY_GAPS = 2_000_000


class _Text(str):
    """Text that a console or a notebook shows with its line breaks, and without quotes."""

    def __repr__(self) -> str:
        return str(self)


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

    def summary(self) -> str:
        """The verdict in the report's own sentences: what to do, how sure that is, and today's
        buffer guide. ``print`` it; a notebook shows it as it is."""
        with as_stored(self.manifest):
            return _Text("\n".join(summary(View(self))).strip())

    def design(self, estimators: Names = None) -> pd.DataFrame:
        """What the logits saw, by country and period: a column for each real-time gap, and the
        outcomes ``warning``, ``crisis`` and, if the run has them, ``losses``. A cell that is not
        scored is empty. With borrowed evidence, these are the reference countries."""
        return design.design(self._race, estimators)

    def fit_logit(self, estimator: str, *, lag: int | None = None) -> "BinaryResultsWrapper":
        """The statsmodels results of the estimator's row in ``logit``, with errors clustered by
        country. ``lag`` is by default the run's first."""
        return design.logit(self._race, self.logit, estimator, lag)

    @cached_property
    def _race(self) -> Race:
        return design.judged_race(self)

    def plot(
        self,
        name: str = "ranking",
        *,
        country: str | None = None,
        estimators: Names = None,
        ax: Where = None,
    ) -> "Figure":
        """One of the report's figures, by the name of its file. ``ax`` takes one of matplotlib's
        axes, or one for each panel."""
        picked = (
            design.chosen(estimators, self.gaps["estimator"].unique())
            if estimators is not None
            else []
        )
        run = BaseResult(self.tables, self.verdict, self.manifest, self._inputs)
        if design.lacks_curves(run, name, picked):
            run = design.with_curves(run, self._race, name, picked)
        with as_stored(self.manifest):
            view = View(run, picked)
            view.country = economy(country) if country else view.country
            if view.country not in set(self.tables["data"]["country"]):
                raise InputError(f'"{country}" is not in the data of this run.')
            return figures.plot(view, name, ax)

    def plot_ranking(self, *, estimators: Names = None, ax: Where = None) -> "Figure":
        return self.plot("ranking", estimators=estimators, ax=ax)

    def plot_gaps(
        self, country: str | None = None, *, estimators: Names = None, ax: Where = None
    ) -> "Figure":
        return self.plot("gaps", country=country, estimators=estimators, ax=ax)

    def plot_roc(self, *, estimators: Names = None, ax: Where = None) -> "Figure":
        return self.plot("roc", estimators=estimators, ax=ax)

    def _repr_html_(self) -> str:
        from ewbacktest.report import html

        with as_stored(self.manifest):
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

    ``overrides`` takes dotted keys, as ``--set`` does. A DataFrame, Panel, Chronology or Estimator
    may stand for a file or a table. Nothing is written unless ``out`` is given; ``report`` is as
    in ``save``.
    """
    workers = Workers(jobs, cluster)
    objects: dict[str, Any] = {}
    given = set_aside(experiment, objects) if isinstance(experiment, Mapping) else experiment
    file = read_experiment(given, set_aside(overrides or {}, objects))
    if out is not None:
        folder.check_target(Path(out), store.RUN)
    library = OnlineLibrary(file.folder, data_dir, offline, objects)
    found = run_experiment(file, library, workers)
    result = Result(found.tables, in_words(found), found.manifest, found._inputs)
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
    objects: dict[str, Any] = {}
    settings = validate(DataSettings, set_aside({"ratio": ratio, **data}, objects), "read_panel")
    return load_panel(settings, OnlineLibrary(Path(), data_dir, offline, objects))


def read_crises(
    *sources: Any, rule: Rule = "union", data_dir: Folder | None = None, offline: bool = False
) -> Chronology:
    """The merge of named sources, bundled chronologies, paths, DataFrames or source tables."""
    objects: dict[str, Any] = {}
    settings = validate(
        CrisisSettings, set_aside({"sources": sources, "rule": rule}, objects), "read_crises"
    )
    found = load_chronologies(settings, OnlineLibrary(Path(), data_dir, offline, objects))
    return with_marks(merge(found, settings.rule), found)


def _opened(run: Result | Folder) -> Result:
    return run if isinstance(run, Result) else Result.load(run)


@dataclass(frozen=True)
class Adoption:
    """What ``adopt`` wrote: ``[adopted]`` as a ``table`` and as ``text``, and in a ``summary``."""

    table: dict[str, Any]
    text: str
    summary: list[str]


def adopt(
    experiment: Folder,
    run: Result | Folder,
    *,
    method: str | None = None,
    thresholds: Sequence[float] | str | None = None,
    replace: bool = False,
    data_dir: Folder | None = None,
) -> Adoption:
    """Write a method and its thresholds into an experiment file, as ``[adopted]``.

    The rest of the file stays as it is. After an error, all of it does.

    Parameters
    ----------
    experiment : str or path
        The experiment file. A bundled one must be copied first.
    run : Result, str or path
        A run of that file. Its data may since have been cut, extended or revised.
    method : str, optional
        The name of one of the run's estimators. By default the one that it recommends, which
        under ``keep`` is the method in use.
    thresholds : pair of float, optional
        The gaps at which the guide starts and is full. By default the run's.
    replace : bool
        Whether an earlier adoption may be replaced.
    data_dir : str or path, optional
        Where named sources lie. Nothing is downloaded.

    Returns
    -------
    Adoption
        The ``table`` that was written, its ``text``, and a ``summary`` in sentences.
    """
    path, result = experiment_path(experiment), _opened(run)
    with as_stored(result.manifest):
        decision = write_adoption(path, result, method, thresholds, replace, data_dir)
        summary = list(adoption.summary(decision, View(result)))
    return Adoption(decision.table, decision.text, summary)


class Comparison(dict[str, pd.DataFrame]):
    """Tables by name, and in ``summary`` what they come to."""

    summary: list[str]


def compare(old: Result | Folder, new: Result | Folder, *, out: Folder | None = None) -> Comparison:
    """What changed between two runs: the tables ``changes``, ``settings``, ``data``, ``crises``,
    ``ranking``, ``foresight`` and ``losses``, and their ``summary``."""
    runs = _opened(old), _opened(new)
    if out is not None:
        folder.check_target(Path(out), store.COMPARISON)
    found = review(*runs)
    words = Reviewed(found)
    if not found.verdict_holds:
        notify(words.of_the_verdict(), kind="verdict_changed")
    if out is not None:
        store.save_review(found, Path(out))
    comparison = Comparison(found.tables)
    comparison.summary = words.summary()
    return comparison


def repeat(
    run: Result | Folder, *, jobs: int = -1, classifiers: Mapping[str, Any] | None = None
) -> Repetition:
    """Run a stored experiment again on its stored data. The outcome has ``confirmed``, the
    ``differences`` and a ``summary``. ``classifiers`` are the run's own, by their model's name."""
    return rerun(_opened(run), Workers(jobs), classifiers)
