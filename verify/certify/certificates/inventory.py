"""Nothing that a certificate holds or says may go unchecked: no file, no field, no line of its log."""

import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import PurePath

from runtime.errors import quoted
from verify.certify.certificates.contents import MARKET, OUTCOME, SOLUTION
from verify.certify.certificates.folder import MANIFEST, Certificate, checksum, obligation_files
from verify.evidence import Check

_EVIDENCE = re.compile(r".*\.(smt2?|[dlf]rat|d?rup|proof)(\.(gz|xz|bz2|zip))?|input\.(cnf|col|txt)")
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


def obligation_fault(certificate: Certificate, rebuilt: Sequence[Check]) -> str | None:
    """A message about the first stored obligation that differs from the rebuilt one, or None."""
    for name, check in obligation_files(rebuilt).items():
        if certificate.text(name) != check.obligation:
            return f"{name} differs"
    return None


def log_check(certificate: Certificate, rebuilt: Sequence[Check], also_true: Collection[str]) -> Check:
    """Check that each line of the manifest's log is a check that has just passed. Times are not compared."""
    verdict, detail = min(_log_faults(certificate, rebuilt, also_true), default=("proved", ""))
    return Check("the manifest's log states only what was checked", "comparison", verdict, detail=detail)


def _log_faults(
    certificate: Certificate, rebuilt: Sequence[Check], also_true: Collection[str]
) -> Iterator[tuple[str, str]]:
    """A verdict and a message for each logged line that claims more than was just checked."""
    by_file = obligation_files(rebuilt)
    by_statement = {check.statement: check for check in rebuilt}
    by_statement |= {check.logged_as: check for check in rebuilt if check.logged_as}
    for entry in certificate.field("checks").elements():
        fields = entry.fields(["statement", "engine", "verdict", "seconds"], ["file"])
        statement = fields["statement"].text()
        verdict = fields["verdict"].choice("verdict", _PASSING)
        check = by_file.get(fields["file"].text()) if "file" in fields else by_statement.get(statement)
        if check is None or statement not in (check.statement, check.logged_as or None):
            if "file" in fields or statement not in also_true:
                yield "refuted", f"{entry.path}: {quoted(statement)} is not what was checked"
        elif _PASSING.index(verdict) > _PASSING.index(check.verdict):
            # How far Z3 gets in listing allocations may depend on its version.
            refusal = "refuted" if verdict == "proved" else "unknown"
            yield refusal, f"{entry.path}: {quoted(statement)} is only {check.verdict}, not {verdict}"
