"""Figures of where the gap is heading, and of who is borrowing."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.data.schema import REST
from ewbacktest.experiment.outlook.schema import FLAT, PROJECTION, RECENT_PACE
from ewbacktest.report.base_view import BaseView
from ewbacktest.report.charts.chart import EVERYWHERE, Area, Boxes, Chart, Line
from ewbacktest.report.figures.canvas import (
    BAND,
    BLUE,
    GREEN,
    ORANGE,
    PINK,
    RED,
    SKY,
    WINE,
    PlainCanvas,
    unbroken,
    upright,
    years,
)
from ewbacktest.report.words import names
from ewbacktest.report.words.outlook import MOST_SCENARIOS, Outlook

_RECENT_YEARS = 12
_INNER_BAND, _OTHERS = "#8CBFDD", "#BBBBBB"
_SCENARIOS = ((GREEN, (5, 1.5)), (WINE, (5, 1.5, 1, 1.5)), (ORANGE, (1, 1.5)))
_SECTORS = (BLUE, ORANGE, SKY, WINE, GREEN, PINK)


def fan(view: BaseView, estimators: Sequence[str], height: float = 190) -> Chart | None:
    """Each gap's recent past and its outlook, between its thresholds, side by side."""
    outlooks = [Outlook(view, name) for name in dict.fromkeys(estimators)]
    ahead = any(own.paths for own in outlooks)
    title = "Where is the gap heading?" if ahead else "Where does the gap stand?"
    alike = len({view.unit([own.estimator]) for own in outlooks}) == 1
    canvas = PlainCanvas(view, title, view.country, columns=2, same_x=True, same_y=alike)
    for own in outlooks:
        name = own.estimator
        past = view.gaps(name)
        past = past[past["period"] <= view.today].tail(_RECENT_YEARS * view.frequency + 1)
        if past["real_time"].isna().all():
            continue
        canvas.panel(names.capital(view.unit([name])), title=view.label(name), height=height)
        x, gap = unbroken(past["period"], past["real_time"])
        canvas.add(Line(x, gap), "Gap")
        if own.paths:
            _ahead(canvas, own, x[-1], gap[-1])
        if (ends := view.thresholds(name)).known:
            canvas.add(Line(EVERYWHERE, (ends.lower,) * 2, RED, (4, 2), 1.1), "Guide starts")
            canvas.add(Line(EVERYWHERE, (ends.upper,) * 2, RED, width=1.1), "Guide is full")
        canvas.over_time()
    return canvas.done() if canvas.chart.panels else None


def _ahead(canvas: PlainCanvas, own: Outlook, today: float, gap: float) -> None:
    def from_today(path: str) -> tuple[Array, Array]:
        rows = own.paths[path]
        return np.append(today, years(rows["period"])), np.append(gap, rows["gap"])

    x, flat = from_today(FLAT)
    canvas.guide(upright(today, (2, 3)))
    if own.has_a_band:
        edges = np.insert(own.deciles, 0, gap, axis=1)
        canvas.guide(Area(x, (edges[0], edges[-1]), BAND), "Likely band")
        canvas.guide(Area(x, (edges[2], edges[-3]), _INNER_BAND), "Its middle")
        canvas.add(Line(*from_today(RECENT_PACE), BLUE, width=1.3), "Half the recent pace")
    else:
        canvas.add(Line(x, flat, BLUE, width=1.3), "If the ratio stays")
    for name, (colour, dash) in zip(own.scenarios[:MOST_SCENARIOS], _SCENARIOS, strict=False):
        label = "The data's projections" if name == PROJECTION else f"“{name}”"
        canvas.add(Line(*from_today(name), colour, dash, 1.6), label)


def by_sector(view: BaseView, name: str, height: float = 190) -> Chart | None:
    """The sectors' gaps, stacked above and below zero, with the whole gap as a line."""
    rows = view.table("sectors", estimator=name, country=view.country)
    if rows.empty or not view.estimators[name]["in_points"]:
        return None
    gaps = rows.pivot(index="period", columns="sector", values="gap")[rows["sector"].unique()]
    gaps = _fewer(gaps.tail(_RECENT_YEARS * view.frequency + 1).fillna(0))
    canvas = PlainCanvas(view, "Which sectors make up the gap?", view.country)
    canvas.panel(f"{view.label(name)}, points of GDP", height=height)
    x, half = years(gaps.index), 0.42 / view.frequency
    above, below = np.zeros((2, len(x)))
    colours = [*_SECTORS[: gaps.shape[1] - 1], _OTHERS]
    for (sector, own), colour in zip(gaps.items(), colours, strict=True):
        base = np.where(own >= 0, above, below)
        label = "The rest" if sector == REST else str(sector)
        canvas.add(Boxes((x - half, x + half), (base, base + own.to_numpy()), colour), label)
        above, below = above + own.clip(lower=0), below + own.clip(upper=0)
    whole = view.gaps(name)
    whole = whole[whole["period"].isin(gaps.index)]
    x, gap = unbroken(whole["period"], whole["real_time"])
    canvas.add(Line(x, gap), "The whole gap")
    canvas.over_time()
    return canvas.done()


def _fewer(gaps: pd.DataFrame) -> pd.DataFrame:
    """The sectors that there are colours for, and last the rest, which takes the smallest too."""
    own = gaps.drop(columns=REST)
    largest = own.abs().sum().nlargest(len(_SECTORS)).index
    kept = [sector for sector in own if sector in largest]
    return gaps[kept].assign(**{REST: gaps.drop(columns=kept).sum(axis=1)})
