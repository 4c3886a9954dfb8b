"""The one record of each gap with its thresholds. Every guide in a run's files is read from it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ewbacktest.evaluation import thresholds
from ewbacktest.evaluation.guide import BASEL_THRESHOLDS, Guide
from ewbacktest.evaluation.race import Race
from ewbacktest.experiment.file.grid import Candidate


def proposed_guides(race: Race, candidates: Sequence[Candidate]) -> dict[str, Guide]:
    """What today's data would give each estimator. The Basel gap keeps 2 and 10."""
    found = {}
    for candidate in (x for x in candidates if x.name in race.indicators):
        settings = race.indicators[candidate.name].guide.settings
        if candidate.is_basel and race.indicators[candidate.name].estimate.in_points:
            found[candidate.name] = Guide.between(*BASEL_THRESHOLDS, settings, "basel")
        else:
            found[candidate.name] = thresholds.proposed_guide(race, candidate.name)
    return found


def as_published(race: Race, proposed: Mapping[str, Guide], advised: str, chosen: str) -> Race:
    """The race with the guides that are shown. A gap that is advised takes the proposed
    thresholds, and so does a chosen one that has no thresholds but those of equal cost. Numbers
    that the experiment gives always stand."""
    indicators = dict(race.indicators)
    for name in {advised, chosen} - {race.incumbent}:
        basis = indicators[name].guide.basis
        if basis == "equal-cost" or (name == advised and basis != "given"):
            indicators[name] = replace(indicators[name], guide=proposed[name])
    return replace(race, indicators=indicators)


def guides_table(race: Race, proposed: Mapping[str, Guide] | None = None) -> pd.DataFrame:
    """``guides.csv``: the thresholds of each estimator in each country."""
    names, size = list(race.indicators), len(race.panel.countries)

    def ends(guides: Sequence[Guide], end: int) -> np.ndarray:
        return np.concatenate([np.broadcast_to(guide.today[end], size) for guide in guides])

    own = [race.indicators[name].guide for name in names]
    columns = {
        "estimator": np.repeat(np.array(names, dtype=object), size),
        "country": np.tile(np.array(race.panel.countries, dtype=object), len(names)),
        "lower": ends(own, 0),
        "upper": ends(own, 1),
        "basis": np.repeat(np.array([guide.basis for guide in own], dtype=object), size),
    }
    if proposed is not None:
        columns["depth"] = np.tile(thresholds.depth_today(race), len(names))
        columns["proposed_lower"] = ends([proposed[name] for name in names], 0)
        columns["proposed_upper"] = ends([proposed[name] for name in names], 1)
    return pd.DataFrame(columns | {"looks_ahead": np.repeat([x.in_sample for x in own], size)})
