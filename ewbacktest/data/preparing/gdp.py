"""GDP over twelve months, from a series that may be a flow, an annual rate or annual."""

from dataclasses import replace

import numpy as np

from ewbacktest.data import periods
from ewbacktest.data.files.units import stated_measure
from ewbacktest.data.preparing import prepare
from ewbacktest.data.schema import Source
from ewbacktest.data.series import Series
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import mentions, notify


def once_a_year(series: Series) -> Series:
    """GDP as annual, if it fills only the first or only the last period of each year."""
    frame, frequency = series.frame.dropna(how="all"), series.frequency
    if (
        frequency == 1
        or len(frame) < 3
        or set(frame.index % frequency) not in ({0}, {frequency - 1})
    ):
        return series
    notify(
        f"{series.place}: GDP is annual, with one value a year, so the ratio is annual too. For a "
        f"{periods.FREQUENCY_NAMES[frequency]} ratio, give each period's own GDP.",
        kind="assumed",
        series=series.name,
    )
    frame = frame.set_axis(frame.index // frequency)
    return replace(
        series, frame=frame.reindex(range(frame.index[0], frame.index[-1] + 1)), frequency=1
    )


def annual_gdp(series: Series, source: Source, year_ends: bool) -> Series:
    """GDP of the twelve months to each date, by the user's word, or the file's, or as a flow.

    ``year_ends`` says that only the last period of each year will be used.
    """
    if (series.frame <= 0).any(axis=None):
        row, column = np.argwhere(series.frame.to_numpy() <= 0)[0]
        when = periods.label(series.frame.index[row], series.frequency)
        raise InputError(
            f"{series.place}: GDP of {series.frame.columns[column]} in {when} is "
            "not positive. Correct it, or leave the cell empty."
        )
    given = source.measure or series.measure
    if repeated := _repeated(series):
        cause = f"{series.place}: GDP is annual, since it changes only once a year, for "
        if not given:
            raise InputError(
                f"{cause}{listing(repeated)}. If each cell holds the whole year's GDP, set measure "
                '= "annual-sum"; if an equal share of it, measure = "flow". Also set '
                "data.frequency = \"annual\", or give each period's own GDP: a year's GDP is not "
                "known before the year ends."
            )
        if not year_ends:
            notify(
                cause,
                mentions(repeated),
                '. Before the end of each year that looks ahead. Set data.frequency = "annual".',
                kind="looks_ahead",
                series=series.name,
            )
            series = series.having(series.frame, "each year's GDP stands in its earlier periods")
    return prepare.annual_gdp(series, given or _measure(series))


def _repeated(series: Series) -> list[str]:
    """The countries whose GDP changes in most years, and always in the same period of the year."""
    found, frequency = [], series.frequency
    for country, values in series.frame.items() if frequency > 1 else ():
        changes = values.index[values.diff().fillna(0) != 0]
        if len(set(changes % frequency)) == 1 and 2 * len(changes) >= values.count() / frequency:
            found.append(str(country))
    return found


def _measure(series: Series) -> str:
    if series.frequency == 1:
        return "flow"
    stated = {country: stated_measure(entry) for country, entry in series.entries.items()}
    if len(set(stated.values())) > 1:
        some = listing(country for country, measure in stated.items() if measure)
        raise InputError(
            f"{series.place}: GDP is annualised for {some}, and not alike for the others. "
            "Choose one kind with series, or set measure."
        )
    measure, parts = next(iter(stated.values())), {4: "four quarters", 12: "twelve months"}
    year = parts[series.frequency]
    said = {
        None: f'is taken for a flow, so {year} are added up. If it is at annual rates, set measure = "annual-rate"',  # noqa: E501
        "annual-rate": f"is published at annual rates, so {year} are averaged. Set measure if it is not",  # noqa: E501
        "annual-sum": f"is labelled as a sum of {year}, and taken as it is. Set measure if it is not",  # noqa: E501
    }
    notify(
        f'{series.place}: GDP ("{series.name[:60]}") {said[measure]}.',
        kind="assumed",
        series=series.name,
    )
    _check_cumulation(series)
    _check_repetition(series)
    return measure or "flow"


def _check_cumulation(series: Series) -> None:
    years = series.frame.groupby(series.frame.index // series.frequency)
    growth = (years.last() / years.first()).where(years.count() == series.frequency)
    if cumulated := [c for c, x in growth.median().items() if x > 0.75 * series.frequency]:
        notify(
            f"{series.place}: GDP of ",
            mentions(cumulated),
            " seems to be added up from January, which makes the ratio far too small. Give each "
            "period's own GDP.",
            kind="implausible",
            series=series.name,
        )


def _check_repetition(series: Series) -> None:
    """Doubt GDP that stands again in the months of its quarter, or in some years' quarters."""
    same = series.frame.diff() == 0
    ends = same & same.shift(1, fill_value=False) & ~same.shift(-1, fill_value=False)
    if repeated := [str(country) for country, count in ends.sum().items() if count > 1]:
        notify(
            f"{series.place}: GDP of ",
            mentions(repeated),
            " often stays the same for three periods or more. If those cells repeat a whole "
            "quarter's or year's GDP, the ratio is far too small. Give each period's own GDP.",
            kind="implausible",
            series=series.name,
        )
