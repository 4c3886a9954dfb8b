import base64
import json
import os
import re
import subprocess
import tomllib
from xml.etree import ElementTree

import numpy as np
import pytest

import ewbacktest
from ewbacktest.report.html import controls
from ewbacktest.report.view import View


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


def texts_of_options(page, menu):
    return [x.get_attribute("label") for x in page.find_elements("css selector", f"{menu} option")]


@pytest.fixture
def phone(page):
    size = {"width": 380, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    page.refresh()
    yield page
    page.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def choose(page, menu, label):
    """An entry of one of the country view's menus, once it is drawn."""
    from selenium.webdriver.support.select import Select
    from selenium.webdriver.support.wait import WebDriverWait

    Select(one(page, menu)).select_by_visible_text(label)
    WebDriverWait(page, 20, 0.02).until(lambda _: one(page, "#chart[aria-busy=false]"))


def test_the_page_loads_without_requests_and_opens_in_plain_words(page, folder, result):
    events = [json.loads(entry["message"])["message"] for entry in page.get_log("performance")]
    requests = [e["params"] for e in events if e["method"] == "Network.requestWillBeSent"]
    own = {r["request"]["url"] for r in requests if r["documentURL"].startswith("file:")}
    assert {url for url in own if not url.startswith("data:")} == {page.current_url}
    assert page.execute_script(
        "return document.images.length > 8 && [...document.images].every(i => i.naturalWidth)"
    )
    assert texts(page, ".answers h2")[0] == "What should we do?"
    met = page.find_elements("xpath", "//table[.//th='Met?']//td[2]")
    assert [x.text == "Yes" for x in met] == [x["holds"] for x in result.verdict["conditions"]]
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

    choose(page, "#country", "Armenia")
    choose(page, "#other", "Its own ex-post gap")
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
    choose(page, "#other", texts_of_options(page, "#other")[1])
    paths = [x.get_attribute("d") for x in page.find_elements("css selector", "#chart path")]
    assert len(set(paths)) == 4
    assert "NaN" not in "".join(paths)


def test_the_country_view_has_every_estimator_with_the_values_of_the_files(page, result):
    from selenium.webdriver import Keys

    view = View(result)
    assert len(view.featured) < len(view.estimators) == len(texts_of_options(page, "#estimator"))
    choose(page, "#country", "Armenia")
    gaps = result.gaps.query("country == 'ARM'").set_index(["estimator", "period"])["real_time"]
    for name in view.estimators:
        choose(page, "#other", view.label(name))
        one(page, "#chart").send_keys(Keys.END, Keys.PAGE_UP)
        heading, *lines = one(page, "#readout").text.replace("−", "-").splitlines()
        period = heading.removeprefix("Armenia, ")
        shown = [float(re.search(r": gap (-?[\d.]+)", line)[1]) for line in lines]
        assert shown == pytest.approx([gaps["basel", period], gaps[name, period]], abs=0.0501)


@pytest.mark.parametrize("size", [0.01, 30, 1e7])
def test_the_page_unpacks_numbers_of_any_size_as_they_were_packed(page, size):
    random = np.random.default_rng(0)
    values = np.where(random.random(500) < 0.2, np.nan, size * random.normal(size=500))
    script = one(page, "#countries-data + script").get_attribute("textContent")
    unpack = re.search(r"async function unpack.*?\n}\n", script, re.DOTALL)[0]
    found = page.execute_script(
        f"{unpack} return unpack(arguments[0])", controls._packed(values, 1)
    )
    np.testing.assert_allclose(np.array(found, float), values.round(1), atol=1e-6)


def test_a_page_that_would_be_too_large_keeps_the_pair_and_counts_the_rest(result, monkeypatch):
    monkeypatch.setattr(controls, "_MOST_BYTES", 1)
    view = View(result)
    found = controls.country_view(view)
    assert [x["name"] for x in found["estimators"]] == view.pair
    assert found["left_out"] == len(view.estimators) - 2


def test_the_filter_knows_the_names_in_the_files_and_keeps_what_was_unfolded(page, result):
    from selenium.webdriver import Keys

    ranking = "details[open].sortable"
    names, field = f"{ranking} td:nth-child(2)", one(page, f"{ranking} input")
    folded = texts(page, names)

    def typed(text):
        field.send_keys(Keys.CONTROL, "a")
        field.send_keys(Keys.BACKSPACE, text)
        return texts(page, names)

    for name in ("two-sided", "moving-average", "=1+1"):
        assert {*typed(name)} == {View(result).label(name), "Basel gap"}
    assert typed("no such thing") == []
    assert one(page, f"{ranking} .found").text.startswith("No match for “no such thing”")
    assert typed("") == folded
    one(page, f"{ranking} .fold").click()
    unfolded = texts(page, names)
    assert len(typed("growth")) < len(folded) < len(unfolded)
    assert typed("") == unfolded
    for _ in ("up", "down", "back"):
        one(page, f"{ranking} th:nth-child(2) button").click()
    assert texts(page, names) == unfolded


def test_every_section_is_in_the_menu_and_no_heading_or_focus_hides_under_it(page):
    from selenium.webdriver import ActionChains, Keys

    links = page.find_elements("css selector", "nav a")
    sections = page.find_elements("css selector", "h2:not(.answers h2)")
    assert [x.get_attribute("hash") for x in links] == [
        f"#{x.get_attribute('id')}" for x in sections
    ]
    in_sight = (
        "const own = arguments[0] ?? document.activeElement, nav = document.querySelector('nav');"
        "const top = own.getBoundingClientRect().top;"
        "return nav.contains(own) || top >= nav.getBoundingClientRect().bottom && top < innerHeight"
    )
    for link, section in zip(links, sections, strict=True):
        link.click()
        assert page.execute_script(in_sight, section), link.text
    for _ in range(25):
        ActionChains(page).key_down(Keys.SHIFT).send_keys(Keys.TAB).key_up(Keys.SHIFT).perform()
        assert page.execute_script(in_sight, None)


def test_on_a4_with_all_unfolded_no_text_is_small_or_lost(page, needs, tmp_path):
    one(page, "#unfold").click()
    numbers = page.execute_script(
        "return [...document.querySelectorAll('.scroll td.n')].filter(x => x.checkVisibility())"
        ".map(x => x.firstChild?.textContent ?? '').filter(x => /^[−+]?\\d+\\.\\d+$/.test(x))"
    )
    printed = page.execute_cdp_cmd("Page.printToPDF", {"preferCSSPageSize": True})
    (tmp_path / "page.pdf").write_bytes(base64.b64decode(printed["data"]))
    command = [needs("pdftohtml"), "-xml", "-stdout", "-i", "-zoom", "3", tmp_path / "page.pdf"]
    paper = ElementTree.fromstring(subprocess.run(command, capture_output=True, check=True).stdout)
    points_wide = {round(int(x.get("width")) / 3) for x in paper.iter("page")}
    assert points_wide == {595}
    assert min(int(x.get("size")) for x in paper.iter("fontspec")) / 3 >= 8
    assert max(int(x.get("left")) + int(x.get("width")) for x in paper.iter("text")) / 3 < 560
    words = " ".join("".join(x.itertext()) for x in paper.iter("text"))
    assert "Part 2 of" in words
    assert len(numbers) > 300
    assert {*numbers} <= {*words.split()}
    assert page.find_elements("css selector", ".paper") == []


def test_nothing_is_cut_off_on_a_phone(phone):
    too_wide = phone.execute_script(
        "document.querySelectorAll('details').forEach((x, n) => x.open ||= n % 4 == 0);"
        "fitTables();"
        "return [document.documentElement, ...document.querySelectorAll('.scroll')]"
        ".filter(x => x.checkVisibility() && x.scrollWidth > x.clientWidth + 1).length"
    )
    assert too_wide == 0


def test_a_table_sorts_on_a_phone(phone):
    from selenium.webdriver.support.select import Select

    ranking = "details[open].sortable"
    assert texts(phone, f"{ranking} th") == []
    Select(one(phone, f"{ranking} .sort")).select_by_visible_text("Score, highest first")
    scores = [float(x) for x in texts(phone, f"{ranking} td:nth-child(3)") if x]
    assert len(scores) > 6
    assert scores == sorted(scores, reverse=True)


def test_a_result_shows_itself_in_a_notebook(result):
    assert "&lt;b&gt;A&amp;B_1" in result._repr_html_()
    assert "Basel gap" in result._repr_html_()
