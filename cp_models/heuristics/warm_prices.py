"""A small warm-started simplex for the best prices when each buyer's bid is chosen.

It works in floats, and only steers the heuristics. It follows a change of one buyer in microseconds, where a
call of HiGHS takes a millisecond.

Each bid gives a row: it must not leave its buyer more utility than her chosen bid does. The row of the chosen
bid says that her utility is at least 0. A row may be violated, at the buyer's `penalty` for each unit of
excess (the big-M method). So any prices are a valid start, and the method maximises a concave, piecewise
linear function by moving along its edges.
"""

from typing import NamedTuple

import numpy as np

from cp_models.compiled import inner_loosely
from cp_models.lp.highs import Floats
from cp_models.search.bid_goal import Bids
from cp_models.sparse import owners, starts
from markets.assignment import NOTHING, Integers

SLACK, TIGHT, BROKEN = range(3)
# Each row is perturbed by up to this share of the top value, so that degenerate pivots are rare.
LOOSENING = 1e-10
_LEAST_RATE = 1e-7
_LEAST_SLOPE = 1e-9
_STEPS_PER_ITEM = 30


class EnvyRows(NamedTuple):
    """The LP's constant data: the bids, the bids that hold each item, and each row's perturbation."""

    bids: Bids
    first_holder: Integers
    holders: Integers
    loosening: Floats
    # Each price counts against the objective with this weight, so that unsold items are as cheap as can be.
    drag: float = 0.0


class Vertex(NamedTuple):
    """A basis and its prices. There is a slot for each item, holding a tight row, or NOTHING if it is free.

    The rows are numbered by their bids, and then come those that keep each price at 0 or more.
    """

    # By slot: how the prices move if its row's excess grows by 1, and the row.
    edges: Floats
    slots: Integers
    prices: Floats
    # By row: by how much it is violated, and whether it is SLACK, TIGHT or BROKEN.
    excess: Floats
    status: Integers
    # By buyer: her bid or NOTHING, how much her payment counts, and what her excess costs.
    chosen: Integers
    weight: Floats
    penalty: Floats


class Scratch(NamedTuple):
    """Work arrays, allocated once so that the compiled loops allocate nothing."""

    # By slot: how fast the objective grows along its edge. After `reoptimise`, these are the duals.
    slopes: Floats
    # By item.
    gradient: Floats
    normal: Floats
    # By row: how fast its excess grows. Then the rows that the edge crosses, and how far each is.
    rates: Floats
    ahead: Integers
    distances: Floats


def envy_rows(bids: Bids) -> EnvyRows:
    """Index the bids by item, and draw the perturbations."""
    holders = owners(bids.first_item)[np.argsort(bids.items, kind="stable")]
    shares = np.random.default_rng(0).uniform(0.1, 1, len(bids.values) + len(bids.caps))
    return EnvyRows(bids, starts(np.bincount(bids.items)), holders, shares * LOOSENING * bids.values.max())


def big_m_penalty(bids: Bids) -> float:
    """Return a penalty for envy that hardly any gain in revenue outweighs."""
    return 100.0 * int(bids.weights.sum())


def work_per_reoptimisation(bids: Bids) -> int:
    """Roughly how many multiplications it takes to follow a change of one buyer."""
    return 10 * (len(bids.values) + len(bids.caps) ** 2)


def new_vertex(bids: Bids, chosen: Integers, prices: Floats) -> Vertex:
    """Start at these prices with every slot free. Call `choose` for each buyer before `reoptimise`."""
    items, weight = len(prices), bids.weights.astype(float)
    excess = np.concatenate([np.zeros(len(bids.values)), -prices])
    status, slots = np.full(len(excess), SLACK), np.full(items, NOTHING)
    return Vertex(np.eye(items), slots, prices.copy(), excess, status, chosen.copy(), weight, weight.copy())


def new_scratch(bids: Bids) -> Scratch:
    """Allocate the work arrays for these bids."""
    by_item, by_row = np.zeros((3, len(bids.caps))), np.zeros((2, len(bids.values) + len(bids.caps)))
    ahead = np.zeros(by_row.shape[1], dtype=np.int64)
    return Scratch(by_item[0], by_item[1], by_item[2], by_row[0], ahead, by_row[1])


@inner_loosely
def cost_of(bids: Bids, prices: Floats, bid: int) -> float:
    """Sum the prices of a bid's items."""
    cost = 0.0
    for at in range(bids.first_item[bid], bids.first_item[bid + 1]):
        cost += prices[bids.items[at]]
    return cost


@inner_loosely
def choose(rows: EnvyRows, vertex: Vertex, buyer: int, bid: int) -> None:
    """Give the buyer this bid, or NOTHING. Her rows change, so they leave the basis."""
    bids = rows.bids
    first, last = bids.first_bid[buyer], bids.first_bid[buyer + 1]
    vertex.chosen[buyer] = bid
    for slot in range(len(vertex.slots)):
        if first <= vertex.slots[slot] < last:
            vertex.slots[slot] = NOTHING
    kept = 0.0 if bid == NOTHING else bids.values[bid] - cost_of(bids, vertex.prices, bid)
    for rival in range(first, last):
        tempting = 0.0 if rival == bid else bids.values[rival] - cost_of(bids, vertex.prices, rival)
        vertex.excess[rival] = tempting - kept - rows.loosening[rival]
        vertex.status[rival] = BROKEN if vertex.excess[rival] > 0 else SLACK


@inner_loosely
def reoptimise(rows: EnvyRows, vertex: Vertex, scratch: Scratch) -> None:
    """Pivot to the prices that maximise the weighted payments less the penalties."""
    bids, gradient = rows.bids, scratch.gradient
    for item in range(len(gradient)):
        gradient[item] = -rows.drag
    least_slope = 0.0
    for buyer in range(len(vertex.chosen)):
        _add_bundle(bids, gradient, vertex.chosen[buyer], vertex.weight[buyer])
        least_slope += _LEAST_SLOPE * bids.weights[buyer]
    for bid in range(len(bids.values)):
        if vertex.status[bid] == BROKEN:
            _add_normal(bids, vertex, gradient, bid, -vertex.penalty[bids.buyer[bid]])
    for _ in range(_STEPS_PER_ITEM * (len(gradient) + 3)):
        slot, slope = _steepest_edge(bids, vertex, scratch, least_slope)
        if slot == NOTHING:
            return
        sign = 1.0 if scratch.slopes[slot] > 0 else -1.0
        row, distance = _ratio_test(
            bids, vertex, scratch, _look_ahead(rows, vertex, scratch, slot, sign), slope
        )
        if row == NOTHING:
            return
        _pivot(bids, vertex, scratch, slot, sign, row, distance)


@inner_loosely
def _add_bundle(bids: Bids, by_item: Floats, bid: int, amount: float) -> None:
    if bid != NOTHING:
        for at in range(bids.first_item[bid], bids.first_item[bid + 1]):
            by_item[bids.items[at]] += amount


@inner_loosely
def _add_normal(bids: Bids, vertex: Vertex, by_item: Floats, row: int, amount: float) -> None:
    """Add a multiple of the gradient of the row's excess to `by_item`."""
    if row >= len(bids.values):
        by_item[row - len(bids.values)] -= amount
        return
    held = vertex.chosen[bids.buyer[row]]
    _add_bundle(bids, by_item, held, amount)
    if row != held:
        _add_bundle(bids, by_item, row, -amount)


@inner_loosely
def _steepest_edge(bids: Bids, vertex: Vertex, scratch: Scratch, least_slope: float) -> tuple[int, float]:
    """Return the slot of the steepest edge, or NOTHING at the optimum, and its slope after any penalty."""
    edges, gradient = vertex.edges, scratch.gradient
    steepest, its_slope, record = NOTHING, 0.0, 0.0
    for slot in range(len(gradient)):
        slope = squared_length = 0.0
        for item in range(len(gradient)):
            slope += edges[slot, item] * gradient[item]
            squared_length += edges[slot, item] * edges[slot, item]
        scratch.slopes[slot], row = slope, vertex.slots[slot]
        if slope < 0 or row == NOTHING:
            slope = abs(slope)
        else:
            slope = slope - vertex.penalty[bids.buyer[row]] if row < len(bids.values) else 0.0
        if slope > least_slope and slope * slope > record * squared_length:
            steepest, its_slope, record = slot, slope, slope * slope / squared_length
    return steepest, its_slope


@inner_loosely
def _look_ahead(rows: EnvyRows, vertex: Vertex, scratch: Scratch, slot: int, sign: float) -> int:
    """Find each row's rate along the edge. List the rows that the edge crosses, and return their number."""
    bids, rates = rows.bids, scratch.rates
    for bid in range(len(bids.values)):
        rates[bid] = 0
    for item in range(len(vertex.prices)):
        rise = sign * vertex.edges[slot, item]
        rates[len(bids.values) + item] = -rise
        if abs(rise) > _LEAST_SLOPE:
            for at in range(rows.first_holder[item], rows.first_holder[item + 1]):
                rates[np.uint64(rows.holders[np.uint64(at)])] -= rise
    for buyer in range(len(vertex.chosen)):
        held = vertex.chosen[buyer]
        if held != NOTHING and rates[held] != 0:
            rise = -rates[held]
            for bid in range(bids.first_bid[buyer], bids.first_bid[buyer + 1]):
                rates[np.uint64(bid)] += rise
            rates[held] = rise
    count = 0
    for row in range(len(rates)):
        # The sign is 1 for a slack row, 0 for a tight one and −1 for a broken one.
        scratch.ahead[np.uint64(count)] = row
        count += (TIGHT - vertex.status[row]) * rates[row] > _LEAST_RATE
    for at in range(count):
        row = scratch.ahead[at]
        scratch.distances[at] = max(0.0, -vertex.excess[row] / rates[row])
    return count


@inner_loosely
def _ratio_test(bids: Bids, vertex: Vertex, scratch: Scratch, count: int, slope: float) -> tuple[int, float]:
    """Cross rows while the objective grows (a long-step ratio test). Return the last, and its distance."""
    ahead, distances = scratch.ahead, scratch.distances
    for last in range(count - 1, -1, -1):
        nearest, distance = last, distances[last]
        for at in range(last):
            if distances[at] < distance:
                nearest, distance = at, distances[at]
        row = ahead[nearest]
        if row >= len(bids.values) or not last:
            return row, distance
        penalty = vertex.penalty[bids.buyer[row]]
        if penalty * abs(scratch.rates[row]) >= slope * (1 - _LEAST_SLOPE):
            return row, distance
        slope -= penalty * abs(scratch.rates[row])
        _set_status(bids, vertex, scratch, row, SLACK + BROKEN - vertex.status[row])
        ahead[nearest], distances[nearest] = ahead[last], distances[last]
    return NOTHING, 0.0


@inner_loosely
def _set_status(bids: Bids, vertex: Vertex, scratch: Scratch, row: int, status: int) -> None:
    mended = int(vertex.status[row] == BROKEN) - int(status == BROKEN)
    vertex.status[row] = status
    if mended:
        _add_normal(bids, vertex, scratch.gradient, row, mended * vertex.penalty[bids.buyer[row]])


@inner_loosely
def _pivot(
    bids: Bids, vertex: Vertex, scratch: Scratch, slot: int, sign: float, row: int, distance: float
) -> None:
    edges, normal, items = vertex.edges, scratch.normal, len(vertex.prices)
    for other in range(len(vertex.excess)):
        vertex.excess[other] += distance * scratch.rates[other]
    if vertex.slots[slot] != NOTHING:
        _set_status(bids, vertex, scratch, vertex.slots[slot], BROKEN if sign > 0 else SLACK)
    _set_status(bids, vertex, scratch, row, TIGHT)
    vertex.slots[slot], stretch = row, sign / scratch.rates[row]
    for item in range(items):
        vertex.prices[item] += distance * sign * edges[slot, item]
        edges[slot, item] *= stretch
        normal[item] = 0
    _add_normal(bids, vertex, normal, row, 1.0)
    # The slopes are stale now, so they hold the new edge, which lets the loop below use vector instructions.
    new_edge = scratch.slopes
    for item in range(items):
        new_edge[item] = edges[slot, item]
    for other in range(items):
        rate = 0.0
        for item in range(items):
            rate += edges[other, item] * normal[item]
        if other != slot and abs(rate) > _LEAST_SLOPE:
            for item in range(items):
                edges[other, item] -= rate * new_edge[item]


@inner_loosely
def copy_array(source: Floats | Integers, target: Floats | Integers) -> None:
    """Copy element by element, since Numba takes seconds to compile the assignment of a slice."""
    for at in range(len(source)):
        target[at] = source[at]
