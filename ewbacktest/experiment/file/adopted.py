"""``[adopted]``: the method and thresholds that a committee has decided on."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ewbacktest.errors import InputError
from ewbacktest.estimators.registry import method_class
from ewbacktest.evaluation.guide import BASEL_THRESHOLDS
from ewbacktest.experiment.file.grid import Candidate, expand


def adopted_candidate(
    table: Mapping[str, Any], others: Sequence[Candidate], seed: int, place: str
) -> Candidate:
    """The one estimator of the table. It may be built on the ``others`` of its experiment."""
    place, settings = f"{place}, [adopted]", dict(table)
    if "buffer_bounds" in settings:
        raise InputError(f'{place}: write "thresholds" in place of "buffer_bounds".')
    given = settings.pop("thresholds", None)
    points = expand(settings, seed, place)
    if len(points) > 1:
        raise InputError(f"{place}: a list races {len(points)} methods. Adopt one of them.")
    estimator = points[0].estimator
    try:
        linked = estimator.linked({other.name: other.estimator for other in others})
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if linked.looks_ahead:
        raise InputError(
            f"{place}: the method looks ahead ({linked.hindsight()}), so its past guides could "
            "not have been published. Adopt a real-time one."
        )
    name = points[0].shared.name or estimator.method
    candidate = Candidate(name, linked, given=estimator, adopted=True)
    if given is None and candidate.is_basel:
        return replace(candidate, thresholds=BASEL_THRESHOLDS)
    return replace(candidate, thresholds=checked_thresholds(given, place))


def adopted_table(adopted: Candidate) -> dict[str, Any]:
    """``[adopted]`` for a manifest: with every default spelt out, and no object of Python's."""
    table = adopted.table()
    table["thresholds"] = table.pop("buffer_bounds")
    return table


def checked_thresholds(given: Any, place: str) -> tuple[float, float]:
    if given is None:
        raise InputError(
            f'{place}: "thresholds" is missing. Give the gaps at which the guide starts and is '
            "full, as in thresholds = [3, 7]."
        )
    pair = isinstance(given, list | tuple) and len(given) == 2
    if not (pair and all(type(x) in (int, float) and abs(x) < 1e9 for x in given)):
        raise InputError(f"{place}: thresholds = {given!r} should be two numbers, as in [3, 7].")
    if given[0] >= given[1]:
        raise InputError(
            f"{place}: the thresholds {given[0]:g} and {given[1]:g} should rise. Give first the "
            "gap at which the guide starts, and then the higher one at which it is full."
        )
    return float(given[0]), float(given[1])


def with_adopted(
    candidates: Sequence[Candidate], adopted: Candidate, frequency: int, place: str
) -> list[Candidate]:
    """The line-up at the data's frequency, with the adopted method and the Basel gap in it. An
    estimator of the same name and settings is the adopted one."""
    adopted = adopted.at_frequency(frequency)
    found = {candidate.name: candidate.at_frequency(frequency) for candidate in candidates}
    if (namesake := found.get(adopted.name)) and not namesake.is_like(adopted):
        raise InputError(
            f'{place}: [adopted] and an [[estimator]] are both named "{adopted.name}", but their '
            "settings differ. Give the [[estimator]] another name."
        )
    found = found | {adopted.name: adopted} if namesake else {adopted.name: adopted} | found
    if not any(x.is_benchmark for x in found.values()):
        name = "basel"
        while name in found:
            name += " benchmark"
        basel = Candidate(name, method_class("basel")(), "basel").at_frequency(frequency)
        found = {name: basel} | found
    return list(found.values())
