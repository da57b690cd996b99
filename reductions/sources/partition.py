"""Partition: whether positive integers split into two parts with the same sum."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations, product
from random import Random

from markets.formats.json_node import parse_json
from markets.formats.source import Source
from reductions.readers.number_files import is_json_object, numbers_and_targets, positive
from reductions.sources import numbers as subset_sum
from reductions.sources.numbers import SubsetSum, shaped_numbers
from reductions.sources.problem import Solved, SourceProblem, only

FORMAT = "partition/1"


@dataclass(frozen=True, init=False)
class Partition:
    """Do the numbers split into two parts with the same sum?

    A solution is either of the two parts, as a set of positions in `numbers`, counted from 0.

    Attributes:
        numbers: Positive integers, in any order, which may repeat. There may be none.
    """

    numbers: tuple[int, ...]

    def __init__(self, numbers: Iterable[int]) -> None:
        object.__setattr__(self, "numbers", tuple(map(positive, numbers)))


def is_half(instance: Partition, chosen: Collection[int]) -> bool:
    """Return whether the numbers at these distinct positions add up to half of all."""
    distinct = len(set(chosen)) == len(chosen) and set(chosen) <= set(range(len(instance.numbers)))
    return distinct and 2 * sum(instance.numbers[index] for index in chosen) == sum(instance.numbers)


def solve(instance: Partition) -> Solved:
    """Find one of the two parts, as a subset that sums to half of the total."""
    half, odd = divmod(sum(instance.numbers), 2)
    if odd or not half:
        return Solved(None if odd else set(), engine="arithmetic")
    return subset_sum.solve(SubsetSum(instance.numbers, half))


def _parts(instance: Partition, size: int | None) -> Iterator[set[int]]:
    half, odd = divmod(sum(instance.numbers), 2)
    if not odd:
        yield from subset_sum.subsets(SubsetSum(instance.numbers, half)) if half else [set()]


def read(source: Source) -> Partition:
    """Read JSON with `numbers`, or just the numbers, perhaps as a JSON list."""
    if not is_json_object(source):
        return Partition(numbers_and_targets(source, has_target=False)[0])
    root = parse_json(source.text)
    if "format" in root.fields([], None):
        root.require_format(FORMAT)
    listed = root.fields(["numbers"], ["format", "description"])["numbers"]
    return Partition(element.build(positive, element.data) for element in listed.elements())


def write(instance: Partition) -> str:
    """Return the instance as text that `read` takes."""
    return " ".join(["numbers", *map(str, instance.numbers)]) + "\n"


def _all_of_size(size: int) -> Iterator[Partition]:
    for count in range(size + 1):
        lists = product(range(1, size + 1), repeat=count)
        yield from (Partition(numbers) for numbers in lists if size == max([1, count, *numbers]))


def _random(random: Random) -> Partition:
    """Draw a few numbers. Half of the time, the last one is chosen so that there is a solution."""
    numbers = [random.randint(1, 20) for _ in range(random.randint(2, 5))]
    imbalance = abs(sum(random.choice((number, -number)) for number in numbers))
    return Partition([*numbers, (imbalance if random.random() < 0.5 else 0) or random.randint(1, 20)])


def _smaller(instance: Partition) -> Iterator[Partition]:
    """Yield the instance with one number lowered, or two alike, which keeps a solution that parts them."""
    numbers = instance.numbers
    positions = range(len(numbers))
    for chosen in (*combinations(positions, 1), *combinations(positions, 2)):
        least = min(numbers[index] for index in chosen)
        for cut in dict.fromkeys(filter(None, (least, least // 2, 1))):
            yield Partition(filter(None, (numbers[index] - cut * (index in chosen) for index in positions)))


PARTITION = SourceProblem(
    "partition",
    solve,
    is_half,
    all_of_size=_all_of_size,
    random=_random,
    smaller=_smaller,
    read=read,
    write=write,
    engine="dynamic programming",
    size_text="{0} numbers, each up to {0}",
    accept=only(Partition),
    solutions=_parts,
    listing_text="in every order",
    shaped=lambda random: Partition(shaped_numbers(random)),
)
