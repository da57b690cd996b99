"""The search engine: small grids in full, up to symmetry, then seeded random and local search."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement, islice, product
from random import Random

from markets.money import ZERO
from markets.set_functions import DRAWS
from runtime.limits import Limits
from verify.hunt.conjectures.properties import Judgement, Property
from verify.hunt.search.shrink import is_better
from verify.hunt.spaces.classes import MONOTONE_CLASSES
from verify.hunt.spaces.forms import Forms
from verify.hunt.spaces.space import Space, Vectors, Witness, as_items
from verify.hunt.symbolic.question import Remark, TaskResult

GRID_VALUES = tuple(map(Fraction, range(3)))
GRID_CHUNK = 250
_MAX_GRID = 1000
_WALK_STEPS = 40
_ATTEMPTS = 5
# A market, and how it bears on the property.
Judged = tuple[Vectors, Forms, Judgement]


@cache
def _grid_vectors(space: Space) -> list[tuple[Fraction, ...]]:
    return [vector for vector in product(GRID_VALUES, repeat=space.width) if space.admits(vector)]


def grid_chunks(space: Space) -> int:
    """How many tasks cover the space's grid; 0 if it is too large."""
    if space.size > 6 or space.width > 7:
        return 0
    markets = math.comb(len(_grid_vectors(space)) + space.buyers - 1, space.buyers)
    return math.ceil(markets / GRID_CHUNK) if markets <= _MAX_GRID else 0


def grid(space: Space, chunk: int) -> Iterator[Vectors]:
    """One market for each way to order the buyers and to name the items."""
    relabellings = list(space.relabellings())
    every = combinations_with_replacement(_grid_vectors(space), space.buyers)
    for vectors in islice(every, chunk * GRID_CHUNK, (chunk + 1) * GRID_CHUNK):
        if all(
            sorted(tuple(own[i] for i in source) for own in vectors) >= list(vectors)
            for source in relabellings
        ):
            yield vectors


def _fitted(space: Space, vector: list[Fraction], kept: int) -> list[Fraction]:
    """The vector made single-minded or monotone, as its class needs, without lowering entry `kept`."""
    if len(vector) > len(space.keys):
        is_budget = kept == len(space.keys)
        return vector if is_budget else [*_fitted(space, vector[:-1], kept), vector[-1]]
    if space.single_minded:
        return [value if index == kept else ZERO for index, value in enumerate(vector)]
    if space.kind in MONOTONE_CLASSES:
        entries = list(zip(map(as_items, space.keys), vector, strict=True))
        return [max(value for part, value in entries if part <= bundle) for bundle, _ in entries]
    return vector


def _drawn(space: Space, random: Random, top: int) -> list[Fraction]:
    table, bit = DRAWS[space.kind](random, space.size, top), {j: 1 << i for i, j in enumerate(space.items)}
    return [Fraction(table[sum(bit[item] for item in as_items(key))]) for key in space.keys]


def random_vectors(space: Space, random: Random) -> Vectors:
    return [with_budget(space, values, random) for values in _random_values(space, random)]


def with_budget(space: Space, values: Sequence[Fraction], random: Random) -> list[Fraction]:
    """The values and, if the space has budgets, one that may or may not bind."""
    return [*values, Fraction(random.randint(0, int(max(values)) + 1))] if space.budgets else list(values)


def _random_values(space: Space, random: Random) -> Vectors:
    """Small ranges make ties, sparse vectors make near single-minded buyers, and values grow with size."""
    if space.kind in DRAWS:
        top = random.choice((1, 2, 2, 3, 4, 10, 50))
        return [_drawn(space, random, top) for _ in range(space.buyers)]
    top, density = random.choice((2, 4, 10, 50)), random.choice((1, 0.6, 2 / len(space.keys)))
    sizes = [key if isinstance(key, int) else len(key) for key in space.keys]
    vectors = []
    for _ in range(space.buyers):
        kept = random.randrange(len(sizes))
        drawn = [
            random.randint(0, top * k) * (i == kept or random.random() < density) for i, k in enumerate(sizes)
        ]
        vectors.append(_fitted(space, list(map(Fraction, drawn)), kept))
    return vectors


def _neighbour(space: Space, vectors: Vectors, random: Random) -> Vectors:
    """Near the boundary most steps leave the class. If all do, one buyer is drawn afresh."""
    for _ in range(_ATTEMPTS):
        changed = _step(space, vectors, random)
        if space.kind not in DRAWS or all(own in vectors or space.admits(own) for own in changed):
            return changed
    return [random_vectors(space, random)[0], *random.sample(list(vectors), space.buyers - 1)]


def _step(space: Space, vectors: Vectors, random: Random) -> Vectors:
    factor = 2 if random.random() < 0.1 else 1
    changed = [[value * factor for value in vector] for vector in vectors]
    buyer, index = random.randrange(space.buyers), random.randrange(space.width)
    if (held := [i for i, value in enumerate(changed[buyer]) if value]) and random.random() < 0.6:
        index = random.choice(held)
    value, highest = changed[buyer][index], int(max(map(max, changed)))
    steps = (
        0,
        value + 1,
        value - 1,
        value * 2,
        value // 2,
        value * 5 // 4,
        value * 4 // 5,
        random.randint(0, highest + 1),
    )
    changed[buyer][index] = Fraction(max(0, random.choice(steps)))
    changed[buyer] = _fitted(space, changed[buyer], index)
    return changed


def judged(space: Space, markets: Iterable[Vectors], tested: Property) -> Iterator[Judged]:
    return ((vectors, (), tested.judge(space.market(vectors))) for vectors in markets)


def walk(space: Space, tested: Property, random: Random) -> Iterator[Judged]:
    """Climb the score from the best of some random markets. With no score to climb, keep drawing."""
    best: tuple[Vectors, Fraction] | None = None
    for step in range(_WALK_STEPS * (3 if tested.scored else 1)):
        climbing = best is not None and step >= _WALK_STEPS // 2 and tested.scored
        vectors = _neighbour(space, best[0], random) if best and climbing else random_vectors(space, random)
        judgement = tested.judge(space.market(vectors))
        yield vectors, (), judgement
        if judgement.score is not None and (best is None or judgement.score >= best[1]):
            best = vectors, judgement.score


def best_witness(space: Space, trials: Iterable[Judged], tested: Property, limits: Limits) -> TaskResult:
    """The first counterexample, or the highest value."""
    best, tried, finished, remarks = None, 0, True, set()
    for vectors, forms, judgement in trials:
        tried += judgement.counts
        if judgement.undefined:
            remarks.add(Remark.SKIPPED)
        if judgement.fault is not None:
            value = judgement.score if tested.maximising else None
            found = Witness(space, vectors, judgement.fault, value, forms)
            best = found if is_better(found, best) else best
            if not tested.maximising:
                break
        if limits.expired:
            finished = False
            break
    return TaskResult(finished, best, tried, remarks=frozenset(remarks))
