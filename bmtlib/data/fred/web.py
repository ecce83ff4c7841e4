"""One way to ask a server for a file: with a timeout, a few retries, and errors that never show the address.

It uses urllib because urllib3 logs each address, and FRED's key travels in the address.
"""

import http.client
import ssl
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any
from urllib.parse import urlsplit

from bmtlib.data import limits
from bmtlib.errors import BmtError
from bmtlib.version import VERSION

TIMEOUT = 15.0  # seconds of silence
DEADLINE = 900.0  # seconds for a whole reply
PAUSES = (1.0, 3.0, 8.0)  # seconds before each retry
_WORTH_RETRYING = {423, 429, 500, 502, 503, 504}
_LONGEST_PAUSE = 30.0

Progress = Callable[[int, int | None], object]  # bytes so far, and the total if the server gave it


@dataclass(frozen=True)
class Reply:
    status: int
    body: bytes
    delimited: bool = False  # the server said where the body ends, so it is known to be whole
    retry_after: float = 0


class _Dropped(BmtError):
    """The connection ended before the reply did, which is worth another try."""


class _OnOneHost(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, request: Any, *reply: Any) -> Any:
        return super().redirect_request(request, *reply) if on_one_host(reply[-1], request.full_url) else None


def fetch(url: str, progress: Progress | None = None, *, same_host: bool = False) -> Reply:
    """The server's reply, whatever its status. Raises BmtError when there is no whole reply.

    With `same_host`, a redirection to another host is not followed.
    """
    for pause in PAUSES:
        with suppress(_Dropped):
            reply = _attempt(url, progress, same_host)
            if reply.status not in _WORTH_RETRYING:
                return reply
            pause = max(pause, min(reply.retry_after, _LONGEST_PAUSE))
        time.sleep(pause)
    return _attempt(url, progress, same_host)


def on_one_host(first: str, second: str) -> bool:
    return urlsplit(first.lower())[:2] == urlsplit(second.lower())[:2]


def refusal(status: int) -> str:
    """What a status means, as the end of a sentence about the server."""
    meanings = {403: "refused the request", 404: "has no such file", 423: "is locked", 429: "has had too many requests"}
    return f"{meanings.get(status, 'failed' if status >= 500 else 'rejected the request')} (HTTP {status})"


def _attempt(url: str, progress: Progress | None, same_host: bool) -> Reply:
    redirections = _OnOneHost if same_host else urllib.request.HTTPRedirectHandler
    opener = urllib.request.build_opener(urllib.request.HTTPSHandler(context=_certificates()), redirections)
    try:
        request = urllib.request.Request(url, headers={"User-Agent": f"bmtlib/{VERSION}"})
        try:
            response = opener.open(request, timeout=TIMEOUT)
        except urllib.error.HTTPError as error:
            response = error
            progress = None
        with response:
            return _read(response, progress)
    except BmtError:
        raise
    except (OSError, http.client.HTTPException, ValueError) as error:
        failure = _failure(error)
    raise failure  # outside the handler, so that the original and its address are not chained to it


def _read(response: http.client.HTTPResponse, progress: Progress | None) -> Reply:
    length = response.headers.get("Content-Length", "")
    wait = response.headers.get("Retry-After", "")
    total = int(length) if length.isdigit() else None
    limits.check_bytes(total or 0)
    body = bytearray()
    deadline = time.monotonic() + DEADLINE
    while True:
        chunk = response.read1(2**18)
        if not chunk:
            break
        body += chunk
        limits.check_bytes(len(body))
        if time.monotonic() > deadline:
            raise TimeoutError
        if progress:
            progress(len(body), total)
    if total is not None and len(body) < total:
        raise http.client.IncompleteRead(b"")
    delimited = total is not None or response.headers.get("Transfer-Encoding") == "chunked"
    return Reply(response.status, bytes(body), delimited, int(wait) if wait.isdigit() else 0)


def _failure(error: Exception) -> BmtError:
    reason = error.reason if isinstance(error, urllib.error.URLError) else error
    if isinstance(reason, TimeoutError):
        return BmtError("The server did not answer in time.")
    if isinstance(reason, ssl.SSLError) and not isinstance(reason, ssl.SSLEOFError):
        return BmtError("A secure connection to the server could not be made. A proxy may be in the way.")
    if isinstance(reason, ValueError | http.client.InvalidURL):
        return BmtError("The server's address is not valid.")
    dropped = ConnectionResetError | ConnectionAbortedError | BrokenPipeError | ssl.SSLEOFError
    if isinstance(reason, http.client.HTTPException | dropped):
        return _Dropped("The server's reply was cut off.")
    return BmtError("The server cannot be reached: this computer seems to be offline.")


@cache
def _certificates() -> ssl.SSLContext:
    import certifi

    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())  # Python for macOS comes with none
    return context
