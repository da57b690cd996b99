"""Theorem G: without preselection, two buyers yield s if a formula is satisfiable, and else at most 1 + 1/s.

That holds for market envy-free revenue and welfare. The first buyer pays s for s prizes together with, for
each variable, all copies of one literal. The second pays 1 + 1/s for any one prize, or for a copy of a
literal of each clause. So the prizes can be sold cheaply enough only if the second buyer is served too.

    preselect certify examples/two_buyer_gap.py --every-size
"""

from preselect import logic
from preselect.logic import All, And, Bundle, Count, Cover, Each, Family, OneOf, Rule, Some

F = logic.Sat()


def copy_name(formula, variable, sign, clause=0):
    return f"{variable if sign else -variable}@{clause}"


# A literal has a copy for each clause, and one even if there is no clause.
copy = Family(copy_name, F.Variable, F.Sign, F.Clause)
lone_copy = Family(copy_name, F.Variable, F.Sign, where=lambda v, sign: ~Some(F.Clause))
# The spare item is the second buyer's in any case. It keeps the empty bundle worthless if there is no clause.
spare = Family("spare")
first, second = Family("first"), Family("second")


def copies_where(condition):
    """All copies of the literals that satisfy a condition."""
    return Bundle({copy: lambda v, sign, c: condition(v, sign), lone_copy: condition})


def copies(v, sign):
    return copies_where(lambda w, other_sign: And(w == v, other_sign == sign))


def a_literal_of(c):
    return OneOf(
        F.Variable, F.Sign, lambda v, sign: copy(v, sign, c), where=lambda v, sign: F.occurs(c, v, sign)
    )


def to_solution(outcome, v):
    return ~copies(v, True).within(outcome.share(first()))


def with_prizes(count):
    """The reduction that runs with s = count. Its proof is for every s from 2 on."""
    Prize = logic.Indices("Prize", count)
    prize, s = Family("prize{}", Prize), Count(Prize)
    consolation = 1 + 1 / s
    buyers = {
        first: Cover(Rule(s, prize, Each(F.Variable, lambda v: OneOf(F.Sign, lambda sign: copies(v, sign))))),
        second: Cover(
            Rule(consolation, OneOf(prize, lambda item: item)),
            Rule(consolation, spare, Each(F.Clause, a_literal_of)),
        ),
    }
    market = logic.Market([prize, spare, copy, lone_copy], buyers)

    def to_outcome(true):
        allocation = {
            first: Bundle(prize, copies_where(lambda v, sign: true(v) != sign)),
            second: Bundle(spare, copies_where(lambda v, sign: true(v) == sign)),
        }
        return logic.Outcome(market, allocation, {prize: 1, spare: 0, copy: 0, lone_copy: 0})

    def lemmas(proof):
        proof.have(Some(Prize) & (1 / s > 0))
        proof.have(1 / s < 1, logic.signs(s - 1, 1 / s))

    def forward(proof, outcome, true):
        proof.have((outcome.pays(first()) == s) & (outcome.pays(second()) == 0))

    def backward(proof, outcome, true):
        proof.have(outcome.value(first()) == s)
        proof.have(All(prize, lambda item: outcome.has(first(), item)))
        proof.have(
            Some(prize, lambda item: outcome.price(item) <= 1), logic.termwise(outcome.pays(first()) <= s)
        )
        # The second buyer would gain from that prize, so she must have something of value.
        for item in proof.any(prize, where=lambda item: outcome.price(item) <= 1):
            proof.have(outcome.cost(item) == outcome.price(item))
            proof.have(outcome.pays(second()) >= 0)
            proof.have(outcome.value(second()) > 0, logic.prefers(item))

    return logic.reduction(
        F,
        market,
        to_outcome,
        to_solution,
        problems=["mef/revenue/all", "mef/welfare/all"],
        target=s,
        gap=consolation,
        premise=s >= 2,
        monotone=True,
        lemmas=lemmas,
        forward=forward,
        backward=backward,
    )


reduction = with_prizes(5)
