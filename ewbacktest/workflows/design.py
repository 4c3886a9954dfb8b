"""The data that a run's logits saw, and a logit as statsmodels fits it."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.data.panel import Panel
from ewbacktest.errors import InputError, listing, suggestion
from ewbacktest.estimators.base import Estimate
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.criteria.logit import fit_panel_logit
from ewbacktest.evaluation.guide import Guide
from ewbacktest.evaluation.race import Indicator, Race, Unavailable, burn_in_of
from ewbacktest.experiment.borrowing import evidence_settings
from ewbacktest.experiment.racing import estimate_all
from ewbacktest.experiment.result import BaseResult
from ewbacktest.experiment.tables import descriptions, exhibits
from ewbacktest.notices import collect, notify
from ewbacktest.workers import Workers
from ewbacktest.workflows.stored import Stored

if TYPE_CHECKING:
    from statsmodels.discrete.discrete_model import BinaryResultsWrapper

_CURVES = {"roc": exhibits.roc_rows, "crisis_paths": exhibits.path_rows}
"""The tables that a run keeps for its featured estimators alone."""


def judged_race(run: BaseResult) -> Race:
    """The real-time gaps on the panel whose outcomes judged them. A run stores the gaps of its own
    data; those of reference countries are estimated again."""
    stored, inputs = Stored(run), run._inputs
    experiment, evidence = stored.experiment, inputs.reference or inputs.home
    gaps: dict[str, tuple[Estimate, Array]] = {}
    with collect():  # the run has said it all
        settings = evidence_settings(experiment, inputs)
        if inputs.reference:
            history, candidates = run.manifest["sample"].get("history"), stored.candidates.values()
            found = estimate_all(list(candidates), evidence.panel, history, Workers(-1))
            for name, own in found.items():
                if isinstance(own, Estimate):
                    gaps[name] = own, burn_in_of(own, settings.burn_in)
        else:
            for name, rows in run.gaps.groupby("estimator", sort=False):
                gaps[str(name)] = _from_rows(rows, evidence.panel)
    guide = Guide(experiment.buffer)
    return Race(
        evidence.panel,
        {name: Indicator(name, *own, guide) for name, own in gaps.items()},
        run.verdict["incumbent"],
        settings,
        evidence.chronology((experiment.international or experiment).crises),
        losses=evidence.losses,
    )


def _from_rows(rows: pd.DataFrame, panel: Panel) -> tuple[Estimate, Array]:
    def grid(column: str) -> pd.DataFrame:
        wide = rows.pivot(index="period", columns="country", values=column)
        return panel.frame(
            wide.reindex(index=panel.labels, columns=panel.countries).to_numpy(float)
        )

    hindsight = "it looks ahead" if rows["looks_ahead"].any() else ""
    estimate = Estimate(grid("real_time"), grid("ex_post"), hindsight=hindsight)
    return estimate, grid("burn_in").to_numpy() != 0


def chosen(names: str | Sequence[str], among: Collection[str]) -> list[str]:
    listed = list(dict.fromkeys([names] if isinstance(names, str) else names))
    if unknown := [name for name in listed if name not in among]:
        raise InputError(
            f'No estimator with gaps is named "{unknown[0]}". {suggestion(str(unknown[0]), among)}'
        )
    return listed


def _index(panel: Panel, cells: Array) -> pd.MultiIndex:
    columns, rows = np.nonzero(cells.T)
    return pd.MultiIndex.from_arrays(
        [np.array(panel.countries)[columns], panel.labels[rows]], names=["country", "period"]
    )


def _say_who_looks_ahead(race: Race, names: Sequence[str]) -> None:
    if ahead := [name for name in names if race.indicators[name].estimate.looks_ahead]:
        notify("looks ahead, so this is no real-time record.", kind="looks_ahead", estimators=ahead)


def design(race: Race, estimators: str | Sequence[str] | None) -> pd.DataFrame:
    """A country's rows run without a break from its first period to its last, so they can be
    shifted."""
    names = chosen(list(race.indicators) if estimators is None else estimators, race.indicators)
    _say_who_looks_ahead(race, names)
    scored = np.logical_or.reduce([race.sample, *map(race.sample_of, names)])
    unknown = np.full(scored.shape, np.nan)
    outcomes = {
        "warning": race.outcomes.get("crises", unknown),
        "crisis": race.labels.crisis() if race.chronology else unknown,
    } | ({"losses": race.outcome("losses")} if race.losses else {})
    grids = {
        f"{name} (gap)" if name in outcomes else name: (
            race.indicators[name].gap,
            race.sample_of(name),
        )
        for name in names
    } | {name: (values, scored) for name, values in outcomes.items()}
    held = scored | np.isfinite(race.panel.values("ratio"))
    span = np.logical_or.accumulate(held) & np.logical_or.accumulate(held[::-1])[::-1]
    return pd.DataFrame(
        {name: np.where(mask, values, np.nan).T[span.T] for name, (values, mask) in grids.items()},
        _index(race.panel, span),
    )


def logit(
    race: Race, table: pd.DataFrame, estimator: str, lag: int | None
) -> "BinaryResultsWrapper":
    """An estimator's logit, fitted by statsmodels and held against the run's ``table``."""
    from statsmodels.discrete.discrete_model import Logit

    (name,), lags = chosen([estimator], race.indicators), race.settings.logit_lag
    if (lag := lags[0] if lag is None else lag) not in lags:
        raise InputError(
            f"The run's logits have the lags {listing(lags)}: see evaluation.logit_lag."
        )
    case = Case.of(race, name)
    try:
        own = fit_panel_logit([case.gap], race.labels.crisis(lag), case.sample)
    except Unavailable as reason:
        raise InputError(f"{name} has no logit: {reason}.") from None
    _say_who_looks_ahead(race, [name])
    own.check_clusters()
    index = _index(race.panel, own.mask)
    countries = index.get_level_values("country")
    x = pd.get_dummies(countries, prefix="country", prefix_sep=": ", dtype=float).set_axis(index)
    x.insert(0, "gap", case.gap.T[own.mask.T])
    y = pd.Series(own.crisis.T[own.mask.T], index, float, f"crisis(t+{lag})")
    # statsmodels' own correction has a further factor, which logit.csv and Stata's logit have not.
    clustering = {
        "cov_type": "cluster",
        "use_t": True,
        "cov_kwds": {
            "groups": pd.factorize(countries)[0],
            "use_correction": False,
            "scaling_factor": own.countries / max(own.countries - 1, 1),
        },
    }
    fit = Logit(y, x).fit(maxiter=100, disp=False, **clustering if own.countries > 1 else {})
    row = table.query("estimator == @name and model == 'gap' and lag == @lag")["coefficient"]
    if not np.allclose(row, fit.params["gap"], rtol=1e-4, atol=1e-7):
        notify("this logit is not the stored one. `repeat` says what changed.", estimators=[name])
    return fit


def with_curves(run: BaseResult, race: Race, figure: str, names: Sequence[str]) -> BaseResult:
    """The run, with the table behind a figure made for these estimators."""
    cases = (Case.of(race, name) for name in names if race.labelled(name))
    return replace(
        run, tables=run.tables | {figure: descriptions.per_estimator(cases, _CURVES[figure])}
    )


def lacks_curves(run: BaseResult, figure: str, names: Sequence[str]) -> bool:
    return figure in _CURVES and not set(names) <= set(run.manifest["shown"]["featured"])
