"""A proof for bids in unlimited supply or with copies, by following the branch and cut that has prices."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from cp_models.branch_and_cut import relaxation
from cp_models.branch_and_cut.bid_prices import BidPriceModel, Envy, Margin, Payment
from cp_models.branch_and_cut.node import Node, Visit
from cp_models.branch_and_cut.search import TreeSearch
from cp_models.search.bid_goal import BidGoal
from markets.market import Market
from runtime.limits import Limits
from verify.optimality.allocation import settle
from verify.optimality.goal import Goal
from verify.optimality.steps import EMPTY, Bound, Rule, Search, Step, rule
from verify.standalone import Bundle


def follow_bid_tree(market: Market, goal: Goal, limits: Limits) -> Search:
    """The checker's model must have caps by margin, which are never above those of the tree."""
    limits = replace(limits, workers=1, scheduler=None)
    problem = replace(goal.problem, preselection=not goal.model.admits_everyone)
    tree = BidPriceModel(market, problem, goal.incumbent, limits)
    tree.seeks_outcomes = not goal.is_optimum
    follower = _Follower(goal, tree)
    for _ in TreeSearch(tree, limits, follower.follow).run():
        pass
    return Search(follower.root, goal.model.total_scale)


class Numbering:
    """The checker's number for each buyer, item and bid of a search, which leaves out the idle ones."""

    def __init__(self, goal: Goal, search: BidGoal) -> None:
        model, market = goal.model, search.market
        part_of = {buyer: part for part, buyer in enumerate(model.owner)}
        buyer, item = ({name: at for at, name in enumerate(own)} for own in (market.buyers, market.items))
        number = {(group, bundle): c for c, (group, bundle, _) in enumerate(model.choices)}
        self.parts = [part_of[buyer[name]] for name in search.names]
        self.items = [item[name] for name in search.item_names]
        self.bids = [
            number[self.parts[bidder], Bundle(frozenset(map(item.__getitem__, bundle)))]
            for bidder, bundle in zip(search.bids.buyer.tolist(), search.bundles, strict=True)
        ]
        self.idle = [model.groups[part][0] for part in self.parts]


class _Follower:
    def __init__(self, goal: Goal, tree: BidPriceModel) -> None:
        self.goal, self.tree, self.numbering = goal, tree, Numbering(goal, tree)
        self.choice = np.array(self.numbering.bids + self.numbering.idle)
        self.root = Step(*goal.plain_bound())
        self.waiting: dict[int, tuple[Node, Step]] = {}
        # Equal rules are one object, since the tree keeps very many of them.
        self.rules: dict[Rule, Rule] = {}
        # After the buyers' equations, the tree has one for each item that may run out.
        copies = [goal.model.market.copies[j] for j in self.numbering.items]
        self.scarce = np.array(self.numbering.items)[
            np.bincount(tree.wished) > np.array(copies, dtype=object)
        ]

    def _rule(self, origin: object) -> Rule:
        parts, items = self.numbering.parts, self.numbering.items
        if isinstance(origin, Envy):
            name = rule("demand", self.numbering.bids[origin.bid], parts[self.tree.bids.buyer[origin.bid]])
        elif isinstance(origin, Payment):
            name = rule("payment", parts[origin.buyer], 0, *map(items.__getitem__, origin.items))
        elif isinstance(origin, Margin):
            name = rule("margin", parts[origin.buyer], items[origin.item])
        else:
            raise TypeError(f"the checker has no rule for the cut {origin!r}")
        return self.rules.setdefault(name, name)

    def _line(self, bound: relaxation.Bound, factor: int) -> Bound:
        """The checker keeps each buyer's equation by itself. It also knows that no sale is below 0."""
        multipliers, rules, buyers = [], [], len(self.numbering.parts)
        used = np.flatnonzero(bound.multipliers)
        for row, multiplier in zip(used.tolist(), bound.multipliers[used].tolist(), strict=True):
            if row >= self.tree.relaxation.equations:
                rules.append(self._rule(bound.origins[row]))
            elif row >= buyers and multiplier > 0:
                rules.append(rule("supply", int(self.scarce[row - buyers])))
            else:
                continue
            multipliers.append(multiplier)
        return Bound("revenue", factor, multipliers, rules)

    def follow(self, visit: Visit) -> None:
        _, step = self.waiting.pop(id(visit.node), (None, self.root))
        for bound, closed_some in visit.bounds:
            factor = bound.scale * self.tree.resolution
            if (value := Fraction(bound.total, factor)) < step.bound or closed_some:
                step.tighten(value, line := self._line(bound, factor))
                step.lines += [line] if closed_some else []
        if visit.solved.refutation is not None:
            step.tighten(EMPTY, self._line(visit.solved.refutation, 0))
        elif not self.tree.open_counts(visit.closed).all():
            step.tighten(EMPTY, None)
        elif visit.branches:
            closing, taking = visit.branches
            assert taking.branch is not None
            halves = step.branch(f"split {self.choice[taking.branch.take]}")
            for node, half in zip((taking, closing), halves, strict=True):
                self.waiting[id(node)] = node, half
        elif not self.goal.is_met_by(step.bound):
            settle(self.goal, self.choice[~visit.closed].tolist(), step)
