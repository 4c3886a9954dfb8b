"""SVG to PNG and PDF. Letters that the built-in font lacks are taken from the computer's fonts."""

import os
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from types import ModuleType

_BEYOND_EUROPE = re.compile(r"[^\x00-\u052f\u2000-\u2212]")
_LINUX_FONTS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")


@cache
def _converter() -> ModuleType:
    """vl-convert, with its built-in font ahead of the computer's.

    It would prefer an installed Liberation Sans, as most Linux systems have, and open that file
    anew for every letter, which takes three times as long. So it starts without the computer's
    fonts, and is then given them.
    """
    import vl_convert

    folders = [path for path in map(os.path.expanduser, _LINUX_FONTS) if os.path.isdir(path)]
    if _LINUX_FONTS[0] in folders and "FONTCONFIG_FILE" not in os.environ:
        os.environ["FONTCONFIG_FILE"] = str(Path(__file__).with_name("no-fonts.conf"))
        try:
            vl_convert.svg_to_png('<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>')
        finally:
            os.environ.pop("FONTCONFIG_FILE", None)
        for folder in folders:
            vl_convert.register_font_directory(folder)
    return vl_convert


def _natural(svg: str) -> str:
    """The SVG without the widths of texts in the built-in font, which fit unsqueezed."""
    return re.sub(
        rf' textLength="\d+" lengthAdjust="\w+">(?![^<]*{_BEYOND_EUROPE.pattern})', ">", svg
    )


def png(svg: str, sharpness: float = 1.25) -> bytes:
    return _converter().svg_to_png(_natural(svg), ppi=72 * sharpness)


def pdf(svg: str) -> bytes:
    # Two fonts would be embedded in random order, so bold is drawn by a stroke.
    stroked = _natural(svg).replace(' font-weight="bold"', ' stroke="#1b1f24" stroke-width=".45"')
    return _converter().svg_to_pdf(stroked)


def letters_without_a_font(svgs: Iterable[str]) -> list[str]:
    """The letters that come out as the same box as a code point that no font may have."""

    def drawn(letter: str) -> bytes:
        return png(
            '<svg xmlns="http://www.w3.org/2000/svg" width="20" height="20"><text y="15"'
            f' font-family="Liberation Sans">{letter}</text></svg>'
        )

    letters = sorted({letter for svg in svgs for letter in _BEYOND_EUROPE.findall(svg)})
    box = drawn("\ufdd0") if letters else b""
    return [letter for letter in letters if drawn(letter) == box]
