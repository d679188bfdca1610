"""A method: the thermal resistance of a heat sink against the speed of the air."""

from labhx.extend import (
    Binder,
    Bound,
    CampaignFile,
    FlagKind,
    Method,
    Plot,
    Power,
    Quantity,
    Reduced,
    Strict,
    Temperature,
    Velocity,
    against,
)


class SinkTable(Strict):
    power: Power
    """The heat that the sink gives off."""
    t_base: Temperature
    """The temperature of its base."""
    t_air: Temperature
    """The temperature of the air upstream."""
    speed: Velocity
    """The speed of that air."""


class HeatSinkFile(CampaignFile):
    sink: SinkTable


def reduce(power, t_base, t_air, speed) -> Reduced:
    """R_th = (T_base − T_air)/P. All values are arrays in SI; labhx adds the uncertainties."""
    out = Reduced()
    power = out.reject(power, "impossible", power <= 0, "the heater is off")
    out.flag("small-rise", t_base - t_air < 5, "the base is less than 5 K warmer than the air")
    out.put(R_th=(t_base - t_air) / power, speed=speed, Q=power)
    return out


def bind(file: HeatSinkFile, binder: Binder) -> Bound:
    values = {key: binder.key(file.sink, key, "[sink]") for key in SinkTable.model_fields}
    return Bound(lambda inputs: reduce(**{key: value(inputs) for key, value in values.items()}))


def panels(analysis):
    return against(analysis, "speed", "R_th")


HEAT_SINK = Method(
    name="heat-sink",
    purpose="Heat sinks in a stream of air.",
    file=HeatSinkFile,
    bind=bind,
    quantities={
        "R_th": Quantity("K/W", "Rₜₕ", "thermal resistance from the base to the air"),
        "speed": Quantity("m/s", "w", "speed of the air upstream"),
    },
    flags=[FlagKind("small-rise", "The base is barely warmer than the air.", "Raise the heater's power.")],
    figures=[Plot("sink", "Resistance of the sink", panels, "Error bars are 95 % intervals.")],
)
