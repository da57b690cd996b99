"""The stable prices of one allocation, found by running the notion's definition on unknown prices."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from cp_models.allocations import Shares
from cp_models.lp.disjunctive import Supremum, System, supremum
from markets.market import AnyMarket, MultiUnitMarket, for_kind
from markets.money import common_denominator, scaled
from markets.notions.amounts import Unknown
from markets.notions.conditions import Constant, Formula, Inequality, all_of, is_true
from markets.notions.sale import (
    Charges,
    Sale,
    Share,
    finite_prices,
    goods_in,
    goods_of,
    limit_bundles,
    outcome_at,
)
from markets.outcome import AnyOutcome
from markets.premises import BY_DEFINITION
from markets.problem import Problem, Stability
from markets.valuations.base import all_bundles

# For a built-in notion: by name, bundles or quantities among which a buyer always finds a best one.
Rivals = Callable[[str], Sequence[Share]]
# An amount, and whether it is attained. Higher is better.
Rank = tuple[Fraction, bool]
# A function like `disjunctive.supremum`, of an objective, the conditions, a tick and a rank to beat.
Maximiser = Callable[[Sequence[int], System, Fraction | None, Rank | None], Supremum | None]


@dataclass(frozen=True)
class Priced:
    """An outcome and the `amount` optimised. If that is not `attained`, the outcome only comes close."""

    outcome: AnyOutcome
    amount: Fraction
    attained: bool


class _WatchedSale(Sale):
    """A sale that notes whether the notion has asked for a bundle, a payment or the admitted buyers."""

    was_asked_about_buyers = False

    def bundle(self, name: str) -> Share:
        self.was_asked_about_buyers = True
        return super().bundle(name)

    @property
    def admitted(self) -> tuple[str, ...]:
        self.was_asked_about_buyers = True
        return self._admitted

    @admitted.setter
    def admitted(self, names: tuple[str, ...]) -> None:
        self._admitted = names


class Pricer:
    """Prices the allocations of one market under one problem.

    Its unknowns are the prices of the goods or, for a notion without prices, the buyers' payments. Each is a
    column of a disjunctive linear program, which the `maximiser` solves.
    """

    def __init__(
        self,
        market: AnyMarket,
        problem: Problem,
        rivals: Rivals | None = None,
        maximiser: Maximiser = supremum,
    ) -> None:
        BY_DEFINITION.require(market, problem)
        self.market = market
        self.problem = problem
        self.rivals = rivals
        self.maximiser = maximiser
        # The notion has refused a sale that leaves this unsold, without asking who gets what. It depends on
        # the market and the sale alone, so it refuses every such sale.
        self.refuted_unsold: set[Share] = set()
        self.notion = problem.stability.definition
        self.view = self.notion.view_of(market)
        charged = market.buyers if self.notion.payments else goods_of(market)
        self.column = {name: column for column, name in enumerate(charged)}
        self.charges = Charges.unknown(
            self.view, self.notion.payments, lambda name: Unknown.named(self.column[name])
        )
        # Weights may be fractions, and an objective must be whole.
        self.scale = common_denominator(market.weights.values())
        self.weights = {
            name: scaled(market.weights.get(name, Fraction(1)), self.scale) for name in market.buyers
        }

    def of(
        self, shares: Shares | Mapping[str, Share], admitted: Iterable[str] | None = None
    ) -> "StablePrices":
        """The stable prices of an allocation. By default the problem says who is admitted."""
        pairs = (
            shares.items() if isinstance(shares, Mapping) else zip(self.market.buyers, shares, strict=True)
        )
        allocation = {name: share for name, share in pairs if share}
        if admitted is None:
            admitted = allocation if self.problem.preselection else self.market.buyers
        return StablePrices(self, allocation, tuple(admitted))


class StablePrices:
    """The prices, or payments, that make one allocation stable for the admitted buyers."""

    def __init__(self, pricer: Pricer, allocation: Mapping[str, Share], admitted: Sequence[str]) -> None:
        self.pricer = pricer
        self.allocation = allocation
        self.admitted = admitted
        self.market = pricer.market
        self.problem = pricer.problem

    def highest_revenue(self, to_beat: Rank | None = None) -> Priced | None:
        """The outcome of the highest revenue, or None if no stable prices beat the rank `to_beat`.

        Raises Unbounded if revenue has no upper bound.
        """
        formula = self._formula(withheld := self._withheld())
        if formula is False:
            return None
        system = System(formula)
        scale = self.pricer.scale
        if to_beat is not None:
            to_beat = to_beat[0] * scale, to_beat[1]
            if (upper_bound := self._stated_upper_bound(system)) is not None and (
                upper_bound,
                True,
            ) <= to_beat:
                return None
        found = self.pricer.maximiser(self._revenue, system, self.problem.tick, to_beat)
        return self._priced(found, scale, formula, withheld)

    def lowest_revenue(self, to_beat: Rank | None = None) -> Priced | None:
        """The outcome of the lowest revenue, or None. The rank to beat is that of the negated revenue."""
        scale = self.pricer.scale
        return self._least(self._revenue, scale, to_beat and (to_beat[0] * scale, to_beat[1]))

    def least_prices(self) -> Priced | None:
        """The outcome whose prices have the least sum, unsold items included, or None if none is stable."""
        return self._least([1] * len(self.pricer.column), 1, None)

    def admit(self, outcome: AnyOutcome) -> bool:
        """Whether the outcome's own prices or payments meet the formula that is optimised over.

        A good that is not for sale has a price that is as high as need be.
        """
        column = self.pricer.column
        if self.pricer.notion.payments:
            point = {column[name]: outcome.payment(name) for name in column}
        else:
            point = {column[good]: price for good, price in finite_prices(outcome).items()}

        def holds(inequality: Inequality) -> bool:
            if infinite := sum(factor for at, factor in inequality.terms.items() if at not in point):
                return infinite < 0
            return inequality.holds({at: point.get(at, 0) for at in inequality.terms})

        return is_true(self._formula(self._withheld()), holds)

    def _least(self, objective: Sequence[int], scale: int, to_beat: Rank | None) -> Priced | None:
        """Minimise the objective over the stable prices, with every good on sale."""
        formula = self._formula(frozenset())
        negated = [-weight for weight in objective]
        found = self.pricer.maximiser(negated, System(formula), self.problem.tick, to_beat)
        return self._priced(found, -scale, formula, frozenset())

    def _withheld(self) -> frozenset[str]:
        """The goods to take off sale. Under `mef` and `aef`, that only removes rivals if nobody buys them."""
        if self.problem.stability not in (Stability.MEF, Stability.AEF):
            return frozenset()
        return frozenset(self.pricer.column).difference(*map(goods_in, self.allocation.values()))

    def _formula(self, withheld: frozenset[str]) -> Formula:
        """The conditions on the prices under which the allocation is stable."""
        pricer = self.pricer
        if (rivals := pricer.rivals) is not None:
            # The run for nobody gives the conditions that are about no buyer.
            runs = [([], []), *((rivals(name), [name]) for name in self.admitted)]
            return all_of(self._among(*run, withheld) for run in runs)
        if self.problem.stability is Stability.MEF:
            on_sale = [good for good in pricer.column if good not in withheld]
            bundles: Iterable[Share] = for_kind(
                self.market, lambda _: all_bundles(on_sale), MultiUnitMarket.bundles
            )
            return self._among(bundles, self.admitted, withheld)
        sale = _WatchedSale(pricer.charges, self.allocation, self.admitted)
        if pricer.refuted_unsold and sale.unsold in pricer.refuted_unsold:
            return False
        formula = pricer.notion.formula(pricer.view, sale)
        if formula is False and not sale.was_asked_about_buyers:
            pricer.refuted_unsold.add(sale.unsold)
        return formula

    def _among(self, rivals: Iterable[Share], admitted: Sequence[str], withheld: frozenset[str]) -> Formula:
        """The conditions of a built-in notion, with only these bundles as rivals."""
        pricer = self.pricer
        if withheld:
            rivals = (rival for rival in rivals if not rival or withheld.isdisjoint(goods_in(rival)))
        limit_bundles(pricer.view, list(rivals))
        return pricer.notion.formula(pricer.view, Sale(pricer.charges, self.allocation, admitted))

    def _payment_terms(self, name: str) -> dict[int, int]:
        charged = {name: 1} if self.pricer.notion.payments else goods_in(self.allocation[name])
        return {self.pricer.column[good]: count for good, count in charged.items()}

    @cached_property
    def _revenue(self) -> list[int]:
        objective = [0] * len(self.pricer.column)
        for name in self.allocation:
            for column, count in self._payment_terms(name).items():
                objective[column] += count * self.pricer.weights[name]
        return objective

    def _stated_upper_bound(self, system: System) -> Fraction | None:
        """Bound the revenue without an LP, if the notion states an upper bound on each payment."""
        upper_bound: Constant = 0
        for name in self.allocation:
            if (limit := system.stated_limit(self._payment_terms(name))) is None:
                return None
            upper_bound += limit * self.pricer.weights[name]
        return Fraction(upper_bound)

    def _priced(
        self, found: Supremum | None, scale: int, formula: Formula, withheld: frozenset[str]
    ) -> Priced | None:
        if found is None:
            return None
        return Priced(self._outcome(found, formula, withheld), found.value / scale, found.attained)

    def _outcome(self, found: Supremum, formula: Formula, withheld: frozenset[str]) -> AnyOutcome:
        amounts = dict(zip(self.pricer.column, found.point(formula), strict=True))
        if self.pricer.notion.payments:
            payments = {name: amounts[name] for name in self.allocation}
            return outcome_at(self.market, self.allocation, {}, self.admitted, payments)
        prices = {good: amount for good, amount in amounts.items() if good not in withheld}
        return outcome_at(self.market, self.allocation, prices, self.admitted)
