"""Processing a node of the few-items search: propagation, a Lagrangian bound, and probing.

Buyers who have one option left must be envy-free, which bounds differences of prices. An LP over those bounds
what they pay. Each other buyer adds at most what her best option can, given the same differences. Supply is
relaxed with a multiplier for each item, and any multipliers ≥ 0 give a valid bound. An option is removed if
the bound with it taken does not beat the incumbent.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from cp_models.enumeration.few_items.differences import Amounts, Mask, Numbers
from cp_models.enumeration.few_items.options import Options

# A subtree is taken to grow with this power of the room between its bound and the best known.
_GROWTH_OF_SUBTREES = 3


@dataclass(frozen=True)
class AllocationNode:
    """An open node: its `live` options, its bounds on price differences, and the multipliers of supply."""

    bound: Fraction | int
    live: Numbers
    price_bounds: Amounts
    multipliers: Amounts


class Pruned(Exception):
    """No stable outcome in the node beats the best that is known."""


class AllocationVisit:
    """Removes options until no more groups become decided. Raises `Pruned` if the node can be pruned.

    A group is `decided` once it has one option, and `settled` once the price bounds and the residual supply
    reflect that.
    """

    excess: Amounts

    def __init__(self, options: Options, node: AllocationNode, to_beat: Fraction | int) -> None:
        if node.bound <= to_beat:
            raise Pruned
        self.options, self.differences, self.to_beat = options, options.differences, to_beat
        self.price_bounds, self.multipliers, self.bound = (
            node.price_bounds,
            node.multipliers.copy(),
            node.bound,
        )
        self.live = node.live
        self._keep(np.ones(len(self.live), dtype=bool))
        while True:
            decided = self.decided.sum()
            self._propagate_prices()
            self._bound_and_fix()
            self._probe()
            if self.decided.sum() == decided:
                return

    def _keep(self, kept: Mask) -> None:
        options = self.options
        self.live = self.live[kept]
        self.group, self.bundle = options.group[self.live], options.bundle[self.live]
        counts = np.bincount(self.group, minlength=len(options.members))
        if not counts.all():
            raise Pruned
        self.starts = counts.cumsum() - counts
        # By group.
        self.decided = counts == 1

    def _propagate_prices(self) -> None:
        """Propagate the decided groups' no-envy conditions, and bound what those groups pay."""
        options, differences = self.options, self.differences
        self.settled = self.decided
        taken = self.live[self.starts[self.decided]]
        self.sold = sold = options.bundle[taken]
        self.residual_supply = options.copies - differences.holds[sold].sum(axis=0)
        if (self.residual_supply < 0).any():
            raise Pruned
        self._keep(self.decided[self.group] | (self.bundle & _as_bundle(self.residual_supply == 0) == 0))
        values = options.table[options.judge[taken]]
        self.margins = values[np.arange(len(taken)), sold][:, None] - values
        if options.step > 1:
            self.margins -= self.margins % options.step
        self.rivals = (
            np.unique(np.append(sold, 0)) if options.only_sold_are_rivals else np.arange(len(options.bundles))
        )
        price_bounds = self.price_bounds.copy()
        np.minimum.at(price_bounds, differences.between[sold][:, self.rivals], self.margins[:, self.rivals])
        if options.must_clear:
            takers = np.maximum.reduceat(differences.holds[self.bundle], self.starts).sum(axis=0)
            free = differences.between[_as_bundle(takers < options.copies), 0]
            price_bounds[free] = min(0, price_bounds[free])
        if (price_bounds != self.price_bounds).any():
            if (chained := differences.chained(price_bounds)) is None:
                raise Pruned
            self.price_bounds = chained
        counts = options.weights[self.settled] @ differences.holds[sold]
        paid = differences.most_paid(self.price_bounds, counts.tolist())
        if paid is None:
            raise Pruned
        self.paid = paid
        if options.must_clear and options.counts_payments:
            # Whatever has a price is sold out.
            revenue_bound = differences.most_paid(self.price_bounds, options.copies.tolist())
            if revenue_bound is None or revenue_bound <= self.to_beat:
                raise Pruned
            self.bound = min(self.bound, revenue_bound)

    def _excess(self) -> Amounts:
        """For each option and bundle: if both are sold, the most by which the option can cost more."""
        options = self.options
        table = self.price_bounds[self.differences.between]
        if options.only_sold_are_rivals and len(self.sold):
            table = np.minimum(table, (table[:, self.sold, None] + self.margins[None]).min(axis=1))
        # The least that a judge's utility and a sold bundle's price come to.
        worth = (options.table[:, self.rivals, None] - table[None, self.rivals]).max(axis=1)
        worth = np.maximum(worth, options.table)
        judge = options.judge[self.live]
        return np.asarray(
            np.minimum(table[self.bundle], options.table[judge, self.bundle][:, None] - worth[judge])
        )

    def _keep_with_excess(self, kept: Mask) -> None:
        self._keep(kept)
        self.excess = self.excess[kept]

    def _most_gained(self) -> Amounts:
        """For each option, the most that one of its buyers adds to the objective."""
        return self.excess[:, 0] if self.options.counts_payments else self.options.value[self.live]

    def _lagrangian_terms(self) -> Amounts:
        """Return each option's Lagrangian term. Settled groups have none: their copies are out of the
        supply.
        """
        return np.asarray(
            (self.differences.holds @ self.multipliers)[self.bundle] * ~self.settled[self.group]
        )

    def _bound_and_fix(self) -> None:
        """Compute the Lagrangian bound, with each open group at its best option, and fix by reduced costs."""
        self.excess = self._excess()
        self._keep_with_excess(self.excess[np.arange(len(self.live)), self.bundle] >= 0)
        gains = self._most_gained() * self.options.weights[self.group]
        self._set_multipliers(gains)
        gains = gains - self._lagrangian_terms()
        best = np.maximum.reduceat(gains, self.starts)
        self.of_settled = self.paid if self.options.counts_payments else int(best[self.settled].sum())
        bound = (
            self.of_settled + int(self.multipliers @ self.residual_supply) + int(best[~self.settled].sum())
        )
        if bound <= self.to_beat:
            raise Pruned
        self.bound = min(self.bound, bound)
        self._keep_with_excess(best[self.group] - gains < math.ceil(bound - self.to_beat))

    def _probe(self) -> None:
        """Probe: bound the objective with each option in turn taken. A column is for the option probed."""
        options, most, over = self.options, self._most_gained(), self.excess[:, self.bundle]
        last_copies = (self.bundle & _as_bundle(self.residual_supply == 1)) * ~self.settled[self.group]
        clash = last_copies[:, None] & last_copies[None, :] != 0
        np.fill_diagonal(clash, False)
        clash |= options.clashes[self.live][:, self.live] | (over + over.T < 0)
        fits = ~np.logical_and.reduceat(clash, self.starts).any(axis=0)

        given = np.minimum(most[:, None], over + most[None, :]) if options.counts_payments else most[:, None]
        gains = given * options.weights[self.group][:, None] - self._lagrangian_terms()[:, None]
        best = np.maximum.reduceat(np.where(clash, gains.min(), gains), self.starts)
        of_open = best[~self.settled].sum(axis=0) + int(self.multipliers @ self.residual_supply)
        bounds = of_open + np.minimum(best[self.settled].sum(axis=0), math.ceil(self.of_settled))
        useful = fits & (bounds > math.floor(self.to_beat))
        useful &= of_open > math.floor(self.to_beat - self.of_settled)
        self._keep(useful)
        self.bounds = bounds[useful]
        self.bound = min(self.bound, int(np.maximum.reduceat(self.bounds, self.starts).min()))

    def _set_multipliers(self, gains: Amounts) -> None:
        """Choose each item's multiplier so that about as many groups want it as can have it."""
        holds, open_groups = self.differences.holds[self.bundle], ~self.settled
        scarce = (self.residual_supply > 0) & (self.residual_supply < open_groups.sum())
        self.multipliers[~scarce] = 0
        net = gains - holds @ self.multipliers
        for item in np.flatnonzero(scarce).tolist():
            has = holds[:, item]
            net = net + has * self.multipliers[item : item + 1]
            low = net.min() - self.options.caps[item]
            with_item = np.maximum.reduceat(np.where(has, net, low), self.starts)
            without = np.maximum.reduceat(np.where(has, low, net), self.starts)
            margins = sorted((with_item - without)[open_groups].tolist(), reverse=True)
            last_in, first_out = margins[self.residual_supply[item] - 1 : self.residual_supply[item] + 1]
            self.multipliers[item] = min(self.options.caps[item], (max(0, last_in) + max(0, first_out)) // 2)
            net = net - has * self.multipliers[item : item + 1]

    def children(self) -> list[AllocationNode]:
        """Branch on the group whose subtrees look the smallest. The most promising child comes last."""
        room = (self.bounds.astype(object) - math.floor(self.to_beat)) ** _GROWTH_OF_SUBTREES
        group = np.where(self.decided, np.inf, np.add.reduceat(room, self.starts)).argmin()
        others, nodes = self.group != group, []
        for at in sorted(np.flatnonzero(~others)[::-1].tolist(), key=self.bounds.__getitem__):
            kept = others.copy()
            kept[at] = True
            nodes.append(
                AllocationNode(
                    min(self.bound, int(self.bounds[at])),
                    self.live[kept],
                    self.price_bounds,
                    self.multipliers,
                )
            )
        return nodes


def _as_bundle(holds: Mask) -> int:
    return sum(1 << item for item, held in enumerate(holds.tolist()) if held)
