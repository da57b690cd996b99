"""A relaxation of market envy-freeness: no buyer would rather keep just a part of her bundle.

That is a few instances of the definition, and enough to bound the revenue where cover rules are nested, as in
`log-gap`. It needs no price for an item, only what is paid in each region that the rules mark out. Since it
allows more than the stable outcomes, only an answer of `unsat` is a proof.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from markets.market import Market
from markets.money import ZERO
from markets.outcome import Outcome
from markets.problem import Problem
from markets.valuations import EMPTY, Bundle, Cover
from markets.valuations.cover_parts import parts_of
from verify.smt import terms as smt
from verify.smt.encodings.bundles import ItemClasses, SymbolicBundle, value_term
from verify.smt.encodings.shared_rules import FactoredBundle
from verify.smt.prover import Prover
from verify.smt.terms import Lemma, Real, Script


class _Purchase:
    """One buyer's unknown bundle, and what she pays for each region of it."""

    def __init__(self, script: Script, items: Sequence[str], valuation: Cover) -> None:
        self.valuation = valuation
        self.parts = parts_of(valuation)
        named = EMPTY.union(*(part.items for part in self.parts))
        self.has = {item: script.boolean("has") for item in items if item in named}
        plain = SymbolicBundle(ItemClasses.singletons(self.has), counts={}, full=self.has)
        bundle = FactoredBundle(script, plain, self.parts)
        self.reaches = bundle.reaches
        self.value = value_term(script, valuation, bundle)
        # A region is known by the parts that its items are in. Items that she does not name are in none.
        regions = dict.fromkeys(tuple(item in part.items for part in self.parts) for item in items)
        self.paid = {region: script.amount("paid") for region in regions}
        self.payment = smt.add(self.paid.values())
        # She prefers her bundle to nothing, and to its items in any one part.
        script.require(smt.at_most(self.payment, self.value))
        for index, part in enumerate(self.parts):
            lost = smt.minus(self.value, part.value)
            script.require(smt.implies(self.reaches[index], smt.at_most(self._paid_outside(index), lost)))

    def _paid_outside(self, part: int) -> Real:
        return smt.add(paid for region, paid in self.paid.items() if not region[part])

    def lemmas(self) -> Iterator[Lemma]:
        """Guesses: if her best part holds one of the next lower value, the rest costs at most the difference.

        In `log-gap` they say that either half of her bundle costs at most 1.
        """
        next_lower = {high: low for low, high in pairwise(sorted({part.value for part in self.parts}))}
        for outer, reached in zip(self.parts, self.reaches, strict=True):
            is_best = smt.both(reached, smt.at_most(self.value, outer.value))
            for index, inner in enumerate(self.parts):
                if inner.value == next_lower.get(outer.value) and inner.items <= outer.items:
                    cheap = smt.at_most(self._paid_outside(index), outer.value - inner.value)
                    yield Lemma(smt.implies(is_best, cheap), [self.reaches[index]])

    def needed_items(self, prover: Prover) -> Bundle:
        """The items of the model's bundle that give it its value, and no others."""
        held = {item: ZERO for item, has in self.has.items() if prover.holds(has)}
        return self.valuation.demand(held)


class UnknownParts:
    """An unknown outcome of the relaxation, for covers without size conditions and items in single supply.

    A buyer with a bundle is admitted, so the same conditions hold with and without preselection.
    """

    def __init__(self, script: Script, market: Market, problem: Problem, covers: Mapping[str, Cover]) -> None:
        self.market = market
        self.problem = problem
        self.purchases = {name: _Purchase(script, market.items, cover) for name, cover in covers.items()}
        for item in market.items:
            script.require_at_most_one(
                purchase.has[item] for purchase in self.purchases.values() if item in purchase.has
            )
        self.revenue = smt.add(purchase.payment for purchase in self.purchases.values())

    def lemmas(self) -> list[Lemma]:
        """The guessed lemmas about each buyer's payment."""
        return [lemma for purchase in self.purchases.values() for lemma in purchase.lemmas()]

    def read(self, prover: Prover) -> Outcome:
        """The model's allocation at its best stable prices, or no sale. The caller must value the result."""
        from cp_models.pricing.allocation import price_allocation

        bundles = {name: purchase.needed_items(prover) for name, purchase in self.purchases.items()}
        allocation = {name: bundle for name, bundle in bundles.items() if bundle}
        return price_allocation(self.market, self.problem, allocation).outcome or Outcome({}, {})
