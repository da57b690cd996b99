"""Obligations about one given outcome: is anyone envious, and what is it worth."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.money import total, written
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome, admitted_buyers, by_kind
from markets.premises import THE_PAPERS_MODEL, WEIGHTS
from markets.problem import AnyStability, Objective, Problem, Stability
from markets.valuations import EMPTY, Bundle, Cover, Prices, Schedule, Valuation
from markets.valuations.cover_parts import parts_of
from verify.evidence import Obligation
from verify.smt import terms as smt
from verify.smt.encodings.bundles import ItemClasses, KnownBundle, SymbolicBundle, value_term
from verify.smt.encodings.shared_rules import FactoredBundle, shares_groups
from verify.smt.encodings.unit_values import offers_of
from verify.smt.terms import Bool, Lemma, Real, Script

# Weights play no part in whether an outcome is stable.
STABILITY_PREMISES = replace(THE_PAPERS_MODEL, features=[WEIGHTS])


def stability_obligation(market: AnyMarket, outcome: AnyOutcome, stability: AnyStability) -> Obligation:
    """The obligation that the outcome is stable: no admitted buyer envies, and any market clears."""
    STABILITY_PREMISES.require(market, Problem(stability), "Z3's encoding")
    stability = Stability(str(stability))
    script = Script()
    lemmas: list[Lemma] = []
    faults = list(by_kind(market, outcome, _item_faults, _unit_faults, stability, script, lemmas))
    return Obligation(f"the outcome is {stability.adjective}", script, smt.any_of(faults), lemmas)


def value_obligation(
    market: AnyMarket, outcome: AnyOutcome, objective: Objective, claimed: Fraction
) -> Obligation:
    """The obligation that the outcome's revenue or welfare is the claimed amount."""
    THE_PAPERS_MODEL.require(market, Problem(), "Z3's encoding")
    script = Script()
    parts = by_kind(market, outcome, _item_parts, _unit_parts, objective, script)
    wrong = smt.negation(smt.apply("=", smt.add(parts), claimed))
    return Obligation(f"the outcome's {objective} is {written(claimed)}", script, wrong)


def _item_parts(market: Market, outcome: Outcome, objective: Objective, script: Script) -> list[Real]:
    """What each winner of items adds to the objective."""
    return [
        _price_sum(bundle, outcome.prices)
        if objective.counts_payments
        else value_term(script, market.buyers[name], KnownBundle(bundle))
        for name in market.buyers
        if (bundle := outcome.allocation.get(name))
    ]


def _unit_parts(
    market: MultiUnitMarket, outcome: MultiUnitOutcome, objective: Objective, script: Script
) -> list[Real]:
    """What each winner of units adds to the objective."""
    return [
        smt.apply("*", quantity, outcome.price or 0)
        if objective.counts_payments
        else offers_of(market.buyers[name]).value(quantity)
        for name in market.buyers
        if (quantity := outcome.allocation.get(name))
    ]


def _price_sum(bundle: frozenset[str], prices: Prices) -> Real:
    return smt.add(smt.apply("*", count, price) for price, count in sorted(_at_each_price(bundle, prices)))


def _at_each_price(bundle: Bundle, prices: Prices) -> list[tuple[Fraction, int]]:
    """How many of the items have each price. Pairs of integers are counted faster than Fractions."""
    counts = Counter(map(Fraction.as_integer_ratio, map(prices.__getitem__, bundle)))
    return [(Fraction(*ratio), count) for ratio, count in counts.items()]


def cost_of(bundle: Bundle, prices: Prices) -> Fraction:
    """The sum of the bundle's prices."""
    return total(price * count for price, count in _at_each_price(bundle, prices))


def _item_faults(
    market: Market, outcome: Outcome, stability: Stability, script: Script, lemmas: list[Lemma]
) -> Iterator[Bool]:
    """The conditions under which an outcome of items is not stable. Any one of them is enough."""
    sold = {EMPTY: None} | {
        outcome.allocation[name]: None for name in market.buyers if name in outcome.allocation
    }
    known = {bundle: KnownBundle(bundle) for bundle in sold}
    cost = {bundle: script.named("cost", _price_sum(bundle, outcome.prices)) for bundle in sold}
    for_sale = [item for item in market.items if item in outcome.prices]
    for name in admitted_buyers(market, outcome):
        valuation = market.buyers[name]
        held = outcome.allocation.get(name, EMPTY)
        utility = script.named("utility", smt.minus(value_term(script, valuation, known[held]), cost[held]))
        if stability.only_sold_are_rivals:
            for rival in sold:
                gain = smt.minus(value_term(script, valuation, known[rival]), cost[rival])
                yield smt.apply(">", gain, utility)
        else:
            classes = classes_at(for_sale, valuation, outcome.prices)
            # Certificates of solutions hold this obligation for any market, in the plain encoding.
            gain = rival_utility(script, lemmas, valuation, classes, outcome.prices, may_factor=False)
            yield smt.apply(">", gain, utility)
    if stability.must_clear:
        taken = Counter(item for bundle in outcome.allocation.values() for item in bundle)
        left_over = {outcome.prices.get(j) for j in market.items if taken[j] != market.copies(j)}
        yield None in left_over
        yield from (smt.apply(">", price, 0) for price in sorted(p for p in left_over if p is not None))


def classes_at(for_sale: Iterable[str], valuation: Valuation, prices: Prices) -> ItemClasses:
    """The classes of the items that neither the valuation nor the prices tell apart."""
    return ItemClasses(for_sale, [valuation], lambda item: prices[item].as_integer_ratio())


def rival_utility(
    script: Script,
    lemmas: list[Lemma],
    valuation: Valuation,
    classes: ItemClasses,
    prices: Prices,
    may_factor: bool = True,
) -> Real:
    """The buyer's utility for an unknown bundle of the items for sale. Those of one class have one price.

    With `may_factor`, groups that several rules of a cover share are stated once.
    """
    rival = valued = SymbolicBundle.unknown(script, classes)
    if isinstance(valuation, Cover):
        lemmas += _group_floors(rival, valuation, prices)
        if may_factor and shares_groups(valuation):
            valued = FactoredBundle(script, rival, parts_of(valuation))
    return smt.minus(value_term(script, valuation, valued), rival.weighted(prices))


def _group_floors(rival: SymbolicBundle, valuation: Cover, prices: Prices) -> Iterator[Lemma]:
    """Lemmas that bound the cost of covering each group from below, to spare Z3 every combination."""
    classes = rival.classes
    long_rules = (rule for rule in valuation.rules if len(rule.groups) > 1)
    groups = dict.fromkeys((group, bool(rule.at_least)) for rule in long_rules for group in rule.groups)
    for group, has_size_condition in groups:
        if affordable := list(filter(None, map(classes.within, group))):
            parts = classes.in_order(first for option in affordable for first in option)
            floor = min(
                total(prices[first] * len(classes.members[first]) for first in option)
                for option in affordable
            )
            enough = smt.at_least(rival.weighted(prices, parts), floor)
            if has_size_condition:
                enough = smt.at_least(smt.add(rival.counts[first] for first in parts), 1)
            yield Lemma(smt.implies(rival.covers(group), enough), [rival.counts[first] for first in parts])


def _unit_faults(
    market: MultiUnitMarket,
    outcome: MultiUnitOutcome,
    stability: Stability,
    script: Script,
    lemmas: list[Lemma],
) -> Iterator[Bool]:
    """The conditions under which an outcome of units is not stable. Any one of them is enough."""
    if stability.must_clear and outcome.sold < market.units:
        yield outcome.price is None or smt.apply(">", outcome.price, 0)
    if outcome.price is None:
        return
    price = script.amount("price")
    script.require(smt.equal(price, outcome.price))
    sold = sorted({0, *outcome.allocation.values()})
    for name in admitted_buyers(market, outcome):
        valuation = market.buyers[name]
        quantity = outcome.allocation.get(name, 0)
        value = offers_of(valuation).value
        utility = script.named("utility", smt.minus(value(quantity), smt.times(quantity, price)))
        if stability.all_are_rivals and not isinstance(valuation, Schedule):
            rival = script.whole("quantity", market.units)
            yield smt.above(smt.minus(value(rival), smt.times(outcome.price, rival)), utility)
            continue
        for k in sold if stability.only_sold_are_rivals else range(market.units + 1):
            yield smt.above(smt.minus(value(k), smt.times(k, price)), utility)
