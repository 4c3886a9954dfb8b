"""The ESRB's buffer decisions."""

import pandas as pd

import ewbacktest


def test_buffer_decisions(real_data):
    file = real_data / "esrb.ccybd_CCyB_data.xlsx"
    experiment = {
        "data": {"ratio": "bis:credit-gap", "countries": "SE"},
        "estimator": [{"method": "basel"}],
        "report": {"decisions": file},
    }
    result = ewbacktest.run(experiment)
    raw = pd.read_excel(file, engine="calamine").query("Country == 'Sweden'")
    theirs = set(
        zip(
            pd.to_datetime(raw["Decision on"]).astype(str),
            raw["CCyB rate"].astype(float),
            strict=True,
        )
    )
    assert (
        set(result.tables["decisions"][["date", "rate"]].itertuples(index=False, name=None))
        == theirs
    )
    assert "Rate really set" in [text.get_text() for text in result.plot("today").legends[0].texts]
