"""What each algorithm of the paper promises. A function yields what is wrong in one case."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial

from cp_models.enumeration.brute import brute_optimum
from markets.market import Market, MultiUnitMarket
from markets.money import written
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome, no_sale, revenue
from markets.problem import Objective, Problem, Solution, Stability, final
from markets.valuations.base import all_bundles
from polytime import (
    best_price,
    fptas,
    groups,
    multi_unit_bounds,
    multi_unit_lift,
    price_sweep,
    revenue_lift,
    single_buyer,
    subsets,
    welfare_lift,
)
from verify.audit.promises import Case, Promise
from verify.audit.solutions import faults_of
from verify.hunt.conjectures.expression import MAX_WELFARE

Items = Case[Market, Outcome]
Units = Case[MultiUnitMarket, MultiUnitOutcome]
MEF, AEF, WE = Stability.MEF, Stability.AEF, Stability.WE
REVENUE, WELFARE = Objective.REVENUE, Objective.WELFARE


def _single_buyer(problem: Problem, case: Items) -> Iterator[str]:
    factor = len(case.market.buyers)
    if problem.objective.counts_payments:
        factor *= 2 * math.ceil(math.log2(2 * case.market.size))
    algorithm = partial(single_buyer.best_single_buyer, case.market, problem.objective)
    return faults_of(case, problem, algorithm, case.optimum(MAX_WELFARE) / factor, case.optimum(MAX_WELFARE))


def _lone_buyer(case: Items) -> Iterator[str]:
    return _single_buyer(Problem(MEF, WELFARE, preselection=len(case.market.buyers) > 1), case)


def _single_price_revenues(market: Market) -> Iterator[Fraction]:
    """For each size, what it earns at the highest single price at which she demands that many items."""
    (buyer,) = market.buyers.values()
    bundles, sizes = list(all_bundles(market.items)), range(market.size + 1)
    worth = [max(buyer.value(bundle) for bundle in bundles if len(bundle) == size) for size in sizes]
    for size in sizes[1:]:
        price = min((worth[size] - worth[fewer]) / (size - fewer) for fewer in range(size))
        if all(worth[more] - worth[size] <= price * (more - size) for more in sizes[size + 1 :]):
            yield price * size


def _best_price(case: Items) -> Iterator[str]:
    market, top = case.market, case.optimum(MAX_WELFARE)
    harmonic = sum(Fraction(1, term) for term in range(1, market.size + 1))
    algorithm = partial(best_price.best_single_price, market)
    needed = max([top / harmonic, *_single_price_revenues(market)])
    yield from faults_of(case, Problem(MEF, REVENUE, preselection=False), algorithm, needed, top)
    solution = algorithm()
    if not isinstance(solution.outcome, Outcome) or any(
        solution.outcome.prices.get(item) != solution.outcome.prices.get(market.items[0])
        for item in market.items
    ):
        yield "the items do not all have one price"
    if solution.queries is None or solution.queries["demand"] > 2 * market.size:
        yield "it asks more than 2m demand queries"


def _exactly(problem: Problem, part: Market) -> Solution:
    solved = brute_optimum(part, problem)
    outcome = solved.outcome or no_sale(part)
    return replace(solved, outcome=outcome.admitting(outcome.allocation))


def _share_of(given: Outcome, objective: Objective, part: Market) -> Solution:
    """What the part's buyers have in the given outcome. A solver of the part does at least as well."""
    sales = {name: bundle for name, bundle in given.allocation.items() if name in part.buyers}
    outcome = Outcome(sales, given.prices, sales)
    return Solution(outcome, objective.of(part, outcome), objective.of(part, outcome))


def _rival(problem: Problem, case: Items) -> tuple[Callable[[Market], Solution], Fraction]:
    """A solver for submarkets, and the value to match: the given outcome's, or else the best."""
    if case.given is None:
        return partial(_exactly, problem), case.optimum(problem)
    return partial(_share_of, case.given, problem.objective), problem.objective.of(case.market, case.given)


def _subsets(objective: Objective, k: int, case: Items) -> Iterator[str]:
    problem = Problem(MEF, objective)
    solve, best = _rival(problem, case)

    def outcome_for(part: Market) -> AnyOutcome:
        return solve(part).outcome or no_sale(part)

    algorithm = partial(subsets.best_of_subsets, case.market, objective, k, outcome_for)
    return faults_of(case, problem, algorithm, best / math.ceil(len(case.market.buyers) / k), best)


def _groups(objective: Objective, case: Items) -> Iterator[str]:
    names = list(case.market.buyers)
    halves = [half for half in (names[::2], names[1::2]) if half]
    solve, best = _rival(Problem(AEF, objective), case)
    algorithm = partial(groups.split_and_lift, case.market, objective, halves, solve)
    return faults_of(case, Problem(AEF, objective, preselection=False), algorithm, best / len(halves), best)


def _maximal_prices(case: Items) -> Iterator[str]:
    algorithm = partial(revenue_lift.maximal_prices, case.market, case.given)
    yield from faults_of(case, Problem(AEF), algorithm, revenue(case.rival), revenue(case.rival))
    if (algorithm().outcome or no_sale(case.market)).allocation != case.given.allocation:
        yield "the allocation changed"


def _lift(objective: Objective, case: Items) -> Iterator[str]:
    lift = revenue_lift.lift_revenue if objective.counts_payments else welfare_lift.lift_welfare
    problem, kept = Problem(AEF, objective, preselection=False), objective.of(case.market, case.given)
    return faults_of(case, problem, partial(lift, case.market, case.given), kept)


def _best_rate(objective: Objective, case: Units) -> Iterator[str]:
    best = case.optimum(Problem(MEF, objective))
    algorithm = partial(multi_unit_bounds.best_rate, case.market)
    return faults_of(case, Problem(MEF, objective, False), algorithm, best / case.market.units, best)


def _sweep(problem: Problem, case: Units) -> Iterator[str]:
    def algorithm() -> Solution:
        for solution in (found := list(price_sweep.PriceSweep(case.market, problem).solutions())):
            # A time limit can make any of them the answer.
            if solution.bound is not None and solution.bound < case.optimum(problem):
                return solution
        return final(found)

    return faults_of(case, problem, algorithm, case.optimum(problem))


def _fptas(objective: Objective, epsilon: Fraction, case: Units) -> Iterator[str]:
    problem, algorithm = Problem(MEF, objective), partial(fptas.fptas, case.market, objective, epsilon)
    return faults_of(case, problem, algorithm, case.optimum(problem) / (1 + epsilon))


def unit_lift(case: Units, printed: bool = False) -> Iterator[str]:
    """Yield how Theorem 24's procedure fails to keep half of the given outcome's revenue."""
    given, problem = case.given, Problem(AEF, preselection=False)
    lift = multi_unit_lift.lift_as_printed if printed else multi_unit_lift.lift_multi_unit_revenue
    for fault in faults_of(case, problem, partial(lift, case.market, given), revenue(given) / 2):
        quantities = [given.allocation.get(name, 0) for name in case.market.buyers]
        yield f"from selling {quantities} at price {written(given.price)}, {fault}"


def _half_welfare(case: Units) -> Iterator[str]:
    best, algorithm = case.optimum(MAX_WELFARE), partial(multi_unit_bounds.half_welfare, case.market)
    return faults_of(case, Problem(AEF, WELFARE, preselection=False), algorithm, best / 2, best)


CLAIM8 = [Promise(_lone_buyer)]
THM10 = [Promise(partial(_single_buyer, Problem(MEF, objective))) for objective in Objective]
BEST_PRICE = [Promise(_best_price)]
WALRASIAN = [Promise(partial(_single_buyer, Problem(WE, WELFARE)))]
LEMMA7 = [Promise(partial(_subsets, objective, k)) for objective in Objective for k in (1, 2)]
COR18 = [Promise(partial(_groups, objective)) for objective in Objective]
# An exact solver cannot be followed down its paths, so the proofs use shares of a given outcome.
LEMMA7_ON_SHARES = [replace(promise, start=MEF) for promise in LEMMA7]
COR18_ON_SHARES = [replace(promise, start=AEF) for promise in COR18]
CLAIM13 = [Promise(_maximal_prices, AEF)]
THM16 = [Promise(partial(_lift, REVENUE), AEF)]
THM17 = [Promise(partial(_lift, WELFARE), AEF)]
CLAIM19 = [Promise(partial(_best_rate, objective)) for objective in Objective]
THM21 = [Promise(partial(_sweep, Problem(MEF, o, chosen))) for chosen in (True, False) for o in Objective]
THM22 = [Promise(partial(_fptas, o, Fraction(1, d))) for d in (1, 4, 20) for o in Objective]
THM24 = [Promise(unit_lift, AEF)]
THM24_PRINTED = [Promise(partial(unit_lift, printed=True), AEF)]
HALF_WELFARE = [Promise(_half_welfare)]
