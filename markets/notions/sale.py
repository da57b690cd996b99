"""What a notion is given: a market, and a sale in it. Either may hold unknown amounts."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NoReturn

from markets.market import AnyMarket, MultiUnitMarket
from markets.notions.agreement import AgreementTest
from markets.notions.amounts import Amount, Form, Unknown
from markets.notions.conditions import Point
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome
from markets.valuations import EMPTY
from markets.valuations.base import as_bundle
from runtime.errors import InputError, quoted, unknown

# A frozenset of items, or a quantity of units.
Share = Any
# What the one price of a multi-unit market is listed under.
UNIT = "unit"
# What a notion may ask of the market itself. None of it depends on values, which may be unknown.
_ABOUT_THE_GOODS = ("items", "units", "size", "supply", "copies", "single_supply", "named", "good", "weights")


def goods_of(market: AnyMarket) -> Mapping[str, int | None]:
    """Everything that has a price, with its supply. None is unlimited."""
    if isinstance(market, MultiUnitMarket):
        return {UNIT: market.units}
    return {item: market.copies(item) for item in market.items}


def goods_in(share: Share) -> dict[str, int]:
    """How many of each good the bundle or quantity holds."""
    return {UNIT: share} if isinstance(share, int) else dict.fromkeys(sorted(share), 1)


def finite_prices(outcome: AnyOutcome) -> Mapping[str, Fraction]:
    """The price of each good that is for sale."""
    if isinstance(outcome, MultiUnitOutcome):
        return {} if outcome.price is None else {UNIT: outcome.price}
    return outcome.prices


def outcome_at(
    market: AnyMarket,
    allocation: Mapping[str, Share],
    prices: Mapping[str, Fraction],
    admitted: Iterable[str] | None = None,
    payments: Mapping[str, Fraction] | None = None,
) -> AnyOutcome:
    """An outcome of the market's kind. `prices` has the goods that are for sale."""
    if isinstance(market, MultiUnitMarket):
        return MultiUnitOutcome(allocation, prices.get(UNIT), admitted, payments)
    return Outcome(allocation, prices, admitted, payments)


def nothing_in(market: AnyMarket) -> Share:
    """The share of a buyer who gets nothing: the empty bundle, or the quantity 0."""
    return 0 if isinstance(market, MultiUnitMarket) else EMPTY


class _Memo(dict[Share, Amount]):
    """A function of bundles or quantities, which checks and computes each only once."""

    def __init__(self, market: AnyMarket, compute: Callable[[Share], Amount]) -> None:
        self.market = market
        self.compute = compute

    def __call__(self, share: Share) -> Amount:
        try:
            return self[share]
        except TypeError:
            if isinstance(share, frozenset | int):
                raise
            return self[as_bundle(share)]

    def __missing__(self, share: Share) -> Amount:
        amount = self[share] = self.compute(self._checked(share))
        return amount

    def _checked(self, share: Share) -> Share:
        market = self.market
        if isinstance(market, MultiUnitMarket):
            if not hasattr(share, "__index__") or not 0 <= share <= market.units:
                raise InputError(f"expected a quantity from 0 to {market.units}, got {quoted(share)}")
            return int(share)
        bundle = as_bundle(share)
        if strangers := bundle.difference(market.items):
            raise unknown("item", min(strangers, key=str), market.items)
        return bundle


class BuyerView:
    """A buyer, as a notion sees her. `value(bundle)` is what a bundle or a quantity is worth to her."""

    def __init__(self, name: str, value: Callable[[Share], Amount], valuation: object | None) -> None:
        self.value = value
        self._name = name
        self._valuation = valuation

    def __hash__(self) -> int:
        # So that a set of buyers has the same order in every view of the market.
        return hash(self._name)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if self._valuation is None:
            raise InputError(f"the values are unknown here, so a buyer has `value` and no `{name}`")
        return _unshared(getattr(self._valuation, name))


def _unshared(attribute: Any) -> Any:
    """The attribute, copied if it is a dictionary, so that a notion cannot change the market through it."""
    return dict(attribute) if type(attribute) is dict else attribute


class _Budgets(dict[str, Amount]):
    def __missing__(self, name: str) -> NoReturn:
        raise InputError(f"buyer {quoted(name)} has no budget; `market.budgets` holds only those who do")


class MarketView:
    """The market, as a notion sees it.

    `buyers[name].value(bundle)` and `budgets[name]` are amounts. `bundles()` lists every bundle or quantity,
    the empty one included. `items`, `units`, `size`, `supply`, `copies(item)` and `weights` are the
    market's own.
    """

    def __init__(
        self,
        market: AnyMarket,
        form: Form,
        values: Mapping[str, Callable[[Share], Amount]] | None = None,
        budgets: Mapping[str, Amount] | None = None,
    ) -> None:
        """With `values`, those and the `budgets` replace the market's own."""
        self._market = market
        self._form = form
        self._given_values = values
        self._given_budgets = budgets
        self._agreement_test = AgreementTest()
        self.buyers = {
            name: BuyerView(name, self._memo(values[name]), None)
            if values
            else BuyerView(name, self._memo(valuation.value), valuation)
            for name, valuation in market.buyers.items()
        }
        given = market.budgets if budgets is None else budgets
        self._budgets = _Budgets((name, form(amount)) for name, amount in given.items())
        self._budgets_were_read = False
        self._bundles: Sequence[Share] | None = None

    def _memo(self, value: Callable[[Share], Amount]) -> _Memo:
        return _Memo(self._market, lambda share: self._form(value(share)))

    @property
    def budgets(self) -> Mapping[str, Amount]:
        """The most that each buyer can pay, for those who have such a limit."""
        self._budgets_were_read = True
        return self._budgets

    def bundles(self) -> Sequence[Share]:
        """Every bundle or quantity, the empty one first."""
        if self._bundles is None:
            listed = self._market.bundles()
            self._bundles = listed if isinstance(listed, range) else tuple(listed)
        return self._bundles

    def __getattr__(self, name: str) -> Any:
        if name not in _ABOUT_THE_GOODS:
            raise AttributeError(f"a notion's market has no {name!r}")
        return _unshared(getattr(self._market, name))


def limit_bundles(view: MarketView, bundles: Sequence[Share]) -> None:
    """Make `bundles()` list only these, for a caller who knows that the notion needs no other rivals."""
    view._bundles = bundles


def agreement_test_of(view: MarketView) -> AgreementTest:
    """The test that compares this market's formulas with plain runs of the notion."""
    return view._agreement_test


def reads_budgets(view: MarketView) -> bool:
    """Whether a notion has read the budgets of this view."""
    return view._budgets_were_read


class Charges:
    """What is paid: by the `prices` of the goods or, for a notion without prices, by `payments` alone."""

    def __init__(
        self,
        view: MarketView,
        prices: Mapping[str, Amount] | None = None,
        payments: Mapping[str, Amount] | None = None,
    ) -> None:
        self.view = view
        self.prices = prices
        self.payments = payments
        self.cost = view._memo(self._cost)

    @staticmethod
    def unknown(view: MarketView, by_payments: bool, fresh: Callable[[str], Amount]) -> "Charges":
        """Charges that are all unknown. `fresh` makes each good's price or, `by_payments`, each payment."""
        if by_payments:
            return Charges(view, payments={name: fresh(name) for name in view.buyers})
        return Charges(view, {good: fresh(good) for good in goods_of(view._market)})

    def price(self, good: str) -> Amount:
        """The price of a good, in the form in which the notion sees amounts."""
        if self.prices is None:
            raise InputError("a notion with payments=True has no prices; use `sale.payment(name)`")
        if good not in self.prices:
            raise unknown("item", good, self.prices)
        return self.view._form(self.prices[good])

    def _cost(self, share: Share) -> Amount:
        amounts = [count * self.price(good) for good, count in goods_in(share).items() if count]
        return sum(amounts[1:], amounts[0]) if amounts else 0


class Sale:
    """Who gets what, and what it costs. The allocation is always known; the amounts may be unknowns.

    `admitted` holds the names of the buyers who must be content: with preselection the winners, without it
    everyone, and for `check` those whom the outcome admits. `nothing` is the empty bundle, or the quantity 0.
    """

    def __init__(self, charges: Charges, allocation: Mapping[str, Share], admitted: Iterable[str]) -> None:
        self._charges = charges
        self._market = charges.view._market
        self._allocation = allocation
        self.nothing = nothing_in(self._market)
        self.admitted = tuple(admitted)

    def bundle(self, name: str) -> Share:
        """The buyer's frozenset of items, or her quantity of units."""
        if name not in self._market.buyers:
            raise unknown("buyer", name, self._market.buyers)
        return self._allocation.get(name, self.nothing)

    @cached_property
    def unsold(self) -> Share:
        """The frozenset of the items with a copy left, or the number of units left."""
        shares = self._allocation.values()
        if isinstance(self._market, MultiUnitMarket):
            return self._market.units - sum(shares)
        if self._market.single_supply:
            return frozenset(self._market.items).difference(*shares)
        supply = goods_of(self._market)
        return frozenset(item for item in supply if sum(item in bundle for bundle in shares) != supply[item])

    def price(self, item: str = UNIT) -> Amount:
        """The price of an item. In a multi-unit market, `price()` is that of one unit."""
        return self._charges.price(item)

    def cost(self, bundle: Share) -> Amount:
        """The sum of the prices of a bundle's items, or the price of a quantity."""
        return self._charges.cost(bundle)

    def payment(self, name: str) -> Amount:
        """What the buyer pays, which is 0 if she gets nothing."""
        share = self.bundle(name)
        payments = self._charges.payments
        if payments is None or not share:
            return self._charges.cost(share)
        return self._charges.view._form(payments[name])


def at_point(sale: Sale, point: Point) -> tuple[MarketView, Sale]:
    """The same market and sale, with each unknown value, budget, price and payment given its number."""
    charges = sale._charges
    view = charges.view

    def known(amount: Amount) -> Amount:
        return amount.at(point) if isinstance(amount, Unknown) else amount

    def all_known(amounts: Mapping[str, Amount] | None) -> dict[str, Amount] | None:
        return None if amounts is None else {name: known(amount) for name, amount in amounts.items()}

    plain_view = view
    if view._given_values or view._given_budgets:
        plain_view = MarketView(
            view._market, lambda amount: view._form(known(amount)), view._given_values, view._given_budgets
        )
        plain_view._bundles = view._bundles
    plain_charges = Charges(plain_view, all_known(charges.prices), all_known(charges.payments))
    return plain_view, Sale(plain_charges, sale._allocation, sale.admitted)
