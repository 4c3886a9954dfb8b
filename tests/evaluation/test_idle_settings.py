"""A setting that can do nothing gets a notice or an error."""

import pytest
from helpers import simulated

import ewbacktest
from ewbacktest import InputError


def test_spans_in_the_wrong_order():
    spans = {key: [["2009", "2007"]] for key in ("leave_out", "periods")}
    result = ewbacktest.run(simulated(robustness=spans))
    for key in spans:
        assert any(f"{key}: 2009 comes after 2007" in text for text in result.notices)
    assert not {"left out", "period"} & set(result.tables["robustness"]["dimension"])


def test_a_step_too_small_to_round_by():
    with pytest.raises(InputError, match=r"buffer\.step.*too small"):
        ewbacktest.run(simulated(buffer={"step": 1e-320}))
