import json
import os
import re
import tomllib

import pytest

import ewbacktest


@pytest.fixture(scope="module")
def chromium(needs):
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = needs("chromium")
    flags = (
        "headless disable-gpu disable-quic no-first-run disable-background-networking"
        " disable-component-update disable-sync disable-dev-shm-usage window-size=1200,900"
    )
    for flag in flags.split() + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    driver = webdriver.Chrome(options, webdriver.ChromeService(needs("chromedriver")))
    yield driver
    driver.quit()


@pytest.fixture
def page(chromium, folder):
    chromium.get((folder / "report.html").as_uri())
    yield chromium
    assert chromium.get_log("browser") == []


def one(page, selector):
    return page.find_element("css selector", selector)


def texts(page, selector):
    """Of the elements that can be seen, without their small print."""
    return page.execute_script(
        "return [...document.querySelectorAll(arguments[0])].filter(x => x.checkVisibility())"
        ".map(x => x.firstChild?.textContent ?? '')",
        selector,
    )


def test_the_page_loads_without_requests_and_opens_in_plain_words(page, folder, result):
    events = [json.loads(entry["message"])["message"] for entry in page.get_log("performance")]
    requests = [e["params"] for e in events if e["method"] == "Network.requestWillBeSent"]
    own = {r["request"]["url"] for r in requests if r["documentURL"].startswith("file:")}
    assert {url for url in own if not url.startswith("data:")} == {page.current_url}
    assert page.execute_script(
        "return document.images.length > 8 && [...document.images].every(i => i.naturalWidth)"
    )
    assert texts(page, ".answers h2")[0] == "What should we do?"
    marks = texts(page, ".checklist .mark")
    assert [mark == "✓" for mark in marks] == [x["holds"] for x in result.verdict["conditions"]]
    opening = one(page, "main").text.partition("Today")[0]
    assert not re.search(r"[a-z]_[a-z]|[a-z]=|\bbasel\b", opening)
    assert page.find_elements("xpath", "//b[text()='A&B_1']") == []
    assert (folder / "report.html").stat().st_size < 5e6


def test_families_unfold_and_tables_sort_and_filter(page, awkward):
    ranking = "details[open].sortable"
    names = f"{ranking} td:nth-child(2)"
    assert "Basel gap" in texts(page, names)
    assert len(texts(page, names)) == 9 - 3
    one(page, f"{ranking} .fold").send_keys("\n")
    assert all(any(x.startswith(name) for x in texts(page, names)) for name in awkward)
    for descending in (False, True):
        one(page, f"{ranking} th:nth-child(3) button").send_keys("\n")
        scores = texts(page, f"{ranking} td:nth-child(3)")
        assert scores == sorted(scores, key=float, reverse=descending)
    latest = page.find_element("xpath", "//details[summary='Latest readings']")
    latest.find_element("tag name", "summary").click()
    latest.find_element("tag name", "input").send_keys("armen")
    assert [x.text[:7] for x in latest.find_elements("css selector", "tbody tr") if x.text] == [
        "Armenia"
    ]


def test_the_sliders_give_the_scores_of_a_run_with_their_table(page, experiment, result):
    from selenium.webdriver import Keys
    from selenium.webdriver.support.select import Select

    def scores():
        return page.execute_script(
            "return Object.fromEntries([...document.querySelectorAll('#reranked tbody tr')]"
            ".map(row => [row.dataset.name, Number(row.dataset.score)]))"
        )

    def of(run):
        ranked = run.ranking[run.ranking["utility"] == run.verdict["utility"]].dropna(subset="rank")
        return pytest.approx(dict(zip(ranked["estimator"], ranked["score"], strict=True)))

    assert scores() == of(result)
    one(page, "[name=auroc]").send_keys(Keys.LEFT * 7)
    one(page, "[name=capital_at_equal_cost]").send_keys(Keys.HOME)
    # Growth has no distance in points, and the Basel gap no forecast whose error sets a scale.
    for label, name, left in (
        ("Distance from the two-sided HP gap", "hindsight_rmse", 7),
        ("Mean forecast error size", "forecast_mae", 4),
    ):
        Select(one(page, "#more-criteria")).select_by_visible_text(label)
        one(page, "#add").click()
        one(page, f"[name={name}]").send_keys(Keys.RIGHT * 3)
        table = tomllib.loads(one(page, "#utility").text)
        assert table["utility"]["committee"]["weights"]["auroc"] == 1.3
        assert len(scores()) == left
        assert scores() == of(ewbacktest.run(experiment | table | {"evaluation": {"draws": 0}}))
    one(page, "#reset").click()
    assert scores() == of(result)


def test_the_country_view_compares_two_methods_by_pointer_and_by_key(page, result):
    from selenium.webdriver import ActionChains, Keys
    from selenium.webdriver.support.select import Select

    Select(one(page, "#country")).select_by_visible_text("Armenia")
    Select(one(page, "#other")).select_by_visible_text("Its own ex-post gap")
    own = result.gaps.query("estimator == 'basel' and country == 'ARM'").set_index("period")

    def period_read_out():
        period, *lines = one(page, "#readout").text.replace("−", "-").splitlines()
        row = own.loc[period.removeprefix("Armenia, ")]
        gaps = [float(re.search(r"gap (-?[\d.]+)", line)[1]) for line in lines]
        assert gaps == pytest.approx([row["real_time"], row["ex_post"]], abs=0.06)
        return row.name

    one(page, "#chart").send_keys(Keys.END, Keys.LEFT * 2)
    assert period_read_out() == own.index[-3]
    ActionChains(page).move_to_element(one(page, "#chart")).perform()
    assert own.index[len(own) // 3] < period_read_out() < own.index[-len(own) // 3]
    Select(one(page, "#other")).select_by_index(1)
    paths = [x.get_attribute("d") for x in page.find_elements("css selector", "#chart path")]
    assert len(set(paths)) == 4
    assert "NaN" not in "".join(paths)


def test_nothing_is_cut_off_on_a_narrow_screen(page):
    size = {"width": 380, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    page.refresh()
    too_wide = page.execute_script(
        "document.querySelectorAll('details').forEach((x, n) => x.open ||= n % 4 == 0);"
        "fitTables();"
        "return [document.documentElement, ...document.querySelectorAll('.scroll')]"
        ".filter(x => x.checkVisibility() && x.scrollWidth > x.clientWidth + 1).length"
    )
    page.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert too_wide == 0


def test_a_result_shows_itself_in_a_notebook(result):
    assert "&lt;b&gt;A&amp;B_1" in result._repr_html_()
    assert "Basel gap" in result._repr_html_()
