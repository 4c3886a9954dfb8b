"""``publish``: the job that is done every quarter."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ewbacktest.experiment.file.objects import set_aside
from ewbacktest.experiment.file.reader import Given, read_experiment
from ewbacktest.experiment.publication import make_publication
from ewbacktest.interface.result import Folder, Result
from ewbacktest.notices import pass_on
from ewbacktest.report import folder, store
from ewbacktest.workflows.fetch import OnlineLibrary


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
    objects: dict[str, Any] = {}
    given = set_aside(experiment, objects) if isinstance(experiment, Mapping) else experiment
    file = read_experiment(given, set_aside(overrides or {}, objects))
    if out is not None:
        folder.check_target(Path(out), store.PUBLICATION)
    if not isinstance(previous, Result | None):
        previous = Result.load(previous)
    found = make_publication(file, OnlineLibrary(file.folder, data_dir, offline, objects), previous)
    result = Result(found.tables, found.verdict, found.manifest, found._inputs)
    pass_on(result.notice_records)
    if out is not None:
        result.save(out)
    return result


def publication_folder(result: Result) -> Path:
    """Where the command line writes it: beside the runs, under its name and its period. Of several
    countries, the name says which is shown."""
    parts = [result.name, result.manifest["publication"]["period"]]
    if len(result.tables["data"]) > 1:
        parts.insert(1, result.manifest["shown"]["country"])
    return Path("runs", "-".join(map(folder.default_name, parts)))
