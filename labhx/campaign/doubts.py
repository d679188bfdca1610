"""The kinds of doubt that many tables of a campaign can raise."""

from labhx.core.findings import FindingKind

UNUSED_KEY = FindingKind(
    "unused-key",
    "A key is valid, but has no effect on any result.",
    "Add what the key needs in order to act, or remove it.",
)
UNUSUAL_VALUE = FindingKind(
    "unusual-value",
    "A value is unusual for a real rig, or does not fit another one. It is used as it was given.",
    "Check the value, its sign and its unit.",
)
