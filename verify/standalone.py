"""Check a proof that an outcome of a market is optimal. It needs Python 3.10, and nothing else.

    python3 -I -S standalone.py MARKET.json PROOF

A proof shows a stable outcome, which is checked from the definitions, and claims that none is worth more
than a bound. Suppose that the optimum beats that bound, and fix one optimal outcome in a normal form. We
call it *the outcome*. The proof derives inequalities that it obeys, splits into cases of which one holds
it, and shows every case to be empty. So there is no such outcome. All arithmetic is exact.

    1. The market        what buyers value
    2. The definitions   which outcomes are stable, and what they are worth
    3. The normal form   the lemmas, each with its premise
    4. The rules         inequalities that the outcome obeys
    5. The cases         the invariant, and the commands that keep it
    6. The parser        the two files, and the last line

The format, and the longer proofs, are in preselect's docs/how-it-works/proofs.md.
"""

import hashlib
import io
import json
import math
import os
import re
import sys
import time
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import accumulate, combinations, groupby, pairwise, product
from typing import Any, BinaryIO, NamedTuple, cast

Money = int | Fraction
# The most bundles that are listed at once, and the most totals in one knapsack.
MAX_LISTED = 1_000_000


class Refused(Exception):
    """The files prove nothing, for the reason given. That is no verdict on the market."""


def require(holds: object, reason: str) -> None:
    """Raise Refused with this reason, unless the condition holds."""
    if not holds:
        raise Refused(reason)


# ======================================================================================================
# 1. The market
# ======================================================================================================
# Items and buyers are numbered from 0, in the order of the file.


class Bundle(NamedTuple):
    """A set of items, with `each` copies of each. A multi-unit market has one item, with a copy for each
    unit.
    """

    items: frozenset[int]
    each: int = 1

    def within(self, other: "Bundle") -> bool:
        """Return whether the other bundle contains this one."""
        return self.each <= other.each and self.items <= other.items

    def cost(self, prices: Sequence[Money]) -> Money:
        """Return what the bundle costs at these prices."""
        return self.each * sum(prices[item] for item in self.items)


NOTHING = Bundle(frozenset(), 0)
UNITS = frozenset([0])
Bid = tuple[Bundle, Money]


class Part(NamedTuple):
    """A list of bids. Any other bundle is worth 0 or, with free disposal, the best bid within it."""

    bids: dict[Bundle, Money]
    free_disposal: bool

    def value(self, bundle: Bundle) -> Money:
        """Return what a bundle is worth to this part."""
        if self.free_disposal:
            return max((value for bid, value in self.bids.items() if bid.within(bundle)), default=0)
        return self.bids.get(bundle, 0)

    def best_utility(self, prices: Sequence[Money]) -> Money:
        """Return her highest utility. No price is below 0, so some best bundle is a bid or nothing."""
        return max([0, *(value - bid.cost(prices) for bid, value in self.bids.items())])


class Buyer(NamedTuple):
    """An additive buyer is a sum of parts, one for each item that she values. Any other is one part."""

    parts: list[Part]
    # It multiplies her payment and her value in the totals. It is 1 unless supply is unlimited.
    weight: Money = 1

    def value(self, bundle: Bundle) -> Money:
        """Return what a bundle is worth to this buyer."""
        return sum(part.value(bundle) for part in self.parts)

    def best_utility(self, prices: Sequence[Money]) -> Money:
        """Return her highest utility. Her parts want different items, so each can have its best at once."""
        return sum(part.best_utility(prices) for part in self.parts)


class Market(NamedTuple):
    """The number of copies of each item, and the buyers.

    Unlimited supply is stored as one copy more than there are buyers, so that nothing can sell out.
    """

    copies: list[int]
    buyers: list[Buyer]
    multi_unit: bool
    # Only for describing the market. No rule depends on it.
    unlimited: bool = False

    def all_bundles(self) -> list[Bundle]:
        """List every bundle but the empty one."""
        items = range(len(self.copies))
        number = self.copies[0] if self.multi_unit else 2 ** len(items)
        require(number * len(self.buyers) <= MAX_LISTED, "there are too many bundles to list")
        if self.multi_unit:
            return [Bundle(UNITS, quantity + 1) for quantity in range(number)]
        return [Bundle(frozenset(chosen)) for size in items for chosen in combinations(items, size + 1)]


# ======================================================================================================
# 2. The definitions
# ======================================================================================================


class Problem(NamedTuple):
    """One of the twelve problems: what is stable, what is maximised, and who is admitted."""

    # "mef" (market envy-free), "aef" (agent envy-free) or "we" (Walrasian).
    stability: str
    # "revenue" or "welfare".
    objective: str
    # With "all", every buyer must be envy-free. With "preselect", only those who are sold something.
    admitted: str


class Outcome(NamedTuple):
    """A price for each item, and a bundle for each winner."""

    prices: list[Money]
    sales: dict[int, Bundle]


def require_stable(market: Market, outcome: Outcome, stability: str, admitted: str) -> None:
    """Refuse an outcome that sells too much, or is not stable. This follows the definitions directly."""
    prices, sales = outcome
    left = list(market.copies)
    for bundle in sales.values():
        for item in bundle.items:
            left[item] -= bundle.each
    require(all(copies >= 0 for copies in left), "the outcome sells more than there is")

    if stability == "we":
        cleared = (copies == 0 or price == 0 for copies, price in zip(left, prices, strict=True))
        require(all(cleared), "something is unsold, but not free")

    # Under agent envy she compares her bundle with nothing and with those sold. Otherwise, with any.
    costs = {bundle: bundle.cost(prices) for bundle in (NOTHING, *sales.values())}
    for number in range(len(market.buyers)) if admitted == "all" else sales:
        buyer, received = market.buyers[number], sales.get(number, NOTHING)
        if stability == "aef":
            best = max(buyer.value(bundle) - cost for bundle, cost in costs.items())
        else:
            best = buyer.best_utility(prices)
        require(buyer.value(received) - costs[received] >= best, f"the outcome leaves buyer {number} envious")


def worth_of(market: Market, outcome: Outcome, objective: str) -> Money:
    """The revenue adds up what the winners pay, and the welfare what their bundles are worth to them."""
    sales = [(market.buyers[number], bundle) for number, bundle in outcome.sales.items()]
    if objective == "revenue":
        return sum(buyer.weight * bundle.cost(outcome.prices) for buyer, bundle in sales)
    return sum(buyer.weight * buyer.value(bundle) for buyer, bundle in sales)


# ======================================================================================================
# 3. The normal form
# ======================================================================================================


def options_of(part: Part, market: Market, problem: Problem) -> list[Bid]:
    """The bids that the normal form may sell to this part, by size and then by their items."""

    def size(bid: Bid) -> int:
        return bid[0].each * len(bid[0].items)

    bids = [bid for bid in part.bids.items() if bid[1] > 0]
    if not market.multi_unit:
        bids.sort(key=lambda bid: sorted(bid[0].items))
    bids.sort(key=size)
    if part.free_disposal:
        bids = undominated(list(alike) for _, alike in groupby(bids, size))
    return rising_envelope(bids) if market.multi_unit and problem.stability != "aef" else bids


def undominated(bids_by_size: Iterable[list[Bid]]) -> list[Bid]:
    """Leave out each bid that contains a smaller one which is worth as much."""
    kept: list[Bid] = []
    for alike in bids_by_size:
        kept += [
            (bundle, value)
            for bundle, value in alike
            if not any(worth >= value and smaller.within(bundle) for smaller, worth in reversed(kept))
        ]
    return kept


def rising_envelope(bids: Iterable[Bid]) -> list[Bid]:
    """The bids for units that lie on the rising part of their upper concave envelope."""
    hull: list[Bid] = [(NOTHING, 0)]
    for bundle, value in bids:
        if value <= hull[-1][1]:
            continue
        # Drop the last point while it lies strictly below the line from the one before it to this bid.
        while len(hull) > 1:
            (first, base), (last, top) = hull[-2:]
            if (top - base) * (bundle.each - first.each) >= (value - base) * (last.each - first.each):
                break
            hull.pop()
        hull.append((bundle, value))
    return hull[1:]


class Choice(NamedTuple):
    """One alternative of a group: a bundle with its scaled value, or by default nothing."""

    group: int
    bundle: Bundle = NOTHING
    value: int = 0


class Model:
    """The outcome takes one *choice* from each *group*.

    Each part has a group: nothing, and then her options. Then each item has one: "a copy is left", and
    "sold out". Values, prices and utilities are multiplied by `scale`, so that each option's value is
    whole. Revenue and welfare are multiplied by `total_scale`, so that each weight is whole too.
    """

    def __init__(self, market: Market, problem: Problem, form: str = "bids") -> None:
        """The form "all" rewrites buyers with free disposal as tables, and "margins" has lower caps."""
        self.market, self.problem = market, problem
        self.items = range(len(market.copies))
        self.parts: list[Part] = []
        # By part, her buyer.
        self.owner: list[int] = []
        for number, buyer in enumerate(market.buyers):
            parts = buyer.parts
            if form == "all" and any(part.free_disposal for part in parts):
                parts = [Part({bundle: buyer.value(bundle) for bundle in market.all_bundles()}, False)]
            self.parts += parts
            self.owner += [number] * len(parts)

        options = [options_of(part, market, problem) for part in self.parts]
        self.scale = math.lcm(*{value.denominator for bids in options for _, value in bids})
        weight_scale = math.lcm(*{buyer.weight.denominator for buyer in market.buyers})
        self.total_scale = self.scale * weight_scale
        # By group. An item's choices are worth nothing, so its weight plays no part.
        self.weights = [int(market.buyers[number].weight * weight_scale) for number in self.owner]
        self.weights += [1] * len(self.items)

        self.choices: list[Choice] = []
        self.groups: list[range] = []
        for bids in options:
            self.add_group([(bundle, int(value * self.scale)) for bundle, value in bids])
        for _ in self.items:
            self.add_group([(NOTHING, 0)])
        # By item, the choice "a copy is left".
        self.left = [group[0] for group in self.groups[len(self.parts) :]]

        # By item: how many copies each option takes.
        self.takes: list[dict[int, int]] = [{} for _ in self.items]
        for c, (_, bundle, _) in enumerate(self.choices):
            for j in bundle.items:
                self.takes[j][c] = bundle.each
        self.cap = self.caps_by_margin() if form == "margins" else self.caps_by_value()

        # At most one choice of a *clique* is taken: of a group, or of the uses of an item's only copy.
        uses = ([*self.takes[j], self.left[j]] if market.copies[j] == 1 else [] for j in self.items)
        self.cliques = [frozenset(clique) for clique in (*self.groups, *uses)]

    def add_group(self, after_the_first: Sequence[tuple[Bundle, int]]) -> None:
        """Add a group, whose first choice is nothing and whose others are these bundles with their values."""
        group, start = len(self.groups), len(self.choices)
        self.choices += [Choice(group), *(Choice(group, bundle, value) for bundle, value in after_the_first)]
        self.groups.append(range(start, len(self.choices)))

    # Lemma 1, which has no premise. Each part may be assumed to take an option or nothing, at a utility
    # of at least 0, and each price to be at most its item's cap. This keeps the welfare.

    def caps_by_value(self) -> list[int]:
        """For each item, the highest value per copy, rounded up, of an option that holds it."""
        return [
            max((-(-self.choices[c].value // each) for c, each in takers.items()), default=0)
            for takers in self.takes
        ]

    @cached_property
    def margins(self) -> list[dict[int, int]]:
        """By choice and item: its value, less that of the part's best choice among its other items.

        Under market envy, whoever takes the choice pays no more than that for the item.
        """
        require(self.problem.stability != "aef", "margins say nothing under agent envy")
        require(not self.market.multi_unit, "margins are for distinct items")
        margins = []
        for group, bundle, value in self.choices:
            alternatives = (self.choices[c] for c in self.groups[group])
            inside = [other for other in alternatives if other.bundle.items <= bundle.items]
            without = {j: max(b.value for b in inside if j not in b.bundle.items) for j in bundle.items}
            margins.append({j: value - without[j] for j in bundle.items})
        return margins

    def caps_by_margin(self) -> list[int]:
        """At its highest margin an unsold item tempts nobody, since she would do as well without it."""
        margins = self.margins
        return [max([0, *(margins[c][j] for c in self.takes[j])]) for j in self.items]

    @cached_property
    def keeps_prices(self) -> bool:
        """Lemma 1, second half: under this premise, the normal form keeps revenue and stability too.

        Under agent envy a buyer with free disposal may hold spare items, just so that others cannot
        afford her bundle. Their price can move to her option if nobody else pays it, and if nobody
        likes the smaller bundle better.
        """
        if self.problem.stability != "aef" or not any(part.free_disposal for part in self.parts):
            return True
        single_supply = not self.market.multi_unit and all(copies == 1 for copies in self.market.copies)
        one_part_each = len(set(self.owner)) == len(self.owner)
        return single_supply and one_part_each and all(part.free_disposal for part in self.parts)

    @cached_property
    def is_unit_demand_revenue(self) -> bool:
        """Lemma 2: under this premise, the outcome is market envy-free for all, at whole scaled prices.

        It is then an outcome of the market in which each part is a buyer. Lemmas 3 and 4 rest on this.
        """
        one_item_each = all(len(choice.bundle.items) <= 1 for choice in self.choices)
        distinct_items = not self.market.multi_unit
        return self.problem.objective == "revenue" and distinct_items and one_item_each and self.keeps_prices

    @cached_property
    def never_sells_out(self) -> bool:
        """A buyer takes at most one copy of an item, so with more copies than buyers, one is always left."""
        ample = all(copies > len(self.market.buyers) for copies in self.market.copies)
        return ample and not self.market.multi_unit

    @cached_property
    def is_unlimited_unit_demand(self) -> bool:
        """Lemma 3: under this premise, no sold item costs less than the least value of any option.

        Every unsold item is at its cap, and a part who takes nothing can afford none of her options.
        """
        return self.is_unit_demand_revenue and self.never_sells_out and self.problem.stability != "we"

    @cached_property
    def admits_everyone(self) -> bool:
        """Whether those who get nothing are envy-free too: by definition, by Lemma 2 or by Lemma 5.

        Lemma 5: under `mef`, where nothing sells out, whoever is left out may as well take a best bundle.
        """
        by_lemma_5 = self.problem.stability == "mef" and self.never_sells_out
        return self.problem.admitted == "all" or self.is_unit_demand_revenue or by_lemma_5

    @cached_property
    def has_market_envy(self) -> bool:
        """Whether whoever is admitted likes no bundle at all better: by definition, or by Lemma 2."""
        return self.problem.stability != "aef" or self.is_unit_demand_revenue


# ======================================================================================================
# 4. The rules
# ======================================================================================================


class Row(NamedTuple):
    """Σ x[c] · x(c)  +  Σ u[c] · u(c)  +  Σ p[j] · p(j)  ≤  limit."""

    x: dict[int, int]
    u: dict[int, int]
    p: dict[int, int]
    limit: int


class Linear:
    """A sum of multiples of variables, and of the constant "1". Comparing two gives a Row."""

    def __init__(self, terms: list[tuple[int, str, int]]) -> None:
        # Each is a coefficient, a letter and an index.
        self.terms = terms

    def __add__(self, other: "Linear | int") -> "Linear":
        return Linear(self.terms + (other.terms if isinstance(other, Linear) else [(other, "1", 0)]))

    def __rmul__(self, factor: int) -> "Linear":
        return Linear([(factor * coefficient, letter, index) for coefficient, letter, index in self.terms])

    def __sub__(self, other: "Linear | int") -> "Linear":
        return self + -1 * other

    def __rsub__(self, constant: int) -> "Linear":
        return -1 * self + constant

    def __le__(self, other: "Linear | int") -> Row:
        sums: dict[str, dict[int, int]] = {"x": {}, "u": {}, "p": {}, "1": {0: 0}}
        for coefficient, letter, index in (self - other).terms:
            of_letter = sums[letter]
            of_letter[index] = of_letter.get(index, 0) + coefficient
        return Row(sums["x"], sums["u"], sums["p"], limit=-sums["1"][0])

    def __ge__(self, other: "Linear") -> Row:
        return other <= self


def x(c: int) -> Linear:
    """1 if choice c is taken, and otherwise 0."""
    return Linear([(1, "x", c)])


def u(c: int) -> Linear:
    """The value of choice c less its cost if it is taken, and otherwise 0. It is never below 0."""
    return Linear([(1, "u", c)])


def p(j: int) -> Linear:
    """The price of item j."""
    return Linear([(1, "p", j)])


def total(summands: Iterable[Linear]) -> Linear:
    """Add up linear expressions."""
    return Linear([term for summand in summands for term in summand.terms])


class Rules:
    """Each rule gives a row that the outcome obeys, whichever case holds it."""

    def __init__(self, model: Model) -> None:
        self.model = model
        # The rule `envy` asks for the same few again and again.
        self.heights = cache(self.heights_in)

    # The terms that the rules are written in.

    def left(self, j: int) -> Linear:
        """1 if a copy of item j is left."""
        return x(self.model.left[j])

    def sold(self, j: int) -> Linear:
        """The number of copies of item j that are sold."""
        return total(each * x(c) for c, each in self.model.takes[j].items())

    def idle(self, part: int) -> Linear:
        """1 if the part takes nothing."""
        return x(self.model.groups[part][0])

    def utility(self, part: int) -> Linear:
        """The part's utility, which is that of the choice that she takes."""
        return total(u(c) for c in self.model.groups[part][1:])

    def cost(self, bundle: Bundle) -> Linear:
        """The price of a bundle."""
        return bundle.each * total(p(j) for j in bundle.items)

    def paid_by(self, part: int) -> Linear:
        """What the part pays: the value of the choice that she takes, less its utility."""
        return total(self.model.choices[c].value * x(c) - u(c) for c in self.model.groups[part][1:])

    @cached_property
    def payments(self) -> Linear:
        """What all the buyers pay, each counted once whatever her weight."""
        return total(map(self.paid_by, range(len(self.model.parts))))

    def heights_in(self, part: int, clique: int) -> dict[int, int]:
        """By choice: this part's value for its bundle, rounded down, less the choice's own value."""
        model = self.model
        return {
            c: int(model.parts[part].value(model.choices[c].bundle) * model.scale) - model.choices[c].value
            for c in model.cliques[clique]
        }

    def require_prices(self) -> None:
        """Refuse a rule about prices where the normal form need not keep them."""
        require(self.model.keeps_prices, "Lemma 1 keeps only the welfare here, so no rule speaks of prices")

    # Rules about the allocation.

    def one(self, clique: int) -> Row:
        """At most one choice of a clique is taken."""
        return total(x(c) for c in self.model.cliques[clique]) <= 1

    def supply(self, j: int) -> Row:
        """No more is sold than there is, and less if a copy is left."""
        return self.sold(j) + self.left(j) <= self.model.market.copies[j]

    def soldout(self, j: int) -> Row:
        """Everything is sold unless a copy is left."""
        return self.sold(j) >= self.model.market.copies[j] * (1 - self.left(j))

    # Rules about prices.

    def clears(self, j: int) -> Row:
        """In an equilibrium, an item with a copy left is free. Any other costs at most its cap."""
        require(self.model.problem.stability == "we", "the rule 'clears' is only for Walrasian equilibria")
        return p(j) <= self.model.cap[j] * (1 - self.left(j))

    def pays(self, c: int) -> Row:
        """If c is taken, its cost and its utility add up to at most its value. Otherwise the caps hold."""
        self.require_prices()
        _, bundle, value = self.model.choices[c]
        return self.cost(bundle) + u(c) <= value * x(c) + int(bundle.cost(self.model.cap)) * (1 - x(c))

    def paid(self, c: int) -> Row:
        """If c is taken, its cost and its utility add up to at least its value. Otherwise prices are ≥ 0."""
        self.require_prices()
        _, bundle, value = self.model.choices[c]
        return self.cost(bundle) + u(c) >= value * x(c)

    def takings(self, items: frozenset[int]) -> Row:
        """The buyers pay at least for these items' copies, where those are sold out.

        A sold-out item brings in its term. Any other term is at most 0, or in an equilibrium just 0.
        """
        self.require_prices()
        copies, cap = self.model.market.copies, self.model.cap
        if self.model.problem.stability == "we":
            return total(copies[j] * p(j) for j in items) <= self.payments
        return total(copies[j] * (p(j) - cap[j] * self.left(j)) for j in items) <= self.payments

    def payment(self, part: int, covers: Sequence[int], items: frozenset[int]) -> Row:
        """Of these items, a part pays for those that she takes, and the others cost `at_most` so much.

        A choice that is taken costs at most its value, so the items of the `covers` do if all of those
        are taken. Any other item is within its cap. If some cover is not taken, the caps alone suffice.
        """
        self.require_prices()
        model = self.model

        def caps(some: frozenset[int]) -> int:
            return sum(model.cap[j] for j in some)

        def at_most(rest: frozenset[int]) -> int:
            used = [model.choices[c] for c in covers if model.choices[c].bundle.items & rest]
            uncovered = rest.difference(*(cover.bundle.items for cover in used))
            return sum(cover.value for cover in used) + caps(uncovered)

        others = total(at_most(items - model.choices[c].bundle.items) * x(c) for c in model.groups[part])
        not_taken = len(covers) - total(map(x, covers))
        return total(map(p, items)) <= self.paid_by(part) + others + caps(items) * not_taken

    def margin(self, part: int, j: int) -> Row:
        """Item j costs at most its margin in the choice that the part takes. If it is not in it, its cap."""
        model = self.model
        return p(j) <= total(model.margins[c].get(j, model.cap[j]) * x(c) for c in model.groups[part])

    def demand(self, c: int, witness: int) -> Row:
        """A part who is admitted has the utility that her choice c would give her.

        With preselection, she is admitted if the part `witness` of the same buyer takes something.
        """
        model = self.model
        part, bundle, value = model.choices[c]
        require(model.has_market_envy, "the rule 'demand' does not hold under agent envy")
        require(part < len(model.parts), "the choice is not a part's")
        require(model.owner[part] == model.owner[witness], "the parts belong to different buyers")
        if model.admits_everyone:
            return self.utility(part) >= value - self.cost(bundle)
        return self.utility(part) >= value * (1 - self.idle(witness)) - self.cost(bundle)

    def envy(self, part: int, steps: Sequence[tuple[int, int]], top: int, chosen: frozenset[int]) -> Row:
        """If any choice c is taken, a part who is admitted has a utility U of at least height(c) + u(c).

        Each step rises to a higher level, and has a clique, of which at most one choice is taken. So it
        adds at most the stretch of its levels that lies below U. At most one of the `chosen` is taken
        too, and it adds at most what U has above the last level. With preselection, the top value of a
        part who takes nothing stands in for U, since no bundle would give her more.
        """
        self.require_prices()
        model, level, summands = self.model, 0, []
        for higher, clique in steps:
            require(higher >= level, "the levels must rise")
            heights = self.heights(part, clique).items()
            summands += [(min(height, higher) - level) * x(c) for c, height in heights if height > level]
            level = higher
        require(chosen <= model.cliques[top], "the choices are not all in the clique")
        summands += [u(c) + (self.heights(part, top)[c] - level) * x(c) for c in chosen]

        if model.admits_everyone:
            return total(summands) <= self.utility(part)
        top_value = max(model.choices[c].value for c in model.groups[part])
        return total(summands) <= self.utility(part) + top_value * self.idle(part)


# Rules that make a row from others.


def combined(terms: Iterable[tuple[int, Row]]) -> Row:
    """The sum of rows, each times a multiplier of at least 0."""
    xs, us, ps = (defaultdict[int, int](int) for _ in range(3))
    limit = 0
    for multiplier, row in terms:
        limit += multiplier * row.limit
        for c, coefficient in row.x.items():
            xs[c] += multiplier * coefficient
        for c, coefficient in row.u.items():
            us[c] += multiplier * coefficient
        for j, coefficient in row.p.items():
            ps[j] += multiplier * coefficient
    return Row(xs, us, ps, limit)


def rounded(row: Row, divisor: int) -> Row:
    """Return a Chvátal–Gomory cut: drop the terms that are at least 0, divide, and round down.

    The left side is then whole, so the limit may be rounded down too.
    """
    require(divisor > 0, "the divisor is 0")
    require(
        min([0, *row.u.values(), *row.p.values()]) == 0, "a utility or a price has a negative coefficient"
    )
    kept = {c: floor for c, coefficient in row.x.items() if (floor := coefficient // divisor)}
    return Row(kept, {}, {}, row.limit // divisor)


# ======================================================================================================
# 5. The cases
# ======================================================================================================


class Range(NamedTuple):
    """The amounts from `low` to `high`, both included."""

    low: Money
    high: Money


class Case:
    """A case *holds* the outcome if all of these are true:

    - it is not `refuted`;
    - no choice that the outcome takes is `closed`;
    - each price p(j) lies in one of the *cells* `prices[j]`, which are disjoint and in rising order;
    - the utility u(c) of each choice that is taken lies in `utilities[c]`.

    THE INVARIANT: some case that is not yet done holds the outcome. It is true of `Case.root`. A command
    narrows the current case, or splits it in two, and says why it does not lose the outcome. Only an empty
    case may be done. So if all are done, the outcome does not exist.
    """

    def __init__(
        self, model: Model, closed: bytearray, prices: list[list[Range]], utilities: Sequence[Range]
    ) -> None:
        self.model, self.closed, self.refuted = model, closed, False
        # Cases share these two, so they are replaced and never changed.
        self.prices, self.utilities = prices, utilities

    @staticmethod
    def root(model: Model) -> "Case":
        """Prices are within their caps by Lemma 1, and above a floor by Lemma 3. Unsold ones are at caps."""
        values = [choice.value for choice in model.choices]
        floor = min(filter(None, values), default=0) if model.is_unlimited_unit_demand else 0
        prices = [[Range(min(floor, cap), cap)] for cap in model.cap]
        case = Case(model, bytearray(len(values)), prices, [Range(0, value) for value in values])
        case.narrow_utilities(range(len(values)))
        return case

    def open(self, choices: Iterable[int]) -> list[int]:
        """Return those of the choices that are not closed."""
        return [c for c in choices if not self.closed[c]]

    def span(self, j: int) -> Range:
        """The lowest and the highest price of item j."""
        return Range(self.prices[j][0].low, self.prices[j][-1].high)

    def is_empty(self) -> bool:
        """The outcome takes a choice of every group, so a case that has closed a whole group lacks it."""
        return self.refuted or any(all(self.closed[group.start : group.stop]) for group in self.model.groups)

    def without(self, choices: Iterable[int]) -> "Case":
        """A copy for the outcomes of this case that take none of these choices."""
        case = Case(self.model, self.closed.copy(), self.prices, self.utilities)
        case.refuted = self.refuted
        for c in choices:
            case.closed[c] = True
        return case

    def within(self, limits: dict[int, Range]) -> "Case":
        """A copy for the outcomes of this case in which these items' prices are within these limits."""
        case = self.without([])
        case.prices = list(self.prices)
        for j, (least, most) in limits.items():
            cells = (Range(max(low, least), min(high, most)) for low, high in self.prices[j])
            case.set_cells(j, [cell for cell in cells if cell.low <= cell.high])
        case.narrow_utilities({c for j in limits for c in self.model.takes[j]})
        return case

    def set_cells(self, j: int, cells: list[Range]) -> None:
        """Every item has a price, so a case that leaves it no cell is refuted."""
        if cells:
            self.prices[j] = cells
        else:
            self.refuted = True

    def narrow_utilities(self, choices: Iterable[int]) -> None:
        """If a choice is taken, its utility is its value less its cost. If that cannot be, it is closed."""
        spans = [self.span(j) for j in self.model.items]
        lowest, highest = [span.low for span in spans], [span.high for span in spans]
        self.utilities = utilities = list(self.utilities)
        for c in self.open(choices):
            _, bundle, value = self.model.choices[c]
            least = max(utilities[c].low, value - bundle.cost(highest))
            most = min(utilities[c].high, value - bundle.cost(lowest))
            utilities[c], self.closed[c] = Range(least, most), least > most


class Target(NamedTuple):
    """What a multiple of an objective must reach at the outcome, or if `strictly`, exceed."""

    least: Money
    strictly: bool

    @staticmethod
    def of(model: Model, objective: str, multiple: int, claim: Money) -> "Target":
        """The outcome beats the claim. So does its welfare, which is never below its revenue."""
        if objective == "revenue":
            require(model.problem.objective == "revenue", "the revenue says nothing about the welfare")
            require(model.keeps_prices, "Lemma 1 keeps only the welfare here, so only that can be bounded")
        if claim < 0 or multiple == 0:
            return Target(0, strictly=False)
        # An amount that is whole must reach the next whole number.
        if objective == "welfare" or model.is_unit_demand_revenue:
            return Target(multiple * (math.floor(claim * model.total_scale) + 1), strictly=False)
        return Target(multiple * claim * model.total_scale, strictly=True)

    def is_missed_by(self, most: Money) -> bool:
        """Return whether an amount that is at most `most` fails to meet the target."""
        return most <= self.least if self.strictly else most < self.least


# The command `split`.


def split_on_choice(case: Case, c: int) -> list[Case]:
    """Either the outcome takes c, and so no other choice of a clique of c, or it does not take c."""
    rivals = (other for clique in case.model.cliques if c in clique for other in clique if other != c)
    return [case.without(rivals), case.without([c])]


# The command `bound`.


class Maximum(NamedTuple):
    """The most that a sum can be in a case. By choice, how much less it can be if that one is taken."""

    most: Money
    shortfalls: dict[int, Money]


def maximum_with_slack(case: Case, objective: str, multiple: int, row: Row) -> Maximum:
    """Return the Lagrangian bound of a case that is not empty, with the reduced cost of each choice.

    It is the maximum of multiple · objective + the row's slack. Each price and each group has a term of its
    own in this sum, and each term is maximised by itself. The welfare is Σ weight · (value · x(c)), and the
    revenue is Σ weight · (value · x(c) − u(c)).
    """
    model = case.model
    most: Money = row.limit
    shortfalls: dict[int, Money] = {}
    for j, coefficient in row.p.items():
        most -= coefficient * (case.prices[j][0].low if coefficient > 0 else case.prices[j][-1].high)
    for group, weight in zip(model.groups, model.weights, strict=True):
        per_value = multiple * weight
        per_utility = -per_value if objective == "revenue" else 0
        gains: dict[int, Money] = {}
        for c in group:
            if not case.closed[c]:
                rate, (low, high) = per_utility - row.u.get(c, 0), case.utilities[c]
                if_taken = per_value * model.choices[c].value - row.x.get(c, 0)
                gains[c] = if_taken + rate * (high if rate > 0 else low)
        best = max(gains.values(), default=0)
        most += best
        for c, gain in gains.items():
            if gain < best:
                shortfalls[c] = best - gain
    return Maximum(most, shortfalls)


def close_what_falls_short(case: Case, maximum: Maximum, target: Target) -> None:
    """Refute the case if its bound misses the target, and otherwise close choices by their reduced costs.

    The outcome obeys the row, so its slack is at least 0, and the sum meets the target there.
    """
    if target.is_missed_by(maximum.most):
        case.refuted = True
        return
    room = maximum.most - target.least
    for c, shortfall in maximum.shortfalls.items():
        if shortfall > room or (shortfall == room and target.strictly):
            case.closed[c] = True


# The command `equilibrium`.


def above_equilibrium(case: Case, equilibrium: Outcome) -> Case:
    """Lemma 4: under the premise of Lemma 2, no price is below that of a Walrasian equilibrium."""
    model = case.model
    require(model.is_unit_demand_revenue, "an equilibrium is a floor only for revenue from unit demand")
    require_stable(model.market, equilibrium, "we", "all")
    floors = [math.ceil(price * model.scale) for price in equilibrium.prices]
    return case.within({j: Range(floors[j], model.cap[j]) for j in model.items})


# The commands `price` and `knapsack`, for units.


def split_on_unit_price(case: Case, price: Money) -> list[Case]:
    """Either a unit costs at most this price, or more.

    At this price, let a part's least best quantity be d. At it or below, she likes d strictly better than
    any smaller quantity. Above it, she likes d strictly better than any larger one, and units are not free.
    """
    model = case.model
    require(model.market.multi_unit, "only a multi-unit market has the price of a unit")
    require(model.has_market_envy, "under agent envy, a price does not settle what buyers take")
    closed_below: list[int] = []
    closed_above = list(model.left) if model.problem.stability == "we" else []
    for group in model.groups[: len(model.parts)]:
        utilities = [
            value * price.denominator - bundle.each * price.numerator
            for _, bundle, value in model.choices[group.start : group.stop]
        ]
        demand = utilities.index(max(utilities))
        # With preselection she may be left out, however cheap units are.
        closed_below += group[0 if model.admits_everyone else 1 : demand]
        closed_above += group[demand + 1 :]
    return [
        case.without(closed_below).within({0: Range(0, price)}),
        case.without(closed_above).within({0: Range(price, model.cap[0])}),
    ]


def best_knapsack(case: Case) -> Money | None:
    """The most that any way to share out the units is worth in this case. None if there is no way.

    The outcome is one of these ways, and each of its buyers pays at most her value less her least utility.
    """
    model = case.model
    require(model.market.multi_unit, "a knapsack needs a multi-unit market")
    units, steps = model.market.copies[0], 0
    # By the number of units that the parts so far take.
    best: dict[int, Money] = {0: 0}
    for choices in sorted(map(case.open, model.groups[: len(model.parts)]), key=len):
        before, best, steps = best, {}, steps + len(best) * len(choices)
        for c in choices:
            _, bundle, value = model.choices[c]
            gain = value - case.utilities[c].low if model.problem.objective == "revenue" else value
            for sold, earned in before.items():
                if (more := sold + bundle.each) <= units and earned + gain > best.get(more, -1):
                    best[more] = earned + gain
            require(len(best) <= MAX_LISTED and steps <= 30 * MAX_LISTED, "the knapsack is too large")
    may_leave_some = not case.closed[model.left[0]]
    return max((earned for sold, earned in best.items() if sold == units or may_leave_some), default=None)


def refute_by_knapsack(case: Case, most: Money | None, target: Target) -> None:
    """The outcome meets the target, so a case whose best knapsack does not lacks it."""
    if most is None or target.is_missed_by(most):
        case.refuted = True


# The commands `cut`, `cells` and `messages`, for revenue from unit demand in unlimited supply.
# Scaled prices are whole there, by Lemma 2.


def require_whole_prices(model: Model) -> None:
    """Refuse a command that needs Lemma 3 where its premise does not hold."""
    require(model.is_unlimited_unit_demand, "this is only for revenue from unit demand in unlimited supply")


def split_on_item_price(case: Case, j: int, price: int) -> list[Case]:
    """Either item j costs at most this, or at least 1 more."""
    require_whole_prices(case.model)
    return [case.within({j: Range(0, price)}), case.within({j: Range(price + 1, case.span(j).high)})]


def with_cells(case: Case, cells: dict[int, list[Range]]) -> Case:
    """Give these items new cells. The new ones must hold every whole price that the old ones held."""
    require_whole_prices(case.model)
    case = case.without([])
    case.prices = list(case.prices)
    for j, new in cells.items():
        require(all(low <= high for low, high in new), "a cell ends below its start")
        require(all(first.high < second.low for first, second in pairwise(new)), "the cells must rise")
        gaps = [Range(0, new[0].low - 1), Range(new[-1].high + 1, case.span(j).high)]
        gaps += [Range(first.high + 1, second.low - 1) for first, second in pairwise(new)]
        for gap in (gap for gap in gaps if gap.low <= gap.high):
            apart = (old.high < gap.low or gap.high < old.low for old in case.prices[j])
            require(case.refuted or all(apart), f"the cells of item {j} leave out a price")
        case.prices[j] = new
    return case


# The command `messages` is a Lagrangian dual decomposition. Let each part, and each item, pick the cells
# that the prices lie in for itself, as if the others did not have to agree. That relaxes the problem into
# small ones, called *brackets*, each of which is maximised by listing its possibilities. The *messages* are
# the Lagrange multipliers: a part is paid one for the cell that she picks, and the item is charged the same
# amount for it. They cancel wherever all agree, as they do at the outcome, so any messages give a valid
# bound. docs/how-it-works/proofs.md works through an example.


class BuyingPlan(NamedTuple):
    """One thing that a part may do: take `choice`, while the price of its item lies in `cell`.

    Her utility is then at most `keeps`, and her weighted payment at most `pays`.
    """

    choice: int
    cell: int
    keeps: Money
    pays: Money


class Bracket:
    """One part's term of the bound: her payment, plus her message for the cell of each item that she wants.

    At the outcome she follows one of the `plans`. That fixes the cell of the item that she buys. It also
    limits the cells of her other items from below, since none may be so cheap that she would prefer it. A
    plan's *score* is its payment plus the highest messages within those limits. So at the outcome the bracket
    is at most the score of her plan, and hence at most `best`.

    Attributes:
        plans: What she may do in this case.
        lowest: By option and plan, the lowest cell in which the option's item does not tempt her away.
        granted: By option and plan, the most that the option's message can be.
        scores: By plan, its payment plus what it is granted for all the options.
        best: The highest score.
    """

    def __init__(self, case: Case, part: int, messages: dict[int, list[int]], unit: int) -> None:
        """Score her plans. The `messages` are by option and then by cell, and `unit` multiplies payments."""
        model = case.model
        self.messages = messages
        self.nothing = model.groups[part][0]
        self.item_of = {c: min(model.choices[c].bundle.items) for c in messages}
        plans = self.open_plans(case, weight=model.weights[part] * unit)

        # By option and cell: the cell's highest price less her value, which rises from cell to cell. If she
        # keeps t, the option must not give her more than t, so this must be at least −t.
        overcharges = {
            c: [high - model.choices[c].value for _, high in case.prices[j]] for c, j in self.item_of.items()
        }
        # She does not follow a plan from which some option would tempt her away even in its highest cell.
        least_kept = max((-by_cell[-1] for by_cell in overcharges.values()), default=-1)
        self.plans = [plan for plan in plans if plan.keeps >= least_kept]
        self.lowest = {
            c: [bisect_left(by_cell, -plan.keeps) for plan in self.plans]
            for c, by_cell in overcharges.items()
        }

        self.granted: dict[int, list[int]] = {}
        for c, message in messages.items():
            # By cell: the highest message in that cell or a higher one.
            best_from = list(accumulate(reversed(message), max))[::-1]
            self.granted[c] = [
                message[plan.cell] if plan.choice == c else best_from[lowest]
                for plan, lowest in zip(self.plans, self.lowest[c], strict=True)
            ]
        payments = [plan.pays for plan in self.plans]
        self.scores: list[Money] = list(map(sum, zip(payments, *self.granted.values(), strict=True)))
        self.best = max(self.scores, default=0)

    def open_plans(self, case: Case, weight: int) -> list[BuyingPlan]:
        """List each open choice of hers, in each cell that agrees with the choice's range of utilities."""
        # By Lemma 3, if she takes nothing then every option would leave her −1 or less.
        plans = [] if case.closed[self.nothing] else [BuyingPlan(self.nothing, 0, keeps=-1, pays=0)]
        for c in case.open(self.messages):
            value = case.model.choices[c].value
            least, most = case.utilities[c]
            plans += [
                BuyingPlan(c, cell, keeps=value - low, pays=weight * min(value, high))
                for cell, (low, high) in enumerate(case.prices[self.item_of[c]])
                if value - high <= most and value - low >= least
            ]
        return plans

    def may_take_nothing(self, room: Money) -> bool:
        """Return whether taking nothing is a plan of hers, with a score at most `room` below the best."""
        scored = zip(self.plans, self.scores, strict=True)
        return any(plan.choice == self.nothing and self.best - score <= room for plan, score in scored)

    def shortfalls(self, c: int, hopeless: Money) -> tuple[list[Money], list[Money]]:
        """Return how far the bracket must fall below its best, for each cell that c's item may be in.

        The first list supposes that she takes option c, and the second that she does not. Where that cannot
        happen any answer is true, and the answer is at least `hopeless`.
        """
        message = self.messages[c]
        taking = [hopeless] * len(message)
        # A plan that does not take c allows each cell from its lowest up, and then gets that cell's message
        # in place of what it was granted. So first note its shortfall without any message for c, under its
        # lowest cell.
        others = [hopeless + max(message)] * len(message)
        for plan, score, lowest, granted in zip(
            self.plans, self.scores, self.lowest[c], self.granted[c], strict=True
        ):
            if plan.choice == c:
                taking[plan.cell] = self.best - score
            elif (shortfall := self.best - (score - granted)) < others[lowest]:
                others[lowest] = shortfall
        # The running minimum is the best of the plans that allow a cell. The cell's message then counts.
        not_taking = [least - paid for least, paid in zip(accumulate(others, min), message, strict=True)]
        return taking, not_taking


def narrowed_by_messages(case: Case, messages: dict[int, list[int]], unit: int, claim: Money) -> Case:
    """Return a copy of the case, without what the Lagrangian bound of these messages rules out.

    A part has a message, which is any number, for each of her options and each cell of its item.
    Give each part the messages for the cells that the prices lie in, and charge them to the items. Then

        unit · revenue  =  Σ parts' brackets  +  Σ items' brackets,

    where an item's bracket is minus its messages. So the sum of their maxima bounds the revenue, and the
    outcome leaves the brackets no further below their maxima, in all, than that sum is above the target.
    """
    model = case.model
    require_whole_prices(model)
    # An open option must have messages, or nothing would show who may buy its item.
    for j in model.items:
        for c in case.open(model.takes[j]):
            messages.setdefault(c, [0] * len(case.prices[j]))
    of_items = [[0] * len(cells) for cells in case.prices]
    for c, message in messages.items():
        require(model.choices[c].bundle.items, f"choice {c} is no option")
        (j,) = model.choices[c].bundle.items
        require(len(message) == len(case.prices[j]), f"choice {c} needs one message for each cell")
        of_items[j] = [bracket - charge for bracket, charge in zip(of_items[j], message, strict=True)]
    of_parts = [
        Bracket(case, part, {c: messages[c] for c in group if c in messages}, unit)
        for part, group in enumerate(model.groups[: len(model.parts)])
    ]

    most = sum(bracket.best for bracket in of_parts) + sum(map(max, of_items))
    room = most - Target.of(model, "revenue", unit, claim).least
    case = case.without([])
    if room < 0 or not all(bracket.plans for bracket in of_parts):
        case.refuted = True
    else:
        close_cells(case, of_parts, of_items, room)
    return case


def reduced_costs(
    of_parts: Sequence[Bracket], of_items: Sequence[list[int]], hopeless: Money
) -> tuple[list[list[Money]], dict[int, list[Money]]]:
    """Return how far the bound falls if a price is in a given cell, and if an option is also taken there.

    The first result is by item and cell. It adds up the shortfalls of the item's own bracket and of each
    part who wants the item, whether or not she takes it. These are different brackets, so none counts twice.
    The second result is by option and cell: how much further the bound falls if that option is taken.
    """
    cell_costs: list[list[Money]] = []
    for by_cell in of_items:
        best = max(by_cell)
        cell_costs.append([best - bracket for bracket in by_cell])
    sale_costs: dict[int, list[Money]] = {}
    for bracket in of_parts:
        for c, j in bracket.item_of.items():
            taking, not_taking = bracket.shortfalls(c, hopeless)
            either_way = list(map(min, taking, not_taking))
            cell_costs[j] = [cost + more for cost, more in zip(cell_costs[j], either_way, strict=True)]
            sale_costs[c] = [cost - counted for cost, counted in zip(taking, either_way, strict=True)]
    return cell_costs, sale_costs


def close_cells(case: Case, of_parts: Sequence[Bracket], of_items: Sequence[list[int]], room: Money) -> None:
    """Fix variables by their reduced costs: rule out each cell and each choice that costs more than `room`.

    The bound is `room` above the target, which the outcome meets. So whatever would lower the bound by more
    than that does not happen at the outcome. Of an item's cells, those stay in which it may still be sold,
    and the one in which it would be left unsold.
    """
    model = case.model
    cell_costs, sale_costs = reduced_costs(of_parts, of_items, hopeless=room + 1)
    for bracket in of_parts:
        if not bracket.may_take_nothing(room):
            case.closed[bracket.nothing] = True

    case.prices, case.utilities = list(case.prices), list(case.utilities)
    for j, cells in enumerate(case.prices):
        costs = cell_costs[j]
        selling: set[int] = set()
        for c in case.open(model.takes[j]):
            possible = [cell for cell, extra in enumerate(sale_costs[c]) if costs[cell] + extra <= room]
            selling.update(possible)
            if possible:
                value = model.choices[c].value
                cheapest, dearest = cells[possible[0]].low, cells[possible[-1]].high
                case.utilities[c] = Range(max(0, value - dearest), value - cheapest)
            else:
                case.closed[c] = True
        # By Lemma 3, an item that nobody buys is at its cap.
        unsold = {at for at, cell in enumerate(cells) if cell.high >= model.cap[j] and costs[at] <= room}
        case.set_cells(j, [cells[at] for at in sorted(selling | unsold)])


# ======================================================================================================
# 6. The parser
# ======================================================================================================
# Every number that reaches the sections above is at least 0, and every index is in range.

NUMBER = re.compile(r"[+-]?(\d+/\d+|(\d+(\.\d*)?|\.\d+)([eE](?P<exponent>[+-]?\d+))?)", re.ASCII)
# The limits that preselect sets for a market's file.
MAX_BYTES, MAX_NESTING, MAX_CHARACTERS, MAX_EXPONENT, MAX_WRITTEN_OUT = 2**27, 32, 2000, 400, 2_000_000
# Python reads no longer integer.
MAX_DIGITS = 4300


def number_in(text: str) -> Money:
    """A whole number, a decimal or a fraction, of at least 0."""
    if text.isascii() and text.isdigit() and len(text) <= MAX_DIGITS:
        return int(text)
    require(all(len(side) <= MAX_DIGITS for side in text.split("/")), "a number is too long")
    match = NUMBER.fullmatch(text)
    if match is None or re.search("/0+$", text):
        raise Refused(f"{text!a:.40} is not a number")
    require(abs(int(match["exponent"] or 0)) <= MAX_EXPONENT, f"the exponent of {text:.40} is too large")
    number = Fraction(text)
    require(number >= 0, f"{text:.40} is negative")
    return number


def written(number: Money) -> str:
    """Return a number as text. It goes through Decimal, which unlike an integer prints at any length."""
    return f"{Decimal(number.numerator)}/{Decimal(number.denominator)}".removesuffix("/1")


# The market's file. preselect's docs/reference/formats.md describes it.


class Numeral(str):
    """A JSON number, as it is written. So no float ever stands for it."""


def amount(node: Any) -> Money:
    """Read a JSON number, or a string that holds one."""
    require(isinstance(node, str), "expected a number")
    require(len(text := node.strip()) <= MAX_CHARACTERS, "a number is too long")
    return number_in(text)


def whole(node: Any) -> int:
    """Read a JSON number that must be whole."""
    number = amount(node)
    require(number.denominator == 1, "a quantity or a supply is not a whole number")
    return int(number)


def listed(node: Any) -> list[Any]:
    """Read a JSON list."""
    require(isinstance(node, list), "expected a list")
    return list(node)


def entries(node: Any) -> dict[str, Any]:
    """Read a JSON object, as a copy that may be changed."""
    require(isinstance(node, dict), "expected an object")
    return dict(node)


def fields(node: Any, required: Collection[str], optional: Collection[str] = ()) -> dict[str, Any]:
    """An object with these fields. An unknown one might change the meaning, so it is refused."""
    found = entries(node)
    for name in found:
        require(name in required or name in optional, f"the field {name!a:.40} is unknown")
    for name in required:
        require(name in found, f"the field {name!a} is missing")
    return found


def names(node: Any) -> list[str]:
    """Read a JSON list of distinct names."""
    for name in listed(node):
        require(type(name) is str and name, "a name is not a string, or is empty")
        require(name.isascii() or not re.search("[\ud800-\udfff]", name), "a name is not valid Unicode")
    require(len(set(node)) == len(node), "a name is repeated")
    return list(node)


def free_disposal(buyer: dict[str, Any]) -> bool:
    """Read whether a buyer has free disposal. By default she has not."""
    flag = buyer.get("free_disposal", False)
    require(isinstance(flag, bool), "free_disposal is true or false")
    return bool(flag)


def merged(bids: Iterable[Bid], keep_highest: bool) -> dict[Bundle, Money]:
    """The bids by bundle. Unless the highest is to be kept, two on one bundle must agree."""
    values: dict[Bundle, Money] = {}
    for bundle, value in bids:
        require((bundle.items and bundle.each) or not value, "a bid on nothing must be worth 0")
        if values.setdefault(bundle, value) != value:
            require(keep_highest, "a bundle has two values")
            values[bundle] = max(value, values[bundle])
    return values


class Items:
    """Reads what a market of distinct items says about them."""

    def __init__(self, node: Any) -> None:
        self.numbers = {name: number for number, name in enumerate(names(node))}

    def number(self, name: str) -> int:
        """Return the position of the item with this name."""
        if name not in self.numbers:
            raise Refused(f"there is no item {name!a:.40}")
        return self.numbers[name]

    def bundle(self, node: Any) -> Bundle:
        """Read a list of items' names."""
        return Bundle(frozenset(map(self.number, names(node))))

    def copies(self, supply: Any) -> list[int]:
        """Read a limited supply. An item that it does not mention has one copy."""
        copies = [1] * len(self.numbers)
        for name, node in entries(supply).items():
            copies[self.number(name)] = whole(node)
        require(all(copies), "an item has no copies")
        return copies

    def parts(self, kind: Any, node: dict[str, Any]) -> list[Part]:
        """Read the valuation of a buyer of this type, as her parts."""
        if kind in ("table", "xor"):
            given = (fields(bid, ["items", "value"]) for bid in listed(fields(node, ["bids"])["bids"]))
            bids = [(self.bundle(bid["items"]), amount(bid["value"])) for bid in given]
            return [Part(merged(bids, keep_highest=kind == "xor"), free_disposal=kind == "xor")]
        if kind == "cover":
            bids = [bid for rule in listed(fields(node, ["rules"])["rules"]) for bid in self.cover_bids(rule)]
            return [Part(merged(bids, keep_highest=True), free_disposal=True)]
        if kind == "unit-demand":
            values = fields(node, ["values"], ["free_disposal"])["values"]
            return [Part(dict(self.single_bids(values)), free_disposal(node))]
        require(kind == "additive", "her type is not one for a market of items")
        bids = self.single_bids(fields(node, ["values"])["values"])
        return [Part({bundle: value}, free_disposal=True) for bundle, value in bids if value]

    def single_bids(self, values: Any) -> list[Bid]:
        """Read values by item, as bids on single items in the order of the items."""
        by_item = {self.number(name): amount(value) for name, value in entries(values).items()}
        return [(Bundle(frozenset([j])), by_item[j]) for j in sorted(by_item)]

    def cover_bids(self, node: Any) -> Iterator[Bid]:
        """A rule bids on one option of every group, filled up in every way to `at_least` items."""
        rule = fields(node, ["value"], ["groups", "at_least"])
        value, at_least = amount(rule["value"]), whole(rule.get("at_least", "0"))
        groups = [
            [self.bundle(one).items for one in listed(group)] for group in listed(rule.get("groups", []))
        ]
        sizes = {len(option) for group in groups for option in group}
        used = [item for group in groups for item in NOTHING.items.union(*group)]
        require(groups or at_least, "a rule needs groups or at_least")
        require(0 not in sizes, "an option has no item")
        require(not at_least or sizes <= {1}, "with at_least, every option must be a single item")
        require(len(set(used)) == len(used), "an item is in two groups of a rule")

        everything, missing = frozenset(self.numbers.values()), max(0, at_least - len(groups))
        ways = math.prod(map(len, groups)) * math.comb(max(0, len(everything) - len(groups)), missing)
        require(ways * len(everything) <= 10 * MAX_LISTED, "a cover rule has too many bundles to list")
        for options in product(*groups) if ways else ():
            base = NOTHING.items.union(*options)
            for more in combinations(everything - base, missing):
                yield Bundle(base.union(more)), value


class Units:
    """Reads what a multi-unit market says about its units."""

    def __init__(self, node: Any) -> None:
        self.units = whole(node)

    def parts(self, kind: Any, node: dict[str, Any]) -> list[Part]:
        """Read the valuation of a buyer of this type, as her one part."""
        if kind == "schedule":
            values = listed(fields(node, ["values"])["values"])
            require(len(values) == self.units, "a schedule needs a value for each number of units")
            return [Part({Bundle(UNITS, k): amount(value) for k, value in enumerate(values, 1)}, False)]
        if kind == "quantity":
            given = [fields(node, ["quantity", "value"], ["free_disposal"])]
            require(whole(node["quantity"]), "a quantity must be at least 1")
        else:
            require(kind == "quantities", "her type is not one for a market of units")
            nodes = listed(fields(node, ["bids"], ["free_disposal"])["bids"])
            given = [fields(bid, ["quantity", "value"]) for bid in nodes]
        bids = ((Bundle(UNITS, whole(bid["quantity"])), amount(bid["value"])) for bid in given)
        possible = {bid: value for bid, value in merged(bids, False).items() if bid.each <= self.units}
        return [Part(possible, free_disposal(node))]


def buyer_in(node: Any, goods: Items | Units, may_have_weight: bool) -> Buyer:
    """Read one entry of the market's list of buyers."""
    given = entries(node)
    require("name" in given and "type" in given, "she needs a name and a type")
    require("budget" not in given, "she has a budget, and there is no rule for budgets")
    require("weight" not in given or may_have_weight, "a weight needs the format market/2")
    del given["name"]
    kind = given.pop("type")
    weight = amount(given.pop("weight", "1"))
    require(weight > 0, "a weight must be positive")
    return Buyer(goods.parts(kind, given), weight)


def written_out(buyers: dict[str, Buyer]) -> list[Buyer]:
    """In limited supply, Ann with a weight of 2 is the two buyers Ann#1 and Ann#2."""
    weights = [buyer.weight for buyer in buyers.values() if buyer.weight != 1]
    require(all(weight.denominator == 1 for weight in weights), "in limited supply a weight must be whole")
    require(sum(weights) <= MAX_WRITTEN_OUT, "the weights make too many buyers")
    members = [
        (name if buyer.weight == 1 else f"{name}#{number + 1}", Buyer(buyer.parts))
        for name, buyer in buyers.items()
        for number in range(int(buyer.weight))
    ]
    names([name for name, _ in members])
    return [buyer for _, buyer in members]


def market_in(root: Any) -> Market:
    """Read a market from its parsed JSON."""
    version = entries(root).get("format")
    require(version in ("market/1", "market/2"), "its format is neither market/1 nor market/2")
    goods: Items | Units
    if "units" in root:
        goods = Units(fields(root, ["format", "units", "buyers"], ["description", "$schema"])["units"])
    else:
        goods = Items(
            fields(root, ["format", "items", "buyers"], ["supply", "description", "$schema"])["items"]
        )
    buyers = []
    for number, node in enumerate(listed(root["buyers"])):
        try:
            buyers.append(buyer_in(node, goods, may_have_weight=version == "market/2"))
        except Refused as reason:
            raise Refused(f"buyer {number}: {reason}") from None
    named = dict(zip(names([node["name"] for node in root["buyers"]]), buyers, strict=True))

    if isinstance(goods, Units):
        return Market([goods.units], written_out(named), multi_unit=True)
    if root.get("supply") == "unlimited":
        return Market([len(buyers) + 1] * len(goods.numbers), buyers, multi_unit=False, unlimited=True)
    return Market(goods.copies(root.get("supply", {})), written_out(named), multi_unit=False)


def is_nested_within(node: Any, levels: int) -> bool:
    """Return whether lists and objects are nested at most this many levels deep."""
    if not isinstance(node, dict | list):
        return True
    children = node.values() if isinstance(node, dict) else node
    return levels > 0 and all(is_nested_within(child, levels - 1) for child in children)


def json_in(data: bytes) -> Any:
    """Parse the bytes of a market's file strictly, and keep its numbers as text."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(made := dict(pairs)) == len(pairs), "an object has the same key twice")
        return made

    encoding = json.detect_encoding(data)
    require(len(data) <= MAX_BYTES, "the file is too large")
    require(encoding not in ("utf-32-le", "utf-32-be"), "UTF-32 needs its byte order mark")
    try:
        # Given bytes, json.loads lets encoded surrogates pass, and such a file has a second reading.
        text = data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
        root = json.loads(text, parse_int=Numeral, parse_float=Numeral, object_pairs_hook=without_repeats)
    except UnicodeError:
        raise Refused("it is not Unicode text; `preselect convert` writes it as such") from None
    except json.JSONDecodeError as error:
        raise Refused(f"line {error.lineno} is not JSON; `preselect convert` writes market/1") from None
    except RecursionError:
        raise Refused("it is nested too deeply") from None
    # Every other field has a fixed shape.
    remarks = [entries(root).get("description"), root.get("$schema")]
    require(is_nested_within(remarks, MAX_NESTING), "it is nested too deeply")
    return root


def read_market(data: bytes) -> Market:
    """The market in a `market/1` or `market/2` file."""
    try:
        return market_in(json_in(data))
    except Refused as reason:
        raise Refused(f"the market: {reason}") from None


# The proof's file.


def natural(word: str) -> int:
    """Read a whole number of at least 0, in plain digits."""
    if word.isdigit() and word.isascii() and len(word) <= MAX_DIGITS:
        return int(word)
    raise Refused(f"{word!a:.40} is not a whole number in plain digits")


def in_range(number: int, among: Collection[Any], kind: str) -> int:
    """Return the index, or refuse it if there is no such item, buyer, choice or the like."""
    if number >= len(among):
        raise Refused(f"there is no {kind} {number}"[:80])
    return number


class Words:
    """The words of one line, which are read from left to right."""

    def __init__(self, line: str) -> None:
        require(line.isascii(), "it has a character that is not ASCII")
        self.unread = line.split()[::-1]

    def word(self, what: str) -> str:
        """Read the next word. `what` names it in the reason if the line has ended."""
        if not self.unread:
            raise Refused(f"it ends where {what} should come")
        return self.unread.pop()

    def one_of(self, *allowed: str) -> str:
        """Read the next word, which must be one of these."""
        if not self.unread or self.unread[-1] not in allowed:
            raise Refused("expected " + " or ".join(map(repr, allowed)))
        return self.unread.pop()

    def natural(self) -> int:
        """Read a whole number."""
        return natural(self.word("a number"))

    def amount(self) -> Money:
        """Read a whole number, a decimal or a fraction."""
        return number_in(self.word("an amount"))

    def index(self, among: Collection[Any], kind: str) -> int:
        """Read an index into a collection of things of this kind."""
        return in_range(self.natural(), among, kind)

    def rest(self) -> list[str]:
        """Read all the words that are left."""
        rest, self.unread = self.unread[::-1], []
        return rest

    def indices(self, among: Collection[Any], kind: str) -> frozenset[int]:
        """The rest of the line, as a set."""
        return frozenset(in_range(natural(word), among, kind) for word in self.rest())

    def lists(self, among: Collection[Any], kind: str) -> dict[int, list[int]]:
        """The rest of the line, each word of which is INDEX:NUMBER,NUMBER,…"""
        lists = {}
        for word in self.rest():
            head, _, tail = word.partition(":")
            index, *numbers = map(natural, [head, *tail.split(",")])
            require(in_range(index, among, kind) not in lists, f"{kind} {index} is repeated")
            lists[index] = numbers
        return lists

    def cells(self, items: range) -> dict[int, list[Range]]:
        """The rest of the line, each word of which is ITEM:LOW,HIGH,LOW,HIGH,…"""
        lists = self.lists(items, "item")
        require(all(len(ends) % 2 == 0 for ends in lists.values()), "a cell has only one end")
        return {j: list(map(Range, ends[::2], ends[1::2])) for j, ends in lists.items()}

    def messages(self, choices: Sequence[Choice]) -> tuple[dict[int, list[int]], int]:
        """STEP CHOICE:COUNT,COUNT,… A message is so many steps. We give them over a common denominator."""
        step, lists = self.amount(), self.lists(choices, "choice")
        return {
            c: [count * step.numerator for count in counts] for c, counts in lists.items()
        }, step.denominator

    def outcome(self, market: Market) -> Outcome:
        """A price for each item, and then BUYER:ITEM,ITEM,… or BUYER:QUANTITY for each winner."""
        prices, sales = [self.amount() for _ in market.copies], {}
        for buyer, numbers in self.lists(market.buyers, "buyer").items():
            if market.multi_unit:
                require(len(numbers) == 1 and numbers[0] > 0, "a sale of units has one quantity, above 0")
                sales[buyer] = Bundle(UNITS, numbers[0])
            else:
                require(len(set(numbers)) == len(numbers), "an item is repeated in a sale")
                sales[buyer] = Bundle(frozenset(in_range(j, market.copies, "item") for j in numbers))
        return Outcome(prices, sales)

    def end(self) -> None:
        """Refuse the line if any word is left."""
        require(not self.unread, "it has too many words")


class Checker:
    """Follows the body of a proof. It keeps the stored rows, and the cases not yet done, the current last."""

    def __init__(self, model: Model, claim: Money, version: int = 2) -> None:
        self.model, self.claim, self.version, self.rules = model, claim, version, Rules(model)
        self.rows: dict[int, Row] = {}
        self.cases = [Case.root(model)]

    def sum_of_rows(self, words: Words) -> Row:
        """The rest of the line: MULTIPLIER SLOT MULTIPLIER SLOT …"""
        numbers = list(map(natural, words.rest()))
        multipliers, slots = numbers[::2], numbers[1::2]
        require(len(multipliers) == len(slots), "a multiplier has no slot")
        require(self.rows.keys() >= set(slots), "a slot holds no row")
        return combined(zip(multipliers, map(self.rows.__getitem__, slots), strict=True))

    def derived(self, words: Words) -> Row:
        """Read RULE NUMBER…, and return the row that it gives."""
        name = words.word("a rule")
        if name == "round":
            divisor = words.natural()
            return rounded(self.sum_of_rows(words), divisor)
        return self.by_rule(name, words)

    def by_rule(self, name: str, words: Words) -> Row:
        """Read the arguments of one of the `Rules`, and return its row."""
        model, rules = self.model, self.rules
        match name:
            case "one":
                return rules.one(words.index(model.cliques, "clique"))
            case "supply":
                return rules.supply(words.index(model.items, "item"))
            case "soldout":
                return rules.soldout(words.index(model.items, "item"))
            case "clears":
                return rules.clears(words.index(model.items, "item"))
            case "pays":
                return rules.pays(words.index(model.choices, "choice"))
            case "paid":
                return rules.paid(words.index(model.choices, "choice"))
            case "takings":
                return rules.takings(words.indices(model.items, "item"))
            case "demand":
                return rules.demand(words.index(model.choices, "choice"), words.index(model.parts, "part"))
            case "envy":
                part, count = words.index(model.parts, "part"), words.natural()
                steps = [(words.natural(), words.index(model.cliques, "clique")) for _ in range(count)]
                top = words.index(model.cliques, "clique")
                return rules.envy(part, steps, top, words.indices(model.choices, "choice"))
            case "payment" if self.version >= 2:
                part, count = words.index(model.parts, "part"), words.natural()
                covers = [words.index(model.choices, "choice") for _ in range(count)]
                return rules.payment(part, covers, words.indices(model.items, "item"))
            case "margin" if self.version >= 2:
                return rules.margin(words.index(model.parts, "part"), words.index(model.items, "item"))
            case unknown:
                raise Refused(f"proof/{self.version} has no rule {unknown!a:.40}")

    def follow(self, words: Words) -> None:
        """Carry out one command."""
        require(self.cases, "the proof is already complete")
        model, case = self.model, self.cases[-1]
        match words.word("a command"):
            case "row":
                slot = words.natural()
                self.rows[slot] = self.derived(words)
            case "bound":
                objective, multiple = words.one_of("revenue", "welfare"), words.natural()
                maximum = maximum_with_slack(case, objective, multiple, self.sum_of_rows(words))
                close_what_falls_short(case, maximum, Target.of(model, objective, multiple, self.claim))
            case "knapsack":
                target = Target.of(model, model.problem.objective, 1, self.claim)
                refute_by_knapsack(case, best_knapsack(case), target)
            case "equilibrium":
                self.cases[-1] = above_equilibrium(case, words.outcome(model.market))
            case "split":
                self.cases[-1:] = reversed(split_on_choice(case, words.index(model.choices, "choice")))
            case "price":
                self.cases[-1:] = reversed(split_on_unit_price(case, words.amount() * model.scale))
            case "cut" if self.version >= 2:
                j, price = words.index(model.items, "item"), words.natural()
                self.cases[-1:] = reversed(split_on_item_price(case, j, price))
            case "cells" if self.version >= 2:
                self.cases[-1] = with_cells(case, words.cells(model.items))
            case "messages" if self.version >= 2:
                self.cases[-1] = narrowed_by_messages(case, *words.messages(model.choices), self.claim)
            case "done":
                require(self.cases.pop().is_empty(), "the case is not shown to be empty")
            case unknown:
                raise Refused(f"proof/{self.version} has no command {unknown!a:.40}")
        words.end()


def verdict_on(market: Market, lines: Iterator[Words]) -> str:
    """Read the header, follow the body, and say what they show."""

    def header(name: str) -> Words:
        words = next(lines, Words(""))
        words.one_of(name)
        return words

    words = next(lines, Words(""))
    version = int(words.one_of("proof/1", "proof/2")[-1])
    words.end()
    require(version >= 2 or all(buyer.weight == 1 for buyer in market.buyers), "weights need proof/2")

    words = header("claim")
    key = words.word("a problem")
    require(re.fullmatch("(mef|aef|we)/(revenue|welfare)/(preselect|all)", key), "there is no such problem")
    problem, claimed = Problem(*key.split("/")), words.word("a bound")
    words.end()
    claim: Money
    if claimed == "infeasible":
        # Every outcome is worth at least 0, so there is none if none beats −1.
        claim, verdict = -1, "infeasible"
    else:
        claim, outcome = number_in(claimed), header("outcome").outcome(market)
        require_stable(market, outcome, problem.stability, problem.admitted)
        worth = worth_of(market, outcome, problem.objective)
        require(worth <= claim, f"the outcome is worth {written(worth):.40}, which beats the claim")
        verdict = (
            f"optimal {written(claim)}" if worth == claim else f"between {written(worth)} {written(claim)}"
        )

    words = header("options")
    form = words.one_of("bids", "all", "margins") if version >= 2 else words.one_of("bids", "all")
    words.end()

    checker = Checker(Model(market, problem, form), claim, version)
    for words in lines:
        checker.follow(words)
    require(not checker.cases, "the proof ends before every case is done")
    return f"{key} {verdict}"


def check(market: Market, proof: Iterable[str]) -> str:
    """What the lines of a proof show about the market. They are read once, and none is kept."""
    number = 0

    def lines() -> Iterator[Words]:
        nonlocal number
        for line in proof:
            number += 1
            if line.strip() and not line.lstrip().startswith("#"):
                yield Words(line)

    try:
        return verdict_on(market, lines())
    except Refused as reason:
        raise Refused(f"the proof, line {number}: {reason}") from None


# Files, and the command line.

PIECE_BYTES = 2**16
# The header of an xz stream says how much memory its dictionary takes, so a tiny file can ask for gigabytes.
XZ_MEMORY = 2**28
DAMAGED = "the compressed file is damaged or cut short"


def pieces_of_streams(file: BinaryIO, new_decoder: Callable[[], Any]) -> Iterator[bytes]:
    """Decompress streams that follow one another, with or without zero bytes as padding.

    `lzma.open` and `bz2.open` stop in silence at whatever they do not understand, and so can lose text.
    """
    data = file.read(PIECE_BYTES)
    while data:
        decoder = new_decoder()
        yield decoder.decompress(data, PIECE_BYTES)
        while not decoder.eof:
            data = file.read(PIECE_BYTES) if decoder.needs_input else b""
            require(data or not decoder.needs_input, DAMAGED)
            yield decoder.decompress(data, PIECE_BYTES)
        data = decoder.unused_data.lstrip(b"\0")
        while not data and (more := file.read(PIECE_BYTES)):
            data = more.lstrip(b"\0")


class Decompressed(io.RawIOBase):
    """A file that reads the pieces from a decompressor. `damage` lists the errors that this may raise."""

    def __init__(self, pieces: Iterator[bytes], *damage: type[Exception]) -> None:
        self.pieces, self.damage, self.unread = filter(None, pieces), damage, b""

    def readable(self) -> bool:
        """Tell `io` that this file can be read."""
        return True

    def readinto(self, buffer: Any) -> int:
        """Copy the next bytes into `buffer`, and return how many they are. At the end that is 0."""
        try:
            data = self.unread or next(self.pieces, b"")
        except self.damage:
            raise Refused(DAMAGED) from None
        size = min(len(buffer), len(data))
        buffer[:size], self.unread = data[:size], data[size:]
        return size


def decompressor_for(file: io.BufferedReader) -> Decompressed | None:
    """Choose a decompressor by the first bytes. It is imported only now, since Python may lack it."""
    start = file.peek(10)
    if start.startswith(b"\x1f\x8b"):
        import gzip
        import zlib

        pieces = iter(partial(gzip.GzipFile(fileobj=file).read, PIECE_BYTES), b"")
        return Decompressed(pieces, gzip.BadGzipFile, EOFError, zlib.error)
    if start.startswith((b"\xfd7zXZ\0", b"\x5d\0\0")):
        import lzma

        new_decoder = partial(lzma.LZMADecompressor, memlimit=XZ_MEMORY)
        return Decompressed(pieces_of_streams(file, new_decoder), lzma.LZMAError)
    if re.match(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", start):
        import bz2

        return Decompressed(pieces_of_streams(file, bz2.BZ2Decompressor), OSError)
    if start.startswith((b"PK\x03\x04", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf\x27\x1c")):
        raise OSError(0, "it is a .zip, .zst or .7z file; unpack it first")
    return None


def unpacked(file: io.BufferedReader) -> io.BufferedReader:
    """Return the content of a file that may be compressed with gzip, xz, lzma or bzip2.

    What this Python cannot unpack raises OSError, as any unreadable file does: that is no fault of a proof.
    """
    try:
        decompressed = decompressor_for(file)
    except ImportError as error:
        raise OSError(0, f"this Python was built without {str(error.name).lstrip('_')}") from None
    return file if decompressed is None else io.BufferedReader(decompressed)


def lines_in(file: io.BufferedReader) -> Iterator[str]:
    """Yield the lines of a file that may be compressed, in UTF-8 or in UTF-16 with its byte order mark."""
    content = unpacked(file)
    encoding = "utf-16" if content.peek(2)[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        with io.TextIOWrapper(content, encoding) as text:
            yield from text
    except UnicodeError:
        raise Refused("what follows is not text") from None


def with_progress(lines: Iterable[str], file: BinaryIO, show: Callable[[str], object]) -> Iterator[str]:
    """About once a second, show how much of the file has been read."""
    size, last = os.fstat(file.fileno()).st_size, time.monotonic()
    for number, line in enumerate(lines, 1):
        if time.monotonic() >= last + 1:
            share = f", {100 * file.tell() // size}% of the file" if size and file.seekable() else ""
            show(f"checking line {number:,}{share}")
            last = time.monotonic()
        yield line


def show_on_terminal(status: str) -> None:
    """Replace the line that was last shown."""
    if sys.stderr.isatty():
        print(f"\r{status:<60}\r", end="", file=sys.stderr, flush=True)


def market_in_file(stored: bytes) -> Market:
    """Return the market in the bytes of a file that may be compressed."""
    try:
        require(len(stored) <= MAX_BYTES, "the file is too large")
        data = unpacked(io.BufferedReader(cast(io.RawIOBase, io.BytesIO(stored)))).read(MAX_BYTES + 1)
    except Refused as reason:
        raise Refused(f"the market: {reason}") from None
    return read_market(data)


def description_of(market: Market, stored: bytes) -> str:
    """Say which market a verdict is about: its file's SHA-256, as `sha256sum` gives it, size and supply."""

    def counted(number: int, noun: str) -> str:
        return f"{written(number)} {noun}{'' if number == 1 else 's'}"

    fewest, most = min(market.copies, default=1), max(market.copies, default=1)
    items = counted(len(market.copies), "item")
    if market.multi_unit:
        goods = counted(most, "identical unit")
    elif market.unlimited:
        goods = f"{items} in unlimited supply"
    elif most == 1:
        goods = f"{items} in single supply"
    elif fewest == most:
        goods = f"{items} in a supply of {most} each"
    else:
        goods = f"{items} in a supply of {fewest} to {most} each"
    digest, buyers = hashlib.sha256(stored).hexdigest(), counted(len(market.buyers), "buyer")
    return f"market: SHA-256 {digest}, {counted(len(stored), 'byte')}, {buyers} and {goods}"


def check_files(market_path: str, proof_path: str, announce: Callable[[str], object] = lambda _: None) -> str:
    """Return what a proof's file shows about a market's file. `announce` is first told which market it is."""
    try:
        with open(market_path, "rb") as market_file, open(proof_path, "rb") as proof_file:
            # The file is read once, so the bytes that are hashed are those that are checked.
            stored = market_file.read(MAX_BYTES + 1)
            market = market_in_file(stored)
            announce(description_of(market, stored))
            return check(market, with_progress(lines_in(proof_file), proof_file, show_on_terminal))
    except OSError as error:
        raise Refused(f"cannot read {error.filename or 'a file'}: {error.strerror}") from None
    except MemoryError:
        raise Refused("the memory ran out") from None
    finally:
        show_on_terminal("")


def main(arguments: Sequence[str]) -> int:
    """Print what the proof shows and return 0, or say why it is refused and return 1."""
    try:
        require(len(arguments) == 2, "usage: standalone.py MARKET.json PROOF")
        print(check_files(arguments[0], arguments[1], announce=partial(print, file=sys.stderr)))
    except Refused as reason:
        print(f"refused: {reason}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
