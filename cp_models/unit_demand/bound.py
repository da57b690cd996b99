"""The Lagrangian bound of the price cells, in integers, and the reduced-cost fixing that goes with it.

Let each buyer choose a cell for every item that she wants, and relax the constraint that she agrees with the
item's choice. The multipliers are the `messages`, one for each buyer, item and cell. A buyer gains the
messages of her cells, and an item loses those of its cell. They cancel in any real outcome, so for any
messages the sum of each buyer's and each item's separate maximum bounds the revenue.

A cell's reduced cost is how far that sum falls if the price must lie there. Cells and sales that would take
it below the cutoff are removed.
"""

from typing import NamedTuple

import numpy as np

from cp_models.compiled import compiled
from cp_models.lp.highs import Floats, Mask
from cp_models.sparse import owners
from cp_models.unit_demand.grid import Grid
from cp_models.unit_demand.options import LOSERS_UTILITY, Options
from cp_models.unit_demand.scope import LARGEST_SUM
from markets.assignment import NOTHING, Integers

# The score of an option that is impossible. Adding any of the sums leaves it hopeless, and within 64 bits.
_NEVER = -16 * LARGEST_SUM
_FINEST_UNIT = 2**20


class Narrowed(NamedTuple):
    """A node's bound, and its grid without the options that cannot reach the cutoff."""

    bound: int
    grid: Grid
    # By cell: how much the bound falls if the price is there, or infinity if it then misses the cutoff.
    reduced_costs: Floats
    # By cell: the weight of the buyers who would rather buy there than not.
    takers: Integers
    # The edges that may still sell, or tempt.
    needed_edges: Mask


class _Scores(NamedTuple):
    # By slot: its message, and the best message among the cells from this one upwards.
    messages: Integers
    best_above: Integers
    # The terms of the Lagrangian, from which each buyer and each item takes its maximum.
    of_options: Integers
    of_cells: Integers


class _ReducedCosts(NamedTuple):
    # By cell: the least fall of the bound if the price is there, and if somebody also buys there.
    of_cells: Integers
    of_sales: Integers
    takers: Integers
    # By slot: how much more the bound falls if this buyer buys.
    extra: Integers
    # By buyer.
    least_utility: Integers


def narrow(grid: Grid, options: Options, cutoff: int) -> Narrowed | None:
    """Compute the bound from the grid's messages, and fix by reduced costs. Return None to prune the node."""
    # Money is counted in 1/`unit`, and neither a payment nor a message is then above `largest`.
    largest = LARGEST_SUM // (2 * (len(grid.buyer) + len(grid.may_lose)))
    # A power of two keeps the messages of a proof exact.
    unit = min(_FINEST_UNIT, 1 << (largest // (4 * grid.above_payments)).bit_length() - 1)
    messages = np.fmin(np.fmax(grid.messages * unit, -float(largest)), float(largest)).astype(np.int64)
    scores = _Scores(messages, np.empty_like(messages), options.payment * unit, np.zeros_like(grid.low))
    _add_messages(grid, options, scores)
    best_option = np.maximum.reduceat(scores.of_options, options.first[:-1])
    best_cell = np.maximum.reduceat(scores.of_cells, grid.first_cell[:-1])
    total = sum(best_option.tolist()) + sum(best_cell.tolist())
    if (room := total - cutoff * unit) < 0:
        return None

    buyer_of, may_lose = owners(options.first), np.zeros_like(grid.may_lose)
    may_lose[buyer_of[(options.edge == NOTHING) & (scores.of_options >= best_option[buyer_of] - room)]] = True
    grid = grid._replace(may_buy=np.zeros_like(grid.may_buy), may_lose=may_lose)
    reduced_costs = _ReducedCosts(
        of_cells=np.minimum(best_cell[grid.item_of_cell] - scores.of_cells, room + 1),
        of_sales=np.full_like(grid.low, room + 1),
        takers=np.zeros_like(grid.low),
        extra=np.empty_like(messages),
        least_utility=np.where(may_lose, LOSERS_UTILITY, grid.unsold.max()),
    )
    _add_reduced_costs(grid, options, scores, best_option, reduced_costs, room)
    sells = np.zeros(len(grid.buyer), dtype=bool)
    _open_slots(grid, reduced_costs, sells, room)

    # An item that nobody buys has the price `unsold`.
    by_cell = np.where(grid.for_sale, reduced_costs.of_sales, reduced_costs.of_cells)
    lowest = np.minimum.reduceat(np.where(by_cell <= room, grid.low, grid.unsold.max()), grid.first_cell[:-1])
    tempts = grid.value - lowest[owners(grid.first_edge)] > reduced_costs.least_utility[grid.buyer]
    falls = np.where(by_cell <= room, by_cell / unit, np.inf)
    return Narrowed(total // unit, grid, falls, reduced_costs.takers, sells | tempts)


@compiled
def _add_messages(grid: Grid, options: Options, scores: _Scores) -> None:
    """Score each option by its slot's message and, for each other item, the best that leaves no envy."""
    messages, best_above, of_options, of_cells = scores
    for item in range(len(grid.unsold)):
        start, end = grid.first_cell[item], grid.first_cell[item + 1]
        for edge in range(grid.first_edge[item], grid.first_edge[item + 1]):
            offset, above = grid.first_slot[edge] - start, _NEVER
            for cell in range(end - 1, start - 1, -1):
                above = max(above, messages[offset + cell])
                best_above[offset + cell] = above
                of_cells[cell] -= messages[offset + cell]
            buyer, cell = grid.buyer[edge], start
            for option in range(options.first[buyer], options.first[buyer + 1]):
                while cell < end and grid.value[edge] - grid.high[cell] > options.utility[option]:
                    cell += 1
                if cell == end:
                    of_options[option] = _NEVER
                elif options.edge[option] == edge:
                    of_options[option] += messages[offset + cell]
                else:
                    of_options[option] += best_above[offset + cell]


@compiled
def _add_reduced_costs(
    grid: Grid,
    options: Options,
    scores: _Scores,
    best_option: Integers,
    reduced_costs: _ReducedCosts,
    room: int,
) -> None:
    """Add up what each buyer must give up for each cell. Amounts past `room` all count as `room` + 1."""
    messages, best_above, of_options, _ = scores
    for item in range(len(grid.unsold)):
        for edge in range(grid.first_edge[item], grid.first_edge[item + 1]):
            offset, buyer = grid.first_slot[edge] - grid.first_cell[item], grid.buyer[edge]
            option, elsewhere = options.first[buyer], _NEVER
            for cell in range(grid.first_cell[item], grid.first_cell[item + 1]):
                here, least = _NEVER, grid.value[edge] - grid.high[cell]
                while option < options.first[buyer + 1] and options.utility[option] >= least:
                    if options.edge[option] == edge:
                        here = of_options[option]
                    else:
                        elsewhere = max(elsewhere, of_options[option] - best_above[offset + cell])
                    option += 1
                buying = min(best_option[buyer] - here, room + 1)
                passing = min(best_option[buyer] - elsewhere - messages[offset + cell], room + 1)
                reduced_costs.of_cells[cell] = min(
                    reduced_costs.of_cells[cell] + min(buying, passing), room + 1
                )
                reduced_costs.extra[offset + cell] = max(0, buying - passing)
                reduced_costs.takers[cell] += grid.weight[buyer] * (buying < passing)


@compiled
def _open_slots(grid: Grid, reduced_costs: _ReducedCosts, sells: Mask, room: int) -> None:
    """Allow the sales whose reduced cost is at most `room`, the distance from the bound to the cutoff."""
    for item in range(len(grid.unsold)):
        for edge in range(grid.first_edge[item], grid.first_edge[item + 1]):
            offset, buyer = grid.first_slot[edge] - grid.first_cell[item], grid.buyer[edge]
            for cell in range(grid.first_cell[item], grid.first_cell[item + 1]):
                reduced_cost = reduced_costs.of_cells[cell] + reduced_costs.extra[offset + cell]
                if reduced_cost <= room:
                    grid.may_buy[offset + cell], sells[edge] = True, True
                    reduced_costs.of_sales[cell] = min(reduced_costs.of_sales[cell], reduced_cost)
                    utility = max(0, grid.value[edge] - grid.high[cell])
                    reduced_costs.least_utility[buyer] = min(reduced_costs.least_utility[buyer], utility)
