"""Crisis sources without a run: the work of ``ewbacktest crises``."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ewbacktest.chronology.databases import NAMED
from ewbacktest.chronology.load import OWN_OPTIONS, load_chronologies
from ewbacktest.chronology.merge import disagreements, merge
from ewbacktest.chronology.schema import CrisisSettings
from ewbacktest.data import simulate
from ewbacktest.data.countries import economy
from ewbacktest.data.sources.library import Library
from ewbacktest.errors import InputError, listing, plural
from ewbacktest.notices import notify
from ewbacktest.settings import validate


def crisis_listing(
    sources: Sequence[str],
    rule: str,
    countries: Sequence[str],
    shown: str,
    changes: Mapping[str, Any],
    library: Library,
) -> pd.DataFrame:
    """The episodes of some sources, as a table.

    ``shown`` is merged, unmerged or disagreements. A key of ``changes`` may begin with a source's
    name; else it goes to the database that has such a setting, or to all.
    """
    tables = [{"file": source} for source in sources]
    for key, value in changes.items():
        source, _, setting = key.rpartition(".")
        if source and source not in sources:
            raise InputError(
                f'--set {key}: "{source}" is not among the sources, {listing(sources)}.'
            )
        for table in tables:
            if table["file"] in ([source] if source else _takers(setting, sources)):
                table[setting] = value
    settings = validate(CrisisSettings, {"sources": tables, "rule": rule}, "crises")
    chronologies = load_chronologies(settings, library)
    for own in chronologies:
        notify(
            f"{own.name}: {plural(len(own.episodes), 'episode')} before merging."
            f" {' '.join(own.citations)}".strip(),
            kind="other",
        )
    if shown == "unmerged":
        table = pd.concat([own.table() for own in chronologies], ignore_index=True)
    else:
        table = (
            disagreements(chronologies)
            if shown == "disagreements"
            else merge(chronologies, settings.rule).table()
        )
    wanted = [economy(country) for country in countries]
    if unknown := [c for c in wanted if not any(c in own.coverage for own in chronologies)]:
        raise InputError(f"No source covers {listing(unknown)}.")
    table = table[table["country"].isin(wanted)] if wanted else table
    return table.assign(simulated=True) if simulate.NAME in sources else table


def _takers(setting: str, sources: Sequence[str]) -> Sequence[str]:
    named = [name for name in sources if name in NAMED and setting in NAMED[name].OPTIONS]
    files = [name for name in sources if name not in NAMED]
    return (files if setting in OWN_OPTIONS else []) or named or sources
