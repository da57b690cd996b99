"""How amounts are written for a reader."""

from fractions import Fraction

import pytest

from preselect.reports.document import amount


@pytest.mark.parametrize("text", ["3/2", "1787.8971", "0.000001", "1e-310", "3.3e-308", "1/3"])
def test_an_amount_is_exact_and_no_longer_than_it_need_be(text):
    assert amount(Fraction(text)) == text


@pytest.mark.parametrize(("head", "tail"), [("6", "3.3e-308"), ("10.25", "1e-30"), ("0.5", "1e-15")])
def test_a_long_run_of_zeros_is_left_out(head, tail):
    assert amount(Fraction(head) + Fraction(tail)) == f"{head} + {tail}"
    assert amount(-Fraction(head) - Fraction(tail)) == f"-{head} - {tail}"
    assert amount(-Fraction(tail)) == f"-{tail}"
