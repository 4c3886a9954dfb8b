"""What there is to choose from: the work of ``ewbacktest list``."""

import tomllib

import pandas as pd

from ewbacktest import bundled
from ewbacktest.data import simulate
from ewbacktest.data.sources.catalogue import SOURCES
from ewbacktest.data.sources.library import Library
from ewbacktest.errors import InputError, suggestion
from ewbacktest.estimators.registry import method_class, methods
from ewbacktest.evaluation.criteria.catalogue import criteria


def catalogue(what: str | None, library: Library) -> dict[str, pd.DataFrame]:
    lists = {
        "methods": _methods,
        "criteria": _criteria,
        "sources": lambda: _sources(library),
        "experiments": _experiments,
    }
    if what and what not in lists:
        raise InputError(f'There is no list "{what}". {suggestion(what, lists)}')
    return {name: make() for name, make in lists.items() if what in (None, name)}


def _methods() -> pd.DataFrame:
    classes = {name: method_class(name) for name in methods()}
    rows = [
        (
            name,
            (cls.__doc__ or "").partition("\n")[0].replace("``", ""),
            ", ".join(cls.model_fields),
        )
        for name, cls in classes.items()
    ]
    return pd.DataFrame(rows, columns=["method", "about", "settings"])


def _criteria() -> pd.DataFrame:
    rows = [
        (name, rule.about, "cannot be weighted" if rule.best is None else str(rule.best))
        for name, rule in criteria().items()
    ]
    return pd.DataFrame(rows, columns=["criterion", "about", "best"])


def _sources(library: Library) -> pd.DataFrame:
    rows = []
    for name, source in SOURCES.items():
        path, missing = library.at_hand(name), "not downloaded" if source.address else "get by hand"
        rows.append((name, source.about, path.name if path else missing))
    rows += [(name, "Crisis chronology", "bundled") for name in bundled.chronologies()]
    rows.append((simulate.NAME, "A seeded panel with booms and crises", "bundled"))
    return pd.DataFrame(rows, columns=["source", "about", "file"])


def _experiments() -> pd.DataFrame:
    rows = [
        (name, tomllib.loads(path.read_text("utf-8"))["description"])
        for name, path in bundled.experiments().items()
    ]
    return pd.DataFrame(rows, columns=["experiment", "about"])
