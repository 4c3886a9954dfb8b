"""Logits, thresholds and buffer bounds that are judged on periods they have not seen."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array, divide, lag
from ewbacktest.evaluation import guide, inference, roc
from ewbacktest.evaluation.contest import Contest
from ewbacktest.evaluation.folds import Fold, folds
from ewbacktest.evaluation.learners import Combined, Learner, OneLogitEach
from ewbacktest.evaluation.resampling import Bootstrap
from ewbacktest.evaluation.schema import FEW_CRISES, OutOfSampleSettings, Scheme
from ewbacktest.notices import notify
from ewbacktest.progress import track

_BINS = np.array([0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 1.0])


@dataclass(frozen=True)
class Predictions:
    """One model's, by period and country; NaN where it made none."""

    name: str
    kind: str
    gap: Array
    probability: Array
    signal: Array
    buffer: Array
    base_rate: Array
    """The share of warning periods in what it learnt from: the forecast to beat."""
    attempted: Array
    looks_ahead: bool


def predict(
    contest: Contest, settings: OutOfSampleSettings, scheme: Scheme, seed: int
) -> list[Predictions]:
    names, entrants = list(contest.entrants), contest.entrants.values()
    gaps = np.stack(
        [lag(np.where(e.usable, e.gap, np.nan), settings.publication_lag) for e in entrants]
    )
    cases = np.isfinite(gaps).any(axis=0).T
    x, y, countries = (
        gaps.transpose(0, 2, 1)[:, cases],
        contest.labels.warning.T[cases],
        np.nonzero(cases)[0],
    )
    ahead = {name: entrant.estimate.looks_ahead for name, entrant in contest.entrants.items()}

    def run(
        learner: Learner, count: int, every: int, label: str
    ) -> tuple[Array, Array, Array, list[Fold]]:
        probability, signal = np.full((2, count, len(y)), np.nan)
        base_rate, used = (
            np.full(len(y), np.nan),
            _learnable(contest, folds(contest, settings, scheme, every)),
        )
        for fold in track(used, f"{label}, {scheme}", len(used)):
            train, test = fold.train.T[cases] & np.isfinite(y), fold.test.T[cases]
            if train.any() and test.any():
                probability[:, test], signal[:, test] = learner.predict(train, test)
                base_rate[test] = y[train].mean()
        return probability, signal, base_rate, used

    def on_grid(values: Array) -> Array:
        grid = np.full(cases.shape, np.nan)
        grid[cases] = values
        return grid.T

    each = OneLogitEach(x, y, settings.preference)
    probability, signal, base, used = run(each, len(x), settings.refit_every, "Logits")
    buffers, base = _buffers(contest, gaps, used), on_grid(base)
    found = [
        Predictions(
            name,
            "logit",
            gaps[i],
            on_grid(probability[i]),
            on_grid(signal[i]),
            buffers[i],
            base,
            np.isfinite(base) & np.isfinite(gaps[i]),
            ahead[name],
        )
        for i, name in enumerate(names)
    ]
    for model in (m for m in settings.model if m.schemes is None or scheme in m.schemes):
        if missing := [name for name in model.indicators if name not in names]:
            notify(f"The model {model.name} is left out, since {missing[0]} has no gaps.")
        elif model.kind == "fixed-effects-logit" and scheme == "leave-one-country-out":
            notify(
                f"The model {model.name} has no effect for a country that is left out, so it "
                f"skips {scheme}."
            )
        else:
            rows = [names.index(name) for name in model.indicators]
            yearly = contest.panel.frequency if model.kind == "random-forest" else 1
            learner = Combined(model, x[rows], y, countries, settings.preference, seed)
            probability, signal, base, _ = run(
                learner, 1, max(settings.refit_every, yearly), model.name
            )
            none, base = np.full(gaps.shape[1:], np.nan), on_grid(base)
            found.append(
                Predictions(
                    model.name,
                    model.kind,
                    none,
                    on_grid(probability[0]),
                    on_grid(signal[0]),
                    none,
                    base,
                    np.isfinite(base) & np.isfinite(gaps[rows]).all(axis=0),
                    any(ahead[n] for n in model.indicators),
                )
            )
    return found


def _learnable(contest: Contest, candidates: Iterator[Fold]) -> list[Fold]:
    """The folds that can learn from at least two crises."""
    usable = contest.entrants[contest.incumbent].usable
    last_warning = contest.labels.starts_in(contest.settings.warning_window[0]) & usable
    return [fold for fold in candidates if (fold.train & last_warning).sum() >= 2]


def _buffers(contest: Contest, gaps: Array, used: Sequence[Fold]) -> Array:
    """Each fold's buffer under bounds calibrated on the crises that it may know of."""
    labels, panel = contest.labels, contest.panel
    lead, settings = (
        panel.quarters(guide.LEAD_QUARTERS),
        contest.entrants[contest.incumbent].guide.settings,
    )
    early, late = (
        guide.before_crises(gaps, labels, k) for k in (panel.quarters(guide.EARLY_QUARTERS), lead)
    )
    buffers, bounds = np.full(gaps.shape, np.nan), {}
    for fold in used:
        known = guide.before_crises(fold.train, labels, lead) == 1
        if (key := known.tobytes()) not in bounds:
            bounds[key] = np.array(
                [
                    guide.calibrate(a[known], b[known], FEW_CRISES)
                    for a, b in zip(early, late, strict=True)
                ]
            )
        buffers[:, fold.test] = guide.rate(
            gaps[:, fold.test], bounds[key][:, :1], bounds[key][:, 1:], settings
        )
    return buffers


def out_of_sample_tables(
    contest: Contest, settings: OutOfSampleSettings, bootstrap: Bootstrap | str, seed: int
) -> dict[str, pd.DataFrame]:
    summary, calibration, tables = [], [], {}
    for scheme in dict.fromkeys(settings.schemes):
        predictions = predict(contest, settings, scheme, seed)
        if not any(p.attempted.any() for p in predictions):
            notify(f"Out of sample, {scheme} is skipped: no fold can learn from two crises.")
            continue
        for p in predictions:
            # The other schemes learn from later periods, so they are no real-time record.
            key = {
                "scheme": scheme,
                "estimator": p.name,
                "model": p.kind,
                "looks_ahead": p.looks_ahead or scheme != "recursive",
            }
            sample = contest.sample_of(p.name) if p.name in contest.entrants else contest.sample
            summary.append(key | _summary(p, sample, contest, settings, bootstrap))
            calibration += [key | row for row in _calibration(p, sample, contest.labels.warning)]
        if scheme == "recursive":
            tables["predictions"] = pd.concat(
                [_listed(p, contest) for p in predictions], ignore_index=True
            )
    if summary:
        tables |= {"out_of_sample": pd.DataFrame(summary), "calibration": pd.DataFrame(calibration)}
    return tables


def _mean(values: Array, mask: Array) -> float:
    mask = mask & np.isfinite(values)
    return float(divide(values[mask].sum(), mask.sum()))


def _summary(
    p: Predictions,
    sample: Array,
    contest: Contest,
    settings: OutOfSampleSettings,
    bootstrap: Bootstrap | str,
) -> dict[str, Any]:
    label = contest.labels.warning
    asked = sample & p.attempted & np.isfinite(label)
    mask = asked & np.isfinite(p.probability)
    warned, calm = mask & (label == 1), mask & (label == 0)
    low = high = np.nan
    if isinstance(bootstrap, Bootstrap):
        draws = roc.Ranks.of(p.probability, warned, mask, bootstrap.weights).area(
            bootstrap.weights.matrix
        )
        low, high = inference.interval(draws, bootstrap.weights.count_units(warned))
    missed, false_alarms = (
        1 - _mean(p.signal, asked & (label == 1)),
        _mean(p.signal, asked & (label == 0)),
    )
    year_before = sample & contest.labels.starts_in(contest.panel.quarters(guide.LEAD_QUARTERS))
    notes = [
        f"no fit for {(asked & ~mask).sum():,} periods (separation, or no crisis to learn from)"
        * bool((asked & ~mask).any()),
        "it needs both periods before a crisis and calm ones" * (not (warned.any() and calm.any())),
    ]
    return {
        "n": int(mask.sum()),
        "auroc": roc.auroc(p.probability[warned], p.probability[calm]),
        "low": low,
        "high": high,
        "raw_auroc": roc.auroc(p.gap[warned], p.gap[calm]) if np.isfinite(p.gap).any() else np.nan,
        "brier": _mean((p.probability - label) ** 2, mask),
        "base_rate_brier": _mean((p.base_rate - label) ** 2, mask),
        "missed": missed,
        "false_alarms": false_alarms,
        "usefulness": roc.usefulness(missed, false_alarms, settings.preference),
        "buffer_before_crisis": _mean(p.buffer, year_before),
        "buffer_in_calm": _mean(p.buffer, sample & (label == 0)),
        "note": "; ".join(filter(None, notes)),
    }


def _calibration(p: Predictions, sample: Array, label: Array) -> Iterator[dict[str, Any]]:
    mask = sample & np.isfinite(p.probability) & np.isfinite(label)
    predicted, observed = p.probability[mask], label[mask]
    bins = np.searchsorted(_BINS[1:-1], predicted, side="right")
    for b in np.unique(bins):
        yield {
            "from": _BINS[b],
            "to": _BINS[b + 1],
            "n": int((bins == b).sum()),
            "predicted": predicted[bins == b].mean(),
            "observed": observed[bins == b].mean(),
        }


def _listed(p: Predictions, contest: Contest) -> pd.DataFrame:
    columns, rows = np.nonzero(p.attempted.T)
    return pd.DataFrame(
        {
            "estimator": p.name,
            "country": np.array(contest.panel.countries, dtype=object)[columns],
            "period": contest.panel.labels[rows],
            "probability": p.probability[rows, columns],
            "signal": p.signal[rows, columns],
            "buffer": p.buffer[rows, columns],
            "label": contest.labels.warning[rows, columns],
            "looks_ahead": p.looks_ahead,
        }
    )
