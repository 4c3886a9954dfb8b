"""The functions that programs call."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ewbacktest.chronology.chronology import Chronology
from ewbacktest.chronology.load import load_chronologies
from ewbacktest.chronology.merge import merge, with_marks
from ewbacktest.chronology.schema import CrisisSettings, Rule
from ewbacktest.data.load import load_panel
from ewbacktest.data.panel import Panel
from ewbacktest.data.schema import DataSettings
from ewbacktest.evaluation.criteria.own import as_stored
from ewbacktest.experiment.file.objects import set_aside
from ewbacktest.experiment.file.reader import ExperimentFile, Given, read_experiment
from ewbacktest.experiment.publication import make_publication
from ewbacktest.experiment.runner import run_experiment
from ewbacktest.interface.result import Folder, Result
from ewbacktest.notices import notify, pass_on
from ewbacktest.report import folder, store
from ewbacktest.report.comparison import answers
from ewbacktest.report.comparison import outline as compared
from ewbacktest.report.comparison.view import Compared
from ewbacktest.report.view import View
from ewbacktest.report.words import adoption
from ewbacktest.report.words.advice import in_words
from ewbacktest.settings import validate
from ewbacktest.workers import Workers
from ewbacktest.workflows.adopt import experiment_path, write_adoption
from ewbacktest.workflows.compare.review import review
from ewbacktest.workflows.fetch import OnlineLibrary
from ewbacktest.workflows.repeat.rerun import Repetition, rerun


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
    """Run an experiment: race its estimators, and judge them against the incumbent.

    Parameters
    ----------
    experiment : str, path or dict
        An experiment file, the name of a bundled one, or a dict with a file's tables. In a
        dict, a DataFrame, Panel, Chronology or Estimator may stand for a file or a table.
    out : str or path, optional
        The folder to write. Without it, nothing is written.
    overrides : dict, optional
        Settings by dotted keys, as ``--set`` takes them: ``{"evaluation.draws": 500}``.
    data_dir : str or path, optional
        A folder that holds the files of named sources. By default ``EWBACKTEST_DATA``.
    offline : bool
        Whether nothing may be downloaded.
    jobs : int
        The number of worker processes; -1 for one on each core. The numbers do not depend on
        it.
    cluster : str, optional
        The address of a Dask scheduler, whose workers do the work.
    report : bool, optional
        Whether to write the files for people, as in ``Result.save``.

    Returns
    -------
    Result
        The tables, the verdict and the notices. Each notice is also raised as a ``Notice``.
    """
    workers = Workers(jobs, cluster)
    file, library = _read(experiment, overrides, data_dir, offline)
    if out is not None:
        folder.check_target(Path(out), store.RUN)
    found = run_experiment(file, library, workers)
    result = Result(found.tables, in_words(found), found.manifest, found._inputs)
    pass_on(result.notice_records)
    if out is not None:
        store.save(result, Path(out), report, workers)
    return result


def publish(
    experiment: Given,
    *,
    out: Folder | None = None,
    previous: Result | Folder | None = None,
    overrides: Mapping[str, Any] | None = None,
    data_dir: Folder | None = None,
    offline: bool = False,
) -> Result:
    """Publish the latest buffer guide: the adopted gap beside the Basel gap, with no race.

    Parameters
    ----------
    experiment : str, path or dict
        As in ``run``. It needs only ``[data]`` and ``[adopted]``, and no other country's files are
        opened. Without ``[adopted]``, the Basel gap is published.
    out : str or path, optional
        The folder to write. Without it, nothing is written.
    previous : Result, str or path, optional
        The last publication, or a run. The pages then say what the revision of the data has done
        to its figure.
    overrides : dict, optional
        Settings by dotted keys, as ``--set`` takes them: ``{"data.end": "2019Q4"}``.
    data_dir : str or path, optional
        A folder that holds the files of named sources. By default ``EWBACKTEST_DATA``.
    offline : bool
        Whether a named source in ``[data]`` may not be downloaded if it is not at hand.

    Returns
    -------
    Result
        Its ``tables`` are ``readings``, ``movements``, ``outlook`` and others, and its
        ``summary()`` is the opening of the pages. It has no ranking and no verdict.
    """
    file, library = _read(experiment, overrides, data_dir, offline)
    if out is not None:
        folder.check_target(Path(out), store.PUBLICATION)
    found = make_publication(file, library, None if previous is None else _opened(previous))
    result = Result(found.tables, found.verdict, found.manifest, found._inputs)
    pass_on(result.notice_records)
    if out is not None:
        result.save(out)
    return result


def _read(
    experiment: Given, overrides: Mapping[str, Any] | None, data_dir: Folder | None, offline: bool
) -> tuple[ExperimentFile, OnlineLibrary]:
    """The experiment, and where its data is found. Objects given in Python lie there too."""
    objects: dict[str, Any] = {}
    given = set_aside(experiment, objects) if isinstance(experiment, Mapping) else experiment
    file = read_experiment(given, set_aside(overrides or {}, objects))
    return file, OnlineLibrary(file.folder, data_dir, offline, objects)


def read_panel(
    ratio: Any = None, *, data_dir: Folder | None = None, offline: bool = False, **data: Any
) -> Panel:
    """Read and prepare series, as an experiment's ``[data]`` table does.

    Parameters
    ----------
    ratio : str, path, DataFrame, Series or dict, optional
        Credit in per cent of GDP: a named source, a file, its content, or a table with ``file``
        and what to pick from it. Leave it out to give ``credit`` and ``gdp``.
    data_dir : str or path, optional
        A folder that holds the files of named sources. By default ``EWBACKTEST_DATA``.
    offline : bool
        Whether nothing may be downloaded.
    **data
        The other keys of ``[data]``, such as ``countries`` or ``series``.

    Returns
    -------
    Panel
        ``panel["ratio"]`` is a DataFrame by period and country.
    """
    objects: dict[str, Any] = {}
    settings = validate(DataSettings, set_aside({"ratio": ratio, **data}, objects), "read_panel")
    return load_panel(settings, OnlineLibrary(Path(), data_dir, offline, objects))


def read_crises(
    *sources: Any, rule: Rule = "union", data_dir: Folder | None = None, offline: bool = False
) -> Chronology:
    """Read sources of crisis dates, and merge them.

    Parameters
    ----------
    *sources : str, path, DataFrame or dict
        Named sources, bundled chronologies, files, their content, or tables with ``file``.
    rule : {"union", "majority", "intersection", "priority"}
        Which crises count where the sources disagree.
    data_dir : str or path, optional
        A folder that holds the files of named sources. By default ``EWBACKTEST_DATA``.
    offline : bool
        Whether nothing may be downloaded.

    Returns
    -------
    Chronology
        Its ``table()`` lists the episodes.
    """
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
    """Say what changed between two runs or publications, and why.

    Parameters
    ----------
    old, new : Result, str or path
        The earlier and the later one, or their folders.
    out : str or path, optional
        The folder for the tables, a page and a note. Without it, nothing is written.

    Returns
    -------
    dict of DataFrame
        The tables by name, ``changes``, ``settings`` and ``data``, and for two runs ``crises``,
        ``ranking``, ``foresight`` and ``losses``. Its attribute ``summary`` has the sentences.
    """
    sides = _opened(old), _opened(new)
    if out is not None:
        folder.check_target(Path(out), store.COMPARISON)
    with as_stored(sides[0].manifest), as_stored(sides[1].manifest):
        both = Compared(review(*sides))
        outline = compared.outline(both)
        if both.review.looks_reversed:
            order = answers.the_order(both)
            notify(f"{order.headline}. {order.sentences[0]}", kind="implausible")
        elif change := answers.change_of_verdict(both):
            notify(f"The verdict has changed. {change}", kind="verdict_changed")
        if out is not None:
            store.save_comparison(both, outline, Path(out))
    comparison = Comparison(both.tables)
    comparison.summary = compared.summary(outline)
    return comparison


def repeat(
    run: Result | Folder, *, jobs: int = -1, classifiers: Mapping[str, Any] | None = None
) -> Repetition:
    """Run a stored experiment again on its stored data, and compare every number.

    Parameters
    ----------
    run : Result, str or path
        The run, or its folder.
    jobs : int
        The number of worker processes; -1 for one on each core. The numbers do not depend on
        it.
    classifiers : dict, optional
        The run's own scikit-learn classifiers, by their model's name. A folder holds no code.

    Returns
    -------
    Repetition
        ``confirmed`` is true if nothing differs but for named ``corrections``. ``differences``
        lists the rest, and ``summary`` has the sentences.
    """
    return rerun(_opened(run), Workers(jobs), classifiers)
