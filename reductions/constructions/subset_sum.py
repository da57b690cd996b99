"""Theorem 23: revenue s is reachable just if some of the numbers sum to s.

There are s units, and each number a is a buyer who pays a for exactly a units.
"""

from markets.market import MultiUnitMarket
from markets.outcome import MultiUnitOutcome
from markets.valuations import Quantity
from reductions.construction import Construction
from reductions.reduction import Reduction
from reductions.sources.numbers import SubsetSum


def buyer_name(index: int) -> str:
    return f"a{index + 1}"


def market(instance: SubsetSum) -> MultiUnitMarket:
    return MultiUnitMarket(
        instance.target, {buyer_name(i): Quantity(a, a) for i, a in enumerate(instance.numbers)}
    )


def to_outcome(instance: SubsetSum, chosen: set[int]) -> MultiUnitOutcome:
    allocation = {buyer_name(index): instance.numbers[index] for index in sorted(chosen)}
    return MultiUnitOutcome(allocation, 1, admitted=allocation)


def to_solution(instance: SubsetSum, outcome: MultiUnitOutcome) -> set[int]:
    return {index for index in range(len(instance.numbers)) if buyer_name(index) in outcome.allocation}


REDUCTION = Reduction("subset-sum", market, to_outcome, to_solution, target=lambda instance: instance.target)
CONSTRUCTION = Construction("Theorem 23", "a subset-sum file", lambda: REDUCTION)
