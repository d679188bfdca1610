"""A bench of fixed signals, and the means to connect a SCPI or Modbus driver to a server in front of it."""

import os
import select
import socket
import threading
from contextlib import closing, contextmanager

import numpy as np
import pytest

from labhx.instruments.clock import Clock
from labhx.instruments.protocol import Request


class FixedBench:
    def __init__(self, values, speed=1.0):
        self.values, self.clock = dict(values), Clock(speed)

    def signal(self, channel, times):
        return np.full(len(times), self.values[channel])


def requests_for(kind, channels):
    """`channels` maps a name to its signal, its keys and its value."""
    return [Request(name, signal, kind.Input(**keys)) for name, (signal, keys, _) in channels.items()]


@contextmanager
def wired(kind, serve, settings, channels, *, asked=None, changes=None, speed=1.0):
    """An unopened driver, its server and the bench. The driver may be given other channels or settings."""
    bench = FixedBench({name: value for name, (_, _, value) in channels.items()}, speed)
    with serve(kind.Settings(**settings), requests_for(kind, channels), bench) as server:
        own = server.settings.model_copy(update=changes or {})
        with closing(kind(own, requests_for(kind, asked or channels), 0.1, bench.clock)) as driver:
            yield driver, server, bench


@contextmanager
def unused_port():
    """A port of our own on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@contextmanager
def serial_port(port):
    """The path of a pseudo-terminal whose other end is the server on `port`."""
    tty = pytest.importorskip("tty", reason="this system has no pseudo-terminals")
    master, slave = os.openpty()
    tty.setraw(slave)
    stop = threading.Event()

    def carry(link):
        while not stop.is_set():
            ready = select.select([master, link], [], [], 0.02)[0]
            if master in ready:
                link.sendall(os.read(master, 4096))
            if link in ready:
                os.write(master, link.recv(4096))

    with socket.create_connection(("127.0.0.1", port)) as link:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        thread = threading.Thread(target=carry, args=(link,), daemon=True)
        thread.start()
        try:
            yield os.ttyname(slave)
        finally:
            stop.set()
            thread.join()
            os.close(master)
            os.close(slave)
