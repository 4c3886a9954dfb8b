"""Open a file of data, whether it is given by a path, by a name or as a DataFrame."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

import pandas as pd

from ewbacktest.data.files.sheets import Sheet, from_frame, read_bytes, read_sheets
from ewbacktest.data.periods import label
from ewbacktest.data.sources import editions
from ewbacktest.data.sources.cache import cache_folder, downloaded_on
from ewbacktest.data.sources.catalogue import SOURCES
from ewbacktest.errors import InputError, listing, plural, suggestion
from ewbacktest.notices import collect, notify

T = TypeVar("T")


@dataclass(eq=False)
class Document:
    """One input file, read once, so that its hash is of the bytes that were used."""

    source: str
    path: Path
    content: bytes
    encoding: str | None = None
    frame: pd.DataFrame | None = None
    citations: set[str] = field(default_factory=set)

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    @cached_property
    def sheets(self) -> list[Sheet]:
        if self.frame is not None:
            return [from_frame(self.frame, self.source)]
        return read_sheets(self.content, self.path.name, self.encoding)

    @cached_property
    def edition(self) -> str:
        """The last period of a named source that its publisher replaces in place; else empty."""
        dated = self.source in SOURCES and SOURCES[self.source].choice == "last period"
        period = editions.last_period(self.sheets) if dated else None
        return editions.as_label(period) if period else ""


def set_frames_aside(value: Any, frames: dict[str, pd.DataFrame]) -> Any:
    """A copy of some settings in which each DataFrame or Series is a name, kept in ``frames``."""
    if isinstance(value, pd.DataFrame | pd.Series):
        name = f"DataFrame {len(frames) + 1}"
        frames[name] = (
            value.to_frame(value.name or "value") if isinstance(value, pd.Series) else value
        )
        return name
    if isinstance(value, Mapping):
        return {key: set_frames_aside(item, frames) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [set_frames_aside(item, frames) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _plain(value: Any) -> Any:
    if isinstance(value, frozenset):
        return sorted(value)
    return value.tolist() if hasattr(value, "tolist") else repr(value)


class Library:
    """Opens paths, named sources and DataFrames, and remembers what it opened."""

    def __init__(
        self,
        base: Path = Path(),
        data_dir: str | os.PathLike[str] | None = None,
        frames: Mapping[str, Any] | None = None,
    ) -> None:
        folder = data_dir or os.environ.get("EWBACKTEST_DATA")
        self.base, self._frames = base, frames or {}
        self.data_dir = Path(folder) if folder else None
        self.documents: dict[tuple[str, str | None], Document] = {}
        self._reaches: dict[tuple[Path, int], int] = {}

    def open(
        self, source: str, encoding: str | None = None, bundled: Mapping[str, Path] | None = None
    ) -> Document:
        if (source, encoding) not in self.documents and source in self._frames:
            if not isinstance(frame := self._frames[source], pd.DataFrame):
                raise InputError(f"{source} cannot stand there. Give a DataFrame or a path.")
            content = frame.to_csv(lineterminator="\n").encode()
            self.documents[source, encoding] = Document(source, Path(source), content, frame=frame)
        elif (source, encoding) not in self.documents:
            path = self._locate(source, bundled or {})
            document = Document(source, path, read_bytes(path), encoding)
            if source in SOURCES:
                self._announce(document)
            self.documents[source, encoding] = document
        return self.documents[source, encoding]

    def given(self, source: str, kind: type[T]) -> T | None:
        """The Panel or Chronology that was given in place of a file, if it was."""
        if not isinstance(found := self._frames.get(source), kind):
            return None
        if (source, None) not in self.documents:
            state = [getattr(found, own.name) for own in fields(cast(Any, found))]
            content = json.dumps(state, default=_plain, sort_keys=True).encode()
            self.documents[source, None] = Document(source, Path(source), content)
        return found

    def require(self, sources: Iterable[str]) -> None:
        """Have every named source among these at hand, or name all that are not in one error."""
        names = [name for name in dict.fromkeys(sources) if name in SOURCES]
        self.obtain([name for name in names if not self._files(name)])

    def at_hand(self, name: str) -> Path | None:
        """A named source's newest file in the data folder or the cache. Of equals, the first."""
        files, choice = self._files(name), SOURCES[name].choice
        if len(files) < 2 or choice == "first pattern":
            return files[0] if files else None
        return max(files, key=editions.release if choice == "release" else self._reach)

    def obtain(self, names: Iterable[str]) -> dict[str, Path]:
        """Get named sources that are not at hand. This library never downloads, and says so."""
        if names := list(names):
            raise InputError(by_hand(dict.fromkeys(names, "downloads are switched off")))
        return {}

    def _files(self, name: str) -> list[Path]:
        if self.data_dir and not self.data_dir.is_dir():
            raise InputError(
                f"The data folder {self.data_dir} does not exist. "
                "Check --data-dir or EWBACKTEST_DATA."
            )
        folders = dict.fromkeys(filter(None, [self.data_dir, cache_folder()]))
        return [path for folder in folders for path in editions.files_in(folder, SOURCES[name])]

    def _reach(self, path: Path) -> int:
        """The last month of a file's data; -1 if that cannot be told."""
        key = path, path.stat().st_mtime_ns
        if key not in self._reaches:
            try:
                with collect():
                    period = editions.last_period(read_sheets(read_bytes(path), path.name))
            except InputError:
                period = None
            self._reaches[key] = editions.month_of(period) if period else -1
        return self._reaches[key]

    def _announce(self, document: Document) -> None:
        name, path = document.source, document.path
        if others := [other for other in self._files(name) if other != path]:
            unused = listing(self._described(name, other) for other in others)
            edition = f", with data to {document.edition}" if document.edition else ""
            notify(
                f"{name} is {self._short(path)}{edition}, and not {unused}. "
                "To use another edition, give its path.",
                kind="assumed",
            )
        if path.parent == cache_folder() != self.data_dir and SOURCES[name].address:
            day = downloaded_on(path, document.sha256)
            notify(
                f"{name} is the copy cached on {day}, {(date.today() - day).days} days "
                f"ago. `ewbacktest fetch {name}` refreshes it.",
                kind="stale",
            )

    def _described(self, name: str, path: Path) -> str:
        if SOURCES[name].choice != "last period":
            return self._short(path)
        month = self._reach(path)
        return f"{self._short(path)} ({f'to {label(month, 12)}' if month >= 0 else 'unreadable'})"

    def _short(self, path: Path) -> str:
        """A path without the user's folders, since notices are passed on with the results."""
        if self.data_dir and path.is_relative_to(self.data_dir) and path.parent != cache_folder():
            return path.relative_to(self.data_dir).as_posix()
        return f"the cache's {path.name}"

    def _locate(self, source: str, bundled: Mapping[str, Path]) -> Path:
        if source in bundled:
            return bundled[source]
        if source in SOURCES:
            return self.at_hand(source) or self.obtain([source])[source]
        if "\0" in source or len(source) > 1000:
            raise InputError(f"{source[:40]!r} is not a file name.")
        path = self.base / Path(source).expanduser()
        if "\\" in source and not path.exists():  # written on Windows
            path = self.base / source.replace("\\", "/")
        if not path.suffix and not path.exists():
            raise InputError(
                f'"{source}" is neither a file nor a named source. '
                f"{suggestion(source, [*SOURCES, *bundled])}"
            )
        return path


def by_hand(causes: Mapping[str, str]) -> str:
    """What to get and where to put it, for named sources and why each is not here."""
    lines = [f"{plural(len(causes), 'file')} could not be downloaded."]
    for name, cause in causes.items():
        source = SOURCES[name]
        lines.append(
            f"  {name}: {cause}. Get {source.address}"
            if source.address
            else f"  {name}: it has no download. Get {source.patterns[0].replace('*', '')} from "
            f"{source.publisher}."
        )
    lines.append(
        f"Put what you get by hand in {cache_folder()}, or in a folder that you name with "
        "--data-dir or EWBACKTEST_DATA."
    )
    return "\n".join(lines)
