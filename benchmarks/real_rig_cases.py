"""The simulated rigs of real_rigs.py. Their laws are invented, but of the size that such surfaces have."""

from dataclasses import replace
from typing import NamedTuple

from labhx.virtual.cells import Exchanger, Side
from labhx.virtual.cells.campaigns import SensorFault, SimulatedTest

CELSIUS = 273.15
EACH = 'model = "nusselt"\nside = "each"\nfix = { n = 0.4 }'


class Case(NamedTuple):
    test: SimulatedTest
    finding: str = ""
    """The code of the finding that the rig deserves, if it has a fault."""
    side: str = "hot"
    """The side whose law is judged. Empty if the fault is one that labhx can only name."""


def changed(test: SimulatedTest, **changes: object) -> SimulatedTest:
    """The test of an exchanger that differs by `changes`."""
    return replace(test, exchanger=replace(test.exchanger, **changes))


_tubes = Side("Water", 4e5, diameter=8e-3, flow_area=6e-4, C_Nu=0.027, mu=0.8, k=0.14)
WATER = SimulatedTest(Exchanger(_tubes, _tubes, 0.9, 4e-5), ((0.25, 1.0), (0.25, 1.0)), (CELSIUS + 80, CELSIUS + 12))

_oil = Side("INCOMP::T66", 4e5, diameter=6e-3, flow_area=12e-4, C_Nu=0.36, mu=0.58, k=0.14)
OIL = SimulatedTest(
    Exchanger(_oil, _tubes, 1.2, 3e-5), ((0.15, 0.9), (0.12, 0.7)), (CELSIUS + 95, CELSIUS + 20), fit=EACH
)

_fins = Side("Air", 1.2e5, diameter=2.5e-3, flow_area=80e-4, C_Nu=0.12, mu=0.68)
AIR = SimulatedTest(
    Exchanger(_fins, _fins, 1.6, 1e-5),
    ((0.03, 0.15), (0.03, 0.15)),
    (CELSIUS + 180, CELSIUS + 20),
    thermometers=(0.15, 0.05),
)

_plates = Side("INCOMP::MPG-40%", 3e5, diameter=4.4e-3, flow_area=11e-4, C_Nu=0.33, mu=0.66, k=0.14)
GLYCOL = SimulatedTest(
    Exchanger(_plates, _plates, 0.7, 5e-5),
    ((0.15, 0.7), (0.15, 0.7)),
    (CELSIUS + 55, CELSIUS - 5),
    levels=5,
    thermometers=(0.03, 0.015),
    flowmeters=(0.003, 0.002),
)

_channels = Side("Helium", 20e5, diameter=0.9e-3, flow_area=6e-4, C_Nu=0.05, mu=0.78)
HELIUM = SimulatedTest(
    Exchanger(_channels, _channels, 0.3, 2e-5),
    ((0.003, 0.03), (0.003, 0.03)),
    (CELSIUS + 400, CELSIUS + 30),
    plan="up-and-down",
    thermometers=(0.5, 0.1),
    flowmeters=(0.007, 0.003),
)

_liquid = Side("R134a", 20e5, diameter=3e-3, flow_area=3e-4, C_Nu=0.2, mu=0.7, k=0.14)
_coolant = Side("Water", 2e5, diameter=3e-3, flow_area=3e-4, C_Nu=0.25, mu=0.66, k=0.14)
REFRIGERANT = SimulatedTest(
    Exchanger(_liquid, _coolant, 0.1, 3e-4), ((0.04, 0.2), (0.03, 0.15)), (CELSIUS + 55, CELSIUS + 10), fit=EACH
)

CASES = {
    f"{fluid}-{arrangement}": Case(changed(test, arrangement=arrangement))
    for fluid, test in {"water": WATER, "oil": OIL, "air": AIR}.items()
    for arrangement in ("parallel", "crossflow", "crossflow-hot-mixed", "shell-and-tube")
} | {
    "glycol": Case(GLYCOL),
    "helium": Case(HELIUM),
    "refrigerant": Case(REFRIGERANT),
    "glycol-wilson": Case(replace(GLYCOL, fit='model = "wilson"\nfix = { m = 0.66 }', wander=3)),
    "glycol-matched": Case(
        replace(GLYCOL, inlets=(CELSIUS + 26, CELSIUS + 20), thermometers=(0.1, 0.01), isothermal=True)
    ),
    "glycol-thermometer": Case(replace(GLYCOL, faults=(SensorFault("offset", "Tc_in", -0.3),)), "balance"),
    "glycol-sensor-drift": Case(replace(GLYCOL, faults=(SensorFault("drift", "Th_in", 0.5),)), "balance"),
    "glycol-heat-loss": Case(changed(GLYCOL, hot=replace(_plates, loss=30.0)), "balance"),
    "glycol-fouling": Case(replace(GLYCOL, fouling=6e-5, fit=f"{GLYCOL.fit}\ndrift = true"), "drift"),
    "refrigerant-flowmeter": Case(replace(REFRIGERANT, faults=(SensorFault("gain", "m_hot", -0.06),)), "balance"),
    "helium-axial": Case(replace(changed(HELIUM, axial=1.5), exchanger_keys='axial_conductance = "1.5 W/K ± 5 %"')),
    "helium-axial-unknown": Case(changed(HELIUM, axial=1.5), "axial-conduction", side=""),
    "crossflow-thermometer": Case(
        replace(changed(WATER, arrangement="crossflow"), faults=(SensorFault("offset", "Tc_out", 0.8),)), "balance"
    ),
    "shell-and-tube-flowmeter": Case(
        replace(changed(WATER, arrangement="shell-and-tube"), faults=(SensorFault("gain", "m_hot", 0.05),)), "balance"
    ),
}
