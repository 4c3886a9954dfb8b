"""``--set KEY=VALUE``: one change to an experiment's tables."""

import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ewbacktest.errors import InputError
from ewbacktest.experiment.file.paths import PATH_KEYS, escape_paths


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """The settings of ``--set KEY=VALUE``.

    Values are TOML, but text needs no quotes, not even in a list.
    """
    parsed = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals or not key:
            raise InputError(
                f'--set "{assignment}" should read KEY=VALUE, as in evaluation.burn_in=20.'
            )
        steps = key.split(".")
        value = _value(
            f"[{text}]" if steps[-1] == "countries" and not text.startswith("[") else text
        )
        parsed[key] = (
            _from_here(value)
            if steps[-1] in PATH_KEYS or steps[-2:-1] in (["series"], ["sectors"])
            else value
        )
    return parsed


def _value(text: str) -> Any:
    try:
        return tomllib.loads(escape_paths(f"value = {text}"))["value"]
    except (ValueError, RecursionError):
        if text.startswith("[") and text.endswith("]") and "[" not in text[1:]:
            return [_value(item.strip()) for item in text[1:-1].split(",")]
        return text


def _from_here(value: Any) -> Any:
    """The value, with its path taken from the folder in which it was typed."""
    if isinstance(value, list):
        return [_from_here(item) for item in value]
    if isinstance(value, dict):
        return {key: _from_here(item) if key == "file" else item for key, item in value.items()}
    try:
        return (
            str(Path(value).absolute())
            if isinstance(value, str) and Path(value).is_file()
            else value
        )
    except (OSError, ValueError):
        return value


def override(values: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key. A table in a list is named by its number from 1, its name or its method."""
    *path, last = key.split(".")
    table: Any = values
    for step in path:
        slot = _slot(table, step, key)
        inner = table.setdefault(slot, {}) if isinstance(table, dict) else table[slot]
        if isinstance(inner, str):  # a source that was given by its name alone
            inner = table[slot] = {"file": inner}
        if not isinstance(inner, dict | list):
            raise InputError(f'--set {key}: "{step}" is a value, not a table.')
        table = inner
    table[_slot(table, last, key)] = value


def _method(table: dict[str, Any]) -> Any:
    """The name of a table's method, which in Python may be given as an estimator."""
    return getattr(table.get("method"), "method", table.get("method"))


def _slot(table: dict[str, Any] | list[Any], step: str, key: str) -> Any:
    if isinstance(table, dict):
        return step
    names = [
        (item.get("name") or _method(item) or item.get("file")) if isinstance(item, dict) else item
        for item in table
    ]
    found = [i for i, name in enumerate(names) if step in (name, str(i + 1))]
    if len(found) != 1:
        raise InputError(
            f'--set {key}: "{step}" should pick one entry, by its name or its number '
            f"from 1 to {len(table)}."
        )
    return found[0]
