"""Parameters of the state-space models, and their estimation by maximum likelihood with priors."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from ewbacktest.arrays import Array

_REACH = 6.0
"""Prior standard deviations beyond which the search does not go."""


@dataclass(frozen=True)
class Parameter:
    """A default, and the range that its meaning allows.

    The prior is normal around the calibration: on the logit of a ``share``, on the logarithm of a
    ``positive`` number, and on a ``free`` one as it stands.
    """

    default: float
    kind: Literal["share", "positive", "free"]

    @property
    def prior_deviation(self) -> float:
        return 2.0 if self.kind == "free" else 0.5

    def allows(self, value: float) -> bool:
        return {"share": 0 <= value < 1, "positive": value >= 0, "free": True}[self.kind]

    def moved(self, centre: float, distance: float) -> float:
        if self.kind == "share":
            return float(expit(logit(centre) + distance))
        return float(centre * np.exp(distance) if self.kind == "positive" else centre + distance)


def shares(**defaults: float) -> dict[str, Parameter]:
    return {name: Parameter(value, "share") for name, value in defaults.items()}


def positive(**defaults: float) -> dict[str, Parameter]:
    return {name: Parameter(value, "positive") for name, value in defaults.items()}


def free(**defaults: float) -> dict[str, Parameter]:
    return {name: Parameter(value, "free") for name, value in defaults.items()}


def posterior_mode(
    log_likelihood: Callable[[dict[str, float]], float],
    parameters: Mapping[str, Parameter],
    calibration: Mapping[str, float],
    names: Sequence[str],
    deviations: Mapping[str, float],
) -> dict[str, float]:
    """The calibration with ``names`` moved to their most probable values."""
    scales = [deviations.get(name, parameters[name].prior_deviation) for name in names]

    def values(steps: Array) -> dict[str, float]:
        moved = {
            name: parameters[name].moved(calibration[name], step * scale)
            for name, step, scale in zip(names, steps, scales, strict=True)
        }
        return {**calibration, **moved}

    start = np.zeros(len(names))
    at_start = -log_likelihood(values(start))

    def cost(steps: Array) -> float:
        try:
            misfit = -log_likelihood(values(steps))
        except (ArithmeticError, np.linalg.LinAlgError):
            misfit = np.nan
        # A model without a solution is ruled out by a wall that the line search can back off from.
        return float((misfit if np.isfinite(misfit) else at_start + 100) + steps @ steps / 2)

    if not np.isfinite(at_start):
        raise ArithmeticError("the likelihood of the calibration is not finite")
    bounds, options = [(-_REACH, _REACH)] * len(names), {"eps": 1e-5, "ftol": 1e-7, "maxiter": 200}
    best = minimize(cost, start, method="L-BFGS-B", bounds=bounds, options=options)
    inside = np.abs(best.x) < _REACH
    if not best.success and np.abs(best.jac[inside]).max(initial=0) > 0.5:
        raise ArithmeticError("the search for the parameters did not converge")
    return values(best.x)
