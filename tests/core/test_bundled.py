from pathlib import Path

import pytest

from labhx.core.bundled import examples


def test_a_checkout_uses_the_repositorys_examples():
    assert examples("campaigns") == Path(__file__).resolve().parents[2] / "campaigns"


def test_absent_examples_are_named():
    with pytest.raises(FileNotFoundError, match="example sonnets"):
        examples("sonnets")
