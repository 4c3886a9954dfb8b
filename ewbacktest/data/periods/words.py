"""Words for quarters and months in many languages, put into one spelling."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from typing import TypeVar

_Cell = TypeVar("_Cell")


def _plain(text: str) -> str:
    """Lower case without accents. NFKD also makes ordinary letters of "Ⅳ"."""
    letters = unicodedata.normalize("NFKD", text.lower().translate(_ALIKE))
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).lower().split())


# Ukrainian writes Roman numerals with its own letter.
_ALIKE = str.maketrans("–—−‑\u0456\u0131ł°º", "----iil  ")
_QUARTER = _plain(
    "quarter|qtr|quartal|vierteljahr|vj|kwartaal|kwartał|kw|kvartal|kvartāls|kv|kvt|trimestre"
    "|trimestrul|trim|tr|čtvrtletí|čtvrt|štvrťrok|četrtletje|tromjesečje|negyedév|n\\.év|né"
    "|ketvirtis|ketv|ceturksnis|cet|neljännes|nelj|çeyrek|τρίμηνο|τριμ|квартал|кв|тримесечие|трим"
    "|եռամսյակ|კვარტალი"
)
_QUARTER_WORD = re.compile(rf"(?<![^\W\d_])(?:{_QUARTER})(?![^\W\d_])\.?")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th|er|eme|e|ste|de|\.?[oο]|-?и)(?= ?q)")
_FILLER = re.compile(
    r" (?:of|de|del|du)(?= \d{4})|(?<=\d{4}) ?(?:года?|року|г|р|r|m|g)\b\.?(?= |$)"
)
FORECAST = re.compile(
    r"(staff )?(proj(ections?|ected)?|forecasts?)|prognosen?|pr[eé]visions?|proyecci[oó]n(es)?"
    r"|прогноз"
)
_ORDINALS = {"first": "1", "second": "2", "third": "3", "fourth": "4"}
_LANGUAGES = """
january february march april may june july august september october november december
januar februar märz april mai juni juli august september oktober november dezember
jänner februar mrz april maj juni juli august september oktober november dezember
janvier février mars avril mai juin juillet août septembre octobre novembre décembre
enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre
gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre
janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro
januari februari maart april mei juni juli augustus september oktober november december
januari februari mrt april mei juni juli augustus september oktober november december
ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie decembrie
ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık
январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь
января февраля марта апреля мая июня июля августа сентября октября ноября декабря
січень лютий березень квітень травень червень липень серпень вересень жовтень листопад грудень
հունվար փետրվար մարտ ապրիլ մայիս հունիս հուլիս օգոստոս սեպտեմբեր հոկտեմբեր նոյեմբեր դեկտեմբեր
იანვარი თებერვალი მარტი აპრილი მაისი ივნისი ივლისი აგვისტო სექტემბერი ოქტომბერი ნოემბერი დეკემბერი
"""
_MONTHS = [set(_plain(_LANGUAGES).split()[month::12]) for month in range(12)]
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_NUMERALS = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]
_NUMERAL = re.compile(rf"([\d\W]*)\b({'|'.join(_NUMERALS)})\b([\d\W]*)")
_MONTH_RANGE = re.compile(r"([^\W\d_]{3,10})\.? ?- ?([^\W\d_]{3,10})\.?")
# Japan's statistics write "2020/ 1- 3.", and then "4- 6.". Without a dot, "4-6" may be a maturity.
_MONTH_SPAN = re.compile(r"(\d{4}[ /]+)?(\d\d?) ?[-~] ?(\d\d?)(?(1)\.?|\.)")
# Years, quarters and months as East Asia marks them, and Turkish quarters.
_SIGNS = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"(?<=\d) ?[年년] ?", " "),
        (r"(\d ?[-~] ?\d\d?)月期?", r"\1."),
        (r"(\d\d?) ?[月월]", r"m\1"),
        (r"第?(\d)(?:/4)? ?(?:季度|四半期|분기)", r"q\1"),
        (r"[çÇ](?=[1-4])|(?<=[1-4])[çÇ]\b", "q"),
    )
]


def spelled_plainly(text: str) -> str:
    """A period's text in one spelling.

    ``1er trimestre 2010`` as ``1 q 2010``, and ``Jan-Mar 2010`` as ``q1 2010``.
    """
    for sign, plain in () if text.isascii() else _SIGNS:
        text = sign.sub(plain, unicodedata.normalize("NFC", text))
    if (span := _MONTH_SPAN.fullmatch(text)) and (q := _quarter(int(span[2]), int(span[3]))):
        return f"{span[1] or ''}{q}"
    text = _MONTH_RANGE.sub(_as_quarter, _QUARTER_WORD.sub("q", _plain(text)))
    text = re.sub(r"\b(first|second|third|fourth)(?= q)", lambda word: _ORDINALS[word[1]], text)
    return _FILLER.sub("", _ORDINAL.sub("", text))


def without_roman_months(cells: Sequence[_Cell]) -> Sequence[_Cell | str]:
    """The cells, with months in Roman numerals as their names.

    ``III`` is March where ``VI`` and ``IX`` stand beside it, unless ``I`` follows ``IV``.
    """
    texts = (cell for cell in set(cells) if isinstance(cell, str) and len(cell) < 16)
    found: dict[object, re.Match[str]] = {x: m for x in texts if (m := _NUMERAL.fullmatch(x))}
    if len({match[2] for match in found.values()} & {*_NUMERALS[4:]}) < 2:
        return cells
    if {"I", "IV"} in map(set, pairwise(found[cell][2] for cell in cells if cell in found)):
        return cells
    names = dict(zip(_NUMERALS, _LANGUAGES.split(), strict=False))
    return [f"{m[1]}{names[m[2]]}{m[3]}" if (m := found.get(cell)) else cell for cell in cells]


def _as_quarter(months: re.Match[str]) -> str:
    return _quarter(*map(month_number, months.groups())) or months[0]


def _quarter(first: int, last: int) -> str:
    return f"q{last // 3}" if first % 3 == 1 and last == first + 2 else ""


def month_number(word: str) -> int:
    """The month whose name begins so; 0 if there is none, or more than one."""
    found = [n for n, names in enumerate(_MONTHS, 1) if any(x.startswith(word) for x in names)]
    return found[0] if len(found) == 1 else 0


def part_number(word: str) -> int:
    return int(word) if word.isdigit() else _ROMAN.get(word) or month_number(word)
