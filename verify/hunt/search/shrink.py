"""Making a witness smaller: fewest buyers, then fewest items, then smallest numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import takewhile

from markets.money import ZERO, common_unit
from runtime.limits import Limits
from verify.hunt.conjectures.properties import Property
from verify.hunt.spaces.classes import MONOTONE_CLASSES
from verify.hunt.spaces.space import Space, Vectors, Witness, as_items
from verify.hunt.symbolic.functions import UserFailure

_MAX_JUDGEMENTS = 3000
_SMALL_MAXIMA = (*range(1, 31), 40, 50, 64, 100, 200, 500, 1000, 2000, 5000, 10**4, 10**5)


def _complexity(witness: Witness) -> tuple[int | Fraction, ...]:
    space, flat = witness.space, [value for vector in witness.vectors for value in vector]
    numbers = sum(value.denominator - 1 for value in flat), max(flat), sum(flat)
    return space.buyers, space.size, *numbers


def _lowered_together(space: Space, vector: Sequence[Fraction]) -> Iterator[list[Fraction]]:
    for cap in (ZERO, max(vector) // 2, max(vector) - 1):
        yield [min(value, Fraction(cap)) for value in vector]
    for item in space.items:
        lowered = [value - (item in as_items(key)) for key, value in zip(space.keys, vector, strict=False)]
        yield [*lowered, *vector[len(lowered) :]]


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


def _simpler_witnesses(witness: Witness) -> Iterator[Witness]:
    """First with one buyer in a plainer form, and then with smaller numbers in the same forms."""
    forms, complexity = witness.forms, _complexity(witness)
    for buyer, form in enumerate(forms):
        for plainer in takewhile(form.__ne__, ["", *witness.space.fitting_forms(witness.vectors[buyer])]):
            yield replace(witness, forms=(*forms[:buyer], plainer, *forms[buyer + 1 :]))
    for step, (space, vectors) in enumerate(_simpler(witness.space, witness.vectors)):
        # The first steps leave out one buyer each.
        kept = forms if space.buyers == witness.space.buyers else (*forms[:step], *forms[step + 1 :])
        if _complexity(smaller := Witness(space, vectors, "", None, kept)) < complexity:
            yield smaller


def shrink(witness: Witness, tested: Property, limits: Limits) -> Witness:
    """Take any single step that keeps it a witness, until there is none."""
    seen: set[object] = set()
    while True:
        for smaller in _simpler_witnesses(witness):
            if limits.expired or len(seen) >= _MAX_JUDGEMENTS:
                return witness
            space, vectors, forms = smaller.space, smaller.vectors, smaller.forms
            key = (space, forms, *map(tuple, vectors))
            if (
                key in seen
                or min(map(min, vectors)) < 0
                or not all(own in witness.vectors or space.admits(own) for own in vectors)
                or not space.fits(vectors, forms)
            ):
                continue
            seen.add(key)
            try:
                judgement = tested.judge(smaller.market)
            except UserFailure:
                continue
            value = judgement.score if tested.maximising else None
            smaller = replace(smaller, detail=judgement.fault or "", value=value)
            if judgement.fault is not None and not (tested.maximising and is_better(witness, smaller)):
                witness = smaller
                break
        else:
            return witness


def is_better(witness: Witness, than: Witness | None) -> bool:
    """When maximising: whether the value is higher."""
    return than is None or (than.value is not None and (witness.value is None or witness.value > than.value))
