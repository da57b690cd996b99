"""The largest value of an expression over a space, bracketed by a market and a proved bound.

Each market that Z3 finds is improved by a climb, and Z3 is then asked for one above the climb's limit. If
there is none, the bound is exact. Where climbing does not help, the gap is halved until it is within the
tolerance.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from verify.hunt.ascent.search import sharpened
from verify.hunt.conjectures.arithmetic import Arithmetic, Ratio
from verify.hunt.conjectures.expression import Measures
from verify.hunt.spaces.space import Witness
from verify.hunt.symbolic.inquiries import StatementInquiry
from verify.hunt.symbolic.optima import OptimaQuestion
from verify.hunt.symbolic.question import Escaped, TaskResult, Undecided
from verify.hunt.symbolic.regions import Region
from verify.smt import terms as smt
from verify.smt.terms import Bool

TOLERANCE = Fraction(1, 100)
# Past this the expression is taken to have no bound worth finding.
CUT_OFF = 2**20
_STEPS = 60
# How many limits of climbs are tried as the exact bound, before the search falls back on bisection.
_LIMITS_TRIED = 8


class MaximumInquiry(StatementInquiry):
    """How large an expression can be on the markets of the space.

    `best` is the best market so far. No market of the subspaces that are done exceeds `upper`.
    """

    best: Witness | None = None
    upper: Fraction | None = None
    # Whether the best market is the top of a climb, so that its limit may well be the supremum.
    _has_climbed = False

    def take_turn(self, regions: Sequence[Region] | None) -> TaskResult:
        """Return the best market found, and an upper bound if one is proved.

        Each threshold is asked of every region, so the work is not cut into turns.
        """
        try:
            for question in self.questions():
                self._bracket(question)
                self.note_done(question)
                if self.best is not None and self.upper is None:
                    break
        except Escaped:
            raise
        except Undecided as error:
            return TaskResult(False, self.best, reason=str(error))
        remarks = frozenset(self.remarks)
        return TaskResult(True, self.best, bound=self.upper, remarks=remarks, examples=self.examples)

    def _bracket(self, question: OptimaQuestion) -> None:
        """Make `upper` hold of this subspace too, or else None if the value there seems to have no bound."""
        # A function whose outcome is flawed raises an error on the market that this finds.
        question.counterexample()
        if self._found(question, _is_infinite):
            self.upper = None
            return
        if self.upper is not None and not self._exceeds(question, self.upper):
            return
        self.upper = None
        if self.best is None:
            self._found(question, lambda ratio, _: ratio.is_finite)
        limits_to_try = _LIMITS_TRIED
        for step in range(_STEPS):
            if self.best is None or self.best.value is None or self.best.value > CUT_OFF:
                return
            lower = self.best.limit
            assert lower is not None
            is_close = self.upper is not None and self.upper - lower <= TOLERANCE * abs(self.upper)
            tries_limit = self._has_climbed and limits_to_try > 0
            limits_to_try -= tries_limit
            threshold = lower if is_close or tries_limit else _next_threshold(lower, self.upper, step)
            if not self._exceeds(question, threshold):
                self.upper = threshold
            if self.upper == lower or (is_close and not tries_limit):
                return

    def _exceeds(self, question: OptimaQuestion, threshold: Fraction) -> bool:
        return self._found(
            question, lambda ratio, rules: rules.compare(smt.above, ratio, Ratio(threshold)).true
        )

    def _found(self, question: OptimaQuestion, wanted: Callable[[Ratio, Arithmetic], Bool]) -> bool:
        """Look for a market with a wanted value. If there is one, climb from it, and make that the best."""

        def condition(measures: Measures, arithmetic: Arithmetic) -> Bool:
            return wanted(self.statement.ratio(measures, arithmetic), arithmetic)

        found = question.market_where(condition)
        if found is None:
            return False
        vectors, values = found
        witness = question.witness(vectors, str(values), self.statement.ratio(values, Arithmetic()).value)
        self.best = sharpened(witness, self.statement, self.limits)
        self._has_climbed = self.best is not witness
        return True


def _is_infinite(ratio: Ratio, _: Arithmetic) -> Bool:
    return smt.both(smt.negation(ratio.is_finite), smt.above(ratio.top, 0))


def _next_threshold(lower: Fraction, upper: Fraction | None, step: int) -> Fraction:
    """Return a simple number between the two. Whole numbers come first, since a tight bound often is one."""
    ceiling = Fraction(math.ceil(lower))
    if upper is None:
        return ceiling + (abs(ceiling) if step > 8 else 0)
    if ceiling < upper:
        return Fraction(math.floor((ceiling + upper) / 2))
    middle, denominator = (lower + upper) / 2, 2
    while abs(middle.limit_denominator(denominator) - middle) > (upper - lower) / 4:
        denominator *= 2
    return middle.limit_denominator(denominator)
