"""Which of a file's labels are economies, and which economies enter the panel."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from ewbacktest.data import periods
from ewbacktest.data.countries import country_code, economy, is_aggregate, is_lookalike
from ewbacktest.data.files.headings import SERIES_WORDS, UNIT
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.files.sheets import folded
from ewbacktest.data.publishers.table import SeriesTable
from ewbacktest.data.schema import Source
from ewbacktest.data.series import UNNAMED, Series
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import collect, mentions, notify, pass_on

_SERIES_CODE = re.compile(r"\w+(\.\w+)+|[A-Z][A-Z0-9]*[_@][A-Z0-9_]+|[A-Z]+[0-9]{5}\w*")
_PLACE_NAME = re.compile(r"[A-Z][a-z]{1,13}([ -][A-Z][a-z]{1,13})*")
_ENGLISH_CORNER = re.compile(r"\b(period|date|time|year|quarter|month|country|economy)s?\b")


def labels_as_countries(table: SeriesTable, source: Source) -> list[RawSeries]:
    """The table's entries, with labels that name no series taken for economies."""
    entries = table.entries
    if any(entry.country for entry in entries) or source.labels == "series":
        return entries
    if source.labels is None:
        titled = any(entry.titled and not country_code(entry.name) for entry in entries)
        if source.country or table.dataset or titled or not _may_be_economies(entries):
            return entries
        notify(
            f"{entries[0].sheet.place()}: the labels ",
            mentions(economy(entry.name) for entry in entries),
            " are taken for economies. If they name series, choose one with series.",
            kind="assumed",
        )
    return [replace(entry, country=economy(entry.name), name="value") for entry in entries]


def _may_be_economies(entries: list[RawSeries]) -> bool:
    labels = [{entry.name, *entry.fields.values()} for entry in entries]
    if any(
        e.name == text and UNIT.fullmatch(key) for e in entries for key, text in e.fields.items()
    ):
        return False
    if len(entries) > 1:
        return not any(map(_names_a_series, set.union(*labels) - set.intersection(*labels)))
    # Only in English can we tell the name of a series from that of a place.
    entry = entries[0]
    corner = [text for text in entry.titles[-1:] if text != entry.sheet.name]
    english = all(_ENGLISH_CORNER.search(folded(text)) for text in corner)
    return english and bool(_PLACE_NAME.fullmatch(entry.name)) and not _names_a_series(entry.name)


def _names_a_series(label: str) -> bool:
    coded = _SERIES_CODE.fullmatch(label) or is_lookalike(label) or periods.stamp(label)
    return bool(coded or len(label) > 30 or SERIES_WORDS.search(label.lower()))


@contextmanager
def only_of(wanted: Sequence[str]) -> Iterator[None]:
    """Drop the block's notices that only say of unwanted countries that they were left out."""
    try:
        with collect() as notices:
            yield
    finally:
        pass_on(
            record
            for record in notices.records
            if not wanted or record.kind != "left_out" or any(map(record.concerns, wanted))
        )


def panel_countries(ratio: Series, wanted: Sequence[str], keep_aggregates: bool) -> list[str]:
    """The countries that enter the panel, with a notice of those that do not."""
    present = list(ratio.frame.columns[ratio.frame.notna().any()])
    if missing := [country for country in wanted if country not in present]:
        raise InputError(
            f"{ratio.place} has no values for {listing(missing)}. "
            "Check the spelling, or take it off the list of countries."
        )
    if empty := [country for country in ratio.frame.columns if country not in present]:
        notify(
            f"{ratio.place}: ",
            mentions(empty),
            " left out, having no value in the sample.",
            kind="left_out",
        )
    aggregates = [c for c in present if is_aggregate(c) or c in ratio.table.aggregates]
    if aggregates and aggregates != present and not wanted and not keep_aggregates:
        notify(
            "Aggregates are left out: ",
            mentions(aggregates),
            ". List them under countries to keep them.",
            kind="left_out",
        )
        present = [country for country in present if country not in aggregates]
    if not present:
        raise InputError(f"{ratio.place} has no complete period.")
    if odd := [c for c in present if not country_code(c) and c not in (*aggregates, UNNAMED)]:
        notify(
            f"{ratio.place}: not known as countries, and kept as given: ",
            mentions(odd),
            ".",
            kind="assumed",
        )
    return present
