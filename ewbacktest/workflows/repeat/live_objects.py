"""What a stored run names but cannot hold: the user's classifiers and plug-ins."""

import copy
from collections.abc import Mapping
from typing import Any

from ewbacktest.errors import InputError, suggestion
from ewbacktest.estimators.registry import methods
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
    used = dict.fromkeys(table["method"] for table in tables["estimator"])
    lacking += [
        f'the method "{method}". Install its package, or register its class in Python.'
        for method in used
        if method not in methods()
    ]
    if lacking:
        lines = "".join(f"\n  {line}" for line in lacking)
        raise InputError(
            f"{stored.name} cannot be repeated as it is, since a stored run holds no code. "
            f"It lacks:{lines}"
        )
    for name, model in own.items():
        model["classifier"] = classifiers[name]
    return tables
