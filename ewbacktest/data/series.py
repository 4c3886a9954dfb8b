"""One series of a file, for all its countries, on one grid of periods."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import gcd

import numpy as np
import pandas as pd

from ewbacktest import limits
from ewbacktest.data import periods
from ewbacktest.data.choosing.conversion import FREQUENT, METHODS, Values, by_month, convert
from ewbacktest.data.countries import POOLED, economy
from ewbacktest.data.files.corner import refusal
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.publishers.table import SeriesTable
from ewbacktest.data.schema import Source
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import Mention, mentions, notify

UNNAMED = "HOME"
"""The country of a series whose file names none."""
_NO_NAME = re.compile(r"(?i:(obs_)?value)|[A-Z0-9]+([:.][A-Z0-9]+)+")


@dataclass(frozen=True)
class Series:
    """Values by period ordinal (without gaps in the index) and country."""

    frame: pd.DataFrame
    frequency: int
    place: str
    table: SeriesTable
    name: str = ""
    hindsight: str = ""
    entries: Mapping[str, RawSeries] = field(default_factory=dict)
    """Where each country's values stand, with their labels."""
    measure: str | None = None
    """Of GDP that we derived: how it is measured."""
    incomplete: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """By country, the months in which daily or weekly values were too few to give one."""
    projected_from: Mapping[str, int] = field(default_factory=dict)
    """By country, the first month of the projections that the file flags at its end."""
    role: str = ""
    """What the experiment calls it, such as ``ratio`` or ``consumer_prices``."""

    @property
    def called(self) -> str:
        """The series' name for people: the file's label, or its role if that is only a code."""
        worded = re.search(r"[^\W\d_]{3}", self.name) and not _NO_NAME.fullmatch(self.name)
        return self.name if worded or not self.role else self.role

    def having(self, frame: pd.DataFrame, hindsight: str = "") -> "Series":
        return replace(self, frame=frame, hindsight=self.hindsight or hindsight)


def of_countries(
    entries: list[RawSeries], source: Source, wanted: Sequence[str]
) -> list[tuple[str, RawSeries]]:
    """The entries of the wanted countries, or of none, each with its country."""
    place = entries[0].sheet.place()
    own = economy(source.country) if source.country else None
    keep = {own} if own else set(wanted)
    titled = sorted({entry.titled for entry in entries if entry.titled and not entry.country})
    # Where the labels tell countries apart, the setting picks one. It can only correct a lone one.
    overriding = own if len(titled) < 2 else None
    if titled:
        said = f"; country = {own} overrides that" if overriding not in (None, *titled) else ""
        whose = "countries" if len(titled) > 1 else "country"
        notify(
            f"{place}: a heading or a title names the {whose}, ",
            mentions(titled),
            f"{said}.",
            kind="assumed",
        )
    elif own and any(entry.country is None for entry in entries):
        notify(
            f"{place} names no country, and is taken to be ", mentions([own]), "'s.", kind="assumed"
        )
    found, present = [], set()
    for entry in entries:
        if entry.country == "":
            raise InputError(f"{entry.place(0)}: there are values but no country. Fill it in.")
        country = entry.country or overriding or entry.titled or UNNAMED
        if country == POOLED:
            raise InputError(f'{entry.place(0)}: "{POOLED}" names the pooled row. Rename it.')
        present.add(country)
        if not keep or country in keep or not (entry.owner or titled):
            found.append((country, entry))
    if not found:
        raise InputError(
            f"{place} has no values for {listing(sorted(keep))}. It has "
            f"{listing(sorted(present), 12)}"
            + (", by its title or heading. If that misleads, set country." if titled else ".")
        )
    return found


def gather(
    table: SeriesTable, entries: list[RawSeries], source: Source, wanted: Sequence[str]
) -> Series:
    """The chosen entries of the wanted countries as one Series.

    It has the frequency that most of them have, or else the highest.
    """
    place, name = entries[0].sheet.place(), entries[0].name
    chosen = of_countries(entries, source, wanted)
    converted = convert(table, [entry for _, entry in chosen], source, source.forecasts == "keep")
    found: dict[int, dict[str, dict[int, float]]] = {}
    origins: dict[tuple[int, str], RawSeries] = {}
    projected = {}
    for (country, entry), (own, projected_from) in zip(chosen, converted, strict=True):
        if projected_from is not None:
            projected[country] = projected_from
        for frequency, values in _quarters_among_months(own, entry).items():
            if (first := origins.setdefault((frequency, country), entry)) is not entry:
                raise refusal(
                    entry.sheet,
                    f"{entry.place(0)}: {country} appears twice, also at "
                    f"{first.place(0).removeprefix(place + ', ')}. If these are different "
                    "series, label each.",
                )
            found.setdefault(frequency, {})[country] = values
    if not found:
        raise InputError(f'{place}: {name} has only forecasts. Set forecasts = "keep".')
    frequency = max(found, key=lambda f: (len(found[f]), f not in FREQUENT, f))
    kept, kind = found[frequency], (periods.FREQUENCY_NAMES | FREQUENT)[frequency]
    if len(found) > 1:
        lost = {country for part in found.values() for country in part} - kept.keys()
        notify(
            f"{place} mixes frequencies; only the {kind} values are used",
            ", which leaves out " if lost else "",
            mentions(sorted(lost)),
            ".",
            kind="left_out",
            series=name,
        )
    used = {country: origins[frequency, country] for country in kept}
    incomplete: dict[str, list[int]] = {}
    if frequency in FREQUENT:
        how = aggregation(table, source)
        for country, days in kept.items():
            kept[country], incomplete[country] = by_month(days, frequency, how)
        if not (kept := {country: months for country, months in kept.items() if months}):
            raise InputError(f"{place}: {kind} {name} does not cover a whole month.")
        short = [Mention(c, periods.label(m, 12)) for c, own in incomplete.items() for m in own]
        notify(
            f"{place}: {kind} {name} was made monthly by {METHODS[how]}",
            "; left out as incomplete: " if short else "",
            mentions(short),
            ". See the settings aggregate and data.frequency.",
            kind="adjusted",
            series=name,
        )
        frequency = 12
    frame = _frame(kept, place)
    return Series(
        frame,
        frequency,
        place,
        table,
        name,
        entries=used,
        incomplete=incomplete,
        projected_from=projected,
    )


def _quarters_among_months(own: Values, entry: RawSeries) -> Values:
    """The values as quarterly if they fill every third month, as GDP beside credit does."""
    months = sorted(own.get(12, ()))
    if len(own) > 1 or len(months) < 4 or gcd(*(month - months[0] for month in months)) != 3:
        return own
    notify(
        f"{entry.sheet.place()}: {entry.name} fills every third month, and is read as quarterly.",
        kind="assumed",
        series=entry.name,
    )
    return {4: {month // 3: own[12][month] for month in months}}


def aggregation(table: SeriesTable, source: Source) -> str:
    """How a series is brought to a lower frequency: by its end, its average or its sum."""
    return source.aggregate or ("average" if table.averaged else "end")


def _frame(values: dict[str, dict[int, float]], place: str) -> pd.DataFrame:
    first, last = min(map(min, values.values())), max(map(max, values.values()))
    if (last - first + 1) * len(values) > limits.CELLS:
        raise InputError(f"{place}: its countries and periods span over {limits.CELLS:,} cells.")
    countries = sorted(values)
    grid = np.full((last - first + 1, len(countries)), np.nan)
    for column, country in enumerate(countries):
        grid[np.array(list(values[country])) - first, column] = list(values[country].values())
    return pd.DataFrame(grid, index=range(first, last + 1), columns=countries)
