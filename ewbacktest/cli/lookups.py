"""The commands that look at data and print what they find."""

import sys
from typing import Annotated

import typer
from typer import Argument, Option

import ewbacktest
from ewbacktest.cli.options import (
    Changes,
    Countries,
    DataDir,
    Offline,
    Series,
    Sheet,
    access,
    library,
    overrides_of,
)
from ewbacktest.cli.terminal import print_csv, print_table, reporting


def gap(
    context: typer.Context,
    source: Annotated[
        str, Argument(help="A file or a named source: the ratio, or credit if --gdp is given.")
    ],
    countries: Countries = None,
    method: Annotated[str, Option(metavar="NAME", help="See: ewbacktest list methods.")] = "basel",
    changes: Changes = None,
    gdp: Annotated[
        str | None, Option(metavar="SOURCE", help="GDP, if SOURCE holds credit.")
    ] = None,
    series: Series = None,
    sheet: Sheet = None,
    data_dir: DataDir = None,
    offline: Offline = False,
) -> None:
    """One estimator's gaps: CSV when piped, else the latest values."""
    with reporting():
        table = ewbacktest.gap(
            source,
            gdp=gdp,
            countries=countries or (),
            method=method,
            overrides=overrides_of(changes, series=series, sheet=sheet),
            **access(context, data_dir, offline),
        )
        if sys.stdout.isatty():
            latest = (
                table.dropna(subset="real_time")
                .groupby(["estimator", "country"], sort=False)
                .tail(1)
            )
            print_table(
                latest.drop(columns=["ex_post", "buffer_looks_ahead"]),
                "Latest gaps (SIMULATED DATA)" if "simulated" in table else "Latest gaps",
            )
        else:
            print_csv(table)


def read(
    context: typer.Context,
    source: Annotated[str, Argument(help="A file or a named source.")],
    countries: Countries = None,
    series: Series = None,
    sheet: Sheet = None,
    changes: Changes = None,
    data_dir: DataDir = None,
    offline: Offline = False,
) -> None:
    """Show what was understood of a file, as CSV."""
    with reporting():
        from ewbacktest.data.schema import Source
        from ewbacktest.settings import validate
        from ewbacktest.workflows.read import observations

        settings = validate(
            Source, overrides_of(changes, series=series, sheet=sheet, file=source), "--set"
        )
        print_csv(
            observations(settings, library(context, data_dir, offline), countries or []), digits=15
        )


def crises(
    context: typer.Context,
    sources: Annotated[list[str], Argument(help="Named sources, bundled chronologies or files.")],
    rule: Annotated[
        str, Option(metavar="NAME", help="union, majority, intersection or priority.")
    ] = "union",
    countries: Countries = None,
    disagreements: Annotated[
        bool, Option("--disagreements", help="Show where the sources differ.")
    ] = False,
    unmerged: Annotated[
        bool, Option("--unmerged", help="Show each source's own episodes.")
    ] = False,
    changes: Annotated[
        list[str] | None,
        Option(
            "--set", metavar="KEY=VALUE", help="A setting of all sources, or SOURCE.KEY of one."
        ),
    ] = None,
    data_dir: DataDir = None,
    offline: Offline = False,
) -> None:
    """Merge crisis databases, and print the episodes as CSV."""
    with reporting():
        from ewbacktest.workflows.crises import crisis_listing

        shown = "disagreements" if disagreements else "unmerged" if unmerged else "merged"
        print_csv(
            crisis_listing(
                sources,
                rule,
                countries or (),
                shown,
                overrides_of(changes),
                library(context, data_dir, offline),
            )
        )


def fetch(
    context: typer.Context,
    sources: Annotated[list[str] | None, Argument(help="Named sources. Default: all.")] = None,
    data_dir: DataDir = None,
    offline: Offline = False,
) -> None:
    """Download named sources to the cache, keeping earlier vintages."""
    with reporting():
        paths = ewbacktest.fetch(*sources or (), **access(context, data_dir, offline))
        print(*paths.values(), sep="\n")


def list_(
    context: typer.Context,
    what: Annotated[
        str | None, Argument(help="methods, criteria, sources or experiments. Default: all.")
    ] = None,
    data_dir: DataDir = None,
    offline: Offline = False,
) -> None:
    """List methods, criteria, sources and experiments."""
    with reporting():
        from ewbacktest.workflows.listings import catalogue

        for title, table in catalogue(what, library(context, data_dir, offline)).items():
            print_table(table, title.capitalize())
