"""The search engine: small grids in full, up to symmetry, then seeded random and local search."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from hashlib import blake2b
from itertools import combinations_with_replacement, islice, product
from random import Random

from markets.formats.market_json import market_to_dict
from markets.money import ZERO, written
from markets.set_functions import DRAWS
from runtime.limits import Limits
from verify.hunt.conjectures.properties import Judgement, Property
from verify.hunt.search import draws
from verify.hunt.search.shrink import is_better
from verify.hunt.spaces.classes import MONOTONE_CLASSES
from verify.hunt.spaces.families import FamilySpace
from verify.hunt.spaces.forms import Forms
from verify.hunt.spaces.space import Space, Vectors, Witness, as_items
from verify.hunt.symbolic.question import Remark, TaskResult

GRID_VALUES = tuple(map(Fraction, range(3)))
GRID_CHUNK = 250
# The most markets in a grid that is still tried in full.
_MAX_GRID = 1000
_WALK_STEPS = 40
_ATTEMPTS = 5
# A market, and how it bears on the property.
Judged = tuple[Vectors, Forms, Judgement]


@cache
def _grid_vectors(space: Space) -> list[tuple[Fraction, ...]]:
    return [vector for vector in product(GRID_VALUES, repeat=space.width) if space.admits(vector)]


def grid_chunks(space: Space) -> int:
    """Return how many tasks cover the space's grid of small whole values, or 0 if it is too large."""
    if isinstance(space, FamilySpace) or space.size > 6 or space.width > 7:
        return 0
    markets = math.comb(len(_grid_vectors(space)) + space.buyers - 1, space.buyers)
    return math.ceil(markets / GRID_CHUNK) if markets <= _MAX_GRID else 0


def grid(space: Space, chunk: int) -> Iterator[Vectors]:
    """Yield the markets of one chunk of the grid, leaving out those that only rename an earlier one."""
    relabellings = list(space.relabellings())
    every = combinations_with_replacement(_grid_vectors(space), space.buyers)
    for vectors in islice(every, chunk * GRID_CHUNK, (chunk + 1) * GRID_CHUNK):
        if all(
            sorted(tuple(vector[i] for i in source) for vector in vectors) >= list(vectors)
            for source in relabellings
        ):
            yield vectors


def _fitted(space: Space, vector: list[Fraction], kept: int) -> list[Fraction]:
    """Make the vector single-minded or monotone, as its class needs, without lowering the entry `kept`."""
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
    value_by_mask = DRAWS[space.kind](random, space.size, top)
    bit = {item: 1 << index for index, item in enumerate(space.items)}
    return [Fraction(value_by_mask[sum(bit[item] for item in as_items(key))]) for key in space.keys]


def random_vectors(space: Space, random: Random) -> Vectors:
    """Return a random market of a built-in class."""
    return [with_budget(space, values, random) for values in _random_values(space, random)]


def random_markets(space: Space, random: Random, count: int) -> Iterator[Vectors]:
    """Yield `count` random markets of any space, or fewer if a family rejects the draws."""
    for _ in range(count):
        if not isinstance(space, FamilySpace):
            yield random_vectors(space, random)
        elif (drawn := draws.random_run(space, random)).market is not None:
            yield [drawn.row]


def with_budget(space: Space, values: Sequence[Fraction], random: Random) -> list[Fraction]:
    """Return a buyer's vector: her values and, if the space has budgets, one that may or may not bind."""
    return [*values, Fraction(random.randint(0, int(max(values)) + 1))] if space.budgets else list(values)


def _random_values(space: Space, random: Random) -> Vectors:
    """Draw every buyer's values. Small ranges make ties, and sparse vectors nearly single-minded buyers."""
    if space.kind in DRAWS:
        top = random.choice((1, 2, 2, 3, 4, 10, 50))
        return [_drawn(space, random, top) for _ in range(space.buyers)]
    top = random.choice((2, 4, 10, 50))
    density = random.choice((1, 0.6, 2 / len(space.keys)))
    sizes = [key if isinstance(key, int) else len(key) for key in space.keys]
    vectors = []
    for _ in range(space.buyers):
        kept = random.randrange(len(sizes))
        vector = []
        for index, size in enumerate(sizes):
            value = Fraction(random.randint(0, top * size))
            vector.append(value if index == kept or random.random() < density else ZERO)
        vectors.append(_fitted(space, vector, kept))
    return vectors


def _neighbour(space: Space, vectors: Vectors, random: Random) -> Vectors:
    """Return a market nearby. If every step that is tried leaves the class, redraw one buyer."""
    if isinstance(space, FamilySpace):
        drawn = draws.neighbouring_run(space, vectors[0], random)
        return vectors if drawn.market is None else [drawn.row]
    for _ in range(_ATTEMPTS):
        changed = _step(space, vectors, random)
        if space.kind not in DRAWS or all(vector in vectors or space.admits(vector) for vector in changed):
            return changed
    return [random_vectors(space, random)[0], *random.sample(list(vectors), space.buyers - 1)]


def _step(space: Space, vectors: Vectors, random: Random) -> Vectors:
    """Change one entry, preferably a positive one. Now and then double all first, to allow finer steps."""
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
    """Yield each market with how it bears on the property."""
    return ((vectors, (), tested.judge(space.market(vectors))) for vectors in markets)


def walk(space: Space, tested: Property, random: Random, start: Vectors | None = None) -> Iterator[Judged]:
    """Yield the markets of one local search, from the `start` or else from the best of some random ones.

    A property without scores has nothing to climb, so its markets are random, or all next to the start.
    """
    best: tuple[Vectors, Fraction] | None = None
    for step in range(_WALK_STEPS * (3 if tested.scored else 1)):
        if start is not None and (best is None or not tested.scored):
            vectors: Vectors | None = _neighbour(space, start, random) if step else start
        elif best is not None and tested.scored and (start or step >= _WALK_STEPS // 2):
            vectors = _neighbour(space, best[0], random)
        else:
            vectors = next(random_markets(space, random, 1), None)
        if vectors is None:
            continue
        judgement = tested.judge(space.market(vectors))
        yield vectors, (), judgement
        if judgement.score is not None and (best is None or judgement.score >= best[1]):
            best = vectors, judgement.score


def best_witness(space: Space, trials: Iterable[Judged], tested: Property, limits: Limits) -> TaskResult:
    """Go through the trials for the first counterexample or, when maximising, the highest value.

    The result counts only distinct markets that meet the assumption and give the expression a value.
    """
    best = None
    finished = True
    samples, remarks = set[str](), set[Remark]()
    for vectors, forms, judgement in trials:
        if judgement.counts:
            samples.add(_digest(space, vectors, forms))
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
    return TaskResult(finished, best, len(samples), remarks=frozenset(remarks), samples=frozenset(samples))


def _digest(space: Space, vectors: Vectors, forms: Forms) -> str:
    """Return a short name for the market. A collision could only make the count of markets too low."""
    # Different draws of a family may build the same market.
    if isinstance(space, FamilySpace):
        text = json.dumps(market_to_dict(space.market(vectors)))
    else:
        text = json.dumps([[list(map(written, vector)) for vector in vectors], forms])
    return blake2b(text.encode(), digest_size=5).hexdigest()
