"""What a stage of a run hands on: typed results, whose DataFrames become the run's tables."""

from dataclasses import dataclass, fields

import pandas as pd


@dataclass(frozen=True, eq=False)
class Findings:
    def tables(self) -> dict[str, pd.DataFrame]:
        """A DataFrame is named by its field. A dict holds further ones by their names. An
        empty table is not written."""
        found = {}
        for own in fields(self):
            value = getattr(self, own.name)
            if isinstance(value, pd.DataFrame):
                found[own.name] = value
            elif isinstance(value, dict):
                found |= value
        return found
