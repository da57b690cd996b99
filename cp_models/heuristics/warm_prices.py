"""A small simplex for the best prices when each buyer's bid is chosen. It is in floats, and only steers.

It takes microseconds to follow a change of one buyer, where a call of HiGHS takes a millisecond. Each bid
sets a *limit* on the prices: it must not leave its buyer more than her chosen bid does. The chosen bid's own
limit is that she keeps at least 0. A limit may be broken, at her `penalty` for each unit of excess. So any
prices are a valid start, and the method only climbs a concave, piecewise linear function along its edges.
"""

from typing import NamedTuple

import numpy as np

from cp_models.compiled import inner_loosely
from cp_models.lp.highs import Floats
from cp_models.search.bid_goal import Bids
from cp_models.sparse import owners, starts
from markets.assignment import NOTHING, Integers

SLACK, TIGHT, BROKEN = range(3)
# Each limit is loosened by up to this share of the top value, so that steps of length 0 are rare.
LOOSENING = 1e-10
_LEAST_RATE = 1e-7
_LEAST_SLOPE = 1e-9
_STEPS_PER_ITEM = 30


class BidRows(NamedTuple):
    """The bids, with those that hold each item, and what each limit is loosened by."""

    bids: Bids
    first_holder: Integers
    holders: Integers
    loosening: Floats
    # Each price counts against the objective with this weight, so that unsold items are as cheap as can be.
    drag: float = 0.0


class Vertex(NamedTuple):
    """There is a slot for each item. It holds a tight limit, or NOTHING if it is free.

    The limits are numbered by their bids, and then come those that keep each price at 0 or more.
    """

    # By slot: how the prices move if its limit's excess grows by 1, and the limit.
    edges: Floats
    slots: Integers
    prices: Floats
    # By limit.
    excess: Floats
    status: Integers
    # By buyer: her bid or NOTHING, how much her payment counts, and what her excess costs.
    chosen: Integers
    weight: Floats
    penalty: Floats


class Scratch(NamedTuple):
    # By slot: how fast the objective grows along its edge. After `climb`, these are the duals.
    slopes: Floats
    # By item.
    gradient: Floats
    normal: Floats
    # By limit: how fast its excess grows. Then the limits ahead, and how far each is.
    rates: Floats
    ahead: Integers
    distances: Floats


def limits_of(bids: Bids) -> BidRows:
    holders = owners(bids.first_item)[np.argsort(bids.items, kind="stable")]
    shares = np.random.default_rng(0).uniform(0.1, 1, len(bids.values) + len(bids.caps))
    return BidRows(bids, starts(np.bincount(bids.items)), holders, shares * LOOSENING * bids.values.max())


def firm_penalty(bids: Bids) -> float:
    """One that hardly any gain outweighs."""
    return 100.0 * int(bids.weights.sum())


def work_per_climb(bids: Bids) -> int:
    """Roughly how many multiplications it takes to follow a change of one buyer."""
    return 10 * (len(bids.values) + len(bids.caps) ** 2)


def new_vertex(bids: Bids, chosen: Integers, prices: Floats) -> Vertex:
    """Every slot is free. `choose` must be called for each buyer before the first climb."""
    items, weight = len(prices), bids.weights.astype(float)
    excess = np.concatenate([np.zeros(len(bids.values)), -prices])
    status, slots = np.full(len(excess), SLACK), np.full(items, NOTHING)
    return Vertex(np.eye(items), slots, prices.copy(), excess, status, chosen.copy(), weight, weight.copy())


def new_scratch(bids: Bids) -> Scratch:
    by_item, by_limit = np.zeros((3, len(bids.caps))), np.zeros((2, len(bids.values) + len(bids.caps)))
    ahead = np.zeros(by_limit.shape[1], dtype=np.int64)
    return Scratch(by_item[0], by_item[1], by_item[2], by_limit[0], ahead, by_limit[1])


@inner_loosely
def cost_of(bids: Bids, prices: Floats, bid: int) -> float:
    cost = 0.0
    for at in range(bids.first_item[bid], bids.first_item[bid + 1]):
        cost += prices[bids.items[at]]
    return cost


@inner_loosely
def choose(limits: BidRows, vertex: Vertex, buyer: int, bid: int) -> None:
    """Give the buyer this bid, or NOTHING. Her limits change, so their slots become free."""
    bids = limits.bids
    first, last = bids.first_bid[buyer], bids.first_bid[buyer + 1]
    vertex.chosen[buyer] = bid
    for slot in range(len(vertex.slots)):
        if first <= vertex.slots[slot] < last:
            vertex.slots[slot] = NOTHING
    kept = 0.0 if bid == NOTHING else bids.values[bid] - cost_of(bids, vertex.prices, bid)
    for rival in range(first, last):
        tempting = 0.0 if rival == bid else bids.values[rival] - cost_of(bids, vertex.prices, rival)
        vertex.excess[rival] = tempting - kept - limits.loosening[rival]
        vertex.status[rival] = BROKEN if vertex.excess[rival] > 0 else SLACK


@inner_loosely
def climb(limits: BidRows, vertex: Vertex, scratch: Scratch) -> None:
    """Move to the prices with the highest weighted payments, less the penalties."""
    bids, gradient = limits.bids, scratch.gradient
    for item in range(len(gradient)):
        gradient[item] = -limits.drag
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
        limit, distance = _walk(
            bids, vertex, scratch, _look_ahead(limits, vertex, scratch, slot, sign), slope
        )
        if limit == NOTHING:
            return
        _pivot(bids, vertex, scratch, slot, sign, limit, distance)


@inner_loosely
def _add_bundle(bids: Bids, by_item: Floats, bid: int, amount: float) -> None:
    if bid != NOTHING:
        for at in range(bids.first_item[bid], bids.first_item[bid + 1]):
            by_item[bids.items[at]] += amount


@inner_loosely
def _add_normal(bids: Bids, vertex: Vertex, by_item: Floats, limit: int, amount: float) -> None:
    """Add a multiple of the gradient of the limit's excess."""
    if limit >= len(bids.values):
        by_item[limit - len(bids.values)] -= amount
        return
    own = vertex.chosen[bids.buyer[limit]]
    _add_bundle(bids, by_item, own, amount)
    if limit != own:
        _add_bundle(bids, by_item, limit, -amount)


@inner_loosely
def _steepest_edge(bids: Bids, vertex: Vertex, scratch: Scratch, least_slope: float) -> tuple[int, float]:
    """The slot to give up, or NOTHING at the top, and the slope after any penalty."""
    edges, gradient = vertex.edges, scratch.gradient
    steepest, its_slope, record = NOTHING, 0.0, 0.0
    for slot in range(len(gradient)):
        slope = squared_length = 0.0
        for item in range(len(gradient)):
            slope += edges[slot, item] * gradient[item]
            squared_length += edges[slot, item] * edges[slot, item]
        scratch.slopes[slot], limit = slope, vertex.slots[slot]
        if slope < 0 or limit == NOTHING:
            slope = abs(slope)
        else:
            slope = slope - vertex.penalty[bids.buyer[limit]] if limit < len(bids.values) else 0.0
        if slope > least_slope and slope * slope > record * squared_length:
            steepest, its_slope, record = slot, slope, slope * slope / squared_length
    return steepest, its_slope


@inner_loosely
def _look_ahead(limits: BidRows, vertex: Vertex, scratch: Scratch, slot: int, sign: float) -> int:
    """Find each limit's rate along the edge. List the limits that it crosses, and return their number."""
    bids, rates = limits.bids, scratch.rates
    for bid in range(len(bids.values)):
        rates[bid] = 0
    for item in range(len(vertex.prices)):
        rise = sign * vertex.edges[slot, item]
        rates[len(bids.values) + item] = -rise
        if abs(rise) > _LEAST_SLOPE:
            for at in range(limits.first_holder[item], limits.first_holder[item + 1]):
                rates[np.uint64(limits.holders[np.uint64(at)])] -= rise
    for buyer in range(len(vertex.chosen)):
        own = vertex.chosen[buyer]
        if own != NOTHING and rates[own] != 0:
            rise = -rates[own]
            for bid in range(bids.first_bid[buyer], bids.first_bid[buyer + 1]):
                rates[np.uint64(bid)] += rise
            rates[own] = rise
    count = 0
    for limit in range(len(rates)):
        # The sign is 1 for a slack limit, 0 for a tight one and −1 for a broken one.
        scratch.ahead[np.uint64(count)] = limit
        count += (TIGHT - vertex.status[limit]) * rates[limit] > _LEAST_RATE
    for at in range(count):
        limit = scratch.ahead[at]
        scratch.distances[at] = max(0.0, -vertex.excess[limit] / rates[limit])
    return count


@inner_loosely
def _walk(bids: Bids, vertex: Vertex, scratch: Scratch, count: int, slope: float) -> tuple[int, float]:
    """Cross limits for as long as the objective grows. Returns the limit that stops it, and its distance."""
    ahead, distances = scratch.ahead, scratch.distances
    for last in range(count - 1, -1, -1):
        nearest, distance = last, distances[last]
        for at in range(last):
            if distances[at] < distance:
                nearest, distance = at, distances[at]
        limit = ahead[nearest]
        if limit >= len(bids.values) or not last:
            return limit, distance
        penalty = vertex.penalty[bids.buyer[limit]]
        if penalty * abs(scratch.rates[limit]) >= slope * (1 - _LEAST_SLOPE):
            return limit, distance
        slope -= penalty * abs(scratch.rates[limit])
        _set_status(bids, vertex, scratch, limit, SLACK + BROKEN - vertex.status[limit])
        ahead[nearest], distances[nearest] = ahead[last], distances[last]
    return NOTHING, 0.0


@inner_loosely
def _set_status(bids: Bids, vertex: Vertex, scratch: Scratch, limit: int, status: int) -> None:
    mended = int(vertex.status[limit] == BROKEN) - int(status == BROKEN)
    vertex.status[limit] = status
    if mended:
        _add_normal(bids, vertex, scratch.gradient, limit, mended * vertex.penalty[bids.buyer[limit]])


@inner_loosely
def _pivot(
    bids: Bids, vertex: Vertex, scratch: Scratch, slot: int, sign: float, limit: int, distance: float
) -> None:
    edges, normal, items = vertex.edges, scratch.normal, len(vertex.prices)
    for other in range(len(vertex.excess)):
        vertex.excess[other] += distance * scratch.rates[other]
    if vertex.slots[slot] != NOTHING:
        _set_status(bids, vertex, scratch, vertex.slots[slot], BROKEN if sign > 0 else SLACK)
    _set_status(bids, vertex, scratch, limit, TIGHT)
    vertex.slots[slot], stretch = limit, sign / scratch.rates[limit]
    for item in range(items):
        vertex.prices[item] += distance * sign * edges[slot, item]
        edges[slot, item] *= stretch
        normal[item] = 0
    _add_normal(bids, vertex, normal, limit, 1.0)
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
    """Numba takes seconds to compile the assignment of a slice."""
    for at in range(len(source)):
        target[at] = source[at]
