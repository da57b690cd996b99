"""The rules about finite sums and products, and how a written proof falls into steps. This file is trusted.

A solver sees each sum and each product as an unknown function. All that it learns of them comes from
instances of the rules below. Each rule returns a formula that is true in every finite structure, whatever
arguments it is given, so whoever chooses the arguments need not be trusted.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from reductions.logic.domains import Case, Symbol
from reductions.logic.proofs import Block, Hint, Lemma
from reductions.logic.terms import (
    NUMBER,
    TRUTH,
    And,
    Application,
    Binder,
    Implies,
    Not,
    Or,
    Term,
    Variable,
    add,
    belongs,
    copies_of,
    for_all,
    for_some,
    instantiate,
    is_constant,
    is_operation,
    is_whole,
    subterms,
    sum_over,
)
from runtime.errors import InputError

# A linear combination c₁·S₁ + c₂·S₂ + … of sums that range over the same sorts, as pairs (c, S).
Combination = Sequence[tuple[Term | int, Binder]]


def _opened(combination: Combination) -> tuple[tuple[Variable, ...], Term, Term]:
    """New variables x, the same combination g(x) of the sums' bodies, and the total, which is Σ g(x)."""
    if not all(isinstance(one, Binder) and one.sort is NUMBER for _, one in combination):
        raise InputError("this rule is about sums")
    if len({tuple(variable.sort for variable in one.variables) for _, one in combination}) != 1:
        raise InputError("this rule is about sums over the same sorts")
    variables = copies_of(combination[0][1].variables)
    body = add(*(factor * instantiate(one.body, one.variables, variables) for factor, one in combination))
    return variables, body, add(*(factor * one for factor, one in combination))


def nonnegative(combination: Combination) -> Term:
    """If no term of a sum is negative, then the total is at least 0, and at least each term."""
    variables, body, total = _opened(combination)
    return Implies(for_all(variables, body >= 0), (total >= 0) & for_all(variables, body <= total))


def single(combination: Combination) -> Term:
    """If at most one term of a sum is not 0, then such a term is the total."""
    variables, body, total = _opened(combination)
    others, other_body, _ = _opened(combination)
    same = And(*(one == other for one, other in zip(variables, others, strict=True)))
    at_most_one = for_all([*variables, *others], Or(body == 0, other_body == 0, same))
    return Implies(at_most_one, for_all(variables, (body == 0) | (body == total)))


def nest(of_tuples: Binder, outer: Sequence[int]) -> Term:
    """A sum over tuples is a sum of sums: outside over the positions `outer`, and inside over the others."""
    variables, body, total = _opened([(1, of_tuples)])
    outside = [variable for position, variable in enumerate(variables) if position in outer]
    inside = [variable for position, variable in enumerate(variables) if position not in outer]
    return total == sum_over(outside, sum_over(inside, body))


def least(cases: Sequence[Case]) -> Term:
    """A finite set that is not empty has an element of least amount. A case's amount is its `order`."""

    def is_lower_bound(amount: Term, case: Case) -> Term:
        others = copies_of(case.variables)
        guard = instantiate(case.guard, case.variables, others)
        return for_all(others, Implies(guard, amount <= instantiate(case.order, case.variables, others)))

    def has_least(case: Case) -> Term:
        variables = copies_of(case.variables)
        guard = instantiate(case.guard, case.variables, variables)
        amount = instantiate(case.order, case.variables, variables)
        return for_some(variables, And(guard, *(is_lower_bound(amount, other) for other in cases)))

    return Implies(Or(*(for_some(case.variables, case.guard) for case in cases)), Or(*map(has_least, cases)))


def signs(left: Term, right: Term) -> Term:
    """The sign of a product follows from the signs of its factors."""
    product = left * right
    return And(
        Implies((left >= 0) & (right >= 0), product >= 0),
        Implies((left > 0) & (right > 0), product > 0),
        Implies((left == 0) | (right == 0), product == 0),
    )


def inverse(amount: Term) -> Term:
    """A number times its reciprocal is 1, unless it is 0. The reciprocal has the number's sign."""
    return And(
        Implies(amount != 0, amount * (1 / amount) == 1),
        Implies(amount == 0, 1 / amount == 0),
        (amount > 0) == (1 / amount > 0),
    )


def whole(amount: Term) -> Term:
    """No whole number lies strictly between 0 and 1."""
    if not is_whole(amount):
        raise InputError("this rule is about a number that is whole by its form")
    return (amount <= 0) | (amount >= 1)


def reveal(variables: Sequence[Variable], hidden: Term) -> Term:
    """The definition of `Hidden`: it has the truth value of the condition inside it."""
    return for_all(variables, hidden == (hidden.parts[0] if is_operation(hidden, "hidden") else hidden))


RULES: dict[str, Callable[..., Term]] = {
    rule.__name__: rule for rule in (nonnegative, single, nest, least, signs, inverse, whole, reveal)
}


@dataclass(frozen=True, eq=False)
class Part:
    """One part of a theorem: from the `hypotheses`, each of the `entries` follows.

    Attributes:
        prefers: If it is a hypothesis that no admitted buyer prefers any other bundle, then this gives that
            hypothesis for one bundle. A first-order formula cannot speak of all bundles at once.
    """

    statement: str
    hypotheses: Sequence[Term]
    entries: Sequence[Lemma | Block]
    prefers: Callable[[Any], Term] | None = None


@dataclass(frozen=True, eq=False)
class Step:
    """A step towards a lemma: the `goal` follows from the `facts` and the `assumptions`."""

    part: Part
    lemma: Lemma
    facts: tuple[Term, ...]
    assumptions: tuple[Term, ...]
    goal: Term

    @property
    def denial(self) -> tuple[Term, ...]:
        """Formulas that can all be true only if the step is wrong."""
        return (*self.facts, *self.assumptions, Not(self.goal))

    def instance(self, hint: Hint) -> Term:
        """The formula that a rule gives for some arguments, which is true wherever the hypotheses are."""
        if hint.name != "prefers":
            return RULES[hint.name](*hint.arguments)
        if self.part.prefers is None:
            raise InputError(
                f"{self.lemma.place}: prefers is for a backward proof under mef or we, without any_outcome"
            )
        return self.part.prefers(*hint.arguments)


def _goals(claim: Term, assumptions: tuple[Term, ...]) -> Iterator[tuple[tuple[Term, ...], Term]]:
    """Open the claim's outer conjunctions, implications and quantifiers. It holds if each goal does."""
    if is_operation(claim, "and"):
        for conjunct in claim.parts:
            yield from _goals(conjunct, assumptions)
    elif is_operation(claim, "or"):
        yield from _goals(claim.parts[-1], (*assumptions, *map(Not, claim.parts[:-1])))
    elif isinstance(claim, Binder) and claim.sort is TRUTH:
        variables = copies_of(claim.variables)
        body = instantiate(claim.body, claim.variables, variables)
        yield from _goals(body, (*assumptions, *map(belongs, variables)))
    elif not is_constant(claim, True):
        yield assumptions, claim


def with_axioms(facts: Sequence[Term], terms: Iterable[Term]) -> list[Term]:
    """The facts, and then the axiom of each symbol in the terms that has one, such as a named amount."""
    known, waiting = dict.fromkeys(facts), list(terms)
    while waiting:
        for part in subterms(waiting.pop()):
            if isinstance(part, Application) and isinstance(part.symbol, Symbol):
                axiom = part.symbol.axiom
                if not is_constant(axiom, True) and axiom not in known:
                    known[axiom] = None
                    waiting.append(axiom)
    return list(known)


def _follow(part: Part, entries: Sequence[Lemma | Block], facts: list[Term], steps: list[Step]) -> list[Term]:
    """Add the steps of the entries to `steps`. Return what they establish, once all are proved."""
    established: list[Term] = []
    for entry in entries:
        if isinstance(entry, Lemma):
            facts = with_axioms(facts, [entry.claim])
            steps += [Step(part, entry, tuple(facts), *goal) for goal in _goals(entry.claim, ())]
            new = [entry.claim]
        else:
            # What is shown of the variables holds of all elements only if nothing else is known of them.
            if any(not fact.free.isdisjoint(entry.variables) for fact in facts):
                raise InputError("an element from proof.any is used before its loop")
            assumed = And(*map(belongs, entry.variables), entry.assumption)
            inside = _follow(part, entry.entries, with_axioms([*facts, assumed], [assumed]), steps)
            new = [for_all(entry.variables, Implies(entry.assumption, fact)) for fact in inside]
        facts = [*facts, *new]
        established += new
    return established


def steps_of(part: Part) -> tuple[list[Step], list[Term]]:
    """The steps of a part, and the formulas that follow from its hypotheses if every step is right."""
    steps: list[Step] = []
    established = _follow(part, part.entries, with_axioms(part.hypotheses, part.hypotheses), steps)
    return steps, established
