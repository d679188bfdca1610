"""A plate exchanger in counterflow, water against 30 % glycol, with an invented law for each side."""

from labhx.virtual.models.model import BAROMETER, CELSIUS, ROOM, Quantity, RigModel, SetPoint, fluid
from labhx.virtual.models.passage import Passage, Surface, counterflow

HOT = Surface(diameter=3.6e-3, flow_area=7.2e-4, length=0.35, C_Nu=0.29, mu=0.65, C_R=4.2, kappa=0.18)
COLD = Surface(diameter=3.6e-3, flow_area=9e-4, length=0.35, C_Nu=0.22, mu=0.7, C_R=5.6, kappa=0.22)
AREA, WALL = 0.48, 4e-5
_LITRES_A_MINUTE = 1 / 60_000


def _solve(flow_hot: float, flow_cold: float, heater: float) -> dict[str, float]:
    """The flows are volumes at the inlets. `heater` is the temperature of the hot inlet."""
    water, glycol, chiller, pressure = fluid("Water"), fluid("INCOMP::MEG-30%"), CELSIUS + 15, 3e5
    hot = Passage(HOT, water, flow_hot * float(water.density(heater, pressure)), heater, pressure)
    cold = Passage(COLD, glycol, flow_cold * float(glycol.density(chiller, pressure)), chiller, pressure)
    counterflow(hot, cold, AREA, WALL)
    return {
        "V_hot": flow_hot,
        "Th_in": hot.t_in,
        "Th_out": hot.t_out,
        "p_hot": pressure,
        "dp_hot": hot.dp,
        "V_cold": flow_cold,
        "Tc_in": cold.t_in,
        "Tc_out": cold.t_out,
        "p_cold": pressure,
        "dp_cold": cold.dp,
        "T_room": ROOM,
        "p_room": BAROMETER,
    }


MODEL = RigModel(
    name="plate-exchanger",
    set_points={
        **dict.fromkeys(("flow_hot", "flow_cold"), SetPoint("m^3/s", 0.0, 1e-3)),
        "heater": SetPoint("K", CELSIUS + 15, CELSIUS + 90),
    },
    quantities={
        **dict.fromkeys(("V_hot", "V_cold"), Quantity("m^3/s", 2, relative_noise=0.001)),
        **dict.fromkeys(("Th_in", "Th_out", "Tc_in", "Tc_out", "T_room"), Quantity("K", 10, 0.003)),
        **dict.fromkeys(("p_hot", "p_cold", "p_room"), Quantity("Pa", 2, 50.0)),
        **dict.fromkeys(("dp_hot", "dp_cold"), Quantity("Pa", 2, 3.0, 0.002)),
    },
    solve=_solve,
    laws={
        "heat": {
            "C_Nu_hot": HOT.C_Nu,
            "mu_hot": HOT.mu,
            "n_hot": HOT.n,
            "C_Nu_cold": COLD.C_Nu,
            "mu_cold": COLD.mu,
            "n_cold": COLD.n,
        },
        "friction": {"C_R_hot": HOT.C_R, "kappa_hot": HOT.kappa, "C_R_cold": COLD.C_R, "kappa_cold": COLD.kappa},
    },
    programme=[
        {"flow_hot": hot * _LITRES_A_MINUTE, "flow_cold": cold * _LITRES_A_MINUTE, "heater": CELSIUS + 60}
        for hot in (11, 24, 50)
        for cold in (11, 24, 50)
    ],
)
