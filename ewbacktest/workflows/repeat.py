"""``repeat``: run a stored experiment on its stored data, and compare the numbers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ewbacktest.errors import plural
from ewbacktest.experiment.file.reader import read_experiment
from ewbacktest.experiment.result import BaseResult
from ewbacktest.experiment.runner import run_experiment
from ewbacktest.workers import Workers


@dataclass(frozen=True)
class Repetition:
    compared: int
    """How many numbers were compared."""
    differences: list[str]

    @property
    def confirmed(self) -> bool:
        return not self.differences

    @property
    def summary(self) -> list[str]:
        return self.differences or [
            f"Confirmed: all {plural(self.compared, 'number')} agree to six digits."
        ]


def repeat(stored: BaseResult, workers: Workers) -> Repetition:
    again = run_experiment(read_experiment(stored.manifest["experiment"]), stored._inputs, workers)
    compared, differing = 0, []
    for name, table in stored.tables.items():
        other = again.tables.get(name, pd.DataFrame())
        if len(other) != len(table):
            differing.append(f"{name}.csv has {len(other)} rows, not {len(table)}")
            continue
        for column in table.select_dtypes(["number", "bool", "boolean"]):
            a, b = (x.reindex(columns=[column]).astype(float).to_numpy() for x in (table, other))
            compared += len(a)
            if wrong := int((~np.isclose(a, b, rtol=1e-6, atol=1e-6, equal_nan=True)).sum()):
                differing.append(f"{name}.csv, column {column}: {plural(wrong, 'value')} differ")
    if any(again.verdict[key] != stored.verdict[key] for key in ("leader", "switch")):
        differing.append("the verdict differs")
    return Repetition(compared, differing)
