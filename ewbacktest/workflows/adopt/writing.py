"""Putting ``[adopted]`` into an experiment file, whose other bytes stay as the user left them.

The file is edited by lines. A TOML library would refuse the Windows paths that our reader accepts.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ewbacktest.data.files.text import decode
from ewbacktest.notices import collect

_SIGNATURE = "# Written by `ewbacktest adopt`"
_UNICODE = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_COMMENT_OR_TEXT = re.compile(
    r"#[^\r\n]*|'''[\s\S]*?'{3,5}|'[^'\r\n]*'"
    r'|"""(?:[^\\]|\\[\s\S])*?"{3,5}|"(?:[^"\\\r\n]|\\.)*"'
)
_FIRST_KEY = re.compile(r"""\s*(\[*)\s*["']?([\w-]*)""")


class _Line(NamedTuple):
    number: int
    opens_the_table: bool
    comment: int | None
    """How many ``#`` come before the one that begins its comment, if it has one."""


def table_text(table: Mapping[str, Any], origin: str, ascii_only: bool = False) -> str:
    """``[adopted]`` as TOML, with a comment that says where it came from."""
    origin = "".join(c if c.isprintable() else " " for c in origin)
    lines = [f"[adopted]  {_SIGNATURE} {origin}"]
    lines += [_assignment(key, value) for key, value in table.items()]
    text = "\n".join(lines) + "\n"
    return re.sub(r"[^\x00-\x7f]" if ascii_only else "\xa0", _escaped, text)


def _escaped(letter: re.Match[str]) -> str:
    code = ord(letter[0])
    return f"\\u{code:04X}" if code <= 0xFFFF else f"\\U{code:08X}"


def _assignment(key: str, value: Any) -> str:
    import tomlkit

    return f"{tomlkit.key(key).as_string()} = {_value(value)}"


def _value(value: Any) -> str:
    import tomlkit

    if isinstance(value, Mapping):
        return "{ " + ", ".join(_assignment(key, x) for key, x in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    return str(tomlkit.item(value).as_string())


def with_table(content: bytes, table: Mapping[str, Any], origin: str) -> bytes:
    """The file with this ``[adopted]``, in the place of an earlier one or else at its end.

    Comments stay, those on the lines of the earlier one too.
    """
    with collect():
        text = decode(content, "")
    codec = next((x for x in _UNICODE if _reads_as(content, x, text)), "")
    # A legacy code page is only ever guessed. Its bytes pass through, and ASCII is added.
    raw = content.decode(codec or "latin-1")
    mark = re.match("\ufeff*" if codec else "(?:\xef\xbb\xbf)?", raw)
    assert mark is not None
    body = raw[mark.end() :].rstrip("\x1a")
    ending = Counter(re.findall(r"\r\n|\r|\n", body) or ["\n"]).most_common(1)[0][0]
    new = table_text(table, origin, ascii_only=not codec).replace("\n", ending)

    lines = _LINE.findall(body)
    for line in _of_the_adoption(text):
        comment = ""
        if line.comment is not None:
            comment = "#" + lines[line.number].split("#", line.comment + 1)[-1]
        lines[line.number] = "" if comment.startswith(_SIGNATURE) else comment
        if line.opens_the_table and new:
            kept = lines[line.number].rstrip("\r\n")
            lines[line.number], new = (kept + ending if kept else "") + new, ""
    edited = "".join(lines)
    if new:
        edited += ("" if edited.endswith(("\r", "\n")) else ending) + ending + new
    return (mark[0] + edited + raw[mark.end() + len(body) :]).encode(codec or "latin-1")


def _reads_as(content: bytes, codec: str, text: str) -> bool:
    """Whether the bytes are that text in this encoding, but for the marks at their ends."""
    try:
        return content.decode(codec).lstrip("\ufeff").rstrip("\x1a") == text
    except UnicodeError:
        return False


def _of_the_adoption(text: str) -> Iterator[_Line]:
    """The lines that set something in ``adopted``, however the table is written."""

    def blanked(token: re.Match[str]) -> str:
        return token[0][:1].replace("'", '"') + re.sub(r"[^\r\n]", " ", token[0][1:])

    table, depth, ours = "", 0, False
    texts = [x.span() for x in _COMMENT_OR_TEXT.finditer(text) if not x[0].startswith("#")]
    for number, found in enumerate(_LINE.finditer(_COMMENT_OR_TEXT.sub(blanked, text))):
        line = text[found.start() : found.end()]
        code, comment, _ = found[0].partition("#")
        within_a_text = any(start < found.start() < end for start, end in texts)
        if not code.strip() and not within_a_text:
            continue
        header = False
        if depth == 0 and not within_a_text and (first := _FIRST_KEY.match(line)):
            header = bool(first[1])
            table = first[2] if header else table
            ours = (table or first[2]) == "adopted"
        depth += sum(map(code.count, "[{")) - sum(map(code.count, "]}"))
        if ours:
            yield _Line(number, header, line[: len(code)].count("#") if comment else None)
