"""A channel simulated forwards by integrating the flow equations, on CoolProp and scipy alone.

momentum  dp/dx + G² dv/dx = −ζ G² v/(2 d) − g·slope/v
energy    dh/dx + G² v dv/dx = q'/ṁ − g·slope
"""

from itertools import pairwise

import numpy as np
from CoolProp import CoolProp as cp
from scipy.integrate import solve_ivp

D, SECTION, LENGTH = 6.53e-3, 678e-6, 0.95
"""A bundle of seven rods in a round channel."""
START, END, HEATED_AREA = 0.14, 0.81, 0.165
GRAVITY = 9.80665


class Channel:
    """The flow from the inlet tap (x = 0) to the outlet tap. `zeta` is a number or a function of the local Re."""

    def __init__(self, fluid, flow, t_0, p, zeta, power=0.0, heated=(START, END), height=0.0):
        self.fluid, self.flux = cp.AbstractState("HEOS", fluid), flow / SECTION
        self.zeta = zeta if callable(zeta) else lambda reynolds: zeta
        self.slope = height / LENGTH
        t, h_0 = t_0, self.state(p, t_0)["h"]
        for _ in range(30):
            now = self.state(p, t)
            t -= (now["h"] + now["w"] ** 2 / 2 - h_0) / (now["cp"] + now["w"] ** 2 / t)
        self.inlet, self.pieces, y = self.state(p, t), [], [p, t]
        for a, b in pairwise(sorted({0.0, *heated, LENGTH})):
            gain = power / flow / (heated[1] - heated[0]) if heated[0] <= a < heated[1] else 0.0
            piece = solve_ivp(self.slopes, (a, b), y, "DOP853", args=(gain,), rtol=1e-10, atol=1e-9, dense_output=True)
            assert piece.success, "the channel chokes"
            self.pieces.append((b, piece.sol))
            y = piece.y[:, -1]
        self.outlet = self.state(*y)
        self.dp, self.t_0_out = p - y[0], y[1]
        for _ in range(10):
            now = self.state(y[0], self.t_0_out)
            self.t_0_out -= (now["h"] - self.outlet["h"] - self.outlet["w"] ** 2 / 2) / now["cp"]

    def state(self, p, t):
        f = self.fluid
        f.update(cp.PT_INPUTS, p, t)
        w = self.flux / f.rhomass()
        return {
            "p": p,
            "t": t,
            "rho": f.rhomass(),
            "h": f.hmass(),
            "cp": f.cpmass(),
            "k": f.conductivity(),
            "w": w,
            "Re": self.flux * D / f.viscosity(),
            "Pr": f.Prandtl(),
            "Mach": w / f.speed_sound(),
        }

    def slopes(self, x, y, gain):
        now, g2 = self.state(*y), self.flux**2
        v, partial = 1 / now["rho"], self.fluid.first_partial_deriv
        v_p, v_t = -(v**2) * partial(cp.iDmass, cp.iP, cp.iT), -(v**2) * partial(cp.iDmass, cp.iT, cp.iP)
        left = [[1 + g2 * v_p, g2 * v_t], [partial(cp.iHmass, cp.iP, cp.iT) + g2 * v * v_p, now["cp"] + g2 * v * v_t]]
        lift = GRAVITY * self.slope
        return np.linalg.solve(left, [-self.zeta(now["Re"]) * g2 * v / (2 * D) - lift / v, gain - lift])

    def at(self, x):
        return self.state(*next(solution for end, solution in self.pieces if x <= end)(x))

    def station(self, x, heat_flux, nusselt):
        """The local state with the wall's temperature, for Nu = nusselt(Re, Pr)."""
        now = self.at(x)
        now["Nu"] = nusselt(now["Re"], now["Pr"])
        now["alpha"] = now["Nu"] * now["k"] / D
        now["St"] = now["alpha"] / (self.flux * now["cp"])
        recovery = now["Pr"] ** (1 / 3) if now["rho"] < 300 else 0.0
        now["t_static"], now["t_adiabatic"] = now["t"], now["t"] + recovery * now["w"] ** 2 / (2 * now["cp"])
        now["t_wall"] = now["t_adiabatic"] + heat_flux / now["alpha"]
        return now
