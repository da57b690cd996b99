"""Simulated annealing on who takes which bid, with the best prices for every allocation that it tries.

A move gives one buyer another bid, or none. The prices follow, and the others may then choose again.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import cycle
from typing import NamedTuple

import numpy as np

from cp_models.compiled import compiled_loosely, inner_loosely
from cp_models.heuristics.warm_prices import (
    LOOSENING,
    EnvyRows,
    Scratch,
    Vertex,
    big_m_penalty,
    choose,
    copy_array,
    cost_of,
    envy_rows,
    new_scratch,
    new_vertex,
    reoptimise,
    work_per_reoptimisation,
)
from cp_models.lp.highs import Floats
from cp_models.search.bid_goal import BidGoal, Bids
from markets.assignment import NOTHING, Integers

# A cooling starts at a share of the revenue per buyer between the first two of these, and falls by the third.
_MILDEST, _HOTTEST, _COOLING = 0.2, 1.0, 12
# Many bids of one buyer lie close together, so the heat falls with this power of their number.
_CROWDING = 0.25
# The first cooling gives each buyer this many moves, and each further one is longer, up to a limit.
_FIRST_SWEEPS, _GROWTH, _MOST_SWEEPS = 10, 1.3, 200
# The search ends after this many times the moves that its best took, and this many more for each buyer and
# bid.
_OVERDUE, _PATIENCE = 4, 10
# In limited supply the tree finds good outcomes too, so it gets the core back sooner.
_PATIENCE_WITH_COPIES = 2
# Reheating seldom leaves a deep valley, so a run gives way to a new one from no sales. That is after this
# many times the moves that the run's own best took, and this many more for each buyer.
_RUN_OVERDUE, _RUN_PATIENCE = 2, 200
_LEAST_GAIN = 1e-8
# The small cost on each price in the objective, as a share of the total weight.
_DRAG = 1e-6
# This share of the moves takes a buyer's bid away, so that prices can rise before she chooses again.
_RELEASES = 0.15
# A time slice does about this many multiplications.
_WORK_PER_SLICE = 10_000_000
# After this many moves, the simplex starts afresh, so that rounding errors do not build up.
_MOVES_PER_START = 2000
# The higher this is, the more often a buyer moves to a bid that she nearly prefers already.
_NEARNESS = 4
# After a move, the buyers choose again at most this often.
_ROUNDS = 5
_REFUSED = -1.0


class _Rules(NamedTuple):
    # The supply of each item.
    copies: Integers
    # The penalties for a unit of envy: of a winner, which no gain outweighs, and of a loser.
    big_m: float
    for_losers: float
    # Utilities this close count as equal.
    tie: float


@dataclass
class _Record:
    """The winning bids that have earned the most, and how many moves it took to find them."""

    winners: Integers = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    revenue: float = 0.0
    moves: int = 0
    moves_at_best: int = 0

    def note(self, moves: int, winners: Integers, revenue: float) -> None:
        self.moves += moves
        if revenue > self.revenue * (1 + _LEAST_GAIN):
            self.winners, self.revenue, self.moves_at_best = winners, revenue, self.moves

    def is_overdue(self, factor: int, patience: int) -> bool:
        return self.moves >= factor * self.moves_at_best + patience


def _without_sales(bids: Bids) -> Vertex:
    return new_vertex(bids, np.full(len(bids.weights), NOTHING), 1.0 * bids.caps)


class BidAnnealer:
    """Anneals with restarts and reheating. `best` holds the best allocation of all its runs."""

    def __init__(self, goal: BidGoal) -> None:
        bids, market, buyers = goal.bids, goal.market, len(goal.names)
        self.rows, self.scratch, self.random = envy_rows(bids), new_scratch(bids), np.random.default_rng(0)
        # A dear unsold item would make every bid on it seem far from its buyer's choice.
        self.rows = self.rows._replace(drag=_DRAG * int(bids.weights.sum()))
        copies = np.array([min(market.copies(item) or buyers, buyers) for item in goal.item_names])
        # Otherwise a loser can be left out, or can simply buy.
        losers_matter = market.supply != "unlimited" and not goal.problem.preselection
        big_m = big_m_penalty(bids)
        self.rules = _Rules(copies, big_m, big_m * losers_matter, 10 * LOOSENING * bids.values.max())
        self.best = _Record()
        patience = _PATIENCE if market.supply == "unlimited" else _PATIENCE_WITH_COPIES
        self.patience = patience * buyers * len(bids.values)
        self.now, self.before = _without_sales(bids), _without_sales(bids)

    def time_slices(self) -> Iterator[None]:
        """Anneal, yielding every few hundredths of a second, until a better allocation is long overdue."""
        while not self.best.is_overdue(_OVERDUE, self.patience):
            yield from self._run()
            self.now = _without_sales(self.rows.bids)

    def _run(self) -> Iterator[None]:
        """Ever longer coolings, of which every second one starts from the best of this run."""
        bids, buyers, run = self.rows.bids, len(self.now.chosen), _Record()
        moves_per_slice = max(1, _WORK_PER_SLICE // work_per_reoptimisation(bids))
        unit = (buyers / len(bids.values)) ** _CROWDING / buyers
        hot, sweeps, since_start = _MILDEST, float(_FIRST_SWEEPS), _MOVES_PER_START
        for from_the_best in cycle((False, True)):
            if self.best.is_overdue(_OVERDUE, self.patience):
                return
            if run.is_overdue(_RUN_OVERDUE, _RUN_PATIENCE * buyers):
                return
            if from_the_best:
                self.now.chosen[:], since_start = NOTHING, _MOVES_PER_START
                self.now.chosen[bids.buyer[run.winners]] = run.winners
            temperatures = np.geomspace(hot, hot / _COOLING, int(sweeps * buyers)) * unit
            for first in range(0, len(temperatures), moves_per_slice):
                if afresh := since_start >= _MOVES_PER_START:
                    prices = np.fmin(np.fmax(self.now.prices, 0), bids.caps)
                    self.now, since_start = new_vertex(bids, self.now.chosen, prices), 0
                self._move(run, temperatures[first : first + moves_per_slice], afresh)
                since_start += moves_per_slice
                yield
            hot = _MILDEST * (_HOTTEST / _MILDEST) ** self.random.random()
            sweeps = min(_MOST_SWEEPS, sweeps * _GROWTH)

    def _move(self, run: _Record, temperatures: Floats, afresh: bool) -> None:
        draws, best = self.random.random((len(temperatures), 6)), self.now.chosen.copy()
        sold = np.zeros_like(self.rules.copies)
        revenue = _anneal(
            self.rows,
            self.rules,
            self.now,
            self.before,
            best,
            self.scratch,
            sold,
            temperatures,
            draws,
            afresh,
        )
        for record in (run, self.best):
            record.note(len(temperatures), best[best != NOTHING], revenue)


@compiled_loosely
def _anneal(
    rows: EnvyRows,
    rules: _Rules,
    now: Vertex,
    before: Vertex,
    best_chosen: Integers,
    scratch: Scratch,
    sold: Integers,
    temperatures: Floats,
    draws: Floats,
    afresh: bool,
) -> float:
    """Try one move at each temperature, using one row of `draws` each. Return the best revenue met."""
    bids, buyers = rows.bids, len(now.chosen)
    for buyer in range(buyers if afresh else 0):
        _give(rows, rules, now, buyer, now.chosen[buyer])
    revenue, best = _settle(rows, rules, now, scratch, sold), _REFUSED
    _copy(now, before)
    for move in range(len(temperatures)):
        buyer = int(draws[move, 0] * buyers)
        bid = _another_bid(bids, now, buyer, draws[move, 1], draws[move, 2])
        if draws[move, 5] < _RELEASES and now.chosen[buyer] != NOTHING:
            bid = NOTHING
        _give(rows, rules, now, buyer, bid)
        _make_room(rows, rules, now, sold, buyer, int(draws[move, 3] * buyers))
        # Where the rows contradict each other, the higher penalty makes the other buyers give way.
        now.penalty[buyer] *= 10
        reached = _settle(rows, rules, now, scratch, sold)
        if reached > best:
            best = reached
            copy_array(now.chosen, best_chosen)
        if reached >= 0 and reached >= revenue + abs(revenue) * temperatures[move] * math.log(
            1 - draws[move, 4]
        ):
            revenue = reached
            _copy(now, before)
        else:
            _copy(before, now)
    return best


@inner_loosely
def _another_bid(bids: Bids, vertex: Vertex, buyer: int, reach: float, draw: float) -> int:
    """Draw a bid that the buyer nearly prefers to hers. Drawing her current bid means taking nothing."""
    first, last = bids.first_bid[buyer], bids.first_bid[buyer + 1]
    nearest, top = vertex.excess[first], 0
    for bid in range(first, last):
        nearest, top = max(nearest, vertex.excess[bid]), max(top, bids.values[bid])
    furthest, count = nearest - top * reach**_NEARNESS, 0
    for bid in range(first, last):
        count += vertex.excess[bid] >= furthest
    count = int(count * draw)
    for bid in range(first, last):
        count -= vertex.excess[bid] >= furthest
        if count < 0 and bid != vertex.chosen[buyer]:
            return bid
        if count < 0:
            break
    return NOTHING


@inner_loosely
def _give(rows: EnvyRows, rules: _Rules, vertex: Vertex, buyer: int, bid: int) -> None:
    choose(rows, vertex, buyer, bid)
    vertex.penalty[buyer] = rules.for_losers if bid == NOTHING else rules.big_m


@inner_loosely
def _count(bids: Bids, sold: Integers, bid: int, change: int) -> None:
    if bid != NOTHING:
        for at in range(bids.first_item[bid], bids.first_item[bid + 1]):
            sold[bids.items[at]] += change


@inner_loosely
def _count_all(bids: Bids, vertex: Vertex, sold: Integers) -> None:
    for item in range(len(sold)):
        sold[item] = 0
    for bid in vertex.chosen:
        _count(bids, sold, bid, 1)


@inner_loosely
def _has_spare(bids: Bids, rules: _Rules, sold: Integers, bid: int, spare: int) -> bool:
    """Whether every item of the bid has at least so many copies left."""
    if bid != NOTHING:
        for at in range(bids.first_item[bid], bids.first_item[bid + 1]):
            if sold[bids.items[at]] + spare > rules.copies[bids.items[at]]:
                return False
    return True


@inner_loosely
def _make_room(rows: EnvyRows, rules: _Rules, vertex: Vertex, sold: Integers, mover: int, start: int) -> None:
    """Others give up their bids, from the buyer `start` on, until no item is oversold."""
    bids, buyers = rows.bids, len(vertex.chosen)
    _count_all(bids, vertex, sold)
    if _has_spare(bids, rules, sold, vertex.chosen[mover], 0):
        return
    for turn in range(start, start + buyers):
        buyer = turn % buyers
        if buyer != mover and not _has_spare(bids, rules, sold, vertex.chosen[buyer], 0):
            _count(bids, sold, vertex.chosen[buyer], -1)
            _give(rows, rules, vertex, buyer, NOTHING)


@inner_loosely
def _settle(rows: EnvyRows, rules: _Rules, vertex: Vertex, scratch: Scratch, sold: Integers) -> float:
    """Reoptimise the prices and let envious buyers choose again, until nobody does.

    Return the revenue, or _REFUSED if no stable outcome is reached in a few rounds.
    """
    bids = rows.bids
    _count_all(bids, vertex, sold)
    for _ in range(_ROUNDS):
        reoptimise(rows, vertex, scratch)
        revenue, changed, stable = 0.0, False, True
        for buyer in range(len(vertex.chosen)):
            held, envied, envy = vertex.chosen[buyer], NOTHING, rules.tie
            vertex.penalty[buyer] = min(vertex.penalty[buyer], rules.big_m)
            for bid in range(bids.first_bid[buyer], bids.first_bid[buyer + 1]):
                if vertex.excess[bid] > envy:
                    envied, envy = bid, vertex.excess[bid]
            if envied != NOTHING:
                wanted = NOTHING if envied == held else envied
                _count(bids, sold, held, -1)
                if _has_spare(bids, rules, sold, wanted, 1):
                    _give(rows, rules, vertex, buyer, wanted)
                    changed = True
                elif vertex.penalty[buyer]:
                    stable = False
                _count(bids, sold, vertex.chosen[buyer], 1)
            elif held != NOTHING:
                revenue += vertex.weight[buyer] * cost_of(bids, vertex.prices, held)
        if not changed:
            return max(revenue, 0.0) if stable else _REFUSED
    return _REFUSED


@inner_loosely
def _copy(source: Vertex, target: Vertex) -> None:
    for slot in range(len(source.slots)):
        copy_array(source.edges[slot], target.edges[slot])
    copy_array(source.slots, target.slots)
    copy_array(source.prices, target.prices)
    copy_array(source.excess, target.excess)
    copy_array(source.status, target.status)
    copy_array(source.chosen, target.chosen)
    copy_array(source.penalty, target.penalty)
