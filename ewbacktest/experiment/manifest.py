"""The manifest: what was run, on what, with which versions."""

import platform
from collections.abc import Sequence
from contextlib import suppress
from importlib import metadata
from typing import Any

from ewbacktest import __version__
from ewbacktest.data.periods import FREQUENCY_NAMES
from ewbacktest.estimators import registry
from ewbacktest.estimators.base import Estimator
from ewbacktest.estimators.description import Description, Words
from ewbacktest.evaluation.criteria.own import to_store
from ewbacktest.evaluation.scorecard import Scorecard
from ewbacktest.experiment import result
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.file.schema import Experiment
from ewbacktest.experiment.inputs import Inputs
from ewbacktest.notices import Collected

_PACKAGES = ("numpy", "pandas", "scipy", "statsmodels", "scikit-learn", "linearmodels")


def make_manifest(
    experiment: Experiment,
    candidates: Sequence[Candidate],
    inputs: Inputs,
    card: Scorecard,
    shown: dict[str, Any],
    notices: Collected,
) -> dict[str, Any]:
    race, bootstrap = card.race, card.bootstraps[card.race.judging]
    sample = {
        "countries": int(race.sample.any(axis=0).sum()),
        "scored": int(race.sample.sum()),
        "crises": len(race.judging.warned_crises),
        "losses": int(race.judging.judged("losses").sum()),
        "borrowed_countries": int(race.judging.sample.any(axis=0).sum()) if race.reference else 0,
        "history": race.judging.settings.history,
        "matched": race.matched,
        "tied": sorted(
            {n for own in {race, race.judging} for n, x in own.indicators.items() if x.has_ties}
        ),
        "resampling": None if isinstance(bootstrap, str) else bootstrap.method,
    }
    manifest = common_manifest(experiment, candidates, inputs, shown, notices)
    manifest["simulated"] = race.simulated
    manifest["sample"] |= sample
    if criteria := to_store():
        manifest["criteria"] = criteria
    return manifest


def common_manifest(
    experiment: Experiment,
    candidates: Sequence[Candidate],
    inputs: Inputs,
    shown: dict[str, Any],
    notices: Collected,
) -> dict[str, Any]:
    """What the manifests of a run and of a publication share."""
    packages = {"ewbacktest": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            packages[package] = metadata.version(package)
    panel = inputs.home.panel
    credits = [text for file in inputs.files for text in file["credit"]]
    descriptions = {
        x.name: _description(x.estimator, panel.frequency)._asdict()
        for x in candidates
        if _is_the_users(x.estimator)
    }
    return {
        "format": result.FORMAT,
        "simulated": panel.simulated,
        "experiment": experiment.model_dump(mode="json", exclude_none=True),
        "inputs": inputs.files,
        "packages": packages,
        "sample": {"frequency": FREQUENCY_NAMES[panel.frequency]},
        **({"descriptions": descriptions} if descriptions else {}),
        "shown": shown,
        "notices": list(notices),
        "notice_records": result.NOTICE_RECORDS.dump_python(
            notices.records, mode="json", exclude_defaults=True
        ),
        "citations": list(
            dict.fromkeys(filter(None, [*credits, *(e.estimator.citation for e in candidates)]))
        ),
    }


def _is_the_users(estimator: Estimator) -> bool:
    """Whether it is or holds a user's method, whose code may be gone when the report is drawn."""
    if not registry.is_built_in(estimator.method):
        return True
    members = getattr(estimator, "members", ())
    return any(_is_the_users(member) for member in members if isinstance(member, Estimator))


def _description(estimator: Estimator, frequency: int) -> Description:
    def label(member: object) -> str:
        if isinstance(member, Estimator):
            return _description(member, frequency).label
        return str(member)

    return registry.description(estimator, Words.of(estimator.series, frequency, label))
