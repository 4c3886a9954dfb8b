"""From a crisis source, recognised by its content, to a Chronology."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import PureWindowsPath

from ewbacktest import bundled
from ewbacktest.arrays import runs
from ewbacktest.chronology.chronology import Chronology, Episode, Span
from ewbacktest.chronology.databases import DATABASES
from ewbacktest.chronology.databases.database import Database
from ewbacktest.chronology.own import episodes as own_list
from ewbacktest.chronology.own import panel as own_panel
from ewbacktest.chronology.schema import CrisisSettings, CrisisSource
from ewbacktest.data import periods, simulate
from ewbacktest.data.choosing.selection import choose_sheets
from ewbacktest.data.countries import country_code, economy
from ewbacktest.data.files.corner import refusal
from ewbacktest.data.files.sheets import Sheet
from ewbacktest.data.panel import Panel
from ewbacktest.data.series import UNNAMED
from ewbacktest.data.sources.library import SOURCES, Library
from ewbacktest.errors import InputError, plural
from ewbacktest.notices import collect, mentions, notify

OWN_OPTIONS = ("column",)
"""The settings, among those that only some sources have, of a user's own table."""


def load_chronologies(
    settings: CrisisSettings,
    library: Library,
    panel: Panel | None = None,
    seed: int = 0,
    beside: Sequence[Chronology] = (),
) -> tuple[Chronology, ...]:
    """Each source, unmerged and under a name of its own, which no unlike one ``beside`` it has."""
    library.require(source.file for source in settings.sources)
    found: dict[str, Chronology] = {}
    for source in settings.sources:
        chronology = _load(source, library, panel, seed)
        name, copy = chronology.name, 1
        dates = chronology.episodes, chronology.coverage
        taken = {other.name for other in beside if (other.episodes, other.coverage) != dates}
        while name in found or name in taken:
            copy += 1
            name = f"{chronology.name}-{copy}"
        if chronology.name in taken:
            notify(
                f"{PureWindowsPath(source.file).name} is called {name}, since other crises of this "
                f"run are called {chronology.name}. Its setting name gives it another.",
                kind="assumed",
            )
        found[name] = replace(chronology, name=name)
    return tuple(found.values())


def read_database(
    sheets: list[Sheet], source: CrisisSource, sample: Span | None = None
) -> Database:
    """The crises in a file's sheets, whether a known database or the user's own."""
    database = _recognised(sheets, source, sample)
    if database is None:
        named = f' has no column "{source.column}" of starts or of zeros and ones, and'
        raise refusal(
            sheets[0],
            f"{sheets[0].file}{named if source.column else ''} is no crisis database that is known "
            "here. Your own chronology needs the columns country, start and end; or name a 0/1 "
            'column, or one of start years, with column = "...".',
        )
    _refuse_options(source, DATABASES[database.kind].OPTIONS if database.kind else OWN_OPTIONS)
    if odd := [c for c in database.coverage if not country_code(c) and c != UNNAMED]:
        notify(
            f"{sheets[0].file}: not known as countries, and kept as given: ",
            mentions(odd),
            ".",
            kind="assumed",
        )
    if database.banking:
        database.episodes = [replace(episode, banking=True) for episode in database.episodes]
    return database


def _refuse_options(source: CrisisSource, allowed: Collection[str]) -> None:
    for kind, module in DATABASES.items():
        for option in (option for option in module.OPTIONS if option not in allowed):
            if getattr(source, option) != CrisisSource.model_fields[option].default:
                raise InputError(f"{source.file}: {option} is a setting of {kind}. Remove it.")


def _recognised(sheets: list[Sheet], source: CrisisSource, sample: Span | None) -> Database | None:
    if source.cells:
        return own_panel.read(sheets, source)
    sheets = _own_beside_a_database(sheets, source) or sheets
    return (
        _published(sheets, source)
        or own_list.read(sheets, source, sample)
        or own_panel.read(sheets, source)
    )


def _published(sheets: list[Sheet], source: CrisisSource) -> Database | None:
    for kind, module in DATABASES.items():
        if database := module.read(sheets, source):
            return replace(database, kind=kind)
    return None


def _own_beside_a_database(sheets: list[Sheet], source: CrisisSource) -> list[Sheet]:
    """The sheets of the user's own crises, if a database was pasted into their workbook."""
    options = {option for module in DATABASES.values() for option in module.OPTIONS}
    asked_for = (options - set(OWN_OPTIONS)) & source.model_dump(exclude_defaults=True).keys()
    if len(sheets) < 2 or source.file in SOURCES or asked_for:
        return []
    with collect():
        whole = _findings(sheets, source)
        own = [
            sheet
            for sheet in (sheets if whole is not None else ())
            if not sheet.hidden
            and _findings([sheet], source) is None
            and any(kind.holds(sheet, source.column) for kind in (own_list, own_panel))
            and _findings([other for other in sheets if other is not sheet], source) == whole
        ]
    if own:
        notify(
            f"{own[0].place()} is read as your own crises. The workbook also holds a published "
            "database, which is not used. Set sheet to choose.",
            kind="assumed",
        )
    return own


def _findings(sheets: list[Sheet], source: CrisisSource) -> set[tuple[str, int, bool]] | None:
    """The starts of the database that these sheets hold, to tell which sheets are part of it."""
    try:
        database = _published(sheets, source)
    except InputError:  # it is one, but lacks the named column or has a fault
        return set()
    return {(e.country, e.start, e.end_assumed) for e in database.episodes} if database else None


def from_world(world: simulate.World) -> Chronology:
    """The crises of a simulated world."""
    panel = world.panel
    episodes = tuple(
        Episode(country, panel.first + start, panel.first + stop - 1)
        for column, country in enumerate(panel.countries)
        for start, stop in runs(world.in_crisis[:, column])
    )
    return Chronology(simulate.NAME, episodes, dict.fromkeys(panel.countries, (_span(panel),)))


def _span(panel: Panel) -> Span:
    stop = (panel.first + len(panel)) * 4
    return panel.first * 4 // panel.frequency, stop // panel.frequency - 1


def _load(source: CrisisSource, library: Library, panel: Panel | None, seed: int) -> Chronology:
    if source.file == simulate.NAME:
        notify("The crises are SIMULATED.", kind="simulated")
        return from_world(simulate.simulate(seed))
    if given := library.given(source.file, Chronology):
        _refuse_options(source, allowed=())
        database = _as_database(given, panel)
        name, citations = source.name or given.name, given.citations
        library.documents[source.file, None].citations.update(citations)
    else:
        document = library.open(source.file, source.encoding, bundled.chronologies())
        sheets = choose_sheets(document.sheets, source.sheet, list(map(economy, source.countries)))
        database = read_database(sheets, source, None if panel is None else _span(panel))
        name = source.name or database.edition or database.kind or PureWindowsPath(source.file).stem
        if database.edition and source.file == database.kind:
            notify(
                f"The usual edition of {source.file} is missing, so {database.edition} is used.",
                kind="assumed",
            )
        citations = tuple(filter(None, [database.citation]))
        document.citations.update(citations)
    if database.assumption and not (source.countries and source.start and source.end):
        notify(
            f"{name} states no coverage, and is taken to cover {database.assumption}. "
            "The settings countries, start and end change that.",
            kind="assumed",
        )
    if panel is not None and len(panel.countries) == 1 and len(database.coverage) == 1:
        _match_the_unnamed(database, panel.countries[0], name)
    episodes, coverage = _within_given_coverage(database, source, name)
    return Chronology(name, tuple(sorted(episodes)), coverage, citations)


def _as_database(given: Chronology, panel: Panel | None) -> Database:
    """A Chronology that was given in place of a file, as a source.

    A list that states no coverage was read without the data, and so covers all time. Here it ends
    with the data, as it would if it were read now: the future is not known to be calm.
    """
    database = Database(episodes=list(given.episodes), coverage=dict(given.coverage))
    if panel is None:
        return database
    dates = [*_span(panel), *(date for e in given.episodes for date in (e.start, e.end))]
    edges = {4 * periods.FIRST_YEAR: min(dates), 4 * periods.LAST_YEAR: max(dates)}
    for country, spans in given.coverage.items():
        moved = ((edges.get(a, a), edges.get(b, b)) for a, b in spans)
        database.coverage[country] = tuple((a, b) for a, b in moved if a <= b)
    if database.coverage != given.coverage:
        database.assumption = own_list.ASSUMED_COVERAGE
    return database


def _match_the_unnamed(database: Database, country: str, name: str) -> None:
    ((own_country, spans),) = database.coverage.items()
    if own_country != country and UNNAMED in (own_country, country):
        notify(
            f"The crises in {name} (",
            mentions([own_country]),
            ") are taken for those of the data (",
            mentions([country]),
            ").",
            kind="assumed",
        )
        database.coverage = {country: spans}
        database.episodes = [replace(e, country=country) for e in database.episodes]


def _within_given_coverage(
    database: Database, source: CrisisSource, name: str
) -> tuple[list[Episode], dict[str, tuple[Span, ...]]]:
    ends = [end for spans in database.coverage.values() for span in spans for end in span]
    if not ends:
        raise InputError(f"{source.file} covers no country.")
    first = periods.first_in(source.start, 4) if source.start else None
    last = periods.last_in(source.end, 4) if source.end else None
    coverage = {}
    for country in map(economy, source.countries) if source.countries else database.coverage:
        spans = database.coverage.get(country) or ((min(ends), max(ends)),)
        # Only the source's outer edges move out. A cell that it left empty stays uncovered.
        moved = [
            (
                first if first and a == min(ends) else max(a, first or a),
                last if last and b == max(ends) else min(b, last or b),
            )
            for a, b in spans
        ]
        coverage[country] = tuple((a, b) for a, b in moved if a <= b)
    if first and last and first > last:
        raise InputError(f"{name}: the coverage ends ({source.end}) before it starts.")
    episodes = [
        e
        for e in database.episodes
        if (not source.countries or e.country in coverage)
        and e.end >= (first or e.end)
        and e.start <= (last or e.start)
    ]
    if dropped := len(database.episodes) - len(episodes):
        notify(
            f"{name}: {plural(dropped, 'episode')} outside the given coverage left out.",
            kind="left_out",
        )
    return episodes, coverage
