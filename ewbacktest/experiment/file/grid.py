"""From ``[[estimator]]`` tables to a line-up of named estimators."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import prod
from typing import Any

from pydantic import Field

from ewbacktest import limits
from ewbacktest.errors import InputError, listing, suggestion
from ewbacktest.estimators.base import Estimator
from ewbacktest.estimators.registry import is_built_in, method_class, methods
from ewbacktest.evaluation.guide import BASEL_THRESHOLDS
from ewbacktest.evaluation.schema import Thresholds
from ewbacktest.notices import notify
from ewbacktest.settings import Settings, takes_list, validate


class _SharedKeys(Settings):
    """The keys of an ``[[estimator]]`` table that every method shares."""

    method: str
    name: str | None = Field(default=None, min_length=1, max_length=200)
    buffer_bounds: Thresholds | None = None


@dataclass(frozen=True)
class Candidate:
    """An estimator with its name in an experiment, and the thresholds that it is given there."""

    name: str
    estimator: Estimator
    thresholds: str | tuple[float, float] | None = None
    given: Estimator | None = None
    """The estimator before its references to others were resolved."""
    adopted: bool = False

    @property
    def is_basel(self) -> bool:
        """Whether it is the Basel gap itself: of the ratio, over actual GDP."""
        own = self.estimator
        return own.method == "basel" and own.series == "ratio" and own.denominator == "actual"

    @property
    def is_benchmark(self) -> bool:
        """Whether it can stand for the Basel gap beside an adopted method."""
        return self.is_basel and (not self.adopted or self.thresholds == BASEL_THRESHOLDS)

    def is_like(self, other: "Candidate") -> bool:
        """Whether both have the same method and settings, whatever their names and thresholds."""
        same_method = self.estimator.method == other.estimator.method
        return same_method and self.estimator._as_table() == other.estimator._as_table()

    def at_frequency(self, frequency: int) -> "Candidate":
        given = (self.given or self.estimator).at_frequency(frequency)
        return replace(self, estimator=self.estimator.at_frequency(frequency), given=given)

    def converted(self, source: int, target: int) -> "Candidate":
        given = (self.given or self.estimator).converted(source, target)
        return replace(self, estimator=self.estimator.converted(source, target), given=given)

    def settings(self) -> dict[str, Any]:
        estimator = self.given or self.estimator
        return estimator._as_table()

    def table(self) -> dict[str, Any]:
        """The ``[[estimator]]`` table of exactly this candidate, whatever later defaults are."""
        given = {"buffer_bounds": self.thresholds} if self.thresholds else {}
        return {"name": self.name, "method": self.estimator.method, **given, **self.settings()}


def line_up(tables: Sequence[Mapping[str, Any]], seed: int, place: str) -> list[Candidate]:
    variants: list[GridPoint] = []
    for number, table in enumerate(tables, 1):
        variants += expand(
            table, seed, f"{place}, estimator {number}", limits.ESTIMATORS - len(variants)
        )
    names = _names(variants)
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(
            f'{place}: two estimators are named "{repeated[0]}". Give each its own name.'
        )
    candidates = [
        Candidate(name, v.estimator, v.shared.buffer_bounds)
        for name, v in zip(names, variants, strict=True)
    ]
    others, linked = {candidate.name: candidate.estimator for candidate in candidates}, []
    for candidate in candidates:
        try:
            linked.append(
                replace(
                    candidate,
                    estimator=candidate.estimator.linked(others),
                    given=candidate.estimator,
                )
            )
        except InputError as error:
            raise InputError(f"{place}, estimator {candidate.name}: {error}") from None
    return linked


def with_incumbent(
    candidates: list[Candidate], wanted: str | None, place: str
) -> tuple[list[Candidate], str]:
    """The candidates and the incumbent: by default the Basel gap, added if absent."""
    names, basel = [candidate.name for candidate in candidates], method_class("basel")()
    if (wanted or "basel") in names:
        return candidates, wanted or "basel"
    if wanted not in (None, "basel"):
        raise InputError(
            f'{place}: the incumbent "{wanted}" is no estimator here.'
            f" {suggestion(str(wanted), names)}"
        )
    for candidate in candidates:
        if type(candidate.estimator) is type(basel) and dict(candidate.estimator) == dict(basel):
            return candidates, candidate.name
    notify(
        "The Basel gap was added as the incumbent. evaluation.incumbent names another.",
        kind="assumed",
    )
    return [Candidate("basel", basel), *candidates], "basel"


@dataclass(frozen=True)
class GridPoint:
    shared: _SharedKeys
    estimator: Estimator
    values: dict[str, Any]
    """The settings that were given and take effect."""
    varied: list[str]


def expand(
    table: Mapping[str, Any], seed: int, place: str, room: int = limits.ESTIMATORS
) -> list[GridPoint]:
    """The estimators of one ``[[estimator]]`` table.

    A list given for a single-valued setting is a grid. Variants that differ only in a setting which
    they ignore are one.
    """
    if isinstance(table.get("method"), list) and table["method"]:
        return [
            v
            for method in table["method"]
            for v in expand({**table, "method": method}, seed, place, room)
        ]
    if "method" not in table:
        raise InputError(
            f'{place}: "method" is missing (it has {listing(table) or "no keys"}). '
            f"Choose from: {listing(methods(), 30)}."
        )
    own, table = _with_own_class(table, place)
    shared = validate(
        _SharedKeys, {key: table[key] for key in _SharedKeys.model_fields if key in table}, place
    )
    try:
        cls = own or method_class(shared.method)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    place = f"{place} ({shared.method})"
    given = {key: value for key, value in table.items() if key not in _SharedKeys.model_fields}
    grid = {
        key: value
        for key, value in given.items()
        if isinstance(value, list) and not takes_list(cls, key, value)
    }
    if empty := [key for key, values in grid.items() if not values]:
        raise InputError(f"{place}: the list under {empty[0]} is empty.")
    if (size := prod(map(len, grid.values()))) > room:
        raise InputError(
            f"{place}: its grid has {size:,} variants, and the limit for an experiment "
            f"is {limits.ESTIMATORS:,} estimators. Shorten the lists."
        )
    variants: dict[str, GridPoint] = {}
    seeded = {"seed": seed} if "seed" in cls.model_fields else {}
    for choice in product(*grid.values()):
        values = given | dict(zip(grid, choice, strict=True))
        estimator = validate(cls, seeded | values, place, also=tuple(_SharedKeys.model_fields))
        values = {key: value for key, value in values.items() if key not in estimator.unused()}
        varied = [key for key in grid if key in values and len(grid[key]) > 1]
        variants.setdefault(repr(values), GridPoint(shared, estimator, values, varied))
    if idle := [key for key in given if not any(key in v.values for v in variants.values())]:
        notify(f"{place}: {listing(idle)} has no effect with the other settings.", kind="no_effect")
    return list(variants.values())


def _with_own_class(
    table: Mapping[str, Any], place: str
) -> tuple[type[Estimator] | None, Mapping[str, Any]]:
    """The class of a method that is given as an object, and its table as a file would have it.

    In Python the method may be an estimator or its class, which need not be registered.
    """
    given = table["method"]
    cls = given if isinstance(given, type) else type(given)
    if not issubclass(cls, Estimator):
        return None, table
    method = getattr(cls, "method", "")
    if not method or (is_built_in(method) and cls is not method_class(method)):
        raise InputError(
            f'{place}: {cls.__name__} needs a name of its own. In the class, set method = "...".'
        )
    fields = () if given is cls else given
    settings = {key: value for key, value in fields if key in given.model_fields_set}
    return cls, {**settings, **table, "method": method}


def _names(variants: Sequence[GridPoint]) -> list[str]:
    """The method and the varied settings; and the other settings too where that is not enough."""

    def name(variant: GridPoint, keys: Sequence[str]) -> str:
        return " ".join(
            [
                variant.shared.name or variant.shared.method,
                *(
                    _word(key, variant.values[key])
                    for key in keys
                    if key not in variant.estimator._unspoken()
                ),
            ]
        )

    short = [name(variant, variant.varied) for variant in variants]
    taken = Counter(short)
    return [
        (
            text
            if taken[text] == 1 or v.shared.name
            else name(v, [k for k, x in v.values.items() if not isinstance(x, list | dict)])
        )
        for text, v in zip(short, variants, strict=True)
    ]


def _word(key: str, value: Any) -> str:
    if isinstance(value, bool):
        return key if value else f"{key}=false"
    if isinstance(value, str):
        return value if key in ("forecast", "model", "fit", "combine") else f"{key}={value}"
    return f"{key}={value:.12g}" if isinstance(value, float) else f"{key}={value}"
