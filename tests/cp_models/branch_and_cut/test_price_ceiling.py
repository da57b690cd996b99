"""The quick ceiling against the exact pricing."""

from itertools import product

import pytest

from cp_models.branch_and_cut.price_ceiling import revenue_ceiling
from cp_models.pricing.allocation import price_allocation
from markets.outcome import revenue
from markets.problem import Problem
from tests.cp_models.branch_and_cut.support import ONE_CORE, crowded


@pytest.mark.slow
@pytest.mark.parametrize("everyone", [True, False])
@pytest.mark.parametrize("seed", range(5))
def test_it_is_above_the_revenue_and_next_to_it(seed, everyone):
    market = crowded(seed, items=6)
    bids = [[(bundle, int(v)) for bundle, v in own.bid_list().items()] for own in market.buyers.values()]
    for choices in product(*([None, *own] for own in bids)):
        won = {buyer: bid for buyer, bid in enumerate(choices) if bid}
        sold = [item for bundle, _ in won.values() for item in bundle]
        if won and len(sold) == len(set(sold)):
            allocation = {f"b{buyer}": bundle for buyer, (bundle, _) in won.items()}
            outcome = price_allocation(market, Problem(preselection=not everyone), allocation).outcome
            ceiling = revenue_ceiling(bids, won, everyone, ONE_CORE)
            if outcome is None:
                assert ceiling in (0, None)
            else:
                assert revenue(outcome) < ceiling <= revenue(outcome) + 1
