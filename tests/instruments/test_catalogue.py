"""Drivers are found by their presence, or by another package's entry point."""

import shutil
import socketserver
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from building import edited
from small_rig import until

import labhx
from labhx.acquisition.outputs.locks import outputs_locked
from labhx.acquisition.rig import load_rig
from labhx.instruments import catalogue
from labhx.virtual.running import INSTRUMENTS

DRIVER = Path(__file__).parents[1] / "outside_package" / "acme_lab" / "driver.py"
ENTRY_POINTS = """[labhx.drivers]
acme = acme_bath:Bath
acme-heater = acme_bath:BathSetPoint
absent = acme_absent:Bath
no-driver = acme_bath:Probe
"""
RIG = """format = 1
[instruments.bath]
driver = "acme"
address = "ADDRESS"
rate = "50 Hz"
[channels.T]
instrument = "bath"
probe = 1
sensor = { kind = "direct" }
unit = "degC"
alarm = { high = "70 degC" }
[outputs.bath]
driver = "acme"
instrument = "bath"
unit = "degC"
low = "10 degC"
high = "90 degC"
safe = "20 degC"
[steady]
window = "1 min"
tolerance = { T = "0.5 K" }
[sweep]
points = [{ bath = "80 degC" }, { bath = "60 degC" }]
"""


@pytest.fixture
def bath(tmp_path, monkeypatch):
    """The installed package, and a bath on 127.0.0.1 whose probe is at its set point at once."""
    shutil.copy(DRIVER, tmp_path / "acme_bath.py")
    (info := tmp_path / "acme-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: acme\nVersion: 1\n")
    (info / "entry_points.txt").write_text(ENTRY_POINTS)
    monkeypatch.syspath_prepend(tmp_path)

    class Bath(socketserver.StreamRequestHandler):
        def handle(self):
            word, _, number = self.rfile.readline().decode().partition(" ")
            if word == "SP":
                server.set_points.append(float(number))
            self.wfile.write(f"{server.set_points[-1]}\n".encode())

    def rig(changes=()):
        text = edited(RIG, changes).replace("ADDRESS", f"127.0.0.1:{server.server_address[1]}")
        (tmp_path / "rig.toml").write_text(text)
        return tmp_path / "rig.toml"

    with socketserver.TCPServer(("127.0.0.1", 0), Bath) as server:
        server.set_points, server.rig = [25.0], rig
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


def test_an_outside_output_is_swept_and_made_safe_on_an_alarm(bath, tmp_path):
    with labhx.operate(bath.rig(), tmp_path / "run", sweep=True) as test:
        until(lambda: test.sweep.ended)
    assert "alarm on T" in test.sweep.aborted
    assert (bath.set_points, test.sweep.unsafe) == ([25.0, 80.0, 20.0], [])


def test_an_outside_output_is_locked_against_a_second_sweep(bath, tmp_path):
    rig = bath.rig()
    with (
        outputs_locked(load_rig(rig)),
        pytest.raises(labhx.InputError, match="another sweep on this computer"),
        labhx.operate(rig, tmp_path / "run", sweep=True),
    ):
        pass
    assert bath.set_points == [25.0]


def test_the_check_reads_an_outside_instrument_and_writes_nothing(bath):
    checked = labhx.check(bath.rig(), read=True)
    assert checked.readings.readings["T"].value == pytest.approx(25.0)
    assert ("Acme bath" in checked.summary, bath.set_points) == (True, [25.0])


def test_an_entry_point_may_name_a_driver_that_only_writes(bath):
    changes = {'"acme"\ninstrument = "bath"': '"acme-heater"\naddress = "ADDRESS"'}
    assert load_rig(bath.rig(changes)).outputs["bath"].driver_class.__name__ == "BathSetPoint"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"60 degC"', '"95 degC"', "outside the limits of bath"),
        ('safe = "20 degC"', 'safe = "20 degC"\ntolerence = 1', r'outputs\.bath.*"tolerance"'),
        ('"acme"\naddress', '"acmee"\naddress', 'Did you mean "acme"'),
        ('"acme"\naddress', '"acme-heater"\naddress', "only writes set points"),
        ('"acme"\naddress', '"absent"\naddress', "cannot be loaded.*Install what it needs"),
        ('"acme"\naddress', '"no-driver"\naddress', "must be a subclass of Driver"),
        ('"acme"\ninstrument', '"keysight"\ninstrument', 'no output has the driver "keysight"'),
    ],
)
def test_the_check_names_a_mistake(bath, old, new, words):
    with pytest.raises(labhx.InputError, match=words):
        labhx.check(bath.rig({old: new}))


def test_a_driver_without_a_virtual_instrument_is_never_reached_by_a_virtual_sweep(bath, tmp_path):
    with (
        pytest.raises(labhx.InputError, match='"acme" has no virtual instrument'),
        labhx.operate(bath.rig(), tmp_path / "run", sweep=True, virtual=True),
    ):
        pass
    assert bath.set_points == [25.0]


def test_another_package_adds_a_virtual_instrument_and_its_missing_output_is_named(bath, tmp_path):
    source = "from labhx.virtual.bench import VirtualInstrument\nBATH = VirtualInstrument('acme', serve=print)"
    (tmp_path / "acme_virtual.py").write_text(source)
    with (tmp_path / "acme-1.dist-info/entry_points.txt").open("a") as file:
        file.write("[labhx.virtual_instruments]\nacme = acme_virtual:BATH\n")
    vars(INSTRUMENTS).pop("outside", None)  # Entry points are read only once.
    try:
        with pytest.raises(labhx.InputError, match=r'\[outputs.bath\]: the driver "acme" has no virtual output'):
            labhx.check(bath.rig(), virtual=True)
    finally:
        vars(INSTRUMENTS).pop("outside", None)


def test_a_new_file_among_the_instruments_is_a_new_driver(tmp_path, monkeypatch):
    source = DRIVER.read_text(encoding="utf-8")
    (tmp_path / "bath.py").write_text(edited(source, {"(Driver):\n": '(Driver):\n    name = "bath"\n'}), "utf-8")
    monkeypatch.setattr("labhx.instruments.__path__", [*labhx.instruments.__path__, str(tmp_path)])
    monkeypatch.setattr(catalogue, "own_drivers", catalogue.own_drivers.__wrapped__)
    assert catalogue.find_driver("bath").__module__ == "labhx.instruments.bath"
    assert catalogue.find_output_driver("bath").__name__ == "BathSetPoint"


@pytest.mark.slow
def test_finding_the_drivers_and_their_servers_loads_no_client_library():
    program = """import sys
from labhx.instruments.catalogue import own_drivers
from labhx.virtual.running import INSTRUMENTS
print(*sorted(own_drivers())); print(*sorted(INSTRUMENTS.own))
print([name for name in ("nidaqmx", "grpc", "pyvisa", "pymodbus", "serial") if name in sys.modules])"""
    drivers, servers, loaded = subprocess.check_output([sys.executable, "-c", program], text=True).splitlines()
    assert {"keithley", "keysight", "line", "modbus", "nidaqmx", "scpi"} <= set(drivers.split())
    assert (servers, loaded) == (drivers, "[]")
