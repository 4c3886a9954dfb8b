"""All fits of a run, and the fitted models as indicators that the verdict can test."""

from collections.abc import Sequence
from operator import call
from typing import NamedTuple

import numpy as np

from ewbacktest.estimators.base import Estimate
from ewbacktest.evaluation.guide import Guide
from ewbacktest.evaluation.out_of_sample.predictions import Backtest, Cases, Predictions
from ewbacktest.evaluation.out_of_sample.schema import OutOfSampleSettings
from ewbacktest.evaluation.race import Indicator, Race
from ewbacktest.notices import notify
from ewbacktest.workers import Workers


class Fitted(NamedTuple):
    """One scheme of folds, with the predictions of each estimator's logit and of each model."""

    backtest: Backtest
    predictions: list[Predictions]


def fit_all(
    race: Race, settings: OutOfSampleSettings | None, seed: int, workers: Workers
) -> list[Fitted]:
    """Make every fit of every scheme that has folds to learn from."""
    if settings is None:
        return []
    if race.chronology is None:
        notify("Without crises, no warning model is fitted out of sample.", kind="left_out")
        return []
    cases, found = Cases(race, settings.publication_lag), []
    backtests = [Backtest(race, cases, settings, x, seed) for x in dict.fromkeys(settings.schemes)]
    fits = [(fit,) for backtest in backtests for fit in backtest.fits]
    made = iter(workers.map(call, fits, "Out of sample"))
    for backtest in backtests:
        predictions = list(backtest.predictions(made))
        if any(p.attempted.any() for p in predictions):
            found.append(Fitted(backtest, predictions))
        else:
            said = (
                f"Out of sample, {backtest.scheme} is skipped: no fold can learn from two crises."
            )
            notify(said, kind="left_out")
    return found


def model_indicators(fitted: Sequence[Fitted]) -> list[Indicator]:
    """The readings of the models that predict in real time, each like a gap without a guide."""
    found = []
    for backtest, predictions in (x for x in fitted if x.backtest.scheme == "recursive"):
        race, cases = backtest.race, backtest.cases
        guide = Guide(race.indicators[race.incumbent].guide.settings)
        for model in predictions:
            if model.reading is not None and not model.looks_ahead:
                unknown = ~cases.on_grid(np.isfinite(model.reading))
                frame = race.panel.frame(np.where(unknown, np.nan, cases.on_grid(model.reading)))
                found.append(Indicator(model.name, Estimate(frame, frame), unknown, guide))
    return found
