"""With k buyers, the optimum is k if the formula is satisfiable and at most 1 if not.

Each pair of buyers shares a copy of Theorem 11's items. There the earlier buyer needs, for each variable,
all copies of one literal, and the later one needs, for each clause, its copy of one of its literals. A buyer
pays 1 for her private item with what she needs from every pair.
"""

from collections.abc import Callable
from typing import Any

from markets.money import whole
from markets.size_limits import require_count
from reductions.construction import Construction, Option, from_terms
from reductions.constructions.three_cnf import three_cnf, to_three_cnf
from reductions.logic.definition import Definition
from reductions.logic.domains import All, Bundle, Count, Family, Some
from reductions.logic.markets import Market, Outcome
from reductions.logic.proofs import Proof, about, least, reveal
from reductions.logic.sources import Chosen, Indices, Sat
from reductions.logic.terms import And, Hidden, If, Implies, Term
from reductions.logic.valuations import Cover, Each, OneOf, Rule
from reductions.reduction import Reduction
from reductions.sources.formula import Formula, literal_name
from runtime.errors import InputError


def _copy_name(_: Any, earlier: int, later: int, variable: int, sign: bool, clause: int) -> str:
    return f"{literal_name(variable if sign else -variable)}@{clause + 1}/{earlier}-{later}"


class _Construction:
    """The market, the two maps and the proof, which share the formula F and the sort K of buyers."""

    def __init__(self, buyers: int) -> None:
        self.F = F = Sat()
        self.K = K = Indices("Buyer", buyers)
        self.buyer, self.private = Family("b{}", K), Family("p{}", K)
        self.copy = Family(
            _copy_name, K, K, F.Variable, F.Sign, F.Clause, where=lambda i, j, *_: self.before(i, j)
        )
        self.market = Market([self.private, self.copy], {self.buyer: self.valuation})

    def before(self, i: Term, j: Term) -> Term:
        """That i is the earlier buyer of a pair."""
        return self.K.rank(i) < self.K.rank(j)

    def valuation(self, i: Term) -> Cover:
        """What the buyer i pays for."""
        F, K, copy = self.F, self.K, self.copy

        def a_literal_of(earlier: Term, c: Term) -> OneOf:
            return OneOf(
                F.Variable,
                F.Sign,
                lambda v, sign: copy(earlier, i, v, sign, c),
                where=lambda v, sign: F.occurs(c, v, sign),
                order=lambda v, sign: F.place(c, v, sign),
            )

        def all_copies_of_a_literal(later: Term, v: Term) -> OneOf:
            return OneOf(
                F.Sign, lambda sign: {copy: lambda a, b, w, s, c: And(a == i, b == later, w == v, s == sign)}
            )

        as_later = Each(K, F.Clause, a_literal_of, where=lambda j, _: self.before(j, i))
        as_earlier = Each(K, F.Variable, all_copies_of_a_literal, where=lambda j, _: self.before(i, j))
        return Cover(Rule(1, self.private(i), as_later, as_earlier))

    def to_outcome(self, true: Chosen) -> Outcome:
        """Of each pair, the earlier buyer gets the false literals and the later one the true."""

        def bundle(i: Term) -> Bundle:
            return Bundle(
                self.private(i), {self.copy: lambda a, b, v, sign, c: i == If(true(v) == sign, b, a)}
            )

        return Outcome(self.market, {self.buyer: bundle}, {self.private: 1, self.copy: 0})

    def assignment(self, outcome: Outcome, i: Term, j: Term) -> Chosen:
        """What a pair's items say, as in Theorem 11."""
        return lambda v: (
            ~All(self.F.Clause, lambda c: outcome.has(self.buyer(i), self.copy(i, j, v, True, c)))
        )

    def is_good(self, outcome: Outcome, i: Term, j: Term) -> Term:
        """That i and j are a pair whose assignment satisfies the formula."""
        return Hidden(self.before(i, j) & self.F.is_solution(self.assignment(outcome, i, j)))

    def is_first(self, kept: Callable[[Term], Term], i: Term) -> Term:
        """That i is the earliest of the buyers who are kept."""
        return kept(i) & All(self.K, lambda j: Implies(kept(j), self.K.rank(i) <= self.K.rank(j)))

    def leads_a_good_pair(self, outcome: Outcome, i: Term) -> Term:
        """That i is the earlier buyer of some good pair."""
        return Some(self.K, lambda j: self.is_good(outcome, i, j))

    def is_first_good_pair(self, outcome: Outcome, i: Term, j: Term) -> Term:
        """That no good pair comes before i and j in lexicographic order."""
        first_leader = self.is_first(lambda a: self.leads_a_good_pair(outcome, a), i)
        return first_leader & self.is_first(lambda b: self.is_good(outcome, i, b), j)

    def to_solution(self, outcome: Outcome, v: Term) -> Term:
        """The assignment of the first pair for whom it satisfies the formula."""
        K = self.K
        return Hidden(
            Some(
                K, K, lambda i, j: self.is_first_good_pair(outcome, i, j) & self.assignment(outcome, i, j)(v)
            )
        )

    def forward(self, proof: Proof, outcome: Outcome, true: Chosen) -> None:
        """Each buyer pays her value of 1, and values no other bundle that is sold."""
        proof.have(All(self.buyer, lambda b: outcome.value(b) == 1))
        proof.have(All(self.buyer, lambda b: outcome.pays(b) == 1))
        for one, other in proof.any(self.buyer, self.buyer):
            proof.have(Implies(self.market.value(one, outcome.share(other)) > 0, one == other))

    def backward(self, proof: Proof, outcome: Outcome, true: Chosen) -> None:
        """There is a good pair, so there is a first one, and the back map reads its assignment."""
        self._two_served_buyers_are_a_good_pair(proof, outcome)
        K = self.K

        def is_picked(i: Term, j: Term) -> Term:
            return Hidden(self.is_first_good_pair(outcome, i, j))

        def has_first_partner(i: Term) -> None:
            def is_partner(j: Term) -> Term:
                return self.is_good(outcome, i, j)

            exists = Some(K, lambda j: self.is_first(is_partner, j))
            proof.have(Implies(Some(K, is_partner), exists), least(K, K.rank, where=is_partner))

        for i in proof.any(K):
            has_first_partner(i)
        first_leader = least(K, K.rank, where=lambda i: self.leads_a_good_pair(outcome, i))
        proof.have(Some(K, K, is_picked), first_leader, reveal(K, K, is_picked))
        for i, j in proof.any(K, K, where=is_picked):
            proof.have(self.is_first_good_pair(outcome, i, j), reveal(is_picked(i, j)))
            for v in proof.any(self.F.Variable):
                proof.have(true(v) == self.assignment(outcome, i, j)(v), reveal(true(v)))
            proof.have(self.F.is_solution(true), reveal(self.is_good(outcome, i, j)))

    def _two_served_buyers_are_a_good_pair(self, proof: Proof, outcome: Outcome) -> None:
        F, K, buyer, copy = self.F, self.K, self.buyer, self.copy

        def are_served(i: Term, j: Term) -> Term:
            return And(self.before(i, j), outcome.value(buyer(i)) > 0, outcome.value(buyer(j)) > 0)

        def is_good(i: Term, j: Term) -> None:
            def has_all_copies(v: Term, sign: bool) -> Term:
                return All(F.Clause, lambda c: outcome.has(buyer(i), copy(i, j, v, sign, c)))

            def has_a_literal(c: Term) -> Term:
                return Some(
                    F.Variable,
                    F.Sign,
                    lambda v, s: F.occurs(c, v, s) & outcome.has(buyer(j), copy(i, j, v, s, c)),
                )

            proof.have(All(F.Variable, lambda v: has_all_copies(v, True) | has_all_copies(v, False)))
            proof.have(All(F.Clause, has_a_literal))
            proof.have(F.is_solution(self.assignment(outcome, i, j)))
            proof.have(self.is_good(outcome, i, j), reveal(self.is_good(outcome, i, j)))

        proof.have(All(buyer, lambda b: (outcome.value(b) == 0) | (outcome.value(b) == 1)))
        proof.have(Some(K, K, are_served), about(outcome.welfare))
        for i, j in proof.any(K, K, where=are_served):
            is_good(i, j)


def definition(buyers: int = 3) -> Definition:
    """The reduction, which runs with this many buyers, and its proof for every k."""
    parts = _Construction(buyers)
    return Definition(
        parts.F,
        parts.market,
        parts.to_outcome,
        parts.to_solution,
        [
            f"{stability}/{objective}/{admitted}"
            for stability in ("mef", "aef")
            for objective in ("revenue", "welfare")
            for admitted in ("preselect", "all")
        ],
        target=Count(parts.K),
        gap=1,
        premise=(Count(parts.K) > 1) & Some(parts.F.Clause),
        any_outcome=True,
        monotone=True,
        forward=parts.forward,
        backward=parts.backward,
        conversion=to_three_cnf(needs_clause=True),
    )


def reduction(buyers: int) -> Reduction:
    """The reduction that runs."""

    def require_size(formula: Formula) -> None:
        # Counting the items by their terms would go through every pair of buyers.
        require_count(buyers + buyers * (buyers - 1) * formula.variables * len(formula.clauses), "items")

    return from_terms(
        definition(buyers), lambda given: three_cnf(given, needs_clause=True).notes, require_size
    )


def _at_least_two(given: Any) -> int:
    if (count := whole(given)) < 2:
        raise InputError("there must be at least 2")
    return count


BUYERS = Option(
    "buyers",
    "The number of buyers, which for log-gap is 1 unless given.",
    "K",
    _at_least_two,
    describe="k = {}".format,
)
CONSTRUCTION = Construction("The gap for k buyers", "a DIMACS formula", reduction, [BUYERS])
