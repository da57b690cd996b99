"""Theorem 11 for every formula of γ clauses on ν variables: one Boolean for each literal of each clause."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import product
from random import Random

from markets.problem import Problem
from reductions.constructions.pair_items import pair_item
from reductions.constructions.two_buyer_sat import CLAUSE_BUYER, VARIABLE_BUYER, copy_name
from reductions.sources.formula import Formula, possible_clauses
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


class TwoBuyerFamily(ItemFamily):
    """A variable buyer and a clause buyer. The items are a copy of each literal for each clause."""

    gap = 1
    any_outcome = True

    def __init__(self, variables: int, clauses: int) -> None:
        self.variables = variables
        self.clauses = range(clauses)
        self.description = f"{variables} variables and {clauses} clauses"
        self.solution_keys = range(1, variables + 1)
        self.literals = Formula(variables, ()).literals
        self.copies = [(literal, clause) for literal in self.literals for clause in self.clauses]
        self.items = [copy_name(*copy) for copy in self.copies]
        self.buyers = [VARIABLE_BUYER, CLAUSE_BUYER]
        self.half = variables * clauses

    def target(self, instance: Formula, size: int | None) -> int:
        """The number of buyers, since each pays 1."""
        return len(self.buyers)

    def speaks_of(self, problem: Problem) -> bool:
        """Every problem of market or agent envy-freeness."""
        return not problem.stability.must_clear

    def unknown_input(self, script: Script) -> Input:
        """Whether each literal occurs in each clause, which has one to three on distinct variables."""
        given = {copy: script.boolean("occurs") for copy in self.copies}
        for clause in self.clauses:
            occurs = [given[literal, clause] for literal in self.literals]
            script.require(smt.both(smt.any_of(occurs), smt.at_most(smt.count(occurs), 3)))
            for v in self.solution_keys:
                script.require_at_most_one([given[v, clause], given[-v, clause]])
        return given

    def known_input(self, instance: Formula) -> Input:
        """Whether each literal occurs in each clause of the formula."""
        return {(literal, clause): literal in instance.clauses[clause] for literal, clause in self.copies}

    def read_input(self, prover: Prover, given: Input) -> Formula:
        """The formula in Z3's last model."""
        clauses = (
            [lit for lit in self.literals if prover.holds(given[lit, clause])] for clause in self.clauses
        )
        return Formula(self.variables, clauses)

    def random_instance(self, random: Random) -> Formula:
        """A formula of random clauses."""
        return Formula(self.variables, random.choices(possible_clauses(self.variables), k=len(self.clauses)))

    def executable_solution(self, solution: Solution) -> Solution:
        """The assignment itself."""
        return solution

    def solves(self, given: Input, solution: Solution) -> Bool:
        """Each clause has a true literal."""
        return smt.all_of(
            smt.any_of(
                smt.both(given[literal, clause], literal_holds(literal, solution))
                for literal in self.literals
            )
            for clause in self.clauses
        )

    def _has_all_copies(self, has: Has, literal: int) -> Bool:
        return smt.all_of(has[copy_name(literal, clause)] for clause in self.clauses)

    def meets_role(self, given: Input, buyer: str, has: Has) -> Bool:
        """The condition that a bundle has what this kind of buyer wants.

        The variable buyer wants every copy of one literal of each variable. The clause buyer wants, for each
        clause, its copy of one of its literals.
        """
        if buyer == VARIABLE_BUYER:
            return smt.all_of(
                smt.any_of(self._has_all_copies(has, literal) for literal in (v, -v))
                for v in self.solution_keys
            )
        return smt.all_of(
            smt.any_of(
                smt.both(given[literal, clause], has[copy_name(literal, clause)]) for literal in self.literals
            )
            for clause in self.clauses
        )

    def value(self, given: Input, buyer: str, has: Has) -> Real:
        """1 if the bundle meets her role and, for the clause buyer, is large enough. Otherwise 0."""
        large = buyer == VARIABLE_BUYER or self.large_enough(has)
        return smt.choose(smt.both(self.meets_role(given, buyer, has), large), 1)

    def large_enough(self, has: Has) -> Bool:
        """The condition that the bundle has at least half of the items."""
        return smt.at_least(smt.count(has.values()), self.half)

    def forward(self, given: Input, solution: Solution) -> OutcomeTerms:
        """The variable buyer gets the false literals, and the clause buyer the true ones. Each pays 1."""
        bundles = {
            buyer: {
                copy_name(lit, clause): literal_holds(sign * lit, solution) for lit, clause in self.copies
            }
            for buyer, sign in ((VARIABLE_BUYER, -1), (CLAUSE_BUYER, 1))
        }
        prices = dict.fromkeys(self.items, Fraction(1, self.half))
        everything = dict.fromkeys(self.items, True)
        return OutcomeTerms(
            bundles, prices, everything, dict.fromkeys(bundles, True), dict.fromkeys(bundles, 1)
        )

    def backward(self, given: Input, bundles: Mapping[str, Has]) -> Solution:
        """The assignment of the variable buyer's bundle."""
        return self.assignment_of(bundles[VARIABLE_BUYER])

    def assignment_of(self, has: Has) -> Solution:
        """A variable is false if the bundle has every copy of its positive literal."""
        return {v: smt.negation(self._has_all_copies(has, v)) for v in self.solution_keys}

    def within(self, has: Has, label: str) -> Has:
        """One set of pair items, under the names that they have in Theorem 11."""
        return {copy_name(*copy): has[pair_item(label, *copy)] for copy in self.copies}

    def first_satisfying(self, given: Input, assignments: Iterable[Solution]) -> Solution:
        """The first of them that satisfies the formula, or else the last."""
        *earlier, chosen = assignments
        for assignment in reversed(earlier):
            chosen = _either(self.solves(given, assignment), assignment, chosen)
        return chosen

    def wrongly_good(self, solves: Bool, back: Solution, values: list[Real], payments: list[Real]) -> Bool:
        """Welfare or revenue is above 1, and the assignment does not satisfy the formula."""
        beyond_gap = smt.any_of(smt.above(smt.add(amounts), 1) for amounts in (values, payments))
        return smt.both(beyond_gap, smt.negation(solves))


def _either(condition: Bool, then: Solution, otherwise: Solution) -> Solution:
    """The first assignment if the condition holds, and otherwise the second."""
    return {v: smt.both(smt.implies(condition, then[v]), smt.any_of([condition, otherwise[v]])) for v in then}


def formulas_up_to(size: int, clauses: int) -> str:
    """The formulas that are covered, in words."""
    return f"every formula on 1 to {size} variables with 1 to {clauses} clauses, {CLAUSE_SHAPE}"


def scope(size: int, clauses: int) -> Scope:
    """Every formula with up to so many variables and clauses."""
    shapes = product(range(1, size + 1), range(1, clauses + 1))
    return formula_scope([TwoBuyerFamily(*shape) for shape in shapes], formulas_up_to(size, clauses))
