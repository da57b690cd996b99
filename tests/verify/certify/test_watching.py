"""Two outcomes that answer the recorded questions alike give a map the same result."""

import copy
import pickle
from itertools import product

import pytest

from markets.valuations import EMPTY
from markets.valuations.base import all_bundles
from preselect import MultiUnitOutcome, Outcome
from verify.certify.watching import watched

BUYERS = ("x", "y")
A, AB = frozenset("a"), frozenset("ab")
OUTCOMES = [
    Outcome(dict(zip(BUYERS, bundles, strict=True)), dict.fromkeys("ab", price), admitted)
    for bundles in product(all_bundles("ab"), repeat=2)
    for price, admitted in ((0, None), (1, None), (0, BUYERS))
]


def held(outcome):
    return outcome.allocation.get("x", EMPTY)


USES = [
    lambda o: "x" in o.allocation,
    lambda o: "nobody" in o.allocation,
    lambda o: len(o.allocation),
    lambda o: sorted(o.allocation),
    lambda o: o.allocation == {"x": A},
    lambda o: {"x": A} == o.allocation,  # noqa: SIM300
    lambda o: [sorted(own) for own in o.allocation.values()],
    lambda o: sorted(dict(o.allocation).get("y", ())),
    lambda o: len(o.allocation.copy().get("y", ())),
    lambda o: held(o) == A,
    lambda o: set(A) != held(o),
    lambda o: held(o) == o.allocation.get("y"),
    lambda o: held(o) in {A, AB},
    lambda o: "b" in held(o),
    lambda o: held(o) >= A,
    lambda o: held(o) >= o.allocation.get("y", EMPTY),
    lambda o: AB <= held(o),  # noqa: SIM300
    lambda o: held(o) > A,
    lambda o: held(o) <= A,
    lambda o: A.issubset(held(o)),
    lambda o: held(o).issubset(A),
    lambda o: held(o).isdisjoint(A),
    lambda o: sorted(held(o) & A),
    lambda o: sorted(AB - held(o)),
    lambda o: sorted(held(o) | A),
    lambda o: sorted(held(o).union(A)),
    lambda o: sorted(set(held(o))),
    lambda o: bool(held(o)),
    lambda o: isinstance(held(o), frozenset) and isinstance(o, Outcome) and len(held(o)),
    lambda o: len(f"{held(o)}"),
    lambda o: o.payment("x"),
    lambda o: o.prices["a"],
    lambda o: o.admitted,
    lambda o: o == OUTCOMES[4],
    lambda o: copy.copy(o).prices,
    lambda o: pickle.loads(pickle.dumps(held(o))),
]


def answers(outcome, reads):
    share = {buyer: outcome.allocation.get(buyer, EMPTY) for buyer in BUYERS}
    return (
        [bool(share[buyer]) for buyer in reads.winners],
        [share[buyer] for buyer in reads.shares],
        [items <= share[buyer] for buyer, items in reads.parts],
        [items == share[buyer] for buyer, items in reads.guesses],
        reads.prices and (outcome.prices, outcome.admitted),
    )


@pytest.mark.parametrize("use", USES)
def test_what_was_read_decides_the_result(use):
    for outcome in OUTCOMES:
        result, reads = watched(use, outcome, BUYERS)
        assert result == use(outcome)
        assert all(
            use(other) == result for other in OUTCOMES if answers(other, reads) == answers(outcome, reads)
        )


def test_a_narrow_question_reads_no_more():
    _, reads = watched(lambda o: held(o) >= A, Outcome({"x": AB}, {}), BUYERS)
    assert (list(reads.parts), reads.shares, reads.prices) == ([("x", A)], {}, False)


def test_a_part_that_is_kept_counts_as_read():
    assert list(watched(held, Outcome({"x": A}, {}), BUYERS)[1].shares) == list(BUYERS)


def test_the_units_sold_are_the_whole_allocation_but_no_price():
    sold, reads = watched(lambda o: o.sold, MultiUnitOutcome({"x": 2}, 1), BUYERS)
    assert (sold, list(reads.shares), reads.prices) == (2, list(BUYERS), False)
