"""`reduce` with a user's reduction, and the options on the command line."""

import pytest

import preselect
from preselect import Graph, InputError
from tests.support import EXAMPLES, cli, cli_json

COVER, PETERSEN = EXAMPLES / "vertex_cover.py", EXAMPLES / "petersen.col"


def test_a_users_market_is_written(tmp_path):
    market = preselect.reduce(COVER, PETERSEN, tmp_path / "market.json")
    assert preselect.load(tmp_path / "market.json") == market
    assert (len(market.buyers), market.supply) == (25, "unlimited")


@pytest.mark.parametrize(
    ("market", "cause"), [("1 / 0", "line 2: ZeroDivisionError"), ("None", "must return a market")]
)
def test_a_failing_instance_map_is_named(tmp_path, market, cause):
    code = (
        f"import preselect\nreduction = preselect.Reduction('vertex-cover', lambda _: {market}, None, None)"
    )
    (tmp_path / "mine.py").write_text(code)
    with pytest.raises(InputError, match=f"mine.py: .*{cause}"):
        preselect.reduce(tmp_path / "mine.py", Graph(1, []))


def test_a_named_reductions_option_is_refused():
    with pytest.raises(InputError, match="--cover is an option of aef-units-welfare only"):
        preselect.reduce(COVER, PETERSEN, cover=3)


@pytest.mark.slow
def test_declared_options_reach_the_command_line(tmp_path):
    assert len(cli_json("reduce", "k-buyers", EXAMPLES / "four-clauses.cnf", "--buyers", 3)["buyers"]) == 3
    assert "--cover K" in cli("certify", "--help").stdout
    (tmp_path / "mine.py").write_text(COVER.read_text())
    assert cli("reduce", tmp_path / "mine.py", PETERSEN, "-o", tmp_path / "mine.py").returncode == 2
    assert (tmp_path / "mine.py").read_text() == COVER.read_text()
