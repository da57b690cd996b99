"""The report of `hunt`."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Protocol

from markets.market import AnyMarket
from markets.outcome import AnyOutcome
from preselect.reports.audit import GOOD, VERDICTS
from preselect.reports.document import Block, Document, amount
from preselect.reports.markets import bundle_text, market_table, size_text
from preselect.reports.outcomes import Checked, check_document, outcome_blocks
from verify.hunt.conjectures.configuration_lp import Shares
from verify.hunt.search.witnesses import Behind
from verify.hunt.spaces.families import draws_text


class _Finding(Protocol):
    """The attributes of a `HuntResult`, which a report may not import."""

    @property
    def subject(self) -> str: ...
    @property
    def status(self) -> str: ...
    @property
    def evidence(self) -> tuple[str, ...]: ...
    @property
    def market(self) -> AnyMarket | None: ...
    @property
    def detail(self) -> str: ...
    @property
    def maximising(self) -> bool: ...
    @property
    def value(self) -> Fraction | None: ...
    @property
    def bound(self) -> Fraction | None: ...
    @property
    def outcomes(self) -> Behind: ...
    @property
    def checks(self) -> Mapping[str, Checked]: ...
    @property
    def parameters(self) -> Mapping[str, object]: ...


def hunt_document(found: _Finding) -> Document:
    """Return the report: the verdict, any witness with the outcomes behind it, and then the evidence."""
    blocks: list[Block] = []
    title, market = f"{VERDICTS[found.status].capitalize()}: {found.subject}", found.market
    if found.maximising:
        title = f"Largest value found: {amount(found.value) if market else 'none'}, for {found.subject}"
        blocks.append(_bound_sentence(found))
    if market is not None:
        blocks += [f"Witness, with {size_text(market)}: {found.detail}.", market_table(market)]
        if found.parameters:
            blocks.append(f"Its draws are {draws_text(found.parameters)}.")
        blocks += _outcomes_blocks(market, found)
    if market is not None and not found.maximising and found.evidence:
        blocks.append("Before it, no counterexample turned up here:")
    blocks += found.evidence
    if found.status == "not-found" and not found.maximising:
        blocks.append("This is no proof that it holds for every market within the bounds.")
    return Document(title, blocks, GOOD.get(found.status))


def _bound_sentence(found: _Finding) -> str:
    if found.bound is not None:
        return f"No market within the bounds exceeds {amount(found.bound)}."
    if found.market is not None and found.value is None:
        return "There is no finite bound."
    return "No upper bound is proved that covers every size."


def _outcomes_blocks(market: AnyMarket, found: _Finding) -> Iterator[Block]:
    """Yield the outcome behind each term. One that several terms read off a function is shown once."""
    shown: list[object] = []
    for term, checked in found.checks.items():
        shown.append(found.outcomes[term])
        yield f"Behind {term}:"
        yield from check_document(checked).blocks[:-1]
    for term, behind in found.outcomes.items():
        if behind is None or not any(behind is other for other in shown):
            shown.append(behind)
            yield from _behind_blocks(market, term, behind)


def _behind_blocks(market: AnyMarket, term: str, behind: AnyOutcome | Shares | None) -> Iterator[Block]:
    if behind is None:
        yield f"Behind {term}: no outcome is stable."
    elif isinstance(behind, Shares):
        gets = [
            f"{name} gets {'' if share == 1 else f'{amount(share)} of '}{bundle_text(market, bundle)}"
            for (name, bundle), share in behind.shares.items()
        ]
        yield f"Behind {term}: {', '.join(gets) or 'nobody gets anything'}."
    else:
        yield f"Behind {term}:"
        yield from outcome_blocks(market, behind)
