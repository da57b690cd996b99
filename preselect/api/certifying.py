"""The `reduce`, `certify` and `recheck` commands. Their solvers are imported on use."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from markets.budget import Budget
from markets.errors import InputError, located, require_choice, warn
from markets.formats.source import PathLike, ReadOptions, open_source
from markets.market import AnyMarket
from markets.money import Number, money
from markets.outcome import AnyOutcome
from markets.processes import supervised
from preselect.api.files import convert
from preselect.api.result import DEFINITE_NO, SUCCESS, UNDECIDED, Interrupted, Progress, Result
from preselect.reports.document import Document
from reductions.reduction import Reduction
from reductions.registry import REDUCTIONS
from reductions.sources import SourceProblem
from verify.certificates.contents import Theorem, save_all_inputs, save_reduction
from verify.certificates.folder import Certificate, require_replaceable
from verify.certify.findings import Findings, Step
from verify.evidence import Check, status_of
from verify.user_code import defined_in, read_code


@dataclass(frozen=True, repr=False)
class CertifyResult(Result):
    subject: str
    source: SourceProblem | None
    checks: tuple[Check, ...] = ()
    findings: Findings = field(default_factory=Findings)
    finished: bool = False

    @property
    def status(self) -> str:
        # A counterexample stands even if time ran out while it was being shrunk.
        return "refuted" if self.counterexample is not None else status_of(self.checks, self.finished)

    @property
    def answer(self) -> str | int | None:
        return self.findings.answer

    @property
    def outcome(self) -> AnyOutcome | None:
        return self.findings.outcome

    @property
    def counterexample(self) -> Any:
        return self.findings.counterexample

    @property
    def counterexample_text(self) -> str | None:
        """The counterexample as an input file."""
        return (
            None
            if self.counterexample is None or self.source is None
            else self.source.write(self.counterexample)
        )

    @property
    def exit_status(self) -> int:
        return {"certified": SUCCESS, "refuted": DEFINITE_NO}.get(self.status, UNDECIDED)

    def to_dict(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "subject": self.subject,
            "answer": self.answer,
            "covers": self.findings.covers,
            "notes": list(self.findings.notes or ()),
            "checks": [check.to_dict() for check in self.checks],
            "counterexample": self.counterexample_text,
        }

    def document(self) -> Document:
        from preselect.reports.certification import certification_document

        return certification_document(self)

    def __repr__(self) -> str:
        return f"<CertifyResult {self.subject}: {self.status}, answer {self.answer}>"


def _theorem(name: str, epsilon: Number, complement: bool) -> Theorem:
    require_choice("reduction", name, REDUCTIONS)
    if complement and name != "thm6":
        raise InputError("only the graph of thm6 has a complement")
    with located("epsilon"):
        return Theorem(name, money(epsilon), complement)


def _instance(given: Any, source: SourceProblem, options: ReadOptions) -> Any:
    """An instance as it is, or read from a file."""
    if not isinstance(given, str | os.PathLike):
        return given
    if source.read is None:
        raise InputError(f"{given}: the source problem {source.name} has no reader")
    opened = open_source(given, options)
    with located(opened.name):
        return source.read(opened)


def reduce(
    reduction: str,
    input: Any,
    out: PathLike | None = None,
    *,
    epsilon: Number = "1/2",
    complement: bool = False,
    format: str | None = None,
    encoding: str | None = None,
) -> AnyMarket:
    """The market for a formula, a graph or a subset-sum instance. A conversion comes as a warning."""
    theorem = _theorem(reduction, epsilon, complement)
    maps = theorem.reduction
    instance = theorem.reduced(_instance(input, maps.source_problem, ReadOptions(format, encoding=encoding)))
    market = maps.market(instance)
    for note in maps.notes(instance) if maps.notes else ():
        warn(note)
    if out is not None:
        convert(market, out)
    return market


def certify(
    reduction: PathLike | Reduction,
    *inputs: Any,
    all: bool = False,
    size: int | None = None,
    clauses: int = 8,
    samples: int = 30,
    seed: int = 0,
    epsilon: Number = "1/2",
    complement: bool = False,
    out: PathLike | None = None,
    format: str | None = None,
    encoding: str | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> CertifyResult:
    """Certify one of the paper's reductions on an input or, with `all`, on every input up to `size`.

    Your own Reduction, or a .py file that defines `reduction`, is tried on the inputs given, on all
    inputs up to `size`, and on `samples` generated ones.
    """
    budget, options = Budget.of(time_limit, workers), ReadOptions(format, encoding=encoding)
    if isinstance(reduction, Reduction) or os.fspath(reduction).endswith(".py"):
        if out is not None or complement:
            raise InputError("--out and --complement are for the paper's reductions only")
        return _certify_own(
            reduction, inputs, options, 4 if size is None else size, samples, seed, budget, progress
        )
    theorem = _theorem(os.fspath(reduction), epsilon, complement)
    if (len(inputs), size is None) != ((0, False) if all else (1, True)):
        raise InputError("give one input, or --all with --size N")
    if out is not None:
        require_replaceable(out)
    if size is None:
        instance = _instance(inputs[0], theorem.reduction.source_problem, options)
        result = _certify_one(theorem, instance, budget, progress)
    else:
        result = _certify_all(theorem, size, clauses, budget, progress)
    if out is not None and result.status != "certified":
        warn(f"{out}: no certificate is saved, since the result is {result.status}")
    elif out is not None and size is not None:
        save_all_inputs(out, theorem, size, clauses, result.findings, result.checks)
    elif out is not None:
        save_reduction(out, theorem, instance, result.findings, result.checks)
    return result


def _certify_one(theorem: Theorem, instance: Any, budget: Budget, progress: Progress | None) -> CertifyResult:
    from verify.certify.one_input import certify_input

    reduction, reduced = theorem.reduction, theorem.reduced(instance)
    started = CertifyResult(
        theorem.name + " on the complement" * theorem.complement, reduction.source_problem
    )
    return _collect(started, lambda: certify_input(reduction, reduced, budget), budget, progress)


def _certify_all(
    theorem: Theorem, size: int, clauses: int, budget: Budget, progress: Progress | None
) -> CertifyResult:
    from verify.certify.all_inputs.prove import certify_families, families_for

    families, covers = families_for(theorem.name, size, clauses, theorem.epsilon)
    started = CertifyResult(theorem.name, theorem.reduction.source_problem, findings=Findings(covers=covers))
    return _collect(started, lambda: certify_families(theorem.reduction, families, budget), budget, progress)


def _certify_own(
    given: PathLike | Reduction,
    inputs: Sequence[Any],
    options: ReadOptions,
    size: int,
    samples: int,
    seed: int,
    budget: Budget,
    progress: Progress | None,
) -> CertifyResult:
    from verify.certify.many_inputs import certify_many

    subject = "your reduction" if isinstance(given, Reduction) else os.fspath(given)
    reduction = given if isinstance(given, Reduction) else defined_in(read_code(given), subject, "reduction")
    if not isinstance(reduction, Reduction):
        raise InputError(f"{subject}: 'reduction' must be a preselect.Reduction")
    instances = [_instance(one, reduction.source_problem, options) for one in inputs]
    started = CertifyResult(subject, reduction.source_problem)
    return _collect(
        started, lambda: certify_many(reduction, instances, size, samples, seed, budget), budget, progress
    )


def recheck(
    folder: PathLike,
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> CertifyResult:
    """Rebuild a certificate's market and obligations from its input, and verify them again."""
    from verify.certificates.recheck import recheck_certificate

    budget, certificate = Budget.of(time_limit, workers), Certificate.open(folder)
    started = CertifyResult(f"the certificate in {os.fspath(folder)}", None)
    return _collect(started, lambda: recheck_certificate(certificate, budget), budget, progress)


def _collect(
    result: CertifyResult, steps: Callable[[], Iterable[Step]], budget: Budget, progress: Progress | None
) -> CertifyResult:
    def work() -> Iterator[Step | None]:
        yield from steps()
        yield None

    try:
        for step in supervised(work, budget):
            if step is None:
                result = replace(result, finished=True)
            elif isinstance(step, Findings):
                result = replace(result, findings=result.findings.merged(step))
            else:
                result = replace(result, checks=(*result.checks, step))
                if progress:
                    progress(f"{step.verdict}: {step.statement}")
    except KeyboardInterrupt:
        raise Interrupted(result) from None
    return result
