"""``adopt``: write a committee's decision into the experiment, as ``[adopted]``."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ewbacktest import bundled, disk, limits
from ewbacktest.data.files.sheets import read_bytes
from ewbacktest.data.files.text import decode
from ewbacktest.data.sources.library import Library
from ewbacktest.errors import InputError
from ewbacktest.experiment.file.adopted import adopted_candidate, with_adopted
from ewbacktest.experiment.file.grid import Candidate, line_up
from ewbacktest.experiment.file.reader import ExperimentFile, parse, read_experiment
from ewbacktest.experiment.result import BaseResult
from ewbacktest.notices import collect
from ewbacktest.workflows.adopt import choice, same_data, writing
from ewbacktest.workflows.stored import Stored


@dataclass(frozen=True)
class Decision:
    """What was written into an experiment file."""

    table: dict[str, Any]
    """``[adopted]``, with every setting of the method spelt out."""
    text: str
    """The same, as the lines of TOML."""
    own_thresholds: bool
    """Whether the committee gave them, and not the run."""
    replaced: Mapping[str, Any] | None
    """The earlier ``[adopted]``, if there was one."""


def experiment_path(experiment: object) -> Path:
    """The path of an experiment that is the user's to change."""
    if not isinstance(experiment, str | os.PathLike):
        raise InputError("adopt writes into an experiment's file. Give the path of one.")
    path, ours = Path(experiment), bundled.experiments()
    original = path.resolve() if path.is_file() else ours.get(str(experiment))
    if original and original.resolve() in [x.resolve() for x in ours.values()]:
        raise InputError(
            f"{experiment} is bundled with ewbacktest, and is never changed. Copy {original} to a "
            "folder of your own, and adopt into the copy."
        )
    return path


def write_adoption(
    path: Path,
    run: BaseResult,
    method: str | None,
    thresholds: str | Sequence[float] | None,
    replace: bool,
    data_dir: str | os.PathLike[str] | None,
) -> Decision:
    """Check everything, and only then change the file. ``interface.adopt`` has the parameters."""
    if run.is_publication:
        raise InputError("That is a publication. Adopt from a run, which weighs the methods.")
    file, stored = read_experiment(path), Stored(run)
    content, earlier = read_bytes(path, limits.EXPERIMENT_BYTES), file.experiment.adopted
    if earlier is not None and not replace:
        raise InputError(
            f'{file.place} has adopted "{earlier.get("name") or earlier.get("method")}" already. '
            "If the committee has decided anew, add --replace."
        )
    given = None if thresholds is None else choice.given_thresholds(thresholds)
    candidate = choice.chosen_method(stored, method)
    same_data.check_same_data(file, stored, candidate, Library(file.folder, data_dir))
    same_data.check_same_settings(file, stored)
    table = _table(candidate, given or choice.thresholds_of_the_run(stored, candidate))

    origin = f"from a run on data to {stored.panel.label(len(stored.panel) - 1)}."
    new = writing.with_table(content, table, origin)
    _check_as_read(file, content, new, table)
    _check_line_up(file, table, stored.panel.frequency)
    if not (os.access(path, os.W_OK) and os.access(path.resolve().parent, os.W_OK)):
        raise InputError(f"You may not change {path}. Make it writable, or adopt into a copy.")
    disk.rewrite(path, new)
    return Decision(table, writing.table_text(table, origin), given is not None, earlier)


def _table(candidate: Candidate, thresholds: tuple[float, float]) -> dict[str, Any]:
    """The ``[adopted]`` table of a method.

    Members are written out, so that no later change to an ``[[estimator]]`` moves the gap.
    """
    settings = candidate.estimator._as_table()
    pair = [int(x) if x.is_integer() else x for x in thresholds]
    method = candidate.estimator.method
    return {"name": candidate.name, "method": method, **settings, "thresholds": pair}


def _check_as_read(file: ExperimentFile, old: bytes, new: bytes, table: Mapping[str, Any]) -> None:
    """Refuse an edit after which our reader would find anything but the old file and the table."""
    with collect():
        was = parse(decode(old, file.place), file.place, file.folder)
        try:
            now = parse(decode(new, file.place), file.place, file.folder)
        except InputError:
            now = {}
    if now != was | {"adopted": table}:
        raise InputError(
            f"[adopted] could not be put into {file.place} so that it reads back the same. Save "
            "the file as UTF-8, without any earlier [adopted], and try again."
        )


def _check_line_up(file: ExperimentFile, table: Mapping[str, Any], frequency: int) -> None:
    """Refuse an adoption with which next year's run would not start."""
    experiment = file.experiment
    with collect():
        others = line_up(experiment.estimator, experiment.seed, file.place)
        adopted = adopted_candidate(table, others, experiment.seed, file.place)
        with_adopted(others, adopted, frequency, file.place)
