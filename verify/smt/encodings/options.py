"""Bundles of cover valuations, known only by which options they contain.

A cover valuation sees nothing else of a bundle but its size. So these encodings are propositional, and
do not grow with the number of items. They allow more than real bundles can do, never less, so only an
answer of `unsat` is a proof.
"""

from collections import defaultdict
from collections.abc import Mapping
from itertools import islice

from markets.market import Market
from markets.money import ZERO
from markets.outcome import Outcome
from markets.valuations import EMPTY, Bundle, Cover, Rule
from markets.valuations.cover_parts import parts_of
from verify.smt import terms as smt
from verify.smt.encodings.bundles import SymbolicBundle, named_bundles, value_term
from verify.smt.encodings.shared_rules import FactoredBundle, shares_groups
from verify.smt.prover import Prover
from verify.smt.terms import Bool, Lemma, Script

# Pairs of a buyer and one of her options.
_Claims = tuple[tuple[str, Bundle], ...]


class OptionBundle(SymbolicBundle):
    """A bundle with a Boolean for each option of one valuation, and an unknown size."""

    def __init__(self, script: Script, valuation: Cover) -> None:
        options = dict.fromkeys(named_bundles(valuation))
        self.has: dict[Bundle, Bool] = {option: script.boolean("option") for option in options}
        self.size = script.amount("size")

    def contains(self, bundle: Bundle) -> Bool:
        """The Boolean of this option."""
        return self.has[bundle]


def nested_bundles(
    script: Script, lemmas: list[Lemma], valuation: Cover
) -> tuple[SymbolicBundle, SymbolicBundle]:
    """A bundle, and one that contains it. The lemmas spare Z3 a search through all the groups at once."""
    less, more = OptionBundle(script, valuation), OptionBundle(script, valuation)
    script.require(smt.at_most(less.size, more.size))
    for option, has in less.has.items():
        script.require(smt.implies(has, more.has[option]))
    if shares_groups(valuation):
        return _factored(script, lemmas, valuation, less, more)
    for rule in valuation.rules:
        lemmas += (Lemma(smt.implies(less.covers(group), more.covers(group))) for group in rule.groups)
        lemmas.append(Lemma(smt.implies(less.satisfies(rule), more.satisfies(rule))))
    return less, more


def _factored(
    script: Script, lemmas: list[Lemma], valuation: Cover, *nested: OptionBundle
) -> tuple[SymbolicBundle, SymbolicBundle]:
    """One lemma for each distinct group, and one for each part, in place of one for each rule."""
    parts = parts_of(valuation)
    less, more = (FactoredBundle(script, bundle, parts) for bundle in nested)
    for part, in_less, in_more in zip(parts, less.reaches, more.reaches, strict=True):
        kept = {group: smt.implies(less.covers(group), more.covers(group)) for group in part.groups}
        for group, claim in kept.items():
            lemmas.append(Lemma(claim, [bundle.has[option] for bundle in nested for option in group]))
        lemmas.append(Lemma(smt.implies(in_less, in_more), list(kept.values())))
    return less, more


def covers_of(market: Market) -> Mapping[str, Cover] | None:
    """The valuations, if all are covers and each item is in single supply."""
    covers = {name: valuation for name, valuation in market.buyers.items() if isinstance(valuation, Cover)}
    return covers if market.single_supply and len(covers) == len(market.buyers) else None


class UnknownOptions:
    """A relaxed allocation, in which no two buyers have options that share an item. Sizes are left free."""

    def __init__(self, script: Script, market: Market, covers: Mapping[str, Cover]) -> None:
        self.market = market
        self.covers = covers
        self.bundle = {name: OptionBundle(script, cover) for name, cover in covers.items()}
        for claims in self._claims():
            self._share(script, claims)
        self.value = {name: value_term(script, cover, self.bundle[name]) for name, cover in covers.items()}

    def _claims(self) -> list[_Claims]:
        """For each item, the buyers' options that hold it. Items with the same claims count once."""
        claims: dict[str, _Claims] = dict.fromkeys(self.market.items, ())
        for name, bundle in self.bundle.items():
            for option in bundle.has:
                longer = {
                    earlier: (*earlier, (name, option)) for earlier in set(map(claims.__getitem__, option))
                }
                claims.update({item: longer[claims[item]] for item in option})
        return list(dict.fromkeys(claims.values()))

    def _share(self, script: Script, claims: _Claims) -> None:
        """Require that at most one buyer uses an item with these claims.

        If just one buyer has the item alone as an option, she may as well have it whenever nobody else does.
        """
        alone = [claim for claim in claims if len(claim[1]) == 1]
        idle = alone[0] if len(alone) == 1 else None
        by_buyer = defaultdict[str, list[Bool]](list)
        for name, option in claims:
            if (name, option) != idle:
                by_buyer[name].append(self.bundle[name].has[option])
        script.require_at_most_one(map(smt.any_of, by_buyer.values()))
        if idle:
            others = (has for name, options in by_buyer.items() if name != idle[0] for has in options)
            self.bundle[idle[0]].has[idle[1]] = smt.negation(smt.any_of(others))

    def read(self, prover: Prover) -> Outcome:
        """An allocation from Z3's last model, whose worth the caller must compute.

        Each buyer gets one option from each group of her best rule, and spare items towards its size.
        """
        rules = {name: self._best_rule(prover, name) for name in self.covers}
        held = {name: self._options(prover, name, rule) for name, rule in rules.items() if rule}
        taken = EMPTY.union(*held.values())
        spare = (item for item in self.market.items if item not in taken)
        for name, rule in rules.items():
            if rule:
                held[name] |= frozenset(islice(spare, max(0, rule.at_least - len(held[name]))))
        return Outcome(held, dict.fromkeys(self.market.items, ZERO))

    def _best_rule(self, prover: Prover, name: str) -> Rule | None:
        met = (rule for rule in self.covers[name].rules if prover.holds(self.bundle[name].satisfies(rule)))
        return max(met, key=lambda rule: rule.value, default=None)

    def _options(self, prover: Prover, name: str, rule: Rule) -> Bundle:
        has = self.bundle[name].has
        return EMPTY.union(
            *(next(option for option in group if prover.holds(has[option])) for group in rule.groups)
        )
