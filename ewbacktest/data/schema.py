"""The ``[data]`` table of an experiment."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ewbacktest.data.files.numbers import Decimal
from ewbacktest.data.files.ranges import Range, RangeText
from ewbacktest.data.periods import (
    DateOrder,
    DayCounts,
    FirstDay,
    FrequencyName,
    PeriodText,
    Span,
    stamp,
)
from ewbacktest.settings import Flag, OneOrMore, Positive, Settings, Window

Holes = Literal["error", "split", "carry", "interpolate"]
GdpMeasure = Literal["flow", "annual-rate", "annual-sum"]
REST = "rest"
"""The sector that stands for what the others leave of the total."""


def _number_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


class FileSource(Settings):
    """A named source or a path, alone or as the ``file`` of a table."""

    file: str = Field(min_length=1)
    sheet: Annotated[str, BeforeValidator(_number_as_text)] | None = None
    """Its name or, if none is so named, its position from 1."""
    encoding: str | None = None
    date_order: DateOrder | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"file": str(value)} if isinstance(value, str | Path) else value


class SeriesSource(FileSource):
    """A file of series, in which the user may point at the cells of one."""

    cells: RangeText | None = None
    dates: RangeText | None = None
    first_period: PeriodText | None = None

    @model_validator(mode="after")
    def _cells_have_their_periods(self) -> Self:
        if not self.cells and (self.dates or self.first_period):
            raise ValueError(
                'dates and first_period need the numbers\' range, like cells = "C5:C".'
            )
        if self.cells and bool(self.dates) == bool(self.first_period):
            raise ValueError(
                'cells needs either first_period, like "1994Q1", or the range of its dates, like '
                'dates = "A5:A", and not both.'
            )
        if (first := stamp(self.first_period)) and first.kind == "date":
            raise ValueError(
                "first_period also gives the frequency. Write 1994Q1, 1994-03 or 1994, not a day."
            )
        if self.cells and self.dates:
            cells, dates = Range.parse(self.cells), Range.parse(self.dates)
            beside = (dates.down, dates.start) == (cells.down, cells.start)
            if not beside or dates.line == cells.line or len({cells.stop, dates.stop} - {None}) > 1:
                raise ValueError(
                    f'dates = "{dates}" must run beside cells = "{cells}", with the same '
                    "beginning, and the same end if both have one."
                )
        return self


class Source(SeriesSource):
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

    @model_validator(mode="after")
    def _chosen_once(self) -> Self:
        if self.cells and (self.series or self.borrower or self.lender):
            raise ValueError("cells picks the series. Remove series, borrower and lender.")
        return self


class DataSettings(Settings):
    """The ``[data]`` table: the ratio or its parts, further series, and the sample."""

    ratio: Source | None = None
    credit: Source | None = None
    gdp: Source | None = None
    series: dict[str, Source] = Field(default_factory=dict)
    sectors: dict[str, Source] = Field(default_factory=dict, max_length=20)
    """Parts of the credit or the ratio, in its units."""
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
        if REST in self.sectors:
            raise ValueError(f'"{REST}" names what the sectors leave. Call this one otherwise.')
        if any(x.deflate or x.over_gdp or x.common for x in self.sectors.values()):
            raise ValueError(
                "a sector is in the units of the credit or the ratio that it splits. Remove "
                "deflate, over_gdp and common."
            )
        return self
