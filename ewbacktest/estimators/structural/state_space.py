"""What Liqokeli's (2020) two models share: data, estimation, filtering and decomposition."""

from collections.abc import Mapping
from itertools import islice, pairwise
from types import SimpleNamespace
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ewbacktest.arrays import Array, lag, log, runs
from ewbacktest.data.countries import POOLED
from ewbacktest.data.panel import Panel
from ewbacktest.errors import InputError, listing, suggestion
from ewbacktest.estimators.base import Estimator
from ewbacktest.estimators.description import Description, Words
from ewbacktest.estimators.estimate import Estimate, each_country, from_summary, stack_tables
from ewbacktest.estimators.history import Excerpt
from ewbacktest.estimators.structural.priors import Parameter, posterior_mode
from ewbacktest.filters.state_space.kalman import StateSpace
from ewbacktest.filters.state_space.rational import (
    VARIABLES,
    Linear,
    NoUniqueSolution,
    Solution,
    solve,
)
from ewbacktest.filters.vintages import Summary, Tally
from ewbacktest.notices import notify
from ewbacktest.settings import Number, OneOrMore, Positive, Window

Values = dict[str, float]
Paths = Mapping[str, Array]

_FEWEST = 12
_FIRST_FIT = 40
_RESPONSE_QUARTERS = 25


def trend_block(
    level: str, p: SimpleNamespace, e: object, pull: Linear | float = 0.0
) -> list[Linear]:
    """The equations of one level.

    A level is trend plus gap. The trend's annualised growth reverts to a steady state.
    """
    x, trend, growth, gap = (
        getattr(VARIABLES, level + part) for part in ("", "_trend", "_growth", "_gap")
    )
    rho, steady = getattr(p, f"rho_{level}_growth"), getattr(p, f"ss_{level}_growth")
    return [
        x == trend + gap,
        trend == trend(-1) + growth / 4 + getattr(e, f"{level}_trend"),
        growth == rho * growth(-1) + (1 - rho) * steady + pull + getattr(e, f"{level}_growth"),
    ]


def _spells(ratio: Array, credit: Array, output: Array) -> tuple[Array, list[slice]]:
    """The ratio from where output has begun, and the rows to filter for each of its unbroken
    spells. They include what is known of credit or output since the spell before."""
    ratio, spells = ratio.copy(), []
    for start, stop in pairwise([0, *(stop for _, stop in runs(np.isfinite(ratio)))]):
        known = np.isfinite([credit[start:stop], output[start:stop]])
        ratio[start:stop][~np.maximum.accumulate(known[1])] = np.nan
        if np.isfinite(ratio[start:stop]).sum() >= _FEWEST:
            spells.append(slice(start + int(known.any(axis=0).argmax()), stop))
    return ratio, spells


class StateSpaceGap(Estimator):
    """A gap from a state-space model: filtered in real time, and smoothed ex post."""

    citation: ClassVar[str] = (
        "Liqokeli (2020), Measuring credit gaps for macroprudential policy guidance: "
        "an application to Georgia, National Bank of Georgia Working Paper 05/2020"
    )
    title: ClassVar[str]
    premise: ClassVar[str]
    """Completes "a model in which"."""
    parameters: ClassVar[Mapping[str, Parameter]]
    usually_estimated: ClassVar[tuple[str, ...]]
    optional_series: ClassVar[tuple[str, ...]]
    levels: ClassVar[tuple[str, ...]]
    """The variables that are 100 x a logarithm, each with a trend block."""
    responses_to: ClassVar[tuple[str, ...]]
    responses_of: ClassVar[tuple[str, ...]]
    further_cycles: ClassVar[Mapping[str, str]] = {}
    """The variables that the table ``cycles`` also shows, under these headings."""

    gap: Literal["credit-to-gdp", "real-credit"] = "credit-to-gdp"
    calibration: dict[str, Number] = Field(default_factory=dict)
    fit: Literal["calibrated", "full-sample", "recursive"] = "calibrated"
    steady_state: Literal["calibrated", "sample"] = "calibrated"
    estimated: Annotated[tuple[str, ...], OneOrMore] | None = None
    priors: dict[str, Positive] = Field(default_factory=dict)
    refit_every: Window = 20
    deflator: str = "consumer_prices"

    def equations(self, p: SimpleNamespace) -> list[Linear]:
        raise NotImplementedError

    def further_observations(self, panel: Panel) -> dict[str, Array]:
        """Observed variables beyond credit and output, by date and country."""
        raise NotImplementedError

    def drivers(self, p: SimpleNamespace, x: Paths) -> dict[str, Array]:
        """The terms of the credit gap's equation, other than its lag and its shock."""
        raise NotImplementedError

    def sample_steady_states(self, observed: Paths) -> Values:
        """Mean annualised growth of each observed level."""
        growth = {
            f"ss_{name}_growth": 4 * np.diff(observed[name])
            for name in self.levels
            if name in observed
        }
        return {key: float(np.nanmean(x)) for key, x in growth.items() if np.isfinite(x).any()}

    @model_validator(mode="after")
    def _names_parameters(self) -> Self:
        for name in (*self.calibration, *(self.estimated or ()), *self.priors):
            if name not in self.parameters:
                raise ValueError(f'unknown parameter "{name}". {suggestion(name, self.parameters)}')
        for name, value in self.calibration.items():
            if not self.parameters[name].allows(value):
                allowed = (
                    "from 0 to below 1" if self.parameters[name].kind == "share" else "0 or more"
                )
                raise ValueError(f"{name} = {value:g} should be {allowed}.")
        return self

    def hindsight(self) -> str:
        if self.fit == "full-sample":
            return "its parameters are estimated on the whole sample"
        if self.steady_state == "sample" and self.fit != "recursive":
            return "its steady states are means of the whole sample"
        return ""

    @property
    def by_country(self) -> bool:
        return True

    def unused(self) -> set[str]:
        idle = {
            "calibrated": {"estimated", "priors", "refit_every"},
            "full-sample": {"refit_every"},
        }
        return {"series"} | idle.get(self.fit, set())

    def _unspoken(self) -> set[str]:
        return super()._unspoken() | ({"deflator"} if self.deflator == "consumer_prices" else set())

    def in_points(self, panel: Panel) -> bool:
        return self.gap == "credit-to-gdp" and "ratio" in panel.in_points

    def inputs(self, panel: Panel) -> tuple[str, ...]:
        output = "real_gdp" if "real_gdp" in panel else "gdp"
        return "ratio", "credit", self.deflator, output, *self._optional_inputs(panel)

    def _optional_inputs(self, panel: Panel) -> tuple[str, ...]:
        return tuple(name for name in self.optional_series if name in panel)

    def converted(self, source: int, target: int) -> Self:
        if source != target:
            raise InputError("the model is quarterly, and has no form at another frequency.")
        return self

    def check(self, panel: Panel) -> None:
        super().check(panel)
        if panel.frequency != 4:
            raise InputError("the model is quarterly, and the data is not.")
        try:
            self.solution()
        except NoUniqueSolution as error:
            given = listing(f"{name} = {value:g}" for name, value in self.calibration.items())
            raise InputError(
                f"the calibration ({given}) has no unique stable solution: {error}. "
                "Move it back towards the defaults."
            ) from None

    @property
    def _calibrated(self) -> Values:
        return {name: p.default for name, p in self.parameters.items()} | self.calibration

    def solution(self, values: Values | None = None) -> Solution:
        x = VARIABLES
        # The credit-to-GDP cycle: the credit gap less the mean of the last four output gaps.
        year = (x.output_gap + x.output_gap(-1) + x.output_gap(-2) + x.output_gap(-3)) / 4
        equations = self.equations(SimpleNamespace(**(values or self._calibrated)))
        return solve([*equations, x.ratio_cycle == x.credit_gap - year])

    def state_space(self, values: Values, observed: Paths) -> StateSpace:
        solution = self.solution(values).keeping([*observed, *self.responses_of, "ratio_cycle"])
        deviations = {shock: values[f"sd_{shock}"] for shock in solution.shocks}
        return StateSpace(solution, deviations, observed, [f"{name}_trend" for name in self.levels])

    def compute(self, panel: Panel) -> Estimate:
        prices = panel.values(self.deflator)
        cycle = self._cycle(summed="real_gdp" not in panel or "real_gdp" in panel.annual_sums)
        if "real_gdp" in panel:
            output = log(panel.values("real_gdp"))
        else:
            notify(
                "there is no series real_gdp, so output is four-quarter GDP deflated by the "
                f"mean {self.deflator.replace('_', ' ')} of those quarters.",
                kind="assumed",
                series="real_gdp",
            )
            output = log(panel.values("gdp")) - log(
                np.mean([lag(prices, k) for k in range(4)], axis=0)
            )
        data = {"credit": 100 * (log(panel.values("credit")) - log(prices)), "output": 100 * output}
        data |= self.further_observations(panel)
        if absent := [name for name in self.optional_series if name not in panel]:
            notify(
                f"unobserved, for want of a series: {listing(absent, 12)}.",
                kind="left_out",
                series=absent,
            )

        ratio = np.where(np.isfinite(data["credit"]), panel.values("ratio"), np.nan)
        summary = Summary(*np.full((3, *ratio.shape), np.nan))

        def one_spell(column: int, rows: slice) -> tuple[Summary, dict[str, pd.DataFrame]]:
            observed = {
                name: x[rows, column]
                for name, x in data.items()
                if np.isfinite(x[rows, column]).any()
            }
            for name in observed.keys() & self.levels:  # units are arbitrary: start each level at 0
                observed[name] = observed[name] - observed[name][np.isfinite(observed[name])][0]
            work = self._last_vintage if isinstance(panel, Excerpt) else self._one_country
            return work(observed, cycle, ratio[rows, column], panel.labels[rows])

        def one_country(column: int) -> dict[str, pd.DataFrame]:
            ratio[:, column], spells = _spells(
                ratio[:, column], data["credit"][:, column], data["output"][:, column]
            )
            if not spells:
                raise ValueError(f"credit, prices and output share fewer than {_FEWEST} quarters")
            fits = [one_spell(column, rows) for rows in spells]
            for rows, (gaps, _) in zip(spells, fits, strict=True):  # once nothing can fail
                for whole, part in zip(summary, gaps, strict=True):
                    whole[rows, column] = part
            return fits[-1][1]

        found = each_country(panel, one_country, f"Filtering {self.method}")
        if self.fit == "calibrated" and not isinstance(panel, Excerpt):
            found[POOLED] = {"impulse_responses": self.impulse_responses()}
        return from_summary(panel, summary, tables=stack_tables(found), observed=panel.frame(ratio))

    def _cycle(self, summed: bool) -> dict[str, float]:
        """The gap's cycle, as weights on the model's variables. Output that is a four-quarter sum
        has had its averaging."""
        if self.gap == "real-credit":
            return {"credit_gap": 1}
        return {"credit_gap": 1, "output_gap": -1} if summed else {"ratio_cycle": 1}

    def _one_country(
        self, observed: Paths, weights: Mapping[str, float], ratio: Array, periods: Array
    ) -> tuple[Summary, dict[str, pd.DataFrame]]:
        n, tally = len(ratio), Tally(ratio.shape)
        filtered = {name: np.zeros(n) for name in ("credit_gap", *self.further_cycles)}
        for first, stop in pairwise([0, *self._refits(n), n]):
            values = self._known_from(first, observed)
            model = self.state_space(values, {name: x[:stop] for name, x in observed.items()})
            cycles = model.vintages(weights)
            for t, cycle in islice(enumerate(cycles), first, None):
                tally.add_vintage(t, self._gaps(cycle, ratio[: t + 1]))
            one_sided, smoothed, shocks = model.smoothed()
            for name, path in filtered.items():
                path[first:stop] = one_sided[name][first:]

        cycles_table = pd.DataFrame(
            {
                "period": periods,
                "real_credit_gap_filtered": filtered["credit_gap"],
                "real_credit_gap_smoothed": smoothed["credit_gap"],
                "output_gap_smoothed": smoothed["output_gap"],
            }
        )
        for name, heading in self.further_cycles.items():
            cycles_table[f"{heading}_filtered"] = filtered[name]
            cycles_table[f"{heading}_smoothed"] = smoothed[name]
        tables = {
            "cycles": cycles_table,
            "decomposition": self._decomposition(values, smoothed, shocks, periods),
        }
        if moved := [name for name, value in values.items() if value != self._calibrated[name]]:
            rows = [(name, self._calibrated[name], values[name]) for name in moved]
            tables["parameters"] = pd.DataFrame(
                rows, columns=["parameter", "calibration", "estimate"]
            )
        if self.fit != "calibrated":
            tables["impulse_responses"] = self.impulse_responses(values)
        return tally.summary(), tables

    def _last_vintage(
        self, observed: Paths, weights: Mapping[str, float], ratio: Array, periods: Array
    ) -> tuple[Summary, dict[str, pd.DataFrame]]:
        values = self._known_from(max(self._refits(len(ratio)), default=0), observed)
        smoothed = self.state_space(values, observed).smoothed()[1]
        gaps = self._gaps(np.sum([w * smoothed[name] for name, w in weights.items()], 0), ratio)
        return Summary(gaps, gaps, gaps * np.nan), {}

    def _gaps(self, cycle: Array, ratio: Array) -> Array:
        gaps = cycle if self.gap == "real-credit" else -ratio * np.expm1(-cycle / 100)
        return np.where(np.isfinite(ratio), gaps, np.nan)

    def _refits(self, length: int) -> range:
        return range(_FIRST_FIT - 1, length if self.fit == "recursive" else 0, self.refit_every)

    def _known_from(self, row: int, observed: Paths) -> Values:
        """The parameters from a refit on. Before the first, nothing can be estimated."""
        if self.fit != "recursive":
            return self._fitted(observed)
        past = {name: x[: row + 1] for name, x in observed.items()}
        return self._fitted(past) if row else self._calibrated

    def _fitted(self, observed: Paths) -> Values:
        values = self._calibrated
        if self.steady_state == "sample":
            values |= self.sample_steady_states(observed)
        names = self.usually_estimated if self.estimated is None else self.estimated
        if self.fit == "calibrated" or not names:
            return values
        seen = {name: x for name, x in observed.items() if np.isfinite(x).any()}

        def log_likelihood(trial: Values) -> float:
            return self.state_space(trial, seen).log_likelihood()

        return posterior_mode(log_likelihood, self.parameters, values, names, self.priors)

    def _decomposition(
        self, values: Values, x: Paths, shocks: Paths, periods: Array
    ) -> pd.DataFrame:
        """Each term of the credit gap's equation, carried forward by the gap's own persistence."""
        terms = self.drivers(SimpleNamespace(**values), x) | {"own shocks": shocks["credit_gap"]}
        pushes = {name: np.r_[0.0, term[1:]] for name, term in terms.items()}
        pushes["starting gap"] = np.r_[x["credit_gap"][0], np.zeros(len(periods) - 1)]
        since = np.subtract.outer(*[np.arange(len(periods))] * 2)
        persistence = np.tril(values["rho_credit_gap"] ** np.abs(since))
        carried = {name: persistence @ push for name, push in pushes.items()}
        return pd.DataFrame({"period": periods, **carried}).melt("period", var_name="term")

    def impulse_responses(self, values: Values | None = None) -> pd.DataFrame:
        """The responses to a shock of one point, from the quarter of the shock."""
        solution, rows = self.solution(values), []
        for shock in self.responses_to:
            paths = solution.responses(shock, _RESPONSE_QUARTERS)
            for name in self.responses_of:
                path = paths[:, solution.variables.index(name)]
                rows += [(shock, name, quarter, x) for quarter, x in enumerate(path)]
        return pd.DataFrame(rows, columns=["shock", "variable", "quarter", "response"])

    def describe(self, words: Words) -> Description:
        fit = {"calibrated": "", "full-sample": ", estimated once", "recursive": ", re-estimated"}
        label = f"{self.title}{fit[self.fit]}"
        sentence = (
            f"The credit cycle that a Kalman filter finds in a model in which {self.premise}."
        )
        if self.gap == "real-credit":
            formula = "gap_{t} = c_{t}", "c is the gap of real credit"
            return Description(f"{label}, real credit", sentence, formula)
        formula = (
            "gap_{t} = y_{t} (1 − exp(−(c_{t} − q_{t}) / 100))",
            "c is the gap of real credit, and q that of annual output",
        )
        return Description(label, sentence, formula)
