"""A premise is printed so that it reads as it was meant."""

import pytest

from preselect.logic import All, Count, If, IndependentSet, Parameter, Some, Sum
from verify.every_size.wording import text_of

G = IndependentSet()
a, b, c = (Parameter(name, 1) for name in "abc")


@pytest.mark.parametrize(
    ("term", "text"),
    [
        (a - (b - c) >= 1, "a − (b − c) ≥ 1"),
        (a - b + c < 1, "a − b + c < 1"),
        (2 * (a + b) != 1 / (a + c), "2·(a + b) ≠ 1/(a + c)"),
        (a / (b * c) <= -2, "a·1/(b·c) ≤ -2"),
        ((a > 0) & ((b > 0) | (c > 0)), "a > 0 and (b > 0 or c > 0)"),
        (~((a > 0) | ((b > 0) & (c > 0))), "a ≤ 0 and (b ≤ 0 or c ≤ 0)"),
        ((a > 0) == (b > 0), "(a > 0) = (b > 0)"),
        (If(a > 0, b, c) + If(b > 0, 1) == 0, "(b if a > 0 else c) + [b > 0] = 0"),
        (Some(G.Edge) & (Count(G.Vertex, G.Edge) > 1), "|Edge| > 0 and |Vertex|·|Edge| > 1"),
        (
            All(G.Vertex, lambda v: Some(G.Vertex, lambda w: v != w)) | (a == 1),
            "(for all v in Vertex: for some v2 in Vertex: v ≠ v2) or a = 1",
        ),
        (Sum(G.Edge, lambda e: G.Vertex.rank(G.tail(e))) > a, "sum(rank(tail(e)) for e in Edge) > a"),
    ],
)
def test_the_text_of_a_term(term, text):
    assert text_of(term) == text
