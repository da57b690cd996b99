"""A user's own market as the start of a search."""

import json
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from markets.market import AnyMarket, MultiUnitMarket
from markets.money import written
from markets.notions.sale import goods_of
from runtime.errors import InputError, quoted
from verify.hunt.spaces.space import Option, Space, Vectors


@dataclass(frozen=True)
class GivenMarket:
    """A market of a space. Its buyers and items have taken the space's names, in their order."""

    space: Space
    vectors: Vectors

    def __str__(self) -> str:
        """What a state file knows it by."""
        return json.dumps([self.space.size, [list(map(written, vector)) for vector in self.vectors]])

    def __hash__(self) -> int:
        return hash(str(self))


def given_market(market: AnyMarket, spaces: list[Space]) -> GivenMarket:
    """Find the market among those of a hunt.

    Raises:
        InputError: If it is none of them. The message says what differs.
    """
    space = next(
        (each for each in spaces if (each.buyers, each.size) == (len(market.buyers), market.size)), None
    )
    if space is None:
        raise InputError("it needs at least one buyer and one item, and no more than --buyers and --items")
    _require_same_setting(market, space)
    vectors = []
    for name, valuation in market.buyers.items():
        worths = {option: valuation.value(named_as_in(market, space, option)) for option in space.options}
        vector: list[Fraction] = [worths[key] for key in space.keys]
        if space.budgets:
            vector.append(market.budgets[name])
        if not space.admits(vector) or space.values(vector) != worths:
            raise InputError(f"buyer {quoted(name)} is not in the class {space.kind}; choose another --class")
        vectors.append(vector)
    return GivenMarket(space, vectors)


def _require_same_setting(market: AnyMarket, space: Space) -> None:
    if isinstance(market, MultiUnitMarket) != space.multi_unit:
        raise InputError(
            f"it is not a market of {'units' if space.multi_unit else 'distinct items'}, as the class is"
        )
    if list(goods_of(market).values()) != list(space.copies.values()):
        raise InputError("its supply is not the hunt's, which --supply sets alike for every item")
    if any(weight != 1 for weight in market.weights.values()):
        raise InputError("its buyers have weights, which those of a hunt do not")
    if len(market.budgets) != (space.buyers if space.budgets else 0):
        raise InputError("with --budgets every buyer needs a budget, and without it none may have one")


def named_as_in(market: AnyMarket, space: Space, option: Option) -> Any:
    """The space's bundle or quantity, in the market's names."""
    if isinstance(option, int):
        return option
    return frozenset(item for item, name in zip(goods_of(market), space.items, strict=True) if name in option)
