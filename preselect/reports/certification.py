"""The report of `certify` and `recheck`."""

from typing import TYPE_CHECKING

from preselect.reports.document import Block, Code, Document
from preselect.reports.markets import checks_table

if TYPE_CHECKING:
    from preselect.api.certifying import CertifyResult


def certification_document(result: "CertifyResult") -> Document:
    findings = result.findings
    blocks: list[Block] = []
    if result.answer is not None:
        blocks.append(f"Answer: {result.answer}.")
    if findings.covers:
        blocks.append(f"{'Covers' if result.status == 'certified' else 'Tried on'} {findings.covers}.")
    blocks += findings.notes or ()
    if result.checks:
        blocks.append(checks_table(result.checks))
    if result.counterexample_text is not None:
        blocks += ["This input breaks the reduction:", Code(result.counterexample_text)]
    if result.status == "unknown":
        blocks.append("Not every check was completed, so nothing is certified.")
    good = {"certified": True, "refuted": False}.get(result.status)
    return Document(f"{result.status.capitalize()}: {result.subject}", blocks, good)
