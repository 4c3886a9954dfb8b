"""From the sources of a ``[data]`` table to prepared series."""

from dataclasses import replace

from ewbacktest.data import periods
from ewbacktest.data.choosing.given import series_of
from ewbacktest.data.choosing.selection import Book
from ewbacktest.data.countries import economy
from ewbacktest.data.panel import Panel
from ewbacktest.data.preparing import gdp, prepare
from ewbacktest.data.schema import DataSettings, Source
from ewbacktest.data.series import Series, gather
from ewbacktest.data.sources.library import SOURCES, Library
from ewbacktest.errors import InputError
from ewbacktest.notices import notify


class Reader:
    """Reads the sources of one ``[data]`` table."""

    def __init__(self, settings: DataSettings, library: Library) -> None:
        self.settings, self.library = settings, library
        self._books: dict[tuple[object, ...], Book] = {}
        self.wanted: list[str] = []
        self.unwanted = {c for name in settings.without for c in self._countries_of(name)}
        self.dropped: set[str] = set()
        self.panels: list[Panel] = []
        """Those that stood in place of files."""
        listed = [economy(country) for country in settings.countries]
        self.wanted = [country for country in listed if country not in self.unwanted]
        if listed and not self.wanted:
            raise InputError("data.without leaves none of data.countries. Shorten it.")

    def _countries_of(self, name: str) -> set[str]:
        if name not in SOURCES:
            return {economy(name)}
        table = next(self.book(Source(file=name)).tables())
        if table.dataset != name:
            raise InputError(f"data.without: {name} holds no series. List its countries instead.")
        return {entry.country for entry in table.entries if entry.country}

    def book(self, source: Source) -> Book:
        countries = () if source.common else tuple(self.wanted)
        key: tuple[object, ...] = (
            source.file,
            source.sheet,
            source.encoding,
            source.country,
            countries,
        )
        if source.cells:
            key += (source,)
        if key not in self._books:
            sheets = self.library.open(source.file, source.encoding).sheets
            self._books[key] = Book(sheets, source, countries)
        return self._books[key]

    def read(self, source: Source, role: str, holes_are_errors: bool) -> Series:
        wants_gdp = source.series == ("gdp",) or (role == "gdp" and not source.series)
        if panel := self.library.given(source.file, Panel):
            series = self._until_the_end(self._of_panel(panel, source, role))
        elif wants_gdp and next(self.book(source).tables()).dataset == "bis:total-credit":
            series = self._implied_gdp(source)
        else:
            series = self._as_found(source, "credit" if source.over_gdp else role)
        series = replace(series, role=role)
        is_credit = role == "credit" or (role == "ratio" and is_in_points(role, source, series))
        if is_credit or role == "losses" or (role == "gdp" and series.table.has_spells):
            series = prepare.without_zeros(series)
        if role == "gdp" and not source.holes:
            series = gdp.once_a_year(series)
        series = prepare.clean(series, source, holes_are_errors, self.settings.exclude)
        if role == "gdp":
            return gdp.annual_gdp(series, source, self.settings.frequency == "annual")
        return series

    def read_as_it_is(self, source: Source, role: str, holes_are_errors: bool) -> Series:
        """A sector or a scenario, in which a zero is a value."""
        if panel := self.library.given(source.file, Panel):
            series = self._of_panel(panel, source, role)
        else:
            series = self._as_found(source, role)
        return prepare.clean(series, source, holes_are_errors, self.settings.exclude)

    def _as_found(self, source: Source, role: str) -> Series:
        table, entries = self.book(source).choose(source, role, role == "ratio" and not self.wanted)
        if table.citation:
            self.library.open(source.file, source.encoding).citations.add(table.citation)
        if not source.common:
            self.dropped |= self.unwanted & {entry.owner for entry in entries}
            place = entries[0].sheet.place()
            entries = [entry for entry in entries if entry.owner not in self.unwanted]
            if not entries:
                raise InputError(f"{place}: data.without leaves no country. Shorten it.")
        series = gather(table, entries, source, () if source.common else self.wanted)
        return self._until_the_end(replace(series, role=role))

    def _of_panel(self, panel: Panel, source: Source, role: str) -> Series:
        self.panels.append(panel)
        kept = [economy(source.country)] if source.country else list(panel.countries)
        if not source.common:
            self.dropped |= self.unwanted.intersection(kept)
            kept = [c for c in kept if c not in self.unwanted and c in (self.wanted or kept)]
        return series_of(panel, source, role, kept)

    def _until_the_end(self, series: Series) -> Series:
        if end := self.settings.end:
            frame = series.frame.loc[: periods.last_in(end, series.frequency)]
            if frame.empty:
                raise InputError(
                    f"{series.place}: {series.called} has no value up to data.end = {end}."
                )
            series = series.having(frame)
        return series

    def _implied_gdp(self, source: Source) -> Series:
        source = source.model_copy(update={"series": ()})
        level, ratio = (self._as_found(source, role) for role in ("credit", "ratio"))
        notify(
            "GDP is implied by the BIS's credit and credit-to-GDP ratio. It is a four-quarter "
            "sum, and carries the rounding of both.",
            kind="assumed",
            series="gdp",
        )
        frame = prepare.percent_of(level.frame, ratio.frame)
        return replace(level, frame=frame.where(frame > 0), name="GDP", measure="annual-sum")


def is_in_points(name: str, source: Source | None, series: Series) -> bool:
    """Whether the series is in per cent of GDP."""
    if source is None or source.over_gdp:
        return True
    if source.in_points is not None:
        return source.in_points
    if series.table.in_points is not None:
        return series.name in series.table.in_points
    return name == "ratio"
