"""Windows paths in TOML, which takes the backslash of "data\\ratio.csv" for an escape."""

import os
import re
from pathlib import Path

PATH_KEYS = {"ratio", "credit", "gdp", "file", "sources", "decisions", "ex_post", "vintages"}

_PROSE_KEYS = {"name", "description", "series", "column", "sheet"}
# Comments and the other kinds of string are matched only so that they are passed over.
_TOKEN = re.compile(
    r"#.*|'''[\s\S]*?'''|'[^'\n]*'|\"\"\"[\s\S]*?\"\"\""
    r'|(?:\b(?P<key>\w+)[ \t]*=[ \t]*)?"(?!"")(?P<text>(?:[^"\\\n]|\\.)*)"'
)
_LIKE_A_PATH = re.compile(r"[A-Za-z]:\\.*|\\\\.*|.*\.[A-Za-z][A-Za-z0-9]{1,4}")
_LETTER = r"u[0-9a-fA-F]{4}|U000[0-9a-fA-F]{5}"


def escape_paths(toml: str, folder: Path = Path()) -> str:
    """The same text, with the backslashes of its paths escaped. They are relative to ``folder``."""

    def mended(token: re.Match[str]) -> str:
        key, text = token["key"], token["text"]
        if not text or "\\" not in text or '"' in text or key in _PROSE_KEYS:
            return token[0]
        if key not in PATH_KEYS and not _LIKE_A_PATH.fullmatch(text):
            return token[0]
        escaped = _meant(text, folder).replace("\\", "\\\\")
        return f'{token[0][: -len(text) - 1]}{escaped}"'

    return _TOKEN.sub(mended, toml)


def _meant(text: str, folder: Path) -> str:
    as_pasted = re.sub(r"(?<=[^\\])\\+", r"\\", re.sub(r"^\\{3,}", r"\\\\", text))
    unescaped = re.sub(
        rf"\\(\\|{_LETTER})", lambda x: "\\" if x[1] == "\\" else chr(int(x[1][1:], 16)), text
    )
    if re.search(rf"\\({_LETTER})", text):  # a folder such as \u1234, or an escaped letter
        for path in (unescaped, as_pasted):
            if os.path.exists(folder / path.replace("\\", "/")):
                return path
    valid = re.fullmatch(rf"([^\\]|\\\\|\\({_LETTER}))*", text)
    return unescaped if valid and not re.match(r"[A-Za-z]:\\[uU]|\\\\[^\\]", text) else as_pasted
