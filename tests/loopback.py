"""A web server on the loopback interface that can be told to misbehave."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from co3.adapters import download


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append((self.path, self.headers))
        if server.script:
            return server.script.pop(0)(self)
        body = server.files.get(self.path)
        if body is None:
            return self.answer(404)
        tag = f'"{hashlib.sha256(body).hexdigest()}"'
        if self.headers.get("If-None-Match") == tag:
            return self.answer(304)
        return self.answer(200, body, {"ETag": tag})

    do_CONNECT = do_GET  # It can stand in for a proxy.

    def answer(self, status, body=b"", headers=None):
        """A header whose value is None is not sent."""
        self.server.statuses.append(status)
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **(headers or {})}.items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


class Server(ThreadingHTTPServer):
    """Serves ``files``, once it has run each function in ``script`` for one request."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files, self.script, self.requests, self.statuses = {}, [], [], []
        self.stopped = threading.Event()

    def handle_error(self, request, client_address):
        """Clients hang up on purpose here."""

    def go_offline(self):
        """Hang up on every request, while the port stays ours."""
        self.script = [lambda handler: None] * 100

    def publish_voteview(self, folder):
        for path in folder.glob("[HS]*_*.csv"):
            self.files[f"/{path.stem.partition('_')[2]}/{path.name}"] = path.read_bytes()


def reply(status, body=b"", headers=None):
    return lambda handler: handler.answer(status, body, headers)


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A running server, an empty cache, and pauses that are recorded instead of slept."""
    running = Server()
    running.cache, running.pauses = tmp_path / "cache", []
    monkeypatch.setenv("CO3_CACHE_DIR", str(running.cache))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "sleep", running.pauses.append)
    threading.Thread(target=running.serve_forever, args=(0.005,), daemon=True).start()
    yield running
    running.stopped.set()
    running.shutdown()
    running.server_close()
