import io
import json
import os
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from helpers import cli, simulated

import ewbacktest
from ewbacktest import InputError, Result
from ewbacktest.data.simulate import simulate
from ewbacktest.report import figures
from ewbacktest.report.view import View

NAMES = ["<b>A&B_1</b>", "=1+1", r"_$\x{ 100% #1 ~^", "</script>[red]Հայ"]
COLUMNS = {
    "ranking": "utility,rank,estimator,score,looks_ahead,auroc,hindsight_rmse,correlation",
    "metrics": "estimator,country,metric,value,low,high,n,note",
    "gaps": "estimator,country,period,ratio,real_time,ex_post,buffer,burn_in",
    "logit": "estimator,model,term,coefficient,std_error,clustered_std_error,n,deviance,aic,bic",
    "crises": "country,start,end,sources",
}


def needs(program):
    """CI installs every tool, so there a missing one is a failure."""
    if not shutil.which(program) and not os.environ.get("CI"):
        pytest.skip(f"{program} is not installed")
    return shutil.which(program)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A run in which estimators, a country, a utility and the experiment have awkward names."""
    rivals = [
        {"name": name, "method": "augmented", "horizon": 4 + i} for i, name in enumerate(NAMES)
    ]
    ratio = (
        simulate(0, ragged=True)
        .panel["ratio"]
        .rename(columns={"SIM20": NAMES[0], "SIM19": NAMES[1]})
    )
    ratio = ratio.rename_axis(columns="country").stack().dropna().rename("value").reset_index()
    experiment = simulated(
        *rivals,
        {"method": "two-sided"},
        name=NAMES[0],
        data={"ratio": ratio},
        report={"country": NAMES[0]},
        utility={"balanced": {}, NAMES[2]: {"weights": {"auroc": 1}}},
    )
    out = tmp_path_factory.mktemp("report") / "out"
    ewbacktest.run(experiment, out=out)
    return out


@pytest.fixture(scope="module")
def browser(folder):
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = needs("chromium")
    flags = [
        "headless",
        "disable-gpu",
        "disable-quic",
        "no-first-run",
        "disable-background-networking",
        "disable-component-update",
        "disable-sync",
        "disable-dev-shm-usage",
        "window-size=1200,900",
    ]
    for flag in flags + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    driver = webdriver.Chrome(options, webdriver.ChromeService(needs("chromedriver")))
    driver.get((folder / "report.html").as_uri())
    yield driver
    driver.quit()


def test_the_page_loads_without_errors_or_requests(browser, folder):
    assert browser.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    requests = [e["params"] for e in events if e["method"] == "Network.requestWillBeSent"]
    own = {r["request"]["url"] for r in requests if r["documentURL"].startswith("file:")}
    assert {url for url in own if not url.startswith("data:")} == {
        (folder / "report.html").as_uri()
    }
    assert browser.execute_script(
        "return document.images.length > 8 && [...document.images].every(i => i.naturalWidth)"
    )
    assert browser.find_element("css selector", "h2").text.startswith("Verdict")


def test_tables_sort_and_filter_and_names_stay_text(browser):
    table = browser.find_element("css selector", "table")

    def column(number):
        return [
            cell.text for cell in table.find_elements("css selector", f"td:nth-child({number})")
        ]

    assert set(column(2)) == {*NAMES, "basel", "two-sided †"}
    assert browser.find_elements("css selector", "b") == []
    for descending in (False, True):
        table.find_element("xpath", ".//th[text()='score']").click()
        assert column(3) == sorted(column(3), key=float, reverse=descending)
    latest = browser.find_element("xpath", "//details[summary='Latest readings']")
    latest.find_element("css selector", "input").send_keys("sim03")
    assert [
        row.text[:5]
        for row in latest.find_elements("css selector", "tbody tr")
        if row.is_displayed()
    ] == ["SIM03"]


def test_the_country_view_redraws(browser):
    from selenium.webdriver.support.select import Select

    def drawn():
        return [
            path.get_attribute("d") for path in browser.find_elements("css selector", "#chart path")
        ]

    assert NAMES[0] in browser.find_element("id", "chart").text
    views = [drawn()]
    for control, choice in (("country", "SIM02"), ("estimator", NAMES[3])):
        Select(browser.find_element("id", control)).select_by_visible_text(choice)
        views.append(drawn())
    assert all(len(view) == 3 and "NaN" not in "".join(view) for view in views)
    assert views[0] != views[1] != views[2]
    assert browser.get_log("browser") == []


def test_the_latex_compiles_and_names_stay_text(folder):
    shutil.copytree(folder / "latex", "latex")
    done = subprocess.run(
        [needs("pdflatex"), "-halt-on-error", "-interaction=batchmode", "tables.tex"],
        cwd="latex",
        capture_output=True,
    )
    assert done.returncode == 0, Path("latex/tables.log").read_text(errors="replace")[-1500:]
    assert r"\textless{}b\textgreater{}A\&B\_1" in Path("latex/ranking.tex").read_text()
    row = Result.load(folder).logit.iloc[0]
    logits = Path("latex/logit-lag-4.tex").read_text()
    stars = "*" * sum(
        abs(row.coefficient) / row.clustered_std_error > z for z in (1.645, 1.96, 2.576)
    )
    assert f"${row.coefficient:.4f}^{{{stars}}}$" in logits
    assert f"$({row.clustered_std_error:.4f})$" in logits


def test_the_workbook_has_numbers_and_no_formulas(folder):
    book = openpyxl.load_workbook(folder / "tables.xlsx")
    assert not any(
        cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row
    )
    assert {cell.value for cell in book["ranking"]["C"]} >= set(NAMES)
    assert book["ranking"]["D2"].value == pytest.approx(Result.load(folder).ranking["score"][0])
    assert book["ranking"]["D2"].number_format == "#,##0.000"


def test_csv_columns_and_text(folder):
    for name, columns in COLUMNS.items():
        assert (folder / f"{name}.csv").read_text().startswith(columns)
    assert set(pd.read_csv(folder / "ranking.csv")["estimator"]) >= {"'=1+1", NAMES[0]}
    assert set(Result.load(folder).ranking["estimator"]) >= set(NAMES)


def test_simulated_data_and_hindsight_are_marked_everywhere(folder):
    for path in folder.glob("*.csv"):
        table = pd.read_csv(path)
        assert table["simulated"].all(), path.name
        if "estimator" in table:
            assert table.query("estimator == 'two-sided'")["looks_ahead"].all(), path.name
    assert json.loads((folder / "verdict.json").read_text())["simulated"]
    for path in [
        folder / "report.html",
        *(p for p in folder.glob("latex/*.tex") if p.name != "tables.tex"),
    ]:
        assert "SIMULATED" in path.read_text()
    assert "SIMULATED" in Result.load(folder).plot("gaps").get_suptitle()
    pictures = [
        {path.stem for path in folder.glob(f"figures/*.{suffix}")} for suffix in ("png", "pdf")
    ]
    assert (
        pictures[0]
        == pictures[1]
        >= {
            "ranking",
            "auroc",
            "auroc_by_horizon",
            "roc",
            "gaps",
            "vintages",
            "crisis_paths",
            "buffer_race",
            "today",
        }
    )


def test_a_result_shows_itself_and_plots(folder):
    result = Result.load(folder)
    assert "&lt;b&gt;A&amp;B_1" in result._repr_html_()
    line = result.plot_gaps("SIM02").axes[0].lines[0]
    assert (
        list(line.get_ydata())
        == result.gaps.query("estimator == 'basel' and country == 'SIM02'")["real_time"].tolist()
    )
    assert result.plot_ranking()._repr_png_().startswith(b"\x89PNG")
    result.plot_roc().savefig(io.BytesIO())
    with pytest.raises(InputError, match=r'no figure "band". Choose from: today, ranking'):
        result.plot("band")


def test_no_text_leaves_its_figure():
    result = ewbacktest.run("demo", overrides={"evaluation.draws": 100})
    view = View(result)
    with figures.styled():
        drawn = {
            name: figure for name, draw in figures.catalogue().items() if (figure := draw(view))
        }
        assert len(drawn) > 12
        for name, figure in drawn.items():
            figure.draw_without_rendering()
            ink, page = figure.get_tightbbox(), figure.bbox_inches.padded(0.01)
            assert page.count_contains(ink.corners()) == 4, name


def test_the_report_can_be_made_later_and_the_same_inputs_give_the_same_bytes():
    for out, more in (("first", []), ("second", ["--jobs", 2])):
        cli("run", "demo", "--no-report", "--out", out, *more)
    assert not Path("first/report.html").exists()
    cli("report", "first")
    assert Path("first/report.html").stat().st_size > 500_000
    tables = list(Path("second").glob("*.csv"))
    assert len(tables) > 20
    assert all(path.read_bytes() == Path("first", path.name).read_bytes() for path in tables)
