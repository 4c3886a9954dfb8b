import json

import pytest
from helpers import write
from hypothesis import given
from hypothesis import strategies as st

from ewbacktest.experiment.file.overrides import parse_assignments
from ewbacktest.experiment.file.reader import parse

PATHS = [
    r"\\server\share\x.xlsx",
    r"C:\users\u1234\x.csv",
    r"C:\u1234\u5678.csv",
    r"data\ratio.xlsm",
    r"..\new\table.dta",
    r"D:\données\b.xlsb",
]


@pytest.mark.parametrize("path", PATHS)
def test_a_windows_path_survives_however_it_is_quoted(path):
    for written in (f'"{path}"', f"'{path}'", json.dumps(path)):
        text = (
            f'ratio = {written}  # it\'s "ours"\nmore = ["esrb", {written}, {{file = {written}}}]'
        )
        assert parse(text, "a") == {"ratio": path, "more": ["esrb", path, {"file": path}]}
        assert parse_assignments([f"data.ratio={written}"]) == {"data.ratio": path}


def test_the_disk_tells_a_folder_from_an_escaped_letter():
    text = r'file = "data\u00e9.csv"'
    assert parse(text, "a")["file"] == "dataé.csv"
    write("data/u00e9.csv", "")
    assert parse(text, "a")["file"] == r"data\u00e9.csv"


def test_other_text_keeps_its_escapes():
    text = 'description = "See\\nratio.csv"\na = "x\\ty"\nb = """\n"c\\td.csv"\n"""'
    assert parse(text, "a") == {"description": "See\nratio.csv", "a": "x\ty", "b": '"c\td.csv"\n'}


@given(st.lists(st.text("abfnrtuUx01 é#'", min_size=1, max_size=6), min_size=1, max_size=4))
def test_any_path_on_a_drive_or_a_share(parts):
    for root in ("C:", r"\\server"):
        path = "\\".join([root, *parts]) + ".csv"
        assert parse(f'file = "{path}"', "a") == parse(f"file = {json.dumps(path)}", "a")
        assert parse(f'file = "{path}"', "a") == {"file": path}
