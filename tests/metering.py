"""A two-stream campaign whose hot side is under test. Water on the cold side takes up its heat."""

from building import process

_TEXT = """
method = "two-stream"
{top}
[exchanger]
arrangement = "counterflow"
[cold]
fluid = "Water"
flow = "50 kg/s"
t_in = "2 degC"
[hot]
{hot}
"""
_AIR = {"fluid": '"Air"', "flow": '"0.1 kg/s"', "t_in": '"40 degC"', "t_out": '"30 degC"', "flow_area": '"1 m^2"'}


def hot_side(folder, rows=None, top="", **keys):
    """`keys` are TOML text, or None to leave a key out. With the 1 m² and 1 m here, Re is flow over viscosity."""
    table = _AIR | {"hydraulic_diameter": '"1 m"'} | keys
    hot = "\n".join(f"{key} = {text}" for key, text in table.items() if text is not None)
    return process(folder, _TEXT.format(top=top, hot=hot), rows or {"n": [1]})
