"""Whatever the messages are, the bound holds and no good outcome is lost. Every price list is tried."""

from itertools import product

import numpy as np
import pytest

from cp_models.unit_demand import scope
from cp_models.unit_demand.bound import narrow
from cp_models.unit_demand.grid import first_grid
from cp_models.unit_demand.messages import improve_messages
from cp_models.unit_demand.options import options_of
from cp_models.unit_demand.refining import refined
from markets.assignment import NOTHING
from tests.cp_models.unit_demand.support import by_cuts, cell_search, market_of, random_values

pytestmark = pytest.mark.slow


def outcomes(values):
    """Revenue, prices and allocation, where whoever can buy does, and just unsold items are priced out."""
    unsold = (values.max(axis=0) + 1).tolist()
    for prices in product(*(range(1, price + 1) for price in unsold)):
        demands = []
        for own in values.tolist():
            utilities = {j: value - prices[j] for j, value in enumerate(own) if value >= prices[j]}
            demands.append([j for j in utilities if utilities[j] == max(utilities.values())] or [NOTHING])
        for item_of in product(*demands):
            if all((j in item_of) == (price < unsold[j]) for j, price in enumerate(prices)):
                yield sum(prices[j] for j in item_of if j != NOTHING), prices, item_of


def holds(grid, prices, item_of):
    inside = (grid.low <= np.array(prices)[grid.item_of_cell]) & (
        np.array(prices)[grid.item_of_cell] <= grid.high
    )
    if grid.item_of_cell[inside].tolist() != list(range(len(prices))):
        return False
    place = np.flatnonzero(inside) - grid.first_cell[:-1]
    open_sales = {
        (grid.buyer[edge], item)
        for item in range(len(prices))
        for edge in range(grid.first_edge[item], grid.first_edge[item + 1])
        if grid.may_buy[grid.first_slot[edge] + place[item]]
    }
    return all(grid.may_lose[i] if j == NOTHING else (i, j) in open_sales for i, j in enumerate(item_of))


def loses_an_outcome(seed, narrow):
    random = np.random.default_rng(seed)
    values = random_values(seed, 5, 3, top=11, wishes=2 + seed % 2)
    listed = list(outcomes(values))
    best = max(revenue for revenue, *_ in listed)
    cutoff = best - int(random.integers(4))
    good = [outcome for revenue, *outcome in listed if revenue >= cutoff]
    grid = first_grid(values, np.ones(3, dtype=np.int64))
    for round_ in range(10):
        options = options_of(grid)
        improve_messages(grid, options, 0.7**round_, 20)
        if round_ % 3 == 1:
            grid.messages[:] += random.normal(scale=0.3, size=len(grid.messages))
        narrowed = narrow(grid, options, cutoff)
        if narrowed is None or narrowed.bound < best:
            return True
        # A large softness joins cells again.
        grid = refined(narrowed, random.choice([0, 0, 10]), round_)
        if not all(holds(grid, *outcome) for outcome in good):
            return True
    return False


def test_narrowing_and_refining_keep_every_outcome_that_reaches_the_target():
    assert not [seed for seed in range(120) if loses_an_outcome(seed, narrow)]


def test_a_target_that_is_one_too_high_is_noticed():
    def too_eager(grid, options, cutoff):
        return narrow(grid, options, cutoff + 1)

    assert sum(loses_an_outcome(seed, too_eager) for seed in range(20)) >= 10


@pytest.mark.parametrize("top", [9, 2**40 - 1])
@pytest.mark.parametrize("wild", [np.nan, np.inf, -np.inf, 1e300, -1e18])
def test_wild_messages_still_give_a_true_bound(top, wild):
    values = random_values(1, 12, 6, top)
    best, random = by_cuts(market_of(values)), np.random.default_rng(0)
    grid = first_grid(values, np.ones(6, dtype=np.int64))
    for round_ in range(6):
        grid.messages[random.random(len(grid.messages)) < 0.3] = wild
        narrowed = narrow(grid, options_of(grid), int(best))
        assert narrowed.bound >= best
        grid = refined(
            narrowed._replace(reduced_costs=np.where(np.isinf(narrowed.reduced_costs), np.inf, 0)), 0, round_
        )


def test_the_floors_keep_every_outcome_that_reaches_the_target():
    raised = 0
    for seed in range(40):
        values = random_values(seed, 4, 3, top=12)
        listed = list(outcomes(values))
        cutoff = max(revenue for revenue, *_ in listed) + 1 - seed % 3
        goal = cell_search(market_of(values), cutoff=cutoff).model
        goal.floors = [1, 1, 1]
        floors = scope.price_floors(goal)
        assert all((floors <= prices).all() for revenue, prices, _ in listed if revenue >= goal.cutoff)
        raised += (floors > 1).any()
    assert raised > 10


def test_markets_whose_sums_could_overflow_are_left_to_the_cuts():
    assert scope.fits(cell_search(market_of(np.full((2000, 20), 2**30))).model)
    assert not scope.fits(cell_search(market_of(np.full((2000, 20), 2**40 - 1))).model)
