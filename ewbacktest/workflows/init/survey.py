"""The files given to ``init`` as the sources of an experiment, with the user's settings."""

import copy
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

from ewbacktest.data.choosing.selection import Book
from ewbacktest.data.files.sheets import folded
from ewbacktest.data.load import load_panel
from ewbacktest.data.panel import Panel
from ewbacktest.data.schema import DataSettings, Source
from ewbacktest.data.sources.library import Library
from ewbacktest.errors import InputError, listing
from ewbacktest.evaluation.schema import EvaluationSettings
from ewbacktest.experiment.file.overrides import override
from ewbacktest.notices import collect, notify
from ewbacktest.settings import validate
from ewbacktest.workflows.init import roles
from ewbacktest.workflows.init.roles import IN_WORDS, File, says

_POINTING = ("cells", "sheet", "series", "encoding", "in_points")


@dataclass
class Survey:
    """The user's files as the sources of an experiment, with the settings that they gave."""

    sources: dict[str, dict[str, Any]]
    """Each series' settings, by its role or, for further credit, by its name."""
    crises: list[Any]
    changes: dict[str, Any] = field(default_factory=dict)
    """The user's settings, under their full keys."""
    checks: dict[tuple[str, str], str] = field(default_factory=dict)
    """Why each guessed setting of a role was guessed so."""

    @property
    def main(self) -> list[str]:
        return ["ratio"] if "ratio" in self.sources else ["credit", "gdp"]

    @property
    def further(self) -> list[str]:
        """Other definitions of credit."""
        return [role for role in self.sources if role not in (*self.main, "gdp", "losses")]

    def table(self, role: str) -> str:
        """Where the experiment file has this role's source."""
        if role == "losses":
            return "losses.source"
        return f"data.{role}" if role in self.main else f"data.series.{role}"

    def guess(self, role: str, key: str, value: Any, why: str) -> None:
        self.sources[role][key], self.checks[role, key] = value, why

    def tables(self) -> dict[str, Any]:
        """``[data]`` and ``[losses]``, with the user's settings."""
        tables: dict[str, Any] = {}
        own = {self.table(role): source for role, source in self.sources.items()}
        for key, value in (*own.items(), *self.changes.items()):
            if key.partition(".")[0] in ("data", "losses"):
                override(tables, key, copy.deepcopy(value))
        return tables

    def settings(self) -> DataSettings:
        return validate(DataSettings, self.tables()["data"], "--set")

    def source(self, role: str) -> Source:
        if role == "losses":
            return validate(Source, self.tables()["losses"]["source"], "--set")
        data = self.settings()
        return getattr(data, role) if role in self.main else data.series[role]

    def book(self, role: str, library: Library) -> Book:
        source = self.source(role)
        sheets = library.open(source.file, source.encoding).sheets
        return Book(sheets, source, self.settings().countries)

    def is_free(self, role: str, key: str) -> bool:
        return key not in self.source(role).model_fields_set

    def panel(self, library: Library) -> Panel:
        with collect():  # only the last reading's notices count
            return load_panel(self.settings(), library)


def survey(
    given: Sequence[str], labels: Sequence[str], changes: Mapping[str, Any], library: Library
) -> Survey:
    """The sources that the files make.

    ``labels`` name the series of the files that hold no crises, in their order.
    """
    pointed = any(key.rpartition(".")[2] in _POINTING for key in changes)
    files = [roles.look_at(argument, library, pointed, len(given) == 1) for argument in given]
    crises = [x for x in files if x.subject == "crises"]
    decisions = [x.path for x in files if x.role == "decisions"]
    if len(decisions) > 1:
        raise InputError(f"{listing(decisions)} each hold buffer decisions. Give one of them.")
    data = [x for x in files if x.subject not in ("crises", "decisions")]
    files = roles.assign(_labelled(data, labels, changes))
    found = Survey(_sources(files), [], {"report.decisions": decisions[0]} if decisions else {})
    for key, value in changes.items():
        if key != "column" or not crises:
            found.changes |= dict.fromkeys(_full_keys(key, found), value)
    for file in crises:
        found.crises.append(_crisis_source(file, changes.get("column")))
    for role, file in zip(found.sources, files, strict=True):
        if file.doubt:
            found.guess(role, "file", file.path, file.doubt)
    _mention_unused([*files, *crises], has_crises=bool(crises))
    return found


def _labelled(files: list[File], labels: Sequence[str], changes: Mapping[str, Any]) -> list[File]:
    """The files with their labels. One serves twice if the user speaks of two series in it."""
    if not files:
        raise InputError(
            "Give a file with the ratio, or files with credit and GDP, beside any crises."
        )
    spoken_of = {key.removeprefix("data.").partition(".")[0] for key in changes}
    if len(files) == 1 and {"credit", "gdp"} <= spoken_of:
        files = [replace(files[0], role="credit"), replace(files[0], role="gdp")]
    elif len(files) == 1 and len(labels) == 2:
        files = [replace(files[0], role=None)] * 2
    if len(labels) > len(files):
        raise InputError("There are more --series labels than files of data.")
    return [replace(file, label=label) for file, label in zip_longest(files, labels)]


def _sources(files: Sequence[File]) -> dict[str, dict[str, Any]]:
    """The source of each role.

    The first file of credit is the main one, and any other takes its name from the file.
    """
    sources: dict[str, dict[str, Any]] = {}
    for i, file in enumerate(files, 1):
        name = str(file.role)
        source: dict[str, Any] = {"file": file.path} | (
            {"series": file.label} if file.label else {}
        )
        if name in ("ratio", "credit") and {"ratio", "credit"} & sources.keys():
            own = re.sub(r"[^a-z0-9]+", "_", Path(file.path).stem.lower()).strip("_")
            name = own if own and own not in (*sources, *IN_WORDS) else f"credit_{i}"
            source["over_gdp" if file.role == "credit" else "in_points"] = True
        sources[name] = source
    return sources


def _crisis_source(file: File, column: str | None) -> str | dict[str, str]:
    """A file as a source of crises. Of several columns of crises, that of banks is meant."""
    flags = [name for name, subject in file.subjects.items() if subject == "crises" and name]
    if not flags:
        return {"file": file.path, "column": column} if column else file.path
    likely = [name for name in flags if "bank" in folded(name)] or flags
    if not column and len(likely) > 1:
        raise InputError(
            f"{Path(file.path).name} holds crises in several columns: {quoted(flags)}. Which has "
            f'the banking crises? Say so with --set column="{likely[0]}".'
        )
    if not column and len(flags) > 1:
        notify(
            f'{Path(file.path).name}: the column "{likely[0]}" is taken for the crises. '
            "--set column=... chooses another.",
            kind="guessed",
        )
    return {"file": file.path, "column": column or likely[0]}


def _mention_unused(files: Sequence[File], has_crises: bool) -> None:
    wanted = (
        {"losses", "crises"} - {file.role for file in files} - ({"crises"} if has_crises else set())
    )
    for file in files:
        for name in (name for name, x in file.subjects.items() if x in wanted and x == says(name)):
            wanted.discard(subject := says(name))
            notify(
                f'{Path(file.path).name}: "{name}" is not used. If it holds {IN_WORDS[subject]}, '
                f"give the file once more, as {subject}={Path(file.path).name}.",
                kind="left_out",
            )


def quoted(names: Iterable[str], most: int = 12) -> str:
    return listing((f'"{name}"' for name in names), most)


def _full_keys(key: str, found: Survey) -> list[str]:
    """The settings by their dotted keys, where the user gave short ones."""
    main, (role, _, own) = found.main, key.removeprefix("data.").partition(".")
    if key in Source.model_fields:
        gdp = ["gdp"] if "gdp" in found.sources else main
        whose = {"measure": gdp, "holes": main, "longest_hole": main, "country": main}
        return [f"{found.table(role)}.{key}" for role in whose.get(key, main[:1])]
    if role in found.sources and own in Source.model_fields:
        return [f"{found.table(role)}.{own}"]
    if key.partition(".")[0] in DataSettings.model_fields:
        return [f"data.{key}"]
    return [f"evaluation.{key}" if key in EvaluationSettings.model_fields else key]
