"""What ``run`` prints when it is done."""

from pathlib import Path

from ewbacktest.cli.terminal import print_lines, print_table, say
from ewbacktest.experiment.result import BaseResult
from ewbacktest.report.view import SIMULATED, View

_TOP = 10


def print_ending(result: BaseResult, out: Path) -> None:
    view = View(result)
    top = view.leading(_TOP).drop(
        columns=["utility", "could_be_best", "chance_first", "adjusted_p_value"]
    )
    top = top.assign(note=top["note"].str.partition(":")[0].str[:30])
    title = f'{result.name}: utility "{result.verdict["utility"]}", lower is better'
    print_table(top, title + f" ({SIMULATED})" * view.simulated)
    print_lines(result.verdict["reasons"])
    say(f"Written to {out}" + "; open report.html." * (out / "report.html").exists())
