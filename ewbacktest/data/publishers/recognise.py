"""What we know of publishers' files: their keys, their usual series, and whom to credit."""

import re
from dataclasses import dataclass, field

from ewbacktest.data.countries import economy
from ewbacktest.data.files.layout import find_entries
from ewbacktest.data.files.numbers import is_number
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.files.sheets import Sheet, as_text, folded
from ewbacktest.data.periods import stamp

JST_CITATION = (
    "Jordà, Schularick and Taylor (2017), Macrofinancial History and the New Business Cycle Facts, "
    "NBER Macroeconomics Annual 31; Macrohistory Database, CC BY-NC-SA 4.0"
)


@dataclass
class Table:
    """The series of one sheet, with what their publisher lets us assume."""

    entries: list[RawSeries]
    dataset: str = ""
    citation: str = ""
    usual: dict[str, str] = field(default_factory=dict)
    """The series to take for a role (ratio, credit, gdp), or under "" for any other."""
    gdp_measure: str | None = None
    has_spells: bool = False


def read_table(sheet: Sheet) -> Table:
    if jst_columns(sheet):
        return _jst(sheet)
    entries = find_entries(sheet)
    return _bis(entries) or _fred(entries, sheet) or Table(entries, citation=_agency(entries))


_BIS_KEY = re.compile(r"[AQM](?:[:.][A-Z0-9]{1,3}){1,7}")
_BIS_DIMENSIONS = (
    "freq", "eer type", "eer basket", "borrowers cty", "ref area", "tc borrowers", "dsr borrowers",
    "tc lenders", "cg dtype", "valuation", "unit type", "tc adjust",
)  # fmt: skip
# A dataset is known by the shape of its keys, less frequency and area.
_BIS_DATASETS = {
    "credit-gap": (r"P:A:[ABC]", {"": "P:A:A"}),
    "total-credit": (r"\w:\w:\w:\w{3}:\w", {"": "P:A:M:770:A", "credit": "P:A:M:XDC:A"}),
    "property-prices": (r"[NR]:\d{3}", {"": "R:628"}),
    "consumer-prices": (r"\d{3}", {"": "628"}),
    "debt-service": (r"[HNP]", {"": "P"}),
    "exchange-rates": (r"[NR]:[BN]", {"": "R:B"}),
    "policy-rates": (r"rate", {"": "rate"}),
}


def _bis_key(entry: RawSeries) -> list[str] | None:
    for text in entry.fields.values():
        if _BIS_KEY.fullmatch(text):
            return re.split("[:.]", text)
    fields = entry.fields
    names = [name for name in _BIS_DIMENSIONS if name in fields]
    if names == ["freq", "ref area"]:  # prices and policy rates have no dimension of their own
        if "BIS" not in fields.get("dataflow", "") + fields.get("structure id", "") and (
            not re.match(r"(628|771|368)\b", fields.get("unit measure", ""))
        ):
            return None
        if not fields.get("unit measure", "368").startswith("368"):
            names += [name for name in ("value", "unit measure") if name in fields]
    return [fields[name].partition(":")[0].strip() for name in names] if len(names) > 1 else None


def _bis(entries: list[RawSeries]) -> Table | None:
    keys = [key for entry in entries if (key := _bis_key(entry))]
    if not keys or len(keys) < len(entries):
        return None
    areas = [key.pop(1 if len(key[1]) == 2 else -1) for key in keys]
    names = [":".join(key[1:]) or "rate" for key in keys]
    for dataset, (shape, usual) in _BIS_DATASETS.items():
        if all(re.fullmatch(shape, name) for name in names):
            for entry, area, name in zip(entries, areas, names, strict=True):
                entry.country, entry.name = economy(area), name
            citation = f"Bank for International Settlements, {dataset.replace('-', ' ')} statistics"
            return Table(entries, f"bis:{dataset}", citation, usual)
    return None


_FRED_ANNUAL_RATES = {"GDP": "USA", "GDPC1": "USA", "JPNNGDP": "JPN", "JPNRGDPEXP": "JPN"}


def _fred(entries: list[RawSeries], sheet: Sheet) -> Table | None:
    # FRED's own spelling only: a user's "Date, GDP" says nothing of annual rates.
    headed = sheet.rows and sheet.rows[0][:1] in (["DATE"], ["observation_date"])
    if not headed or not entries or any(entry.country for entry in entries):
        return None
    if not all(
        re.fullmatch(r"[A-Z0-9]{3,}", e.name) and e.stamps[0].kind == "date" for e in entries
    ):
        return None
    countries = {}
    for entry in entries:
        if credit := re.fullmatch(r"Q([A-Z]{2})[PHNGC][AB][MN](770|XDC|USD)[AU]", entry.name):
            countries[entry] = economy(credit[1])
        elif entry.name in _FRED_ANNUAL_RATES and all(s.day == 1 for s in entry.stamps):
            countries[entry] = _FRED_ANNUAL_RATES[entry.name]
    if len(countries) < len(entries):
        return None
    for entry, country in countries.items():
        entry.country = country
    measure = "annual-rate" if any(e.name in _FRED_ANNUAL_RATES for e in entries) else None
    return Table(entries, "fred", "FRED, Federal Reserve Bank of St. Louis", gdp_measure=measure)


def _agency(entries: list[RawSeries]) -> str:
    fields = set(entries[0].fields) if entries else set()
    if {"geo", "s adj"} <= fields:
        return "Eurostat"
    return "OECD" if {"location", "subject", "measure"} <= fields else ""


def jst_columns(sheet: Sheet) -> dict[str, int]:
    """Positions by name if this is the Macrohistory Database's data sheet; else empty."""
    columns = {folded(cell): c for c, cell in enumerate(sheet.rows[0])} if sheet.rows else {}
    return columns if {"year", "iso", "crisisjst"} <= columns.keys() else {}


def jst_rows(sheet: Sheet) -> dict[str, list[int]]:
    columns = jst_columns(sheet)
    rows: dict[str, list[int]] = {}
    for r, row in enumerate(sheet.rows):
        if stamp(row[columns["year"]]):
            rows.setdefault(economy(as_text(row[columns["iso"]])), []).append(r)
    return rows


def _jst(sheet: Sheet) -> Table:
    columns, entries = jst_columns(sheet), []
    for country, rows in jst_rows(sheet).items():
        years = [found for r in rows if (found := stamp(sheet.rows[r][columns["year"]]))]
        for name, c in columns.items():
            cells = [sheet.rows[r][c] for r in rows]
            if name not in ("year", "ifs") and any(map(is_number, cells)):
                label = as_text(sheet.rows[0][c])
                entries.append(RawSeries(sheet, years, cells, rows, c, country, label))
    usual = {"credit": "tloans", "gdp": "gdp"}
    return Table(entries, "jst", JST_CITATION, usual, has_spells=True)
