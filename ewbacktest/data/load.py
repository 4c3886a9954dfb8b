"""From the ``[data]`` table, or a DataFrame, to a Panel."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ewbacktest.data import periods, simulate
from ewbacktest.data.choosing.economies import panel_countries
from ewbacktest.data.choosing.given import the_others
from ewbacktest.data.countries import country_code, economy
from ewbacktest.data.files.corner import settings_under
from ewbacktest.data.panel import Panel, Projection
from ewbacktest.data.preparing import prepare, projections, repairs, sectors
from ewbacktest.data.preparing import ratio as ratios
from ewbacktest.data.reader import Reader, is_in_points
from ewbacktest.data.schema import DataSettings, Source
from ewbacktest.data.series import UNNAMED, Series, aggregation
from ewbacktest.data.sources.library import SOURCES, Library, set_frames_aside
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import Mention, collect, mentions, notify


def load_panel(
    settings: DataSettings,
    library: Library,
    seed: int = 0,
    keep_aggregates: bool = False,
    beside_publishers: bool = True,
) -> Panel:
    """The Panel that a ``[data]`` table describes.

    With ``beside_publishers``, a ratio that is made here is checked against theirs.
    """
    if settings.ratio and settings.ratio.file == simulate.NAME:
        return _simulated(settings, seed)
    reader = Reader(settings, library)
    panel, found = _read_panel(reader, keep_aggregates, beside_publishers)
    panel = replace(panel, projections=_projections(panel, found, reader))
    return _with_sectors(panel, found, reader) if settings.sectors else panel


def _read_panel(
    reader: Reader, keep_aggregates: bool = True, beside_publishers: bool = False
) -> tuple[Panel, dict[str, Series]]:
    """The panel, and the series that its ratio is made of."""
    settings, library = reader.settings, reader.library
    main = _main_sources(settings, reader)
    whole = library.given(settings.ratio.file, Panel) if settings.ratio else None
    sources = {**the_others(whole, settings.ratio), **settings.series, **main}
    found = {}
    for name, source in sources.items():
        of_main = "gdp." if name == "gdp" else ""
        with settings_under(of_main if name in main else f"series.{name}."):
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

    in_points = {name for name in found if is_in_points(name, sources.get(name), found[name])}
    countries = panel_countries(found["ratio"], reader.wanted, keep_aggregates or bool(whole))
    panel = _assemble(found, countries, in_points)
    if "ratio" in in_points:
        ratios.check_plausible(found["ratio"], countries)
    if beside_publishers and "ratio" not in main:
        ratios.mention_level(found["ratio"], found["gdp"], countries, library)
    sums = {
        name for name in sources if (sources[name].measure or found[name].measure) == "annual-sum"
    }
    if simulated := any(own.simulated for own in reader.panels):
        notify("The data is SIMULATED. It says nothing about any real economy.", kind="simulated")
    cut = settings.end is not None or any(own.cut for own in reader.panels)
    panel = replace(panel, simulated=simulated, cut=cut, annual_sums=frozenset(sums - {"gdp"}))
    return panel, {name: found[name] for name in main}


def _projections(panel: Panel, main: dict[str, Series], reader: Reader) -> dict[str, Projection]:
    """What the files flag as forecasts after the data. Those that were dropped are read again."""
    starts, settings = projections.starts(panel, main.values()), reader.settings
    if not starts:
        return projections.handed_on(reader.panels, panel)
    sources = {role: own for role in ("ratio", "credit", "gdp") if (own := getattr(settings, role))}
    if all(source.forecasts == "keep" for source in sources.values()):
        return projections.after(starts, panel)
    kept = {role: x.model_copy(update={"forecasts": "keep"}) for role, x in sources.items()}
    try:
        with collect():
            whole, _ = _read_panel(Reader(settings.model_copy(update=kept), reader.library))
    except InputError as error:
        notify(f"The projections make no scenario: {error}", kind="left_out")
        whole = panel
    return projections.after(starts, whole)


def _with_sectors(panel: Panel, main: dict[str, Series], reader: Reader) -> Panel:
    role = "ratio" if "ratio" in main else "credit"
    total, found, sources = reader.settings.ratio or reader.settings.credit, {}, {}
    assert total is not None
    for name, given in reader.settings.sectors.items():
        sources[name] = source = sectors.like_the_total(given, total)
        with settings_under(f"sectors.{name}."):
            series = reader.read_as_it_is(source, role, holes_are_errors=True)
        found[name] = prepare.to_frequency(
            series, panel.frequency, aggregation(series.table, source)
        )
    _name_the_unnamed(found, [], panel.countries)
    return sectors.with_sectors(
        panel, main[role], total, {x: (found[x], sources[x]) for x in found}
    )


def load_beside(source: Source, role: str, panel: Panel, library: Library) -> Series:
    """A series of the panel's countries that is no part of it, at its own frequency."""
    reader = Reader(DataSettings(ratio=source, countries=panel.countries), library)
    with settings_under(f"{role}."):
        found = {role: reader.read(source, role, holes_are_errors=False)}
    _name_the_unnamed(found, [], panel.countries)
    return found[role]


def load_projected(source: Source, panel: Panel, library: Library) -> Series:
    """A projected ratio of the panel's countries, at its frequency if that is no lower."""
    source = source.model_copy(update={"forecasts": "keep"})
    reader = Reader(DataSettings(ratio=source, countries=panel.countries), library)
    with settings_under("ratio."):
        found = {"scenario": reader.read_as_it_is(source, "ratio", holes_are_errors=False)}
    _name_the_unnamed(found, [], panel.countries)
    series = found["scenario"]
    frequency = min(series.frequency, panel.frequency)
    return prepare.to_frequency(series, frequency, aggregation(series.table, source))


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
    if settings.series or settings.sectors or settings.frequency:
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


def _main_sources(settings: DataSettings, reader: Reader) -> dict[str, Source]:
    ratio = settings.ratio
    if ratio is None:
        return {name: source for name in ("credit", "gdp") if (source := getattr(settings, name))}
    given = reader.library.given(ratio.file, Panel)
    if given or ratio.series or not reader.book(ratio).holds_credit_and_gdp():
        return {"ratio": ratio}
    # Scale and breaks describe the ratio, so only its numerator takes them.
    return {"credit": ratio, "gdp": ratio.model_copy(update={"scale": 1.0, "breaks": ()})}


def _name_the_unnamed(found: dict[str, Series], main: list[str], wanted: Sequence[str]) -> None:
    """Give a series whose file names no country to the one country that there is."""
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
