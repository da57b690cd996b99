"""Stability, written from the definitions as one Z3 formula. This module imports nothing of the product.

A market is plain data, laid out as a market file is. The formula lists every bundle for every buyer and uses
no theorem, so it suits only small markets. An infinite price is a finite one that nobody would pay.
"""

from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import z3

# The one good of a multi-unit market.
UNIT = "unit"


class Question(NamedTuple):
    """A pricing problem. The `notion` is one of `NOTIONS`, and a `tick` confines prices to its multiples."""

    notion: str
    objective: str
    preselection: bool
    tick: Fraction | None = None

    def __str__(self):
        key = f"{self.notion}/{self.objective}/{'preselect' if self.preselection else 'all'}"
        return f"{key} with the tick {self.tick}" if self.tick else key


WINNER_DETERMINATION = Question("none", "welfare", preselection=False)


class Sale(NamedTuple):
    """An outcome. `shares` has each winner's frozenset of items, or her quantity of units.

    A good without a price is not for sale. Under `pairwise` there are `payments`, by winner, and no prices.
    """

    shares: dict
    prices: dict
    payments: dict | None = None


def value_of(buyer, share):
    """What a frozenset of items, or a quantity of units, is worth to the buyer."""
    if not share:
        return Fraction(0)
    return max(map(Fraction, _offers_for(buyer, share)), default=Fraction(0))


def _offers_for(buyer, share):
    """The amounts of which the share is worth the largest."""
    kind, disposes = buyer["type"], buyer.get("free_disposal", False)
    if kind in ("table", "function"):
        return [bid["value"] for bid in buyer["bids"] if set(bid["items"]) == share]
    if kind == "xor":
        return [bid["value"] for bid in buyer["bids"] if set(bid["items"]) <= share]
    if kind == "additive":
        return [sum(Fraction(buyer["values"].get(item, 0)) for item in share)]
    if kind == "unit-demand":
        return [buyer["values"].get(item, 0) for item in share if disposes or len(share) == 1]
    if kind == "cover":
        return [rule["value"] for rule in buyer["rules"] if _satisfies(share, rule)]
    if kind == "schedule":
        return [buyer["values"][share - 1]]
    bids = {"quantity": [buyer], "quantities": buyer.get("bids")}[kind]
    return [
        bid["value"] for bid in bids if bid["quantity"] == share or (disposes and bid["quantity"] < share)
    ]


def _satisfies(bundle, rule):
    has_options = all(any(set(option) <= bundle for option in group) for group in rule.get("groups", []))
    return has_options and len(bundle) >= rule.get("at_least", 0)


def buyers_of(market):
    """The buyers by name. In limited supply, a weight stands for that many separate buyers."""
    buyers = {}
    for buyer in market["buyers"]:
        weight = Fraction(buyer.get("weight", 1))
        if weight == 1 or market.get("supply") == "unlimited":
            buyers[buyer["name"]] = buyer
            continue
        for number in range(1, int(weight) + 1):
            buyers[f"{buyer['name']}#{number}"] = {**buyer, "weight": 1}
    return buyers


def stock_of(market):
    """How many there are of each good. None is unlimited."""
    if "units" in market:
        return {UNIT: market["units"]}
    supply = market.get("supply", {})
    return {item: None if supply == "unlimited" else supply.get(item, 1) for item in market["items"]}


def shares_of(market):
    """Everything that one buyer could receive, starting with nothing."""
    if "units" in market:
        return list(range(market["units"] + 1))
    items = market["items"]
    return [frozenset(chosen) for size in range(len(items) + 1) for chosen in combinations(items, size)]


def count_in(share, good):
    """How many of the good a share holds."""
    return share if isinstance(share, int) else int(good in share)


# The formula is written as SMT-LIB text, which Z3 reads far faster than its Python operators build terms.


def _number(amount):
    amount = Fraction(amount)
    text = f"(/ {abs(amount.numerator)}.0 {amount.denominator}.0)"
    return f"(- {text})" if amount < 0 else text


def _sum(terms):
    return f"(+ 0.0 {' '.join(terms)} 0.0)"


def _any(conditions):
    return f"(or false {' '.join(conditions)})"


class Formula:
    """The stable outcomes of a market. Buyers, shares and goods are numbered.

    `takes_b_s` says that buyer b receives share s. She then has `worth_b` and `utility_b`, and pays `paid_b`.
    Good g costs `price_g`, and `objective` is the revenue or the welfare.
    """

    def __init__(self, market, question):
        self.question = question
        self.names, self.buyers = list(buyers_of(market)), list(buyers_of(market).values())
        self.stock, self.shares = stock_of(market), shares_of(market)
        self.values = [[value_of(buyer, share) for share in self.shares] for buyer in self.buyers]
        self.prices = {good: f"price_{g}" for g, good in enumerate(self.stock)}
        self.costs = [
            _sum(price for good, price in self.prices.items() for _ in range(count_in(share, good)))
            for share in self.shares
        ]
        self.has_prices = question.notion not in ("none", "pairwise")

    def text(self):
        """The declarations and the assertions."""
        everyone = range(len(self.buyers))
        payments = [f"paid_{b}" for b in everyone]
        reals = [f"{amount}_{b}" for amount in ("worth", "utility") for b in everyone]
        reals += [*payments, *self.prices.values(), "objective"]
        lines = [f"(declare-const {name} Real)" for name in reals]
        lines += [f"(declare-const takes_{b}_{s} Bool)" for b in everyone for s in range(len(self.shares))]
        conditions = [*self._outcome(), *NOTIONS[self.question.notion](self)]
        for amount in self.prices.values() if self.has_prices else payments:
            conditions.append(f"(>= {amount} 0.0)")
            if self.question.tick:
                lines.append(f"(declare-const ticks_{amount} Int)")
                conditions.append(f"(= {amount} (* {_number(self.question.tick)} (to_real ticks_{amount})))")
        return "\n".join([*lines, *(f"(assert {condition})" for condition in conditions)])

    def _outcome(self):
        """Each buyer has one share and pays for it, and no good is oversold."""
        for b, values in enumerate(self.values):
            choices = [f"takes_{b}_{s}" for s in range(len(self.shares))]
            yield _any(choices)
            yield f"((_ at-most 1) {' '.join(choices)})"
            yield f"(= utility_{b} (- worth_{b} paid_{b}))"
            yield f"(=> takes_{b}_0 (= paid_{b} 0.0))"
            # These two follow from the rest. Stated, they spare Z3 much of its search.
            yield f"(<= 0.0 worth_{b} {_number(max(values))})"
            yield f"(>= paid_{b} 0.0)"
            for takes, value, cost in zip(choices, values, self.costs, strict=True):
                yield f"(=> {takes} (= worth_{b} {_number(value)}))"
                if self.has_prices:
                    yield f"(=> {takes} (= paid_{b} {cost}))"
        for good, stock in self.stock.items():
            if stock is not None:
                yield self.sales_of(good, "pble", stock)
        counted = {"revenue": "paid", "welfare": "worth"}[self.question.objective]
        weights = [_number(buyer.get("weight", 1)) for buyer in self.buyers]
        yield f"(= objective {_sum(f'(* {weight} {counted}_{b})' for b, weight in enumerate(weights))})"

    def sales_of(self, good, relation, limit):
        """That the number sold of a good is at most (`pble`) or at least (`pbge`) the limit."""
        counts = {"false": 1}
        for s, share in enumerate(self.shares):
            if count := count_in(share, good):
                counts.update({f"takes_{b}_{s}": count for b in range(len(self.buyers))})
        return f"((_ {relation} {limit} {' '.join(map(str, counts.values()))}) {' '.join(counts)})"

    def if_admitted(self, b, condition):
        """With preselection the seller admits just the winners, since that asks the least."""
        return f"(or takes_{b}_0 {condition})" if self.question.preselection else condition


def _no_envy_of_shares(formula, is_rival):
    """No buyer overspends, and no admitted one prefers nothing, or a rival share that she can afford."""
    for b, buyer in enumerate(formula.buyers):
        yield f"(>= utility_{b} 0.0)"
        if "budget" in buyer:
            yield f"(<= paid_{b} {_number(buyer['budget'])})"
        for s, (value, cost) in enumerate(zip(formula.values[b], formula.costs, strict=True)):
            excuses = [f"(>= utility_{b} (- {_number(value)} {cost}))", f"(not {is_rival(s)})"]
            if "budget" in buyer:
                excuses.append(f"(> {cost} {_number(buyer['budget'])})")
            # A share that is worth 0 tempts her no more than nothing does.
            if value:
                yield formula.if_admitted(b, _any(excuses))


def _market_envy_free(formula):
    return _no_envy_of_shares(formula, lambda _: "true")


def _agent_envy_free(formula):
    return _no_envy_of_shares(formula, lambda s: _any(f"takes_{b}_{s}" for b in range(len(formula.buyers))))


def _walrasian(formula):
    yield from _market_envy_free(formula)
    for good, stock in formula.stock.items():
        sold_out = "false" if stock is None else formula.sales_of(good, "pbge", stock)
        yield f"(or {sold_out} (= {formula.prices[good]} 0.0))"


def _no_envy_of_buyers(formula, distance):
    """No admitted buyer would swap share and payment with anyone so near in the list. Budgets are ignored."""
    for b, values in enumerate(formula.values):
        yield f"(>= utility_{b} 0.0)"
        for other in range(len(formula.buyers)):
            if abs(b - other) <= distance:
                for s, value in enumerate(values):
                    no_envy = f"(>= utility_{b} (- {_number(value)} paid_{other}))"
                    yield formula.if_admitted(b, f"(=> takes_{other}_{s} {no_envy})")


# Each notion's conditions. The last three stand for users' notions, of which two are in examples/notions.py.
NOTIONS = {
    "none": lambda _: [],
    "mef": _market_envy_free,
    "aef": _agent_envy_free,
    "we": _walrasian,
    "restated-mef": _market_envy_free,
    "neighbours": lambda formula: _no_envy_of_buyers(formula, 1),
    "pairwise": lambda formula: _no_envy_of_buyers(formula, len(formula.buyers)),
}


class Oracle:
    """Answers questions about the stable outcomes of one market, and remembers what it has learnt."""

    def __init__(self, market, question):
        self.formula = Formula(market, question)
        self._solver = z3.SimpleSolver()
        self._solver.from_string(self.formula.text())
        self._worth_of_sales = {}
        # A value that a stable outcome is known to have, and one that none is known to exceed.
        self._reached = self._unbeaten = None

    def has_outcome(self):
        """Whether any outcome is stable."""
        return self._reached is not None or self._model("true") is not None

    def can_reach(self, amount):
        """Whether some stable outcome is worth at least the amount."""
        return self._model(f"(>= objective {_number(amount)})") is not None

    def can_exceed(self, amount):
        """Whether some stable outcome is worth more than the amount."""
        if self._reached is not None and self._reached > amount:
            return True
        if self._unbeaten is not None and self._unbeaten <= amount:
            return False
        if self._model(f"(> objective {_number(amount)})") is not None:
            return True
        self._unbeaten = amount
        return False

    def has_supremum(self, amount):
        """Whether stable outcomes come within 10⁻¹⁰⁰ of the amount, and none reaches it."""
        return not self.can_reach(amount) and self.can_reach(amount - Fraction(1, 10**100))

    def worth_of(self, sale):
        """The sale's revenue or welfare, or None if it is not a stable outcome."""
        description = self._description(sale)
        if description not in self._worth_of_sales:
            model = self._model(description)
            self._worth_of_sales[description] = None if model is None else _amount(model, "objective")
        return self._worth_of_sales[description]

    def repriced(self, shares, low, high):
        """A stable sale of these shares that is worth at least `low` and less than `high`, or None."""
        formula = self.formula
        limits = f"(>= objective {_number(low)}) (< objective {_number(high)})"
        model = self._model(f"(and {self._allocation(shares)} {limits})")
        if model is None:
            return None
        if formula.question.notion == "pairwise":
            paid = {name: _amount(model, f"paid_{b}") for b, name in enumerate(formula.names)}
            return Sale(shares, {}, {name: paid[name] for name in shares})
        if not formula.has_prices:
            return Sale(shares, dict.fromkeys(formula.prices, 0))
        return Sale(shares, {good: _amount(model, price) for good, price in formula.prices.items()})

    def _allocation(self, shares):
        """The condition that the winners have these shares, and the others nothing."""
        listed = self.formula.shares
        held = [listed.index(shares.get(name, listed[0])) for name in self.formula.names]
        return f"(and true {' '.join(f'takes_{b}_{s}' for b, s in enumerate(held))})"

    def _description(self, sale):
        """The condition that the outcome is this sale."""
        formula = self.formula
        if not (
            set(sale.shares) <= set(formula.names)
            and set(sale.shares.values()) <= set(formula.shares)
            and set(sale.prices) <= set(formula.prices)
        ):
            return "false"
        conditions = [self._allocation(sale.shares)]
        if formula.question.notion == "pairwise":
            for b, name in enumerate(formula.names):
                conditions.append(f"(= paid_{b} {_number((sale.payments or {}).get(name, 0))})")
        if formula.has_prices:
            top_value = max((max(values) for values in formula.values), default=0)
            for good, price in formula.prices.items():
                if good in sale.prices:
                    conditions.append(f"(= {price} {_number(sale.prices[good])})")
                else:
                    conditions.append(f"(> {price} {_number(top_value)})")
        return f"(and true {' '.join(conditions)})"

    def _model(self, condition):
        """A stable outcome that meets the condition, or None if Z3 proves that there is none."""
        solver = self._solver
        solver.push()
        try:
            solver.from_string(f"(assert {condition})")
            answer = solver.check()
            if answer == z3.unknown:
                raise RuntimeError(f"the oracle could not decide: {solver.reason_unknown()}")
            model = solver.model() if answer == z3.sat else None
        finally:
            solver.pop()
        if model is not None:
            self._reached = max(self._reached or 0, _amount(model, "objective"))
        return model


def _amount(model, name):
    return Fraction(model.eval(z3.Real(name), model_completion=True).as_string())
