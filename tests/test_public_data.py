"""Other people's benchmark files give their published answers."""

from fractions import Fraction

import pytest

import preselect
from benchmarks.bid_files import read_market
from markets.formats.source import open_source
from reductions.sources import SOURCES
from tests.support import PUBLIC, needs_public, published, quietly

pytestmark = [needs_public, pytest.mark.slow, pytest.mark.long]


def test_every_instance_file_loads():
    readers = {"cnf": SOURCES["sat"].read, "graphs": SOURCES["independent-set"].read}
    paths = [path for path in PUBLIC.glob("*/*") if not path.name.endswith(("-heuristic", "records.json"))]
    assert len(paths) > 50
    for path in paths:
        if path.parent.name in readers:
            assert readers[path.parent.name](open_source(path))
        elif path.parent.name == "tolls":
            # A network is no market file, so it goes through its converter.
            assert read_market(path).buyers
        elif path.name.startswith("f5_"):
            with pytest.raises(preselect.InputError, match=r"line 2: the weight 56\.358531 is fractional"):
                preselect.load(path)
        else:
            assert quietly(preselect.load, path).buyers


@pytest.mark.parametrize(("path", "entry"), published("cats/"))
def test_cats_welfare(path, entry):
    result = preselect.solve(path, "aef", "welfare")
    assert (result.status, result.value) == ("optimal", Fraction(entry["answer"]))


def test_the_default_solve_is_optimal_on_a_cats_file():
    assert preselect.solve(PUBLIC / "cats" / "regions-npv-32-102.txt").status == "optimal"


@pytest.mark.parametrize(("path", "entry"), published("knapsack/knap", "knapsack/f1", "knapsack/f8"))
def test_knapsack_welfare(path, entry):
    result = preselect.solve(path, objective="welfare")
    assert (result.status, result.value) == ("optimal", entry["answer"])


@pytest.mark.parametrize(
    ("path", "entry"),
    published(*(f"unit-demand/{f}-n={n}" for f in ("c", "n", "p", "rc") for n in (50, 100))),
)
def test_unit_demand_revenue(path, entry):
    result, expected = quietly(preselect.solve, path), Fraction(entry["answer"])
    assert result.status == "optimal"
    assert abs(result.value - expected) <= Fraction(entry["relative_tolerance"]) * expected


@pytest.mark.parametrize("theorem", ["thm9", "thm11"])
@pytest.mark.parametrize(
    ("path", "entry"), published("cnf/uf20", "cnf/uf50-01", "cnf/uuf50-01", "cnf/aim", "cnf/hole")
)
def test_formulas(theorem, path, entry):
    result = preselect.certify(theorem, path)
    assert (result.status, result.answer) == ("certified", entry["answer"])


@pytest.mark.parametrize(
    ("path", "entry"),
    published(*(f"graphs/{name}" for name in ("john", "hamm", "MANN", "myc", "miles", "keller"))),
)
def test_clique_numbers(path, entry):
    result = preselect.certify("thm6", path, complement=True)
    assert (result.status, result.answer) == ("certified", entry["answer"])
