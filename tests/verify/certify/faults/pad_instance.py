"""WRONG: padding an odd total with a 1 changes the answer: [1] has no partition, and [1, 1] has one."""

from itertools import combinations, product

from preselect import MultiUnitMarket, MultiUnitOutcome, Quantity, Reduction, Solved, SourceProblem


def is_half(numbers, part):
    return 2 * sum(numbers[i] for i in part) == sum(numbers)


def halves(numbers, size=None):
    parts = (set(c) for k in range(len(numbers) + 1) for c in combinations(range(len(numbers)), k))
    return [part for part in parts if is_half(numbers, part)]


source = SourceProblem(
    "my-partition",
    lambda numbers: Solved(next(iter(halves(numbers)), None)),
    is_half,
    solutions=halves,
    all_of_size=lambda n: map(list, product((1, 2, 3), repeat=n)),
)


def padded(numbers):
    if sum(numbers) % 2:
        numbers += [1]
    return numbers


def market(numbers):
    numbers = padded(numbers)
    return MultiUnitMarket(sum(numbers) // 2, {f"b{i}": Quantity(x, x) for i, x in enumerate(numbers)})


def to_outcome(numbers, part):
    return MultiUnitOutcome({f"b{i}": numbers[i] for i in part}, 1)


def to_solution(numbers, outcome):
    return {i for i in range(len(numbers)) if f"b{i}" in outcome.allocation}


reduction = Reduction(
    source, market, to_outcome, to_solution, ["mef/revenue/all"], lambda ns: sum(padded(ns)) // 2
)
