"""What the files given to ``init`` hold, and the ``[data]`` table under which they can be read."""

import copy
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ewbacktest import bundled
from ewbacktest.chronology.load import read_database
from ewbacktest.chronology.schema import CrisisSource
from ewbacktest.data.files.sheets import folded
from ewbacktest.data.load import load_panel
from ewbacktest.data.panel import Panel
from ewbacktest.data.schema import DataSettings, Source
from ewbacktest.data.selection import Book, SeveralSeries, choose_sheets
from ewbacktest.data.sources.catalogue import SOURCES
from ewbacktest.data.sources.library import Library
from ewbacktest.errors import InputError, listing
from ewbacktest.evaluation.schema import EvaluationSettings
from ewbacktest.experiment.file.overrides import override
from ewbacktest.notices import collect, notify
from ewbacktest.settings import validate

MAIN = ("ratio", "credit", "gdp")

_GDP = re.compile(r"gdp|domestic product")
_RATIO = re.compile(r"ratio|to gdp|credit gdp|of gdp")
_MEASURES = {
    "annual-rate": re.compile(r"annual rate|annuali[sz]ed|\bsaar\b"),
    "annual-sum": re.compile(
        r"(four|4) ?q(uarters?)?\b.*\b(sum|total)|(rolling|moving) (sum|annual)"
    ),
}
_USUAL_RATIO = (4.0, 700.0)
_UNITS = (1e3, 1e-3, 1e6, 1e-6, 1e9, 1e-9)


@dataclass
class Survey:
    sources: dict[str, dict[str, Any]]
    """Each series' settings, by its role."""
    changes: dict[str, Any]
    """The user's settings, under their full keys."""
    checks: dict[tuple[str, str], str] = field(default_factory=dict)
    """Why each guessed setting of a role was guessed so."""

    def guess(self, role: str, key: str, value: Any, why: str) -> None:
        self.sources[role][key], self.checks[role, key] = value, why

    def settings(self) -> DataSettings:
        sources = copy.deepcopy(self.sources)
        main = {role: sources.pop(role) for role in MAIN if role in sources}
        tables = {"data": main | {"series": sources}}
        for key, value in self.changes.items():
            if key.partition(".")[0] == "data":
                override(tables, key, copy.deepcopy(value))
        return validate(DataSettings, tables["data"], "--set")

    def source(self, role: str) -> Source:
        data = self.settings()
        return getattr(data, role) if role in MAIN else data.series[role]

    def is_free(self, role: str, key: str) -> bool:
        return key not in self.source(role).model_fields_set

    def panel(self, library: Library) -> Panel:
        with collect():  # only the last reading's notices count
            return load_panel(self.settings(), library)


def holds_crises(source: str, library: Library) -> bool:
    try:
        with collect():
            sheets = library.open(source, None, bundled.chronologies()).sheets
            read_database(sheets, CrisisSource(file=source))
    except InputError:
        return False
    return True


def survey(
    files: Sequence[str], labels: Sequence[str], changes: Mapping[str, Any], library: Library
) -> Survey:
    """``labels`` name the files' series, in their order."""
    if not files:
        raise InputError("Give a file with the ratio, or files with credit and GDP.")
    files = [*files] * (2 if len(files) == 1 and len(labels) == 2 else 1)
    if len(labels) > len(files):
        raise InputError("There are more --series labels than files of data.")
    given = [*labels, *[None] * (len(files) - len(labels))]
    roles = _roles(files, given, library)
    further = {"over_gdp" if "gdp" in roles else "in_points": True}
    sources = {
        role: {"file": file} | ({"series": x} if x else {}) | ({} if role in MAIN else further)
        for role, file, x in zip(roles, files, given, strict=True)
    }
    full = {key: x for bare, x in changes.items() for key in _full_keys(bare, roles)}
    try:
        found = _readable(Survey(copy.deepcopy(sources), full), library)
    except InputError as error:
        # Headings that were taken for economies may name the series of one.
        headed = {role: source | {"labels": "series"} for role, source in sources.items()}
        try:
            found = _readable(Survey(headed, full), library)
        except InputError:
            raise error from None
    _guess_measure(found, library)
    _guess_scales(found, library)
    return found


def _full_keys(key: str, roles: Sequence[str]) -> list[str]:
    """A bare key goes where a message that names it would have the user write it."""
    main = [role for role in MAIN if role in roles]
    if key in Source.model_fields:
        whose = {"measure": main[-1:], "holes": main, "longest_hole": main, "country": main}
        return [f"data.{role}.{key}" for role in whose.get(key, main[:1])]
    if key.partition(".")[0] in DataSettings.model_fields:
        return [f"data.{key}"]
    return [f"evaluation.{key}" if key in EvaluationSettings.model_fields else key]


def _roles(files: Sequence[str], labels: Sequence[str | None], library: Library) -> list[str]:
    """GDP is the file that says so, or else the second. Further files are other kinds of credit."""
    if len(files) == 1:
        return ["ratio"]
    with collect():
        firsts = [
            folded(label or next(Book(library.open(file).sheets).tables()).entries[0].name)
            for file, label in zip(files, labels, strict=True)
        ]
    texts = [
        f"{folded(Path(file).stem)} {first}" for file, first in zip(files, firsts, strict=True)
    ]
    ratios = all(_RATIO.search(text) for text in texts)
    says_so = (i for words in (firsts, texts) for i, text in enumerate(words) if _GDP.search(text))
    gdp, first = (None, "ratio") if ratios else (next(says_so, 1), "credit")
    roles: list[str] = []
    for i, file in enumerate(files):
        name = re.sub(r"[^a-z0-9]+", "_", Path(file).stem.lower()).strip("_")
        own = name if name and name not in (*roles, *MAIN) else f"credit_{i + 1}"
        roles.append("gdp" if i == gdp else first if first not in roles else own)
    return roles


def _book(source: Source, library: Library) -> Book:
    return Book(choose_sheets(library.open(source.file, source.encoding).sheets, source.sheet))


def _readable(found: Survey, library: Library) -> Survey:
    """With a series chosen from each file, and the least treatment that its holes need."""
    for role in found.sources:
        with collect():
            book = _book(found.source(role), library)
            if role != "ratio" or found.source(role).series or not book.holds_credit_and_gdp():
                _guess_series(found, role, book)
                _guess_sheet(found, role, book)
    try:
        found.panel(library)
        return found
    except InputError:
        free = [role for role in MAIN if role in found.sources and found.is_free(role, "holes")]
    for role in free:
        found.guess(role, "holes", "split", "A long hole splits the series, and filters restart")
    found.panel(library)
    for role in free:
        for holes in ("error", "carry"):
            trial = copy.deepcopy(found)
            trial.guess(role, "holes", holes, "A short hole is filled with the last value")
            try:
                trial.panel(library)
            except InputError:
                continue
            found = trial
            break
        if found.sources[role]["holes"] == "error":
            del found.sources[role]["holes"], found.checks[role, "holes"]
    return found


def _guess_series(found: Survey, role: str, book: Book) -> None:
    source = found.source(role)
    if source.series:
        return
    try:
        book.choose(source, role)
    except SeveralSeries:
        entries = list(dict.fromkeys(entry.name for entry in next(book.tables()).entries))
        names = list(dict.fromkeys(_shortest_label(name, entries) for name in entries))
        likely = {"gdp": _GDP, "ratio": _RATIO}.get(role)
        guess = next((name for name in names if likely and likely.search(folded(name))), names[0])
        others = listing((f'"{name}"' for name in names if name != guess), 12)
        found.guess(role, "series", guess, f"The file also has {others}")


def _guess_sheet(found: Survey, role: str, book: Book) -> None:
    """Naming it also spares every run the reading of the others."""
    source = found.source(role)
    if len(book.sheets) > 1 and source.file not in SOURCES:
        used = {entry.sheet.name for entry in book.choose(source, role)[1]}
        if len(used) == 1:
            others = listing((f'"{x.name}"' for x in book.sheets if x.name not in used), 4)
            found.guess(role, "sheet", used.pop(), f"The workbook also has {others}")


def _shortest_label(name: str, names: Sequence[str]) -> str:
    """Of a label in several languages, the one in Latin letters, if it is enough."""
    parts = [
        part
        for part in name.split(" | ")
        if sum(part in other.split(" | ") for other in names) == 1
    ]
    return max(parts, key=lambda part: len(re.findall("[A-Za-z]", part)), default=name)


def _guess_measure(found: Survey, library: Library) -> None:
    if "gdp" not in found.sources or not found.is_free("gdp", "measure"):
        return
    source = found.source("gdp")
    with collect():
        _, entries = _book(source, library).choose(source, "gdp")
    for measure, words in _MEASURES.items():
        if words.search(folded(f"{Path(source.file).stem} {entries[0].name}")):
            found.guess("gdp", "measure", measure, "The name of the series or its file says so")


def _guess_scales(found: Survey, library: Library) -> None:
    """Where a change of units, and nothing less, makes every country's ratio plausible."""
    panel, (low, high) = found.panel(library), _USUAL_RATIO
    for role in (role for role in found.sources if role != "gdp"):
        name = "ratio" if role in MAIN else role
        typical = panel[name].median().dropna().to_numpy()
        usual = ((low <= typical) & (typical <= high)).any()
        if usual or name not in panel.in_points or not found.is_free(role, "scale"):
            continue
        for scale in _UNITS if "gdp" in panel else (100.0,):
            if ((low <= scale * typical) & (scale * typical <= high)).all():
                why = f"As it stands, the ratio is typically {np.median(typical):.3g}% of GDP"
                found.guess(role, "scale", scale, why)


def announce(found: Survey) -> None:
    for role, source in found.sources.items():
        guesses = [
            f"{key} = {json.dumps(source[key], ensure_ascii=False)}"
            for whose, key in found.checks
            if whose == role
        ]
        if guesses:
            notify(
                f"{Path(source['file']).name}: GUESSED for {role}: {', '.join(guesses)}. The "
                "experiment file says why under CHECK. Correct it there, or use --series or --set."
            )
