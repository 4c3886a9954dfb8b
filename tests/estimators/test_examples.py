"""The examples of the two pages on estimators make line-ups."""

import re
import tomllib

import pytest
from helpers import ROOT

from ewbacktest.experiment.file.grid import line_up


@pytest.mark.parametrize(("page", "counts"), [("estimators", [5, 1]), ("multivariate", [1, 1])])
def test_the_examples_are_valid(page, counts):
    text = (ROOT / "docs" / f"{page}.md").read_text("utf-8")
    blocks = map(tomllib.loads, re.findall(r"```toml\n(.*?)```", text, re.DOTALL))
    assert [len(line_up(block["estimator"], 0, page)) for block in blocks] == counts
