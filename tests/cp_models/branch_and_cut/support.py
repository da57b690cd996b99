"""Markets and settings that the tests of the tree share."""

from fractions import Fraction
from random import Random

from hypothesis import strategies as st

from cp_models.engine import Task
from cp_models.enumeration.brute import solve_brute
from cp_models.presolve.structure import best_choices
from markets.problem import Problem, final
from preselect import Market, Table, Xor
from preselect.solver import plan
from runtime.limits import Limits
from tests import strategies as some

MODEST = st.sampled_from(
    [st.integers(0, 3), st.integers(0, 30), st.builds(Fraction, st.integers(0, 99), st.just(7))]
)


ALL = Problem(preselection=False)


ONE_CORE = Limits(workers=1)


def unit_demand_markets(supply):
    return some.item_markets(4, 3, ["unit-demand"], supply, MODEST, least=1)


def solve_by_tree(market, problem, limits, start=None, step=plan.TREE):
    """The plan's step for the branch and cut, or a variant of it, with nothing else."""
    return step(Task(market, problem, limits).about(market, problem, start))


def by_tree(market, problem, limits=ONE_CORE):
    solutions = list(solve_by_tree(market, problem, limits))
    return solutions[-1] if solutions else None


def crowded(seed, buyers=4, items=5):
    """Overlapping pairs and triples of similar worth, so that the LP is often fractional."""
    random, names = Random(seed), "abcdefgh"[:items]
    bids = [[random.sample(names, random.choice((1, 2, 2, 2, 3))) for _ in range(3)] for _ in range(buyers)]
    return Market(
        names,
        {f"b{i}": Xor([(b, random.randint(6, 9) * len(b) - 4) for b in own]) for i, own in enumerate(bids)},
    )


def bid_market(seed, supply, buyers=4, items=3, bids=2):
    """Values that are tiny and tied, ordinary, fractional or huge and nearly tied. Some are 0."""
    random, names = Random(seed), [f"g{j}" for j in range(items)]
    value = random.choice(
        [
            lambda size: random.randint(0, 3),
            lambda size: random.randint(0, 30) * size,
            lambda size: Fraction(random.randint(1, 99), 7),
            lambda size: 10**9 * random.randint(1, 3) + random.randint(0, 2),
        ]
    )

    def buyer(least):
        bundles = {
            frozenset(random.sample(names, random.randint(1, max(3, items // 3) - (items < 3))))
            for _ in range(bids)
        }
        own = [(bundle, max(least, value(len(bundle)))) for bundle in sorted(bundles, key=sorted)]
        return random.choice([Xor, Xor, Table])(own)

    named = {f"b{i}": buyer(least=int(not i)) for i in range(buyers)}
    if supply == "copies":
        return Market(names, named, {item: random.randint(1, 2) for item in names} | {names[0]: 2})
    weights = {name: random.choice([1, 2, 9, Fraction(1, 3)]) for name in named if seed % 2}
    return Market(names, named, supply, weights=weights)


def by_listing(market, problem):
    """The best value among all allocations of bids, priced by the definition of the notion."""
    return final(solve_brute(market, problem, [*best_choices(market, problem).values()])).value


def reaches(solutions, optimum):
    assert (solutions[-1].status, solutions[-1].value) == ("optimal", optimum)
    assert all(solution.value <= optimum <= solution.bound for solution in solutions)
