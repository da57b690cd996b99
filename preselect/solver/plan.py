"""The plan of the default method: which engines run on which markets, in what order and for how long.

Start at `ROUTES`: a market takes the first route whose premises hold. Most routes for items end in `SEARCH`.
docs/reference/algorithms.md shows the routes, and a test keeps the two the same.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from cp_models.engine import Task
from cp_models.presolve.budgets import budgets_that_matter
from cp_models.presolve.structure import (
    ADDITIVE,
    ITEMS_WITH_WEIGHTS,
    UNIT_DEMAND,
    UNITS_WITH_BUDGETS,
    is_single_minded,
)
from markets.market import AnyMarket
from markets.premises import (
    BUDGETS,
    BY_DEFINITION,
    COPIES,
    EVERY_SUPPLY,
    ITEMS,
    ITEMS_WITH_FEATURES,
    ONE_BUYER,
    SINGLE,
    TWELVE,
    UNITS,
    UNLIMITED,
    WEIGHTS,
    Buyers,
    Premises,
    every_buyer,
)
from markets.problem import Problem, Solution
from markets.valuations import Quantity
from preselect.solver import shortcuts
from preselect.solver.conditions import (
    accepted_by,
    allocation_is_hard,
    at_most,
    cpsat_rounds_prices,
    for_revenue,
    groups_at_most,
    has_cover_buyer,
    has_wide_values,
    must_clear,
    not_,
    options_at_most,
    table_at_most,
)
from preselect.solver.steps import (
    Step,
    Turn,
    first_solution,
    first_that_applies,
    helped_by,
    in_sequence,
    only_if,
    presolve,
    run,
    taking_turns,
    unless_too_large,
    until_settled,
)
from preselect.solver.tree_races import PackingOrPrices, PricesRace, UnitDemandRace
from runtime.errors import Unsupported
from verify.engines import ENGINES, matching_fits


class Route(NamedTuple):
    """One way to the optimum.

    Attributes:
        how: What it does, in the words of the manual and of `--explain`.
        premises: Where it is exact.
        rests_on: The theorem or the reason that makes it so.
        step: What runs.
    """

    how: str
    premises: Premises
    rests_on: str
    step: Step


def route_for(market: AnyMarket, problem: Problem) -> Route:
    """The first route whose premises hold."""
    for route in ROUTES:
        if route.premises.hold(market, problem):
            return route
    # The last route assumes the least.
    raise Unsupported(f"it needs {ROUTES[-1].premises.unmet(market, problem)}")


def follow_plan(task: Task) -> Iterable[Solution]:
    """Yield ever better solutions along the task's route. A presolve step comes back here."""
    route = route_for(task.market, task.problem)
    if (taken := f"{task.problem.key}: {route.how}") not in task.log.routes:
        task.log.routes.append(taken)
    return route.step(task)


def _search_again(task: Task) -> Iterable[Solution]:
    """`SEARCH`, for the steps within it that need it before it is defined."""
    return SEARCH(task)


GREEDY_START = first_solution(run("greedy"))

UNIT_DEMAND_RACE = UnitDemandRace(seconds_alone=0.05, head_start=1, items_to_anneal=150)
PRICES_RACE = PricesRace(
    few_bids=20,
    seconds_for_few_bids=0.3,
    head_start=1,
    items_to_compile=1200,
    sparse_buyers=100,
    sparse_bids_an_item=4,
    buyers_for_sub_mips=150,
    share_of_sub_mips=3,
)
PACKING_OR_PRICES = PackingOrPrices(first_nodes=60, many_priced=10, buyers_to_race=200, race=PRICES_RACE)
TREE = presolve(
    shortcuts.merge_alike_buyers,
    presolve(shortcuts.shrink_weights, first_that_applies(UNIT_DEMAND_RACE, PACKING_OR_PRICES, PRICES_RACE)),
)
# A tiny market needs no help from easier problems.
EASIER_PROBLEMS = only_if(
    [not_(at_most(pairs=64))], shortcuts.easier_problems(_search_again, seconds=2, share_of_time=1 / 4)
)
BEFORE_CPSAT = helped_by(
    "greedy",
    in_sequence(run("stock-dives", share_of_time=1 / 4), first_that_applies(TREE, EASIER_PROBLEMS)),
    when=allocation_is_hard,
    share=0.1,
    head_start=5,
)

# Up to these sizes, the engines that use no floats can keep up with the others.
_FEW_BUYERS = at_most(buyers=24)
_SMALL = at_most(buyers=24, items=24)
_FEW_KINDS_OF_BUYERS = groups_at_most(14)
_Z3 = unless_too_large(run("z3"))

# Z3 has no turn here if it has one in `SEARCH`.
CPSAT_AND_Z3 = taking_turns(
    Turn("cpsat", 0.6),
    Turn("z3", 0.15, [_SMALL, cpsat_rounds_prices, not_(has_cover_buyer), not_(has_wide_values)], _Z3),
    growth=3,
)

SEARCH = until_settled(
    shortcuts.with_trivial_bound(GREEDY_START),
    # Reduced markets often end here, at an allocation of the best welfare that prices can support.
    only_if([_FEW_BUYERS, not_(accepted_by("few-items"))], run("z3/best-covers", share_of_time=1 / 2)),
    taking_turns(
        # An engine that is likely to finish alone goes first, some with a longer slice.
        Turn("sold-sets", 2, [must_clear]),
        Turn("sold-sets", 0.6, [table_at_most(2**22)]),
        Turn("few-items", 2, [_FEW_KINDS_OF_BUYERS, for_revenue]),
        Turn("few-items", 0.6, [_FEW_KINDS_OF_BUYERS]),
        Turn("sold-sets", 0.6, [_FEW_KINDS_OF_BUYERS]),
        # Every market has this turn. On a large one it is the only turn, and gets all the time.
        Turn("cpsat", 0.6, opening=BEFORE_CPSAT, step=CPSAT_AND_Z3),
        Turn("sold-sets", 0.6),
        Turn("few-items", 0.6, [options_at_most(1600)]),
        Turn("listing", 0.6, [_SMALL, has_wide_values]),
        Turn("z3", 0.6, [_FEW_BUYERS, has_cover_buyer], _Z3),
        Turn("z3", 0.6, [_SMALL, has_wide_values, not_(accepted_by("listing"))], _Z3),
        growth=3,
    ),
)

SEARCH_WITH_BUDGETS = until_settled(
    shortcuts.with_trivial_bound(GREEDY_START),
    taking_turns(
        Turn("z3", 0.6, [at_most(pairs=64)]),
        Turn("cpsat", 0.6),
        Turn("z3", 0.15, [_SMALL]),
        Turn("z3", 0.6, [not_(accepted_by("cpsat"))]),
        growth=3,
    ),
)

_FEATURES = (BUDGETS, WEIGHTS)
_HAVE_SLACK_BUDGETS = Buyers(
    "some with a budget of at least her top value",
    lambda market, _: len(budgets_that_matter(market)) < len(market.budgets),
)
_HAVE_FUNCTIONS = Buyers("some given as functions", lambda market, _: market.has_functions)
_MATCHABLE = Buyers(
    "unit-demand, if the matrix fits",
    lambda market, problem: UNIT_DEMAND.test(market, problem) and matching_fits(market, market.size),
)
_WANT_ONE_QUANTITY = every_buyer(
    "single-minded, without free disposal",
    lambda buyer: isinstance(buyer, Quantity) and not buyer.free_disposal,
)
# In single supply and at exact prices, the branch and cut is quicker.
_COPIES_OR_GRID = Buyers(
    "any, but in single supply only on a grid",
    lambda market, problem: bool(problem.tick) or not market.single_supply,
)
_WITHOUT_PRESELECTION = presolve(shortcuts.drop_preselection, follow_plan)

ROUTES = (
    Route(
        "one demand query (`claim8`)",
        Premises(["*/welfare/*"], ITEMS, ONE_BUYER, grid=True),
        "Claim 8",
        shortcuts.free_for_one_buyer,
    ),
    Route(
        "writes each function out as a table, and starts again",
        Premises(TWELVE, ITEMS, _HAVE_FUNCTIONS, _FEATURES, grid=True),
        "the values are the same",
        presolve(shortcuts.tabulate, follow_plan),
    ),
    Route(
        "drops those budgets, and starts again",
        Premises(TWELVE, EVERY_SUPPLY, _HAVE_SLACK_BUDGETS, _FEATURES, grid=True),
        "she would neither pay nor envy a price above her value",
        presolve(shortcuts.drop_slack_budgets, follow_plan),
    ),
    Route(
        "everything is free (`give-away`)",
        ENGINES["give-away"].premises[0],
        "everyone gets her best bundle, and no item ever sells out",
        run("give-away"),
    ),
    Route(
        "drops preselection",
        Premises(["mef|aef/revenue/preselect"], [UNLIMITED], features=_FEATURES, grid=True),
        "a buyer left out could buy what she envies",
        _WITHOUT_PRESELECTION,
    ),
    Route(
        "each item on its own (`item-by-item`), then the search if `aef` revenue is still open",
        Premises(TWELVE, ITEMS, ADDITIVE),
        "an additive buyer decides on each item alone",
        until_settled(run("item-by-item"), SEARCH),
    ),
    Route(
        "makes each copy an item of its own, under `mef` or `we`",
        Premises(TWELVE, [COPIES], shortcuts.copies_can_be_separated(few_buyers=24)),
        "the buyer of a copy would envy a cheaper one",
        # Separating the copies multiplies the bids, so a search gets a greedy outcome before that.
        in_sequence(
            only_if([for_revenue, not_(must_clear)], GREEDY_START),
            presolve(shortcuts.separate_copies, follow_plan),
        ),
    ),
    Route(
        "a best assignment, at the highest Walrasian prices (`matching`)",
        replace(ENGINES["matching"].premises[0], buyers=_MATCHABLE),
        "Shapley and Shubik's lattice of prices",
        run("matching"),
    ),
    Route(
        "winner determination, then the lift",
        Premises(["aef/welfare/*"], [SINGLE]),
        "Theorem 17",
        shortcuts.price_best_allocations(SEARCH, shortcuts.lifted_to_all_buyers),
    ),
    Route(
        "winner determination, then prices at full value",
        Premises(["mef|we/*/preselect"], [SINGLE], every_buyer("single-minded", is_single_minded)),
        "a single-minded winner envies nothing",
        shortcuts.price_best_allocations(SEARCH, shortcuts.at_full_value),
    ),
    Route(
        "drops preselection",
        Premises(["aef/revenue/preselect"], [SINGLE]),
        "Theorem 16",
        _WITHOUT_PRESELECTION,
    ),
    Route(
        "drops preselection",
        Premises(["mef/*/preselect"], [SINGLE], UNIT_DEMAND),
        "Theorems 16 and 17, since here `mef` is `aef` with unsold items withheld",
        _WITHOUT_PRESELECTION,
    ),
    Route(
        "winner determination, then an LP for the prices",
        Premises(["we/*/all"], ITEMS, _COPIES_OR_GRID, grid=True),
        "equilibrium prices support every allocation of the best welfare",
        shortcuts.equilibrium_of_best_allocation(SEARCH),
    ),
    Route("the search among the exact engines", ITEMS_WITH_WEIGHTS, "their models", SEARCH),
    Route(
        "solves `mef` instead",
        Premises(["aef/*/preselect"], [UNITS], _WANT_ONE_QUANTITY),
        "a single-minded winner envies nothing",
        presolve(shortcuts.forbid_market_envy, follow_plan),
    ),
    Route(
        "a sweep over the prices (`thm21`), or `cpsat` if its table is too large",
        Premises(["mef|we/*/*"], [UNITS]),
        "Theorem 21, extended to no preselection and to equilibria",
        first_that_applies(run("thm21"), run("cpsat")),
    ),
    Route(
        "`cpsat` on the sales that could beat Theorem 21's outcome, the most promising first",
        Premises(["aef/*/*"], [UNITS]),
        "a `mef` outcome is `aef`",
        until_settled(shortcuts.polynomial_starts, run("cpsat")),
    ),
    Route(
        "`cpsat` on the price's rank",
        UNITS_WITH_BUDGETS,
        "at the best price some buyer is indifferent, or spends her budget",
        until_settled(run("greedy/units"), run("cpsat")),
    ),
    Route(
        "`z3` on who buys what, in turns with `cpsat` for unit-demand buyers",
        ITEMS_WITH_FEATURES,
        "their models",
        SEARCH_WITH_BUDGETS,
    ),
    Route(
        "every allocation (`brute`), with Z3 for conditions that have many cases",
        BY_DEFINITION,
        "the notion's definition alone",
        shortcuts.brute_force("brute/z3"),
    ),
)
