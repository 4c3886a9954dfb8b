"""The numbers that the page's scripts work on."""

from typing import Any

import numpy as np

from ewbacktest.evaluation.criteria.catalogue import all_names, criterion
from ewbacktest.evaluation.decision.utility import median_loss
from ewbacktest.report.figures.canvas import span
from ewbacktest.report.view import View
from ewbacktest.report.words import names, today

_MOST_POINTS = 60_000
"""Of the country view, which keeps the page under a few megabytes."""
_NO_LOSS = 1e-9


def weighing(view: View) -> dict[str, Any] | None:
    """Each ranked estimator's loss on the utility's scale, in each criterion that can be weighted.
    A loss is None where weighting that criterion would cost the estimator its rank."""
    if len(view.ranked) < 2:
        return None
    marked = view.pooled[view.pooled["looks_ahead"]]
    ahead = set(zip(marked["estimator"], marked["metric"], strict=True))
    everyone, criteria = list(view.standings), []
    ranked = [everyone.index(name) for name in view.ranked]
    complete = {x for x in everyone if all((x, key) in view.values for key in view.weights)}
    apart = complete - set(view.ranked)  # or they look ahead
    fair = [
        name != view.incumbent and not row["looks_ahead"] and name not in apart
        for name, row in view.standings.items()
    ]
    for key in dict.fromkeys([*view.weights, *all_names((), ())]):
        if (best := criterion(key).best) is None:
            continue
        values = np.array([view.values.get((name, key), np.nan) for name in everyone])
        loss = np.abs(values - (view.experiment["buffer"]["cap"] if best == "cap" else best))
        if view.scale == "relative":
            own = loss[everyone.index(view.incumbent)]
            loss /= own if own > _NO_LOSS else median_loss(loss[None], np.array(fair))[0]
        losses = [
            None if np.isnan(loss[n]) or (everyone[n], key) in ahead else loss[n] for n in ranked
        ]
        if any(x is not None for x in losses):
            criteria.append(
                {
                    "name": key,
                    "label": criterion(key).label,
                    "about": f"{criterion(key).about} ({names.reading_of(key)})",
                    "weight": view.weights.get(key, 0),
                    "losses": losses,
                }
            )
    return {
        "scale": view.scale,
        "criteria": criteria,
        "estimators": [
            {
                "name": name,
                "label": view.label(name),
                "family": view.described[name].family,
                "rank": int(view.standings[name]["rank"]),
                "kept": name in (*view.pair, view.rival),
                "incumbent": name == view.incumbent,
            }
            for name in view.ranked
        ],
    }


def country_view(view: View) -> dict[str, Any]:
    gaps = view.featured_gaps
    each = sum(len(own["period"]) for own in gaps[view.incumbent].values())
    shown = list(dict.fromkeys([*view.pair, *gaps]))[: max(2, _MOST_POINTS // max(each, 1))]
    periods = sorted({p for name in shown for own in gaps[name].values() for p in own["period"]})
    position = {period: n for n, period in enumerate(periods)}
    guides, crises = [today.guide_of(view, name) for name in shown], _crises(view)
    series: dict[str, dict[int, dict[str, Any]]] = {}
    for number, guide in enumerate(guides):
        for country, own in gaps[guide.estimator].items():
            at = np.array([position[period] for period in own["period"]])
            values = np.full((3, at[-1] - at[0] + 1), np.nan)
            buffer = guide.buffer(own["real_time"], own["buffer"])
            values[:, at - at[0]] = np.round([own["real_time"], own["ex_post"], buffer], 2)
            lists = np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]
            paths = dict(zip(("real_time", "ex_post", "buffer"), lists, strict=True))
            series.setdefault(country, {})[number] = {"first": int(at[0]), **paths}
    return {
        "estimators": [
            {
                "label": view.label(guide.estimator),
                "unit": view.unit([guide.estimator]),
                "thresholds": guide.thresholds,
                "ahead": guide.looks_ahead,
            }
            for guide in guides
        ],
        "periods": periods,
        "years": [round(span(period)[0], 3) for period in periods],
        "countries": [
            {
                "name": names.country(code),
                "focus": code == view.country,
                "series": series[code],
                "crises": crises.get(code, []),
            }
            for code in sorted(series, key=names.country)
        ],
    }


def _crises(view: View) -> dict[str, list[tuple[float, float]]]:
    found: dict[str, list[tuple[float, float]]] = {}
    for row in view.rows("crises"):
        found.setdefault(row["country"], []).append((span(row["start"])[0], span(row["end"])[1]))
    return found
