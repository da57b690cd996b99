"""Subset sum, over positive integers."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from random import Random

from markets.errors import InputError, LimitError, located
from markets.formats.json_node import parse_json
from markets.formats.registry import is_json
from markets.formats.source import Source
from markets.limits import require_count
from markets.money import whole
from reductions.sources.problem import Solved, SourceProblem, only

FORMAT = "subset-sum/1"
_MAX_SUMS = 5_000_000


@dataclass(frozen=True, init=False)
class SubsetSum:
    """A solution is a set of positions in `numbers`, counted from 0."""

    numbers: tuple[int, ...]
    target: int

    def __init__(self, numbers: Iterable[int], target: int) -> None:
        object.__setattr__(self, "numbers", tuple(map(positive, numbers)))
        object.__setattr__(self, "target", positive(target))


def positive(number: object) -> int:
    if not (value := whole(number)):
        raise InputError("every number must be at least 1")
    return value


def sums_to_target(instance: SubsetSum, chosen: Collection[int]) -> bool:
    distinct = len(set(chosen)) == len(chosen) and set(chosen) <= set(range(len(instance.numbers)))
    return distinct and sum(instance.numbers[index] for index in chosen) == instance.target


def solve(instance: SubsetSum) -> Solved:
    """Meet in the middle."""
    count = len(instance.numbers)
    first, second = _sums(instance, range(count // 2)), _sums(instance, range(count // 2, count))
    for reached, chosen in first.items():
        if (others := second.get(instance.target - reached)) is not None:
            return Solved({index for index in range(count) if (chosen | others) >> index & 1})
    return Solved(None)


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
    """JSON with `numbers` and `target`, or text: a line `target S`, and the numbers."""
    if is_json(source):
        root = parse_json(source.text)
        fields = root.fields(["numbers", "target"], ["format", "description"])
        if "format" in fields:
            root.require_format(FORMAT)
        numbers = [node.build(positive, node.data) for node in fields["numbers"].elements()]
        return SubsetSum(numbers, fields["target"].build(positive, fields["target"].data))
    found = labelled_numbers(source, ("numbers", "target"))
    if len(found["target"]) != 1:
        raise InputError("end of file: expected exactly one line 'target S' beside the numbers")
    return SubsetSum(found["numbers"], found["target"][0])


def labelled_numbers(source: Source, labels: Sequence[str]) -> dict[str, list[int]]:
    """The numbers on the lines that start with each label. A line without one has the first label."""
    found: dict[str, list[int]] = {label: [] for label in labels}
    for number, words in source.lines(("#",)):
        with located(f"line {number}"):
            if any(re.search(r"\d,\d{3}(?!\d)", word) for word in words):
                raise InputError("a comma before three digits could be a thousands mark; use spaces")
            fields = re.findall(r"[^\s,;:=]+", " ".join(words))
            label = fields.pop(0).lower() if fields and fields[0].lower() in labels else labels[0]
            found[label].extend(map(positive, fields))
            require_count(len(found[label]), "numbers")
    return found


def write(instance: SubsetSum) -> str:
    return f"target {instance.target}\nnumbers {' '.join(map(str, instance.numbers))}\n"


def _all_of_size(size: int) -> Iterator[SubsetSum]:
    for count in range(size + 1):
        for numbers in combinations_with_replacement(range(1, size + 1), count):
            yield from (SubsetSum(numbers, t) for t in range(1, size + 1) if size in (count, t, *numbers))


def _random(random: Random) -> SubsetSum:
    numbers = [random.randint(1, 30) for _ in range(random.randint(2, 6))]
    return SubsetSum(numbers, random.randint(1, sum(numbers)))


def _smaller(instance: SubsetSum) -> Iterator[SubsetSum]:
    numbers, target = instance.numbers, instance.target
    for index, number in enumerate(numbers):
        others = numbers[:index] + numbers[index + 1 :]
        yield from (SubsetSum(others, lower) for lower in (target, target - number) if lower > 0)
    for index, number in enumerate(numbers):
        for cut in (number // 2, 1) if number > 1 else ():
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
    engine="meet in the middle",
    size_text="{0} numbers, with the numbers and the target up to {0}",
    accept=only(SubsetSum),
)
