"""A driver for a made-up bath that speaks lines over TCP: "T? 1" gives a probe, "SP 40" sets it, "SP?" reads back."""

import socket

import numpy as np

from labhx.extend import Block, Driver, InstrumentError, LinkSettings, OtherValueError, OutputDriver, Status, Strict


def ask(settings: LinkSettings, line: str) -> float:
    host, _, port = settings.address.rpartition(":")
    try:
        with socket.create_connection((host, int(port)), settings.timeout) as link, link.makefile() as replies:
            link.sendall(f"{line}\n".encode())
            return float(replies.readline())
    except (OSError, ValueError) as error:
        raise InstrumentError(f"no number from {settings.address} ({error}). Check the address.") from None


class BathSetPoint(OutputDriver):
    def open(self) -> None:
        """Each request makes its own connection, so there is nothing to open or to close."""

    def write(self, number: float) -> None:
        ask(self.settings, f"SP {number}")
        self.check(number)

    def check(self, number: float | None) -> None:
        if not self.agrees(found := ask(self.settings, "SP?"), number):
            raise OtherValueError(f"the bath holds {found:g}. Switch it to remote control.")

    def close(self) -> None:
        pass


class Probe(Strict):
    probe: int
    """The number of the socket that the probe is plugged into."""


class Bath(Driver):
    Settings = LinkSettings
    Input = Probe
    output_driver = BathSetPoint

    def open(self) -> str:
        self.read()
        return "Acme bath"

    def read(self) -> Block:
        values = np.array([[ask(self.settings, f"T? {request.input.probe}")] for request in self.requests])
        return Block(np.array([self.clock.now()]), values, np.full(values.shape, Status.OK, dtype=np.uint8))

    def close(self) -> None:
        pass
