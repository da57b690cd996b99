"""Wrong reductions, with the proofs left as they are. None may be proved."""

import pytest

import preselect
from tests.verify.every_size.support import FILES, unproved_step, variant
from verify.every_size import search

# Each has a counterexample of size 4 or less.
REFUTED = {
    "thm23: one more unit": ("MultiUnitMarket(S.target,", "MultiUnitMarket(S.target + 1,"),
    "thm23: one unit less": ("MultiUnitMarket(S.target,", "MultiUnitMarket(S.target - 1,"),
    "thm23: in equilibrium": ("target=S.target,", "problems=['we/revenue/all'], target=S.target,"),
    "thm23: a higher target": ("target=S.target,", "target=S.target + 1,"),
    "thm23: a lower target": ("target=S.target,", "target=S.target - 1,"),
    "thm23: a gap of 0": ("target=S.target,", "target=S.target, gap=0,"),
    "thm23: a gap at the target": ("target=S.target,", "target=S.target, gap=S.target,"),
    "thm23: price 2": ("price=1", "price=2"),
    "thm23: price 1/2": ("price=1", "price=Fraction(1, 2)"),
    "thm23: nothing on sale": ("price=1", "price=1, on_sale=False"),
    "thm23: buyers not admitted": ("admitted={buyer: chosen}", "admitted={buyer: False}"),
    "thm23: twice the value": ("S.number(i), S.number(i))", "S.number(i), 2 * S.number(i))"),
    "thm23: the back map negated": ("(buyer(i)) > 0", "(buyer(i)) <= 0"),
    "thm23: all buyers, but some left out": (
        "target=S.target,",
        "problems=['mef/revenue/all'], target=S.target,",
    ),
    "thm6: as printed, with no private item": (
        "lambda v: ~Some(G.Edge, lambda e: G.touches(v, e))",
        "lambda v: False",
    ),
    "thm6: without preselection": ('/preselect"', '/all"'),
    "thm6: the back map takes whoever has an item": (
        "outcome.value(vertex(v)) > 0",
        "Some(market.items, outcome.share(vertex(v)))",
    ),
    "thm6: price 1/2": ("1 / wanted(v).size, otherwise", "Fraction(1, 2), otherwise"),
    "thm6: unlimited supply": ("SingleMinded(wanted(v), 1)})", "SingleMinded(wanted(v), 1)}, 'unlimited')"),
    "thm6: unsold items not free": ("otherwise: TermLike = 0", "otherwise: TermLike = 1"),
    "thm6: twice the size": ("any_outcome=True", "target=lambda size: 2 * size, any_outcome=True"),
    "thm9: unsold items free": (
        "prices=1, on_sale=false_literals",
        "prices=lambda item: If(false_literals(item), 1)",
    ),
    "thm9: the back map negated": ("~outcome.has(buyer()", "outcome.has(buyer()"),
    "thm9: the true literals sold": ("true(v) != sign", "true(v) == sign"),
    "thm9: under aef": (
        '"mef/revenue/all"',
        '"aef/revenue/all"',
        ", prefers(item)",
        "",
        ", prefers(clause(c))",
        "",
    ),
    "thm11: no size condition": (", at_least=half", ""),
    "thm11: a gap of 1/2": ("gap=1", "gap=Fraction(1, 2)"),
    "thm11: an empty sort": (
        "premise=Some(F.Variable) & Some(F.Clause),",
        "",
        "conversion=to_three_cnf(needs_clause=True),",
        "",
    ),
    "vertex_cover: the back map without repair": (
        "is_cheap(outcome, v) | is_added(outcome, v)",
        "is_cheap(outcome, v)",
    ),
    "vertex_cover: single supply": (', "unlimited")', ")"),
    "vertex_cover: with preselection": ("mef/revenue/all", "mef/welfare/preselect"),
    "vertex_cover: a larger cover earns more": ("2 * n - size", "2 * n + size"),
    "vertex_cover: edges always take the tail": ("If(cover(G.tail(e)), G.tail(e), G.head(e))", "G.tail(e)"),
    "two_buyer_gap: with preselection": ('/all"', '/preselect"'),
    "exact_cover_bids: unlimited supply": ("wanted(s).size)})", "wanted(s).size)}, 'unlimited')"),
    "exact_cover_bids: every set pays 1": (
        "SingleMinded(wanted(s), wanted(s).size)",
        "SingleMinded(wanted(s), 1)",
    ),
    "exact_cover_bids: the target counts the sets": ("target=Count(X.Element)", "target=Count(X.Set)"),
    "partition_units: no premise": ("demand(i) <= P.total()", "True"),
    "partition_units: twice the supply": ("MultiUnitMarket(P.total(),", "MultiUnitMarket(2 * P.total(),"),
    "partition_units: price 0": ("price=1", "price=0"),
    "aef-units-welfare: room for one more vertex": ("(m + K) * (L + n) + n,", "(m + K + 1) * (L + n) + n,"),
    "aef-units-revenue: a narrow range": ("below=low + self.L", "below=low + 1"),
    "aef-units-revenue: under mef": ('"aef/revenue/all"', '"mef/revenue/all"'),
}
# These are wrong only for larger inputs, or for another value of a parameter than the one that runs.
ONLY_UNPROVED = {
    "thm9: the erratum, ε = ν − 3": ("3 + margin < variables", "3 + margin <= variables"),
    "thm9: ε = 0": ("margin > 0", "margin >= 0"),
    "thm9: clauses of four literals": ("clause(c).size <= 3", "clause(c).size <= 4"),
    "thm23: wrong from 100 numbers on": ("price=1", "price=If(Count(S.Position) >= 100, 2, 1)"),
    "thm23: wrong for one target": (
        "MultiUnitMarket(S.target,",
        "MultiUnitMarket(S.target + If(S.target == 977, 1),",
    ),
    "two_buyer_gap: one prize": ("premise=s >= 2", "premise=s >= 1"),
    "k-buyers: one buyer": ("Count(parts.K) > 1", "Count(parts.K) >= 1"),
}
QUICK = ("thm23: one more unit", "thm23: wrong for one target")


def cases(table):
    return [
        pytest.param(name.split(":")[0], change, id=name, marks=() if name in QUICK else pytest.mark.slow)
        for name, change in table.items()
    ]


# Variants share most of their steps, and Z3's answer depends on the text, the seed and the effort alone.
_ANSWERS = {}


@pytest.fixture(autouse=True)
def remembered_answers(monkeypatch):
    answer = search._Question.answer

    def remembered(question, seed, effort, limits):
        key = question.text, seed, effort
        if key not in _ANSWERS:
            _ANSWERS[key] = answer(question, seed, effort, limits), question.is_satisfiable
        found, question.is_satisfiable = _ANSWERS[key]
        return found

    monkeypatch.setattr(search._Question, "answer", remembered)


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("name", FILES)
def test_the_original_is_proved_with_the_same_effort(name):
    assert unproved_step(variant(name)) is None


@pytest.mark.parametrize(("name", "change"), cases(REFUTED | ONLY_UNPROVED))
def test_the_kernel_does_not_prove_it(name, change):
    assert unproved_step(variant(name, *change)) is not None


@pytest.mark.parametrize(("name", "change"), cases(REFUTED))
def test_a_small_input_refutes_it(name, change):
    result = preselect.certify(variant(name, *change), every_size=True, workers=1)
    assert (result.status, result.every_size) == ("refuted", False)
    assert result.counterexample is not None
