"""``own_crises.csv``: what each published guide did before the user's own crises."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ewbacktest.arrays import exceeds, runs
from ewbacktest.evaluation.race import Race


def own_crises_table(race: Race, names: Iterable[str], country: str) -> pd.DataFrame:
    """A guide signals while it is on. Its first signal of a crisis is the start of the earliest
    unbroken signal that reaches into the warning window, or into the periods after it."""
    if race.chronology is None:
        return pd.DataFrame()
    panel, rows = race.panel, []
    column, far = panel.countries.index(country), race.settings.warning_window[1]
    starts = [row for row, own in race.labels.onsets if own == column and row <= len(panel)]
    for name in dict.fromkeys(names):
        indicator = race.indicators[name]
        guide = indicator.guide.buffer(indicator.gap, panel.first)[:, column]
        guide = np.where(indicator.usable[:, column], guide, np.nan)
        signals = runs(exceeds(guide, indicator.guide.settings.neutral))
        for start in starts:
            first = next((a for a, b in signals if a < start and b > start - far), None)
            year_before = start - panel.frequency
            rows.append(
                {
                    "estimator": name,
                    "country": country,
                    "start": panel.label(start),
                    "readings": int(np.isfinite(guide[max(start - far, 0) : start]).sum()),
                    "first_signal": "" if first is None else panel.label(first),
                    "from_first_reading": first is not None and np.isnan(guide[:first]).all(),
                    "buffer": guide[year_before] if year_before >= 0 else np.nan,
                    "looks_ahead": indicator.guide.in_sample,
                }
            )
    return pd.DataFrame(rows)
