"""Tell, from the labels around each series, its country and its name."""

import re
from collections import Counter, defaultdict
from functools import lru_cache

from ewbacktest.data.countries import economy, names_an_area
from ewbacktest.data.files.cells import column_letters
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.files.sheets import Cell, as_text, folded

COUNTRY = re.compile(
    r"iso ?(2|3|3c|2c|code|alpha 3)?|(country|economy|area)( (code|iso ?3?|name|id))?|countries"
    r"|geo|ref area|reference area|location|borrowers cty|borrowers country|region|jurisdiction"
)
_SERIES = re.compile(r"series|variable|indicator|item|subject|na item|column 0")


@lru_cache(maxsize=4096)
def heading(cell: Cell) -> str:
    """A column's heading, folded. SDMX's ``OBS_VALUE:Value`` is known by its first half."""
    return folded(re.sub(r"^([A-Z_]{3,}):.*", r"\1", as_text(cell)))


def names_series(name: str) -> bool:
    """Whether a heading says that its column holds countries, or names of series."""
    return bool(COUNTRY.fullmatch(name) or _SERIES.fullmatch(name))


def name_entries(entries: list[RawSeries]) -> list[RawSeries]:
    """Set each entry's ``country`` and ``name``."""
    keys = list(dict.fromkeys(key for entry in entries for key in entry.fields))
    labels = {key: [entry.fields.get(key, "") for entry in entries] for key in keys}
    shares = {key: _share_of_areas(texts) for key, texts in labels.items()}
    areas = [key for key in keys if COUNTRY.fullmatch(key)]
    areas = areas or [key for key in keys if shares[key] >= 0.5]
    if areas:
        # Of two columns that say the same, codes are safer than names.
        best = max(areas, key=lambda key: (shares[key], -len("".join(labels[key]))))
        spelling: dict[str, str] = {}
        for entry, text in zip(entries, labels[best], strict=True):
            entry.country = spelling.setdefault(economy(text).casefold(), economy(text))
    others = [key for key in keys if key not in areas and any(labels[key])]
    telling = _telling(entries, others)
    for entry in entries:
        words = [entry.fields.get(key, "") for key in telling]
        entry.name = " | ".join(filter(None, words)) or "value"
    _tell_twins_apart(entries)
    return entries


def _share_of_areas(texts: list[str]) -> float:
    distinct = set(texts) - {""}
    return sum(map(names_an_area, distinct)) / max(len(distinct), 1)


def _telling(entries: list[RawSeries], keys: list[str]) -> list[str]:
    """The labels that make the name: those that tell one country's series apart."""

    def varies(key: str) -> bool:
        seen: dict[str | None, set[str]] = defaultdict(set)
        for entry in entries:
            seen[entry.country].add(folded(entry.fields.get(key, "")))
        return any(len(texts) > 1 for texts in seen.values())

    varying = [key for key in keys if varies(key)]
    if "column 0" in varying and len({(e.country, e.fields["column 0"]) for e in entries}) == len(
        entries
    ):
        return ["column 0"]
    named = [key for key in keys if _SERIES.fullmatch(key)]
    if not any(entry.country for entry in entries):
        named = named or keys
    return varying or named[:1]


def _tell_twins_apart(entries: list[RawSeries]) -> None:
    spelling: dict[str, str] = {}
    for entry in entries:
        entry.name = spelling.setdefault(entry.name.casefold(), entry.name)
    counts = Counter(entry.name for entry in entries if entry.country is None)
    for entry in entries:
        if counts[entry.name] > 1 and isinstance(entry.rows, int):
            entry.name += f" (row {entry.rows + 1})"
        elif counts[entry.name] > 1 and isinstance(entry.columns, int):
            entry.name += f" (column {column_letters(entry.columns)})"
