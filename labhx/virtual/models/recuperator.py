"""A plate recuperator with Kleemann's laws (1979). One air stream passes the cold side, a heater, and the hot side."""

from labhx.virtual.models.model import BAROMETER, CELSIUS, ROOM, Quantity, RigModel, SetPoint, fluid
from labhx.virtual.models.passage import Passage, Surface, counterflow

PLATES = Surface(diameter=1.24e-3, flow_area=54.25e-4, length=0.06, C_Nu=0.11, mu=0.795, C_R=9.37, kappa=0.229)
AREA = 1.05


def _solve(flow: float, heater: float) -> dict[str, float]:
    """`heater` is the temperature at which its controller holds the hot inlet."""
    cold = Passage(PLATES, fluid("Air"), flow, CELSIUS + 20, 2.0e5)
    hot = Passage(PLATES, fluid("Air"), flow, heater, 1.7e5)
    counterflow(hot, cold, AREA)
    return {
        "m": flow,
        "T1": cold.t_in,
        "T2": cold.t_out,
        "T3": hot.t_in,
        "T4": hot.t_out,
        "p_cold": cold.p_in,
        "p_hot": hot.p_in,
        "dp_cold": cold.dp,
        "dp_hot": hot.dp,
        "T_room": ROOM,
        "p_room": BAROMETER,
    }


MODEL = RigModel(
    name="recuperator",
    set_points={"flow": SetPoint("kg/s", 0.0, 0.17), "heater": SetPoint("K", CELSIUS + 20, CELSIUS + 200)},
    quantities={
        "m": Quantity("kg/s", 2, relative_noise=0.002),
        **dict.fromkeys(("T1", "T2", "T3", "T4", "T_room"), Quantity("K", 12, 0.004)),
        **dict.fromkeys(("p_cold", "p_hot", "p_room"), Quantity("Pa", 2, 20.0)),
        **dict.fromkeys(("dp_cold", "dp_hot"), Quantity("Pa", 2, 0.5, 0.005)),
    },
    solve=_solve,
    laws={
        "heat": {"C_Nu": PLATES.C_Nu, "mu": PLATES.mu, "n": PLATES.n},
        "friction": {"C_R": PLATES.C_R, "kappa": PLATES.kappa},
    },
    programme=[{"flow": grams / 1000, "heater": CELSIUS + 100} for grams in (20, 27, 36, 48, 64, 85, 113, 150)],
)
