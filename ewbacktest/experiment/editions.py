"""Earlier editions of the ratio: files, the cache's earlier downloads, and stored runs."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ewbacktest.data.load import load_panel
from ewbacktest.data.panel import Panel
from ewbacktest.data.schema import DataSettings, Source
from ewbacktest.data.sources.cache import earlier_editions
from ewbacktest.data.sources.catalogue import SOURCES
from ewbacktest.data.sources.library import Library
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import Mention, collect, mentions, notify, pass_on

AUTO = "auto"
"""In ``data.vintages``: every run under ``runs/`` that read the same series."""
_OF_THE_FILE = {"file", "sheet", "encoding"}


def load_editions(data: DataSettings, today: Panel, library: Library) -> dict[str, Panel]:
    """By the period in which each ends. Those that were gathered count if they end earlier than
    today's data, and in a period of their own."""
    editions: dict[str, Panel] = {}
    for source in data.vintages:
        if source.file != AUTO:
            panel = _fitting(_read(source, data, today, library), today, source.file)
            end = _end(panel)
            editions[f"{end} ({len(editions) + 1})" if end in editions else end] = panel
    for source in _gathered(data):
        try:
            panel = _fitting(_read(source, data, today, library), today, source.file)
        except InputError as error:
            notify(f"An earlier edition is passed over: {error}", kind="left_out")
            continue
        if _end(panel) < _end(today) and _end(panel) not in editions:
            editions[_end(panel)] = panel
            notify(
                f"{source.file} serves as the edition of ",
                mentions([Mention(period=_end(panel))]),
                ".",
                kind="assumed",
            )
    return dict(sorted(editions.items()))


def _end(panel: Panel) -> str:
    return panel.label(np.flatnonzero(np.isfinite(panel.values("ratio")).any(axis=1))[-1])


def _gathered(data: DataSettings) -> Iterator[Source]:
    if data.ratio and data.ratio.file in SOURCES:
        yield from (Source(file=str(path)) for path in earlier_editions(data.ratio.file))
    if any(source.file == AUTO for source in data.vintages):
        wanted = _series(data.model_dump(mode="json"))
        for path in sorted(Path("runs").glob("*/inputs.json")):
            try:
                stored = json.loads(path.with_name("manifest.json").read_text("utf-8"))
                if _series(stored["experiment"]["data"]) == wanted:
                    yield Source(file=str(path.parent.absolute()))
            except (OSError, ValueError, KeyError, TypeError):
                notify(
                    f"{path.parent} cannot be read as a run, so it serves as no edition.",
                    kind="left_out",
                )


def _series(data: dict[str, Any]) -> list[Any]:
    """What decides which series a run read. A run that cut the data short was no edition."""
    sources = [data.get(role) and Source(**data[role]) for role in ("ratio", "credit", "gdp")]
    return [*sources, data.get("end"), data.get("exclude") or None]


def _read(source: Source, data: DataSettings, today: Panel, library: Library) -> Panel:
    if (folder := library.base / source.file).is_dir():
        try:
            home = json.loads((folder / "inputs.json").read_text("utf-8"))["home"]
            ratio = np.array(home["series"]["ratio"], dtype=float).T
            return Panel(home["frequency"], home["first"], (*home["countries"],), {"ratio": ratio})
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(f"data.vintages: {folder} is not the folder of a run.") from None
    if data.ratio:  # the same series, prepared in the same way, unless the edition says otherwise
        inherited = data.ratio.model_fields_set - source.model_fields_set - _OF_THE_FILE
        source = source.model_copy(update={key: getattr(data.ratio, key) for key in inherited})
    alone: dict[str, Any] = {"ratio": source, "credit": None, "gdp": None, "series": {}}
    alone["sectors"] = {}
    alone["countries"] = data.countries if len(today.countries) == 1 else ()
    with collect() as notices:
        panel = load_panel(data.model_copy(update=alone), library, keep_aggregates=True)
    pass_on(replace(record, panel=f"edition of {_end(panel)}") for record in notices.records)
    return panel


def _fitting(edition: Panel, today: Panel, name: str) -> Panel:
    if edition.frequency != today.frequency:
        raise InputError(f"data.vintages: {name} has another frequency than the data.")
    if not (shared := [country for country in today.countries if country in edition.countries]):
        raise InputError(
            f"data.vintages: {name} has {listing(edition.countries)}, and none of "
            f"{listing(today.countries)}. Give it a `country`, or remove it."
        )
    return edition.only(shared)
