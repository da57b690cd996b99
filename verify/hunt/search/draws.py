"""Random, neighbouring and simpler rows of draws, for the search in a user's family."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from random import Random

from markets.money import ONE, ZERO
from verify.hunt.spaces.families import Drawn, FamilySpace, Request, Source

# How many runs may be rejected before the search gives up on finding one market.
_ATTEMPTS = 40


def _random_draw(random: Random, steps: int, request: Request) -> Fraction:
    """Pick one of a few evenly spaced amounts, so that ties are common."""
    if request.options:
        return Fraction(random.randrange(request.options))
    lowest = max(request.lowest, ZERO)
    if request.highest is None:
        return lowest + random.randint(0, steps)
    return lowest + (request.highest - lowest) * Fraction(random.randint(0, steps), steps)


def random_source(random: Random) -> Source:
    """Return a source of random draws for one run of a family."""
    return partial(_random_draw, random, random.choice((2, 3, 4, 10, 50)))


def random_run(space: FamilySpace, random: Random) -> Drawn:
    """Return a random run that gives a market or, if none is found, the last that was rejected."""
    for _ in range(_ATTEMPTS):
        drawn = space.run(random_source(random))
        if drawn.market is not None or not drawn.row:
            break
    return drawn


def neighbouring_run(space: FamilySpace, row: Sequence[Fraction], random: Random) -> Drawn:
    """Return a run that gives a market from this row with one draw changed, or else a random run."""
    for _ in range(_ATTEMPTS if row else 0):
        changed, index = list(row), random.randrange(len(row))
        amount = row[index]
        nearby = [ZERO, amount + 1, amount - 1, amount * 2, amount / 2, (amount + 1) / 2, random.choice(row)]
        changed[index] = random.choice([*nearby, amount * 9 / 10, amount * 11 / 10]).limit_denominator(10**4)
        drawn = space.replay(changed, beyond=random_source(random))
        if drawn.market is not None:
            return drawn
    return random_run(space, random)


def simpler_rows(row: Sequence[Fraction]) -> Iterator[list[Fraction]]:
    """Yield the row with one draw made smaller or rounder. The family may reject any of these."""
    for index, amount in enumerate(row):
        rounder = (amount.limit_denominator(denominator) for denominator in (1, 2, 3, 4, 10, 100))
        for simpler in dict.fromkeys([ZERO, ONE, *rounder, Fraction(amount // 2), amount - 1, ONE / 2]):
            yield [*row[:index], simpler, *row[index + 1 :]]
