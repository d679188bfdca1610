"""The example recuperator, swept."""

import shutil

from building import edited

import labhx
from labhx.core.bundled import examples

THREE = """[sweep]
timeout = "30 min"
points = [{ flow = "15 g/s", heater = "100 degC" }, { flow = "50 g/s" }, { flow = "150 g/s" }]
"""


def rig_file(folder, sweep=None, changes=()):
    """The example recuperator, with its `[sweep]` replaced."""
    for kind in ("rigs", "calibrations"):
        shutil.copytree(examples(kind), folder / kind, dirs_exist_ok=True)
    path = folder / "rigs/recuperator.toml"
    text = edited(path.read_text(encoding="utf-8"), changes)
    if sweep:
        before, _, rest = text.partition("\n[sweep]")
        text = f"{before}\n{sweep}\n[{rest.partition(chr(10) + '[')[2]}".removesuffix("[")
    path.write_text(text, encoding="utf-8")
    return path


def sweeping(rig, out, speed=100, **options):
    return labhx.operate(rig, out, sweep=True, virtual=True, speed=speed, **options)
