"""The source problems as sorts and symbols, and the parameters. The proofs for every size trust this file.

Each class says how an instance is read as a finite structure, what is true of every instance (the axioms),
and when a subset of one sort is a solution. That is the whole of what a proof knows about the problem.
"""

from collections.abc import Callable, Collection, Sequence
from fractions import Fraction
from typing import Any, ClassVar

from markets.money import Number, money, whole
from reductions.logic.domains import All, Count, Some, Sum, Symbol
from reductions.logic.terms import (
    NUMBER,
    TRUE,
    And,
    If,
    Implies,
    Sealed,
    Sort,
    Term,
    TermLike,
    as_term,
    is_whole,
)
from reductions.sources import SOURCES, SourceProblem
from reductions.sources.vertex_cover import cover_within
from runtime.errors import InputError

# A solution: the condition that an element is chosen, or that a variable is true.
Chosen = Callable[[Term], Term]


class Ordered(Sort):
    """A sort whose elements are numbered in order: `sort.rank(x)` is 1 for the first, and so on."""

    def __init__(self, name: str, elements: Callable[[Any], Sequence[Any]]) -> None:
        super().__init__(name, elements)
        self.rank = rank = Symbol("rank", [self], NUMBER, self._ranks, whole=True)
        rank.axiom = And(
            All(self, lambda x: (rank(x) >= 1) & (rank(x) <= Count(self))),
            All(self, self, lambda x, y: Implies(rank(x) == rank(y), x == y)),
        )

    def _ranks(self, instance: Any) -> Callable[[Any], int]:
        return {element: rank for rank, element in enumerate(self.elements(instance), 1)}.__getitem__


class Indices(Ordered):
    """The sort of the numbers 1 to `count`, such as the k buyers of a construction.

    The reduction runs with this count. Its proof knows nothing of it, and so holds for every count that meets
    the premise.
    """

    def __init__(self, name: str, count: int) -> None:
        self.count = whole(count)
        super().__init__(name, lambda _: range(1, self.count + 1))


class ParameterSymbol(Symbol):
    """A number that the author of a construction chooses, and which is `value` when it runs."""

    def __init__(self, name: str, value: Fraction, is_integer: bool) -> None:
        super().__init__(name, [], NUMBER, lambda _: lambda: value, is_integer)
        self.value = value


def Parameter(name: str, value: Number, *, integer: bool = False) -> Term:
    """A number such as ε. The reduction runs with `value`, and is proved for all that meet the premise.

    Args:
        name: What the verdict calls it.
        value: An exact amount, at least 0.
        integer: Whether it takes whole values only, as a quantity must.
    """
    return ParameterSymbol(name, Fraction(whole(value)) if integer else money(value), integer)()


def Named(name: str, amount: TermLike) -> Term:
    """A name for a number that depends on the input alone, such as L = n² + 1.

    A product with the name is not multiplied out, which keeps proofs small.
    """
    definition = as_term(amount, NUMBER)
    if definition.free:
        raise InputError(f"the named amount {name} may not depend on an element")
    symbol = Symbol(name, [], NUMBER, whole=is_whole(definition))
    symbol.definition = definition
    symbol.axiom = symbol() == definition
    return symbol()


class Source(Sealed):
    """A source problem. A solution is a subset of the sort `chooses`.

    Attributes:
        name: The problem's name in `preselect.Reduction`.
        direction: 1 if a greatest solution is sought, -1 if a least one, and 0 for a yes-or-no problem.
        axioms: What is true of every instance.
    """

    name: ClassVar[str]
    direction = 0
    chooses: Sort
    axioms: Term = TRUE

    @property
    def problem(self) -> SourceProblem:
        """The same problem in plain Python, with its solver."""
        return SOURCES[self.name]

    def is_solution(self, chosen: Chosen) -> Term:
        """That the chosen elements are a solution, of whatever size."""
        raise NotImplementedError

    def size(self, chosen: Chosen) -> Term:
        """The number of chosen elements."""
        return Count(self.chooses, chosen)

    def read_solution(self, solution: Any) -> Callable[[Any], bool]:
        """Whether an element is chosen, for a solution in the form that Python code uses."""
        return frozenset(solution).__contains__

    def write_solution(self, instance: Any, chosen: Collection[Any]) -> Any:
        """The solution with these elements, in the form that Python code uses."""
        return set(chosen)


class Sat(Source):
    """Satisfiability of a formula in conjunctive normal form. A solution says which variables are true.

    Attributes:
        Variable: The sort of the variables. In names they are 1, 2 and so on.
        Clause: The sort of the clauses. In names they are 0, 1 and so on.
        Sign: The constants True, for a variable, and False, for its negation.
        occurs: `occurs(clause, variable, sign)` says that the clause has that literal.
        place: `place(clause, variable, sign)` is where the clause first has it, from 1, or else 0.
    """

    name = "sat"
    Sign = (True, False)

    def __init__(self) -> None:
        self.Variable = Ordered("Variable", lambda formula: range(1, formula.variables + 1))
        self.Clause = Ordered("Clause", lambda formula: range(len(formula.clauses)))
        self.chooses = self.Variable
        literal_in_clause = (self.Clause, self.Variable, self.Sign)
        self.occurs = Symbol("occurs", literal_in_clause, meaning=self._occurs)
        self.place = Symbol("place", literal_in_clause, NUMBER, self._place, whole=True)

    @staticmethod
    def _occurs(formula: Any) -> Callable[[int, int, bool], bool]:
        return lambda clause, variable, sign: (variable if sign else -variable) in formula.clauses[clause]

    @staticmethod
    def _place(formula: Any) -> Callable[[int, int, bool], int]:
        def place(clause: int, variable: int, sign: bool) -> int:
            literal, literals = variable if sign else -variable, formula.clauses[clause]
            return literals.index(literal) + 1 if literal in literals else 0

        return place

    def is_solution(self, chosen: Chosen) -> Term:
        """That every clause has a true literal."""

        def is_satisfied(clause: Term) -> Term:
            return Some(self.Variable, self.Sign, lambda v, s: self.occurs(clause, v, s) & (chosen(v) == s))

        return All(self.Clause, is_satisfied)

    def read_solution(self, solution: Any) -> Callable[[Any], bool]:
        """Whether a variable is true under an assignment."""
        return lambda variable: bool(solution[variable])

    def write_solution(self, instance: Any, chosen: Collection[Any]) -> Any:
        """The assignment that makes just these variables true."""
        true = set(chosen)
        return {variable: variable in true for variable in self.Variable.elements(instance)}


class GraphSource(Source):
    """A problem on a graph without loops or directions. A solution is a set of vertices.

    Attributes:
        Vertex: The sort of the vertices. In names they are 1, 2 and so on, which are also their ranks.
        Edge: The sort of the edges. In names each is a pair (u, v) with u < v.
        tail: `tail(edge)` is the end of lower rank.
        head: `head(edge)` is the other end.
    """

    def __init__(self) -> None:
        self.Vertex = Ordered("Vertex", lambda graph: graph.vertices)
        self.Edge = Ordered("Edge", lambda graph: graph.edges)
        self.chooses = self.Vertex
        self.tail = tail = Symbol("tail", [self.Edge], self.Vertex, lambda _: lambda edge: edge[0])
        self.head = head = Symbol("head", [self.Edge], self.Vertex, lambda _: lambda edge: edge[1])

        def joins_two_vertices(edge: Term) -> Term:
            return Some(self.Vertex, self.Vertex, lambda u, v: And(u == tail(edge), v == head(edge), u != v))

        self.axioms = All(self.Edge, joins_two_vertices)
        rank = self.Vertex.rank
        rank.axiom &= All(self.Edge, lambda edge: rank(tail(edge)) < rank(head(edge)))

    def touches(self, vertex: Term, edge: Term) -> Term:
        """That the vertex is an end of the edge."""
        return (self.tail(edge) == vertex) | (self.head(edge) == vertex)


class IndependentSet(GraphSource):
    """Greatest independent set, with `Vertex`, `Edge`, `tail`, `head` and `touches`."""

    name = "independent-set"
    direction = 1

    def is_solution(self, chosen: Chosen) -> Term:
        """That no edge has both ends chosen."""
        return All(self.Edge, lambda edge: ~(chosen(self.tail(edge)) & chosen(self.head(edge))))


class VertexCover(GraphSource):
    """Least vertex cover, with `Vertex`, `Edge`, `tail`, `head` and `touches`.

    With `at_most`, a whole `Parameter`, it is the yes-or-no question whether so many vertices are enough.
    """

    name = "vertex-cover"

    def __init__(self, at_most: Term | None = None) -> None:
        super().__init__()
        parameter = getattr(at_most, "symbol", None)
        if at_most is not None and not (isinstance(parameter, ParameterSymbol) and parameter.whole):
            raise InputError('at_most is a whole parameter, such as Parameter("k", 3, integer=True)')
        self.at_most = at_most
        self.direction = -1 if at_most is None else 0
        self._problem = super().problem if parameter is None else cover_within(int(parameter.value))

    @property
    def problem(self) -> SourceProblem:
        """The same problem in plain Python, with its solver."""
        return self._problem

    def is_solution(self, chosen: Chosen) -> Term:
        """That every edge has a chosen end, and that not too many vertices are chosen."""
        covers = All(self.Edge, lambda edge: chosen(self.tail(edge)) | chosen(self.head(edge)))
        return covers if self.at_most is None else covers & (self.size(chosen) <= self.at_most)


class NumberSource(Source):
    """A problem on a list of positive integers. A solution is a set of positions.

    Attributes:
        Position: The sort of the positions. In names they are 0, 1 and so on.
        number: `number(position)` is the integer there.
    """

    def __init__(self) -> None:
        self.Position = Ordered("Position", lambda given: range(len(given.numbers)))
        self.chooses = self.Position
        self.number = Symbol(
            "number", [self.Position], NUMBER, lambda given: given.numbers.__getitem__, whole=True
        )
        self.axioms = All(self.Position, lambda position: self.number(position) >= 1)

    def total(self, chosen: Callable[[Term], TermLike] = lambda _: True) -> Term:
        """The sum of the chosen numbers, or of all."""
        return Sum(self.Position, lambda position: If(chosen(position), self.number(position)))


class SubsetSum(NumberSource):
    """Subset sum, with `Position`, `number`, `total`, and the positive integer `target`."""

    name = "subset-sum"

    def __init__(self) -> None:
        super().__init__()
        self.target = Symbol("target", [], NUMBER, lambda given: lambda: given.target, whole=True)()
        self.axioms &= self.target >= 1

    def is_solution(self, chosen: Chosen) -> Term:
        """That the chosen numbers add up to the target."""
        return self.total(chosen) == self.target


class Partition(NumberSource):
    """Partition, with `Position`, `number` and `total`. A solution is either of the two parts."""

    name = "partition"

    def is_solution(self, chosen: Chosen) -> Term:
        """That the chosen numbers add up to half of the total."""
        return 2 * self.total(chosen) == self.total()


class ExactCover(Source):
    """Exact cover. A solution says which sets are chosen.

    Attributes:
        Element: The sort of the elements. In names they are as the instance calls them.
        Set: The sort of the sets. In names they are 0, 1 and so on.
        contains: `contains(set, element)` says that the set has the element.
    """

    name = "exact-cover"

    def __init__(self) -> None:
        self.Element = Ordered("Element", lambda given: given.elements)
        self.Set = Ordered("Set", lambda given: range(len(given.sets)))
        self.chooses = self.Set
        self.contains = Symbol(
            "contains", [self.Set, self.Element], meaning=lambda given: lambda s, x: x in given.sets[s]
        )

    def is_solution(self, chosen: Chosen) -> Term:
        """That every element is in a chosen set, and none is in two."""

        def covers(one: Term, element: Term) -> Term:
            return chosen(one) & self.contains(one, element)

        return And(
            All(self.Element, lambda x: Some(self.Set, lambda s: covers(s, x))),
            All(
                self.Set, self.Set, self.Element, lambda s, t, x: Implies(covers(s, x) & covers(t, x), s == t)
            ),
        )
