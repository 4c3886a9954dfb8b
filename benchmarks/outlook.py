"""The nine constants of the outlook's band, and how often the band has held.

    EWBACKTEST_DATA=DIR python benchmarks/outlook.py

Needs the BIS's credit gaps and the World Bank's private credit. From every period of every
series, it makes the outlook that `publish` would have made then, and sets it beside what came.
"""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

import ewbacktest
from ewbacktest.arrays import ages
from ewbacktest.evaluation.guide import BASEL_THRESHOLDS
from ewbacktest.experiment.outlook.extension import Extension
from ewbacktest.experiment.outlook.paths import ERRORS, Past

BASEL = ewbacktest.estimator("basel")
YEARS, BURN_IN_YEARS = (1, 2, 3), 10


def origins(panel, start=None):
    """Each country's panel, with each of its rows from the series' eleventh year on."""
    old = ages(np.isfinite(panel.values("ratio"))) >= BURN_IN_YEARS * panel.frequency
    old &= panel.between(start, None)[:, None]
    for column, country in enumerate(panel.countries):
        own = panel.only([country])
        for row in np.flatnonzero(old[:-1, column]):
            yield own, row


def later(values, row, periods):
    """What followed a row, up to the next hole."""
    found = np.append(values[row + 1 : row + 1 + periods], np.full(periods, np.nan))[:periods]
    return np.where(np.logical_and.accumulate(np.isfinite(found)), found, np.nan)


def constants(panel):
    """The deciles of the recent pace's error over 1 to 12 quarters, in units of the spread."""
    errors, periods = [], YEARS[-1] * panel.frequency
    for own, row in origins(panel):
        past = Past.of(own.until(own.label(row)), own.countries[0])
        expected = past.ratio[-1] + past.pace * past.years(periods)
        errors.append(
            (later(own.values("ratio")[:, 0], row, periods) - expected) / past.spread(periods)
        )
    return np.nanquantile(errors, np.arange(1, 10) / 10)


def begun(panel, row, length):
    """The panel had its data begun ``length`` periods before that row's end."""
    ratio = panel.values("ratio").copy()
    ratio[: row + 1 - length] = np.nan
    return replace(panel, arrays={"ratio": ratio})


def record(panel, start="1985", errors=ERRORS, length=None, history=None):
    """For each outlook and year ahead: whether the band held, and the squared errors of the chance
    that the guide is on, and of expecting it to stay as it is."""
    gaps, periods, rows = BASEL.estimate(panel, history).real_time, YEARS[-1] * panel.frequency, []
    lower = BASEL_THRESHOLDS[0]
    for own, row in origins(panel, start):
        country = own.countries[0]
        gap = gaps[country].to_numpy()
        if length:
            own = begun(own, row, length)
            gap = BASEL.estimate(own).real_time[country].to_numpy()
        then = own.until(own.label(row))
        extension = Extension(BASEL, then, country, gap[: row + 1, None], history)
        past = extension.past
        paths = [past.at_a_pace(past.pace, periods, u * past.spread(periods)) for u in errors]
        band, actual = np.array(extension.gaps(paths)), later(gap, row, periods)
        for years in YEARS:
            at = years * panel.frequency - 1
            if np.isfinite(actual[at]):
                on = float(actual[at] > lower)
                rows.append(
                    {
                        "period": panel.label(row),
                        "years": years,
                        "inside": band[0, at] <= actual[at] <= band[-1, at],
                        "brier": ((band[:, at] > lower).mean() - on) ** 2,
                        "as_today": (float(gap[row] > lower) - on) ** 2,
                    }
                )
    return pd.DataFrame(rows)


def line(name, found):
    means = found.groupby("years")[["inside", "brier", "as_today"]].mean()
    forms = {"inside": ".0%", "brier": ".2f", "as_today": ".2f"}
    cells = ("; ".join(format(x, form) for x in means[key]) for key, form in forms.items())
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main():
    warnings.simplefilter("ignore")
    bis = ewbacktest.read_panel("bis:credit-gap")
    others = ewbacktest.read_panel("world-bank:private-credit", without=["bis:credit-gap"])
    print("The constants:", ", ".join(f"{u:.2f}" for u in constants(bis)), end="\n\n")
    print('| Outlooks made | Inside the band | Brier score of the chance | Of "as today" |')
    print("|---|---|---|---|")
    usual = record(bis)
    line("BIS, from 1985", usual)
    early = constants(bis.until("2004"))
    line("From 2005, with constants fitted up to 2004", record(bis, "2005", early))
    line("From 2018, through the pandemic", usual[usual["period"] >= "2018"])
    line("With six years of data", record(bis, length=24))
    for history in (40, 24):
        line(f"With `evaluation.history = {history}`", record(bis, history=history))
    line("World Bank, outside the BIS panel", record(others))


if __name__ == "__main__":
    main()
