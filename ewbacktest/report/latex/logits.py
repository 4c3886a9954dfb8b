"""Logits as journals set them: a column per model, stars, and standard errors in parentheses."""

import pandas as pd

from ewbacktest.evaluation.inference.significance import FEW_CLUSTERS
from ewbacktest.report.cells import OWN_SAMPLE, cell_texts, marked
from ewbacktest.report.latex.floats import Caption, heading, one_float
from ewbacktest.report.latex.letters import escape
from ewbacktest.report.tables.warning import LOGIT
from ewbacktest.report.view import View

_TERMS = {"gap": "Gap", "correction": "Correction", "at_max": "Buffer at its maximum"}
_OF_THE_FIT = (
    *("n", "countries", "deviance", "incumbent_deviance", "aic", "bic"),
    *("auroc", "incumbent_auroc", "auroc_floor"),
)
_STARS = {0.01: "***", 0.05: "**", 0.1: "*"}


def logit_table(view: View, rows: pd.DataFrame, caption: Caption) -> str:
    """The table of some rows of ``logit`` that have one lag."""
    models = [model for _, model in rows.groupby(["estimator", "model"], sort=False)]
    terms, lag = [], rows["lag"].iloc[0]
    for term in rows["term"].unique():
        own = [model[model["term"] == term] for model in models]
        estimates, errors = zip(
            *(_term(x.iloc[0]) if len(x) else ("", "") for x in own), strict=True
        )
        terms += [[f"{_TERMS[term]}$_{{t-{lag}}}$", *estimates], ["", *errors]]
    fits = [model.iloc[0] for model in models]
    lines = [
        [column.label, *map(escape, cell_texts([fit[key] for fit in fits], column))]
        for key, column in ((key, LOGIT.columns[key]) for key in _OF_THE_FIT)
        if key in rows and rows[key].notna().any()
    ]
    header = [
        ["", *(f"({n})" for n in range(1, len(fits) + 1))],
        ["", *(heading(_label(view, fit), 14) for fit in fits)],
    ]
    return one_float(caption, "l" + "c" * len(models), [header, terms, lines], _note(rows))


def _label(view: View, fit: pd.Series) -> str:
    label = marked(view.described[fit["estimator"]].label, fit["looks_ahead"])
    return f"{label} {OWN_SAMPLE}" if fit.get("own_sample") else label


def _term(row: pd.Series) -> tuple[str, str]:
    """The coefficient with its stars, and its standard error."""
    stars = next((stars for level, stars in _STARS.items() if row["p_value"] < level), "")
    error = row["clustered_std_error"]
    below = f"$[{row['std_error']:.4f}]$" if pd.isna(error) else f"$({error:.4f})$"
    return f"${row['coefficient']:.4f}^{{{stars}}}$", below


def _note(rows: pd.DataFrame) -> str:
    note = (
        "Logits with country effects; the dependent variable is 1 in every crisis period."
        " Standard errors clustered by country in parentheses. $^{***}p<0.01$, $^{**}p<0.05$,"
        " $^{*}p<0.1$, by Student's $t$ with one degree of freedom less than there are countries."
    )
    if rows["countries"].min() < FEW_CLUSTERS:
        note += f" Fewer than {FEW_CLUSTERS} countries are too few clusters to trust these."
    if rows["countries"].min() == 1:
        note += " One country cannot be clustered: it has a plain error in brackets, and no stars."
    return note
