"""Theorem 9 for every formula on ν variables: one Boolean for each possible clause."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import product
from random import Random

from markets.problem import Problem
from reductions.constructions.one_buyer_sat import BUYER, LEAST_VARIABLES, require_epsilon
from reductions.sources.formula import Formula, literal_name, possible_clauses
from verify.certify.all_inputs.family import (
    CLAUSE_SHAPE,
    Input,
    Scope,
    Solution,
    formula_scope,
    literal_holds,
)
from verify.certify.all_inputs.item_family import Has, ItemFamily, OutcomeTerms
from verify.smt import terms as smt
from verify.smt.prover import Prover
from verify.smt.terms import Bool, Real, Script


class OneBuyerFamily(ItemFamily):
    """One buyer, and an item for each literal."""

    def __init__(self, variables: int, epsilon: Fraction) -> None:
        self.variables = variables
        self.epsilon = epsilon
        self.description = f"{variables} variables"
        self.solution_keys = range(1, variables + 1)
        self.clauses = possible_clauses(variables)
        self.literals = Formula(variables, ()).literals
        self.items = list(map(literal_name, self.literals))
        self.buyers = [BUYER]

    def target(self, instance: Formula, size: int | None) -> int:
        """The number of variables."""
        return self.variables

    def speaks_of(self, problem: Problem) -> bool:
        """Market envy-free revenue."""
        stability = problem.stability
        return problem.objective.counts_payments and stability.all_are_rivals and not stability.must_clear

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

    def executable_solution(self, solution: Solution) -> Solution:
        """The assignment itself."""
        return solution

    def solves(self, given: Input, solution: Solution) -> Bool:
        """Each clause that is present has a true literal."""
        return smt.all_of(
            smt.implies(present, smt.any_of(literal_holds(literal, solution) for literal in clause))
            for clause, present in given.items()
        )

    def value(self, given: Input, buyer: str, has: Has) -> Real:
        """ν with a literal of every variable, else 3 + ε with a whole clause, else 1 for any item."""
        represents = smt.all_of(
            smt.any_of([has[literal_name(v)], has[literal_name(-v)]]) for v in self.solution_keys
        )
        contains_clause = smt.any_of(
            smt.all_of([*(has[literal_name(literal)] for literal in clause), present])
            for clause, present in given.items()
        )
        otherwise = smt.choose(contains_clause, 3 + self.epsilon, smt.choose(smt.any_of(has.values()), 1))
        return smt.choose(represents, self.variables, otherwise)

    def forward(self, given: Input, solution: Solution) -> OutcomeTerms:
        """She buys the false literals at 1 each. The true ones are not for sale."""
        sold = {literal_name(literal): literal_holds(-literal, solution) for literal in self.literals}
        return OutcomeTerms(
            {BUYER: sold}, dict.fromkeys(sold, 1), sold, {BUYER: True}, {BUYER: self.variables}
        )

    def backward(self, given: Input, bundles: Mapping[str, Has]) -> Solution:
        """A variable is true if she does not hold its positive literal."""
        return {v: smt.negation(bundles[BUYER][literal_name(v)]) for v in self.solution_keys}

    def rivals(self, buyer: str, bundle: Has) -> Iterator[Has]:
        """The least bundles of each value; a single literal is among the clauses."""
        assignments = product(*((v, -v) for v in self.solution_keys))
        return (self._has(map(literal_name, literals)) for literals in (*self.clauses, *assignments))

    def wrongly_good(self, solves: Bool, back: Solution, values: list[Real], payments: list[Real]) -> Bool:
        """She pays at least ν, and the assignment does not satisfy the formula."""
        return smt.both(smt.at_least(payments[0], self.variables), smt.negation(solves))


def scope(size: int, clauses: int, epsilon: Fraction) -> Scope:
    """Every formula with up to this many variables, from the fewest that the premise on ε allows."""
    size = max(size, LEAST_VARIABLES)
    require_epsilon(epsilon, size)
    within_premise = [count for count in range(LEAST_VARIABLES, size) if epsilon < count - 3] + [size]
    counts = f"{within_premise[0]} to {size}" if len(within_premise) > 1 else size
    extent = f"every formula on {counts} variables with any number of clauses, {CLAUSE_SHAPE}; ε = {epsilon}"
    return formula_scope([OneBuyerFamily(count, epsilon) for count in within_premise], extent)
