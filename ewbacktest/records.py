"""Typed, frozen findings that are stored as JSON, where a figure that cannot be had is null."""

from collections.abc import Mapping
from math import isfinite, nan
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict

Row = dict[str, Any]
"""One row of a table, by its columns."""
Estimated = Annotated[float, BeforeValidator(lambda value: nan if value is None else value)]
"""A figure that is NaN where it cannot be had."""


class Record(BaseModel):
    """A frozen finding that can be written as JSON."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    def given(self) -> dict[str, Any]:
        """The fields that it was made with."""
        return self.model_dump(exclude_unset=True)

    def plain(self) -> dict[str, Any]:
        """The given fields as JSON holds them, to ten digits as in the CSV files."""
        return dict(_plain(self._released()))

    def _released(self) -> dict[str, Any]:
        """The fields under the keys that they are stored with."""
        return self.given()


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.10g}") if isfinite(value) else None
    return value
