"""ARIMA forecasts at every date: automatic order, residual bootstrap, median path.

The order follows Hyndman and Khandakar (2008): difference until KPSS accepts, then take the
lowest AICc. Fits minimise the conditional sum of squares. A panel needs some 15,000 of them, and
these take under a millisecond where the exact likelihood takes tens.
"""

import warnings
from dataclasses import dataclass
from itertools import product

import numpy as np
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
        return _is_stable(-self.ar) and _is_stable(self.ma)


def _is_stable(coefficients: Array) -> bool:
    """Whether z^n + c(1) z^(n-1) + ... has all its roots well inside the unit circle, by the
    Schur-Cohn recursion."""
    terms = [c / _LARGEST_ROOT**power for power, c in enumerate(coefficients.tolist(), 1)]
    while terms:
        if not abs(last := terms.pop()) < 1:
            return False
        terms = [(a - last * b) / (1 - last**2) for a, b in zip(terms, terms[::-1], strict=True)]
    return True


def fit(series: Array, order: Order, condition_on: int, start: Array | None = None) -> Fit:
    """Least squares, given the first ``condition_on`` differenced values."""
    p, d, q = order
    changes, k = np.diff(series, d), p + (d < 2)
    target = changes[condition_on:]
    # One row for each coefficient: past values, the constant, and past residuals.
    terms = np.zeros((k + q, len(target)))
    for back in range(1, p + 1):
        terms[back - 1] = changes[condition_on - back : -back]
    terms[p:k] = 1
    one, ma = np.ones(1), np.ones(q + 1)

    def residuals(b: Array) -> Array:
        ma[1:] = b[k:]
        return np.asarray(lfilter(one, ma, target - b[:k] @ terms[:k]))

    def jacobian(b: Array) -> Array:
        errors = residuals(b)
        for back in range(1, q + 1):
            terms[k + back - 1, back:] = errors[:-back]
        return np.asarray(-lfilter(one, ma, terms))

    if start is None or not q:
        start = np.zeros(k + q)
        start[:k] = np.linalg.lstsq(terms[:k].T, target)[0]
    if not q:
        return Fit(order, condition_on, start, target - start @ terms)
    with np.errstate(all="ignore"):  # a trial step may leave the invertible region
        best, *_, status = leastsq(
            residuals, start, Dfun=jacobian, col_deriv=True, full_output=True, ftol=1e-7, maxfev=60
        )
        converged = status in (1, 2, 3, 4)
        return Fit(order, condition_on, best if converged else best * np.nan, residuals(best))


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
    """Continue the series under each column of future shocks."""
    p, d, q = model.order
    horizon, ar = len(shocks), np.append(1, -model.ar)
    for _ in range(d):
        ar = np.convolve(ar, [1, -1])
    # The model is linear: a path is the point forecast plus the responses to its shocks.
    drive = np.full(horizon + q, model.coefficients[p] if d < 2 else 0.0)
    if q:
        drive[:q] += np.convolve(model.residuals[-q:], model.ma)[q - 1 :]
    path = np.append(series[len(series) - p - d :], drive[:horizon])
    for step in range(horizon):
        path[p + d + step] -= path[step : p + d + step] @ ar[:0:-1]
    responses = lfilter(np.append(1, model.ma), ar, np.eye(horizon), axis=0)
    return np.asarray(path[p + d :, None] + responses @ shocks)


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
        shocks = rng.choice(model.residuals - model.residuals.mean(), (horizon, draws))
        result[t] = np.sort(paths(past, model, shocks))[:, [(draws - 1) // 2, draws // 2]].mean(
            axis=1
        )
    return result, orders
