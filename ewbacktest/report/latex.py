"""Booktabs tables, each in its own file, and ``tables.tex``, which compiles them all."""

import re
from collections.abc import Iterator, Sequence
from math import erfc, sqrt
from pathlib import Path

import pandas as pd

from ewbacktest.report.view import FOOTNOTE, MARK, SIMULATED, View, column_texts, tidy

_ROWS = 25
_SPECIAL = {
    **{c: f"\\{c}" for c in "&%$#_{}"},
    **{c: f"{{{c}}}" for c in "[]*"},  # after a line break these would be read as its options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    MARK: r"\dag{}",
}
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


def escape(text: str) -> str:
    return "".join(
        _SPECIAL.get(c, c) for c in " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", text).split())
    )


def write(view: View, into: Path) -> None:
    into.mkdir()
    tables = dict(_tables(view))
    for name, text in tables.items():
        (into / f"{name}.tex").write_text(text, "utf-8", newline="\n")
    # pdfLaTeX has no glyphs beyond Latin; it shows their code points instead of stopping.
    foreign = sorted(
        {c for text in tables.values() for c in text if ord(c) > 0x17E or c in "ĦħĸĿŀŉŦŧ"}
    )
    fallbacks = "".join(
        f"  \\DeclareUnicodeCharacter{{{ord(c):04X}}}{{[U+{ord(c):04X}]}}\n" for c in foreign
    )
    body = "".join(f"\\input{{{name}}}\\clearpage\n" for name in tables)
    head, middle, tail = _DOCUMENT.split("%s")
    (into / "tables.tex").write_text(head + fallbacks + middle + body + tail, "utf-8", newline="\n")


def _tables(view: View) -> Iterator[tuple[str, str]]:
    for number, (utility, ranking) in enumerate(
        view.table("ranking").groupby("utility", sort=False), 1
    ):
        top = view.leading(_ROWS, ranking).drop(columns=["utility", "note", "could_be_best"])
        note = (
            "Lower scores are better. Low and high bound a 95% bootstrap interval. Unranked"
            " estimators look ahead or lack a criterion."
        )
        yield (
            "ranking" if number == 1 else f"ranking-{number}",
            _plain(view, top, f"Ranking under the utility {utility}", note),
        )
    criteria = view.criteria(view.pooled[view.pooled["estimator"].isin(view.featured)], "estimator")
    across = (
        tidy(criteria)
        .set_index("estimator")
        .T.rename_axis("criterion")
        .reset_index(allow_duplicates=True)
    )
    bounds = (
        "Buffer bounds calibrated in sample look ahead."
        if set(view.in_sample_buffers) & set(view.featured)
        else ""
    )
    yield "criteria", _plain(view, across, "Pooled criteria of the leading estimators", bounds)
    logits = view.table("logit", estimator=view.featured)
    for (lag, at_max), rows in (
        logits.dropna(subset="coefficient").groupby(["lag", logits["model"] == "buffer-at-max"])
        if len(logits)
        else ()
    ):
        yield f"logit-{'buffer-' * bool(at_max)}lag-{lag}", _logits(view, rows, lag)
    published = view.table("published")
    for first in range(0, len(published), 45):
        yield (
            f"published-{first // 45 + 1}",
            _plain(view, published.iloc[first : first + 45], "Published figures and ours", ""),
        )


def _plain(view: View, table: pd.DataFrame, caption: str, note: str) -> str:
    table = table if table.columns.has_duplicates else tidy(table)
    columns = [column for _, column in table.items()]
    rows = [[escape(text) for text in row] for row in zip(*map(column_texts, columns), strict=True)]
    alignment = "".join("r" if column.dtype.kind in "fiub" else "l" for column in columns)
    header = [
        _stacked(name if name in view.estimators.index else name.replace("_", " "))
        for name in map(str, table.columns)
    ]
    return _table(view, caption, alignment, [header], [rows], escape(note))


def _stacked(text: str) -> str:
    """A long heading on several lines."""
    lines = map(escape, re.findall(r"\S.{0,11}(?=\s|$)|\S+", text))
    return r"\shortstack{" + r"\\".join(lines) + "}"


def _logits(view: View, rows: pd.DataFrame, lag: int) -> str:
    """As journals set them: a column per model, stars, and standard errors in parentheses."""
    models = [model for _, model in rows.groupby(["estimator", "model"], sort=False)]
    clustered = rows["clustered_std_error"].notna().all()
    terms = []
    for term in rows["term"].unique():
        own = [model[model["term"] == term] for model in models]
        pairs = [
            (
                (
                    x["coefficient"].iloc[0],
                    x["clustered_std_error" if clustered else "std_error"].iloc[0],
                )
                if len(x)
                else None
            )
            for x in own
        ]
        name = {"gap": "Gap", "correction": "Correction", "at_max": "Buffer at its maximum"}[term]
        terms.append(
            [
                f"{name}$_{{t-{lag}}}$",
                *(f"${p[0]:.4f}^{{{_stars(*p)}}}$" if p else "" for p in pairs),
            ]
        )
        terms.append(["", *(f"$({p[1]:.4f})$" if p else "" for p in pairs)])
    fit = {
        "Observations": "n",
        "Countries": "countries",
        "Deviance": "deviance",
        "AIC": "aic",
        "BIC": "bic",
        "AUROC": "auroc",
        "AUROC, country effects only": "auroc_floor",
    }
    lines = [
        [name, *column_texts(pd.Series([model[key].iloc[0] for model in models]))]
        for name, key in fit.items()
    ]
    names = [
        model["estimator"].iloc[0] + f" {MARK}" * bool(model["looks_ahead"].iloc[0])
        for model in models
    ]
    header = [["", *(f"({n})" for n in range(1, len(models) + 1))], ["", *map(_stacked, names)]]
    note = (
        "Logits with country effects; the dependent variable is 1 in every crisis period."
        f" {'Standard errors clustered by country' if clustered else 'Plain standard errors'} in"
        " parentheses. $^{***}p<0.01$, $^{**}p<0.05$, $^{*}p<0.1$."
    )
    caption = (
        f"Predicting crises {lag} {view.periods} ahead" + " (international panel)" * view.borrowed
    )
    return _table(view, caption, "l" + "c" * len(models), header, [terms, lines], note)


def _stars(coefficient: float, error: float) -> str:
    p = erfc(abs(coefficient) / error / sqrt(2)) if error else 0.0
    return "*" * sum(p < level for level in (0.1, 0.05, 0.01))


def _table(
    view: View,
    caption: str,
    alignment: str,
    header: Sequence[Sequence[str]],
    blocks: Sequence[Sequence[Sequence[str]]],
    note: str,
) -> str:
    def lines(rows: Sequence[Sequence[str]]) -> str:
        return "".join(
            " & ".join(re.sub(r"^-(?=\d)", "$-$", cell) for cell in row) + " \\\\\n" for row in rows
        )

    body = "\\midrule\n".join(map(lines, [header, *blocks]))
    note += f" {escape(FOOTNOTE)}." * (_SPECIAL[MARK] in body)
    return (
        "\\begin{table}[htbp]\n\\centering\\small\n"
        f"\\caption{{{escape(caption + f' ({SIMULATED})' * view.simulated)}}}\n"
        "\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{%\n"
        f"\\begin{{tabular}}{{{alignment}}}\n\\toprule\n{body}\\bottomrule\n\\end{{tabular}}}}\n"
        f"\\par\\smallskip\\parbox{{\\linewidth}}{{\\footnotesize {note}}}\n\\end{{table}}\n"
    )
