"""Advanced and emerging economies, as the IMF classified them in one edition of its outlook.

International Monetary Fund (2024), World Economic Outlook database, October, Groups and aggregates.
"""

from ewbacktest.data.countries import all_countries

_ADVANCED = frozenset({
    "AND", "AUS", "AUT", "BEL", "CAN", "CHE", "CYP", "CZE", "DEU", "DNK", "ESP", "EST", "FIN",
    "FRA", "GBR", "GRC", "HKG", "HRV", "IRL", "ISL", "ISR", "ITA", "JPN", "KOR", "LTU", "LUX",
    "LVA", "MAC", "MLT", "NLD", "NOR", "NZL", "PRI", "PRT", "SGP", "SMR", "SVK", "SVN", "SWE",
    "TWN", "USA",
})  # fmt: skip
# States and territories that the outlook does not cover.
_UNCLASSIFIED = frozenset({
    "AIA", "ALA", "ASM", "ATA", "ATF", "BES", "BLM", "BMU", "BVT", "CCK", "COK", "CUB", "CUW",
    "CXR", "CYM", "ESH", "FLK", "FRO", "GGY", "GIB", "GLP", "GRL", "GUF", "GUM", "HMD", "IMN",
    "IOT", "JEY", "LIE", "MAF", "MCO", "MNP", "MSR", "MTQ", "MYT", "NCL", "NFK", "NIU", "PCN",
    "PRK", "PYF", "REU", "SGS", "SHN", "SJM", "SPM", "SXM", "TCA", "TKL", "UMI", "VAT", "VGB",
    "VIR", "WLF", "YUG",
})  # fmt: skip

GROUPS = ("advanced", "emerging")


def group(name: str) -> frozenset[str]:
    """The codes of one of ``GROUPS``. The emerging economies include the developing ones."""
    if name == "advanced":
        return _ADVANCED
    return frozenset(all_countries()) - _ADVANCED - _UNCLASSIFIED
