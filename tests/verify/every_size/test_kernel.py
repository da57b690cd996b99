"""The rules and the translation, against the values of terms in random finite worlds."""

from fractions import Fraction
from itertools import count, zip_longest
from random import Random

import pytest

from reductions.logic.domains import All, Count, Some, Sum, Symbol, cases
from reductions.logic.evaluation import World
from reductions.logic.proofs import Block, Hint, Lemma, Proof, prefers
from reductions.logic.terms import (
    NUMBER,
    TRUE,
    Binder,
    Constant,
    Hidden,
    If,
    Not,
    Sort,
    Variable,
    belongs,
    for_all,
    instantiate,
    is_whole,
    subterms,
    sum_over,
)
from runtime.errors import InputError
from runtime.limits import Limits
from tests.support import sweep_size
from verify.every_size import kernel
from verify.every_size.kernel import Part, steps_of
from verify.every_size.search import EFFORTS, justify
from verify.every_size.smtlib import Justification, Printer, ask_z3, is_refuted, obligation

# The instance of a world is the pair of these sorts' sizes.
A, B = Sort("A", lambda sizes: range(sizes[0])), Sort("B", lambda sizes: range(sizes[1]))
RELATED, KEPT = Symbol("related", [A, B]), Symbol("kept", [A])
WEIGHT, LOAD, SCALE = Symbol("weight", [A], NUMBER), Symbol("load", [B], NUMBER), Symbol("scale", [], NUMBER)
PARTNER = Symbol("partner", [A], B)
AMOUNTS = [0, 0, 0, 1, 1, 2, -1, Fraction(1, 2)]


def random_world(random):
    """Sorts may be empty. The element 3 is never in its sort, as in a solver's models."""

    def table(choices):
        values = {(): random.choice(choices)}
        values |= {(x,): random.choice(choices) for x in range(4)}
        values |= {(x, y): random.choice(choices) for x in range(4) for y in range(4)}
        return lambda *arguments: values[arguments]

    choices = {RELATED: [True, False], KEPT: [True, False], PARTNER: range(4)}
    meanings = {one: table(choices.get(one, AMOUNTS)) for one in (*choices, WEIGHT, LOAD, SCALE)}
    return World([random.choice([0, 1, 2, 2, 3]) for _ in range(2)], meanings)


class Terms:
    """Random terms. Two free variables are always at hand."""

    def __init__(self, random):
        self.random, self.free = random, [Variable(A), Variable(B)]

    def element(self, sort, bound):
        if sort is B and self.random.random() < 0.2:
            return PARTNER(self.element(A, bound))
        return self.random.choice([one for one in [*self.free, *bound * 3] if one.sort is sort])

    def variables(self):
        return [Variable(sort) for sort in self.random.choice([[A], [A], [B], [A, B], [A, A]])]

    def condition(self, bound, depth):
        variables = self.variables()
        plain = [
            lambda: KEPT(self.element(A, bound)),
            lambda: RELATED(self.element(A, bound), self.element(B, bound)),
            lambda: self.element(A, bound) == self.element(A, bound),
        ]
        nested = [
            lambda: ~self.condition(bound, depth - 1),
            lambda: self.condition(bound, depth - 1) & self.condition(bound, depth - 1),
            lambda: self.condition(bound, depth - 1) | self.condition(bound, depth - 1),
            lambda: self.amount(bound, depth - 1) <= self.amount(bound, depth - 1),
            lambda: for_all(variables, self.condition(bound + variables, depth - 1)),
            lambda: Hidden(self.condition(bound, depth - 1)),
        ]
        return self.random.choice(plain + nested * (depth > 0))()

    def amount(self, bound, depth):
        plain = [
            lambda: Constant(self.random.choice([1, 2, -1, Fraction(1, 2)])),
            lambda: WEIGHT(self.element(A, bound)),
            lambda: LOAD(self.element(B, bound)),
            SCALE,
        ]
        nested = [
            lambda: If(self.condition(bound, depth - 1), self.amount(bound, depth - 1)),
            lambda: If(self.condition(bound, 0), self.amount(bound, 0), self.amount(bound, 0)),
            lambda: self.amount(bound, depth - 1) + self.amount(bound, depth - 1),
            lambda: self.amount(bound, depth - 1) * self.amount(bound, depth - 1),
            lambda: 1 / self.amount(bound, depth - 1),
            lambda: self.sum([one.sort for one in self.variables()], bound, depth - 1),
        ]
        return self.random.choice(plain + nested * (depth > 0))()

    def sum(self, sorts, bound=(), depth=1):
        variables = [Variable(sort) for sort in sorts]
        return Binder(variables, self.amount([*bound, *variables], depth))

    def combination(self):
        sorts = [one.sort for one in self.variables()]
        return [(self.amount([], 0), self.sum(sorts)) for _ in range(self.random.randint(1, 2))]

    def arguments(self, rule):
        variables = self.variables()

        def least_cases():
            where, order = (lambda x, _, make=make: make([x], 1) for make in (self.condition, self.amount))
            return [cases([A, (0, 1)], where, order)]

        return {
            "nonnegative": lambda: [self.combination()],
            "single": lambda: [self.combination()],
            "nest": lambda: [self.sum([A, B, A]), self.random.sample(range(3), self.random.randint(0, 3))],
            "least": least_cases,
            "signs": lambda: [self.amount([], 1), self.amount([], 1)],
            "inverse": lambda: [self.amount([], 2)],
            "whole": lambda: [next(filter(is_whole, (self.amount([], 2) for _ in count())))],
            "reveal": lambda: [variables, self.random.choice([Hidden, Not])(self.condition(variables, 1))],
        }[rule]()

    def values(self):
        return {variable: self.random.randrange(4) for variable in self.free}


@pytest.mark.parametrize("rule", kernel.RULES)
def test_a_rule_is_true_in_every_world(rule):
    terms = Terms(Random(0))
    for _ in range(sweep_size(80, 3000)):
        formula = kernel.RULES[rule](*terms.arguments(rule))
        for _ in range(6):
            assert random_world(terms.random).value(formula, terms.values())


def test_building_a_term_keeps_its_value():
    terms = Terms(Random(1))
    for _ in range(sweep_size(300, 10_000)):
        world, values = random_world(terms.random), terms.values()
        left, right, condition = terms.amount([], 2), terms.amount([], 2), terms.condition([], 2)
        x, y, holds = (world.value(term, values) for term in (left, right, condition))
        built = [left * right, left - right, left / right, left < right, left >= right, left != right]
        built += [If(condition, left, right), ~condition, condition & False, condition | True]
        expected = [x * y, x - y, x / Fraction(y) if y else 0, x < y, x >= y, x != y]
        expected += [x if holds else y, not holds, False, True]
        assert [world.value(term, values) for term in built] == expected


def test_substitution_captures_no_variable():
    x, y = Variable(A), Variable(A)
    others = sum_over([y], If(x != y, 1))
    assert World([3, 0]).value(sum_over([y], instantiate(others, [x], [y]))) == 6


def test_nested_binders_keep_their_variables_apart():
    assert not is_proved(lambda proof: proof.have(~Some(A) | ~All(A, lambda x: Some(A, lambda y: x != y))))
    diagonal, square = Count(A, A, lambda x, y: x == y), Count(A, A, lambda x, y: x == x)
    assert not is_proved(lambda proof: proof.have(diagonal == square))


def test_terms_of_one_shape_have_one_value_for_equal_holes():
    terms, printer = Terms(Random(2)), Printer(opaque=False)
    binders = [
        one for _ in range(300) for one in subterms(terms.sum([A], depth=2)) if isinstance(one, Binder)
    ]
    for _ in range(sweep_size(4, 200)):
        world, seen = random_world(terms.random), {}
        for binder in binders:
            values, holes = {variable: terms.random.randrange(2) for variable in binder.free}, []
            key = printer.shape(binder, holes, {}), *(world.value(hole, values) for hole in holes)
            assert seen.setdefault(key, world.value(binder, values)) == world.value(binder, values)


def test_what_is_true_in_a_world_is_never_refuted():
    terms = Terms(Random(3))
    for number in range(sweep_size(40, 3000)):
        world, values, printer = random_world(terms.random), terms.values(), Printer(opaque=number % 2 == 0)
        formulas = [terms.condition([], 3) for _ in range(12)] + list(map(belongs, terms.free))
        for amount in (terms.amount([], 2) for _ in range(12)):
            formulas.append(amount == world.value(amount, values))
        texts = [printer.text(one if world.value(one, values) else ~one, {}) for one in formulas]
        problem = "\n".join([*printer.declarations, *(f"(assert {text})" for text in texts)])
        assert ask_z3(problem, 0, 30_000, Limits())[0] != "unsat"


def is_proved(write, hypotheses=()):
    proof = Proof()
    write(proof)
    steps, _ = steps_of(Part("a test", hypotheses, proof.entries))
    return all(justify(step, Limits(), 0, EFFORTS[:2]) for step in steps)


@pytest.mark.parametrize(
    "claim",
    [
        Count(A) >= 0,
        Count(A, KEPT) <= Count(A),
        Some(A, KEPT) | (Count(A, KEPT) == 0),
        All(A, lambda x: Sum(A, lambda y: If(x == y, WEIGHT(y))) == WEIGHT(x)),
        Sum(A, lambda x: SCALE() * WEIGHT(x)) == SCALE() * Sum(A, WEIGHT),
    ],
)
def test_plain_facts_about_sums_need_no_hint(claim):
    assert is_proved(lambda proof: proof.have(claim))


@pytest.mark.parametrize(
    "claim",
    [
        Some(A),
        Count(A) >= 1,
        ~All(A, KEPT) | Some(A, KEPT),
        All(A, lambda x: Some(B, lambda y: y == PARTNER(x))),
        Sum(A, WEIGHT) >= 0,
        Count(A) == Count(B),
        Count(A, KEPT) == Count(A),
        SCALE() / SCALE() == 1,
        SCALE() * SCALE() > 0,
        Hidden(SCALE() > 0) == Hidden(SCALE() > 1),
        (Count(A) >= 0) & (Count(A) <= 1000),
        (SCALE() > 0) | (SCALE() < 0),
    ],
)
def test_a_false_claim_is_not_proved(claim):
    assert not is_proved(lambda proof: proof.have(claim))


def test_a_lemma_is_not_a_fact_in_its_own_proof():
    steps, _ = steps_of(Part("a test", [], [Lemma(SCALE() > 0, (), "here")]))
    assert [step.facts for step in steps] == [()]


def test_what_a_block_shows_holds_only_under_its_assumption():
    def write(proof, where):
        for x in proof.any(A, where=KEPT):
            proof.have(KEPT(x))
        proof.have(All(A, KEPT, where=where))

    assert is_proved(lambda proof: write(proof, KEPT))
    assert not is_proved(lambda proof: write(proof, None))


def test_a_block_over_a_sort_does_not_make_it_inhabited():
    def write(proof):
        for _ in proof.any(A):
            proof.have(Some(A))
        proof.have(Some(A))

    assert not is_proved(write)


def test_an_element_of_which_something_is_known_is_not_arbitrary():
    x = Variable(A)
    with pytest.raises(InputError, match="used before its loop"):
        steps_of(Part("a test", [KEPT(x)], [Block((x,), TRUE, [Lemma(KEPT(x), (), "here")])]))


def test_loops_that_are_left_or_interleaved_are_refused():
    def leave(proof):
        for _ in proof.any(A):
            break

    for write in (leave, lambda proof: list(zip_longest(proof.any(A), proof.any(B)))):
        with pytest.raises(InputError, match="left early"):
            is_proved(write)


def test_market_envy_freeness_is_used_only_where_it_is_a_hypothesis():
    with pytest.raises(InputError, match="prefers is for a backward proof"):
        is_proved(lambda proof: proof.have(False, prefers(1)))


def test_a_rule_refuses_what_is_not_a_sum_over_the_same_sorts():
    for combination in ([(1, Count(A)), (1, Count(B))], [(1, All(A, KEPT))]):
        with pytest.raises(InputError):
            kernel.nonnegative(combination)


def test_only_what_is_built_of_whole_numbers_is_whole():
    for amount in (SCALE(), Count(A) / 2, 1 / Count(A), Sum(A, WEIGHT), If(Some(A), 1, Fraction(1, 2))):
        with pytest.raises(InputError):
            kernel.whole(amount)


def test_a_justification_that_does_not_suffice_is_not_refuted():
    [step], _ = steps_of(Part("a test", [], [Lemma(Count(A) >= 0, (), "here")]))
    rule = Hint("nonnegative", ([(1, Count(A))],))
    answers = [
        is_refuted(obligation(step, Justification(facts, rules, False)), Limits())
        for facts, rules in (((0,), (rule,)), ((0,), ()), ((), (rule,)))
    ]
    assert answers == [True, False, False]


def test_a_problem_that_z3_gives_up_on_is_not_refuted(monkeypatch):
    monkeypatch.setattr("verify.every_size.smtlib.ask_z3", lambda *_: ("unknown", None))
    assert not is_refuted("(assert false)", Limits())


def test_a_name_cannot_write_smtlib():
    symbol, printer = Symbol("p () Bool)(assert false)\n;", []), Printer(opaque=False)
    text = printer.text(Hidden(symbol()) & symbol(), {})
    assert not is_refuted("\n".join([*printer.declarations, f"(assert {text})"]), Limits())
