"""Cross-corrugated plates (Kleemann's compact recuperator, 1979)."""

import numpy as np
from scipy.special import ellipe

from labhx.core.arrays import Real
from labhx.physics.geometry import Geometry
from labhx.physics.surfaces.surface import TOUCHING, Count, Dimension, Surface, refuse, together


def enlargement(depth: Real, wavelength: Real, developed_length: Real | None = None) -> Real:
    """Φ = Λ/λ. Without Λ the sheet's centre line is a sine of the pressing depth b = h − δ from trough to crest.

    Then Φ = (2/π)·E(−(π·b/λ)²), with the elliptic integral E(m).
    """
    if developed_length is not None:
        return developed_length / wavelength
    return 2 / np.pi * ellipe(-((np.pi * depth / wavelength) ** 2))


def corrugated_plates(
    *,
    wave_height: Real,
    wavelength: Real,
    thickness: Real,
    developed_length: Real | None = None,
    width: Real | None = None,
    length: Real | None = None,
    channels: int | None = None,
    plates: int | None = None,
) -> Geometry:
    """d_h = 2·(h/Φ − δ) at any crossing angle, and a channel's mean gap is h − Φ·δ."""
    phi = enlargement(wave_height - thickness, wavelength, developed_length)
    gap = wave_height - phi * thickness
    flow_area = None if width is None or channels is None else channels * width * gap
    area = None if width is None or length is None or plates is None else plates * width * length * phi
    return Geometry(2 * gap / phi, flow_area, length, area)


def check_plates(
    *,
    wave_height: Real,
    wavelength: Real,
    thickness: Real,
    developed_length: Real | None = None,
    width: Real | None = None,
    length: Real | None = None,
    channels: int | None = None,
    plates: int | None = None,
) -> None:
    if developed_length is not None:
        zigzag = np.hypot(wavelength, 2 * np.maximum(wave_height - thickness, 0))
        message = "developed_length is {}, but no wave of this height and wavelength is shorter than {}."
        refuse(developed_length * TOUCHING < zigzag, message, developed_length, zigzag)
    solid = thickness * enlargement(wave_height - thickness, wavelength, developed_length)
    message = "thickness is {}, which leaves no channel in a wave_height of {}. That height includes the sheet."
    refuse(solid >= wave_height, message, thickness, wave_height)
    together(width=width, channels=channels)
    if plates is not None:
        together(plates=plates, width=width, length=length)
    if plates is not None and channels is not None:
        least = max(2 * channels - 2, 1)
        message = f"plates is {plates}, but {channels} channels exchange heat through {least} to {2 * channels} plates."
        refuse(not least <= plates <= 2 * channels, f"{message} Count this side's channels, and no end plates.")


CORRUGATED_PLATES = Surface(
    name="corrugated-plates",
    description="One side of a stack of cross-corrugated (chevron) plates.",
    keys={
        "wave_height": Dimension("The height that one plate takes up in the stack: pressing depth plus thickness."),
        "wavelength": Dimension("The distance between two ridges, at right angles to them."),
        "thickness": Dimension("The thickness of the sheet."),
        "developed_length": Dimension(
            "One wave, flattened: the enlargement factor times the wavelength. Without it the wave is a sine."
        ),
        "width": Dimension("The width of a channel. With `channels` it gives the flow area."),
        "length": Dimension("The length along the flow. With `plates` and `width` it gives the heat-transfer area."),
        "channels": Count("The number of this side's channels in parallel, in one pass."),
        "plates": Count("The number of plates that have a stream on both faces."),
    },
    geometry=corrugated_plates,
    check=check_plates,
)
