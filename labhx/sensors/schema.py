"""The keys of a rig file's channel that describe its sensor."""

from typing import Annotated, Literal

from pydantic import Field

from labhx.files.tomlfile import Strict


class Thermocouple(Strict):
    """A thermocouple, converted by the ITS-90 reference functions."""

    kind: Literal["thermocouple"]
    """Says that the sensor is a thermocouple."""
    type: Literal["B", "E", "J", "K", "N", "R", "S", "T"]
    """The thermocouple's letter."""
    grade: Literal[1, 2, 3, "1", "2", "3"] | None = Field(None, alias="class")
    """The tolerance class of IEC 60584-1, which counts where no certificate does."""
    cold_junction: str = "internal"
    """`"internal"` if the instrument sends a temperature. Otherwise the voltage is recorded, and this names the channel
    that measures the junction, or is a constant such as `"0 degC ± 0.05 K"`."""
    junction_uncertainty: str | None = None
    """The standard uncertainty of an internal cold junction, such as `"0.4 K"`."""


class Rtd(Strict):
    """A platinum resistance thermometer after IEC 60751, from −200 to 850 °C."""

    kind: Literal["rtd"]
    """Says that the sensor is a resistance thermometer."""
    type: Literal["Pt100", "Pt500", "Pt1000"] = "Pt100"
    """The sensor's type, which gives its resistance at 0 °C."""
    wires: Literal[2, 3, 4] = 4
    """The number of wires with which it is connected."""
    grade: Literal["AA", "A", "B", "C"] | None = Field(None, alias="class")
    """The tolerance class, which counts where no certificate does."""
    leads: str | None = None
    """With two wires, the resistance of both together, such as `"0.42 ohm ± 0.02 ohm"`."""


class Transmitter(Strict):
    """A transmitter with a current or voltage output."""

    kind: Literal["transmitter"]
    """Says that the sensor is a transmitter."""
    range: tuple[str, str]
    """The values at the lowest and at the highest signal, such as `["0 barg", "10 barg"]`."""
    signal: str = "4-20 mA"
    """The span of the signal, such as `"4-20 mA"`, `"0-10 V"` or `"-5 to 5 V"`."""
    shunt: str | None = None
    """The resistor over which a current is read as a voltage, such as `"250 ohm ± 0.05 %"`."""
    square_root: bool = False
    """Whether the value goes with the root of the signal, as a flow does with a Δp."""


class Pulse(Strict):
    """A meter that sends pulses, whose frequency is recorded."""

    kind: Literal["pulse"]
    """Says that the sensor sends pulses."""
    k_factor: str
    """The pulses per volume or mass, such as `"450 pulses/L ± 0.5 %"`."""
    up_to: str | None = None
    """The largest value expected, such as `"20 L/min"`, from which the instrument takes its range."""


class Shunt(Strict):
    """A current, measured by the voltage across a resistor."""

    kind: Literal["shunt"]
    """Says that the sensor is a shunt."""
    resistance: str
    """The shunt's resistance, such as `"0.001 ohm ± 0.25 %"`."""
    up_to: str | None = None
    """The largest value expected, such as `"50 A"`, from which the instrument takes its range."""


class Voltage(Strict):
    """A voltage, perhaps measured through a divider."""

    kind: Literal["voltage"]
    """Says that the channel measures a voltage."""
    divider: float | str | None = None
    """The voltage before the divider over that after it, such as `10` or `"10 ± 0.1 %"`. By default there is no
    divider."""
    up_to: str | None = None
    """The largest value expected, such as `"60 V"`, from which the instrument takes its range."""


class Direct(Strict):
    """A digital meter that sends its value as a number."""

    kind: Literal["direct"]
    """Says that the meter sends the value itself."""
    unit: str | None = None
    """The unit of the meter's number. The default is the channel's `unit`."""


class Sensing(Strict):
    """What a channel says of its sensor. Runs store it, so its keys are a stored format."""

    sensor: Annotated[Thermocouple | Rtd | Transmitter | Pulse | Shunt | Voltage | Direct, Field(discriminator="kind")]
    """The kind of sensor and its constants, which say how the raw signal becomes a value."""
    serial: str | None = Field(None, min_length=1, max_length=100)
    """The sensor's serial number, by which its certificates are found."""
    unit: str | None = None
    """The unit for display and export. The default is `degC`, the unit of a transmitter's range, `L/min`, `A` or
    `V`."""
    systematic: str | float | None = None
    """The standard uncertainty of an error that stays the same all through the test, such as the instrument's own. It
    adds to the certificate's."""
    limit: str | float | None = None
    """A data sheet's bound on such an error, taken as rectangular. It adds to the certificate's uncertainty."""
