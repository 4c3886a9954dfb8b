"""The ``[out_of_sample]`` table of an experiment."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, JsonValue, field_serializer, field_validator, model_validator

from ewbacktest.data.periods import PeriodText
from ewbacktest.evaluation.criteria.logit_models import Lags
from ewbacktest.evaluation.out_of_sample import classifiers
from ewbacktest.settings import Lag, OneOrMore, Settings, Share, Window, described

Scheme = Literal["recursive", "leave-one-country-out", "leave-one-crisis-out"]
Kind = Literal["logit", "fixed-effects-logit", "random-forest", "gradient-boosting", "classifier"]
LOGITS = ("logit", "fixed-effects-logit")


class Model(Settings):
    """A warning model on several indicators at once."""

    name: str
    kind: Kind = "logit"
    indicators: Annotated[tuple[str, ...], OneOrMore, Field(min_length=1, max_length=50)]
    lags: Lags = (0,)
    """Each indicator enters at each of these, counted from its latest published value."""
    schemes: Annotated[tuple[Scheme, ...], OneOrMore] | None = None
    """The schemes that it enters, if not all."""
    trees: Annotated[Window, Field(ge=20)] = 100
    settings: dict[str, JsonValue] | None = None
    """scikit-learn's own, for a forest or boosting."""
    classifier: Any = None
    """A live object; or, in a stored run, the text that describes it."""

    @property
    def is_logit(self) -> bool:
        return self.kind in LOGITS

    @property
    def terms(self) -> list[str]:
        """The names of its regressors."""
        return [f"{x}, lag {k}" if k else x for x in self.indicators for k in self.lags]

    def template(self) -> classifiers.Classifier:
        """What each fold fits a copy of, unless the model is a logit."""
        if self.kind == "classifier":
            return self.classifier
        return classifiers.of_kind(self.kind, self.trees, self.settings or {})

    @model_validator(mode="before")
    @classmethod
    def _a_classifier_is_its_own_kind(cls, table: Any) -> Any:
        given = isinstance(table, dict) and table.get("classifier") is not None
        return {"kind": "classifier"} | table if given else table

    @field_validator("classifier")
    @classmethod
    def _is_a_classifier(cls, classifier: Any) -> Any:
        if not isinstance(classifier, str | None):
            classifiers.check(classifier)
        return classifier

    @field_serializer("classifier", when_used="json-unless-none")
    def _described(self, classifier: Any) -> str:
        return classifier if isinstance(classifier, str) else described(classifier)

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if (self.kind == "classifier") != (self.classifier is not None):
            raise ValueError("give a kind, or in Python a classifier, and not both.")
        if self.settings and (self.is_logit or self.kind == "classifier"):
            raise ValueError('settings are for kind = "random-forest" or "gradient-boosting".')
        if self.settings:
            self.template()
        return self


class OutOfSampleSettings(Settings):
    """The ``[out_of_sample]`` table."""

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
