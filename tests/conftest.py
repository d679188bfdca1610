"""What all tests share."""

import ctypes
import sys

import pytest

UNDER_WINE = sys.platform == "win32" and hasattr(ctypes.WinDLL("ntdll"), "wine_get_version")

if UNDER_WINE:

    @pytest.fixture(autouse=True, scope="session")
    def no_virtual_ni_device():
        from labhx.virtual.servers.ni import server as ni

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(ni, "serve", lambda *_: pytest.skip("Wine crashes when a gRPC link closes"))
            yield
