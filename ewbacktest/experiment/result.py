"""What a run found: its tables, verdict and manifest, and what it read."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import pandas as pd
from pydantic import TypeAdapter

from ewbacktest.errors import InputError, listing
from ewbacktest.evaluation.decision.verdict import VerdictDict
from ewbacktest.experiment.earlier_formats import upgraded
from ewbacktest.experiment.inputs import Inputs
from ewbacktest.notices import NoticeRecord

FORMAT = 4
NOTICE_RECORDS = TypeAdapter(list[NoticeRecord])


@dataclass(frozen=True, eq=False, repr=False)
class BaseResult:
    """The content of a ``Result``. The public class adds saving, loading and plotting."""

    tables: dict[str, pd.DataFrame]
    """Each CSV file of the run's folder, by its name without ``.csv``."""
    verdict: VerdictDict
    """``verdict.json`` as a dict, whose keys are attributes too."""
    manifest: dict[str, Any]
    _inputs: Inputs

    def __post_init__(self) -> None:
        object.__setattr__(self, "verdict", VerdictDict.of(self.verdict))

    def __repr__(self) -> str:
        advice = ""
        if self.verdict:
            found = self.verdict.record
            advice = {
                "keep": f"keep {found.incumbent}; ",
                "add": f"add {found.leader} beside {found.incumbent}; ",
                "switch": f"switch from {found.incumbent} to {found.leader}; ",
            }[found.advice]
            if found.challenger_is_model and found.advice != "keep":
                earned = f"the model {found.leader} earns {found.advice}"
                advice = f"keep {found.incumbent}, though {earned}; "
        return f"Result({self.name}: {advice}tables {listing(self.tables, 6)})"

    @property
    def is_publication(self) -> bool:
        """Whether ``publish`` made it. Then it has no ranking, no criteria and no verdict."""
        return "publication" in self.manifest

    def _of_a_run(self) -> Self:
        """The result itself, or an error if it is a publication."""
        if self.is_publication:
            raise InputError(
                f"{self.name} is a publication, which has no race: its tables are "
                f"{listing(self.tables, 12)}. Run the experiment for the rest."
            )
        return self

    @property
    def _in_use(self) -> str:
        """The name of the method in use."""
        if self.is_publication:
            return str(self.manifest["shown"]["chosen"])
        return self.verdict.record.incumbent

    @property
    def _decided(self) -> str | None:
        """The gap that the experiment itself names for publication. No advice overrules it."""
        experiment = self.manifest["experiment"]
        if self.is_publication or experiment.get("adopted"):
            return self._in_use
        chosen: str | None = experiment.get("report", {}).get("chosen")
        return chosen

    @property
    def name(self) -> str:
        """The experiment's name."""
        return str(self.manifest["experiment"]["name"])

    @property
    def notices(self) -> list[str]:
        """All that was dropped, assumed or failed, as texts."""
        return list(self.manifest["notices"])

    @property
    def notice_records(self) -> list[NoticeRecord]:
        """The notices with their ``kind``, ``countries``, ``series`` and ``periods``. Runs of
        formats 1 and 2 kept the texts alone."""
        if "notice_records" not in self.manifest:
            return [NoticeRecord((text,)) for text in self.notices]
        return NOTICE_RECORDS.validate_python(self.manifest["notice_records"])

    @cached_property
    def _upgraded(self) -> dict[str, pd.DataFrame]:
        """The tables as today's format has them, for a run of any format."""
        return upgraded(self.tables, self.verdict, self.manifest)

    @property
    def ranking(self) -> pd.DataFrame:
        """Each estimator's rank and score under each utility."""
        return self._of_a_run().tables["ranking"]

    @property
    def metrics(self) -> pd.DataFrame:
        """Every criterion of every estimator, pooled (``ALL``) and by country."""
        return self._of_a_run().tables["metrics"]

    @property
    def gaps(self) -> pd.DataFrame:
        """The real-time and ex-post gaps and the buffer guide, by estimator, country and period."""
        return self.tables["gaps"]

    @property
    def logit(self) -> pd.DataFrame:
        """Each estimator's logits of the crisis dummy, a row for each term."""
        return self._of_a_run().tables["logit"]

    @property
    def crises(self) -> pd.DataFrame:
        """The crisis episodes of the run's countries."""
        return self._of_a_run().tables["crises"]
