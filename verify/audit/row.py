"""One row of the audit: a claim, and what its tests found."""

from dataclasses import dataclass

from runtime.errors import InputError, InternalError
from runtime.limits import Limits
from verify.audit.claim import Claim, Trial
from verify.evidence import Check
from verify.user_code import describe_failure

KINDS = {
    "proved": "proved",
    "checked": "checked in full",
    "sampled": "sampled",
    "refuted": "refuted",
    "unknown": "undecided",
}


def run_tests(claim: Claim, limits: Limits) -> list[Trial]:
    """Run the claim's tests, up to the first that refutes it, and return their trials in order."""
    trials: list[Trial] = []
    # The test of an algorithm is listed last, and is the quickest to fail.
    for test in reversed(claim.tests):
        if any(trial.check.verdict == "refuted" for trial in trials):
            break
        try:
            trials[:0] = test(limits)
        # An algorithm that crashes, or returns something that is no outcome, has shown nothing.
        except (InputError, InternalError, ArithmeticError, LookupError, AssertionError) as error:
            trials.insert(
                0,
                Trial(Check("the test ran to its end", "python", "unknown", detail=describe_failure(error))),
            )
    return trials


@dataclass(frozen=True)
class Row:
    """A `claim` of the paper, with its `id`, `title` and `statement`, and what its tests found.

    Each of the `trials` has a `check`. There are none if the time ran out first.
    """

    claim: Claim
    trials: tuple[Trial, ...] = ()

    @property
    def status(self) -> str:
        """It is "holds", within the bounds that the evidence states; "refuted", "not-found" or "unknown"."""
        verdicts = {trial.check.verdict for trial in self.trials}
        if "refuted" in verdicts:
            return "refuted"
        if not verdicts or "unknown" in verdicts:
            return "unknown"
        covered = any(trial.conclusive and trial.check.verdict != "sampled" for trial in self.trials)
        return "holds" if covered else "not-found"

    @property
    def evidence(self) -> list[str]:
        """A sentence for each trial, which says what it covered."""
        lines = []
        for check in (trial.check for trial in self.trials):
            detail = f" ({check.detail})" if check.detail else ""
            lines.append(f"{KINDS[check.verdict].capitalize()}: {check.statement}{detail}.")
        return lines or ["Undecided: the time ran out."]

    @property
    def refutation(self) -> Trial | None:
        """The trial that refutes the claim, if any."""
        return next((trial for trial in self.trials if trial.check.verdict == "refuted"), None)

    @property
    def command(self) -> str:
        """The command line that tests this claim alone."""
        return f"preselect audit --only {self.claim.id}"
