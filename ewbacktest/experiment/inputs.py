"""Everything that a run reads, as read: enough to repeat it without the files."""

import math
from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.chronology.chronology import Chronology, Episode
from ewbacktest.chronology.load import load_chronologies
from ewbacktest.chronology.schema import CrisisSettings
from ewbacktest.data import simulate
from ewbacktest.data.load import load_panel
from ewbacktest.data.panel import Panel
from ewbacktest.data.publishers import esrb_decisions
from ewbacktest.data.schema import DataSettings
from ewbacktest.data.sources.library import Library
from ewbacktest.errors import InputError
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.file.schema import Experiment


@dataclass(frozen=True)
class Evidence:
    panel: Panel
    chronologies: tuple[Chronology, ...] = ()


@dataclass(frozen=True)
class Inputs:
    home: Evidence
    abroad: Evidence | None = None
    decisions: list[dict[str, Any]] = field(default_factory=list)
    files: list[dict[str, Any]] = field(default_factory=list)
    """The source, file name, SHA-256 and credits of each."""

    @property
    def crisis_sources(self) -> tuple[Chronology, ...]:
        """Those that warnings are judged by."""
        return (self.abroad or self.home).chronologies


def _evidence(
    data: DataSettings, crises: CrisisSettings | None, library: Library, seed: int
) -> Evidence:
    panel = load_panel(data, library, seed)
    if crises is None:
        return Evidence(panel)
    invented = panel.simulated or any(source.file == simulate.NAME for source in crises.sources)
    return Evidence(
        replace(panel, simulated=invented), load_chronologies(crises, library, panel, seed)
    )


def load_inputs(
    experiment: Experiment, candidates: Sequence[Candidate], library: Library
) -> Inputs:
    own = {
        name: source
        for candidate in candidates
        for name, source in candidate.estimator.sources().items()
    }
    data = experiment.data.model_copy(update={"series": experiment.data.series | own})
    home, abroad = _evidence(data, experiment.crises, library, experiment.seed), None
    if lender := experiment.international:
        abroad = _evidence(lender.data, lender.crises, library, experiment.seed)
        if abroad.panel.frequency != home.panel.frequency:
            raise InputError(
                "The international panel must have the frequency of the national data. "
                "Set data.frequency or international.data.frequency."
            )
    rates = pd.DataFrame(columns=["country"])
    if source := experiment.report.decisions:
        document = library.open(source.file, source.encoding)
        document.citations.add(esrb_decisions.CITATION)
        rates = esrb_decisions.read_decisions(document.sheets, source.date_order)
    files = [
        {"source": d.source, "file": d.path.name, "sha256": d.sha256, "credit": sorted(d.citations)}
        for d in library.documents.values()
    ]
    return Inputs(
        home, abroad, rates[rates["country"].isin(home.panel.countries)].to_dict("records"), files
    )


def to_plain(inputs: Inputs) -> dict[str, Any]:
    """As lists and numbers for JSON, at full precision."""

    def evidence(part: Evidence) -> dict[str, Any]:
        panel = part.panel
        series = {
            name: [[None if math.isnan(x) else x for x in column] for column in values.T.tolist()]
            for name, values in panel.arrays.items()
        }
        chronologies = [
            asdict(c) | {"episodes": [astuple(e) for e in c.episodes]} for c in part.chronologies
        ]
        return {
            "frequency": panel.frequency,
            "first": panel.first,
            "countries": panel.countries,
            "in_points": sorted(panel.in_points),
            "hindsight": panel.hindsight,
            "simulated": panel.simulated,
            "cut": panel.cut,
            "series": series,
            "chronologies": chronologies,
        }

    abroad = evidence(inputs.abroad) if inputs.abroad else None
    return {
        "home": evidence(inputs.home),
        "abroad": abroad,
        "decisions": inputs.decisions,
        "files": inputs.files,
    }


def from_plain(plain: dict[str, Any]) -> Inputs:
    def evidence(part: dict[str, Any]) -> Evidence:
        arrays = {name: np.array(x, dtype=float).T.copy() for name, x in part["series"].items()}
        panel = Panel(
            part["frequency"],
            part["first"],
            tuple(part["countries"]),
            arrays,
            frozenset(part["in_points"]),
            part["hindsight"],
            part["simulated"],
            part["cut"],
        )
        return Evidence(panel, tuple(map(chronology, part["chronologies"])))

    def chronology(part: dict[str, Any]) -> Chronology:
        episodes = tuple(
            Episode(c, a, b, tuple(names), *rest) for c, a, b, names, *rest in part["episodes"]
        )
        coverage = {c: tuple((a, b) for a, b in spans) for c, spans in part["coverage"].items()}
        return Chronology(part["name"], episodes, coverage, tuple(part["citations"]))

    abroad = evidence(plain["abroad"]) if plain["abroad"] else None
    return Inputs(evidence(plain["home"]), abroad, plain["decisions"], plain["files"])
