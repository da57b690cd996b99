"""An unknown stable outcome of a market of items."""

from collections.abc import Iterator
from fractions import Fraction

from markets.market import Market
from markets.outcome import Outcome
from markets.problem import Problem
from markets.valuations import EMPTY, Additive, Bundle, Cover, Rule, Valuation
from verify import smt
from verify.encodings.bundles import ItemClasses, SymbolicBundle, listed_bids, value_term
from verify.prover import Prover
from verify.smt import Bool, Real, Script


def unknown_price(script: Script, tick: Fraction | None) -> Real:
    """Finite, which loses nothing: a price above every value does the work of an infinite one."""
    return script.named("price", smt.times(tick, script.whole("ticks"))) if tick else script.amount("price")


class UnknownItemOutcome:
    def __init__(self, script: Script, market: Market, problem: Problem) -> None:
        self.script, self.market, self.problem = script, market, problem
        self.classes = ItemClasses.singletons(market.items)
        self.price = {item: unknown_price(script, problem.tick) for item in market.items}
        self.bundle = {name: SymbolicBundle.unknown(script, self.classes) for name in market.buyers}
        self.choices = [has for bundle in self.bundle.values() for has in bundle.full.values()]
        self.paid = {
            name: {item: self._paid(bundle, item) for item in market.items}
            for name, bundle in self.bundle.items()
        }
        self.payment = {
            name: script.named("payment", smt.add(own.values())) for name, own in self.paid.items()
        }
        self.value = {name: value_term(script, own, self.bundle[name]) for name, own in market.buyers.items()}
        self.utility = {
            n: script.named("utility", smt.minus(self.value[n], self.payment[n])) for n in market.buyers
        }
        self.objective = smt.add((self.payment if problem.objective == "revenue" else self.value).values())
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

    def _paid(self, bundle: SymbolicBundle, item: str) -> Real:
        paid = self.script.amount("paid")
        self.script.require(smt.equal(paid, smt.choose(bundle.full[item], self.price[item])))
        return paid

    def _limit_supply(self) -> None:
        for item in self.market.items:
            takers, copies = [bundle.full[item] for bundle in self.bundle.values()], self.market.copies(item)
            sold_out: Bool = False
            if copies == 1:
                self.script.require_at_most_one(takers)
                sold_out = smt.any_of(takers)
            elif copies is not None:
                self.script.require(smt.at_most(smt.count(takers), copies))
                sold_out = smt.at_least(smt.count(takers), copies)
            if self.problem.stability == "we":
                self.script.require(smt.any_of([sold_out, smt.at_most(self.price[item], 0)]))

    def _cost(self, bundle: Bundle) -> Real:
        return smt.add(self.price[item] for item in self.classes.within(bundle) or ())

    def _rival_utilities(self, name: str, valuation: Valuation) -> Iterator[Real]:
        """Terms that the buyer's utility must reach, just if she prefers no bundle to her own."""
        if self.problem.stability == "aef":
            for owner, bundle in self.bundle.items():
                if owner != name:
                    yield smt.minus(value_term(self.script, valuation, bundle), self.payment[owner])
        elif isinstance(valuation, Additive):
            gains = {item: self.script.amount("gain") for item in valuation.values}
            for item, value in valuation.values.items():
                self.script.require(smt.at_least(gains[item], smt.minus(value, self.price[item])))
            yield smt.add(gains.values())
        elif isinstance(valuation, Cover):
            yield from (smt.minus(rule.value, self._cost_floor(rule)) for rule in valuation.rules)
        else:
            yield from (smt.minus(value, self._cost(bid)) for bid, value in listed_bids(valuation).items())

    def _cost_floor(self, rule: Rule) -> Real:
        """A term that is at most the cost of each bundle satisfying the rule, and can equal the least.

        With a size condition, every item is credited `level`, less what it lacks of that price.
        """
        script = self.script
        level = script.amount("level") if rule.at_least else 0
        lack = {item: script.amount("lack") for item in self.market.items} if rule.at_least else {}
        for item, lacking in lack.items():
            script.require(smt.at_least(smt.add([self.price[item], lacking]), level))
        floors = [script.amount("floor") for _ in rule.groups]
        for floor, group in zip(floors, rule.groups, strict=True):
            for option in group:
                topped_up = smt.add([self._cost(option), *(lack[item] for item in option if item in lack)])
                script.require(smt.at_least(topped_up, smt.add([floor, level])))
        return smt.minus(smt.add([*floors, smt.times(rule.at_least, level)]), smt.add(lack.values()))

    def lemmas(self) -> Iterator[Bool]:
        """A buyer who covers a group pays for it at least the value of its least option, less her utility."""
        for name, valuation in self.market.buyers.items() if self.problem.stability != "aef" else ():
            for rule in valuation.rules if isinstance(valuation, Cover) else ():
                for group in filter(None, rule.groups) if len(rule.groups) > 1 else ():
                    if worth := min(map(valuation.value, group)):
                        spent = [
                            self.paid[name][item] for item in self.classes.within(EMPTY.union(*group)) or ()
                        ]
                        enough = smt.at_least(smt.add([*spent, self.utility[name]]), worth)
                        yield smt.implies(self.bundle[name].covers(group), enough)

    def read(self, prover: Prover) -> Outcome:
        allocation = {
            name: [item for item, has in bundle.full.items() if prover.holds(has)]
            for name, bundle in self.bundle.items()
        }
        return Outcome(allocation, {item: prover.value(price) for item, price in self.price.items()})
