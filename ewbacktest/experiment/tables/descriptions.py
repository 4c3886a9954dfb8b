"""The tables of a run that describe its estimators, its data and its crises."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.chronology.chronology import Chronology
from ewbacktest.chronology.merge import merge
from ewbacktest.data.countries import POOLED
from ewbacktest.data.load import anomaly_table
from ewbacktest.data.panel import Panel
from ewbacktest.data.periods import label
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.race import Race
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.findings import Findings
from ewbacktest.experiment.inputs import Inputs
from ewbacktest.notices import Mention, collect, mentions, notify

_GROUPED = ("forecast", "horizon", "smoothing")


@dataclass(frozen=True, eq=False)
class Descriptions(Findings):
    """The data, the outcomes and the line-up."""

    crises: pd.DataFrame
    losses: pd.DataFrame
    estimators: pd.DataFrame
    averages: pd.DataFrame
    data: pd.DataFrame
    anomalies: pd.DataFrame
    crisis_sources: pd.DataFrame
    decisions: pd.DataFrame


def describe(
    candidates: Sequence[Candidate],
    inputs: Inputs,
    race: Race,
    ranking: pd.DataFrame,
    metrics: pd.DataFrame,
) -> Descriptions:
    estimators = estimators_table(candidates, race)
    return Descriptions(
        crises=crises_table(race.chronology, race.panel.countries),
        losses=race.losses.table(race.panel) if race.losses else pd.DataFrame(),
        estimators=estimators,
        averages=averages_table(estimators, ranking, metrics),
        data=data_table(race),
        anomalies=anomaly_table(race.panel),
        crisis_sources=crisis_sources_table(inputs.crisis_sources, race.judging),
        decisions=pd.DataFrame(inputs.decisions),
    )


def per_estimator(
    cases: Iterable[Case], rows: Callable[[Case], Iterator[dict[str, Any]]]
) -> pd.DataFrame:
    """Each case's rows under its name."""
    return rows_table({"estimator": c.indicator.name} | row for c in cases for row in rows(c))


def rows_table(rows: Iterable[dict[str, Any]], columns: Sequence[str] = ()) -> pd.DataFrame:
    """A table of rows. ``estimator`` and ``columns`` come first, even if there is no row."""
    table = pd.DataFrame(list(rows))
    order = list(dict.fromkeys(["estimator", *columns, *table.columns]))
    return table.reindex(columns=sorted(order, key=lambda name: name == "note"))


def estimators_table(candidates: Sequence[Candidate], race: Race) -> pd.DataFrame:
    rows = []
    for candidate in candidates:
        settings, indicator = candidate.settings(), race.indicators.get(candidate.name)
        simple = {key: x for key, x in settings.items() if not isinstance(x, list | dict)}
        lower, upper = indicator.guide.thresholds if indicator else (np.nan, np.nan)
        notes = (
            [indicator.estimate.hindsight, indicator.guide.note]
            if indicator
            else [f"failed: {race.failed[candidate.name]}"]
        )
        rows.append(
            {
                "estimator": candidate.name,
                "method": candidate.estimator.method,
                **{key: _text(simple.get(key, "")) for key in _GROUPED},
                "settings": ", ".join(f"{key} = {_text(x)}" for key, x in simple.items()),
                "in_points": candidate.estimator.in_points(race.panel),
                "buffer_lower": lower,
                "buffer_upper": upper,
                "note": "; ".join(filter(None, notes)),
            }
        )
    return pd.DataFrame(rows)


def _text(value: Any) -> str:
    return (
        f"{value:.12g}"
        if isinstance(value, float)
        else str(value).lower()
        if isinstance(value, bool)
        else str(value)
    )


def averages_table(
    estimators: pd.DataFrame, ranking: pd.DataFrame, metrics: pd.DataFrame
) -> pd.DataFrame:
    """Mean scores and criteria by forecast model, horizon and smoothing, within each method."""
    pooled = metrics[metrics["country"] == POOLED].pivot(
        index="estimator", columns="metric", values="value"
    )
    criteria = [name for name in ranking.columns if name in pooled.columns]
    ranked = ranking.dropna(subset="rank")
    scores = ranked.pivot(index="estimator", columns="utility", values="score")[
        ranked["utility"].unique()
    ].add_prefix("score: ")
    values = scores.join(pooled[list(dict.fromkeys([*criteria, "auroc"]))])
    described, parts = estimators.set_index("estimator").loc[values.index], []
    for method, own in described.groupby("method", sort=False):
        for setting in (key for key in _GROUPED if 1 < own[key].nunique() < len(own)):
            groups = values.loc[own.index].groupby(own[setting].rename("value"))
            part = pd.concat(
                [groups.size().rename("estimators"), groups.mean()], axis=1
            ).reset_index()
            part = part.sort_values(
                "value", key=lambda x: pd.to_numeric(x, errors="coerce"), kind="stable"
            )
            parts.append(
                part.assign(method=method, setting=setting)[["method", "setting", *part.columns]]
            )
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def data_table(race: Race) -> pd.DataFrame:
    """The ratio within the evaluation's dates, and how much of it is scored."""
    panel, rows = race.panel, []
    for column, country in enumerate(panel.countries):
        held = np.isfinite(panel.values("ratio")[:, column])
        start = int(held.argmax())
        first, last = panel.label(start), panel.label(panel.today.get(country, start))
        if country in panel.today:  # a projection that was kept is not the last of the data
            last = panel.label(panel.today[country])
        x = pd.Series(panel.values("ratio")[held & race.scope[:, column], column])
        rows.append(
            (
                country,
                first,
                last,
                len(x),
                x.mean(),
                x.median(),
                x.std(),
                x.min(),
                x.max(),
                int(race.sample[:, column].sum()),
                sum(c == column for _, c in race.warned_crises),
            )
        )
    columns = [
        "country",
        "first",
        "last",
        "observations",
        "mean",
        "median",
        "std",
        "min",
        "max",
        "scored",
        "crises_scored",
    ]
    return pd.DataFrame(rows, columns=columns)


def crises_table(chronology: Chronology | None, countries: Sequence[str]) -> pd.DataFrame:
    table = (chronology or Chronology("", (), {})).table()
    return table[table["country"].isin(countries)].reset_index(drop=True)


def crisis_sources_table(sources: Sequence[Chronology], race: Race) -> pd.DataFrame:
    """Each source's coverage and episodes, for the panel's countries and years."""
    panel, rows = race.panel, []
    held = np.flatnonzero(np.isfinite(panel.values("ratio")).any(axis=1))[[0, -1]]
    first, last = ((panel.first + held) * 4 // panel.frequency).tolist()
    for source in (merge([source]) for source in sources):
        spans = [(c, "covered", *span) for c, own in source.coverage.items() for span in own]
        spans += [(e.country, "crisis", e.start, e.end) for e in source.episodes]
        rows += [
            (source.name, country, kind, label(max(start, first), 4), label(min(end, last + 3), 4))
            for country, kind, start, end in spans
            if country in panel.countries and start <= last + 3 and end >= first
        ]
    return pd.DataFrame(rows, columns=["source", "country", "kind", "start", "end"])


def _last(panel: Panel, periods: int | None) -> Panel:
    """What a reading on a short history sees of a panel."""
    skipped = len(panel) - (periods or len(panel))
    arrays = {name: values[skipped:] for name, values in panel.arrays.items()}
    return replace(panel, first=panel.first + skipped, arrays=arrays)


def vintages_table(
    candidates: Sequence[Candidate], race: Race, country: str, count: int
) -> pd.DataFrame:
    """The fan: one country's gaps as they were seen at a few dates."""
    parts, history = [], race.settings.history
    for candidate in candidates:
        gap = race.indicators[candidate.name].gap[:, race.panel.countries.index(country)]
        held = np.flatnonzero(np.isfinite(gap))
        panel = race.panel.only([country]) if candidate.estimator.by_country else race.panel
        dates = np.linspace(0, len(held) - 1, count + 1).astype(int)[1:]
        for row in np.unique(held[dates]) if len(held) else ():
            try:
                with collect():  # a short sample's complaints are no news
                    seen = _last(panel.until(panel.label(row)), history)
                    vintage = candidate.estimator.vintage(seen, panel.label(row), history)
            except Exception as error:  # a plug-in may raise anything
                notify(
                    "the fan lacks the vintage ",
                    mentions([Mention(period=panel.label(row))]),
                    f": {error}",
                    kind="failed",
                    estimators=[candidate.name],
                )
                continue
            path = vintage.ex_post[country].dropna()
            parts.append(
                pd.DataFrame(
                    {
                        "estimator": candidate.name,
                        "country": country,
                        "vintage": panel.label(row),
                        "period": path.index.astype(str),
                        "gap": path.to_numpy(),
                    }
                )
            )
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
