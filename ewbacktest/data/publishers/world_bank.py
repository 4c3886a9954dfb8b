"""The World Bank's bulk downloads and DataBank extracts."""

from ewbacktest.data.countries import country_code
from ewbacktest.data.publishers.table import Page, SeriesTable
from ewbacktest.data.sources.catalogue import WORLD_DEVELOPMENT_INDICATORS

_PRIVATE_CREDIT = "FS.AST.PRVT.GD.ZS"
_SOURCES = {
    _PRIVATE_CREDIT: "world-bank:private-credit",
    "FB.AST.NPER.ZS": "world-bank:non-performing-loans",
}


def recognise(page: Page) -> SeriesTable | None:
    """The table of a World Bank file, or None for any other."""
    kind = next((k for k in ("indicator", "series") if page.has(f"{k} name", f"{k} code")), None)
    if kind is None or not page.has("country name", "country code"):
        return None
    names = {}
    for entry in page.entries:
        names[entry.fields[f"{kind} code"]] = entry.name = entry.fields[f"{kind} name"]
    credit = names.get(_PRIVATE_CREDIT)
    return SeriesTable(
        page.entries,
        _SOURCES.get(min(names), "world-bank") if len(names) == 1 else "world-bank",
        WORLD_DEVELOPMENT_INDICATORS if names.keys() & _SOURCES else "World Bank",
        {"ratio": credit} if credit else {},
        has_spells=True,
        aggregates=frozenset(
            e.country for e in page.entries if e.country and not country_code(e.country)
        ),
        in_points=frozenset({credit}) if credit and len(names) == 1 else None,
    )
