"""Checking a certificate again, trusting no verdict and no encoding in it.

The market and every obligation are rebuilt from the input and proved afresh. The stored ones must
then be the same, since those are what a referee reads or gives to another solver. Those of an
older format are only run.
"""

from collections.abc import Iterator

from runtime.errors import InputError
from runtime.limits import Limits
from verify.certify.case import LIMITS
from verify.certify.certificates import inventory
from verify.certify.certificates.folder import Certificate
from verify.certify.certificates.kinds import KINDS, CertificateReader
from verify.certify.findings import Findings, Step, until_failure
from verify.certify.one_input import past_limit
from verify.evidence import Check, timed


def recheck_certificate(certificate: Certificate, limits: Limits) -> Iterator[Step]:
    """Yield the steps of checking a certificate. One that is incomplete or malformed is refuted."""
    try:
        yield from until_failure(_steps(certificate, limits))
    except LIMITS as error:
        yield past_limit(error)
    except InputError as error:
        yield Check("the certificate is complete and well formed", "reader", "refuted", detail=str(error))


def _steps(certificate: Certificate, limits: Limits) -> Iterator[Step]:
    yield timed("every file has its checksum", "sha256", lambda: inventory.changed_file(certificate))
    strays = inventory.unlisted_files(certificate)
    yield _no_evidence("the manifest lists every obligation and proof in the folder", strays, "is not listed")
    reader = CertificateReader(certificate, limits)
    findings = Findings()
    checks: list[Check] = []
    for step in KINDS[certificate.field("kind").choice("kind", KINDS)](reader):
        if isinstance(step, Check):
            checks.append(step)
        else:
            findings = findings.merged(step)
        yield step
    yield from inventory.stored_evidence(certificate, checks, limits)
    unused = sorted(
        certificate.checksums.keys() - {*reader.files, *inventory.obligation_names(certificate, checks)}
    )
    yield _no_evidence("every listed obligation and proof was checked", unused, "has no part in this claim")
    certificate.manifest.fields(["format", "kind", "checks", "files", *reader.fields])
    mentioned = [f"{name} is no part of the certificate, and was not read." for name in (*strays, *unused)]
    yield Findings(
        notes=(*(findings.notes or ()), *reader.notes, *inventory.notes_on(certificate), *mentioned)
    )


def _no_evidence(statement: str, names: list[str], fault: str) -> Check:
    """The check that none of these files could be taken for a part of the proof."""
    faults = (f"{name} {fault}" for name in names if inventory.looks_like_evidence(name))
    return timed(statement, "comparison", lambda: next(faults, None))
