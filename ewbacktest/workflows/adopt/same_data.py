"""Whether a run is of an experiment: whether publishing from the file gives the run's guide."""

from pathlib import PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.data.load import load_panel
from ewbacktest.data.panel import Panel
from ewbacktest.data.periods import FREQUENCY_NAMES
from ewbacktest.data.schema import DataSettings
from ewbacktest.data.sources.catalogue import SOURCES
from ewbacktest.data.sources.library import Library
from ewbacktest.errors import InputError, listing
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.file.reader import ExperimentFile
from ewbacktest.experiment.file.schema import Experiment
from ewbacktest.notices import collect, notify
from ewbacktest.workflows.definitions import defined_alike, sources_of
from ewbacktest.workflows.stored import Stored

_SAME = 1e-9
_REVISED_LEVEL, _REVISED_MOVES = 0.2, 0.7
"""A publisher's revision, a new base year among them, leaves most values within this share of the
old, and their changes from period to period at least this correlated with the old."""


def check_same_settings(file: ExperimentFile, stored: Stored) -> None:
    """Refuse a run that had other settings for the gap or the guide, as ``--set`` may give it."""

    def deciding(experiment: Experiment) -> dict[str, Any]:
        buffer = {f"buffer.{x}": getattr(experiment.buffer, x) for x in ("cap", "neutral", "step")}
        return {"evaluation.history": experiment.evaluation.history, **buffer}

    ours, theirs = deciding(file.experiment), deciding(stored.experiment)
    for key in (key for key in ours if ours[key] != theirs[key]):
        here, there = (
            f"no {key}" if x is None else f"{key} = {x:g}" for x in (ours[key], theirs[key])
        )
        raise InputError(
            f"The run had {there}, but {file.place} has {here}, so a publication would not give "
            "the run's guide. Put the run's setting into the file, or run the file as it is."
        )


def check_same_data(
    file: ExperimentFile, stored: Stored, candidate: Candidate, library: Library
) -> None:
    """Refuse a run of other data. The same sources may have been cut, extended or revised."""
    then, own = stored.experiment.data, candidate.estimator.sources()
    now = file.experiment.data
    names = dict.fromkeys(["ratio", *candidate.estimator.reads(stored.panel)])
    # Only what the method reads is loaded, and only as far as the run read it.
    needed = {key for name in names for key in sources_of(name, now)}
    series = {key: x for key, x in now.series.items() if key in needed} | own
    now = now.model_copy(update={"series": series, "sectors": {}, "end": then.end})
    alike = {name: _same_sources(name, then, now) for name in names if name not in own}
    same_countries = (then.countries, then.without) == (now.countries, now.without)

    files = {x.file for name in names for x in sources_of(name, now).values()}
    absent = [name for name in files if name in SOURCES and not library.at_hand(name)]
    if absent and same_countries and all(alike.values()):
        notify(
            f"{listing(absent)} is not at hand, so only the settings were held against the run's.",
            kind="assumed",
        )
        return
    with collect():  # a run or a publication says it all
        panel = load_panel(now, library, file.experiment.seed)
    if why := _other_sample(stored.panel, panel, same_countries and alike["ratio"]):
        raise _of_other_data(file, why)
    for name in names:
        if name not in panel:
            raise _of_other_data(file, f'"{candidate.name}" reads "{name}", which the file lacks')
        was, found = _in_common(stored.panel[name], panel[name])
        if was.notna().any(axis=None) and np.allclose(was, found, _SAME, _SAME, equal_nan=True):
            continue
        if not (alike.get(name, True) and _is_a_revision(was, found)):
            raise _of_other_data(file, f'its series "{name}" differs{_example(was, found)}')
        notify(
            f'"{name}" was revised since the run{_example(was, found)}. A publication will use '
            "the revised data.",
            kind="adjusted",
            series=name,
        )


def _of_other_data(file: ExperimentFile, why: str) -> InputError:
    return InputError(
        f"The run is of other data than {file.place}: {why}. Run {file.place}, and adopt from "
        "that run."
    )


def _same_sources(name: str, then: DataSettings, now: DataSettings) -> bool:
    """Whether a series is defined alike, in files of the same names."""

    def files(data: DataSettings) -> list[str]:
        return sorted(PureWindowsPath(x.file).name for x in sources_of(name, data).values())

    return defined_alike(name, then, now) and files(then) == files(now)


def _other_sample(then: Panel, now: Panel, chosen_alike: bool) -> str:
    """How the frequencies or the countries differ. A publisher may add a country, or drop one."""
    if then.frequency != now.frequency:
        return f"it is {FREQUENCY_NAMES[then.frequency]}, and not {FREQUENCY_NAMES[now.frequency]}"
    ours, theirs = set(now.countries), set(then.countries)
    if ours != theirs and not (chosen_alike and len(ours & theirs) > len(ours ^ theirs)):
        return f"it is of {listing(then.countries, 3)}, and not of {listing(now.countries, 3)}"
    return ""


def _in_common(was: pd.DataFrame, now: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Both series in the countries of both, each as far as both go."""
    was, now = was.align(now, "inner", axis=1)
    was, now = was.align(now, "outer", axis=0)
    reached = was.bfill().notna() & now.bfill().notna()
    return was.where(reached), now.where(reached)


def _is_a_revision(was: pd.DataFrame, now: pd.DataFrame) -> bool:
    with np.errstate(all="ignore"):
        level = (now / was - 1).abs().median().median()
        moves = was.diff().corrwith(now.diff()).median()
    return bool(level <= _REVISED_LEVEL and moves >= _REVISED_MOVES)


def _example(was: pd.DataFrame, now: pd.DataFrame) -> str:
    """The largest difference, as the end of a sentence."""
    distance = (now - was).abs().stack().dropna()
    if not (distance > _SAME).any():
        return " in the periods that it covers"
    period, country = distance.idxmax()
    then, today = was.loc[period, country], now.loc[period, country]
    return f" ({country} {period} is {then:.5g} in the run, and {today:.5g} now)"
