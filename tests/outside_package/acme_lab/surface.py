"""A surface from another package. Its entry point is `slot` in the group `labhx.surfaces`."""

from labhx.extend import Count, Dimension, Geometry, Surface, refuse


def geometry(*, gap, width, length, slots=1):
    """Dimensions arrive in SI, and may be arrays. The narrow edges of a slot are not counted."""
    return Geometry(
        hydraulic_diameter=2 * gap, flow_area=slots * gap * width, length=length, area=2 * slots * width * length
    )


def check(*, gap, width, **others):
    refuse(width < 10 * gap, "width is {}, but must be at least ten times the gap of {}.", width, gap)


SLOT = Surface(
    name="slot",
    description="Wide slots between flat plates.",
    keys={
        "gap": Dimension("The distance between two plates."),
        "width": Dimension("The width of a slot."),
        "length": Dimension("The length along the flow."),
        "slots": Count("The number of slots in parallel."),
    },
    geometry=geometry,
    check=check,
)
