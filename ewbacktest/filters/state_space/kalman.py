"""A solved linear model on statsmodels' state space: likelihood, smoother and vintages."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from ewbacktest.arrays import Array
from ewbacktest.filters.state_space.rational import Solution

_VAGUE = 1e6
"""The prior variance of a trend's first level, in (100 x log) squared."""
_MEASUREMENT = 1e-8


class StateSpace:
    """A solved model with its shocks' standard deviations and its data.

    ``observed`` maps variables to their data, NaN where unobserved. ``trends`` are the variables
    with a unit root; all else starts from its stationary distribution.
    """

    def __init__(
        self,
        solution: Solution,
        deviations: Mapping[str, float],
        observed: Mapping[str, Array],
        trends: Sequence[str],
    ) -> None:
        from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

        self.solution, size = solution, len(solution.variables)
        self._data = np.column_stack(list(observed.values()))
        self._design = self.rows(list(observed))
        variance = np.diag([deviations[shock] ** 2 for shock in solution.shocks])
        model = KalmanSmoother(len(observed), size, len(variance), tolerance=0)
        model.bind(np.ascontiguousarray(self._data))
        model["design"], model["obs_cov"] = self._design, _MEASUREMENT * np.eye(len(observed))
        model["transition"], model["state_intercept"] = solution.transition, solution.constant
        model["selection"], model["state_cov"] = solution.impact, variance

        wandering = self.rows(trends).sum(axis=0)
        stationary, levels = solution.transition * (1 - wandering), solution.transition * wandering
        noise = solution.impact @ variance @ solution.impact.T
        model.initialize_known(
            np.linalg.solve(np.eye(size) - stationary, solution.constant),
            solve_discrete_lyapunov(stationary, noise) + _VAGUE * levels @ levels.T,
        )
        self._model: Any = model

    def rows(self, names: Sequence[str]) -> Array:
        """The rows that pick these variables out of the state."""
        variables = self.solution.variables
        return np.eye(len(variables))[[variables.index(name) for name in names]]

    def log_likelihood(self) -> float:
        return float(self._model.loglike())

    def smoothed(self) -> tuple[dict[str, Array], dict[str, Array], dict[str, Array]]:
        """The filtered variables, the smoothed ones, and the smoothed shocks, by name.

        The first period's shocks cannot be told from the starting state, and are zero.
        """
        result = self._model.smooth()
        shocks = np.pad(result.smoothed_state_disturbance[:, :-1], ((0, 0), (1, 0)))
        variables = self.solution.variables
        return (
            dict(zip(variables, result.filtered_state, strict=True)),
            dict(zip(variables, result.smoothed_state, strict=True)),
            dict(zip(self.solution.shocks, shocks, strict=True)),
        )

    def vintages(self, weights: Mapping[str, float]) -> Iterator[Array]:
        """For each t, the path of a weighted sum of variables up to t, given the data up to t.

        Fixed-point smoothing: each forecast error revises every earlier value through their
        covariance, which is carried forward. That costs far less than a smoother per vintage.
        """
        result, pick = self._model.filter(), list(weights.values()) @ self.rows(list(weights))
        path, covariance = np.zeros(len(self._data)), np.zeros((len(self._data), len(pick)))
        for t, data in enumerate(self._data):
            state, uncertainty = result.predicted_state[:, t], result.predicted_state_cov[:, :, t]
            path[t], covariance[t] = pick @ state, pick @ uncertainty
            held, seen = covariance[: t + 1], np.isfinite(data)
            if seen.any():
                design = self._design[seen]
                spread = design @ uncertainty @ design.T + _MEASUREMENT * np.eye(len(design))
                gain = np.linalg.solve(spread, design @ held.T).T
                path[: t + 1] += gain @ (data[seen] - design @ state)
                held -= gain @ (design @ uncertainty)
            held[...] = held @ self.solution.transition.T
            yield path[: t + 1].copy()
