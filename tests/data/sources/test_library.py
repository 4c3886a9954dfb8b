import os
import zipfile
from pathlib import Path

import pytest
from helpers import cli, write

from ewbacktest import InputError
from ewbacktest.data.sources.catalogue import SOURCES
from ewbacktest.data.sources.library import Library
from ewbacktest.notices import collect

NAME, STEM = "bis:credit-gap", "WS_CREDIT_GAP_csv_col"


def save(name, last_year, saved=0):
    periods = [f"{year}-Q4" for year in range(2000, last_year + 1)]
    text = f"FREQ,Series,{','.join(periods)},2030-Q4\nQ,Q:NO:P:A:A{',90' * len(periods)},\n"
    if "flat" in name:
        text = "TIME_PERIOD:Time period,OBS_VALUE:Value\n" + "".join(f"{p},90\n" for p in periods)
    write(name, text)
    if name.endswith(".zip"):
        with zipfile.ZipFile(name, "w") as archive:
            archive.writestr(f"{STEM}.csv", text)
    os.utime(name, (1e9 + saved, 1e9 + saved))


@pytest.fixture
def library(monkeypatch, tmp_path):
    monkeypatch.setenv("EWBACKTEST_CACHE", str(tmp_path / "cache"))
    Path("data").mkdir()
    return Library(data_dir="data")


@pytest.mark.parametrize(
    "newest",
    [
        f"data/{STEM}.zip",
        f"data/{STEM} (1).zip",
        "data/WS_CREDIT_GAP_csv_flat.csv",
        f"cache/{STEM}.zip",
    ],
)
def test_the_newest_data_wins_whenever_it_was_saved(library, newest):
    save(f"data/{STEM}.csv", 2010, saved=100)
    save(newest, 2012)
    with collect() as notices:
        document = library.open(NAME)
    assert (document.path.resolve(), document.edition) == (Path(newest).resolve(), "2012Q4")
    assert f"with data to 2012Q4, and not {STEM}.csv (to 2010-12)" in notices[0]


def test_of_equals_the_data_folder_wins_and_a_damaged_file_never(library):
    save(f"data/{STEM}.csv", 2010)
    save(f"cache/{STEM}.zip", 2010, saved=100)
    write(f"data/{STEM}.zip", "PK\x03\x04 cut off")
    with collect() as notices:
        assert library.open(NAME).path == Path(f"data/{STEM}.csv")
    assert "unreadable" in notices[0]


def test_releases_count_by_number_and_a_named_edition_stays(library):
    for name in ("JSTdatasetR6.xlsx", "JSTdatasetR10.dta", "~$JSTdatasetR11.xlsx"):
        write(f"data/{name}", "x")
    for name in ("41308_2020_107_MOESM1_ESM.xlsx", "SYSTEMIC_BANKING_CRISES_DATABASE_2026.xlsx"):
        write(f"data/{name}", "x")
    assert library.at_hand("jst").name == "JSTdatasetR10.dta"
    assert library.at_hand("laeven-valencia").name.startswith("41308_2020")


def test_only_sources_without_a_download_are_sought_in_subfolders(library):
    write("data/other/bvx_crisis_list.dta", "x")
    write("data/other/JSTdatasetR4.dta", "x")
    assert library.at_hand("baron-verner-xiong") == Path("data/other/bvx_crisis_list.dta")
    assert library.at_hand("jst") is None


def test_all_missing_files_are_named_at_once(library):
    save(f"data/{STEM}.csv", 2010)
    with pytest.raises(InputError) as error:
        library.require([NAME, "esrb", "ours.csv", "jst", "esrb", "reinhart-rogoff"])
    message = str(error.value)
    assert [message.count(SOURCES[name].address) for name in (NAME, "esrb", "jst")] == [0, 1, 1]
    assert "global_crisis_data.xlsx" in message
    assert "2 files" in cli("crises", "esrb", "jst", code=2).stderr


@pytest.mark.parametrize(
    ("name", "edition"), [(NAME, "2025Q4"), ("bis:policy-rates", "2022-03"), ("jst", "")]
)
def test_editions_of_real_files(shared, name, edition):
    assert Library(data_dir=shared).open(name).edition == edition
