"""A plate recuperator with Kleemann's laws (1979). One air stream passes the cold side, a heater, and the hot side."""

from dataclasses import replace

from labhx.virtual.cells import Exchanger, Side, solve
from labhx.virtual.models.model import BAROMETER, CELSIUS, ROOM, Flaws, Quantity, RigModel, SetPoint, with_flaws

PLATES = Side("Air", 2.0e5, 1.24e-3, 54.25e-4, C_Nu=0.11, mu=0.795, length=0.06, C_R=9.37, kappa=0.229)
EXCHANGER = Exchanger(hot=replace(PLATES, pressure=1.7e5), cold=PLATES, area=1.05)
COLD_INLET = CELSIUS + 20


def _solve(flaws: Flaws, flow: float, heater: float) -> dict[str, float]:
    """`heater` is the temperature at which its controller holds the hot inlet."""
    hot, cold = solve(with_flaws(EXCHANGER, flaws), (flow, flow), (heater, COLD_INLET))
    return {
        "m": flow,
        "T1": COLD_INLET,
        "T2": cold.temperature[0],
        "T3": heater,
        "T4": hot.temperature[0],
        "p_cold": EXCHANGER.cold.pressure,
        "p_hot": EXCHANGER.hot.pressure,
        "dp_cold": cold.pressure_drop[0],
        "dp_hot": hot.pressure_drop[0],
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
    takes_flaws=True,
    laws={
        "heat": {"C_Nu": PLATES.C_Nu, "mu": PLATES.mu, "n": PLATES.n},
        "friction": {"C_R": PLATES.C_R, "kappa": PLATES.kappa},
    },
    programme=[{"flow": grams / 1000, "heater": CELSIUS + 100} for grams in (20, 27, 36, 48, 64, 85, 113, 150)],
)
