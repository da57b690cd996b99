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
    price: Real = 1

    def __init__(self, count: int) -> None:
        self.description, self.solution_keys = f"{count} numbers", range(count)

    def target(self, instance: SubsetSum, size: int | None) -> int:
        return instance.target

    def speaks_of(self, problem: Problem) -> bool:
        return problem.preselection and problem.objective.counts_payments and not problem.stability.must_clear

    def unknown_input(self, script: Script) -> Input:
        given = {key: script.whole("number") for key in (*self.solution_keys, TARGET)}
        script.require(smt.all_of(smt.at_least(number, 1) for number in given.values()))
        return given

    def known_input(self, instance: SubsetSum) -> Input:
        return dict(zip((*self.solution_keys, TARGET), (*instance.numbers, instance.target), strict=True))

    def read_input(self, prover: Prover, given: Input) -> SubsetSum:
        *numbers, target = (int(prover.value(number)) for number in given.values())
        return SubsetSum(numbers, target)

    def random_instance(self, random: Random) -> SubsetSum:
        return SubsetSum(
            (random.randint(1, 4) for _ in self.solution_keys), random.randint(1, 2 * len(self.solution_keys))
        )

    def input_size(self, given: Input) -> Real:
        return smt.add(given.values())

    def solves(self, given: Input, solution: Solution) -> Bool:
        return smt.equal(smt.add(self.forward(given, solution).values()), given[TARGET])

    def units(self, given: Input) -> Real:
        return smt.add([given[TARGET]])

    def value(self, given: Input, buyer: int, quantity: Real) -> Real:
        return smt.choose(smt.equal(quantity, given[buyer]), given[buyer])

    def forward(self, given: Input, solution: Solution) -> dict[int, Real]:
        return {buyer: smt.choose(chosen, given[buyer]) for buyer, chosen in solution.items()}

    def backward(self, quantities: Mapping[int, Real]) -> Solution:
        return {buyer: smt.above(quantity, 0) for buyer, quantity in quantities.items()}

    def forward_fault(self, script: Script, given: Input, solution: Solution) -> Bool:
        quantities, rival = self.forward(given, solution), script.whole("rival")
        script.require(smt.at_most(rival, self.units(given)))
        sold = smt.add(quantities.values())
        faults = [smt.above(sold, self.units(given)), smt.below(smt.times(self.price, sold), given[TARGET])]
        for buyer, own in quantities.items():
            utility, gain = (
                smt.minus(self.value(given, buyer, k), smt.times(self.price, k)) for k in (own, rival)
            )
            faults.append(smt.both(solution[buyer], smt.above(gain, utility)))
        return smt.any_of(faults)

    def backward_fault(self, script: Script, given: Input) -> Bool:
        """Of stability, only that nobody pays above her value is needed."""
        script.nonlinear = True
        price, quantities = (
            script.amount("price"),
            {buyer: script.whole("quantity") for buyer in self.solution_keys},
        )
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
        given, market = self.known_input(instance), cast(MultiUnitMarket, reduction.market(instance))
        names = list(map(buyer_name, self.solution_keys))
        if market.units != self.units(given) or list(market.buyers) != names:
            yield "the units or the buyers"
            return
        for buyer, name in enumerate(names):
            if any(
                market.buyers[name].value(k) != self.value(given, buyer, k) for k in range(market.units + 1)
            ):
                yield "a valuation"
        chosen, quantities = self.executable_solution(solution), self.forward(given, solution)
        expected = MultiUnitOutcome(
            {names[i]: int(k) for i, k in quantities.items()}, self.price, (names[i] for i in chosen)
        )
        if reduction.to_outcome(instance, chosen) != expected:
            yield "the map from a solution to an outcome"
        if reduction.to_solution(instance, expected) != self.executable_solution(self.backward(quantities)):
            yield "the map from an outcome to a solution"


def scope(size: int, clauses: int) -> Scope:
    families = [SubsetSumFamily(count) for count in range(1, size + 1)]
    return Scope(families, f"every list of 1 to {size} positive integers, with any positive target")
