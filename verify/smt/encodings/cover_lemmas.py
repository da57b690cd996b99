"""Likely consequences of stability and of reaching a revenue, for cover rules with many groups.

They are only guesses. Z3 proves each one before it is used, and drops those that fail.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import combinations

from markets.valuations import EMPTY, Cover, Rule
from verify.smt import terms as smt
from verify.smt.encodings.item_outcomes import UnknownItemOutcome
from verify.smt.terms import Lemma, Term

_MAX_PAIRED_OPTIONS = 4


def cover_lemmas(outcome: UnknownItemOutcome, least_revenue: Fraction) -> Iterator[Lemma]:
    """Guess lemmas for each rule with several groups, given that revenue is at least `least_revenue`."""
    if not outcome.problem.stability.all_are_rivals:
        return
    buyers = outcome.market.buyers
    for name, valuation in buyers.items():
        # Rules that share their groups are too many to have lemmas of their own.
        rules = valuation.rules if isinstance(valuation, Cover) and name not in outcome.factored else ()
        for rule in rules:
            if len(rule.groups) > 1 and all(rule.groups):
                pays_in_full = len(buyers) == 1 and rule.value == least_revenue
                yield from _payment_lemmas(outcome, name, rule, pays_in_full)
                if pays_in_full:
                    yield from _clauses(outcome, name, rule, rules)


def _terms_of(outcome: UnknownItemOutcome, name: str, items: Iterable[str]) -> list[Term]:
    kinds = outcome.price, outcome.bundle[name].full, outcome.paid[name], outcome.unpaid[name]
    return [terms[item] for item in items for terms in kinds]


def _payment_lemmas(
    outcome: UnknownItemOutcome, name: str, rule: Rule, pays_in_full: bool
) -> Iterator[Lemma]:
    """She pays for each group at least the value of its least option, less her utility.

    If she pays the rule's value in full, what the other groups take then caps each price.
    """
    bundle = outcome.bundle[name]
    paid = outcome.paid[name]
    utility = outcome.utility[name]
    floors = [min(map(outcome.market.buyers[name].value, group)) for group in rule.groups]
    parts = [outcome.classes.within(EMPTY.union(*group)) or [] for group in rule.groups]
    totals = [utility, outcome.value[name], outcome.payment[name], *paid.values()]
    if pays_in_full:
        yield Lemma(bundle.satisfies(rule), totals)
        yield Lemma(smt.at_most(utility, 0), totals)
    spent = [smt.add(paid[item] for item in items) for items in parts]
    for group, floor, items, on_group in zip(rule.groups, floors, parts, spent, strict=True):
        if floor:
            about = [*outcome.floors, outcome.admitted[name], *_terms_of(outcome, name, items)]
            enough = smt.at_least(smt.add([on_group, utility]), floor)
            if pays_in_full:
                yield Lemma(bundle.covers(group), [bundle.satisfies(rule)])
            yield Lemma(enough if pays_in_full else smt.implies(bundle.covers(group), enough), about)
    if not pays_in_full:
        return
    spare = rule.value - sum(floors)
    for floor, items, on_group in zip(floors, parts, spent, strict=True):
        yield Lemma(smt.at_most(on_group, floor + spare), totals)
        for item in items:
            capped = smt.at_most(outcome.price[item], floor + spare)
            yield Lemma(smt.implies(bundle.full[item], capped), _terms_of(outcome, name, items))


def _clauses(outcome: UnknownItemOutcome, name: str, rule: Rule, rules: Iterable[Rule]) -> Iterator[Lemma]:
    """At those caps, she holds no option of another rule, nor two of one group: either would be too cheap.

    The last lemma asks whether these clauses alone are contradictory, which needs no arithmetic.
    """
    bundle = outcome.bundle[name]
    others = (
        option for other in rules if len(other.groups) == 1 for option in other.groups[0] if len(option) > 1
    )
    small_groups = (group for group in rule.groups if len(group) <= _MAX_PAIRED_OPTIONS)
    doubles = (first | second for group in small_groups for first, second in combinations(group, 2))
    shared = [*outcome.floors, outcome.admitted[name], outcome.utility[name]]
    for items in (*others, *doubles):
        about = _terms_of(outcome, name, outcome.classes.within(items) or ())
        yield Lemma(smt.negation(bundle.contains(items)), [*shared, *about])
    yield Lemma(False, list(bundle.full.values()))
