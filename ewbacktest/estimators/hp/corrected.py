"""The one-sided gap plus a nowcast of its revision (Alessandri, Bologna and Galardo, 2020).

F is the one-sided gap and S(s|t) the two-sided gap of period s in the vintage t. The revision of
k periods ago, as it is known at t, is R(t, k) = S(t-k|t) - F(t-k).
"""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import islice
from typing import Annotated, ClassVar, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ewbacktest.arrays import Array, denoised, divide, lag
from ewbacktest.data.panel import Panel, Spells
from ewbacktest.data.periods import PeriodText
from ewbacktest.estimators.description import Description, Words
from ewbacktest.estimators.estimate import Deferred, Estimate, from_summary
from ewbacktest.estimators.history import Excerpt
from ewbacktest.estimators.hp import phrases
from ewbacktest.estimators.hp.ardl_table import with_ardl
from ewbacktest.estimators.hp.smoothing import Smoothed
from ewbacktest.filters.projection import solve_normal_equations
from ewbacktest.filters.vintages import HPVintages, Summary
from ewbacktest.settings import IN_QUARTERS, Horizon

_ROWS_PER_COEFFICIENT = 4


class Corrected(Smoothed):
    """The one-sided gap plus a random-walk or panel ARDL nowcast of its revision."""

    method: ClassVar[str] = "corrected"
    citation: ClassVar[str] = (
        "Alessandri, Bologna and Galardo (2020), Financial crises, "
        "macroprudential policy and the reliability of credit-to-GDP gaps, "
        "ESRB Working Paper"
    )

    model: Literal["ardl", "random-walk"] = "ardl"
    horizon: Annotated[Horizon, IN_QUARTERS] = 6
    lags: Annotated[Horizon, Field(le=24), IN_QUARTERS] = 4
    fit: Literal["recursive", "full-sample"] = "recursive"
    fit_start: PeriodText | None = None
    fit_end: PeriodText | None = None

    @property
    def _is_linear(self) -> bool:
        return self.columnwise and not self._from_data

    @property
    def columnwise(self) -> bool:
        return self.model == "random-walk"

    def hindsight(self) -> str:
        if self.model == "ardl" and self.fit == "full-sample":
            return "its ARDL is fitted on the final revisions of the whole sample"
        return super().hindsight()

    def unused(self) -> set[str]:
        of_ardl = {"lags", "fit", "fit_start", "fit_end"}
        return super().unused() | (set() if self.model == "ardl" else of_ardl)

    def compute(self, panel: Panel) -> Estimate:
        spells = panel.spells(self.series)
        vintages = HPVintages(spells.values, self.schedule(spells.values, panel.frequency))
        one_sided, two_sided = vintages.first_and_last()
        known = np.full((self.horizon + self.lags + 1, *one_sided.shape), np.nan)
        for k, revisions in enumerate(islice(_revisions(vintages, one_sided), len(known))):
            known[k, k:] = revisions  # R(t, k)

        tables: Mapping[str, pd.DataFrame] = self.smoothing_tables(panel, spells)
        correction = known[self.horizon]  # equation 1
        if self.model == "ardl":  # equation 2
            gaps = [lag(one_sided, k) for k in range(1, self.lags + 1)]
            x = np.stack([*known[self.horizon + 1 :], *gaps], axis=-1)
            x = denoised(x, spells.values[..., None])
            fitted = spells.pack(
                np.broadcast_to(panel.between(self.fit_start, self.fit_end)[:, None], spells.shape)
            )
            fitted = (fitted == 1) & np.isfinite(x).all(axis=-1) & np.isfinite(one_sided)
            correction = self._ardl(panel, spells, x, fitted, vintages)
            if not isinstance(panel, Excerpt):
                tables = self._with_regression(tables, spells, x, fitted, two_sided - one_sided)
        correction = np.where(np.isfinite(one_sided), correction, np.nan)
        if isinstance(panel, Excerpt):
            summary = Summary(one_sided + correction, two_sided, two_sided * np.nan)
        else:
            summary = vintages.summary(correction)
        labelled = panel.frame(spells.unpack(correction))
        return from_summary(panel, summary, spells, correction=labelled, tables=tables)

    def _ardl(
        self, panel: Panel, spells: Spells, x: Array, fitted: Array, vintages: HPVintages
    ) -> Array:
        """The nowcast from a regression with an effect for each spell, as fitted at each date."""
        one_sided, two_sided = vintages.first_and_last()
        z = np.where(fitted[..., None], np.insert(x, 0, 1.0, axis=-1), 0.0)
        if self.fit == "recursive" and not isinstance(panel, Excerpt):
            # At t: S(s|t) - F(s) for s up to t - horizon.
            zz = np.cumsum(z[..., None] * z[..., None, :], axis=0)
            zz, zy = lag(zz, self.horizon, 0.0), np.zeros(z.shape)
            for k, revisions in islice(
                enumerate(_revisions(vintages, one_sided)), self.horizon, None
            ):
                zy[k:] += z[: len(revisions)] * np.nan_to_num(revisions)[..., None]
            zz, zy = _dated(zz, spells), _dated(zy, spells)
        else:
            if self.fit == "recursive":  # the last date alone
                dates = np.arange(len(z))[:, None] + spells.starts
                z[dates >= len(z) - self.horizon] = 0
            revisions = np.nan_to_num(two_sided - one_sided)[..., None]
            moments = z.transpose(1, 2, 0) @ np.concatenate([z, revisions], -1).transpose(1, 0, 2)
            zz, zy = moments[None, ..., :-1], moments[None, ..., -1]

        count, sums = zz[..., 0, 0], zz[..., 0, 1:]
        means = sums / np.maximum(count, 1)[..., None]
        within_xx = (zz[..., 1:, 1:] - sums[..., None] * means[..., None, :]).sum(axis=1)
        within_xy = (zy[..., 1:] - means * zy[..., :1]).sum(axis=1)
        slopes = solve_normal_equations(within_xx, within_xy)[:, None]
        effects = divide(zy[..., 0], count) - (means * slopes).sum(axis=-1)
        effects[count.sum(axis=1) < _ROWS_PER_COEFFICIENT * z.shape[-1]] = np.nan
        nowcast = effects + (_dated(x, spells) * slopes).sum(axis=-1)
        rows = np.minimum(np.arange(len(x))[:, None] + spells.starts, len(x) - 1)
        return np.take_along_axis(nowcast, rows, axis=0)

    def _with_regression(
        self,
        tables: Mapping[str, pd.DataFrame],
        spells: Spells,
        x: Array,
        fitted: Array,
        revision: Array,
    ) -> Mapping[str, pd.DataFrame]:
        """The regression of the last vintage, with plain and country-clustered errors."""
        used = _dated(fitted, spells)
        if self.fit == "recursive":
            used[max(len(used) - self.horizon, 0) :] = False
        if used.sum() < _ROWS_PER_COEFFICIENT * (x.shape[-1] + 1):
            return tables
        steps = range(1, self.lags + 1)
        terms = [f"revision(t-{self.horizon + k})" for k in steps] + [f"gap(t-{k})" for k in steps]
        y, regressors = _dated(revision, spells)[used], _dated(x, spells)[used]
        return Deferred(partial(with_ardl, tables, y, regressors, used, terms))

    def describe(self, words: Words) -> Description:
        h, ago, once = self.horizon, words.length(self.horizon), self.fit == "full-sample"
        if self.model == "random-walk":
            name, nowcast = "random walk", f"R_{{t,{h}}}"
            source = f"the revision that the gap of {ago} ago has had so far"
        else:
            name = "ARDL fitted once" if once else "ARDL refitted"
            nowcast = f"a + Σ b_{{k}} R_{{t,{h}+k}} + Σ c_{{k}} F_{{t−k}}"
            source = "a regression across countries on earlier gaps and revisions, " + (
                "fitted once on the whole sample" if once else "refitted each period"
            )
        return Description(
            f"Corrected HP, {name}, lag {ago}",
            f"The one-sided Hodrick-Prescott gap of {words.series} "
            f"({phrases.smoothing(self.smoothing)}), plus a guess at how it will be revised: "
            f"{source}.",
            (
                f"gap_{{t}} = F_{{t}} + {nowcast}",
                "F is the one-sided gap, and R_{t,k} the revision of F_{t−k} that is known at t",
            ),
        )


def _revisions(vintages: HPVintages, one_sided: Array) -> Iterator[Array]:
    """The revisions after k = 0, 1, ... periods: S(s|s+k) - F(s), by s."""
    for trend in vintages.trends_by_age():
        yield vintages.values[: len(trend)] - trend - one_sided[: len(trend)]


def _dated(packed: Array, spells: Spells) -> Array:
    """Rows by age as rows by date, with zero before each spell."""
    dated = np.zeros_like(packed)
    for k, start in enumerate(spells.starts):
        dated[start:, k] = packed[: len(packed) - start, k]
    return dated
