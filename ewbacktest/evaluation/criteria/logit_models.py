"""``[[logit]]``: the papers' in-sample logits of crises, on several indicators and their lags."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from ewbacktest.arrays import Array, lag
from ewbacktest.errors import listing
from ewbacktest.evaluation.criteria.logit import PanelLogit, fit_panel_logit
from ewbacktest.evaluation.race import Race, Unavailable
from ewbacktest.notices import notify
from ewbacktest.settings import Adapts, Lag, OneOrMore, Settings


def _distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    if len(set(values)) < len(values):
        raise ValueError(f"{list(values)} holds the same entry twice. Remove one.")
    return values


_ONCE_EACH = OneOrMore, Field(min_length=1, max_length=50), AfterValidator(_distinct)
Lags = Annotated[tuple[Lag, ...], *_ONCE_EACH]


class LogitModel(Settings):
    """A ``[[logit]]`` table of an experiment."""

    name: str = Field(min_length=1)
    indicators: Annotated[tuple[str, ...], *_ONCE_EACH]
    lags: Annotated[Lags, Adapts(lambda _, frequency: (frequency,))] = (4,)
    """Each indicator enters at each of these, counted back from the outcome."""
    effects: Literal["country", "pooled"] = "country"
    target: Literal["crisis", "start"] = "crisis"
    """Every period of a crisis; or its first, against all other periods."""


def logit_models_table(race: Race, models: Sequence[LogitModel]) -> pd.DataFrame:
    """The coefficients of the user's logits, each fitted wherever its terms are known."""
    rows = []
    for model in models:
        key = {"model": model.name, "effects": model.effects, "target": model.target}
        ahead = (
            race.indicators[x].estimate.looks_ahead
            for x in model.indicators
            if x in race.indicators
        )
        mark = {"looks_ahead": any(ahead)}
        try:
            rows += [key | row | mark for row in _rows(race, model)]
        except Unavailable as reason:
            notify(f"The logit {model.name} could not be fitted: {reason}.", kind="failed")
            rows.append(key | mark | {"note": str(reason)})
    counts = dict.fromkeys(("lag", "n", "events", "countries"), "Int64")
    table = pd.DataFrame(rows)
    return table.astype({name: kind for name, kind in counts.items() if name in table})


def _rows(race: Race, model: LogitModel) -> Iterator[dict[str, Any]]:
    if missing := [name for name in model.indicators if name not in race.indicators]:
        raise Unavailable(f"{missing[0]} has no gaps")
    terms = [(name, periods) for name in model.indicators for periods in model.lags]
    gaps = {name: race.indicators[name] for name in model.indicators}
    regressors = [lag(np.where(gaps[x].usable, gaps[x].gap, np.nan), k) for x, k in terms]
    outcome = race.labels.crisis()
    if model.target == "start":
        outcome = np.where(np.isnan(outcome), np.nan, race.labels.starts_in(0))
    # A period that the data leaves out for all, such as a year of war, is no outcome either.
    held = np.isfinite(race.panel.values("ratio")).any(axis=1, keepdims=True)
    sample = race.scope & held & np.isfinite([outcome, *regressors]).all(axis=0)
    fit = fit_panel_logit(regressors, outcome, sample, pooled=model.effects == "pooled")
    dropped = race.panel.named(sample.any(axis=0) & ~fit.mask.any(axis=0))
    without = f"without {listing(dropped)}, where the outcome never varies" if dropped else ""
    shared, note = _fit_statistics(fit), "; ".join(filter(None, [without, fit.caution]))
    contrasts: list[tuple[str, int | None, str, list[bool]]] = [
        (name, k, f"{name}, lag {k}", [x == (name, k) for x in terms]) for name, k in terms
    ]
    for name in model.indicators if len(model.lags) > 1 else ():
        contrasts.append((name, None, f"{name}, sum of lags", [x == name for x, _ in terms]))
    for name, periods, term, chosen in contrasts:
        own = _sum(fit, np.array(chosen))
        last = {
            "note": note,
            "p_value": fit.p_value(own["coefficient"], own["clustered_std_error"]),
        }
        yield {"term": term, "indicator": name, "lag": periods} | own | shared | last


def _sum(fit: PanelLogit, chosen: Array) -> dict[str, float]:
    return {
        "coefficient": float(chosen @ fit.coefficients),
        "std_error": float(np.sqrt(chosen @ fit.covariance @ chosen)),
        "clustered_std_error": float(np.sqrt(chosen @ fit.clustered_covariance @ chosen)),
    }


def _fit_statistics(fit: PanelLogit) -> dict[str, Any]:
    struck = fit.mask & fit.crisis
    share = struck.sum() / fit.n
    null_deviance = -2 * fit.n * (share * np.log(share) + (1 - share) * np.log(1 - share))
    return {
        "n": fit.n,
        "events": int(struck.sum()),
        "countries": fit.countries,
        "deviance": fit.deviance,
        "aic": fit.aic,
        "bic": fit.bic,
        "pseudo_r_squared": 1 - fit.deviance / null_deviance,
        "auroc": fit.auroc,
        "auroc_floor": fit.auroc_floor,
    }
