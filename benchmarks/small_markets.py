"""Seeded small markets: `small_case` in the paper's model, and `extended_case` one step outside it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random

from benchmarks.timing import ROOT
from cp_models.presolve.budgets import top_values
from markets import set_functions
from markets.market import AnyMarket, Market, MultiUnitMarket, Supply
from markets.problem import TWELVE_PROBLEMS, Problem
from markets.valuations import Additive, Cover, Quantity, Rule, Schedule, Table, UnitDemand, Valuation, Xor
from preselect.api.notions import chosen_notion

MOST_BUYERS, MOST_ITEMS = 12, 5
# Turns a small whole number into a value.
Stretch = Callable[[Random, int], Fraction | int]

# For each kind of values: the largest whole number drawn, and what becomes of it.
VALUES: dict[str, tuple[int, Stretch]] = {
    "tiny": (2, lambda _, number: number),
    "tied": (5, lambda _, number: number),
    "plain": (100, lambda _, number: number),
    "fractions": (20, lambda random, number: Fraction(number, random.choice((1, 2, 3, 7)))),
    "huge": (10**15, lambda _, number: number),
    "huge and nearly tied": (6, lambda random, number: number and number * 2**48 + random.randint(-2, 2)),
}
SUPPLIES = ("single", "copies", "unlimited")
ITEM_TYPES = ("unit-demand", "free-disposal", "additive", "single-minded", "xor", "table", "cover", "full")
UNIT_TYPES = ("schedule", "quantity")
TYPES = (*ITEM_TYPES, "mixed", *UNIT_TYPES)
EXTENSIONS = ("budgets", "weights", "notion")
# The most buyers and items of a market with budgets or weights, and of one under a notion from examples/.
FEATURE_SIZE, NOTION_SIZE = (8, 6), (4, 4)
NOTIONS = ("conditional", "endowed_2", "bundled", "neighbours", "pairwise", "fisher", "static")


@dataclass(frozen=True)
class SmallCase:
    seed: int
    type: str
    supply: str
    values: str
    market: AnyMarket
    problem: Problem
    extension: str = ""

    def __str__(self) -> str:
        size = f"{len(self.market.buyers)} × {self.market.size}"
        traits = [self.supply, self.values, *sorted(self.market.features), self.problem.key]
        return f"seed {self.seed}: {self.type} {size}, {', '.join(traits)}"


class _Buyers:
    def __init__(self, random: Random, items: list[str], values: str) -> None:
        self.random, self.items = random, items
        self.top, self.stretch = VALUES[values]

    def amount(self) -> Fraction | int:
        return self.stretch(self.random, self.random.randint(0, self.top))

    def bundle(self) -> frozenset[str]:
        return frozenset(self.random.sample(self.items, self.random.randint(1, len(self.items))))

    def bids(self, most: int) -> dict[frozenset[str], Fraction | int]:
        return {self.bundle(): self.amount() for _ in range(self.random.randint(1, most))}

    def rule(self) -> Rule:
        named = sorted(self.bundle())
        cut = self.random.randint(1, len(named))
        groups = [group for group in (named[:cut], named[cut:]) if group]
        return Rule(self.amount(), groups, self.random.choice((0, 0, len(named))))

    def full_table(self) -> Table:
        """Every bundle has a value, from one of the classes between additive and subadditive."""
        draw = self.random.choice(list(set_functions.DRAWS.values()))
        return Table(
            (
                [item for bit, item in enumerate(self.items) if bundle >> bit & 1],
                self.stretch(self.random, value),
            )
            for bundle, value in enumerate(draw(self.random, len(self.items), self.top))
        )

    def of_items(self, kind: str) -> Valuation:
        match self.random.choice(ITEM_TYPES) if kind == "mixed" else kind:
            case "unit-demand" | "free-disposal" as chosen:
                return UnitDemand({item: self.amount() for item in self.items}, chosen == "free-disposal")
            case "additive":
                return Additive({item: self.amount() for item in self.items})
            case "single-minded":
                return self.random.choice((Table, Xor))(self.bids(1))
            case "xor":
                return Xor(self.bids(5))
            case "table":
                return Table(self.bids(5))
            case "cover":
                return Cover(self.rule() for _ in range(self.random.randint(1, 3)))
        return self.full_table()

    def of_units(self, kind: str) -> Schedule | Quantity:
        if kind == "schedule":
            return Schedule(self.amount() for _ in self.items)
        return Quantity(self.random.randint(1, len(self.items)), self.amount(), self.random.random() < 0.5)


def small_case(
    seed: int,
    most_buyers: int = MOST_BUYERS,
    most_items: int = MOST_ITEMS,
    types: Sequence[str] = TYPES,
    supply_kinds: Sequence[str] = SUPPLIES,
) -> SmallCase:
    """In half of the markets, and in all with `tied` values, the buyers are copies of a few."""
    random = Random(seed)
    kind, supply, values = random.choice(types), random.choice(supply_kinds), random.choice(list(VALUES))
    problem = random.choice(TWELVE_PROBLEMS)
    count, items = random.randint(2, most_buyers), [f"g{j}" for j in range(random.randint(2, most_items))]
    buyers = _Buyers(random, items, values)
    draw = buyers.of_units if kind in UNIT_TYPES else buyers.of_items
    drawn = [draw(kind) for _ in range(count)]
    if values == "tied" or random.random() < 0.4:
        few = drawn[: random.randint(2, max(2, count // 2))]
        drawn = [random.choice(few) for _ in range(count)]
    named = {f"b{index}": valuation for index, valuation in enumerate(drawn)}
    if kind in UNIT_TYPES:
        return SmallCase(seed, kind, "units", values, MultiUnitMarket(len(items), named), problem)
    supplies: dict[str, Supply] = {
        "single": {},
        "copies": {item: random.randint(1, 6) for item in items},
        "unlimited": "unlimited",
    }
    return SmallCase(seed, kind, supply, values, Market(items, named, supplies[supply]), problem)


def extended_case(seed: int) -> SmallCase:
    """A market with budgets, with weights, or under a notion from examples/. The three take turns."""
    extension = EXTENSIONS[seed % len(EXTENSIONS)]
    draw = {"budgets": _budgeted_case, "weights": _weighted_case, "notion": _notion_case}[extension]
    return replace(draw(seed, Random(f"extension {seed}")), extension=extension)


def _with_budgets(market: AnyMarket, random: Random, share_with_one: float = 0.75) -> AnyMarket:
    """Each budget lies between 0 and a little above the buyer's top value, so that most can bind."""
    budgets = {
        name: top * random.randint(0, 12) // 10 if top >= 1 else top / 2
        for name, top in top_values(market).items()
        if random.random() < share_with_one
    }
    if isinstance(market, MultiUnitMarket):
        return MultiUnitMarket(market.units, market.buyers, budgets)
    return Market(market.items, market.buyers, market.supply, budgets, market.weights)


def _budgeted_case(seed: int, random: Random) -> SmallCase:
    case = small_case(seed, *FEATURE_SIZE)
    return replace(case, market=_with_budgets(case.market, random))


def _weighted_case(seed: int, random: Random) -> SmallCase:
    """The weights are small counts, large counts or shares with 17 digits. One market in four has budgets."""
    case = small_case(seed, *FEATURE_SIZE, [*ITEM_TYPES, "mixed"], ["unlimited"])
    top, unit = random.choice([(5, 1), (5000, 1), (10**17, Fraction(1, 10**17))])
    assert isinstance(case.market, Market)
    weights = {name: random.randint(1, top) * Fraction(unit) for name in case.market.buyers}
    market = Market(case.market.items, case.market.buyers, "unlimited", None, weights)
    return replace(case, market=_with_budgets(market, random) if random.random() < 0.25 else market)


def _notion_case(seed: int, random: Random) -> SmallCase:
    """`fisher` needs every buyer to have a budget. `static` is about the welfare of unit-demand buyers."""
    name = random.choice(NOTIONS)
    if name == "static":
        case = small_case(seed, 3, 3, ["unit-demand"], ["single"])
        notion = chosen_notion(name, ROOT / "examples" / "posted_prices.py")
        return replace(case, problem=Problem(notion, "welfare", preselection=False))
    case = small_case(seed, *NOTION_SIZE, [*ITEM_TYPES, "mixed"])
    notion = chosen_notion(name, ROOT / "examples" / "notions.py")
    market = _with_budgets(case.market, random, share_with_one=1) if name == "fisher" else case.market
    return replace(
        case, market=market, problem=Problem(notion, case.problem.objective, case.problem.preselection)
    )
