"""The ``[out_of_sample]`` table of an experiment."""

from typing import Annotated, Literal

from pydantic import Field

from ewbacktest.data.periods import PeriodText
from ewbacktest.evaluation.criteria.logit_models import Lags
from ewbacktest.settings import Lag, OneOrMore, Settings, Share, Window

Scheme = Literal["recursive", "leave-one-country-out", "leave-one-crisis-out"]


class Model(Settings):
    """A warning model on several indicators at once."""

    name: str
    kind: Literal["logit", "fixed-effects-logit", "random-forest"] = "logit"
    indicators: Annotated[tuple[str, ...], OneOrMore, Field(min_length=1, max_length=50)]
    lags: Lags = (0,)
    """Each indicator enters at each of these, counted from its latest published value."""
    schemes: Annotated[tuple[Scheme, ...], OneOrMore] | None = None
    """The schemes that it enters, if not all."""
    trees: Annotated[Window, Field(ge=20)] = 100


class OutOfSampleSettings(Settings):
    start: PeriodText | None = None
    end: PeriodText | None = None
    schemes: Annotated[tuple[Scheme, ...], OneOrMore, Field(min_length=1)] = (
        "recursive",
        "leave-one-country-out",
        "leave-one-crisis-out",
    )
    refit_every: Window = 1
    publication_lag: Lag = 0
    dating_lag: Lag = 0
    preference: Share = 0.5
    model: tuple[Model, ...] = ()
