"""What ``run`` prints when it is done: the top of the ranking, and last of all the advice."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from ewbacktest.cli.terminal import print_lines, print_table, say
from ewbacktest.experiment.result import BaseResult
from ewbacktest.report.view import SIMULATED, View
from ewbacktest.report.words import advice, checklist

_TOP = 8


def print_ending(result: BaseResult, out: Path) -> None:
    view = View(result)
    shown = view.leading(_TOP)
    top = pd.DataFrame(
        {
            "Rank": pd.array([view.standings[name]["rank"] for name in shown], "Int64"),
            "Method": [view.label(n) + " (in use)" * (n == view.incumbent) for n in shown],
            "Score": [view.standings[name]["score"] for name in shown],
            "AUROC": [view.values.get((name, "auroc"), float("nan")) for name in shown],
            "Name": shown,
        }
    )
    rest = f"; the best of {len(shown)} families" * (len(shown) < len(view.standings))
    title = f'{result.name}: utility "{view.verdict.utility}", lower is better{rest}'
    print_table(top, title + f" ({SIMULATED})" * view.simulated)
    print_lines(_verdict(view))
    files = [name for name in ("report.html", "note.docx") if (out / name).exists()]
    say(f"Written to {out}" + f"; open {' or '.join(files)}." * bool(files))


def _verdict(view: View) -> Iterator[str]:
    if checks := checklist.checks(view):
        yield checklist.question(view)
        yield from (f"  {'yes' if x.holds else 'NO '}  {x.claim}: {x.figures}" for x in checks)
        yield ""
    yield from advice.summary(view)
