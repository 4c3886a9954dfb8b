"""The base of every table of settings, and plain messages for what is wrong in one."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self, TypeVar, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from ewbacktest import limits
from ewbacktest.errors import InputError, suggestion
from ewbacktest.notices import notify

# What economists call a setting, where spelling alone would not lead them to it.
_SYNONYMS = {
    "lambda": "smoothing",
    "lamb": "smoothing",
    "h": "horizon",
    "path": "file",
    "source": "file",
    "from": "start",
    "to": "end",
    "benchmark": "incumbent",
    "lag": "logit_lag",
    "burnin": "burn_in",
}


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value,)


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(gt=0, lt=1)]
Flag = Annotated[bool, Field(strict=True)]
Seed = Annotated[int, Field(strict=True, ge=0)]
Lag = Annotated[int, Field(strict=True, ge=0, le=limits.HORIZON)]
Horizon = Annotated[Lag, Field(ge=1)]
Count = Annotated[int, Field(strict=True, ge=0, le=limits.WINDOW)]
Window = Annotated[Count, Field(ge=1)]
OneOrMore = BeforeValidator(_listed)


@dataclass(frozen=True)
class Adapts:
    """The mark of a setting whose default is written for quarterly data.

    ``rule`` takes that default and the number of periods in a year. A given value goes with the
    frequency to the ``power``.
    """

    rule: Callable[[Any, int], Any]
    power: int | None = None


IN_QUARTERS = Adapts(
    lambda quarters, frequency: quarters and max(1, round(quarters * frequency / 4)), 1
)
# Ravn and Uhlig (2002): the smoothing goes with the fourth power of the frequency.
FOURTH_POWER = Adapts(lambda smoothing, frequency: smoothing * (frequency / 4) ** 4, 4)
PER_PERIOD = Adapts(lambda pace, frequency: pace and pace * 4 / frequency, -1)
ANY_FREQUENCY = Adapts(lambda value, _: value, 0)


class Settings(BaseModel):
    """Frozen settings that refuse keys they do not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def at_frequency(self, frequency: int) -> Self:
        """The settings with their defaults adapted to the data. Given values stay as they are.

        Parameters
        ----------
        frequency : {1, 4, 12}
            The data's periods in a year.
        """

        def adapted(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(adapted, value))
            return value.at_frequency(frequency) if isinstance(value, Settings) else value

        changes = {}
        for key, field in type(self).model_fields.items():
            value = adapted(getattr(self, key))
            for mark in field.metadata:
                if isinstance(mark, Adapts) and key not in self.model_fields_set:
                    changes[key] = value = mark.rule(value, frequency)
            if isinstance(value, tuple | Settings):
                changes[key] = value
        return self.model_copy(update=changes)

    def unused(self) -> set[str]:
        """Settings that have no effect given the others. A grid does not vary them."""
        return set()

    def converted(self, source: int, target: int) -> Self:
        """The settings, given ones too, carried from data with ``source`` periods a year to data
        with ``target``: the same lengths in years, and the smoothing by the fourth power."""
        own = self.at_frequency(source)
        if source == target:
            return own

        def carried(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(carried, value))
            return value.converted(source, target) if isinstance(value, Settings) else value

        changes = {}
        for key, field in type(self).model_fields.items():
            value, power = getattr(own, key), power_of(field)
            if key in own.unused() or not isinstance(value, int | float | tuple | Settings):
                continue
            if isinstance(value, tuple | Settings):
                changes[key] = carried(value)
            elif power:
                changes[key] = _scaled(key, field, value, (target / source) ** power)
        return own.model_copy(update=changes)


def power_of(field: FieldInfo) -> int | None:
    """The power of the frequency with which a setting goes; None if it does not say."""
    return next((mark.power for mark in field.metadata if isinstance(mark, Adapts)), None)


def _scaled(key: str, field: FieldInfo, value: float, factor: float) -> float:
    exact = value * factor
    result = round(exact) if isinstance(value, int) else exact
    said = f"{key} = {value:g} would be {exact:.3g} at the other frequency"
    allowed: Any = Annotated[field.annotation, *field.metadata]
    try:
        TypeAdapter(allowed).validate_python(result)
        possible = not (isinstance(value, int) and 0 < exact < 1)
    except ValidationError:
        possible = False
    if not possible:
        raise InputError(f"{said}, which it cannot be. Choose a value that suits both.")
    if abs(result - exact) > 1e-9:
        notify(f"{said}, and was rounded to {result}.", kind="adjusted")
    return result


S = TypeVar("S", bound=Settings)


def validate(
    model: type[S], values: Mapping[str, Any], place: str, also: tuple[str, ...] = ()
) -> S:
    """Build settings, or raise an error that lists every fault under ``place``.

    ``also`` are keys that the caller has taken out, and that a mistyped one may have meant.
    """
    try:
        return model.model_validate(values)
    except ValidationError as error:
        faults = error.errors()
        # A list whose items are faulty is also reported as too short, which would mislead.
        faults = [fault for fault in faults if fault["type"] != "too_short"] or faults
        sentences = list(dict.fromkeys(_describe(model, fault, also) for fault in faults))
        raise InputError("\n".join(f"{place}: {text}" for text in sentences[:8])) from None


def takes_list(model: type[Settings], key: str, value: list[Any]) -> bool:
    """Whether a list is one value of this setting, rather than a grid of values.

    A plug-in's setting that is a list itself is varied by a list of lists.
    """
    field = model.model_fields.get(key)
    kinds = [get_origin(part) or part for part in _parts(field.annotation)] if field else []
    nested = bool(value) and all(isinstance(item, list) for item in value)
    return tuple in kinds or (list in kinds and not nested)


def described(value: object) -> str:
    """A live object on one line, without the addresses that differ between processes."""
    return re.sub(r" at 0x\w+", "", " ".join(repr(value).split()))


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _known_keys(model: type[Settings], path: tuple[Any, ...]) -> list[str]:
    for step in path:
        if step in model.model_fields:
            parts = _parts(model.model_fields[step].annotation)
            tables = [p for p in parts if isinstance(p, type) and issubclass(p, Settings)]
            model = tables[0] if tables else model
    return list(model.model_fields)


def _describe(model: type[Settings], fault: Mapping[str, Any], also: tuple[str, ...]) -> str:
    path, kind = fault["loc"], fault["type"]
    key = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in path).lstrip(".")
    if kind == "extra_forbidden":
        known = [*_known_keys(model, path[:-1]), *also]
        meant = _SYNONYMS.get(str(path[-1]).lower(), "")
        return (
            f'unknown key "{key}". {suggestion(meant if meant in known else str(path[-1]), known)}'
        )
    if kind == "missing":
        return f'"{key}" is missing.'
    if kind == "value_error":
        return f"{key}{': ' if key else ''}{fault['ctx']['error']}"
    wanted = {"tuple_type": "should be a list", "model_type": "should be a table"}.get(
        kind, fault["msg"].removeprefix("Input ").replace("Tuple", "the list")
    )
    return f"{key} = {repr(fault['input'])[:60]}: {wanted}."
