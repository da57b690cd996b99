"""Proving lemmas, each from the few assertions that concern it.

Given a whole script, Z3 tends to work on the hard question even when asked an easy one.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from runtime.limits import Limits
from verify.smt import terms as smt
from verify.smt.prover import Prover
from verify.smt.terms import Bool, Lemma, Script, Term

_SYMBOL = re.compile(r"[a-z]+_\d+")


def _symbols(*terms: Term) -> frozenset[str]:
    return frozenset(_SYMBOL.findall(" ".join(map(smt.text, terms))))


class _Facts:
    """Each fact is filed under its last-declared symbol, which is rarely one that many share."""

    def __init__(self) -> None:
        self.filed: dict[str, list[tuple[int, Bool, frozenset[str]]]] = defaultdict(list)
        self.count = 0

    def add(self, fact: Bool) -> None:
        if symbols := _symbols(fact):
            self.count += 1
            last = max(symbols, key=lambda symbol: int(symbol.rpartition("_")[2]))
            self.filed[last].append((self.count, fact, symbols))

    def within(self, scope: frozenset[str]) -> list[Bool]:
        found = (entry for symbol in scope for entry in self.filed[symbol] if entry[2] <= scope)
        return [fact for _, fact, _ in sorted(found, key=lambda entry: entry[0])]


@dataclass(frozen=True)
class Proved:
    """`denial` is unsatisfiable just if each claim follows from its premises."""

    claims: list[Bool]
    denial: Script
    # Where a claim of False failed: values of its Booleans that satisfy the premises.
    hint: Bool | None


def prove_lemmas(script: Script, lemmas: Sequence[Lemma], limits: Limits) -> Proved:
    """The premises are assertions of `script` and earlier claims. A lemma that fails is left out."""
    facts, denial = _Facts(), script.without_assertions()
    for assertion in script.assertions():
        facts.add(assertion)
    prover, hint = Prover(denial), None
    proved: dict[Bool, Bool] = {}
    for lemma in lemmas:
        if lemma.claim is not True and lemma.claim not in proved:
            counterexample = smt.all_of(
                [*facts.within(_symbols(lemma.claim, *lemma.about)), smt.negation(lemma.claim)]
            )
            answer = prover.check(limits, counterexample)
            if answer == "unsat":
                proved[lemma.claim] = counterexample
                facts.add(lemma.claim)
            elif answer == "sat" and lemma.claim is False:
                booleans = map(smt.text, lemma.about)
                hint = smt.all_of(own if prover.holds(own) else smt.negation(own) for own in booleans)
    denial.require(smt.any_of(proved.values()))
    return Proved(list(proved), denial, hint)
