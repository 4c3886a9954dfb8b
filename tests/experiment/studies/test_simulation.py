import numpy as np
import pandas as pd
import pytest
from helpers import dense_trend, simulated

import ewbacktest
from ewbacktest import InputError
from ewbacktest.data.simulate import simulate

STUDY = simulated(
    {"method": "hp", "smoothing": 100},
    simulation={"replications": 4, "countries": 6, "years": [10, 30], "cycle_years": 12},
)


@pytest.fixture(scope="module")
def serial():
    return ewbacktest.run(STUDY)


def test_the_simulated_economies_have_the_cycle_and_deepening_asked_for():
    world = simulate(0, countries=400, years=100, cycle_years=8, deepening=2)
    gap, trend = (
        world.panel.values("true_gap"),
        world.panel.values("ratio") - world.panel.values("true_gap"),
    )
    power = (np.abs(np.fft.rfft(gap / trend, axis=0)) ** 2).mean(axis=1)
    assert 100 / power.argmax() == pytest.approx(8, rel=0.1)
    assert (gap / trend).std() == pytest.approx(0.09, rel=0.05)
    assert 4 * np.diff(trend, axis=0).mean() == pytest.approx(2, rel=0.05)
    starts = world.in_crisis[8:] & ~world.in_crisis[7:-1]
    assert (gap / trend)[2:-6][starts].mean() > 0.06


def test_the_study_measures_the_error_against_the_true_gap(serial):
    errors = []
    for number in range(4):
        panel = simulate((0, number), 6, 34, 12).panel
        ratio, truth = panel.values("ratio"), panel.values("true_gap")
        misses = [
            ratio[t, c] - dense_trend(ratio[80 : t + 1, c], 4e5)[-1] - truth[t, c]
            for t in range(100, 120)
            for c in range(6)
        ]
        errors.append(np.sqrt(np.mean(np.square(misses))))
    row = serial.tables["simulation"].query("estimator == 'basel' and years == 10").iloc[0]
    assert [row["rmse"], row["rmse_std_error"]] == pytest.approx(
        [np.mean(errors), pd.Series(errors).sem()]
    )


def assert_identical(one, other):
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(other.tables[name], table, check_exact=True)
    assert one.notices == other.notices


def test_workers_change_nothing(serial):
    assert_identical(serial, ewbacktest.run(STUDY, jobs=2))
    with pytest.raises(InputError, match="jobs = 0"):
        ewbacktest.run(STUDY, jobs=0)


def test_a_dask_cluster_changes_nothing(serial):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert_identical(serial, ewbacktest.run(STUDY, cluster=cluster.scheduler_address))
