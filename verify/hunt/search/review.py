"""A look at the user's notions and family on a few random markets, to catch plain mistakes before a hunt."""

from collections.abc import Sequence
from random import Random

from cp_models.pricing.notion_review import review_notion
from verify.hunt.conjectures.statement import Statement
from verify.hunt.search import draws, sampling
from verify.hunt.spaces.families import FAMILY, Family, FamilySpace
from verify.hunt.spaces.space import Space


def review_definitions(statement: Statement, spaces: Sequence[Space], seed: int) -> None:
    """Raise InputError if a notion of the statement yields no condition on a market of the largest size."""
    for vectors in sampling.random_markets(spaces[-1], Random(seed), 1):
        for notion in statement.notions:
            review_notion(notion, spaces[-1].market(vectors))


def size_of(family: Family) -> tuple[int, int]:
    """Return the buyers and items in a market of a family that has its own size, or 1 and 1 if none is found.

    That size only labels the family's tasks. A conjecture's `n` and `m` are always those of the market.
    """
    market = draws.random_run(FamilySpace(FAMILY, 1, 1, family=family), Random(0)).market
    return (1, 1) if market is None else (len(market.buyers), market.size)
