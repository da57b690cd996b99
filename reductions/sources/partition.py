"""Partition: whether positive integers split into two parts with the same sum."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations, combinations_with_replacement
from random import Random

from markets.errors import InputError
from markets.formats.json_node import parse_json
from markets.formats.source import Source
from reductions.sources import numbers as subset_sum
from reductions.sources.numbers import SubsetSum, labelled_numbers, positive
from reductions.sources.problem import Solved, SourceProblem, only

FORMAT = "partition/1"


@dataclass(frozen=True, init=False)
class Partition:
    """A solution is one of the two parts: a set of positions in `numbers`, counted from 0."""

    numbers: tuple[int, ...]

    def __init__(self, numbers: Iterable[int]) -> None:
        object.__setattr__(self, "numbers", tuple(map(positive, numbers)))


def is_half(instance: Partition, chosen: Collection[int]) -> bool:
    distinct = len(set(chosen)) == len(chosen) and set(chosen) <= set(range(len(instance.numbers)))
    return distinct and 2 * sum(instance.numbers[index] for index in chosen) == sum(instance.numbers)


def solve(instance: Partition) -> Solved:
    half, odd = divmod(sum(instance.numbers), 2)
    if odd or not half:
        return Solved(None if odd else set())
    return subset_sum.solve(SubsetSum(instance.numbers, half))


def read(source: Source) -> Partition:
    """A JSON list, JSON with `numbers`, or text with just the numbers."""
    if source.text.lstrip().startswith(("{", "[")):
        node = parse_json(source.text)
        if isinstance(node.data, dict):
            if "format" in node.data:
                node.require_format(FORMAT)
            node = node.fields(["numbers"], ["format", "description"])["numbers"]
        return Partition(element.build(positive, element.data) for element in node.elements())
    numbers = labelled_numbers(source, ["numbers"])["numbers"]
    for line, words in source.lines(("#",)):
        if len(numbers) > 1 and " ".join(words).strip(",; ") == str(len(numbers) - 1):
            raise InputError(
                f"line {line}: {numbers[0]} could be a count of the numbers below. "
                "If it is, delete it; if not, start the line with the word 'numbers'"
            )
        break
    return Partition(numbers)


def write(instance: Partition) -> str:
    return " ".join(["numbers", *map(str, instance.numbers)]) + "\n"


def _all_of_size(size: int) -> Iterator[Partition]:
    for count in range(size + 1):
        lists = combinations_with_replacement(range(1, size + 1), count)
        yield from (Partition(numbers) for numbers in lists if size == max([1, count, *numbers]))


def _random(random: Random) -> Partition:
    """Half of the time, a last number is added that makes a solution."""
    numbers = [random.randint(1, 20) for _ in range(random.randint(2, 5))]
    imbalance = abs(sum(random.choice((number, -number)) for number in numbers))
    return Partition([*numbers, (imbalance if random.random() < 0.5 else 0) or random.randint(1, 20)])


def _smaller(instance: Partition) -> Iterator[Partition]:
    """Lowering two numbers alike keeps a solution that has one in each part."""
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
    engine="meet in the middle",
    size_text="{0} numbers, each up to {0}",
    accept=only(Partition),
)
