"""Credit, house prices and output with a common financial cycle (Liqokeli, 2020, appendix B)."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import ClassVar

from ewbacktest.arrays import Array, lag, log
from ewbacktest.data.panel import Panel
from ewbacktest.estimators.structural.priors import Parameter, free, positive, shares
from ewbacktest.estimators.structural.state_space import Paths, StateSpaceGap, trend_block
from ewbacktest.filters.state_space.rational import SHOCKS, VARIABLES, Linear

# The paper prints no values. These are ours: round numbers for a quarterly, advanced economy.
_PARAMETERS = (
    shares(rho_credit_gap=0.93, rho_house_gap=0.9, rho_output_gap=0.8, rho_cycle=0.85)
    | shares(rho_credit_growth=0.95, rho_house_growth=0.95, rho_output_growth=0.95)
    | positive(beta=0.1, gamma=0.1, alpha=0.2)
    | free(ss_credit_growth=4.0, ss_house_growth=2.0, ss_output_growth=2.5)
    | positive(sd_credit_gap=1.0, sd_house_gap=1.5, sd_output_gap=0.7, sd_cycle=0.35)
    | positive(sd_credit_trend=0.2, sd_house_trend=0.2, sd_output_trend=0.2)
    | positive(sd_credit_growth=0.5, sd_house_growth=0.4, sd_output_growth=0.3)
)


class FinancialCycle(StateSpaceGap):
    """Real credit, real house prices and real output, filtered together with a common factor."""

    method: ClassVar[str] = "financial-cycle"
    title: ClassVar[str] = "Financial-cycle model"
    premise: ClassVar[str] = "credit and house prices share a financial cycle"
    parameters: ClassVar[Mapping[str, Parameter]] = _PARAMETERS
    usually_estimated: ClassVar[tuple[str, ...]] = (
        "rho_credit_gap", "rho_house_gap", "rho_output_gap", "rho_cycle", "beta", "gamma", "alpha",
        "sd_credit_gap", "sd_house_gap", "sd_output_gap", "sd_cycle",
        "ss_credit_growth", "ss_house_growth", "ss_output_growth",
    )  # fmt: skip
    optional_series: ClassVar[tuple[str, ...]] = ("house_prices",)
    levels: ClassVar[tuple[str, ...]] = ("credit", "house", "output")
    responses_to: ClassVar[tuple[str, ...]] = ("credit_gap", "output_gap", "cycle")
    responses_of: ClassVar[tuple[str, ...]] = ("credit_gap", "output_gap", "house_gap", "cycle")
    further_cycles: ClassVar[Mapping[str, str]] = {
        "house_gap": "house_price_gap",
        "cycle": "financial_cycle",
    }

    def equations(self, p: SimpleNamespace) -> list[Linear]:
        x, e = VARIABLES, SHOCKS
        return [
            # Real credit block
            *trend_block("credit", p, e),
            x.credit_gap
            == p.rho_credit_gap * x.credit_gap(-1)
            + p.beta * x.output_gap(-1)
            + x.cycle
            + e.credit_gap,
            x.cycle == p.rho_cycle * x.cycle(-1) + e.cycle,
            # Real house price block
            *trend_block("house", p, e),
            x.house_gap
            == p.rho_house_gap * x.house_gap(-1)
            + p.gamma * x.output_gap(-1)
            + x.cycle
            + e.house_gap,
            # Real output block. The appendix heads its last equation "credit gap" by mistake.
            *trend_block("output", p, e),
            x.output_gap == p.rho_output_gap * x.output_gap(-1) + p.alpha * x.cycle + e.output_gap,
        ]

    def further_observations(self, panel: Panel) -> dict[str, Array]:
        return {"house": 100 * log(panel.values("house_prices"))} if "house_prices" in panel else {}

    def drivers(self, p: SimpleNamespace, x: Paths) -> dict[str, Array]:
        return {"common cycle": x["cycle"], "output": p.beta * lag(x["output_gap"], 1)}
