"""The allocation half of the CP-SAT model: who holds which items, and what each holding is worth."""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from cp_models.cpsat.runner import linear_sum
from cp_models.cpsat.scale import Scale
from cp_models.presolve.structure import sticks_to_bids
from markets.market import Market
from markets.problem import AnyStability
from markets.valuations import Additive, Bundle, Cover, Rule, Valuation


class Holding:
    """One buyer's bundle, as one literal for each item that she may hold."""

    def __init__(self, model: Any, holds: Mapping[str, Any], choices: Mapping[Bundle, Any] | None) -> None:
        self.model, self.holds = model, holds
        # A literal for each bid, if she takes exactly one of her bids or nothing.
        self.choices = choices
        self.wins = any_of(model, list((holds if choices is None else choices).values()))

    def is_exactly(self, bundle: Bundle) -> list[Any]:
        """Return literals that all hold if and only if the buyer has exactly this bundle."""
        if not bundle:
            return [~self.wins]
        if self.choices is not None:
            return [self.choices[bundle]]
        return [literal if item in bundle else ~literal for item, literal in self.holds.items()]

    def offers(self, valuation: Valuation) -> Iterator[tuple[Fraction, list[Any]]]:
        """Yield pairs of a value and its literals. The bundle is worth the best value whose literals hold."""
        if isinstance(valuation, Cover):
            yield from ((rule.value, self._satisfies(rule)) for rule in valuation.rules)
        for bundle, value in (valuation.bid_list() or {}).items():
            if bundle <= self.holds.keys():
                contained = [self.holds[item] for item in sorted(bundle)]
                yield value, contained if valuation.monotone else self.is_exactly(bundle)

    def _satisfies(self, rule: Rule) -> list[Any]:
        conditions = []
        for group in rule.groups:
            options = (
                [~self.holds[j] for j in sorted(option)] for option in group if option <= self.holds.keys()
            )
            conditions.append(any_of(self.model, [~any_of(self.model, missing) for missing in options]))
        if rule.at_least:
            conditions.append(large := self.model.new_bool_var(""))
            size, needed = linear_sum(self.holds.values()), min(rule.at_least, len(self.holds) + 1)
            self.model.add(size >= needed).only_enforce_if(large)
            self.model.add(size < needed).only_enforce_if(~large)
        return conditions

    def additive_worth(self, valuation: Additive, rounded: Callable[[Fraction], int]) -> Any:
        """Return the linear expression of the bundle's additive value, with each item's value `rounded`."""
        return linear_sum(rounded(v) * self.holds[j] for j, v in valuation.values.items() if j in self.holds)


def any_of(model: Any, literals: list[Any]) -> Any:
    """Return a literal that is equivalent to the disjunction of these."""
    if len(literals) == 1:
        return literals[0]
    result = model.new_bool_var("")
    model.add_bool_or([*literals, ~result])
    model.add_bool_and([~literal for literal in literals]).only_enforce_if(~result)
    return result


def one_of(model: Any, literals: list[Any]) -> Any:
    """Allow at most one of the literals, and return whether one holds."""
    result = model.new_bool_var("")
    model.add_exactly_one([*literals, ~result])
    return result


class AllocationModel:
    """Adds each buyer's holding, the supply constraints and the `welfare` expression to a model.

    Values are rounded up to the scale's unit, so `welfare` never understates the true welfare.
    """

    def __init__(self, model: Any, market: Market, stability: AnyStability, scale: Scale) -> None:
        self.model, self.market, self.scale = model, market, scale
        self.holdings = {
            name: self._holding(valuation, stability) for name, valuation in market.buyers.items()
        }
        self.worth = {
            name: self._worth(valuation, self.holdings[name]) for name, valuation in market.buyers.items()
        }
        self.weights = scale.weights(market)
        self.welfare = self.weighted(self.worth)
        takers: dict[str, list[Any]] = {item: [] for item in market.items}
        for holding in self.holdings.values():
            if holding.choices is None:
                for item, literal in holding.holds.items():
                    takers[item].append(literal)
            for bundle, literal in (holding.choices or {}).items():
                for item in bundle:
                    takers[item].append(literal)
        self.sold_out = {
            item: self._add_supply_constraint(literals, market.copies(item))
            for item, literals in takers.items()
        }

    def weighted(self, by_buyer: Mapping[str, Any]) -> Any:
        """The sum, in which each buyer counts by her weight."""
        return linear_sum(self.weights[name] * amount for name, amount in by_buyer.items())

    def _holding(self, valuation: Valuation, stability: AnyStability) -> Holding:
        if sticks_to_bids(self.market, valuation, stability):
            choices = {bundle: self.model.new_bool_var("") for bundle in valuation.bid_list() or {}}
            self.model.add_at_most_one(choices.values())
            containing: dict[str, list[Any]] = {}
            for bundle, literal in choices.items():
                for item in sorted(bundle):
                    containing.setdefault(item, []).append(literal)
            return Holding(
                self.model, {j: any_of(self.model, literals) for j, literals in containing.items()}, choices
            )
        takes_any = stability.only_sold_are_rivals or (
            isinstance(valuation, Cover) and any(rule.at_least for rule in valuation.rules)
        )
        named = valuation.items()
        holds = {
            item: self.model.new_bool_var("") for item in self.market.items if takes_any or item in named
        }
        return Holding(self.model, holds, None)

    def _worth(self, valuation: Valuation, holding: Holding) -> Any:
        if holding.choices is not None:
            bids = valuation.bid_list() or {}
            return linear_sum(
                self.scale.up(bids[bundle]) * chosen for bundle, chosen in holding.choices.items()
            )
        if isinstance(valuation, Additive):
            return holding.additive_worth(valuation, self.scale.up)
        claims = []
        for value, condition in holding.offers(valuation):
            claims.append((self.scale.up(value), claimed := self.model.new_bool_var("")))
            self.model.add_bool_and(condition).only_enforce_if(claimed)
        # A bundle worth nothing may as well stay unsold.
        self.model.add_exactly_one([~holding.wins, *(claimed for _, claimed in claims)])
        return linear_sum(value * claimed for value, claimed in claims)

    def _add_supply_constraint(self, takers: list[Any], copies: int | None) -> Any:
        """Add an item's supply constraint, and return the literal that says that it is sold out."""
        if copies == 1:
            return one_of(self.model, takers)
        sold_out = self.model.new_bool_var("")
        if copies is None or copies > len(takers):
            self.model.add_bool_or([~sold_out])
        else:
            self.model.add(linear_sum(takers) == copies).only_enforce_if(sold_out)
            self.model.add(linear_sum(takers) < copies).only_enforce_if(~sold_out)
            self.model.add(linear_sum(takers) <= copies)
        return sold_out

    def read(self, value_of: Callable[[Any], int]) -> dict[str, Bundle]:
        """Read the winners' bundles from a solution, given as a function from variables to values."""
        return {
            name: frozenset(item for item, literal in holding.holds.items() if value_of(literal))
            for name, holding in self.holdings.items()
            if value_of(holding.wins)
        }
