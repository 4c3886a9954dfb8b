"""How wide a text is in Arial, whose widths Liberation Sans shares, and where to break it."""

import re
import unicodedata
from functools import cache

FONT = "Liberation Sans, Arial, Helvetica, sans-serif"
_WIDTHS = {
    0.23: "ijl'|",
    0.28: " !,./:;I[\\]ft",
    0.34: '()-r{}`“”"',
    0.5: "Jcksvxyzλ*",
    0.556: "0123456789#$?_Labdeghnopqu†–",
    0.585: "+<=>~−×",
    0.61: "FTZ",
    0.667: "ABEKPSVXY&",
    0.72: "CDHNRUw",
    0.78: "GOQ",
    0.83: "Mm",
    0.92: "%W",
    1.0: "@…",
}
_BOLD = 1.07
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text on one line, and without the characters that XML forbids."""
    return _UNPRINTABLE.sub(" ", text)


@cache
def _ems(letter: str) -> float:
    base = unicodedata.normalize("NFD", letter)[0].replace("\u00a0", " ")
    other = (
        1.0 if unicodedata.east_asian_width(letter) in "WF" else (0.8 if base.isupper() else 0.62)
    )
    return next((ems for ems, letters in _WIDTHS.items() if base in letters), other)


def width(text: str, size: float, bold: bool = False) -> float:
    return sum(map(_ems, text)) * size * (_BOLD if bold else 1)


def wrap(text: str, room: float, size: float, bold: bool = False) -> list[str]:
    """The text's lines, broken between words, and within one that is longer than a line."""
    lines: list[str] = []
    room, used = room / (_BOLD if bold else 1) / size, 0.0
    for word in filter(None, printable(text).split(" ")):
        needed = width(word, 1)
        if lines and used + _ems(" ") + needed <= room:
            lines[-1], used = f"{lines[-1]} {word}", used + _ems(" ") + needed
            continue
        while needed > room and len(word) > 1:
            cut = next(n for n in range(1, len(word)) if width(word[: n + 1], 1) > room)
            lines.append(word[:cut])
            word, needed = word[cut:], width(word[cut:], 1)
        lines.append(word)
        used = needed
    return lines
