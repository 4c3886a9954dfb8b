"""Download a named source into the cache. A bad transfer never replaces a good file."""

import os
import ssl
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import requests
import truststore
from requests.adapters import HTTPAdapter

from ewbacktest import limits
from ewbacktest.data.files.sheets import Sheet, read_sheets
from ewbacktest.data.sources import cache
from ewbacktest.data.sources.catalogue import SOURCES
from ewbacktest.errors import InputError
from ewbacktest.notices import collect
from ewbacktest.progress import track

ATTEMPTS = 3
TIMEOUT_SECONDS = 30.0
PAUSE_SECONDS = 1.0
_CHUNK = 65536
_PROXY = "Check the system's proxy settings, or HTTPS_PROXY"


class DownloadError(Exception):
    """Why a download gave nothing, as a clause for ``by_hand``."""


class _SystemTrust(HTTPAdapter):
    """Trusts the system's certificates too: a bank that inspects TLS signs with its own."""

    def init_poolmanager(self, *arguments: Any, **options: Any) -> None:
        context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        super().init_poolmanager(*arguments, ssl_context=context, **options)

    def proxy_manager_for(self, proxy: str, **options: Any) -> Any:
        context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        return super().proxy_manager_for(proxy, ssl_context=context, **options)


def address_of(name: str) -> str:
    """The publisher's address, or the same file on the mirror that EWBACKTEST_MIRROR names."""
    source, mirror = SOURCES[name], os.environ.get("EWBACKTEST_MIRROR")
    return f"{mirror.rstrip('/')}/{source.file_name}" if mirror else source.address


def download(name: str, check: Callable[[str, list[Sheet]], None]) -> Path:
    """Fetch, let ``check`` refuse the content, then store it."""
    address = address_of(name)
    content = _transfer(address, name)
    try:
        with collect():
            check(name, read_sheets(content, SOURCES[name].file_name))
    except InputError as error:
        raise DownloadError(
            f"{address} did not give the expected file, so the cache was left as it was. "
            f"{str(error).rstrip('.')}"
        ) from None
    return cache.store(name, content, address)


def _transfer(address: str, name: str) -> bytes:
    cause = ""
    with requests.Session() as session:  # follows the system's proxy settings
        session.mount("https://", _SystemTrust())
        for attempt in range(ATTEMPTS):
            time.sleep(PAUSE_SECONDS * attempt)
            try:
                with session.get(address, stream=True, timeout=TIMEOUT_SECONDS) as response:
                    if response.status_code == 200:
                        return _content(response, name)
                    cause, passing = _refusal(response.status_code)
            except OSError as error:  # as every exception of requests is
                cause, passing = _fault(error)
            if not passing:
                break
    raise DownloadError(cause)


def _content(response: requests.Response, name: str) -> bytes:
    length = response.headers.get("Content-Length", "")
    chunks = -(-int(length) // _CHUNK) if length.isdigit() else None
    content = bytearray()
    for chunk in track(response.iter_content(_CHUNK), f"Downloading {name}", chunks):
        content += chunk
        if len(content) > limits.FILE_BYTES:
            raise DownloadError("it is larger than the limit on file size")
    return bytes(content)


def _refusal(status: int) -> tuple[str, bool]:
    """The cause of an HTTP status, and whether it may pass."""
    if status == 407:
        return f"the proxy asks for a user name and password (407). {_PROXY}", False
    return f"the server answered {status}", status >= 500 or status == 429


def _fault(error: OSError) -> tuple[str, bool]:
    """The cause of an exception, and whether it may pass.

    Its text is not quoted, as it may hold a proxy's password.
    """
    kinds, text = requests.exceptions, str(error)
    if isinstance(error, kinds.ProxyError | kinds.InvalidProxyURL):
        if "failed: 407" in text:
            return _refusal(407)
        return f"the proxy could not be reached, or refused the connection. {_PROXY}", False
    if "certificate" in text.lower():
        return (
            "the server's certificate could not be verified. If your network inspects encrypted "
            "traffic, have its root certificate added to the system's store, or name its file "
            "in REQUESTS_CA_BUNDLE"
        ), False
    if isinstance(error, kinds.SSLError):
        return "no encrypted (TLS) connection could be agreed, or it was cut off", True
    if isinstance(error, kinds.Timeout):
        return "the server did not answer in time", True
    return "the connection failed or was cut off", True
