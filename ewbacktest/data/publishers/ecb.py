"""The ECB's Data Portal, where a series' country stands in its key."""

import re
from unicodedata import normalize

from ewbacktest.data.countries import country_code
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.publishers.table import Page, SeriesTable

_KEY = r"[A-Z][A-Z0-9]{1,4}\.[ABDHMQSW](?:\.\w+){2,}"
_HEADING = re.compile(rf"(.*?) ?\(?({_KEY})\)?")
_GROUP = re.compile(r"[A-Z][0-9]|[0-9][A-Z]")


def recognise(page: Page) -> SeriesTable | None:
    """The table of an ECB file, or None for any other."""
    found = []
    for entry in page.entries:
        if not (parsed := _parsed(entry)):
            return None
        found.append(parsed)
    if not any(area for _, area, _ in found):
        return None
    # One series may be titled differently from country to country, and two series alike.
    titles: dict[str, str] = {}
    for title, _, key in found:
        titles.setdefault(key, title)
    unique = len(set(titles.values()) - {""}) == len(titles)
    for entry, (title, area, key) in zip(page.entries, found, strict=True):
        entry.country = country_code(area) or area or None
        entry.name = titles[key] if unique else f"{titles[key]} ({key})" if titles[key] else key
        entry.fields |= {"title": title, "key": key.replace("*", area), "key less area": key}
    groups = frozenset(area for _, area, _ in found if _GROUP.fullmatch(area))
    return SeriesTable(page.entries, "ecb", "European Central Bank, Data Portal", aggregates=groups)


def _parsed(entry: RawSeries) -> tuple[str, str, str] | None:
    """Title, area, and the key with a star for the area. An exchange rate has no area."""
    labels = (text for name, text in entry.fields.items() if name.startswith(("key", "column")))
    match = next(filter(None, (_HEADING.fullmatch(normalize("NFKC", x)) for x in labels)), None)
    if not match:
        return None
    parts, area = match[2].split("."), ""
    # The area follows the frequency, or else the adjustment.
    at = next((i for i in (2, 3) if len(parts[i]) == 2), None)
    if at and (country_code(parts[at]) or _GROUP.fullmatch(parts[at])):
        area, parts[at] = parts[at], "*"
    return match[1] or entry.fields.get("title", ""), area, ".".join(parts)
