"""Air along bundles of seven rods. The source gives St = C Re^−m Pr^−0.6, which is Nu = C Re^(1−m) Pr^0.4."""

from labhx.library.published.common import of_model

_SOURCE = "V. Casal and R. Waggott, KFK 806, Karlsruhe 1968"
_CHANNELS = ("round", "hexagon", "profiled")
_SURFACES = {
    # The exponent of Re in Nu, the scatter, and C in each channel. Ribs are named by height and pitch in mm.
    "smooth": (0.8, 0.10, (0.024, 0.026, 0.024)),
    "central": (0.8, 0.15, (0.016, 0.017)),
    "ribs-0.2-2": (0.8, 0.10, (0.036, 0.040, 0.040)),
    "ribs-0.1-1": (0.8, 0.10, (0.036, 0.040, 0.039)),
    "ribs-0.1-2": (0.8, 0.10, (0.035, 0.037, 0.038)),
    "ribs-0.05-1": (0.8, 0.10, (0.032, 0.036, 0.035)),
    "conical": (0.7, 0.10, (0.123, 0.121)),
    "wavy": (0.7, 0.10, (0.13, 0.126)),
}

LAWS = tuple(
    of_model(
        "nusselt",
        f"casal-{surface}-{channel}",
        source=_SOURCE,
        ranges={"Re": (4e4, 3e5), "Pr": (0.6, 0.8)},
        coefficients={"C_Nu": constant, "mu": exponent, "n": 0.4},
        accuracy=scatter,
        stated=surface not in ("central", "wavy"),
    )
    for surface, (exponent, scatter, constants) in _SURFACES.items()
    for channel, constant in zip(_CHANNELS, constants, strict=False)
)
