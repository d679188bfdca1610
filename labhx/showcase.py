"""The demonstration."""

from pathlib import Path

from labhx.api import PathName, Result, process
from labhx.bundled import examples


def demo(out: PathName = "labhx-demo") -> Result:
    """Process the bundled recuperator test, and write its results and report into `out`."""
    result = process(examples("campaigns") / "recuperator" / "campaign.toml")
    result.write(Path(out))
    return result
