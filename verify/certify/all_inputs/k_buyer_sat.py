"""The gap for k buyers, for every formula of γ clauses on ν variables. The input is as for Theorem 11."""

from collections.abc import Mapping
from itertools import product

from reductions.constructions.k_buyer_sat import buyer_name, pair_label, pairs_of, private_item
from reductions.constructions.pair_items import pair_item
from reductions.constructions.two_buyer_sat import CLAUSE_BUYER, VARIABLE_BUYER
from verify.certify.all_inputs.family import Input, Scope, Solution, formula_scope, literal_holds
from verify.certify.all_inputs.item_family import Has, OutcomeTerms
from verify.certify.all_inputs.two_buyer_sat import TwoBuyerFamily, formulas_up_to
from verify.smt import terms as smt
from verify.smt.terms import Real


class KBuyerFamily(TwoBuyerFamily):
    """Each pair of buyers plays Theorem 11 on items of its own, and each buyer has a private item."""

    def __init__(self, variables: int, clauses: int, buyers: int) -> None:
        super().__init__(variables, clauses)
        self.pairs = pairs_of(buyers)
        self.number = {buyer_name(buyer): buyer for buyer in range(1, buyers + 1)}
        self.private = list(map(private_item, self.number.values()))
        self.buyers = list(self.number)
        self.items = [
            *self.private,
            *(pair_item(pair_label(pair), *copy) for pair in self.pairs for copy in self.copies),
        ]

    def value(self, given: Input, buyer: str, has: Has) -> Real:
        """1 if she has her private item and meets her role in each of her pairs. Otherwise 0."""
        number = self.number[buyer]
        roles = (
            self.meets_role(
                given,
                VARIABLE_BUYER if number == pair[0] else CLAUSE_BUYER,
                self.within(has, pair_label(pair)),
            )
            for pair in self.pairs
            if number in pair
        )
        return smt.choose(smt.all_of([has[private_item(number)], *roles]), 1)

    def forward(self, given: Input, solution: Solution) -> OutcomeTerms:
        """Each pair splits its items by the assignment, for free. Each private item costs 1."""
        bundles = {name: dict(self._has([private_item(number)])) for name, number in self.number.items()}
        for pair, (literal, clause) in product(self.pairs, self.copies):
            for number, sign in zip(pair, (-1, 1), strict=True):
                item = pair_item(pair_label(pair), literal, clause)
                bundles[buyer_name(number)][item] = literal_holds(sign * literal, solution)
        prices = dict.fromkeys(self.items, 0) | dict.fromkeys(self.private, 1)
        everyone = dict.fromkeys(bundles, True)
        return OutcomeTerms(bundles, prices, self._has(self.items), everyone, dict.fromkeys(bundles, 1))

    def backward(self, given: Input, bundles: Mapping[str, Has]) -> Solution:
        """The first satisfying assignment that some pair's variable buyer holds."""
        held = (self.within(bundles[buyer_name(pair[0])], pair_label(pair)) for pair in self.pairs)
        return self.first_satisfying(given, map(self.assignment_of, held))


def scope(size: int, clauses: int, buyers: int) -> Scope:
    """Every formula with up to so many variables and clauses, for this number of buyers."""
    shapes = product(range(1, size + 1), range(1, clauses + 1))
    return formula_scope([KBuyerFamily(*shape, buyers) for shape in shapes], formulas_up_to(size, clauses))
