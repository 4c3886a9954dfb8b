"""The numbers that the page's scripts work on."""

import base64
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.evaluation.criteria.catalogue import all_names, criterion
from ewbacktest.evaluation.decision.utility import relative
from ewbacktest.report.figures.canvas import span
from ewbacktest.report.view import View
from ewbacktest.report.words import amounts, names

_MOST_BYTES = 3_000_000
"""Of the country view, which keeps the page under 5 MB."""
_SMALL_GAP = 5
"""An indicator in its own units that stays below this is shown with more digits."""


def weighing(view: View) -> dict[str, Any] | None:
    """Each ranked estimator's distance on the utility's scale, in each criterion with a best value.

    It is None where weighting that criterion would cost the estimator its rank.
    """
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
        distance = np.abs(values - (view.experiment["buffer"]["cap"] if best == "cap" else best))
        if view.scale == "relative":
            distance = relative(distance, everyone.index(view.incumbent), np.array(fair))
        distances = [
            None if np.isnan(distance[n]) or (everyone[n], key) in ahead else distance[n]
            for n in ranked
        ]
        if any(x is not None for x in distances):
            criteria.append(
                {
                    "name": key,
                    "label": criterion(key).label,
                    "about": f"{criterion(key).about} ({names.reading_of(key)})",
                    "weight": view.weights.get(key, 0),
                    "distances": distances,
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
    """Every estimator's gaps and guide in every country, for the chart that compares two of them.

    Where they would make the page too large, the estimators that rank last are left out.
    """
    gaps = {str(key): np.asarray(column) for key, column in view.table("gaps").items()}
    panel, rows = view.result._inputs.home.panel, _rows_of_each(gaps["estimator"])
    countries, periods = (pd.Index(x, dtype=object) for x in (panel.countries, panel.labels))

    @lru_cache(maxsize=8)  # most estimators have their gaps in the same cells
    def cells(country: tuple[str, ...], period: tuple[str, ...]) -> dict[str, Any]:
        return _packed(_places(country, countries) * len(periods) + _places(period, periods), 0)

    featured = [name for name in dict.fromkeys([*view.pair, *view.featured]) if name in rows]
    guides = view.table("guides").set_index(["estimator", "country"])
    guides = guides.reindex(pd.MultiIndex.from_product([list(rows), countries]))
    thresholds = dict(zip(rows, _thresholds(guides, len(countries)), strict=True))
    estimators, size = [], 0
    for name in dict.fromkeys([*featured, *view.standings, *rows]):
        if name in rows and (size < _MOST_BYTES or name in view.pair):
            own = {key: column[rows[name]] for key, column in gaps.items()}
            where = cells(tuple(own["country"].tolist()), tuple(own["period"].tolist()))
            estimators.append(_estimator(view, name, own, where) | thresholds[name])
            size += sum(len(column["text"]) for column in estimators[-1]["columns"].values())
    crises = _crises(view)
    return {
        "estimators": estimators,
        "featured": len(featured),
        "left_out": len(rows) - len(estimators),
        "periods": periods.tolist(),
        "years": [round(span(x)[0], 3) for x in periods],
        "countries": [
            {
                "name": names.country(code),
                "focus": code == view.country,
                "crises": crises.get(code, []),
            }
            for code in countries
        ],
    }


def _places(values: Sequence[str], among: pd.Index) -> Array:
    return np.asarray(among.get_indexer(pd.Index(values, dtype=object)))


def _rows_of_each(estimators: Array) -> dict[str, slice]:
    """The rows of each estimator in ``gaps``, which holds one after the other."""
    edges = [0, *(1 + np.flatnonzero(estimators[1:] != estimators[:-1])), len(estimators)]
    return {estimators[start]: slice(start, end) for start, end in pairwise(edges)}


def _thresholds(guides: pd.DataFrame, countries: int) -> Iterator[dict[str, Any]]:
    """For each estimator, its thresholds in each country, or once if they are the same in all.
    Those that moved with time are not named, since ``guides`` has only today's."""
    ends = guides[["lower", "upper"]].mask(guides["basis"].eq("recursive"), axis=0).to_numpy(float)
    marks = guides["looks_ahead"].eq(True).to_numpy().reshape(-1, countries).any(axis=1)
    for pairs, ahead in zip(ends.reshape(-1, countries, 2), marks.tolist(), strict=True):
        distinct = pairs[:1] if (pairs == pairs[0]).all() else pairs
        yield {"thresholds": [amounts.thresholds(*x) for x in distinct.tolist()], "ahead": ahead}


def _estimator(
    view: View, name: str, gaps: Mapping[str, Array], cells: dict[str, Any]
) -> dict[str, Any]:
    """One estimator of the country view. ``cells`` number each row's country and period."""
    gap = gaps["real_time"]
    small = not view.estimators[name]["in_points"] and not (np.abs(gap) > _SMALL_GAP).any()
    digits = 3 if small else 1
    revision = gaps["ex_post"] - np.nan_to_num(gap.round(digits))  # packs smaller
    return {
        "name": name,
        "label": view.label(name),
        "unit": view.unit([name]),
        "columns": {
            "cell": cells,
            "gap": _packed(gap, digits),
            "revision": _packed(revision, digits),
            "buffer": _packed(gaps["buffer"], 2),
        },
    }


def _packed(values: Array, digits: int) -> dict[str, Any]:
    """Numbers at under a byte each, as ``unpack`` of ``countries.js`` reads them.

    They are counted in their last digit from just below the lowest, so that 0 can mean unknown.
    The steps from one to the next are small, and are deflated: all first bytes, then all second.
    """
    whole = np.rint(values * 10**digits)
    known = np.abs(whole) < 2**31 - 2
    base = whole.min(where=known, initial=0) - 1
    counts = np.where(known, whole - base, 0)
    counts = counts.astype(np.min_scalar_type(int(counts.max())).newbyteorder("<"))
    counts[1:] -= counts[:-1]
    counts += 128  # so that a small step, up or down, leaves the higher bytes at zero
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    planes = counts.view(np.uint8).reshape(len(counts), -1).T.tobytes()
    text = base64.b64encode(deflater.compress(planes) + deflater.flush()).decode()
    return {"digits": digits, "base": base, "bytes": counts.itemsize, "text": text}


def _crises(view: View) -> dict[str, list[tuple[float, float]]]:
    found: dict[str, list[tuple[float, float]]] = {}
    for row in view.rows("crises"):
        found.setdefault(row["country"], []).append((span(row["start"])[0], span(row["end"])[1]))
    return found


CONTROLS: dict[str, Callable[[View], dict[str, Any] | None]] = {
    "weights": weighing,
    "countries": country_view,
}
"""The numbers of each control, by the name of its template and its script."""
