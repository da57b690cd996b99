"""An expression with its assumption and the user's functions, and their values on a concrete market."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction

from markets.market import AnyMarket
from markets.money import written
from markets.notions.notion import Notion
from runtime.errors import InputError, located
from verify.hunt.concolic.reach import Reach
from verify.hunt.concolic.watch import Watch
from verify.hunt.conjectures.answers import Answer
from verify.hunt.conjectures.arithmetic import TRUE, Arithmetic, Ratio, Truth
from verify.hunt.conjectures.expression import (
    FEASIBLE,
    STABLE,
    Exists,
    Expression,
    Measure,
    Measures,
    OutcomeTerm,
    Parameter,
    is_given,
    name_of,
)
from verify.hunt.conjectures.measures import measure_of
from verify.hunt.spaces.families import Family
from verify.hunt.spaces.space import Space
from verify.hunt.symbolic.functions import Function, UserFunction
from verify.smt import terms as smt
from verify.smt.terms import Bool, Real

# By name: the function, notion or family, and the file or other origin that messages give for it.
Definitions = Mapping[str, tuple[Function | Notion | Family, str]]
Condition = Callable[[Measures, Arithmetic], Bool]


class _OnDemand(dict[Measure, Real]):
    """Measures that are looked up by a function, each time that the expression comes to one."""

    def __init__(self, look_up: Callable[[Measure], Real]) -> None:
        self._look_up = look_up

    def __missing__(self, measure: Measure) -> Real:
        return self._look_up(measure)


class Statement:
    """An expression, with the assumption under which it is asked and the user's definitions.

    Attributes:
        is_condition: Whether the expression is true or false, and not a number.
        expression: The expression.
        assumption: The condition that a market must meet to count, if any.
        measures: The terms of both.
        functions: The user's function behind each term that has one.
        notions: The user's notions of stability that are named.
        family: The user's family of markets, if the hunt is about one.
        reaches: What each of those functions, notions and families can reach, by its name.
        origins: Where each of them comes from, for messages.
    """

    def __init__(
        self, text: str, is_condition: bool, assume: str = "", definitions: Definitions | None = None
    ) -> None:
        given = definitions or {}
        notions = [thing.called(name) for name, (thing, _) in given.items() if isinstance(thing, Notion)]
        functions = {
            name: (thing, origin)
            for name, (thing, origin) in given.items()
            if not isinstance(thing, Notion | Family)
        }
        self.family = next((thing for thing, _ in given.values() if isinstance(thing, Family)), None)
        has_draws = self.family is not None
        self.is_condition = is_condition
        self.expression = Expression(text, functions, notions, has_draws).validated(is_condition)
        with located("the assumption"):
            self.assumption = (
                Expression(assume, functions, notions, has_draws).validated(True) if assume else None
            )
        parts = [part for part in (self.expression, self.assumption) if part]
        self.measures = [*dict.fromkeys(measure for part in parts for measure in part.measures)]
        self.notions = [*dict.fromkeys(notion for part in parts for notion in part.notions)]
        self.functions: dict[Measure, UserFunction] = {}
        for name, definition in functions.items():
            readings = [m for m in self.measures if isinstance(m, OutcomeTerm) and m.function == name]
            if readings and name in self.measures:
                raise InputError(f"{name} stands both for an outcome, in {readings[0]}, and for a number")
            if readings:
                readings.append(OutcomeTerm(FEASIBLE, name))
                self.measures.append(readings[-1])
            if readings or name in self.measures:
                is_truth = any(name in part.conditions for part in parts)
                function = UserFunction(name, *definition, is_truth, readings)
                terms: Sequence[Measure] = readings if readings else [name]
                self.functions |= dict.fromkeys(terms, function)
        self.reaches = {function.name: function.reach for function in self.functions.values()}
        self.reaches |= {notion.name: Reach(notion.function) for notion in self.notions}
        self.origins = {name: given[name][1] for name in self.reaches}
        if self.family:
            self.reaches[self.family.name] = Reach(self.family.function)
            self.origins[self.family.name] = "the family"

    @property
    def runs_code(self) -> bool:
        """Whether a proof of it follows a function or a family of the user's down its paths."""
        return bool(self.functions or self.family)

    @property
    def has_users_code(self) -> bool:
        """Whether a proof of it rests on a function, a notion or a family of the user's."""
        return bool(self.functions or self.notions or self.family)

    @property
    def solved_measures(self) -> list[Measure]:
        """The terms whose value takes an exact solver: the optima, and the like."""
        return [m for m in self.measures if not is_given(m) and m not in self.functions]

    def excludes(self, space: Space) -> bool:
        """Whether the assumption, or the family, rules out this size whatever the values are."""
        if self.family is not None or self.assumption is None:
            return space.is_empty
        sizes: dict[Measure, Real] = {"n": space.buyers, "m": space.size}
        unknowns = _OnDemand(lambda measure: sizes.get(measure, name_of(measure)))
        return self.assumption.truth(unknowns, Arithmetic()).false is True

    @contextmanager
    def _assuming(self, measures: Measures, arithmetic: Arithmetic) -> Iterator[Truth]:
        """Gives the assumption's truth. Meanwhile the expression is reached only where that is true."""
        assumed = self.assumption.truth(measures, arithmetic) if self.assumption else TRUE
        arithmetic.reached = assumed.true
        yield assumed
        arithmetic.reached = True

    def truth(self, measures: Measures, arithmetic: Arithmetic) -> Truth:
        """Evaluate the statement as a condition.

        Where the assumption is false, it is neither true, nor false, nor undefined. A number counts as true
        wherever it has a value. A flawed outcome makes it false, whatever it says.
        """
        flaws: list[Bool] = []

        def look_up(measure: Measure) -> Real:
            if isinstance(measure, OutcomeTerm):
                feasible = measures[OutcomeTerm(FEASIBLE, measure.function)]
                flaws.append(smt.both(arithmetic.reached, smt.at_most(feasible, 0)))
            return measures[measure]

        written_truth = self._as_written(_OnDemand(look_up), arithmetic)
        sound = smt.negation(flawed := smt.any_of(flaws))
        return Truth(
            smt.both(sound, written_truth.true),
            smt.any_of([flawed, written_truth.false]),
            smt.both(sound, written_truth.undefined),
        )

    def _as_written(self, measures: Measures, arithmetic: Arithmetic) -> Truth:
        with self._assuming(measures, arithmetic) as assumed:
            if assumed.true is False:
                return Truth(False, False, assumed.undefined)
            if self.is_condition:
                truth = self.expression.truth(measures, arithmetic)
            else:
                undefined = self.expression.ratio(measures, arithmetic).is_undefined
                truth = Truth(smt.negation(undefined), False, undefined)
        true, false, undefined = (
            smt.both(assumed.true, x) for x in (truth.true, truth.false, truth.undefined)
        )
        return Truth(true, false, smt.any_of([assumed.undefined, undefined]))

    def ratio(self, measures: Measures, arithmetic: Arithmetic) -> Ratio:
        """Evaluate the statement as a number, which is undefined wherever the assumption is not true."""
        with self._assuming(measures, arithmetic) as assumed:
            if assumed.true is False:
                return Ratio(0, 0)
            ratio = self.expression.ratio(measures, arithmetic)
        return Ratio(smt.choose(assumed.true, ratio.top), smt.choose(assumed.true, ratio.bottom))


class Measured(dict[Measure, Fraction]):
    """The true value of each measure on one market, computed when it is first looked up.

    So `and`, `or` and the assumption can keep a function from being called. `answers` keeps what each
    function returned. If the calls are `watched`, `watches` keeps the lines that each ran.
    """

    def __init__(self, statement: Statement, market: AnyMarket, watched: bool = False) -> None:
        self.statement = statement
        self.market = market
        self.answers: dict[UserFunction, Answer] = {}
        self.watches = {
            function: Watch(function.reach) for function in statement.functions.values() if watched
        }

    def __missing__(self, measure: Measure) -> Fraction:
        if isinstance(measure, Parameter):
            return measure.of(self.market)
        function = self.statement.functions.get(measure)
        if function is None:
            self[measure] = measure_of(self.market, measure)
            return self[measure]
        answer = self.answers[function] = function(self.market, self.watches.get(function))
        if answer.flaw and not self.statement.is_condition:
            raise function.failure(_flaw_text(function, answer), self.market)
        self.update(answer.values)
        return self[measure]

    def call_functions(self, condition: Condition) -> Bool:
        """Call the functions that the condition comes to, and return it as far as they settle it.

        An optimum is solved for only if it decides whether a function is called.
        """
        arithmetic, put_off = Arithmetic(), set()

        def look_up(measure: Measure) -> Real:
            is_function = measure in self.statement.functions
            if measure in self or is_given(measure) or (is_function and arithmetic.reached is True):
                return self[measure]
            if is_function:
                put_off.add(measure)
            return name_of(measure)

        settled = condition(_OnDemand(look_up), arithmetic)
        return settled if put_off <= self.keys() else condition(self, Arithmetic())

    def __str__(self) -> str:
        if flaws := [_flaw_text(*pair) for pair in self.answers.items() if pair[1].flaw]:
            return flaws[0]
        functions = self.statement.functions
        known = (m for m in self.statement.measures if m in self or m not in functions)
        return "; ".join(self._shown(measure) for measure in known if self._is_shown(measure)) or "false"

    def _is_shown(self, measure: Measure) -> bool:
        """Whether the measure is one that the user wrote, and not one that only serves another."""
        if isinstance(measure, Parameter):
            return not measure.asks_if_drawn and measure.name in self.market.parameters
        return not (isinstance(measure, OutcomeTerm) and measure.reading == FEASIBLE)

    def _shown(self, measure: Measure) -> str:
        function, value = self.statement.functions.get(measure), self[measure]
        if isinstance(measure, Exists) or (isinstance(measure, OutcomeTerm) and measure.reading == STABLE):
            return f"{measure} is {'true' if value else 'false'}"
        if function and self.answers[function].is_truth:
            return f"{measure}(market) is {'true' if value else 'false'}"
        return f"{name_of(measure)} = {written(value)}"


def _flaw_text(function: UserFunction, answer: Answer) -> str:
    return f"{function.name}(market) is no outcome of this market: {answer.flaw}"
