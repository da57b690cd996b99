"""Looking for a small input on which a step that was not proved is false.

A false lemma and a missing hint look alike to the search. A concrete counterexample tells them apart. It
says nothing against the reduction itself, only against this proof of it.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations, islice
from random import Random
from typing import Any

from markets.market import AnyMarket, Market
from markets.money import written
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome, no_sale, validate
from markets.problem import Problem
from markets.stability import is_stable
from reductions.logic.domains import Symbol
from reductions.logic.evaluation import World
from reductions.logic.maps import Maps, built_outcome, outcome_meanings
from reductions.logic.terms import Term, subterms
from runtime.errors import InputError
from runtime.limits import Limits
from verify.every_size.kernel import Step
from verify.every_size.obligations import Obligations
from verify.every_size.wording import free_variables, named

_MOST_SOLUTIONS, _MOST_RIVALS, _NEIGHBOURS, _MOST_WORLDS = 16, 24, 40, 1_500
_PRICES: list[int | Fraction] = [0, Fraction(1, 2), 1, Fraction(3, 2), 2, 3]


@dataclass
class _Setting:
    """Meanings for the symbols that are not the input's, and how to describe them."""

    meanings: dict[Symbol, Callable[..., Any]] = field(default_factory=dict)
    description: list[str] = field(default_factory=list)


def _subsets(elements: Sequence[Any]) -> Iterator[tuple[Any, ...]]:
    return (subset for size in range(len(elements) + 1) for subset in combinations(elements, size))


def _set_text(elements: Iterable[Any]) -> str:
    return "{" + ", ".join(map(str, elements)) + "}"


def _solutions(maps: Maps, given: Any) -> Iterator[_Setting]:
    definition = maps.definition
    is_solution = definition.source.is_solution(definition.chosen)
    instance = maps.world(given).instance
    for subset in islice(_subsets(definition.source.chooses.elements(instance)), 256):
        meanings: dict[Symbol, Callable[..., Any]] = {definition.chosen: subset.__contains__}
        if World(instance, meanings).value(is_solution):
            yield _Setting(meanings, [f"the solution {_set_text(subset)}"])


def _with_rivals(setting: _Setting, market: AnyMarket, rival: Symbol, random: Random) -> Iterator[_Setting]:
    rivals: list[tuple[Any, str]]
    if isinstance(market, Market):
        bundles = list(islice(_subsets(market.items), _MOST_RIVALS // 2))
        bundles += [tuple(one for one in market.items if random.random() < 0.6) for _ in bundles]
        rivals = [(bundle.__contains__, _set_text(bundle)) for bundle in bundles]
    else:
        rivals = [(lambda amount=amount: amount, str(amount)) for amount in _quantities(market)]
    for meaning, text in rivals:
        yield _Setting(setting.meanings | {rival: meaning}, [*setting.description, f"the rival {text}"])


def _quantities(market: Any) -> list[int]:
    valued = (quantity for one in market.buyers.values() for quantity in one.valued(market.units)[:3])
    return list(dict.fromkeys([0, 1, *valued]))[:_MOST_RIVALS]


def neighbour(market: AnyMarket, outcome: AnyOutcome, random: Random) -> AnyOutcome:
    """A slightly different sale, which may be unstable or infeasible."""
    buyers = list(market.buyers)
    shares: dict[str, Any] = dict(outcome.allocation)
    if isinstance(outcome, MultiUnitOutcome):
        if buyers and random.random() < 0.7:
            shares[random.choice(buyers)] = random.choice(_quantities(market))
        price: Any = random.choice([outcome.price, outcome.price, None, *_PRICES])
        return MultiUnitOutcome(shares, price, random.choice([None, outcome.admitted, list(shares)]))
    assert isinstance(market, Market)
    prices: dict[str, Any] = dict(outcome.prices)
    for _ in range(random.randint(1, 3) if buyers and market.items else 0):
        buyer, item, change = random.choice(buyers), random.choice(market.items), random.randrange(4)
        if change == 0:
            shares[buyer] = frozenset(shares.get(buyer, ())) ^ {item}
        elif change == 1:
            shares.pop(buyer, None)
        elif change == 2:
            prices.pop(item, None)
        else:
            prices[item] = random.choice(_PRICES)
    return Outcome(shares, prices, random.choice([None, outcome.admitted, list(shares)]))


def _outcome_text(outcome: AnyOutcome) -> str:
    if isinstance(outcome, MultiUnitOutcome):
        sales = [f"{buyer} gets {quantity}" for buyer, quantity in outcome.allocation.items()]
        prices = "an infinite price" if outcome.price is None else f"the price {written(outcome.price)}"
    else:
        sales = [f"{buyer} gets {_set_text(sorted(bundle))}" for buyer, bundle in outcome.allocation.items()]
        prices = "the prices " + _set_text(
            f"{item}: {written(price)}" for item, price in outcome.prices.items()
        )
    admitted = "everyone" if outcome.admitted is None else _set_text(sorted(outcome.admitted))
    return (
        f"the outcome in which {', '.join(sales) or 'nothing is sold'}, at {prices}, with {admitted} admitted"
    )


def _is_acceptable(market: AnyMarket, outcome: AnyOutcome, problem: Problem) -> bool:
    """The plain checker decides this, since the hypotheses state market envy-freeness only by hints."""
    try:
        validate(market, outcome)
    except InputError:
        return False
    return problem.ignores_stability or is_stable(market, outcome, problem.stability)


def _outcomes(maps: Maps, given: Any, problem: Problem, random: Random) -> Iterator[_Setting]:
    """The forward map's outcomes, and those that a random walk reaches from them."""
    market, definition = maps.market(given), maps.definition
    solutions = islice(_solutions(maps, given), _MOST_SOLUTIONS // 4)
    starts = [built_outcome(definition.outcome, maps.world(given, one.meanings)) for one in solutions]
    for start in [*starts, no_sale(market)]:
        reached: list[AnyOutcome] = []
        for turn in range(_NEIGHBOURS):
            outcome = neighbour(market, random.choice(reached or [start]), random) if turn else start
            if outcome not in reached and _is_acceptable(market, outcome, problem):
                reached.append(outcome)
                yield _Setting(outcome_meanings(definition, outcome), [_outcome_text(outcome)])


def _settings(
    maps: Maps, obligations: Obligations, step: Step, given: Any, random: Random
) -> Iterator[_Setting]:
    if step.part in obligations.problems:
        yield from _outcomes(maps, given, obligations.problems[step.part], random)
    elif step.part is next(iter(obligations.steps)):
        yield _Setting()
    else:
        market = maps.market(given)
        uses_rival = _mentions([*step.assumptions, step.goal], obligations.rival)
        for solution in islice(_solutions(maps, given), _MOST_SOLUTIONS):
            rivals = _with_rivals(solution, market, obligations.rival, random)
            yield from rivals if uses_rival else [_Setting(next(rivals).meanings, solution.description)]


def _mentions(terms: Sequence[Term], symbol: Symbol) -> bool:
    return any(getattr(part, "symbol", None) is symbol for term in terms for part in subterms(term))


def counterexample(
    maps: Maps, obligations: Obligations, step: Step, inputs: Iterable[Any], limits: Limits
) -> tuple[Any, str] | None:
    """One of the inputs on which the step is false, with the rest of the situation in words."""
    random, worlds = Random(0), 0
    formulas = step.denial[::-1]
    any_size: dict[Symbol, Callable[..., Any]] = {maps.definition.size: lambda: 0}
    variables = free_variables([step.goal, *step.assumptions, *step.facts])
    names = named(variables, {})
    for given in inputs:
        try:
            for setting in _settings(maps, obligations, step, given, random):
                world, worlds = maps.world(given, any_size | setting.meanings), worlds + 1
                for values in world.assignments(variables, {}):
                    if all(world.value(formula, values) for formula in formulas):
                        elements = [f"{names[variable]} = {values[variable]}" for variable in variables]
                        return given, "; ".join([*setting.description, *elements])
                if worlds > _MOST_WORLDS or limits.expired:
                    return None
        except InputError:
            # The market of this input cannot be built, which is for the bounded check to report.
            continue
    return None
