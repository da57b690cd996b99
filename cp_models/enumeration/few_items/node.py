"""A node of the search: the options that are left, and what they imply for the prices and the objective."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from cp_models.enumeration.few_items.differences import Amounts, Mask, Numbers
from cp_models.enumeration.few_items.options import Options

# A subtree is taken to grow with this power of the room between its bound and the best known.
_GROWTH_OF_SUBTREES = 3


@dataclass(frozen=True)
class Node:
    """`live` numbers the options that are left. `tolls` are the multipliers of the items' supply."""

    bound: Fraction | int
    live: Numbers
    limits: Amounts
    tolls: Amounts


class Closed(Exception):
    """No stable outcome in the node beats the best that is known."""


class Visit:
    """Drops options until no more groups become decided. Raises Closed if a group has none left.

    A group is `decided` once it has one option, and `settled` once the limits and the supply reflect that.
    """

    excess: Amounts

    def __init__(self, options: Options, node: Node, to_beat: Fraction | int) -> None:
        if node.bound <= to_beat:
            raise Closed
        self.options, self.differences, self.to_beat = options, options.differences, to_beat
        self.limits, self.tolls, self.bound = node.limits, node.tolls.copy(), node.bound
        self.live = node.live
        self._keep(np.ones(len(self.live), dtype=bool))
        while True:
            decided = self.decided.sum()
            self._limit_prices()
            self._weigh_options()
            self._weigh_pairs()
            if self.decided.sum() == decided:
                return

    def _keep(self, kept: Mask) -> None:
        options = self.options
        self.live = self.live[kept]
        self.group, self.bundle = options.group[self.live], options.bundle[self.live]
        counts = np.bincount(self.group, minlength=len(options.members))
        if not counts.all():
            raise Closed
        self.starts = counts.cumsum() - counts
        # By group.
        self.decided = counts == 1

    def _limit_prices(self) -> None:
        """Each decided group must prefer its bundle to every rival that is certain."""
        options, differences = self.options, self.differences
        self.settled = self.decided
        taken = self.live[self.starts[self.decided]]
        self.sold = sold = options.bundle[taken]
        self.left = options.copies - differences.holds[sold].sum(axis=0)
        if (self.left < 0).any():
            raise Closed
        self._keep(self.decided[self.group] | (self.bundle & _as_bundle(self.left == 0) == 0))
        values = options.table[options.judge[taken]]
        self.margins = values[np.arange(len(taken)), sold][:, None] - values
        if options.step > 1:
            self.margins -= self.margins % options.step
        self.rivals = (
            np.unique(np.append(sold, 0)) if options.only_sold_are_rivals else np.arange(len(options.bundles))
        )
        limits = self.limits.copy()
        np.minimum.at(limits, differences.between[sold][:, self.rivals], self.margins[:, self.rivals])
        if options.must_clear:
            takers = np.maximum.reduceat(differences.holds[self.bundle], self.starts).sum(axis=0)
            free = differences.between[_as_bundle(takers < options.copies), 0]
            limits[free] = min(0, limits[free])
        if (limits != self.limits).any():
            if (chained := differences.chained(limits)) is None:
                raise Closed
            self.limits = chained
        counts = options.weights[self.settled] @ differences.holds[sold]
        paid = differences.most_paid(self.limits, counts.tolist())
        if paid is None:
            raise Closed
        self.paid = paid
        if options.must_clear and options.counts_payments:
            # Whatever has a price is sold out.
            takings = differences.most_paid(self.limits, options.copies.tolist())
            if takings is None or takings <= self.to_beat:
                raise Closed
            self.bound = min(self.bound, takings)

    def _excess(self) -> Amounts:
        """For each option and bundle: if both are sold, the most by which the option can cost more."""
        options = self.options
        table = self.limits[self.differences.between]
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

    def _tolls_due(self) -> Amounts:
        """For each option. The settled groups' copies are out of the supply already, so they owe none."""
        return np.asarray((self.differences.holds @ self.tolls)[self.bundle] * ~self.settled[self.group])

    def _weigh_options(self) -> None:
        """Bounds the objective as if each open group could have its best option, and drops hopeless ones."""
        self.excess = self._excess()
        self._keep_with_excess(self.excess[np.arange(len(self.live)), self.bundle] >= 0)
        gains = self._most_gained() * self.options.weights[self.group]
        self._set_tolls(gains)
        gains = gains - self._tolls_due()
        best = np.maximum.reduceat(gains, self.starts)
        self.of_settled = self.paid if self.options.counts_payments else int(best[self.settled].sum())
        bound = self.of_settled + int(self.tolls @ self.left) + int(best[~self.settled].sum())
        if bound <= self.to_beat:
            raise Closed
        self.bound = min(self.bound, bound)
        self._keep_with_excess(best[self.group] - gains < math.ceil(bound - self.to_beat))

    def _weigh_pairs(self) -> None:
        """The same, supposing that each option in turn is taken. A column is for the option supposed."""
        options, most, over = self.options, self._most_gained(), self.excess[:, self.bundle]
        last_copies = (self.bundle & _as_bundle(self.left == 1)) * ~self.settled[self.group]
        clash = last_copies[:, None] & last_copies[None, :] != 0
        np.fill_diagonal(clash, False)
        clash |= options.clashes[self.live][:, self.live] | (over + over.T < 0)
        fits = ~np.logical_and.reduceat(clash, self.starts).any(axis=0)

        given = np.minimum(most[:, None], over + most[None, :]) if options.counts_payments else most[:, None]
        gains = given * options.weights[self.group][:, None] - self._tolls_due()[:, None]
        best = np.maximum.reduceat(np.where(clash, gains.min(), gains), self.starts)
        of_open = best[~self.settled].sum(axis=0) + int(self.tolls @ self.left)
        bounds = of_open + np.minimum(best[self.settled].sum(axis=0), math.ceil(self.of_settled))
        useful = fits & (bounds > math.floor(self.to_beat))
        useful &= of_open > math.floor(self.to_beat - self.of_settled)
        self._keep(useful)
        self.bounds = bounds[useful]
        self.bound = min(self.bound, int(np.maximum.reduceat(self.bounds, self.starts).min()))

    def _set_tolls(self, gains: Amounts) -> None:
        """Any tolls give a valid bound. Each is set so that about as many want the item as can have it."""
        holds, open_groups = self.differences.holds[self.bundle], ~self.settled
        scarce = (self.left > 0) & (self.left < open_groups.sum())
        self.tolls[~scarce] = 0
        net = gains - holds @ self.tolls
        for item in np.flatnonzero(scarce).tolist():
            has = holds[:, item]
            net = net + has * self.tolls[item : item + 1]
            low = net.min() - self.options.caps[item]
            with_item = np.maximum.reduceat(np.where(has, net, low), self.starts)
            without = np.maximum.reduceat(np.where(has, low, net), self.starts)
            margins = sorted((with_item - without)[open_groups].tolist(), reverse=True)
            last_in, first_out = margins[self.left[item] - 1 : self.left[item] + 1]
            self.tolls[item] = min(self.options.caps[item], (max(0, last_in) + max(0, first_out)) // 2)
            net = net - has * self.tolls[item : item + 1]

    def children(self) -> list[Node]:
        """One for each option of the group whose subtrees look the smallest, the most promising last."""
        room = (self.bounds.astype(object) - math.floor(self.to_beat)) ** _GROWTH_OF_SUBTREES
        group = np.where(self.decided, np.inf, np.add.reduceat(room, self.starts)).argmin()
        others, nodes = self.group != group, []
        for at in sorted(np.flatnonzero(~others)[::-1].tolist(), key=self.bounds.__getitem__):
            kept = others.copy()
            kept[at] = True
            nodes.append(
                Node(min(self.bound, int(self.bounds[at])), self.live[kept], self.limits, self.tolls)
            )
        return nodes


def _as_bundle(holds: Mask) -> int:
    return sum(1 << item for item, held in enumerate(holds.tolist()) if held)
