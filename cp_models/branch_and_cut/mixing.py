"""Mixing cuts: lower bounds on a unit-demand buyer's utility from what the others pay.

If sale e gives item j to buyer i with utility u[e], then buyer k could have had j with utility
h[e] + u[e], where h[e] = v[k][j] − v[i][j]. So her utility U is at least that much. Write

    U  =  ∫₀ᴴ [U ≥ t] dt  +  max(0, U − H).

Take a clique: sales of which at most one happens, being to one buyer or of one item in single
supply. At each level t, [U ≥ t] is at least the sum of the clique's sales with h ≥ t, and each
level may use its own clique. The last term is at least Σ (u[e] + (h[e] − H) · x[e]) over any part
of one clique. Separation picks H and the cliques that make the right side largest.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from cp_models.branch_and_cut.model import TOLERANCE


@dataclass(frozen=True)
class Sale:
    """The sale of an item to a buyer who has this value for it, and the cliques that it belongs to."""

    buyer: int
    item: int
    value: int
    cliques: tuple[int, ...]


@dataclass(frozen=True)
class Mixing:
    """U[buyer] ≥ Σ weights[e] · x[e] + Σ u[e] over `with_utility`.

    `steps` are the levels up to H, each with its clique, and `with_utility` is part of the clique `top`.
    """

    buyer: int
    steps: Sequence[tuple[int, int]]
    top: int
    with_utility: Sequence[int]
    weights: Mapping[int, int]


class Separator:
    """Finds violated mixing cuts. `values` has each buyer's value for each item that she wants."""

    def __init__(self, sales: Sequence[Sale], values: Sequence[Mapping[int, int]]) -> None:
        self.sales, self.values = sales, values
        self.members: dict[int, list[int]] = defaultdict(list)
        for index, sale in enumerate(sales):
            for clique in sale.cliques:
                self.members[clique].append(index)
        self._heights: dict[tuple[int, int], list[tuple[int, int]]] = {}

    def violated(
        self, x: Sequence[float], u: Sequence[float], utilities: Sequence[float]
    ) -> Iterator[Mixing]:
        """Yield at most one cut for each buyer, given the sales' shares x and utilities u, and the
        buyers'.
        """
        active: dict[int, list[tuple[float, int, Sale]]] = defaultdict(list)
        for index, share in enumerate(x):
            if share > TOLERANCE:
                sale = self.sales[index]
                active[sale.item].append((sale.value - u[index] / share, index, sale))
        for buyer, values in enumerate(self.values):
            tempting = [
                (value - sale.value, index, sale.cliques, value - price)
                for item, value in values.items()
                for price, index, sale in active.get(item, ())
                if value > price
            ]
            needed = utilities[buyer] + TOLERANCE * max(values.values(), default=0)
            # The right side never exceeds the best single temptation.
            if any(gain > needed for *_, gain in tempting) and (found := _best_levels(tempting, x, needed)):
                yield self._cut(buyer, *found, x, u)

    def _heights_in(self, clique: int, buyer: int) -> list[tuple[int, int]]:
        if (clique, buyer) not in self._heights:
            values, sales = self.values[buyer], self.sales
            self._heights[clique, buyer] = [
                (values[sales[index].item] - sales[index].value, index)
                for index in self.members[clique]
                if sales[index].item in values
            ]
        return self._heights[clique, buyer]

    def _cut(
        self, buyer: int, steps: list[tuple[int, int]], top: int, x: Sequence[float], u: Sequence[float]
    ) -> Mixing:
        """Build the cut for these levels, lifting in the unused sales wherever they add to its right side."""
        weights: dict[int, int] = defaultdict(int)
        level = 0
        for next_level, clique in steps:
            for height, index in self._heights_in(clique, buyer):
                if height > level:
                    weights[index] += min(height, next_level) - level
            level = next_level
        with_utility = []
        for height, index in self._heights_in(top, buyer):
            if height >= level or u[index] + (height - level) * x[index] > TOLERANCE:
                weights[index] += height - level
                with_utility.append(index)
        return Mixing(buyer, steps, top, with_utility, weights)


def _best_levels(
    tempting: list[tuple[int, int, tuple[int, ...], float]], x: Sequence[float], needed: float
) -> tuple[list[tuple[int, int]], int] | None:
    """The steps (level, clique) up to H and the top clique, if they make the right side exceed `needed`."""
    tempting.sort(reverse=True)
    mass: dict[int, float] = defaultdict(float)
    heaviest, heaviest_mass = 0, 0.0
    levels: list[tuple[int, int, float]] = []
    for height, index, cliques, _ in tempting:
        if height <= 0:
            break
        for clique in cliques:
            mass[clique] += x[index]
            if mass[clique] > heaviest_mass:
                heaviest, heaviest_mass = clique, mass[clique]
        if levels and levels[-1][0] == height:
            levels.pop()
        levels.append((height, heaviest, heaviest_mass))
    levels.reverse()
    best, integral, level = None, 0.0, 0
    for count, (next_level, _, step_mass) in enumerate([(0, 0, 0.0), *levels]):
        integral, level = integral + step_mass * (next_level - level), next_level
        tempting = [entry for entry in tempting if entry[3] > level]
        excess: dict[int, float] = defaultdict(float)
        for _, index, cliques, gain in tempting:
            for clique in cliques:
                excess[clique] += (gain - level) * x[index]
        top = max(excess, key=excess.__getitem__, default=heaviest)
        if integral + excess[top] > needed:
            best, needed = (count, top), (integral + excess[top]) * (1 + 1e-9)
    return best and ([(height, clique) for height, clique, _ in levels[: best[0]]], best[1])
