"""Pick one series, for every country that has it, out of a file."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from ewbacktest.data import periods
from ewbacktest.data.choosing.economies import labels_as_countries, only_of
from ewbacktest.data.countries import (
    CountryLabel,
    countries_in,
    country_code,
    economy,
)
from ewbacktest.data.files.cells import column_letters
from ewbacktest.data.files.corner import refusal
from ewbacktest.data.files.layouts.naming import are_countries
from ewbacktest.data.files.layouts.pointed import informed_by, pointed_at
from ewbacktest.data.files.numbers import is_number
from ewbacktest.data.files.ranges import Range
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.files.sheets import Sheet, as_text, folded
from ewbacktest.data.periods.dating import Dating
from ewbacktest.data.publishers.recognise import read_table
from ewbacktest.data.publishers.table import SeriesTable
from ewbacktest.data.schema import Source
from ewbacktest.errors import InputError, listing, suggestion
from ewbacktest.notices import collect, notify

_ROLE_NAMES = {
    "ratio": r"ratio|(credit|loans?|debt) (to )?gdp( ratio)?|credit ratio",
    "credit": r"(total |private |bank |nominal )?(credit|loans)",
    "gdp": r"(nominal |n)?gdp|(nominal )?gross domestic product",
}
_LOSSES = (
    r"losses|(share of )?(banks? |gross |total )?(np[le]s?|(non ?performing|bad|impaired) "
    r"(loans?|exposures?))( ratio| share| rate)?( in| as)?( per ?cent)?"
    r"( (to|of) (total |all )?(gross )?loans)?( (row|column) \w+)?"
)
_FEW_SERIES = 5
_BORROWERS = {"private": "P", "households": "H", "corporations": "N", "government": "G", "all": "C"}


class SeveralSeries(InputError):
    """A file holds several series, and nothing says which is meant."""


def choose_sheets(
    sheets: list[Sheet], wanted: str | None, countries: Sequence[str] = ()
) -> list[Sheet]:
    """The sheet that is asked for. Else all, less other countries' if ``countries`` have any."""
    if wanted is None:
        owners = [own and own.country for own in _sheet_countries(sheets)]
        if not set(countries) & set(owners):
            return sheets
        pairs = [pair for pair in zip(sheets, owners, strict=True) if pair[1] in (*countries, None)]
        return [sheet for sheet, owner in sorted(pairs, key=lambda x: (x[0].hidden, not x[1]))]
    if chosen := [sheet for sheet in sheets if folded(sheet.name) == folded(wanted)]:
        return chosen
    for position, sheet in enumerate(sheets, 1):
        if wanted == str(position):
            if sheet.name:
                notify(f'{sheet.file}: sheet {position} is "{sheet.name}".', kind="assumed")
            return [sheet]
    names = [sheet.name for sheet in sheets if sheet.name]
    remedy = suggestion(wanted, names) if names else "It has no sheets: remove the setting."
    raise InputError(f'{sheets[0].file} has no sheet "{wanted}". {remedy}')


def _sheet_countries(sheets: list[Sheet]) -> list[CountryLabel | None]:
    names = [sheet.name for sheet in sheets]
    if len(names) > 1 and all(map(country_code, names)) and are_countries(names, ""):
        return [CountryLabel(economy(name), "") for name in names]
    return countries_in(names)


class Book:
    """The tables of one file. Later sheets are read only when they are needed."""

    def __init__(
        self, sheets: list[Sheet], source: Source | None = None, countries: Sequence[str] = ()
    ) -> None:
        """``source`` may name a sheet or point at cells; ``countries`` are those wanted."""
        self.file = sheets[0].file
        self._owners = dict(zip(sheets, _sheet_countries(sheets), strict=True))
        own = [source.country] if source and source.country else countries
        wanted = source.sheet if source else None
        self._countries = list(map(economy, own))
        self.sheets = choose_sheets(sheets, wanted, self._countries)
        self._pointer = source if source and source.cells else None
        self._tables: dict[Sheet, SeriesTable] = {}

    def tables(self) -> Iterator[SeriesTable]:
        """The file's tables, at least one. A sheet that cannot be read is an error."""
        found = False
        for table in map(self._together, self._alike()):
            if table.entries:
                found = True
                yield table
        if not found:
            raise refusal(
                max(self.sheets, key=lambda s: sum(is_number(c) for r in s.rows[:60] for c in r)),
                f"{self.file}: no series was found. A table needs a column or a row of periods "
                f"(such as 2008Q1) with numbers beside it.{self._not_understood()}",
            )

    def readable_tables(self) -> Iterator[SeriesTable]:
        """The tables that can be read, for a search that another sheet's layout must not stop."""
        for sheets in self._alike():
            try:
                table = self._together(sheets)
            except InputError:
                if len(self._alike()) > 1:
                    place = sheets[0].place()
                    notify(f"{place} cannot be read, and was passed over.", kind="left_out")
                continue
            if table.entries:
                yield table

    def raise_any_fault(self) -> None:
        for sheets in self._alike():
            self._together(sheets)

    def _alike(self) -> list[list[Sheet]]:
        """The sheets in groups whose names differ in nothing but the country."""
        groups: dict[object, list[Sheet]] = defaultdict(list)
        for sheet in self.sheets:
            own = self._owners[sheet]
            groups[(folded(own.rest), sheet.hidden) if own else sheet].append(sheet)
        return list(groups.values())[: 1 if self._pointer else None]

    def _together(self, sheets: list[Sheet]) -> SeriesTable:
        if len(sheets) == 1:
            return self._table(sheets[0])
        entries = [
            replace(entry, country=entry.country or own.country, titled=None)
            for sheet in sheets
            if (own := self._owners[sheet])
            for entry in self._table(sheet).entries
        ]
        spelling: dict[str, str] = {}
        for entry in entries:
            entry.name = spelling.setdefault(entry.name.casefold(), entry.name)
        return SeriesTable(entries)

    def _subject(self, sheet: Sheet) -> str:
        own = self._owners[sheet]
        return folded(own.rest if own else sheet.name)

    def _not_understood(self) -> str:
        """The first cell that may have been meant for a period."""
        for sheet in self.sheets:
            for r, row in enumerate(sheet.rows[:60]):
                for c, cell in enumerate(row[:60]):
                    text = as_text(cell)
                    if (
                        len(text) < 25
                        and re.search(r"(19|20)\d\d", text)
                        and not periods.stamp(cell)
                    ):
                        return f' "{text}" ({column_letters(c)}{r + 1}) was not understood as one.'
        return ""

    def _table(self, sheet: Sheet) -> SeriesTable:
        if sheet not in self._tables:
            with only_of(self._countries):
                table = _pointed(sheet, self._pointer) if self._pointer else read_table(sheet)
            if own := self._owners[sheet]:
                for entry in table.entries:
                    entry.titled = entry.titled or own.country
            self._tables[sheet] = table
        return self._tables[sheet]

    def holds_credit_and_gdp(self) -> bool:
        """Whether a ratio must be formed, since the file has its parts and not itself."""
        roles: set[str] = set()
        for table in self._offered():
            roles |= {role for role in _ROLE_NAMES if self._by_role(table, role)}
            if "ratio" in roles:
                break
        return roles == {"credit", "gdp"}

    def _offered(self) -> Iterator[SeriesTable]:
        """The tables to choose from unasked.

        They are the first, and those after it that are neither hidden nor a publisher's pasted
        behind the user's own.
        """
        tables = self.tables()
        yield (first := next(tables))
        for table in tables:
            pasted = bool(table.usual) and not first.dataset
            hidden = table.entries[0].sheet.hidden and not table.usual
            if table.behind_charts or not (pasted or hidden):
                yield table

    def choose(
        self, source: Source, role: str, lone_economy: bool = False
    ) -> tuple[SeriesTable, list[RawSeries]]:
        """The entries that the source's cells or labels, or else its role, point to.

        With ``lone_economy`` the heading of a single column may name an economy.
        """
        if source.borrower or source.lender:
            bis = (table for table in self.readable_tables() if table.dataset.startswith("bis:"))
            key = _bis_key(next(bis, None) or next(self.tables()), source, role)
            source = source.model_copy(update={"series": (key,)})
        if source.series:
            return self._by_name(source.series)
        first = next(self.tables())
        if self._pointer:
            used = {entry.sheet.name for entry in first.entries}
            if others := [f'"{sheet.name}"' for sheet in self.sheets if sheet.name not in used]:
                place = first.entries[0].sheet.place()
                notify(
                    f"{place} was used, and not {listing(others, 3)}. Set sheet to choose.",
                    kind="assumed",
                )
            return first, first.entries
        for table in self._offered():
            if entries := self._by_role(table, role):
                self._mention_other_sheets(entries, ())
                _mention_choice(table, _one_series(entries), role)
                return table, entries
        self._mention_other_sheets(first.entries, ())
        if len(first.entries) == 1 and not lone_economy:
            return first, first.entries
        return first, _one_series(labels_as_countries(first, source))

    def _by_name(self, labels: Sequence[str]) -> tuple[SeriesTable, list[RawSeries]]:
        for table in self.readable_tables():
            if entries := _by_labels(table, labels):
                self._mention_other_sheets(entries, labels)
                return table, _one_series(entries)
        for table in self.readable_tables():
            if entries := _with_a_footnote(table, labels):
                self._mention_other_sheets(entries, [entries[0].name])
                return table, entries
        names = dict.fromkeys(e.name for table in self.tables() for e in table.entries)
        wanted = " | ".join(labels)
        raise InputError(f'{self.file} has no series "{wanted}". {suggestion(wanted, names)}')

    def _by_role(self, table: SeriesTable, role: str) -> list[RawSeries]:
        if usual := table.usual.get(role) or table.usual.get(""):
            return _by_labels(table, [usual])
        # In a long list of series, a row called "Total loans" is one candidate among many.
        exact = re.escape(folded(role))
        few = len({entry.name for entry in table.entries}) <= _FEW_SERIES
        names = _ROLE_NAMES.get(role, exact) if few else exact
        pattern = re.compile(_LOSSES if role == "losses" else names)

        def fits(name: str) -> bool:
            bare = name if role == "losses" else re.sub(r"[(\[].*", "", name)  # not "NPL (mn)"
            return bool(pattern.fullmatch(folded(bare or name)))

        named = {sheet.name for sheet in self.sheets if pattern.fullmatch(self._subject(sheet))}
        by_sheet = [entry for entry in table.entries if entry.sheet.name in named]
        return [entry for entry in table.entries if fits(entry.name)] or by_sheet

    def _mention_other_sheets(self, entries: list[RawSeries], labels: Sequence[str]) -> None:
        used = {entry.sheet.name for entry in entries}
        others = []
        if entries[0].sheet.hidden and len(self.sheets) > 1:
            notify(
                f"{entries[0].sheet.place()} was used, and is hidden in the workbook.",
                kind="assumed",
            )
        for sheet in (s for s in self.sheets if s.name not in used):
            try:
                with collect():
                    table = read_table(sheet)
            except InputError:
                continue  # a sheet that nobody asked for need not be readable
            if _by_labels(table, labels):
                others.append(f'"{sheet.name}" (hidden)' if sheet.hidden else f'"{sheet.name}"')
        if others:
            what = f'"{" | ".join(labels)}" also stands' if labels else "series also stand"
            notify(
                f"{entries[0].sheet.place()} was used; {what} on {listing(others, 3)}. "
                "Set sheet to choose another.",
                kind="assumed",
            )


def _pointed(sheet: Sheet, source: Source) -> SeriesTable:
    when = Range.parse(source.dates) if source.dates else str(source.first_period)
    dating = Dating(source.date_order, source.first_day, source.day_counts)
    entry = pointed_at(sheet, Range.parse(str(source.cells)), when, dating)
    with suppress(InputError), collect():  # the layout may be why the user has pointed
        entry = informed_by(entry, read_table(sheet).entries)
    return SeriesTable([entry], "cells")


def _bis_key(table: SeriesTable, source: Source, role: str) -> str:
    """The BIS series that ``borrower`` and ``lender`` describe."""
    if table.dataset not in ("bis:total-credit", "bis:debt-service") or source.series:
        raise InputError(
            f"{source.file}: borrower and lender choose among the series of "
            "bis:total-credit and bis:debt-service, in place of series."
        )
    key = table.usual.get(role, table.usual[""]).split(":")
    key[0] = _BORROWERS[source.borrower or "private"]
    if source.lender == "banks":
        key[1:2] = ["B"]
    return ":".join(key)


def _mention_choice(table: SeriesTable, entries: list[RawSeries], role: str) -> None:
    """Tell of a series that was picked by a name other than its role's."""
    name = entries[0].name
    documented = table.dataset == "jst" or table.dataset.startswith("bis:")
    if not documented and folded(name) != folded(role) and len(entries) < len(table.entries):
        notify(
            f'{entries[0].sheet.place()}: "{name}" is taken for {role}. Set series to choose'
            " another.",
            kind="assumed",
            series=name,
        )


def _by_labels(table: SeriesTable, labels: Sequence[str]) -> list[RawSeries]:
    wanted = {folded(label) for label in labels}
    names = {name for name in {entry.name for entry in table.entries} if {folded(name)} == wanted}
    if names:
        return [entry for entry in table.entries if entry.name in names]
    return [e for e in table.entries if wanted <= {folded(text) for text in e.fields.values()}]


def _with_a_footnote(table: SeriesTable, labels: Sequence[str]) -> list[RawSeries]:
    """The one series whose label is the wanted word and a footnote's digit, as "Households2"."""
    if len(labels) > 1 or not re.search(r"[^\W\d]{5}$", labels[0]):
        return []
    marked = re.compile(re.escape(labels[0]) + r"[1-9]\)?", re.IGNORECASE)
    found = [entry for entry in table.entries if marked.fullmatch(entry.name)]
    if len({entry.name for entry in found}) != 1:
        return []
    place, name = found[0].sheet.place(), found[0].name
    notify(f'{place}: "{name}" is taken for "{labels[0]}", with a footnote.', kind="assumed")
    return found


def _one_series(entries: list[RawSeries]) -> list[RawSeries]:
    names = list(dict.fromkeys(entry.name for entry in entries))
    if len(names) > 1:
        raise SeveralSeries(
            f"{entries[0].sheet.place()} holds several series: "
            f"{listing((f'«{name[:110]}»' for name in names), 10)}. Choose one with "
            'series = "..."; `ewbacktest read` lists them all.'
        )
    return entries
