"""The largest value of an expression over a space, bracketed by a market and a proved bound."""

import math
from fractions import Fraction

from verify import smt
from verify.hunt.expression import Measures, Ratio
from verify.hunt.measures import describe
from verify.hunt.optima import OptimaQuestion
from verify.hunt.question import Undecided
from verify.hunt.space import Witness
from verify.smt import Bool

TOLERANCE = Fraction(1, 100)
# Past this the expression is taken to have no bound worth finding.
_GIVE_UP = 2**20
_STEPS = 60


def maximise(question: OptimaQuestion) -> tuple[Witness | None, Fraction | None, bool]:
    """The best market found, an upper bound if one is proved, and whether the search came to its end."""
    expression, best, upper = question.expression, None, None

    def beyond(threshold: Fraction | None) -> Witness | None:
        """With no threshold, any market where the value is finite."""

        def condition(measures: Measures) -> Bool:
            ratio = expression.ratio(measures)
            return (
                smt.above(ratio.bottom, 0)
                if threshold is None
                else ratio.compared(smt.above, Ratio(threshold))
            )

        found = question.market_where(condition)
        return found and Witness(
            question.space, found[0], describe(found[1]), expression.ratio(found[1]).value
        )

    try:
        best = beyond(None) or beyond(Fraction(0))
        for step in range(_STEPS):
            if best is None or best.value is None or best.value > _GIVE_UP:
                break
            if upper is not None and upper - best.value <= TOLERANCE * abs(upper):
                return (
                    (best, best.value, True)
                    if (better := beyond(best.value)) is None
                    else (better, upper, True)
                )
            threshold = _next_threshold(best.value, upper, step)
            if (better := beyond(threshold)) is None:
                upper = threshold
            else:
                best = better
    except Undecided:
        return best, upper, False
    return best, upper, True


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
