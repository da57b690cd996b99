"""An unknown stable outcome of a multi-unit market, with a Boolean for each quantity worth selling."""

from markets.market import MultiUnitMarket
from markets.outcome import MultiUnitOutcome
from markets.problem import Problem, Stability
from markets.valuations import Quantity, Schedule, UnitValuation
from verify.smt import terms as smt
from verify.smt.encodings.unit_values import offers_of
from verify.smt.encodings.unknown import unknown_price
from verify.smt.prover import Prover
from verify.smt.terms import Script

_MAX_SPARE = 100_000


def _quantities(valuation: UnitValuation, units: int, stability: Stability) -> range:
    """The quantities worth selling to her. Only under agent envy-freeness does a spare unit matter."""
    if not isinstance(valuation, Quantity):
        return range(1, units + 1)
    spare = valuation.free_disposal and stability.only_sold_are_rivals
    return range(valuation.quantity, (units if spare else min(units, valuation.quantity)) + 1)


def can_list(market: MultiUnitMarket, stability: Stability) -> bool:
    """Whether this encoding suits the market: it would give a `quantities` buyer a Boolean for each unit."""
    for valuation in market.buyers.values():
        listed = _quantities(valuation, market.units, stability)
        if not isinstance(valuation, Schedule) and not (
            isinstance(valuation, Quantity) and not listed[_MAX_SPARE + 1 :]
        ):
            return False
    return True


class UnknownUnitOutcome:
    """An unknown price and quantities, required to be stable. It includes a best outcome, but not all."""

    def __init__(self, script: Script, market: MultiUnitMarket, problem: Problem) -> None:
        self.price = price = unknown_price(script, problem.tick)
        self.takes = {
            name: {k: script.boolean("takes") for k in _quantities(valuation, market.units, problem.built_in)}
            for name, valuation in market.buyers.items()
        }
        self.choices = [chosen for taken in self.takes.values() for chosen in taken.values()]
        sold = script.named(
            "sold", smt.add(smt.choose(on, k) for taken in self.takes.values() for k, on in taken.items())
        )
        script.require(smt.at_most(sold, market.units))
        if problem.stability.must_clear:
            script.require(smt.any_of([smt.at_least(sold, market.units), smt.at_most(price, 0)]))
        parts = []
        for name, takes in self.takes.items():
            script.require_at_most_one(takes.values())
            offers = offers_of(market.buyers[name])
            worth = {k: offers.value(k) for k in takes}
            value = script.named("value", smt.add(smt.choose(on, worth[k]) for k, on in takes.items()))
            payment = script.named(
                "payment", smt.add(smt.choose(on, smt.times(k, price)) for k, on in takes.items())
            )
            parts.append(payment if problem.objective.counts_payments else value)
            utility = script.named("utility", smt.minus(value, payment))
            script.require(smt.at_least(utility, 0))
            admitted = not problem.preselection or script.named_condition("wins", smt.any_of(takes.values()))
            for k in takes:
                on_offer = problem.stability.all_are_rivals or smt.any_of(
                    taken.get(k, False) for taken in self.takes.values()
                )
                envy_free = smt.at_least(utility, smt.minus(worth[k], smt.times(k, price)))
                script.require(smt.implies(smt.both(admitted, on_offer), envy_free))
        self.objective = smt.add(parts)

    def read(self, prover: Prover) -> MultiUnitOutcome:
        """The outcome in Z3's last model."""
        allocation = {
            name: k for name, taken in self.takes.items() for k, on in taken.items() if prover.holds(on)
        }
        return MultiUnitOutcome(allocation, prover.value(self.price))
