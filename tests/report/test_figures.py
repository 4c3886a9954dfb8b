import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from ewbacktest import InputError
from ewbacktest.report import figures
from ewbacktest.report.charts import pictures
from ewbacktest.report.charts.chart import Chart, Line, Plot
from ewbacktest.report.charts.svg import NARROW, WIDE, svg
from ewbacktest.report.figures.canvas import unbroken
from ewbacktest.report.view import View


@pytest.fixture(scope="module")
def charts(result):
    return figures.charts(View(result))


def test_every_figure_is_saved_twice_and_marked(folder, charts):
    for suffix in ("png", "pdf"):
        assert {path.stem for path in folder.glob(f"figures/*.{suffix}")} == charts.keys()
    assert charts.keys() >= {"today", "ranking", "pareto", "heat_map", "roc", "gaps", "vintages"}
    assert all("SIMULATED" in chart.title for chart in charts.values())


@pytest.mark.parametrize("width", [WIDE, NARROW])
def test_no_ink_reaches_the_edge(charts, width):
    for name, chart in charts.items():
        grey = np.asarray(Image.open(io.BytesIO(pictures.png(svg(chart, width), 1))).convert("L"))
        assert min(grey[[0, -1]].min(), grey[:, [0, -1]].min()) == 255, name


def test_a_point_is_drawn_where_the_ticks_say():
    drawn = svg(Chart("", panels=[Plot(marks=[Line([0, 20, 50], [-1, 3, 1], "#123456")])]))
    path = re.search(r'd="M([^"]*)" fill="none" stroke="#123456"', drawn)[1].split()
    ticks = {x.text: x.attrib for x in ElementTree.fromstring(drawn) if x.text}
    x, y = map(float, path[1].split(","))
    assert (x, y) == pytest.approx((float(ticks["20"]["x"]), float(ticks["3"]["y"]) - 4), abs=0.11)


@settings(max_examples=40)
@given(st.text(max_size=90), st.lists(st.floats(width=32), max_size=5))
def test_any_text_and_any_numbers_make_a_valid_picture(text, values):
    line = Line(values, values, dot=2)
    panels = [Plot(text, marks=[line]), Plot(rows=[text])]
    drawn = ElementTree.fromstring(svg(Chart(text, panels=panels, legend={text: line}), NARROW))
    assert not any("nan" in x.get("d", "") or "inf" in x.get("d", "") for x in drawn)


def test_no_line_bridges_a_hole():
    years, values = unbroken(["2000Q1", "2000Q2", "2001Q1"], [1, 2, 3])
    np.testing.assert_equal([years, values], [[2000, 2000.25, np.nan, 2001], [1, 2, np.nan, 3]])


def test_letters_without_a_font_are_found():
    unassigned = "\U0010fff0"
    assert pictures.letters_without_a_font([f"Țară λ Россия ḃ {unassigned}"]) == [unassigned]


def test_the_pareto_front_holds_those_that_no_other_beats_on_both(result, charts):
    ranked = result.ranking.query("utility == 'policy'").dropna(subset="rank")
    points = set(zip(ranked["hindsight_correlation"], ranked["auroc"], strict=True))
    beaten = {p for p in points for q in points - {p} if q[0] >= p[0] and q[1] >= p[1]}
    front = charts["pareto"].panels[0].marks[1]
    assert set(zip(front.x, front.y, strict=True)) == points - beaten


def test_the_heat_map_shades_each_reading_by_its_size(result, charts):
    chart = charts["heat_map"]
    row = chart.panels[0].rows.index("Armenia")
    gaps = result.gaps[result.gaps["estimator"] == View(result).advised]
    gaps = gaps.query("country == 'ARM' and not burn_in")["real_time"]
    boxes = chart.legend["2 to 10"]
    years = (boxes.x[1] - boxes.x[0])[np.round(boxes.y[0]) == row].sum()
    assert 4 * years == gaps.between(2, 10).sum() > 0


def test_a_result_plots_with_matplotlib(result, charts):
    line = result.plot_gaps("SIM02").axes[0].lines[0]
    own = result.gaps.query("estimator == 'basel' and country == 'SIM02'")
    assert list(line.get_ydata()) == own["real_time"].tolist()
    assert result.plot_ranking()._repr_png_().startswith(b"\x89PNG")
    for name, chart in charts.items():
        assert result.plot(name).get_suptitle().split() == chart.title.split()
    with pytest.raises(InputError, match=r'no figure "band". Choose from: gain, today'):
        result.plot("band")
