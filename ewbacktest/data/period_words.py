"""Words for quarters and months in the main European languages, put into one spelling."""

import re
import unicodedata


def _plain(text: str) -> str:
    """Lower case without accents. NFKD also makes ordinary letters of "Ⅳ"."""
    letters = unicodedata.normalize("NFKD", text.lower().translate(_ALIKE))
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).lower().split())


# Ukrainian writes Roman numerals with its own letter.
_ALIKE = str.maketrans("–—−‑\u0456ł°º", "----il  ")
_QUARTER = _plain(
    "quarter|qtr|quartal|vierteljahr|vj|kwartaal|kwartał|kw|kvartal|kvartāls|kv|kvt|trimestre"
    "|trimestrul|trim|tr|čtvrtletí|čtvrt|štvrťrok|četrtletje|tromjesečje|negyedév|n\\.év|né"
    "|ketvirtis|ketv|ceturksnis|cet|neljännes|nelj|çeyrek|τρίμηνο|τριμ|квартал|кв|тримесечие|трим"
)
_QUARTER_WORD = re.compile(rf"(?<![^\W\d_])(?:{_QUARTER})(?![^\W\d_])\.?")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th|er|eme|e|ste|de|\.?[oο]|-?и)(?= ?q)")
_FILLER = re.compile(
    r" (?:of|de|del|du)(?= \d{4})|(?<=\d{4}) ?(?:года?|року|г|р|r|m|g)\b\.?(?= |$)"
)
_ORDINALS = {"first": "1", "second": "2", "third": "3", "fourth": "4"}
_MONTHS = [
    _plain(names).split()
    for names in (
        "january januar jänner janvier enero gennaio janeiro januari январь января",
        "february februar février febrero febbraio fevereiro februari февраль февраля",
        "march märz mrz mars marzo março maart mrt март марта",
        "april avril abril aprile апрель апреля",
        "may mai mayo maggio maio mei maj май мая",
        "june juni juin junio giugno junho июнь июня",
        "july juli juillet julio luglio julho июль июля",
        "august août agosto augustus август августа",
        "september septembre septiembre settembre setembro сентябрь сентября",
        "october oktober octobre octubre ottobre outubro октябрь октября",
        "november novembre noviembre novembro ноябрь ноября",
        "december dezember décembre diciembre dicembre dezembro декабрь декабря",
    )
]
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_MONTH_RANGE = re.compile(r"([^\W\d_]{3,10})\.? ?- ?([^\W\d_]{3,10})\.?")


def spelled_plainly(text: str) -> str:
    """``1er trimestre 2010`` as ``1 q 2010``, and ``Jan-Mar 2010`` as ``q1 2010``."""
    text = _MONTH_RANGE.sub(_as_quarter, _QUARTER_WORD.sub("q", _plain(text)))
    text = re.sub(r"\b(first|second|third|fourth)(?= q)", lambda word: _ORDINALS[word[1]], text)
    return _FILLER.sub("", _ORDINAL.sub("", text))


def _as_quarter(months: re.Match[str]) -> str:
    first, last = map(month_number, months.groups())
    return f"q{last // 3}" if first % 3 == 1 and last == first + 2 else months[0]


def month_number(word: str) -> int:
    """The month whose name begins so; 0 if there is none, or more than one."""
    found = [n for n, names in enumerate(_MONTHS, 1) if any(x.startswith(word) for x in names)]
    return found[0] if len(found) == 1 else 0


def part_number(word: str) -> int:
    return int(word) if word.isdigit() else _ROMAN.get(word) or month_number(word)
