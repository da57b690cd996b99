"""The two directions of a reduction to a market of items, given its parts as terms."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from random import Random
from typing import Any, cast

from markets.market import Market
from markets.outcome import Outcome, admitted_buyers
from reductions.reduction import Reduction
from verify.certify.all_inputs.family import Family, Input, Solution
from verify.smt import terms as smt
from verify.smt.terms import Bool, Real, Script

# Whether a bundle has each item.
Has = Mapping[str, Bool]


@dataclass(frozen=True)
class OutcomeTerms:
    """An outcome as terms. `share` is what each buyer is claimed both to pay and to receive."""

    bundles: Mapping[str, Has]
    prices: Mapping[str, Real]
    for_sale: Has
    admitted: Mapping[str, Bool]
    share: Mapping[str, Real]


class ItemFamily(Family):
    """A model of a reduction to distinct items. A subclass gives the valuations and the two maps.

    `items` holds every item that the market of some input has. With `walrasian`, the forward direction also
    shows that what is left unsold is free.
    """

    items: list[str]
    buyers: list[str]
    walrasian = False

    def input_size(self, given: Input) -> Real:
        """The number of the input's Booleans that are true, such as its edges or its clauses."""
        return smt.count(given.values())

    def exists(self, given: Input, item: str) -> Bool:
        """The condition that the market of this input has the item."""
        return True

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
    def wrongly_good(self, solves: Bool, back: Solution, values: list[Real], payments: list[Real]) -> Bool:
        """The condition that an outcome is worth more than the solution that it maps back to allows."""

    def rivals(self, buyer: str, bundle: Has) -> Iterable[Has]:
        """The bundles that she is assumed not to prefer. With fewer, the backward direction is stronger."""
        return ()

    def _has(self, bundle: Iterable[str]) -> Has:
        return dict.fromkeys(self.items, False) | dict.fromkeys(bundle, True)

    def _cost(self, has: Has, prices: Mapping[str, Real]) -> Real:
        return smt.add(
            smt.choose(has[item], price)
            if isinstance(price, str)
            else smt.times(price, smt.choose(has[item], 1))
            for item, price in prices.items()
        )

    def _unknown_bundle(self, script: Script, given: Input) -> Has:
        return {item: smt.both(script.boolean("has"), self.exists(given, item)) for item in self.items}

    def _clash(self, bundles: Mapping[str, Has]) -> Bool:
        """The condition that some item is in two of the bundles."""
        listed = list(bundles.values())
        return smt.any_of(
            smt.both(a[j], b[j]) for i, a in enumerate(listed) for b in listed[:i] for j in self.items
        )

    def forward_fault(self, script: Script, given: Input, solution: Solution) -> Bool:
        """The condition that the outcome is wrong. Market envy-freeness implies the agent kind."""
        sale = self.forward(given, solution)
        prices = {item: script.named("price", price) for item, price in sale.prices.items()}
        rival = {j: smt.both(has, sale.for_sale[j]) for j, has in self._unknown_bundle(script, given).items()}
        # True of any bundle. Without these bounds Z3 cannot reason about a sum until every item is decided.
        for has in rival.values():
            script.require(smt.equal(script.amount("taken"), smt.choose(has, 1)))
        rival_cost = script.named("cost", self._cost(rival, prices))
        faults = [self._clash(sale.bundles), smt.any_of(smt.below(price, 0) for price in prices.values())]
        for buyer, bundle in sale.bundles.items():
            value = self.value(given, buyer, bundle)
            payment = self._cost(bundle, prices)
            allowed = (
                smt.both(self.exists(given, j), sale.for_sale[j], sale.admitted[buyer]) for j in self.items
            )
            faults += [
                smt.both(bundle[j], smt.negation(may)) for j, may in zip(self.items, allowed, strict=True)
            ]
            faults += [smt.negation(smt.equal(amount, sale.share[buyer])) for amount in (value, payment)]
            # By the line above her utility is 0.
            faults.append(
                smt.both(sale.admitted[buyer], smt.above(self.value(given, buyer, rival), rival_cost))
            )
        for item in self.items if self.walrasian else ():
            unsold = smt.negation(smt.any_of(bundle[item] for bundle in sale.bundles.values()))
            free = smt.both(sale.for_sale[item], smt.equal(prices[item], 0))
            faults.append(smt.both(self.exists(given, item), unsold, smt.negation(free)))
        return smt.any_of(faults)

    def backward_fault(self, script: Script, given: Input) -> Bool:
        """The condition that an outcome maps back wrongly, though nobody prefers `rivals` or nothing."""
        bundles = {buyer: self._unknown_bundle(script, given) for buyer in self.buyers}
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
        back = self.backward(given, bundles)
        return self.wrongly_good(self.solves(given, back), back, values, payments)

    def differences(
        self, reduction: Reduction, instance: Any, solution: Solution, random: Random
    ) -> Iterator[str]:
        """Compare the items, the buyers, both maps and the valuations, near the solution's outcome."""
        given = self.known_input(instance)
        market = cast(Market, reduction.market(instance))
        items = [item for item in self.items if self.exists(given, item)]
        if sorted(market.items) != sorted(items) or list(market.buyers) != self.buyers or market.supply:
            yield "the items or the buyers"
            return
        sale = self.forward(given, solution)
        sold = {buyer: frozenset(j for j in items if bundle[j]) for buyer, bundle in sale.bundles.items()}
        if self.solves(given, solution):
            outcome = reduction.to_outcome(instance, self.executable_solution(solution))
            expected = Outcome(sold, {j: sale.prices[j] for j in items if sale.for_sale[j]}, outcome.admitted)
            if outcome != expected or admitted_buyers(market, outcome) != [
                b for b in self.buyers if sale.admitted[b]
            ]:
                yield "the map from a solution to an outcome"
        for change in (0, 0.05, 0.2, 0.5):
            near = {
                buyer: bundle ^ {j for j in items if random.random() < change}
                for buyer, bundle in sold.items()
            }
            back = self.executable_solution(
                self.backward(given, {b: self._has(bundle) for b, bundle in near.items()})
            )
            if reduction.to_solution and reduction.to_solution(instance, Outcome(near, {})) != back:
                yield "the map from an outcome to a solution"
            few = [frozenset(random.sample(items, min(size, len(items)))) for size in (1, 2, 3)]
            for bundle in (*near.values(), *few):
                if any(
                    market.buyers[b].value(bundle) != self.value(given, b, self._has(bundle))
                    for b in self.buyers
                ):
                    yield "a valuation"
