"""The ascent as users meet it, through `hunt`."""

import json
import math
import subprocess
import sys
from fractions import Fraction

import pytest

import preselect
from preselect import Market, MultiUnitMarket, Schedule, Table
from runtime.errors import InputError, InternalError
from runtime.limits import Limits
from tests.verify.hunt.ascent.support import GAIN, TRIANGLE, TRIANGLE_BASE
from verify.hunt.ascent.task import run_ascent
from verify.hunt.conjectures.properties import quantity_to_maximise

SMALL = {
    "maximize": GAIN,
    "market_class": "multi-unit",
    "buyers": 2,
    "items": 2,
    "engine": "search",
    "tasks": 2,
}


def triangle(**options):
    wanted = {"north": ("xy", 236), "east": ("yz", 240), "west": ("xz", 251), "all": ("xyz", 300)}
    buyers = {name: Table([(list(items), value)]) for name, (items, value) in wanted.items()}
    return Market(list("xyz"), buyers, **options)


@pytest.fixture(scope="module")
def small():
    return preselect.hunt(**SMALL, workers=1)


def test_the_limit_the_pattern_and_the_table_by_size(small):
    assert small.value < small.limit == 2
    for name, amounts in small.pattern.items():
        for quantity, (base, slope) in amounts.items():
            assert small.market.buyers[name].value(quantity) == base + small.epsilon * slope
    fields = small.to_dict()
    assert fields["limit"] == "2"
    assert [(size["buyers"], size["items"]) for size in fields["by_size"]] == [(1, 1), (1, 2), (2, 1), (2, 2)]
    assert fields["by_size"][-1] == {
        "buyers": 2,
        "items": 2,
        "value": fields["value"],
        "limit": "2",
        "bound": None,
        "market": fields["market"],
    }
    assert "2 in the limit" in str(small)
    assert "ε" in str(small)


def test_workers_change_nothing_and_the_best_so_far_is_shown(small):
    lines = []
    assert preselect.hunt(**SMALL, workers=2, progress=lines.append).to_dict() == small.to_dict()
    assert "best so far 2 at 2 × 2" in lines[-1]


def test_a_state_file_keeps_the_limit_and_a_false_one_is_refused(small, tmp_path):
    state = tmp_path / "state.json"
    preselect.hunt(**SMALL, state=state)
    lines = []
    assert preselect.hunt(**SMALL, state=state, progress=lines.append).to_dict() == small.to_dict()
    assert not lines
    state.write_text(state.read_text().replace('"limit": "2"', '"limit": "3"'))
    with pytest.raises(InternalError, match="limit"):
        preselect.hunt(**SMALL, state=state)


def test_a_stored_walk_still_counts_where_an_ascent_has_taken_its_place(tmp_path):
    state, options = tmp_path / "state.json", SMALL | {"maximize": "max_welfare", "buyers": 1, "items": 1}
    preselect.hunt(**options, state=state)
    stored = json.loads(state.read_text())
    stored["tasks"].append(
        {"task": "random 1x1 0", "tried": 1, "values": [["12345"]], "detail": "large", "value": "12345"}
    )
    state.write_text(json.dumps(stored))
    assert preselect.hunt(**options, state=state).value >= 12345


def test_a_start_is_climbed_at_its_own_size():
    result = preselect.hunt(
        maximize=GAIN, market_class="single-minded", start=triangle(), engine="search", tasks=0
    )
    assert result.limit == Fraction(3, 2)
    assert len(result.by_size) == 12


def test_a_start_is_reported_even_if_the_compiler_takes_all_the_time(monkeypatch):
    monkeypatch.setattr("verify.hunt.ascent.task.loads_in_time", lambda _: False)
    tested = quantity_to_maximise(GAIN)
    result = run_ascent(tested, TRIANGLE, "0", True, Limits.of(0), TRIANGLE_BASE)
    assert (result.witness.vectors, result.finished) == (TRIANGLE_BASE, False)


def test_a_function_that_cannot_be_followed_gets_the_plain_search_from_its_start():
    def rounded(market):
        return min(math.floor(market.buyers["b1"].value(1)), 1500)

    start = MultiUnitMarket(1, {"ann": Schedule([1000])})
    options = {"market_class": "multi-unit", "engine": "search", "tasks": 0}
    assert preselect.hunt(maximize="rounded", define=rounded, start=start, **options).value == 1500


@pytest.mark.parametrize(
    ("market", "options", "cause"),
    [
        (triangle(), {"market_class": "submodular"}, "buyer 'north' is not in the class submodular"),
        (triangle(), {"market_class": "additive"}, "not in the class additive"),
        (triangle(), {"market_class": "multi-unit"}, "not a market of units"),
        (triangle(), {"buyers": 3}, "no more than --buyers"),
        (triangle(supply="unlimited"), {}, "supply"),
        (triangle(budgets={"all": 5}), {"budgets": True}, "every buyer needs a budget"),
        (triangle(), {"engine": "symbolic"}, "--engine symbolic"),
        (triangle(), {"assume": "n < 3"}, "excludes"),
    ],
)
def test_a_start_that_the_hunt_does_not_cover_is_refused(market, options, cause):
    with pytest.raises(InputError, match=cause):
        preselect.hunt(maximize=GAIN, start=market, **options)


def test_a_tiny_climb_does_not_load_numba():
    program = (
        "import sys\n"
        "from runtime.limits import Limits\n"
        "from tests.verify.hunt.ascent.support import *\n"
        "from verify.hunt.ascent.search import ascend\n"
        "assert ascend(statement_of(GAIN), Space('general', 2, 2), '0', 1, Limits()).witness\n"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
