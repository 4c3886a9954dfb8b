"""Pick one series, for every country that has it, out of a file."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ewbacktest import limits
from ewbacktest.data import periods
from ewbacktest.data.countries import POOLED, country_code, economy
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.files.sheets import Sheet, folded
from ewbacktest.data.publishers.recognise import Table, read_table
from ewbacktest.data.schema import Source
from ewbacktest.errors import InputError, listing, suggestion
from ewbacktest.notices import collect, notify

UNNAMED = "HOME"
"""The country of a series whose file names none."""

_ROLE_NAMES = {
    "ratio": r"ratio|(credit|loans?|debt) (to )?gdp( ratio)?|credit ratio",
    "credit": r"(total |private |bank |nominal )?(credit|loans)",
    "gdp": r"(nominal |n)?gdp",
}
_SERIES_WORDS = re.compile(
    r"credit|loan|debt|gdp|ratio|gap|trend|price|rate|total|deposit|product|narrow|broad|bank"
    r"|household|corporat|resident|series|value|\(row|\(column"
)
_FEW_SERIES = 5
_BORROWERS = {"private": "P", "households": "H", "corporations": "N", "government": "G", "all": "C"}


class SeveralSeries(InputError):
    pass


@dataclass(frozen=True)
class Series:
    """Values by period ordinal (without gaps in the index) and country."""

    frame: pd.DataFrame
    frequency: int
    place: str
    table: Table
    name: str = ""
    hindsight: str = ""

    def having(self, frame: pd.DataFrame, hindsight: str = "") -> "Series":
        return replace(self, frame=frame, hindsight=self.hindsight or hindsight)


def choose_sheets(sheets: list[Sheet], wanted: str | None) -> list[Sheet]:
    if wanted is None:
        return sheets
    chosen = [sheet for sheet in sheets if folded(sheet.name) == folded(wanted)]
    if not chosen:
        names = [sheet.name for sheet in sheets if sheet.name]
        remedy = suggestion(wanted, names) if names else "It has no sheets: remove the setting."
        raise InputError(f'{sheets[0].file} has no sheet "{wanted}". {remedy}')
    return chosen


class Book:
    """The tables of one file. Later sheets are read only when they are needed."""

    def __init__(self, sheets: list[Sheet]) -> None:
        self.sheets = sheets
        self.file = sheets[0].file if sheets else "the workbook"
        self._tables: dict[Sheet, Table] = {}

    def tables(self) -> Iterator[Table]:
        by_country = len(self.sheets) > 1 and all(country_code(s.name) for s in self.sheets)
        if by_country:
            entries = [
                replace(e, country=e.country or economy(sheet.name))
                for sheet in self.sheets
                for e in self._table(sheet).entries
            ]
            tables: Iterator[Table] = iter([Table(entries)])
        else:
            tables = map(self._table, self.sheets)
        found = False
        for table in tables:
            if table.entries:
                found = True
                yield table
        if not found:
            raise InputError(
                f"{self.file}: no series was found. A table needs a column or a row of periods "
                "(such as 2008Q1) with numbers beside it."
            )

    def _table(self, sheet: Sheet) -> Table:
        if sheet not in self._tables:
            self._tables[sheet] = read_table(sheet)
        return self._tables[sheet]

    def holds_credit_and_gdp(self) -> bool:
        """Whether a ratio must be formed, since the file has its parts and not itself."""
        roles = {role for table in self.tables() for role in _ROLE_NAMES if _by_role(table, role)}
        return roles == {"credit", "gdp"}

    def choose(
        self, source: Source, role: str, lone_economy: bool = False
    ) -> tuple[Table, list[RawSeries]]:
        """The entries that the source's labels, or else its role, point to. With ``lone_economy``
        the heading of a single column may name an economy."""
        first = next(self.tables())
        if key := _bis_key(first, source, role):
            source = source.model_copy(update={"series": (key,)})
        for table in self.tables():
            entries = _by_labels(table, source.series) if source.series else _by_role(table, role)
            if entries:
                self._mention_other_sheets(entries, source.series)
                if not source.series:
                    _mention_choice(table, _one_series(entries, source), role)
                return table, _one_series(entries, source)
        if source.series:
            names = dict.fromkeys(e.name for table in self.tables() for e in table.entries)
            wanted = " | ".join(source.series)
            raise InputError(f'{self.file} has no series "{wanted}". {suggestion(wanted, names)}')
        self._mention_other_sheets(first.entries, ())
        if len(first.entries) == 1 and not lone_economy:
            return first, first.entries
        return first, _one_series(labels_as_countries(first.entries, source), source)

    def _mention_other_sheets(self, entries: list[RawSeries], labels: Sequence[str]) -> None:
        used = {entry.sheet for entry in entries}
        others = []
        for sheet in (s for s in self.sheets if s not in used):
            try:
                with collect():
                    table = read_table(sheet)
            except InputError:
                continue  # a sheet that nobody asked for need not be readable
            if _by_labels(table, labels):
                others.append(f'"{sheet.name}"')
        if others:
            what = f'"{" | ".join(labels)}" also stands' if labels else "series also stand"
            notify(
                f"{entries[0].sheet.place()} was used; {what} on {listing(others, 3)}. "
                "Set sheet to choose another."
            )


def _bis_key(table: Table, source: Source, role: str) -> str | None:
    """The BIS series that ``borrower`` and ``lender`` describe."""
    if not source.borrower and not source.lender:
        return None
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


def _mention_choice(table: Table, entries: list[RawSeries], role: str) -> None:
    """A series that was picked by a name other than its role's."""
    name = entries[0].name
    if not table.usual and folded(name) != folded(role) and len(entries) < len(table.entries):
        notify(
            f'{entries[0].sheet.place()}: "{name}" is taken for {role}. Set series to choose'
            " another."
        )


def _by_role(table: Table, role: str) -> list[RawSeries]:
    if usual := table.usual.get(role) or table.usual.get(""):
        return _by_labels(table, [usual])
    # In a long list of series, a row called "Total loans" is one candidate among many.
    exact, few = (
        re.escape(folded(role)),
        len({entry.name for entry in table.entries}) <= _FEW_SERIES,
    )
    pattern = re.compile(_ROLE_NAMES.get(role, exact) if few else exact)

    def fits(entry: RawSeries) -> bool:
        return bool(pattern.fullmatch(folded(re.sub(r"[(\[].*", "", entry.name) or entry.name)))

    by_sheet = [entry for entry in table.entries if pattern.fullmatch(folded(entry.sheet.name))]
    return [entry for entry in table.entries if fits(entry)] or by_sheet


def _by_labels(table: Table, labels: Sequence[str]) -> list[RawSeries]:
    wanted = {folded(label) for label in labels}
    names = {name for name in {entry.name for entry in table.entries} if {folded(name)} == wanted}
    if names:
        return [entry for entry in table.entries if entry.name in names]
    return [e for e in table.entries if wanted <= {folded(text) for text in e.fields.values()}]


def labels_as_countries(entries: list[RawSeries], source: Source) -> list[RawSeries]:
    """Columns that are headed neither by countries nor like series are taken for economies."""
    if any(entry.country for entry in entries) or source.labels == "series":
        return entries
    if source.labels is None:
        if source.country or any(
            _SERIES_WORDS.search(e.name.lower()) or len(e.name) > 30 for e in entries
        ):
            return entries
        notify(
            f"{entries[0].sheet.place()}: the labels {listing(e.name for e in entries)} are taken "
            "for economies. If they name series, choose one with series."
        )
    return [replace(entry, country=economy(entry.name), name="value") for entry in entries]


def _one_series(entries: list[RawSeries], source: Source) -> list[RawSeries]:
    names = list(dict.fromkeys(entry.name for entry in entries))
    if len(names) > 1:
        raise SeveralSeries(
            f"{entries[0].sheet.place()} holds several series: "
            f"{listing((f'«{name[:110]}»' for name in names), 10)}. Choose one with "
            'series = "..."; `ewbacktest read` lists them all.'
        )
    return entries


def gather(table: Table, entries: list[RawSeries], source: Source, wanted: Sequence[str]) -> Series:
    """Convert the chosen entries, of the wanted countries only, at the frequency that most of
    them have, or else the highest."""
    place = entries[0].sheet.place()
    own = economy(source.country) if source.country else None
    keep = {own} if own else set(wanted)
    found: dict[int, dict[str, dict[int, float]]] = {}
    for entry in entries:
        if entry.country == "":
            raise InputError(f"{entry.place(0)}: there are values but no country. Fill it in.")
        country = entry.country or own or UNNAMED
        if country == POOLED:
            raise InputError(f'{entry.place(0)}: "{POOLED}" names the pooled row. Rename it.')
        if keep and entry.country and country not in keep:
            continue
        for frequency, values in entry.observations(source.decimal, source.date_order).items():
            if country in found.setdefault(frequency, {}):
                raise InputError(f"{entry.place(0)}: {country} appears twice. Remove one.")
            found[frequency][country] = values
    if not found:
        present = sorted({entry.country or UNNAMED for entry in entries})
        raise InputError(
            f"{place} has no values for {listing(sorted(keep))}. It has {listing(present, 12)}."
        )
    frequency = max(found, key=lambda f: (len(found[f]), f))
    if len(found) > 1:
        name = periods.FREQUENCY_NAMES[frequency]
        lost = {country for part in found.values() for country in part} - found[frequency].keys()
        notify(
            f"{place} mixes frequencies; only the {name} values are used"
            f"{f', which leaves out {listing(sorted(lost))}' if lost else ''}."
        )
    return Series(_frame(found[frequency], place), frequency, place, table, entries[0].name)


def _frame(values: dict[str, dict[int, float]], place: str) -> pd.DataFrame:
    first, last = min(map(min, values.values())), max(map(max, values.values()))
    if (last - first + 1) * len(values) > limits.CELLS:
        raise InputError(f"{place}: its countries and periods span over {limits.CELLS:,} cells.")
    countries = sorted(values)
    grid = np.full((last - first + 1, len(countries)), np.nan)
    for column, country in enumerate(countries):
        grid[np.array(list(values[country])) - first, column] = list(values[country].values())
    return pd.DataFrame(grid, index=range(first, last + 1), columns=countries)
