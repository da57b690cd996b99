"""Checks of all that an engine says while it runs, against the oracle."""

from markets.guarantee import Yardstick
from tests.engines.oracle import WINNER_DETERMINATION
from tests.engines.translation import sale_from


def check_stream(case, solutions, must_settle):
    """Fail unless every solution is true of the case. With `must_settle`, the last must end the matter."""
    oracle = case.oracle()
    for solution in solutions:
        _check_outcome(case, solution)
    # The lowest bound comes first, since Z3's proof of it settles the others.
    for bound in sorted({solution.bound for solution in solutions} - {None}):
        assert not oracle.can_exceed(bound), f"a stable outcome exceeds the bound {bound}"
    for solution in solutions:
        if solution.infeasible:
            assert not oracle.has_outcome(), "it is called infeasible, but has a stable outcome"
        if solution.unattained:
            assert oracle.has_supremum(solution.bound), f"{solution.bound} is no unattained supremum"
    if must_settle:
        assert solutions and solutions[-1].settled, "an exact engine stopped short of the optimum"


def _check_outcome(case, solution):
    if solution.outcome is None:
        return
    worth = case.oracle().worth_of(sale_from(solution.outcome))
    assert worth is not None, f"this is no stable outcome: {solution.outcome}"
    assert solution.value in (None, worth), f"an outcome worth {worth} is said to be worth {solution.value}"
    guarantee = solution.guarantee
    if guarantee.floor is not None:
        assert worth >= guarantee.floor, f"an outcome worth {worth} misses its guarantee: {guarantee}"
    if guarantee.ratio is not None:
        yardstick = {
            Yardstick.OPTIMUM: case.question,
            Yardstick.WITH_PRESELECTION: case.question._replace(preselection=True),
            Yardstick.MAX_WELFARE: WINNER_DETERMINATION,
        }[guarantee.yardstick]
        is_missed = case.oracle(yardstick).can_exceed(guarantee.ratio * worth)
        assert not is_missed, f"an outcome worth {worth} misses its guarantee: {guarantee}"
