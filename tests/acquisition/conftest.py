"""What the tests of recording share."""

import pytest
from heater_rig import served_heater


@pytest.fixture
def heater(tmp_path):
    with served_heater(tmp_path) as served:
        yield served
