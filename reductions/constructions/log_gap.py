"""Theorems E and F: k buyers yield revenue k(h + 2) if the formula is satisfiable, and at most 2 if not.

Each buyer has 2ʰ blocks, at the leaves of a binary tree. A block has an item for each literal. In a bundle
it is complete if it has a literal of every variable, and spoiled if it also has all the literals of a
clause. A node of height g is worth g + 2 if all its blocks are complete, and it is the root or its first
block is spoiled. A bundle is worth its best node.

Each two blocks of different buyers share a set of pair items, and neither block is complete unless its
buyer is satisfied there. docs/paper/findings.md has the proof.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

from markets.market import Market
from markets.money import ZERO, whole
from markets.outcome import Outcome
from markets.size_limits import require_count
from markets.valuations import EMPTY, Cover, Rule
from reductions.construction import Construction, Option
from reductions.constructions.k_buyer_sat import BUYERS
from reductions.constructions.pair_items import Groups, PairItems
from reductions.constructions.three_cnf import three_cnf
from reductions.reduction import Reduction
from reductions.sources.formula import Assignment, Clause, Formula, is_true, literal_name, satisfies
from runtime.errors import InputError

# The worth of a leaf, which is also the most that an unsatisfiable formula yields.
GAP = 2
# With more levels, even one variable makes more items than a market may have.
_MAX_LEVELS = 20
_converted = partial(three_cnf, needs_clause=True)


def buyer_name(buyer: int) -> str:
    """The name of a buyer, by her number from 1."""
    return f"b{buyer}"


class Block(NamedTuple):
    """A leaf of one buyer's tree. Both numbers count from 1."""

    buyer: int
    leaf: int

    def item(self, literal: int) -> str:
        """The name of the block's item for a literal."""
        return f"{literal_name(literal)}/{self.buyer}.{self.leaf}"


def blocks_of(levels: int, buyers: int) -> list[Block]:
    """Every block, buyer by buyer."""
    return [Block(buyer, leaf) for buyer in range(1, buyers + 1) for leaf in range(1, 2**levels + 1)]


def nodes_of(levels: int, buyer: int) -> Iterator[tuple[int, list[Block]]]:
    """The height and the blocks of each node of a buyer's tree, leaves first."""
    for height in range(levels + 1):
        for first in range(1, 2**levels + 1, 2**height):
            yield height, [Block(buyer, leaf) for leaf in range(first, first + 2**height)]


def block_pairs(levels: int, buyers: int) -> dict[str, tuple[Block, Block]]:
    """Each two blocks of different buyers, under the label of their pair items."""
    leaves = range(1, 2**levels + 1)
    return {
        f"{first}.{its_leaf}-{second}.{other_leaf}": (Block(first, its_leaf), Block(second, other_leaf))
        for first, second in combinations(range(1, buyers + 1), 2)
        for its_leaf in leaves
        for other_leaf in leaves
    }


def require_size(variables: int, clauses: int, levels: int, buyers: int) -> None:
    """Every block is written out once for each clause at each height, and once more at the root."""
    leaves = 2**levels
    items_of_block = variables * (2 + (buyers - 1) * leaves * clauses)
    require_count(buyers * leaves * items_of_block, "items")
    groups_of_block = variables + (buyers - 1) * leaves * max(variables, clauses)
    require_count(buyers * leaves * groups_of_block * (levels * clauses + 1), "groups of options")


def _literal_groups(formula: Formula, block: Block, spoiler: Clause = ()) -> Groups:
    """A literal of every variable. Where the clause `spoiler` has one, it must be that one."""
    forced = {abs(literal): [literal] for literal in spoiler}
    return [
        [[block.item(literal)] for literal in forced.get(v, [v, -v])] for v in range(1, formula.variables + 1)
    ]


def market(given: Formula, levels: int, buyers: int) -> Market:
    """No item may be in two groups of a rule, so a node has a rule for each clause that can spoil it."""
    formula = _converted(given).formula
    require_size(formula.variables, len(formula.clauses), levels, buyers)
    blocks = blocks_of(levels, buyers)
    items = [block.item(literal) for block in blocks for literal in formula.literals]
    pair_groups: dict[Block, Groups] = dict.fromkeys(blocks, ())
    for label, pair in block_pairs(levels, buyers).items():
        shared = PairItems(formula, label)
        items += shared.items
        for block, needs in zip(pair, shared.needs, strict=True):
            pair_groups[block] = [*pair_groups[block], *needs]

    def rules(buyer: int) -> Iterator[Rule]:
        for height, (first, *others) in nodes_of(levels, buyer):
            common = [group for block in others for group in _literal_groups(formula, block)]
            common += (group for block in (first, *others) for group in pair_groups[block])
            for spoiler in formula.clauses if height < levels else [()]:
                yield Rule(height + GAP, [*_literal_groups(formula, first, spoiler), *common])

    return Market(items, {buyer_name(buyer): Cover(rules(buyer)) for buyer in range(1, buyers + 1)})


def to_outcome(given: Formula, assignment: Assignment, levels: int, buyers: int) -> Outcome:
    """Only the false literals of the blocks are for sale, so none can be spoiled. Pair items are free."""
    converted = _converted(given)
    formula, values = converted.formula, converted.extended(assignment)
    bundles: dict[str, list[str]] = {buyer_name(buyer): [] for buyer in range(1, buyers + 1)}
    prices: dict[str, Fraction] = {}
    for block in blocks_of(levels, buyers):
        sold = [block.item(literal) for literal in formula.literals if not is_true(literal, values)]
        bundles[buyer_name(block.buyer)] += sold
        prices |= dict.fromkeys(sold, Fraction(levels + GAP, formula.variables * 2**levels))
    for label, pair in block_pairs(levels, buyers).items():
        for block, share in zip(pair, PairItems(formula, label).split(values), strict=True):
            bundles[buyer_name(block.buyer)] += share
            prices |= dict.fromkeys(share, ZERO)
    return Outcome(bundles, prices)


def _assignments(given: Formula, outcome: Outcome, levels: int, buyers: int) -> Iterator[Assignment]:
    """One from each block, where a variable is true if it is missing, and one from each set of pair items."""
    for block in blocks_of(levels, buyers):
        held = outcome.allocation.get(buyer_name(block.buyer), EMPTY)
        yield {v: block.item(v) not in held for v in range(1, given.variables + 1)}
    formula = _converted(given).formula
    for label, (first, _) in block_pairs(levels, buyers).items():
        held = outcome.allocation.get(buyer_name(first.buyer), EMPTY)
        yield PairItems(formula, label).assignment(held, given.variables)


def to_solution(given: Formula, outcome: Outcome, levels: int, buyers: int) -> Assignment:
    """Revenue above 2 needs a complete block that is not spoiled, or two buyers who have complete ones."""
    assignment: Assignment = {}
    for assignment in _assignments(given, outcome, levels, buyers):
        if satisfies(given, assignment):
            break
    return assignment


def reduction(levels: int, buyers: int) -> Reduction:
    """The reduction for trees of this height."""
    return Reduction(
        "sat",
        partial(market, levels=levels, buyers=buyers),
        partial(to_outcome, levels=levels, buyers=buyers),
        partial(to_solution, levels=levels, buyers=buyers),
        problems=["mef/revenue/preselect", "mef/revenue/all"],
        target=lambda _: buyers * (levels + GAP),
        gap=lambda _: GAP,
        monotone=True,
        notes=lambda given: _converted(given).notes,
    )


def _levels(given: Any) -> int:
    if not 1 <= (levels := whole(given)) <= _MAX_LEVELS:
        raise InputError(f"there must be from 1 to {_MAX_LEVELS}")
    return levels


def _at_least_one(given: Any) -> int:
    if (count := whole(given)) < 1:
        raise InputError("there must be at least 1")
    return count


LEVELS = Option(
    "levels", "The height of each buyer's tree of blocks.", "H", _levels, describe="h = {}".format
)
CONSTRUCTION = Construction(
    "The logarithmic gap",
    "a DIMACS formula",
    reduction,
    [LEVELS, replace(BUYERS, parse=_at_least_one, default=1)],
)
