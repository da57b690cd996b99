"""Theorem 6 for every graph on n vertices: one Boolean for each possible edge."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import combinations
from random import Random

from markets.problem import Problem
from reductions.constructions.independent_set import edge_item, private_item
from reductions.sources.graph import Graph
from verify.certify.all_inputs.family import Input, Scope, Solution
from verify.certify.all_inputs.item_family import Has, ItemFamily, OutcomeTerms
from verify.smt import terms as smt
from verify.smt.prover import Prover
from verify.smt.terms import Bool, Real, Script


class GraphFamily(ItemFamily):
    """Each vertex is a buyer who wants just the items of her edges, or a private item if she has none."""

    walrasian = any_outcome = True

    def __init__(self, order: int) -> None:
        self.order = order
        self.description = f"{order} vertices"
        self.solution_keys = range(1, order + 1)
        self.pairs = list(combinations(self.solution_keys, 2))
        # The vertices that want each item, if it exists.
        self.ends: dict[str, tuple[int, ...]] = {edge_item(*pair): pair for pair in self.pairs}
        self.ends.update((private_item(vertex), (vertex,)) for vertex in self.solution_keys)
        self.items = list(self.ends)
        self.buyers = list(map(str, self.solution_keys))

    def target(self, instance: Graph, size: int | None) -> int:
        """The independence number."""
        return size or 0

    def speaks_of(self, problem: Problem) -> bool:
        """Every problem with preselection."""
        return problem.preselection

    def unknown_input(self, script: Script) -> Input:
        """A Boolean for each pair of vertices."""
        return {pair: script.boolean("edge") for pair in self.pairs}

    def known_input(self, instance: Graph) -> Input:
        """Whether each pair of vertices is an edge."""
        return {pair: pair in instance.edges for pair in self.pairs}

    def read_input(self, prover: Prover, given: Input) -> Graph:
        """The graph in Z3's last model."""
        return Graph(self.order, (pair for pair in self.pairs if prover.holds(given[pair])))

    def random_instance(self, random: Random) -> Graph:
        """A graph with a random number of edges."""
        return Graph(self.order, random.sample(self.pairs, random.randint(0, len(self.pairs))))

    def solves(self, given: Input, solution: Solution) -> Bool:
        """No edge has both of its ends chosen."""
        return smt.negation(
            smt.any_of(smt.both(given[u, v], solution[u], solution[v]) for u, v in self.pairs)
        )

    def exists(self, given: Input, item: str) -> Bool:
        """An edge's item exists if the edge does, and a private item if its vertex is isolated."""
        ends = self.ends[item]
        if len(ends) == 2:
            return smt.both(given[ends])
        return smt.negation(smt.any_of(given[pair] for pair in self.pairs if ends[0] in pair))

    def _wanted(self, given: Input, vertex: int) -> Has:
        return {item: vertex in ends and self.exists(given, item) for item, ends in self.ends.items()}

    def _is_wanted(self, given: Input, vertex: int, has: Has) -> Bool:
        wanted = self._wanted(given, vertex)
        return smt.all_of(
            smt.both(smt.implies(has[j], wanted[j]), smt.implies(wanted[j], has[j])) for j in self.items
        )

    def value(self, given: Input, buyer: str, has: Has) -> Real:
        """1 for exactly the bundle that she wants, and otherwise 0."""
        return smt.choose(self._is_wanted(given, int(buyer), has), 1)

    def forward(self, given: Input, solution: Solution) -> OutcomeTerms:
        """Each chosen vertex buys her bundle for 1, spread evenly over its items. Other items are free."""
        wanted = {vertex: self._wanted(given, vertex) for vertex in self.solution_keys}
        prices: dict[str, Real] = dict.fromkeys(self.items, 0)
        for vertex, bundle in wanted.items():
            size = smt.count(bundle.values())
            price: Real = 1
            for degree in range(2, self.order):
                price = smt.choose(smt.equal(size, degree), Fraction(1, degree), price)
            prices.update(
                (j, smt.choose(solution[vertex], price, prices[j])) for j in bundle if vertex in self.ends[j]
            )
        return OutcomeTerms(
            {
                str(v): {j: smt.both(solution[v], wants) for j, wants in bundle.items()}
                for v, bundle in wanted.items()
            },
            prices,
            dict.fromkeys(self.items, True),
            {str(vertex): chosen for vertex, chosen in solution.items()},
            {str(vertex): smt.choose(chosen, 1) for vertex, chosen in solution.items()},
        )

    def backward(self, given: Input, bundles: Mapping[str, Has]) -> Solution:
        """The vertices that get exactly the bundle that they want."""
        return {vertex: self._is_wanted(given, vertex, bundles[str(vertex)]) for vertex in self.solution_keys}

    def wrongly_good(self, solves: Bool, back: Solution, values: list[Real], payments: list[Real]) -> Bool:
        """The set is not independent, or a buyer outside it has some value.

        Comparing buyer by buyer is stronger than comparing the sums. It bounds revenue too, since nobody pays
        above her value.
        """
        excess = (
            smt.above(value, smt.choose(chosen, 1))
            for value, chosen in zip(values, back.values(), strict=True)
        )
        return smt.any_of([smt.negation(solves), *excess])


def scope(size: int, clauses: int, complement: bool) -> Scope:
    """Every graph up to this size.

    `complement` changes nothing, since complements are graphs of that size too.
    """
    return Scope([GraphFamily(order) for order in range(1, size + 1)], f"every graph on 1 to {size} vertices")
