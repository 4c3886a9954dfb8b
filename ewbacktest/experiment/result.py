"""What a run found: its tables, verdict and manifest, and what it read."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ewbacktest.errors import listing
from ewbacktest.experiment.inputs import Inputs

FORMAT = 2


@dataclass(frozen=True, eq=False, repr=False)
class BaseResult:
    """The content of a ``Result``. The public class adds saving, loading and plotting."""

    tables: dict[str, pd.DataFrame]
    """Each CSV file of the run's folder, by its name without ``.csv``."""
    verdict: dict[str, Any]
    manifest: dict[str, Any]
    _inputs: Inputs

    def __repr__(self) -> str:
        return (
            f"Result({self.name}: leader {self.verdict['leader']}; tables"
            f" {listing(self.tables, 6)})"
        )

    @property
    def name(self) -> str:
        return str(self.manifest["experiment"]["name"])

    @property
    def notices(self) -> list[str]:
        return list(self.manifest["notices"])

    @property
    def ranking(self) -> pd.DataFrame:
        return self.tables["ranking"]

    @property
    def metrics(self) -> pd.DataFrame:
        return self.tables["metrics"]

    @property
    def gaps(self) -> pd.DataFrame:
        return self.tables["gaps"]

    @property
    def logit(self) -> pd.DataFrame:
        return self.tables["logit"]

    @property
    def crises(self) -> pd.DataFrame:
        return self.tables["crises"]
