"""The settings that ``init`` guesses so that the files can be read, and checks of the result."""

import copy
import json
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ewbacktest.data.choosing.selection import Book, SeveralSeries
from ewbacktest.data.files.sheets import folded
from ewbacktest.data.schema import Source
from ewbacktest.data.sources.catalogue import SOURCES
from ewbacktest.data.sources.library import Library
from ewbacktest.errors import InputError
from ewbacktest.notices import collect, notify
from ewbacktest.workflows.init.roles import IN_WORDS, are_flags, by_name, says, values
from ewbacktest.workflows.init.survey import Survey, quoted

_MEASURES = {
    "annual-rate": re.compile(r"annual rate|annuali[sz]ed|\bsaar\b"),
    "annual-sum": re.compile(
        r"(four|4) ?q(uarters?)?\b.*\b(sum|total)|(rolling|moving) (sum|annual)"
    ),
}
_USUAL_RATIO = (4.0, 700.0)
_UNITS = (1e3, 1e-3, 1e6, 1e-6, 1e9, 1e-9)


def with_guesses(found: Survey, library: Library) -> Survey:
    """The survey, with the series, treatment of holes and scales that its files need."""
    try:
        found = _readable(copy.deepcopy(found), library)
    except InputError as error:
        # Headings that were taken for economies may name the series of one.
        for source in found.sources.values():
            source["labels"] = "series"
        try:
            found = _readable(found, library)
        except InputError:
            raise error from None
    _guess_measure(found, library)
    _guess_scales(found, library)
    _check_ratios(found, library)
    return found


def _readable(found: Survey, library: Library) -> Survey:
    """The survey, with a series chosen from each file and the least treatment of holes."""
    for role in found.sources:
        with collect():
            book, source = found.book(role, library), found.source(role)
            if role != "ratio" or source.series or source.cells or not book.holds_credit_and_gdp():
                _guess_series(found, role, book)
                _guess_sheet(found, role, book)
                _refuse_flags(found.source(role), role, book)
    try:
        found.panel(library)
        return found
    except InputError:
        free = [role for role in found.main if found.is_free(role, "holes")]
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
    if source.series or source.cells:
        return
    try:
        book.choose(source, role)
    except SeveralSeries:
        series = by_name(next(book.tables()))

        def fit(name: str) -> tuple[bool, ...]:
            subject, flags = says(name), are_flags(series[name])
            if role == "losses":
                return not flags, max(values(series[name]), default=0) <= 100, subject == role
            if role in ("gdp", "ratio"):
                return not flags, subject == role, subject in (None, "credit")
            return not flags, subject in (None, "ratio" if source.in_points else "credit")

        labels = {name: _shortest_label(name, [*series]) for name in series}
        guess = labels.pop(max(series, key=fit))
        found.guess(role, "series", guess, f"The file also has {quoted(labels.values())}")


def _guess_sheet(found: Survey, role: str, book: Book) -> None:
    """Name the sheet of a series, which also spares every run the reading of the others."""
    source = found.source(role)
    if len(book.sheets) > 1 and source.file not in SOURCES:
        used = {entry.sheet.name for entry in book.choose(source, role)[1]}
        if len(used) == 1:
            others = quoted((x.name for x in book.sheets if x.name not in used), 4)
            found.guess(role, "sheet", used.pop(), f"The workbook also has {others}")


def _refuse_flags(source: Source, role: str, book: Book) -> None:
    _, entries = book.choose(source, role)
    if are_flags(entries):
        raise InputError(
            f'{entries[0].sheet.place()}: "{entries[0].name}" holds only zeros and ones, so it '
            f"cannot be {IN_WORDS[says(role) or 'credit']}. If they mark crises, give the file as "
            f"crises={Path(source.file).name}; or name another series with --series."
        )


def _shortest_label(name: str, names: Sequence[str]) -> str:
    """The part in Latin letters of a label in several languages, if that is enough."""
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
        _, entries = found.book("gdp", library).choose(source, "gdp")
    for measure, words in _MEASURES.items():
        if words.search(folded(f"{Path(source.file).stem} {entries[0].name}")):
            found.guess("gdp", "measure", measure, "The name of the series or its file says so")


def _ratios(found: Survey) -> dict[str, str]:
    """Each role of credit, with the name of its ratio in the panel."""
    return {found.main[0]: "ratio"} | {role: role for role in found.further}


def _guess_scales(found: Survey, library: Library) -> None:
    """Set a scale where a change of units makes every country's ratio plausible."""
    panel, (low, high) = found.panel(library), _USUAL_RATIO
    for role, name in _ratios(found).items():
        typical = panel[name].median().dropna().to_numpy()
        usual = ((low <= typical) & (typical <= high)).any()
        if usual or name not in panel.in_points or not found.is_free(role, "scale"):
            continue
        is_amount = found.source(role).over_gdp or (name == "ratio" and "credit" in panel)
        for scale in _UNITS if is_amount else (100.0,):
            # Credit that was shallow for decades is no fraction if its peak would then be absurd.
            if (low <= scale * typical).all() and scale * panel[name].max(axis=None) <= high:
                why = f"As it stands, the ratio is typically {np.median(typical):.3g}% of GDP"
                found.guess(role, "scale", scale, why)


def _check_ratios(found: Survey, library: Library) -> None:
    """Refuse a gap, or an amount of money, in place of a ratio."""
    panel = found.panel(library)
    for role, name in _ratios(found).items():
        file, ratio = Path(found.source(role).file).name, panel[name]
        if name not in panel.in_points:
            continue
        if (ratio < 0).any(axis=None):
            raise InputError(
                f"{file} has negative values, which neither credit nor its ratio to GDP can have. "
                "If it is a gap or a change, give the level; or else --set in_points=false."
            )
        ready_made = found.is_free(role, "over_gdp") and "credit" not in panel
        if ready_made and found.is_free(role, "scale") and ratio.median().min() > _USUAL_RATIO[1]:
            raise InputError(
                f"{file}: values of about {ratio.median().min():,.0f} cannot be per cent of GDP. "
                f"If they are credit, give credit={file} and a file of GDP; or else set scale, or "
                "in_points=false."
            )


def announce(found: Survey) -> None:
    """Tell what was guessed of the files."""
    for role, source in found.sources.items():
        guesses = [
            f"{key} = {json.dumps(source[key], ensure_ascii=False)}"
            for whose, key in found.checks
            if whose == role
        ]
        if guesses:
            notify(
                f"{Path(source['file']).name}: GUESSED for {role}: {', '.join(guesses)}. The "
                "experiment file says why under CHECK. Correct it there, or use --series or --set.",
                kind="guessed",
                series=role,
            )
