"""Making a witness smaller: fewest buyers, then fewest items, then smallest numbers."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import takewhile

from markets.money import ZERO, common_unit
from runtime.limits import Limits
from verify.hunt.conjectures.properties import Property
from verify.hunt.search.draws import simpler_rows
from verify.hunt.spaces.classes import MONOTONE_CLASSES
from verify.hunt.spaces.families import FamilySpace
from verify.hunt.spaces.space import Space, Vectors, Witness, as_items
from verify.hunt.symbolic.functions import UserFailure

_MAX_JUDGEMENTS = 3000
# The amounts to which the largest value is scaled, with the others rounded.
_SMALL_MAXIMA = (*range(1, 31), 40, 50, 64, 100, 200, 500, 1000, 2000, 5000, 10**4, 10**5)


def _complexity(witness: Witness) -> tuple[int | Fraction, ...]:
    """Return what shrinking lowers: the size, the denominators, the largest number and the sum."""
    space, flat = witness.space, [value for vector in witness.vectors for value in vector]
    numbers = sum(value.denominator - 1 for value in flat), max(flat, default=0), sum(flat)
    return space.buyers, space.size, *numbers


def _lowered_together(space: Space, vector: Sequence[Fraction]) -> Iterator[list[Fraction]]:
    """Yield the vector with every entry capped, and then with one item worth 1 less in every bundle."""
    for cap in (ZERO, max(vector) // 2, max(vector) - 1):
        yield [min(value, Fraction(cap)) for value in vector]
    for item in space.items:
        lowered = [value - (item in as_items(key)) for key, value in zip(space.keys, vector, strict=False)]
        yield [*lowered, *vector[len(lowered) :]]


def _smaller_markets(witness: Witness) -> Iterator[Witness]:
    """Yield the market without one buyer, and then without one item or unit."""
    space, vectors, forms = witness.space, witness.vectors, witness.forms
    if space.buyers > 1:
        for gone in range(space.buyers):
            others = [*vectors[:gone], *vectors[gone + 1 :]]
            their_forms = (*forms[:gone], *forms[gone + 1 :])
            yield Witness(replace(space, buyers=space.buyers - 1), others, "", None, their_forms)
    if space.size > 1:
        for shorter in space.without_goods(vectors):
            yield Witness(replace(space, size=space.size - 1), shorter, "", None, forms)


def _smaller_numbers(space: Space, vectors: Vectors) -> Iterator[Vectors]:
    """Yield the market with all of its values scaled, and then with some of one buyer's lowered."""
    if highest := max(map(max, vectors)):
        for maximum in _SMALL_MAXIMA:
            yield [[Fraction(round(value * maximum / highest)) for value in vector] for vector in vectors]
    unit = common_unit(value for vector in vectors for value in vector)
    yield [[value / unit for value in vector] for vector in vectors]
    for buyer, vector in enumerate(vectors):
        for lowered in _lowered(space, vector):
            yield [*vectors[:buyer], lowered, *vectors[buyer + 1 :]]


def _lowered(space: Space, vector: Sequence[Fraction]) -> Iterator[list[Fraction]]:
    # Within a narrow class, values can often fall together where none can alone.
    if space.kind in MONOTONE_CLASSES:
        yield from _lowered_together(space, vector)
    for index, value in enumerate(vector):
        if value:
            for lower in dict.fromkeys((0, value // 2, value * 9 // 10, math.ceil(value) - 1)):
                yield [*vector[:index], Fraction(lower), *vector[index + 1 :]]


def _simpler_candidates(witness: Witness) -> Iterator[Witness]:
    """Yield the market with one buyer in a plainer form, and then smaller markets in the same forms."""
    space, vectors, forms = witness.space, witness.vectors, witness.forms
    for buyer, form in enumerate(forms):
        for plainer in takewhile(form.__ne__, ["", *space.fitting_forms(vectors[buyer])]):
            yield replace(witness, forms=(*forms[:buyer], plainer, *forms[buyer + 1 :]))
    # A family's size stays, since its draws mean something else at another.
    if isinstance(space, FamilySpace):
        numbers: Iterator[Vectors] = ([row] for row in simpler_rows(vectors[0]))
    else:
        yield from _smaller_markets(witness)
        numbers = _smaller_numbers(space, vectors)
    complexity = _complexity(witness)
    for changed in numbers:
        if _complexity(candidate := Witness(space, changed, "", None, forms)) < complexity:
            yield candidate


def shrink(witness: Witness, tested: Property, limits: Limits) -> Witness:
    """Simplify the witness by single steps, for as long as one keeps it a witness that is no worse."""
    seen: set[object] = set()
    while True:
        for candidate in _simpler_candidates(witness):
            if limits.expired or len(seen) >= _MAX_JUDGEMENTS:
                return witness
            space, vectors, forms = candidate.space, candidate.vectors, candidate.forms
            key = (space, forms, *map(tuple, vectors))
            if key in seen or not space.contains(vectors, witness.vectors) or not space.fits(vectors, forms):
                continue
            seen.add(key)
            simpler = _judged(candidate, tested)
            if simpler and not (tested.maximising and is_better(witness, simpler)):
                witness = simpler
                break
        else:
            return witness


def _judged(candidate: Witness, tested: Property) -> Witness | None:
    """Return the candidate with its detail and value, or None if it is no witness."""
    try:
        judgement = tested.judge(candidate.market)
    except UserFailure:
        return None
    if judgement.fault is None:
        return None
    return replace(candidate, detail=judgement.fault, value=judgement.score if tested.maximising else None)


def is_better(witness: Witness, than: Witness | None) -> bool:
    """Whether the witness has a higher limit than the other, if there is another. None is infinite."""
    return than is None or (than.limit is not None and (witness.limit is None or witness.limit > than.limit))


def is_preferred(witness: Witness, to: Witness | None) -> bool:
    """Whether the witness has a higher limit than the other, or shows the same limit more simply."""
    if to is None or witness.limit != to.limit:
        return is_better(witness, to)
    return _clutter(witness) < _clutter(to)


def _clutter(witness: Witness) -> tuple[int | Fraction, ...]:
    """Order witnesses by whether they need an ε, then by complexity, then by how much the ε moves."""
    if witness.approach is None:
        return 0, *_complexity(witness)
    movement = sum(abs(rate) for rates in witness.approach.slope for rate in rates)
    return 1, *_complexity(replace(witness, vectors=witness.approach.base)), movement
