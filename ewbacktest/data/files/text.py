"""Bytes to text, and delimited text to rows."""

import codecs
import csv
import io
import re

from ewbacktest import limits
from ewbacktest.data.files.numbers import is_number
from ewbacktest.data.periods import stamp
from ewbacktest.errors import InputError
from ewbacktest.notices import notify

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NON_LATIN = ["cp1251", "cp1253", "cp932", "cp949", "gbk"]
# A table has too few words for statistics to tell its code page, but it mostly has these.
_TELLTALES = {
    "cp1251": r"\b(кв|год|млн|млрд|ввп|дата)\b|квартал|период|кредит",
    "cp1253": "τρίμηνο",
}
# Pairs of bytes that are the everyday characters of Japanese, Korean and Chinese.
_EVERYDAY = {
    "cp932": rb"(?:[\x81-\x83\x88-\x98][\x40-\xfc]){2,}",
    "cp949": rb"(?:[\xb0-\xc8][\xa1-\xfe]){2,}",
    "gbk": rb"(?:[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]){2,}",
}
_DELIMITERS = "\t;|,"


def decode(content: bytes, place: str, encoding: str | None = None) -> str:
    """Decode by the given encoding, else by the file's own marks, else by a stated guess."""
    known = encoding or _marked_encoding(content)
    try:
        text = content.decode(known or "utf-8")
    except LookupError:
        raise InputError(f'{place}: "{encoding}" is no encoding. Try "cp1250".') from None
    except UnicodeError:
        if known:
            raise InputError(f"{place} is not valid {known} text. Save it as UTF-8.") from None
        guess = _legacy_encoding(content)
        notify(
            f"{place} is not clean UTF-8, and was read as {guess}. If labels look wrong, save it as"
            " UTF-8 or set encoding.",
            kind="assumed",
        )
        text = content.decode(guess, errors="replace")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _marked_encoding(content: bytes) -> str | None:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    head = content[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 2 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _legacy_encoding(content: bytes) -> str:
    lenient = content.decode(errors="replace")
    if len(re.findall(r"[\x80-\u024f]", lenient)) > lenient.count("\ufffd"):
        return "utf-8"  # with a stray byte or two
    for page, words_of_tables in _TELLTALES.items():
        if re.search(words_of_tables, content[:200_000].decode(page, "replace"), re.IGNORECASE):
            return page
    head = content[:200_000]
    for page, everyday in _EVERYDAY.items():
        left, high = (
            len(re.findall(rb"[\x80-\xff]", x)) for x in (re.sub(everyday, b"", head), head)
        )
        if 8 * left < high and "\ufffd" not in content.decode(page, "replace"):
            return page
    # Scattered accents are too little to tell Latin code pages apart; whole words are not Latin.
    words = re.findall(rb"[\x80-\xff]{4,}", head)
    if not words:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words), cp_isolation=_NON_LATIN).best()
    return best.encoding if best else "cp1252"


def split_rows(text: str, place: str) -> tuple[list[list[str]], str]:
    """The trimmed cells of each line, and the delimiter."""
    if "\0" in text:
        raise InputError(f"{place} is not a table. Give a CSV, Excel, ODS or Stata file.")
    if re.match(r"\s*<(!doctype|html|\?xml)", text, re.IGNORECASE):
        raise InputError(f"{place} is a web page, not a table. Download the file itself.")
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    delimiter = declared[1] if declared and declared[1] in _DELIMITERS else _sniff(text)
    if text.count(delimiter) + text.count("\n") > limits.CELLS:
        raise InputError(f"{place} has more than {limits.CELLS:,} cells, the limit. Cut it down.")
    rows: list[list[str]] = []
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            rows.append(list(map(str.strip, row)))
    except csv.Error as error:
        raise InputError(f"{place}, row {len(rows) + 1}: {error}. Check its quotes.") from None
    if text.count('"') % 2 and rows and re.search(r"[\r\n]", "".join(rows[-1])):
        raise InputError(f"{place}, row {len(rows)}: a quote is opened and never closed.")
    if declared:
        rows[0] = []
    return rows, delimiter


def _sniff(text: str) -> str:
    """The delimiter that cuts the top of the file into the most periods and numbers."""
    lines = [line[:600] for line in text[:200_000].splitlines() if line.strip()][:60]
    present = [d for d in _DELIMITERS if any(d in line for line in lines)]
    if len(present) < 2:
        return (present or [","])[0]

    def yield_of(delimiter: str) -> tuple[int, int]:
        cells = [c.strip() for line in lines for c in next(csv.reader([line], delimiter=delimiter))]
        return sum(bool(stamp(cell) or is_number(cell)) for cell in cells if cell), len(cells)

    return max(present, key=yield_of)
