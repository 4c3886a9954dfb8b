"""Tables to CSV and back. Text that a spreadsheet would run as a formula gets an apostrophe."""

import io
import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.report.tables import kind_of

_CHUNK = 50_000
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


def _numbers(values: Array, digits: int) -> list[str]:
    """Formatted in one call: several times faster than pandas, which matters for a million gaps."""
    numbers = tuple((values + 0.0).tolist())  # + 0.0 turns -0 into 0
    return (f"%.{digits}g\n" * len(numbers) % numbers).replace("nan", "").split("\n")


def _fields(column: pd.Series, digits: int) -> list[str]:
    """Where values repeat, each is formatted once."""
    numeric, probe = kind_of(column) == "number", column.iloc[::16]
    if numeric and probe.nunique() > 0.9 * len(probe):
        return _numbers(column.to_numpy(), digits)[:-1]
    codes, distinct = pd.factorize(np.asarray(column) if kind_of(column) == "text" else column)
    texts = _numbers(np.asarray(distinct), digits) if numeric else [*map(_field, distinct), ""]
    return np.array(texts, dtype=object)[codes].tolist()  # a missing value has the code -1


def csv_chunks(table: pd.DataFrame, digits: int = 10) -> Iterator[str]:
    yield ",".join(map(_field, table.columns)) + "\n"
    for first in range(0, len(table), _CHUNK):
        columns = [
            _fields(column, digits) for _, column in table.iloc[first : first + _CHUNK].items()
        ]
        yield "\n".join(map(",".join, zip(*columns, strict=True))) + "\n"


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
