"""Examples 1 to 5 and Table 6, from the files in examples/."""

from fractions import Fraction

import preselect
from tests.support import EXAMPLES
from verify.audit import examples


def example(number):
    return preselect.load(EXAMPLES / f"example{number}.json")


def test_the_files_are_the_markets_that_the_audit_uses():
    assert [example(n) for n in (1, 2, 3)] == [examples.EXAMPLE1, examples.EXAMPLE2, examples.EXAMPLE3]
    assert [example(4), example(5)] == [
        preselect.generate("claim20", items=4),
        preselect.generate("claim25", buyers=4),
    ]


def test_example1():
    result = preselect.solve(example(1)).to_dict()
    assert (result["value"], result["admitted"], result["allocation"], result["price"]) == (
        "3",
        ["1"],
        {"1": 2},
        "3/2",
    )
    assert preselect.solve(example(1), preselection=False).value == 2


def test_table6():
    assert examples.indifference_prices(example(1)) == [0, Fraction(3, 2), 3, 2, 0, -2]


def test_example2():
    for prices, market_envy_free in (((2, 3), False), ((4, 1), True)):
        outcome = preselect.Outcome({"1": ["1", "2"]}, dict(zip("12", prices, strict=True)))
        assert preselect.check(example(2), outcome, "aef").stable
        assert preselect.check(example(2), outcome, "mef").stable == market_envy_free


def test_example3():
    assert preselect.maximal_prices(example(3), EXAMPLES / "example3-outcome.json").value == 25
    assert preselect.lift(example(3), EXAMPLES / "example3-outcome.json").value == 29


def test_example4():
    optima = preselect.compare(example(4)).optima
    assert (optima["mef/welfare/preselect"], optima["mef/welfare/all"]) == (4, Fraction(101, 100))


def test_example5():
    optima = preselect.compare(example(5)).optima
    assert (optima["aef/revenue/preselect"], optima["aef/revenue/all"]) == (5, Fraction(303, 100))
    assert optima["aef/welfare/preselect"] == 3 + 2 * Fraction(101, 100)
