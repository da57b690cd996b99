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
    """An index of assertions. Each is filed under its last-declared symbol, which few others share."""

    def __init__(self) -> None:
        self.filed: dict[str, list[tuple[int, Bool, frozenset[str]]]] = defaultdict(list)
        self.count = 0

    def add(self, fact: Bool) -> None:
        if symbols := _symbols(fact):
            self.count += 1
            last = max(symbols, key=lambda symbol: int(symbol.rpartition("_")[2]))
            self.filed[last].append((self.count, fact, symbols))

    def within(self, scope: frozenset[str]) -> list[Bool]:
        """The facts that mention only these symbols, in the order in which they were added."""
        found = (entry for symbol in scope for entry in self.filed[symbol] if entry[2] <= scope)
        return [fact for _, fact, _ in sorted(found, key=lambda entry: entry[0])]


@dataclass(frozen=True)
class Proved:
    """The lemmas that were proved. `denial` is a script that is unsatisfiable just if each of them holds."""

    claims: list[Bool]
    denial: Script
    # Where a claim of False failed: values of its Booleans that satisfy the premises.
    hint: Bool | None


def prove_lemmas(script: Script, lemmas: Sequence[Lemma], limits: Limits) -> Proved:
    """Prove each lemma from the script's assertions and the earlier lemmas. One that fails is left out."""
    facts = _Facts()
    denial = script.without_assertions()
    for assertion in script.assertions():
        facts.add(assertion)
    prover = Prover(denial)
    hint = None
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
                hint = smt.all_of(
                    boolean if prover.holds(boolean) else smt.negation(boolean) for boolean in booleans
                )
    denial.require(smt.any_of(proved.values()))
    return Proved(list(proved), denial, hint)
