"""Numbers as people write them: decimal commas, thousands separators, flags, missing marks."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from typing import Literal

from ewbacktest.data.files.cells import Uncalculated

Decimal = Literal[".", ","]

_MISSING = frozenset({
    "", ".", "..", "...", "…", ":", "-", "--", "–", "—", "_", "na", "n.a.", "n.a", "n/a",
    "#n/a", "#n/a n/a", "#na", "#nv", "nan", "null", "none", "<na>", "no data",
    "n.d.", "n.d", "nd", "n/d", "s.d.", "s.d", "s/d", "n.v.", "k.a.", "н/д", "н.д.", "н.д",
})  # fmt: skip
# Eurostat puts letters after a value: b for a break, p for provisional, @C for confidential.
# "5 bn" and "5 m" are no flagged 5, so m is a flag of missing values only.
_FLAGS = re.compile(
    r"(?<=\d)(?: (?!bn$)[bcdefinprsuz]{1,4}| \([bcdefinprsuz]{1,4}\)| [a-z]{0,4}[@|][A-Z]| ?\*+)$"
)
_FLAGGED_MISSING = re.compile(r": ?\(?[a-z]{0,4}(?:[@|][A-Z])?\)?")
_SPACED_GROUP = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_PLAIN_SIGNS = str.maketrans("−－０１２３４５６７８９．，％", "--0123456789.,%")
_EXPONENT = r"(?:[eE][+-]?\d{1,3})?"
_WRITTEN = {
    ".": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:,\d\d)*(?:,\d{{3}})+(?![eE]))(?:\.\d*)?|\.\d+){_EXPONENT}", re.A),  # noqa: E501
    ",": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+(?![eE]))(?:,\d*)?|,\d+){_EXPONENT}", re.A),  # noqa: E501
}  # fmt: skip


def is_missing(cell: object) -> bool:
    """Whether a cell is empty, or holds a mark such as ``..`` or ``n.a.``."""
    if isinstance(cell, str):
        return cell.lower() in _MISSING or (
            cell[0] == ":" and bool(_FLAGGED_MISSING.fullmatch(cell))
        )
    return isinstance(cell, float) and math.isnan(cell)


def flags_of(cell: object) -> str:
    """The flags that stand after a cell's number."""
    found = isinstance(cell, str) and not cell[-1:].isdigit() and _FLAGS.search(cell)
    return found[0].strip(" ()") if found else ""


def _bare(text: str) -> str:
    text = text if text.isascii() else text.translate(_PLAIN_SIGNS)
    text = _FLAGS.sub("", " ".join(text.split())).removesuffix("%").strip()
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    return _SPACED_GROUP.sub("", text)


def number(cell: object, decimal: Decimal) -> float | None:
    """A cell's value, or None if it is no number with this decimal mark."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else None
    if not _WRITTEN[decimal].fullmatch(cell):
        cell = _bare(cell)
        if not _WRITTEN[decimal].fullmatch(cell):
            return None
    return float(cell.replace("," if decimal == "." else ".", "").replace(",", "."))


def is_number(cell: object) -> bool:
    """Whether a cell holds a number, with either decimal mark."""
    if is_missing(cell):
        return False
    written = number(cell, ".") is not None or number(cell, ",") is not None
    return written or isinstance(cell, Uncalculated)


def evident_decimal(cells: Iterable[object], enough: int = 200) -> Decimal | None:
    """The decimal mark that most cells prove. ``1,234`` and ``1.234`` prove nothing."""
    votes: Counter[Decimal] = Counter()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell) and not cell[0].isalpha():
            point, comma = number(cell, "."), number(cell, ",")
            if (point is None) != (comma is None):
                votes["." if comma is None else ","] += 1
                if votes.total() >= enough:
                    break
    return votes.most_common(1)[0][0] if votes else None


def is_two_faced(cell: object) -> bool:
    """Whether the value depends on which mark is the decimal one."""
    point, comma = number(cell, "."), number(cell, ",")
    return isinstance(cell, str) and None not in (point, comma) and point != comma
