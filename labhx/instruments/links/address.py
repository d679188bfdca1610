"""The addresses of devices: their forms, and one name for all the ways to write the same one."""

import os
import re
import socket
from contextlib import suppress

_SERIAL = re.compile(r"(\\\\\.\\)?COM\d+|/[\w/.:+-]+", re.ASCII | re.IGNORECASE)
_NETWORK = re.compile(r"([\w.-]+):(\d{1,5})", re.ASCII)


def is_serial_port(address: str) -> bool:
    """Whether it is written like "COM3" or "/dev/ttyUSB0"."""
    return bool(_SERIAL.fullmatch(address))


def host_and_port(address: str) -> tuple[str, int] | None:
    """The two parts of "host:port", or None for any other form."""
    match = _NETWORK.fullmatch(address)
    return (match[1], int(match[2])) if match and 0 < int(match[2]) < 65536 else None


def canonical_address(address: str, *, resolve: bool = False) -> str:
    """The same text for "com3" and "ASRL3::INSTR", or for "localhost:5025" and "TCPIP0::127.0.0.1::5025::SOCKET".

    With `resolve`, a host's name becomes its IP address, which may have to wait for a name server.
    """
    if visa := re.fullmatch(r"ASRL(.+)::INSTR", address):
        address = f"COM{visa[1]}" if visa[1].isdecimal() else visa[1]
    if address.startswith("/"):
        return os.path.realpath(address)
    if port := re.fullmatch(r"(?:\\\\\.\\)?COM(\d+)", address, re.IGNORECASE):
        return f"COM{int(port[1])}"
    if network := re.fullmatch(r"TCPIP\d*::([\w.-]+)::(\d+)::SOCKET", address) or _NETWORK.fullmatch(address):
        return f"{_host(network[1], resolve)}:{int(network[2])}"
    if lan := re.fullmatch(r"TCPIP\d*::([\w.-]+)(::.+)", address):
        return f"TCPIP::{_host(lan[1], resolve)}{lan[2].upper().replace('::INST0::', '::')}"
    return re.sub(r"^(GPIB|USB)0::", r"\1::", address.upper())


def _host(name: str, resolve: bool) -> str:
    if name.lower() == "localhost":
        return "127.0.0.1"
    if resolve:
        with suppress(OSError, UnicodeError):
            return socket.gethostbyname(name)
    return name.lower()
