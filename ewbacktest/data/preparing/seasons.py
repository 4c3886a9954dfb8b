"""Seasonal factors of one series, in logarithms. Missing values are NaN."""

import numpy as np

from ewbacktest.arrays import Array

# A jump is suspect if it is both rare for its series and large in itself.
_ROBUST_DEVIATIONS = 8.0
_SMALLEST_JUMP = 0.08
_SIGNIFICANCE = 0.001
_ROUNDING = 1e-9


def suspect(excess: Array) -> Array:
    """Which of these deviations from the usual growth are jumps."""
    spread = 1.4826 * np.nanmedian(np.abs(excess))
    return np.asarray(np.abs(excess) > max(_ROBUST_DEVIATIONS * spread, _SMALLEST_JUMP))


def usual(growth: Array, frequency: int, presumed: bool) -> Array:
    """Each season's factor, from its median growth, which jumps and holes do not disturb. The
    first is that of the first row. All are zero unless seasons are ``presumed`` or evident."""
    seasons = [own[np.isfinite(own)] for own in (growth[s::frequency] for s in range(frequency))]
    if frequency == 1 or not all(map(len, seasons)):
        return np.zeros(frequency)
    medians = np.array([np.median(own) for own in seasons])
    calm = np.where(suspect(growth - np.resize(medians, len(growth))), np.nan, growth)
    if not presumed and not _is_seasonal(calm, frequency):
        return np.zeros(frequency)
    return np.cumsum(medians - medians.mean())


def _is_seasonal(growth: Array, frequency: int) -> bool:
    """The F test for stable seasonality, on growth rates."""
    from scipy.special import fdtrc

    rows = np.flatnonzero(np.isfinite(growth))
    season, known = rows % frequency, growth[rows]
    if len(known) < 2 * frequency:
        return False
    means = (np.bincount(season, known) / np.maximum(np.bincount(season), 1))[season]
    freedom = frequency - 1, len(known) - frequency
    between = np.sum((means - known.mean()) ** 2) / freedom[0]
    within = np.sum((known - means) ** 2) / freedom[1]
    return bool(fdtrc(*freedom, between / max(within, _ROUNDING**2)) < _SIGNIFICANCE)


def full_sample(logs: Array, frequency: int) -> Array:
    """STL's factor for each date. It takes no holes, so they are bridged with the usual seasons."""
    from statsmodels.tsa.seasonal import STL

    rows, known = np.arange(len(logs)), np.isfinite(logs)
    pattern = np.resize(usual(np.diff(logs, prepend=np.nan), frequency, True), len(logs))
    bridged = np.where(known, logs, np.interp(rows, rows[known], (logs - pattern)[known]) + pattern)
    return np.asarray(STL(bridged, period=frequency, seasonal=13, robust=True).fit().seasonal)


def real_time(logs: Array, frequency: int) -> Array:
    """The classical decomposition's factor for each date, from the data up to that date."""
    half, factors = frequency // 2, np.zeros(len(logs))
    weights = np.r_[0.5, np.ones(frequency - 1), 0.5] / frequency
    detrended = logs[half:-half] - np.convolve(logs, weights, "valid")
    season = np.arange(half, len(logs) - half) % frequency
    for t in range(2 * frequency, len(logs)):
        known = np.flatnonzero(np.isfinite(detrended[: t + 1 - frequency]))
        counts = np.bincount(season[known], minlength=frequency)
        if counts.all():
            means = np.bincount(season[known], detrended[known]) / counts
            factors[t] = means[t % frequency] - means.mean()
    return factors
