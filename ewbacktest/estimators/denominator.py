"""Steadier denominators than GDP, whose fall raises the ratio with no credit granted."""

from collections.abc import Collection
from dataclasses import replace
from typing import Literal

import numpy as np

from ewbacktest.arrays import Array, divide
from ewbacktest.data.panel import Panel, Spells
from ewbacktest.errors import InputError
from ewbacktest.filters.hp import one_sided_trend
from ewbacktest.settings import FOURTH_POWER

Denominator = Literal["actual", "peak", "trend"]

_SMOOTHING = 1600.0


def gdp_smoothing(frequency: int) -> float:
    """The smoothing of GDP's trend: 1,600 for quarters."""
    return float(FOURTH_POWER.rule(_SMOOTHING, frequency))


def four_quarter_gdp(panel: Panel, needed_by: str = "this") -> Array:
    """GDP of the twelve months to each date, by period and country."""
    if "gdp" not in panel:
        raise InputError(f"{needed_by} needs GDP. Give data.gdp or data.series.gdp.")
    return panel.values("gdp")


def steadied(panel: Panel, denominator: Denominator, outputs: Collection[str]) -> Panel:
    """The panel had GDP been its peak so far, or its one-sided trend. Each series in per cent of
    GDP follows, and so do the measures of output named in ``outputs``."""
    spells = Spells(four_quarter_gdp(panel))
    if denominator == "peak":
        steady = np.maximum.accumulate(spells.values)
    else:
        steady = one_sided_trend(spells.values, gdp_smoothing(panel.frequency))
    share = spells.unpack(divide(spells.values, np.maximum(steady, 0)))
    ratios = {name: panel.values(name) * share for name in panel.in_points if name in panel}
    levels = {name: divide(panel.values(name), share) for name in outputs if name in panel}
    return replace(panel, arrays={**panel.arrays, **ratios, **levels})
