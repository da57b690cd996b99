"""Choosing the facts and the rule instances that a step needs. Nothing here is trusted.

The candidates come in four rounds: the author's hints; rules for the step's own sums, comparisons and
divisors; comparisons with the sums in earlier facts; and the same for what general facts say of the step's
elements. Z3 is asked with each round under a rising limit on its own count of work, so that no clock affects
the result. Its unsatisfiable core is the justification.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, product

from reductions.logic.proofs import Hint
from reductions.logic.terms import NUMBER, TRUTH, Binder, Constant, Term, Variable, instantiate, is_operation
from runtime.limits import Limits
from verify.every_size.kernel import Step
from verify.every_size.smtlib import Justification, Printer, ask_z3, is_refuted, obligation

EFFORTS = (30_000, 150_000, 600_000, 2_000_000)
_MOST_FURTHER_SUMS = 20


def _outermost(term: Term, bound: frozenset[Variable] = frozenset()) -> Iterator[Term]:
    """The subterms that are outside every sum, and use no variable of a quantifier around them."""
    if term.free.isdisjoint(bound):
        yield term
    if isinstance(term, Binder):
        if term.sort is TRUTH:
            yield from _outermost(term.body, bound | frozenset(term.variables))
    elif not is_operation(term, "hidden"):
        for part in term.parts:
            yield from _outermost(part, bound)


def _is_sum(term: Term) -> bool:
    return isinstance(term, Binder) and term.sort is NUMBER


def _is_comparison(term: Term) -> bool:
    return is_operation(term, "<=", "=") and term.parts[0].sort is NUMBER


def _divisors(term: Term) -> list[Term]:
    return [part.parts[0] for part in _outermost(term) if is_operation(part, "reciprocal")]


def _summands(term: Term, factor: Term, expand_last: bool) -> list[tuple[Term, Binder]]:
    """The sums that are added up in a term, each with its factor. Of a product, one side is expanded."""
    if isinstance(term, Binder):
        return [(factor, term)]
    if is_operation(term, "+"):
        return [pair for part in term.parts for pair in _summands(part, factor, expand_last)]
    if is_operation(term, "*"):
        one, other = term.parts[::-1] if expand_last else term.parts
        return _summands(one, factor * other, expand_last) or _summands(other, factor * one, expand_last)
    return []


def _has_product_of_sums(term: Term) -> bool:
    products = (part for part in _outermost(term) if is_operation(part, "*"))
    return any(all(_summands(side, Constant(1), False) for side in one.parts) for one in products)


def _termwise(comparison: Term) -> Iterator[Hint]:
    """Rules that compare the sums over the same sorts on the two sides, term by term."""
    for atom in filter(_is_comparison, _outermost(comparison)):
        left, right = atom.parts
        for expand_last in (False, True) if _has_product_of_sums(atom) else (False,):
            by_sorts: dict[object, list[tuple[Term, Binder]]] = {}
            for factor, one in _summands(right - left, Constant(1), expand_last):
                by_sorts.setdefault(tuple(variable.sort for variable in one.variables), []).append(
                    (factor, one)
                )
            for combination in by_sorts.values():
                if len(combination) > 1:
                    yield Hint("nonnegative", (combination,))
                    yield Hint("nonnegative", ([(-factor, one) for factor, one in combination],))


def _about(sums: Iterable[Term]) -> Iterator[Hint]:
    """Rules for each sum by itself: its sign, its terms, and its value if it has just one term."""
    for one in sums:
        yield Hint("nonnegative", ([(1, one)],))
        yield Hint("nonnegative", ([(-1, one)],))
        yield Hint("single", ([(1, one)],))


def _expanded(hint: Hint) -> Iterable[Hint]:
    """The instances of the kernel's rules that a hint asks for."""
    if hint.name == "termwise":
        return _termwise(hint.arguments[0])
    if hint.name == "about":
        return _about(part for term in hint.arguments for part in _outermost(term) if _is_sum(part))
    if hint.name == "swap":
        return [Hint("nest", (whole, [side])) for whole in filter(_is_sum, hint.arguments) for side in (0, 1)]
    if hint.name == "reveal":
        return [Hint("reveal", arguments) for arguments in hint.arguments]
    return [hint]


def _special_cases(fact: Term, elements: Sequence[Variable]) -> Iterator[Term]:
    """What a fact about all elements says of the given ones."""
    if is_operation(fact, "and"):
        for part in fact.parts:
            yield from _special_cases(part, elements)
    elif isinstance(fact, Binder):
        fitting = ([one for one in elements if one.sort is variable.sort] for variable in fact.variables)
        for values in product(*fitting):
            yield instantiate(fact.body, fact.variables, values)


def rounds(step: Step) -> Iterator[list[Hint]]:
    """The rule instances that each round adds. A certificate names them by their places in these lists."""
    hinted = [rule for hint in step.lemma.hints for rule in _expanded(hint)]
    yield hinted

    printer = Printer(opaque=False)

    def distinct(terms: Iterable[Term]) -> dict[str, Term]:
        return {printer.text(term, {}): term for term in terms}

    def sums_in(terms: Iterable[Term]) -> dict[str, Term]:
        return distinct(part for term in terms for part in _outermost(term) if _is_sum(part))

    local = [*step.assumptions, step.goal]
    nearby = [*local, *map(step.instance, hinted)]
    comparisons = distinct(
        part for term in local for part in _outermost(term) if _is_comparison(part)
    ).values()
    divisors = distinct(divisor for term in nearby for divisor in _divisors(term)).values()
    local_sums = sums_in(local)
    rules = [*_about(local_sums.values()), *(rule for one in comparisons for rule in _termwise(one))]
    for divisor in divisors:
        rules.append(Hint("inverse", (divisor,)))
        for left, right in (one.parts for one in comparisons if not _divisors(one)):
            rules += [Hint("signs", (left - right, 1 / divisor)), Hint("signs", (right - left, 1 / divisor))]
    yield rules

    near_sums = sums_in(nearby)
    known_sums = near_sums | sums_in(step.facts)
    rules = list(_about(one for text, one in known_sums.items() if text not in local_sums))
    for place, one in enumerate(near_sums.values()):
        for other in list(known_sums.values())[place + 1 :]:
            rules += _termwise(one <= other)
    yield rules

    elements = [part for term in local for part in _outermost(term) if isinstance(part, Variable)]
    special = sums_in(
        one for fact in step.facts for one in _special_cases(fact, list(dict.fromkeys(elements)))
    )
    further = [one for text, one in special.items() if text not in known_sums][:_MOST_FURTHER_SUMS]
    pairs = product(near_sums.values(), further)
    yield [*_about(further), *(rule for one, other in pairs for rule in _termwise(one <= other))]


@dataclass(frozen=True)
class Found:
    """A proved step: its justification, the places of its rules among the candidates, and the obligation."""

    justification: Justification
    places: tuple[int, ...]
    text: str


class _Question:
    """A step's denial with some candidates, each behind a switch, so that Z3 can say which it used."""

    def __init__(self, step: Step, rules: Sequence[Hint], formulas: Sequence[Term], opaque: bool) -> None:
        self.step, self.rules, self.opaque = step, rules, opaque
        printer = Printer(opaque)
        texts = [printer.text(formula, {}) for formula in (*step.denial, *formulas)]
        self.switches = [f"use_{place}" for place in range(len(texts))]
        lines = [
            f"(declare-const {switch} Bool)(assert (=> {switch} {text}))"
            for switch, text in zip(self.switches, texts, strict=True)
        ]
        self.text = "\n".join([*printer.declarations, *lines])
        self.is_satisfiable = False

    def answer(self, seed: int, effort: int, limits: Limits) -> Found | None:
        answer, solver = ask_z3(self.text, seed, effort, limits, self.switches)
        self.is_satisfiable = answer == "sat"
        if answer != "unsat":
            return None
        core = sorted(int(str(switch).removeprefix("use_")) for switch in solver.unsat_core())
        count = len(self.step.denial)
        places = tuple(place - count for place in core if place >= count)
        facts = tuple(place for place in core if place < count)
        justification = Justification(facts, tuple(self.rules[place] for place in places), self.opaque)
        text = obligation(self.step, justification)
        # The core is of use only if it can be refuted by itself, as a recheck will have to.
        return Found(justification, places, text) if is_refuted(text, limits) else None


def _questions(step: Step) -> Iterator[_Question]:
    seen: set[str] = set()
    formulas: list[Term] = []
    for rules in accumulate(rounds(step)):
        formulas += map(step.instance, rules[len(formulas) :])
        for opaque in (True, False):
            question = _Question(step, rules, formulas, opaque)
            if question.text not in seen:
                seen.add(question.text)
                yield question


def justify(step: Step, limits: Limits, seed: int = 0, efforts: Sequence[int] = EFFORTS) -> Found | None:
    """A justification whose obligation Z3 has refuted, or None if none was found."""
    questions: Iterable[_Question] = _questions(step)
    for attempt, effort in enumerate(efforts):
        undecided = []
        for question in questions:
            if limits.expired:
                return None
            if found := question.answer(seed + attempt, effort, limits):
                return found
            if not question.is_satisfiable:
                undecided.append(question)
        questions = undecided
    return None
