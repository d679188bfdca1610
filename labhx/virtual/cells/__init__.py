"""A two-stream exchanger computed forwards, cell by cell. It shares the fluid properties with the reduction, and
nothing else, so that each can check the other.

    water = Side("Water", 3e5, diameter=3.6e-3, flow_area=7.2e-4, C_Nu=0.29, mu=0.65, k=0.14)
    hot, cold = solve(Exchanger(water, water, area=0.4), flows=(0.2, [0.1, 0.3]), inlets=(343.15, 288.15))
    hot.temperature, cold.duty
"""

from labhx.virtual.cells.exchanger import Exchanger, Side
from labhx.virtual.cells.solver import Outlet, solve

__all__ = ["Exchanger", "Outlet", "Side", "solve"]
