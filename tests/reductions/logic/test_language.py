"""What the language builds, and what it refuses."""

from fractions import Fraction
from itertools import count

import pytest

import preselect
from preselect import Graph, InputError, logic
from preselect.logic import All, Bundle, Count, Cover, Each, Family, If, Market, OneOf, Outcome, Rule, Some
from reductions.logic.domains import Symbol
from reductions.logic.evaluation import World
from reductions.logic.maps import built_market, definition_of
from reductions.sources import SOURCES

G = logic.IndependentSet()
item, buyer, vertex = Family("i{}", G.Vertex), Family("b"), Family("v{}", G.Vertex)
MARKET = Market([item], {vertex: lambda v: logic.SingleMinded(item(v), 1)})
GRAPHS = [Graph(0), Graph(1), Graph(3, [(1, 2)]), Graph(3, [(1, 2), (2, 3)])]


def ends(e):
    return Bundle(item(G.tail(e)), item(G.head(e)))


def an_end(e):
    return OneOf(G.Vertex, lambda v: item(v), where=lambda v: G.touches(v, e))


def to_outcome(chosen):
    return Outcome(MARKET, {vertex: lambda v: Bundle(item(v)).when(chosen(v))}, 1)


VALUATIONS = [
    logic.SingleMinded(item, 2),
    logic.SingleMinded({item: lambda v: G.Vertex.rank(v) == 2}, 3, free_disposal=True),
    logic.SingleMinded(item, Count(G.Edge) - 1),
    logic.Additive({item: G.Vertex.rank}),
    logic.UnitDemand({item: lambda v: 2 - G.Vertex.rank(v)}),
    logic.UnitDemand({item: lambda v: 1 / G.Vertex.rank(v)}),
    Cover(Rule(1, Each(G.Edge, an_end))),
    Cover(Rule(2, OneOf(G.Edge, ends)), Rule(1, at_least=1)),
    Cover(Rule(1, OneOf(G.Edge, ends), at_least=Count(G.Edge) - 1)),
    Cover(Rule(1, item, OneOf(G.Edge, ends))),
    Cover(Rule(1, item), Rule(Fraction(1, 2), Each(G.Edge, an_end), at_least=2)),
]


@pytest.mark.parametrize("valuation", VALUATIONS)
def test_a_valuation_is_well_formed_just_if_it_can_be_built_and_then_has_the_same_values(valuation):
    market, held = Market([item], {buyer: valuation}), Symbol("held", [item])
    value = market.value(buyer(), Bundle.of([item], held))
    for graph in GRAPHS:
        try:
            built = built_market(market, World(graph))
        except InputError:
            built = None
        assert World(graph).value(market.well_formed()) == (built is not None)
        for bundle in built.bundles() if built else ():
            assert World(graph, {held: bundle.__contains__}).value(value) == built.buyers["b"].value(bundle)


@pytest.mark.parametrize(
    "valuation",
    [
        logic.Quantity(Count(G.Edge), 3),
        logic.Quantity(2, Count(G.Edge), free_disposal=True),
        logic.Quantities((1, 2), (Count(G.Edge), 5)),
    ],
)
def test_the_same_for_identical_units(valuation):
    market = logic.MultiUnitMarket(4, {buyer: valuation})
    for graph in GRAPHS:
        try:
            built = built_market(market, World(graph))
        except InputError:
            built = None
        assert World(graph).value(market.well_formed()) == (built is not None)
        for quantity in range(5 if built else 0):
            assert World(graph).value(market.value(buyer(), quantity)) == built.buyers["b"].value(quantity)


@pytest.mark.parametrize(
    "kind",
    [logic.Sat, logic.IndependentSet, logic.VertexCover, logic.SubsetSum, logic.Partition, logic.ExactCover],
)
def test_a_source_has_true_axioms_and_the_solutions_of_the_plain_problem(kind):
    source = kind()
    problem, chosen = SOURCES[source.name], Symbol("chosen", [source.chooses])
    ranks = [sort.rank.axiom for sort in vars(source).values() if hasattr(sort, "rank")]
    axioms, is_solution = logic.And(source.axioms, *ranks), source.is_solution(chosen)
    for instance in (one for size in (1, 2, 3) for one in problem.all_of_size(size)):
        assert World(instance).value(axioms)
        elements = list(source.chooses.elements(instance))
        for bits in range(2 ** len(elements)):
            solution = source.write_solution(instance, [x for at, x in enumerate(elements) if bits >> at & 1])
            world = World(instance, {chosen: source.read_solution(solution)})
            assert world.value(is_solution) == problem.is_solution(instance, solution)


def test_a_function_is_called_once_so_the_code_and_the_proof_share_its_answer():
    calls = count(1)
    market = Market([item], {vertex: lambda v: logic.SingleMinded(item(v), next(calls))})
    reduction = logic.reduction(G, market, lambda _: Outcome(market, {}, 1))
    for _ in range(2):
        assert reduction.market(Graph(2)).buyers["v2"] == preselect.Table({"i2": 1})
    assert World(Graph(1)).value(All(vertex, lambda b: market.value(b, item) == 1))


def test_a_market_that_reads_the_solution_is_refused():
    chosen = definition_of(logic.reduction(G, MARKET, to_outcome)).chosen
    for valuation in (
        lambda v: logic.SingleMinded(item(v), If(chosen(v), 1)),
        lambda v: Cover(Rule(1, OneOf(lambda: item(v), where=lambda: chosen(v)))),
    ):
        market = Market([item], {vertex: valuation})
        with pytest.raises(InputError, match="the market may not depend on 'chosen'"):
            logic.reduction(G, market, lambda _, market=market: Outcome(market, {}, 1))


def test_no_part_may_read_what_it_is_not_given():
    seen = []

    def remembering(chosen):
        seen.append(chosen)
        return to_outcome(chosen)

    with pytest.raises(InputError, match="the back map may not depend on 'chosen'"):
        logic.reduction(G, MARKET, remembering, lambda _, v: seen[-1](v))
    with pytest.raises(InputError, match="the claim may not depend on 'chosen'"):
        logic.reduction(G, MARKET, remembering, target=lambda _: G.size(seen[-1]))
    with pytest.raises(InputError, match="the named amount k may not depend on 'chosen'"):
        logic.reduction(G, MARKET, remembering, target=lambda _: logic.Named("k", G.size(seen[-1])))
    with pytest.raises(InputError, match="the premise may not depend on 'Clause'"):
        logic.reduction(G, MARKET, to_outcome, premise=Some(logic.Sat().Clause))
    All(G.Vertex, lambda v: seen.append(v) or True)
    with pytest.raises(InputError, match="the premise uses an element outside"):
        logic.reduction(G, MARKET, to_outcome, premise=G.Vertex.rank(seen[-1]) > 1)
    with pytest.raises(InputError, match="may not depend on an element"):
        logic.Named("r", G.Vertex.rank(seen[-1]))


def test_bundles_are_compared_by_their_members():
    spans_the_graph = Some(G.Edge, lambda e: ends(e) == item)
    assert [World(Graph(order, [(1, 2)])).value(spans_the_graph) for order in (2, 3)] == [True, False]


def test_an_assumption_cannot_be_hidden_among_the_axioms():
    with pytest.raises(InputError, match="cannot be set"):
        G.axioms &= Some(G.Edge)


@pytest.mark.parametrize("holder", [G, G.Vertex, item, MARKET, Bundle(item), VALUATIONS[0]])
def test_no_part_can_be_assigned_to(holder):
    with pytest.raises(InputError, match="cannot be set"):
        holder.value = len


def test_no_class_can_be_extended():
    kinds = [one for one in map(vars(logic).get, logic.__all__) if isinstance(one, type)]
    for kind in set(kinds) - {logic.Proof, logic.Term}:
        with pytest.raises(InputError, match="a class of your own"):
            type("Mine", (kind,), {})


def test_two_members_may_not_have_one_name():
    alike = Family("v", G.Vertex)
    for market in (Market([item], {alike: logic.Additive({})}), Market([alike], {})):
        with pytest.raises(InputError, match="duplicate"):
            built_market(market, World(Graph(2)))


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: 1 if Count(G.Edge) > 0 else 2, "no truth value"),
        (lambda: 0 < Count(G.Edge) < 3, "no truth value"),
        (lambda: max(Count(G.Edge), 1), "no truth value"),
        (lambda: [item(v) for v in G.Vertex], "no elements before there is an input"),
        (lambda: Count(G.Edge) * 0.5, "is a float"),
        (lambda: Count(G.Edge) + Some(G.Edge), "expected a number, got a truth value"),
        (lambda: All(G.Vertex, G.Edge, lambda v, e: v == e), "expected an element of Vertex"),
        (lambda: All(G.Edge, lambda e: item(e) == item(e)), r"expected \(an element of Vertex\)"),
        (lambda: Family("e{0[0]}{0[1]}", G.Edge), "needs a separator"),
        (lambda: item(1), r"expected \(an element of Vertex\)"),
        (lambda: Count((1, True)), "distinct"),
        (lambda: Count([item, item]), "distinct families"),
        (lambda: Count(range(3)), "a domain is"),
        (lambda: logic.Quantity(Count(G.Edge) / 2, 1), "must be whole"),
        (lambda: Market([], {buyer: logic.SingleMinded(item, 1)}), "a family that the market does not have"),
        (lambda: Outcome(MARKET, {buyer: item}, 1), "a family that the market does not have"),
        (lambda: Market([item], {}, budgets={}), "cannot state budgets"),
        (lambda: logic.MultiUnitMarket(1, {}, weights={}), "cannot state weights"),
        (lambda: Market([item], {}, {item: 2}), "cannot state this supply"),
        (
            lambda: Market([item], {buyer: preselect.Additive({})}),
            "cannot state a valuation of type Additive",
        ),
        (lambda: logic.reduction("sat", MARKET, to_outcome), "cannot state this source"),
        (lambda: logic.reduction(G, MARKET, to_outcome, problems=["sharp/revenue/all"]), "its notions are"),
        (lambda: logic.reduction(G, MARKET, to_outcome, notions=[preselect.mef]), "its notions are"),
        (lambda: logic.reduction(G, MARKET, to_outcome, monotone=True), "monotone=True only of"),
        (lambda: logic.reduction(G, MARKET, to_outcome, gap=1), "with no gap"),
        (lambda: logic.reduction(G, Market([item], {}), to_outcome), "of this very market"),
    ],
)
def test_a_mistake_gets_a_message(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake()
