import os
import shutil

import pytest
from helpers import simulated

import ewbacktest
from ewbacktest.data.simulate import simulate


@pytest.fixture(scope="session")
def needs():
    def find(program):
        """CI installs every tool, so there a missing one is a failure."""
        if not shutil.which(program) and not os.environ.get("CI"):
            pytest.skip(f"{program} is not installed")
        return shutil.which(program)

    return find


@pytest.fixture(scope="session")
def awkward():
    return ["<b>A&B_1</b>", "=1+1", r"_$\x{ 100% #1 ~^", "</script>[red]Հայ ș"]


@pytest.fixture(scope="session")
def experiment(awkward):
    """Estimators, countries, a utility and the experiment itself have awkward names."""
    rivals = [{"name": x, "method": "augmented", "horizon": 4 + i} for i, x in enumerate(awkward)]
    ratio = simulate(0, ragged=True).panel["ratio"]
    ratio = ratio.rename(columns={"SIM20": awkward[0], "SIM19": awkward[1], "SIM18": "ARM"})
    return simulated(
        *rivals,
        {"method": ["two-sided", "change", "growth", "moving-average"]},
        name=awkward[0],
        format=2,
        data={
            "ratio": ratio.rename_axis(columns="country").stack().dropna().reset_index(name="value")
        },
        report={"country": awkward[0]},
        buffer={"rule": [{"name": x, "neutral": i / 2} for i, x in enumerate(awkward)]},
        utility={"policy": {}, awkward[2]: {"weights": {"auroc": 1}}},
    )


@pytest.fixture(scope="session")
def folder(experiment, tmp_path_factory):
    out = tmp_path_factory.mktemp("report") / "out"
    ewbacktest.run(experiment, out=out)
    return out


@pytest.fixture(scope="session")
def result(folder):
    return ewbacktest.Result.load(folder)
