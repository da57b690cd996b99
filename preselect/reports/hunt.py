"""The report of `hunt`."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, Protocol

from markets.formats.market_json import type_name
from markets.market import AnyMarket
from markets.outcome import AnyOutcome
from preselect.reports.audit import GOOD, VERDICTS
from preselect.reports.document import Block, Document, Table, amount, readable
from preselect.reports.figures import witness_figure
from preselect.reports.markets import bundle_text, market_table, size_text
from preselect.reports.outcomes import Checked, check_blocks, outcome_blocks
from preselect.reports.sizes import SizeRecord, by_size_blocks
from verify.hunt.ascent.exact import CHECKED_EPSILONS, DRAWS, Pattern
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
    @property
    def limit(self) -> Fraction | None: ...
    @property
    def by_size(self) -> Sequence[SizeRecord]: ...
    @property
    def pattern(self) -> Pattern: ...
    @property
    def epsilon(self) -> Fraction | None: ...
    @property
    def symmetry(self) -> str: ...


def hunt_document(found: _Finding) -> Document:
    """Return the report: the verdict, any witness with the outcomes behind it, and then the evidence."""
    blocks: list[Block] = []
    title, market = f"{VERDICTS[found.status].capitalize()}: {found.subject}", found.market
    if found.maximising:
        title = f"{_largest_value(found)}, for {found.subject}"
        blocks.append(_bound_sentence(found))
    if market is not None:
        blocks += _pattern_blocks(market, found) if found.pattern else _market_blocks(market, found)
        blocks += _outcomes_blocks(market, found)
    blocks += by_size_blocks(found.subject, found.by_size)
    if market is not None:
        blocks.append(witness_figure(market, found.outcomes))
    if market is not None and not found.maximising and found.evidence:
        blocks.append("Before it, no counterexample turned up here:")
    blocks += found.evidence
    if found.status == "not-found" and not found.maximising:
        blocks.append("This is no proof that it holds for every market within the bounds.")
    return Document(title, blocks, GOOD.get(found.status))


def _largest_value(found: _Finding) -> str:
    if found.market is None:
        return "Largest value found: none"
    return f"Largest value found: {readable(found.limit)}{' in the limit' if found.pattern else ''}"


def _market_blocks(market: AnyMarket, found: _Finding) -> Iterator[Block]:
    yield f"Witness, with {size_text(market)}: {found.detail}."
    yield market_table(market)
    if found.parameters:
        yield f"Its draws are {draws_text(found.parameters)}."
    if found.symmetry:
        yield found.symmetry


def _pattern_blocks(market: AnyMarket, found: _Finding) -> Iterator[Block]:
    """Yield the witness in terms of ε, and what was checked of its limit."""
    yield f"Witness, with {size_text(market)}, for a small ε > 0:"
    if found.parameters:
        draws: dict[Any, object] = {
            **found.parameters,
            **{name: with_epsilon(*pair) for name, pair in found.pattern[DRAWS].items()},
        }
        yield f"Its draws are {draws_text(draws)}. At ε = {amount(found.epsilon)} the market is:"
        yield market_table(market)
    else:
        yield _pattern_table(market, found.pattern)
    if found.symmetry:
        yield found.symmetry
    *larger, least = (f"1e-{len(str(epsilon.denominator)) - 1}" for epsilon in CHECKED_EPSILONS)
    yield (
        f"Each term was computed exactly at ε = {', '.join(larger)} and {least}, and is linear in ε there. "
        f"Those lines give the limit {readable(found.limit)} at ε = 0."
    )
    yield f"At ε = {amount(found.epsilon)} the value is {readable(found.value)}: {found.detail}."


def _pattern_table(market: AnyMarket, pattern: Pattern) -> Table:
    rows = []
    for name, amounts in pattern.items():
        cells = (
            f"{key if isinstance(key, str) else bundle_text(market, key, ', '.join)}: {with_epsilon(*pair)}"
            for key, pair in amounts.items()
        )
        rows.append([name, type_name(market.buyers[name]), ", ".join(cells) or "all 0"])
    return Table(
        ["buyer", "type", "values"], rows, caption=f"The values in a market with {size_text(market)}"
    )


def with_epsilon(base: Fraction, slope: Fraction) -> str:
    """Write the amount `base + slope · ε`, as in "7 − ε", "2ε" or "3"."""
    if not slope:
        return amount(base)
    multiple = "ε" if abs(slope) == 1 else f"{amount(abs(slope))}ε"
    return f"{amount(base)} {'+' if slope > 0 else '−'} {multiple}" if base else multiple


def _bound_sentence(found: _Finding) -> str:
    if found.bound is not None:
        return f"No market within the bounds exceeds {readable(found.bound)}."
    if found.market is not None and found.value is None:
        return "There is no finite bound."
    return "No upper bound is proved that covers every size."


def _outcomes_blocks(market: AnyMarket, found: _Finding) -> Iterator[Block]:
    """Yield the outcome behind each term. One that several terms read off a function is shown once."""
    shown: list[object] = []
    for term, checked in found.checks.items():
        shown.append(found.outcomes[term])
        yield f"Behind {term}:"
        yield from check_blocks(checked, caption=f"Behind {term}")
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
        yield from outcome_blocks(market, behind, caption=f"Behind {term}")
