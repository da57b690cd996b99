"""Obligations that no outcome of a market is worth more than some amount."""

from dataclasses import dataclass, replace
from fractions import Fraction

from markets.market import AnyMarket, Market, MultiUnitMarket, for_kind
from markets.money import ZERO, written
from markets.premises import BUDGETS, ITEMS, THE_PAPERS_MODEL, Premises
from markets.problem import WINNER_DETERMINATION, Problem, Stability
from markets.valuations import Cover
from verify.evidence import Obligation
from verify.smt import terms as smt
from verify.smt.encodings.allocations import UnknownAllocation
from verify.smt.encodings.bundle_parts import UnknownParts
from verify.smt.encodings.bundles import ItemClasses
from verify.smt.encodings.cover_lemmas import cover_lemmas
from verify.smt.encodings.definitions import stable_values
from verify.smt.encodings.item_outcomes import UnknownItemOutcome
from verify.smt.encodings.options import UnknownOptions, covers_of
from verify.smt.encodings.quantities import UnknownQuantities
from verify.smt.encodings.shared_rules import shares_groups
from verify.smt.encodings.unit_outcomes import UnknownUnitOutcome, can_list
from verify.smt.encodings.unknown import Unknown, UnknownPriced
from verify.smt.terms import Bool, Lemma, Real, Script

EveryOutcome = UnknownItemOutcome | UnknownQuantities
UnknownOutcome = EveryOutcome | UnknownUnitOutcome
# With more items than this, those that no valuation tells apart are counted, not listed.
_MAX_LISTED_ITEMS = 64
# Budgets play no part where stability is ignored.
_ALLOCATIONS = replace(THE_PAPERS_MODEL, features=[BUDGETS])
_BY_PARTS = Premises(["mef/revenue/*"], ITEMS)


@dataclass(frozen=True)
class UpperBound:
    """An upper bound on what outcomes are worth: at most `limit` or, if `strict`, below it.

    A limit of None claims that there is no outcome at all, so every outcome is beyond it.
    """

    limit: Fraction | None
    strict: bool = False

    def is_broken_by(self, amount: Real) -> Bool:
        """The condition that the amount is beyond the bound. For a number it is True or False."""
        return self.limit is None or (smt.at_least if self.strict else smt.above)(amount, self.limit)

    @property
    def beyond(self) -> str:
        """What lies beyond the bound, in words."""
        return f"{'at least' if self.strict else 'more than'} {written(self.limit)}"

    def __str__(self) -> str:
        return f"{'below' if self.strict else 'at most'} {written(self.limit)}"


def unknown_outcome(script: Script, market: AnyMarket, problem: Problem) -> UnknownOutcome:
    """Declare an unknown stable outcome. It ranges over enough of them to include a best one."""
    THE_PAPERS_MODEL.require(market, problem, "Z3's encoding")
    return for_kind(market, _unknown_items, _unknown_units, script, problem)


def _unknown_items(market: Market, script: Script, problem: Problem) -> EveryOutcome:
    return UnknownItemOutcome(script, market, problem)


def _all_units(market: MultiUnitMarket, script: Script, problem: Problem) -> EveryOutcome:
    return UnknownQuantities(script, market, problem)


def _unknown_units(market: MultiUnitMarket, script: Script, problem: Problem) -> UnknownOutcome:
    encoding = UnknownUnitOutcome if can_list(market, problem.built_in) else UnknownQuantities
    return encoding(script, market, problem)


def outcome_kind(problem: Problem) -> str:
    """The problem's outcomes in words, such as "market envy-free outcome for all buyers"."""
    notion = problem.stability
    kind = (
        f"{notion.adjective} outcome"
        if isinstance(notion, Stability)
        else f"outcome that is {notion.adjective}"
    )
    if not problem.preselection:
        kind += " for all buyers"
    if problem.tick:
        kind += f" with prices in steps of {written(problem.tick)}"
    return kind


def _statement(problem: Problem, bound: UpperBound) -> str:
    if bound.limit is None:
        return f"there is no {outcome_kind(problem)}"
    return f"every {outcome_kind(problem)} has {problem.objective} {bound}"


def _stable_within(
    script: Script, outcome: UnknownOutcome, problem: Problem, bound: UpperBound
) -> Obligation:
    """The obligation that the unknown stable outcome is within the bound."""
    statement = _statement(problem, bound)
    if bound.limit is None:
        return Obligation(statement, script, read=outcome.read)
    lemmas: list[Lemma] = []
    if isinstance(outcome, UnknownItemOutcome):
        least_revenue = bound.limit if problem.objective.counts_payments else ZERO
        lemmas += cover_lemmas(outcome, least_revenue)
    return Obligation(statement, script, bound.is_broken_by(outcome.objective), lemmas, outcome.read)


def optimum_obligation(market: AnyMarket, problem: Problem, bound: UpperBound) -> Obligation:
    """The obligation that no stable outcome is beyond the bound.

    Outside the paper's model, Z3 gets the notion's definition for each allocation, and gives no outcome.
    """
    script = Script()
    if not THE_PAPERS_MODEL.hold(market, problem):
        beyond = (
            smt.both(stable, bound.is_broken_by(worth))
            for stable, worth in stable_values(script, market, problem)
        )
        return Obligation(_statement(problem, bound), script, smt.any_of(beyond))
    outcome = unknown_outcome(script, market, problem)
    return _stable_within(script, outcome, problem, bound)


def parts_obligation(market: AnyMarket, problem: Problem, bound: UpperBound) -> Obligation | None:
    """A far easier relaxation of `optimum_obligation`, whose counterexamples may be spurious.

    It is for market envy-free revenue from cover rules that share their groups. For anything else it is None.
    """
    if not _BY_PARTS.hold(market, problem) or bound.limit is None or not isinstance(market, Market):
        return None
    covers = covers_of(market)
    if not covers or not all(map(shares_groups, covers.values())):
        return None
    script = Script()
    outcome = UnknownParts(script, market, problem, covers)
    goal = bound.is_broken_by(outcome.revenue)
    return Obligation(_statement(problem, bound), script, goal, outcome.lemmas(), outcome.read)


def allocation_obligation(market: AnyMarket, bound: UpperBound) -> Obligation:
    """The obligation that no outcome, stable or not, has welfare beyond the bound.

    Nor then has it such revenue, if nobody pays above her value.
    """
    _ALLOCATIONS.require(market, Problem(), "Z3's encoding")
    script = Script()
    return _all_within(script, for_kind(market, _best_items, _any_units, script), bound)


def option_obligation(market: AnyMarket, bound: UpperBound) -> Obligation | None:
    """A far easier relaxation of `allocation_obligation`, for cover valuations. Otherwise None."""
    _ALLOCATIONS.require(market, Problem(), "Z3's encoding")
    return for_kind(market, _options_within, lambda *_: None, bound)


def _options_within(market: Market, bound: UpperBound) -> Obligation | None:
    script = Script()
    covers = covers_of(market)
    return _all_within(script, UnknownOptions(script, market, covers), bound) if covers else None


def _all_within(script: Script, allocation: Unknown | UnknownOptions, bound: UpperBound) -> Obligation:
    """The obligation that neither the values nor any payments within them sum to beyond the bound."""
    values = list(allocation.value.values())
    payments = [script.amount("payment") for _ in values]
    script.require(smt.all_of(map(smt.at_most, payments, values)))
    goal = smt.any_of(bound.is_broken_by(smt.add(amounts)) for amounts in (values, payments))
    statement = f"every outcome, stable or not, has welfare and revenue {bound}"
    return Obligation(statement, script, goal, read=allocation.read)


def _best_items(market: Market, script: Script) -> Unknown:
    # Where a spare item can do no harm, nothing is lost by handing every item out.
    give_all = bool(market.buyers) and all(
        isinstance(valuation, Cover) for valuation in market.buyers.values()
    )
    classes = ItemClasses(market.items, market.buyers.values(), market.copies)
    return UnknownAllocation(script, market, classes, give_all)


def _any_items(market: Market, script: Script) -> Unknown:
    classes = ItemClasses(market.items, market.buyers.values(), market.copies)
    few = len(market.items) <= _MAX_LISTED_ITEMS
    return UnknownAllocation(script, market, ItemClasses.singletons(market.items) if few else classes)


def _any_units(market: MultiUnitMarket, script: Script) -> Unknown:
    return UnknownQuantities(script, market, WINNER_DETERMINATION)


def allocations_beyond(market: AnyMarket, bound: UpperBound) -> tuple[Obligation, Unknown]:
    """An obligation whose counterexamples are all the allocations with welfare beyond the bound."""
    _ALLOCATIONS.require(market, Problem(), "Z3's encoding")
    script = Script()
    allocation = for_kind(market, _any_items, _any_units, script)
    goal = bound.is_broken_by(smt.add(allocation.value.values()))
    return Obligation(f"every allocation has welfare {bound}", script, goal), allocation


def outcomes_beyond(
    market: AnyMarket, problem: Problem, bound: UpperBound
) -> tuple[Obligation, UnknownPriced]:
    """An obligation whose counterexamples are all the stable outcomes beyond the bound."""
    THE_PAPERS_MODEL.require(market, problem, "Z3's encoding")
    script = Script()
    outcome = for_kind(market, _unknown_items, _all_units, script, problem)
    return _stable_within(script, outcome, problem, bound), outcome
