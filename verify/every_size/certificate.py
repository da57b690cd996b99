"""The certificate of a proof for every size, and checking one again without a search.

Stored SMT-LIB files alone say nothing of which claim they prove. So a recheck rebuilds every step from the
reduction, and takes from the certificate only which facts and rule instances to use. It prints each
obligation afresh, requires the stored file to be the same, and has Z3 refute it.
"""

import time
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

from markets.formats.atomic import write_folder
from markets.formats.json_node import JsonNode, json_text
from markets.formats.source import PathLike
from reductions.reduction import Reduction
from reductions.registry import Theorem
from runtime.errors import InputError, located
from runtime.limits import Limits
from verify.certify.certificates import inventory
from verify.certify.certificates.folder import (
    EVERY_SIZE_FORMAT,
    MANIFEST,
    Certificate,
    checksum,
    require_replaceable,
)
from verify.certify.findings import Step as Report
from verify.every_size import verdict, witnesses, wording
from verify.every_size.kernel import Step
from verify.every_size.obligations import Obligations
from verify.every_size.search import rounds
from verify.every_size.smtlib import Justification, is_refuted, obligation
from verify.every_size.subject import DEFINITIONS, Subject
from verify.evidence import Check, timed

KIND = "every-size"
_TRIED_INPUTS = 50
_FIELDS = ["format", "kind", "status", "reduction", "options", "claim", "premise", "steps", "files"]
_STEP_FIELDS = ["part", "goal", "facts", "rules", "opaque", "file"]


def _obligation_file(number: int) -> str:
    return f"obligation-{number:03}.smt2"


def _witness_files(subject: Subject) -> list[str]:
    return [f"witness-{number}{subject.reduction.source_problem.suffix}" for number in (1, 2)]


def _statement(subject: Subject) -> dict[str, Any]:
    stated = verdict.stated(subject)
    options = {name: str(value) for name, value in subject.options.items()}
    return {
        "kind": KIND,
        "status": "certified",
        "reduction": subject.name,
        "options": options,
        "claim": stated.claim,
        "premise": stated.premise,
    }


def _description(step: Step, number: int) -> dict[str, Any]:
    goal = wording.shortened(wording.text_of(step.goal))
    return {"part": step.part.statement, "goal": goal, "file": _obligation_file(number)}


def save(path: PathLike, subject: Subject, proved: verdict.Proved) -> None:
    """Write the certificate: the manifest with its steps, an obligation for each, and the two witnesses."""
    require_replaceable(path)
    inputs = map(subject.reduction.source_problem.write, proved.witnesses.values())
    files = dict(zip(_witness_files(subject), inputs, strict=True))
    steps = []
    for number, (step, found) in enumerate(proved.steps, 1):
        files[_obligation_file(number)] = found.text
        justification = found.justification
        rules = [[rule.name, place] for rule, place in zip(justification.rules, found.places, strict=True)]
        choices = {"facts": list(justification.facts), "rules": rules, "opaque": justification.opaque}
        steps.append(_description(step, number) | choices)
    manifest = {
        "format": EVERY_SIZE_FORMAT,
        **_statement(subject),
        "steps": steps,
        "files": {name: checksum(text.encode()) for name, text in files.items()},
    }
    write_folder(path, {**files, MANIFEST: json_text(manifest)})


def subject_of(certificate: Certificate, reduction: Reduction | None) -> Subject:
    """What the certificate is about. A user's reduction must be given, since a certificate holds no code."""
    if reduction is not None:
        return Subject.of(reduction)
    with located(str(certificate.folder / MANIFEST)):
        return Subject.named(Theorem.named(certificate.field("reduction").choice("reduction", DEFINITIONS)))


def _require_stated(fields: Mapping[str, JsonNode], expected: Mapping[str, Any]) -> None:
    for name, value in expected.items():
        if fields[name].data != value:
            raise fields[name].error(f"this is not the reduction's {name}")


def _justification(step: Step, fields: Mapping[str, JsonNode]) -> Justification:
    facts = tuple(node.whole() for node in fields["facts"].elements())
    if any(position >= len(step.denial) for position in facts):
        raise fields["facts"].error("the step has no such fact")
    named = [node.elements() for node in fields["rules"].elements()]
    if any(len(pair) != 2 for pair in named):
        raise fields["rules"].error("expected pairs of a rule's name and a place")
    needed = max((place.whole() + 1 for _, place in named), default=0)
    candidates = list(islice(chain.from_iterable(rounds(step)), min(needed, 10**6)))
    if len(candidates) < needed or any(
        candidates[place.whole()].name != name.text() for name, place in named
    ):
        raise fields["rules"].error("the step has no such rule instance")
    return Justification(
        facts, tuple(candidates[place.whole()] for _, place in named), fields["opaque"].flag()
    )


def _rebuilt(certificate: Certificate, obligations: Obligations) -> dict[Step, tuple[str, str]]:
    """The file and the text of each step's obligation, which must be as stored."""
    steps, stored = list(chain.from_iterable(obligations.steps.values())), certificate.field("steps")
    if len(stored.elements()) != len(steps):
        raise stored.error(f"the reduction's proof has {len(steps)} steps")
    texts = {}
    for number, (step, node) in enumerate(zip(steps, stored.elements(), strict=True), 1):
        fields, name = node.fields(_STEP_FIELDS), _obligation_file(number)
        _require_stated(fields, _description(step, number))
        text = obligation(step, _justification(step, fields))
        if certificate.text(name).splitlines() != text.splitlines():
            raise InputError(f"{name} is not the obligation of step {number}")
        texts[step] = name, text
    return texts


def _witnesses(certificate: Certificate, subject: Subject) -> Iterator[Any]:
    for name in _witness_files(subject):
        source = certificate.source(name)
        with located(name):
            instance = subject.reduction.source_problem.read_instance(source)
        if witnesses.meets_premise(subject.maps, instance):
            yield instance


def _require_no_other_files(certificate: Certificate, used: Sequence[str]) -> None:
    others = [*inventory.unlisted_files(certificate), *sorted(certificate.checksums.keys() - set(used))]
    for name in filter(inventory.looks_like_evidence, others):
        raise InputError(f"{name} has no part in this proof")


def _checks(
    certificate: Certificate, subject: Subject, obligations: Obligations, limits: Limits
) -> Iterator[Check]:
    yield timed("every file has its checksum", "sha256", lambda: inventory.changed_file(certificate))
    started = time.monotonic()
    _require_stated(certificate.manifest.fields(_FIELDS), _statement(subject))
    texts = _rebuilt(certificate, obligations)
    _require_no_other_files(certificate, [name for name, _ in texts.values()])
    statement = "the stored claim, premise, steps and obligations are those of the reduction"
    yield Check(statement, "comparison", "proved", time.monotonic() - started)
    found = witnesses.with_different_answers(subject.maps, _witnesses(certificate, subject))
    if len(found) < 2:
        raise InputError("the witnesses are not two inputs with different answers that meet the premise")
    yield verdict.witness_check(found)
    inputs = chain(found.values(), islice(witnesses.small_inputs(subject.maps, [], limits), _TRIED_INPUTS))
    statement = "the maps run on small inputs without an error"
    yield timed(statement, "python", lambda: witnesses.error_in_maps(subject.maps, inputs), "sampled")
    for part, steps in obligations.steps.items():
        started = time.monotonic()
        for name, text in map(texts.__getitem__, steps):
            if not is_refuted(text, limits):
                yield Check(part.statement, "z3", "unknown", detail=f"Z3 does not refute {name}")
        yield verdict.part_check(part.statement, len(steps), time.monotonic() - started)


def recheck(certificate: Certificate, subject: Subject, limits: Limits) -> Iterator[Report]:
    """The checks and findings of a recheck. Only if all pass does it end with `every_size` true."""
    yield verdict.stated(subject)
    obligations = subject.obligations
    try:
        for check in _checks(certificate, subject, obligations, limits):
            yield check
            if not check.passed:
                return
    except InputError as error:
        yield Check(
            "the certificate is that of this reduction's proof", "reader", "refuted", detail=str(error)
        )
        return
    yield verdict.established(subject)
