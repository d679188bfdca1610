"""An unsealed friction test beside its sealed one: the pack's share at each point, and the joint laws."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from labhx.campaign.analysis import Analysis, Bypass
from labhx.campaign.inputs.binder import Binder, Inputs
from labhx.campaign.inputs.inherited import check_same_geometry, inherit
from labhx.campaign.places import subject
from labhx.campaign.schema.fits import FitTable
from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.core.reduced import Reduced, blank
from labhx.fitting.bypass import SEALED, Parallel, Split
from labhx.fitting.drift import DRIFT
from labhx.fitting.result import Fit
from labhx.fitting.uncertainty import Uncertainty
from labhx.laws import Model, outside
from labhx.laws.builtin import MODELS
from labhx.physics.bypass import branch_reynolds, measured_share
from labhx.physics.geometry import Geometry
from labhx.uncertainty import Identity


@dataclass(frozen=True)
class Sealed:
    """What a `bypass` fit takes from the sealed campaign. Its inputs and results begin with `key`."""

    key: str
    analysis: Analysis
    fit: Fit
    parallel: Parallel
    coefficients: Callable[[Inputs], dict[str, Array]]

    def add_shares(self, inputs: Inputs, out: Reduced) -> None:
        reynolds, zeta, convention = out.values["Re"], out.values["zeta"], self.parallel.convention
        pack = {f"pack.{name}": value for name, value in self.coefficients(inputs).items()}
        share = measured_share(reynolds, zeta, self.parallel.pack_friction(pack), convention)
        reason = "ζ is above that of the sealed pack, which no gap can cause"
        share = out.reject(share, "impossible", ~(share < 1) & ~np.isnan(zeta + reynolds), reason)
        low, high = self.parallel.pack.range["Re"]
        beyond = outside(branch_reynolds(reynolds, share, convention), low, high)
        out.flag("extrapolated", beyond, f"the pack's law is taken beyond its range, Re {low:.4g} to {high:.4g}")
        own = {
            "zeta": blank(zeta, np.isnan(share)),
            "Re_gap": branch_reynolds(reynolds, 1 - share, convention),
            "zeta_gap": zeta / (1 - share) ** 2,
        }
        out.put(**{f"{self.key}.{name}": value for name, value in (own | pack).items()})
        out.values.setdefault("pack_share", share)

    def conclude(self, gap: Fit, binder: Binder) -> Bypass:
        """Join the gap's fit and the pack's law. Each source moves the coefficients of both."""
        clean = _at_start(gap)
        own, pack = clean.uncertainty, self.fit.uncertainty
        moves = {}
        for source in (source for source in binder.sources if not source.random):
            shifts = [float(source.shifts.get(f"{self.key}.{name}", 0.0)) for name in pack.order]
            moves[source.name] = np.r_[own.moves.get(source.name, np.zeros(len(own.order))), shifts]
        random = np.pad(own.random, (0, len(pack.order)))
        uncertainty = Uncertainty(
            order=(*own.order, *(f"pack.{name}" for name in pack.order)),
            logarithms=(*own.logarithms, *(f"pack.{name}" for name in pack.logarithms)),
            random=random,
            between_stations=0 * random,
            moves={name: move for name, move in moves.items() if move.any()},
            freedom=own.freedom,
            station_freedom=0,
            estimated={source.name: source.freedom for source in binder.sources if np.isfinite(source.freedom)},
            rectangular=frozenset(source.name for source in binder.sources if source.rectangular),
            identities={source.name: source.identity for source in binder.sources},
        )
        values = clean.values | {f"pack.{name}": value for name, value in self.fit.values.items()}
        return Bypass(Split(self.parallel, values, uncertainty, gap.range["Re"]), gap, self.fit)


def _at_start(fit: Fit) -> Fit:
    """The fit without its `drift`, which belongs to its test and not to its law."""
    if DRIFT in fit.law().values:
        return fit
    coefficients = {name: coefficient for name, coefficient in fit.coefficients.items() if name != DRIFT}
    return replace(fit, coefficients=coefficients, uncertainty=fit.uncertainty.without(DRIFT))


def bind_sealed(reduce: Callable[[Inputs], Reduced], geometry: Geometry, binder: Binder) -> Callable[[Inputs], Reduced]:
    """`reduce`, with what each `bypass` fit of the campaign needs."""
    for number, table in enumerate(binder.file.fit, 1):
        if (model := MODELS.get(table.model or "")) and model.scope == "gap":
            with subject(f"[[fit]] {number} sealed"):
                binder.sealed[number] = _bind(table, model, f"sealed {number}", geometry, binder)

    def run(inputs: Inputs) -> Reduced:
        out = reduce(inputs)
        if "zeta" in out.values:
            for sealed in binder.sealed.values():
                sealed.add_shares(inputs, out)
        return out

    return run


def _bind(table: FitTable, gap: Model, key: str, geometry: Geometry, binder: Binder) -> Sealed:
    if table.sealed is None:
        raise InputError('is missing. Name the sealed test, as in sealed = "../sealed/campaign.toml".')
    analysis = binder.campaign(table.sealed)
    laws = [fit for fit in analysis.fits.values() if len(fit.laws) == 1 and fit.law().response == "zeta"]
    if analysis.failures or not laws or laws[0].law().variables != ("Re",):
        problem = (
            " ".join(analysis.failures.values())
            or 'Give it a [[fit]] with model = "two-term" or "friction", or a formula for zeta in Re alone.'
        )
        raise InputError(f'names "{table.sealed}", which yields no friction law. {problem}')
    check_same_geometry(geometry, analysis, table.sealed, ("hydraulic_diameter", "flow_area", "length"))
    fit, convention = _at_start(laws[0]), table.reynolds or "branch"

    def shared(identity: Identity) -> bool:
        """Both tests have the same pack, and perhaps the same sensors."""
        return table.same_sensors or identity.kind == "constant"

    binder.finish()
    coefficients = inherit(binder, key, SEALED, fit.values, fit.uncertainty, shared)
    at = "each branch's own Re" if convention == "branch" else "the total flow's Re"
    binder.definitions[f"Bypass, {table.label}"] = f"gap and pack on the pack's geometry, at {at}"
    return Sealed(key, analysis, fit, Parallel(fit.law().plain(), convention, gap), coefficients)
