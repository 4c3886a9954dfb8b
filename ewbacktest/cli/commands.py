"""The commands. Each imports what it needs when it is called, so that ``--help`` is instant."""

from collections.abc import Callable
from typing import Annotated

import typer
from typer import Option

import ewbacktest
from ewbacktest.cli import jobs, lookups
from ewbacktest.cli.options import DataDir, Offline

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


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


_IN_THE_ORDER_OF_THE_HELP: dict[str, Callable[..., None]] = {
    "init": jobs.init,
    "run": jobs.run,
    "adopt": jobs.adopt,
    "publish": jobs.publish,
    "compare": jobs.compare,
    "report": jobs.report,
    "repeat": jobs.repeat,
    "gap": lookups.gap,
    "read": lookups.read,
    "crises": lookups.crises,
    "fetch": lookups.fetch,
    "list": lookups.list_,
}
for _name, _command in _IN_THE_ORDER_OF_THE_HELP.items():
    app.command(_name)(_command)
