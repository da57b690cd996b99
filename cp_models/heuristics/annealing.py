"""Simulated annealing on who buys what, for unit-demand buyers in unlimited supply.

An allocation's highest prices are shortest paths: each sold item's price is held down by one of its
buyers, who has utility 0 or is indifferent to another item. A step takes one buyer out, lets the
prices that leaned on her rise, and puts her back where revenue plus some noise is highest. Envious
losers are ignored, since letting them buy only adds revenue.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from random import Random

from markets.assignment import NOTHING

# An item's price, the buyer who holds it down, and the item that she is indifferent to.
_Support = tuple[int, int, int]
# The most that a choice can add, its noise, the item, and the price that the buyer would allow.
_Option = tuple[int, float, int, _Support]
# Noise is above this many times the temperature in under 1% of draws.
_HOPELESS = 5


class Annealer:
    def __init__(self, values: Sequence[Mapping[int, int]], items: int, item_of: Sequence[int]) -> None:
        """`item_of` must have envy-free prices."""
        self.values, self.item_of = values, list(item_of)
        self.offers = [list(own.items()) for own in values]
        self.fans: list[list[tuple[int, int]]] = [[] for _ in range(items)]
        self.takers: list[set[int]] = [set() for _ in range(items)]
        for buyer, own in enumerate(values):
            for item, value in own.items():
                self.fans[item].append((buyer, value))
            if item_of[buyer] != NOTHING:
                self.takers[item_of[buyer]].add(buyer)
        self.worth = [own.get(item, 0) for own, item in zip(values, item_of, strict=True)]
        self.unsold = 1 + max(value for own in values for value in own.values())
        self.price, self.holder, self.parent = [self.unsold] * items, [NOTHING] * items, [NOTHING] * items
        self._reprice(list(range(items)))
        self.revenue = sum(price * len(own) for price, own in zip(self.price, self.takers, strict=True))
        self.best_revenue, self.best_prices = self.revenue, list(self.price)

    def sweep(self, buyers: Sequence[int], temperature: float, random: Random) -> None:
        def noise() -> float:
            return -temperature * math.log(random.expovariate(1) or 1)

        for buyer in buyers:
            left, revenue = self.item_of[buyer], self.revenue
            item, changes = left, self._take_out(buyer)
            to_beat = revenue - self.revenue + noise()
            options = self._options(buyer, left, to_beat - _HOPELESS * temperature, noise)
            for ceiling, bonus, rival, support in options:
                if ceiling + bonus <= to_beat:
                    break
                if tried := self._joining(buyer, rival, support, ceiling + bonus - to_beat):
                    to_beat, item, changes = ceiling + bonus - tried[0], rival, tried[1]
            self._put_in(buyer, item, changes)
            if self.revenue > self.best_revenue:
                self.best_revenue, self.best_prices = self.revenue, list(self.price)

    def _take_out(self, buyer: int) -> dict[int, _Support]:
        """Returns what changed, as it was."""
        item, item_of = self.item_of[buyer], self.item_of
        if item == NOTHING:
            return {}
        price, holder, parent = self.price, self.holder, self.parent
        self.takers[item].remove(buyer)
        item_of[buyer] = NOTHING
        self.revenue -= price[item]
        if holder[item] != buyer:
            return {}
        leaning = [item]
        for member in leaning:
            for fan, _ in self.fans[member]:
                if (own := item_of[fan]) != NOTHING and holder[own] == fan and parent[own] == member:
                    leaning.append(own)
        before = {member: (price[member], holder[member], parent[member]) for member in leaning}
        self._reprice(leaning)
        self.revenue += sum((price[j] - was[0]) * len(self.takers[j]) for j, was in before.items())
        return before

    def _reprice(self, items: list[int]) -> None:
        """The highest prices of these items, given the others."""
        price, holder, parent, item_of, worth = self.price, self.holder, self.parent, self.item_of, self.worth
        for item in items:
            price[item] = self.unsold
        for item in items:
            lowest, held_by, leans_on = self.unsold, NOTHING, NOTHING
            for buyer in self.takers[item]:
                utility, fallback = 0, NOTHING
                for rival, value in self.offers[buyer]:
                    if value - price[rival] > utility:
                        utility, fallback = value - price[rival], rival
                if worth[buyer] - utility < lowest:
                    lowest, held_by, leans_on = worth[buyer] - utility, buyer, fallback
            price[item], holder[item], parent[item] = lowest, held_by, leans_on
        pending = items[1:]
        for item in pending:
            cost = price[item]
            for fan, value in self.fans[item]:
                if (
                    value > cost
                    and (own := item_of[fan]) != NOTHING
                    and worth[fan] - value + cost < price[own]
                ):
                    price[own], holder[own], parent[own] = worth[fan] - value + cost, fan, item
                    pending.append(own)

    def _options(self, buyer: int, left: int, hopeless: float, noise: Callable[[], float]) -> list[_Option]:
        """Her choices other than the item that she left, the most promising first."""
        price = self.price
        first = second = 0
        best = next_best = NOTHING
        for item, value in self.offers[buyer]:
            if (utility := value - price[item]) > first:
                first, second, best, next_best = utility, first, item, best
            elif utility > second:
                second, next_best = utility, item
        options = [(0, noise(), NOTHING, (0, buyer, NOTHING))] if left != NOTHING and hopeless < 0 else []
        for item, value in self.offers[buyer]:
            limit, fallback = (value - second, next_best) if item == best else (value - first, best)
            ceiling = min(price[item], limit - len(self.takers[item]) * (price[item] - limit))
            if ceiling > hopeless and limit > 0 and item != left:
                options.append((ceiling, noise(), item, (limit, buyer, fallback)))
        if len(options) > 1:
            options.sort(key=lambda option: -option[0] - option[1])
        return options

    def _joining(
        self, buyer: int, item: int, support: _Support, allowed: float
    ) -> tuple[int, dict[int, _Support]] | None:
        """What the other items lose if she buys this one, and the prices that fall. None past `allowed`."""
        if item == NOTHING or support[0] >= self.price[item]:
            return 0, {}
        price, item_of, worth, values = self.price, self.item_of, self.worth, self.values[buyer]
        lowered, loss, utility = {item: support}, 0, values[item] - support[0]
        pending = [item]
        for cheaper in pending:
            cost = lowered[cheaper][0]
            for fan, value in self.fans[cheaper]:
                if value > cost and (own := item_of[fan]) != NOTHING:
                    limit = worth[fan] - value + cost
                    if limit < price[own] and limit < (
                        was := lowered[own][0] if own in lowered else price[own]
                    ):
                        loss += (was - limit) * len(self.takers[own])
                        if (
                            loss >= allowed
                            or own == item
                            or limit < 0
                            or values.get(own, 0) - limit > utility
                        ):
                            return None
                        lowered[own] = (limit, fan, cheaper)
                        pending.append(own)
        return loss, lowered

    def _put_in(self, buyer: int, item: int, changed: Mapping[int, _Support]) -> None:
        for other, support in changed.items():
            self.revenue += (support[0] - self.price[other]) * len(self.takers[other])
            self.price[other], self.holder[other], self.parent[other] = support
        self.item_of[buyer] = item
        if item != NOTHING:
            self.takers[item].add(buyer)
            self.worth[buyer] = self.values[buyer][item]
            self.revenue += self.price[item]
