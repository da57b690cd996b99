"""All the inputs of one size, as unknowns for Z3."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from itertools import combinations
from random import Random
from typing import Any

from reductions.graph import Graph
from reductions.logic import sources
from reductions.sources.formula import Formula, possible_clauses
from reductions.sources.numbers import SubsetSum
from verify.certify.all_inputs.grounding import Structure
from verify.smt import terms as smt
from verify.smt.prover import Prover
from verify.smt.terms import Bool, Real, Script

# The input's unknowns, and a solution's, by keys of the space's choosing.
Input = Mapping[Any, Any]
Solution = Mapping[int, Bool]
_TARGET = "target"


def literal_holds(literal: int, solution: Solution) -> Bool:
    """The condition that the literal is true under the assignment."""
    return solution[literal] if literal > 0 else smt.negation(solution[-literal])


class InputSpace(ABC):
    """The inputs of one size. A solution of any of them has a truth value for each of `solution_keys`."""

    description: str
    solution_keys: range

    @abstractmethod
    def unknown_input(self, script: Script) -> Input:
        """Declare an unknown input of this size in the script."""

    @abstractmethod
    def known_input(self, instance: Any) -> Input:
        """A concrete input in the same form, with constants in place of the unknowns."""

    @abstractmethod
    def read_input(self, prover: Prover, given: Input) -> Any:
        """The concrete input in Z3's last model."""

    @abstractmethod
    def random_instance(self, random: Random) -> Any:
        """A random concrete input of this size."""

    @abstractmethod
    def solves(self, given: Input, solution: Solution) -> Bool:
        """The condition that the solution is a solution of the input."""

    @abstractmethod
    def structure(self, source: Any, given: Input) -> Structure:
        """What the sorts and the symbols of the source problem stand for."""

    def input_size(self, given: Input) -> Real:
        """The measure by which a counterexample is made small: by default, how many Booleans are true."""
        return smt.count(given.values())


class Graphs(InputSpace):
    """Every graph on so many vertices, as an input of independent set."""

    def __init__(self, order: int) -> None:
        self.order = order
        self.description = f"{order} vertices"
        self.solution_keys = range(1, order + 1)
        self.pairs = list(combinations(self.solution_keys, 2))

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

    def structure(self, source: sources.GraphSource, given: Input) -> Structure:
        """Each pair of vertices is a possible edge."""
        return Structure(
            {source.Vertex: dict.fromkeys(self.solution_keys, True), source.Edge: given},
            {source.tail: min, source.head: max},
        )


class SubsetSums(InputSpace):
    """Every list of so many positive integers, with every positive target."""

    def __init__(self, count: int) -> None:
        self.description = f"{count} numbers"
        self.solution_keys = range(count)

    def unknown_input(self, script: Script) -> Input:
        """A positive integer for each number, and one for the target."""
        given = {key: script.whole("number") for key in (*self.solution_keys, _TARGET)}
        script.require(smt.all_of(smt.at_least(number, 1) for number in given.values()))
        return given

    def known_input(self, instance: SubsetSum) -> Input:
        """The instance's numbers by position, and its target."""
        return dict(zip((*self.solution_keys, _TARGET), (*instance.numbers, instance.target), strict=True))

    def read_input(self, prover: Prover, given: Input) -> SubsetSum:
        """The instance in Z3's last model."""
        *numbers, target = (int(prover.value(number)) for number in given.values())
        return SubsetSum(numbers, target)

    def random_instance(self, random: Random) -> SubsetSum:
        """An instance with small numbers."""
        numbers = [random.randint(1, 4) for _ in self.solution_keys]
        return SubsetSum(numbers, random.randint(1, 2 * len(numbers)))

    def input_size(self, given: Input) -> Real:
        """The sum of the numbers and the target."""
        return smt.add(given.values())

    def solves(self, given: Input, solution: Solution) -> Bool:
        """The chosen numbers sum to the target."""
        total = smt.add(smt.choose(chosen, given[position]) for position, chosen in solution.items())
        return smt.equal(total, given[_TARGET])

    def structure(self, source: Any, given: Input) -> Structure:
        """The positions are fixed, and the numbers are unknown."""
        return Structure(
            {source.Position: dict.fromkeys(self.solution_keys, True)},
            {source.number: given.__getitem__, source.target.symbol: lambda: given[_TARGET]},
        )


class ClauseSets(InputSpace):
    """Every formula on so many variables, with any number of different clauses."""

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.description = f"{variables} variables"
        self.solution_keys = range(1, variables + 1)
        self.clauses = possible_clauses(variables)

    def unknown_input(self, script: Script) -> Input:
        """A Boolean for each possible clause."""
        return {clause: script.boolean("clause") for clause in self.clauses}

    def known_input(self, instance: Formula) -> Input:
        """Whether the formula has each possible clause."""
        present = {tuple(sorted(clause, key=abs)) for clause in instance.clauses}
        return {clause: clause in present for clause in self.clauses}

    def read_input(self, prover: Prover, given: Input) -> Formula:
        """The formula in Z3's last model."""
        return Formula(self.variables, (clause for clause, present in given.items() if prover.holds(present)))

    def random_instance(self, random: Random) -> Formula:
        """A formula of up to 30 random clauses."""
        return Formula(self.variables, random.choices(self.clauses, k=random.choice((0, 1, 2, 4, 8, 30))))

    def solves(self, given: Input, solution: Solution) -> Bool:
        """Each clause that is present has a true literal."""
        return smt.all_of(
            smt.implies(present, smt.any_of(literal_holds(literal, solution) for literal in clause))
            for clause, present in given.items()
        )

    def structure(self, source: sources.Sat, given: Input) -> Structure:
        """A possible clause is the tuple of its literals."""
        return Structure(
            {source.Variable: dict.fromkeys(self.solution_keys, True), source.Clause: given},
            {source.occurs: lambda clause, v, sign: (v if sign else -v) in clause},
        )


class ClauseLists(InputSpace):
    """Every formula with just so many variables and clauses."""

    def __init__(self, variables: int, clauses: int) -> None:
        self.variables = variables
        self.clauses = range(clauses)
        self.description = f"{variables} variables and {clauses} clauses"
        self.solution_keys = range(1, variables + 1)
        self.literals = Formula(variables, ()).literals
        self.places = [(literal, clause) for literal in self.literals for clause in self.clauses]

    def unknown_input(self, script: Script) -> Input:
        """Whether each literal occurs in each clause, which has one to three on distinct variables."""
        given = {place: script.boolean("occurs") for place in self.places}
        for clause in self.clauses:
            occurs = [given[literal, clause] for literal in self.literals]
            script.require(smt.both(smt.any_of(occurs), smt.at_most(smt.count(occurs), 3)))
            for v in self.solution_keys:
                script.require_at_most_one([given[v, clause], given[-v, clause]])
        return given

    def known_input(self, instance: Formula) -> Input:
        """Whether each literal occurs in each clause of the formula."""
        return {(literal, clause): literal in instance.clauses[clause] for literal, clause in self.places}

    def read_input(self, prover: Prover, given: Input) -> Formula:
        """The formula in Z3's last model."""
        clauses = (
            [literal for literal in self.literals if prover.holds(given[literal, clause])]
            for clause in self.clauses
        )
        return Formula(self.variables, clauses)

    def random_instance(self, random: Random) -> Formula:
        """A formula of random clauses."""
        return Formula(self.variables, random.choices(possible_clauses(self.variables), k=len(self.clauses)))

    def solves(self, given: Input, solution: Solution) -> Bool:
        """Each clause has a true literal."""
        return smt.all_of(
            smt.any_of(
                smt.both(given[literal, clause], literal_holds(literal, solution))
                for literal in self.literals
            )
            for clause in self.clauses
        )

    def structure(self, source: sources.Sat, given: Input) -> Structure:
        """The variables and the clauses are fixed, and which literals occur is unknown."""
        variables, clauses = dict.fromkeys(self.solution_keys, True), dict.fromkeys(self.clauses, True)
        return Structure(
            {source.Variable: variables, source.Clause: clauses},
            {source.occurs: lambda clause, v, sign: given[v if sign else -v, clause]},
        )
