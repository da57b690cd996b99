"""The `certify` and `recheck` commands. Their solvers are imported on use."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from markets.formats.source import PathLike, ReadOptions
from markets.outcome import AnyOutcome
from preselect.api.files import MarketLike
from preselect.api.progress import shows_progress
from preselect.api.reducing import as_instance, input_name, is_users, require_applicable, users_reduction
from preselect.api.reducing import reduce as reduce
from preselect.api.result import DEFINITE_NO, SUCCESS, UNDECIDED, Interrupted, Progress, Result
from preselect.reports.document import Document
from reductions.reduction import Reduction
from reductions.registry import Theorem, with_options
from reductions.sources import SourceProblem
from runtime.errors import InputError, located, warn
from runtime.limits import Limits
from runtime.processes import supervised
from verify.certify.certificates.contents import save_all_inputs, save_reduction
from verify.certify.certificates.folder import EVERY_SIZE_FORMAT, Certificate, require_replaceable
from verify.certify.findings import Findings, Step
from verify.certify.inputs import USUAL_SIZE
from verify.evidence import Check, status_of

if TYPE_CHECKING:
    from preselect.api.proving import ProofResult

_USUAL_CLAUSES = 8
_USUAL_SAMPLES = 30


@dataclass(frozen=True, repr=False)
class CertifyResult(Result):
    """What `certify` or `recheck` found. Read `status` first, and then `covers`.

    Attributes:
        subject: The reduction or the certificate, by name.
        source: The source problem, if the subject is a reduction.
        checks: Each thing that was checked, in order.
        findings: What was learnt besides. The properties of this class are the way to read it.
        finished: Whether the run came to its end, and was not stopped by a time limit or Ctrl-C.
    """

    subject: str
    source: SourceProblem | None
    checks: tuple[Check, ...] = ()
    findings: Findings = field(default_factory=Findings)
    finished: bool = False

    @property
    def status(self) -> str:
        """Is "certified" if every check passed, "refuted" if one found a fault, and otherwise "unknown"."""
        # A counterexample stands even if time ran out while it was being shrunk.
        return "refuted" if self.counterexample is not None else status_of(self.checks, self.finished)

    @property
    def answer(self) -> str | int | None:
        """The source problem's answer to the one input given: such as "sat", or a best solution's size."""
        return self.findings.answer

    @property
    def covers(self) -> str | None:
        """The inputs that the result speaks of, in words, with whatever was skipped or only sampled."""
        return self.findings.covers

    @property
    def claim(self) -> str | None:
        """What is claimed, in full. It is shown to hold only if the status is certified."""
        return ": ".join(filter(None, [self.findings.theorem, self.findings.claim])) or None

    @property
    def every_size(self) -> bool:
        """Whether the claim was proved for inputs of every size, wherever the `premise` holds."""
        return bool(self.findings.every_size) and self.status == "certified"

    @property
    def premise(self) -> str | None:
        """What a proof for every size assumes of the input and the parameters, or None if nothing."""
        return self.findings.premise

    @property
    def outcome(self) -> AnyOutcome | None:
        """For a named reduction on one input: the forward map's outcome, or the one that refutes it."""
        return self.findings.outcome

    @property
    def counterexample(self) -> Any:
        """An input on which the reduction fails, made as small as we could, or None."""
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
        """The command's exit status: 0 if certified, 1 if refuted, and 3 if unknown."""
        return {"certified": SUCCESS, "refuted": DEFINITE_NO}.get(self.status, UNDECIDED)

    def to_dict(self) -> dict[str, Any]:
        """The fields that `--json` prints."""
        return {
            "status": self.status,
            "subject": self.subject,
            "answer": self.answer,
            "claim": self.claim,
            "covers": self.covers,
            "every_size": self.every_size,
            "premise": self.premise,
            "inputs": [tally.to_dict() for tally in self.findings.tallies or ()],
            "notes": list(self.findings.notes or ()),
            "checks": [check.to_dict() for check in self.checks],
            "counterexample": self.counterexample_text,
        }

    def document(self) -> Document:
        """The report, before it is laid out for a terminal or a notebook."""
        from preselect.reports.certification import certification_document

        is_users = self.findings.tallies is not None and self.findings.theorem is None
        remedy = "its field `applies`" if self.findings.every_size is None else "its `premise`"
        return certification_document(self.to_dict(), self.checks, is_users, remedy)

    def __repr__(self) -> str:
        return f"<CertifyResult {self.subject}: {self.status}, answer {self.answer}>"


@shows_progress
@with_options()
def certify(
    reduction: PathLike | Reduction,
    *inputs: Any,
    all: bool = False,
    every_size: bool = False,
    size: int | None = None,
    clauses: int = _USUAL_CLAUSES,
    samples: int = _USUAL_SAMPLES,
    seed: int = 0,
    out: PathLike | None = None,
    format: str | None = None,
    encoding: str | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> CertifyResult:
    """Check that a reduction is right: on one input, on many, or on all.

    A named reduction is checked on one input or, with `all`, on every input up to `size`. Your own is tried
    on the inputs given, then on all inputs up to `size` and, without `all`, on `samples` generated ones.

    Args:
        reduction: A name such as "thm9", a `Reduction`, or a .py file that defines `reduction`.
        *inputs: Files, or instances of the source problem such as a `Formula` or a `Graph`.
        all: Cover every input up to `size`, and no others.
        every_size: Prove the claim for inputs of every size. The reduction is a named one, or is written with
            `preselect.logic`. It is first tried on the inputs given and on a few small ones, or on all up to
            `size`. A proof that fails leaves the status "unknown".
        size: The most variables, vertices or numbers. For your own reduction the default is 4, and more
            where its `applies` leaves few inputs of that size.
        clauses: The most clauses, for `all` with a named reduction whose market grows with them.
        samples: How many inputs to generate for your own reduction.
        seed: The seed of those inputs.
        out: A folder for the certificate, which `recheck` verifies. For your own reduction it covers the
            inputs given, or with `every_size` all.
        format: The layout of a graph file, if its content does not tell.
        encoding: The files' text encoding, if it is not UTF-8.
        time_limit: Seconds, after which the status is "unknown" unless a fault was found.
        workers: How many cores to use; by default, all.
        progress: A function that is called with a line of text after each check.
        **options: Those that a named reduction declares, which the manual explains: `epsilon`,
            `complement`, `buyers`, `cover` and `levels`.
    """
    from verify.certify.copying import working_on_copies
    from verify.certify.many_inputs import certify_many

    limits = Limits.of(time_limit, workers)
    reading = ReadOptions(format, encoding=encoding)
    if samples != _USUAL_SAMPLES and (all or every_size or not is_users(reduction)):
        warn("--samples is for your own reduction without --all, and has no effect here")
    if clauses != _USUAL_CLAUSES and (is_users(reduction) or not all):
        warn("--clauses is for a named reduction with --all, and has no effect here")
    if every_size:
        if all:
            raise InputError("choose --all, which goes up to --size, or --every-size")
        return _certify_every_size(reduction, options, inputs, reading, size, seed, out, limits, progress)
    if not is_users(reduction):
        theorem = Theorem.named(str(reduction), **options)
        asks_for_all = all and size is not None and not inputs
        asks_for_one = not all and size is None and len(inputs) == 1
        if not (asks_for_all or asks_for_one):
            raise InputError("give one input, or --all with --size N")
        if out is not None:
            require_replaceable(out)
        if size is not None:
            return _certify_all(theorem, size, clauses, out, limits, progress)
        instance = as_instance(inputs[0], theorem.reduction.source_problem, reading)
        return _certify_one(theorem, instance, out, limits, progress)
    maps, subject = users_reduction(reduction, options)
    maps = working_on_copies(maps)
    source = maps.source_problem
    sizes = range(1, (USUAL_SIZE if size is None else size) + 1)
    if all and (inputs or not any(True for each in sizes for _ in source.all_of_size(each))):
        raise InputError("--all takes no input, and needs a source that lists some inputs up to --size")
    given = [(input_name(one, at), as_instance(one, source, reading)) for at, one in enumerate(inputs, 1)]
    for name, instance in given:
        require_applicable(maps, instance, name)
    steps = partial(certify_many, maps, given, size, 0 if all else samples, seed, limits)
    if out is None:
        return _collect(CertifyResult(subject, source), steps, limits, progress)
    instances = [instance for _, instance in given]
    return _certify_and_save(CertifyResult(subject, source), steps, maps, instances, out, limits, progress)


def _certify_and_save(
    started: CertifyResult,
    steps: Callable[[], Iterable[Step]],
    reduction: Reduction,
    instances: Sequence[Any],
    out: PathLike,
    limits: Limits,
    progress: Progress | None,
) -> CertifyResult:
    """Check a user's reduction and, if it is certified, save a certificate of the given inputs."""
    from verify.certify.certificates import users

    users.require_storable(reduction, instances)
    require_replaceable(out)
    result = _collect(started, steps, limits, progress)
    if result.status == "certified":
        saving = partial(users.saving, out, reduction, instances, limits)
        result = _collect(replace(result, finished=False), saving, limits, progress)
    _is_to_be_saved(result, out)
    return result


def _certify_every_size(
    reduction: PathLike | Reduction,
    options: Mapping[str, Any],
    inputs: Sequence[Any],
    reading: ReadOptions,
    size: int | None,
    seed: int,
    out: PathLike | None,
    limits: Limits,
    progress: Progress | None,
) -> CertifyResult:
    from verify.every_size.certificate import save
    from verify.every_size.subject import Subject
    from verify.every_size.verdict import prove

    if is_users(reduction):
        maps, name = users_reduction(reduction, options)
        with located(name):
            subject = Subject.of(maps)
    else:
        name = str(reduction)
        subject = Subject.named(Theorem.named(name, **options))
    source = subject.reduction.source_problem
    given = [(input_name(one, at), as_instance(one, source, reading)) for at, one in enumerate(inputs, 1)]
    for input_label, instance in given:
        if not subject.maps.applies(instance):
            raise InputError(f"{input_label}: this input does not meet the premise")
    if out is not None:
        require_replaceable(out)
    keep = None if out is None else partial(save, out, subject)
    steps = partial(prove, subject.with_its_obligations(), limits, given, size, seed, keep)
    result = _collect(CertifyResult(name, source), steps, limits, progress)
    if out is not None:
        _is_to_be_saved(result, out)
    return result


def _is_to_be_saved(result: CertifyResult, out: PathLike) -> bool:
    """Whether the result earns a certificate. If it does not, the user is told."""
    if result.status != "certified":
        warn(f"{out}: no certificate is saved, since the result is {result.status}")
    return result.status == "certified"


def _started(theorem: Theorem, reduction: Reduction) -> CertifyResult:
    """The result before any check has run."""
    return CertifyResult(theorem.subject, reduction.source_problem, (), Findings(theorem=theorem.description))


def _certify_one(
    theorem: Theorem, instance: Any, out: PathLike | None, limits: Limits, progress: Progress | None
) -> CertifyResult:
    from verify.certify.one_input import certify_input

    steps = partial(certify_input, theorem.reduction, theorem.reduced(instance), limits, out is not None)
    result = _collect(_started(theorem, theorem.reduction), steps, limits, progress)
    if out is not None and _is_to_be_saved(result, out):
        save_reduction(out, theorem, instance, result.findings, result.checks)
    return result


def _certify_all(
    theorem: Theorem, size: int, clauses: int, out: PathLike | None, limits: Limits, progress: Progress | None
) -> CertifyResult:
    from verify.certify.all_inputs.prove import certify_all, scope_of

    extent = scope_of(theorem, size, clauses).extent
    steps = partial(certify_all, theorem, size, limits, clauses)
    result = _collect(_started(theorem, next(theorem.swept(size)).reduction), steps, limits, progress)
    if out is not None and _is_to_be_saved(result, out):
        save_all_inputs(out, theorem, size, clauses, extent, result.checks)
    return result


@shows_progress
def recheck(
    folder: PathLike,
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    market: MarketLike | None = None,
    reduction: PathLike | Reduction | None = None,
) -> "CertifyResult | ProofResult":
    """Rebuild a certificate's market and obligations from its input, and verify them again.

    Args:
        folder: A folder that was saved with `out`, or a proof file from `solve(certificate=...)`.
        time_limit: Seconds, after which the status is "unknown".
        workers: How many cores to use; by default, all.
        progress: A function that is called with a line of text after each check.
        market: For a proof file, the market that it is about.
        reduction: For the certificate of a reduction of your own, that reduction or its .py file. A
            certificate holds no code, and no file is run unless it is named here.
    """
    if reduction is not None and (market is not None or not is_users(reduction)):
        raise InputError(
            "--reduction names the .py file that a certificate's folder is about, without --market"
        )
    if market is not None:
        from preselect.api.proving import recheck_proof

        if os.path.isdir(folder):
            raise InputError(f"{folder}: a certificate's folder holds its own market, so leave out --market")
        return recheck_proof(folder, market, time_limit=time_limit)
    if os.path.isfile(folder):
        raise InputError(f"{folder}: a proof file needs --market MARKET; for a certificate, name its folder")
    limits = Limits.of(time_limit, workers)
    given = None if reduction is None else users_reduction(reduction, {})[0]
    steps = _recheck_steps(Certificate.open(folder), given, limits)
    return _collect(CertifyResult(f"the certificate in {os.fspath(folder)}", None), steps, limits, progress)


def _recheck_steps(
    certificate: Certificate, given: Reduction | None, limits: Limits
) -> Callable[[], Iterable[Step]]:
    """The recheck for this kind of certificate. `given` is the user's reduction, if she named one."""
    from verify.certify.certificates import users
    from verify.certify.certificates.recheck import recheck_certificate
    from verify.certify.copying import working_on_copies

    is_for_every_size = certificate.field("format").data == EVERY_SIZE_FORMAT
    with located(os.fspath(certificate.folder)):
        is_of_a_user = certificate.field("kind").data == users.KIND
        if is_for_every_size:
            is_of_a_user = certificate.field("reduction").data is None
        if is_of_a_user and given is None:
            raise InputError("this is about a user's reduction; name its file with --reduction FILE.py")
        if given is not None and not is_of_a_user:
            raise InputError("this is not about a user's reduction, so leave out --reduction")
    if is_for_every_size:
        from verify.every_size import certificate as every_size

        subject = every_size.subject_of(certificate, given).with_its_obligations()
        return partial(every_size.recheck, certificate, subject, limits)
    if given is not None:
        return partial(users.recheck, certificate, working_on_copies(given), limits)
    return partial(recheck_certificate, certificate, limits)


def _collect(
    result: CertifyResult, steps: Callable[[], Iterable[Step]], limits: Limits, progress: Progress | None
) -> CertifyResult:
    """Run the steps within the limits, and add each to the result as it arrives."""

    def work() -> Iterator[Step | None]:
        yield from steps()
        yield None

    try:
        for step in supervised(work, limits):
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
