"""The report of `certify` and `recheck`."""

from collections.abc import Mapping, Sequence
from typing import Any

from preselect.reports.document import Block, Code, Document
from preselect.reports.markets import checks_table
from verify.evidence import Check

_ONE_ORDER = (
    "Sets that the maps make were tried in one order only. A map whose result depends on that order may do "
    "otherwise in another run."
)


def certification_document(
    result: Mapping[str, Any], checks: Sequence[Check], is_users: bool, remedy: str
) -> Document:
    """The report, from the fields that `--json` prints.

    `is_users` says if the reduction is a user's, and `remedy` how she would rule an input out.
    """
    status = result["status"]
    blocks: list[Block] = []
    certified = status == "certified"
    if result["answer"] is not None:
        blocks.append(f"Answer: {result['answer']}.")
    if result["covers"]:
        # A run that stopped has also tried the inputs of its last batch.
        tried = result["covers"].removesuffix("; and no others")
        sentence = f"Covers {result['covers']}." if certified else f"Tried on {tried}."
        first, *rest = sentence.replace("; ", ";\n").splitlines()
        blocks.append(first)
        if rest:
            blocks.append(Code("\n".join(rest)))
    if result["premise"]:
        blocks.append(f"Premise: {result['premise']}.")
    blocks += result["notes"]
    if certified and is_users and not result["every_size"]:
        blocks.append(_ONE_ORDER)
    if result["claim"]:
        blocks.append(f"{'Claim' if certified else 'Claim, not established'}: {result['claim']}.")
    if checks:
        blocks.append(checks_table(checks))
    if result["counterexample"] is not None:
        blocks += ["This input breaks the reduction:", Code(result["counterexample"])]
        if is_users:
            blocks.append(f"If the reduction is not meant for such an input, say so with {remedy}.")
    if status == "unknown":
        blocks.append("Not every check was completed, so nothing is certified.")
    good = {"certified": True, "refuted": False}.get(status)
    return Document(f"{status.capitalize()}: {result['subject']}", blocks, good)
