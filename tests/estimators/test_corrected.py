import numpy as np
import pandas as pd
import pytest
from helpers import VINTAGE_2019, dense_trend, from_r, panel_of, pooled, reference, walk

import ewbacktest


def vintages_of(y):
    return [y[: t + 1] - dense_trend(y[: t + 1], 1600) for t in range(len(y))]


def test_the_random_walk_uses_the_revision_known_at_the_time():
    y = walk(40)
    vintages = vintages_of(y)
    estimate = ewbacktest.estimator("corrected", model="random-walk", smoothing=1600).estimate(
        panel_of(y)
    )
    expected = [vintages[t][t] + vintages[t][t - 6] - vintages[t - 6][t - 6] for t in range(6, 40)]
    np.testing.assert_allclose(estimate.real_time["AUT"][6:], expected, atol=1e-8)
    np.testing.assert_allclose(estimate.ex_post["AUT"], vintages[-1], atol=1e-8)
    readings = [expected[20 - 6], *(vintage[20] for vintage in vintages[21:])]
    assert estimate.vintage_variance["AUT"].iloc[20] == pytest.approx(np.var(readings))


def test_the_full_sample_ardl_agrees_with_plm():
    estimate = ewbacktest.estimator("corrected", fit="full-sample", smoothing=1600).estimate(
        panel_of(reference("ratios"))
    )
    for column, name in {
        "coefficient": "ardl_coefficients",
        "std_error": "ardl_errors",
        "clustered_std_error": "ardl_clustered_errors",
    }.items():
        np.testing.assert_allclose(estimate.tables["ardl"][column], from_r(name), rtol=1e-5)
    np.testing.assert_allclose(
        estimate.correction["AUT"][10:], from_r("ardl_correction_of_aut"), atol=1e-6
    )
    assert estimate.looks_ahead


def test_the_recursive_ardl_is_refitted_on_each_vintage():
    y, t = walk(70, columns=3), 60
    spans = [(0, 70), (9, 70), (0, 50)]  # one starts late, and one has ended by t
    rows, targets, now = [], [], {}
    for column, (first, stop) in enumerate(spans):
        y[:first, column] = y[stop:, column] = np.nan
        vintages = vintages_of(y[first:stop, column])
        one_sided = np.array([vintage[-1] for vintage in vintages])
        for s in range(10, min(t + 1, stop) - first):
            back = s - np.arange(1, 5)
            now[column] = np.r_[
                vintages[s][back - 6] - one_sided[back - 6], one_sided[back], np.eye(3)[column]
            ]
            if s + first <= t - 6:
                rows.append(now[column])
                targets.append(vintages[min(t, stop - 1) - first][s] - one_sided[s])
    slopes = np.linalg.lstsq(np.array(rows), targets)[0]
    found = ewbacktest.estimator("corrected", smoothing=1600).estimate(panel_of(y)).correction
    np.testing.assert_allclose(found.iloc[t, :2], [now[0] @ slopes, now[1] @ slopes], atol=1e-5)


@pytest.fixture(scope="module")
def replication(shared):
    return ewbacktest.run(
        "alessandri-2020", overrides={"data.ratio": shared / VINTAGE_2019, "evaluation.draws": 0}
    )


def test_the_nine_random_walk_rmses_of_table_4(replication):
    rows = replication.tables["published"].query("item.str.startswith('random-walk')")
    paper = [11.35, 11.14, 11.14, 11.31, 11.58, 11.93, 12.32, 12.73, 13.13]
    np.testing.assert_allclose(rows["ours"], paper, atol=0.05)
    np.testing.assert_allclose(
        rows["ours"], [11.33, 11.12, 11.13, 11.29, 11.57, 11.92, 12.31, 12.72, 13.12], atol=0.006
    )


def test_reference_values_of_the_revisions_and_the_ardl(replication):
    published = replication.tables["published"]
    assert published["ours"].notna().all()
    middle = published[published["what"].str.contains("1981-2007")].set_index("item")
    assert middle.loc["revision_mean", "ours"] == pytest.approx(-3.30, abs=0.01)
    assert middle.loc["revision_correlation", "ours"] == pytest.approx(-0.40, abs=0.01)
    assert middle.loc["ardl full-sample horizon=6", "ours"] == pytest.approx(9.42, rel=0.01)
    assert middle.loc["ardl fitted on 1981-2007", "ours"] == pytest.approx(8.65, rel=0.01)
    assert middle.loc["ardl recursive", "ours"] == pytest.approx(11.2, rel=0.03)
    assert middle.loc["ardl full-sample horizon=6", "looks_ahead"]


def test_the_logits_of_tables_6_and_10(replication):
    published = replication.tables["published"]
    rows = published[
        published["what"].str.match("Table (6|10),") & (published["item"] != "ardl recursive")
    ]
    assert len(rows) == 6
    np.testing.assert_allclose(rows["ours"], rows["published"], rtol=0.1)


def test_reference_values_on_the_whole_sample(shared):
    """Without the recursive ARDL, whose start would cut the first years from the common sample."""
    ardl = {
        "name": "ardl",
        "method": "corrected",
        "fit": "full-sample",
        "fit_start": "1971Q1",
        "buffer_bounds": [0, 5],
    }
    changes = {"data.ratio": shared / VINTAGE_2019, "evaluation.draws": 0, "published": []}
    result = ewbacktest.run(
        "alessandri-2020",
        overrides=changes | {"estimator": [{"method": ["basel", "two-sided"]}, ardl]},
    )
    logit = result.logit.query("lag == 4").set_index(["estimator", "model", "term"])
    coefficients = pd.Series(
        {
            ("basel", "gap", "gap"): 0.042,
            ("two-sided", "gap", "gap"): 0.131,
            ("ardl", "gap+correction", "gap"): 0.108,
            ("ardl", "gap+correction", "correction"): 0.163,
            ("basel", "buffer-at-max", "at_max"): 1.12,
            ("ardl", "buffer-at-max", "at_max"): 1.53,
        }
    )
    np.testing.assert_allclose(
        logit.loc[coefficients.index, "coefficient"], coefficients, rtol=0.05
    )
    np.testing.assert_allclose(
        logit.loc[coefficients.index[:3], "auroc"], [0.743, 0.865, 0.771], atol=0.005
    )
    basel = {
        "precision": 0.41,
        "negative_predictive_value": 0.89,
        "sensitivity": 0.15,
        "specificity": 0.97,
        "revision_mean": -1.08,
        "revision_correlation": -0.50,
        "buffer_mean": 0.71,
    }
    for name, value in basel.items():
        assert pooled(result, "basel", name) == pytest.approx(value, rel=0.04), name
    assert pooled(result, "ardl", "buffer_mean") == pytest.approx(0.83, abs=0.01)


def test_the_ardls_gain_is_gone_in_real_time(replication):
    logit = replication.logit.query("lag == 4 and model == 'gap+correction' and term == 'gap'")
    assert logit.set_index("estimator").loc["ardl recursive", "auroc"] == pytest.approx(
        0.74, abs=0.01
    )
