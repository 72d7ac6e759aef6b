"""The read-only HTTP endpoints."""

import errno
import socket
import socketserver
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from typing import Any, NamedTuple
from urllib.parse import parse_qs, urlsplit

import msgspec
import structlog

from musterd.observe import status
from musterd.observe.allowance import Allowance
from musterd.observe.metrics import Exposition
from musterd.observe.monitor import Monitor
from musterd_schemas.errors import MusterdError, UsageError

_JSON = "application/json"
_TEXT = "text/plain; charset=utf-8"
_METRICS = "text/plain; version=0.0.4; charset=utf-8"
_PAGE = {
    "/": ("index.html", "text/html; charset=utf-8"),
    "/status.css": ("status.css", "text/css; charset=utf-8"),
    "/draw.js": ("draw.js", "text/javascript; charset=utf-8"),
    "/status.js": ("status.js", "text/javascript; charset=utf-8"),
}
_POLICY = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:"
_CONNECTIONS = 64
# A request costs more than its rendering, so even cheap ones are spaced out.
_GAP_SECONDS = 0.1


class PortTaken(MusterdError):
    """Another program listens there."""


class Reply(NamedTuple):
    code: HTTPStatus
    type: str
    body: bytes


@contextmanager
def serve(monitor: Monitor, address: str) -> Iterator[str]:
    """Serves on `HOST:PORT` from other threads, and gives the URL. Port 0 is any free one."""
    server = _listen(monitor, address)
    thread = threading.Thread(target=server.serve_forever, args=(0.2,), name="http", daemon=True)
    thread.start()
    host, port = server.socket.getsockname()[:2]
    try:
        yield f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    finally:
        server.shutdown()
        server.server_close()


def _listen(monitor: Monitor, address: str) -> "_Server":
    host, _, port = address.rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) < 65536):
        raise UsageError(f"cannot serve HTTP on {address!r}: give HOST:PORT, such as 127.0.0.1:9464")
    try:
        return _Server(monitor, host.strip("[]") or "127.0.0.1", int(port))
    except (OSError, TypeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise PortTaken(
                f"cannot serve HTTP on {address}: the port is taken; "
                "stop what listens there, or choose another with --http HOST:PORT"
            ) from None
        raise UsageError(
            f"cannot serve HTTP on {address!r}: {getattr(error, 'strerror', error)}; "
            "give --http an address of this machine and a port above 1023"
        ) from None


class _Paced:
    """Rendering holds the interpreter lock that the loop needs, so it gets a fixed share of the time."""

    def __init__(self) -> None:
        self._allowance = Allowance(share=0.02, burst=0.25)
        self._lock = threading.Lock()
        self._last: tuple[str, float, bytes] = ("", 0.0, b"")

    def __call__(self, key: str, render: Callable[[], bytes]) -> bytes:
        asked = time.monotonic()
        with self._lock:
            # Those who queued up behind one rendering share it.
            if self._last[0] != key or self._last[1] < asked:
                time.sleep(max(self._allowance.wait(), self._last[1] + _GAP_SECONDS - time.monotonic()))
                with self._allowance.spending():
                    self._last = (key, time.monotonic(), render())
            return self._last[2]


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"
    request_queue_size = _CONNECTIONS

    def __init__(self, monitor: Monitor, host: str, port: int) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self._monitor = monitor
        self._exposition = Exposition(monitor)
        self._paced_metrics, self._paced_status = _Paced(), _Paced()
        self._slots = threading.BoundedSemaphore(_CONNECTIONS)
        super().__init__((host, port), _Handler)

    def reply(self, target: str) -> Reply:
        url = urlsplit(target)
        match url.path:
            case "/healthz":
                return _probe(self._monitor.is_healthy(), status.health(self._monitor))
            case "/readyz":
                return _probe(self._monitor.is_ready(), status.readiness(self._monitor))
            case "/metrics":
                return Reply(HTTPStatus.OK, _METRICS, self._paced_metrics("", self._exposition.render))
            case "/status.json":
                pool = parse_qs(url.query).get("pool", [""])[0]
                body = self._paced_status(pool, lambda: msgspec.json.encode(status.view(self._monitor, pool)))
                return Reply(HTTPStatus.OK, _JSON, body)
            case path if path in _PAGE:
                name, kind = _PAGE[path]
                return Reply(HTTPStatus.OK, kind, (files("musterd.observe") / "page" / name).read_bytes())
        return Reply(
            HTTPStatus.NOT_FOUND, _TEXT, b"Not found. There are /, /metrics, /healthz and /readyz.\n"
        )

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._slots.acquire(blocking=False)

    def process_request_thread(self, request: Any, client_address: Any) -> None:
        try:
            super().process_request_thread(request, client_address)
        finally:
            self._slots.release()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):
            structlog.get_logger().exception("an HTTP request failed")


def _probe(passes: bool, report: object) -> Reply:
    code = HTTPStatus.OK if passes else HTTPStatus.SERVICE_UNAVAILABLE
    return Reply(code, _JSON, msgspec.json.encode(report) + b"\n")


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 5

    def do_GET(self) -> None:
        self._send(self.server.reply(self.path))

    do_HEAD = do_GET

    def do_POST(self) -> None:
        self._send(Reply(HTTPStatus.METHOD_NOT_ALLOWED, _TEXT, b"Read-only: send events to change things.\n"))

    do_PUT = do_PATCH = do_DELETE = do_POST

    def _send(self, reply: Reply) -> None:
        self.send_response(reply.code)
        self.send_header("Allow", "GET, HEAD")
        self.send_header("Content-Type", reply.type)
        self.send_header("Content-Length", str(len(reply.body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("Content-Security-Policy", _POLICY)
        self.send_header("X-Content-Type-Options", "nosniff")
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(reply.body)

    def version_string(self) -> str:
        return "musterd"

    def log_message(self, format: str, *args: Any) -> None:
        """A line for each probe would drown the log."""
