import textwrap

import pytest
from small_rig import write_rig

import labhx
from labhx.acquisition.terminal.keyboard import Keyboard


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"keysight"', '"keysigth"', r'\[instruments.scanner\].*Did you mean "keysight"'),
        ('instrument = "meter"', 'instrument = "metre"', r'\[channels.flow\].*Did you mean "meter"'),
        ("register = 0", "regster = 0", r'\[channels.flow\].*Did you mean "register"'),
        ('"5 Hz"', '"500 Hz"', r"\[instruments.scanner\].*rate"),
        ('"5 Hz"', '"5 kg"', r"\[instruments.scanner\]: rate"),
        ('"80 degC"', '"80 bar"', r"\[channels.T\]: alarm"),
        ('{ flow = "1 %" }', '{ flw = "1 %" }', r'\[steady\].*Did you mean "flow"'),
        ("format = 1", "format = 7", "newer"),
        ("format = 1", 'format = 1\ncalibrations = "nowhere"', "calibrations names"),
    ],
)
def test_a_mistake_in_a_rig_file_gets_its_place_and_fix(tmp_path, old, new, words):
    with pytest.raises(labhx.InputError, match=words):
        labhx.check(write_rig(tmp_path, {old: new}))


def test_all_problems_are_listed_at_once(tmp_path):
    with pytest.raises(labhx.InputError, match=r"(?s)channels.T.*channels.flow"):
        labhx.check(write_rig(tmp_path, {"input = 101": "inpt = 101", "register = 0": "regster = 0"}))


def test_a_missing_certificate_is_warned_of_before_recording(tmp_path):
    assert "TC-7" in " ".join(
        labhx.check(write_rig(tmp_path, {"input = 101": 'input = 101\nserial = "TC-7"'})).warnings
    )


def test_another_package_adds_a_driver_through_an_entry_point(tmp_path, monkeypatch):
    source = """
        import numpy as np
        from labhx.instruments.protocol import Block, Driver
        from labhx.storage.tomlfile import Strict

        class Acme(Driver):
            Settings = Strict
            class Input(Strict):
                answer: float
            def open(self):
                return "Acme 1"
            def read(self):
                values = np.array([[request.input.answer] for request in self.requests])
                return Block(np.array([self.clock.now()]), values, np.zeros(values.shape, np.uint8))
            def close(self):
                pass
    """
    (tmp_path / "acme_labhx.py").write_text(textwrap.dedent(source))
    (tmp_path / "acme-1.dist-info").mkdir()
    (tmp_path / "acme-1.dist-info/METADATA").write_text("Name: acme\nVersion: 1\n")
    (tmp_path / "acme-1.dist-info/entry_points.txt").write_text("[labhx.drivers]\nacme = acme_labhx:Acme\n")
    monkeypatch.syspath_prepend(tmp_path)
    channel = '[channels.x]\ninstrument = "box"\nanswer = 42\nsensor = { kind = "direct" }\nunit = "Pa"'
    (tmp_path / "rig.toml").write_text(f'format = 1\n[instruments.box]\ndriver = "acme"\n{channel}')
    checked = labhx.check(tmp_path / "rig.toml", read=True)
    assert (checked.readings.readings["x"].value, "Acme 1" in checked.summary) == (42, True)


def test_typing_handles_backspace_and_ignores_arrow_keys():
    keys = Keyboard()
    for key in "notx\x7fe\x1b[A hi\nst":
        keys.press(key)
    assert (list(keys.lines()), keys.typed) == (["note hi"], "st")
