"""SVG to PNG and PDF. Letters that the built-in font lacks are taken from the computer's fonts."""

import re
from collections.abc import Iterable

_BEYOND_EUROPE = re.compile(r"[^\x00-\u052f\u2000-\u2212]")


def _natural(svg: str) -> str:
    """Texts in the built-in font fit their places without being squeezed."""
    return re.sub(
        rf' textLength="\d+" lengthAdjust="\w+">(?![^<]*{_BEYOND_EUROPE.pattern})', ">", svg
    )


def png(svg: str, sharpness: float = 1.25) -> bytes:
    import vl_convert

    return vl_convert.svg_to_png(_natural(svg), ppi=72 * sharpness)


def pdf(svg: str) -> bytes:
    import vl_convert

    # Two fonts would be embedded in random order, so bold is drawn by a stroke.
    stroked = _natural(svg).replace(' font-weight="bold"', ' stroke="#1b1f24" stroke-width=".45"')
    return vl_convert.svg_to_pdf(stroked)


def letters_without_a_font(svgs: Iterable[str]) -> list[str]:
    """Those that come out as the same box as a code point that no font may have."""

    def drawn(letter: str) -> bytes:
        return png(
            '<svg xmlns="http://www.w3.org/2000/svg" width="20" height="20"><text y="15"'
            f' font-family="Liberation Sans">{letter}</text></svg>'
        )

    letters = sorted({letter for svg in svgs for letter in _BEYOND_EUROPE.findall(svg)})
    box = drawn("\ufdd0") if letters else b""
    return [letter for letter in letters if drawn(letter) == box]
