"""Booktabs tables: any table of a run, and the folder whose ``tables.tex`` compiles a paper's."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from ewbacktest.errors import InputError, listing, suggestion
from ewbacktest.notices import notify
from ewbacktest.report.base_view import BaseView
from ewbacktest.report.cells import grid, in_order
from ewbacktest.report.latex.floats import Caption, floats
from ewbacktest.report.latex.letters import beyond_pdflatex, escape
from ewbacktest.report.latex.logits import logit_table
from ewbacktest.report.tables import declaration
from ewbacktest.report.tables.declaration import MARKS
from ewbacktest.report.view import View
from ewbacktest.report.words import standings

__all__ = ["escape", "table", "write"]

Setter = Callable[[Caption], str]

_RANKED, _PUBLISHED = 25, 45
"""The rows of each in one file."""
_MANY_ROWS = 2_000
_MOST_KEYS = 4
_HEADINGS = ("utility", "scheme")
"""Columns that go into the note where all rows have the same value."""
_DOCUMENT = r"""% Needs booktabs and graphicx.
% For scripts other than Latin, compile with LuaLaTeX or XeLaTeX.
\documentclass{article}
\usepackage{iftex}
\ifPDFTeX
  \usepackage[T1]{fontenc}
%s\fi
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs,graphicx}
\begin{document}
%s\end{document}
"""


def write(view: View, into: Path) -> None:
    """Write a file for each of a paper's usual tables, and ``tables.tex``."""
    into.mkdir(exist_ok=True)
    tables = {
        name: setter(Caption(name, title, view.simulated))
        for name, title, setter in _of_a_paper(view)
    }
    for name, text in tables.items():
        (into / f"{name}.tex").write_text(text, "utf-8", newline="\n")
    fallbacks = "".join(
        f"  \\DeclareUnicodeCharacter{{{ord(c):04X}}}{{[U+{ord(c):04X}]}}\n"
        for c in _foreign("".join(tables.values()), "latex/tables.tex")
    )
    body = "".join(f"\\input{{{name}}}\\clearpage\n" for name in tables)
    head, middle, tail = _DOCUMENT.split("%s")
    (into / "tables.tex").write_text(head + fallbacks + middle + body + tail, "utf-8", newline="\n")


def table(
    view: BaseView,
    name: str,
    columns: Sequence[str] | None = None,
    where: Mapping[str, object] | None = None,
    caption: str | None = None,
) -> str:
    """One table of the run, or one of the files that ``write`` makes, by its name."""
    if not isinstance(name, str):
        raise InputError("Give the table's name, and choose from it with columns and where.")
    if name in view.result.tables:
        title, setter = declaration(name).title, _chosen(view, name, columns, where or {})
    else:
        papers = _of_a_paper(view) if isinstance(view, View) else ()
        usual = {own: (title, setter) for own, title, setter in papers}
        if name not in usual:
            names = [*view.result.tables, *usual]
            raise InputError(f'This run has no table "{name}". {suggestion(name, names)}')
        if columns is not None or where:
            raise InputError(f'"{name}" is set as a whole. Give neither columns nor where.')
        title, setter = usual[name]
    text = setter(Caption(name, title if caption is None else caption, view.simulated))
    _foreign(text, "the table")
    return text


def _chosen(
    view: BaseView, name: str, columns: Sequence[str] | None, where: Mapping[str, object]
) -> Setter:
    """The setter of some rows and columns of a table. Their marks always stay."""
    rows = view.table(name)
    for column in [*where, *(columns or ())]:
        if column not in rows:
            raise InputError(f'{name} has no column "{column}". {suggestion(column, list(rows))}')
    rows = view.table(name, **where)
    if rows.empty:
        raise InputError(f"{name} has no rows" + (f" with {dict(where)}." if where else "."))
    if len(rows) > _MANY_ROWS:
        notify(f"{name} has {len(rows):,} rows. Choose some with where.", kind="output")
    about = declaration(name).note
    if columns is not None:
        beside = [f"incumbent_{key}" for key in columns] if "own_sample" in rows else []
        rows = rows[[key for key in dict.fromkeys([*columns, *beside, *MARKS]) if key in rows]]
        return partial(_plain, view, name, rows, about)
    for key in (key for key in _HEADINGS if key in rows and rows[key].nunique() == 1):
        about += f" {key.capitalize()}: {rows[key].iloc[0]}."
        rows = rows.drop(columns=key)
    return partial(_plain, view, name, in_order(name, rows), about)


def _plain(view: BaseView, name: str, rows: pd.DataFrame, note: str, caption: Caption) -> str:
    found = grid(declaration(name), rows, view.label)
    if not found.columns:
        raise InputError(f"{name} has no values in these rows and columns.")
    named = [n for n, x in enumerate(found.columns[:_MOST_KEYS], 1) if x.kind == "text"]
    return floats(replace(found, note=note), caption, keys=max(named, default=1))


def _of_a_paper(view: View) -> Iterator[tuple[str, str, Setter]]:
    """The name, the title and the setter of each of a paper's usual tables."""
    for number, (utility, rows) in enumerate(
        view.table("ranking").groupby("utility", sort=False), 1
    ):
        kept = rows["estimator"].isin([*rows["estimator"][:_RANKED], view.incumbent])
        top = in_order("ranking", rows[kept]).drop(
            columns=["utility", "could_be_best"], errors="ignore"
        )
        note = "Lower scores are better. Low and high bound the score's 95% bootstrap interval."
        name = "ranking" if number == 1 else f"ranking-{number}"
        yield (
            name,
            f"Ranking under the utility {utility}",
            partial(_plain, view, "ranking", top, note),
        )
    criteria = standings.criteria(view, view.pooled[view.pooled["estimator"].isin(view.featured)])
    yield "criteria", "Pooled criteria of the leading estimators", partial(floats, criteria)
    if len(logits := view.table("logit", estimator=view.featured)):
        logits = logits.dropna(subset="coefficient")
        panel = " (international panel)" if view.borrowed else ""
        for (lag, at_max), rows in logits.groupby(["lag", logits["model"] == "buffer-at-max"]):
            name = f"logit-buffer-lag-{lag}" if at_max else f"logit-lag-{lag}"
            title = f"Predicting crises {lag} {view.periods} ahead{panel}"
            yield name, title, partial(logit_table, view, rows)
    published, title = view.table("published"), declaration("published").title
    for number, start in enumerate(range(0, len(published), _PUBLISHED), 1):
        rows = published.iloc[start : start + _PUBLISHED]
        yield f"published-{number}", title, partial(_plain, view, "published", rows, "")


def _foreign(text: str, place: str) -> list[str]:
    """The letters that pdfLaTeX cannot set, with a notice of them."""
    if found := sorted(filter(beyond_pdflatex, set(text))):
        notify(
            f"pdfLaTeX cannot set {listing(found, 5)}. Compile {place} with LuaLaTeX or XeLaTeX "
            "and a font that has them.",
            kind="output",
        )
    return found
