"""`recheck` takes a folder, or a proof file with its market."""

import pytest

import preselect
from preselect import InputError
from tests.support import EXAMPLES

MARKET = EXAMPLES / "example2.json"


def test_a_proof_is_rechecked_against_the_market_given(tmp_path):
    proof = tmp_path / "proof.txt"
    preselect.solve(MARKET, certificate=proof, workers=1)
    assert preselect.recheck(proof, market=MARKET).status == "certified"
    assert preselect.recheck(proof, market=EXAMPLES / "fractional.json").status == "refuted"
    with pytest.raises(InputError, match="needs --market"):
        preselect.recheck(proof)
    with pytest.raises(InputError, match="leave out --market"):
        preselect.recheck(tmp_path, market=MARKET)
