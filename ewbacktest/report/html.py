"""Self-contained pages: the run's report, the comparison of two runs, and a notebook's view."""

import base64
from collections.abc import Mapping
from functools import cache
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from ewbacktest.report.view import FOOTNOTE, SIMULATED, View, column_texts, tidy
from ewbacktest.workflows.review import Review

_MOST_ROWS = 150
_MOST_POINTS = 60_000
"""Of the country view, which keeps the page under a few megabytes."""


def _cells(
    table: pd.DataFrame, drop: tuple[str, ...] = (), most: int = _MOST_ROWS
) -> dict[str, Any]:
    total, table = len(table), tidy(table.head(most).drop(columns=list(drop), errors="ignore"))
    columns = [column for _, column in table.items()]
    return {
        "total": total,
        "columns": [
            (str(name), column.dtype.kind in "fiu")
            for name, column in zip(table.columns, columns, strict=True)
        ],
        "rows": list(zip(*map(column_texts, columns), strict=True)),
    }


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("ewbacktest.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(cells=_cells, footnote=FOOTNOTE, simulated_mark=SIMULATED)
    return environment


def report(view: View, pictures: Mapping[str, tuple[str, bytes]]) -> str:
    """``pictures`` holds each figure's title and PNG by its name."""
    images = {
        name: (title, base64.b64encode(png).decode()) for name, (title, png) in pictures.items()
    }
    template = _environment().get_template("report.html")
    return template.render(view=view, images=images, countries=_country_view(view))


def notebook(view: View) -> str:
    return _environment().get_template("notebook.html").render(view=view)


def comparison(review: Review) -> str:
    changes, data = review.tables["changes"], review.tables["data"]
    return (
        _environment()
        .get_template("comparison.html")
        .render(
            review=review,
            changes=changes,
            data=data[data[["revised", "added", "removed"]].any(axis=1)],
        )
    )


def _country_view(view: View) -> dict[str, Any]:
    gaps = view.featured_gaps
    each = len(gaps) / gaps["estimator"].nunique()
    names = view.featured[: max(2, int(_MOST_POINTS / each))]
    gaps = gaps[gaps["estimator"].isin(names)]
    series: dict[str, dict[int, dict[str, Any]]] = {}
    periods = sorted(gaps["period"].unique())
    position = {period: i for i, period in enumerate(periods)}
    for (country, name), own in gaps.groupby(["country", "estimator"], sort=False):
        first, last = position[own["period"].iloc[0]], position[own["period"].iloc[-1]]
        own = own.set_index("period").reindex(periods[first : last + 1])
        values = {
            key: [None if x != x else round(x, 2) for x in own[key].tolist()]
            for key in ("real_time", "ex_post", "buffer")
        }
        series.setdefault(country, {})[names.index(name)] = {"first": first, **values}
    crises = view.table("crises")
    return {
        "estimators": [view.label(name) for name in names],
        "units": [view.unit([name]) for name in names],
        "buffer_ahead": [name in view.in_sample_buffers for name in names],
        "periods": periods,
        "series": [[country, own] for country, own in series.items()],
        "crises": crises[["country", "start", "end"]].to_numpy().tolist(),
        "country": view.country,
    }
