"""The HP gap of a series extended by forecasts (Škrinjarić, 2022; Tsukarev and others, 2026)."""

from typing import Annotated, ClassVar, Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field

from ewbacktest import limits
from ewbacktest.arrays import Array, divide, lag
from ewbacktest.data.panel import Panel, Spells
from ewbacktest.errors import InputError
from ewbacktest.estimators.description import Description, Words
from ewbacktest.estimators.estimate import Estimate, from_summary
from ewbacktest.estimators.history import Excerpt
from ewbacktest.estimators.hp import phrases
from ewbacktest.estimators.hp.plain import percent_of_trend, summarised
from ewbacktest.estimators.hp.smoothing import BASEL_SMOOTHING, FixedSmoothing, Smoothed
from ewbacktest.filters import forecasts
from ewbacktest.filters.memory import remembered
from ewbacktest.filters.vintages import HPVintages, Summary, summarise_by_age
from ewbacktest.notices import notify
from ewbacktest.settings import (
    ANY_FREQUENCY,
    FOURTH_POWER,
    IN_QUARTERS,
    Flag,
    Horizon,
    Seed,
    Window,
)

Forecast = Literal["moving-average", "linear", "rolling-linear", "random-walk", "ari", "arima"]

_OWN_SETTINGS = {
    "moving-average": {"span"},
    "random-walk": {"drift"},
    "ari": {"order", "fit"},
    "arima": {"draws", "choose_every", "seed"},
}
_FEWEST_FOR_ARIMA = 10

shared_spells = remembered(1)(Spells)


class _Forecaster(NamedTuple):
    """All that the forecasts of a simple model depend on. A grid's smoothings share them."""

    name: Forecast
    horizon: int
    window: int
    span: int
    drift: bool
    order: int
    fit: str


@remembered(2)
def _simple_forecasts(values: Array, model: _Forecaster) -> tuple[Array, int, int]:
    """The forecasts; and how many least-squares fits were explosive, of how many."""
    common = values, model.horizon, model.window
    match model.name:
        case "moving-average":
            return forecasts.moving_average(*common, model.span), 0, 0
        case "linear":
            return forecasts.linear(*common), 0, 0
        case "rolling-linear":
            return forecasts.rolling_linear(*common), 0, 0
        case "random-walk":
            return forecasts.random_walk(*common, model.drift), 0, 0
    return forecasts.ari(*common, model.order, model.fit == "ols")


@remembered(1)
def _errors(series: Array, model: _Forecaster) -> Array:
    spells = shared_spells(series)
    errors = forecast_errors(spells, _simple_forecasts(spells.values, model)[0])
    errors.flags.writeable = False
    return errors


def forecast_errors(spells: Spells, ahead: Array) -> Array:
    return np.stack([spells.unpack(part) for part in forecasts.errors(spells.values, ahead)])


class Augmented(Smoothed):
    """Two-sided HP on the series so far plus forecasts, read at the last observation."""

    method: ClassVar[str] = "augmented"
    citation: ClassVar[str] = (
        "Škrinjarić (2022), Augmented credit-to-GDP gap as a more reliable "
        "indicator for macroprudential policy decision-making, Croatian "
        "National Bank Working Paper W-65"
    )

    forecast: Forecast = "random-walk"
    horizon: Annotated[Horizon, IN_QUARTERS] = 8
    window: Annotated[Window, Field(ge=3), IN_QUARTERS] = 20
    span: Annotated[Horizon | None, IN_QUARTERS] = None
    drift: Flag = True
    order: Annotated[int, Field(strict=True, ge=1, le=4), ANY_FREQUENCY] = 1
    fit: Literal["yule-walker", "ols"] = "yule-walker"
    draws: Annotated[int, Field(strict=True, ge=1, le=limits.DRAWS), ANY_FREQUENCY] = 1000
    choose_every: Annotated[Window, IN_QUARTERS] = 20
    seed: Annotated[Seed, ANY_FREQUENCY] = 0
    relative: Flag = False
    separate: Flag = False
    gdp_forecast: Forecast | None = None
    gdp_smoothing: FixedSmoothing = 1600.0
    end_point: Flag = False

    @property
    def _models(self) -> set[str]:
        return {self.forecast, (self.separate and self.gdp_forecast) or self.forecast}

    @property
    def _is_linear(self) -> bool:
        return self.forecast not in ("ari", "arima") and not (
            self._from_data or self.relative or self.separate
        )

    @property
    def columnwise(self) -> bool:
        return True

    def unused(self) -> set[str]:
        idle = [keys for model, keys in _OWN_SETTINGS.items() if model not in self._models]
        of_one_mode = {"end_point"} if self.separate else {"gdp_forecast", "gdp_smoothing"}
        return super().unused().union(*idle, of_one_mode)

    def in_points(self, panel: Panel) -> bool:
        return (self.separate or super().in_points(panel)) and not self.relative

    def inputs(self, panel: Panel) -> tuple[str, ...]:
        if not self.separate:
            return (self.series,)
        return "credit" if self.series == "ratio" else self.series, "gdp"

    def check(self, panel: Panel) -> None:
        super().check(panel)
        if self.separate and self.inputs(panel)[0] in panel.in_points:
            raise InputError(f'separate = true filters levels, but "{self.series}" is a ratio.')
        if "ari" in self._models and self.window < (fewest := 2 * self.order + 2):
            raise InputError(f"order = {self.order} needs a window of at least {fewest}.")

    def compute(self, panel: Panel) -> Estimate:
        if self.separate:
            return self._credit_and_gdp(panel)
        spells = shared_spells(panel.values(self.series))
        ahead, tables = self.extension(panel, spells)
        schedule = self.schedule(spells.values, panel.frequency)
        vintages = HPVintages(spells.values, schedule, ahead)
        summary = summarised(vintages, panel, self.relative)
        if isinstance(panel, Excerpt):
            return from_summary(panel, summary, spells)
        tables |= self.smoothing_tables(panel, spells)
        if self.end_point:
            tables |= self._end_point_tables(panel, spells, schedule, vintages)
        if self.forecast == "arima":
            errors = forecast_errors(spells, ahead)
        else:
            errors = _errors(panel.values(self.series), self._model(self.forecast))
        return from_summary(panel, summary, spells, forecast_errors=errors, tables=tables)

    def _credit_and_gdp(self, panel: Panel) -> Estimate:
        """The gap from the trend of credit over the trend of annual GDP."""
        levels = [panel.values(name) for name in self.inputs(panel)]
        observed = 100 * divide(*levels)
        spells = Spells(observed)
        credit, gdp = map(spells.pack, levels)
        credit_ahead, tables = self._forecasts(self.forecast, panel, spells, credit)
        gdp_ahead, _ = self._forecasts(self.gdp_forecast or self.forecast, panel, spells, gdp)
        above = HPVintages(credit, self.schedule(spells.values, panel.frequency), credit_ahead)
        below = HPVintages(gdp, self.gdp_smoothing, gdp_ahead)

        def gap(credit_trend: Array, gdp_trend: Array) -> Array:
            ratio = spells.values[: len(gdp_trend)]
            trend = 100 * divide(credit_trend, np.maximum(gdp_trend, 0))
            return percent_of_trend(ratio, trend) if self.relative else ratio - trend

        gaps = map(gap, above.trends_by_age(), below.trends_by_age())
        summary: Summary = summarise_by_age(gaps, above.exists & below.exists)
        ahead = 100 * divide(credit_ahead, gdp_ahead)
        errors = forecast_errors(spells, ahead)
        tables |= self.smoothing_tables(panel, spells)
        return from_summary(
            panel,
            summary,
            spells,
            forecast_errors=errors,
            tables=tables,
            observed=panel.frame(observed),
        )

    def extension(self, panel: Panel, spells: Spells) -> tuple[Array, dict[str, pd.DataFrame]]:
        """The forecasts by date, spell and step ahead, and the tables of their model."""
        return self._forecasts(self.forecast, panel, spells, spells.values)

    def _forecasts(
        self, model: Forecast, panel: Panel, spells: Spells, values: Array
    ) -> tuple[Array, dict[str, pd.DataFrame]]:
        if model == "arima":
            return self._arima(panel, spells, values)
        shared, last_only = self._model(model), isinstance(panel, Excerpt) and model == "ari"
        ahead, explosive, fitted = _simple_forecasts(
            values[-self.window :] if last_only else values, shared
        )
        if last_only:
            ahead = np.concatenate(
                [np.full((len(values) - 1, *ahead.shape[1:]), np.nan), ahead[-1:]]
            )
        if model == "ari" and self.fit == "ols":
            notify(
                f"{explosive:,} of {fitted:,} least-squares windows were explosive.", kind="other"
            )
        return ahead, {}

    def _model(self, name: Forecast) -> _Forecaster:
        span = self.span or self.horizon
        return _Forecaster(name, self.horizon, self.window, span, self.drift, self.order, self.fit)

    def _arima(
        self, panel: Panel, spells: Spells, values: Array
    ) -> tuple[Array, dict[str, pd.DataFrame]]:
        from ewbacktest.filters.arima import selection

        window, last_only = max(self.window, _FEWEST_FOR_ARIMA), isinstance(panel, Excerpt)
        ahead, choices = selection.forecasts(
            values, self.horizon, window, self.draws, self.choose_every, self.seed, last_only
        )
        rows = [
            (panel.countries[spells.columns[k]], panel.label(spells.starts[k] + t), *rest)
            for k, t, *rest in choices
        ]
        table = pd.DataFrame(rows, columns=["country", "period", "p", "d", "q", "after_failed_fit"])
        if failed := int(table["after_failed_fit"].sum()):
            notify(
                f"{failed:,} ARIMA refits failed or left the stationary region, so the order was "
                f"chosen again early{'' if last_only else '; arima_orders lists them'}.",
                kind="failed",
            )
        return ahead, {"arima_orders": table}

    def _end_point_tables(
        self, panel: Panel, spells: Spells, schedule: float | Array, forecast: HPVintages
    ) -> dict[str, pd.DataFrame]:
        """Tsukarev's experiment: the trend at t with no, forecast and actual next points."""
        values = spells.values
        actual = np.stack([lag(values, -step) for step in range(1, self.horizon + 1)], axis=-1)
        versions = {
            "no_points": HPVintages(values, schedule),
            "forecast_points": forecast,
            "actual_points_look_ahead": HPVintages(values, schedule, actual),
        }
        trends = {name: spells.unpack(next(v.trends_by_age())) for name, v in versions.items()}
        rows, columns = np.nonzero(np.isfinite(list(trends.values())).all(axis=0).T)[::-1]
        table = pd.DataFrame(
            {"country": np.array(panel.countries)[columns], "period": panel.labels[rows]}
        )
        table = table.assign(**{name: trend[rows, columns] for name, trend in trends.items()})
        none, some, best = (table[name] for name in versions)
        misses = pd.DataFrame(
            {
                "mae_no_points": (none - best).abs(),
                "mae_forecast_points": (some - best).abs(),
                "share_improved": (some - best).abs() < (none - best).abs(),
            }
        )
        return {
            "end_point": table,
            "end_point_summary": misses.groupby(table["country"]).mean().reset_index(),
        }

    def describe(self, words: Words) -> Description:
        (name, how), ahead = self.extension_in_words(words), words.length(self.horizon)
        smoothing = phrases.smoothing(self.smoothing)
        label = f"HP, {name} forecast {ahead}, {smoothing}"
        sentence = (
            f"Each period {words.series} is extended {ahead} ahead by {how}. The gap is its "
            f"distance from a Hodrick-Prescott trend ({smoothing}) through the data and that "
            "forecast."
        )
        if name == "flat":
            usual = self.smoothing == FOURTH_POWER.rule(BASEL_SMOOTHING, words.frequency)
            label = f"Gap with a flat outlook of {ahead}"
            if not usual:
                label += f", {smoothing}"
            outlook = f"drawn as if it stayed at its latest level for the next {ahead}"
            sentence = phrases.distance(words, self.smoothing, outlook)
            sentence += " So the trend is slower to take a boom for lasting growth."
        if self.separate:
            label += ", credit and GDP apart"
            sentence += (
                " Credit and GDP are filtered apart, and the trend is the ratio of their trends."
            )
        formula = phrases.formula(f" over s ≤ t + {self.horizon}, with forecasts for y after t")
        family = f"augmented {'flat' if name == 'flat' else self.forecast}"
        return phrases.in_per_cent(Description(label, sentence, formula, family), self.relative)

    def extension_in_words(self, words: Words) -> tuple[str, str]:
        """The forecast's name, and what it extends the series by."""
        last, order = f"last {words.length(self.window)}", self.order
        drifting = "random-walk", f"its mean change over the {last}"
        return {
            "moving-average": ("moving-average", "the mean of its last values"),
            "linear": ("linear", "a straight line through all its values so far"),
            "rolling-linear": ("rolling linear", f"a straight line through its {last}"),
            "random-walk": drifting if self.drift else ("flat", "its last value"),
            "ari": (f"AR({order})", f"an autoregression of order {order} on its {last} of changes"),
            "arima": ("ARIMA", "an ARIMA model whose order is chosen from the data"),
        }[self.forecast]
