"""Subset sum, over positive integers."""

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, product
from random import Random
from typing import Any

from markets.formats.json_node import parse_json
from markets.formats.source import Source
from reductions.readers.number_files import is_json_object, numbers_and_targets, positive
from reductions.sources.problem import Effort, Solved, SourceProblem, only
from runtime.errors import InputError, LimitError

FORMAT = "subset-sum/1"
_MAX_SUMS = 5_000_000
# Dynamic programming keeps an entry for each sum up to the target, and visits it once for each number.
_MAX_TABLE, _MAX_TABLE_STEPS = 30_000_000, 3 * 10**10


@dataclass(frozen=True, init=False)
class SubsetSum:
    """Do some of the numbers add up to the target? A solution is a set of positions in `numbers`, from 0.

    Attributes:
        numbers: Positive integers, in any order, which may repeat or exceed the target.
        target: A positive integer.
    """

    numbers: tuple[int, ...]
    target: int

    def __init__(self, numbers: Iterable[int], target: int) -> None:
        object.__setattr__(self, "numbers", tuple(map(positive, numbers)))
        object.__setattr__(self, "target", positive(target))


def sums_to_target(instance: SubsetSum, chosen: Collection[int]) -> bool:
    """Return whether the numbers at these distinct positions add up to the target."""
    distinct = len(set(chosen)) == len(chosen) and set(chosen) <= set(range(len(instance.numbers)))
    return distinct and sum(instance.numbers[index] for index in chosen) == instance.target


def solve(instance: SubsetSum) -> Solved:
    """Find a subset by dynamic programming if the numbers are small, or else by meeting in the middle."""
    unit = math.gcd(*instance.numbers)
    if instance.target > sum(instance.numbers) or instance.target % unit:
        return Solved(None, engine="arithmetic")
    instance = SubsetSum((number // unit for number in instance.numbers), instance.target // unit)
    if _table_fits(instance):
        return Solved(next(subsets(instance), None))
    return Solved(_meet_in_the_middle(instance), engine="meet in the middle")


def _table_fits(instance: SubsetSum) -> bool:
    """Return whether a table of all sums up to the target fits, and pays: few numbers have few sums."""
    count, target = len(instance.numbers), instance.target
    return target <= min(_MAX_TABLE, 2 ** (count // 2 + 10)) and count * target <= _MAX_TABLE_STEPS


def _shortest_prefixes(instance: SubsetSum) -> Any:
    """For each sum up to the target, the least k such that some of the first k numbers reach it."""
    import numpy as np

    never = len(instance.numbers) + 1
    shortest = np.full(instance.target + 1, never, np.min_scalar_type(never))
    shortest[0] = 0
    for count, number in enumerate(instance.numbers, 1):
        if number <= instance.target:
            newly_reached = (shortest[:-number] < never) & (shortest[number:] == never)
            shortest[number:][newly_reached] = count
    return shortest


def subsets(instance: SubsetSum, size: int | None = None) -> Iterator[set[int]]:
    """Yield every solution. With the table of dynamic programming, the search never enters a dead end."""
    numbers, totals, effort = instance.numbers, [0, *accumulate(instance.numbers)], Effort()
    shortest = _shortest_prefixes(instance) if _table_fits(instance) else None
    # Each entry has how many numbers are still open, the sum that is missing, and a bit set of the chosen.
    stack = [(len(numbers), instance.target, 0)]
    while stack:
        count, missing, chosen = stack.pop()
        if shortest is None:
            effort.spend()
        if not missing:
            yield {index for index in range(len(numbers)) if chosen >> index & 1}
        elif 0 < missing <= totals[count] and (shortest is None or shortest[missing] <= count):
            last = count - 1
            stack += [(last, missing - numbers[last], chosen | 1 << last), (last, missing, chosen)]


def _meet_in_the_middle(instance: SubsetSum) -> set[int] | None:
    count = len(instance.numbers)
    first, second = _sums(instance, range(count // 2)), _sums(instance, range(count // 2, count))
    for reached, chosen in first.items():
        if (others := second.get(instance.target - reached)) is not None:
            return {index for index in range(count) if (chosen | others) >> index & 1}
    return None


def _sums(instance: SubsetSum, positions: range) -> dict[int, int]:
    """Each reachable sum up to the target, with a bit set of positions that reach it."""
    sums = {0: 0}
    for index in positions:
        number = instance.numbers[index]
        sums = {
            s + number: chosen | 1 << index for s, chosen in sums.items() if s + number <= instance.target
        } | sums
        if len(sums) > _MAX_SUMS:
            raise LimitError(
                f"half of the numbers reach over {_MAX_SUMS:,} sums, which is the solver's limit"
            )
    return sums


def read(source: Source) -> SubsetSum:
    """Read JSON with `numbers` and `target`, or text with the numbers and a line `target S`."""
    if is_json_object(source):
        root = parse_json(source.text)
        fields = root.fields(["numbers", "target"], ["format", "description"])
        if "format" in fields:
            root.require_format(FORMAT)
        numbers = [node.build(positive, node.data) for node in fields["numbers"].elements()]
        return SubsetSum(numbers, fields["target"].build(positive, fields["target"].data))
    numbers, targets = numbers_and_targets(source, has_target=True)
    if len(targets) != 1:
        raise InputError("end of file: expected exactly one line 'target S' beside the numbers")
    return SubsetSum(numbers, targets[0])


def write(instance: SubsetSum) -> str:
    """Return the instance as text that `read` takes."""
    return f"target {instance.target}\nnumbers {' '.join(map(str, instance.numbers))}\n"


def _all_of_size(size: int) -> Iterator[SubsetSum]:
    for count in range(size + 1):
        for numbers in product(range(1, size + 1), repeat=count):
            yield from (SubsetSum(numbers, t) for t in range(1, size + 1) if size in (count, t, *numbers))


def _random(random: Random) -> SubsetSum:
    numbers = [random.randint(1, 30) for _ in range(random.randint(2, 6))]
    return SubsetSum(numbers, random.randint(1, sum(numbers)))


def shaped_numbers(random: Random) -> list[int]:
    """Draw numbers that are small, large, close together or multiples of one, and perhaps sorted."""
    least, most = random.choice(((1, 6), (1, 40), (10, 19), (50, 200)))
    unit = random.choice((1, 1, 2, 3))
    numbers = [unit * random.randint(least, most) for _ in range(random.randint(2, 7))]
    return random.choice((numbers, sorted(numbers), sorted(numbers, reverse=True)))


def _shaped(random: Random) -> SubsetSum:
    numbers = shaped_numbers(random)
    planted = sum(random.sample(numbers, random.randint(1, len(numbers))))
    return SubsetSum(numbers, random.choice((planted, planted + 1, sum(numbers) // 2)))


def _smaller(instance: SubsetSum) -> Iterator[SubsetSum]:
    numbers, target = instance.numbers, instance.target
    for index, number in enumerate(numbers):
        others = numbers[:index] + numbers[index + 1 :]
        yield from (SubsetSum(others, lower) for lower in (target, target - number) if lower > 0)
    for index, number in enumerate(numbers):
        if number == 1:
            continue
        for cut in (number // 2, 1):
            lowered = (*numbers[:index], number - cut, *numbers[index + 1 :])
            yield from (SubsetSum(lowered, lower) for lower in (target, target - cut) if lower > 0)
    yield from (SubsetSum(numbers, lower) for lower in (target // 2, target - 1) if lower > 0)


SUBSET_SUM = SourceProblem(
    "subset-sum",
    solve,
    sums_to_target,
    all_of_size=_all_of_size,
    random=_random,
    smaller=_smaller,
    read=read,
    write=write,
    engine="dynamic programming",
    size_text="{0} numbers, with the numbers and the target up to {0}",
    accept=only(SubsetSum),
    solutions=subsets,
    listing_text="in every order",
    shaped=_shaped,
)
