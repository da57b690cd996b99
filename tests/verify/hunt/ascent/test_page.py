"""The manual's page on the gain from preselection says what its stored markets show."""

import json
from fractions import Fraction

import pytest

import preselect
from benchmarks import gain_from_preselection as gains
from tests.verify.hunt.ascent.support import statement_of
from verify.hunt.ascent.given import given_market
from verify.hunt.conjectures.arithmetic import Arithmetic
from verify.hunt.conjectures.statement import Measured
from verify.hunt.scheduling.tasks import Job


def test_the_page_is_what_the_script_makes():
    assert gains.PAGE.read_text(encoding="utf-8") == gains.page(gains.load())


def test_a_bound_counts_only_with_every_smaller_size():
    cell = gains.Cell("mef", "single-minded", "revenue")
    bounds = {f"{buyers} {items}": "1" for buyers in range(1, 5) for items in range(1, 4)}
    assert gains.verdict(cell, {"limit": "3/2", "bounds": bounds | {"4 3": "3/2"}}) == "proved"
    assert gains.verdict(cell, {"limit": "3/2", "bounds": bounds | {"4 3": "2"}}) == "open; ≤ 2 up to 4 × 3"
    del bounds["2 1"]
    assert gains.verdict(cell, {"limit": "1", "bounds": bounds}) == "open; ≤ 1 up to 1 × 3"


@pytest.mark.slow
def test_each_witness_is_in_its_class_and_has_its_gain(tmp_path):
    records, path = gains.load(), tmp_path / "market.json"
    for cell in gains.cells():
        record, statement = records[cell.key], statement_of(cell.gain)
        path.write_text(json.dumps(record["market"]))
        market = preselect.load(path)
        given_market(market, Job("maximize", cell.gain, cell.kind, *gains.SIZES[cell.kind]).spaces)
        value = statement.ratio(Measured(statement, market), Arithmetic()).value
        assert str(value or "inf") == record["value"]
        assert value is None or 0 <= Fraction(record["limit"]) - value < Fraction(1, 1000)
