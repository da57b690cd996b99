"""Partition: a multi-unit market has a Walrasian equilibrium just if the numbers split evenly.

Buyers who pay 1 a unit ask for twice the supply, so the price is 1, and the supply must be met exactly.
Two large buyers make sure that no order exceeds the supply: one of them goes with each part.
"""

from preselect import MultiUnitMarket, MultiUnitOutcome, Quantity, Reduction


def large(instance):
    return 2 * sum(instance.numbers) + 1


def market(instance):
    orders = {f"a{index}": 2 * number for index, number in enumerate(instance.numbers)}
    orders |= {"left": large(instance), "right": large(instance)}
    buyers = {name: Quantity(order, order) for name, order in orders.items()}
    return MultiUnitMarket(large(instance) + sum(instance.numbers), buyers)


def to_outcome(instance, part):
    sales = {f"a{index}": 2 * instance.numbers[index] for index in part}
    return MultiUnitOutcome(sales | {"left": large(instance)}, 1)


def to_solution(instance, outcome):
    return {index for index in range(len(instance.numbers)) if f"a{index}" in outcome.allocation}


reduction = Reduction("partition", market, to_outcome, to_solution, equilibrium=True)
