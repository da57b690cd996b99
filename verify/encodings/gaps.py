"""Obligations that no outcome of a market is worth more than some amount."""

from fractions import Fraction
from itertools import cycle, islice

from markets.market import AnyMarket, Market
from markets.money import ZERO, written
from markets.outcome import Outcome
from markets.problem import Problem
from markets.valuations import Cover
from verify import smt
from verify.encodings.bundles import ItemClasses, SymbolicBundle, value_term
from verify.encodings.item_outcomes import UnknownItemOutcome
from verify.encodings.unit_outcomes import UnknownUnitOutcome
from verify.evidence import Obligation
from verify.prover import Prover
from verify.smt import Script

UnknownOutcome = UnknownItemOutcome | UnknownUnitOutcome


def unknown_outcome(script: Script, market: AnyMarket, problem: Problem) -> UnknownOutcome:
    if isinstance(market, Market):
        return UnknownItemOutcome(script, market, problem)
    return UnknownUnitOutcome(script, market, problem)


def optimum_obligation(
    market: AnyMarket, problem: Problem, limit: Fraction | None, strict: bool = False
) -> Obligation:
    """No stable outcome exceeds the limit or, if `strict`, reaches it. With no limit: none exists."""
    script = Script()
    outcome = unknown_outcome(script, market, problem)
    kind = f"{problem.stability.adjective} outcome"
    kind += "" if problem.preselection else " for all buyers"
    kind += f" with prices in steps of {written(problem.tick)}" if problem.tick else ""
    if limit is None:
        return Obligation(f"there is no {kind}", script)
    statement = f"every {kind} has {problem.objective} {_limit_text(limit, strict)}"
    goal = (smt.at_least if strict else smt.above)(outcome.objective, limit)
    least_revenue = limit if problem.objective.counts_payments else ZERO
    lemmas = list(outcome.lemmas(least_revenue)) if isinstance(outcome, UnknownItemOutcome) else []
    return Obligation(statement, script, goal, lemmas, outcome.read)


def allocation_obligation(market: Market, limit: Fraction, strict: bool = False) -> Obligation:
    """Stable or not, no outcome has more welfare, nor more revenue if nobody pays above her value."""
    script = Script()
    classes = ItemClasses(market.items, market.buyers.values(), market.copies)
    bundles = [SymbolicBundle.unknown(script, classes) for _ in market.buyers]
    # Where a spare item can do no harm, nothing is lost by handing every item out.
    give_all = bool(bundles) and all(isinstance(own, Cover) for own in market.buyers.values())
    for first, members in classes.members.items():
        copies = market.copies(first)
        if copies == 1 and len(members) == 1:
            script.require_at_most_one(bundle.full[first] for bundle in bundles)
            script.require(not give_all or smt.any_of(bundle.full[first] for bundle in bundles))
        elif copies is not None:
            script.require(
                smt.at_most(smt.add(bundle.counts[first] for bundle in bundles), copies * len(members))
            )
            if copies == 1 and give_all:
                script.require(
                    smt.at_least(smt.add(bundle.counts[first] for bundle in bundles), len(members))
                )
            # Implied by the sum. Stated as clauses, it lets Z3 search without arithmetic.
            if copies == 1:
                script.require_at_most_one(bundle.full[first] for bundle in bundles)
    values = [
        value_term(script, own, bundle) for own, bundle in zip(market.buyers.values(), bundles, strict=True)
    ]
    payments = [script.amount("payment") for _ in values]
    script.require(smt.all_of(map(smt.at_most, payments, values)))
    exceeds = smt.at_least if strict else smt.above
    goal = smt.any_of([exceeds(smt.add(values), limit), exceeds(smt.add(payments), limit)])

    def read(prover: Prover) -> Outcome:
        """The allocation, given away. Buyers take each class's items in turn, so copies never clash."""
        turns = {first: cycle(members) for first, members in classes.members.items()}
        allocation = {
            name: [
                j
                for first, turn in turns.items()
                for j in islice(turn, int(prover.value(bundle.counts[first])))
            ]
            for name, bundle in zip(market.buyers, bundles, strict=True)
        }
        return Outcome(allocation, dict.fromkeys(market.items, ZERO))

    statement = f"every outcome, stable or not, has welfare and revenue {_limit_text(limit, strict)}"
    return Obligation(statement, script, goal, read=read)


def _limit_text(limit: Fraction, strict: bool) -> str:
    return f"{'below' if strict else 'at most'} {written(limit)}"
