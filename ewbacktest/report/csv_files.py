"""Tables to CSV and back. Text that a spreadsheet would run as a formula gets an apostrophe."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.report.tables import kind_of

EXCEL_ROWS = 1_048_576
_CHUNK = 8192
_BLOCK = 32 * _CHUNK
"""The rows whose texts are looked up at once, which takes memory."""
_PAD = b"\xff"
"""No text holds this byte in UTF-8."""
_POWERS = 10.0 ** np.arange(-1, 4)
_FORMULA = re.compile(r"'*[=+\-@\t\r].", re.DOTALL)
_NEEDS_QUOTES = re.compile(r'[",;\r\n\t]')
_DTYPES = {"flag": "boolean", "integer": "Int64", "number": "float64", "text": "str"}


def _field(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    text = str(value)
    if isinstance(value, str) and _FORMULA.match(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _padded(texts: Sequence[str], width: int = 0) -> Array:
    """A row of words for each text, with a comma before it."""
    encoded = [b"," + text.encode(errors="replace") for text in texts]
    width = max(width, -(-max(map(len, encoded), default=1) // 4))
    joined = b"".join(text.ljust(4 * width, _PAD) for text in encoded)
    return np.frombuffer(joined, np.uint32).reshape(-1, width)


@cache
def _digit_words() -> tuple[Array, Array, Array]:
    """The words of 0 to 9999 as a whole part and as decimals, and of 0 to 999 as the first
    decimals. Decimals come in full, and then as a number's last, without trailing zeros."""
    digits = np.arange(10_000)[:, None] // [1000, 100, 10, 1] % 10
    text = (digits + ord("0")).astype(np.uint8)
    whole = np.where(digits.cumsum(axis=1) + (np.arange(4) == 3) > 0, text, _PAD[0])
    last = np.where(digits[:, ::-1].cumsum(axis=1)[:, ::-1] > 0, text, _PAD[0])
    first = np.vstack([text[:1000], last[:1000]])
    first[:, 0] = np.where(first[:, 0] == _PAD[0], _PAD[0], ord("."))
    a, b, c = (x.view(np.uint32).ravel() for x in (whole, np.vstack([text, last]), first))
    return a, b, c


def _split(values: Array, unit: int) -> tuple[Array, Array]:
    """Several times faster than ``np.divmod``."""
    quotient = values // unit
    return quotient, values - quotient * unit


def _numbers(values: Array, digits: int) -> Array:
    """The bytes of a column of numbers.

    As ``%.10g`` writes them. Those of a usual size are spelt by looking up groups of digits, unless
    they lie so near a tie that the rounding of one product could decide it.
    """
    whole_words, decimal_words, first_words = _digit_words()
    size = np.abs(values)
    usual = (size >= 0.01) & (size < 9999) & (digits == 10)
    size = np.where(usual, size, 0)
    exponent = (size >= _POWERS[:, None]).view(np.uint8).sum(axis=0, dtype=np.uint8).astype(np.intp)
    scaled = size * (10.0 ** np.arange(11, 5, -1))[exponent]
    rounded = np.rint(scaled)
    usual &= np.abs(scaled - rounded) < 0.4999
    whole, rest = _split(rounded.astype(np.int64) * (10 ** np.arange(6))[exponent], 10**11)
    first, rest = _split(rest, 10**8)
    second, third = _split(rest, 10**4)

    missing = np.isnan(values)
    others = np.flatnonzero(~usual & ~missing & (values != 0))
    spelt = _padded(["", "-", *(f"{x:.{digits}g}" for x in values[others].tolist())], 5)
    words = np.empty((len(values), spelt.shape[1]), np.uint32)
    words[:, 0] = spelt[:2, 0][(values < 0).view(np.uint8)]
    words[:, 1] = whole_words[whole]
    words[:, 2] = first_words[first + 1000 * (rest == 0)]
    words[:, 3] = decimal_words[second + 10_000 * (third == 0)]
    words[:, 4] = decimal_words[third + 10_000]
    words[:, 5:] = spelt[0, 5:]
    words[missing], words[others] = spelt[0], spelt[2:]
    return words


def _chunks(column: pd.Series, digits: int) -> Iterator[Array]:
    """A column's words, some rows at a time. Each distinct text is spelt once."""
    spans = (slice(first, first + _CHUNK) for first in range(0, len(column), _CHUNK))
    if kind_of(column) == "number":
        values = column.to_numpy(float)
        return (_numbers(values[span], digits) for span in spans)
    codes, distinct = pd.factorize(np.asarray(column) if kind_of(column) == "text" else column)
    words = _padded([*map(_field, distinct), ""])  # a missing value's code is -1
    widths = (words != np.iinfo(np.uint32).max).sum(axis=1)
    return (words[:, : widths[codes[span]].max()].take(codes[span], axis=0) for span in spans)


def csv_chunks(table: pd.DataFrame, digits: int = 10) -> Iterator[str]:
    """A table as CSV text, in pieces.

    Rows are laid out in words of four bytes, and the padding is then dropped. A million gaps take a
    fraction of the time that formatting each would.
    """
    yield ",".join(map(_field, table.columns)) + "\n"
    for first in range(0, len(table), _BLOCK):
        block = table.iloc[first : first + _BLOCK]
        for parts in zip(*(_chunks(column, digits) for _, column in block.items()), strict=True):
            rows = np.hstack(parts).view(np.uint8)
            rows[:, 0] = ord("\n")
            yield rows.tobytes().translate(None, _PAD)[1:].decode() + "\n"


def read_csv(content: bytes, kinds: Mapping[str, str]) -> pd.DataFrame:
    """A table as ``csv_chunks`` wrote it, given ``kind_of`` each column."""
    table = pd.read_csv(
        io.BytesIO(content),
        header=0,
        names=list(kinds),
        dtype={name: _DTYPES[kind] for name, kind in kinds.items()},
        keep_default_na=False,
        na_values={name: [""] for name, kind in kinds.items() if kind != "text"},
    )
    for name, kind in kinds.items():
        if kind == "text":
            guarded = {
                x: x[1:] for x in table[name].unique() if x.startswith("'") and _FORMULA.match(x)
            }
            table[name] = table[name].replace(guarded) if guarded else table[name]
        elif kind == "flag" and table[name].notna().all():
            table[name] = table[name].astype(bool)
    return table
