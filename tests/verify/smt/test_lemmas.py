"""A lemma or a hint never changes a verdict."""

from runtime.limits import Limits
from verify.evidence import Obligation
from verify.smt import terms as smt
from verify.smt.terms import Lemma, Script


def verdicts(build):
    script = Script()
    chosen, amount = script.boolean("chosen"), script.amount("amount")
    for fact in build(chosen, amount):
        script.require(fact)
    checks = Obligation("nothing fits", script, lemmas=[Lemma(False, [chosen])]).discharge(Limits())
    return [check.verdict for check in checks]


def test_contradictory_clauses_settle_the_statement():
    assert verdicts(lambda chosen, _: [chosen, smt.negation(chosen)]) == ["proved", "proved"]


def test_a_hint_that_leads_nowhere_is_no_proof():
    for sign in (lambda own: own, smt.negation):
        assert verdicts(
            lambda chosen, amount, sign=sign: [smt.implies(sign(chosen), smt.below(amount, 0))]
        ) == ["refuted"]


def test_clauses_that_can_hold_are_no_counterexample():
    assert verdicts(lambda chosen, amount: [chosen, smt.implies(chosen, smt.below(amount, 0))]) == ["proved"]
