"""Countries' names and codes to ISO 3166 alpha-3."""

import re
import unicodedata
from functools import cache, lru_cache

POOLED = "ALL"

# Spellings of the BIS, IMF, Eurostat, OECD and World Bank that ISO 3166 does not list.
_OTHER_NAMES = {
    "BHS": "Bahamas, The",
    "BRN": "Brunei",
    "CAF": "Central African Rep.",
    "CHN": (
        "China, Mainland|China, P.R.|China, P.R.: Mainland|China (People's Republic of)|Mainland"
        " China"
    ),
    "CIV": "Ivory Coast",
    "COD": (
        "Congo, Dem. Rep. of|Congo, Dem. Rep.|Congo, Dem Rep|Democratic Republic of the Congo"
        "|Congo, Democratic Republic of|Democratic Republic of Congo|DR Congo"
    ),
    "COG": "Congo, Rep. of|Congo, Rep.|Congo, Republic of|Republic of Congo",
    "CPV": "Cape Verde",
    "CZE": "Czech Rep.",
    "DEU": "Germany (until 1990 former territory of the FRG)",
    "DOM": "Dominican Rep.",
    "EGY": "Egypt, Arab Rep.",
    "GBR": "UK|Great Britain|Britain",
    "GMB": "Gambia, The",
    "GRC": "EL",
    "HKG": "Hong Kong SAR|China, P.R.: Hong Kong|Hong Kong, China|Hong Kong SAR, China",
    "IRN": "Iran, I.R. of|Iran, Islamic Rep.",
    "KGZ": "Kyrgyz Rep.",
    "KNA": "St. Kitts and Nevis",
    "KOR": "Korea|Korea, Rep.|Republic of Korea",
    "LAO": "Lao People's Dem. Rep.|Lao PDR|Lao P.D.R.",
    "MAC": "Macao SAR|Macau",
    "MKD": "Macedonia|Macedonia, FYR|Former Yugoslav Republic of Macedonia, the",
    "NLD": "The Netherlands|Netherlands, The|Holland",
    "RUS": "Russia",
    "SRB": "Serbia, Republic of",
    "STP": "São Tomé & Príncipe",
    "SVK": "Slovak Rep.",
    "SWZ": "Swaziland",
    "TUR": "Turkey",
    "TWN": "Chinese Taipei",
    "VEN": "Venezuela, RB",
    "XKX": "XK|XKX|Kosovo|Kosovo (under United Nations Security Council Resolution 1244/99)",
    "YUG": "Yugoslavia|Yugoslavia, SFR",
}
_AGGREGATE = re.compile(
    r"x[mw]|4t|5[ar]|g-?(2|7|10|20)|e[au](\d\d(_\d+)?)?|oecd\w*|world|total|efta|eea\w*"
    r"|(euro ?(area|zone)|european union|advanced economies|emerging market|all reporting).*",
    re.IGNORECASE,
)


def _letters(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold().replace("&", "and"))


def _key(text: str) -> str:
    return _letters(unicodedata.normalize("NFKD", text))


def _ascii_only(text: str) -> str:
    """What is left of a name whose accented letters came through the wrong code page."""
    return "?" + _letters(text.encode("ascii", "ignore").decode())


@cache
def _codes() -> dict[str, str]:
    import pycountry

    codes = {}
    for country in pycountry.countries:
        fields = dict(country)
        for field in ("alpha_2", "alpha_3", "name", "official_name", "common_name"):
            if name := fields.get(field):
                codes[_key(name)] = fields["alpha_3"]
                if not name.isascii():
                    codes[_ascii_only(name)] = fields["alpha_3"]
    for code, names in _OTHER_NAMES.items():
        codes.update({_key(name): code for name in names.split("|")})
    return codes


@lru_cache(maxsize=4096)
def country_code(text: str) -> str | None:
    """The alpha-3 code of a name, a code, or a cell such as ``AR:Argentina``."""
    if re.match(r"[A-Z]{2,3} ?:", text):
        text = text.partition(":")[0]
    return _codes().get(_key(text)) or (None if text.isascii() else _codes().get(_ascii_only(text)))


def economy(text: str) -> str:
    """A country's code; any other label as it was given."""
    text = " ".join(text.split())
    return country_code(text) or text


def is_aggregate(label: str) -> bool:
    return _AGGREGATE.fullmatch(label) is not None


def names_an_area(text: str) -> bool:
    return country_code(text) is not None or (is_aggregate(text) and text.lower() != "total")


@cache
def all_countries() -> tuple[str, ...]:
    return tuple(sorted(set(_codes().values())))
