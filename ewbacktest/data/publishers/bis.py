"""The BIS's statistics, in the layouts of its bulk files, portal, API and older workbooks."""

import re

from ewbacktest.data.countries import economy
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.publishers.table import Page, SeriesTable

_KEY = re.compile(r"[AQMD](?:[:.][A-Z0-9]{1,3}){1,7}")
_DIMENSIONS = (
    "freq", "eer type", "eer basket", "borrowers cty", "ref area", "tc borrowers", "dsr borrowers",
    "tc lenders", "cg dtype", "valuation", "unit type", "tc adjust",
)  # fmt: skip
# A dataset is known by the shape of its keys, less frequency and area.
_DATASETS = {
    "credit-gap": (r"P:A:[ABC]", {"": "P:A:A"}),
    "total-credit": (r"\w:\w:\w:\w{3}:\w", {"": "P:A:M:770:A", "credit": "P:A:M:XDC:A"}),
    "property-prices": (r"[NR]:\d{3}", {"": "R:628"}),
    "consumer-prices": (r"\d{3}", {"": "628"}),
    "debt-service": (r"[HNP]", {"": "P"}),
    "exchange-rates": (r"[NR]:[BN]", {"": "R:B"}),
    "policy-rates": (r"rate", {"": "rate"}),
}
_AVERAGED = ("consumer-prices", "policy-rates", "exchange-rates")


def _key(entry: RawSeries) -> list[str] | None:
    for text in entry.fields.values():
        if _KEY.fullmatch(text):
            return re.split("[:.]", text)
    fields = entry.fields
    names = [name for name in _DIMENSIONS if name in fields]
    if names == ["freq", "ref area"]:  # prices and policy rates have no dimension of their own
        if "BIS" not in fields.get("dataflow", "") + fields.get("structure id", "") and (
            not re.match(r"(628|771|368)\b", fields.get("unit measure", ""))
        ):
            return None
        if not fields.get("unit measure", "368").startswith("368"):
            names += [name for name in ("value", "unit measure") if name in fields]
    return [fields[name].partition(":")[0].strip() for name in names] if len(names) > 1 else None


def recognise(page: Page) -> SeriesTable | None:
    """The table of a BIS file, or None for any other."""
    entries = page.entries
    if not entries or not _key(entries[0]):
        return None
    keys = [key for entry in entries if (key := _key(entry))]
    if len(keys) < len(entries):
        return None
    areas = [key.pop(1 if len(key[1]) == 2 else -1) for key in keys]
    names = [":".join(key[1:]) or "rate" for key in keys]
    dataset = next(
        (
            d
            for d, (shape, _) in _DATASETS.items()
            if all(re.fullmatch(shape, n) for n in set(names))
        ),
        None,
    )
    if dataset is None or any(len(area) != 2 for area in areas):
        return None
    # Rates are served daily and monthly in one file. The monthly rows keep the plain name.
    mixed = any(key[0] != "D" for key in keys)
    for entry, key, area, name in zip(entries, keys, areas, names, strict=True):
        entry.country = economy(area)
        entry.name = f"{name} (daily)" if mixed and key[0] == "D" else name
    return SeriesTable(
        entries,
        f"bis:{dataset}",
        f"Bank for International Settlements, {dataset.replace('-', ' ')} statistics",
        _DATASETS[dataset][1],
        in_points=frozenset(name for name in names if dataset == "credit-gap" or ":770:" in name),
        averaged=dataset in _AVERAGED,
    )
