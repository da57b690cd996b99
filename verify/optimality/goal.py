"""What a proof search works on: the checker's model of a problem, and the best outcome so far."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property, lru_cache

from cp_models.search.incumbent import Incumbent
from markets.market import AnyMarket, Market, MultiUnitMarket, for_kind
from markets.money import written
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome, by_kind
from markets.problem import Problem
from verify import standalone
from verify.optimality.single_items import equilibrium_lines
from verify.optimality.steps import EMPTY, Bound, Rule
from verify.standalone import Bundle, Case, Checker, Model, Money, Row, Words

# The separator of mixing cuts needs values that floats can hold.
_MAX_MIXED = 10**100


class Goal:
    """The checker's model of a problem, with the incumbent, whose value is the claim to prove.

    A part is a buyer, or one additive piece of her valuation. `row` derives a rule's row by the checker's own
    code, so the search and the checker cannot disagree on it.
    """

    def __init__(self, model: Model, problem: Problem, incumbent: Incumbent, is_optimum: bool) -> None:
        # Whether a method says that the incumbent is the optimum. It only saves looking for a better one.
        self.is_optimum = is_optimum
        self.model, self.problem, self.incumbent = model, problem, incumbent
        self.row = lru_cache(1 << 16)(self._derived)
        self.worth = cache(lambda part, bundle: int(model.parts[part].value(bundle) * model.scale))
        # Mixing cuts then say all that prices would.
        small = max(model.cap, default=0) < _MAX_MIXED
        self.by_mixing = model.is_unit_demand_revenue and small and not problem.stability.must_clear
        self.parts = range(len(model.parts))
        self.items = range(len(model.left))
        self.parts_of = cache(lambda buyer: [part for part in self.parts if model.owner[part] == buyer])

    @cached_property
    def _checker(self) -> Checker:
        return Checker(self.model, self.claim)

    def _derived(self, name: Rule) -> Row:
        return self._checker.derived(Words(" ".join([name.name, *map(str, name.numbers)])))

    @cached_property
    def first_lines(self) -> list[str]:
        """The lines that open the proof: an equilibrium that bounds the prices from below, if one applies."""
        return equilibrium_lines(self.model)

    @cached_property
    def root(self) -> Case:
        """All outcomes, after the first lines."""
        for line in self.first_lines:
            self._checker.follow(Words(line))
        return self._checker.cases[0]

    @property
    def claim(self) -> Fraction:
        """What a better outcome must beat."""
        return Fraction(EMPTY) if self.incumbent.value is None else self.incumbent.value

    def is_met_by(self, bound: Money) -> bool:
        """Whether a bound in scaled money shows that a case is empty, or cannot beat the claim."""
        return bound < 0 or bound <= self.claim * self.model.total_scale

    def trivial_bound(self) -> tuple[int, Bound]:
        """Return the trivial bound, everyone's top value added up, and the line that proves it."""
        model = self.model
        tops = (max(model.choices[c].value for c in group) for group in model.groups)
        return sum(weight * top for weight, top in zip(model.weights, tops, strict=True)), Bound("welfare", 1)

    def summed(self, line: Bound) -> Row:
        """Add up the rows of a `bound` line with its multipliers."""
        return standalone.combined(zip(line.multipliers, map(self.row, line.rules), strict=True))

    def demand_rules(self, choice: int, witnesses: Sequence[int]) -> list[Rule]:
        """Return the choice's `demand` rule for each part that witnesses that its buyer is admitted.

        With everyone admitted, the witness makes no difference.
        """
        part = self.model.choices[choice].group
        return [
            Rule("demand", (choice, witness))
            for witness in ([part] if self.model.admits_everyone else witnesses)
        ]

    def offer(self, taken: Sequence[int], prices: Mapping[int, Fraction]) -> None:
        """Offer the incumbent these options, at these scaled prices. Other items are not for sale."""
        model, sales = self.model, dict[int, Bundle]()
        for part, bundle, _ in map(model.choices.__getitem__, taken):
            before = sales.get(model.owner[part], standalone.NOTHING)
            sales[model.owner[part]] = Bundle(before.items | bundle.items, bundle.each)
        unscaled = {item: price / model.scale for item, price in prices.items()}
        self.incumbent.offer(for_kind(self.incumbent.market, _item_outcome, _unit_outcome, sales, unscaled))


def _item_outcome(market: Market, sales: Mapping[int, Bundle], prices: Mapping[int, Fraction]) -> AnyOutcome:
    names, items = list(market.buyers), market.items
    allocation = {names[buyer]: [items[j] for j in bundle.items] for buyer, bundle in sales.items()}
    return Outcome(allocation, {items[j]: price for j, price in prices.items()})


def _unit_outcome(
    market: MultiUnitMarket, sales: Mapping[int, Bundle], prices: Mapping[int, Fraction]
) -> AnyOutcome:
    names = list(market.buyers)
    return MultiUnitOutcome({names[buyer]: bundle.each for buyer, bundle in sales.items()}, prices.get(0))


def outcome_words(market: AnyMarket, outcome: AnyOutcome, prohibitive: Fraction) -> str:
    """An outcome as a proof states it. What is not for sale costs more than anyone would pay."""
    prices, shares = by_kind(market, outcome, _item_words, _unit_words)
    sales = (f"{buyer}:{shares[name]}" for buyer, name in enumerate(market.buyers) if name in shares)
    return " ".join([*(written(prohibitive if price is None else price) for price in prices), *sales])


def _item_words(market: Market, outcome: Outcome) -> tuple[list[Fraction | None], dict[str, str]]:
    number = {item: j for j, item in enumerate(market.items)}
    shares = {name: sorted(map(number.__getitem__, bundle)) for name, bundle in outcome.allocation.items()}
    prices = list(map(outcome.prices.get, market.items))
    return prices, {name: ",".join(map(str, items)) for name, items in shares.items()}


def _unit_words(
    _: MultiUnitMarket, outcome: MultiUnitOutcome
) -> tuple[list[Fraction | None], dict[str, str]]:
    return [outcome.price], {name: str(quantity) for name, quantity in outcome.allocation.items()}
