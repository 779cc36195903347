"""The HTTP server: who may ask, how much they may send, and the page's files."""

import ipaddress
import json
import re
import socket
import sys
import traceback
from collections.abc import Iterator
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from socketserver import ThreadingTCPServer
from typing import Any
from urllib.parse import unquote

from graphlets.errors import GraphletsError, InputError
from graphlets.explorer import limits
from graphlets.explorer.loading import Loaded
from graphlets.explorer.routes import ColumnsError, Fields, Routes, StaleError
from graphlets.explorer.tabs import NoGraphError

_ROUTES = "/_internal/"
_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class _RefusedError(Exception):
    def __init__(self, status: HTTPStatus, message: str) -> None:
        super().__init__(message)
        self.status = status


class ExplorerServer(ThreadingTCPServer):
    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # There it would let two servers share a port.
    request_queue_size = 64

    def __init__(self, host: str, port: int, first: Loaded | None = None) -> None:
        self.host, self.routes = host, Routes(first)
        # Read once, so that no request ever names a path.
        self.files = {
            f"/{file.name}": (file.read_bytes(), _TYPES[file.suffix])
            for file in Path(__file__).with_name("static").iterdir()
            if file.suffix in _TYPES
        }
        self.files["/"] = self.files.pop("/index.html")
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        super().__init__((host, port), _Handler)

    @property
    def is_loopback(self) -> bool:
        return ipaddress.ip_address(str(self.server_address[0])).is_loopback

    @property
    def url(self) -> str:
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        return f"http://{f'[{host}]' if ':' in host else host}:{self.server_address[1]}/"

    def goes_by(self, host_header: str) -> bool:
        """Another site can point a name of its own at this server, but not an address.

        The port is free, as a tunnel or a container may change it.
        """
        match = re.fullmatch(r"(?:\[([0-9a-f:.]+)\]|([^:\[\]]+))(?::\d+)?", host_header.lower())
        name = (match[1] or match[2]) if match else ""
        with suppress(ValueError):
            return ipaddress.ip_address(name).is_loopback or not self.is_loopback
        return name in ("localhost", self.host.lower())

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError | TimeoutError):  # A tab was closed.
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: ExplorerServer
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True  # It would hold each small answer back for 40 ms.
    timeout = 120

    def do_GET(self) -> None:
        try:
            self._check_sender()
            if (file := self.server.files.get(self.path.partition("?")[0])) is None:
                raise _RefusedError(HTTPStatus.NOT_FOUND, "there is no such page")
        except _RefusedError as refusal:
            return self._fail(refusal.status, str(refusal))
        self._send(HTTPStatus.OK, *file)

    def do_POST(self) -> None:
        try:
            self._check_sender()
            answer = self._answer()
        except _RefusedError as refusal:
            self._fail(refusal.status, str(refusal))
        except ColumnsError as error:
            self._fail(HTTPStatus.BAD_REQUEST, str(error), choice=error.choice)
        except InputError as error:
            statuses = {StaleError: HTTPStatus.CONFLICT, NoGraphError: HTTPStatus.GONE}
            self._fail(statuses.get(type(error), HTTPStatus.BAD_REQUEST), str(error))
        except (ConnectionError, TimeoutError):
            raise
        except Exception as error:
            traceback.print_exc()
            message = "an unexpected failure; the terminal that runs the explorer has the details"
            known = isinstance(error, GraphletsError)
            self._fail(HTTPStatus.INTERNAL_SERVER_ERROR, str(error) if known else message)
        else:
            if isinstance(answer, bytes):
                self._send(HTTPStatus.OK, answer, "application/octet-stream")
            else:
                self._send(HTTPStatus.OK, _json(answer), "application/json")

    def log_message(self, format: str, *args: Any) -> None:
        """Dragging sends dozens of requests a second, so none is logged."""

    def _check_sender(self) -> None:
        host = self.headers.get("Host", "")
        if not self.server.goes_by(host):
            raise _RefusedError(HTTPStatus.FORBIDDEN, "foreign Host. Use the printed address")
        if self.headers.get("Origin", f"http://{host}") != f"http://{host}":
            raise _RefusedError(HTTPStatus.FORBIDDEN, "requests from other sites are refused")

    def _answer(self) -> Any:
        if not self.path.startswith(_ROUTES):
            raise _RefusedError(HTTPStatus.NOT_FOUND, "there is no such route")
        # A form on another site cannot set a header, so this also stops those without an Origin.
        route, token = self.path.removeprefix(_ROUTES), self.headers.get("X-Tab", "")
        if not re.fullmatch(r"[0-9a-f]{32}", token):
            raise _RefusedError(HTTPStatus.FORBIDDEN, "the request does not come from the page")
        if route == "upload":
            name = unquote(self.headers.get("X-File-Name", ""))
            chunks, columns = self._body(limits.MAX_UPLOAD_BYTES), self.headers.get("X-Columns", "")
            return self.server.routes.upload(token, name, chunks, columns)
        body = b"".join(self._body(limits.MAX_REQUEST_BYTES))
        try:
            content = json.loads(body)
        except (ValueError, RecursionError):
            raise InputError("the request is not JSON") from None
        return self.server.routes.answer(route, token, Fields(content))

    def _body(self, limit: int) -> Iterator[bytes]:
        length = self.headers.get("Content-Length", "")
        if not re.fullmatch(r"[0-9]{1,18}", length):
            raise _RefusedError(HTTPStatus.LENGTH_REQUIRED, "the request must say its length")
        left = int(length)
        if left > limit:
            message = f"the limit is {limit >> 20} MB. Open a larger file from the command line"
            raise _RefusedError(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, message)
        while left:
            if not (chunk := self.rfile.read(min(left, 1 << 20))):
                raise ConnectionAbortedError
            left -= len(chunk)
            yield chunk

    def _fail(self, status: HTTPStatus, message: str, **details: Any) -> None:
        self.close_connection = True  # The request's body may be unread.
        self._send(status, _json({"error": message, **details}), "application/json")

    def _send(self, status: HTTPStatus, body: bytes, content_type: str) -> None:
        self.send_response(status)
        headers = {**_HEADERS, "Content-Type": content_type, "Content-Length": str(len(body))}
        if self.close_connection:
            headers["Connection"] = "close"
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)


def _json(content: Any) -> bytes:
    return json.dumps(content, separators=(",", ":"), allow_nan=False).encode()
