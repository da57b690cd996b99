"""The two directions of a reduction from SAT to revenue in a market of items, given a model of its parts.

A model is not the code that runs. It is written with `smt`, so with a concrete input it evaluates to
constants. That is how it is compared with the code.
"""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from random import Random
from typing import Any, cast

from markets.market import Market
from markets.outcome import Outcome
from markets.problem import Problem
from reductions.ranges import Range
from reductions.reduction import Reduction
from verify.certify.all_inputs.family import Family
from verify.certify.all_inputs.spaces import Input, Solution
from verify.smt import terms as smt
from verify.smt.terms import Bool, Real, Script

# Whether a bundle has each item.
Has = Mapping[str, Bool]


@dataclass(frozen=True)
class OutcomeTerms:
    """An outcome for all buyers, as terms. `share` is what each is claimed both to pay and to receive."""

    bundles: Mapping[str, Has]
    prices: Mapping[str, Real]
    for_sale: Has
    share: Real


class ItemFamily(Family):
    """A model of a reduction to distinct items. A subclass gives the valuations and the two maps.

    Attributes:
        target: The revenue of a solution's outcome.
        gap: The most revenue that an input without a solution yields.
    """

    items: list[str]
    buyers: list[str]
    target: int
    gap: int

    @abstractmethod
    def speaks_of(self, problem: Problem) -> bool:
        """Whether the two directions, once proved, establish the claim for this pricing problem."""

    @abstractmethod
    def value(self, given: Input, buyer: str, has: Has) -> Real:
        """The buyer's value for a bundle."""

    @abstractmethod
    def forward(self, given: Input, solution: Solution) -> OutcomeTerms:
        """The outcome that the solution maps to."""

    @abstractmethod
    def backward(self, given: Input, bundles: Mapping[str, Has]) -> Solution:
        """The would-be solution that an allocation maps back to."""

    @abstractmethod
    def rivals(self, buyer: str, bundle: Has) -> Iterable[Has]:
        """The bundles that she is assumed not to prefer. With fewer, the backward direction is stronger."""

    def _has(self, bundle: Iterable[str]) -> Has:
        return dict.fromkeys(self.items, False) | dict.fromkeys(bundle, True)

    def _cost(self, has: Has, prices: Mapping[str, Real]) -> Real:
        return smt.add(
            smt.choose(has[item], price)
            if isinstance(price, str)
            else smt.times(price, smt.choose(has[item], 1))
            for item, price in prices.items()
        )

    def _unknown_bundle(self, script: Script) -> Has:
        return {item: script.boolean("has") for item in self.items}

    def _clash(self, bundles: Mapping[str, Has]) -> Bool:
        """The condition that some item is in two of the bundles."""
        listed = list(bundles.values())
        return smt.any_of(
            smt.both(a[j], b[j]) for i, a in enumerate(listed) for b in listed[:i] for j in self.items
        )

    def forward_fault(self, script: Script, given: Input) -> Bool:
        """The condition that the outcome of some solution is wrong."""
        solution = {key: script.boolean("chosen") for key in self.inputs.solution_keys}
        script.require(self.inputs.solves(given, solution))
        sale = self.forward(given, solution)
        rival = {j: smt.both(has, sale.for_sale[j]) for j, has in self._unknown_bundle(script).items()}
        # True of any bundle. Without these bounds Z3 cannot reason about a sum until every item is decided.
        for has in rival.values():
            script.require(smt.equal(script.amount("taken"), smt.choose(has, 1)))
        rival_cost = script.named("cost", self._cost(rival, sale.prices))
        faults = [
            self._clash(sale.bundles),
            smt.any_of(smt.below(price, 0) for price in sale.prices.values()),
        ]
        for buyer, bundle in sale.bundles.items():
            amounts = (self.value(given, buyer, bundle), self._cost(bundle, sale.prices))
            faults += [smt.both(bundle[j], smt.negation(sale.for_sale[j])) for j in self.items]
            faults += [smt.negation(smt.equal(amount, sale.share)) for amount in amounts]
            # By the line above her utility is 0.
            faults.append(smt.above(self.value(given, buyer, rival), rival_cost))
        return smt.any_of(faults)

    def backward_fault(self, script: Script, given: Input) -> Bool:
        """The condition that an outcome maps back wrongly, though nobody prefers `rivals` or nothing."""
        bundles = {buyer: self._unknown_bundle(script) for buyer in self.buyers}
        prices = {item: script.amount("price") for item in self.items}
        script.require(smt.negation(self._clash(bundles)))
        values = [
            script.named("value", self.value(given, buyer, bundle)) for buyer, bundle in bundles.items()
        ]
        payments = [script.named("payment", self._cost(bundle, prices)) for bundle in bundles.values()]
        for buyer, value, payment in zip(self.buyers, values, payments, strict=True):
            script.require(smt.at_least(value, payment))
            for rival in self.rivals(buyer, bundles[buyer]):
                gain = smt.minus(self.value(given, buyer, rival), self._cost(rival, prices))
                script.require(smt.at_least(smt.minus(value, payment), gain))
        solves = self.inputs.solves(given, self.backward(given, bundles))
        return smt.both(smt.above(smt.add(payments), self.gap), smt.negation(solves))

    def differences(self, reduction: Reduction, instance: Any, random: Random) -> Iterator[str]:
        """Compare the claim, the items and the buyers, and then the maps and the valuations."""
        yield from self._claim_differences(reduction, instance)
        market = cast(Market, reduction.market(instance))
        if sorted(market.items) != sorted(self.items) or list(market.buyers) != self.buyers or market.supply:
            yield "the items or the buyers"
            return
        guess = {key: random.random() < 0.5 for key in self.inputs.solution_keys}
        for assignment in filter(None, [guess, reduction.source_problem.solve(instance).solution]):
            yield from self._differences_near(reduction, instance, market, assignment, random)

    def _claim_differences(self, reduction: Reduction, instance: Any) -> Iterator[str]:
        """Where the reduction claims what the two directions do not prove."""
        gap = reduction.gap_for(instance)
        if reduction.target_for(instance, None) != Range(self.target, self.target):
            yield "the target"
        if gap is not None and not self.gap <= gap < self.target:
            yield "the gap"
        if not all(map(self.speaks_of, reduction.pricing_problems)):
            yield "the problems claimed"
        if reduction.any_outcome:
            yield "the claim about outcomes that are not stable"

    def _differences_near(
        self, reduction: Reduction, instance: Any, market: Market, assignment: Solution, random: Random
    ) -> Iterator[str]:
        """Compare both maps and the valuations, at and near the outcome of an assignment."""
        given, items = self.inputs.known_input(instance), self.items
        sale = self.forward(given, assignment)
        sold = {buyer: frozenset(j for j in items if bundle[j]) for buyer, bundle in sale.bundles.items()}
        expected = Outcome(sold, {j: sale.prices[j] for j in items if sale.for_sale[j]})
        if self.inputs.solves(given, assignment) and reduction.to_outcome(instance, assignment) != expected:
            yield "the map from a solution to an outcome"
        for change in (0, 0.05, 0.2, 0.5):
            near = {
                buyer: bundle ^ {j for j in items if random.random() < change}
                for buyer, bundle in sold.items()
            }
            back = self.backward(given, {buyer: self._has(bundle) for buyer, bundle in near.items()})
            if reduction.to_solution and reduction.to_solution(instance, Outcome(near, {})) != back:
                yield "the map from an outcome to a solution"
            few = [frozenset(random.sample(items, min(size, len(items)))) for size in (1, 2, 3)]
            for bundle in (*near.values(), *few):
                has = self._has(bundle)
                if any(market.buyers[b].value(bundle) != self.value(given, b, has) for b in self.buyers):
                    yield "a valuation"
