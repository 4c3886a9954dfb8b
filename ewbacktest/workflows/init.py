"""``ewbacktest init``: look at the user's files, and write an experiment that suits them."""

import json
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from ewbacktest import bundled
from ewbacktest.chronology.load import read_database
from ewbacktest.chronology.schema import CrisisSource
from ewbacktest.data.files.sheets import folded
from ewbacktest.data.load import load_panel
from ewbacktest.data.periods import FREQUENCY_NAMES
from ewbacktest.data.schema import DataSettings, Source
from ewbacktest.data.selection import Book, SeveralSeries
from ewbacktest.data.sources.library import SOURCES, Library
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import collect, notify
from ewbacktest.settings import FOURTH_POWER, validate
from ewbacktest.workflows.fetch import OnlineLibrary

_GDP = re.compile(r"gdp|domestic product")
_RATIO = re.compile(r"ratio|to gdp|credit gdp|of gdp")
_DATABASES = ("esrb", "laeven-valencia", "jst")


@dataclass(frozen=True)
class _Choice:
    file: str
    label: str | None
    others: Sequence[str]
    """The file's other series, if ours was a guess."""

    @property
    def source(self) -> dict[str, str]:
        return {"file": self.file} | ({"series": self.label} if self.label else {})


def init(
    *sources: str | os.PathLike[str],
    series: str | Sequence[str] = (),
    country: str | None = None,
    out: str | os.PathLike[str] = "experiment.toml",
    data_dir: str | os.PathLike[str] | None = None,
    offline: bool = False,
) -> Path:
    """Write a commented experiment for the ratio, or credit and GDP; then further credit, or
    crises. ``series`` names each file's series, in the files' order. Returns ``out``."""
    out, labels = Path(out), [series] if isinstance(series, str) else series
    # An empty file is what a shell leaves for `init ... > experiment.toml`.
    if out.exists() and (out.is_dir() or out.stat().st_size):
        raise InputError(f"{out} exists already. Name another file with --out.")
    library = OnlineLibrary(Path(), data_dir, offline)
    text = _experiment([os.fspath(x) for x in sources], labels, country, out.parent, library)
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text(text, "utf-8")
    return out


def _experiment(
    sources: Sequence[str],
    labels: Sequence[str],
    country: str | None,
    folder: Path,
    library: Library,
) -> str:
    """The text of an experiment file that is to be saved in ``folder``. ``labels`` name the series
    of the files of data, in their order."""
    crises = [
        source
        for source in sources
        if _holds_crises(source, library) and (source != "jst" or len(sources) > 1)
    ]
    series = [source for source in sources if source not in crises]
    if not series:
        raise InputError("Give a file with the ratio, or files with credit and GDP.")
    books = [Book(library.open(source).sheets) for source in series]
    if len(series) == 1 and len(labels) == 2:
        series, books = series * 2, books * 2
    if len(labels) > len(series):
        raise InputError("There are more --series labels than files of data.")
    given = [*labels, *[None] * (len(series) - len(labels))]
    roles = _roles(series, books, given)
    chosen = dict(zip(roles, map(_choose, series, books, given, roles), strict=True))

    main = {role: chosen.pop(role) for role in ("ratio", "credit", "gdp") if role in chosen}
    over_gdp = {"over_gdp": True} if "gdp" in main else {"in_points": True}
    data: dict[str, Any] = {role: choice.source for role, choice in main.items()}
    data |= {
        "series": {name: c.source | over_gdp for name, c in chosen.items()},
        "countries": [country] if country else [],
    }
    panel = load_panel(validate(DataSettings, data, "init"), library)
    length = int(np.isfinite(panel.values("ratio")).sum(axis=0).max())
    quarters = length * 4 // panel.frequency
    burn_in = panel.quarters(
        40 if quarters >= 100 else 20 if quarters >= 60 else 12 if quarters >= 32 else 4
    )
    at_hand = [name for name in _DATABASES if library.at_hand(name)]
    national = len(panel.countries) < 8

    def written(source: str) -> str:
        path = Path(source).absolute()
        inside = path.is_relative_to(folder.absolute())
        return (
            source
            if source in SOURCES or not path.exists()
            else (path.relative_to(folder.absolute()) if inside else path).as_posix()
        )

    from jinja2 import Environment, StrictUndefined

    environment = Environment(
        undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True, keep_trailing_newline=True
    )
    environment.filters |= {
        "toml": lambda value: json.dumps(value, ensure_ascii=False),
        "path": written,
        "listing": listing,
    }
    return environment.from_string(
        files(__package__).joinpath("init.toml.jinja").read_text("utf-8")
    ).render(
        main=main,
        further=chosen,
        over_gdp=next(iter(over_gdp)),
        country=country,
        crises=crises,
        panel=panel,
        length=length,
        frequency=FREQUENCY_NAMES[panel.frequency],
        burn_in=burn_in,
        national=national,
        smoothings=[FOURTH_POWER.rule(x, panel.frequency) for x in (1600, 25600, 125000, 400000)],
        borrow=national and panel.frequency <= 4 and bool(library.at_hand("bis:credit-gap")),
        databases=at_hand or ["alessandri-2020"],
    )


def _holds_crises(source: str, library: Library) -> bool:
    sheets = library.open(source, None, bundled.chronologies()).sheets
    try:
        with collect():
            read_database(sheets, CrisisSource(file=source))
    except InputError:
        return False
    return True


def _roles(
    sources: Sequence[str], books: Sequence[Book], labels: Sequence[str | None]
) -> list[str]:
    """GDP is the file that says so, or else the second. Further files are other kinds of credit."""
    firsts = [
        label or next(book.tables()).entries[0].name
        for book, label in zip(books, labels, strict=True)
    ]
    texts = [
        folded(f"{Path(source).stem} {first}")
        for source, first in zip(sources, firsts, strict=True)
    ]
    ratios = len(sources) == 1 or all(_RATIO.search(text) for text in texts)
    by_label = [i for i, first in enumerate(firsts) if _GDP.search(folded(first))]
    gdp = (
        None
        if ratios
        else next(iter(by_label or [i for i, text in enumerate(texts) if _GDP.search(text)]), 1)
    )
    roles: list[str] = []
    for i, source in enumerate(sources):
        name = re.sub(r"[^a-z0-9]+", "_", Path(source).stem.lower()).strip("_")
        first = "ratio" if ratios else "credit"
        own = name if name and name not in (*roles, "ratio", "credit", "gdp") else f"credit_{i + 1}"
        roles.append("gdp" if i == gdp else first if first not in roles else own)
    return roles


def _choose(source: str, book: Book, label: str | None, role: str) -> _Choice:
    if label or (role == "ratio" and book.holds_credit_and_gdp()):
        return _Choice(source, label, ())
    try:
        with collect():
            book.choose(Source(file=source), role)
        return _Choice(source, None, ())
    except SeveralSeries:
        names = list(
            dict.fromkeys(
                _shortest_label(entry.name, book) for entry in next(book.tables()).entries
            )
        )
    likely = (name for name in names if role == "gdp" and _GDP.search(folded(name)))
    guess = next(likely, names[0])
    notify(
        f'{book.file} holds {len(names)} series, and "{guess}" was GUESSED for {role}. '
        "Check that in the experiment file, or choose with --series."
    )
    return _Choice(source, guess, [name for name in names if name != guess])


def _shortest_label(name: str, book: Book) -> str:
    """Of a label in several languages, the one in Latin letters, if it is enough."""
    names = {entry.name for entry in next(book.tables()).entries}
    parts = [
        part
        for part in name.split(" | ")
        if sum(part in other.split(" | ") for other in names) == 1
    ]
    return max(parts, key=lambda part: len(re.findall("[A-Za-z]", part)), default=name)
