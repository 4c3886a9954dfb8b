"""The commands. Each imports what it needs when it is called, so that ``--help`` is instant."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

import ewbacktest
from ewbacktest.cli.terminal import flush, print_csv, print_lines, print_table, reporting, say

if TYPE_CHECKING:
    from ewbacktest.workflows.fetch import OnlineLibrary

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

Changes = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a setting. Repeatable.")
]
Countries = Annotated[
    list[str] | None, Option("--country", metavar="NAME", help="A name or code. Repeatable.")
]
Series = Annotated[str | None, Option(metavar="LABEL", help="The series to take from the file.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")]
DataDir = Annotated[
    Path | None, Option(metavar="DIR", help="Where named sources lie; or set EWBACKTEST_DATA.")
]
Offline = Annotated[bool, Option("--offline", help="Never download; or set EWBACKTEST_OFFLINE=1.")]
Jobs = Annotated[int, Option(metavar="N", help="Worker processes; -1 for every core.")]


def _version(asked: bool) -> None:
    if asked:
        print(f"ewbacktest {ewbacktest.__version__}")
        raise typer.Exit


@app.callback()
def _everywhere(
    context: typer.Context,
    data_dir: DataDir = None,
    offline: Offline = False,
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Backtest credit-to-GDP gap estimators as early warnings of banking crises.

    Start with: ewbacktest run demo
    """
    context.obj = data_dir, offline


def _access(context: typer.Context, data_dir: Path | None, offline: bool) -> dict[str, Any]:
    """These two flags may stand before the command or after it."""
    return {"data_dir": data_dir or context.obj[0], "offline": offline or context.obj[1]}


def _library(context: typer.Context, data_dir: Path | None, offline: bool) -> "OnlineLibrary":
    from ewbacktest.workflows.fetch import OnlineLibrary

    return OnlineLibrary(Path(), **_access(context, data_dir, offline))


def _changes(assignments: list[str] | None, **flags: str | None) -> dict[str, object]:
    from ewbacktest.experiment.file.overrides import parse_assignments

    return parse_assignments(assignments or ()) | {
        key: value for key, value in flags.items() if value
    }


@app.command()
def run(
    context: typer.Context,
    experiment: Annotated[str, Argument(help="A TOML file, or a bundled name.")],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The run's folder. Default: runs/<name>.")
    ] = None,
    changes: Changes = None,
    jobs: Jobs = -1,
    cluster: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on.")
    ] = None,
    no_report: Annotated[bool, Option("--no-report", help="Write CSV and JSON only.")] = False,
    data_dir: DataDir = None,
    offline: Offline = False,
) -> None:
    """Run an experiment and rank its estimators."""
    with reporting() as notices:
        from ewbacktest.workers import Workers

        Workers(jobs, cluster).warm_up("ewbacktest.interface", "scipy.special", "linearmodels")

        from ewbacktest.cli.ending import print_ending, print_notices
        from ewbacktest.interface import default_folder

        overrides = _changes(changes)
        out = out or default_folder(experiment, overrides)
        result = ewbacktest.run(
            experiment,
            out=out,
            overrides=overrides,
            jobs=jobs,
            cluster=cluster,
            report=False if no_report else None,
            **_access(context, data_dir, offline),
        )
        print_notices(result, notices)
        print_ending(result, out)


@app.command()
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
            overrides=_changes(changes, series=series, sheet=sheet),
            **_access(context, data_dir, offline),
        )
        if sys.stdout.isatty():
            latest = (
                table.dropna(subset="real_time")
                .groupby(["estimator", "country"], sort=False)
                .tail(1)
            )
            print_table(
                latest.drop(columns=["ex_post", "buffer_looks_ahead"]),
                "Latest gaps" + " (SIMULATED DATA)" * ("simulated" in table),
            )
        else:
            print_csv(table)


@app.command()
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
            Source, _changes(changes, series=series, sheet=sheet, file=source), "--set"
        )
        print_csv(
            observations(settings, _library(context, data_dir, offline), countries or []), digits=15
        )


@app.command()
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
                _changes(changes),
                _library(context, data_dir, offline),
            )
        )


@app.command()
def init(
    context: typer.Context,
    files: Annotated[
        list[str],
        Argument(
            help="The ratio, or credit and GDP; then further credit, crises, non-performing "
            "loans or buffer decisions. gdp=FILE states what a file holds."
        ),
    ],
    series: Annotated[
        list[str] | None, Option(metavar="LABEL", help="Each file's series, in the files' order.")
    ] = None,
    country: Annotated[
        str | None, Option(metavar="NAME", help="The country that the data is of.")
    ] = None,
    out: Annotated[Path, Option(metavar="FILE", help="Where to write it.")] = Path(
        "experiment.toml"
    ),
    changes: Changes = None,
    data_dir: DataDir = None,
    offline: Offline = False,
) -> None:
    """Write a commented experiment for your own data."""
    with reporting() as notices:
        access = _access(context, data_dir, offline)
        ewbacktest.init(
            *files,
            series=series or (),
            country=country,
            out=out,
            overrides=_changes(changes),
            **access,
        )
        print(out.read_text("utf-8"), end="")
        flush(notices)
        say(f"Written to {out}. Next: ewbacktest run {out}")


@app.command()
def adopt(
    context: typer.Context,
    experiment: Annotated[str, Argument(help="The TOML file to write into.")],
    run: Annotated[Path, Argument(help="The folder of a run of it.")],
    method: Annotated[
        str | None, Option(metavar="NAME", help="Default: the one that the run recommends.")
    ] = None,
    thresholds: Annotated[
        str | None, Option(metavar="LOWER,UPPER", help="Such as 3,7. Default: the run's.")
    ] = None,
    replace: Annotated[bool, Option("--replace", help="Replace an earlier adoption.")] = False,
    data_dir: DataDir = None,
    offline: Offline = False,
) -> None:
    """Write the method and thresholds that were decided on into the experiment."""
    with reporting() as notices:
        adoption = ewbacktest.adopt(
            experiment,
            run,
            method=method,
            thresholds=thresholds,
            replace=replace,
            data_dir=_access(context, data_dir, offline)["data_dir"],
        )
        flush(notices)
        print_lines([" ".join(adoption.summary), ""])
        print(adoption.text)
        say(f"Written to {experiment}. Each period: ewbacktest publish {experiment}")


@app.command()
def publish(
    context: typer.Context,
    experiment: Annotated[str, Argument(help="A TOML file with [data] and [adopted].")],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Its folder. Default: runs/<name>-<period>.")
    ] = None,
    previous: Annotated[
        Path | None, Option(metavar="DIR", help="The last publication, to show its revision.")
    ] = None,
    changes: Changes = None,
    data_dir: DataDir = None,
    offline: Offline = False,
) -> None:
    """Publish the latest buffer guide, on two pages."""
    with reporting() as notices:
        from ewbacktest.interface.publishing import publication_folder

        result = ewbacktest.publish(
            experiment,
            out=out,
            previous=previous,
            overrides=_changes(changes),
            **_access(context, data_dir, offline),
        )
        if out is None:
            result.save(out := publication_folder(result))
        flush(notices)
        print_lines(result.summary().splitlines())
        say(f"Written to {out}; open report.html or note.docx.")


@app.command()
def compare(
    old: Annotated[Path, Argument(help="The folder of the earlier run or publication.")],
    new: Annotated[Path, Argument(help="The folder of the later one.")],
    out: Annotated[Path | None, Option(metavar="DIR", help="Default: runs/<new>-vs-<old>.")] = None,
) -> None:
    """Say what changed between two runs or publications, and why."""
    with reporting() as notices:
        out = out or Path("runs", f"{new.resolve().name}-vs-{old.resolve().name}")
        summary = ewbacktest.compare(old, new, out=out).summary
        flush(notices)
        print_lines("\n\n".join(summary).split("\n"))
        say(f"Written to {out}; open report.html or note.docx.")


@app.command()
def report(run: Annotated[Path, Argument(help="The folder of a run.")]) -> None:
    """Draw the report, figures, workbook and LaTeX of a stored run."""
    with reporting():
        ewbacktest.Result.load(run).save(run, report=True)
        say(f"Written to {run}; open report.html.")


@app.command()
def repeat(run: Annotated[Path, Argument(help="The folder of a run.")], jobs: Jobs = -1) -> None:
    """Repeat a stored run, and confirm its numbers."""
    with reporting():
        repetition = ewbacktest.repeat(run, jobs=jobs)
        print_lines(repetition.summary)
    if not repetition.confirmed:
        raise typer.Exit(1)


@app.command()
def fetch(
    context: typer.Context,
    sources: Annotated[list[str] | None, Argument(help="Named sources. Default: all.")] = None,
    data_dir: DataDir = None,
    offline: Offline = False,
) -> None:
    """Download named sources to the cache, keeping earlier vintages."""
    with reporting():
        paths = ewbacktest.fetch(*sources or (), **_access(context, data_dir, offline))
        print(*paths.values(), sep="\n")


@app.command("list")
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

        for title, table in catalogue(what, _library(context, data_dir, offline)).items():
            print_table(table, title.capitalize())
