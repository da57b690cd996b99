"""Which cases each engine gets, going by its declared premises, and how it is run on one."""

import os
from collections import defaultdict
from fractions import Fraction
from functools import cache, lru_cache
from itertools import islice
from random import Random

from cp_models.engine import Task
from markets.premises import Premises
from markets.problem import Solution
from preselect.solver.methods import METHODS
from runtime.limits import Limits
from tests.engines.cases import COMBINATIONS, NARROWINGS, random_case, rich_shape, small_shape
from tests.engines.generators import MIXED
from tests.engines.judge import check_stream
from tests.engines.translation import outcome_from, sale_from
from verify.engines import ENGINES

# The registry, and the methods that are made of its engines.
EVERY_ENGINE = {**ENGINES, **METHODS}
CHOSEN = [EVERY_ENGINE[name] for name in os.environ.get("MATRIX_ENGINES", ",".join(EVERY_ENGINE)).split(",")]
# These would take too long on rich markets, and get more small ones instead.
_SMALL_MARKETS_ONLY = {"brute", "brute/bids", "brute/z3"}
# A heuristic may go on for ever, so only this many of its solutions are heard.
_SOLUTIONS_OF_A_HEURISTIC = 4
# CP-SAT prices the allocations that nearly tie one by one, and a rich market can have thousands.
_SOLUTIONS_ON_A_RICH_MARKET = 40
# A market may be drawn that is of no use to an engine, as when every value is 0 or too large for it.
_DRAWS = 8

# Engines that get the same case share its oracle, and so the proof of its optimum.
_case = lru_cache(maxsize=500)(random_case)


@cache
def _example(combination):
    return random_case(combination, small_shape(combination), seed=0)


def premises_for(engine, combination):
    """Those of the engine's premises that allow the combination's supply, features, problem and grid."""
    example = _example(combination._replace(valuation=MIXED))
    return [
        premises
        for premises in engine.premises
        if _for_any_buyers(
            tuple(premises.problems), tuple(premises.supplies), tuple(premises.features), premises.grid
        ).hold(example.market, example.problem)
    ]


@cache
def _for_any_buyers(problems, supplies, features, grid):
    return Premises(problems, supplies, features=features, grid=grid)


def case_for(engine, combination, shape, seed):
    """The first market of this combination that the engine accepts, or None if it accepts none."""
    premises = premises_for(engine, combination)
    for narrowing in NARROWINGS if premises else ():
        for draw in range(_DRAWS):
            case = _case(combination, shape._replace(**narrowing), (seed, draw))
            if engine.accepts(Task(case.market, case.problem)):
                return case
            # Another draw helps only if it was the numbers that the engine refused.
            if not any(each.hold(case.market, case.problem) for each in premises):
                break
    return None


def without_a_case(engine):
    """What the engine's premises allow, but no generated market of any valuation type lets it accept."""
    allowed, covered = [], set()
    for combination in COMBINATIONS:
        whatever_the_type = combination._replace(valuation=MIXED)
        if whatever_the_type not in covered and premises_for(engine, combination):
            allowed.append(whatever_the_type)
            if case_for(engine, combination, small_shape(combination), seed=0):
                covered.add(whatever_the_type)
    return [str(combination) for combination in dict.fromkeys(allowed) if combination not in covered]


@cache
def _by_kind_of_market(seed):
    """For each kind of market, its combinations in random order.

    Exact revenue under `mef` and `aef` tends to come first, since that is where bounds matter the most.
    """
    random = Random(seed)

    def lateness(combination):
        question = combination.question
        is_hard = question.objective == "revenue" and not combination.grid
        return random.random() / ({"mef": 30, "aef": 8}.get(question.notion, 1) if is_hard else 1)

    kinds = defaultdict(list)
    for combination in sorted(COMBINATIONS, key=lateness):
        kinds[combination.kind_of_market].append(combination)
    return list(kinds.values())


def rich_cases(engine, count):
    """So many cases for the engine, with every kind of market that it accepts taking its turn."""

    def of_one_kind(combinations, seed):
        for combination in combinations:
            shape = small_shape if engine.name in _SMALL_MARKETS_ONLY else rich_shape
            if case := case_for(engine, combination, shape(combination), f"rich {seed}"):
                yield case

    def in_turns():
        for seed in range(count):
            kinds = [of_one_kind(combinations, seed) for combinations in _by_kind_of_market(seed)]
            yield from filter(None, (next(kind, None) for kind in kinds * 2))

    cases = list(islice(in_turns(), count))
    assert len(cases) == count, f"the generators make no market that {engine.name} accepts"
    return cases


def check(engine, case, start=None, patience=None):
    """Run the engine alone, check all that it says, and return its solutions.

    With `patience`, it is stopped after that many solutions, and then need not have finished.
    """
    patience = patience if engine.exact else _SOLUTIONS_OF_A_HEURISTIC
    try:
        solutions = list(islice(engine.solve(case.market, case.problem, Limits(workers=1), start), patience))
        was_stopped = len(solutions) == patience
        check_stream(case, solutions, must_settle=engine.exact and not engine.may_give_up and not was_stopped)
    except Exception as error:
        error.add_note(f"{engine.name} on {case}" + (f", starting from {start.outcome}" if start else ""))
        raise
    return solutions


def check_in_depth(engine, case):
    """Check a run, and for an exact engine a second one, from an outcome just short of the first's best.

    A bound that is too low stays hidden if the optimum is found first. From that start it prunes the optimum.
    """
    solutions = check(engine, case, patience=_SOLUTIONS_ON_A_RICH_MARKET)
    outcomes = [solution.outcome for solution in solutions if solution.outcome]
    if engine.exact and outcomes and (start := _near_miss(case, sale_from(outcomes[-1]))):
        check(engine, case, start, _SOLUTIONS_ON_A_RICH_MARKET)


def _near_miss(case, sale):
    """A solution a little worse than the sale: at lower prices, or else without one of its winners."""
    oracle = case.oracle()
    worth = oracle.worth_of(sale)
    attempts = [(sale.shares, worth * (1 - Fraction(1, 10**30))), (sale.shares, worth * Fraction(3, 4))]
    for loser in sale.shares:
        attempts.append(({name: share for name, share in sale.shares.items() if name != loser}, worth / 2))
    for shares, at_least in attempts:
        if worse := oracle.repriced(shares, at_least, worth):
            return Solution(outcome_from(worse, case.data), oracle.worth_of(worse))
    return None
