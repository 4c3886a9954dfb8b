import os
import socket
from functools import cache

import pytest
from helpers import SHARED
from hypothesis import settings

from ewbacktest import workers
from ewbacktest.data.sources import library
from ewbacktest.notices import collect, pass_on

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=100
)
settings.register_profile("long", deadline=None, database=None, max_examples=5000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


@pytest.fixture(scope="session", autouse=True)
def _sealed(tmp_path_factory):
    """No test reaches the network, the user's cache or the user's data."""
    look_up = socket.getaddrinfo

    def loopback_only(host, *rest, **options):
        if host not in (None, "", "localhost", "127.0.0.1", "::1", socket.gethostname()):
            pytest.fail(f"a test tried to reach {host}")
        return look_up(host, *rest, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EWBACKTEST_OFFLINE", "1")
        patch.setenv("EWBACKTEST_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.delenv("EWBACKTEST_DATA", raising=False)
        patch.delenv("EWBACKTEST_MIRROR", raising=False)
        patch.setattr(workers, "_cores", lambda: 1)  # pytest's own workers fill the machine
        patch.setattr(socket, "getaddrinfo", loopback_only)
        yield


@pytest.fixture(scope="session", autouse=True)
def _publishers_files_are_unpacked_once():
    """Dozens of races read the same large workbooks. Their cells are kept, with their notices."""
    read_sheets, names = library.read_sheets, {path.name for path in SHARED.glob("*.xlsx")}

    @cache
    def unpacked(*arguments):
        with collect() as notices:
            return read_sheets(*arguments), notices

    def read(content, name, *rest):
        if name not in names:
            return read_sheets(content, name, *rest)
        sheets, notices = unpacked(content, name, *rest)
        pass_on(notices.records)
        return list(sheets)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(library, "read_sheets", read)
        yield


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip(f"the publishers' files are not in {SHARED}")
    return SHARED


@pytest.fixture
def real_data(shared, monkeypatch):
    monkeypatch.setenv("EWBACKTEST_DATA", str(shared))
    return shared


@pytest.fixture(scope="session")
def bis(shared):
    import ewbacktest

    return ewbacktest.read_panel("bis:credit-gap", data_dir=shared)
