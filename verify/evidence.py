"""Proof obligations, and the record of each thing that was checked."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from markets.budget import Budget
from verify import smt
from verify.smt import Bool, Script


@dataclass(frozen=True)
class Check:
    """`verdict` is proved, checked (every case up to a bound), sampled, refuted or unknown."""

    statement: str
    engine: str
    verdict: str
    seconds: float = 0.0
    detail: str = ""
    # The SMT-LIB text that Z3 answered, for a certificate.
    obligation: str | None = field(default=None, repr=False, compare=False)

    @property
    def passed(self) -> bool:
        return self.verdict in ("proved", "checked", "sampled")

    def to_dict(self) -> dict[str, Any]:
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
    """The statement is true if the script is unsatisfiable.

    Lemmas follow from the script and only speed Z3 up. They are proved before they are used.
    `goal` is the part of the question that the lemmas do not need.
    """

    statement: str
    script: Script
    goal: Bool = True
    lemmas: Sequence[Bool] = ()

    def discharge(self, budget: Budget) -> Iterator[Check]:
        script = self.script.copy()
        if lemmas := [lemma for lemma in self.lemmas if lemma is not True]:
            denial = self.script.copy()
            denial.require(smt.negation(smt.all_of(lemmas)))
            check = _ask(f"{len(lemmas)} lemmas towards: {self.statement}", denial, budget)
            # A lemma that fails says nothing about the statement, so Z3 must do without.
            if check.passed:
                yield check
                for lemma in lemmas:
                    script.require(lemma)
        script.require(self.goal)
        yield _ask(self.statement, script, budget)


def _ask(statement: str, script: Script, budget: Budget) -> Check:
    from verify.prover import Prover

    started = time.monotonic()
    verdict = {"unsat": "proved", "sat": "refuted", "unknown": "unknown"}[Prover(script).check(budget)]
    return Check(statement, "z3", verdict, time.monotonic() - started, obligation=script.text(statement))


def status_of(checks: Sequence[Check], finished: bool) -> str:
    if any(check.verdict == "refuted" for check in checks):
        return "refuted"
    return "certified" if finished and checks and all(check.passed for check in checks) else "unknown"
