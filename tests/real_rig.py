"""Simulated rigs on the cell model, which shares no code with the reduction."""

from dataclasses import replace

import labhx
from labhx.virtual.cells import Exchanger, Side
from labhx.virtual.cells.campaigns import SimulatedTest

EACH = 'model = "nusselt"\nside = "each"\nfix = { n = 0.4 }'
_WATER = Side("Water", 3e5, 3.6e-3, 7.2e-4, 0.29, 0.65, k=0.14)
_OIL = Side("INCOMP::T66", 3e5, 3.6e-3, 7.2e-4, 0.45, 0.6, k=0.14)
_AIR = Side("Air", 2e5, 1.24e-3, 54e-4, 0.11, 0.795)

WATER = SimulatedTest(Exchanger(_WATER, _WATER, 0.4, 9e-5), ((0.08, 0.36), (0.08, 0.36)), (343.15, 288.15))
OIL = replace(
    WATER,
    exchanger=Exchanger(_OIL, _WATER, 0.4, 9e-5),
    flows=((0.08, 0.6), (0.08, 0.36)),
    inlets=(353.15, 288.15),
    fit=EACH,
)
AIR = SimulatedTest(
    Exchanger(_AIR, _AIR, 1.05, 1e-5), ((0.012, 0.16), (0.012, 0.16)), (423.15, 294.15), plan="up-and-down"
)


def processed(folder, test, exact=True, **options):
    test.write(folder, exact=exact, **options)
    return labhx.process(folder / "campaign.toml")


def codes(result):
    return {finding.code for finding in result.findings}
