"""Seven ribbed rods in compressed air, heated by a current through them, after Casal and Waggott (KFK 806, 1968).

Pressure and temperature along the channel come from integrating the balances of momentum and energy.
"""

import numpy as np

from labhx.virtual.models.model import BAROMETER, CELSIUS, ROOM, Quantity, RigModel, SetPoint, fluid
from labhx.virtual.models.passage import PASSES

DIAMETER, FLOW_AREA, LENGTH = 6.53e-3, 678e-6, 0.95
START, END, HEATED_AREA, RESISTANCE = 0.14, 0.81, 0.165, 0.02
C_OUTER, C_CENTRAL, MU, N, C_R, KAPPA = 0.036, 0.027, 0.8, 0.4, 0.11, 0.08
STATIONS = {
    f"W{3 * rod + i + 1}": (position, constant)
    for rod, constant in enumerate((C_OUTER, C_OUTER, C_CENTRAL))
    for i, position in enumerate((0.408, 0.575, 0.743))
}
T_IN, P_IN = CELSIUS + 24, 12e5


def _solve(flow: float, heater: float) -> dict[str, float]:
    """p + G²/ρ falls by ζ·G²/(2ρ·d_h) a metre, and h + (G/ρ)²/2 rises with the `heater`'s power over the flow."""
    air, flux = fluid("Air"), flow / FLOW_AREA
    x = np.unique([*np.linspace(0, LENGTH, 12), START, END, *(position for position, _ in STATIONS.values())])
    total = air.enthalpy(T_IN, P_IN) + heater / flow * np.clip((x - START) / (END - START), 0, 1)
    p, t = np.full_like(x, P_IN), np.full_like(x, T_IN)
    for _ in range(PASSES):
        state = air.state(t, p)
        speed, reynolds = flux / state.density, flux * DIAMETER / state.viscosity
        t = t + (total - speed**2 / 2 - air.enthalpy(t, p)) / state.cp
        drag = C_R * reynolds**-KAPPA * flux * speed / (2 * DIAMETER)
        p = P_IN - flux * (speed - speed[0]) - np.cumsum([0, *((drag[1:] + drag[:-1]) / 2 * np.diff(x))])
    adiabatic = t + np.cbrt(state.prandtl) * speed**2 / (2 * state.cp)
    excess = heater / HEATED_AREA * DIAMETER / (reynolds**MU * state.prandtl**N * state.conductivity)
    return {
        **{name: np.interp(position, x, adiabatic + excess / c) for name, (position, c) in STATIONS.items()},
        "m": flow,
        "T_in": T_IN,
        "T_out": air.temperature(total[-1], p[-1], t[-1]),
        "p_in": P_IN,
        "dp": P_IN - p[-1],
        "U": np.sqrt(heater * RESISTANCE),
        "I": np.sqrt(heater / RESISTANCE),
        "T_room": ROOM,
        "p_room": BAROMETER,
    }


MODEL = RigModel(
    name="rod-bundle",
    set_points={"flow": SetPoint("kg/s", 0.05, 0.5), "heater": SetPoint("W", 0.0, 25e3)},
    quantities={
        "m": Quantity("kg/s", 2, relative_noise=0.002),
        **dict.fromkeys(("T_in", "T_room"), Quantity("K", 8, 0.015)),
        **dict.fromkeys(("T_out", *STATIONS), Quantity("K", 8, 0.04)),
        **dict.fromkeys(("p_in", "p_room"), Quantity("Pa", 2, relative_noise=2e-4)),
        "dp": Quantity("Pa", 2, 3.0, 0.002),
        "U": Quantity("V", 1, relative_noise=5e-4),
        "I": Quantity("A", 1, relative_noise=5e-4),
    },
    solve=_solve,
    laws={
        "outer": {"C_Nu": C_OUTER, "mu": MU, "n": N},
        "central": {"C_Nu": C_CENTRAL, "mu": MU, "n": N},
        "friction": {"C_R": C_R, "kappa": KAPPA},
    },
    programme=[
        {"flow": flow, "heater": round(44e3 * flow**0.8, -2)} for flow in (0.09, 0.12, 0.16, 0.21, 0.27, 0.34, 0.42)
    ],
)
