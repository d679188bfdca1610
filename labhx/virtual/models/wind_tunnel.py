"""A plate-finned coil in a wind tunnel, with tubes at one temperature. It has the dimensions of Karmo's (2016)."""

import math

from labhx.virtual.models.model import BAROMETER, CELSIUS, ROOM, Quantity, RigModel, SetPoint, fluid
from labhx.virtual.models.passage import PASSES, Passage, Surface

ROWS, TUBES_PER_ROW, FINS = 4, 7, 62
TUBE, ACROSS, ALONG, PITCH, THICKNESS = 15.4e-3, 40e-3, 35e-3, 3.2e-3, 0.2e-3
FIN_CONDUCTIVITY = 202.4

_CELLS, _METAL_FREE = ROWS * TUBES_PER_ROW * FINS, ACROSS * ALONG - math.pi * TUBE**2 / 4
TUBE_AREA, FIN_AREA = _CELLS * math.pi * TUBE * (PITCH - THICKNESS), _CELLS * 2 * _METAL_FREE
_VOID, _DEPTH = _CELLS * _METAL_FREE * (PITCH - THICKNESS), ROWS * ALONG
COIL = Surface(4 * _VOID / (TUBE_AREA + FIN_AREA), _VOID / _DEPTH, _DEPTH, C_Nu=0.2, mu=0.52, C_R=3.7, kappa=0.39)
FACE = TUBES_PER_ROW * ACROSS * FINS * PITCH


def fin_efficiency(alpha: float) -> float:
    """η = tanh(X)/X for the hexagonal fin around a staggered tube (Schmidt, 1949; VDI Heat Atlas, M1)."""
    ratio = 1.27 * ACROSS / TUBE * math.sqrt(math.hypot(ALONG, ACROSS / 2) / ACROSS - 0.3)
    height = TUBE / 2 * (ratio - 1) * (1 + 0.35 * math.log(ratio))
    x = height * math.sqrt(2 * alpha / (FIN_CONDUCTIVITY * THICKNESS))
    return math.tanh(x) / x


def _solve(velocity: float, heater: float) -> dict[str, float]:
    """`velocity` is in front of the coil. `heater` is the temperature of the tubes."""
    flow = velocity * FACE * float(fluid("Air").density(ROOM, BAROMETER))
    air = Passage(COIL, fluid("Air"), flow, ROOM, BAROMETER)
    for _ in range(PASSES):
        alpha, capacity = air.film()
        units = alpha * (TUBE_AREA + fin_efficiency(alpha) * FIN_AREA) / capacity
        air.gain(-math.expm1(-units) * capacity * (heater - ROOM))
    return {
        "u": velocity,
        "T_in": ROOM,
        "T_out": air.t_out,
        "T_wall": heater,
        "dp": air.dp,
        "T_room": ROOM,
        "p_room": BAROMETER,
    }


MODEL = RigModel(
    name="wind-tunnel",
    set_points={"velocity": SetPoint("m/s", 0.0, 10.0), "heater": SetPoint("K", ROOM, CELSIUS + 90)},
    quantities={
        "u": Quantity("m/s", 3, relative_noise=0.002),
        **dict.fromkeys(("T_in", "T_out", "T_wall", "T_room"), Quantity("K", 12, 0.012)),
        "dp": Quantity("Pa", 3, 0.03, 0.002),
        "p_room": Quantity("Pa", 3, 3.0),
    },
    solve=_solve,
    laws={"heat": {"C_Nu": COIL.C_Nu, "mu": COIL.mu, "n": COIL.n}, "friction": {"C_R": COIL.C_R, "kappa": COIL.kappa}},
    programme=[{"velocity": velocity, "heater": CELSIUS + 60} for velocity in (1.2, 1.6, 2.1, 2.8, 3.7, 4.9, 6.5)],
)
