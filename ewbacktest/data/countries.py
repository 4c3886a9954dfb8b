"""Countries' names and codes to ISO 3166 alpha-3."""

import gettext
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

POOLED = "ALL"

# Spellings of the BIS, IMF, Eurostat, OECD and World Bank that ISO 3166 does not list.
_OTHER_NAMES = {
    "ARE": "UAE",
    "BRN": "Brunei",
    "CAF": "CAR",
    "CHN": (
        "China, Mainland|China, P.R.|China, P.R.: Mainland|China (People's Republic of)|Mainland"
        " China"
    ),
    "CHI": "CHI|Channel Islands",
    "CIV": "Ivory Coast",
    "COD": (
        "Congo, Dem. Rep. of|Congo, Dem. Rep.|Congo, Dem Rep|Democratic Republic of the Congo"
        "|Congo, Democratic Republic of|Democratic Republic of Congo|DR Congo"
    ),
    "COG": "Congo, Rep. of|Congo, Rep.|Congo, Republic of|Republic of Congo",
    "CPV": "Cape Verde",
    "CZE": "Czech",
    "DEU": "Germany (until 1990 former territory of the FRG)",
    "FSM": "Micronesia",
    "GBR": "UK|Great Britain|Britain",
    "GRC": "EL",
    "HKG": "Hong Kong SAR|China, P.R.: Hong Kong|Hong Kong, China|Hong Kong SAR, China",
    "IRN": "Iran, I.R. of|Iran, I. Rep. of|Iran, Islamic Rep.",
    "KOR": "Korea|Korea, Rep.|Republic of Korea",
    "LAO": "Lao People's Dem. Rep.|Lao PDR|Lao P.D.R.",
    "MAC": "Macao SAR|Macau|Macao SAR, China|Macao, China|China, P.R.: Macao",
    "MKD": "Macedonia|Macedonia, FYR|Former Yugoslav Republic of Macedonia, the",
    "NLD": "The Netherlands|Netherlands, The|Holland",
    "PRK": "Korea, Dem. Rep.",
    "PRI": "Puerto Rico (US)",
    "PSE": "WBG|West Bank and Gaza|Palestinian Territories",
    "RUS": "Russia",
    "STP": "São Tomé & Príncipe",
    "SWZ": "Swaziland",
    "TUR": "Turkey",
    "TWN": "Chinese Taipei|Taiwan, China|Republic of China",
    "VEN": "Venezuela, RB|Venezuela, Rep. Bol.|Venezuela, República Bolivariana de",
    "VAT": "Holy See|Vatican",
    "XKX": (
        "XK|XKX|KOS|UVK|Kosovo|Kosovo (under United Nations Security Council Resolution 1244/99)"
    ),
    "YAR": "YAR|Yemen Arab Rep.",
    "YMD": "YMD|Yemen, P.D. Rep.|Yemen, People's Dem. Rep.",
    "YUG": "YUG|Yugoslavia|Yugoslavia, SFR",
}
# Those in which names are looked up, in the translations of ISO 3166 that pycountry keeps.
_LANGUAGES = "de es fr it nl pl pt pt_BR ro ru sv tr uk cs hr hu el hy ka ja ko zh_CN"
_EVERYDAY_NAMES = {"KOR": "Corea|Corée|Coreia|Корея", "RUS": "Russie|Russland|Rusia|Россия"}
_NO_STATES_TODAY = {"CHI", "YAR", "YMD"}
_ABBREVIATIONS = {
    "rep": "republic", "dem": "democratic", "st": "saint", "fed": "federated", "sts": "states",
    "people": "peoples",
}  # fmt: skip
_FILLERS = {"of", "the", "and", "s"}
_FORMS_OF_STATE = {
    "republic", "democratic", "peoples", "federal", "federated", "islamic", "kingdom", "state",
    "principality", "union", "commonwealth", "sultanate", "socialist", "cooperative",
}  # fmt: skip
_DEPENDENCY = re.compile(
    r", (kingdom of the netherlands|(united kingdom-)?british overseas territory)$"
    r"| special administrative region\b.*"
)
_WORLD_BANK_GROUPS = (
    "AFE|AFR|AFW|ARB|CEB|CSS|DEA|DEC|DLA|DMN|DSA|DSS|EAP|EAR|EAS|ECA|ECS|EMU|EUU|FCS|HIC|HPC|IBD"
    "|IBT|IDA|IDB|IDX|INX|LAC|LCN|LDC|LIC|LMC|LMY|LTE|MEA|MIC|MNA|NAC|OED|OSS|PRE|PSS|PST|SAS|SID"
    "|SSA|SSF|SST|TEA|TEC|TLA|TMN|TSA|TSS|UMC|WLD"
)
_AGGREGATE = re.compile(
    rf"(?-i:{_WORLD_BANK_GROUPS})|x[mw]|4t|5[ar]|u2|g-?(2|7|10|20)|gx?\d{{3}}|e[au](\d\d(_\d+)?)?"
    r"|oecd\w*|world|total|efta|eea\w*|asean(-?\d)?|europe|africa|asia|not classified"
    r"|(euro ?(area|zone)|european union|all reporting|oecd members|arab world|ibrd only"
    r"|ida (&|and|blend|only|total)|(major |other )?advanced economies|emerging (market|and|asia)"
    r"|emerging europe|(east|south|central|developing) asia"
    r"|(north|latin|south|central) america|middle east"
    r"|sub-saharan africa|africa (east|west)|(central )?europe (&|and)|western hemisphere"
    r"|(high|low|(low (&|and) |lower |upper )?middle)[ -]income|fragile and|heavily indebted"
    r"|least developed|small island|commonwealth of independent).*"
    r"|.*(small states|demographic dividend|(currency|monetary) (union|community).*)",
    re.IGNORECASE,
)
# Codes that economists also write for units, adjustments, sectors and series.
_LOOKALIKES = frozenset({
    "SA", "PA", "BN", "MN", "TN", "NA", "GG", "CG", "LC", "NC", "IR", "ER", "MA", "TD", "SD", "CD",
    "ID", "TO", "ST", "PS", "NPL", "RWA", "CAR", "IND", "DOM", "MAR", "VAT",
})  # fmt: skip
_CODE = re.compile(r"([A-Za-z]\.? ?){2,3}")
_WORDS = {"AND", "ARE", "ARM", "CAN", "COM", "EST", "FIN", "MAC", "PER", "PRI", "SEN", "TON"}
_LONGEST_NAME = 6
# In "claims on Italy", "excluding Kosovo" and "Hong Kong dollars" the numbers are another's.
_COUNTERPART = re.compile(
    r"\b(to|from|with|than|against|non)\W+(the )?$|\b(on\b|excl|except|without|outside)[^,;()]*$",
    re.IGNORECASE,
)
_CURRENCY = re.compile(r"\.? ?(\$|dollar|pound|franc|dinar|peso|rupee|koruna)", re.IGNORECASE)


def _letters(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold().replace("&", "and"))


def _key(text: str) -> str:
    return _letters(unicodedata.normalize("NFKD", text))


def _ascii_only(text: str) -> str:
    """What is left of a name whose accented letters came through the wrong code page."""
    return "?" + _letters(text.encode("ascii", "ignore").decode())


def _words(name: str) -> frozenset[str]:
    """A name's words in any order, so that "Korea, Rep. of" is the "Republic of Korea"."""
    plain = unicodedata.normalize("NFKD", name.casefold()).encode("ascii", "ignore").decode()
    words = re.findall(r"[a-z0-9]+|%", _DEPENDENCY.sub("", plain))
    return frozenset(_ABBREVIATIONS.get(word, word) for word in words) - _FILLERS


@cache
def _names() -> dict[str, str]:
    import pycountry

    fields = ("alpha_2", "alpha_3", "name", "official_name", "common_name")
    iso = [dict(country) for country in pycountry.countries]
    names = {c[field]: c["alpha_3"] for c in iso for field in fields if field in c}
    return names | {name: code for code, own in _OTHER_NAMES.items() for name in own.split("|")}


@cache
def _codes() -> dict[str, str]:
    names = _names().items()
    garbled = {_ascii_only(name): code for name, code in names if not name.isascii()}
    return garbled | {_key(name): code for name, code in names}


@cache
def _translated() -> dict[str, str]:
    """Codes by names in other languages, less any name that two countries share."""
    import pycountry

    names = {name: code for name, code in _names().items() if len(name) > 3}
    found: dict[str, set[str]] = defaultdict(set)
    found |= {_key(x): {code} for code, own in _EVERYDAY_NAMES.items() for x in own.split("|")}
    for language in _LANGUAGES.split():
        words = gettext.translation("iso3166-1", pycountry.LOCALES_DIR, [language], fallback=True)
        for name, code in names.items():
            if (own := words.gettext(name)) != name:
                found[_key(own)].add(code)
    return {key: codes.pop() for key, codes in found.items() if len(codes) == 1}


@cache
def _wordings() -> tuple[dict[frozenset[str], str], dict[frozenset[str], set[str]]]:
    """Codes by all of a name's words, and by those that are left without the form of state."""
    full = {_words(name): code for name, code in _names().items() if len(name) > 3}
    bare = defaultdict(set)
    for words, code in full.items():
        bare[words - _FORMS_OF_STATE].add(code)
    return full, dict(bare)


@lru_cache(maxsize=4096)
def country_code(text: str) -> str | None:
    """The alpha-3 code of a name, a code, or a cell such as ``AR:Argentina``."""
    text = unicodedata.normalize("NFKC", text) if len(text) <= 3 else text
    if re.match(r"[A-Z]{2,3} ?:", text):
        text = text.partition(":")[0]
    key = _key(text)
    if len(key) <= 3 and key.isascii():
        return _codes().get(key) if _CODE.fullmatch(text.strip()) else None
    code = _codes().get(key) or (None if text.isascii() else _codes().get(_ascii_only(text)))
    if code or len(text) > 80:
        return code
    return _reworded(text) or (_translated().get(key) if key.isalpha() else None)


def _reworded(text: str) -> str | None:
    if not re.search(r"[ ,]", text):
        return None
    full, bare = _wordings()
    words = _words(text)
    fitting = bare.get(words - _FORMS_OF_STATE, set()) if words & _FORMS_OF_STATE else set()
    return full.get(words) or (min(fitting) if len(fitting) == 1 else None)


class CountryLabel(NamedTuple):
    """A label split into the country that it names and the rest."""

    country: str
    rest: str
    """The label without it."""


@lru_cache(maxsize=4096)
def country_in(label: str, any_code: bool = False) -> CountryLabel | None:
    """The one country that a label such as "Credit Austria" speaks of.

    Among other words, a code counts only in capitals and with three letters, unless ``any_code`` is
    set.
    """
    words, found, first = list(re.finditer(r"[^\W\d_]+", label[:200])), {}, 0
    while first < len(words):
        for last in range(min(first + _LONGEST_NAME, len(words)) - 1, first - 1, -1):
            start, end = words[first].start(), words[last].end()
            text = label[start:end]
            if not (country := _codes().get(_key(text))) or is_lookalike(text):
                continue
            clear = text in ("US", "UK") or (
                len(text) == 3 and text.isupper() and text not in _WORDS
            )
            if len(_key(text)) > 3 or clear or (any_code and first == last):
                if not _COUNTERPART.search(label[:start]) and not _CURRENCY.match(label, end):
                    found[country] = _without(label, start, end)
                first = last
                break
        first += 1
    return CountryLabel(*found.popitem()) if len(found) == 1 else None


def _without(label: str, start: int, end: int) -> str:
    before, after = label[:start].rstrip(" ("), label[end:].lstrip(")")
    return (before.rstrip(" ,;:_-–") + after).strip(" ,;:_-–.")


def countries_in(labels: Sequence[str]) -> list[CountryLabel | None]:
    """The country of each of some labels that stand side by side.

    Any code counts where they differ in nothing else.
    """
    coded = [country_in(label, any_code=True) for label in labels]
    users = defaultdict(set)
    for country, rest in filter(None, coded):
        users[rest.casefold()].add(country)
    return [
        own if own and len(users[own.rest.casefold()]) > 1 else country_in(label)
        for label, own in zip(labels, coded, strict=True)
    ]


def is_code(text: str) -> bool:
    """Whether a label is a bare code, which is weaker evidence of a country than a name."""
    code, _, name = text.partition(":")
    return _CODE.fullmatch(code.strip()) is not None and not country_code(name.strip())


def is_lookalike(text: str) -> bool:
    """Whether a label is a country's code that economists also write for other things."""
    return is_code(text) and _key(text.partition(":")[0]).upper() in _LOOKALIKES


def economy(text: str) -> str:
    """A country's code; any other label as it was given."""
    text = unicodedata.normalize("NFC", " ".join(text.split()))
    return country_code(text) or text


def is_aggregate(label: str) -> bool:
    """Whether a label names a group of countries."""
    return _AGGREGATE.fullmatch(label) is not None


def names_an_area(text: str) -> bool:
    """Whether a label names a country or a group of them."""
    return country_code(text) is not None or (is_aggregate(text) and text.lower() != "total")


@cache
def all_countries() -> tuple[str, ...]:
    """The codes of today's countries and territories."""
    return tuple(sorted(set(_codes().values()) - _NO_STATES_TODAY))
