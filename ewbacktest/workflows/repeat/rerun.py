"""Run a stored experiment on its stored data, and compare the numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ewbacktest.errors import listing, plural
from ewbacktest.experiment.file.reader import read_experiment
from ewbacktest.experiment.publication import make_publication
from ewbacktest.experiment.result import BaseResult
from ewbacktest.experiment.runner import run_experiment
from ewbacktest.workers import Workers
from ewbacktest.workflows.live_objects import restored
from ewbacktest.workflows.repeat.corrections import account_for
from ewbacktest.workflows.repeat.corrections.reach import Rerun
from ewbacktest.workflows.repeat.differences import VERDICT, Difference, differences


@dataclass(frozen=True)
class Repetition:
    """What ``repeat`` found: whether the numbers are ``confirmed``, and a ``summary``."""

    compared: int
    """How many numbers were compared."""
    differences: list[str]
    """Those that no correction accounts for."""
    corrections: list[str] = field(default_factory=list)
    """Each correction made since the run that changes its results, and where."""

    @property
    def confirmed(self) -> bool:
        return not self.differences

    @property
    def summary(self) -> list[str]:
        numbers = plural(self.compared, "number")
        if self.differences:
            return [*self.corrections, *self.differences]
        if self.corrections:
            return [
                *self.corrections,
                f"Confirmed, corrections aside: the rest of the {numbers} agree to six digits. "
                "Run the experiment again for the corrected results.",
            ]
        return [f"Confirmed: all {numbers} agree to six digits."]


def rerun(
    stored: BaseResult, workers: Workers, classifiers: Mapping[str, Any] | None = None
) -> Repetition:
    """Make a stored run or publication again, and hold its numbers against the stored ones."""
    manifest = stored.manifest
    # Variants that its version did not have would widen the ranges of ranks.
    older = manifest["format"] == 1 and "robustness" in manifest["experiment"]
    pinned = {"robustness.leave_out": [], "robustness.kinds": False} if older else {}
    experiment = read_experiment(restored(stored, classifiers or {}), pinned)
    # Tables that hold the leaders alone are made for the stored ones, whoever leads now.
    if stored.is_publication:
        again = make_publication(experiment, stored._inputs)
    else:
        again = run_experiment(experiment, stored._inputs, workers, manifest["shown"])
    compared, found = differences(stored, again)
    explained, left = account_for(Rerun(stored, again, found))
    corrections = [
        f"Corrected since this run: {about}. That changes {_places(own)}."
        for about, own in explained.items()
    ]
    return Repetition(compared, [str(difference) for difference in left], corrections)


def _places(found: list[Difference]) -> str:
    verdict = dict.fromkeys(
        f"the verdict's {own.column.partition('.')[0]}"
        + ("" if "." in own.column else f" ({own.detail})")
        for own in found
        if own.table == VERDICT
    )
    tables = dict.fromkeys(f"{own.table}.csv" for own in found if own.table != VERDICT)
    return listing([*verdict, *tables], 5)
