"""What a method assumes of a market and a problem. It refuses whatever it does not name."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from markets.market import AnyMarket, Market, for_kind
from markets.problem import Objective, Problem, Stability
from runtime.errors import Unsupported, require_choice

SINGLE, COPIES, UNLIMITED, UNITS = "single", "copies", "unlimited", "units"
ITEMS = (SINGLE, COPIES, UNLIMITED)
EVERY_SUPPLY = (*ITEMS, UNITS)
BUDGETS, WEIGHTS = "budgets", "weights"
# Stands for every notion that a user defines, whatever she calls it.
USERS_NOTION = "yours"
# The key of winner determination, which `*` does not include.
NO_STABILITY = "none/welfare/*"
_NO_NOTION = "none"

_SUPPLY_WORDS = {
    SINGLE: "items in single supply",
    COPIES: "items with copies",
    UNLIMITED: "items in unlimited supply",
    UNITS: "a multi-unit market",
}
_PARTS_OF_A_KEY = ((*Stability,), (*Objective,), ("preselect", "all"))


class Buyers(NamedTuple):
    """A class of buyers: its name in the manual, and the test of a market."""

    name: str
    test: Callable[[Any, Problem], bool]


def every_buyer(name: str, test: Callable[[Any], bool]) -> Buyers:
    """The class of markets in which every buyer's valuation passes the test."""
    return Buyers(name, lambda market, _: all(map(test, market.buyers.values())))


ANY_BUYERS = Buyers("any", lambda *_: True)
ONE_BUYER = Buyers("one buyer", lambda market, _: len(market.buyers) == 1)


def supply_of(market: AnyMarket) -> str:
    """The market's kind of supply: `SINGLE`, `COPIES`, `UNLIMITED` or `UNITS`."""
    return for_kind(market, _item_supply, lambda _: UNITS)


def _item_supply(market: Market) -> str:
    return UNLIMITED if market.supply == "unlimited" else SINGLE if market.single_supply else COPIES


@dataclass(frozen=True)
class Premises:
    """The markets and problems for which an algorithm is correct.

    Attributes:
        problems: Keys in which `|` gives a choice and `*` any built-in one, such as "mef|we/*/all".
        supplies: The kinds of supply.
        buyers: The class of buyers.
        features: What buyers may have besides a valuation: `BUDGETS` or `WEIGHTS`.
        grid: Whether prices may be confined to multiples of a tick.
    """

    problems: Collection[str]
    supplies: Collection[str]
    buyers: Buyers = ANY_BUYERS
    features: Collection[str] = ()
    grid: bool = False

    @cached_property
    def _keys(self) -> list[tuple[str, ...]]:
        keys: list[tuple[str, ...]] = []
        for pattern in self.problems:
            choices = []
            for part, built_in in zip(pattern.split("/"), _PARTS_OF_A_KEY, strict=True):
                choices.append([*built_in] if part == "*" else part.split("|"))
                for word in choices[-1]:
                    require_choice("part of a problem", word, (*built_in, USERS_NOTION, _NO_NOTION))
            keys += product(*choices)
        return keys

    def unmet(self, market: AnyMarket, problem: Problem) -> str | None:
        """What would be needed instead, or None if the premises hold."""
        if problem.tick and not self.grid:
            return "exact prices, not a grid"
        if supply_of(market) not in self.supplies:
            if set(self.supplies) == set(ITEMS):
                return "a market of distinct items"
            return " or ".join(_SUPPLY_WORDS[supply] for supply in self.supplies)
        if unnamed := market.features.difference(self.features):
            return f"buyers without {' or '.join(sorted(unnamed))}"
        if needed := self._unmet_by(problem):
            return needed
        return None if self.buyers.test(market, problem) else self.buyers.name

    def _unmet_by(self, problem: Problem) -> str | None:
        is_ours = isinstance(problem.stability, Stability) or problem.ignores_stability
        notion = str(problem.stability) if is_ours else USERS_NOTION
        keys = [key for key in self._keys if key[0] == notion]
        if not keys:
            notions = dict.fromkeys(key[0] for key in self._keys if key[0] != _NO_NOTION)
            return "--stability " + " or ".join(notions)
        if not (fitting := [key for key in keys if key[1] == problem.objective]):
            return f"--objective {keys[0][1]} under {problem.stability}"
        if all(key[2] != problem.buyers_key for key in fitting):
            return "--no-preselection" if problem.preselection else "preselection"
        return None

    def hold(self, market: AnyMarket, problem: Problem) -> bool:
        """Whether the market and the problem meet the premises."""
        return self.unmet(market, problem) is None

    def require(self, market: AnyMarket, problem: Problem, subject: str = "it") -> None:
        """Raise `Unsupported` unless they hold, with a message that says what the `subject` needs."""
        if needed := self.unmet(market, problem):
            raise Unsupported(f"{subject} needs {needed}")


TWELVE = ("*/*/*",)
EVERY_PROBLEM = (*TWELVE, f"{USERS_NOTION}/*/*")
# What the tuned engines, Z3's encodings and the proofs were written for.
THE_PAPERS_MODEL = Premises(TWELVE, EVERY_SUPPLY, grid=True)
# Any market of items, under the paper's three notions.
ITEMS_WITH_FEATURES = Premises(TWELVE, ITEMS, features=(BUDGETS, WEIGHTS), grid=True)
# What code that only runs a notion's definition can take.
BY_DEFINITION = Premises(EVERY_PROBLEM, EVERY_SUPPLY, features=(BUDGETS, WEIGHTS), grid=True)
