"""Each buyer's options as arrays of whole numbers. A bundle is the number whose bits are its items."""

from collections.abc import Mapping
from functools import cached_property
from itertools import compress

import numpy as np

from cp_models.enumeration.few_items.differences import Mask, Numbers, differences_of
from cp_models.presolve.weights import whole_weights
from markets.market import Market
from markets.money import ONE, common_denominator, scaled
from markets.problem import Problem
from markets.valuations import Bundle


class Options:
    """All buyers' options. An option gives a `bundle` to a `group` of buyers.

    A group is one buyer or, in unlimited supply, all who have the same values. Some optimum treats those
    alike, since each can take what the most profitable of them takes.

    An option must be envy-free for the values in the row of `table` that its `judge` names. The last row is
    all zeros. It serves a buyer who is left out, and everyone in winner determination.
    """

    def __init__(self, market: Market, problem: Problem) -> None:
        self.differences = differences_of(market.size)
        self.bundles = [frozenset(compress(market.items, holds)) for holds in self.differences.holds]
        self.only_sold_are_rivals = problem.stability.only_sold_are_rivals
        self.must_clear = problem.stability.must_clear
        self.counts_payments = problem.objective.counts_payments
        values = {
            name: tuple(map(valuation.value, self.bundles)) for name, valuation in market.buyers.items()
        }
        tick = problem.tick
        scale = common_denominator([tick or ONE, *(value for row in values.values() for value in row)])
        self.step = scaled(tick, scale) if tick else 1
        self.members = _groups(values, merged=market.supply == "unlimited")
        rows = [[scaled(value, scale) for value in values[names[0]]] for names in self.members]
        weight_of, weight_scale = whole_weights(market)
        weights = [sum(map(weight_of.__getitem__, names)) for names in self.members]
        # So many of our units make one of the objective's.
        self.scale = scale * weight_scale
        top = max(map(max, rows), default=0) + self.step
        # No sum in the search has more terms of this size than a few for each item of each buyer.
        kind = np.int64 if 4 * top * (sum(weights) + 1) * (market.size + 2) < 2**63 else object
        self.table = np.array([*rows, [0] * len(self.bundles)], dtype=kind)
        self.weights = np.array(weights, dtype=kind)
        # Nobody gains from an item at this price, which thus stands for infinity.
        self.caps = np.full(market.size, top // self.step * self.step, dtype=kind)
        # More copies than groups can never run out.
        self.copies = np.array(
            [min(market.copies(item) or len(rows) + 1, len(rows) + 1) for item in market.items], dtype=np.intp
        )
        listed = [(group, bundle) for group, row in enumerate(rows) for bundle in self._worth_giving(row)]
        self.group, self.bundle = np.array(listed, dtype=np.intp).reshape(-1, 2).T
        self.value = self.table[self.group, self.bundle]
        unbound = problem.ignores_stability | ((self.bundle == 0) & problem.preselection)
        self.judge = np.where(unbound, len(rows), self.group)

    def _worth_giving(self, row: list[int]) -> list[int]:
        """List the bundles that a buyer with these values may get, by falling value, and the empty one last.

        A bundle worth 0 is free and can stay unsold. If every bundle is a rival, the same holds for the items
        that a bundle has beyond a part which is worth as much.
        """
        useful = [
            bundle
            for bundle, value in enumerate(row)
            if value
            and (
                self.only_sold_are_rivals
                or all(row[part] < value for part in range(bundle) if not part & ~bundle)
            )
        ]
        return [*sorted(useful, key=lambda bundle: -row[bundle]), 0]

    @cached_property
    def clashes(self) -> Mask:
        """Pairs that are never taken together: those of one group, and those out of order among alike buyers.

        Alike buyers can swap their bundles, so the earlier buyer may be given the earlier option.
        """
        rows = self.table.tolist()
        kinds = np.array([rows.index(row) for row in rows])
        place = np.arange(len(self.group)) - np.searchsorted(self.group, self.group)
        group, kind = self.group[:, None], kinds[self.group][:, None]
        clashes = (kind == kind.T) & (group <= group.T) & (place[:, None] > place[None, :])
        return np.asarray(clashes | clashes.T)

    def allocation(self, taken: Numbers) -> dict[str, Bundle]:
        """The winners' bundles, given an option for each group."""
        return {
            name: self.bundles[bundle]
            for group, bundle in zip(self.group[taken], self.bundle[taken], strict=True)
            for name in self.members[group]
            if bundle
        }


def _groups(values: Mapping[str, object], merged: bool) -> list[list[str]]:
    groups: dict[object, list[str]] = {}
    for name, row in values.items():
        groups.setdefault(row if merged else name, []).append(name)
    return list(groups.values())
