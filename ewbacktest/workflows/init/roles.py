"""What each file given to ``init`` can be, and so which role it takes."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, cast, get_args

from ewbacktest import bundled
from ewbacktest.chronology.load import read_database
from ewbacktest.chronology.schema import CrisisSource
from ewbacktest.data.choosing.selection import Book
from ewbacktest.data.files.numbers import is_missing, number
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.files.sheets import find_header, folded
from ewbacktest.data.publishers.table import SeriesTable
from ewbacktest.data.sources.library import Library
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import collect

Role = Literal["ratio", "credit", "gdp", "losses", "crises", "decisions"]
Subject = Role | Literal["other"] | None
"""What a series is by its name or its values; None if they do not tell."""

_GDP = r"(gdp|domestic product\b)"
_NOT_NOMINAL = r"(\breal\b|growth|deflator|per capita|constant|chain|volume)"
_WORDS: tuple[tuple[Subject, str], ...] = (
    ("losses", r"non ?performing|\bnp[le]s?\b|(bad|impaired|problem) loans|\bnper\b"),
    ("ratio", rf"\b(to|of|over|cent|percent|pct|credit|loans|debt) ?{_GDP}"),
    ("other", rf"{_GDP}.*{_NOT_NOMINAL}|{_NOT_NOMINAL}.*{_GDP}"),
    ("gdp", _GDP),
    ("other", r"(house|property|consumer) price|(interest|exchange|policy|lending) rate|\bcpi\b"),
    ("other", r"inflation|unemployment|growth|adequacy|(capital|liquidity) ratio"),
    ("ratio", r"\bratios?\b"),
    ("credit", r"credit|loan|lending|\bdebt|claims"),
    ("crises", r"cris[ie]s"),
)
"""The first that fits decides."""
IN_WORDS: dict[Subject, str] = {
    "ratio": "a ratio to GDP",
    "credit": "credit",
    "gdp": "GDP",
    "losses": "non-performing loans",
    "crises": "crises",
    "decisions": "buffer decisions",
    "other": "neither credit nor nominal GDP",
    None: "something unnamed",
}


def says(text: str) -> Subject:
    """What a label or a file's name says that a series is."""
    return next((subject for subject, words in _WORDS if re.search(words, folded(text))), None)


def values(entries: Sequence[RawSeries]) -> set[float]:
    """The entries' numbers, roughly read, to tell what kind of series they are."""
    cells = {cell for entry in entries for cell in entry.cells if not is_missing(cell)}
    return {
        x for cell in cells if (x := number(cell, "," if "," in str(cell) else ".")) is not None
    }


def are_flags(entries: Sequence[RawSeries]) -> bool:
    """Whether the entries hold only zeros and ones."""
    return all(values([entry]) <= {0, 1} for entry in entries) and bool(values(entries))


def by_name(table: SeriesTable) -> dict[str, list[RawSeries]]:
    found = defaultdict(list)
    for entry in table.entries:
        found[entry.name].append(entry)
    return found


@dataclass(frozen=True)
class File:
    """One file that was given to ``init``, and what its series seem to be."""

    path: str
    subjects: dict[str, Subject]
    """Of its series, by their names and in their order."""
    role: Role | None = None
    """As the user stated it, or as it was given."""
    label: str | None = None
    doubt: str = ""
    """Why its role is only a guess."""

    @property
    def subject(self) -> Subject:
        """What the file holds: as stated, or its named series, or its first that is not flags."""
        if self.role:
            return self.role
        if self.label:
            return says(self.label) or self.subjects.get(self.label) or says(Path(self.path).stem)
        return next((x for x in self.subjects.values() if x != "crises"), "crises")

    def can_be(self, *roles: Role) -> bool:
        own = {self.subject} if self.role or self.label else {*self.subjects.values()}
        return bool(own & {*roles, None})


def look_at(argument: str, library: Library, pointed: bool, alone: bool) -> File:
    """What a file holds, as far as can be told without settings.

    ``gdp=output.csv`` states a role. If the user has ``pointed`` at sheets or cells, a file may
    hold more than is seen here.
    """
    word, _, path = argument.partition("=")
    stated = bool(path) and word in get_args(Role) and not os.path.exists(argument)
    role, path = (cast(Role, word), path) if stated else (None, argument)
    if role in (None, "crises") and _is_chronology(path, library):
        # JST has credit too, which is meant if nothing else gives any.
        if role or not alone or "ratio" not in _subjects(path, library).values():
            return File(path, {}, "crises")
    elif role == "decisions" or (role is None and _holds_decisions(path, library)):
        return File(path, {}, "decisions")
    subjects = _subjects(path, library)
    return File(path, subjects | ({"": subjects.get("")} if pointed else {}), role)


def _subjects(path: str, library: Library) -> dict[str, Subject]:
    """What each of a file's series is, by its name.

    A file that cannot be read yet is known by its name alone. Its fault is named later.
    """
    named = says(Path(path).stem)
    found: dict[str, Subject] = {}
    with collect(), suppress(InputError):
        for table in Book(library.open(path).sheets).tables():
            if table.usual:
                return _of_publisher(table)
            for name, entries in by_name(table).items():
                own = "crises" if are_flags(entries) else says(name)
                found.setdefault(name, own or says(entries[0].sheet.name))
    if named in found.values() or (named == "ratio" and "gdp" in found.values()):
        return found
    # The file's name speaks for a series that says nothing, or less: "loans" in npl.csv.
    vaguer = {None, *{"losses": ("credit", "ratio"), "ratio": ("credit",)}.get(named or "", ())}
    return {name: named if own in vaguer else own for name, own in found.items()} or {"": named}


def _of_publisher(table: SeriesTable) -> dict[str, Subject]:
    if table.dataset in ("bis:total-credit", "jst"):
        return {"credit": "credit", "GDP": "gdp", "ratio": "ratio"}
    name = next(iter(table.usual.values()))
    if "ratio" in table.usual or name in (table.in_points or ()):
        return {name: "ratio"}
    return {name: "other" if table.dataset.startswith("bis:") else says(name)}


def _is_chronology(path: str, library: Library) -> bool:
    try:
        with collect():
            sheets = library.open(path, None, bundled.chronologies()).sheets
            read_database(sheets, CrisisSource(file=path))
    except InputError:
        return False
    return True


def _holds_decisions(path: str, library: Library) -> bool:
    with collect(), suppress(InputError):
        return any(find_header(sheet, rate="ccyb rate") for sheet in library.open(path).sheets)
    return False


def assign(files: Sequence[File]) -> list[File]:
    """The files of data, in their order and each with its role, or a question."""
    roles = {i: file.role for i, file in enumerate(files) if file.role}
    if len(files) > 1:
        roles |= {i: "losses" for i, file in enumerate(files) if _holds_losses(file)}
    rest = [i for i in range(len(files)) if i not in roles]
    stated = {"ratio", "credit"} & {*roles.values()}
    gdp = None
    if "gdp" not in roles.values() and len(rest) + len(stated) > 1:
        gdp = _saying_gdp(files, rest)
        second = rest[0 if stated else 1] if rest else None
        of_ratio = any(file.subject == "ratio" for file in files)
        if gdp is None and second is not None and files[second].subject is None and not of_ratio:
            gdp = second
    roles |= {} if gdp is None else {gdp: "gdp"}
    alone = len(files) - [*roles.values()].count("losses") == 1
    for i in (i for i in rest if i != gdp):
        file = files[i]
        if not file.can_be("ratio", "credit"):
            raise _question(files, f"{Path(file.path).name} is neither credit nor its ratio to GDP")
        of_gdp = alone or file.subject == "ratio" or not file.can_be("credit")
        roles[i] = "ratio" if of_gdp else "credit"
    _check(files, [*roles.values()])
    return [
        replace(file, role=roles[i], doubt=_doubt(file, roles[i], "gdp" in roles.values()))
        for i, file in enumerate(files)
    ]


def _doubt(file: File, role: Role, has_gdp: bool) -> str:
    shown = {file.subject, *file.subjects.values()}
    if file.role is None and role == "gdp" and "gdp" not in shown:
        return "It is taken for GDP only because it was given second"
    if file.role is None and role == "ratio" and has_gdp:
        return "By its name it is in per cent of GDP already, so it is not divided by your GDP"
    if role == "ratio" and file.subject == "credit" and not shown & {"ratio", "gdp"}:
        return "No GDP was given, so this credit is taken to be in per cent of GDP already"
    return ""


def _holds_losses(file: File) -> bool:
    if file.role or file.label:
        return file.subject == "losses"
    first = file.subject in ("losses", "other") or says(Path(file.path).stem) == "losses"
    return first and "losses" in file.subjects.values()


def _saying_gdp(files: Sequence[File], among: Sequence[int]) -> int | None:
    """The file with the best claim. Of equals the later, since GDP is given after credit."""
    claims = {
        i: (file.subject == "gdp", not file.can_be("ratio", "credit"), i)
        for i in among
        if (file := files[i]).subject == "gdp"
        or (not file.label and "gdp" in file.subjects.values())
    }
    return max(claims, key=claims.__getitem__, default=None)


def _check(files: Sequence[File], roles: Sequence[Role]) -> None:
    if not {"ratio", "credit"} & {*roles}:
        raise _question(files, "there is neither credit nor its ratio to GDP")
    if "credit" in roles and "gdp" not in roles:
        raise _question(files, "credit needs GDP, and no file is surely that")
    for role in ("gdp", "losses"):
        if roles.count(role) > 1:
            raise _question(files, f"only one file can hold {IN_WORDS[role]}")


def _question(files: Sequence[File], cause: str) -> InputError:
    seen = listing(f"{Path(x.path).name} seems to hold {IN_WORDS[x.subject]}" for x in files)
    return InputError(
        f"Which file is which? {seen}; but {cause}. Give the ratio, or credit and GDP. To say what "
        f"a file holds, put its role before it, as in `ewbacktest init credit=loans.xlsx "
        f"gdp=output.csv`. The roles are {listing(get_args(Role))}."
    )
