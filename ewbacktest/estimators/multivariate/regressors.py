"""Candidate regressors of the multivariate HP filter, and the tests that describe them."""

import warnings
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from ewbacktest import limits
from ewbacktest.arrays import Array, divide, lag, log
from ewbacktest.data.panel import Panel
from ewbacktest.settings import IN_QUARTERS, Horizon, Lag, OneOrMore, Settings


class Regressor(Settings):
    """A series under ``[data.series]``. ``change`` and ``growth`` are over ``span`` periods."""

    series: str
    lag: Annotated[Lag, IN_QUARTERS] = 0
    transform: Literal["level", "log", "change", "growth"] = "level"
    span: Annotated[Horizon, IN_QUARTERS] = 4
    sign: Literal["+", "-", "any"] = "any"

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"series": value} if isinstance(value, str) else value

    @property
    def name(self) -> str:
        over = f", {self.span}" if self.transform in ("change", "growth") else ""
        text = (
            self.series if self.transform == "level" else f"{self.transform}({self.series}{over})"
        )
        return f"{text} at t-{self.lag}" if self.lag else text

    def values(self, panel: Panel) -> Array:
        level = panel.values(self.series)
        earlier = lag(level, self.span)
        versions = {
            "level": level,
            "log": 100 * log(level),
            "change": level - earlier,
            "growth": 100 * divide(level - earlier, np.maximum(earlier, 0)),
        }
        return lag(versions[self.transform], self.lag)


Regressors = Annotated[tuple[Regressor, ...], OneOrMore, Field(max_length=limits.CANDIDATES)]


class Segment(Settings):
    """A part of total credit, in per cent of GDP, with regressors of its own."""

    series: str
    regressors: Regressors = ()


def unit_root_tests(values: Array) -> dict[str, float]:
    """ADF (null: a unit root) and KPSS (null: stationary), both with a constant. KPSS p-values
    are tabulated from 0.01 to 0.1 only."""
    from statsmodels.tsa.stattools import adfuller, kpss

    names = ("adf", "adf_p_value", "kpss", "kpss_p_value")
    if np.ptp(values) == 0:
        return dict.fromkeys(names, np.nan)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the table's ends
        adf, level = adfuller(values), kpss(values)
    return dict(zip(names, (adf[0], adf[1], level[0], level[1]), strict=True))
