"""The ``[data]`` table of an experiment."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ewbacktest.data.files.numbers import Decimal
from ewbacktest.data.periods import DateOrder, DayCounts, FirstDay, FrequencyName, PeriodText, Span
from ewbacktest.settings import Flag, OneOrMore, Positive, Settings, Window

Holes = Literal["error", "split", "carry", "interpolate"]
GdpMeasure = Literal["flow", "annual-rate", "annual-sum"]


class FileSource(Settings):
    """A named source or a path, alone or as the ``file`` of a table."""

    file: str = Field(min_length=1)
    sheet: str | None = None
    encoding: str | None = None
    date_order: DateOrder | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"file": str(value)} if isinstance(value, str | Path) else value


class Source(FileSource):
    """One series: where it stands, and how it is prepared."""

    series: Annotated[tuple[str, ...], OneOrMore] = ()
    country: str | None = None
    borrower: Literal["private", "households", "corporations", "government", "all"] | None = None
    lender: Literal["all", "banks"] | None = None
    labels: Literal["countries", "series"] | None = None
    decimal: Decimal | None = None
    first_day: FirstDay | None = None
    day_counts: DayCounts | None = None
    forecasts: Literal["drop", "keep"] = "drop"
    scale: Positive = 1.0
    aggregate: Literal["end", "average", "sum"] | None = None
    measure: GdpMeasure | None = None
    holes: Holes | None = None
    longest_hole: Window = 2
    outliers: Literal["report", "adjust"] = "report"
    breaks: Annotated[tuple[PeriodText, ...], OneOrMore] = ()
    seasonal: Literal["none", "real-time", "full-sample"] = "none"
    deflate: str | None = None
    over_gdp: Flag = False
    in_points: Flag | None = None
    common: Flag = False


class DataSettings(Settings):
    ratio: Source | None = None
    credit: Source | None = None
    gdp: Source | None = None
    series: dict[str, Source] = Field(default_factory=dict)
    vintages: Annotated[tuple[Source, ...], OneOrMore] = ()
    """Earlier editions of the ratio. They are no part of the panel."""
    countries: Annotated[tuple[str, ...], OneOrMore] = ()
    without: Annotated[tuple[str, ...], OneOrMore] = ()
    exclude: tuple[Span, ...] = ()
    end: PeriodText | None = None
    frequency: FrequencyName | None = None

    @model_validator(mode="after")
    def _one_way_to_the_ratio(self) -> Self:
        if self.ratio and (self.credit or self.gdp):
            raise ValueError(
                "give ratio, or credit and gdp, but not both. Beside a ratio, credit "
                "and gdp belong under [data.series]."
            )
        if not self.ratio and not (self.credit and self.gdp):
            raise ValueError("give ratio, or both credit and gdp.")
        if any(part and (part.deflate or part.over_gdp) for part in (self.credit, self.gdp)):
            raise ValueError("deflate and over_gdp are for series under [data.series].")
        taken = {"ratio"} if self.ratio else {"ratio", "credit", "gdp"}
        if clash := taken & self.series.keys():
            raise ValueError(f'the name "{clash.pop()}" under series is taken. Choose another.')
        return self
