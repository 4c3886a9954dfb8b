"""Booktabs tables, each in its own file, and ``tables.tex``, which compiles them all."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import pandas as pd

from ewbacktest.arrays import divide
from ewbacktest.errors import listing
from ewbacktest.evaluation.inference.significance import FEW_CLUSTERS, student_p_value
from ewbacktest.notices import notify
from ewbacktest.report.cells import FOOTNOTE, MARK, Grid, cell_texts, grid
from ewbacktest.report.tables.race import PUBLISHED, RANKING
from ewbacktest.report.tables.warning import LOGIT
from ewbacktest.report.view import SIMULATED, View
from ewbacktest.report.words import standings

_ROWS = 25
_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau"
    " upsilon varphi chi psi omega"
)
_GREEK_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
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
    "\u00a0": "~",
    "−": "$-$",
    "–": "--",
    "“": "``",
    "”": "''",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "ο": "o",
    "ς": r"$\varsigma$",
    **{c: f"$\\{name}$" for c, name in zip("αβγδεζηθικλμνξπρστυφχψω", _GREEK.split(), strict=True)},
    **{c: f"$\\{name}$" for c, name in zip("ΓΔΘΛΞΠΣΥΦΨΩ", _GREEK_CAPITALS.split(), strict=True)},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)),
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0326\u0327\u0328\u0331",
        (*"`'^~=u.\"rHvd", "textcommabelow", *"ckb"),
        strict=True,
    )
)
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


def _beyond_pdflatex(letter: str) -> bool:
    return (ord(letter) > 0x17E and letter not in "‘’„—…€‰") or letter in "ĦħĸĿŀŉŦŧ"


@cache
def _spelt(letter: str) -> str:
    """A letter that pdfLaTeX lacks is built from its base and accents, where it has those."""
    base, *accents = list(unicodedata.normalize("NFD", letter))
    buildable = (base.isascii() or base in _SPECIAL) and set(accents) <= _ACCENTS.keys()
    if letter in _SPECIAL or not (_beyond_pdflatex(letter) and buildable):
        return _SPECIAL.get(letter, letter)
    text = _SPECIAL.get(base, base)
    for accent in accents:
        text = f"\\{_ACCENTS[accent]}{{{text}}}"
    return text


def escape(text: str) -> str:
    text = re.sub(r"[\x00-\x20\x7f-\x9f]+", " ", unicodedata.normalize("NFC", text))
    return "".join(map(_spelt, text.strip(" ")))


def write(view: View, into: Path) -> None:
    into.mkdir(exist_ok=True)
    tables = dict(_tables(view))
    for name, text in tables.items():
        (into / f"{name}.tex").write_text(text, "utf-8", newline="\n")
    # For other scripts pdfLaTeX shows code points instead of stopping.
    if foreign := sorted(filter(_beyond_pdflatex, set("".join(tables.values())))):
        notify(
            f"pdfLaTeX cannot set {listing(foreign, 5)}, and shows code points for them. Compile "
            "latex/tables.tex with LuaLaTeX or XeLaTeX and a font that has them.",
            kind="output",
        )
    fallbacks = "".join(
        f"  \\DeclareUnicodeCharacter{{{ord(c):04X}}}{{[U+{ord(c):04X}]}}\n" for c in foreign
    )
    body = "".join(f"\\input{{{name}}}\\clearpage\n" for name in tables)
    head, middle, tail = _DOCUMENT.split("%s")
    (into / "tables.tex").write_text(head + fallbacks + middle + body + tail, "utf-8", newline="\n")


def _tables(view: View) -> Iterator[tuple[str, str]]:
    utilities = view.table("ranking").groupby("utility", sort=False)
    for number, (utility, ranking) in enumerate(utilities, 1):
        kept = [*ranking["estimator"][:_ROWS], view.incumbent]
        first = ["rank", "estimator", "score", "low", "high"]
        top = ranking.loc[ranking["estimator"].isin(kept), list(dict.fromkeys([*first, *ranking]))]
        note = (
            "Lower scores are better. Low and high bound the score's 95% bootstrap interval."
            " Unranked estimators look ahead or lack a criterion."
        )
        found = grid(RANKING, top, view.label, ("utility", "note", "could_be_best"))
        yield (
            "ranking" if number == 1 else f"ranking-{number}",
            _plain(view, found, f"Ranking under the utility {utility}", note),
        )
    criteria = standings.criteria(view, view.pooled[view.pooled["estimator"].isin(view.featured)])
    yield "criteria", _plain(view, criteria, "Pooled criteria of the leading estimators")
    logits = view.table("logit", estimator=view.featured)
    if len(logits):
        logits = logits.dropna(subset="coefficient")
        for (lag, at_max), rows in logits.groupby(["lag", logits["model"] == "buffer-at-max"]):
            yield f"logit-{'buffer-' * bool(at_max)}lag-{lag}", _logits(view, rows, lag)
    published = view.table("published")
    for number, start in enumerate(range(0, len(published), 45), 1):
        found = grid(PUBLISHED, published.iloc[start : start + 45], view.label)
        yield f"published-{number}", _plain(view, found, PUBLISHED.title)


def _plain(view: View, found: Grid, caption: str, note: str = "") -> str:
    rows = [[escape(text.partition("\n")[0]) for text in row] for row in found.rows]
    alignment = "".join("r" if column.numeric else "l" for column in found.columns)
    header = [_stacked(column.label) for column in found.columns]
    return _table(view, caption, alignment, [header], [rows], escape(note))


def _stacked(text: str) -> str:
    """A long heading on several lines."""
    lines = map(escape, re.findall(r"[^ ].{0,13}(?= |$)|[^ ]+", text))
    return r"\shortstack{" + r"\\".join(lines) + "}"


def _logits(view: View, rows: pd.DataFrame, lag: int) -> str:
    """As journals set them: a column per model, stars, and standard errors in parentheses."""
    models = [model for _, model in rows.groupby(["estimator", "model"], sort=False)]
    terms = []
    for term in rows["term"].unique():
        own = [model[model["term"] == term] for model in models]
        estimates, errors = zip(
            *(_term(x.iloc[0]) if len(x) else ("", "") for x in own), strict=True
        )
        name = {"gap": "Gap", "correction": "Correction", "at_max": "Buffer at its maximum"}[term]
        terms += [[f"{name}$_{{t-{lag}}}$", *estimates], ["", *errors]]
    fits = [model.iloc[0] for model in models]
    lines = [
        [column.label, *map(escape, cell_texts([fit[key] for fit in fits], column))]
        for key in ("n", "countries", "deviance", "aic", "bic", "auroc", "auroc_floor")
        if (column := LOGIT.columns[key])
    ]
    labels = [
        view.described[fit["estimator"]].label + f"\u00a0{MARK}" * bool(fit["looks_ahead"])
        for fit in fits
    ]
    header = [["", *(f"({n})" for n in range(1, len(fits) + 1))], ["", *map(_stacked, labels)]]
    note = (
        "Logits with country effects; the dependent variable is 1 in every crisis period."
        " Standard errors clustered by country in parentheses. $^{***}p<0.01$, $^{**}p<0.05$,"
        " $^{*}p<0.1$, by Student's $t$ with one degree of freedom less than there are countries."
    )
    if rows["countries"].min() < FEW_CLUSTERS:
        note += f" Fewer than {FEW_CLUSTERS} countries are too few clusters to trust these."
    if rows["countries"].min() == 1:
        note += " One country cannot be clustered: it has a plain error in brackets, and no stars."
    caption = (
        f"Predicting crises {lag} {view.periods} ahead" + " (international panel)" * view.borrowed
    )
    return _table(view, caption, "l" + "c" * len(models), header, [terms, lines], note)


def _term(row: pd.Series) -> tuple[str, str]:
    """The coefficient with its stars, and its error. Older runs stored no p-value."""
    coefficient, error = row["coefficient"], row["clustered_std_error"]
    p = student_p_value(divide(coefficient, error), row["countries"])
    stars = "*" * sum(bool(p < level) for level in (0.1, 0.05, 0.01))
    below = f"$[{row['std_error']:.4f}]$" if pd.isna(error) else f"$({error:.4f})$"
    return f"${coefficient:.4f}^{{{stars}}}$", below


def _table(
    view: View,
    caption: str,
    alignment: str,
    header: Sequence[Sequence[str]],
    blocks: Sequence[Sequence[Sequence[str]]],
    note: str,
) -> str:
    def lines(rows: Sequence[Sequence[str]]) -> str:
        return "".join(" & ".join(row) + " \\\\\n" for row in rows)

    body = "\\midrule\n".join(map(lines, [header, *blocks]))
    note += f" {escape(FOOTNOTE)}." * (_SPECIAL[MARK] in body)
    return (
        "\\begin{table}[htbp]\n\\centering\\small\n"
        f"\\caption{{{escape(caption + f' ({SIMULATED})' * view.simulated)}}}\n"
        "\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{%\n"
        f"\\begin{{tabular}}{{{alignment}}}\n\\toprule\n{body}\\bottomrule\n\\end{{tabular}}}}\n"
        f"\\par\\smallskip\\parbox{{\\linewidth}}{{\\footnotesize {note}}}\n\\end{{table}}\n"
    )
