"""What the descriptions of HP-based methods have in common."""

from ewbacktest.estimators.description import Description, Words

_RULES = {"pedersen": "λ by Pedersen", "pedersen-recursive": "λ by Pedersen, each year"}


def smoothing(value: float | str) -> str:
    if isinstance(value, str):
        return _RULES.get(value, f"λ for cycles of {value}")
    return f"λ\u00a0{value:,.10g}"


def distance(words: Words, value: float | str, how: str, whose: str = "a") -> str:
    trend = f"{whose} Hodrick-Prescott trend ({smoothing(value)})"
    return f"The distance of {words.series} from {trend}, {how}."


def formula(over: str = " over s ≤ t", cycle: str = "y_{s} − τ_{s}") -> tuple[str, str]:
    return (
        "gap_{t} = y_{t} − τ_{t}",
        f"τ minimises Σ ({cycle})^{{2}} + λ Σ (τ_{{s+1}} − 2τ_{{s}} + τ_{{s−1}})^{{2}}{over}",
    )


def in_per_cent(gap: Description, relative: bool) -> Description:
    if not relative:
        return gap
    return gap._replace(
        label=f"{gap.label}, in per cent",
        sentence=f"{gap.sentence} It is given in per cent of trend.",
        formula=("gap_{t} = 100 (y_{t} / τ_{t} − 1)", *gap.formula[1:]),
    )
