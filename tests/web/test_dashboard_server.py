import json
import socket
from email.message import Message
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from small_rig import until

from labhx.acquisition.session import Session
from labhx.acquisition.terminal import progress
from labhx.core.errors import InputError
from labhx.core.quantities import Quantity
from labhx.web import Dashboard
from labhx.web.guard import Guard


@pytest.fixture(scope="module")
def rig(tunnel):
    with tunnel(require_token=True) as running:
        yield running


def ask(rig, path="/state", body=None, **changes):
    url = urlsplit(rig.url)
    headers = {"X-Labhx": url.fragment} | {name.replace("_", "-"): value for name, value in changes.items()}
    connection = HTTPConnection(url.hostname, url.port, timeout=30)
    try:
        body = json.dumps(body) if isinstance(body, dict) else body
        connection.request("GET" if body is None else "POST", path, body, {k: v for k, v in headers.items() if v})
        response = connection.getresponse()
        return response.status, response.read().decode(), response.headers
    finally:
        connection.close()


def test_the_page_is_on_loopback_and_may_not_be_framed_or_shared(rig):
    status, _, headers = ask(rig, "/")
    assert (status, urlsplit(rig.url).hostname) == (200, "127.0.0.1")
    assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]
    assert not [name for name in ask(rig)[2] if name.lower().startswith("access-control")]


@pytest.mark.parametrize(
    "change",
    [
        {"X_Labhx": None},
        {"X_Labhx": "wrong"},
        {"X_Labhx": "é"},
        {"Host": "rebound.example"},
        {"Host": "["},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "same-site"},
    ],
)
def test_a_stranger_neither_reads_nor_acts(rig, change):
    assert ask(rig)[0] == 200
    assert ask(rig, **change)[0] == 403
    assert ask(rig, "/action", {"action": "stop"}, **change)[0] == 403
    assert not rig.recorder.stopped


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.7", "rig-pc"])
def test_any_address_but_loopback_gets_its_own_token(host):
    assert len(Guard(host).token) >= 22
    assert Guard(host).token != Guard(host).token


def test_loopback_needs_the_header_but_no_token():
    guard, headers = Guard("127.0.0.1"), Message()
    assert guard.check_caller(headers)
    headers["X-Labhx"] = "page"
    assert not guard.check_caller(headers)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("{", "JSON object"),
        pytest.param("[" * 10_000, "JSON object", id="deep"),
        ({"action": ["stop"]}, "The actions are"),
        ({"action": "auto", "on": "off"}, "bool"),
        ({"action": "reject", "number": True, "reason": "x"}, "int"),
        ({"action": "reject", "number": 99, "reason": "x"}, "99"),
        ({"action": "note", "text": " "}, "needs some text"),
        ({"action": "zero", "channel": "T_in"}, "zero_limit"),
    ],
)
def test_a_bad_order_gets_a_message(rig, body, words):
    status, text, _ = ask(rig, "/action", body)
    assert status == 400
    assert words in json.loads(text)["message"]


def test_a_large_body_is_refused_unread(rig):
    assert ask(rig, "/action", "", Content_Length="1000000")[0] == 413


def test_only_the_pages_own_files_are_served(rig):
    assert [ask(rig, path)[0] for path in ("/page.js", "/../server.py", "/action")] == [200, 404, 404]


def test_a_failed_sensor_is_strict_json_and_a_stalled_client_holds_nothing_up(rig):
    def failed():
        state = json.loads(ask(rig)[1], parse_constant=pytest.fail)
        return next((c for c in state["channels"] if c["name"] == "T_in" and c["trend"][-1:] and c["status"]), None)

    with socket.create_connection(("127.0.0.1", urlsplit(rig.url).port)) as stalled:
        stalled.sendall(b"GET /sta")
        rig.recorder.simulation.bench.fail("T_in", "open")
        until(lambda: (channel := failed()) and channel["trend"][-1][1] is None)
    assert failed()["value"] == "–"


def test_a_methods_own_quantity_is_labelled_on_the_page_and_in_the_terminal(rig, monkeypatch):
    monkeypatch.setattr(Session, "present", {"fouling": (2.5, 0.05)})
    monkeypatch.setattr(Session, "quantities", {"fouling": Quantity("m^2*K/W", "R_f", "fouling resistance")})
    shown = {"name": "R_f", "unit": "m²·K/W"}
    until(lambda: any(shown.items() <= figure.items() for figure in json.loads(ask(rig)[1])["quantities"]))
    assert "fouling 2.50 ± 0.10 m^2*K/W" in str(progress(rig.session, 80)[0])


def test_a_busy_port_is_named(rig):
    port = urlsplit(rig.url).port
    with pytest.raises(InputError, match=f"port {port}.*--port"), Dashboard(rig.recorder, rig.session, port=port):
        pass
