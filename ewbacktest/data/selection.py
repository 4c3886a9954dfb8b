"""Pick one series, for every country that has it, out of a file."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ewbacktest.data import periods
from ewbacktest.data.countries import country_code, economy, is_lookalike
from ewbacktest.data.files.cells import column_letters
from ewbacktest.data.files.layouts.naming import are_countries
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.files.sheets import Sheet, as_text, folded
from ewbacktest.data.publishers.recognise import read_table
from ewbacktest.data.publishers.table import Table
from ewbacktest.data.schema import Source
from ewbacktest.errors import InputError, listing, suggestion
from ewbacktest.notices import collect, notify

_ROLE_NAMES = {
    "ratio": r"ratio|(credit|loans?|debt) (to )?gdp( ratio)?|credit ratio",
    "credit": r"(total |private |bank |nominal )?(credit|loans)",
    "gdp": r"(nominal |n)?gdp",
}
_SERIES_WORDS = re.compile(
    r"credit|loan|debt|gdp|ratio|gap|trend|price|rate|total|deposit|product|narrow|broad|bank"
    r"|household|corporat|resident|series|value|\(row|\(column"
    r"|lend|mortgage|claims|money|index|adjust|nominal|\breal\b|\bnsa\b|%"
)
_SERIES_CODE = re.compile(r"\w+(\.\w+)+|[A-Z][A-Z0-9]*_[A-Z0-9_]+")
_FEW_SERIES = 5
_BORROWERS = {"private": "P", "households": "H", "corporations": "N", "government": "G", "all": "C"}


class SeveralSeries(InputError):
    pass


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
        if by_country and are_countries((sheet.name for sheet in self.sheets), ""):
            entries = [
                replace(e, country=e.country or economy(sheet.name), titled=None)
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
                f"(such as 2008Q1) with numbers beside it.{self._not_understood()}"
            )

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

    def _table(self, sheet: Sheet) -> Table:
        if sheet not in self._tables:
            self._tables[sheet] = read_table(sheet)
        return self._tables[sheet]

    def holds_credit_and_gdp(self) -> bool:
        """Whether a ratio must be formed, since the file has its parts and not itself."""
        roles: set[str] = set()
        for table in self._offered():
            roles |= {role for role in _ROLE_NAMES if _by_role(table, role)}
            if "ratio" in roles:
                break
        return roles == {"credit", "gdp"}

    def _offered(self) -> Iterator[Table]:
        """The tables to choose from unasked. A hidden one must be a publisher's, or the first."""
        for position, table in enumerate(self.tables()):
            if not position or table.usual or not table.entries[0].sheet.hidden:
                yield table

    def choose(
        self, source: Source, role: str, lone_economy: bool = False
    ) -> tuple[Table, list[RawSeries]]:
        """The entries that the source's labels, or else its role, point to. With ``lone_economy``
        the heading of a single column may name an economy."""
        first = next(self.tables())
        if key := _bis_key(first, source, role):
            source = source.model_copy(update={"series": (key,)})
        for table in self.tables() if source.series else self._offered():
            entries = _by_labels(table, source.series) if source.series else _by_role(table, role)
            if entries:
                self._mention_other_sheets(entries, source.series)
                if not source.series:
                    _mention_choice(table, _one_series(entries), role)
                return table, _one_series(entries)
        if source.series:
            names = dict.fromkeys(e.name for table in self.tables() for e in table.entries)
            wanted = " | ".join(source.series)
            raise InputError(f'{self.file} has no series "{wanted}". {suggestion(wanted, names)}')
        self._mention_other_sheets(first.entries, ())
        if len(first.entries) == 1 and not lone_economy:
            return first, first.entries
        return first, _one_series(labels_as_countries(first, source))

    def _mention_other_sheets(self, entries: list[RawSeries], labels: Sequence[str]) -> None:
        used = {entry.sheet.name for entry in entries}
        others = []
        if entries[0].sheet.hidden and len(self.sheets) > 1:
            notify(f"{entries[0].sheet.place()} was used, and is hidden in the workbook.")
        for sheet in (s for s in self.sheets if s.name not in used):
            try:
                with collect():
                    table = read_table(sheet)
            except InputError:
                continue  # a sheet that nobody asked for need not be readable
            if _by_labels(table, labels):
                others.append(f'"{sheet.name}"' + " (hidden)" * sheet.hidden)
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
    documented = table.dataset == "jst" or table.dataset.startswith("bis:")
    if not documented and folded(name) != folded(role) and len(entries) < len(table.entries):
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


def labels_as_countries(table: Table, source: Source) -> list[RawSeries]:
    """Columns that are headed neither by countries nor like series are taken for economies."""
    entries = table.entries
    if any(entry.country for entry in entries) or source.labels == "series":
        return entries
    if source.labels is None:
        known = source.country or table.dataset or entries[0].titled
        if known or any(_names_a_series(entry.name, len(entries) == 1) for entry in entries):
            return entries
        notify(
            f"{entries[0].sheet.place()}: the labels {listing(e.name for e in entries)} are taken "
            "for economies. If they name series, choose one with series."
        )
    return [replace(entry, country=economy(entry.name), name="value") for entry in entries]


def _names_a_series(label: str, alone: bool) -> bool:
    if alone and not re.fullmatch(r"[A-Z][a-z]+([ -][A-Z][a-z]+)*", label):
        return True
    coded = _SERIES_CODE.fullmatch(label) or is_lookalike(label) or periods.stamp(label)
    return bool(coded or len(label) > 30 or _SERIES_WORDS.search(label.lower()))


def _one_series(entries: list[RawSeries]) -> list[RawSeries]:
    names = list(dict.fromkeys(entry.name for entry in entries))
    if len(names) > 1:
        raise SeveralSeries(
            f"{entries[0].sheet.place()} holds several series: "
            f"{listing((f'«{name[:110]}»' for name in names), 10)}. Choose one with "
            'series = "..."; `ewbacktest read` lists them all.'
        )
    return entries
