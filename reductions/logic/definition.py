"""A reduction written in terms: its maps, and what it claims. The proofs for every size trust this file."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from markets.problem import TWELVE_PROBLEMS, Problem, Stability
from reductions.logic.domains import All, Function, Symbol, cases
from reductions.logic.markets import AnyMarket, AnyOutcome, Market, MultiUnitMarket, Outcome, unknown_outcome
from reductions.logic.proofs import Proof
from reductions.logic.sources import Chosen, Indices, ParameterSymbol, Source
from reductions.logic.terms import (
    NUMBER,
    TRUTH,
    Application,
    Binder,
    Sealed,
    Sort,
    Term,
    TermLike,
    as_term,
    for_all,
    substitute,
    subterms,
)
from runtime.errors import InputError, quoted, require_choice

_PROBLEMS = {problem.key: problem for problem in TWELVE_PROBLEMS}


class Range(Sealed):
    """A range for `target(size)` to return: `Range(low, high)`, or `Range(low, below=high)`."""

    def __init__(self, low: TermLike, high: TermLike | None = None, *, below: TermLike | None = None) -> None:
        if (high is None) == (below is None):
            raise InputError("a range is Range(low, high) or Range(low, below=high)")
        self.low = as_term(low, NUMBER)
        self.high = as_term(below if high is None else high, NUMBER)
        self.holds_high = below is None


@dataclass(frozen=True, eq=False)
class Claim:
    """What is claimed for one pricing problem. With nothing set, it is that a stable outcome exists.

    Attributes:
        target: For a yes-or-no source, what the optimum reaches just if there is a solution.
        gap: With a target, what the optimum is at most if there is none.
        optimum: For a source with sizes, where the optimum lies, in terms of the symbol `Definition.size`.
    """

    target: Term | None = None
    gap: Term | None = None
    optimum: Range | None = None

    @property
    def terms(self) -> list[Term]:
        """The amounts that the claim names."""
        ends = [self.optimum.low, self.optimum.high] if self.optimum else []
        return [term for term in (self.target, self.gap, *ends) if term is not None]


@dataclass(frozen=True)
class Conversion:
    """Python code that prepares an input before the terms see it. It is tested, and no proof covers it.

    Attributes:
        description: What the verdict calls it, such as "the conversion to 3-CNF".
        instance: `instance(given)` is the prepared input.
        extend: `extend(given, solution)` turns a solution of the given input into one of the prepared input.
        restrict: `restrict(given, solution)` goes the other way.
    """

    description: str
    instance: Callable[[Any], Any]
    extend: Callable[[Any, Any], Any]
    restrict: Callable[[Any, Any], Any]


class Definition:
    """A reduction whose maps and claim are terms. `preselect.logic.reduction` explains the arguments.

    Attributes:
        chosen: The symbol for a solution that is given to the forward map.
        outcome: What the forward map makes of it.
        unknown: An arbitrary outcome, made of the symbols `unknown_symbols`.
        solution: What the back map makes of that, or None if there is no back map.
        size: The symbol for the size of a best solution.
        claims: The claim for each pricing problem.
        vocabulary: The sorts and symbols that the maps, the claims and the premise use.
    """

    def __init__(
        self,
        source: Source,
        market: Market | MultiUnitMarket,
        to_outcome: Callable[[Chosen], AnyOutcome],
        to_solution: Callable[[Any, Term], TermLike] | None = None,
        problems: Sequence[str] | None = None,
        target: Any = None,
        gap: Any = None,
        *,
        premise: TermLike = True,
        any_outcome: bool = False,
        monotone: bool = False,
        equilibrium: bool = False,
        lemmas: Callable[[Proof], None] | None = None,
        forward: Callable[[Proof, Any, Chosen], None] | None = None,
        backward: Callable[[Proof, Any, Any], None] | None = None,
        conversion: Conversion | None = None,
    ) -> None:
        if not isinstance(source, Source) or not isinstance(market, AnyMarket):
            raise InputError(
                "the logic cannot state this source or market: take one of the six source problems and a "
                "market from preselect.logic, such as Sat() and Market(...)"
            )
        self.source = source
        self.market = market
        self.premise = as_term(premise, TRUTH)
        self.any_outcome = any_outcome
        self.monotone = monotone
        self.equilibrium = equilibrium
        self.lemmas, self.forward, self.backward = lemmas, forward, backward
        self.conversion = conversion

        self.chosen = Symbol("chosen", [source.chooses])
        self.outcome = to_outcome(self.chosen)
        if not isinstance(self.outcome, AnyOutcome) or self.outcome.market is not market:
            raise InputError("to_outcome must return an outcome from preselect.logic, of this very market")
        self.unknown, self.unknown_symbols = unknown_outcome(market)
        self.solution = None
        if to_solution is not None:
            self.solution = Function(lambda one: to_solution(self.unknown, one), [source.chooses], TRUTH)

        self.size = Symbol("size", [], NUMBER, whole=True)
        usual = ["we/welfare/all"] if equilibrium else ["mef/revenue/preselect"]
        self.claims = self._claims(usual if problems is None else problems, target, gap)
        if monotone and not all(valuation.monotone for _, valuation in market.valuations):
            raise InputError("the logic can state monotone=True only of Cover, Additive and free disposal")
        self.vocabulary = self._checked_vocabulary()

    def _claims(self, keys: Sequence[str], target: Any, gap: Any) -> dict[Problem, Claim]:
        if isinstance(keys, str) or not keys:
            raise InputError("problems must be a list of one key or more")
        for key in keys:
            if str(key).split("/")[0] not in tuple(Stability):
                raise InputError(f"the logic cannot state {quoted(key)}: its notions are mef, aef and we")
            require_choice("problem", key, _PROBLEMS)
        if isinstance(target, Mapping) and set(target) != set(keys):
            raise InputError("a dictionary of targets must have just the keys in problems")
        if isinstance(gap, Mapping) and not set(gap) <= set(keys):
            raise InputError("a dictionary of gaps may have only keys that are in problems")
        if not isinstance(target, Mapping) and not isinstance(gap, Mapping):
            return dict.fromkeys((_PROBLEMS[key] for key in keys), self._claim(target, gap))
        return {
            _PROBLEMS[key]: self._claim(
                *(one.get(key) if isinstance(one, Mapping) else one for one in (target, gap))
            )
            for key in keys
        }

    def _claim(self, target: Any, gap: Any) -> Claim:
        if self.equilibrium:
            if self.source.direction or target is not None or gap is not None or self.any_outcome:
                raise InputError(
                    "equilibrium=True needs a yes-or-no source, and no target, gap or any_outcome"
                )
            return Claim()
        if not self.source.direction:
            if target is None:
                raise InputError("a reduction from a yes-or-no problem needs a target, or equilibrium=True")
            return Claim(as_term(target, NUMBER), None if gap is None else as_term(gap, NUMBER))
        if gap is not None or not (target is None or callable(target)):
            raise InputError(
                f"{self.source.name} has an optimum, so target is a function of its size, with no gap"
            )
        stated = self.size() if target is None else target(self.size())
        return Claim(optimum=stated if isinstance(stated, Range) else Range(stated, stated))

    def at_size(self, amount: Term, size: Term) -> Term:
        """An end of a claimed range, for a solution of this size."""
        return substitute(amount, {}, {self.size: lambda: size})

    def _checked_vocabulary(self) -> list[Sort | Symbol]:
        """Refuse a part that reads what it is not given, such as a market that reads the solution."""
        outcome_symbols = list(self.unknown_symbols.values())
        claimed = [term for claim in self.claims.values() for term in claim.terms]
        back_map = [All(self.source.chooses, self.solution)] if self.solution else []
        parts: list[tuple[str, Iterable[Term], Sequence[Symbol]]] = [
            ("the source problem", [self.source.is_solution(self.chosen)], [self.chosen]),
            ("the premise", [self.premise], []),
            ("the market", _terms_of_market(self.market), []),
            ("the market", [self.unknown.welfare], outcome_symbols),
            ("the claim", claimed, [self.size] if self.source.direction else []),
            ("the forward map", _terms_of_outcome(self.outcome), [self.chosen]),
            ("the back map", back_map, outcome_symbols),
        ]
        found: dict[Sort | Symbol, None] = {}
        for name, terms, given in parts:
            found |= dict.fromkeys(self.vocabulary_of(name, terms, given))
        return list(found)

    def vocabulary_of(
        self, name: str, terms: Iterable[Term], given: Sequence[Symbol]
    ) -> Iterator[Sort | Symbol]:
        """The sorts and symbols in the terms. Each must be the input's, a parameter, or `given`."""
        for term in terms:
            if term.free:
                raise InputError(f"{name} uses an element outside the function that was given it")
            for word in _words_in(term):
                if isinstance(word, Symbol) and word.definition is not None:
                    yield from self.vocabulary_of(f"the named amount {word.name}", [word.definition], [])
                elif word not in given and not self._is_of_the_input(word):
                    raise InputError(f"{name} may not depend on {quoted(word.name)}, which it is not given")
                yield word

    def _is_of_the_input(self, word: Sort | Symbol) -> bool:
        if isinstance(word, Indices | ParameterSymbol):
            return True
        if isinstance(word, Symbol) and word.name == "rank" and word.meaning is not None:
            return all(isinstance(sort, Sort) and self._is_of_the_input(sort) for sort in word.domains)
        parts = [
            part.symbol if isinstance(part, Application) else part for part in vars(self.source).values()
        ]
        return any(word is part for part in parts)


def _words_in(term: Term) -> Iterator[Sort | Symbol]:
    for part in subterms(term):
        if isinstance(part, Binder):
            yield from (variable.sort for variable in part.variables)
        elif isinstance(part, Application):
            assert isinstance(part.symbol, Symbol)
            yield part.symbol


def _terms_of_market(market: Market | MultiUnitMarket) -> Iterator[Term]:
    """Closed terms that together mention everything on which the market depends."""
    yield market.well_formed()
    families = [*market.buyers, *market.items] if isinstance(market, Market) else market.buyers
    for case in cases([list(dict.fromkeys(families))]):
        yield for_all(case.variables, case.guard == (case.order >= 0))


def _terms_of_outcome(outcome: Any) -> Iterator[Term]:
    if isinstance(outcome, Outcome):
        functions = [outcome.admitted, outcome.has, outcome.price, outcome.on_sale]
    else:
        functions = [outcome.admitted, outcome.quantity]
        yield from (outcome.price, outcome.on_sale)
    for function in functions:
        yield from (for_all(variables, term == term) for variables, term in function.table.values())
