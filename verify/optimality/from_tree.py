"""A proof from the branch and cut, by following its nodes and restating each in the checker's rules.

A node's multipliers become a `bound` line, each cut is derived from its `origin`, and a branch becomes a
`split`.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple, cast

import numpy as np

from cp_models.branch_and_cut import relaxation
from cp_models.branch_and_cut.bid_prices import BidPriceModel, Envy, Margin, Payment
from cp_models.branch_and_cut.mixing import Mixing
from cp_models.branch_and_cut.model import Branch, Model
from cp_models.branch_and_cut.models import model_of_bids
from cp_models.branch_and_cut.node import Node, Visit
from cp_models.branch_and_cut.packing import PackingModel
from cp_models.branch_and_cut.search import TreeSearch
from cp_models.branch_and_cut.unit_demand import UnitDemandModel
from cp_models.search.bid_goal import BidGoal
from markets.assignment import NOTHING, Integers
from markets.market import Market
from markets.money import written
from markets.problem import WINNER_DETERMINATION, final
from runtime.limits import Limits
from verify.optimality.allocation import settle
from verify.optimality.goal import Goal
from verify.optimality.steps import EMPTY, Bound, Line, Rule, Search, Step, contradiction, rule
from verify.standalone import Bundle, Money

# Where the values are this many times their distance from the floors, the tree's floats see only ties.
_NEAR_TIES = 2**16
# After pricing this many allocations one by one, a relaxation with prices does better.
_MAX_SETTLED = 300


def follow_tree(market: Market, goal: Goal, limits: Limits) -> Search | None:
    """Run and restate the packing or the unit-demand model, or return None if neither fits.

    If the checker's model has no prices, the search only looks for the best welfare.
    """
    priced, limits = goal.model.keeps_prices, replace(limits, workers=1, scheduler=None)
    problem = (
        replace(goal.problem, preselection=not goal.model.admits_everyone) if priced else WINNER_DETERMINATION
    )
    if (tree := model_of_bids(market, problem, limits, goal.incumbent.proved())) is None:
        return None
    if isinstance(tree, UnitDemandModel) and max(tree.tops) > _NEAR_TIES * max([1, *tree.spans]):
        return None
    tree.seeks_outcomes = not (priced and goal.is_optimum)
    follower = _UnitDemand(goal, tree) if isinstance(tree, UnitDemandModel) else _Packing(goal, tree)
    for _ in TreeSearch(tree, limits, follower.follow).run():
        if priced:
            goal.incumbent.offer(tree.incumbent.outcome)
    # The search closed whatever does not beat its own incumbent, so no proof from it can claim less.
    return Search(follower.root, tree.scale, tree.incumbent.value)


def follow_bid_tree(market: Market, goal: Goal, limits: Limits) -> Search:
    """Follow the model with prices. The checker's caps must be by margin, and so never above the tree's."""
    limits = replace(limits, workers=1, scheduler=None)
    problem = replace(goal.problem, preselection=not goal.model.admits_everyone)
    tree = BidPriceModel(market, problem, goal.incumbent, limits)
    follower = _Prices(goal, tree)
    final(TreeSearch(tree, limits, follower.follow).run())
    return Search(follower.root, goal.model.total_scale)


class Numbering:
    """Maps a search's buyers, items and bids to the checker's numbers. The search omits those without
    bids.
    """

    def __init__(self, goal: Goal, search: BidGoal) -> None:
        model, market = goal.model, search.market
        part_of = {buyer: part for part, buyer in enumerate(model.owner)}
        buyer, item = ({name: at for at, name in enumerate(names)} for names in (market.buyers, market.items))
        number = {(group, bundle): c for c, (group, bundle, _) in enumerate(model.choices)}
        self.parts = [part_of[buyer[name]] for name in search.names]
        self.items = [item[name] for name in search.item_names]
        self.bids = [
            number[self.parts[bidder], Bundle(frozenset(map(item.__getitem__, bundle)))]
            for bidder, bundle in zip(search.bids.buyer.tolist(), search.bundles, strict=True)
        ]
        self.idle = [model.groups[part][0] for part in self.parts]


class _Floor(NamedTuple):
    """The least welfare that is stable in a case, and the row that says so."""

    welfare: int
    row: Rule


class _Follower(ABC):
    """Builds a step of the proof for each node of the tree. A subclass for each model names its rows.

    `choice` has the checker's number for each of the tree's choices.
    """

    objective: str

    def __init__(self, goal: Goal, tree: Model, choice: list[int]) -> None:
        self.goal, self.model, self.tree, self.choice = goal, goal.model, tree, choice
        self.root = Step(*goal.trivial_bound())
        self.waiting: dict[int, tuple[Node, Step, _Floor | None]] = {}

    @abstractmethod
    def cut_rule(self, origin: Any) -> Rule:
        """The checker's derivation of a cut."""

    @abstractmethod
    def equation_rule(self, row: int, multiplier: int) -> Rule | None:
        """Return the checker's rule for an equation, or None for one that the checker knows already."""

    @abstractmethod
    def value_and_weight(self, bound: relaxation.Bound) -> tuple[Money, int]:
        """A bound in the checker's units, and the weight of the objective in the line that shows it."""

    @abstractmethod
    def price_leaf(self, taken: list[int], step: Step) -> None:
        """Close the step of a node in which every buyer has one choice left, unless its bound does so."""

    def line(self, bound: relaxation.Bound, weight: int) -> Bound:
        """The rows of the relaxation with their multipliers. With a weight of 0 they are a contradiction."""
        multipliers, rules, equations = [], [], self.tree.relaxation.equations
        used = np.flatnonzero(bound.multipliers)
        for row, multiplier in zip(used.tolist(), bound.multipliers[used].tolist(), strict=True):
            name = (
                self.cut_rule(bound.origins[row]) if row >= equations else self.equation_rule(row, multiplier)
            )
            if name is not None:
                rules.append(name)
                multipliers.append(abs(multiplier))
        return Bound(self.objective if weight else "welfare", weight, multipliers, rules)

    def tighten_child(self, child: Step, node: Node, last: Line | None) -> None:
        """Lower the bound of the branch that takes a choice, by that choice's reduced cost in `last`."""
        child.tighten(node.bound, last)

    def follow(self, visit: Visit) -> None:
        """Restate one finished visit."""
        _, step, floor = self.waiting.pop(id(visit.node), (None, self.root, None))
        last: Line | None = step.witness
        for bound, fixed_some in visit.bounds:
            value, weight = self.value_and_weight(bound)
            if fixed_some or value <= step.bound or visit.branches:
                last = self.line(bound, weight)
                step.tighten(value, last)
                step.lines += [self._above(last, floor)] if fixed_some else []
        exhausted = np.flatnonzero(self.tree.open_counts(visit.closed) == 0).tolist()
        if visit.solved.refutation is not None:
            step.tighten(EMPTY, self.line(visit.solved.refutation, 0))
        elif exhausted:
            item = exhausted[0] - len(self.goal.parts)
            step.tighten(EMPTY, contradiction(rule("soldout", item)) if item >= 0 else None)
        elif visit.branches:
            self._branch(visit.branches, step, floor, last)
        elif not self._falls_short(step, floor):
            taken = (self.choice[c] for c in np.flatnonzero(~visit.closed).tolist())
            self.price_leaf([c for c in taken if self.model.choices[c].group in self.goal.parts], step)

    def _above(self, line: Bound, floor: _Floor | None) -> Bound:
        """A bound on the welfare, as a contradiction with the floor where that asks more than the claim."""
        if floor is None or floor.welfare <= self.tree.cutoff:
            return line
        return Bound("welfare", 0, [*line.multipliers, line.weight], [*line.rules, floor.row])

    def _falls_short(self, step: Step, floor: _Floor | None) -> bool:
        if floor is not None and self.tree.cutoff <= step.bound < floor.welfare:
            step.tighten(EMPTY, self._above(cast(Bound, step.witness), floor))
        return step.bound == EMPTY

    def _branch(self, nodes: Sequence[Node], step: Step, floor: _Floor | None, last: Line | None) -> None:
        """Each branch that takes a choice is one split. The branch that takes none gets what remains."""
        for node in sorted(nodes, key=lambda node: node.branch is not None and node.branch.take is None):
            branch = node.branch or Branch(np.zeros(0, dtype=np.intp))
            child = step
            if branch.take is not None:
                child, step = step.branch(f"split {self.choice[branch.take]}")
                self.tighten_child(child, node, last)
            elif branch.shares is not None and branch.floor > (floor.welfare if floor else 0):
                floor = _Floor(branch.floor, self._floor_row(branch.shares))
            if not self._falls_short(child, floor):
                self.waiting[id(node)] = node, child, floor

    def _floor_row(self, shares: Integers) -> Rule:
        """Derive that welfare is at least a fractional allocation's if its items are sold.

        The row is a sum of the checker's `demand` and `takings` rules.
        """
        terms, loads = [], [0] * len(self.model.groups)
        for sale in np.flatnonzero(shares).tolist():
            part, bundle, _ = self.model.choices[self.choice[sale]]
            terms.append((int(shares[sale]), rule("demand", self.choice[sale], part)))
            for group in (part, *(len(self.goal.parts) + j for j in bundle.items)):
                loads[group] += int(shares[sale])
        items = [j for j in self.goal.items if loads[len(self.goal.parts) + j]]
        return Rule("round", (max(loads),), (*terms, (max(loads), rule("takings", *items))))


class _WithoutPrices(_Follower):
    """The tree's choices are the sales, each buyer's nothing and, in single supply, each unsold item."""

    def __init__(self, goal: Goal, tree: Model, sales: list[tuple[int, Bundle]]) -> None:
        number = {(group, bundle): c for c, (group, bundle, _) in enumerate(goal.model.choices)}
        nothing = (group[0] for group in goal.model.groups)
        super().__init__(goal, tree, [*map(number.__getitem__, sales), *nothing])
        self.item_rules = [(rule("soldout", j), rule("supply", j)) for j in goal.items]
        self.cuts: dict[int, tuple[object, Rule]] = {}
        self.settled = 0

    @abstractmethod
    def derivation(self, origin: Any) -> Rule:
        """The rule for a cut that has not been seen before."""

    def clique(self, decision: int) -> int:
        """The checker has a group for each item too, between the buyers and the items' cliques."""
        return decision if decision in self.goal.parts else decision + len(self.goal.items)

    def cut_rule(self, origin: Any) -> Rule:
        if id(origin) not in self.cuts:
            self.cuts[id(origin)] = origin, self.derivation(origin)
        return self.cuts[id(origin)][1]

    def equation_rule(self, row: int, multiplier: int) -> Rule | None:
        is_item = len(self.goal.parts) <= row < len(self.tree.decisions)
        return self.item_rules[row - len(self.goal.parts)][multiplier > 0] if is_item else None

    def value_and_weight(self, bound: relaxation.Bound) -> tuple[Money, int]:
        return bound.value, bound.scale

    def price_leaf(self, taken: list[int], step: Step) -> None:
        if step.bound >= self.tree.cutoff:
            settle(self.goal, taken, step)
            self.settled += 1
            self.tree.gave_up |= self.model.keeps_prices and self.settled > _MAX_SETTLED


class _Packing(_WithoutPrices):
    objective = "welfare"

    def __init__(self, goal: Goal, tree: PackingModel) -> None:
        buyer, item = (
            {name: at for at, name in enumerate(names)} for names in (tree.market.buyers, tree.market.items)
        )
        sales = [(buyer[name], Bundle(frozenset(map(item.__getitem__, bid)))) for name, bid in tree.bids]
        super().__init__(goal, tree, sales)
        self.one = cache(lambda decision: (1, rule("one", self.clique(decision))))

    def derivation(self, origin: tuple[int, ...]) -> Rule:
        return Rule("round", (2,), tuple(map(self.one, origin)))


class _UnitDemand(_WithoutPrices):
    objective = "revenue"

    def __init__(self, goal: Goal, tree: UnitDemandModel) -> None:
        super().__init__(goal, tree, [(sale.buyer, Bundle(frozenset([sale.item]))) for sale in tree.sales])
        if tree.equilibrium is not None:
            prices = (written(Fraction(floor, tree.value_scale)) for floor in tree.floors)
            sales = (f"{buyer}:{j}" for buyer, j in enumerate(tree.equilibrium.tolist()) if j != NOTHING)
            self.root.lines.append(" ".join(["equilibrium", *prices, *sales]))
        # This closes the sales that the model leaves out for being too far below the buyer's top value.
        self.root.lines.append(Bound("welfare", 1))

    def derivation(self, origin: Mixing) -> Rule:
        steps = (number for level, clique in origin.steps for number in (level, self.clique(clique)))
        chosen = map(self.choice.__getitem__, origin.with_utility)
        return rule("envy", origin.buyer, len(origin.steps), *steps, self.clique(origin.top), *chosen)


class _Prices(_Follower):
    """The tree's choices are the bids, and each buyer's nothing."""

    objective = "revenue"

    def __init__(self, goal: Goal, tree: BidPriceModel) -> None:
        self.numbering, self.bidder, self.resolution = Numbering(goal, tree), tree.bids.buyer, tree.resolution
        super().__init__(goal, tree, self.numbering.bids + self.numbering.idle)
        # Equal rules are one object, since the tree keeps very many of them.
        self.rules: dict[Rule, Rule] = {}
        # After the buyers' equations, the tree has one for each item that may run out.
        bidders = zip(self.numbering.items, np.bincount(tree.pair_item).tolist(), strict=True)
        self.scarce = [item for item, count in bidders if count > goal.model.market.copies[item]]

    def cut_rule(self, origin: object) -> Rule:
        parts, items = self.numbering.parts, self.numbering.items
        if isinstance(origin, Envy):
            name = rule("demand", self.numbering.bids[origin.bid], parts[self.bidder[origin.bid]])
        elif isinstance(origin, Payment):
            name = rule("payment", parts[origin.buyer], 0, *map(items.__getitem__, origin.items))
        elif isinstance(origin, Margin):
            name = rule("margin", parts[origin.buyer], items[origin.item])
        else:
            raise TypeError(f"the checker has no rule for the cut {origin!r}")
        return self.rules.setdefault(name, name)

    def equation_rule(self, row: int, multiplier: int) -> Rule | None:
        """A negative multiplier needs no rule, since the checker knows that no sale is below 0."""
        item = row - len(self.numbering.parts)
        return rule("supply", self.scarce[item]) if item >= 0 and multiplier > 0 else None

    def value_and_weight(self, bound: relaxation.Bound) -> tuple[Money, int]:
        return Fraction(bound.total, bound.scale * self.resolution), bound.scale * self.resolution

    def tighten_child(self, child: Step, node: Node, last: Line | None) -> None:
        """This tree rounds its nodes' bounds to units of its own, so a child keeps its parent's."""

    def price_leaf(self, taken: list[int], step: Step) -> None:
        if not self.goal.is_met_by(step.bound):
            settle(self.goal, taken, step)
