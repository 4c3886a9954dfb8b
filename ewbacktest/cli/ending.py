"""What ``run`` prints when it is done: the top of the ranking, and last of all the advice."""

from pathlib import Path

import pandas as pd

from ewbacktest.cli.terminal import print_lines, print_table, say
from ewbacktest.errors import plural
from ewbacktest.experiment.result import BaseResult
from ewbacktest.report import run
from ewbacktest.report.base_view import SIMULATED
from ewbacktest.report.cells import OWN_SAMPLE
from ewbacktest.report.view import View
from ewbacktest.report.words.cautions import own_and_other_notices

_TOP = 8


def print_notices(result: BaseResult, notices: list[str]) -> None:
    """Print those on the user's own data and settings, count the rest, and empty the list."""
    others = {str(record) for record in own_and_other_notices(result)[1]}
    for notice in (notice for notice in notices if notice not in others):
        say(f"Notice: {notice}")
    if others:
        count = plural(len(others), "more notice is", "more notices are")
        say(f"Notice: {count} about other countries' data; the page and manifest.json have all.")
    notices.clear()


def print_ending(result: BaseResult, out: Path) -> None:
    """Print the top of the ranking, the three answers, and where the run is."""
    view = View(result)
    shown = view.leading(_TOP)
    rows = [view.standings[name] for name in shown]
    top = pd.DataFrame(
        {
            "Rank": pd.array([row["rank"] for row in rows], "Int64"),
            "Method": [
                f"{view.label(name)} (in use)" if name == view.incumbent else view.label(name)
                for name in shown
            ],
            "Score": [row["score"] for row in rows],
            "AUROC": [view.values.get((name, "auroc"), float("nan")) for name in shown],
            "Name": shown,
        }
    )
    apart = [bool(row.get("own_sample")) for row in rows]
    top.loc[apart, "Method"] += f" {OWN_SAMPLE}"
    top.loc[apart, "AUROC"] = float("nan")  # it cannot be set beside the others'
    title = f'{result.name}: utility "{view.verdict.utility}", lower is better'
    if len(shown) < len(view.standings):
        title += f"; the best of {len(shown)} families"
    print_table(top, f"{title} ({SIMULATED})" if view.simulated else title)
    print_lines([*run.summary(view), ""])
    files = [name for name in ("report.html", "note.docx") if (out / name).exists()]
    say(f"Written to {out}; open {' or '.join(files)}." if files else f"Written to {out}")
