"""Each estimator on earlier editions of the ratio, as they stood: what revised data did to it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.data.panel import Panel
from ewbacktest.estimators.base import Estimator
from ewbacktest.evaluation.race import Race
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.racing import attempt
from ewbacktest.notices import notify
from ewbacktest.workers import Workers

_HALF_A_POINT = 0.5


def with_editions(
    race: Race, candidates: Sequence[Candidate], editions: Mapping[str, Panel], workers: Workers
) -> Race:
    """The race, with the last reading that each edition gave each of its indicators."""
    today, history = race.panel, race.settings.history
    entered = {c.name: c.estimator for c in candidates if c.name in race.indicators}
    able = {name: x for name, x in entered.items() if "ratio" in x.reads(today)}
    if mixed := [name for name, x in able.items() if len(set(x.reads(today))) > 1]:
        notify(
            "earlier editions hold the ratio alone, so today's values of the other series "
            "understate the data revisions.",
            kind="assumed",
            estimators=mixed,
        )
    panels = {name: _as_it_stood(today, edition) for name, edition in editions.items()}

    def last_readings(name: str, estimator: Estimator) -> dict[str, Array]:
        found = {}
        for edition, panel in panels.items():
            if isinstance(estimate := attempt(estimator, panel, history)[0], str):
                notify(
                    f"failed: {estimate}",
                    kind="failed",
                    estimators=[name],
                    panel=f"edition of {edition}",
                )
                continue
            held = np.isfinite(panel.values("ratio"))
            last = held & (held[::-1].cumsum(axis=0)[::-1] == 1)
            found[edition] = _on_grid(np.where(last, estimate.real_time, np.nan), panel, today)
        return found

    found = workers.map(last_readings, list(able.items()), "Earlier editions")
    changed = {n: replace(race.indicators[n], editions=x) for n, x in zip(able, found, strict=True)}
    return replace(race, indicators={**race.indicators, **changed})


def _on_grid(values: Array, of: Panel, onto: Panel) -> Array:
    frame = of.frame(values).reindex(index=onto.periods, columns=onto.countries)
    return np.ascontiguousarray(frame.to_numpy())


def _as_it_stood(today: Panel, edition: Panel) -> Panel:
    """The edition's ratio from its own start to its own end, beside today's other series."""
    edition = edition.only([c for c in today.countries if c in edition.countries])
    arrays = {name: _on_grid(values, today, edition) for name, values in today.arrays.items()}
    return replace(
        today,
        first=edition.first,
        countries=edition.countries,
        arrays=arrays | {"ratio": edition.values("ratio")},
        cut=True,
    )


def data_revision_tables(race: Race) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each edition's revisions, and their summary.

    Today's reading of an edition's last period less the edition's own is a data revision. The
    ex-post gap less today's reading of it is a filter revision.
    """
    panel, parts = race.panel, []
    for name, indicator in race.indicators.items():
        now = indicator.guide.buffer(indicator.gap, panel.first)
        for edition, then in indicator.editions.items():
            at = np.nonzero((race.sample_of(name) & np.isfinite(then)).T)[::-1]
            columns = {
                "estimator": name,
                "edition": edition,
                "country": np.array(panel.countries, dtype=object)[at[1]],
                "period": panel.labels[at[0]],
                "gap_then": then[at],
                "gap_now": indicator.gap[at],
                "data_revision": (indicator.gap - then)[at],
                "filter_revision": (indicator.ex_post - indicator.gap)[at],
                "buffer_then": indicator.guide.buffer(then, panel.first)[at],
                "buffer_now": now[at],
            }
            parts.append(pd.DataFrame(columns))
    if not parts:
        return pd.DataFrame(), pd.DataFrame()
    table = pd.concat(parts, ignore_index=True)
    moved = (table["buffer_now"] - table["buffer_then"]).abs()
    each = table[["estimator", "edition"]].assign(
        data_revision_mae=table["data_revision"].abs(),
        filter_revision_mae=table["filter_revision"].abs(),
        sign_differs=(table["gap_then"] > 0) != (table["gap_now"] > 0),
        guide_differs=(moved > 1e-9).astype(float).where(moved.notna()),
        guide_differs_much=(moved >= _HALF_A_POINT).astype(float).where(moved.notna()),
    )
    groups = pd.concat([each.assign(edition="all"), each]).groupby(
        ["estimator", "edition"], sort=False
    )
    summary = groups.size().to_frame("readings").join(groups.mean()).reset_index()
    return table, summary
