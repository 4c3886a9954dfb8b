"""What programs may rely on. A line of ``stored/surface.txt`` is never removed or changed.

To make a new name public, add its line: ``python tests/test_public_surface.py`` prints those due.
"""

import dataclasses
import inspect
import re
from functools import cached_property
from pathlib import Path
from typing import get_args

import pytest
import typer.main
from pydantic import BaseModel

import ewbacktest
from ewbacktest import bundled
from ewbacktest.cli.commands import app
from ewbacktest.data.sources.catalogue import SOURCES
from ewbacktest.estimators import registry
from ewbacktest.evaluation.criteria.catalogue import CRITERIA
from ewbacktest.experiment.file.schema import Experiment
from ewbacktest.report.tables import OF_A_COMPARISON, OF_A_RUN

PINNED = Path(__file__).parent / "stored" / "surface.txt"


def arguments(name, function):
    yield name
    for position, own in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if own.kind in (own.KEYWORD_ONLY, own.VAR_KEYWORD) else position
        yield f"{name} {own.name}: {place}" + ", required" * (own.default is own.empty)


def python():
    for name in ewbacktest.__all__:
        public = getattr(ewbacktest, name)
        if not inspect.isclass(public):
            yield from arguments(name, public)
            continue
        yield name
        if dataclasses.is_dataclass(public):
            fields = enumerate(field.name for field in dataclasses.fields(public))
            yield from (f"{name}.{field}: {i}" for i, field in fields if field[0] != "_")
        for owner in (cls for cls in public.__mro__ if cls.__module__.startswith("ewbacktest")):
            for key in (key for key in vars(owner) if not key.startswith(("_", "model_"))):
                member, full = getattr(public, key), f"{name}.{key}"
                yield from arguments(full, member) if callable(member) else [full]


def commands():
    group = typer.main.get_command(app)
    for name, command in {"": group, **group.commands}.items():
        yield from (f"{name} {flag}".strip() for own in command.params for flag in own.opts)


def keys(prefix, model):
    def models(annotation):
        if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
            yield annotation
        for part in get_args(annotation):
            yield from models(part)

    for key, field in model.model_fields.items():
        yield f"{prefix}.{key}"
        for inner in models(field.annotation):
            yield from keys(
                inner.__name__ if "Source" in inner.__name__ else f"{prefix}.{key}", inner
            )


def surface():
    parts = {
        "python": python(),
        "command": commands(),
        "key": keys("experiment", Experiment),
        "method": (x for m in registry._BUILT_IN for x in keys(m, registry.method_class(m))),
        "criterion": CRITERIA,
        "name": [*SOURCES, *bundled.experiments(), *bundled.chronologies()],
        "column": (
            f"{folder}/{name}.{column}"
            for folder, tables in {"run": OF_A_RUN, "comparison": OF_A_COMPARISON}.items()
            for name, table in tables.items()
            for column in table.columns
        ),
    }
    return {f"{kind} {line}" for kind, lines in parts.items() for line in lines}


def test_nothing_public_is_gone_and_nothing_became_public_by_accident():
    pinned, found = set(PINNED.read_text("utf-8").splitlines()), surface()
    assert sorted(pinned - found) == []
    assert sorted(found - pinned) == []


def public_objects():
    for name in ewbacktest.__all__:
        yield name, (public := getattr(ewbacktest, name))
        owners = public.__mro__ if inspect.isclass(public) else ()
        for owner in (cls for cls in owners if cls.__module__.startswith("ewbacktest")):
            for key in (key for key in vars(owner) if not key.startswith(("_", "model_"))):
                member = getattr(public, key)
                if callable(member) or isinstance(member, property | cached_property):
                    yield f"{name}.{key}", member


def parameters(public):
    """What a caller can pass. A class's own are its fields, unless users never make one."""
    if inspect.isclass(public) and issubclass(public, BaseModel):
        return list(public.model_fields)
    if not callable(public) or public in (
        ewbacktest.Result,
        ewbacktest.InputError,
        ewbacktest.Notice,
    ):
        return []
    return [name for name in inspect.signature(public).parameters if name != "self"]


@pytest.mark.parametrize(("name", "public"), dict(public_objects()).items())
def test_help_says_what_it_is_and_lists_its_parameters(name, public):
    text = inspect.cleandoc(public.__doc__ or "")
    assert text.partition("\n\n")[0].endswith("."), "it needs a first sentence"
    section = re.search(r"^Parameters\n-+\n(.*?)(\n\n|\Z)", text, re.MULTILINE | re.DOTALL)
    entries = re.findall(
        r"^(\S[^:\n]*?)(?: :.*)?\n    \S", section[1] if section else "", re.MULTILINE
    )
    listed = [word.strip("* ") for entry in entries for word in entry.split(",")]
    assert listed == parameters(public)


if __name__ == "__main__":
    print(*sorted(surface() - set(PINNED.read_text("utf-8").splitlines())), sep="\n")
