"""Nothing that a certificate holds or says may go unchecked: no file, no field, no line of its log."""

import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import PurePath

import z3

from runtime.errors import InputError, quoted
from runtime.limits import Limits
from verify.certify.certificates.contents import MARKET, OUTCOME, SOLUTION
from verify.certify.certificates.folder import MANIFEST, Certificate, checksum, obligation_files
from verify.evidence import Check, timed
from verify.smt.prover import Prover
from verify.smt.terms import Script

_EVIDENCE = re.compile(r".*\.(smt2?|[dlf]rat|d?rup|proof)(\.(gz|xz|bz2|zip))?|input\.(cnf|col|txt)")
_OBLIGATION = re.compile(r"obligation-\d+\.smt2")
# Without quotes and colons, no further command on the line can name a file or set an option.
_PLAIN_COMMAND = re.compile(r"\((declare-fun|define-fun|assert) [\w ().+*/<=>-]*")
_PASSING = ("sampled", "checked", "proved")


def changed_file(certificate: Certificate) -> str | None:
    """A message about the first file that does not have its listed checksum, or None."""
    for name, listed in certificate.checksums.items():
        if checksum(certificate.source(name).data) != listed:
            return f"{name} has changed"
    return None


def unlisted_files(certificate: Certificate) -> list[str]:
    """The files in the folder that the manifest does not list."""
    present = (path for path in certificate.folder.rglob("*") if not path.is_dir())
    names = {path.relative_to(certificate.folder).as_posix() for path in present}
    return sorted(names - {MANIFEST, *certificate.checksums})


def looks_like_evidence(path: str) -> bool:
    """Whether a reader could take the file for part of the proof. macOS makes a ._ twin of any file."""
    name = PurePath(path).name.lower()
    return not name.startswith("._") and (
        name in (MARKET, OUTCOME, SOLUTION) or bool(_EVIDENCE.fullmatch(name))
    )


def obligation_names(certificate: Certificate, rebuilt: Sequence[Check]) -> Collection[str]:
    """The files that `stored_evidence` checks."""
    if certificate.is_older:
        return [name for name in certificate.checksums if _OBLIGATION.fullmatch(name)]
    return obligation_files(rebuilt).keys()


def stored_evidence(certificate: Certificate, rebuilt: Sequence[Check], limits: Limits) -> Iterator[Check]:
    """Compare the stored obligations and the log with the checks just made. Times are not compared.

    An older certificate's obligations are only run, and its log is not read. `notes_on` says so.
    """
    if certificate.is_older:
        just_proved = {check.obligation for check in rebuilt}
        for name in obligation_names(certificate, rebuilt):
            text = certificate.text(name)
            verdict = "proved" if text in just_proved else _verdict_on(name, text, limits)
            yield Check(f"the stored {name} is unsatisfiable", "z3", verdict)
        return
    statement = "the stored obligations are the ones just rebuilt and proved"
    yield timed(statement, "comparison", lambda: _obligation_fault(certificate, rebuilt))
    verdict, detail = min(_log_faults(certificate, rebuilt), default=("proved", ""))
    yield Check("the manifest's log states only what was checked", "comparison", verdict, detail=detail)


def notes_on(certificate: Certificate) -> tuple[str, ...]:
    """What a reader must know of how `stored_evidence` treats this certificate."""
    if not certificate.is_older:
        return ()
    return (
        f"The format {certificate.field('format').text()} is an older one, so the claim was proved afresh. "
        "The stored obligations were only run, not compared with it, and the manifest's log was not checked.",
    )


def _verdict_on(name: str, text: str, limits: Limits) -> str:
    """Run a stored obligation. It may only declare and assert, since SMT-LIB can also open files."""
    lines = [line for line in text.splitlines() if line.strip() and not line.startswith(";")]
    script = Script()
    script.nonlinear = any(line.startswith("(set-logic QF_N") for line in lines)
    script.lines = [line for line in lines if line != "(check-sat)" and not line.startswith("(set-logic ")]
    if not all(map(_PLAIN_COMMAND.fullmatch, script.lines)):
        raise InputError(f"{name} has more than declarations and assertions")
    try:
        answer = Prover(script).check(limits)
    except z3.Z3Exception:
        raise InputError(f"{name} is not well-formed SMT-LIB") from None
    return {"unsat": "proved", "sat": "refuted"}.get(answer, "unknown")


def _obligation_fault(certificate: Certificate, rebuilt: Sequence[Check]) -> str | None:
    """A message about the first stored obligation that differs from the rebuilt one, or None."""
    for name, check in obligation_files(rebuilt).items():
        if certificate.text(name) != check.obligation:
            return f"{name} differs"
    return None


def _log_faults(certificate: Certificate, rebuilt: Sequence[Check]) -> Iterator[tuple[str, str]]:
    """A verdict and a message for each logged line that claims more than was just checked."""
    by_file = obligation_files(rebuilt)
    by_statement = {check.statement: check for check in rebuilt}
    for entry in certificate.field("checks").elements():
        fields = entry.fields(["statement", "engine", "verdict", "seconds"], ["file"])
        statement = fields["statement"].text()
        verdict = fields["verdict"].choice("verdict", _PASSING)
        check = by_file.get(fields["file"].text()) if "file" in fields else by_statement.get(statement)
        if check is None or statement != check.statement:
            yield "refuted", f"{entry.path}: {quoted(statement)} is not what was checked"
        elif _PASSING.index(verdict) > _PASSING.index(check.verdict):
            # How far Z3 gets in listing allocations may depend on its version.
            refusal = "refuted" if verdict == "proved" else "unknown"
            yield refusal, f"{entry.path}: {quoted(statement)} is only {check.verdict}, not {verdict}"
