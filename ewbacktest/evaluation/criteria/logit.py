"""The fixed-effects logit of Alessandri and others: the crisis dummy on an earlier indicator."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.evaluation.criteria.newton import fit_logits, probability
from ewbacktest.evaluation.race import Unavailable


@dataclass(frozen=True)
class PanelLogit:
    coefficients: Array
    std_errors: Array
    clustered_std_errors: Array
    deviance: float
    parameters: int
    mask: Array
    """The cells that were fitted, by the date of the regressors."""
    crisis: Array
    probability: Array

    @property
    def n(self) -> int:
        return int(self.mask.sum())

    @property
    def aic(self) -> float:
        return self.deviance + 2 * self.parameters

    @property
    def bic(self) -> float:
        return float(self.deviance + self.parameters * np.log(self.n))


def informative(crisis: Array, mask: Array) -> Array:
    """Without the countries that are never, or always, in crisis: their effect explains them."""
    mask = mask & np.isfinite(crisis)
    return mask & (mask & (crisis == 1)).any(axis=0) & (mask & (crisis == 0)).any(axis=0)


def fit_panel_logit(regressors: Sequence[Array], crisis: Array, sample: Array) -> PanelLogit:
    mask = informative(crisis, sample & np.isfinite(regressors).all(axis=0))
    if not mask.any():
        raise Unavailable("no country has both crisis and calm periods in the sample")
    x, y = np.array([regressor.T[mask.T] for regressor in regressors]), crisis.T[mask.T]
    sizes = mask.sum(axis=0)[mask.any(axis=0)]
    starts = np.cumsum(sizes) - sizes
    if (
        (np.maximum.reduceat(x, starts, axis=1) == np.minimum.reduceat(x, starts, axis=1))
        .all(axis=1)
        .any()
    ):
        raise Unavailable("the regressor does not vary within any country")
    x = x - np.repeat(np.add.reduceat(x, starts, axis=1) / sizes, sizes, axis=1)
    (slopes,), (effects,) = fit_logits(x[None], y, starts)
    if np.isnan(slopes).any():
        raise Unavailable("perfect separation or collinearity: the likelihood has no maximum")

    index = slopes @ x + np.repeat(effects, sizes)
    p = probability(index)
    weight = p * (1 - p)
    means = np.add.reduceat(x * weight, starts, axis=1) / np.add.reduceat(weight, starts)
    within = x - np.repeat(means, sizes, axis=1)
    covariance = np.linalg.inv((within * weight) @ within.T)
    influence = covariance @ np.add.reduceat(within * (y - p), starts, axis=1)
    clusters = len(sizes)  # scaled by G / (G - 1), as Stata and R's sandwich do
    clustered = (influence**2).sum(axis=1) * (clusters / (clusters - 1) if clusters > 1 else np.nan)

    fitted = np.full(mask.shape, np.nan)
    fitted.T[mask.T] = p
    deviance = 2 * float(np.logaddexp(0, np.where(y == 1, -index, index)).sum())
    errors = np.sqrt(np.diag(covariance)), np.sqrt(clustered)
    return PanelLogit(slopes, *errors, deviance, len(slopes) + clusters, mask, crisis == 1, fitted)


def classification(fit: PanelLogit, threshold: float) -> dict[str, tuple[Array, Array]]:
    """Each rate as the cells that count for it, and the cells among which it is a share."""
    warned = fit.probability > threshold
    return {
        "sensitivity": (warned, fit.mask & fit.crisis),
        "specificity": (~warned, fit.mask & ~fit.crisis),
        "precision": (fit.crisis, fit.mask & warned),
        "negative_predictive_value": (~fit.crisis, fit.mask & ~warned),
    }
