"""The exact bound that any messages prove, and what it rules out. Only this closes a node or a cell."""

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
    """The grid has lost the options that cannot reach the target."""

    bound: int
    grid: Grid
    # By cell: how much the bound falls if the price is there, or infinity if it then misses the target.
    regrets: Floats
    # By cell: the weight of the buyers who would rather buy there than not.
    takers: Integers
    # The edges that may still sell, or tempt.
    needed_edges: Mask


class _Scores(NamedTuple):
    # By slot, by slot, by option and by cell.
    messages: Integers
    best_above: Integers
    of_options: Integers
    of_cells: Integers


class _Regrets(NamedTuple):
    # By cell: the least fall of the bound if the price is there, and if somebody also buys there.
    of_cells: Integers
    of_sales: Integers
    takers: Integers
    # By slot: how much more the bound falls if this buyer buys.
    extra: Integers
    # By buyer.
    least_utility: Integers


def narrow(grid: Grid, options: Options, target: int) -> Narrowed | None:
    """None if no outcome in the grid reaches the target."""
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
    if (room := total - target * unit) < 0:
        return None

    buyer_of, may_lose = owners(options.first), np.zeros_like(grid.may_lose)
    may_lose[buyer_of[(options.edge == NOTHING) & (scores.of_options >= best_option[buyer_of] - room)]] = True
    grid = grid._replace(may_buy=np.zeros_like(grid.may_buy), may_lose=may_lose)
    regrets = _Regrets(
        of_cells=np.minimum(best_cell[grid.item_of_cell] - scores.of_cells, room + 1),
        of_sales=np.full_like(grid.low, room + 1),
        takers=np.zeros_like(grid.low),
        extra=np.empty_like(messages),
        least_utility=np.where(may_lose, LOSERS_UTILITY, grid.unsold.max()),
    )
    _add_regrets(grid, options, scores, best_option, regrets, room)
    sells = np.zeros(len(grid.buyer), dtype=bool)
    _open_slots(grid, regrets, sells, room)

    # An item that nobody buys has the price `unsold`.
    by_cell = np.where(grid.for_sale, regrets.of_sales, regrets.of_cells)
    lowest = np.minimum.reduceat(np.where(by_cell <= room, grid.low, grid.unsold.max()), grid.first_cell[:-1])
    tempts = grid.value - lowest[owners(grid.first_edge)] > regrets.least_utility[grid.buyer]
    falls = np.where(by_cell <= room, by_cell / unit, np.inf)
    return Narrowed(total // unit, grid, falls, regrets.takers, sells | tempts)


@compiled
def _add_messages(grid: Grid, options: Options, scores: _Scores) -> None:
    """An option gets its own slot's message, and for each other item the best that would not tempt her."""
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
def _add_regrets(
    grid: Grid, options: Options, scores: _Scores, best_option: Integers, regrets: _Regrets, room: int
) -> None:
    """Add up what each buyer must give up for each cell. Amounts past `room` all count as one more."""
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
                regrets.of_cells[cell] = min(regrets.of_cells[cell] + min(buying, passing), room + 1)
                regrets.extra[offset + cell] = max(0, buying - passing)
                regrets.takers[cell] += grid.weight[buyer] * (buying < passing)


@compiled
def _open_slots(grid: Grid, regrets: _Regrets, sells: Mask, room: int) -> None:
    for item in range(len(grid.unsold)):
        for edge in range(grid.first_edge[item], grid.first_edge[item + 1]):
            offset, buyer = grid.first_slot[edge] - grid.first_cell[item], grid.buyer[edge]
            for cell in range(grid.first_cell[item], grid.first_cell[item + 1]):
                regret = regrets.of_cells[cell] + regrets.extra[offset + cell]
                if regret <= room:
                    grid.may_buy[offset + cell], sells[edge] = True, True
                    regrets.of_sales[cell] = min(regrets.of_sales[cell], regret)
                    utility = max(0, grid.value[edge] - grid.high[cell])
                    regrets.least_utility[buyer] = min(regrets.least_utility[buyer], utility)
