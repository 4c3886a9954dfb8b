"""The options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

if TYPE_CHECKING:
    from ewbacktest.workflows.fetch import OnlineLibrary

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


def access(context: typer.Context, data_dir: Path | None, offline: bool) -> dict[str, Any]:
    """Where sources lie and whether to download, from flags before the command or after it."""
    return {"data_dir": data_dir or context.obj[0], "offline": offline or context.obj[1]}


def library(context: typer.Context, data_dir: Path | None, offline: bool) -> "OnlineLibrary":
    from ewbacktest.workflows.fetch import OnlineLibrary

    return OnlineLibrary(Path(), **access(context, data_dir, offline))


def overrides_of(assignments: list[str] | None, **flags: str | None) -> dict[str, object]:
    """The settings of ``--set``, and of those flags that were given."""
    from ewbacktest.experiment.file.overrides import parse_assignments

    return parse_assignments(assignments or ()) | {
        key: value for key, value in flags.items() if value
    }
