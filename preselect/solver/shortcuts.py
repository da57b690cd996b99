"""Steps that solve a problem by way of another one. `plan.py` has the premises under which each is valid."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

from cp_models.engine import Task
from cp_models.presolve.budgets import without_slack_budgets
from cp_models.presolve.copies import SeparateCopies
from cp_models.presolve.structure import FEW_ITEMS, UNIT_DEMAND, all_stick_to_bids, has_wide_range
from cp_models.presolve.weights import LEAST_PRECISION, MergedBuyers
from markets.guarantee import EXACT
from markets.market import Market
from markets.money import ONE, ZERO
from markets.outcome import AnyOutcome, Outcome, no_sale
from markets.premises import Buyers
from markets.problem import WINNER_DETERMINATION, Objective, Problem, Solution, Stability, final
from preselect.solver.steps import Presolved, Step, run
from preselect.solver.tracker import TRIVIAL_BOUND, trivial_bound
from runtime.errors import LimitError
from verify.engines import ENGINES, matching_fits


def _unchanged(solution: Solution) -> Solution:
    return solution


def tabulate(task: Task) -> Presolved:
    """Write each valuation that is a function out as a table."""
    return task.about(task.market.tabulated(), task.problem), _unchanged


def drop_slack_budgets(task: Task) -> Presolved:
    """Remove the budgets that cannot matter. Just the same outcomes are then stable."""
    return task.about(without_slack_budgets(task.market), task.problem), _unchanged


def drop_preselection(task: Task) -> Presolved:
    """Admit every buyer."""
    return task.about(task.market, replace(task.problem, preselection=False)), _unchanged


def forbid_market_envy(task: Task) -> Presolved:
    """Ask for market envy-freeness, which is stricter than agent envy-freeness."""
    return task.about(task.market, replace(task.problem, stability=Stability.MEF)), _unchanged


def separate_copies(task: Task) -> Presolved:
    """Make each copy an item of its own. Agent envy-freeness then becomes market envy-freeness."""
    separate, problem = SeparateCopies(task.items), task.problem
    if problem.stability is Stability.AEF:
        problem = replace(problem, stability=Stability.MEF)
    return task.about(separate.market(), problem), separate.merged


def merge_alike_buyers(task: Task) -> Presolved:
    """In unlimited supply, make one weighted buyer of all who have the same bids, if the bids suffice."""
    market = task.items
    if market.supply == "unlimited" and all_stick_to_bids(market, task.problem):
        merged = MergedBuyers(market)
        if merged.saves_buyers:
            return task.about(merged.market, task.problem, merged.start_from(task.best())), merged.apart
    return task, _unchanged


def shrink_weights(task: Task) -> Presolved:
    """Divide huge weights by a common factor. A search can then round them, as it does long fractions."""
    market = task.items
    factor = max(market.weights.values(), default=ZERO) // LEAST_PRECISION
    if factor <= 1:
        return task, _unchanged
    factor = 1 << factor.bit_length()
    weights = {name: market.weights.get(name, ONE) / factor for name in market.buyers}
    shrunk = Market(market.items, market.buyers, market.supply, market.budgets, weights)

    def restored(solution: Solution) -> Solution:
        value, bound = (amount and amount * factor for amount in (solution.value, solution.bound))
        return replace(solution, value=value, bound=bound)

    return task.about(shrunk, task.problem, Solution(task.best().outcome)), restored


def beyond_a_matching(problem: Problem) -> bool:
    """Whether unit-demand buyers need a search. A matching settles every other problem."""
    return problem.objective.counts_payments and not problem.stability.must_clear


def copies_can_be_separated(few_buyers: int) -> Buyers:
    """The buyers for whom `separate_copies` is valid, and pays.

    Under `aef`, spare items can raise the revenue. They cannot raise the best welfare. Separate copies are
    all tied, which only floats mind. So a market of wide values, few items and `few_buyers` keeps them whole.
    """

    def test(market: Market, problem: Problem) -> bool:
        is_small = len(market.buyers) <= few_buyers and FEW_ITEMS.hold(market, problem)
        return (
            UNIT_DEMAND.test(market, problem)
            and not (beyond_a_matching(problem) and is_small and has_wide_range(market))
            and (problem.objective.counts_values or all_stick_to_bids(market, problem))
            and matching_fits(market, sum(SeparateCopies(market).counts.values()))
        )

    return Buyers("unit-demand, if the matrix fits and spare items gain nothing", test)


def free_for_one_buyer(task: Task) -> Iterator[Solution]:
    """Claim 8. Its prices are all 0, which is on every grid."""
    for solution in run("claim8")(task.about(task.market, replace(task.problem, tick=None))):
        yield replace(solution, method="claim8", guarantee=EXACT)


def with_trivial_bound(step: Step) -> Step:
    """The step's first solution, if it has one, with the sum of the buyers' top values as its bound."""

    def bounded(task: Task) -> Iterator[Solution]:
        first = next(iter(step(task)), Solution(method=TRIVIAL_BOUND))
        yield replace(first, bound=trivial_bound(task.market, task.problem), bound_by=TRIVIAL_BOUND)

    return bounded


def lifted_to_all_buyers(market: Market, best: Outcome) -> AnyOutcome | None:
    """Theorem 17: an agent envy-free outcome for all buyers, with at least the allocation's welfare."""
    from polytime.welfare_lift import lift_welfare

    return lift_welfare(market, best).outcome


def at_full_value(market: Market, best: Outcome) -> AnyOutcome | None:
    """The allocation, with each winner's value spread evenly over her items."""
    prices: dict[str, Fraction] = dict.fromkeys(market.items, ZERO)
    for name, bundle in best.allocation.items():
        prices.update(dict.fromkeys(bundle, market.buyers[name].value(bundle) / len(bundle)))
    return Outcome(best.allocation, prices)


def price_best_allocations(search: Step, priced: Callable[[Market, Outcome], AnyOutcome | None]) -> Step:
    """Winner determination, with each allocation `priced`: for problems whose optimum is the best welfare."""

    def step(task: Task) -> Iterator[Solution]:
        market, welfare, outcome = task.items, None, None
        for found in search(task.about(market, WINNER_DETERMINATION)):
            if found.value != welfare and isinstance(found.outcome, Outcome):
                welfare, outcome = found.value, priced(market, found.outcome)
            value = task.problem.objective.of(market, outcome or no_sale(market))
            yield replace(found, outcome=outcome, value=value)

    return step


def equilibrium_of_best_allocation(search: Step) -> Step:
    """Winner determination, and then one LP, which finds the best Walrasian prices or that there are none."""

    def step(task: Task) -> Iterator[Solution]:
        from cp_models.pricing.allocation import decide_equilibrium

        for found in search(task.about(task.market, WINNER_DETERMINATION)):
            if found.settled:
                yield replace(decide_equilibrium(task.items, task.problem, found), found_by=found.found_by)
                return
            yield Solution(bound=found.bound, method=found.source_of_bound)

    return step


def easier_problems(search: Step, seconds: float, share_of_time: float) -> Step:
    """An outcome from a stricter problem and a bound from winner determination, for CP-SAT to beat.

    Each of the two gets at most these seconds, and at most this share of the time that is left.
    """

    def solved(task: Task, easier: Problem) -> Solution:
        limits = task.limits.at_most(min(seconds, share_of_time * task.limits.remaining))
        return final(search(task.about(task.market, easier).within(limits)))

    def step(task: Task) -> Iterator[Solution]:
        from polytime.revenue_lift import lift_revenue

        market, problem = task.items, task.problem
        if problem.ignores_stability or problem.stability.must_clear or problem.tick:
            return
        if problem.stability.only_sold_are_rivals:
            lifts = market.single_supply and problem.objective.counts_payments
            stricter = solved(task, Problem(Stability.MEF, problem.objective, problem.preselection or lifts))
            if lifts and isinstance(won := stricter.outcome, Outcome):
                stricter = replace(lift_revenue(market, won.admitting(won.allocation)), method="thm16")
            yield Solution(stricter.outcome, stricter.value, method=stricter.method)
        if market.supply != "unlimited":
            best_welfare = solved(task, WINNER_DETERMINATION)
            yield Solution(bound=best_welfare.bound, method=best_welfare.source_of_bound)

    return step


def polynomial_starts(task: Task) -> Iterator[Solution]:
    """Agent envy-free outcomes of a multi-unit market from polynomial algorithms, and a bound."""
    # The sweep's bound is on the stricter problem, so only its outcomes count.
    for found in run("thm21")(forbid_market_envy(task)[0]):
        yield Solution(found.outcome, method="thm21")
    for half in run("half-welfare")(task.about(task.market, Problem(Stability.AEF, Objective.WELFARE))):
        yield Solution(half.outcome, bound=half.bound, method="half-welfare", bound_by="welfare-bound")


def brute_force(name: str) -> Step:
    """The engine of this name. Where the allocations are too many, it goes on only under a time limit."""

    def step(task: Task) -> Iterator[Solution]:
        from cp_models.enumeration.brute import TooManyAllocations

        options = task.options._replace(may_sample=task.limits.deadline < math.inf)
        try:
            yield from ENGINES[name].solutions(replace(task, options=options))
        except TooManyAllocations as error:
            raise LimitError(f"{error}; with --time-limit you get the best outcome found by then") from None

    return step
