"""Whether two ``[data]`` tables define a series in the same way."""

from ewbacktest.data.panel import SECTOR
from ewbacktest.data.schema import DataSettings, Source
from ewbacktest.data.sources.catalogue import SOURCES

_OF_AN_EDITION = {"file", "encoding", "date_order", "decimal"}
"""Where a series is kept and how it is written down, which is no part of what it measures."""
_OF_THE_SAMPLE = {
    "ratio",
    "credit",
    "gdp",
    "series",
    "sectors",
    "countries",
    "without",
    "end",
    "vintages",
}
"""The keys of ``[data]`` that do not prepare every series."""


def defined_alike(name: str, before: DataSettings, after: DataSettings) -> bool:
    """Whether both choose and prepare the series alike, from whatever edition of its files."""
    was, now = sources_of(name, before), sources_of(name, after)
    return (
        before.model_dump(exclude=_OF_THE_SAMPLE) == after.model_dump(exclude=_OF_THE_SAMPLE)
        and was.keys() == now.keys()
        and all(_same(was[key], now[key]) for key in was)
    )


def sources_of(name: str, data: DataSettings) -> dict[str, Source]:
    """The sources that a series is made from, by their names."""
    main = {role: source for role in ("ratio", "credit", "gdp") if (source := getattr(data, role))}
    sectors = {SECTOR + key: source for key, source in data.sectors.items()}
    given, found, wanted = data.series | sectors | main, {}, [name]
    while wanted:
        if (key := wanted.pop()) in found:
            continue
        if source := given.get(key):
            found[key] = source
            if source.over_gdp:
                wanted.append("gdp")
            if source.deflate:
                wanted.append(source.deflate)
            if key in sectors:
                wanted.append("ratio")
        elif key in ("ratio", "credit", "gdp"):  # made from each other, or from one file
            found |= main
    return found


def _same(was: Source, now: Source) -> bool:
    """Whether two sources define a series alike.

    A path may hold an edition of anything, but two named sources are two things.
    """
    if was.file != now.file and was.file in SOURCES and now.file in SOURCES:
        return False
    return was.model_dump(exclude=_OF_AN_EDITION) == now.model_dump(exclude=_OF_AN_EDITION)
