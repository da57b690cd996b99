"""Markets and outcomes whose parts are terms. The proofs for every size trust this file."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Generic, Literal, TypeVar

from reductions.logic.domains import (
    Bundle,
    BundleLike,
    Case,
    Family,
    Function,
    Member,
    Sum,
    Symbol,
    cases,
    entry_for,
    split,
)
from reductions.logic.terms import (
    NUMBER,
    TRUTH,
    And,
    If,
    Implies,
    Sealed,
    Term,
    TermLike,
    as_term,
    for_all,
    instantiate,
    substitute,
    whole_term,
)
from reductions.logic.valuations import ItemValuation, UnitValuation
from runtime.errors import InputError

V = TypeVar("V", ItemValuation, UnitValuation)
# A dictionary by family, a function of a member, or one thing for all members.
ByMember = Mapping[Family, Any] | Callable[[Member], Any] | Any


def _require_among(named: Iterable[Family], families: Sequence[Family], what: str) -> None:
    if not all(isinstance(family, Family) and family in families for family in named):
        raise InputError(f"{what} names a family that the market does not have there")


def _by_member(
    given: ByMember, families: Sequence[Family], missing: Any, what: str
) -> Callable[[Member], Any]:
    if isinstance(given, Mapping):
        _require_among(given, families, what)
        return lambda member: entry_for(given, member, missing)
    if callable(given) and not isinstance(given, Family | Bundle):
        return given
    return lambda _: given


def _subset(
    given: BundleLike | Callable[[Member], TermLike] | None, among: list[Family], what: str
) -> Function:
    """A bundle, or a condition on members, as a function of all the families. None stands for everything."""
    if given is None:
        return Function(lambda _: True, [among], TRUTH)
    if callable(given) and not isinstance(given, Family | Bundle):
        return Function(given, [among], TRUTH)
    bundle = Bundle(given)
    _require_among(bundle.families, among, what)
    return Function(bundle, [among], TRUTH)


class AnyMarket(Sealed, Generic[V]):
    """What the two kinds of market share: the families of `buyers`, and their `valuations` by case."""

    def __init__(self, buyers: Mapping[Family, Any], kind: type[V], features: Mapping[str, Any]) -> None:
        if features:
            raise InputError(
                f"the logic cannot state {' or '.join(features)}: it has goods and valuations only. "
                "An ordinary preselect.Reduction can have them, and is checked up to a size"
            )
        self.buyers = list(buyers)
        self.valuations: list[tuple[Case, V]] = []
        for case in cases([self.buyers]):
            valuation = entry_for(buyers, case.arguments[0], None)
            if not isinstance(valuation, kind):
                choices = "SingleMinded, UnitDemand, Additive or Cover"
                raise InputError(
                    f"the logic cannot state a valuation of type {type(valuation).__name__} here: take "
                    f"{choices if kind is ItemValuation else 'Quantity or Quantities'} from preselect.logic"
                )
            self.valuations.append((case, valuation))

    def _of_buyer(self, buyer: Member, part: Callable[[V], Term]) -> Term:
        pattern, elements = split([buyer])
        for case, valuation in self.valuations:
            if split(case.arguments)[0] == pattern:
                return instantiate(part(valuation), case.variables, elements)
        raise InputError("expected one of the market's buyers, such as family(index)")

    def well_formed(self) -> Term:
        """That every buyer's valuation is well formed."""
        return And(
            *(
                for_all(case.variables, Implies(case.guard, one.well_formed()))
                for case, one in self.valuations
            )
        )

    def value(self, buyer: Member, share: Any) -> Term:
        """What a bundle, or a quantity, is worth to the buyer."""
        raise NotImplementedError


class Market(AnyMarket[ItemValuation]):
    """A market of distinct items, for every input at once.

    Args:
        items: The families of the items.
        buyers: For each family of buyers, their valuation, or a function from the index to it.
        supply: "unlimited", or None for one copy of each item.
    """

    def __init__(
        self,
        items: Sequence[Family],
        buyers: Mapping[Family, Any],
        supply: Literal["unlimited"] | None = None,
        **features: Any,
    ) -> None:
        super().__init__(buyers, ItemValuation, features)
        if supply not in (None, "unlimited"):
            raise InputError(
                'the logic cannot state this supply: it has one copy of each item, or "unlimited"'
            )
        self.items = [items] if isinstance(items, Family) else list(items)
        self.unlimited = supply == "unlimited"
        self._held = Symbol("held", [self.items])
        for _, valuation in self.valuations:
            _require_among(valuation.families, self.items, "a valuation")

    def bundle(self, given: BundleLike) -> Bundle:
        """A bundle of this market's items."""
        bundle = Bundle(given)
        _require_among(bundle.families, self.items, "a bundle")
        return bundle

    def value(self, buyer: Member, share: BundleLike) -> Term:
        """What a bundle is worth to the buyer."""
        # The bundle goes in last, by substitution, so that no variable of the valuation captures one of its
        # own.
        worth = self._of_buyer(buyer, lambda valuation: valuation.value(self.items, self._held))
        return substitute(worth, {}, {self._held: self.bundle(share)})


class MultiUnitMarket(AnyMarket[UnitValuation]):
    """A market of identical units, for every input at once.

    Args:
        units: The supply.
        buyers: For each family of buyers, their valuation, or a function from the index to it.
    """

    def __init__(self, units: TermLike, buyers: Mapping[Family, Any], **features: Any) -> None:
        super().__init__(buyers, UnitValuation, features)
        self.units = whole_term(units, "the number of units")
        self._held = Symbol("held", [], NUMBER, whole=True)

    def well_formed(self) -> Term:
        """That the supply is not negative, and every buyer's valuation is well formed."""
        return (self.units >= 0) & super().well_formed()

    def value(self, buyer: Member, share: TermLike) -> Term:
        """What a quantity is worth to the buyer."""
        worth = self._of_buyer(buyer, lambda valuation: valuation.value(self._held()))
        return substitute(worth, {}, {self._held: lambda: whole_term(share, "a quantity")})


class AnyOutcome(Sealed):
    """What the two kinds of outcome share. `admitted(buyer)` says that the buyer is admitted."""

    market: Market | MultiUnitMarket

    def __init__(self, market: Market | MultiUnitMarket, admitted: Any) -> None:
        self.market = market
        self.admits_everyone = admitted is None
        self.admitted = _subset(admitted, market.buyers, "admitted")

    def share(self, buyer: Member) -> Any:
        """The buyer's bundle or quantity."""
        raise NotImplementedError

    def cost(self, share: Any) -> Term:
        """The price of a bundle or a quantity. It means something only if that is on sale."""
        raise NotImplementedError

    def pays(self, buyer: Member) -> Term:
        """What the buyer pays."""
        return self.cost(self.share(buyer))

    def value(self, buyer: Member) -> Term:
        """What the buyer's share is worth to her."""
        return self.market.value(buyer, self.share(buyer))

    def utility(self, buyer: Member) -> Term:
        """The buyer's value less her payment."""
        return self.value(buyer) - self.pays(buyer)

    @property
    def revenue(self) -> Term:
        """The sum of the payments."""
        return Sum(self.market.buyers, self.pays)

    @property
    def welfare(self) -> Term:
        """The sum of the values."""
        return Sum(self.market.buyers, self.value)


class Outcome(AnyOutcome):
    """An outcome of a `Market`. It has `has(buyer, item)`, `price(item)` and `on_sale(item)`.

    Args:
        market: The market.
        allocation: Each buyer's bundle: a dictionary from families to functions of their indices, or a
            function of the buyer. A family that is left out gets nothing.
        prices: Each item's price, in the same way, or one price for all. A family that is left out is not on
            sale.
        on_sale: The bundle of the items with a finite price, or a condition on items. By default, all.
        admitted: The admitted buyers, in the same way. By default, all.
    """

    market: Market

    def __init__(
        self,
        market: Market,
        allocation: ByMember,
        prices: ByMember,
        on_sale: Any = None,
        admitted: Any = None,
    ) -> None:
        if not isinstance(market, Market):
            raise InputError("an Outcome of preselect.logic takes its Market first")
        super().__init__(market, admitted)
        bundle_of = _by_member(allocation, market.buyers, [], "the allocation")
        self.has = Function(
            lambda buyer, item: market.bundle(bundle_of(buyer))(item), [market.buyers, market.items], TRUTH
        )
        self.price = Function(_by_member(prices, market.items, 0, "a price"), [market.items], NUMBER)
        priced = list(prices) if isinstance(prices, Mapping) else market.items
        offered = _subset(on_sale, market.items, "on_sale")
        self.on_sale = Function(lambda item: And(item.family in priced, offered(item)), [market.items], TRUTH)

    def share(self, buyer: Member) -> Bundle:
        """The buyer's bundle."""
        return Bundle.of(self.market.items, lambda item: self.has(buyer, item))

    def cost(self, share: BundleLike) -> Term:
        """The price of a bundle. It means something only if all its items are on sale."""
        bundle = self.market.bundle(share)
        return Sum(self.market.items, lambda item: If(bundle(item), self.price(item)))


class MultiUnitOutcome(AnyOutcome):
    """An outcome of a `MultiUnitMarket`. It has the terms `price`, `on_sale` and `sold`.

    Args:
        market: The market.
        allocation: Each buyer's quantity: a dictionary from families to functions of their indices, or a
            function of the buyer. A family that is left out gets nothing.
        price: The price of one unit.
        on_sale: The condition that the price is finite.
        admitted: The bundle of the admitted buyers, or a condition on buyers. By default, all.
    """

    market: MultiUnitMarket

    def __init__(
        self,
        market: MultiUnitMarket,
        allocation: ByMember,
        price: TermLike,
        on_sale: TermLike = True,
        admitted: Any = None,
    ) -> None:
        if not isinstance(market, MultiUnitMarket):
            raise InputError("a MultiUnitOutcome of preselect.logic takes its MultiUnitMarket first")
        super().__init__(market, admitted)
        quantity_of = _by_member(allocation, market.buyers, 0, "the allocation")
        self.quantity = Function(
            lambda one: whole_term(quantity_of(one), "a quantity"), [market.buyers], NUMBER
        )
        self.price = as_term(price, NUMBER)
        self.on_sale = as_term(on_sale, TRUTH)
        self.sold = Sum(market.buyers, self.quantity)

    def share(self, buyer: Member) -> Term:
        """The buyer's quantity."""
        return self.quantity(buyer)

    def cost(self, share: TermLike) -> Term:
        """The price of a quantity. It means something only if the units are on sale."""
        return share * self.price


def unknown_outcome(market: Market | MultiUnitMarket) -> tuple[Outcome | MultiUnitOutcome, dict[str, Symbol]]:
    """An outcome of which nothing is known, and its new symbols by name. It stands for every outcome."""
    admitted = Symbol("admitted", [market.buyers])
    outcome: Outcome | MultiUnitOutcome
    if isinstance(market, Market):
        items = market.items
        share = Symbol("has", [market.buyers, items])
        price, on_sale = Symbol("price", [items], NUMBER), Symbol("on_sale", [items])

        def bundle_of(buyer: Member) -> Bundle:
            return Bundle.of(items, lambda item: share(buyer, item))

        outcome = Outcome(market, bundle_of, price, on_sale, admitted)
    else:
        share = Symbol("quantity", [market.buyers], NUMBER, whole=True)
        price, on_sale = Symbol("price", [], NUMBER), Symbol("on_sale", [])
        outcome = MultiUnitOutcome(market, share, price(), on_sale(), admitted)
    return outcome, {symbol.name: symbol for symbol in (share, price, on_sale, admitted)}
