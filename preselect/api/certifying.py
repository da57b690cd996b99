"""The `certify` and `recheck` commands. Their solvers are imported on use."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from markets.budget import Budget
from markets.errors import InputError, warn
from markets.formats.source import PathLike, ReadOptions
from markets.outcome import AnyOutcome
from markets.processes import supervised
from preselect.api.files import MarketLike
from preselect.api.reducing import as_instance, is_users, users_reduction
from preselect.api.reducing import reduce as reduce
from preselect.api.result import DEFINITE_NO, SUCCESS, UNDECIDED, Interrupted, Progress, Result
from preselect.reports.document import Document
from reductions.reduction import Reduction
from reductions.registry import Theorem, with_options
from reductions.sources import SourceProblem
from verify.certificates.contents import save_all_inputs, save_reduction
from verify.certificates.folder import Certificate, require_replaceable
from verify.certify.findings import Findings, Step
from verify.evidence import Check, status_of

if TYPE_CHECKING:
    from preselect.api.proving import ProofResult

_USUAL_SIZE = 4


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
    def claim(self) -> str | None:
        """What is claimed, in full. It is shown to hold only if the status is certified."""
        return ": ".join(filter(None, [self.findings.theorem, self.findings.claim])) or None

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
            "claim": self.claim,
            "covers": self.findings.covers,
            "notes": list(self.findings.notes or ()),
            "checks": [check.to_dict() for check in self.checks],
            "counterexample": self.counterexample_text,
        }

    def document(self) -> Document:
        from preselect.reports.certification import certification_document

        return certification_document(self.to_dict(), self.checks)

    def __repr__(self) -> str:
        return f"<CertifyResult {self.subject}: {self.status}, answer {self.answer}>"


@with_options()
def certify(
    reduction: PathLike | Reduction,
    *inputs: Any,
    all: bool = False,
    size: int | None = None,
    clauses: int = 8,
    samples: int = 30,
    seed: int = 0,
    out: PathLike | None = None,
    format: str | None = None,
    encoding: str | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> CertifyResult:
    """Certify a named reduction on an input or, with `all`, on every input up to `size`.

    `options` are those that it declares, such as `epsilon`. Your own Reduction, or a .py file that defines
    `reduction`, is tried on the inputs given, on all inputs up to `size` and, without `all`, on `samples`
    generated ones.
    """
    from verify.certify.many_inputs import certify_many

    budget, reading = Budget.of(time_limit, workers), ReadOptions(format, encoding=encoding)
    if not is_users(reduction):
        theorem = Theorem.named(str(reduction), **options)
        if (len(inputs), size is None) != ((0, False) if all else (1, True)):
            raise InputError("give one input, or --all with --size N")
        if out is not None:
            require_replaceable(out)
        if size is not None:
            return _certify_all(theorem, size, clauses, out, budget, progress)
        instance = as_instance(inputs[0], theorem.reduction.source_problem, reading)
        return _certify_one(theorem, instance, out, budget, progress)
    if out is not None:
        raise InputError("--out is for the named reductions only, since recheck runs nobody's code")
    maps, subject = users_reduction(reduction, options)
    source, most = maps.source_problem, _USUAL_SIZE if size is None else size
    if all and (inputs or not any(True for each in range(1, most + 1) for _ in source.all_of_size(each))):
        raise InputError("--all takes no input, and needs a source that lists some inputs up to --size")
    instances = [as_instance(one, source, reading) for one in inputs]
    steps = partial(certify_many, maps, instances, most, 0 if all else samples, seed, budget)
    return _collect(CertifyResult(subject, source), steps, budget, progress)


def _is_to_be_saved(result: CertifyResult, out: PathLike) -> bool:
    if result.status != "certified":
        warn(f"{out}: no certificate is saved, since the result is {result.status}")
    return result.status == "certified"


def _started(theorem: Theorem, reduction: Reduction) -> CertifyResult:
    return CertifyResult(theorem.subject, reduction.source_problem, (), Findings(theorem=theorem.description))


def _certify_one(
    theorem: Theorem, instance: Any, out: PathLike | None, budget: Budget, progress: Progress | None
) -> CertifyResult:
    from verify.certify.one_input import certify_input

    steps = partial(certify_input, theorem.reduction, theorem.reduced(instance), budget)
    result = _collect(_started(theorem, theorem.reduction), steps, budget, progress)
    if out is not None and _is_to_be_saved(result, out):
        save_reduction(out, theorem, instance, result.findings, result.checks)
    return result


def _certify_all(
    theorem: Theorem, size: int, clauses: int, out: PathLike | None, budget: Budget, progress: Progress | None
) -> CertifyResult:
    from verify.certify.all_inputs.prove import certify_all, scope_of

    extent, steps = (
        scope_of(theorem, size, clauses).extent,
        partial(certify_all, theorem, size, budget, clauses),
    )
    result = _collect(_started(theorem, next(theorem.swept(size)).reduction), steps, budget, progress)
    if out is not None and _is_to_be_saved(result, out):
        save_all_inputs(out, theorem, size, clauses, extent, result.checks)
    return result


def recheck(
    folder: PathLike,
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    market: MarketLike | None = None,
) -> "CertifyResult | ProofResult":
    """Rebuild a certificate's market and obligations from its input, and verify them again.

    With `market`, the first argument is instead a proof file from `solve(certificate=...)`.
    """
    if market is not None:
        from preselect.api.proving import recheck_proof

        if os.path.isdir(folder):
            raise InputError(f"{folder}: a certificate's folder holds its own market, so leave out --market")
        return recheck_proof(folder, market, time_limit=time_limit)
    if os.path.isfile(folder):
        raise InputError(f"{folder}: a proof file needs --market MARKET; for a certificate, name its folder")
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
