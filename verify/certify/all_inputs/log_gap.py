"""A model of Theorems E and F, for every formula of γ clauses on ν variables."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import product

from markets.problem import Problem, Stability
from reductions.constructions.log_gap import GAP, Block, block_pairs, blocks_of, buyer_name, nodes_of
from reductions.constructions.pair_items import pair_item
from verify.certify.all_inputs.item_family import Has, ItemFamily, OutcomeTerms
from verify.certify.all_inputs.spaces import ClauseLists, Input, Solution, literal_holds
from verify.smt import terms as smt
from verify.smt.terms import Bool, Real


class LogGapFamily(ItemFamily):
    """Each buyer has a binary tree whose leaves are blocks of items. Pairs of blocks play Theorem 11."""

    inputs: ClauseLists
    gap = GAP

    def __init__(self, inputs: ClauseLists, levels: int, buyers: int) -> None:
        self.inputs = inputs
        self.levels = levels
        self.blocks = blocks_of(levels, buyers)
        self.pairs = block_pairs(levels, buyers)
        self.nodes = {buyer_name(buyer): list(nodes_of(levels, buyer)) for buyer in range(1, buyers + 1)}
        self.buyers = list(self.nodes)
        self.items = [block.item(literal) for block in self.blocks for literal in self.inputs.literals]
        self.items += (pair_item(label, *copy) for label in self.pairs for copy in self.inputs.places)
        # Each buyer pays the value of her root.
        self.target = buyers * (levels + GAP)

    def speaks_of(self, problem: Problem) -> bool:
        """Market envy-free revenue."""
        return problem.stability is Stability.MEF and problem.objective.counts_payments

    def _has_all_copies(self, has: Has, label: str, literal: int) -> Bool:
        return smt.all_of(has[pair_item(label, literal, clause)] for clause in self.inputs.clauses)

    def _meets_variables(self, has: Has, label: str) -> Bool:
        """That the bundle has, of these pair items, all copies of a literal of each variable."""
        return smt.all_of(
            smt.any_of(self._has_all_copies(has, label, literal) for literal in (v, -v))
            for v in self.inputs.solution_keys
        )

    def _meets_clauses(self, given: Input, has: Has, label: str) -> Bool:
        """That the bundle has, of these pair items, each clause's copy of one of its literals."""
        return smt.all_of(
            smt.any_of(
                smt.both(given[literal, clause], has[pair_item(label, literal, clause)])
                for literal in self.inputs.literals
            )
            for clause in self.inputs.clauses
        )

    def _is_complete(self, given: Input, block: Block, has: Has) -> Bool:
        """The condition that the bundle has a literal of each variable in the block, and meets its roles."""
        literals = (smt.any_of([has[block.item(v)], has[block.item(-v)]]) for v in self.inputs.solution_keys)
        roles = (
            self._meets_variables(has, label) if block == pair[0] else self._meets_clauses(given, has, label)
            for label, pair in self.pairs.items()
            if block in pair
        )
        return smt.all_of([*literals, *roles])

    def _has_clause(self, given: Input, block: Block, has: Has) -> Bool:
        """The condition that the bundle has, in this block, every literal of some clause."""
        return smt.any_of(
            smt.all_of(
                smt.implies(given[literal, clause], has[block.item(literal)])
                for literal in self.inputs.literals
            )
            for clause in self.inputs.clauses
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
        for block, literal in product(self.blocks, self.inputs.literals):
            item = block.item(literal)
            bundles[buyer_name(block.buyer)][item] = for_sale[item] = literal_holds(-literal, solution)
            prices[item] = Fraction(self.levels + 2, self.inputs.variables * 2**self.levels)
        for (label, pair), (literal, clause) in product(self.pairs.items(), self.inputs.places):
            for block, sign in zip(pair, (-1, 1), strict=True):
                item = pair_item(label, literal, clause)
                bundles[buyer_name(block.buyer)][item] = literal_holds(sign * literal, solution)
        return OutcomeTerms(bundles, prices, for_sale, self.levels + GAP)

    def backward(self, given: Input, bundles: Mapping[str, Has]) -> Solution:
        """The first satisfying assignment that is held in some block or in some pair's items."""
        from_blocks = (
            {
                v: smt.negation(bundles[buyer_name(block.buyer)][block.item(v)])
                for v in self.inputs.solution_keys
            }
            for block in self.blocks
        )
        from_pairs = (
            {
                v: smt.negation(self._has_all_copies(bundles[buyer_name(first.buyer)], label, v))
                for v in self.inputs.solution_keys
            }
            for label, (first, _) in self.pairs.items()
        )
        return self._first_satisfying(given, [*from_blocks, *from_pairs])

    def _first_satisfying(self, given: Input, assignments: Iterable[Solution]) -> Solution:
        """The first of them that satisfies the formula, or else the last."""
        *earlier, chosen = assignments
        for assignment in reversed(earlier):
            chosen = _either(self.inputs.solves(given, assignment), assignment, chosen)
        return chosen

    def rivals(self, buyer: str, bundle: Has) -> Iterator[Has]:
        """For each node below the root, the part of her bundle that belongs to it."""
        for _, blocks in self.nodes[buyer][:-1]:
            kept = [block.item(literal) for block in blocks for literal in self.inputs.literals]
            labels = (label for label, pair in self.pairs.items() if not set(pair).isdisjoint(blocks))
            kept += (pair_item(label, *copy) for label in labels for copy in self.inputs.places)
            yield {**self._has(()), **{item: bundle[item] for item in kept}}


def _either(condition: Bool, then: Solution, otherwise: Solution) -> Solution:
    """The first assignment if the condition holds, and otherwise the second."""
    return {v: smt.both(smt.implies(condition, then[v]), smt.any_of([condition, otherwise[v]])) for v in then}
