"""Proof obligations, and the record of each thing that was checked."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from markets.outcome import AnyOutcome
from runtime.limits import Limits
from verify.smt import terms as smt
from verify.smt.terms import Bool, Lemma, Script

if TYPE_CHECKING:
    from verify.smt.prover import Prover


@dataclass(frozen=True)
class Check:
    """One thing that was checked, as a line of a report.

    Attributes:
        statement: What was to be shown.
        engine: What decided it, such as "z3", "cpsat" or "exact checker".
        verdict: "proved", "checked" (in every case up to a bound), "sampled", "refuted" or "unknown".
        seconds: How long that took.
        detail: What went wrong, or how the check fell short of a proof.
        obligation: The SMT-LIB text that Z3 answered, for a certificate.
        cause: For a refutation, the way in which the statement failed, in words that fit any input.
    """

    statement: str
    engine: str
    verdict: str
    seconds: float = 0.0
    detail: str = ""
    obligation: str | None = field(default=None, repr=False, compare=False)
    cause: str = field(default="", repr=False, compare=False)

    @property
    def passed(self) -> bool:
        """Whether the verdict is in the statement's favour, at any strength."""
        return self.verdict in ("proved", "checked", "sampled")

    def to_dict(self) -> dict[str, Any]:
        """The fields that `--json` prints."""
        fields = {"statement": self.statement, "engine": self.engine, "verdict": self.verdict}
        return {
            **fields,
            "seconds": round(self.seconds, 3),
            **({"detail": self.detail} if self.detail else {}),
        }


def timed(statement: str, engine: str, fault: Callable[[], str | None], success: str = "proved") -> Check:
    """Run a check that returns what is wrong, or None."""
    started = time.monotonic()
    found = fault()
    return Check(
        statement, engine, success if found is None else "refuted", time.monotonic() - started, found or ""
    )


@dataclass(frozen=True)
class Obligation:
    """The statement is true if the script and the goal cannot both hold.

    Lemmas should follow from the two, and only speed Z3 up. They are proved before they are used.
    """

    statement: str
    script: Script
    goal: Bool = True
    lemmas: Sequence[Lemma] = ()
    # Turns Z3's model, where the statement is false, into the outcome that shows it.
    read: "Callable[[Prover], AnyOutcome] | None" = None

    def discharge(self, limits: Limits) -> Iterator[Check]:
        """Have Z3 decide the statement, and yield the checks: that of the lemmas, if any, and its own."""
        yield from self.attempt(limits)[0]

    def attempt(self, limits: Limits) -> tuple[list[Check], "Prover"]:
        """Have Z3 decide the statement, and return the checks and the prover.

        The statement's own check is the last. If that is refuted, the prover holds a counterexample.
        """
        checks, prover, hint = self._with_lemmas(limits)
        started = time.monotonic()
        # A hint can only lead to a counterexample sooner. A proof never rests on it.
        answer = "sat" if hint and prover.check(limits, hint) == "sat" else prover.check(limits)
        verdict = {"unsat": "proved", "sat": "refuted", "unknown": "unknown"}[answer]
        text = prover.script.text(self.statement)
        return [*checks, Check(self.statement, "z3", verdict, time.monotonic() - started, "", text)], prover

    def prover(self, limits: Limits) -> "Prover":
        """A prover whose models are the counterexamples to the statement."""
        return self._with_lemmas(limits)[1]

    def _with_lemmas(self, limits: Limits) -> tuple[list[Check], "Prover", Bool | None]:
        """Prove the lemmas, and return their check, a prover that assumes them, and any hint from them."""
        from verify.smt.lemmas import prove_lemmas
        from verify.smt.prover import Prover

        started = time.monotonic()
        script = self.script.copy()
        checks = []
        script.require(self.goal)
        if not self.lemmas:
            return [], Prover(script), None
        proved = prove_lemmas(script, self.lemmas, limits)
        if proved.claims:
            statement = f"{len(proved.claims)} lemmas, used for the next statement"
            text = proved.denial.text(statement)
            checks.append(Check(statement, "z3", "proved", time.monotonic() - started, "", text))
            script.require(smt.all_of(proved.claims))
        return checks, Prover(script), proved.hint


def status_of(checks: Sequence[Check], finished: bool) -> str:
    """The status of a run with these checks: "certified", "refuted" or "unknown"."""
    if any(check.verdict == "refuted" for check in checks):
        return "refuted"
    return "certified" if finished and checks and all(check.passed for check in checks) else "unknown"
