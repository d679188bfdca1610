"""Findings in words, for the terminal and for pages."""

from collections.abc import Iterator

from labhx.campaign.analysis import FIT_FAILED, Analysis
from labhx.core.findings import Finding


def sentence(finding: Finding) -> str:
    """A finding on one line, with the fit that it concerns and its remedy."""
    heading = f'Warning for the fit "{finding.fit}"' if finding.fit else "Warning"
    return f"{heading}: {finding.text} {finding.remedy}".rstrip()


def lines(analysis: Analysis) -> Iterator[str]:
    """What the terminal shows. A failed fit is an error in the campaign, and so begins with that file's name."""
    for finding in analysis.findings:
        yield f"{analysis.path.name}: {finding}" if finding.code == FIT_FAILED.code else sentence(finding)
