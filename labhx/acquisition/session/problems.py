"""What keeps a session's points or results from appearing. None of it ends the recording."""

from collections.abc import Callable

from labhx.core.errors import InputError
from labhx.core.findings import Finding, FindingKind

NO_POINT = "No point is taken"
NO_RESULTS = "The points have no results"
NO_EARLIER = "Earlier points are missing"
NO_PRESENT = "No present values"

LIVE_RESULTS_MISSING = FindingKind(
    "live-results-missing",
    "During a recording, points or results cannot be shown, for instance because the campaign has a mistake.",
    "Mend what the message names. The recording goes on, and the run can be processed afterwards.",
)


class Problems:
    """The present reason, if there is one, for each of the four things that can be missing."""

    def __init__(self) -> None:
        self.reasons = dict.fromkeys((NO_POINT, NO_RESULTS, NO_EARLIER, NO_PRESENT), "")

    def first(self) -> Finding | None:
        texts = (f"{what}: {why}" for what, why in self.reasons.items() if why)
        return next(map(LIVE_RESULTS_MISSING.finding, texts), None)

    def attempt(self, what: str, job: Callable[[], None]) -> bool:
        """Run the job, keep its failure as the reason for `what`, and return whether it succeeded."""
        try:
            job()
        except InputError as error:
            self.reasons[what] = " ".join(str(error).splitlines()[:3])
        except Exception as error:  # A fault in labhx must not end a test either.
            self.reasons[what] = f"labhx failed ({type(error).__name__}: {error})."
        else:
            self.reasons[what] = ""
        return not self.reasons[what]
