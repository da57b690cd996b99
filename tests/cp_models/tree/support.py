"""Markets and settings that the tests of the tree share."""

from fractions import Fraction
from random import Random

from hypothesis import strategies as st

from cp_models.tree.solve import solve_by_tree
from markets.budget import Budget
from markets.problem import Problem
from preselect import Market, Xor
from tests import strategies as some

MODEST = st.sampled_from(
    [st.integers(0, 3), st.integers(0, 30), st.builds(Fraction, st.integers(0, 99), st.just(7))]
)


ALL = Problem(preselection=False)


ONE_CORE = Budget(workers=1)


def unit_demand_markets(supply):
    return some.item_markets(4, 3, ["unit-demand"], supply, MODEST, least=1)


def by_tree(market, problem, budget=ONE_CORE):
    solutions = list(solve_by_tree(market, problem, budget))
    return solutions[-1] if solutions else None


def crowded(seed, buyers=4, items=5):
    """Overlapping pairs and triples of similar worth, so that the LP is often fractional."""
    random, names = Random(seed), "abcdefgh"[:items]
    bids = [[random.sample(names, random.choice((1, 2, 2, 2, 3))) for _ in range(3)] for _ in range(buyers)]
    return Market(
        names,
        {f"b{i}": Xor([(b, random.randint(6, 9) * len(b) - 4) for b in own]) for i, own in enumerate(bids)},
    )
