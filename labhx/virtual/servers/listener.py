"""A request-and-reply server on 127.0.0.1, with the faults of a real link.

"silent": no answers. "dead": connections are dropped. "late": replies come after the client has given up. "split":
in small pieces. "endless": a flood with no end. "trickle": a slow drip with no end. "garbled": a corrupted byte.
"""

import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass


@dataclass
class Listener:
    frame: Callable[[bytes], int]
    """The length of the first request in some bytes, or 0 while it is incomplete."""
    answer: Callable[[bytes], bytes]
    faults: set[str]
    lateness: float
    serial: bool = False
    """Like a serial line, sends a late reply to whoever is connected by then."""
    unasked: Callable[[], bytes] | None = None
    """What is sent every `period` seconds, without a request."""
    period: float = 1.0

    def __post_init__(self) -> None:
        self._stop = threading.Event()
        self._busy = threading.Lock()
        self._clients: list[tuple[socket.socket, threading.Thread]] = []

    @contextmanager
    def running(self) -> Iterator[int]:
        """Serve in the background. Gives the port."""
        with socket.create_server(("127.0.0.1", 0)) as door:
            door.settimeout(0.5)
            thread = threading.Thread(target=self._accept, args=(door,), daemon=True)
            thread.start()
            try:
                yield door.getsockname()[1]
            finally:
                self._stop.set()
                with suppress(OSError):
                    socket.create_connection(door.getsockname(), 0.5).close()  # Wakes the thread.
                thread.join()
                for client, talker in self._clients:
                    talker.join(0.5)  # Most end by themselves, and Wine 8 crashes on a shutdown during recv.
                    with suppress(OSError):
                        client.shutdown(socket.SHUT_RDWR)
                    talker.join(2)

    def _accept(self, door: socket.socket) -> None:
        while not self._stop.is_set():
            with suppress(OSError):
                client, _ = door.accept()
                talker = threading.Thread(target=self._talk, args=(client,), daemon=True)
                self._clients = [*(pair for pair in self._clients if pair[1].is_alive()), (client, talker)]
                talker.start()

    def _talk(self, client: socket.socket) -> None:
        with client, suppress(OSError):
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while self.unasked and "dead" not in self.faults and not self._stop.wait(self.period):
                if "silent" not in self.faults:
                    self._reply(client, b"")
            data = b""
            while "dead" not in self.faults and len(data) < 65536 and (piece := client.recv(4096)):
                data += piece
                while "dead" not in self.faults and (size := self.frame(data)):
                    request, data = data[:size], data[size:]
                    if "silent" not in self.faults:
                        self._reply(client, request)

    def _reply(self, client: socket.socket, request: bytes) -> None:
        late = "late" in self.faults
        with self._busy:
            reply = self.unasked() if self.unasked else self.answer(request)
            if reply and late and self.serial:
                self._stop.wait(self.lateness)
                self._clients[-1][0].sendall(reply)
                return
        if not reply:
            return
        if late:
            self._stop.wait(self.lateness)
        if "garbled" in self.faults:
            reply = reply[:2] + bytes([reply[2] ^ 0x80]) + reply[3:]
        if self.faults & {"endless", "trickle"}:
            while not self._stop.wait(0.005):
                client.sendall(b"1" * (1024 if "endless" in self.faults else 1))
        elif "split" in self.faults:
            step = max(1, len(reply) // 3)
            for start in range(0, len(reply), step):
                client.sendall(reply[start : start + step])
                self._stop.wait(0.003)
        else:
            client.sendall(reply)
