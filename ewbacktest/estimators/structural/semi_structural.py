"""The forward-looking small open economy of Liqokeli (2020), appendix A.

The equations follow the appendix in its order, with four misprints corrected, each marked. The
one-year averages (t-1 to t+2) and the exogenous depreciation are kept as printed.
"""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import ClassVar

import numpy as np

from ewbacktest.arrays import Array, lag, log
from ewbacktest.data.panel import Panel
from ewbacktest.estimators.structural.priors import Parameter, free, positive, shares
from ewbacktest.estimators.structural.state_space import Paths, StateSpaceGap, Values, trend_block
from ewbacktest.filters.state_space.rational import SHOCKS, VARIABLES, Linear

# The paper prints no values. These are ours: round numbers for a quarterly inflation targeter.
_PARAMETERS = (
    # Real credit
    shares(rho_credit_gap=0.85, rho_credit_growth=0.95)
    | positive(theta_y=0.3, theta_r=0.2, theta_s=0.2, delta=0.05)
    | positive(sd_credit_gap=1.2, sd_credit_trend=0.2, sd_credit_growth=0.5)
    # Real output
    | shares(beta_lag=0.6, beta_lead=0.1, beta_c=0.15, rho_output_growth=0.95)
    | positive(beta_r=0.15, beta_foreign=0.2, beta_z=0.03, beta_s=0.05)
    | positive(sd_output_gap=0.6, sd_output_trend=0.2, sd_output_growth=0.3)
    # Inflation
    | shares(lambda_e=0.7, psi_pi=0.7, rho_target=0.95)
    | positive(lambda_y=0.25, lambda_z=0.1, lambda_s=0.1)
    | positive(sd_inflation=2.0, sd_expected=0.3, sd_target=0.3)
    # Interest rates
    | shares(gamma_lag=0.75, rho_term_premium=0.8, rho_rate_trend=0.95)
    | positive(gamma_pi=1.5, gamma_y=0.3)
    | positive(sd_policy_rate=0.6, sd_term_premium=0.2, sd_risk_free_trend=0.2, sd_rate_trend=0.2)
    # Exchange rates
    | shares(rho_reer_growth=0.9, rho_usd_growth=0.9, psi_usd=0.6)
    | shares(rho_premium=0.7, rho_valuation=0.6)
    | positive(kappa=0.6, sd_reer_gap=1.5, sd_reer_trend=1.0, sd_reer_growth=0.5)
    | positive(sd_usd_gap=1.5, sd_usd_trend=1.0, sd_usd_growth=0.5, sd_usd_expected=0.3)
    | positive(sd_premium=0.4, sd_premium_trend=0.3, sd_depreciation=4.0)
    # External sector
    | shares(rho_foreign_gap=0.85, rho_us_expected=0.8, rho_us_yield=0.85, rho_us_rate_trend=0.95)
    | positive(sd_foreign_gap=0.5, sd_us_expected=0.2, sd_us_yield=0.4, sd_us_rate_trend=0.15)
    # Steady states, in per cent a year
    | free(ss_credit_growth=4.0, ss_output_growth=2.5, ss_reer_growth=0.0, ss_usd_growth=0.0)
    | free(ss_target=3.0, ss_risk_free=1.5, ss_term_premium=0.5)
    | free(ss_us_inflation=2.0, ss_us_rate=1.0)
)  # fmt: skip

# Series that are observed as they stand, and the variable that each measures.
_RATES = {
    "policy_rate": "policy_rate",
    "one_year_yield": "one_year_yield",
    "inflation_target": "target",
    "inflation_expectation": "expected_year",
    "sovereign_premium": "premium",
    "foreign_output_gap": "foreign_gap",
    "us_one_year_yield": "us_yield",
    "us_inflation_expectation": "us_expected",
}


def _mean(variable: Linear, first: int, last: int) -> Linear:
    return sum((variable(at) for at in range(first + 1, last + 1)), variable(first)) / (
        last - first + 1
    )


def _equations(p: SimpleNamespace) -> list[Linear]:
    x, e = VARIABLES, SHOCKS
    # The drift that makes the valuation effect zero in the steady state.
    drift = (p.ss_target - p.ss_us_inflation - p.ss_usd_growth) / 4
    # fmt: off
    return [
        # Real credit block
        *trend_block("credit", p, e, pull=p.delta * (x.output_growth - p.ss_output_growth)),
        x.credit_gap == p.rho_credit_gap * x.credit_gap(-1) + p.theta_y * x.output_gap(-1)
            - p.theta_r * x.rate_gap + p.theta_s * x.valuation + e.credit_gap,

        # Real output block
        *trend_block("output", p, e),
        x.output_gap == p.beta_lag * x.output_gap(-1) + p.beta_lead * x.output_gap(+1)
            - p.beta_r * x.rate_gap + p.beta_foreign * x.foreign_gap - p.beta_z * x.reer_gap(-1)
            - p.beta_s * x.valuation + p.beta_c * e.credit_gap + e.output_gap,

        # Inflation block. The weights on expected and past inflation add up to one.
        x.inflation == p.lambda_e * x.expected + (1 - p.lambda_e) * x.inflation(-1)
            + p.lambda_y * x.output_gap - p.lambda_z * (x.reer_gap - x.reer_gap(-1))
            + p.lambda_s * x.valuation + e.inflation,
        x.expected == p.psi_pi * x.inflation(+1) + (1 - p.psi_pi) * x.inflation(-1) + e.expected,
        x.expected_year == _mean(x.expected, 0, 3),
        x.target == p.rho_target * x.target(-1) + (1 - p.rho_target) * p.ss_target + e.target,
        x.target_year == _mean(x.target, 1, 4),

        # Interest rates block
        x.policy_rate == p.gamma_lag * x.policy_rate(-1) + (1 - p.gamma_lag) * (
            x.risk_free_trend + x.target(+1) + p.gamma_pi * (x.expected_year - x.target_year)
            + p.gamma_y * x.output_gap) + e.policy_rate,
        x.one_year_yield == _mean(x.policy_rate, -1, 2) + x.term_premium,
        x.term_premium == p.rho_term_premium * x.term_premium(-1)
            + (1 - p.rho_term_premium) * p.ss_term_premium + e.term_premium,
        x.risk_free == x.policy_rate - x.expected,  # printed with a plus
        x.risk_free_trend == p.rho_rate_trend * x.risk_free_trend(-1)
            + (1 - p.rho_rate_trend) * p.ss_risk_free + e.risk_free_trend,
        x.rate == _mean(x.risk_free, -1, 2) + x.term_premium,
        x.rate_trend == p.rho_rate_trend * x.rate_trend(-1)
            + (1 - p.rho_rate_trend) * (p.ss_risk_free + p.ss_term_premium) + e.rate_trend,
        x.rate_gap == x.rate - x.rate_trend,

        # Exchange rates block: the real effective rate, then the real rate against the dollar
        *trend_block("reer", p, e),
        x.reer_gap == p.kappa * x.usd_gap + e.reer_gap,
        *trend_block("usd", p, e),
        x.usd_gap == x.usd_expected + (x.rate_gap - x.us_rate_gap - x.premium_gap) / 4 + e.usd_gap,
        x.usd_expected == p.psi_usd * x.usd_gap(+1) + (1 - p.psi_usd) * x.usd_gap(-1)
            + e.usd_expected,
        x.premium == p.rho_premium * x.premium(-1) + (1 - p.rho_premium) * x.premium_trend
            + e.premium,
        # Printed with the growth of the exchange rate's gap, where that of its trend is meant.
        x.premium_trend == x.usd_growth(+1) + x.rate_trend - x.us_rate_trend + e.premium_trend,
        x.premium_gap == x.premium - x.premium_trend,
        x.depreciation == drift + e.depreciation,
        # The same misprint; and depreciation is quarterly, so the annual rates are divided by 4.
        x.valuation == p.rho_valuation * x.valuation(-1) + (1 - p.rho_valuation) * (
            x.depreciation - (x.target - p.ss_us_inflation - x.usd_growth) / 4),

        # External sector block
        x.foreign_gap == p.rho_foreign_gap * x.foreign_gap(-1) + e.foreign_gap,
        x.us_expected == p.rho_us_expected * x.us_expected(-1)
            + (1 - p.rho_us_expected) * p.ss_us_inflation + e.us_expected,
        x.us_yield == p.rho_us_yield * x.us_yield(-1)
            + (1 - p.rho_us_yield) * (x.us_rate_trend + p.ss_us_inflation) + e.us_yield,
        x.us_rate == x.us_yield - x.us_expected,  # printed with a plus
        x.us_rate_trend == p.rho_us_rate_trend * x.us_rate_trend(-1)
            + (1 - p.rho_us_rate_trend) * p.ss_us_rate + e.us_rate_trend,
        x.us_rate_gap == x.us_rate - x.us_rate_trend,
    ]
    # fmt: on


class SemiStructural(StateSpaceGap):
    """The credit gap of a small open economy model, solved for rational expectations."""

    method: ClassVar[str] = "semi-structural"
    title: ClassVar[str] = "Semi-structural model"
    premise: ClassVar[str] = "output, inflation, interest and exchange rates drive credit"
    parameters: ClassVar[Mapping[str, Parameter]] = _PARAMETERS
    usually_estimated: ClassVar[tuple[str, ...]] = (
        "rho_credit_gap", "theta_y", "theta_r", "sd_credit_gap", "sd_output_gap", "sd_inflation",
        "ss_credit_growth", "ss_output_growth",
    )  # fmt: skip
    optional_series: ClassVar[tuple[str, ...]] = (
        *_RATES, "exchange_rate", "usd_exchange_rate", "us_consumer_prices",
    )  # fmt: skip
    levels: ClassVar[tuple[str, ...]] = ("credit", "output", "reer", "usd")
    responses_to: ClassVar[tuple[str, ...]] = (
        "credit_gap",
        "output_gap",
        "policy_rate",
        "depreciation",
    )
    responses_of: ClassVar[tuple[str, ...]] = (
        "credit_gap", "output_gap", "inflation", "policy_rate", "rate_gap", "valuation",
    )  # fmt: skip

    def equations(self, p: SimpleNamespace) -> list[Linear]:
        return _equations(p)

    def inputs(self, panel: Panel) -> tuple[str, ...]:
        """The series that are read.

        Inflation is that of consumer prices, whatever deflates credit.
        """
        return tuple(dict.fromkeys([*super().inputs(panel), "consumer_prices"]))

    def further_observations(self, panel: Panel) -> dict[str, Array]:
        logs = {name: 100 * log(values) for name, values in panel.arrays.items()}
        prices = logs["consumer_prices"]
        observed = {"inflation": 4 * (prices - lag(prices, 1))}
        observed |= {
            variable: panel.values(name) for name, variable in _RATES.items() if name in panel
        }
        if "exchange_rate" in panel:
            observed["reer"] = logs["exchange_rate"]
        if (per_dollar := logs.get("usd_exchange_rate")) is not None:
            observed["depreciation"] = per_dollar - lag(per_dollar, 1)
            if "us_consumer_prices" in panel:
                observed["usd"] = prices - logs["us_consumer_prices"] - per_dollar
        return observed

    def sample_steady_states(self, observed: Paths) -> Values:
        inflation = observed.get("inflation", np.array([np.nan]))
        means = {
            "ss_target": inflation,
            "ss_risk_free": observed.get("policy_rate", np.nan) - inflation,
        }
        found = {key: float(np.nanmean(x)) for key, x in means.items() if np.isfinite(x).any()}
        return super().sample_steady_states(observed) | found

    def drivers(self, p: SimpleNamespace, x: Paths) -> dict[str, Array]:
        return {
            "output": p.theta_y * lag(x["output_gap"], 1),
            "interest rate": -p.theta_r * x["rate_gap"],
            "valuation": p.theta_s * x["valuation"],
        }
