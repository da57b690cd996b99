"""What each buyer may do in a grid, in the order in which the other loops read it."""

from typing import NamedTuple

import numpy as np

from cp_models.compiled import compiled
from cp_models.sparse import starts
from cp_models.unit_demand.grid import Grid
from markets.assignment import NOTHING, Integers

# A buyer who would keep 0 may as well buy, so a loser counts as keeping less.
LOSERS_UTILITY = -1


class Options(NamedTuple):
    """Each buyer's options by falling `utility`: to buy in a slot, or to lose, whose edge is NOTHING."""

    first: Integers
    edge: Integers
    # The most that she can keep, and the most that she can pay, times her weight.
    utility: Integers
    payment: Integers


def options_of(grid: Grid) -> Options | None:
    """List the buyers' options, or return None if an item has no cell or a buyer no option."""
    counts = grid.may_lose.astype(np.int64)
    np.add.at(counts, grid.buyer, np.diff(starts(grid.may_buy)[grid.first_slot]))
    if not (counts.all() and np.diff(grid.first_cell).all()):
        return None
    first = starts(counts)
    options = Options(first, *(np.full(first[-1], losing) for losing in (NOTHING, LOSERS_UTILITY, 0)))
    _merge_in_slots(grid, options, first[:-1] + grid.may_lose)
    return options


@compiled
def _merge_in_slots(grid: Grid, options: Options, filled: Integers) -> None:
    """An edge's slots are in order already, so they are merged into the buyer's list from its end."""
    first, edges, utilities, payments = options
    for item in range(len(grid.unsold)):
        for edge in range(grid.first_edge[item], grid.first_edge[item + 1]):
            buyer, value = grid.buyer[edge], grid.value[edge]
            offset, source = grid.first_slot[edge] - grid.first_cell[item], filled[buyer] - 1
            for slot in range(grid.first_slot[edge], grid.first_slot[edge + 1]):
                filled[buyer] += grid.may_buy[slot]
            place = filled[buyer] - 1
            for cell in range(grid.first_cell[item + 1] - 1, grid.first_cell[item] - 1, -1):
                if grid.may_buy[offset + cell]:
                    utility = value - grid.low[cell]
                    while source >= first[buyer] and utilities[source] < utility:
                        edges[place], utilities[place] = edges[source], utilities[source]
                        payments[place] = payments[source]
                        place, source = place - 1, source - 1
                    edges[place], utilities[place] = edge, utility
                    payments[place] = min(value, grid.high[cell]) * grid.weight[buyer]
                    place -= 1
