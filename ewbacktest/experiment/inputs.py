"""Everything that a run reads, as read: enough to repeat it without the files."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.chronology.chronology import Chronology, Episode
from ewbacktest.chronology.load import load_chronologies
from ewbacktest.chronology.merge import merge
from ewbacktest.chronology.schema import CrisisSettings
from ewbacktest.data import simulate
from ewbacktest.data.load import load_panel
from ewbacktest.data.losses import Losses, LossSettings, load_losses
from ewbacktest.data.panel import Panel, Projection
from ewbacktest.data.periods import label
from ewbacktest.data.publishers import esrb_decisions
from ewbacktest.data.schema import DataSettings, FileSource
from ewbacktest.data.sources.catalogue import SOURCES
from ewbacktest.data.sources.library import Library
from ewbacktest.errors import InputError, listing
from ewbacktest.experiment.editions import load_editions
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.file.schema import Experiment, OtherPanel
from ewbacktest.experiment.outlook.paths import Projected
from ewbacktest.experiment.outlook.scenarios import load_scenarios
from ewbacktest.notices import Mention, about, mentions, notify
from ewbacktest.settings import Settings


@dataclass(frozen=True)
class Evidence:
    panel: Panel
    chronologies: tuple[Chronology, ...] = ()
    losses: Losses | None = None

    def chronology(self, settings: CrisisSettings | None) -> Chronology | None:
        return merge(self.chronologies, settings.rule) if settings else None


@dataclass(frozen=True)
class Inputs:
    home: Evidence
    reference: Evidence | None = None
    decisions: list[dict[str, Any]] = field(default_factory=list)
    files: list[dict[str, Any]] = field(default_factory=list)
    """The source, file name, SHA-256 and credits of each."""
    editions: dict[str, Panel] = field(default_factory=dict)
    confirmations: dict[str, Evidence] = field(default_factory=dict)
    other_crises: tuple[Chronology, ...] = ()
    """Sources that serve robustness alone."""
    scenarios: Projected = field(default_factory=dict)
    previous: list[dict[str, Any]] = field(default_factory=list)
    """Of a publication: the figures of the one before it."""

    @property
    def crisis_sources(self) -> tuple[Chronology, ...]:
        """The chronologies that warnings are judged by."""
        return (self.reference or self.home).chronologies


def _evidence(tables: Experiment | OtherPanel, library: Library, seed: int) -> Evidence:
    panel, crises, losses = load_panel(tables.data, library, seed), tables.crises, tables.losses
    invented = panel.simulated or simulate.NAME in _files((crises, losses and losses.source))
    chronologies = load_chronologies(crises, library, panel, seed) if crises else ()
    # What is given in place of a file remembers where it came from.
    invented |= any(simulate.NAME in x.sources for own in chronologies for x in own.episodes)
    invented |= bool(losses and (own := library.given(losses.source.file, Panel)) and own.simulated)
    return Evidence(
        replace(panel, simulated=invented),
        chronologies,
        load_losses(losses, panel, library, seed) if losses else None,
    )


def _files(value: Any) -> Iterator[str]:
    """Every file that some settings cannot do without."""
    if isinstance(value, LossSettings) and value.optional:
        return
    if isinstance(value, FileSource):
        yield value.file
    elif isinstance(value, Settings | dict):
        yield from _files(tuple(dict(value).values()))
    elif isinstance(value, tuple):
        yield from (file for item in value for file in _files(item))


def _other_crises(
    experiment: Experiment, main: Evidence, library: Library
) -> tuple[Chronology, ...]:
    """The crises for robustness, less named sources that are not at hand: some have no download."""
    sources = experiment.robustness.sources if experiment.robustness else ()
    absent = [s.file for s in sources if s.file in SOURCES and not library.at_hand(s.file)]
    if absent:
        notify(
            f"Robustness goes without {listing(absent)}: not in the data folder or the cache.",
            kind="left_out",
        )
    if not (present := tuple(source for source in sources if source.file not in absent)):
        return ()
    settings = CrisisSettings(sources=present)
    return load_chronologies(settings, library, main.panel, experiment.seed, main.chronologies)


def _with_borrowed_crises(
    home: Evidence, reference: Evidence, settings: CrisisSettings | None
) -> Evidence:
    """The user's data with the reference countries' crisis sources, if they date one in it."""
    chronology, panel = reference.chronology(settings), home.panel
    first, last = ((panel.first + row) * 4 // panel.frequency for row in (0, len(panel) - 1))
    episodes = chronology.episodes if chronology else ()
    own = [x for x in episodes if x.country in panel.countries and first <= x.start <= last + 3]
    if not own:
        return home
    notify(
        "Your crises are taken from the reference countries' sources: ",
        mentions(Mention(x.country, label(x.start, 4), label(x.end, 4)) for x in own),
        ". [crises] gives your own dates.",
        kind="assumed",
    )
    return replace(home, chronologies=reference.chronologies)


def with_own_files(data: DataSettings, candidates: Sequence[Candidate]) -> DataSettings:
    """The ``[data]`` table with the files that estimators bring, as further series."""
    own = {
        name: source
        for candidate in candidates
        for name, source in candidate.estimator.sources().items()
    }
    return data.model_copy(update={"series": data.series | own})


def files_read(library: Library) -> list[dict[str, Any]]:
    return [
        {
            "source": d.source,
            "file": d.path.name,
            "edition": d.edition,
            "sha256": d.sha256,
            "credit": sorted(d.citations),
        }
        for d in library.documents.values()
    ]


def load_inputs(
    experiment: Experiment, candidates: Sequence[Candidate], library: Library
) -> Inputs:
    data = with_own_files(experiment.data, candidates)
    whole = experiment.model_copy(update={"data": data, "robustness": None})
    library.require(_files(whole))
    home, reference = _evidence(whole, library, experiment.seed), None
    scenarios = load_scenarios(experiment.outlook, home.panel, library)
    if table := experiment.international:
        with about("international panel"):
            reference = _evidence(table, library, experiment.seed)
        if reference.panel.frequency != home.panel.frequency:
            raise InputError(
                "The international panel must have the frequency of the national data. "
                "Set data.frequency or international.data.frequency."
            )
        if experiment.crises is None:
            home = _with_borrowed_crises(home, reference, table.crises)
    editions = load_editions(experiment.data, home.panel, library)
    other_crises = _other_crises(experiment, reference or home, library)
    confirmations = {}
    for name, panel in experiment.confirmation.items():
        with about(f"confirmation {name}"):
            confirmations[name] = _evidence(panel, library, experiment.seed)
    rates = pd.DataFrame(columns=["country"])
    if source := experiment.report.decisions:
        document = library.open(source.file, source.encoding)
        document.citations.add(esrb_decisions.CITATION)
        rates = esrb_decisions.read_decisions(document.sheets, source.date_order)
    files = files_read(library)
    decisions = rates[rates["country"].isin(home.panel.countries)].to_dict("records")
    return Inputs(
        home, reference, decisions, files, editions, confirmations, other_crises, scenarios
    )


def _columns(values: Array) -> list[list[float | None]]:
    return [[None if math.isnan(x) else x for x in column] for column in values.T.tolist()]


def _array(columns: list[list[float | None]]) -> Array:
    return np.array(columns, dtype=float).T.copy()


def _plain_projections(projections: Mapping[str, Projection]) -> dict[str, Any]:
    return {
        country: {"first": own.first, "ratio": _columns(np.array([own.ratio]).T)[0], "gdp": own.gdp}
        for country, own in projections.items()
    }


def _projections(plain: dict[str, Any]) -> dict[str, Projection]:
    return {
        country: Projection(own["first"], tuple(np.array(own["ratio"], float)), tuple(own["gdp"]))
        for country, own in plain.items()
    }


def to_plain(inputs: Inputs) -> dict[str, Any]:
    """The inputs as lists and numbers for JSON, at full precision."""

    def chronology(own: Chronology) -> dict[str, Any]:
        return vars(own) | {"episodes": [list(vars(e).values()) for e in own.episodes]}

    def evidence(part: Evidence) -> dict[str, Any]:
        panel = part.panel
        series = {name: _columns(values) for name, values in panel.arrays.items()}
        losses = part.losses and {
            "years": part.losses.years,
            "shares": _columns(part.losses.shares),
        }
        return {
            "frequency": panel.frequency,
            "first": panel.first,
            "countries": panel.countries,
            "in_points": sorted(panel.in_points),
            "hindsight": panel.hindsight,
            "simulated": panel.simulated,
            "cut": panel.cut,
            "annual_sums": sorted(panel.annual_sums),
            "projections": _plain_projections(panel.projections),
            "series": series,
            "chronologies": [chronology(own) for own in part.chronologies],
            "losses": losses,
        }

    reference = evidence(inputs.reference) if inputs.reference else None
    return {
        "home": evidence(inputs.home),
        "abroad": reference,
        "decisions": inputs.decisions,
        "files": inputs.files,
        "editions": {name: evidence(Evidence(x)) for name, x in inputs.editions.items()},
        "confirmations": {name: evidence(x) for name, x in inputs.confirmations.items()},
        "other_crises": [chronology(own) for own in inputs.other_crises],
        "scenarios": {name: _plain_projections(x) for name, x in inputs.scenarios.items()},
        "previous": inputs.previous,
    }


def from_plain(plain: dict[str, Any]) -> Inputs:
    def evidence(part: dict[str, Any]) -> Evidence:
        arrays = {name: _array(x) for name, x in part["series"].items()}
        panel = Panel(
            part["frequency"],
            part["first"],
            tuple(part["countries"]),
            arrays,
            frozenset(part["in_points"]),
            part["hindsight"],
            part["simulated"],
            part["cut"],
            annual_sums=frozenset(part.get("annual_sums", ())),
            projections=_projections(part.get("projections", {})),
        )
        stored = part.get("losses")
        losses = (
            Losses(_array(stored["shares"]), panel.frequency, stored["years"]) if stored else None
        )
        return Evidence(panel, tuple(map(chronology, part["chronologies"])), losses)

    def chronology(part: dict[str, Any]) -> Chronology:
        episodes = tuple(
            Episode(c, a, b, tuple(names), *rest) for c, a, b, names, *rest in part["episodes"]
        )
        coverage = {c: tuple((a, b) for a, b in spans) for c, spans in part["coverage"].items()}
        return Chronology(part["name"], episodes, coverage, tuple(part["citations"]))

    reference = evidence(plain["abroad"]) if plain["abroad"] else None
    return Inputs(
        evidence(plain["home"]),
        reference,
        plain["decisions"],
        plain["files"],
        {name: evidence(x).panel for name, x in plain.get("editions", {}).items()},
        {name: evidence(x) for name, x in plain.get("confirmations", {}).items()},
        tuple(map(chronology, plain.get("other_crises", ()))),
        {name: _projections(x) for name, x in plain.get("scenarios", {}).items()},
        plain.get("previous", []),
    )
