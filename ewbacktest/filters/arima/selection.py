"""The model of every date, and its median forecast.

The order follows Hyndman and Khandakar (2008): difference until KPSS accepts, then take the
lowest AICc. Between two choices each fit starts from the last, so those dates form a chain. The
chains of all series run side by side.
"""

from collections.abc import Generator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.filters.arima import models as m
from ewbacktest.filters.arima.marquardt import Marquardt, gauss_newton

_OBSERVATIONS_PER_TERM = 5
_KPSS_AT_5_PER_CENT = 0.463
_CHAINS_AT_ONCE = 1000


class Fit(NamedTuple):
    """One model of one series at one date."""

    model: tuple[int, ...]
    """The fields of ``MODEL``, without the tag."""
    coefficients: Array | None = None
    """None until it is fitted."""
    aicc: float = np.inf
    """Infinite if the fit failed or is not admissible."""


class Choice(NamedTuple):
    """The order that was chosen for a column at date ``t``."""

    column: int
    t: int
    p: int
    d: int
    q: int
    after_failed_fit: bool


Chain = Generator[list[Fit], list[Fit], None]
"""Yields the models that it wants fitted, each with its start, and is sent their fits."""


def kpss(values: Array) -> float:
    """The KPSS statistic of stationarity around a level."""
    n, centred = len(values), values - values.mean()
    lags = int(3 * np.sqrt(n) / 13)
    variance = centred @ centred + sum(
        2 * (1 - k / (lags + 1)) * (centred[k:] @ centred[:-k]) for k in range(1, lags + 1)
    )
    sums = np.cumsum(centred)
    return float(sums @ sums / (n * variance))


def differences_needed(series: Array) -> int:
    """How often the series must be differenced until KPSS accepts it; at most twice."""
    for d in range(m.MOST_DIFFERENCES):
        changes = np.diff(series, d)
        if np.ptp(changes) <= 1e-10 * np.abs(series).max() or kpss(changes) <= _KPSS_AT_5_PER_CENT:
            return d
    return m.MOST_DIFFERENCES


def _candidates(values: Array, column: int, t: int) -> list[Fit]:
    d = differences_needed(values[: t + 1, column])
    terms = max((t + 1 - d) // _OBSERVATIONS_PER_TERM - 1, 0)
    longest = min(m.MOST_AR, terms)  # all candidates are judged on the same observations
    return [
        Fit((column, t, p, d, q, longest))
        for p, q in product(range(longest + 1), range(m.MOST_MA + 1))
        if p + q <= terms
    ]


def _chain(
    values: Array, column: int, dates: range, fits: list[Fit], choices: list[Choice]
) -> Chain:
    fit = None
    for t in dates:
        if fit:
            (fit,) = yield [Fit((column, t, *fit.model[2:]), fit.coefficients)]
        if not fit or fit.aicc == np.inf:
            rivals = yield _candidates(values, column, t)
            fit = min(rivals, key=lambda rival: (rival.aicc, rival.model))
            p, d, q = fit.model[2:5]
            choices.append(Choice(column, t, p, d, q, after_failed_fit=t > dates[0]))
        fits.append(fit)


def run(series: m.Columns, chains: Sequence[Chain]) -> None:
    """Fit what the chains ask for, until all have ended."""
    search, awaited = Marquardt(series.products), dict[int, int]()
    answers: dict[int, list[Fit]] = {}
    ready: list[tuple[int, list[Fit] | None]] = [(tag, None) for tag in range(len(chains))]

    def deliver(models: Array, coefficients: Array, squares: Array) -> None:
        good = m.admissible(coefficients) & np.isfinite(squares)
        scores = np.where(good, m.aicc(models, squares), np.inf).tolist()
        for model, b, score in zip(models.tolist(), coefficients, scores, strict=True):
            tag = model[-1]
            answers[tag].append(Fit(model[:-1], b, score))
            if len(answers[tag]) == awaited[tag]:
                ready.append((tag, answers.pop(tag)))

    while ready or len(search):
        asked = []
        for tag, fits in ready:
            try:
                wanted = next(chains[tag]) if fits is None else chains[tag].send(fits)
            except StopIteration:
                continue
            awaited[tag], answers[tag] = len(wanted), []
            asked += [(tag, fit) for fit in wanted]
        ready.clear()
        if asked:
            models, start, squares = _starts(series, asked)
            linear = models["q"] == 0
            deliver(models[linear], start[linear], squares[linear])
            search.add(models[~linear], start[~linear])
        if len(search):
            deliver(*search.step())


def _starts(series: m.Columns, asked: list[tuple[int, Fit]]) -> tuple[Array, Array, Array]:
    """The models that were asked for, their starting values, and some sums of squares.

    A model starts from the last fit's coefficients, or else from least squares without the moving
    average. That is the fit itself of a model that has none, whose sum of squares is given too.
    """
    models = np.array([(*fit.model, tag) for tag, fit in asked], dtype=m.MODEL)
    zeros, squares = np.zeros(m.PLACES), np.full(len(models), np.nan)
    start = np.array([zeros if fit.coefficients is None else fit.coefficients for _, fit in asked])
    afresh = np.array([fit.coefficients is None for _, fit in asked]) | (models["q"] == 0)
    if afresh.any():
        plain = models[afresh]
        plain["q"] = 0
        products = series.products(plain, start[afresh])
        step = gauss_newton(products)
        start[afresh] += step
        left = products[:, -1, -1] - np.einsum("ij,ij->i", step, products[:, :-1, -1])
        squares[afresh] = np.where(left > 1e-13 * products[:, -1, -1], left, 0)  # or rounding
    return models, start, squares


def median_paths(
    series: m.Columns, models: Array, coefficients: Array, horizon: int, draws: int, seed: int
) -> Array:
    """Each model's median forecast over ``draws`` resamplings of its residuals.

    A model is linear: a path is the point forecast plus the responses to its shocks.
    """
    steps = np.subtract.outer(np.arange(horizon), np.arange(horizon))
    responses = m.responses(models, coefficients, horizon)
    medians, last = np.empty((len(models), horizon)), np.empty((len(models), m.MOST_MA))
    keys = models["t"] * len(series.values) + m.observations(models)
    order, batch = np.argsort(keys), max(100_000 // (horizon * draws), 1)
    for group in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        residuals = series.residuals(models[group], coefficients[group])
        last[group] = residuals[:, : -1 - m.MOST_MA : -1]
        residuals = residuals - residuals.mean(axis=1, keepdims=True)
        # Seeded by the date, so that neither later data nor other countries move the draws.
        rng = np.random.default_rng([seed, int(models["t"][group[0]])])
        drawn = rng.integers(0, residuals.shape[1], (horizon, draws))
        for first in range(0, len(group), batch):
            rows, shocks = group[first : first + batch], residuals[first : first + batch]
            paths = (responses[rows][:, steps] * (steps >= 0)) @ shocks.take(drawn, 1, mode="clip")
            paths.partition(draws // 2)
            medians[rows] = (
                paths[..., : (draws + 1) // 2].max(axis=2) + paths[..., draws // 2]
            ) / 2
    return medians + series.point_forecasts(models, coefficients, last, horizon)


def forecasts(
    values: Array,
    horizon: int,
    window: int,
    draws: int,
    choose_every: int,
    seed: int,
    last_only: bool = False,
) -> tuple[Array, list[Choice]]:
    """The median path by date, packed column and step ahead, and each choice of an order."""
    series, result = m.Columns(values), np.full((*values.shape, horizon), np.nan)
    lengths = np.isfinite(values).sum(axis=0).tolist()
    fits, choices = list[Fit](), list[Choice]()
    chains = [
        _chain(values, column, range(first, min(first + choose_every, n)), fits, choices)
        for column, n in enumerate(lengths)
        for first in range(window - 1, n, choose_every)[-1 if last_only else 0 :]
    ]
    for first in range(0, len(chains), _CHAINS_AT_ONCE):
        run(series, chains[first : first + _CHAINS_AT_ONCE])
    if last_only:
        fits = [fit for fit in fits if fit.model[1] == lengths[fit.model[0]] - 1]
    if fits:
        models = np.array([(*fit.model, 0) for fit in fits], dtype=m.MODEL)
        coefficients = np.array([fit.coefficients for fit in fits])
        paths = median_paths(series, models, coefficients, horizon, draws, seed)
        result[models["t"], models["column"]] = paths
    return result, sorted(choices)
