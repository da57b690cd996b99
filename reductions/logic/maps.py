"""Running a reduction that is written in terms. The proofs for every size trust this file.

`Maps` has the terms compiled to functions that build the product's markets and outcomes.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import fields
from functools import cached_property, partial
from typing import Any

from markets import valuations as plain
from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome
from markets.size_limits import require_count
from reductions import ranges
from reductions.logic import markets, valuations
from reductions.logic.compiler import Code, Program, Scope, Tables
from reductions.logic.definition import Claim, Definition
from reductions.logic.domains import Bundle, Count, Family, Member, Symbol, cases
from reductions.logic.evaluation import World
from reductions.logic.sources import ExactCover, Sat, Source
from reductions.logic.terms import Term, is_constant
from reductions.reduction import Reduction
from reductions.sources import SOURCES
from runtime.errors import InputError, quoted


def _occurrences(formula: Any) -> Iterator[tuple[int, int, bool]]:
    for number, clause in enumerate(formula.clauses):
        yield from ((number, abs(literal), literal > 0) for literal in clause)


def _memberships(given: Any) -> Iterator[tuple[int, Any]]:
    return ((number, element) for number, elements in enumerate(given.sets) for element in elements)


def tables_of(source: Source) -> Tables:
    """The source's sparse relations, each with a function that lists where it holds."""
    if isinstance(source, Sat):
        return {source.occurs: _occurrences}
    return {source.contains: _memberships} if isinstance(source, ExactCover) else {}


def _buyers_by_name(listed: list[tuple[str, Any]]) -> dict[str, Any]:
    buyers = dict(listed)
    if len(buyers) < len(listed):
        repeated = Counter(name for name, _ in listed).most_common(1)[0][0]
        raise InputError(f"duplicate buyer name {quoted(repeated)}")
    return buyers


class _MapProgram(Program):
    """A program that can also build valuations, markets and outcomes."""

    def names(self, bundle: Bundle, scope: Scope) -> Code:
        """The list of the names in a bundle."""
        members = cases([bundle.families], bundle)
        return self.listed([(case, partial(self.name, case.arguments[0])) for case in members], scope)

    def _pair(self, member: Member, write: Callable[[Scope], Code], scope: Scope) -> Code:
        return f"({self.name(member, scope)}, {write(scope)})"

    def table(
        self,
        families: list[Family],
        kept: Callable[[Member], Term] | None,
        entry: Callable[[Member], Term | Bundle],
        scope: Scope,
    ) -> Code:
        """A dictionary from the name of each member that is kept to its amount or its bundle."""

        def write(member: Member, inner: Scope) -> Code:
            given = entry(member)
            return self.names(given, inner) if isinstance(given, Bundle) else self.value(given, inner)

        entries = [
            (case, partial(self._pair, case.arguments[0], partial(write, case.arguments[0])))
            for case in cases([families], kept)
        ]
        return self.call(dict, self.listed(entries, scope))

    def _options(self, group: valuations.OneOf, scope: Scope) -> Code:
        return self.listed([(case, partial(self.names, option)) for case, option in group.options], scope)

    def _rule(self, rule: valuations.Rule, scope: Scope) -> Code:
        needs = [
            self.listed([(case, partial(self._options, group)) for case, group in need.groups], scope)
            for need in rule.needs
        ]
        groups = f"[{', '.join(f'*{need}' for need in needs)}]"
        return self.call(plain.Rule, self.value(rule.worth, scope), groups, self.value(rule.at_least, scope))

    def _valuation(self, given: Any, scope: Scope) -> Code:
        value = partial(self.value, scope=scope)
        match given:
            case valuations.SingleMinded():
                bids = f"[({self.names(given.bundle, scope)}, {value(given.worth)})]"
                return self.call(plain.Xor if given.free_disposal else plain.Table, bids)
            case valuations.Additive() | valuations.UnitDemand():
                kind = plain.Additive if isinstance(given, valuations.Additive) else plain.UnitDemand
                values = self.table(list(given.families), lambda j: given.values(j) != 0, given.values, scope)
                return self.call(kind, values)
            case valuations.Cover():
                return self.call(plain.Cover, f"[{', '.join(self._rule(one, scope) for one in given.rules)}]")
            case valuations.Quantity():
                free_disposal = self.constant(given.free_disposal)
                return self.call(plain.Quantity, value(given.quantity), value(given.worth), free_disposal)
            case valuations.Quantities():
                bids = ", ".join(f"({value(quantity)}, {value(worth)})" for quantity, worth in given.bids)
                return self.call(plain.Quantities, f"[{bids}]")
        raise InputError(f"the logic cannot state a valuation of type {type(given).__name__}")

    def market(self, market: markets.Market | markets.MultiUnitMarket) -> Code:
        """The market."""
        entries = [
            (case, partial(self._pair, case.arguments[0], partial(self._valuation, valuation)))
            for case, valuation in market.valuations
        ]
        buyers = self.call(_buyers_by_name, self.listed(entries, {}))
        if isinstance(market, markets.MultiUnitMarket):
            return self.call(MultiUnitMarket, self.value(market.units, {}), buyers)
        supply = self.constant("unlimited" if market.unlimited else None)
        return self.call(Market, self.names(Bundle(market.items), {}), buyers, supply)

    def outcome(self, outcome: Any) -> Code:
        """The outcome."""
        buyers = outcome.market.buyers
        admitted = "None" if outcome.admits_everyone else self.names(Bundle.of(buyers, outcome.admitted), {})
        allocation = self.table(buyers, None, outcome.share, {})
        if isinstance(outcome, markets.MultiUnitOutcome):
            price = f"({self.value(outcome.price, {})} if {self.value(outcome.on_sale, {})} else None)"
            return self.call(MultiUnitOutcome, allocation, price, admitted)
        prices = self.table(outcome.market.items, outcome.on_sale, outcome.price, {})
        return self.call(Outcome, allocation, prices, admitted)

    def chosen(self, definition: Definition) -> Code:
        """The list of the elements that the back map chooses."""
        (case,) = cases([definition.source.chooses], definition.solution)
        return self.listed([(case, partial(self.value, case.variables[0]))], {})


def built_market(market: markets.Market | markets.MultiUnitMarket, world: World) -> AnyMarket:
    """The market in one world. For many inputs, `Maps` compiles the terms only once."""
    program = _MapProgram()
    built: AnyMarket = program.finished(program.market(market))(world)
    return built


def built_outcome(outcome: Any, world: World) -> AnyOutcome:
    """The outcome in one world, which gives the solution too."""
    program = _MapProgram()
    built: AnyOutcome = program.finished(program.outcome(outcome))(world)
    return built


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


def _proved_fields(reduction: Reduction) -> list[Any]:
    """The fields that a proof speaks of. Lists and dictionaries can change, and so are copied."""
    names = [field.name for field in fields(Reduction) if field.name not in ("notes", "applies")]
    values = [getattr(reduction, name) for name in names]
    return [copy(value) if isinstance(value, list | dict) else value for value in values]


class Maps:
    """The functions that a definition's terms compute. `reduction` has them as an ordinary `Reduction`.

    Each is compiled when it is first called. `require` is given the converted input before a market is built,
    and may refuse it by raising an error.
    """

    def __init__(self, definition: Definition, require: Callable[[Any], None] | None = None) -> None:
        self.definition = definition
        self._require = require
        self._compiled: dict[Any, Callable[[World], Any]] = {}
        self.fields_as_made = _proved_fields(self.reduction)

    def world(self, given: Any, meanings: Mapping[Symbol, Callable[..., Any]] | None = None) -> World:
        """The input as the terms see it, which is after the conversion if there is one."""
        conversion = self.definition.conversion
        return World(conversion.instance(given) if conversion else given, meanings)

    def _run(self, write: Callable[[_MapProgram, Any], Code], part: Any, world: World) -> Any:
        """Run the code that `write` makes of a part of the definition."""
        if part not in self._compiled:
            program = _MapProgram(tables_of(self.definition.source))
            self._compiled[part] = program.finished(write(program, part))
        return self._compiled[part](world)

    def _value(self, term: Term, world: World) -> Any:
        return self._run(lambda program, part: program.value(part, {}), term, world)

    def applies(self, given: Any) -> bool:
        """Whether the input meets the premise."""
        return bool(self._value(self.definition.premise, self.world(given)))

    @cached_property
    def _counts(self) -> dict[str, Term]:
        market = self.definition.market
        items = {"items": Count(market.items)} if isinstance(market, markets.Market) else {}
        return {**items, "buyers": Count(market.buyers)}

    def market(self, given: Any) -> AnyMarket:
        """The market for an input. One that would be too large is refused before it is built."""
        world = self.world(given)
        if self._require:
            self._require(world.instance)
        for what, count in self._counts.items():
            require_count(self._value(count, world), what)
        market: AnyMarket = self._run(_MapProgram.market, self.definition.market, world)
        return market

    def to_outcome(self, given: Any, solution: Any) -> AnyOutcome:
        """The forward map."""
        definition = self.definition
        if definition.conversion:
            solution = definition.conversion.extend(given, solution)
        world = self.world(given, {definition.chosen: definition.source.read_solution(solution)})
        outcome: AnyOutcome = self._run(_MapProgram.outcome, definition.outcome, world)
        return outcome

    def to_solution(self, given: Any, outcome: AnyOutcome) -> Any:
        """The back map."""
        definition = self.definition
        world = self.world(given, outcome_meanings(definition, outcome))
        chosen = self._run(_MapProgram.chosen, definition, world)
        solution = definition.source.write_solution(world.instance, chosen)
        return definition.conversion.restrict(given, solution) if definition.conversion else solution

    def amount(self, term: Term, given: Any) -> Any:
        """The value of a target or a gap."""
        return self._value(term, self.world(given))

    def optimum(self, claim: Claim, given: Any, size: int) -> ranges.Range:
        """The claimed range of the optimum, if a best solution has this size."""
        assert claim.optimum is not None
        world = self.world(given, {self.definition.size: lambda: size})
        low, high = self._value(claim.optimum.low, world), self._value(claim.optimum.high, world)
        # No revenue or welfare is negative, so a lower bound below 0 says the same as 0.
        low = max(low, 0)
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
        definition, source = self.definition, self.definition.source
        return Reduction(
            source.name if source.problem is SOURCES[source.name] else source.problem,
            self.market,
            self.to_outcome,
            self.to_solution if definition.solution else None,
            [problem.key for problem in definition.claims],
            self._by_problem(self._target),
            self._by_problem(self._gap),
            any_outcome=definition.any_outcome,
            monotone=definition.monotone,
            equilibrium=definition.equilibrium,
            applies=None if is_constant(definition.premise, True) else self.applies,
        )


def definition_of(reduction: Reduction) -> Definition | None:
    """The terms whose values are this reduction's maps and claim, or None if some part is other code.

    Its `notes` and `applies` may have been replaced, since a proof states its own premise.
    """
    maps = getattr(reduction.market, "__self__", None)
    if not isinstance(maps, Maps):
        return None
    return maps.definition if _proved_fields(reduction) == maps.fields_as_made else None
