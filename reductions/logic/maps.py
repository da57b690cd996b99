"""Running a reduction that is written in terms. The proofs for every size trust this file.

`Maps` builds the product's markets and outcomes by evaluating the terms, in the plainest way.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import cached_property, partial
from typing import Any

from markets import valuations as plain
from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome
from reductions import ranges
from reductions.logic import markets, valuations
from reductions.logic.definition import Claim, Definition
from reductions.logic.domains import Bundle, Case, Family, Member, Symbol, cases
from reductions.logic.evaluation import Values, World
from reductions.logic.terms import TRUE, Term
from reductions.reduction import Reduction
from runtime.errors import InputError, quoted


def _table(
    world: World,
    values: Values,
    families: list[Family],
    kept: Callable[[Member], Term],
    amount: Callable[[Member], Term] = lambda _: TRUE,
) -> list[tuple[str, Any]]:
    """The name and the amount of each member of the families that is kept."""
    entries = [(case, (case.arguments[0], amount(case.arguments[0]))) for case in cases([families], kept)]
    listed = world.listed(entries, values)
    return [(world.name(member, more), world.value(term, more)) for (member, term), more in listed]


def _names(world: World, values: Values, bundle: Bundle) -> list[str]:
    return [name for name, _ in _table(world, values, bundle.families, bundle)]


def _rule(world: World, values: Values, rule: valuations.Rule) -> plain.Rule:
    groups = [
        [_names(world, innermost, option) for option, innermost in world.listed(group.options, inner)]
        for need in rule.needs
        for group, inner in world.listed(need.groups, values)
    ]
    return plain.Rule(world.value(rule.worth, values), groups, world.value(rule.at_least, values))


def _valuation(world: World, values: Values, given: Any) -> Any:
    value = partial(world.value, values=values)
    match given:
        case valuations.SingleMinded():
            bid = (_names(world, values, given.bundle), value(given.worth))
            return plain.Xor([bid]) if given.free_disposal else plain.Table([bid])
        case valuations.Additive() | valuations.UnitDemand():
            kind = plain.Additive if isinstance(given, valuations.Additive) else plain.UnitDemand
            families = list(given.families)
            return kind(
                dict(_table(world, values, families, lambda one: given.values(one) != 0, given.values))
            )
        case valuations.Cover():
            return plain.Cover([_rule(world, values, rule) for rule in given.rules])
        case valuations.Quantity():
            return plain.Quantity(value(given.quantity), value(given.worth), given.free_disposal)
        case valuations.Quantities():
            return plain.Quantities([(value(quantity), value(worth)) for quantity, worth in given.bids])
    raise InputError(f"the logic cannot state a valuation of type {type(given).__name__}")


def built_market(market: markets.Market | markets.MultiUnitMarket, world: World) -> AnyMarket:
    """The market for one input."""
    entries: list[Any] = [(case, (case.arguments[0], valuation)) for case, valuation in market.valuations]
    listed = [
        (world.name(buyer, values), _valuation(world, values, valuation))
        for (buyer, valuation), values in world.listed(entries, {})
    ]
    buyers = dict(listed)
    if len(buyers) < len(listed):
        repeated = Counter(name for name, _ in listed).most_common(1)[0][0]
        raise InputError(f"duplicate buyer name {quoted(repeated)}")
    if isinstance(market, markets.MultiUnitMarket):
        return MultiUnitMarket(world.value(market.units), buyers)
    return Market(_names(world, {}, Bundle(market.items)), buyers, "unlimited" if market.unlimited else None)


def built_outcome(outcome: Any, world: World) -> AnyOutcome:
    """The outcome for one input and one solution."""
    buyers = outcome.market.buyers
    admitted = None if outcome.admits_everyone else _names(world, {}, Bundle.of(buyers, outcome.admitted))
    if isinstance(outcome, markets.MultiUnitOutcome):
        price = world.value(outcome.price) if world.value(outcome.on_sale) else None
        return MultiUnitOutcome(
            dict(_table(world, {}, buyers, lambda _: TRUE, outcome.share)), price, admitted
        )
    shares = [(case, (case.arguments[0], outcome.share(case.arguments[0]))) for case in cases([buyers])]
    allocation = {
        world.name(buyer, values): _names(world, values, bundle)
        for (buyer, bundle), values in world.listed(shares, {})
    }
    prices = dict(_table(world, {}, outcome.market.items, outcome.on_sale, outcome.price))
    return Outcome(allocation, prices, admitted)


def outcome_meanings(definition: Definition, outcome: AnyOutcome) -> dict[Symbol, Callable[..., Any]]:
    """What the symbols of the definition's unknown outcome mean, if it is this outcome."""
    # A field is read only when a term asks for it, since `certify` watches what a back map reads.
    meanings: dict[str, Callable[..., Any]]
    if isinstance(outcome, Outcome):
        meanings = {
            "has": lambda buyer, item: item in outcome.allocation.get(buyer, ()),
            "price": lambda item: outcome.prices.get(item, 0),
            "on_sale": lambda item: item in outcome.prices,
        }
    else:
        meanings = {
            "quantity": lambda buyer: outcome.allocation.get(buyer, 0),
            "price": lambda: outcome.price or 0,
            "on_sale": lambda: outcome.price is not None,
        }
    meanings["admitted"] = lambda buyer: outcome.admitted is None or buyer in outcome.admitted
    return {symbol: meanings[name] for name, symbol in definition.unknown_symbols.items()}


class Maps:
    """The functions that a definition's terms compute. `reduction` has them as an ordinary `Reduction`."""

    def __init__(self, definition: Definition) -> None:
        self.definition = definition

    def world(self, given: Any, meanings: Mapping[Symbol, Callable[..., Any]] | None = None) -> World:
        """The input as the terms see it, which is after the conversion if there is one."""
        conversion = self.definition.conversion
        return World(conversion.instance(given) if conversion else given, meanings)

    def applies(self, given: Any) -> bool:
        """Whether the input meets the premise."""
        return bool(self.world(given).value(self.definition.premise))

    def market(self, given: Any) -> AnyMarket:
        """The market for an input."""
        return built_market(self.definition.market, self.world(given))

    def to_outcome(self, given: Any, solution: Any) -> AnyOutcome:
        """The forward map."""
        definition = self.definition
        if definition.conversion:
            solution = definition.conversion.extend(given, solution)
        world = self.world(given, {definition.chosen: definition.source.read_solution(solution)})
        return built_outcome(definition.outcome, world)

    @cached_property
    def _chosen_elements(self) -> Case:
        return cases([self.definition.source.chooses], self.definition.solution)[0]

    def to_solution(self, given: Any, outcome: AnyOutcome) -> Any:
        """The back map."""
        definition = self.definition
        world = self.world(given, outcome_meanings(definition, outcome))
        case = self._chosen_elements
        chosen = [values[variable] for variable, values in world.listed([(case, case.variables[0])], {})]
        solution = definition.source.write_solution(world.instance, chosen)
        return definition.conversion.restrict(given, solution) if definition.conversion else solution

    def amount(self, term: Term, given: Any) -> Any:
        """The value of a target or a gap."""
        return self.world(given).value(term)

    def optimum(self, claim: Claim, given: Any, size: int) -> ranges.Range:
        """The claimed range of the optimum, if a best solution has this size."""
        assert claim.optimum is not None
        world = self.world(given, {self.definition.size: lambda: size})
        low, high = world.value(claim.optimum.low), world.value(claim.optimum.high)
        return ranges.Range(low, high) if claim.optimum.holds_high else ranges.Range(low, below=high)

    def _target(self, claim: Claim) -> Callable[..., Any] | None:
        if claim.optimum is not None:
            return partial(self.optimum, claim)
        return None if claim.target is None else partial(self.amount, claim.target)

    def _gap(self, claim: Claim) -> Callable[..., Any] | None:
        return None if claim.gap is None else partial(self.amount, claim.gap)

    def _by_problem(self, part: Callable[[Claim], Callable[..., Any] | None]) -> Any:
        """One function if all problems share their claim, and else a dictionary by problem."""
        claims = self.definition.claims
        if len(set(claims.values())) == 1:
            return part(next(iter(claims.values())))
        return {
            problem.key: function for problem, claim in claims.items() if (function := part(claim))
        } or None

    @cached_property
    def reduction(self) -> Reduction:
        """The ordinary reduction."""
        definition = self.definition
        return Reduction(
            definition.source.name,
            self.market,
            self.to_outcome,
            self.to_solution if definition.solution else None,
            [problem.key for problem in definition.claims],
            self._by_problem(self._target),
            self._by_problem(self._gap),
            any_outcome=definition.any_outcome,
            monotone=definition.monotone,
            equilibrium=definition.equilibrium,
            applies=None if definition.premise is TRUE else self.applies,
        )


def definition_of(reduction: Reduction) -> Definition | None:
    """The terms whose values are this reduction's maps and claim, or None if some part is other code.

    Its `notes` and `applies` may have been replaced, since a proof states its own premise.
    """
    maps = getattr(reduction.market, "__self__", None)
    if not isinstance(maps, Maps):
        return None
    names = [field.name for field in fields(Reduction) if field.name not in ("notes", "applies")]
    is_unchanged = all(getattr(reduction, name) == getattr(maps.reduction, name) for name in names)
    return maps.definition if is_unchanged else None
