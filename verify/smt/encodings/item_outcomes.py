"""An unknown stable outcome of a market of items."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache

from markets.market import Market
from markets.money import ZERO, total
from markets.outcome import AnyOutcome, Outcome
from markets.problem import Problem
from markets.valuations import EMPTY, Additive, Bundle, Cover, Rule, Valuation
from markets.valuations.cover import Group
from markets.valuations.cover_parts import parts_of
from verify.smt import terms as smt
from verify.smt.encodings.allocations import Holdings
from verify.smt.encodings.bundles import ItemClasses, SymbolicBundle, listed_bids, value_term
from verify.smt.encodings.shared_rules import FactoredBundle, shares_groups
from verify.smt.encodings.unknown import unknown_price
from verify.smt.prover import Prover
from verify.smt.terms import Bool, Real, Script

# A cover with up to this many rules keeps the plain encoding, which the lemmas about each rule need.
_MAX_PLAIN_RULES = 8


def _has_many_shared_rules(valuation: Valuation) -> bool:
    return (
        isinstance(valuation, Cover) and len(valuation.rules) > _MAX_PLAIN_RULES and shares_groups(valuation)
    )


class UnknownItemOutcome(Holdings):
    """Unknown prices and bundles, required to be stable under the problem's notion.

    Groups that many rules of a cover share are stated once.
    """

    def __init__(self, script: Script, market: Market, problem: Problem) -> None:
        self.problem = problem
        self.factored = {
            name for name, valuation in market.buyers.items() if _has_many_shared_rules(valuation)
        }
        self.price = {item: unknown_price(script, problem.tick) for item in market.items}
        self.prices = list(self.price.values())
        super().__init__(script, market, ItemClasses.singletons(market.items))
        self.choices = [has for bundle in self.bundle.values() for has in bundle.full.values()]
        self.paid, self.unpaid = (
            {name: {item: script.amount(hint) for item in market.items} for name in market.buyers}
            for hint in ("paid", "unpaid")
        )
        self._split_prices()
        # The least cost of each rule that has a single group.
        self.floors: list[Real] = []
        self.payment = {
            name: script.variable("payment", smt.add(paid.values())) for name, paid in self.paid.items()
        }
        self.value = {name: self._value(name, self.bundle[name]) for name in market.buyers}
        self.utility = {
            n: script.variable("utility", smt.minus(self.value[n], self.payment[n])) for n in market.buyers
        }
        self.objective = smt.add((self.payment if problem.objective.counts_payments else self.value).values())
        self.admitted = {
            name: not problem.preselection or script.named_condition("wins", smt.any_of(bundle.full.values()))
            for name, bundle in self.bundle.items()
        }
        self._limit_supply()
        for name, valuation in market.buyers.items():
            script.require(smt.at_least(self.utility[name], 0))
            for rival_utility in self._rival_utilities(name, valuation):
                script.require(
                    smt.implies(self.admitted[name], smt.at_least(self.utility[name], rival_utility))
                )

    def _split_prices(self) -> None:
        """Split each price, for each buyer, into a paid and an unpaid part, which keeps payments linear."""
        for name, bundle in self.bundle.items():
            for item, price in self.price.items():
                paid = self.paid[name][item]
                unpaid = self.unpaid[name][item]
                has = bundle.full[item]
                whole = smt.add([paid, unpaid])
                self.script.require(smt.both(smt.at_least(whole, price), smt.at_most(whole, price)))
                self.script.require(smt.implies(has, smt.at_most(unpaid, 0)))
                self.script.require(smt.any_of([has, smt.at_most(paid, 0)]))

    def _limit_supply(self) -> None:
        """Require that no item is oversold and, if the market must clear, that a left-over one is free."""
        for item in self.market.items:
            takers = [bundle.full[item] for bundle in self.bundle.values()]
            copies = self.market.copies(item)
            sold_out: Bool = False
            if copies == 1:
                self.script.require_at_most_one(takers)
                sold_out = smt.any_of(takers)
            elif copies is not None:
                self.script.require(smt.at_most(smt.count(takers), copies))
                sold_out = smt.at_least(smt.count(takers), copies)
            if self.problem.stability.must_clear:
                self.script.require(smt.any_of([sold_out, smt.at_most(self.price[item], 0)]))

    def _value(self, name: str, bundle: SymbolicBundle) -> Real:
        valuation = self.market.buyers[name]
        if name in self.factored and isinstance(valuation, Cover):
            bundle = FactoredBundle(self.script, bundle, parts_of(valuation))
        return value_term(self.script, valuation, bundle)

    def _cost(self, bundle: Bundle) -> Real:
        return smt.add(self.price[item] for item in self.classes.within(bundle) or ())

    def _rival_utilities(self, name: str, valuation: Valuation) -> Iterator[Real]:
        """Terms that the buyer's utility can reach just if she prefers no rival bundle to her own."""
        if self.problem.stability.only_sold_are_rivals:
            for owner, bundle in self.bundle.items():
                if owner != name:
                    yield smt.minus(self._value(name, bundle), self.payment[owner])
        elif isinstance(valuation, Additive):
            gains = {item: self.script.amount("gain") for item in valuation.values}
            for item, value in valuation.values.items():
                self.script.require(smt.at_least(gains[item], smt.minus(value, self.price[item])))
            yield smt.add(gains.values())
        elif isinstance(valuation, Cover) and name in self.factored:
            floor_of = cache(self._group_floor)
            yield from (
                smt.minus(rule.value, smt.add(map(floor_of, rule.groups))) for rule in valuation.rules
            )
        elif isinstance(valuation, Cover):
            yield from (smt.minus(rule.value, self._cost_floor(rule)) for rule in valuation.rules)
        else:
            yield from (smt.minus(value, self._cost(bid)) for bid, value in listed_bids(valuation).items())

    def _group_floor(self, group: Group) -> Real:
        """A term that is at most the cost of each option, and can equal the least."""
        floor = self.script.amount("floor")
        for option in group:
            self.script.require(smt.at_least(self._cost(option), floor))
        return floor

    def _cost_floor(self, rule: Rule) -> Real:
        """A term that is at most the cost of each bundle satisfying the rule, and can equal the least.

        With a size condition this is the LP dual of the cheapest bundle: `level` is the multiplier of the
        size, and an item's `lack` is how far its price falls below that.
        """
        script = self.script
        level = script.amount("level") if rule.at_least else 0
        lack = {item: script.amount("lack") for item in self.market.items} if rule.at_least else {}
        for item, lacking in lack.items():
            script.require(smt.at_least(smt.add([self.price[item], lacking]), level))
        floors = [script.amount("floor") for _ in rule.groups]
        if len(floors) == 1:
            self.floors += floors
        for floor, group in zip(floors, rule.groups, strict=True):
            for option in group:
                topped_up = smt.add([self._cost(option), *(lack[item] for item in option if item in lack)])
                script.require(smt.at_least(topped_up, smt.add([floor, level])))
        return smt.minus(smt.add([*floors, smt.times(rule.at_least, level)]), smt.add(lack.values()))

    def read(self, prover: Prover) -> Outcome:
        """The outcome in Z3's last model."""
        prices = {item: prover.value(price) for item, price in self.price.items()}
        return Outcome(self.read_allocation(prover), prices)

    @property
    def prohibitive_price(self) -> Fraction:
        """A price above every value."""
        return 1 + max(
            (total(valuation.amounts() or ()) for valuation in self.market.buyers.values()), default=ZERO
        )

    def repriced(self, outcome: Outcome, prices: Sequence[Fraction]) -> list[AnyOutcome]:
        """The outcome at these prices, and the same with the unsold items taken off sale."""
        priced = dict(zip(self.price, prices, strict=True))
        sold = EMPTY.union(*outcome.allocation.values())
        withdrawn = {item: price for item, price in priced.items() if item in sold}
        return [Outcome(outcome.allocation, listed, outcome.admitted) for listed in (priced, withdrawn)]
