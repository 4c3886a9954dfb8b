"""How models fare on periods that they have not seen."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array, divide
from ewbacktest.evaluation import guide
from ewbacktest.evaluation.criteria import roc
from ewbacktest.evaluation.inference import significance
from ewbacktest.evaluation.inference.resampling import Bootstrap
from ewbacktest.evaluation.out_of_sample.predictions import Backtest, Predictions
from ewbacktest.evaluation.out_of_sample.schema import OutOfSampleSettings
from ewbacktest.evaluation.race import Race
from ewbacktest.notices import notify

_BINS = np.array([0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 1.0])


def out_of_sample_tables(
    race: Race, settings: OutOfSampleSettings, bootstrap: Bootstrap | str, seed: int
) -> dict[str, pd.DataFrame]:
    summary, calibration, tables = [], [], {}
    for scheme in dict.fromkeys(settings.schemes):
        predictions = Backtest(race, settings, scheme).predictions(seed)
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
            sample = race.sample_of(p.name) if p.name in race.indicators else race.sample
            summary.append(key | _summary(p, sample, race, settings, bootstrap))
            calibration += [key | row for row in _calibration(p, sample, race.labels.warning)]
        if scheme == "recursive":
            tables["predictions"] = pd.concat(
                [_listed(p, race) for p in predictions], ignore_index=True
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
    race: Race,
    settings: OutOfSampleSettings,
    bootstrap: Bootstrap | str,
) -> dict[str, Any]:
    label = race.labels.warning
    asked = sample & p.attempted & np.isfinite(label)
    mask = asked & np.isfinite(p.probability)
    warned, calm = mask & (label == 1), mask & (label == 0)
    low = high = np.nan
    if isinstance(bootstrap, Bootstrap):
        draws = roc.Ranks.of(p.probability, warned, mask, bootstrap.weights).area(
            bootstrap.weights.matrix
        )
        low, high = significance.interval(draws, bootstrap.weights.count_units(warned))
    missed, false_alarms = (
        1 - _mean(p.signal, asked & (label == 1)),
        _mean(p.signal, asked & (label == 0)),
    )
    year_before = sample & race.labels.starts_in(race.panel.quarters(guide.LEAD_QUARTERS))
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


def _listed(p: Predictions, race: Race) -> pd.DataFrame:
    columns, rows = np.nonzero(p.attempted.T)
    return pd.DataFrame(
        {
            "estimator": p.name,
            "country": np.array(race.panel.countries, dtype=object)[columns],
            "period": race.panel.labels[rows],
            "probability": p.probability[rows, columns],
            "signal": p.signal[rows, columns],
            "buffer": p.buffer[rows, columns],
            "label": race.labels.warning[rows, columns],
            "looks_ahead": p.looks_ahead,
        }
    )
