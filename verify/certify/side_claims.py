"""The proofs' side claims: valuations are monotone, and the demand oracle returns a best bundle."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from random import Random
from typing import Any

from cp_models.presolve.structure import top_value
from markets.market import Market, MultiUnitMarket, for_kind
from markets.money import ONE
from markets.valuations import Additive, Cover, Prices, Table, UnitDemand, Valuation, Xor
from runtime.limits import Limits
from verify.certify.case import Case, blaming_the_reduction
from verify.evidence import Check, Obligation, timed
from verify.smt import terms as smt
from verify.smt.encodings.bundles import ItemClasses, KnownBundle, SymbolicBundle, value_term
from verify.smt.encodings.envy import classes_at, cost_of, rival_utility
from verify.smt.encodings.options import nested_bundles
from verify.smt.encodings.unit_values import offers_of
from verify.smt.terms import Bool, Lemma, Script

_MONOTONE = "every valuation is monotone"
_FEW_ITEMS = 64
_OUR_TYPES = (Additive, Cover, Table, UnitDemand, Xor)
_PRICE_LEVELS = tuple(map(Fraction, ("0", "1/4", "1/2", "3/4", "1", "3/2")))


def side_checks(case: Case) -> Iterator[Check]:
    """Check that the valuations are monotone, if that is claimed, and test their demand oracles."""
    return for_kind(case.tabulated, _item_checks, _unit_checks, case)


def _item_checks(market: Market, case: Case) -> Iterator[Check]:
    if case.reduction.monotone:
        yield from _monotone_checks(market, case)
    if not (
        case.solver_times and all(type(valuation) in _OUR_TYPES for valuation in case.market.buyers.values())
    ):
        yield from _demand_checks(market, case.market.buyers, case.limits)


def _unit_checks(market: MultiUnitMarket, case: Case) -> Iterator[Check]:
    if case.reduction.monotone:
        yield timed(_MONOTONE, "exact checker", lambda: _falling_value(market))


def _falling_value(market: MultiUnitMarket) -> str | None:
    """Where some buyer's value falls as her quantity rises, or None.

    It can fall only after a listed quantity.
    """
    for name, valuation in market.buyers.items():
        for quantity in offers_of(valuation).up_to(market.units - 1).worth:
            if valuation.value(quantity + 1) < valuation.value(quantity):
                return f"{name} values {quantity + 1} units below {quantity}"
    return None


def _monotone_checks(market: Market, case: Case) -> Iterator[Check]:
    """Have Z3 prove that no buyer values a bundle above one that contains it."""
    script = Script()
    lemmas: list[Lemma] = []
    drops = []
    less: SymbolicBundle
    more: SymbolicBundle
    for valuation in market.buyers.values():
        if isinstance(valuation, Cover):
            less, more = nested_bundles(script, lemmas, valuation)
        else:
            less, more = _nested_counts(script, ItemClasses(market.items, [valuation]))
        drops.append(smt.above(value_term(script, valuation, less), value_term(script, valuation, more)))
    return Obligation(_MONOTONE, script, smt.any_of(drops), lemmas).discharge(case.limits)


def _nested_counts(script: Script, classes: ItemClasses) -> tuple[SymbolicBundle, SymbolicBundle]:
    """Two unknown bundles, of which the second contains the first."""
    less, more = SymbolicBundle.unknown(script, classes), SymbolicBundle.unknown(script, classes)
    for first in classes.members:
        script.require(smt.at_most(less.counts[first], more.counts[first]))
    return less, more


def _demand_checks(market: Market, oracles: Mapping[str, Any], limits: Limits) -> Iterator[Check]:
    """Test each demand oracle at sampled prices. At each, Z3 proves that no bundle beats its answer."""
    random = Random(0)
    samples = 6 if len(market.items) <= _FEW_ITEMS else 1
    script = Script()
    lemmas: list[Lemma] = []
    faults: list[Bool] = []
    for name, valuation in market.buyers.items():
        for _ in range(samples):
            prices, classes = _sample_prices(market, valuation, random)
            with blaming_the_reduction():
                answer = oracles[name].demand(prices)
            if not answer <= prices.keys():
                faults.append(True)
                continue
            worth = value_term(script, valuation, KnownBundle(frozenset(answer)))
            utility = smt.minus(worth, cost_of(answer, prices))
            faults.append(smt.above(rival_utility(script, lemmas, valuation, classes, prices), utility))
    statement = (
        f"the demand oracle returns a best bundle, at {samples * len(market.buyers)} sampled price vectors"
    )
    *proved_lemmas, check = Obligation(statement, script, smt.any_of(faults), lemmas).discharge(limits)
    yield from proved_lemmas
    yield replace(check, verdict="sampled") if check.passed else check


def _sample_prices(market: Market, valuation: Valuation, random: Random) -> tuple[Prices, ItemClasses]:
    """Prices near the level at which her best bundle stops paying, where an oracle has choices to make."""
    favourite = valuation.demand(dict.fromkeys(market.items, Fraction(0)))
    unit = top_value(valuation) / max(1, len(favourite)) or ONE
    levels = [level * unit for level in _PRICE_LEVELS]
    if len(market.items) > _FEW_ITEMS:
        classes = ItemClasses(market.items, [valuation])
        price = {first: random.choice(levels) for first in classes.members}
        return {item: price[classes.class_of[item]] for item in market.items}, classes
    drawn = {item: random.choice(levels) for item in market.items}
    prices = {item: level for item, level in drawn.items() if random.random() > 0.05}
    return prices, classes_at(prices, valuation, prices)
