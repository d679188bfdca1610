"""A stream's temperatures, as read or corrected for their probe's radiation. See docs/how-to/meters.md."""

from typing import Annotated, Literal, TypeAlias

import numpy as np
from pydantic import BaseModel, Tag

from labhx.campaign.inputs.binder import Binder, Getter, Inputs
from labhx.campaign.inputs.value_or_table import AsList, AsNumber, AsText, AsTraverse, reject_where, value_or_table
from labhx.campaign.places import key_place
from labhx.campaign.schema.values import FilmCoefficient, Length, Measure, Number, Temperature, Velocity
from labhx.core.arrays import Array
from labhx.core.errors import InputError
from labhx.core.reduced import blank
from labhx.files.tomlfile import Strict
from labhx.physics.bodies import REYNOLDS_RANGE, Shape, body_nusselt, overflow_length
from labhx.physics.fluids import Fluid, Phase
from labhx.physics.probes import radiation_error, shield_temperature

_ALPHA_UNCERTAINTY = "20 %"


class ShieldTable(Strict):
    """A thin tube round a probe, with the gas on both of its faces."""

    emissivity: Number
    """The shield's emissivity, from 0 to 1."""
    alpha: FilmCoefficient | None = None
    """The shield's film coefficient, if it is known."""
    length: Length | None = None
    """The shield's length along the flow, from which its film coefficient follows if `alpha` is not given."""


class ProbeTable(Strict):
    """A gas temperature, corrected for the radiation between its probe and the walls."""

    probe: Temperature
    """The probe's reading."""
    emissivity: Number
    """The probe's emissivity, from 0 to 1."""
    surroundings: Temperature
    """The temperature of the walls that the probe sees."""
    alpha: FilmCoefficient | None = None
    """The probe's film coefficient, if it is known. Otherwise it follows from `shape`, `diameter` and `velocity`."""
    shape: Literal["sphere", "cylinder"] | None = None
    """The probe's shape. A cylinder lies across the flow."""
    diameter: Length | None = None
    """The probe's diameter."""
    velocity: Velocity | None = None
    """The gas's velocity at the probe."""
    alpha_uncertainty: str | None = None
    """The standard uncertainty of a computed film coefficient. The default, `"20 %"`, is an assumption."""
    shield: ShieldTable | None = None
    """A radiation shield round the probe."""


TemperatureSpec: TypeAlias = Annotated[
    AsText | AsNumber | AsList | AsTraverse | Annotated[ProbeTable, Tag("table")],
    value_or_table(ProbeTable),
    Measure("temperature"),
]


def bind_stream_temperature(
    table: BaseModel, key: str, place: str, binder: Binder, fluid: Fluid, pressure: Getter
) -> Getter | None:
    """The temperature `key` of the stream's table at `place`, or None if the table does not give it."""
    if isinstance(probe := getattr(table, key), ProbeTable):
        return _bind_probe(probe, key_place(place, key), binder, fluid, pressure)
    return binder.optional_key(table, key, place)


def _bind_probe(spec: ProbeTable, place: str, binder: Binder, fluid: Fluid, pressure: Getter) -> Getter:
    _check_keys(spec, place)
    reading, surroundings = binder.key(spec, "probe", place), binder.key(spec, "surroundings", place)
    surfaces = _ProbeSurfaces(spec, place, binder, fluid, reading, pressure)
    emissivity, alpha, words = surfaces.bind(spec, place, spec.shape or "sphere", "diameter")
    shield = None
    if spec.shield:
        *shield, shield_words = surfaces.bind(spec.shield, f"{place}.shield", "plate", "length")
        words += f"; in a shield of {shield_words}"

    def gas(inputs: Inputs) -> Array:
        t, seen, surface = reading(inputs), surroundings(inputs), (emissivity(inputs), alpha(inputs))
        if shield:
            seen = shield_temperature(t, seen, *surface, shield[0](inputs), shield[1](inputs))
        return t + radiation_error(t, seen, *surface)

    t, corrected = reading(binder.inputs), gas(binder.inputs)
    liquid = fluid.phase(t, pressure(binder.inputs)) == Phase.LIQUID
    binder.screening.flag("impossible", liquid, f"{place}: the radiation correction is for a gas, and this is a liquid")
    reason = f"{place}: corrected for radiation, it is below absolute zero. Check alpha and surroundings"
    binder.screening.flag("impossible", corrected <= 0, reason)
    wrong = liquid | (corrected <= 0)
    if (sizes := np.extract(np.isfinite(corrected) & ~wrong, np.broadcast_to(corrected - t, wrong.shape))).size:
        words += f"; it adds {sizes.min():.3g} to {sizes.max():.3g} K"
    binder.definitions[f"Radiation correction of {place}"] = (
        f"{reading.text}, with surroundings at {surroundings.text}; {words}"
    )
    return lambda inputs: blank(gas(inputs), wrong)


def _check_keys(table: ProbeTable, place: str) -> None:
    """Each film coefficient is either given or computed, and no key goes unused."""
    shield = table.shield
    if shield and (shield.alpha is None) == (shield.length is None):
        raise InputError(f'{place}.shield needs either "alpha" or its "length" along the flow.')
    needed = ["shape", "diameter", "velocity"] if table.alpha is None else []
    if lacking := [key for key in needed if getattr(table, key) is None]:
        raise InputError(f'{place} needs "alpha", or else "shape", "diameter" and "velocity". It lacks "{lacking[0]}".')
    if shield and shield.length is not None:
        if table.velocity is None:
            raise InputError(f'{place} needs "velocity", from which the alpha of its shield follows.')
        needed.append("velocity")
    for key in ("shape", "diameter", "velocity", "alpha_uncertainty"):
        used = key in needed or (key == "alpha_uncertainty" and needed)
        if getattr(table, key) is not None and not used:
            raise InputError(f'{place} has both "alpha" and "{key}", which serves to compute it. Keep one.')


class _ProbeSurfaces:
    """Binds the surfaces of one probe. Computed film coefficients take the gas's properties at the probe's reading."""

    def __init__(
        self, table: ProbeTable, place: str, binder: Binder, fluid: Fluid, reading: Getter, pressure: Getter
    ) -> None:
        self._binder, self._fluid, self._reading, self._pressure = binder, fluid, reading, pressure
        self._place, self._uncertainty = place, table.alpha_uncertainty or _ALPHA_UNCERTAINTY
        self._velocity = binder.optional_key(table, "velocity", place)

    def bind(self, table: ProbeTable | ShieldTable, place: str, shape: Shape, key: str) -> tuple[Getter, Getter, str]:
        """The emissivity and film coefficient of the probe or its shield, and both in words. `key` holds its size."""
        binder = self._binder
        stated = binder.key(table, "emissivity", place)
        e = stated(binder.inputs)
        emissivity = reject_where(stated, (e < 0) | (e > 1), f"{place}.emissivity", "must lie between 0 and 1", binder)
        if table.alpha is not None:
            alpha = binder.key(table, "alpha", place)
            return emissivity, alpha, f"emissivity {stated.text}, α {alpha.text}"
        assert self._velocity is not None
        size = binder.key(table, key, place)
        words = f"α ± {self._uncertainty} of a {shape} of {size.text} at {self._velocity.text} (Gnielinski)"
        return emissivity, self._computed(shape, size, place), f"emissivity {stated.text}, {words}"

    def _computed(self, shape: Shape, size: Getter, place: str) -> Getter:
        binder, given = self._binder, self._velocity
        assert given is not None
        velocity = reject_where(
            given, given(binder.inputs) <= 0, f"{self._place}.velocity", "must be above zero", binder
        )
        factor = binder.factor(f"α of a probe's {shape}", self._uncertainty, f"{self._place}.alpha_uncertainty", "law")

        def film(inputs: Inputs) -> tuple[Array, Array]:
            state = self._fluid.state(self._reading(inputs), self._pressure(inputs))
            length = overflow_length(shape, size(inputs))
            reynolds = velocity(inputs) * length * state.density / state.viscosity
            return factor(inputs) * body_nusselt(shape, reynolds, state.prandtl) * state.conductivity / length, reynolds

        alpha, reynolds = film(binder.inputs)
        known = ~np.isnan(sum(part(binder.inputs) for part in (self._reading, self._pressure, size, velocity)))
        reason = f'{place}: the properties of {self._fluid.name} and the velocity yield no α here. Give "alpha"'
        binder.screening.flag("out-of-range", known & np.isnan(alpha), reason)
        low, high = REYNOLDS_RANGE
        reason = f"{place}: Re is outside {low:g} to {high:g}, the range of the formula for its α"
        binder.screening.flag("extrapolated", (reynolds < low) | (reynolds > high), reason)
        return lambda inputs: film(inputs)[0]
