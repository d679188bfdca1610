"""The kinds of doubt about a commissioning run."""

from labhx.core.findings import FindingKind

WEAK_RUN = FindingKind(
    "weak-commissioning",
    "A commissioning run has few readings, lacks some, was not steady, or scatters more than its sensors should.",
    "Repeat the run when the rig has settled, with ten readings or more.",
)
ODD_CORRECTION = FindingKind(
    "odd-correction",
    "A commissioning run gives a correction that is larger than the sensors and the rig explain. It is applied.",
    "Check that the rig was in the state that the run needs, and check the sensor.",
    "high",
)
BEYOND_RUN = FindingKind(
    "beyond-commissioning",
    "Points lie far outside the temperatures or the flows of a commissioning run, so its correction is extrapolated.",
    "Repeat the run over the range of the test.",
)
