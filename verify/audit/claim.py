"""A claim, and the three kinds of test that it can have."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from markets.market import AnyMarket
from reductions.reduction import Reduction
from reductions.registry import Theorem
from runtime.limits import Limits
from runtime.processes.pools import InlinePool
from verify.certify.all_inputs.prove import certify_all
from verify.certify.findings import Findings, Step
from verify.certify.many_inputs import certify_many
from verify.every_size.subject import Subject
from verify.every_size.verdict import prove
from verify.evidence import Check
from verify.hunt.conjectures.properties import Property
from verify.hunt.scheduling.driver import Hunt
from verify.hunt.scheduling.evidence import evidence_of
from verify.hunt.scheduling.tasks import SYMBOLIC, Job


@dataclass(frozen=True)
class Trial:
    """A check, with the market or the input file that refutes it, if any."""

    check: Check
    market: AnyMarket | None = None
    input: str | None = None
    # False for a search of markets: a grid of values 0 to 2 says little about all real values.
    conclusive: bool = True
    # Whether the check has no bound on the size.
    every_size: bool = False


Test = Callable[[Limits], Iterable[Trial]]


@dataclass(frozen=True)
class Hunted:
    """A property of markets, tried up to these bounds. `hunt` can take it further."""

    about: str
    build: Callable[[], Property]
    kind: str
    buyers: int
    items: int
    # For a property that Z3 cannot take: how many tasks of grid and random search to run.
    search_tasks: int = 16

    def __call__(self, limits: Limits) -> Iterator[Trial]:
        """Hunt up to the bounds, and yield a refutation or else each kind of evidence."""
        started = time.monotonic()
        hunt = Hunt(
            Job("claim", self.about, self.kind, self.buyers, self.items), self.build, self.search_tasks
        )
        # Any witness will do here, and the largest size has the most room for one.
        largest = [number for number, task in enumerate(hunt.tasks) if task.method == SYMBOLIC][-1:]
        for _ in hunt.run(InlinePool(hunt.work, limits), first=largest):
            if any(result.witness for result in hunt.results.values()):
                break
        summary, seconds = hunt.summary(replace(limits, isolated=False)), time.monotonic() - started
        if summary.witness is not None:
            yield Trial(
                Check(self.about, "hunt", "refuted", seconds, summary.witness.detail), summary.witness.market
            )
        elif not hunt.complete:
            yield Trial(Check(self.about, "hunt", "unknown", seconds, "; ".join(summary.reasons)))
        else:
            for index, (kind, extent) in enumerate(evidence_of(summary)):
                engine = "z3" if kind == "proved" else "search"
                check = Check(self.about, engine, kind, 0 if index else seconds, extent)
                yield Trial(check, conclusive=kind == "proved")


def _trials(about: str, reduction: Reduction, steps: Iterable[Step], verdict: str) -> Iterator[Trial]:
    started = time.monotonic()
    findings = Findings()
    failure = None
    sampled: dict[str, None] = {}
    for step in steps:
        if isinstance(step, Findings):
            findings = findings.merged(step)
        elif not step.passed and (failure is None or failure.verdict != "refuted"):
            failure = step
        elif step.verdict == "sampled":
            sampled[step.statement] = None
    seconds, broken = time.monotonic() - started, findings.counterexample
    if failure is None:
        extent = findings.covers or ""
        if findings.premise:
            extent += f"; the premise is {findings.premise}"
        yield Trial(Check(about, "z3", verdict, seconds, extent), every_size=bool(findings.every_size))
        yield from (Trial(Check(statement, "python", "sampled")) for statement in sampled)
    else:
        check = Check(
            about, failure.engine, failure.verdict, seconds, f"fails: {failure.statement}; {failure.detail}"
        )
        yield Trial(check, input=None if broken is None else reduction.source_problem.write(broken))


def for_every_size(name: str) -> Test:
    """Return the test that proves a named reduction for inputs of every size."""

    def test(limits: Limits) -> Iterator[Trial]:
        subject = Subject.named(Theorem.named(name))
        about = "both directions of the reduction, for every size"
        if conversion := subject.definition.conversion:
            about += f", after {conversion.description}, which is only tested"
        # The proof is about the code that runs, so the inputs of size 1 are enough to try first.
        return _trials(about, subject.reduction, prove(subject, limits, first_size=1), "proved")

    return test


def for_all_inputs(name: str, size: int, clauses: int, **options: Any) -> Test:
    """Return the test that proves a model of a named reduction for every input up to a size."""

    def test(limits: Limits) -> Iterator[Trial]:
        theorem = Theorem.named(name, **options)
        reduction, steps = next(theorem.swept(size)).reduction, certify_all(theorem, size, limits, clauses)
        about = ", ".join(["both directions of the reduction", *(theorem.settings if options else ())])
        return _trials(about, reduction, steps, "proved")

    return test


def on_small_inputs(reduction: Reduction, size: int) -> Test:
    """Return the test that runs a reduction's code on every input up to a size."""
    return lambda limits: _trials(
        "the reduction", reduction, certify_many(reduction, (), size, 0, 0, limits), "checked"
    )


def _shown(figure: Any) -> str:
    return f"({', '.join(map(_shown, figure))})" if isinstance(figure, list | tuple) else str(figure)


def _compare_figures(
    figures: Callable[[], Iterable[tuple[str, object, object]]], verdict: str, extent: str, _: Limits
) -> Iterator[Trial]:
    started, listed = time.monotonic(), list(figures())
    wrong = [
        f"{what} is {_shown(found)}, not {_shown(stated)}"
        for what, stated, found in listed
        if stated != found
    ]
    about = f"{len(listed)} figure{'s' if len(listed) > 1 else ''} recomputed exactly"
    yield Trial(
        Check(
            about,
            "exact solver",
            "refuted" if wrong else verdict,
            time.monotonic() - started,
            "; ".join(wrong) or extent,
        )
    )


def figures_of(figures: Callable[[], Iterable[tuple[str, object, object]]], extent: str = "") -> Test:
    """Return the test that recomputes the paper's figures.

    Those of a single market are proved outright. Those of a family are checked to the given `extent`.
    """
    return partial(
        _compare_figures, figures, "checked" if extent else "proved", extent or "the example in full"
    )


@dataclass(frozen=True)
class Claim:
    """A result of the paper, with its tests.

    Attributes:
        id: What the command line calls it.
        title: What the paper calls it.
        statement: What it says.
        tests: Each takes the limits, and yields what it found.
        beyond: What these tests cannot show.
        erratum: Whether it is a known slip in the paper, which the tests are expected to refute.
    """

    id: str
    title: str
    statement: str
    tests: Sequence[Test]
    beyond: str = ""
    erratum: bool = False
