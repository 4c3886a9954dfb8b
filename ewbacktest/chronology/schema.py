"""The ``[crises]`` table of an experiment."""

from typing import Annotated, Literal

from pydantic import Field

from ewbacktest.data.periods import PeriodText
from ewbacktest.data.schema import SeriesSource
from ewbacktest.settings import Flag, Horizon, OneOrMore, Settings

Rule = Literal["union", "majority", "intersection", "priority"]


class CrisisSource(SeriesSource):
    """One source of crises, and which of its episodes and coverage to take."""

    name: str | None = None
    column: str | None = Field(None, min_length=1)
    """The heading of a 0/1 column, or of a column of starts."""
    countries: Annotated[tuple[str, ...], OneOrMore] = ()
    start: PeriodText | None = None
    end: PeriodText | None = None
    """With ``countries`` and ``start``: the coverage, in place of the source's own."""
    duration: Horizon = 4
    """Quarters that an episode lasts when the source gives no end."""

    # ESRB. A filter keeps the episodes with (true) or without (false) the property.
    events: Literal["systemic", "residual", "all"] = "systemic"
    end_date: Literal["crisis-management", "back-to-normal"] = "crisis-management"
    banking: Flag | None = None
    macroprudential: Flag | None = None
    domestic: Flag | None = None
    transition: Flag | None = None

    # Laeven and Valencia
    borderline: Flag = True


class CrisisSettings(Settings):
    """The ``[crises]`` table of an experiment."""

    sources: Annotated[tuple[CrisisSource, ...], OneOrMore] = Field(min_length=1)
    rule: Rule = "union"
