"""From the ``[data]`` table, or a DataFrame, to a Panel."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ewbacktest.data import periods, simulate
from ewbacktest.data.choosing.economies import panel_countries
from ewbacktest.data.choosing.given import series_of, the_others
from ewbacktest.data.choosing.selection import Book
from ewbacktest.data.countries import country_code, economy
from ewbacktest.data.files.corner import settings_under
from ewbacktest.data.panel import Panel
from ewbacktest.data.preparing import prepare, repairs
from ewbacktest.data.preparing import ratio as ratios
from ewbacktest.data.schema import DataSettings, Source
from ewbacktest.data.series import UNNAMED, Series, aggregation, gather
from ewbacktest.data.sources.library import SOURCES, Library, set_frames_aside
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import Mention, mentions, notify


class _Reader:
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
        key += (source,) * bool(source.cells)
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
        is_credit = role == "credit" or (role == "ratio" and _is_in_points(role, source, series))
        if is_credit or (role == "gdp" and series.table.has_spells):
            series = prepare.without_zeros(series)
        series = prepare.clean(series, source, holes_are_errors, self.settings.exclude)
        return ratios.annual_gdp(series, source) if role == "gdp" else series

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
        return self._until_the_end(
            gather(table, entries, source, () if source.common else self.wanted)
        )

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
                    f"{series.place}: {series.name} has no value up to data.end = {end}."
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


def load_panel(
    settings: DataSettings,
    library: Library,
    seed: int = 0,
    keep_aggregates: bool = False,
) -> Panel:
    if settings.ratio and settings.ratio.file == simulate.NAME:
        return _simulated(settings, seed)
    reader = _Reader(settings, library)
    main = _main_sources(settings, reader)
    whole = library.given(settings.ratio.file, Panel) if settings.ratio else None
    sources = {**the_others(whole, settings.ratio), **settings.series, **main}
    found = {}
    for name, source in sources.items():
        with settings_under(f"series.{name}." if name not in main else "gdp." * (name == "gdp")):
            found[name] = reader.read(source, name, name in main)
    frequency = periods.FREQUENCIES.get(settings.frequency or "") or min(
        found[n].frequency for n in main
    )
    for name, series in found.items():
        how = "end" if name == "gdp" else aggregation(series.table, sources[name])
        series = prepare.to_frequency(series, frequency, how)
        found[name] = prepare.outside(series, settings.exclude)
    _mention_left_out(settings, reader.dropped)

    _name_the_unnamed(found, list(main), reader.wanted)
    if "ratio" not in found:
        found["ratio"] = _over_gdp("credit", found, sources)
    _derive(found, sources)

    in_points = {name for name in found if _is_in_points(name, sources.get(name), found[name])}
    countries = panel_countries(found["ratio"], reader.wanted, keep_aggregates or bool(whole))
    panel = _assemble(found, countries, in_points)
    if "ratio" in in_points:
        ratios.check_plausible(found["ratio"], countries)
    if "ratio" not in main:
        ratios.mention_level(found["ratio"], found["gdp"], countries, library)
    sums = {
        name for name in sources if (sources[name].measure or found[name].measure) == "annual-sum"
    }
    if simulated := any(own.simulated for own in reader.panels):
        notify("The data is SIMULATED. It says nothing about any real economy.", kind="simulated")
    cut = settings.end is not None or any(own.cut for own in reader.panels)
    return replace(panel, simulated=simulated, cut=cut, annual_sums=frozenset(sums - {"gdp"}))


def load_beside(source: Source, role: str, panel: Panel, library: Library) -> Series:
    """A series of the panel's countries that is no part of it, at its own frequency."""
    reader = _Reader(DataSettings(ratio=source, countries=panel.countries), library)
    with settings_under(f"{role}."):
        found = {role: reader.read(source, role, holes_are_errors=False)}
    _name_the_unnamed(found, [], panel.countries)
    return found[role]


def panel_from_frame(data: pd.DataFrame | pd.Series) -> Panel:
    """A Series, or a long or wide DataFrame, read by the same rules as a file."""
    if not isinstance(data, pd.DataFrame | pd.Series):
        raise InputError(
            f"Give a Panel, or a Series or DataFrame with periods, not {type(data).__name__}."
        )
    frames: dict[str, pd.DataFrame] = {}
    settings = DataSettings(ratio=set_frames_aside(data, frames))
    return load_panel(settings, Library(frames=frames), keep_aggregates=True)


def _simulated(settings: DataSettings, seed: int) -> Panel:
    if settings.series or settings.frequency:
        raise InputError("The simulated panel is quarterly and takes no further series.")
    panel = simulate.simulate(seed, ragged=True).panel
    if unknown := {*settings.countries, *settings.without} - set(panel.countries):
        raise InputError(
            f"The simulated panel has no {listing(sorted(unknown))}. "
            f"It has {listing(panel.countries)}."
        )
    listed = sorted(set(settings.countries)) or panel.countries
    if not (kept := [country for country in listed if country not in settings.without]):
        raise InputError("data.without leaves no country. Shorten it.")
    panel = panel.only(kept)
    gone = periods.touched(range(panel.first, panel.first + len(panel)), 4, settings.exclude)
    if gone.all():
        raise InputError("data.exclude leaves no period. Shorten it.")
    arrays = {name: np.where(gone[:, None], np.nan, x) for name, x in panel.arrays.items()}
    panel = replace(panel, arrays=arrays)
    _mention_left_out(settings, set(settings.without))
    notify("The data is SIMULATED. It says nothing about any real economy.", kind="simulated")
    return panel.until(settings.end) if settings.end else panel


def _mention_left_out(settings: DataSettings, dropped: set[str]) -> None:
    named = {economy(name) for name in settings.without if name not in SOURCES}
    if unknown := sorted(name for name in named - dropped if not country_code(name)):
        raise InputError(
            f"data.without: {listing(unknown)} is neither a country, nor a label in the data, nor "
            "a named source. Check the spelling."
        )
    if settings.without:
        left_out = mentions(sorted(dropped)) if dropped else "nothing that the data has"
        notify("data.without leaves out ", left_out, ".", kind="left_out")
    if settings.exclude:
        spans = mentions(Mention(period=str(a), until=str(b)) for a, b in settings.exclude)
        notify(
            "data.exclude removes ",
            spans,
            " from every series. Filters start anew after each.",
            kind="left_out",
        )


def _main_sources(settings: DataSettings, reader: _Reader) -> dict[str, Source]:
    ratio = settings.ratio
    if ratio is None:
        return {name: source for name in ("credit", "gdp") if (source := getattr(settings, name))}
    given = reader.library.given(ratio.file, Panel)
    if given or ratio.series or not reader.book(ratio).holds_credit_and_gdp():
        return {"ratio": ratio}
    # Scale and breaks describe the ratio, so only its numerator takes them.
    return {"credit": ratio, "gdp": ratio.model_copy(update={"scale": 1.0, "breaks": ()})}


def _name_the_unnamed(found: dict[str, Series], main: list[str], wanted: Sequence[str]) -> None:
    """A series whose file names no country belongs to the one country that there is."""
    named = (set(wanted) or {c for name in main for c in found[name].frame.columns}) - {UNNAMED}
    for name, series in found.items():
        if len(named) == 1 and list(series.frame.columns) == [UNNAMED]:
            notify(
                f"{series.place} names no country, and is taken to be ",
                mentions(named),
                "'s.",
                kind="assumed",
                series=name,
            )
            found[name] = series.having(series.frame.set_axis(list(named), axis=1))


def _derive(found: dict[str, Series], sources: Mapping[str, Source]) -> None:
    """Apply the settings that relate a series to the others."""
    for name in (name for name, source in sources.items() if source.common):
        series, countries = found[name], found["ratio"].frame.columns
        if series.frame.shape[1] > 1:
            raise InputError(f"{series.place}: a common series is one country's. Set country.")
        found[name] = series.having(pd.DataFrame(dict.fromkeys(countries, series.frame.iloc[:, 0])))
    for name, source in sources.items():
        if source.over_gdp and "gdp" not in found:
            raise InputError(f"{name}: over_gdp needs GDP. Give data.gdp or data.series.gdp.")
        if source.deflate and source.deflate not in found.keys() - {name}:
            raise InputError(f'{name}: deflate names "{source.deflate}", which is no other series.')
        if source.over_gdp:
            found[name] = _over_gdp(name, found, sources)
        if source.deflate:
            found[name] = prepare.deflated(found[name], found[source.deflate])


def _over_gdp(name: str, found: Mapping[str, Series], sources: Mapping[str, Source]) -> Series:
    scaled = sources[name].scale != 1 or sources["gdp"].scale != 1
    return ratios.over_gdp(found[name], found["gdp"], scaled)


def _is_in_points(name: str, source: Source | None, series: Series) -> bool:
    if source is None or source.over_gdp:
        return True
    if source.in_points is not None:
        return source.in_points
    if series.table.in_points is not None:
        return series.name in series.table.in_points
    return name == "ratio"


def _assemble(found: dict[str, Series], countries: list[str], in_points: set[str]) -> Panel:
    frames = {}
    for name, series in found.items():
        frames[name] = series.frame.reindex(columns=countries).dropna(how="all")
        if frames[name].empty:
            raise InputError(
                f"{series.place}: {name} has no values for {listing(countries)}. "
                "Set country, or common = true if it serves them all."
            )
        if lacking := list(frames[name].columns[frames[name].isna().all()]):
            notify(
                f"The series {name} has no values for ",
                mentions(lacking),
                ".",
                kind="left_out",
                series=name,
            )
    # Other series may reach back before the ratio: their filters and lags need that past.
    first = min(frame.index[0] for frame in frames.values())
    index = range(first, frames["ratio"].index[-1] + 1)
    names = ["ratio", *(name for name in frames if name != "ratio")]
    return Panel(
        frequency=found["ratio"].frequency,
        first=int(first),
        countries=tuple(countries),
        arrays={name: frames[name].reindex(index).to_numpy(float, copy=True) for name in names},
        in_points=frozenset(in_points),
        hindsight={name: series.hindsight for name, series in found.items() if series.hindsight},
    )


def anomaly_table(panel: Panel) -> pd.DataFrame:
    """Suspect jumps in the ratio, announced in one notice."""
    rows = [
        (country, panel.label(row), kind, change)
        for column, country in enumerate(panel.countries)
        for row, kind, change in repairs.anomalies(panel.values("ratio")[:, column])
    ]
    if rows:
        found = (Mention(c, when, detail=f"{kind}, {x:+.0f}%") for c, when, kind, x in rows)
        notify(
            "The ratio jumps, and was left as it is: ",
            mentions(found, 4),
            ". If these are errors, see the settings outliers and breaks.",
            kind="jump",
            series="ratio",
        )
    return pd.DataFrame(rows, columns=["country", "period", "kind", "change_percent"])
