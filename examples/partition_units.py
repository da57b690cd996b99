"""Partition to the existence of a Walrasian equilibrium in a multi-unit market.

There are as many units as the numbers add up to. Each number a is a buyer who pays 2a for exactly 2a units.
They want twice the supply, so the price is positive, and every unit must then be sold.

    preselect certify examples/partition_units.py --every-size
"""

from preselect import logic
from preselect.logic import All, Family, If, MultiUnitMarket, MultiUnitOutcome, Quantity, Some

P = logic.Partition()
buyer = Family(lambda given, position: f"a{position + 1}", P.Position)


def demand(i):
    return 2 * P.number(i)


market = MultiUnitMarket(P.total(), {buyer: lambda i: Quantity(demand(i), demand(i))})


def to_outcome(part):
    return MultiUnitOutcome(market, {buyer: lambda i: If(part(i), demand(i))}, price=1)


def to_solution(outcome, i):
    return outcome.share(buyer(i)) > 0


def forward(proof, outcome, part):
    proof.have(outcome.sold == 2 * P.total(part))


def backward(proof, outcome, part):
    # At a price of 0 every buyer would have to be served, and there are too few units.
    for _ in proof.suppose(Some(P.Position) & outcome.on_sale & (outcome.price == 0)):
        for i in proof.any(P.Position):
            proof.have(outcome.share(buyer(i)) == demand(i), logic.prefers(demand(i)))
        proof.have(outcome.sold == 2 * P.total())
        proof.have(False, logic.about(P.total()))
    # At any other price, nobody takes units that she does not value.
    for i in proof.any(P.Position):
        share = outcome.share(buyer(i))
        proof.have(share == If(part(i), demand(i)), logic.signs(share, outcome.price))
    proof.have(outcome.sold == 2 * P.total(part))


reduction = logic.reduction(
    P,
    market,
    to_outcome,
    to_solution,
    equilibrium=True,
    # The buyer of a number above half of the total wants more units than there are, and raises no price.
    premise=All(P.Position, lambda i: demand(i) <= P.total()),
    forward=forward,
    backward=backward,
)
