"""The six example notions, and budgets, against optima that Z3 found on every allocation."""

import pytest

import preselect
from tests.markets.notions.support import CASES, NOTIONS


def each_case(quick_step):
    marks = {True: (), False: pytest.mark.slow}
    cases = [
        pytest.param(case, id=str(at + 1), marks=marks[at % quick_step == 0]) for at, case in enumerate(CASES)
    ]
    return pytest.mark.parametrize("case", cases)


def answer(result):
    if result.status == "infeasible":
        return None
    if result.status == "supremum":
        assert result.bound * 99 / 100 < result.value < result.bound
        return f"<{result.bound}"
    assert result.status == "optimal"
    return str(result.value)


def solved(case, **options):
    market = preselect.load(case["market"])
    for key, expected in case["optima"].items():
        name, objective, buyers = key.split("/")
        stability, preselection = NOTIONS.get(name, name), buyers == "preselect"
        result = preselect.solve(market, stability, objective, preselection, workers=1, **options)
        assert (answer(result), result.problem.key, result.exit_status) == (
            expected,
            key,
            int(expected is None),
        )
        yield market, result


@each_case(3)
def test_each_optimum_is_found_and_its_outcome_passes(case):
    for market, result in solved(case):
        if result.outcome is not None:
            problem = result.problem
            assert preselect.check(market, result.to_dict(), problem.stability, problem.preselection).stable


@each_case(6)
@pytest.mark.long
def test_listing_agrees_and_z3_confirms_the_bound(case):
    assert all(result.proved_by == ["brute", "z3"] for _, result in solved(case, method="brute", prove=True))


def test_every_case_is_present():
    assert len(CASES) == 63
