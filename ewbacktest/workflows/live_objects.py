"""What a stored run names but cannot hold: the user's classifiers, methods and criteria."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ewbacktest import plug_ins
from ewbacktest.errors import InputError, suggestion
from ewbacktest.estimators.base import LIVE
from ewbacktest.estimators.registry import is_built_in, methods
from ewbacktest.experiment.result import BaseResult


def restored(stored: BaseResult, classifiers: Mapping[str, Any]) -> dict[str, Any]:
    """The stored experiment with its classifiers put back, or an error that lists all it lacks."""
    tables: dict[str, Any] = copy.deepcopy(stored.manifest["experiment"])
    models = tables.get("out_of_sample", {}).get("model", ())
    own = {model["name"]: model for model in models if "classifier" in model}
    if strangers := [name for name in classifiers if name not in own]:
        hint = suggestion(strangers[0], own) if own else "It needs none."
        raise InputError(f'{stored.name} has no classifier named "{strangers[0]}". {hint}')
    lacking = [
        f'the classifier of the model "{name}", {model["classifier"]}. In Python, pass it as '
        f"repeat(run, classifiers={{{name!r}: ...}})."
        for name, model in own.items()
        if name not in classifiers
    ]
    lacking += [
        f'the criterion "{name}". Register it in Python.'
        for name in stored.manifest.get("criteria", ())
        if name not in plug_ins.criteria()
    ]
    require(stored, "cannot be repeated as it is", [*lacking, *lacking_methods(stored)])
    for name, model in own.items():
        model["classifier"] = classifiers[name]
    return tables


def require(stored: BaseResult, trouble: str, lacking: Sequence[str]) -> None:
    if lacking:
        lines = "".join(f"\n  {line}" for line in lacking)
        raise InputError(f"{stored.name} {trouble}: a stored run holds no code. It lacks:{lines}")


def lacking_methods(stored: BaseResult) -> list[str]:
    """What is needed to make all of a run's estimators again, and is not here."""
    tables = stored.manifest["experiment"]["estimator"]
    return list(dict.fromkeys(line for table in tables for line in lacking_for(table)))


def lacking_for(table: Mapping[str, Any]) -> Iterator[str]:
    """What is needed to make the estimator of a stored table again, and is not here."""
    method = table["method"]
    if not is_built_in(method) and method not in methods():
        yield f'the method "{method}". Install its package, or register its class in Python.'
    for key, value in table.items():
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, dict) and LIVE in item:
                yield f'the {key} of the method "{method}", {item[LIVE]}. Run the experiment anew.'
            elif key == "members" and isinstance(item, dict) and "method" in item:
                yield from lacking_for(item)
