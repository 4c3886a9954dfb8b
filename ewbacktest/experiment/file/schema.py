"""The experiment file, in formats 1 and 2."""

from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, field_validator, model_validator

from ewbacktest import limits
from ewbacktest.chronology.schema import CrisisSettings
from ewbacktest.data.losses import LossSettings
from ewbacktest.data.periods import PeriodText
from ewbacktest.data.schema import DataSettings, FileSource
from ewbacktest.evaluation.criteria.logit_models import LogitModel
from ewbacktest.evaluation.decision.utility import DEFAULTS, PRESETS
from ewbacktest.evaluation.out_of_sample.schema import OutOfSampleSettings
from ewbacktest.evaluation.schema import (
    BufferSettings,
    EvaluationSettings,
    History,
    RobustnessSettings,
    Utility,
    VerdictSettings,
)
from ewbacktest.experiment.outlook.schema import OutlookSettings
from ewbacktest.settings import IN_QUARTERS, Count, Flag, Number, OneOrMore, Seed, Settings

FORMAT = 2

_Years = Annotated[int, Field(strict=True, ge=3, le=300)]
_Levels = Field(min_length=1, max_length=20)


def _history(value: Any) -> Any:
    if value in ("national", "all") or (type(value) is int and 3 <= value <= limits.WINDOW):
        return value
    raise ValueError(f'{value!r} should be "national", "all", or 3 or more observations.')


class OtherPanel(Settings):
    """Other countries' data, and what followed there."""

    data: DataSettings
    crises: CrisisSettings | None = None
    losses: LossSettings | None = None

    @model_validator(mode="after")
    def _has_an_outcome(self) -> Self:
        if not (self.crises or self.losses):
            raise ValueError('"crises" is missing. Give crises, losses or both.')
        return self


class International(OtherPanel):
    """The reference countries, whose evidence serves a country that has too little."""

    burn_in: Annotated[Count, IN_QUARTERS] = 40
    history: Annotated[str | int, PlainValidator(_history)] = "all"


class Confirmation(OtherPanel):
    """A panel that plays no part in the choice."""

    evaluation: EvaluationSettings = Field(default_factory=EvaluationSettings)
    chosen_with_history: History | None = None
    """Tests the rival that leads on histories this long, and stays out of the verdict."""


class ShortSamples(Settings):
    years: Annotated[tuple[_Years, ...], OneOrMore, _Levels] = (6, 8, 10, 12, 15, 20, 25)


class SimulationSettings(Settings):
    replications: Annotated[int, Field(strict=True, ge=2, le=limits.REPLICATIONS)] = 100
    countries: Annotated[int, Field(strict=True, ge=1, le=500)] = 20
    years: Annotated[tuple[_Years, ...], OneOrMore, _Levels] = (15, 30, 50)
    cycle_years: Annotated[
        tuple[Annotated[Number, Field(ge=2, le=100)], ...], OneOrMore, _Levels
    ] = (16.0,)
    deepening: Annotated[
        tuple[Annotated[Number, Field(ge=-20, le=20)], ...], OneOrMore, _Levels
    ] = (1.2,)
    scored_years: Annotated[int, Field(strict=True, ge=1, le=300)] = 5


class ReportSettings(Settings):
    html: Flag = True
    figures: Flag = True
    workbook: Flag = True
    latex: Flag = True
    note: Flag = True
    titles: Flag = True
    """Whether the files in ``figures/`` have their titles."""
    leaders: Annotated[int, Field(strict=True, ge=1, le=7)] = 4
    vintages: Annotated[int, Field(strict=True, ge=0, le=40)] = 8
    country: str | None = None
    chosen: str | None = None
    decisions: FileSource | None = None


class Published(Settings):
    """Figures from a paper, and the cells of our tables that they are set beside."""

    what: str
    table: str = "metrics"
    column: str = "value"
    where: dict[str, str | int] = Field(default_factory=dict)
    by: str = "estimator"
    values: dict[str, Number]
    start: PeriodText | None = None
    end: PeriodText | None = None


class Experiment(Settings):
    format: Annotated[int, Field(strict=True)] = 1
    name: str = Field(min_length=1)
    description: str = ""
    seed: Seed = 0
    data: DataSettings
    crises: CrisisSettings | None = None
    losses: LossSettings | None = None
    international: International | None = None
    estimator: Annotated[tuple[dict[str, Any], ...], OneOrMore] = ()
    adopted: dict[str, Any] | None = None
    """The keys of one ``[[estimator]]``, and ``thresholds``."""
    evaluation: EvaluationSettings = Field(default_factory=EvaluationSettings)
    buffer: BufferSettings = Field(default_factory=BufferSettings)
    outlook: OutlookSettings = Field(default_factory=OutlookSettings)
    utility: dict[str, Utility] = Field(min_length=1, max_length=50)
    verdict: VerdictSettings = Field(default_factory=VerdictSettings)
    logit: Annotated[tuple[LogitModel, ...], OneOrMore, Field(max_length=100)] = ()
    out_of_sample: OutOfSampleSettings | None = None
    robustness: RobustnessSettings | None = None
    confirmation: dict[str, Confirmation] = Field(default_factory=dict, max_length=20)
    short_samples: ShortSamples | None = None
    simulation: SimulationSettings | None = None
    report: ReportSettings = Field(default_factory=ReportSettings)
    published: tuple[Published, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _with_the_formats_defaults(cls, tables: Any) -> Any:
        """The tables with the two defaults that depend on the format."""
        if not isinstance(tables, dict):
            return tables
        second = tables.get("format") == 2
        tables = {"utility": {DEFAULTS[2 if second else 1]: {}}} | tables
        if second and isinstance(tables.get("international"), dict):
            tables["international"] = {"history": "national"} | tables["international"]
        return tables

    @field_validator("format")
    @classmethod
    def _is_known(cls, value: int) -> int:
        if not 1 <= value <= FORMAT:
            raise ValueError(
                f"this version reads formats 1 to {FORMAT}, not {value}. Upgrade ewbacktest."
            )
        return value

    @field_validator("utility", mode="before")
    @classmethod
    def _with_presets(cls, tables: Any) -> Any:
        """A table named like a preset, such as ``[utility.O1]``, needs no weights."""
        if not isinstance(tables, dict):
            return tables
        return {
            name: PRESETS.get(name, {}) | table
            if isinstance(table, dict) and "weights" not in table
            else table
            for name, table in tables.items()
        }

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        judged = self.international or self
        for table in ("out_of_sample", "short_samples"):
            if getattr(self, table) and not (judged.crises or judged.losses):
                raise ValueError(
                    f"[{table}] needs crises or losses. Add [crises], [losses] or [international]."
                )
        if (self.logit or (self.out_of_sample and self.out_of_sample.model)) and not judged.crises:
            table = "logit" if self.logit else "out_of_sample.model"
            raise ValueError(f"[{table}] needs crises. Add [crises] or [international.crises].")
        if self.buffer.neutral >= self.buffer.cap:
            raise ValueError("buffer.neutral must be below buffer.cap.")
        if (
            self.buffer.step
            and abs(self.buffer.cap / self.buffer.step - round(self.buffer.cap / self.buffer.step))
            > 1e-9
        ):
            raise ValueError("buffer.cap must be a whole number of buffer.step.")
        return self
