"""A plate exchanger in counterflow, water against 30 % glycol, with an invented law for each side."""

from labhx.virtual.cells import Exchanger, Side, solve
from labhx.virtual.models.model import BAROMETER, CELSIUS, ROOM, Flaws, Quantity, RigModel, SetPoint, fluid, with_flaws

HOT = Side("Water", 3e5, 3.6e-3, 7.2e-4, C_Nu=0.29, mu=0.65, k=0.14, length=0.35, C_R=4.2, kappa=0.18)
COLD = Side("INCOMP::MEG-30%", 3e5, 3.6e-3, 9e-4, C_Nu=0.22, mu=0.7, k=0.14, length=0.35, C_R=5.6, kappa=0.22)
EXCHANGER = Exchanger(HOT, COLD, area=0.48, wall=4e-5 / 0.48)
_LITRES_A_MINUTE = 1 / 60_000


def _solve(
    flaws: Flaws, flow_hot: float, flow_cold: float, heater: float, chiller: float = CELSIUS + 15
) -> dict[str, float]:
    """The flows are volumes at the inlets. `heater` is the temperature of the hot inlet, and `chiller` of the cold."""
    flows = (
        flow_hot * fluid(HOT.fluid).density(heater, HOT.pressure),
        flow_cold * fluid(COLD.fluid).density(chiller, COLD.pressure),
    )
    hot, cold = solve(with_flaws(EXCHANGER, flaws), flows, (heater, chiller))
    return {
        "V_hot": flow_hot,
        "Th_in": heater,
        "Th_out": hot.temperature[0],
        "p_hot": HOT.pressure,
        "dp_hot": hot.pressure_drop[0],
        "V_cold": flow_cold,
        "Tc_in": chiller,
        "Tc_out": cold.temperature[0],
        "p_cold": COLD.pressure,
        "dp_cold": cold.pressure_drop[0],
        "T_room": ROOM,
        "p_room": BAROMETER,
    }


MODEL = RigModel(
    name="plate-exchanger",
    set_points={
        **dict.fromkeys(("flow_hot", "flow_cold"), SetPoint("m^3/s", 0.0, 1e-3)),
        "heater": SetPoint("K", CELSIUS + 15, CELSIUS + 90),
        "chiller": SetPoint("K", CELSIUS + 5, CELSIUS + 60),
    },
    quantities={
        **dict.fromkeys(("V_hot", "V_cold"), Quantity("m^3/s", 2, relative_noise=0.001)),
        **dict.fromkeys(("Th_in", "Th_out", "Tc_in", "Tc_out", "T_room"), Quantity("K", 10, 0.003)),
        **dict.fromkeys(("p_hot", "p_cold", "p_room"), Quantity("Pa", 2, 50.0)),
        **dict.fromkeys(("dp_hot", "dp_cold"), Quantity("Pa", 2, 3.0, 0.002)),
    },
    solve=_solve,
    takes_flaws=True,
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
