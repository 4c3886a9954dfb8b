"""Stata files, with their dates and labels as Stata shows them."""

import io

import pandas as pd

from ewbacktest.data.countries import country_code
from ewbacktest.data.files.cells import check_cells
from ewbacktest.errors import InputError


def read_stata(content: bytes, file: str) -> pd.DataFrame:
    """A Stata file as a DataFrame, with its dates as periods."""
    try:
        stored = pd.read_stata(io.BytesIO(content), convert_dates=False, convert_categoricals=False)
        check_cells(stored.size, file)
        frame = pd.read_stata(io.BytesIO(content))
    except InputError:
        raise
    except Exception as error:  # pandas raises whatever its parser happens to meet
        raise InputError(f"{file} cannot be opened as a Stata file ({error}).") from None
    for name, column in frame.items():
        if column.dtype.kind == "M":
            frame[name] = _periods(column, stored[name])
        elif column.dtype == "category" and _is_dummy(column, stored[name]):
            frame[name] = stored[name]
        elif column.dtype == "float32":
            frame[name] = column.astype(str).astype(float)  # 68.1, not 68.09999847
    counts_rows = "index" in frame and frame["index"].tolist() == list(range(len(frame)))
    return frame.drop(columns="index") if counts_rows else frame


def _periods(dates: pd.Series, counts: pd.Series) -> pd.Series:
    """A column of Stata's dates as the periods that they were.

    pandas turns %tq, %tm and %ty into first days. The stored count tells which it was.
    """
    year, month = dates.dt.year, dates.dt.month - 1
    meanings = {"Q": (year - 1960) * 4 + month // 3, "M": (year - 1960) * 12 + month, "Y": year}
    for frequency, count in meanings.items():
        if (count == counts)[dates.notna()].all():
            return dates.dt.to_period(frequency)
    return dates


def _is_dummy(labels: pd.Series, codes: pd.Series) -> bool:
    named = any(country_code(str(label)) and len(str(label)) > 2 for label in labels.cat.categories)
    return not named and bool(codes.dropna().isin((0, 1)).all())
