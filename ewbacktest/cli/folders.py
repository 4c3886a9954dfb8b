"""Where the commands write, unless ``--out`` says otherwise."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ewbacktest.experiment.file.reader import read_experiment
from ewbacktest.experiment.result import BaseResult
from ewbacktest.report.folder import default_name


def run_folder(experiment: str, overrides: Mapping[str, Any]) -> Path:
    """The folder of a run: ``runs/<name>``."""
    return Path("runs", default_name(read_experiment(experiment, overrides).experiment.name))


def publication_folder(result: BaseResult) -> Path:
    """The folder of a publication: its name, its country if it has several, and its period."""
    parts = [result.name, result.manifest["publication"]["period"]]
    if len(result.tables["data"]) > 1:
        parts.insert(1, result.manifest["shown"]["country"])
    return Path("runs", "-".join(map(default_name, parts)))
