"""The compiled code computes what the plain evaluator does, on random terms in random worlds."""

from fractions import Fraction
from functools import partial
from itertools import product
from random import Random

import pytest

from preselect import Formula, Graph
from reductions.logic.compiler import Program
from reductions.logic.domains import All, Count, Family, Some, Sum, Symbol, cases
from reductions.logic.evaluation import World
from reductions.logic.maps import tables_of
from reductions.logic.sources import ExactCover, IndependentSet, Named, Sat
from reductions.logic.terms import NUMBER, And, Hidden, If, Not, Or, Sort, as_term
from reductions.sources import SOURCES

A, B = Sort("A", lambda given: given["A"]), Sort("B", lambda given: given["B"])


def symbol(name, domains, *sort):
    return Symbol(name, domains, *sort, meaning=lambda given: lambda *index: given[name][index])


RELATED, MARKED = symbol("related", [A, B, (True, False)]), symbol("marked", [A])
WEIGHT, IMAGE = symbol("weight", [B], NUMBER), symbol("image", [A], B)
TABLES = {RELATED: lambda given: [index for index, holds in given["related"].items() if holds]}


def random_world(random):
    """Sorts may be empty, and are not in numerical order. An image may lie outside its sort."""
    first, second = (random.sample(range(4), random.choice((0, 1, 2, 3, 3, 4))) for _ in range(2))
    return {
        "A": first,
        "B": second,
        "related": {index: random.random() < 0.4 for index in product(range(4), range(4), (True, False))},
        "marked": {(a,): random.random() < 0.5 for a in range(4)},
        "weight": {(b,): random.choice((0, 1, 1, -2, Fraction(1, 2))) for b in range(4)},
        "image": {(a,): random.randrange(4) for a in range(4)},
    }


class RandomTerms:
    def __init__(self, random):
        self.random = random

    def element(self, sort, known):
        options = [one for one in known if one.sort is sort]
        if sort is B:
            options += [IMAGE(one) for one in known if one.sort is A]
        return self.random.choice(options) if options else None

    def atom(self, known):
        a, other_a, b, other_b = (self.element(sort, known) for sort in (A, A, B, B))
        options = [as_term(self.random.random() < 0.5)]
        if b is not None:
            options += [b == other_b, WEIGHT(b) == WEIGHT(other_b), WEIGHT(b) <= 0]
        if a is not None:
            related = RELATED(a, b, self.random.random() < 0.5)
            options += [MARKED(a), a == other_a, b == other_b, related, related]
            options.append(b == If(MARKED(a), other_b, IMAGE(other_a)))
        return self.random.choice(options)

    def bound(self, binder, body, known, depth):
        sorts = self.random.choices([A, B], k=self.random.choice((1, 1, 2)))
        return binder(*sorts, lambda *new: body([*known, *new], depth - 1))

    def truth(self, known, depth):
        if depth <= 0:
            return self.atom(known)
        truth, number = partial(self.truth, known, depth - 1), partial(self.number, known, depth - 1)
        makers = [
            lambda: And(truth(), self.atom(known)),
            lambda: And(self.atom(known), truth()),
            lambda: Or(truth(), truth()),
            lambda: Not(truth()),
            lambda: Hidden(truth()),
            lambda: truth() == truth(),
            lambda: number() <= number(),
            lambda: number() == number(),
            lambda: self.bound(All, self.truth, known, depth),
            lambda: self.bound(Some, self.truth, known, depth),
        ]
        return self.random.choice(makers)()

    def number(self, known, depth):
        if depth <= 0:
            b = self.element(B, known)
            return as_term(self.random.randint(0, 2)) if b is None else WEIGHT(b)
        truth, number = partial(self.truth, known, depth - 1), partial(self.number, known, depth - 1)
        makers = [
            lambda: number() + number(),
            lambda: number() * number(),
            lambda: 1 / number(),
            lambda: If(truth(), number()),
            lambda: If(truth(), number(), number()),
            lambda: Named("named", self.number([], depth - 1)),
            lambda: self.bound(Sum, self.number, known, depth),
            lambda: self.bound(Count, self.truth, known, depth),
        ]
        return self.random.choice(makers)()


def compiled(term, tables=None):
    program = Program(tables)
    return program.finished(program.value(term, {}))


@pytest.mark.parametrize("seed", range(4))
def test_random_terms_have_the_same_values(seed):
    random = Random(seed)
    terms, worlds = RandomTerms(random), [random_world(random) for _ in range(8)]
    for _ in range(60):
        binder, body = random.choice([(Count, terms.truth), (Sum, terms.number), (All, terms.truth)])
        term = terms.bound(binder, body, [], random.randint(1, 4))
        run = compiled(term, TABLES)
        assert [run(World(given)) for given in worlds] == [World(given).value(term) for given in worlds]


@pytest.mark.parametrize("seed", range(4))
def test_random_families_are_listed_in_the_same_order(seed):
    random = Random(seed)
    terms, worlds = RandomTerms(random), [random_world(random) for _ in range(8)]

    def elements(index):
        return [part for part in index if not isinstance(part, str)]

    def family(name):
        index = random.choices([A, B, ("y", "x")], k=random.randint(0, 3))
        return Family(
            name + "/{}" * len(index),
            *index,
            where=lambda *index: terms.truth(elements(index), random.randint(0, 2)),
            order=(lambda *index: terms.number(elements(index), 0)) if random.random() < 0.3 else None,
        )

    for _ in range(40):
        members = cases([[family(name) for name in "fg"[: random.randint(1, 2)]]])
        program = Program(TABLES)
        run = program.finished(
            program.listed([(case, partial(program.name, case.arguments[0])) for case in members], {})
        )
        for world in map(World, worlds):
            listed = world.listed([(case, case.arguments[0]) for case in members], {})
            assert run(world) == [world.name(member, values) for member, values in listed]


def test_the_tables_list_just_where_their_relations_hold():
    random, formulas, covers = Random(0), Sat(), ExactCover()
    given = [(formulas, formulas.occurs, Formula(2, [[1, 1, -1], [], [-2]]))]
    given += [(formulas, formulas.occurs, SOURCES["sat"].random(random)) for _ in range(5)]
    given += [(covers, covers.contains, SOURCES["exact-cover"].random(random)) for _ in range(5)]
    for source, relation, instance in given:
        columns = [one if isinstance(one, tuple) else one.elements(instance) for one in relation.domains]
        holds = relation.meaning(instance)
        assert set(tables_of(source)[relation](instance)) == {row for row in product(*columns) if holds(*row)}


def test_a_table_that_misses_a_row_gives_a_wrong_value():
    source = Sat()
    term = Count(source.Clause, source.Variable, lambda c, v: source.occurs(c, v, True))
    world = World(Formula(2, [[1, 2]]))
    assert compiled(term, tables_of(source))(world) == 2
    assert compiled(term, {source.occurs: lambda _: [(0, 1, True)]})(world) == 1


def test_an_index_keeps_the_work_linear():
    source, asked = IndependentSet(), []
    vars(source.tail)["meaning"] = lambda _: lambda edge: asked.append(edge) or edge[0]
    degrees = Sum(source.Vertex, lambda v: Count(source.Edge, lambda e: source.touches(v, e)))
    assert compiled(degrees)(World(Graph(200, [(v, v + 1) for v in range(1, 200)]))) == 2 * 199
    assert len(asked) < 10 * 199


def test_a_member_that_does_not_exist_is_not_named():
    family = Family(lambda _, a, b: {0: "only"}[b], A, B, where=lambda a, b: WEIGHT(b) == 1)
    sold = Symbol("sold", [family], NUMBER, lambda _: len)
    term = Count(B, A, lambda b, a: (WEIGHT(b) == 1) & (sold(family(a, b)) == 4))
    assert compiled(term)(World({"A": [0, 1], "B": [0, 1], "weight": {(0,): 1, (1,): 0}})) == 2


def test_a_deep_term_is_compiled():
    def nested(b):
        amount = WEIGHT(b)
        for number in range(1, 210):
            amount = If(WEIGHT(b) == number, 0, amount)
        return amount

    assert compiled(Sum(B, nested))(World({"B": [0, 1], "weight": {(0,): 300, (1,): 7}})) == 300
