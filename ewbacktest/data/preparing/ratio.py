"""Credit over GDP: what the files state, what is assumed, and whether the result is believable."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ewbacktest.data import periods
from ewbacktest.data.choosing.selection import Book
from ewbacktest.data.countries import country_code
from ewbacktest.data.files.sheets import read_bytes, read_sheets
from ewbacktest.data.files.units import SCALES, stated_scale
from ewbacktest.data.preparing import prepare
from ewbacktest.data.schema import Source
from ewbacktest.data.series import UNNAMED, Series, gather
from ewbacktest.data.sources.library import SOURCES, Library
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import Mention, collect, mentions, notify

PLAUSIBLE = (4.0, 700.0)
_BENCHMARKS = {"bis:credit-gap": "the BIS", "world-bank:private-credit": "the World Bank"}
# Bank credit can be a third of all credit. A wrong measure of GDP is a factor of four.
_FAR = 3.0
_OTHER_UNIT = 30
_UNKNOWN = -1.0


def over_gdp(credit: Series, gdp: Series, scaled: bool) -> Series:
    """Credit in per cent of GDP, in one unit.

    ``scaled`` says that the user has set a scale, which replaces those that the files state.
    """
    frame = prepare.percent_of(credit.frame, gdp.frame)
    place = credit.place if credit.place == gdp.place else f"{credit.place} and {gdp.place}"
    if frame.isna().all(axis=None):
        raise InputError(
            f"{place}: credit ({listing(credit.frame.columns, 4)}) and a full year of GDP "
            f"({listing(gdp.frame.columns, 4)}) have no country and period in common. "
            "If a file names no country, set country."
        )
    if alone := sorted(set(credit.frame.columns) ^ set(gdp.frame.columns)):
        notify(
            f"{place}: no ratio for ",
            mentions(alone),
            ", for want of credit or of GDP.",
            kind="left_out",
        )
    if not scaled and not _is_one_dataset(credit, gdp):
        frame = frame * _unit_factors(credit, gdp, list(frame.columns), place)
    return replace(credit.having(frame, gdp.hindsight), place=place)


def _is_one_dataset(credit: Series, gdp: Series) -> bool:
    """Whether the publisher has made the two to go together."""
    return credit.table.dataset == gdp.table.dataset and gdp.table.dataset in SOURCES


def _unit_factors(credit: Series, gdp: Series, countries: list[str], place: str) -> list[float]:
    def unit(size: float | None) -> str:
        return "no stated unit" if size is None else SCALES.get(size, f"units of {size:g}")

    pairs = list(zip(_scales(credit, countries), _scales(gdp, countries), strict=True))
    for top, bottom in dict.fromkeys(pairs):
        own = [c for c, pair in zip(countries, pairs, strict=True) if pair == (top, bottom)]
        whose = (" for ", mentions(own, 4)) if len(own) < len(countries) else ()
        units = f"{place}: {credit.called[:60]} is in {unit(top)} and GDP in {unit(bottom)}"
        if _UNKNOWN in (top, bottom):
            continue
        if top and bottom and top != bottom:
            notify(units, *whose, ", so they were brought to one unit.", kind="adjusted")
        elif not top and not bottom:
            taken = f"{place}: credit and GDP are taken to be in one unit"
            notify(taken, *whose, ". Else set scale.", kind="assumed")
        elif top != bottom:
            notify(
                units, *whose, "; they are taken to be in one unit. Else set scale.", kind="assumed"
            )
    return [
        np.nan if _UNKNOWN in (top, bottom) else top / bottom if top and bottom else 1.0
        for top, bottom in pairs
    ]


def _scales(series: Series, countries: list[str]) -> list[float | None]:
    """Each country's stated multiplier. A blank among others' units is none, as at the IMF; among
    others' millions it may be either."""
    # A series that named no country, or serves them all, has one entry.
    entries = [series.entries.get(c) or next(iter(series.entries.values())) for c in countries]
    scales = list(map(stated_scale, entries))
    if None not in scales:
        return scales
    others = {stated_scale(e) for e in series.table.entries if e.name == series.name} - {None}
    if not others:
        return scales
    blank = [country for country, scale in zip(countries, scales, strict=True) if not scale]
    cause = f"{series.place}: {series.called[:60]} has a scale for others, and none for "
    if others == {1.0}:
        notify(cause, mentions(blank), ". It is taken to be in units, like theirs.", kind="assumed")
    elif len(blank) == len(countries):
        raise InputError(f"{cause}{listing(blank)}. Fill it in, or set scale.")
    else:
        notify(cause, mentions(blank), ", so there is no ratio. Fill it in.", kind="left_out")
    return [scale or (1.0 if others == {1.0} else _UNKNOWN) for scale in scales]


def mention_level(ratio: Series, gdp: Series, countries: list[str], library: Library) -> None:
    """The latest ratio that the assumptions give, beside a publisher's where one is at hand."""
    if _is_one_dataset(ratio, gdp):
        return
    own = {country: ratio.frame[country].dropna() for country in countries}
    latest = (
        Mention(
            "" if c == UNNAMED else c,
            periods.label(x.index[-1], ratio.frequency),
            detail=f"{x.iloc[-1]:.1f}",
        )
        for c, x in own.items()
    )
    notify("The latest ratio of credit to GDP: ", mentions(latest, 3), ".", kind="adjusted")
    left = [country for country in countries if country_code(country)]
    for name, publisher in _BENCHMARKS.items():
        theirs = _benchmark(name, left, library) if left else None
        pairs = {
            country: pair
            for country in (theirs.frame.columns if theirs else ())
            if theirs and (pair := _last_shared_year(own[country], ratio.frequency, theirs))
        }
        left = [country for country in left if country not in pairs]
        far = {c: pair for c, pair in pairs.items() if not 1 / _FAR < pair[1] / pair[2] < _FAR}
        if shown := far or pairs:
            figures = (
                Mention(c, str(year), detail=f"{ours:.1f} against {other:.1f}")
                for c, (year, ours, other) in shown.items()
            )
            verdict = "is FAR from" if far else "compares with"
            advice = " Check measure, scale and the currency." if far else ""
            notify(
                f"The ratio {verdict} that of {publisher}: ",
                mentions(figures, 3),
                f".{advice}",
                kind="implausible" if far else "adjusted",
            )


def _benchmark(name: str, countries: list[str], library: Library) -> Series | None:
    """A publisher's ratio for the countries, if its file is at hand.

    It is read past the library, which would record the file as an input of the run.
    """
    with suppress(InputError), collect():
        if name in SOURCES and (path := library.at_hand(name)):
            source = Source(file=name)
            book = Book(read_sheets(read_bytes(path), path.name))
            return gather(*book.choose(source, "ratio"), source, countries)
    return None


def _last_shared_year(
    ours: pd.Series, frequency: int, theirs: Series
) -> tuple[int, float, float] | None:
    years = [
        values.dropna().groupby(lambda ordinal, size=size: ordinal // size).last()
        for values, size in ((ours, frequency), (theirs.frame[ours.name], theirs.frequency))
    ]
    both = pd.concat(years, axis=1, join="inner").sort_index()
    both = both[both.iloc[:, 1] > 0]
    return (int(both.index[-1]), both.iloc[-1, 0], both.iloc[-1, 1]) if len(both) else None


def check_one_unit(frame: pd.DataFrame, frequency: int, what: str, series: list[str]) -> None:
    """A notice where a per cent changes in one period as much as a change of its unit would."""
    frame = frame.where(frame > 0)
    factors = (frame / frame.ffill().shift()).to_numpy(float)
    if leaps := [
        Mention(
            frame.columns[c],
            periods.label(frame.index[r], frequency),
            detail=f"times {factors[r, c]:.3g}",
        )
        for r, c in np.argwhere((factors > _OTHER_UNIT) | (factors < 1 / _OTHER_UNIT))
    ]:
        notify(
            f"{what} seems to change its unit, and was left as it is: ",
            mentions(leaps, 4),
            ". Check that all its values are in per cent.",
            kind="implausible",
            series=series,
        )


def check_plausible(ratio: Series, countries: list[str]) -> None:
    """Notices for a ratio that cannot be credit in per cent of GDP."""
    low, high = PLAUSIBLE
    if ratio.name in (ratio.table.in_points or ()):  # the publisher vouches for the unit
        return
    frame = ratio.frame[countries]
    typical = frame.median()
    sound = frame.loc[:, typical >= low]
    check_one_unit(sound, ratio.frequency, f"{ratio.place}: the ratio", ["ratio"])
    negative = np.argwhere(((frame < 0) & (typical >= low)).to_numpy())
    if len(negative):
        found = (
            Mention(countries[c], periods.label(frame.index[r], ratio.frequency))
            for r, c in negative
        )
        notify(
            f"{ratio.place}: the ratio is negative in ",
            mentions(found, 4),
            ". A number in brackets is read as negative, and a code such as -999 as a number. "
            "Correct the cell, or leave it empty.",
            kind="implausible",
        )
    if odd := {country: x for country, x in typical.items() if not low <= x <= high}:
        notify(
            f"{ratio.place}: the ratio is implausible as a per cent of GDP: ",
            mentions((Mention(str(c), detail=f"median {x:,.4g}") for c, x in odd.items()), 4),
            ". Is it a fraction, or are credit and GDP in different units, such as millions and "
            "billions? Set scale, or in_points = false if it is no ratio.",
            kind="implausible",
        )
