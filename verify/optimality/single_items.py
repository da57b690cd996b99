"""What the general search can use when every option is one item: price floors, and mixing cuts."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from cp_models.branch_and_cut.mixing import Mixing, Sale, Separator
from cp_models.lp.highs import Floats
from markets.assignment import NOTHING, Integers, best_assignment, integer_type, walrasian_prices
from markets.money import written
from verify.optimality.steps import Rule, rule
from verify.standalone import Case, Model

_MAX_MATRIX = 4_000_000


def _sales(model: Model) -> dict[int, Sale]:
    """By choice. Their cliques are numbered as the checker has them."""
    sales = {}
    for c, (part, bundle, value) in enumerate(model.choices):
        for j in bundle.items:
            single = model.market.copies[j] == 1
            sales[c] = Sale(part, j, value, (part, len(model.groups) + j) if single else (part,))
    return sales


def equilibrium_lines(model: Model) -> list[str]:
    """The highest Walrasian prices, from a matching in which each copy is a good of its own."""
    copies = (
        min(supply, len(takers) + 1) for supply, takers in zip(model.market.copies, model.takes, strict=True)
    )
    item_of = np.repeat(np.arange(len(model.cap)), list(copies)) if model.cap else np.zeros(0, dtype=int)
    if (
        not model.is_unit_demand_revenue
        or not 0 < (len(model.parts) + len(item_of)) * len(item_of) <= _MAX_MATRIX
    ):
        return []
    values: Integers = np.zeros(
        (len(model.parts), len(model.cap)), integer_type(max(model.cap) * (len(item_of) + 2))
    )
    for sale in _sales(model).values():
        values[sale.buyer, sale.item] = sale.value
    good_of = best_assignment(values[:, item_of])
    prices = dict(zip(item_of.tolist(), walrasian_prices(values[:, item_of], good_of).tolist(), strict=True))
    bundles: dict[int, list[str]] = defaultdict(list)
    for part in np.flatnonzero(good_of != NOTHING).tolist():
        bundles[model.owner[part]].append(str(item_of[good_of[part]]))
    words = [written(Fraction(price, model.scale)) for price in prices.values()]
    words += (f"{buyer}:{','.join(items)}" for buyer, items in bundles.items())
    return [" ".join(["equilibrium", *words])] if any(prices.values()) else []


class MixingCuts:
    """Separates the branch and cut's mixing cuts, as the checker's `envy` rules.

    Values count from the lower bounds on the prices, which changes no cut.
    """

    def __init__(self, root: Case) -> None:
        still_open = ((c, sale) for c, sale in _sales(root.model).items() if not root.closed[c])
        sales = {c: replace(sale, value=int(root.utilities[c].high)) for c, sale in still_open}
        self.choices = list(sales)
        values: list[dict[int, int]] = [{} for _ in root.model.parts]
        for sale in sales.values():
            values[sale.buyer][sale.item] = sale.value
        self.separator = Separator(list(sales.values()), values)

    def broken(self, shares: Floats, utilities: Floats, of_parts: Floats) -> Iterator[Rule]:
        """Yield violated cuts, given the choices' shares and utilities, and the parts' utilities."""
        x, u = shares[self.choices].tolist(), utilities[self.choices].tolist()
        return map(self._rule, self.separator.violated(x, u, of_parts.tolist()))

    def _rule(self, cut: Mixing) -> Rule:
        steps = (number for step in cut.steps for number in step)
        chosen = map(self.choices.__getitem__, cut.with_utility)
        return rule("envy", cut.buyer, len(cut.steps), *steps, cut.top, *chosen)
