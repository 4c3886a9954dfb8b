"""Tell, from the labels around each series, its country and its name."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from ewbacktest.data.countries import (
    countries_in,
    country_code,
    economy,
    is_code,
    is_lookalike,
    names_an_area,
)
from ewbacktest.data.files.cells import column_letters
from ewbacktest.data.files.headings import (
    COUNTERPART,
    COUNTRY,
    REMARK,
    SCALE,
    SERIES,
    SERIES_WORDS,
    UNIT,
)
from ewbacktest.data.files.layouts.margins import country_named
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.files.sheets import folded
from ewbacktest.notices import mentions, notify

_KEY = re.compile(r"\w+(\.\w+)+")


def name_entries(entries: list[RawSeries]) -> list[RawSeries]:
    """Set each entry's ``country`` and ``name``."""
    keys = list(dict.fromkeys(key for entry in entries for key in entry.fields))
    labels = {key: [entry.fields.get(key, "") for entry in entries] for key in keys}
    areas = [key for key in keys if COUNTRY.fullmatch(key)]
    areas = areas or [key for key in keys if are_countries(labels[key], key)]
    areas = [key for key in areas if not COUNTERPART.fullmatch(key)] or areas
    if areas:
        # Of two columns that say the same, codes are safer than names.
        best = max(areas, key=lambda key: (_share(labels[key]), -len("".join(labels[key]))))
        _set_countries(entries, labels[best], best)
        _mention_rivals(entries, [labels[key] for key in areas])
    telling = _telling(entries, [key for key in keys if key not in areas and any(labels[key])])
    for entry in entries:
        words = [_without_country(entry.fields.get(key, ""), entry.country) for key in telling]
        entry.name = " | ".join(filter(None, words)) or "value"
    if entries and not areas:
        _set_mentioned_countries(entries)
    _tell_twins_apart(entries)
    return entries


def are_countries(labels: Iterable[str], key: str) -> bool:
    """Whether a line of labels names countries.

    Where no heading says so, a name is evidence and a code less so: ``SA``, ``Bn`` and ``NPL`` are
    seldom Saudi Arabia, Brunei and Nepal. The countries must outnumber the labels that name a
    series, such as ``credit``.
    """
    if COUNTRY.fullmatch(key):
        return True
    distinct = set(labels) - {""}
    if _describes(key) or _share(distinct) < 0.5:
        return False
    areas = set(filter(names_an_area, distinct))
    clear = [text for text in areas if not is_lookalike(text)]
    series = [text for text in distinct - areas if SERIES_WORDS.search(text.lower())]
    if len(clear) <= sum(folded(text) != "total" for text in series):
        return False
    if len(areas) > 1 or not is_code(clear[0]):
        return True
    return distinct == areas and (key == "column 0" or clear[0].isupper())


def _share(labels: Iterable[str]) -> float:
    distinct = set(labels) - {""}
    return sum(map(names_an_area, distinct)) / max(len(distinct), 1)


def _set_countries(entries: list[RawSeries], labels: list[str], key: str) -> None:
    spelling: dict[str, str] = {}
    codes = {text: economy(text) for text in dict.fromkeys(labels)}
    for entry, text in zip(entries, labels, strict=True):
        entry.country = spelling.setdefault(codes[text].casefold(), codes[text])
    if len(codes) == 1 and is_code(labels[0]) and key != "column 0" and not COUNTRY.fullmatch(key):
        notify(
            f'{entries[0].sheet.place()}: the label "{labels[0]}" is taken for the country ',
            mentions([codes[labels[0]]]),
            '. If it is none, head its column "unit".',
            kind="assumed",
        )


def _mention_rivals(entries: list[RawSeries], lines: list[list[str]]) -> None:
    for texts in lines:
        pairs = zip(entries, texts, strict=True)
        others = [(e, text) for e, text in pairs if country_code(text) not in (None, e.country)]
        if 2 * len(others) > len(entries):
            entry, text = others[0]
            notify(
                f"{entry.place(0)}: the labels name two countries. The numbers are taken for ",
                mentions([str(entry.country)]),
                f"'s, not {text}'s. Head the right column \"country\", and no other.",
                kind="guessed",
            )


def _set_mentioned_countries(entries: list[RawSeries]) -> None:
    """Give each entry the country that its heading, its sheet or a title mentions.

    "Sweden, loans, SEK" and "Norway, loans, NOK" are one series of two countries.
    """
    # A bare code in small letters, like "fin", is too little beside labels that are no countries.
    found = countries_in(
        ["" if is_code(e.name) and not e.name.isupper() else e.name for e in entries]
    )
    name, titles = entries[0].sheet.name, entries[0].titles
    of_sheet = country_named([name], titles)
    several = len({own.country for own in found if own}) > 1
    for entry, own in zip(entries, found, strict=True):
        labels = (text for key, text in entry.fields.items() if not _describes(key))
        entry.titled = own.country if own else country_named(labels) or of_sheet
        if own and several:
            entry.name = own.rest or "value"
    if several:
        bare = [_without_currency(entry.name) for entry in entries]
        if len({(e.titled, text) for e, text in zip(entries, bare, strict=True)}) == len(entries):
            for entry, text in zip(entries, bare, strict=True):
                entry.name = text


def _describes(key: str) -> bool:
    return bool(UNIT.fullmatch(key) or REMARK.fullmatch(key))


def _without_currency(name: str) -> str:
    import pycountry

    def unless_currency(code: re.Match[str]) -> str:
        return "" if pycountry.currencies.get(alpha_3=code[1]) else code[0]

    return re.sub(r"[ ,;|]*\b([A-Z]{3})\b", unless_currency, name).replace(" ()", "") or name


def _without_country(label: str, country: str | None) -> str:
    """A label without its country's code.

    A key such as ``CHL.LEND.A`` names the same series as ``PER.LEND.A``.
    """
    if not country or not _KEY.fullmatch(label):
        return label
    parts = label.split(".")
    own = next((i for i, part in enumerate(parts) if country_code(part) == country), None)
    return ".".join(part for i, part in enumerate(parts) if i != own)


def _telling(entries: list[RawSeries], keys: list[str]) -> list[str]:
    """The keys of the labels that make the name.

    They tell one country's series apart, less those that say it again in a way of each country's
    own.
    """
    countries = [entry.country for entry in entries]
    texts = {key: [folded(entry.fields.get(key, "")) for entry in entries] for key in keys}

    def count(keys: Iterable[str]) -> int:
        return len(set(zip(countries, *(texts[key] for key in keys), strict=True)))

    def is_local(key: str) -> bool:
        users = defaultdict(set)
        for country, text in zip(countries, texts[key], strict=True):
            users[text].add(country)
        alone = sum(len(own) == 1 for own in users.values())
        return count(()) > 1 and 2 * alone > len(users)

    varying = [key for key in keys if count([key]) > count(())]
    if "column 0" in varying and count(["column 0"]) == len(entries):
        return ["column 0"]
    spare = [key for key in varying if REMARK.fullmatch(key) or SCALE.fullmatch(key)]
    local = [key for key in varying if key not in spare and is_local(key)]
    if len(spare) + len(local) < len(varying):
        spare += [key for key in local if not SERIES.fullmatch(key)]
    whole = count(varying)
    for key in spare:
        if count(rest := [other for other in varying if other != key]) == whole:
            varying = rest
    named = [key for key in keys if SERIES.fullmatch(key)]
    if not any(countries):
        named = named or sorted(keys, key=lambda key: bool(UNIT.fullmatch(key)))
    return varying or named[:1]


def _tell_twins_apart(entries: list[RawSeries]) -> None:
    """Add its row or column to the name of each entry whose labels another has too.

    One country in two spellings is a fault instead.
    """
    spelling: dict[str, str] = {}
    for entry in entries:
        entry.name = spelling.setdefault(entry.name.casefold(), entry.name)
    counts = Counter((entry.titled, entry.name) for entry in entries if entry.country is None)
    for entry in entries:
        if counts[entry.titled, entry.name] > 1 and isinstance(entry.rows, int):
            entry.name += f" (row {entry.rows + 1})"
        elif counts[entry.titled, entry.name] > 1 and isinstance(entry.columns, int):
            entry.name += f" (column {column_letters(entry.columns)})"
