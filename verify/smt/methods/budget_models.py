"""Two models for Z3 of an unknown stable outcome, in a market of items with budgets and weights.

In `BundleChoices` each buyer picks from a list of bundles, which is many times quicker to search. Where the
lists would be too long, `ItemChoices` has a Boolean for each buyer and item.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from cp_models.presolve.budgets import bundles_to_offer
from markets.market import Market
from markets.outcome import Outcome
from markets.problem import Problem
from markets.stability import Envy, violations
from markets.valuations import EMPTY, Bundle, Valuation
from verify.smt import terms as smt
from verify.smt.encodings.item_outcomes import UnknownItemOutcome
from verify.smt.encodings.unknown import is_exactly, unknown_price
from verify.smt.prover import Prover
from verify.smt.terms import Bool, Real, Script


def budget_model(script: Script, market: Market, problem: Problem) -> "BundleChoices | ItemChoices":
    """State in the script the model that suits the market."""
    options = bundles_to_offer(market, problem.stability)
    if options is None:
        return ItemChoices(script, market, problem)
    return BundleChoices(script, market, problem, options)


def _weighted_sum(market: Market, amounts: Mapping[str, Real]) -> Real:
    return smt.add(smt.times(market.weights.get(name, 1), amount) for name, amount in amounts.items())


def _is_too_dear(market: Market, name: str, price: Real) -> Bool:
    """The condition that the price is beyond the buyer's budget, which excuses her from envy."""
    return name in market.budgets and smt.above(price, market.budgets[name])


class BundleChoices:
    """Each buyer takes one of her options, or nothing.

    Attributes:
        options: For each buyer, the empty bundle and then her options, by rising value.
        objective: The revenue or the welfare.
    """

    def __init__(
        self, script: Script, market: Market, problem: Problem, options: Mapping[str, Sequence[Bundle]]
    ) -> None:
        self.script = script
        self.market = market
        self.problem = problem
        self.options = {
            name: [EMPTY, *sorted(bundles, key=market.buyers[name].value)]
            for name, bundles in options.items()
        }
        self.price = {item: unknown_price(script, problem.tick) for item in market.items}
        self.takes = {
            name: {bundle: script.boolean("takes") for bundle in bundles}
            for name, bundles in self.options.items()
        }
        self.value = {name: script.amount("value") for name in market.buyers}
        self.utility = {name: script.amount("utility") for name in market.buyers}
        self.payment = {name: smt.minus(self.value[name], self.utility[name]) for name in market.buyers}
        counted = self.payment if problem.objective.counts_payments else self.value
        self.objective = _weighted_sum(market, counted)
        self.takes_at_least = {name: self._choose_one(name) for name in market.buyers}
        sold = self._sold_bundles() if problem.stability.only_sold_are_rivals else None
        for name in market.buyers:
            self._set_payment(name)
            self._forbid_envy(name, dict.fromkeys(self.options[name], True) if sold is None else sold)
        for item in market.items:
            self._limit_supply(item)
        self._break_symmetry()

    def _cost(self, bundle: Bundle) -> Real:
        return smt.add(self.price[item] for item in sorted(bundle))

    def _choose_one(self, name: str) -> list[Bool]:
        """Make her take just one option, and tie her value to it.

        Returns, for each option, the condition that she takes it or a later one. With these, what Z3 learns
        about one option holds for all that are worth less.
        """
        require, value_of = self.script.require, self.market.buyers[name].value
        later: Bool = False
        at_least = []
        for bundle, takes in reversed(self.takes[name].items()):
            require(smt.negation(smt.both(takes, later)))
            require(smt.any_of([later, smt.at_most(self.value[name], value_of(bundle))]))
            later = self.script.named_condition("from", smt.any_of([takes, later]))
            require(smt.implies(later, smt.at_least(self.value[name], value_of(bundle))))
            at_least.append(later)
        require(later)
        return at_least[::-1]

    def _set_payment(self, name: str) -> None:
        """She pays the cost of what she takes, and no more than her budget."""
        self.script.require(smt.negation(_is_too_dear(self.market, name, self.payment[name])))
        for bundle, takes in self.takes[name].items():
            cost = self._cost(bundle)
            adds_up = is_exactly(smt.add([self.utility[name], cost]), self.market.buyers[name].value(bundle))
            is_affordable = smt.negation(self._is_excused(name, bundle))
            self.script.require(smt.implies(takes, smt.both(adds_up, is_affordable)))

    def _is_excused(self, name: str, bundle: Bundle) -> Bool:
        """The condition that the bundle is beyond her budget. That matters only if it is worth more."""
        value = self.market.buyers[name].value(bundle)
        is_worth_more = value > self.market.budgets.get(name, value)
        return is_worth_more and _is_too_dear(self.market, name, self._cost(bundle))

    def _sold_bundles(self) -> dict[Bundle, Bool]:
        """For each bundle that may be sold, the condition that it is."""
        takers: dict[Bundle, list[Bool]] = {}
        for choices in self.takes.values():
            for bundle, takes in choices.items():
                takers.setdefault(bundle, []).append(takes)
        return {bundle: self.script.named_condition("sold", smt.any_of(takers[bundle])) for bundle in takers}

    def _forbid_envy(self, name: str, rivals: Mapping[Bundle, Bool]) -> None:
        """Each bundle comes with the condition under which it is a rival."""
        is_admitted = not self.problem.preselection or smt.negation(self.takes[name][EMPTY])
        for rival, is_rival in rivals.items():
            if value := self.market.buyers[name].value(rival):
                is_content = smt.at_least(smt.add([self.utility[name], self._cost(rival)]), value)
                no_envy = smt.any_of([is_content, self._is_excused(name, rival)])
                self.script.require(smt.implies(smt.both(is_admitted, is_rival), no_envy))

    def _limit_supply(self, item: str) -> None:
        """Require that the item is not oversold and, if the market must clear, is sold out or free."""
        script, copies = self.script, self.market.copies(item)
        sold_out: Bool = False
        if copies is not None and copies <= len(self.takes):
            # For each k, the condition that at least k of the buyers so far hold the item.
            reached: list[Bool] = [k == 0 for k in range(copies + 2)]
            for choices in self.takes.values():
                has = smt.any_of(takes for bundle, takes in choices.items() if item in bundle)
                has = script.named_condition("has", has)
                after = (smt.any_of([enough, smt.both(fewer, has)]) for fewer, enough in pairwise(reached))
                reached = [True, *(script.named_condition("reached", condition) for condition in after)]
            script.require(smt.negation(reached[copies + 1]))
            sold_out = reached[copies]
        if self.problem.stability.must_clear:
            script.require(smt.any_of([sold_out, smt.at_most(self.price[item], 0)]))

    def _break_symmetry(self) -> None:
        """Buyers with the same values and budget can swap bundles, so the first may as well have the better.

        In unlimited supply, where their weights may differ, both can have the dearer of their two bundles.
        """
        market = self.market
        alike: dict[object, list[str]] = {}
        for name, valuation in market.buyers.items():
            alike.setdefault(
                (tuple(self.options[name]), market.budgets.get(name), repr(valuation)), []
            ).append(name)
        for first, second in (pair for names in alike.values() for pair in pairwise(names)):
            if market.buyers[first] != market.buyers[second]:
                continue
            for hers, others in zip(self.takes_at_least[first], self.takes_at_least[second], strict=True):
                self.script.require(smt.implies(others, hers))
                if market.supply == "unlimited":
                    self.script.require(smt.implies(hers, others))

    def rivals_of(self, name: str) -> Sequence[Bundle]:
        """Under `mef` and `we`, the bundles with which the buyer's own is compared."""
        return self.options[name]

    def add_envied(self, outcome: Outcome) -> bool:
        """Nothing is ever missing from this model, so this is False."""
        return False

    def read(self, prover: Prover) -> Outcome:
        """The outcome in Z3's last model."""
        positions = {name: smt.count(at_least[1:]) for name, at_least in self.takes_at_least.items()}
        allocation = {name: self.options[name][int(prover.value(at))] for name, at in positions.items()}
        return Outcome(allocation, {item: prover.value(price) for item, price in self.price.items()})


class ItemChoices(UnknownItemOutcome):
    """The paper's model, in which a buyer also pays at most her budget, and envies nothing that costs more.

    Under `mef` and `we`, the best bundle within a budget is the answer to a knapsack problem. So the model
    starts as a relaxation, and `add_envied` tightens it one rival bundle at a time.
    """

    def __init__(self, script: Script, market: Market, problem: Problem) -> None:
        super().__init__(script, market, problem)
        counted = self.payment if problem.objective.counts_payments else self.value
        self.objective = _weighted_sum(market, counted)
        self._rivals: dict[str, list[Bundle]] = {name: [EMPTY] for name in market.buyers}
        for name in market.budgets:
            script.require(smt.negation(_is_too_dear(market, name, self.payment[name])))
            for owner in market.buyers if problem.stability.only_sold_are_rivals else ():
                self._forbid_envy(name, self._value(name, self.bundle[owner]), self.payment[owner])

    def _rival_utilities(self, name: str, valuation: Valuation) -> Iterator[Real]:
        if name not in self.market.budgets:
            yield from super()._rival_utilities(name, valuation)

    def _forbid_envy(self, name: str, value: Real, price: Real) -> None:
        is_content = smt.at_least(smt.add([self.utility[name], price]), value)
        no_envy = smt.any_of([is_content, _is_too_dear(self.market, name, price)])
        self.script.require(smt.implies(self.admitted[name], no_envy))

    def rivals_of(self, name: str) -> Sequence[Bundle]:
        """The bundles that the buyer has envied so far, and the empty one."""
        return self._rivals[name]

    def add_envied(self, outcome: Outcome) -> bool:
        """Add each envious buyer's favourite bundle to her rivals, and say whether there was any."""
        admitted = outcome.admitting(outcome.allocation if self.problem.preselection else None)
        faults = list(violations(self.market, admitted, self.problem.stability))
        for envy in faults:
            assert isinstance(envy, Envy) and isinstance(envy.prefers, frozenset), "all else is in the model"
            self._rivals[envy.buyer].append(envy.prefers)
            value = self.market.buyers[envy.buyer].value(envy.prefers)
            self._forbid_envy(envy.buyer, value, self._cost(envy.prefers))
        return bool(faults)
