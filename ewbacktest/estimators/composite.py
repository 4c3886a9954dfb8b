"""Indicators of any kind, standardised in real time and combined."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, InstanceOf, model_serializer, model_validator

from ewbacktest.arrays import Array, divide, first_largest
from ewbacktest.data.panel import Panel
from ewbacktest.data.schema import Source
from ewbacktest.errors import InputError, listing, plural
from ewbacktest.estimators import registry
from ewbacktest.estimators.base import Estimate, Estimator
from ewbacktest.estimators.description import Description, Words
from ewbacktest.estimators.ensemble import Combination, named
from ewbacktest.estimators.history import Excerpt, recast
from ewbacktest.filters import standardise
from ewbacktest.notices import collect, notify, pass_on
from ewbacktest.settings import Number, OneOrMore, Positive, Settings

_FEWEST_VALUES = 20
_SCALES = {"z-score": standardise.z_score, "percentile": standardise.percentile}


class Member(Settings):
    """An estimator of the experiment by name, or a ``method`` with its settings."""

    estimator: str | InstanceOf[Estimator]
    name: str | None = None
    weight: Positive = 1.0
    sign: Literal["+", "-"] = "+"
    """Which way is danger."""
    threshold: Number = 0.0
    """Taken off the standardised value, so that the member is positive above it."""

    @model_validator(mode="before")
    @classmethod
    def _from_any_form(cls, value: Any) -> Any:
        if isinstance(value, str | Estimator):
            return {"estimator": value}
        if not isinstance(value, Mapping) or "method" not in value or "estimator" in value:
            return value
        own = {key: x for key, x in value.items() if key in cls.model_fields}
        rest = {key: x for key, x in value.items() if key not in own and key != "method"}
        return own | {"estimator": registry.estimator(str(value["method"]), **rest)}

    @model_serializer
    def _as_a_table(self) -> dict[str, Any]:
        own = {key: value for key, value in self if value is not None}
        if isinstance(self.estimator, str):
            return own
        del own["estimator"]
        return {"method": self.estimator.method, **self.estimator._as_table(), **own}


class Composite(Combination):
    """Estimators on any series, standardised in real time: their mean, minimum or maximum."""

    method: ClassVar[str] = "composite"
    citation: ClassVar[str] = (
        "The minimum of percentiles follows Greenwood, Hanson, Shleifer and Sørensen (2022), "
        "Predictable financial crises, Journal of Finance 77"
    )
    _dated_tables: ClassVar[tuple[str, ...]] = ("composite_parts",)

    members: Annotated[tuple[Member, ...], OneOrMore] = Field(min_length=1)
    standardise: Literal["z-score", "percentile"] = "z-score"
    combine: Literal["mean", "minimum", "maximum"] = "mean"
    missing: Literal["no-reading", "reweight"] = "no-reading"

    @model_validator(mode="after")
    def _weights_need_a_mean(self) -> Self:
        if self.combine != "mean" and len({member.weight for member in self.members}) > 1:
            raise ValueError(
                f'a {self.combine} has no weights. Remove them, or set combine = "mean".'
            )
        return self

    def linked(self, others: Mapping[str, Estimator]) -> Self:
        plain = {name: x for name, x in others.items() if not isinstance(x, Composite)}
        members = []
        for member in self.members:
            if isinstance(member.estimator, str):
                members += [
                    member.model_copy(
                        update={"estimator": x.linked(others), "name": member.name or name}
                    )
                    for name, x in named(member.estimator, plain).items()
                ]
            else:
                members.append(member)
        return self.model_copy(update={"members": tuple(members)})

    @property
    def _given(self) -> list[Estimator]:
        if any(isinstance(member.estimator, str) for member in self.members):
            raise InputError("names in members work in an experiment; in Python, give estimators.")
        return [m.estimator for m in self.members if isinstance(m.estimator, Estimator)]

    def _parts(self, panel: Panel) -> dict[str, Estimator]:
        """The members by name. The denominator goes to those that have one."""
        names = [
            member.name or f"{x.method} of {x.series}"
            for member, x in zip(self.members, self._given, strict=True)
        ]
        return {
            name if names.count(name) == 1 else f"{name} ({number})": (
                self._handed(x) if x._divides_by_gdp(panel) else x
            )
            for number, (name, x) in enumerate(zip(names, self._given, strict=True), 1)
        }

    def sources(self) -> dict[str, Source]:
        return {name: source for x in self._given for name, source in x.sources().items()}

    def hindsight(self) -> str:
        return next((f"of a member, {x.hindsight()}" for x in self._given if x.looks_ahead), "")

    def in_points(self, panel: Panel) -> bool:
        return False

    def inputs(self, panel: Panel) -> tuple[str, ...]:
        return tuple(dict.fromkeys(n for x in self._parts(panel).values() for n in x.reads(panel)))

    def _optional_inputs(self, panel: Panel) -> tuple[str, ...]:
        needs = [_needs(x, panel) for x in self._parts(panel).values()]
        needed = set.intersection(*needs) if self.missing == "reweight" else set.union(*needs)
        return tuple(name for name in self.inputs(panel) if name not in needed)

    def check(self, panel: Panel) -> None:
        self._check_denominator(panel)
        for name, part in self._parts(panel).items():
            try:
                part.check(panel)
            except InputError as error:
                raise InputError(f"member {name}: {error}") from None

    def _check_history(self, panel: Panel, history: int) -> None:
        for part in self._given:
            part._check_history(panel, history)

    def _with_history(self, panel: Panel, history: int) -> Self:
        members = tuple(
            member.model_copy(update={"estimator": part._with_history(panel, history)})
            for member, part in zip(self.members, self._given, strict=True)
        )
        return self.model_copy(update={"members": members})

    def compute(self, panel: Panel) -> Estimate:
        parts, scale = self._parts(panel), _SCALES[self.standardise]
        estimates = [_estimated(name, part, panel) for name, part in parts.items()]
        signs = self._each([-1 if member.sign == "-" else 1 for member in self.members])
        thresholds = self._each([member.threshold for member in self.members])
        values = np.stack([estimate.real_time.to_numpy() for estimate in estimates])
        final = np.stack([estimate.ex_post.to_numpy() for estimate in estimates])
        first = len(panel) - 1 if isinstance(panel, Excerpt) else 0
        now = np.stack(
            [standardise.in_real_time(x, scale, _FEWEST_VALUES, first) for x in signs * values]
        )
        later = np.stack(
            [standardise.in_hindsight(x, scale, _FEWEST_VALUES) for x in signs * final]
        )
        if isinstance(panel, Excerpt):  # a member without the whole history is missing
            for k, part in enumerate(parts.values()):
                short = np.isnan([panel.values(n) for n in _needs(part, panel)]).any(axis=(0, 1))
                now[k, :, short] = later[k, :, short] = np.nan
        else:
            self._report_missing(list(parts), now)
        real_time, weights = self._combined(now - thresholds)
        columns = {
            "value": values,
            "standardised": now,
            "weight": weights,
            "contribution": np.where(weights > 0, weights * (now - thresholds), 0.0),
        }
        return Estimate(
            panel.frame(real_time),
            panel.frame(self._combined(later - thresholds)[0]),
            tables={"composite_parts": _table(panel, list(parts), real_time, columns)},
            observed=panel.frame(self._observed(estimates)),
        )

    @staticmethod
    def _each(values: list[Any]) -> Array:
        return np.array(values, dtype=float)[:, None, None]

    def _enough(self, present: Array) -> Array:
        return np.asarray(
            present.any(axis=0) if self.missing == "reweight" else present.all(axis=0)
        )

    def _combined(self, scores: Array) -> tuple[Array, Array]:
        """The composite, and each member's weight in it. In a minimum or a maximum, the member
        that decides has it all."""
        present = np.isfinite(scores)
        if self.combine == "mean":
            weights = present * self._each([member.weight for member in self.members])
        else:
            signed = scores if self.combine == "maximum" else -scores
            deciding = first_largest(np.where(present, signed, -np.inf), axis=0)
            weights = self._each(list(range(len(scores)))) == deciding
        weights = divide(weights, weights.sum(axis=0) * self._enough(present))
        return (weights * np.where(present, scores, 0.0)).sum(axis=0), weights

    def _observed(self, estimates: list[Estimate]) -> Array:
        """The first series at hand, wherever there are enough of them."""
        series = np.stack([np.asarray(estimate.observed) for estimate in estimates])
        present = np.isfinite(series)
        first = np.take_along_axis(series, present.argmax(axis=0)[None], axis=0)[0]
        return np.where(self._enough(present), first, np.nan)

    def _report_missing(self, names: list[str], scores: Array) -> None:
        present = np.isfinite(scores)
        some, lacking = present.any(axis=0), (present.any(axis=0) & ~present).sum(axis=(1, 2))
        if not lacking.any():
            return
        which = listing(f"{name} in {n:,}" for name, n in zip(names, lacking, strict=True) if n)
        outcome = {
            "no-reading": 'It has no reading there; missing = "reweight" would use the others',
            "reweight": "The others make the reading there; composite_parts shows which",
        }[self.missing]
        notify(
            f"of {some.sum():,} country-periods, the composite lacks {which}. {outcome}.",
            kind="left_out",
        )

    def describe(self, words: Words) -> Description:
        members = [f"“{own.name or words.member(own.estimator)}”" for own in self.members]
        combine, term = str(self.combine), "(z_{i,t} − θ_{i})"
        whole = f"{combine[:3]}_{{i}} {term}"
        if combine == "mean":
            combine, whole = "weighted mean", f"Σ w_{{i}} {term} / Σ w_{{i}}"
        scale = {
            "percentile": "percentile among",
            "z-score": "distance, in standard deviations, from the median of",
        }[self.standardise]
        return Description(
            f"Composite, {self.combine} of {plural(len(members), 'indicator')}",
            f"The {combine} of {', '.join(members)}. Each counts by its {scale} all countries' "
            "values up to that date.",
            (
                f"gap_{{t}} = {whole}",
                "z is a member, standardised with danger upwards; θ is its threshold",
            ),
            f"composite {self.combine} {members}",
        )


def _needs(part: Estimator, panel: Panel) -> set[str]:
    return set(part.reads(panel)) - set(part._optional_inputs(panel))


def _estimated(name: str, part: Estimator, panel: Panel) -> Estimate:
    # Every real-time value enters the pool, so an excerpt is handed on as a whole panel.
    whole = recast(panel, Panel)
    with collect() as notices:
        estimate = part.at_frequency(panel.frequency)._completed(whole)
    pass_on(record.after(f"member {name}: ") for record in notices.records)
    return estimate


def _table(
    panel: Panel, names: list[str], composite: Array, columns: Mapping[str, Array]
) -> pd.DataFrame:
    """The table of parts: each member's contribution to each reading."""
    held = np.broadcast_to(np.isfinite(composite), (len(names), *composite.shape))
    country, row, member = np.nonzero(held.T)
    keys = {
        "country": np.array(panel.countries, dtype=object)[country],
        "period": panel.labels[row],
        "member": np.array(names, dtype=object)[member],
    }
    return pd.DataFrame(keys | {key: x[member, row, country] for key, x in columns.items()})
