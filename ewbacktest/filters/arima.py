"""ARIMA forecasts at every date: automatic order, residual bootstrap, median path.

The order follows Hyndman and Khandakar (2008): difference until KPSS accepts, then take the
lowest AICc. Fits minimise the conditional sum of squares. A panel needs some 15,000 of them, and
these take under a millisecond where the exact likelihood takes tens.
"""

import warnings
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.optimize import leastsq
from scipy.signal import lfilter

from ewbacktest.arrays import Array

Order = tuple[int, int, int]

MOST_AR, MOST_DIFFERENCES, MOST_MA = 4, 2, 2
_LARGEST_ROOT = 0.99
_OBSERVATIONS_PER_TERM = 5


@dataclass(frozen=True)
class Fit:
    order: Order
    condition_on: int
    coefficients: Array
    """The autoregressive terms, the constant (unless d = 2), and the moving-average terms."""
    residuals: Array

    @property
    def ar(self) -> Array:
        return self.coefficients[: self.order[0]]

    @property
    def ma(self) -> Array:
        return self.coefficients[len(self.coefficients) - self.order[2] :]

    @property
    def aicc(self) -> float:
        n, k = len(self.residuals), len(self.coefficients) + 1
        variance = max(float(self.residuals @ self.residuals) / n, 1e-20)
        return float(n * np.log(variance) + 2 * k * n / max(n - k - 1, 1))

    @property
    def admissible(self) -> bool:
        """Stationary and invertible, with room to spare."""
        if not (np.isfinite(self.coefficients).all() and np.isfinite(self.residuals).all()):
            return False
        roots = np.r_[np.roots(np.r_[1, -self.ar]), np.roots(np.r_[1, self.ma])]
        return bool((np.abs(roots) < _LARGEST_ROOT).all())


def fit(series: Array, order: Order, condition_on: int, start: Array | None = None) -> Fit:
    """Least squares, given the first ``condition_on`` differenced values."""
    p, d, q = order
    rows = sliding_window_view(np.diff(series, d), condition_on + 1)[:, ::-1]
    target = rows[:, 0]
    regressors = np.column_stack([rows[:, 1 : p + 1], np.ones((len(rows), int(d < 2)))])
    k = regressors.shape[1]

    def residuals(b: Array) -> Array:
        return np.asarray(lfilter([1.0], np.r_[1, b[k:]], target - regressors @ b[:k]))

    def jacobian(b: Array) -> Array:
        past = sliding_window_view(np.r_[np.zeros(q), residuals(b)[:-1]], q)[:, ::-1]
        return np.asarray(-lfilter([1.0], np.r_[1, b[k:]], np.hstack([regressors, past]), axis=0))

    if start is None or not q:
        start = np.r_[np.linalg.lstsq(regressors, target)[0], np.zeros(q)]
    if not q:
        return Fit(order, condition_on, start, target - regressors @ start)
    with np.errstate(all="ignore"):  # a trial step may leave the invertible region
        best, *_, status = leastsq(residuals, start, Dfun=jacobian, full_output=True, maxfev=100)
        return Fit(
            order, condition_on, best if status in (1, 2, 3, 4) else best * np.nan, residuals(best)
        )


def differences_needed(series: Array) -> int:
    from statsmodels.tsa.stattools import kpss

    for d in range(MOST_DIFFERENCES):
        changes = np.diff(series, d)
        if np.ptp(changes) <= 1e-10 * np.abs(series).max():
            return d
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of p-values beyond its table; we use none
            test = kpss(changes, nlags=int(3 * np.sqrt(len(changes)) / 13))
        if test[0] <= test[3]["5%"]:
            return d
    return MOST_DIFFERENCES


def choose(series: Array) -> Fit:
    d = differences_needed(series)
    terms = (len(series) - d) // _OBSERVATIONS_PER_TERM - 1
    longest = max(min(MOST_AR, terms), 0)  # all candidates are judged on the same observations
    fits = [
        fit(series, (p, d, q), longest)
        for p, q in product(range(longest + 1), range(MOST_MA + 1))
        if p + q <= max(terms, 0)
    ]
    return min((f for f in fits if f.admissible), key=lambda f: f.aicc)


def paths(series: Array, model: Fit, shocks: Array) -> Array:
    """Continue the series under each row of future shocks."""
    p, d, q = model.order
    horizon = shocks.shape[1]
    errors = np.hstack(
        [np.tile(model.residuals[len(model.residuals) - q :], (len(shocks), 1)), shocks]
    )
    drive = lfilter(np.r_[1, model.ma], [1.0], errors)[:, q:] + (
        model.coefficients[p] if d < 2 else 0
    )
    ar = np.r_[1, -model.ar]
    for _ in range(d):
        ar = np.convolve(ar, [1, -1])
    order = len(ar) - 1
    path = np.hstack([np.tile(series[len(series) - order :], (len(shocks), 1)), drive])
    for step in range(horizon):
        path[:, order + step] -= path[:, step : order + step] @ ar[:0:-1]
    return path[:, order:]


def forecasts(
    series: Array, horizon: int, window: int, draws: int, choose_every: int, seed: int
) -> tuple[Array, dict[int, Order]]:
    """The median path from each date of one series, and the order from each date that chose."""
    result, orders = np.full((len(series), horizon), np.nan), {}
    model: Fit | None = None
    for t in range(window - 1, len(series)):
        past = series[: t + 1]
        if model and (t + 1 - window) % choose_every:
            model = fit(past, model.order, model.condition_on, model.coefficients)
        else:
            model = None
        if model is None or not model.admissible:
            model = choose(past)
            orders[t] = model.order
        # Seeded by the date, so that neither later data nor other countries move the draws.
        rng = np.random.default_rng([seed, t])
        shocks = rng.choice(model.residuals - model.residuals.mean(), (draws, horizon))
        result[t] = np.median(paths(past, model, shocks), axis=0)
    return result, orders
