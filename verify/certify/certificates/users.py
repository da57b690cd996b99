"""The certificate of a user's reduction on the inputs that she gave.

It holds no code. A recheck is given the reduction again, certifies it afresh on the stored inputs, and
requires the stored claims, markets and obligations to be the ones that it has just made.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from markets.formats import market_json
from markets.formats.source import PathLike
from reductions.reduction import Reduction
from runtime.errors import InputError, located
from runtime.limits import Limits
from verify.certify.case import LIMITS, MapError, blaming_the_reduction, market_of
from verify.certify.certificates import inventory
from verify.certify.certificates.folder import FORMAT, Certificate, save
from verify.certify.findings import Findings, Step, until_failure
from verify.certify.inputs import applies
from verify.certify.one_input import certify_input, past_limit
from verify.certify.tally import inputs
from verify.evidence import Check, timed

KIND = "users-reduction"
_FIELDS = ["format", "kind", "status", "claims", "checks", "files"]


@dataclass
class _Evidence:
    """What a certificate holds: a claim for each input, the inputs and markets as files, and the checks."""

    claims: list[str] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)


def require_storable(reduction: Reduction, instances: Sequence[Any]) -> None:
    """Refuse, before any work is done, a run whose certificate could not be rechecked."""
    if not instances:
        raise InputError("--out for your own reduction needs the inputs that it is about, or --every-size")
    if reduction.source_problem.read is None:
        raise InputError("--out needs a source problem that has `read`, so that recheck can read its inputs")


def _input_file(reduction: Reduction, number: int) -> str:
    return f"input-{number}{reduction.source_problem.suffix}"


def _gather(
    reduction: Reduction, instances: Sequence[Any], limits: Limits, evidence: _Evidence
) -> Iterator[Check]:
    """Certify each input in the way that a referee can follow, and add what comes of it to `evidence`."""
    for number, instance in enumerate(instances, 1):
        with blaming_the_reduction():
            market = market_of(reduction, instance).tabulated()
        claims = []
        for part in reduction.by_claim:
            for step in certify_input(part, instance, limits, for_certificate=True):
                if isinstance(step, Check):
                    evidence.checks.append(replace(step, statement=f"input {number}: {step.statement}"))
                    yield evidence.checks[-1]
                elif step.claim:
                    claims.append(step.claim)
        evidence.claims.append(f"input {number}: {'; '.join(claims)}")
        evidence.files[_input_file(reduction, number)] = reduction.source_problem.write(instance)
        evidence.files[f"market-{number}.json"] = market_json.write(market)


def saving(path: PathLike, reduction: Reduction, instances: Sequence[Any], limits: Limits) -> Iterator[Check]:
    """Write the certificate, unless a check does not pass. Then that check is yielded."""
    evidence = _Evidence()
    for check in _gather(reduction, instances, limits, evidence):
        if not check.passed:
            yield check
            return
    fields = {"format": FORMAT, "kind": KIND, "status": "certified", "claims": evidence.claims}
    save(path, fields, evidence.files, evidence.checks)


def _stored_inputs(certificate: Certificate, reduction: Reduction) -> Iterator[Any]:
    for number in range(1, max(1, len(certificate.field("claims").elements())) + 1):
        name = _input_file(reduction, number)
        source = certificate.source(name)
        with located(name):
            instance = reduction.source_problem.read_instance(source)
            if not applies(reduction, instance):
                raise InputError("the reduction is not meant for this input")
        yield instance


def _difference(certificate: Certificate, evidence: _Evidence) -> str | None:
    fields = certificate.manifest.fields(_FIELDS)
    if (fields["status"].data, fields["claims"].data) != ("certified", evidence.claims):
        return "the manifest states another claim"
    for name, text in evidence.files.items():
        if name.startswith("market") and certificate.text(name).splitlines() != text.splitlines():
            return f"{name} is not the market of its input"
    used = {*evidence.files, *inventory.obligation_names(certificate, evidence.checks)}
    if unused := certificate.checksums.keys() - used:
        return f"{min(unused)} has no part in this claim"
    for name in filter(inventory.looks_like_evidence, inventory.unlisted_files(certificate)):
        return f"{name} is not listed"
    return None


def _steps(certificate: Certificate, reduction: Reduction, limits: Limits) -> Iterator[Step]:
    yield timed("every file has its checksum", "sha256", lambda: inventory.changed_file(certificate))
    instances, evidence = list(_stored_inputs(certificate, reduction)), _Evidence()
    yield from _gather(reduction, instances, limits, evidence)
    statement = "the stored claims and markets are the ones just rebuilt"
    yield timed(statement, "comparison", lambda: _difference(certificate, evidence))
    yield from inventory.stored_evidence(certificate, evidence.checks, limits)
    covers = f"the {inputs(len(instances))} in the certificate"
    if reduction.to_solution is None:
        covers += ", with no back map checked"
    if any(check.verdict == "sampled" for check in evidence.checks):
        covers += ", with a map only sampled where the checks say so"
    yield Findings(claim="; ".join(evidence.claims), covers=covers, notes=inventory.notes_on(certificate))


def recheck(certificate: Certificate, reduction: Reduction, limits: Limits) -> Iterator[Step]:
    """Yield the steps of checking the certificate. One that is incomplete or malformed is refuted."""
    try:
        yield from until_failure(_steps(certificate, reduction, limits))
    except LIMITS as error:
        yield past_limit(error)
    except (InputError, MapError) as error:
        yield Check("the certificate is that of this reduction", "reader", "refuted", detail=str(error))
