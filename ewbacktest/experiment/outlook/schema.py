"""The ``[outlook]`` table, and the names of the paths that every outlook has."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from ewbacktest.data.schema import Source
from ewbacktest.settings import IN_QUARTERS, Lag, Number, OneOrMore, Settings

FLAT, RECENT_PACE, TO_THRESHOLD = "flat", "recent pace", "to threshold"
DECILES = tuple(f"p{percent}" for percent in range(10, 100, 10))
OWN_PATHS = (FLAT, RECENT_PACE, *DECILES, TO_THRESHOLD)
PROJECTION = "projection"
"""The scenario that is made of the projections which a data file flags."""

_FASTEST = 1000
_Growth = Annotated[tuple[Number, ...], OneOrMore, Field(max_length=240)]


class Scenario(Settings):
    """A path of the user's own: growth rates of credit and GDP, or a projected ratio."""

    name: str = Field(min_length=1, max_length=200)
    credit_growth: _Growth = ()
    """Per cent a year, with a value for each year. The last one holds for the years after it."""
    gdp_growth: _Growth = ()
    ratio: Source | None = None

    @field_validator("name")
    @classmethod
    def _is_free(cls, name: str) -> str:
        if name in (*OWN_PATHS, PROJECTION) or not name.strip():
            raise ValueError(f'"{name}" is empty, or names a path of the outlook. Choose another.')
        return name

    @field_validator("credit_growth", "gdp_growth")
    @classmethod
    def _is_possible(cls, rates: tuple[float, ...]) -> tuple[float, ...]:
        for rate in rates:
            if not -100 < rate <= _FASTEST:
                effect = "takes it to zero or below" if rate < 0 else "is beyond belief"
                raise ValueError(f"growth of {rate:g}% {effect}. Give per cent a year, such as 8.")
        return rates

    @model_validator(mode="after")
    def _is_given_in_one_way(self) -> Self:
        rates = self.credit_growth, self.gdp_growth
        if any(rates) if self.ratio else not all(rates):
            raise ValueError("give both credit_growth and gdp_growth, or ratio in their place.")
        if self.ratio and (self.ratio.deflate or self.ratio.over_gdp or self.ratio.common):
            raise ValueError("ratio is taken as it is. Remove deflate, over_gdp and common.")
        return self


class OutlookSettings(Settings):
    """How far ahead the outlook reaches, and its scenarios."""

    periods: Annotated[Lag, IN_QUARTERS] = 12
    """With 0 there is no outlook."""
    scenario: Annotated[tuple[Scenario, ...], OneOrMore, Field(max_length=20)] = ()

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        names = [scenario.name for scenario in self.scenario]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f'two scenarios are named "{twice[0]}". Give each its own name.')
        if names and not self.periods:
            raise ValueError("periods = 0 leaves no room for a scenario. Remove one or the other.")
        return self
