"""Choosing the smoothing by frequency: Pedersen (2001), and Wolf, Mokinski and Schüler (2020)."""

from functools import cache

import numpy as np

from ewbacktest.arrays import Array

PERSISTENCE = 0.95
_GRID = 4096


def periodogram(values: Array) -> tuple[Array, Array]:
    """The cycle lengths T / j, in periods, and the power at each, along the last axis."""
    n, waves = values.shape[-1], np.fft.rfft(values - values.mean(axis=-1, keepdims=True))
    return n / np.arange(1, waves.shape[-1]), np.abs(waves[..., 1:]) ** 2 / (2 * np.pi * n)


def hp_power(frequencies: Array, smoothing: float) -> Array:
    """The power transfer function of the two-sided HP gap: Tsukarev and others, equation 8."""
    term = 16 * smoothing * np.sin(frequencies / 2) ** 4
    return np.asarray((term / (1 + term)) ** 2)


@cache
def _frequencies() -> Array:
    return (np.arange(_GRID) + 0.5) * np.pi / _GRID


def _least_distorting(cycle: float, spectrum: Array) -> float:
    """Equation 11: the smoothing closest to the ideal high-pass filter, weighted by a spectrum."""
    from scipy.optimize import minimize_scalar

    frequencies = _frequencies()
    # The cell that holds the cut-off passes in part, so that the grid does not move the answer.
    ideal = np.clip((frequencies - 2 * np.pi / cycle) * _GRID / np.pi + 0.5, 0, 1)

    def distortion(log_smoothing: float) -> float:
        power = hp_power(frequencies, np.exp(log_smoothing))
        return float((ideal * (1 - power) + (1 - ideal) * power) @ spectrum)

    centre = 4 * np.log(cycle / (2 * np.pi))
    return float(np.exp(minimize_scalar(distortion, bounds=(centre - 7, centre + 7)).x))


@cache
def pedersen(cycle: float, periods_a_year: int = 4) -> float:
    """Pedersen's optimal smoothing for a cut-off of ``cycle`` periods.

    The series is taken for an AR(1) that keeps 0.95 of itself each quarter.
    """
    rho = PERSISTENCE ** (4 / periods_a_year)
    return _least_distorting(cycle, 1 / (1 + rho**2 - 2 * rho * np.cos(_frequencies())))


def pedersen_by_periodogram(cycle: float, values: Array) -> float:
    """The optimal smoothing under the values' own periodogram, with a triangular window."""
    lengths, power = periodogram(values)
    reach = max(1, round(np.sqrt(len(values)) / 2))
    window = np.bartlett(2 * reach + 3)[1:-1]
    smoothed = np.convolve(np.pad(power, reach, "symmetric"), window / window.sum(), "valid")
    return _least_distorting(cycle, np.interp(_frequencies(), 2 * np.pi / lengths, smoothed))


@cache
def one_sided_adjustment(smoothing: float) -> tuple[float, float]:
    """The smoothing and the scale of the adjusted one-sided filter.

    They bring its power transfer function closest, in squares, to that of the two-sided filter.
    """
    from scipy.optimize import minimize_scalar

    frequencies = _frequencies()
    target, back = hp_power(frequencies, smoothing), np.exp(-1j * frequencies)

    def best_scale(log_smoothing: float) -> tuple[float, float]:
        # The one-sided gap is (1 - L)^2 y over the stable factor of 1 + smoothing |1 - L|^4.
        x = np.exp(log_smoothing)
        roots = np.roots([x, -4 * x, 1 + 6 * x, -4 * x, x])
        stable = roots[np.abs(roots) < 1]
        response = (
            stable.prod() * (1 - back) ** 2 / ((1 - stable[0] * back) * (1 - stable[1] * back))
        )
        power = np.abs(response) ** 2
        squared_scale = (power @ target) / (power @ power)
        return float(np.sqrt(squared_scale)), float(((squared_scale * power - target) ** 2).sum())

    bounds = (np.log(smoothing) - 3, np.log(smoothing))
    best = minimize_scalar(lambda x: best_scale(x)[1], bounds=bounds, options={"xatol": 1e-8}).x
    return float(np.exp(best)), best_scale(best)[0]
