"""Rod bundles in axial flow, with d_h = 4·volume/surface as in Casal and Waggott, KFK 806, 1968."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from labhx.core.arrays import Real
from labhx.physics.geometry import Geometry, prism
from labhx.physics.surfaces.surface import TOUCHING, Choice, Count, Dimension, Surface, refuse, together

Channel = Literal["round", "hexagon"]


def rod_bundle(
    *,
    rods: int,
    rod_diameter: Real,
    pitch: Real,
    channel: Channel,
    channel_width: Real,
    length: Real | None = None,
    wires: int | None = None,
    wire_diameter: Real | None = None,
    wire_pitch: Real | None = None,
    rib_height: Real | None = None,
    rib_width: Real | None = None,
    rib_pitch: Real | None = None,
) -> Geometry:
    """Channel, rods, ribs and wires are wetted, and rods and ribs transfer heat. A wire is a helix."""
    perimeter = {"round": math.pi, "hexagon": 2 * math.sqrt(3)}[channel] * channel_width
    solid, skin = math.pi / 4 * rod_diameter**2, math.pi * rod_diameter
    if rib_height is not None and rib_width is not None and rib_pitch is not None:
        flank, grooved = math.pi * rib_height * (rod_diameter - rib_height), 1 - rib_width / rib_pitch
        solid = solid - flank * grooved
        skin = skin - 2 * math.pi * rib_height * grooved + 2 * flank / rib_pitch
    section, wetted = perimeter * channel_width / 4 - rods * solid, perimeter + rods * skin
    if wires is not None and wire_diameter is not None and wire_pitch is not None:
        wire = wires * np.hypot(1, math.pi * (rod_diameter + wire_diameter) / wire_pitch)
        section, wetted = section - wire * math.pi / 4 * wire_diameter**2, wetted + wire * math.pi * wire_diameter
    return replace(prism(section, wetted, rods * skin, length), rib_height=rib_height)


def check_bundle(
    *,
    rods: int,
    rod_diameter: Real,
    pitch: Real,
    channel: Channel,
    channel_width: Real,
    length: Real | None = None,
    wires: int | None = None,
    wire_diameter: Real | None = None,
    wire_pitch: Real | None = None,
    rib_height: Real | None = None,
    rib_width: Real | None = None,
    rib_pitch: Real | None = None,
) -> None:
    rings = round((math.sqrt(12 * rods - 3) - 3) / 6)
    message = f"rods is {rods}, but full rings around a central rod make 7, 19, 37, 61, … rods."
    other = 'For another bundle, give the stream its "hydraulic_diameter" and "flow_area".'
    refuse(rings < 1 or rods != 1 + 3 * rings * (rings + 1), f"{message} {other}")
    refuse(pitch * TOUCHING < rod_diameter, "pitch is {}, so rods of {} overlap.", pitch, rod_diameter)
    together(wires=wires, wire_diameter=wire_diameter, wire_pitch=wire_pitch)
    together(rib_height=rib_height, rib_width=rib_width, rib_pitch=rib_pitch)
    needed = {"round": 2, "hexagon": math.sqrt(3)}[channel] * rings * pitch + rod_diameter
    if wires is not None and wire_diameter is not None and wire_pitch is not None:
        message = "wire_diameter is {}, but the gap between the rods is {}."
        refuse(rod_diameter + wire_diameter > pitch * TOUCHING, message, wire_diameter, pitch - rod_diameter)
        message = f"wire_pitch is {{}}, too short for {wires} wires of {{}} on {rods} rods. Give the lead of one turn."
        refuse(wire_pitch * rods <= 2 * wires * wire_diameter, message, wire_pitch, wire_diameter)
        needed = needed + 2 * wire_diameter
    message = f"channel_width is {{}}, but the rods{' and their wires' if wires else ''} need {{}}."
    refuse(channel_width * TOUCHING < needed, message, channel_width, needed)
    if rib_height is not None and rib_width is not None and rib_pitch is not None:
        message = "rib_width is {}, which leaves no groove at a rib_pitch of {}."
        refuse(rib_width >= rib_pitch, message, rib_width, rib_pitch)
        message = "rib_height is {}, which leaves no core in a rod_diameter of {}."
        refuse(2 * rib_height >= rod_diameter, message, rib_height, rod_diameter)
    if wires is not None:
        free = rod_bundle(
            rods=rods,
            rod_diameter=rod_diameter,
            pitch=pitch,
            channel=channel,
            channel_width=channel_width,
            wires=wires,
            wire_diameter=wire_diameter,
            wire_pitch=wire_pitch,
        ).flow_area
        refuse(free is not None and free <= 0, f"wires is {wires}, and so many would fill the channel.")


ROD_BUNDLE = Surface(
    name="rod-bundle",
    description="Axial flow along rods on a triangular lattice.",
    keys={
        "rods": Count("The number of rods, in full rings around a central one: 7, 19, 37, 61 and so on."),
        "rod_diameter": Dimension("The diameter of a rod, over the ribs' tips if it has ribs."),
        "pitch": Dimension("The distance between the rods' centres. It only decides whether the rods fit."),
        "channel": Choice("The shape of the channel around the bundle.", ("round", "hexagon")),
        "channel_width": Dimension("The diameter of a round channel, or a hexagon's width across flats."),
        "length": Dimension("The length along the flow. Without it there is no heat-transfer area."),
        "wires": Count("The number of spacer wires in the whole bundle."),
        "wire_diameter": Dimension("The diameter of a wire. The channel must leave room for it around the outer rods."),
        "wire_pitch": Dimension("The lead of one turn of a wire."),
        "rib_height": Dimension("The height of the ribs, which are rectangular rings around every rod."),
        "rib_width": Dimension("The width of a rib along the rod."),
        "rib_pitch": Dimension("The distance from one rib to the next, centre to centre."),
    },
    geometry=rod_bundle,
    check=check_bundle,
)
