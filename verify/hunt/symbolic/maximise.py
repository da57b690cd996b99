"""The largest value of an expression over a space, bracketed by a market and a proved bound."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from verify.hunt.conjectures.arithmetic import Arithmetic, Ratio
from verify.hunt.conjectures.expression import Measures
from verify.hunt.spaces.space import Witness
from verify.hunt.symbolic.optima import OptimaQuestion
from verify.hunt.symbolic.question import Escaped, TaskResult, Undecided
from verify.hunt.symbolic.regions import Region
from verify.smt import terms as smt
from verify.smt.terms import Bool

TOLERANCE = Fraction(1, 100)
# Past this the expression is taken to have no bound worth finding.
CUT_OFF = 2**20
_STEPS = 60


class MaximumQuestion(OptimaQuestion):
    """How large an expression can be on the markets of the space."""

    best: Witness | None = None
    upper: Fraction | None = None

    def answer(self) -> TaskResult:
        """The best market found, and an upper bound if one is proved."""
        try:
            self._bracket()
            remarks = self.remarks()
            return TaskResult(True, self.best, bound=self.upper, remarks=remarks, examples=self.examples)
        except Escaped:
            raise
        except Undecided as error:
            return TaskResult(False, self.best, reason=str(error))

    def take_turn(self, regions: Sequence[Region] | None) -> TaskResult:
        """Each threshold is asked of every region, so they all stay with one worker."""
        return self.answer()

    def _bracket(self) -> None:
        # A function whose outcome is flawed raises an error on the market that this finds.
        self.counterexample()
        # An infinite value settles it, and without a finite one there is nothing to bracket.
        if self._found(lambda ratio, _: smt.both(smt.negation(ratio.is_finite), smt.above(ratio.top, 0))):
            return
        self._found(lambda ratio, _: ratio.is_finite)
        for step in range(_STEPS):
            if self.best is None or self.best.value is None or self.best.value > CUT_OFF:
                return
            lower = self.best.value
            close = self.upper is not None and self.upper - lower <= TOLERANCE * abs(self.upper)
            threshold = lower if close else _next_threshold(lower, self.upper, step)
            if not self._exceeds(threshold):
                self.upper = threshold
            if close:
                return

    def _exceeds(self, threshold: Fraction) -> bool:
        return self._found(lambda ratio, rules: rules.compare(smt.above, ratio, Ratio(threshold)).true)

    def _found(self, wanted: Callable[[Ratio, Arithmetic], Bool]) -> bool:
        def condition(measures: Measures, arithmetic: Arithmetic) -> Bool:
            return wanted(self.statement.ratio(measures, arithmetic), arithmetic)

        if found := self.market_where(condition):
            vectors, values = found
            self.best = self.witness(vectors, str(values), self.statement.ratio(values, Arithmetic()).value)
        return found is not None


def _next_threshold(lower: Fraction, upper: Fraction | None, step: int) -> Fraction:
    """Whole numbers first, since a tight bound usually is one."""
    ceiling = Fraction(math.ceil(lower))
    if upper is None:
        return ceiling + (abs(ceiling) if step > 8 else 0)
    if ceiling < upper:
        return Fraction(math.floor((ceiling + upper) / 2))
    middle, denominator = (lower + upper) / 2, 2
    while abs(middle.limit_denominator(denominator) - middle) > (upper - lower) / 4:
        denominator *= 2
    return middle.limit_denominator(denominator)
