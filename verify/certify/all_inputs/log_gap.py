"""Theorems E and F for every formula of γ clauses on ν variables. The input is as for Theorem 11."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import product

from markets.problem import Problem, Stability
from reductions.constructions.k_buyer_sat import buyer_name
from reductions.constructions.log_gap import GAP, Block, block_pairs, blocks_of, nodes_of, require_size
from reductions.constructions.pair_items import pair_item
from reductions.constructions.two_buyer_sat import CLAUSE_BUYER, VARIABLE_BUYER
from reductions.sources.formula import Formula
from verify.certify.all_inputs.family import Input, Scope, Solution, formula_scope, literal_holds
from verify.certify.all_inputs.item_family import Has, OutcomeTerms
from verify.certify.all_inputs.two_buyer_sat import TwoBuyerFamily, formulas_up_to
from verify.smt import terms as smt
from verify.smt.terms import Bool, Real


class LogGapFamily(TwoBuyerFamily):
    """Each buyer has a binary tree whose leaves are blocks of items. Pairs of blocks play Theorem 11."""

    gap = GAP
    any_outcome = False

    def __init__(self, variables: int, clauses: int, levels: int, buyers: int) -> None:
        super().__init__(variables, clauses)
        self.levels = levels
        self.blocks = blocks_of(levels, buyers)
        self.pairs = block_pairs(levels, buyers)
        self.nodes = {buyer_name(buyer): list(nodes_of(levels, buyer)) for buyer in range(1, buyers + 1)}
        self.buyers = list(self.nodes)
        self.items = [block.item(literal) for block in self.blocks for literal in self.literals]
        self.items += (pair_item(label, *copy) for label in self.pairs for copy in self.copies)

    def target(self, instance: Formula, size: int | None) -> int:
        """Each buyer pays the value of her root."""
        return len(self.buyers) * (self.levels + 2)

    def speaks_of(self, problem: Problem) -> bool:
        """Market envy-free revenue."""
        return problem.stability is Stability.MEF and problem.objective.counts_payments

    def _is_complete(self, given: Input, block: Block, has: Has) -> Bool:
        """The condition that the bundle has a literal of each variable in the block, and meets its roles."""
        literals = (smt.any_of([has[block.item(v)], has[block.item(-v)]]) for v in self.solution_keys)
        roles = (
            self.meets_role(
                given, VARIABLE_BUYER if block == pair[0] else CLAUSE_BUYER, self.within(has, label)
            )
            for label, pair in self.pairs.items()
            if block in pair
        )
        return smt.all_of([*literals, *roles])

    def _has_clause(self, given: Input, block: Block, has: Has) -> Bool:
        """The condition that the bundle has, in this block, every literal of some clause."""
        return smt.any_of(
            smt.all_of(
                smt.implies(given[literal, clause], has[block.item(literal)]) for literal in self.literals
            )
            for clause in self.clauses
        )

    def value(self, given: Input, buyer: str, has: Has) -> Real:
        """The height, plus 2, of the highest node of her tree that the bundle makes count. Otherwise 0."""
        value: Real = 0
        # Higher nodes come later, and so take precedence.
        for height, blocks in self.nodes[buyer]:
            spoiled_or_root = height == self.levels or self._has_clause(given, blocks[0], has)
            counts = smt.all_of(
                [spoiled_or_root, *(self._is_complete(given, block, has) for block in blocks)]
            )
            value = smt.choose(counts, height + 2, value)
        return value

    def forward(self, given: Input, solution: Solution) -> OutcomeTerms:
        """She buys the false literals of all her blocks at equal prices. The pair items are free."""
        bundles = {buyer: dict(self._has(())) for buyer in self.buyers}
        prices: dict[str, Real] = dict.fromkeys(self.items, 0)
        for_sale = dict(self._has(self.items))
        for block, literal in product(self.blocks, self.literals):
            item = block.item(literal)
            bundles[buyer_name(block.buyer)][item] = for_sale[item] = literal_holds(-literal, solution)
            prices[item] = Fraction(self.levels + 2, self.variables * 2**self.levels)
        for (label, pair), (literal, clause) in product(self.pairs.items(), self.copies):
            for block, sign in zip(pair, (-1, 1), strict=True):
                item = pair_item(label, literal, clause)
                bundles[buyer_name(block.buyer)][item] = literal_holds(sign * literal, solution)
        everyone = dict.fromkeys(bundles, True)
        return OutcomeTerms(bundles, prices, for_sale, everyone, dict.fromkeys(bundles, self.levels + 2))

    def backward(self, given: Input, bundles: Mapping[str, Has]) -> Solution:
        """The first satisfying assignment that is held in some block or in some pair's items."""
        from_blocks = (
            {v: smt.negation(bundles[buyer_name(block.buyer)][block.item(v)]) for v in self.solution_keys}
            for block in self.blocks
        )
        from_pairs = (
            self.assignment_of(self.within(bundles[buyer_name(first.buyer)], label))
            for label, (first, _) in self.pairs.items()
        )
        return self.first_satisfying(given, [*from_blocks, *from_pairs])

    def rivals(self, buyer: str, bundle: Has) -> Iterator[Has]:
        """For each node below the root, the part of her bundle that belongs to it."""
        for _, blocks in self.nodes[buyer][:-1]:
            kept = [block.item(literal) for block in blocks for literal in self.literals]
            labels = (label for label, pair in self.pairs.items() if not set(pair).isdisjoint(blocks))
            kept += (pair_item(label, *copy) for label in labels for copy in self.copies)
            yield {**self._has(()), **{item: bundle[item] for item in kept}}

    def wrongly_good(self, solves: Bool, back: Solution, values: list[Real], payments: list[Real]) -> Bool:
        """Revenue is above the gap, and the assignment does not satisfy the formula."""
        return smt.both(smt.above(smt.add(payments), self.gap), smt.negation(solves))


def scope(size: int, clauses: int, levels: int, buyers: int) -> Scope:
    """Every formula with up to so many variables and clauses, for these numbers of levels and buyers."""
    require_size(size, clauses, levels, buyers)
    shapes = product(range(1, size + 1), range(1, clauses + 1))
    return formula_scope(
        [LogGapFamily(*shape, levels, buyers) for shape in shapes], formulas_up_to(size, clauses)
    )
