"""An expression with its assumption and the user's functions, and their values on a concrete market."""

from collections.abc import Mapping
from fractions import Fraction

from markets.errors import located
from markets.market import AnyMarket
from markets.money import written
from verify import smt
from verify.hunt.arithmetic import TRUE, Arithmetic, Ratio, Truth
from verify.hunt.expression import Expression, Measure, Measures, name_of
from verify.hunt.functions import Function, UserFunction
from verify.hunt.measures import measure_of

# By name: the function, and the file or other origin that messages give for it.
Definitions = Mapping[str, tuple[Function, str]]


class Statement:
    """With `is_condition` the expression is true or false, and otherwise it is a number."""

    def __init__(
        self, text: str, is_condition: bool, assume: str = "", definitions: Definitions | None = None
    ) -> None:
        definitions = definitions or {}
        self.is_condition = is_condition
        self.expression = Expression(text, definitions).validated(is_condition)
        with located("the assumption"):
            self.assumption = Expression(assume, definitions).validated(True) if assume else None
        parts = [part for part in (self.expression, self.assumption) if part]
        self.measures = [*dict.fromkeys(measure for part in parts for measure in part.measures)]
        self.functions: dict[Measure, UserFunction] = {
            name: UserFunction(name, *definition, any(name in part.conditions for part in parts))
            for name, definition in definitions.items()
            if name in self.measures
        }

    def _assumed(self, measures: Measures, arithmetic: Arithmetic) -> Truth:
        return self.assumption.truth(measures, arithmetic) if self.assumption else TRUE

    def truth(self, measures: Measures, arithmetic: Arithmetic) -> Truth:
        """Where the assumption is false, it is neither true, nor false, nor undefined.

        A number counts as true wherever it has a value.
        """
        assumed = self._assumed(measures, arithmetic)
        if assumed.true is False:
            return Truth(False, False, assumed.undefined)
        if self.is_condition:
            own = self.expression.truth(measures, arithmetic)
        else:
            undefined = self.expression.ratio(measures, arithmetic).is_undefined
            own = Truth(smt.negation(undefined), False, undefined)
        true, false, undefined = (smt.both(assumed.true, x) for x in (own.true, own.false, own.undefined))
        return Truth(true, false, smt.any_of([assumed.undefined, undefined]))

    def ratio(self, measures: Measures, arithmetic: Arithmetic) -> Ratio:
        """Undefined wherever the assumption is not true."""
        assumed = self._assumed(measures, arithmetic).true
        if assumed is False:
            return Ratio(0, 0)
        ratio = self.expression.ratio(measures, arithmetic)
        return Ratio(smt.choose(assumed, ratio.top), smt.choose(assumed, ratio.bottom))


class Measured(dict[Measure, Fraction]):
    """Filled in on demand, so that `and`, `or` and the assumption can keep a function from being called."""

    def __init__(self, statement: Statement, market: AnyMarket) -> None:
        self.statement, self.market = statement, market

    def __missing__(self, measure: Measure) -> Fraction:
        function = self.statement.functions.get(measure)
        self[measure] = function(self.market) if function else measure_of(self.market, measure)
        return self[measure]

    def __str__(self) -> str:
        functions = self.statement.functions
        shown = (
            measure for measure in self.statement.measures if measure in self or measure not in functions
        )
        return "; ".join(map(self._shown, shown)) or "false"

    def _shown(self, measure: Measure) -> str:
        function, value = self.statement.functions.get(measure), self[measure]
        if function and function.returns_truth:
            return f"{measure}(market) is {'true' if value else 'false'}"
        return f"{name_of(measure)} = {written(value)}"
