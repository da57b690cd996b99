"""The built-in reductions make the very markets that they made when they were released."""

import hashlib
from fractions import Fraction
from itertools import combinations

import pytest

import preselect
from preselect import Formula, Graph, SubsetSum
from tests.support import PUBLIC, needs_public, quietly

PAIRS = list(combinations(range(1, 5), 2))
GRAPHS = [Graph(4, edges) for count in range(7) for edges in combinations(PAIRS, count)]
GRAPHS += [Graph(1, []), Graph(12, [(11, 12), (2, 10), (9, 2), (1, 12), (2, 3)])]
FORMULAS = [
    Formula(1, []),
    Formula(1, [[]]),
    Formula(1, [[1], [-1]]),
    Formula(2, [[1, -1], [2, 2, 1]]),
    Formula(3, [[3, -1, 2], [-2, 1], [-2, 1]]),
    Formula(11, [[11, -2, 7, -10, 1, 4], [-11], [10, 9, -3]]),
]
SUMS = [SubsetSum([1], 1), SubsetSum([3, 1, 3, 9], 7), SubsetSum(range(12, 0, -1), 10**20)]
SMALL = {
    "thm6": (GRAPHS, [{}, {"complement": True}]),
    "thm9": (FORMULAS, [{}, {"epsilon": Fraction(1)}]),
    "thm11": (FORMULAS, [{}]),
    "thm23": (SUMS, [{}]),
    "k-buyers": (FORMULAS, [{"buyers": 2}, {"buyers": 4}]),
    "aef-units-revenue": (GRAPHS, [{}]),
    "aef-units-welfare": (GRAPHS, [{"cover": 0}, {"cover": 2}, {"cover": 9}]),
}
LARGE = {
    "thm6": (["graphs/miles250.col", "graphs/keller4.clq"], [{}]),
    "thm9": (["cnf/par8-1.cnf", "cnf/hole6.cnf"], [{}]),
    "thm11": (["cnf/uf50-01.cnf", "cnf/hole6.cnf"], [{}]),
    "k-buyers": (["cnf/uf20-01.cnf"], [{"buyers": 3}]),
    "aef-units-revenue": (["graphs/miles250.col"], [{}]),
    "aef-units-welfare": (["graphs/miles250.col"], [{"cover": 84}]),
}


def digest(name, inputs, choices, folder):
    """The start of the SHA-256 of the markets' files, one after another."""
    content = hashlib.sha256()
    for given in inputs:
        for options in choices:
            quietly(preselect.reduce, name, given, folder / "market.json", **options)
            content.update((folder / "market.json").read_bytes())
    return content.hexdigest()[:16]


# These were computed with the release, whose maps were written by hand.
RELEASED_SMALL = {
    "thm6": "8aa564e7592ec557",
    "thm9": "d4076a2a579ffd24",
    "thm11": "0d9c86c55aac091f",
    "thm23": "24a8ba26b23c6bc1",
    "k-buyers": "3ebbef05ab771c77",
    "aef-units-revenue": "db3668dbd9144119",
    "aef-units-welfare": "93dd207a32d0aece",
}
RELEASED_LARGE = {
    "thm6": "60786925b0d10043",
    "thm9": "85ea8c82a89b206c",
    "thm11": "bd1d82aec49fc505",
    "k-buyers": "b2f5c2d075e52613",
    "aef-units-revenue": "5a87bc3ec81abdbf",
    "aef-units-welfare": "954685c9a9d89d5b",
}


@pytest.mark.parametrize("name", SMALL)
def test_small_markets_are_the_same_to_the_byte(name, tmp_path):
    assert digest(name, *SMALL[name], tmp_path) == RELEASED_SMALL[name]


@needs_public
@pytest.mark.parametrize("name", LARGE)
def test_the_markets_of_public_files_are_the_same_to_the_byte(name, tmp_path):
    files, choices = LARGE[name]
    assert digest(name, [PUBLIC / file for file in files], choices, tmp_path) == RELEASED_LARGE[name]
