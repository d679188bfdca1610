"""The HTTP server. It only reads from the recording, on threads of its own, so no browser can hold that up."""

import json
import os
import socket
import socketserver
import sys
import threading
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from types import TracebackType
from typing import Any, Self

from labhx.acquisition.recorder import Recorder
from labhx.acquisition.session import Session
from labhx.core.errors import InputError
from labhx.web.actions import perform
from labhx.web.guard import RESPONSE_HEADERS, Guard, address
from labhx.web.state import Board, Progress

LARGEST_BODY = 16_384
MOST_CONNECTIONS = 64
_FILES = {
    "/": ("index.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
    "/unsafe.js": ("unsafe.js", "text/javascript"),
    "/offline.js": ("offline.js", "text/javascript"),
    "/plots.js": ("plots.js", "text/javascript"),
}


class Dashboard:
    """Serves the page at `.url` while the block lasts. Enter it after the recorder and the session.

    Port 0 picks a free one. A `host` other than loopback needs a token, which is part of `.url`; `require_token` asks
    for one on loopback too. The `status` of a `sweep` is shown.
    """

    def __init__(
        self,
        recorder: Recorder,
        session: Session,
        *,
        host: str = "127.0.0.1",
        port: int = 8050,
        sweep: Progress | None = None,
        require_token: bool = False,
    ) -> None:
        if not 0 <= port <= 65535:
            raise InputError("--port must lie between 0 and 65535.")
        if not host.strip():
            raise InputError("--host needs an address of this computer, such as 127.0.0.1.")
        self._host, self._port, self._board = host.strip("[] "), port, Board(recorder, session, sweep)
        self._guard = Guard(self._host, require_token)
        self.url = ""

    def __enter__(self) -> Self:
        try:
            self._server = _Server(self._host, self._port, self._guard, self._board)
        except (OSError, TypeError, ValueError) as error:
            raise InputError(
                f"The dashboard cannot listen on {self._host}, port {self._port}: "
                f"{getattr(error, 'strerror', None) or error}. Choose another --port, or check --host."
            ) from None
        found, token = address(self._host), self._guard.token
        name = socket.gethostname() if found and found.is_unspecified else self._host
        name = f"[{name}]" if ":" in name else name
        self.url = f"http://{name}:{self._server.server_address[1]}/" + (f"#{token}" if token else "")
        self._board.open()
        threading.Thread(target=self._server.serve_forever, args=(0.1,), name="labhx dashboard", daemon=True).start()
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        try:
            self._board.close(linger=error is None)
        finally:
            self._server.shutdown()
            self._server.server_close()


class _Server(ThreadingHTTPServer):
    allow_reuse_address = os.name != "nt"  # On Windows it would let two programs share a port.
    request_queue_size = MOST_CONNECTIONS

    def __init__(self, host: str, port: int, guard: Guard, board: Board) -> None:
        self.guard, self.board = guard, board
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self._places = threading.Semaphore(MOST_CONNECTIONS)
        super().__init__((host, port), _Handler)

    def server_bind(self) -> None:
        socketserver.TCPServer.server_bind(self)  # It looks up no name, which is slow offline.

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._places.acquire(blocking=False)

    def finish_request(self, request: Any, client_address: Any) -> None:
        try:
            super().finish_request(request, client_address)
        finally:
            self._places.release()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exc_info()[1], OSError):  # A browser that goes away is no error.
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 5.0

    def do_GET(self) -> None:
        guard, path = self.server.guard, self.path.partition("?")[0]
        if refusal := guard.check_host(self.headers):
            self._say(HTTPStatus.FORBIDDEN, refusal)
        elif path in _FILES:
            name, kind = _FILES[path]
            self._send(HTTPStatus.OK, (files("labhx.web") / "static" / name).read_bytes(), kind)
        elif path != "/state":
            self._say(HTTPStatus.NOT_FOUND, "There is no such page.")
        elif refusal := guard.check_caller(self.headers):
            self._say(HTTPStatus.FORBIDDEN, refusal)
        else:
            self._send(HTTPStatus.OK, self.server.board.state(), "application/json")

    def do_POST(self) -> None:
        self._say(*self._act())

    def log_message(self, format: str, *args: Any) -> None:
        """The terminal belongs to the live table."""

    def _act(self) -> tuple[HTTPStatus, str]:
        guard, board, length = self.server.guard, self.server.board, self.headers.get("Content-Length", "")
        if not length.isdecimal():
            return HTTPStatus.LENGTH_REQUIRED, "The request must state its length."
        if len(length) > 9 or int(length) > LARGEST_BODY:
            return HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"A request may have at most {LARGEST_BODY} bytes."
        body = self.rfile.read(int(length))  # Unread data would reset the connection and lose a refusal.
        if refusal := guard.check_host(self.headers) or guard.check_caller(self.headers):
            return HTTPStatus.FORBIDDEN, refusal
        if self.path != "/action":
            return HTTPStatus.NOT_FOUND, "There is no such page."
        order = None
        with suppress(ValueError, RecursionError):
            order = json.loads(body)
        if not isinstance(order, dict):
            return HTTPStatus.BAD_REQUEST, "The request must be a JSON object."
        try:
            with board.acting():
                return HTTPStatus.OK, perform(board.recorder, board.session, order)
        except InputError as error:
            return HTTPStatus.BAD_REQUEST, str(error)

    def _say(self, status: HTTPStatus, message: str) -> None:
        self._send(status, json.dumps({"message": message}).encode(), "application/json")

    def _send(self, status: HTTPStatus, body: bytes, kind: str) -> None:
        self.send_response_only(status)
        headers = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body)), **RESPONSE_HEADERS}
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
