import pickle
import warnings
from dataclasses import FrozenInstanceError
from typing import get_args

import pytest
from helpers import ROOT

from ewbacktest import InputError, Notice
from ewbacktest.notices import Kind, Mention, about, collect, mentions, notify

JUMPS = [Mention(country, "2001Q1") for country in ("AUT", "BEL", "CAN", "DNK", "SWE")]


def jumps():
    latest = Mention("SWE", "2020Q1", "2020Q3", "+12%")
    notify("EST jumps: ", mentions([*JUMPS, latest], 2), ".", kind="jump", series="EST")


def test_a_record_keeps_what_its_sentence_has_no_room_for():
    with collect() as notices:
        jumps()
        jumps()
    assert notices == ["EST jumps: AUT 2001Q1, BEL 2001Q1 and 4 more."]
    (record,) = notices.records
    assert (record.kind, record.series) == ("jump", ("EST",))
    assert record.countries == ("AUT", "BEL", "CAN", "DNK", "SWE")
    assert record.periods == ("2001Q1", "2020Q1", "2020Q3")
    assert record.of("SWE").worded(str.lower) == (
        "EST jumps: swe 2001Q1, swe 2020Q1 to 2020Q3 (+12%)."
    )
    assert pickle.loads(pickle.dumps(record)) == record
    with pytest.raises(FrozenInstanceError):
        record.kind = "other"


def test_outside_a_run_it_is_a_warning_that_can_be_filtered():
    with pytest.warns(Notice, match="and 4 more") as caught:
        jumps()
    assert (caught[0].message.record.kind, caught[0].filename) == ("jump", __file__)
    with warnings.catch_warnings():
        warnings.simplefilter("error", Notice)
        with pytest.raises(Notice), about("other panel"):
            jumps()
    assert (str(Notice("text")), Notice("text").record) == ("text", None)


def test_notices_and_errors_say_which_panel_they_are_of():
    def read():
        with about("confirmation JST"):
            notify("Short.", kind="left_out")
            notify("no gap.", kind="failed", estimators=["basel", "hamilton"])
            raise InputError("Unreadable.")

    with collect() as notices, pytest.raises(InputError, match=r"^Confirmation JST: Unreadable"):
        read()
    assert notices == ["Confirmation JST: Short.", "basel, hamilton (confirmation JST): no gap."]
    assert {record.panel for record in notices.records} == {"confirmation JST"}


def test_the_manual_lists_every_kind():
    manual = (ROOT / "docs" / "outputs.md").read_text("utf-8")
    assert [kind for kind in get_args(Kind) if f"`{kind}`" not in manual] == []
