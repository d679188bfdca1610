import subprocess
import sys
from contextlib import suppress

import pytest
from heater_rig import ON, SAFE
from small_rig import command_here, until

import labhx
from labhx.acquisition.outputs.locks import outputs_locked
from labhx.acquisition.rig import load_rig

OUTPUT = '\n[outputs.heater]\n{}\nunit = "W"\nlow = "0 W"\nhigh = "9 W"\nsafe = "0 W"\n'
MODBUS = 'driver = "modbus"\naddress = \'{}\'\nregister = 2\ntype = "float32"\norder = "ABCD"'
SCPI = 'driver = "scpi"\naddress = \'{}\'\ncommand = "POW {{value}}"'


def rig_with_output_at(heater, address):
    """Only its lock is taken: nothing connects to the address."""
    text = heater.rig.read_text(encoding="utf-8").partition("[outputs.heater]")[0]
    path = heater.folder / "other.toml"
    path.write_text(text + OUTPUT.format((SCPI if "::" in address else MODBUS).format(address)), encoding="utf-8")
    return load_rig(path)


def is_free(rig):
    with suppress(labhx.InputError), outputs_locked(rig):
        return True
    return False


@pytest.mark.slow
def test_a_second_sweep_is_refused_and_writes_nothing_until_the_first_is_killed(heater, capsys):
    other, second = heater.write_rig("other.toml", host="localhost"), heater.folder / "second"
    with heater.command("--sweep"):
        heater.until_on()
        assert (command_here("record", other, "--out", second, "--sweep"), second.exists()) == (2, False)
        assert heater.written == [ON]
        assert "other.toml: [outputs.heater]: another sweep" in capsys.readouterr().err
        with labhx.recorder(other, heater.folder / "watching") as watching:
            until(lambda: watching.live.trend("T"))
    until(lambda: is_free(load_rig(other)))
    with labhx.operate(other, second, sweep=True):
        until(lambda: len(heater.written) == 2)
    assert (heater.written, is_free(load_rig(other))) == ([ON, ON, SAFE], True)


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ("127.0.0.1:5025", "TCPIP0::LOCALHOST::5025::SOCKET", True),
        ("com213", "ASRL213::INSTR", True),
        (r"\\.\COM214", "COM214", True),
        ("GPIB::29::INSTR", "GPIB0::29::INSTR", True),
        ("127.0.0.1:5026", "127.0.0.1:5027", False),
        ("COM215", "COM216", False),
    ],
)
def test_a_device_is_locked_however_its_address_is_spelled(heater, first, second, same):
    with outputs_locked(rig_with_output_at(heater, first)):
        assert is_free(rig_with_output_at(heater, second)) != same


@pytest.mark.skipif(sys.platform == "win32", reason="needs symbolic links to ports")
def test_a_link_to_a_port_is_that_port(heater):
    (link := heater.folder / "by-id").symlink_to(port := heater.folder / "ttyUSB0")
    with outputs_locked(rig_with_output_at(heater, str(port))):
        assert not is_free(rig_with_output_at(heater, f"ASRL{link}::INSTR"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
@pytest.mark.slow
def test_a_forked_child_does_not_keep_the_lock_of_a_killed_script(heater):
    script = "with sweeping():\n    if not os.fork():\n        print(flush=True)\n        sys.stdin.read()\n"
    with heater.script(script + "        os._exit(0)\n    time.sleep(1000)", stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        assert not is_free(load_rig(heater.rig))
        process.kill()
        process.wait(60)
        assert is_free(load_rig(heater.rig))


def test_a_safe_value_above_high_is_allowed_with_a_warning_and_one_below_low_needs_none(heater, capsys):
    assert labhx.check(heater.rig).warnings == []
    rig = heater.write_rig("valve.toml", safe=120)
    [warning] = labhx.check(rig).warnings
    assert warning.code == "safe-above-high"
    assert "[outputs.heater]: safe, 120 W, is above high, 100 W" in warning
    command_here("record", rig, "--out", heater.folder / "run", "--sweep", "--duration", "0.1s")
    assert (f"Warning: {warning}" in capsys.readouterr().err, heater.written[-1]) == (True, 120)
