import os

import pytest

from labhx.instruments.links.address import canonical_address

DEVICES = [
    ["COM3", "com3", r"\\.\COM3", "ASRL3::INSTR", "ASRLCOM3::INSTR"],
    ["COM4"],
    ["127.0.0.1:5025", "LocalHost:5025", "TCPIP::127.0.0.1::5025::SOCKET", "TCPIP0::localhost::5025::SOCKET"],
    ["127.0.0.1:5026"],
    ["TCPIP::127.0.0.1::INSTR", "TCPIP0::localhost::inst0::INSTR"],
    ["GPIB0::9::INSTR", "GPIB::9::INSTR"],
    ["GPIB1::9::INSTR"],
]


@pytest.mark.parametrize("resolve", [False, True])
def test_each_device_has_one_name_of_its_own(resolve):
    names = [{canonical_address(address, resolve=resolve) for address in ways} for ways in DEVICES]
    assert [len(own) for own in names] == [1] * len(DEVICES)
    assert len(set.union(*names)) == len(DEVICES)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no links to serial ports")
def test_a_link_to_a_port_is_that_port(tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "ttyUSB0")
    assert canonical_address(f"ASRL{tmp_path}/by-id::INSTR") == canonical_address(f"{tmp_path}/ttyUSB0")
