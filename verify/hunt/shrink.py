"""Making a witness smaller: fewest buyers, then fewest items, then smallest numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from markets.budget import Budget
from markets.money import ZERO, common_unit
from verify.hunt.classes import MONOTONE_CLASSES
from verify.hunt.functions import UserFailure
from verify.hunt.properties import Property
from verify.hunt.space import Space, Vectors, Witness, as_items

_MAX_JUDGEMENTS = 3000
_SMALL_MAXIMA = (*range(1, 31), 40, 50, 64, 100, 200, 500, 1000, 2000, 5000, 10**4, 10**5)


def _complexity(space: Space, vectors: Vectors) -> tuple[int, int, int, Fraction, Fraction]:
    flat = [value for vector in vectors for value in vector]
    return space.buyers, space.size, sum(v.denominator - 1 for v in flat), max(flat), Fraction(sum(flat))


def _lowered_together(space: Space, vector: Sequence[Fraction]) -> Iterator[list[Fraction]]:
    for cap in (ZERO, max(vector) // 2, max(vector) - 1):
        yield [min(value, Fraction(cap)) for value in vector]
    for item in space.items:
        yield [value - (item in as_items(key)) for key, value in zip(space.keys, vector, strict=True)]


def _simpler(space: Space, vectors: Vectors) -> Iterator[tuple[Space, Vectors]]:
    for gone in range(space.buyers) if space.buyers > 1 else ():
        yield replace(space, buyers=space.buyers - 1), [*vectors[:gone], *vectors[gone + 1 :]]
    for fewer in space.without_goods(vectors) if space.size > 1 else ():
        yield replace(space, size=space.size - 1), fewer
    highest = max(map(max, vectors))
    for maximum in _SMALL_MAXIMA if highest else ():
        yield space, [[Fraction(round(value * maximum / highest)) for value in vector] for vector in vectors]
    unit = common_unit(value for vector in vectors for value in vector)
    yield space, [[value / unit for value in vector] for vector in vectors]
    for buyer, vector in enumerate(vectors):
        # Within a narrow class, values can often fall together where none can alone.
        for changed in _lowered_together(space, vector) if space.kind in MONOTONE_CLASSES else ():
            yield space, [*vectors[:buyer], changed, *vectors[buyer + 1 :]]
        for index, value in enumerate(vector):
            for lower in dict.fromkeys((0, value // 2, value * 9 // 10, -(-value // 1) - 1)) if value else ():
                changed = [*vector[:index], Fraction(lower), *vector[index + 1 :]]
                yield space, [*vectors[:buyer], changed, *vectors[buyer + 1 :]]


def shrink(witness: Witness, tested: Property, budget: Budget) -> Witness:
    """Take any single step that keeps it a witness, until there is none."""
    seen: set[object] = set()
    while True:
        complexity = _complexity(witness.space, witness.vectors)
        for space, vectors in _simpler(witness.space, witness.vectors):
            if budget.expired or len(seen) >= _MAX_JUDGEMENTS:
                return witness
            key = (space, *map(tuple, vectors))
            if (
                key in seen
                or _complexity(space, vectors) >= complexity
                or min(map(min, vectors)) < 0
                or not all(own in witness.vectors or space.admits(own) for own in vectors)
            ):
                continue
            seen.add(key)
            try:
                judgement = tested.judge(space.market(vectors))
            except UserFailure:
                continue
            smaller = Witness(
                space, vectors, judgement.fault or "", judgement.score if tested.maximising else None
            )
            if judgement.fault is not None and not (tested.maximising and is_better(witness, smaller)):
                witness = smaller
                break
        else:
            return witness


def is_better(witness: Witness, than: Witness | None) -> bool:
    """When maximising: whether the value is higher."""
    return than is None or (than.value is not None and (witness.value is None or witness.value > than.value))
