"""The base of every table of settings, and plain messages for what is wrong in one."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self, TypeVar, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from ewbacktest import limits
from ewbacktest.errors import InputError, suggestion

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
    """Marks a setting whose default is written for quarterly data. ``rule`` takes that default
    and the number of periods in a year."""

    rule: Callable[[Any, int], Any]


IN_QUARTERS = Adapts(lambda quarters, frequency: max(1, round(quarters * frequency / 4)))
# Ravn and Uhlig (2002): the smoothing goes with the fourth power of the frequency.
FOURTH_POWER = Adapts(lambda smoothing, frequency: smoothing * (frequency / 4) ** 4)


class Settings(BaseModel):
    """Frozen settings that refuse keys they do not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def at_frequency(self, frequency: int) -> Self:
        """With defaults adapted to the data. A value that the user gave is taken as it is."""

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


S = TypeVar("S", bound=Settings)


def validate(
    model: type[S], values: Mapping[str, Any], place: str, also: tuple[str, ...] = ()
) -> S:
    """Build settings, or raise an error that lists every fault under ``place``. ``also`` are keys
    that the caller has taken out, and that a mistyped one may have meant."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        faults = error.errors()
        # A list whose items are faulty is also reported as too short, which would mislead.
        faults = [fault for fault in faults if fault["type"] != "too_short"] or faults
        sentences = list(dict.fromkeys(_describe(model, fault, also) for fault in faults))
        raise InputError("\n".join(f"{place}: {text}" for text in sentences[:8])) from None


def takes_list(model: type[Settings], key: str) -> bool:
    """Whether a list is one value of this setting, rather than a grid of values."""
    field = model.model_fields.get(key)
    return field is not None and any(get_origin(part) is tuple for part in _parts(field.annotation))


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
