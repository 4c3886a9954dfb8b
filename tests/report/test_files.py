import json
import shutil
import subprocess
from pathlib import Path

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import ROOT, cli
from hypothesis import given
from hypothesis import strategies as st

import ewbacktest
from ewbacktest.notices import collect
from ewbacktest.report import latex, store
from ewbacktest.report.csv_files import csv_chunks
from ewbacktest.workers import Workers

STORED = ROOT / "tests" / "stored" / "format-1" / "run"
COLUMNS = {
    "ranking": "utility,rank,estimator,score,looks_ahead,auroc,",
    "metrics": "estimator,country,metric,value,low,high,n,note",
    "gaps": "estimator,country,period,ratio,real_time,ex_post,buffer,burn_in",
    "logit": "estimator,model,term,coefficient,std_error,clustered_std_error,n,deviance,aic,bic",
    "crises": "country,start,end,sources",
}


def assert_written_as_printf_would(values, digits=10):
    lines = "".join(csv_chunks(pd.DataFrame({"x": values}, dtype=float), digits)).split("\n")
    assert lines[1:-1] == ["" if x != x else f"{x + 0.0:.{digits}g}" for x in values]


@given(st.lists(st.floats()), st.sampled_from([4, 10, 17]))
def test_any_number_is_written_as_printf_would(values, digits):
    assert_written_as_printf_would(values, digits)


def test_numbers_of_usual_sizes_ties_and_carries_too():
    rng = np.random.default_rng(0)
    sizes = 10.0 ** rng.integers(-4, 6, 20_000)
    ties = (rng.integers(10**9, 10**10, len(sizes)) + 0.5) / 1e9 * sizes
    rounded = [np.round(rng.normal(size=500) * 100, places) for places in range(10)]
    edges = np.outer(10.0 ** np.arange(-4, 11), 1 + np.array([-6e-11, -4e-11, -2e-16, 0, 6e-10]))
    values = np.concatenate([rng.normal(size=len(sizes)) * sizes, ties, *rounded, *edges, *-edges])
    assert_written_as_printf_would(values.tolist())


def test_csv_columns_and_text(folder, result, awkward):
    for name, columns in COLUMNS.items():
        assert (folder / f"{name}.csv").read_text().startswith(columns)
    assert set(pd.read_csv(folder / "ranking.csv")["estimator"]) >= {"'=1+1", awkward[0]}
    assert set(result.ranking["estimator"]) >= set(awkward)


def test_a_table_beyond_excels_rows_gets_a_notice(monkeypatch):
    run = ewbacktest.Result.load(STORED)
    monkeypatch.setattr(store, "EXCEL_ROWS", len(run.metrics))
    with collect() as notices:
        run.save("out", report=False)
    assert [notice.split()[0] for notice in notices] == ["metrics.csv"]


def test_the_latex_compiles_and_names_stay_text(folder, result, needs):
    shutil.copytree(folder / "latex", "latex")
    letters = latex.escape("λ ș Țar Việt Ω ά −1 “x”")
    assert letters.isascii()
    with Path("latex/criteria.tex").open("a") as file:
        file.write(letters)
    done = subprocess.run(
        [needs("pdflatex"), "-halt-on-error", "-interaction=batchmode", "tables.tex"],
        cwd="latex",
        capture_output=True,
    )
    assert done.returncode == 0, Path("latex/tables.log").read_text(errors="replace")[-1500:]
    ranking = Path("latex/ranking.tex").read_text("utf-8")
    assert r"\textless{}b\textgreater{}A\&B\_1" in ranking
    assert r"\textcommabelow{s}" in ranking
    assert r"{Score} & \shortstack{Low} & \shortstack{High}" in ranking
    assert r"$\lambda$~400,000" in ranking
    row = result.logit.iloc[0]
    logits = Path("latex/logit-lag-4.tex").read_text("utf-8")
    assert row.countries == 15  # whose critical values a table of Student's t gives
    stars = sum(abs(row.coefficient) / row.clustered_std_error > t for t in (1.761, 2.145, 2.977))
    assert r"{Score} & \shortstack{Low} & \shortstack{High}" in ranking
    assert f"${row.coefficient:.4f}^{{{'*' * stars}}}$" in logits
    assert f"$({row.clustered_std_error:.4f})$" in logits


def test_the_workbook_has_numbers_and_no_formulas(folder, result, awkward):
    book = openpyxl.load_workbook(folder / "tables.xlsx", read_only=True)
    sheets = {sheet.title: list(sheet.iter_rows()) for sheet in book}
    book.close()
    assert not any(x.data_type == "f" for rows in sheets.values() for row in rows for x in row)
    ranking = sheets["ranking"]
    assert {row[2].value for row in ranking} >= set(awkward)
    assert ranking[1][3].value == pytest.approx(result.ranking["score"][0])
    assert ranking[1][3].number_format == "#,##0.000"
    assert ["ranking", "score", "Score"] in [[x.value for x in r[:3]] for r in sheets["columns"]]
    assert len(sheets["readings"]) == 1 + result.tables["readings"]["country"].eq(awkward[0]).sum()


def test_the_note_has_styles_tables_and_figures_and_names_stay_text(folder, result, awkward):
    note = docx.Document(folder / "note.docx")
    assert [x.text for x in note.paragraphs if x.style.name == "Heading 1"] == [
        *("Recommendation", f"{awkward[0]} in 2024Q4", "Where is the guide heading?"),
        *("The method", "The evidence", "Buffer rules", "Limits", "Sources", "The next step"),
    ]
    assert {x.style.name for x in note.paragraphs} >= {"Title", "Caption", "Formula", "Figure"}
    assert "Normal" not in {x.style.name for x in note.paragraphs}
    assert len(note.inline_shapes) >= 2
    assert f"{awkward[0]} in 20" in " ".join(x.text for x in note.paragraphs)
    assert "SIMULATED" in note.sections[0].footer.paragraphs[0].text
    latest = result.tables["latest"].set_index("country").loc[awkward[0]]
    gap, guide = (cell.text.replace("−", "-") for cell in note.tables[0].rows[-1].cells[2:])
    assert (gap, guide) == (f"{latest.benchmark_gap:+.1f}", f"{latest.benchmark_buffer:.2f}%")


def test_simulated_data_and_hindsight_are_marked_everywhere(folder):
    for path in folder.glob("*.csv"):
        table = pd.read_csv(path)
        assert table["simulated"].all(), path.name
        if "estimator" in table:
            assert table.query("estimator == 'two-sided'")["looks_ahead"].all(), path.name
    assert json.loads((folder / "verdict.json").read_text())["simulated"]
    tables = (path for path in folder.glob("latex/*.tex") if path.name != "tables.tex")
    assert all("SIMULATED" in x.read_text("utf-8") for x in (folder / "report.html", *tables))
    assert r"400,000~\dag{}" in (folder / "latex" / "ranking.tex").read_text("utf-8")


def test_a_run_of_format_1_is_drawn_again_in_the_same_bytes_by_any_workers():
    shutil.copytree(STORED, "first")
    cli("report", "first")
    store.save(store.load(STORED), Path("second"), True, Workers(2))
    first, second = (json.loads(Path(x, "manifest.json").read_text()) for x in ("first", "second"))
    assert first == second
    assert first["format"] == 1
    assert {"report.html", "note.docx", "tables.xlsx", "figures/gaps.pdf"} <= first["files"].keys()
    assert all(x.read_bytes() == Path("first", x.name).read_bytes() for x in STORED.glob("*.csv"))
    assert "An earlier version judged this run" in Path("first/report.html").read_text("utf-8")


def test_a_comparison_has_its_figure_and_its_note():
    ewbacktest.compare(STORED, STORED, out="review")
    assert "what moved the gap and the guide?" in Path("review/report.html").read_text("utf-8")
    assert Path("review/figures/changes.png").read_bytes().startswith(b"\x89PNG")
    note = docx.Document("review/note.docx")
    assert any(x.text.startswith("The verdict still holds: keep") for x in note.paragraphs)
    assert len(note.inline_shapes) == 2
