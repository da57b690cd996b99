"""The twelve optima of the markets in tests/cases, which came from exhaustive search."""

import json
from fractions import Fraction

import pytest

import preselect
from markets.problem import TWELVE_PROBLEMS
from tests.support import ROOT, solve

CASES = [
    pytest.param(json.loads(line), id=f"{path.stem}-{number}", marks=[pytest.mark.slow] * (number % 20 != 1))
    for path in sorted((ROOT / "tests" / "cases").glob("*.jsonl"))
    for number, line in enumerate(path.read_text().splitlines(), 1)
]


def listed(case):
    return {key: None if value is None else Fraction(value) for key, value in case["optima"].items()}


def test_every_case_is_present():
    assert len(CASES) == 122


@pytest.mark.parametrize("case", CASES)
@pytest.mark.long
def test_default_method_gives_all_twelve_and_z3_confirms(case):
    result = preselect.compare(case["market"], prove=True)
    assert result.optima == listed(case)
    assert all("z3" in one.proved_by for one in result.results.values())


@pytest.mark.parametrize("case", CASES)
def test_cpsat_without_shortcuts_gives_all_twelve(case):
    found = {
        problem.key: solve(case["market"], problem, method="cpsat", workers=1) for problem in TWELVE_PROBLEMS
    }
    assert {key: result.value for key, result in found.items()} == listed(case)
    assert all(result.complete for result in found.values())
