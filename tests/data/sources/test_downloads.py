import hashlib
import io
import json
import shutil
import ssl
import subprocess
import sys
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from helpers import cli, cli_table, write

from ewbacktest.data.sources import download
from ewbacktest.data.sources.cache import earlier_editions
from ewbacktest.data.sources.catalogue import SOURCES
from ewbacktest.workflows.fetch import OnlineLibrary

NAME, CACHED = "bis:credit-gap", Path("cache/WS_CREDIT_GAP_csv_col.zip")


def bis_text(level, key="Q:NO:P:A:A"):
    periods = [f"{year}-Q{quarter}" for year in range(2000, 2004) for quarter in range(1, 5)]
    return (
        f"FREQ,Series,{','.join(periods)}\nQ,{key},{','.join(str(level + i) for i in range(16))}\n"
    )


def zipped(text):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(zipfile.ZipInfo("WS_CREDIT_GAP_csv_col.csv"), text)
    return content.getvalue()


GOOD, NEWER = zipped(bis_text(100)), zipped(bis_text(200))


@pytest.fixture
def server(monkeypatch, tmp_path):
    """Answers with its ``replies`` in turn, and goes on with the last."""
    finished = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            own.paths.append(self.path)
            reply = own.replies.pop(0) if len(own.replies) > 1 else own.replies[0]
            if reply == "stall":
                finished.wait(5)
                return
            body = reply if isinstance(reply, bytes) else NEWER if reply == "cut" else b""
            self.send_response(reply if isinstance(reply, int) else 200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[:50] if reply == "cut" else body)

        def do_CONNECT(self):
            self.send_response(own.replies[0])
            self.end_headers()

        def log_message(self, *_):
            pass

    own = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    own.tls, accept = None, own.get_request

    def get_request():
        connection, peer = accept()
        return own.tls.wrap_socket(connection, server_side=True) if own.tls else connection, peer

    own.get_request = get_request
    own.replies, own.paths, own.address = [GOOD], [], f"http://127.0.0.1:{own.server_port}"
    threading.Thread(target=own.serve_forever, args=(0.01,), daemon=True).start()
    for name in ("http_proxy", "https_proxy", "all_proxy", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)
    monkeypatch.setenv("EWBACKTEST_MIRROR", own.address)
    monkeypatch.setenv("EWBACKTEST_OFFLINE", "0")
    monkeypatch.setenv("EWBACKTEST_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(download, "PAUSE_SECONDS", 0)
    yield own
    finished.set()
    own.shutdown()
    own.server_close()


def test_first_use_downloads_and_later_use_tells_the_age(server):
    assert cli_table("gap", NAME)["ratio"][0] == 100
    record = json.loads(Path(f"{CACHED}.json").read_text())
    assert (record["sha256"], record["date"]) == (
        hashlib.sha256(GOOD).hexdigest(),
        str(date.today()),
    )
    Path(f"{CACHED}.json").write_text(json.dumps(record | {"date": "2020-01-01"}))
    assert f"{(date.today() - date(2020, 1, 1)).days} days ago" in cli("gap", NAME).stderr
    assert server.paths == ["/WS_CREDIT_GAP_csv_col.zip"]


def test_fetch_retries_refreshes_and_keeps_the_earlier_vintage(server):
    server.replies = [GOOD, 503, "cut", NEWER]
    for _ in range(3):
        cli("fetch", NAME)
    assert CACHED.read_bytes() == NEWER
    assert [path.read_bytes() for path in earlier_editions(NAME)] == [GOOD]
    assert earlier_editions("bis:total-credit") == earlier_editions("ours.csv") == []


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ("cut", "cut off"),
        (404, "answered 404"),
        (500, "answered 500"),
        ("stall", "did not answer in time"),
        (b"<!DOCTYPE html><h1>Maintenance</h1>", "web page"),
        (NEWER[:-30], "damaged"),
        (b"", "is empty"),
        (zipped(bis_text(1, "Q:NO:R:628")), "layout is not that of"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_bad_transfer_never_replaces_a_good_file(server, monkeypatch, reply, message):
    cli("fetch", NAME)
    server.replies = [reply]
    if reply == "stall":
        monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.05)
    assert message in cli("fetch", NAME, code=2).stderr
    assert CACHED.read_bytes() == GOOD


def test_the_systems_proxy_is_used(server, monkeypatch):
    monkeypatch.setenv("http_proxy", server.address)
    cli("fetch", NAME)
    assert server.paths == [
        f"{server.address}/WS_CREDIT_GAP_csv_col.zip"
    ]  # a proxy gets the whole address


@pytest.mark.parametrize("arguments", [["gap", NAME, "--offline"], ["--offline", "fetch", NAME]])
def test_offline_the_message_says_what_to_get_and_where_to_put_it(server, arguments):
    message = cli(*arguments, code=2).stderr
    assert "https://data.bis.org/static/bulk/WS_CREDIT_GAP_csv_col.zip" in message
    assert str(Path("cache").absolute()) in message
    assert not server.paths


def test_the_data_folder_comes_first_under_present_or_earlier_names(server):
    write("data/WEBSTATS_CREDIT_GAP_DATAFLOW_csv_col.csv", bis_text(50))
    write("data/below/WS_CREDIT_GAP_csv_col.csv", bis_text(70))
    assert cli_table("gap", NAME, "--data-dir", "data")["ratio"][0] == 50
    assert not server.paths


def test_downloads_at_once_leave_a_file_and_its_own_record(server):
    server.replies = [GOOD, NEWER] * 3
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda _: OnlineLibrary(Path(), None, False).obtain([NAME]), range(6)))
    assert CACHED.read_bytes() in (GOOD, NEWER)
    assert (
        json.loads(Path(f"{CACHED}.json").read_text())["sha256"]
        == hashlib.sha256(CACHED.read_bytes()).hexdigest()
    )


@pytest.mark.parametrize(("status", "message"), [(407, "user name"), (403, "the proxy could not")])
def test_a_proxys_refusal_is_named_without_its_password(server, monkeypatch, status, message):
    server.replies = [status]
    monkeypatch.setenv("EWBACKTEST_MIRROR", server.address.replace("http", "https"))
    monkeypatch.setenv("https_proxy", server.address.replace("//", "//me:sesame@"))
    told = cli("fetch", NAME, code=2).stderr
    assert message in told
    assert "sesame" not in told


@pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("openssl"), reason="stands in for Linux's store"
)
def test_a_certificate_is_trusted_once_the_system_trusts_it(server, monkeypatch):
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 "
        "-subj /CN=bank -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out root.pem"
    )
    subprocess.run(command.split(), check=True, capture_output=True)
    for name in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):  # with these, any requests would pass
        monkeypatch.delenv(name, raising=False)
    server.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    server.tls.load_cert_chain("root.pem", "key.pem")
    monkeypatch.setenv("EWBACKTEST_MIRROR", server.address.replace("http", "https"))
    assert "certificate could not be verified" in cli("fetch", NAME, code=2).stderr
    monkeypatch.setenv("SSL_CERT_FILE", "root.pem")  # which requests alone does not heed
    cli("fetch", NAME)
    assert CACHED.read_bytes() == GOOD


def test_a_bare_fetch_asks_for_each_source_that_has_an_address(server):
    server.replies = [GOOD, 404]
    told = cli("fetch", code=2).stderr
    assert server.paths == [f"/{s.file_name}" for s in SOURCES.values() if s.address]
    assert told.count("answered 404") == len(server.paths) - 1
    assert "reinhart" not in told
    assert "has no download" in cli("fetch", "reinhart-rogoff", code=2).stderr
    assert CACHED.read_bytes() == GOOD


def test_the_world_banks_zip(server):
    table = (
        '"Data Source","World Development Indicators",\n\n"Last Updated Date","2025-07-01",\n\n'
        '"Country Name","Country Code","Indicator Name","Indicator Code","2010","2011","2012",\n'
        '"Chile","CHL","Domestic credit","FS.AST.PRVT.GD.ZS","61","62","63",\n'
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("Metadata_Country_API_FS.AST.PRVT.GD.ZS_DS2_en_csv_v2_1.csv", "a,b\n")
        archive.writestr("API_FS.AST.PRVT.GD.ZS_DS2_en_csv_v2_1.csv", table)
    server.replies = [content.getvalue()]
    for _ in range(2):
        assert cli_table("read", "world-bank:private-credit")["value"].tolist() == [61, 62, 63]
    assert len(server.paths) == 1


def test_todays_policy_rates_are_accepted(server, shared):
    server.replies = [(shared / "other/WS_CBPOL_csv_col.zip").read_bytes()]
    cli("fetch", "bis:policy-rates")
    assert Path("cache/WS_CBPOL_csv_col.zip").read_bytes() == server.replies[0]
