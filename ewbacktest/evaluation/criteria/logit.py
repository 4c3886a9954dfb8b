"""A logit of crises on earlier indicators, with country effects as in Alessandri and others."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ewbacktest.arrays import Array, divide, exceeds, settled
from ewbacktest.evaluation.criteria.newton import Logits, fit_logits, probability
from ewbacktest.evaluation.criteria.roc import auroc_of_sorted
from ewbacktest.evaluation.inference.significance import FEW_CLUSTERS, student_p_value
from ewbacktest.evaluation.race import Unavailable
from ewbacktest.notices import notify


@dataclass(frozen=True)
class PanelLogit:
    """A fitted logit of crises, with the cells that it was fitted on."""

    coefficients: Array
    covariance: Array
    clustered_covariance: Array
    deviance: float
    parameters: int
    mask: Array
    """The cells that were fitted, by the date of the regressors."""
    crisis: Array
    probability: Array
    pooled: bool

    @property
    def std_errors(self) -> Array:
        return np.sqrt(np.diag(self.covariance))

    @property
    def clustered_std_errors(self) -> Array:
        return np.sqrt(np.diag(self.clustered_covariance))

    @property
    def n(self) -> int:
        return int(self.mask.sum())

    @property
    def countries(self) -> int:
        return int(self.mask.any(axis=0).sum())

    def by_outcome(self) -> tuple[Array, Array]:
        """The ascending probabilities of the crisis periods, and of the calm ones."""
        struck, calm = (
            np.sort(self.probability[self.mask & x]) for x in (self.crisis, ~self.crisis)
        )
        return struck, calm

    @property
    def auroc(self) -> float:
        return auroc_of_sorted(*self.by_outcome())

    @property
    def auroc_floor(self) -> float:
        """The AUROC of the country effects alone, which fit each one's share of crisis periods."""
        if self.pooled:
            return 0.5
        struck, calm = ((self.mask & x).sum(axis=0) for x in (self.crisis, ~self.crisis))
        shares = struck / np.maximum(struck + calm, 1)
        wins = (np.sign(shares[:, None] - shares) + 1) / 2
        return float(struck @ wins @ calm / (struck.sum() * calm.sum()))

    def check_clusters(self) -> None:
        if self.countries < FEW_CLUSTERS:
            notify(
                f"Some logits rest on fewer than {FEW_CLUSTERS} countries, which are too few "
                "clusters to trust their errors and p-values. One country alone gives no p-value.",
                kind="other",
            )

    def p_value(self, coefficient: float, clustered_error: float) -> float:
        self.check_clusters()
        return float(student_p_value(divide(coefficient, clustered_error), self.countries))

    @property
    def caution(self) -> str:
        if self.countries == 1:
            return "one country cannot be clustered"
        if self.countries < FEW_CLUSTERS:
            return f"{self.countries} countries are too few clusters"
        return ""

    @property
    def aic(self) -> float:
        return self.deviance + 2 * self.parameters

    @property
    def bic(self) -> float:
        return float(self.deviance + self.parameters * np.log(self.n))


def informative(crisis: Array, mask: Array) -> Array:
    """The cells of countries that have both crisis and calm periods. An effect explains others."""
    mask = mask & np.isfinite(crisis)
    return mask & (mask & (crisis == 1)).any(axis=0) & (mask & (crisis == 0)).any(axis=0)


def fit_panel_logit(
    regressors: Sequence[Array], crisis: Array, sample: Array, pooled: bool = False
) -> PanelLogit:
    """Fit a logit with an effect for each country, or ``pooled`` with one intercept."""
    mask = sample & np.isfinite([crisis, *regressors]).all(axis=0)
    mask = mask if pooled else informative(crisis, mask)
    x, y = np.array([regressor.T[mask.T] for regressor in regressors]), crisis.T[mask.T]
    if not 0 < y.sum() < len(y):
        raise Unavailable("no country has both crisis and calm periods in the sample")
    lengths = mask.sum(axis=0)[mask.any(axis=0)]
    sizes = lengths.sum(keepdims=True) if pooled else lengths
    starts = np.cumsum(sizes) - sizes
    flat = np.maximum.reduceat(x, starts, axis=1) == np.minimum.reduceat(x, starts, axis=1)
    if flat.all(axis=1).any():
        raise Unavailable("the regressor does not vary within any country")
    x = x - np.repeat(np.add.reduceat(x, starts, axis=1) / sizes, sizes, axis=1)
    shares = np.add.reduceat(y, starts) / sizes
    guess = Logits(np.zeros((1, len(x))), np.log(shares / (1 - shares))[None])
    (slopes,), (effects,) = fit_logits(x[None], y, starts, guess=guess)
    if np.isnan(slopes).any():
        raise Unavailable("perfect separation or collinearity: the likelihood has no maximum")

    index = slopes @ x + np.repeat(effects, sizes)
    p = probability(index)
    weight = p * (1 - p)
    means = np.add.reduceat(x * weight, starts, axis=1) / np.add.reduceat(weight, starts)
    within = x - np.repeat(means, sizes, axis=1)
    covariance = np.linalg.inv((within * weight) @ within.T)
    influence = covariance @ np.add.reduceat(within * (y - p), np.cumsum(lengths) - lengths, axis=1)
    clusters = len(lengths)  # scaled by G / (G - 1), as Stata and R's sandwich do
    clustered = influence @ influence.T * (clusters / (clusters - 1) if clusters > 1 else np.nan)

    fitted = np.full(mask.shape, np.nan)
    fitted.T[mask.T] = settled(p)
    deviance = 2 * float(np.logaddexp(0, np.where(y == 1, -index, index)).sum())
    parameters = len(slopes) + len(sizes)
    return PanelLogit(
        slopes, covariance, clustered, deviance, parameters, mask, crisis == 1, fitted, pooled
    )


def classification(fit: PanelLogit, threshold: float) -> dict[str, tuple[Array, Array]]:
    """Each rate as the cells that count for it, and the cells among which it is a share."""
    warned = exceeds(fit.probability, threshold)
    return {
        "sensitivity": (warned, fit.mask & fit.crisis),
        "specificity": (~warned, fit.mask & ~fit.crisis),
        "precision": (fit.crisis, fit.mask & warned),
        "negative_predictive_value": (~fit.crisis, fit.mask & ~warned),
    }
