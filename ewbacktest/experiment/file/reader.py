"""Read an experiment: a file, a bundled name or a mapping, with ``--set`` applied."""

import copy
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ewbacktest import bundled, limits
from ewbacktest.data.files.sheets import read_bytes
from ewbacktest.data.files.text import decode
from ewbacktest.errors import InputError, suggestion
from ewbacktest.evaluation.decision.utility import check_utility
from ewbacktest.experiment.file.overrides import override
from ewbacktest.experiment.file.paths import escape_paths
from ewbacktest.experiment.file.schema import Experiment
from ewbacktest.settings import validate

Given = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class ExperimentFile:
    experiment: Experiment
    place: str
    folder: Path
    """What its paths are relative to."""


def read_experiment(given: Given, overrides: Mapping[str, Any] | None = None) -> ExperimentFile:
    if isinstance(given, Mapping):
        values, place, folder = (
            {"name": "experiment", **copy.deepcopy(dict(given))},
            "the experiment",
            Path(),
        )
    else:
        path, named = Path(given), bundled.experiments()
        place, folder = path.name, path.parent
        if str(given) in named and not path.is_file():
            path, folder = named[str(given)], Path()
        elif not path.suffix and not path.is_file():
            raise InputError(
                f'"{given}" is neither a file nor a bundled experiment.'
                f" {suggestion(str(given), named)}"
            )
        text = decode(read_bytes(path, limits.EXPERIMENT_BYTES), place)
        values = {"name": path.stem, **parse(text, place, folder)}
    for key, value in (overrides or {}).items():
        override(values, key, value)
    experiment = validate(Experiment, values, place)
    for name, utility in experiment.utility.items():
        try:
            check_utility(name, utility)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    return ExperimentFile(experiment, place, folder)


def parse(text: str, place: str, folder: Path = Path()) -> dict[str, Any]:
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    try:
        return tomllib.loads(escape_paths(text, folder))
    except (ValueError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        culprit = text.split("\n")[int(line[1]) - 1].strip()[:80] if line else ""
        hint = "Text and periods need straight quotes, and decimals a point."
        raise InputError(
            f"{place} is not valid TOML: {error}."
            f" {culprit and f'The line reads: {culprit}. '}{hint}"
        ) from None
