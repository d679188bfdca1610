"""Simulated campaigns of the cell model, with sensor errors and faults, and how well a fit of one holds the true law.

test = SimulatedTest(exchanger, flows=((0.08, 0.36), (0.08, 0.36)), inlets=(343.15, 288.15))
true = test.write(folder, seed=1)
error, half_width = test.band(true, labhx.process(folder / "campaign.toml").fits["heat"])
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from labhx.core.arrays import Array
from labhx.fitting.result import Fit
from labhx.virtual.cells.exchanger import Exchanger, Side
from labhx.virtual.cells.solver import solve
from labhx.virtual.cells.tables import Table

FLOWS, TEMPERATURES = ("m_hot", "m_cold"), ("Th_in", "Th_out", "Tc_in", "Tc_out")
ISOTHERMAL_READINGS = 20
Readings = Mapping[str, Array]
"""By column, in kg/s and K."""


class SensorFault(NamedTuple):
    """`size` is in K for an "offset", a share for a "gain", and in K at the last point for a "drift"."""

    cause: Literal["offset", "gain", "drift"]
    column: str
    size: float

    def error(self, true: Array) -> Array:
        pattern = {"offset": np.ones_like(true), "gain": true, "drift": np.linspace(0, 1, len(true))}
        return self.size * pattern[self.cause]


@dataclass(frozen=True)
class SimulatedTest:
    """The campaign file declares the sensors' accuracy and the geometry. It is silent on faults, fouling, heat loss
    and axial conduction, unless `exchanger_keys` names them."""

    exchanger: Exchanger
    flows: tuple[tuple[float, float], tuple[float, float]]
    """The lowest and the highest flow of the hot side, and of the cold side."""
    inlets: tuple[float, float]
    plan: Literal["grid", "up", "up-and-down"] = "grid"
    """`levels`² points: every pair of flows in random order, or both flows changed together."""
    levels: int = 4
    wander: float = 0.5
    """K. Each point's inlets lie within this of `inlets`."""
    thermometers: tuple[float, float] = (0.05, 0.02)
    """The systematic and the random standard uncertainty, in K."""
    flowmeters: tuple[float, float] = (0.005, 0.003)
    """The same, as shares of the reading."""
    faults: tuple[SensorFault, ...] = ()
    fouling: float = 0.0
    """K/W at the last point. It grows evenly from none at the first."""
    isothermal: bool = False
    """Whether the campaign has an isothermal run."""
    fit: str = 'model = "nusselt"\nside = "both"\nfix = { n = 0.4 }'
    """The keys of the fit, whose name is "heat"."""
    exchanger_keys: str = ""
    cells: int = 6

    def true_readings(self, rng: np.random.Generator) -> Readings:
        count = self.levels**2
        if self.plan == "grid":
            steps = np.linspace(0, 1, self.levels)
            shares = rng.permutation([(hot, cold) for hot in steps for cold in steps]).T
        else:
            rising = np.linspace(0, 1, count)
            shares = np.array([rising if self.plan == "up" else np.append(rising[::2], rising[1::2][::-1])] * 2)
        flows = [low * (high / low) ** share for (low, high), share in zip(self.flows, shares, strict=True)]
        inlets = [inlet + rng.uniform(-self.wander, self.wander, count) for inlet in self.inlets]
        hot, cold = solve(self.exchanger, flows, inlets, np.linspace(0, self.fouling, count), self.cells)
        values = *flows, inlets[0], hot.temperature, inlets[1], cold.temperature
        return dict(zip(FLOWS + TEMPERATURES, values, strict=True))

    def write(self, folder: Path, seed: int | Sequence[int] = 0, *, format: int = 2, exact: bool = False) -> Readings:
        """Write `campaign.toml` and its data, and return the true readings. With `exact`, only the faults err."""
        rng = np.random.default_rng(seed)
        true = self.true_readings(rng)
        biases = dict(zip(true, rng.standard_normal(len(true)), strict=True))

        def read(column: str, values: Array, faults: Sequence[SensorFault]) -> Array:
            systematic, random = self.flowmeters if column in FLOWS else self.thermometers
            error = 0.0 if exact else systematic * biases[column] + random * rng.standard_normal(len(values))
            wrong = sum(fault.error(values) for fault in faults if fault.column == column)
            return values + error * (values if column in FLOWS else 1.0) + wrong

        tables = {"points.csv": {column: read(column, values, self.faults) for column, values in true.items()}}
        if self.isothermal:
            bath = np.full(ISOTHERMAL_READINGS, self.inlets[1])
            offsets = [fault for fault in self.faults if fault.cause == "offset"]
            tables["isothermal.csv"] = {column: read(column, bath, offsets) for column in TEMPERATURES}
        folder.mkdir(parents=True, exist_ok=True)
        for name, columns in tables.items():
            pd.DataFrame(columns).to_csv(folder / name, index=False, float_format="%.9g")
        (folder / "campaign.toml").write_text(self.text(format), encoding="utf-8")
        return true

    def text(self, format: int = 2) -> str:
        exchanger = self.exchanger
        lines = [f"format = {format}", 'method = "two-stream"', "simulated = true", "[data]", 'files = ["points.csv"]']
        if self.isothermal:
            lines += ["[commissioning]", 'isothermal = "isothermal.csv"']
        lines.append("[columns]")
        for column in FLOWS:
            systematic, random = (f"{100 * share:g} %" for share in self.flowmeters)
            lines.append(f'{column} = {{ unit = "kg/s", systematic = "{systematic}", random = "{random}" }}')
        for column in TEMPERATURES:
            systematic, random = (f"{kelvins:g} K" for kelvins in self.thermometers)
            lines.append(f'{column} = {{ unit = "K", systematic = "{systematic}", random = "{random}" }}')
        lines += ["[exchanger]", f'arrangement = "{exchanger.arrangement}"', f'area = "{exchanger.area:.9g} m^2"']
        if not self._wilson:
            lines.append(f'wall_resistance = "{exchanger.wall:.9g} K/W"')
        if exchanger.hot.loss or exchanger.cold.loss:
            lines.append(f'ambient_temperature = "{exchanger.ambient:g} K"')
        lines.append(self.exchanger_keys)
        for name, side in (("hot", exchanger.hot), ("cold", exchanger.cold)):
            lines += [f"[{name}]", f'fluid = "{side.fluid}"', f'pressure = "{side.pressure:.9g} Pa"']
            lines += [f'flow = "m_{name}"', f't_in = "T{name[0]}_in"', f't_out = "T{name[0]}_out"']
            if not self._wilson:
                lines += [f'hydraulic_diameter = "{side.diameter:.9g} m"', f'flow_area = "{side.flow_area:.9g} m^2"']
        return "\n".join([*lines, "[[fit]]", 'name = "heat"', self.fit, ""])

    @property
    def _wilson(self) -> bool:
        return '"wilson"' in self.fit

    def band(self, true: Readings, fit: Fit, side: str = "hot") -> tuple[Array, Array]:
        """ln(fitted/true) of a side's law, and the half-width of its 95 % band, at the lowest, middle and highest Re.

        Nu is compared at the side's mean Pr and a viscosity ratio of 1. A Wilson fit is judged by the side's film
        resistance at its mean temperature.
        """
        one: Side = getattr(self.exchanger, side)
        flow, t = true[f"m_{side}"], (true[f"T{side[0]}_in"] + true[f"T{side[0]}_out"]) / 2
        table = Table(one.fluid, one.pressure, t.mean(), t.min(), t.max())
        if self._wilson:
            flows, mean = np.geomspace(flow.min(), flow.max(), 3), np.full(3, t.mean())
            law = 1 / (one.alpha(table, flows, mean, mean) * self.exchanger.area)
            return _compared(fit, {f"C_{side}": np.ones(3), "m": -np.log(flows)}, law)
        reynolds = one.reynolds(flow, table.viscosity(t))
        re = np.geomspace(reynolds.min(), reynolds.max(), 3)
        pr = np.full(3, np.exp(np.log(table.viscosity(t) * table.cp(t) / table.conductivity(t)).mean()))
        end = f"_{side}" if fit.side == "each" else ""
        slopes = {f"C_Nu{end}": np.ones(3), f"mu{end}": np.log(re), f"n{end}": np.log(pr)}
        return _compared(fit, slopes, one.C_Nu * re**one.mu * pr**one.n)


def _compared(fit: Fit, slopes: Mapping[str, Array], true: Array) -> tuple[Array, Array]:
    """`slopes` are those of the law's logarithm: with the logarithm of its prefactor first, then with its exponents."""
    prefactor, *exponents = slopes
    fitted = np.log(fit[prefactor].value) + sum(fit[name].value * slopes[name] for name in exponents)
    order, covariance = fit.uncertainty.order, fit.uncertainty.covariance
    gradient = np.array([slopes.get(name, np.zeros(3)) for name in order])
    variance = np.einsum("ip,ij,jp->p", gradient, covariance, gradient)
    own = covariance[order.index(prefactor), order.index(prefactor)]
    return fitted - np.log(true), np.log(fit[prefactor].high / fit[prefactor].low) / 2 * np.sqrt(variance / own)
