"""`certify --every-size`: a bounded check, the witnesses, the search, and the words for the result.

Only a concrete input can refute a reduction. A proof that fails leaves the status unknown.
"""

import time
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import accumulate, islice
from typing import Any

from markets.money import written
from reductions.sources import SourceProblem
from runtime.limits import Limits
from verify.certify.findings import Findings
from verify.certify.findings import Step as Report
from verify.certify.inputs import USUAL_SIZE
from verify.certify.many_inputs import Named, certify_many
from verify.certify.trials import shrunk, trial
from verify.every_size import diagnosis, witnesses, wording
from verify.every_size.kernel import Step
from verify.every_size.obligations import Obligations
from verify.every_size.search import EFFORTS, Found, justify, rounds
from verify.every_size.subject import Subject, blaming_the_proof
from verify.evidence import Check

# The first bounded check goes up to the largest size that has no more inputs than this.
_FIRST_INPUTS = 16
# It only saves a hopeless search, so it is cut short if the markets are large.
_FIRST_SECONDS = 20
# After a step has failed, the author wants to see it soon.
_FALLBACK_SECONDS = 45
_DIAGNOSED_INPUTS = 200
_SAMPLES = 10


@dataclass
class Proved:
    """A whole proof: two inputs that meet the premise, by their answers, and each step's evidence."""

    witnesses: dict[str, Any] = field(default_factory=dict)
    steps: list[tuple[Step, Found]] = field(default_factory=list)


def stated(subject: Subject) -> Findings:
    """The claim and the premise, which are shown whatever the verdict is."""
    definition = subject.definition
    return Findings(
        theorem=subject.title,
        claim=wording.claim_text(definition),
        premise=wording.premise_text(definition),
        every_size=False,
    )


def _notes(subject: Subject) -> Iterator[str]:
    definition = subject.definition
    if values := wording.parameters(definition):
        settings = ", ".join(f"{name} = {written(Fraction(value))}" for name, value in values.items())
        yield f"The checks on concrete inputs ran with {settings}."
    if definition.conversion:
        yield f"The proof starts after {definition.conversion.description}, which is only tested."
    if definition.solution is None:
        yield "No back map was checked. The proof shows only that a solution exists."
    yield "That no two buyers or items get one name is only tested."
    yield "Running times, and the hardness of the source problem, are not checked by machine."


def established(subject: Subject) -> Findings:
    """What a finished proof covers."""
    definition, covers = subject.definition, "every input"
    if wording.premise_text(definition):
        covers += " that meets the premise"
    if values := wording.parameters(definition):
        covers += f", whatever the value of {' and '.join(values)}"
    return Findings(covers=covers, notes=tuple(_notes(subject)), every_size=True)


def _one_line(source: SourceProblem, instance: Any) -> str:
    return " / ".join(line.strip() for line in source.write(instance).strip().splitlines())


def witness_check(found: Mapping[str, Any]) -> Check:
    """Whether inputs with different answers meet the premise."""
    statement = "inputs with different answers meet the premise"
    if len(found) == 2:
        return Check(statement, "evaluation", "proved", detail="one " + ", and one ".join(found))
    met = (
        f"each one that was found is an input {next(iter(found))}"
        if found
        else "no input was found that does"
    )
    return Check(statement, "evaluation", "unknown", detail=f"{met}; weaken the premise, or give such inputs")


def _bounded(
    subject: Subject, given: Sequence[Named], size: int, samples: int, seed: int, limits: Limits
) -> Generator[Report, None, bool]:
    """Try the code on small inputs, and return whether one refutes it. An undecided input does not count."""
    is_refuted = False
    for report in certify_many(subject.within_premise, given, size, samples, seed, limits):
        if isinstance(report, Findings):
            is_refuted |= report.counterexample is not None
            yield replace(report, notes=None, answer=None)
        elif report.verdict in ("refuted", "checked"):
            is_refuted |= report.verdict == "refuted"
            yield report
    return is_refuted


def _first_size(source: SourceProblem) -> int:
    counts = (
        len(list(islice(source.all_of_size(size), _FIRST_INPUTS + 1))) for size in range(1, USUAL_SIZE + 1)
    )
    return max(1, sum(total <= _FIRST_INPUTS for total in accumulate(counts)))


def step_text(step: Step) -> str:
    """What the step shows, with the names for its elements that a counterexample uses."""
    names = wording.named(wording.free_variables([step.goal, *step.assumptions, *step.facts]), {})
    return wording.shortened(wording.text_of(step.goal, names))


@dataclass(frozen=True)
class Failure:
    """A step that was not proved, perhaps with an input on which it is false, and the situation there."""

    step: Step
    instance: Any = None
    situation: str = ""

    def reports(self, source: SourceProblem, limits: Limits) -> Iterator[Report]:
        """The check that was not passed, and notes on why."""
        if self.instance is not None:
            fault = "this lemma is false here"
            notes = [
                "; ".join(filter(None, [f"The input is {_one_line(source, self.instance)}", self.situation]))
                + "."
            ]
        elif limits.expired:
            fault, notes = "not proved before the time limit", []
        else:
            fault = "not proved"
            notes = ["It was not false on the small inputs tried. State a lemma before it, or give a hint."]
        detail = f"{self.step.lemma.place}: {fault}"
        yield Check(self.step.part.statement, "z3", "unknown", detail=detail)
        yield Findings(
            notes=(f"The proof stops at {detail}.", *notes, f"The step's goal is: {step_text(self.step)}")
        )


def search(
    subject: Subject,
    obligations: Obligations,
    proved: Proved,
    given: Sequence[Any],
    seed: int,
    limits: Limits,
) -> Generator[Check, None, Failure | None]:
    """Add the steps to `proved` in order, with a check for each part, up to the first that fails."""
    for part, steps in obligations.steps.items():
        started = time.monotonic()
        for step in steps:
            found = justify(step, limits, seed, EFFORTS[:-1])
            if found is None:
                # Looking for a counterexample is quicker than the last and longest attempt.
                inputs = islice(witnesses.small_inputs(subject.maps, given, limits), _DIAGNOSED_INPUTS)
                if false_here := diagnosis.counterexample(subject.maps, obligations, step, inputs, limits):
                    return Failure(step, *false_here)
                found = justify(step, limits, seed + len(EFFORTS), EFFORTS[-1:])
            if found is None:
                return Failure(step)
            proved.steps.append((step, found))
        yield part_check(part.statement, len(steps), time.monotonic() - started)
    return None


def part_check(statement: str, steps: int, seconds: float) -> Check:
    """The line of the report for a part whose steps were all proved."""
    return Check(statement, "z3", "proved", seconds, f"{steps} step" + ("" if steps == 1 else "s"))


def _look_for_a_fault(
    subject: Subject, failure: Failure, sizes: tuple[int, int], seed: int, limits: Limits
) -> Iterator[Report]:
    """The proof failed, so the reduction may be wrong on an input beyond those that were tried first."""
    reduction = subject.within_premise
    if failure.instance is not None and (refutation := trial(reduction, failure.instance, limits).refutation):
        yield from shrunk(reduction, failure.instance, refutation, limits)
    elif sizes[0] < sizes[1]:
        allowed = limits.at_most(_FALLBACK_SECONDS)
        is_refuted = yield from _bounded(subject, [], sizes[1], _SAMPLES, seed, allowed)
        if allowed.expired and not is_refuted:
            statement = f"no input up to size {sizes[1]} refutes the reduction"
            yield Check(statement, "python", "unknown", detail=f"cut short; --size {sizes[1]} tries them all")


def prove(
    subject: Subject,
    limits: Limits,
    given: Sequence[Named] = (),
    size: int | None = None,
    seed: int = 0,
    keep: Callable[[Proved], None] | None = None,
    first_size: int | None = None,
) -> Iterator[Report]:
    """The checks and findings of a proof for every size. Only a whole proof ends with `every_size` true.

    Args:
        subject: The reduction.
        limits: The time and the cores.
        given: Inputs that are tried first, and may serve as witnesses.
        size: How far the bounded check goes. By default it tries a few inputs before the search, and all up
            to size 4 if that fails.
        seed: The seed of the search.
        keep: A function that is called with the proof, if there is one.
        first_size: How far the check before the search goes, if that is not to follow from `size`.
    """
    yield stated(subject)
    obligations = subject.obligations
    with blaming_the_proof():
        for steps in obligations.steps.values():
            require_usable_hints(steps)
    source, instances = subject.reduction.source_problem, [instance for _, instance in given]
    if first_size is None:
        first_size = _first_size(source) if size is None else size
    first_limits = limits.at_most(_FIRST_SECONDS) if size is None and not given else limits
    if (yield from _bounded(subject, given, first_size, 0, seed, first_limits)):
        return

    inputs = witnesses.small_inputs(subject.maps, instances, limits)
    proved = Proved(witnesses.with_different_answers(subject.maps, inputs))
    yield (check := witness_check(proved.witnesses))
    if not check.passed:
        return

    failure = yield from search(subject, obligations, proved, instances, seed, limits)
    if failure is not None:
        yield from failure.reports(source, limits)
        if not limits.expired:
            yield from _look_for_a_fault(subject, failure, (first_size, size or USUAL_SIZE), seed, limits)
        return
    if keep is not None:
        keep(proved)
    yield established(subject)


def require_usable_hints(steps: Iterable[Step]) -> None:
    """Refuse a misplaced hint at once, and not only when the search comes to it."""
    for step in steps:
        for hint in next(rounds(step)):
            step.instance(hint)
