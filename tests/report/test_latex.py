"""Any table as LaTeX, figures without titles, and names as their users wrote them."""

import re
import subprocess
from pathlib import Path

import pytest
from helpers import ROOT, simulated

import ewbacktest
from ewbacktest import Estimate, Estimator
from ewbacktest.report.view import View


def test_every_table_compiles_and_fits_its_page(result, needs):
    tables = []
    for name, rows in result.tables.items():
        keys = [key for key in ("estimator", "country") if key in rows and len(rows) > 150]
        where = {key: rows[key].iloc[0] for key in keys}
        tables.append(result.to_latex(name, where=where))
    # As in a paper's preamble; the last name is in a script that pdfLaTeX lacks.
    body = re.sub("[Հայ]", "?", "\\clearpage\n".join(tables))
    Path("paper.tex").write_text(
        "\\documentclass{article}\\usepackage[T1]{fontenc}\\usepackage{booktabs,graphicx}\n"
        f"\\begin{{document}}\n{body}\\end{{document}}\n",
        "utf-8",
    )
    done = subprocess.run(
        [needs("pdflatex"), "-halt-on-error", "-interaction=batchmode", "paper.tex"],
        capture_output=True,
    )
    log = Path("paper.log").read_text(errors="replace")
    assert done.returncode == 0, log[-1500:]
    assert "Float too large" not in log


def test_a_long_or_wide_table_is_continued_and_loses_nothing(result):
    where = {"estimator": "basel", "country": "ARM"}
    text = result.to_latex("gaps", where=where, columns=["period", "real_time"])
    rows = result.gaps.query("estimator == 'basel' and country == 'ARM'")
    found = re.findall(r"^(\d{4}Q\d) & (\S+) ", text.replace("$-$", "-"), re.MULTILINE)
    assert [period for period, _ in found] == rows["period"].tolist()
    assert [float(x) for _, x in found] == pytest.approx(rows["real_time"].tolist(), abs=0.005)
    assert text.count(r"\label{tab:gaps}") == 1 < text.count("continued")
    wide = result.to_latex("logit", where={"estimator": "basel", "model": "gap"})
    assert wide.count("Basel gap & gap & gap") == wide.count(r"\begin{table}") > 1
    assert f"{result.logit['aic'].iloc[0]:,.1f}" in wide


def test_marks_stay_whatever_columns_are_chosen(result):
    text = result.to_latex("thresholds", columns=["estimator", "missed"], caption="50% & more")
    assert r"Basel gap~\dag{}" in text
    assert r"\dag{} looks ahead" in text
    assert r"\caption{50\% \& more (SIMULATED DATA)}" in text


def test_the_files_of_the_folder_are_tables_too(result, folder):
    for name in ("criteria", "logit-lag-4"):
        assert result.to_latex(name) == (folder / "latex" / f"{name}.tex").read_text("utf-8")


@pytest.mark.parametrize(
    ("table", "options", "said"),
    [
        ("rankings", {}, 'no table "rankings". Did you mean "ranking"'),
        ("ranking", {"columns": "scores"}, 'no column "scores". Did you mean "score"'),
        ("ranking", {"where": {"estimator": "nobody"}}, "no rows with"),
        ("criteria", {"columns": ["auroc"]}, "set as a whole"),
    ],
)
def test_a_wrong_choice_is_refused(result, table, options, said):
    with pytest.raises(ewbacktest.InputError, match=said):
        result.to_latex(table, **options)


def test_a_run_that_stored_no_p_values_still_has_its_stars():
    old = ewbacktest.Result.load(ROOT / "tests" / "stored" / "format-2" / "run")
    assert "p_value" not in old.logit
    old.logit["clustered_std_error"] = old.logit["coefficient"].abs() / 2.5
    # With 14 countries, a table of Student's t has 2.160 at 5% and 3.012 at 1%.
    assert "$-0.0484^{**}$" in old.to_latex("logit-lag-4")


def test_a_figure_without_its_title_still_says_that_it_is_simulated(result):
    assert "Which gaps warn best?" in result.plot("auroc").get_suptitle()
    bare = result.plot("auroc", title=False)
    assert not bare.get_suptitle()
    assert bare.legends[0].get_title().get_text().startswith("SIMULATED DATA. Bars")


def test_the_figures_files_can_be_had_without_titles(needs):
    report = dict.fromkeys(["titles", "workbook", "latex", "note"], False) | {"vintages": 0}
    ewbacktest.run(simulated(evaluation={"draws": 0}, report=report), out="run")
    command = [needs("pdftotext"), "run/figures/auroc.pdf", "-"]
    text = subprocess.run(command, capture_output=True, text=True).stdout
    assert "SIMULATED DATA" in text
    assert "warn best" not in text
    assert "warn best" in Path("run/report.html").read_text("utf-8")


class Own(Estimator):
    method = "dSRI"

    def compute(self, panel):
        return Estimate(panel["ratio"].diff(8), panel["ratio"].diff(8))


def test_a_name_keeps_its_case():
    rivals = Own(), {"name": "CHANGE", "method": "change"}, {"name": "eGap", "method": "growth"}
    result = ewbacktest.run(simulated(*rivals, format=2, report={"vintages": 0}))
    labels = [View(result).label(name).split()[0] for name in ("dSRI", "CHANGE", "eGap")]
    assert labels == ["dSRI", "CHANGE", "eGap"]
    for text in (result.summary(), result.to_latex("ranking")):
        assert set(re.findall("dsri|egap", text, re.IGNORECASE)) <= {"dSRI", "eGap"}
