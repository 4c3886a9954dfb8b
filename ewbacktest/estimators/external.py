"""A gap that the user computed elsewhere."""

from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from ewbacktest.data.panel import Panel
from ewbacktest.data.schema import Source
from ewbacktest.errors import InputError
from ewbacktest.estimators.base import Estimate, Estimator
from ewbacktest.estimators.description import Description, Words
from ewbacktest.settings import Flag


class External(Estimator):
    """A gap read from a file. Marked as looking ahead unless ``real_time = true``."""

    method: ClassVar[str] = "external"

    file: Source | None = None
    ex_post: Source | None = None
    real_time: Flag = False
    points: Flag = True

    @model_validator(mode="after")
    def _has_a_gap(self) -> Self:
        if (self.file is None) == (self.series == "ratio"):
            raise ValueError(
                "give either file, or the name of a series under [data.series]. To "
                'pick a column, write file = { file = "gaps.csv", series = "..." }.'
            )
        return self

    def _divides_by_gdp(self, panel: Panel) -> bool:
        return False

    def _check_denominator(self, panel: Panel) -> None:
        if self._steadies:
            raise InputError(
                "an external gap cannot be recomputed with another denominator. Remove denominator."
            )

    def converted(self, source: int, target: int) -> Self:
        if source != target:
            raise InputError("an external gap cannot be recomputed at another frequency.")
        return self

    def _check_history(self, panel: Panel, history: int) -> None:
        raise InputError(
            f"an external gap cannot be recomputed from a history of {history} observations. "
            "Race it on whole histories."
        )

    def hindsight(self) -> str:
        return "" if self.real_time else "nothing vouches for it (real_time = true would)"

    def in_points(self, panel: Panel) -> bool:
        return self.points

    def sources(self) -> dict[str, Source]:
        return {_name(source): source for source in (self.file, self.ex_post) if source}

    def inputs(self, panel: Panel) -> tuple[str, ...]:
        return (_name(self.file) if self.file else self.series, *self.sources())

    def compute(self, panel: Panel) -> Estimate:
        gaps = panel[self.inputs(panel)[0]]
        ex_post = panel[_name(self.ex_post)] if self.ex_post else gaps * np.nan
        # The gap has had its own run-in, so the burn-in counts from the start of the ratio.
        return Estimate(gaps, ex_post, observed=panel["ratio"])

    def describe(self, words: Words) -> Description:
        known = "is declared" if self.real_time else "is not known"
        return Description(
            "Gap from a file", f"A gap that was computed elsewhere. It {known} to be real-time."
        )


def _name(source: Source) -> str:
    rest = source.model_dump(exclude_defaults=True, exclude={"file"})
    return f"{source.file} {rest}" if rest else source.file
