"""The commands that write a file or a folder, or check one."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import ewbacktest
from ewbacktest.cli.options import Changes, DataDir, Jobs, Offline, access, overrides_of
from ewbacktest.cli.terminal import flush, print_lines, reporting, say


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
        ewbacktest.init(
            *files,
            series=series or (),
            country=country,
            out=out,
            overrides=overrides_of(changes),
            **access(context, data_dir, offline),
        )
        print(out.read_text("utf-8"), end="")
        flush(notices)
        say(f"Written to {out}. Next: ewbacktest run {out}")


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
        from ewbacktest.cli.folders import run_folder

        overrides = overrides_of(changes)
        out = out or run_folder(experiment, overrides)
        result = ewbacktest.run(
            experiment,
            out=out,
            overrides=overrides,
            jobs=jobs,
            cluster=cluster,
            report=False if no_report else None,
            **access(context, data_dir, offline),
        )
        print_notices(result, notices)
        print_ending(result, out)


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
    """Write the method decided on, and its thresholds, into a file."""
    with reporting() as notices:
        adoption = ewbacktest.adopt(
            experiment,
            run,
            method=method,
            thresholds=thresholds,
            replace=replace,
            data_dir=access(context, data_dir, offline)["data_dir"],
        )
        flush(notices)
        print_lines([" ".join(adoption.summary), ""])
        print(adoption.text)
        typed = f'"{experiment}"' if " " in experiment else experiment
        say(f"Written to {experiment}. Next: ewbacktest publish {typed}")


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
        from ewbacktest.cli.folders import publication_folder

        result = ewbacktest.publish(
            experiment,
            out=out,
            previous=previous,
            overrides=overrides_of(changes),
            **access(context, data_dir, offline),
        )
        if out is None:
            result.save(out := publication_folder(result))
        flush(notices)
        print_lines(result.summary().splitlines())
        say(f"Written to {out}; open report.html or note.docx.")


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


def report(run: Annotated[Path, Argument(help="The folder of a run.")]) -> None:
    """Draw the report, figures, workbook and LaTeX of a stored run."""
    with reporting():
        ewbacktest.Result.load(run).save(run, report=True)
        say(f"Written to {run}; open report.html.")


def repeat(run: Annotated[Path, Argument(help="The folder of a run.")], jobs: Jobs = -1) -> None:
    """Repeat a stored run, and confirm its numbers."""
    with reporting():
        repetition = ewbacktest.repeat(run, jobs=jobs)
        print_lines(repetition.summary)
    if not repetition.confirmed:
        raise typer.Exit(1)
