"""The guide for any market: a branch and cut whose cuts are the checker's own rules."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from markets.money import common_denominator, scaled
from runtime.limits import Limits
from verify.optimality.allocation import settle
from verify.optimality.goal import Goal
from verify.optimality.relaxation import Point, Relaxation
from verify.optimality.search import split_on
from verify.optimality.single_items import MixingCuts
from verify.optimality.steps import Bound, Rule, Step, rule
from verify.standalone import Case

_TOLERANCE = 1e-6
# Rounds of new rows at the root, and below it.
_FIRST_ROUNDS, _ROUNDS, _MIXING_ROUNDS = 40, 12, 3
# Multipliers keep this many bits beyond the size of the rows.
_PRECISION = 30
_SIMPLE_DENOMINATOR = 2000
_WITHOUT_MONEY = ("supply", "soldout")


class RelaxationGuide:
    """Suggests bounds from an LP's rounded duals, and splits on its point. It implements `search.Guide`."""

    def __init__(self, goal: Goal, limits: Limits) -> None:
        self.goal, self.model, self.limits = goal, goal.model, limits
        self.relaxation = Relaxation(goal)
        self.point: Point | None = None
        self.settled: set[tuple[int, ...]] = set()
        # The units that each choice takes, as parallel lists.
        entries = [(c, j, each) for j in goal.items for c, each in self.model.takes[j].items()]
        self.taker, self.taken = (np.array([entry[at] for entry in entries], dtype=np.intp) for at in (0, 1))
        self.counts = np.array([min(each, 10**300) for *_, each in entries], dtype=float)
        self.group_of = np.array([choice.group for choice in self.model.choices], dtype=np.intp)
        self.mixing = MixingCuts(goal.root) if goal.by_mixing else None
        self.rounds = _FIRST_ROUNDS
        self.supply_rules = [rule(name, j) for j in goal.items for name in _WITHOUT_MONEY]

    def bounds(self, case: Case) -> Iterator[Bound]:
        """Solve the LP and add violated rows for some rounds, yielding the bounds that its duals give."""
        relaxation, self.point = self.relaxation, None
        if case.is_empty() or all(len(case.open(self.model.groups[part])) == 1 for part in self.goal.parts):
            return
        relaxation.add(self.supply_rules)
        rounds, self.rounds = self.rounds, _MIXING_ROUNDS if self.mixing else _ROUNDS
        for rounds_left in reversed(range(rounds)):
            if (point := relaxation.solve(case, self.limits)) is None:
                yield self._line(0)
                return
            self.point = point
            if (
                point.gap < _TOLERANCE
                or not rounds_left
                or not relaxation.add(list(self._violated_rules(point)))
            ):
                yield self._line(1)
                if point.gap < _TOLERANCE:
                    yield self._simple_line()
                if not (
                    rounds_left
                    and point.gap < _TOLERANCE
                    and relaxation.add(list(self._violated_rules(point)))
                ):
                    break
        if self.point is not None:
            self._try_allocation(self.point)

    def _line(self, weight: int) -> Bound:
        """Round the duals to a `bound` line. With a weight of 0 they are a Farkas ray."""
        relaxation = self.relaxation
        duals = relaxation.multipliers(bool(weight))
        largest = max([relaxation.top, *(relaxation.rows.get(name, 1) for name in duals)])
        unit = 1 << (_PRECISION + (largest // relaxation.top).bit_length())
        return self._bound(weight * unit, {name: round(dual * unit) for name, dual in duals.items()})

    def _simple_line(self) -> Bound:
        """Guess the exact duals as simple fractions, since only they can prove a tie with the claim."""
        duals = self.relaxation.multipliers(True)
        simple = {name: dual.limit_denominator(_SIMPLE_DENOMINATOR) for name, dual in duals.items()}
        weight = common_denominator(simple.values())
        return self._bound(weight, {name: scaled(dual, weight) for name, dual in simple.items()})

    def _bound(self, weight: int, multipliers: dict[Rule, int]) -> Bound:
        used = {name: multiplier for name, multiplier in multipliers.items() if multiplier}
        # Welfare is whole, so its bound may be rounded down.
        on_welfare = not weight or all(name.name in _WITHOUT_MONEY for name in used)
        return Bound(
            "welfare" if on_welfare else self.relaxation.objective, weight, [*used.values()], [*used]
        )

    def _violated_rules(self, point: Point) -> Iterator[Rule]:
        """Separate: yield the rules whose rows the point may violate."""
        model, relaxation = self.model, self.relaxation
        if not model.keeps_prices:
            return
        utilities = np.bincount(self.group_of, point.utilities, len(model.groups)).astype(float)
        if self.mixing:
            top = relaxation.top
            yield from self.mixing.broken(point.shares, point.utilities * top, utilities * top)
            return
        costs, caps = (self._costs(prices) for prices in (point.prices, relaxation.caps))
        payments = relaxation.values * point.shares - point.utilities
        excess = costs - payments - caps * (1 - point.shares)
        yield from (rule("pays", c) for c in np.flatnonzero(excess > _TOLERANCE).tolist())
        yield from (rule("paid", c) for c in np.flatnonzero(payments - costs > _TOLERANCE).tolist())
        left = point.shares[model.left]
        if self.goal.problem.stability.must_clear:
            dear = point.prices > relaxation.caps * (1 - left) + _TOLERANCE
            yield from (rule("clears", j) for j in np.flatnonzero(dear).tolist())
            left = 0 * left
        copies = np.array([min(supply, 10**300) for supply in model.market.copies], dtype=float)
        brought = np.maximum(0, point.prices - relaxation.caps * left) * copies
        if brought.sum() > payments.sum() + _TOLERANCE:
            yield rule("takings", *np.flatnonzero(brought).tolist())
        yield from self._demands(point, costs, utilities) if model.has_market_envy else ()
        yield from self._envies(point, payments, utilities) if not model.has_market_envy else ()

    def _costs(self, prices: np.ndarray) -> np.ndarray:
        return np.bincount(self.taker, prices[self.taken] * self.counts, len(self.model.choices))

    def _admitted(self, point: Point, part: int) -> float:
        return 1 if self.model.admits_everyone else 1 - float(point.shares[self.model.groups[part][0]])

    def _demands(self, point: Point, costs: np.ndarray, utilities: np.ndarray) -> Iterator[Rule]:
        model, values = self.model, self.relaxation.values
        for buyer in set(model.owner):
            parts = self.goal.parts_of(buyer)
            witness = max(parts, key=lambda part: self._admitted(point, part))
            for part in parts:
                its_choices = slice(model.groups[part].start, model.groups[part].stop)
                gains = values[its_choices] * self._admitted(point, witness) - costs[its_choices]
                if gains.max() > max(0, utilities[part]) + _TOLERANCE:
                    yield from self.goal.demand_rules(its_choices.start + int(gains.argmax()), [witness])

    def _envies(self, point: Point, payments: np.ndarray, utilities: np.ndarray) -> Iterator[Rule]:
        model, top = self.model, self.relaxation.top
        sales = np.flatnonzero((point.shares > _TOLERANCE) & (self.relaxation.values > 0)).tolist()
        for part in self.goal.parts:
            tempting: dict[int, dict[int, float]] = defaultdict(dict)
            for c in sales:
                group, bundle, _ = model.choices[c]
                if (gain := self.goal.worth(part, bundle) / top * point.shares[c] - payments[c]) > _TOLERANCE:
                    items = (len(model.groups) + j for j in bundle.items if model.market.copies[j] == 1)
                    for clique in (group, *items):
                        tempting[clique][c] = gain
            if tempting:
                clique, gains = max(tempting.items(), key=lambda entry: sum(entry[1].values()))
                waived = self.relaxation.values[model.groups[part]].max() * (1 - self._admitted(point, part))
                if sum(gains.values()) - waived > utilities[part] + _TOLERANCE:
                    yield rule("envy", part, 0, clique, *gains)

    def _try_allocation(self, point: Point) -> None:
        whole = (point.shares > 1 - _TOLERANCE) & (self.group_of < len(self.goal.parts))
        taken = tuple(np.flatnonzero(whole).tolist())
        if len(taken) == len(self.goal.parts) and taken not in self.settled:
            self.settled.add(taken)
            settle(self.goal, taken, Step(*self.goal.trivial_bound()))

    def split(self, case: Case) -> tuple[str, list[Case]] | None:
        """Split on a fractional choice of high value, or return None if the LP gave no point."""
        if self.point is None:
            return None
        is_open = ~np.frombuffer(case.closed, dtype=bool)
        contested = is_open & (np.bincount(self.group_of, is_open)[self.group_of] > 1)
        shares, values = self.point.shares, self.relaxation.values
        # Under market envy, the relaxation is nearly exact once it is settled who wins and what is sold.
        who_wins = self.model.has_market_envy and not self.model.admits_everyone
        weights = np.where(values > 0, values, 10 * values.max() if who_wins else values.mean())
        fractionality = np.minimum(shares, 1 - shares)
        scores = np.where(fractionality > _TOLERANCE, 1 + fractionality * weights, shares * weights / 2)
        return split_on(case, int(np.where(contested, scores, -1).argmax()))
