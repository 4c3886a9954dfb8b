"""What the heading of a column or a row says that it holds."""

import re
from functools import lru_cache

from ewbacktest.data.files.sheets import Cell, as_text, folded

COUNTRY = re.compile(
    r"iso ?(2|3|3c|2c|code|alpha 3)?|(country|economy|area)( (code|iso ?3?|name|id))?|countries"
    r"|geo|ref area|reference area|location|borrowers cty|borrowers country|region|jurisdiction"
    r"|reporter|reporting (country|economy|area)"
)
COUNTERPART = re.compile(r".*(counterpart|partner|vis [aà] vis).*")
SERIES = re.compile(
    r"(series|indicator)( name)?|variable|item|subject( descriptor)?|na item|column 0"
)
FISCAL = re.compile(r"(fiscal|financial) years?|fy")
YEAR = re.compile(r"year|jahr|année|año|anno|ano|jaar|rok|год")
PERIOD = re.compile(
    r"(observation |time |ref |reference |reporting )?"
    r"(period|date|datum|time|quarter|qtr|year|month)s?"
    rf"|{YEAR.pattern}|p[eé]riode|per[ií]odo|fecha|quartal|trimestre|период|дата"
)
SCALE = re.compile(r"scale( id)?|unit mult(iplier)?|multiplier|powercode( code)?|mag(nitude)?")
UNIT = re.compile(
    rf"{SCALE.pattern}|units?( (of )?measure| code| type)?|currency|(seasonal )?adjustment|s adj"
    r"|freq(uency)?|frq|frecuencia|(series |data )?type|measure|transformation|valuation|prices?"
)
LAST_ACTUAL = ("estimates start after", "latest actual annual data")
YEARS_OF_NO_VALUE = (*LAST_ACTUAL, "base year")
ACTION = "action"
"""SDMX's column that says whether a row is inserted, replaced or deleted."""
FLAG = re.compile(r"obs (status|flag)|(.* )?(flags?|status)( .*)?")
REMARK = re.compile(
    rf"{FLAG.pattern}|obs .*|.*\b(notes?|footnotes?|comments?|remarks?|source)\b.*"
    rf"|{'|'.join(YEARS_OF_NO_VALUE)}"
)
SERIES_WORDS = re.compile(
    r"credit|loan|debt|gdp|ratio|gap|trend|price|rate|total|deposit|product|narrow|broad|bank"
    r"|household|corporat|resident|series|value|\(row|\(column"
    r"|lend|mortgage|claims|money|index|adjust|nominal|\breal\b|\bnsa\b|%"
)
"""What a label has, in small letters, that names a series and not a place."""


@lru_cache(maxsize=4096)
def heading(cell: Cell) -> str:
    """A column's heading, folded. SDMX's ``OBS_VALUE:Value`` is known by its first half."""
    return folded(re.sub(r"^([A-Z_]{3,}):.*", r"\1", as_text(cell)))


def is_of_labels(name: str) -> bool:
    """Whether a heading stands over labels, and not over values."""
    return any(kind.fullmatch(name) for kind in (COUNTRY, SERIES, UNIT, REMARK))
