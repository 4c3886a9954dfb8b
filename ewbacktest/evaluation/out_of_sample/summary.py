"""How models fare on periods that they have not seen."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array, divide
from ewbacktest.evaluation.criteria import roc
from ewbacktest.evaluation.inference import significance
from ewbacktest.evaluation.inference.resampling import Bootstrap
from ewbacktest.evaluation.out_of_sample.fitted import Fitted
from ewbacktest.evaluation.out_of_sample.predictions import Backtest, Cases, Predictions
from ewbacktest.evaluation.out_of_sample.schema import LOGITS
from ewbacktest.evaluation.race import Race
from ewbacktest.workers import Workers

_BINS = np.array([0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 1.0])
_AT_ONCE = 60
"""Models judged in one task."""
_BESIDE = ("raw_auroc", "brier", "missed", "false_alarms", "usefulness")
"""The measures that the incumbent has beside a model's, where that has its own sample."""


def out_of_sample_tables(
    fitted: Sequence[Fitted], bootstrap: Bootstrap | str, workers: Workers
) -> dict[str, pd.DataFrame]:
    """The models' record, by their lead over the incumbent's logit on the same cases, with their
    calibration and their recursive predictions."""
    tasks, tables = [], {}
    for backtest, predictions in fitted:
        incumbent = next(p for p in predictions if p.name == backtest.race.incumbent)
        tasks += [
            (predictions[k : k + _AT_ONCE], incumbent, backtest, bootstrap)
            for k in range(0, len(predictions), _AT_ONCE)
        ]
        if backtest.scheme == "recursive":
            tables["predictions"] = _listed(predictions, backtest.cases, backtest.race)
    judged = workers.forked.map(_judge, tasks, "Judging the predictions")
    for name in ("out_of_sample", "calibration") if judged else ():
        tables[name] = pd.DataFrame([row for rows in judged for row in rows[name]])
    if judged:
        schemes = tables["out_of_sample"].groupby("scheme", sort=False)
        ordered = (x.sort_values("difference", ascending=False, kind="stable") for _, x in schemes)
        tables["out_of_sample"] = pd.concat(ordered, ignore_index=True)
    return tables


def _judge(
    predictions: Sequence[Predictions],
    incumbent: Predictions,
    backtest: Backtest,
    bootstrap: Bootstrap | str,
) -> dict[str, list[dict[str, Any]]]:
    summary, calibration, cases = [], [], backtest.cases
    for p in predictions:
        # The other schemes learn from later periods, so they are no real-time record.
        key = {
            "scheme": backtest.scheme,
            "estimator": p.name,
            "model": p.kind,
            "looks_ahead": p.looks_ahead or backtest.scheme != "recursive",
        }
        sample = cases.of(backtest.race.sample_of(p.name))
        summary.append(key | _summary(p, incumbent, backtest, bootstrap))
        mark = {"own_sample": summary[-1]["own_sample"]}
        calibration += [key | row | mark for row in _calibration(p, sample, cases.y)]
    return {"out_of_sample": summary, "calibration": calibration}


def _mean(values: Array, mask: Array) -> float:
    known = values[mask & np.isfinite(values)]
    return float(known.sum() / len(known)) if len(known) else np.nan


def _scored(p: Predictions, backtest: Backtest) -> Array:
    """The cases of a model's sample that have both a prediction and a label."""
    sample = backtest.cases.of(backtest.race.sample_of(p.name))
    return np.asarray(sample & p.attempted & np.isfinite(p.probability + backtest.cases.y))


def _auroc(values: Array, mask: Array, label: Array) -> float:
    known = mask & np.isfinite(values)
    return roc.auroc(values[known & (label == 1)], values[known & (label == 0)])


def _measures(p: Predictions, asked: Array, backtest: Backtest) -> dict[str, float]:
    """How well the cases ``asked`` were foretold. A signal may stand where a fit has failed."""
    label = backtest.cases.y
    mask = asked & np.isfinite(p.probability)
    missed = 1 - _mean(p.signal, asked & (label == 1))
    false_alarms = _mean(p.signal, asked & (label == 0))
    return {
        "raw_auroc": _auroc(p.gap, mask, label),
        "brier": _mean((p.probability - label) ** 2, mask),
        "base_rate_brier": _mean((p.base_rate - label) ** 2, mask),
        "missed": missed,
        "false_alarms": false_alarms,
        "usefulness": roc.usefulness(missed, false_alarms, backtest.settings.preference),
    }


def _summary(
    p: Predictions, incumbent: Predictions, backtest: Backtest, bootstrap: Bootstrap | str
) -> dict[str, Any]:
    cases, label = backtest.cases, backtest.cases.y
    sample = cases.of(backtest.race.sample_of(p.name))
    asked, mask = sample & p.attempted & np.isfinite(label), _scored(p, backtest)
    warned, calm = mask & (label == 1), mask & (label == 0)
    low = high = np.nan
    if isinstance(bootstrap, Bootstrap):
        weights, struck = bootstrap.weights, cases.on_grid(warned)
        ranks = roc.Ranks.of(cases.on_grid(p.probability), struck, cases.on_grid(mask), weights)
        low, high = significance.interval(ranks.area(weights.matrix), weights.count_units(struck))
    auroc, theirs = (_auroc(x.probability, mask, label) for x in (p, incumbent))
    difference, notes = auroc - theirs, []
    if unfitted := (asked & ~mask).sum():
        cause = "separation" if p.kind in LOGITS else "a failure"
        notes.append(f"no fit for {unfitted:,} periods ({cause}, or no crisis to learn from)")
    if not (warned.any() and calm.any()):
        notes.append("it needs both periods before a crisis and calm ones")
    if (alone := mask & np.isnan(incumbent.probability)).any():
        difference = _auroc(p.probability, mask & ~alone, label) - theirs
        notes.append(f"the difference leaves out {alone.sum():,} periods that the incumbent lacks")
    own_sample = not np.array_equal(mask, _scored(incumbent, backtest))
    beside = _measures(incumbent, mask, backtest) if own_sample else {}
    return {
        "n": int(mask.sum()),
        "auroc": auroc,
        "low": low,
        "high": high,
        **_measures(p, asked, backtest),
        "buffer_before_crisis": _mean(p.buffer, sample & cases.of(backtest.race.year_before)),
        "buffer_in_calm": _mean(p.buffer, sample & (label == 0)),
        "note": "; ".join(notes),
        "own_sample": own_sample,
        "difference": difference,
        "incumbent_auroc": theirs,
        **{f"incumbent_{key}": beside.get(key, np.nan) for key in _BESIDE},
    }


def _calibration(p: Predictions, sample: Array, label: Array) -> Iterator[dict[str, Any]]:
    mask = sample & np.isfinite(p.probability) & np.isfinite(label)
    bins = np.searchsorted(_BINS[1:-1], p.probability[mask], side="right")
    n = np.bincount(bins)
    predicted, observed = (divide(np.bincount(bins, x[mask]), n) for x in (p.probability, label))
    for b in np.flatnonzero(n):
        yield {
            "from": _BINS[b],
            "to": _BINS[b + 1],
            "n": int(n[b]),
            "predicted": predicted[b],
            "observed": observed[b],
        }


def _listed(predictions: Sequence[Predictions], cases: Cases, race: Race) -> pd.DataFrame:
    models, at = np.nonzero([p.attempted for p in predictions])
    return pd.DataFrame(
        {
            "estimator": pd.Index([p.name for p in predictions]).take(models),
            "country": pd.Index(race.panel.countries).take(cases.columns[at]),
            "period": pd.Index(race.panel.labels).take(cases.rows[at]),
            **{
                name: np.concatenate([getattr(p, name)[p.attempted] for p in predictions])
                for name in ("probability", "signal", "buffer")
            },
            "label": cases.y[at],
            "looks_ahead": np.array([p.looks_ahead for p in predictions])[models],
        },
        copy=False,
    )
