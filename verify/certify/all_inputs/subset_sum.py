"""Theorem 23 for every instance of n numbers: the numbers and the target are unknown integers."""

from collections.abc import Iterator, Mapping
from random import Random
from typing import cast

from markets.market import MultiUnitMarket
from markets.outcome import MultiUnitOutcome
from markets.problem import Problem
from reductions.constructions.subset_sum import buyer_name
from reductions.reduction import Reduction
from reductions.sources.numbers import SubsetSum
from verify.certify.all_inputs.family import Family, Input, Scope, Solution
from verify.smt import terms as smt
from verify.smt.prover import Prover
from verify.smt.terms import Bool, Real, Script

TARGET = "target"


class SubsetSumFamily(Family):
    """There are as many units as the target, and each number is a buyer who wants that many."""

    price: Real = 1

    def __init__(self, count: int) -> None:
        self.description = f"{count} numbers"
        self.solution_keys = range(count)

    def target(self, instance: SubsetSum, size: int | None) -> int:
        """The instance's own target."""
        return instance.target

    def speaks_of(self, problem: Problem) -> bool:
        """Market or agent envy-free revenue, with preselection."""
        return problem.preselection and problem.objective.counts_payments and not problem.stability.must_clear

    def unknown_input(self, script: Script) -> Input:
        """A positive integer for each number, and one for the target."""
        given = {key: script.whole("number") for key in (*self.solution_keys, TARGET)}
        script.require(smt.all_of(smt.at_least(number, 1) for number in given.values()))
        return given

    def known_input(self, instance: SubsetSum) -> Input:
        """The instance's numbers by position, and its target."""
        return dict(zip((*self.solution_keys, TARGET), (*instance.numbers, instance.target), strict=True))

    def read_input(self, prover: Prover, given: Input) -> SubsetSum:
        """The instance in Z3's last model."""
        *numbers, target = (int(prover.value(number)) for number in given.values())
        return SubsetSum(numbers, target)

    def random_instance(self, random: Random) -> SubsetSum:
        """An instance with small numbers."""
        return SubsetSum(
            (random.randint(1, 4) for _ in self.solution_keys), random.randint(1, 2 * len(self.solution_keys))
        )

    def input_size(self, given: Input) -> Real:
        """The sum of the numbers and the target."""
        return smt.add(given.values())

    def solves(self, given: Input, solution: Solution) -> Bool:
        """The chosen numbers sum to the target."""
        return smt.equal(smt.add(self.forward(given, solution).values()), given[TARGET])

    def units(self, given: Input) -> Real:
        """The supply."""
        return smt.add([given[TARGET]])

    def value(self, given: Input, buyer: int, quantity: Real) -> Real:
        """Her number, for exactly that many units. Otherwise 0."""
        return smt.choose(smt.equal(quantity, given[buyer]), given[buyer])

    def forward(self, given: Input, solution: Solution) -> dict[int, Real]:
        """Each buyer's quantity: her number if it is chosen, and otherwise 0."""
        return {buyer: smt.choose(chosen, given[buyer]) for buyer, chosen in solution.items()}

    def backward(self, quantities: Mapping[int, Real]) -> Solution:
        """The buyers who get some units."""
        return {buyer: smt.above(quantity, 0) for buyer, quantity in quantities.items()}

    def forward_fault(self, script: Script, given: Input, solution: Solution) -> Bool:
        """Too many units are sold, revenue misses the target, or a winner prefers another quantity."""
        quantities = self.forward(given, solution)
        rival = script.whole("rival")
        script.require(smt.at_most(rival, self.units(given)))
        sold = smt.add(quantities.values())
        faults = [smt.above(sold, self.units(given)), smt.below(smt.times(self.price, sold), given[TARGET])]
        for buyer, quantity in quantities.items():
            utility, gain = (
                smt.minus(self.value(given, buyer, k), smt.times(self.price, k)) for k in (quantity, rival)
            )
            faults.append(smt.both(solution[buyer], smt.above(gain, utility)))
        return smt.any_of(faults)

    def backward_fault(self, script: Script, given: Input) -> Bool:
        """Nobody pays above her value, revenue reaches the target, and the winners are no solution."""
        script.nonlinear = True
        price = script.amount("price")
        quantities = {buyer: script.whole("quantity") for buyer in self.solution_keys}
        sold = script.amount("sold")
        script.require(
            smt.both(smt.equal(sold, smt.add(quantities.values())), smt.at_most(sold, self.units(given)))
        )
        for buyer, quantity in quantities.items():
            script.require(smt.at_most(smt.times(price, quantity), self.value(given, buyer, quantity)))
        reaches = smt.at_least(smt.times(price, sold), given[TARGET])
        return smt.both(reaches, smt.negation(self.solves(given, self.backward(quantities))))

    def differences(
        self, reduction: Reduction, instance: SubsetSum, solution: Solution, random: Random
    ) -> Iterator[str]:
        """Compare the supply, the buyers, their values for every quantity, and both maps."""
        given = self.known_input(instance)
        market = cast(MultiUnitMarket, reduction.market(instance))
        names = list(map(buyer_name, self.solution_keys))
        if market.units != self.units(given) or list(market.buyers) != names:
            yield "the units or the buyers"
            return
        for buyer, name in enumerate(names):
            if any(
                market.buyers[name].value(k) != self.value(given, buyer, k) for k in range(market.units + 1)
            ):
                yield "a valuation"
        chosen = self.executable_solution(solution)
        quantities = self.forward(given, solution)
        expected = MultiUnitOutcome(
            {names[i]: int(k) for i, k in quantities.items()}, self.price, (names[i] for i in chosen)
        )
        if reduction.to_outcome(instance, chosen) != expected:
            yield "the map from a solution to an outcome"
        back = self.executable_solution(self.backward(quantities))
        if reduction.to_solution and reduction.to_solution(instance, expected) != back:
            yield "the map from an outcome to a solution"


def scope(size: int, clauses: int) -> Scope:
    """Every instance with up to this many numbers."""
    families = [SubsetSumFamily(count) for count in range(1, size + 1)]
    return Scope(families, f"every list of 1 to {size} positive integers, with any positive target")
