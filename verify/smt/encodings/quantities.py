"""An unknown outcome of a multi-unit market, in which each buyer's quantity is a number.

A quantity is one that she lists, or none, plus some spare units. So any allocation can be expressed,
and the size of the encoding does not depend on the supply.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from markets.market import MultiUnitMarket
from markets.money import ZERO
from markets.outcome import AnyOutcome, MultiUnitOutcome
from markets.problem import Problem
from verify.smt import terms as smt
from verify.smt.encodings.unit_values import offers_of
from verify.smt.encodings.unknown import Reads, answered, is_exactly, unknown_price
from verify.smt.prover import Prover
from verify.smt.terms import Bool, Real, Script

_RATES = 8


class UnknownQuantities:
    """Unknown quantities and a price, stable for the problem. In winner determination the price is 0."""

    def __init__(self, script: Script, market: MultiUnitMarket, problem: Problem) -> None:
        self.script = script
        self.market = market
        self.price = 0 if problem.ignores_stability else unknown_price(script, problem.tick)
        self.prices = [self.price]
        self.offers = {
            name: offers_of(valuation).up_to(market.units) for name, valuation in market.buyers.items()
        }
        self.takes = {
            name: {k: script.boolean("takes") for k in offers.worth} for name, offers in self.offers.items()
        }
        self.choices: list[Bool] = [on for takes in self.takes.values() for on in takes.values()]
        self.quantity: dict[str, Real] = {}
        self.value: dict[str, Real] = {}
        self.payment: dict[str, Real] = {}
        for name in market.buyers:
            self._add_buyer(name, problem.stability.only_sold_are_rivals)
        self.sold = script.variable("sold", smt.add(self.quantity.values()))
        script.require(smt.at_most(self.sold, market.units))
        counted = self.payment if problem.objective.counts_payments else self.value
        self.objective = smt.add(counted.values())
        if not problem.ignores_stability:
            self._require_stability(problem)
        if problem.objective.counts_payments:
            self._bound_revenue()

    def _bound_revenue(self) -> None:
        """Add implied bounds, which let Z3 bound the revenue before it has decided who takes what."""
        rates = {worth / k for offers in self.offers.values() for k, worth in offers.worth.items()}
        for rate in sorted(rates)[:_RATES]:
            within = smt.at_most(self.objective, smt.times(rate, self.sold))
            self.script.require(smt.implies(smt.at_most(self.price, rate), within))

    def _add_buyer(self, name: str, only_sold_are_rivals: bool) -> None:
        """Declare the buyer's quantity, value and payment."""
        script = self.script
        takes = self.takes[name]
        offers = self.offers[name]
        script.require_at_most_one(takes.values())
        share = {k: script.indicator(on) for k, on in takes.items()}
        script.require(smt.at_most(smt.add(share.values()), 1))
        spare, spare_cost = self._spare_units(offers.free_disposal and only_sold_are_rivals)
        script.require(smt.all_of(self._spare_limits(name, spare)))
        listed = smt.add(smt.times(k, share[k]) for k in takes)
        self.quantity[name] = script.variable("quantity", smt.add([listed, spare]))
        self.value[name] = script.variable(
            "value", smt.add(smt.times(offers.worth[k], share[k]) for k in takes)
        )
        costs = (smt.choose(on, smt.times(k, self.price)) for k, on in takes.items())
        self.payment[name] = script.variable("payment", smt.add([*costs, spare_cost]))

    def _spare_units(self, may_be_paid_for: bool) -> tuple[Real, Real]:
        """Declare her spare units, and return their number and their cost.

        Where they may be paid for, the number is in binary, so that its product with the price is linear.
        """
        script = self.script
        if not may_be_paid_for:
            # She would do better without them, unless they are free.
            spare = script.whole("spare", self.market.units)
            script.require(smt.any_of([smt.at_most(spare, 0), smt.at_most(self.price, 0)]))
            return spare, 0
        bits = {2**place: script.boolean("bit") for place in range(self.market.units.bit_length())}
        self.choices += bits.values()
        number = smt.add(smt.times(weight, script.indicator(on)) for weight, on in bits.items())
        return number, smt.add(smt.choose(on, smt.times(weight, self.price)) for weight, on in bits.items())

    def _spare_limits(self, name: str, spare: Real) -> Iterator[Bool]:
        """Spare units never make up another listed quantity, so they add nothing to her value."""
        takes = self.takes[name]
        takes_none = smt.negation(self.script.named_condition("served", smt.any_of(takes.values())))
        if self.offers[name].free_disposal:
            for k, following in pairwise([0, *takes]):
                yield smt.implies(takes.get(k, takes_none), smt.at_most(spare, following - k - 1))
        else:
            yield smt.any_of([takes_none, smt.at_most(spare, 0)])
            yield from (smt.any_of([smt.at_most(spare, k - 1), smt.at_least(spare, k + 1)]) for k in takes)

    def _require_stability(self, problem: Problem) -> None:
        """Require that no admitted buyer prefers a rival quantity, and that the market clears if it must."""
        script = self.script
        if problem.stability.must_clear:
            script.require(
                smt.any_of([smt.at_least(self.sold, self.market.units), smt.at_most(self.price, 0)])
            )
        on_offer = {
            k: problem.stability.all_are_rivals
            or script.named_condition("offered", smt.any_of(self._gets(name, k) for name in self.takes))
            for k in sorted({k for takes in self.takes.values() for k in takes})
        }
        for name, offers in self.offers.items():
            utility = script.variable("utility", smt.minus(self.value[name], self.payment[name]))
            script.require(smt.at_least(utility, 0))
            admitted = not problem.preselection or self.wins(name)
            for k, worth in offers.worth.items():
                rivals = [(on_offer[k], smt.times(k, self.price))]
                if offers.free_disposal and problem.stability.only_sold_are_rivals:
                    rivals = [(smt.at_least(q, k), self.payment[other]) for other, q in self.quantity.items()]
                for is_rival, cost in rivals:
                    envy_free = smt.at_least(utility, smt.minus(worth, cost))
                    script.require(smt.implies(smt.both(admitted, is_rival), envy_free))

    def _gets(self, name: str, quantity: int) -> Bool:
        if quantity in self.takes[name] and not self.offers[name].free_disposal:
            return self.takes[name][quantity]
        return is_exactly(self.quantity[name], quantity)

    def wins(self, buyer: str) -> Bool:
        """The condition that the buyer gets some units."""
        return smt.above(self.quantity[buyer], 0)

    def agrees(self, outcome: MultiUnitOutcome, reads: Reads) -> Bool:
        """The condition that the quantities answer these questions as the outcome's do."""
        won = (answered(self.wins(buyer), buyer in outcome.allocation) for buyer in reads.winners)
        return smt.all_of([*won, *(self._gets(b, outcome.allocation.get(b, 0)) for b in reads.shares)])

    def can_express(self, outcome: MultiUnitOutcome, reads: Reads) -> bool:
        """True, since `agrees` is always exact for units."""
        return True

    def read(self, prover: Prover) -> MultiUnitOutcome:
        """The outcome in Z3's last model."""
        allocation = {name: int(prover.value(quantity)) for name, quantity in self.quantity.items()}
        return MultiUnitOutcome(allocation, prover.value(self.price))

    @property
    def prohibitive_price(self) -> Fraction:
        """A price above every value."""
        return 1 + max(
            (worth for offers in self.offers.values() for worth in offers.worth.values()), default=ZERO
        )

    def repriced(self, outcome: MultiUnitOutcome, prices: Sequence[Fraction]) -> list[AnyOutcome]:
        """The outcome at this price and, if nothing is sold, at an infinite one."""
        choices = [*prices] if outcome.allocation else [*prices, None]
        return [MultiUnitOutcome(outcome.allocation, price, outcome.admitted) for price in choices]
