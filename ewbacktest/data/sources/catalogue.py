"""The named sources: what each is, where it is published, and what its files are called."""

from dataclasses import dataclass
from typing import Literal

WORLD_DEVELOPMENT_INDICATORS = "World Bank, World Development Indicators, CC BY 4.0"


@dataclass(frozen=True)
class NamedSource:
    """A publisher's file that can be asked for by a name."""

    about: str
    address: str
    """Empty if the file must be got by hand."""
    patterns: tuple[str, ...]
    """The publisher's file names, the present one first."""
    choice: Literal["last period", "release", "first pattern"] = "last period"
    """Which of several files is meant: the one whose data reach furthest, the one with the
    highest number in its name, or, where the name stands for one edition, that edition."""
    saved_as: str = ""
    """The name of a download whose address does not end in one."""
    publisher: str = ""
    """Where to look for a file without an address."""
    credit: str = ""
    """For a copy that does not show whose it is."""

    @property
    def file_name(self) -> str:
        return self.saved_as or self.address.rpartition("/")[2]


def _bis(about: str, flow: str, *earlier: str) -> NamedSource:
    # A browser saves a second download as "name (1).zip".
    present = (f"WS_{flow}_csv_col", f"WS_{flow}_csv_flat")
    stems = (*present, *(f"{stem}*(*)" for stem in present), *earlier)
    patterns = tuple(f"{stem}.{suffix}" for stem in stems for suffix in ("csv", "zip"))
    return NamedSource(about, f"https://data.bis.org/static/bulk/WS_{flow}_csv_col.zip", patterns)


SOURCES = {
    "bis:credit-gap": _bis(
        "Credit-to-GDP ratios, trends and gaps", "CREDIT_GAP", "WEBSTATS_CREDIT_GAP_*"
    ),
    "bis:total-credit": _bis(
        "Credit by borrower and lender, and the GDP it implies", "TC", "WEBSTATS_TOTAL_CREDIT_*"
    ),
    "bis:property-prices": _bis(
        "Real residential property prices", "SPP", "WEBSTATS_SELECTED_PP_*"
    ),
    "bis:consumer-prices": _bis("Consumer price indices", "LONG_CPI", "WEBSTATS_LONG_CPI_*"),
    "bis:debt-service": _bis("Debt service ratios", "DSR", "WEBSTATS_DSR_*"),
    "bis:policy-rates": _bis("Central bank policy rates", "CBPOL", "WS_CBPOL_M_*"),
    "bis:exchange-rates": _bis("Real effective exchange rates", "EER", "WS_EER_M_*", "BISWEB_EER*"),
    "world-bank:private-credit": NamedSource(
        "Domestic credit to the private sector in per cent of GDP, annual",
        "https://api.worldbank.org/v2/en/indicator/FS.AST.PRVT.GD.ZS?downloadformat=csv",
        ("API_FS.AST.PRVT.GD.ZS_*.csv", "API_FS.AST.PRVT.GD.ZS_*.zip"),
        saved_as="API_FS.AST.PRVT.GD.ZS_DS2_en_csv_v2.zip",
    ),
    "world-bank:non-performing-loans": NamedSource(
        "Banks' non-performing loans in per cent of gross loans, annual",
        "https://api.worldbank.org/v2/en/indicator/FB.AST.NPER.ZS?downloadformat=csv",
        ("API_FB.AST.NPER.ZS_*.csv", "API_FB.AST.NPER.ZS_*.zip", "wdi_fb.ast.nper.zs*.csv"),
        saved_as="API_FB.AST.NPER.ZS_DS2_en_csv_v2.zip",
        credit=WORLD_DEVELOPMENT_INDICATORS,
    ),
    "esrb": NamedSource(
        "European financial crises database",
        "https://www.esrb.europa.eu/pub/fcdb/esrb.fcdb20220120.en.xlsx",
        ("esrb.fcdb*.xlsx",),
        "release",
    ),
    "laeven-valencia": NamedSource(
        "Systemic banking crises database, 2020 edition",
        "https://static-content.springer.com/esm/art%3A10.1057%2Fs41308-020-00107-3/MediaObjects/"
        "41308_2020_107_MOESM1_ESM.xlsx",
        ("41308_2020_107_MOESM1_ESM.xlsx", "SYSTEMIC?BANKING?CRISES?DATABASE*.xlsx"),
        "first pattern",
    ),
    "laeven-valencia-2026": NamedSource(
        "Systemic banking crises database, 2026 edition",
        "",
        ("SYSTEMIC_BANKING_CRISES_DATABASE_2026.xlsx", "SYSTEMIC?BANKING?CRISES?*2026*.xlsx"),
        "first pattern",
        publisher='the data of Laeven and Valencia\'s "Systemic Banking Crises: 1970-2025"',
    ),
    "jst": NamedSource(
        "Macrohistory Database: crises, loans and GDP since 1870",
        "https://www.macrohistory.net/app/download/9834512569/JSTdatasetR6.xlsx",
        ("JSTdatasetR*.xlsx", "JSTdatasetR*.dta"),
        "release",
    ),
    "reinhart-rogoff": NamedSource(
        "Banking crises of 70 countries since 1800",
        "",
        ("*global_crisis_data*.xlsx",),
        "release",
        publisher="Harvard Business School's Behavioral Finance and Financial Stability project",
    ),
    "baron-verner-xiong": NamedSource(
        "Banking crises of 46 countries, 1870 to 2016",
        "",
        ("bvx_crisis_list*.dta",),
        "release",
        publisher='the replication files of "Banking Crises Without Panics"',
    ),
}
