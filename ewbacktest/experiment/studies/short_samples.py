"""Foresight against years of history, on the real panel."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.arrays import ages
from ewbacktest.errors import InputError
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.decision.verdict import LaterGain, Verdict
from ewbacktest.evaluation.inference import resampling
from ewbacktest.evaluation.inference.paired import paired, paired_table
from ewbacktest.evaluation.outcomes import tabulated, tallies
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.scorecard import measure
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.racing import check_incumbent, estimate_all, make_race
from ewbacktest.notices import about, notify
from ewbacktest.workers import Workers

_MORE_YEARS = (5, 10)


def with_history(
    race: Race, candidates: Sequence[Candidate], history: int | None, workers: Workers
) -> Race:
    """The same race, with every reading held to so many observations, or to none."""
    entered = [candidate for candidate in candidates if candidate.name in race.indicators]
    length = f"history of {history}" if history else "whole history"
    with about(length):
        estimates = estimate_all(entered, race.panel, history, workers, f" ({length})")
        check_incumbent(estimates, race.incumbent)
    settings = race.settings.model_copy(update={"history": history})
    buffer = race.indicators[race.incumbent].guide.settings
    return make_race(
        race.panel, race.chronology, entered, estimates, settings, buffer, losses=race.losses
    )


def later_gains(
    race: Race, candidates: Sequence[Candidate], verdict: Verdict, workers: Workers
) -> Iterator[LaterGain]:
    """The gain of the gap that is advised, on the same outcomes and on longer histories."""
    history, rival = race.settings.history, verdict.advised
    if history is None or rival == race.incumbent:
        return
    pair = [x for x in candidates if x.name in (race.incumbent, rival)]
    counting = [x for x in verdict.outcomes.values() if x.counts]
    for years in _MORE_YEARS:
        try:
            longer = with_history(race, pair, history + years * race.panel.frequency, workers)
        except InputError as error:
            notify(f"The gain with {years} more years is not known. {error}", kind="failed")
            return
        still = tallies(longer)
        if rival not in longer.indicators or not all(still[x.outcome].counts for x in counting):
            said = f"Too few crises or losses follow {years} more years of data to show the gain."
            notify(said, kind="left_out")
            return
        case, weights = Case.of(longer, rival), resampling.pooled(longer)
        own, theirs = (
            np.mean([measure(x.criterion, each, weights).value for x in counting])
            for each in (case, case.incumbent)
        )
        yield LaterGain(more_years=years, gain=own - theirs)


def short_samples_table(
    race: Race, candidates: Sequence[Candidate], years: Sequence[int], seed: int, workers: Workers
) -> pd.DataFrame:
    """Every estimator against the incumbent, at each length of history.

    Longer histories are scored on fewer periods, so ``common_auroc`` holds the periods fixed.
    """
    frequency = race.panel.frequency
    longest = ages(np.isfinite(race.panel.values("ratio"))) >= max(years) * frequency - 1
    weights, criteria = resampling.pooled(race), tabulated(race).values()
    uncut = with_history(race, candidates, None, workers) if race.settings.history else race

    def rows(length: int) -> list[dict[str, Any]]:
        short, found = with_history(race, candidates, length * frequency, workers), []
        for name in short.indicators:
            case, beside = Case.of(short, name), {}
            if whole := uncut.indicators.get(name):
                beside["whole_history"] = Case(uncut, whole, case.sample & whole.usable)
            beside["common"] = replace(case, sample=case.sample & longest)
            found.append(
                {"years": length, "estimator": name}
                | paired(case, seed).columns()
                | {
                    f"{prefix}_{key}": measure(key, own, weights).value
                    for key in criteria
                    for prefix, own in beside.items()
                }
                | {"note": ""}
            )
        return found + [
            {"years": length, "estimator": name, "note": cause}
            for name, cause in short.failed.items()
        ]

    found = workers.map(rows, [(length,) for length in sorted(set(years))], "Short histories")
    return paired_table(row for own in found for row in own)
