"""A look at the user's notions and family on a few random markets, to catch plain mistakes before a hunt."""

from collections.abc import Iterator, Sequence
from itertools import product
from random import Random
from types import CodeType

from cp_models.pricing.notion_review import review_notion
from runtime.errors import unknown
from verify.hunt.conjectures.expression import NAMES, Parameter
from verify.hunt.conjectures.statement import Statement
from verify.hunt.search import draws, sampling
from verify.hunt.spaces.families import FAMILY, Family, FamilySpace
from verify.hunt.spaces.space import Space
from verify.hunt.symbolic.family_paths import require_unambiguous

_RUNS_A_SIZE = 200


def review_definitions(statement: Statement, spaces: Sequence[Space], seed: int) -> None:
    """Raise InputError if a notion yields no condition, or a name is not plainly one draw of the family."""
    for vectors in sampling.random_markets(spaces[-1], Random(seed), 1 if statement.notions else 0):
        for notion in statement.notions:
            review_notion(notion, spaces[-1].market(vectors))
    if statement.family:
        _review_names(statement, [space for space in spaces if isinstance(space, FamilySpace)])


def _review_names(statement: Statement, spaces: Sequence[FamilySpace]) -> None:
    """Compare the statement's names with those that the family draws in some random runs."""
    wanted = [measure.name for measure in statement.measures if isinstance(measure, Parameter)]
    drawn: dict[str, object] = {}
    has_market = False
    random = Random(0)
    for attempt, space in product(range(_RUNS_A_SIZE), reversed(spaces)):
        if attempt and all(name in drawn for name in wanted):
            break
        run = space.run(draws.random_source(random))
        drawn.update(run.parameters)
        has_market |= run.market is not None
    require_unambiguous(statement, drawn)
    spelled_out = set(_strings_in(getattr(spaces[0].family.function, "__code__", None)))
    for name in wanted:
        # The draw may yet come on a rare branch, or after an assumption that only Z3 can meet.
        if name not in drawn and name not in spelled_out and has_market:
            raise unknown("name", name, [*NAMES, *statement.expression.defined, *drawn])


def _strings_in(constant: object) -> Iterator[str]:
    """Yield the string literals of compiled code, with those of the functions inside it."""
    if isinstance(constant, str):
        yield constant
    elif isinstance(constant, CodeType):
        for inner in constant.co_consts:
            yield from _strings_in(inner)


def size_of(family: Family) -> tuple[int, int]:
    """Return the buyers and items in a market of a family that has its own size, or 1 and 1 if none is found.

    That size only labels the family's tasks. A conjecture's `n` and `m` are always those of the market.
    """
    market = draws.random_run(FamilySpace(FAMILY, 1, 1, family=family), Random(0)).market
    return (1, 1) if market is None else (len(market.buyers), market.size)
