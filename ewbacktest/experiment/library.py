"""The library of a run, which may download a named source on its first use."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ewbacktest.data.sheets import Sheet
from ewbacktest.data.sources import SOURCES, Library
from ewbacktest.errors import InputError, suggestion
from ewbacktest.notices import notify


class OnlineLibrary(Library):
    def __init__(
        self,
        base: Path,
        data_dir: str | os.PathLike[str] | None,
        offline: bool,
        frames: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(base, data_dir, frames)
        self.offline = offline or os.environ.get("EWBACKTEST_OFFLINE", "").lower() not in (
            "",
            "0",
            "false",
            "no",
        )

    def obtain(self, name: str) -> Path:
        """Download into the cache, whether or not an earlier copy is there."""
        if name not in SOURCES:
            raise InputError(f'"{name}" is not a named source. {suggestion(name, SOURCES)}')
        if self.offline:
            return super().obtain(name)
        from ewbacktest.data.download import download

        path = download(name, lambda sheets: _check(name, sheets))
        notify(f"{name} was downloaded to {path}.")
        return path


def _check(name: str, sheets: list[Sheet]) -> None:
    """Read a download as a run would, before it may replace anything."""
    from ewbacktest.chronology.load import read_database
    from ewbacktest.chronology.schema import CrisisSource
    from ewbacktest.data.schema import Source
    from ewbacktest.data.selection import Book, gather

    if name.startswith("bis:"):
        table, entries = Book(sheets).choose(Source(file=name), "")
        gather(table, entries, Source(file=name), ())
        recognised = table.dataset == name
    else:
        database = read_database(sheets, CrisisSource(file=name))
        recognised = database.kind == name and bool(database.episodes)
    if not recognised:
        raise InputError(f"Its layout is not that of {name}.")
