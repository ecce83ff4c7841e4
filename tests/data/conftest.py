import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from bmtlib.data import fred, read_data, web


@pytest.fixture
def read():
    """Read text or bytes as a file."""
    return lambda content, **options: read_data(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


class Server(ThreadingHTTPServer):
    """A loopback server. `answer(path, query)` gives a status and a body, or the name of a way to fail."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.answer = lambda path, query: (404, b"")
        self.requests = []
        self.finished = threading.Event()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        query = dict(parse_qsl(url.query))
        self.server.requests.append((url.path, query, self.headers["User-Agent"]))
        status, body = self.server.answer(url.path, query)
        if status == "stall":
            self.server.finished.wait()
            return
        if status == "hang up":
            return
        self.send_response(status if isinstance(status, int) else 200)
        if status != "no length":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if status in ("cut off", "stall midway") else body)
        if status == "stall midway":
            self.server.finished.wait()

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    """Both of FRED's services, played by a server on this machine, with an empty cache and no waiting."""
    with Server() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        for variable in ("BMTLIB_FRED_QD_URL", "BMTLIB_FRED_API_URL"):
            monkeypatch.setenv(variable, f"http://127.0.0.1:{server.server_port}")
        for variable in ("BMTLIB_DATA_DIR", "FRED_API_KEY"):
            monkeypatch.delenv(variable, raising=False)
        monkeypatch.setenv("BMTLIB_CACHE_DIR", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(web, "PAUSES", (0, 0))
        monkeypatch.setattr(fred, "PACE", 0)
        yield server
        server.finished.set()
        server.shutdown()
