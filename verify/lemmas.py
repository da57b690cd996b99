"""Proving lemmas, each from the few assertions that concern it.

Given a whole script, Z3 tends to work on the hard question even when asked an easy one.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

from markets.budget import Budget
from verify import smt
from verify.prover import Prover
from verify.smt import Bool, Lemma, Script, Term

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


def prove_lemmas(script: Script, lemmas: Sequence[Lemma], budget: Budget) -> tuple[list[Bool], Script]:
    """The claims that Z3 proves, and a script that is unsatisfiable just if each follows from its premises.

    The premises are assertions of `script` and earlier claims. A lemma that fails is left out.
    """
    facts, denial = _Facts(), script.without_assertions()
    for assertion in script.assertions():
        facts.add(assertion)
    prover = Prover(denial)
    proved: dict[Bool, Bool] = {}
    for lemma in lemmas:
        if lemma.claim is not True and lemma.claim not in proved:
            counterexample = smt.all_of(
                [*facts.within(_symbols(lemma.claim, *lemma.about)), smt.negation(lemma.claim)]
            )
            if prover.check(budget, counterexample) == "unsat":
                proved[lemma.claim] = counterexample
                facts.add(lemma.claim)
    denial.require(smt.any_of(proved.values()))
    return list(proved), denial
