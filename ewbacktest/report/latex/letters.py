"""Text as LaTeX: special characters, Greek and accents."""

import re
import unicodedata
from functools import cache

from ewbacktest.report.cells import MARK

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau"
    " upsilon varphi chi psi omega"
)
_GREEK_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_SPECIAL = {
    **{c: f"\\{c}" for c in "&%$#_{}"},
    **{c: f"{{{c}}}" for c in "[]*"},  # after a line break these would be read as its options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    MARK: r"\dag{}",
    "\u00a0": "~",
    "−": "$-$",
    "–": "--",
    "“": "``",
    "”": "''",
    "×": r"$\times$",
    "→": r"$\to$",
    "≈": r"$\approx$",
    "`": r"\textasciigrave{}",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "ο": "o",
    "ς": r"$\varsigma$",
    **{c: f"$\\{name}$" for c, name in zip("αβγδεζηθικλμνξπρστυφχψω", _GREEK.split(), strict=True)},
    **{c: f"$\\{name}$" for c, name in zip("ΓΔΘΛΞΠΣΥΦΨΩ", _GREEK_CAPITALS.split(), strict=True)},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)),
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0326\u0327\u0328\u0331",
        (*"`'^~=u.\"rHvd", "textcommabelow", *"ckb"),
        strict=True,
    )
)


def beyond_pdflatex(letter: str) -> bool:
    """Whether pdfLaTeX's T1 fonts lack the letter."""
    return (ord(letter) > 0x17E and letter not in "‘’„—…€‰") or letter in "ĦħĸĿŀŉŦŧ"


@cache
def _spelt(letter: str) -> str:
    """A letter in LaTeX. One that pdfLaTeX lacks is built from its base and accents if it can."""
    base, *accents = list(unicodedata.normalize("NFD", letter))
    buildable = (base.isascii() or base in _SPECIAL) and set(accents) <= _ACCENTS.keys()
    if letter in _SPECIAL or not (beyond_pdflatex(letter) and buildable):
        return _SPECIAL.get(letter, letter)
    text = _SPECIAL.get(base, base)
    for accent in accents:
        text = f"\\{_ACCENTS[accent]}{{{text}}}"
    return text


def escape(text: str) -> str:
    """Any text as LaTeX that prints it, on one line."""
    text = re.sub(r"[\x00-\x20\x7f-\x9f]+", " ", unicodedata.normalize("NFC", text))
    return "".join(map(_spelt, text.strip(" ")))
