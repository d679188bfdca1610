"""Who may read the state and press the buttons."""

import hmac
import ipaddress
import secrets
import socket
from email.message import Message
from urllib.parse import urlsplit

HEADER = "X-Labhx"
"""Holds the token, or any text if there is none. A foreign page cannot send it, since no preflight is granted."""

RESPONSE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    found = address(host)
    return found.is_loopback if found else host.lower() == "localhost"


class Guard:
    """Each check returns the reason for a refusal, or nothing."""

    def __init__(self, host: str, require_token: bool = False) -> None:
        self.token = secrets.token_urlsafe(16) if require_token or not is_loopback(host) else ""
        own = socket.gethostname().lower()
        self._names = {host.lower(), own, f"{own}.local"} if self.token else set()

    def check_host(self, headers: Message) -> str:
        """A foreign name that has been pointed at this computer (DNS rebinding) is not served."""
        try:
            name = urlsplit(f"//{headers.get('Host', '')}").hostname or ""
        except ValueError:
            name = ""
        if is_loopback(name) or name in self._names or (self.token and address(name)):
            return ""
        return "This name is not served. Open the address that labhx printed."

    def check_caller(self, headers: Message) -> str:
        own = f"http://{headers.get('Host')}"
        foreign = headers.get("Origin", own) != own or headers.get("Sec-Fetch-Site", "same-origin") != "same-origin"
        if foreign or HEADER not in headers:
            return "Only the dashboard's own page may ask for this."
        if self.token and not hmac.compare_digest(str(headers[HEADER]).encode(errors="replace"), self.token.encode()):
            return "The token is missing or wrong. Open the whole address that labhx printed."
        return ""
