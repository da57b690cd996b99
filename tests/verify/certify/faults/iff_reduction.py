"""WRONG: the target is half of what it should be, so every input reaches it."""

from fractions import Fraction

from preselect import Market, Outcome, Reduction, notion


@notion
def conditional(market, sale):
    for item in market.items:
        yield (item in sale.unsold) == (sale.price(item) == 0)
    for name in sale.admitted:
        value, own = market.buyers[name].value, sale.bundle(name)
        yield value(own) >= sale.payment(name)
        for more in market.bundles():
            yield value(own | more) - value(own) <= sale.cost(more - own)


def items(instance):
    return {f"i{index}": number for index, number in enumerate(instance.numbers)}


def market(instance):
    worth = items(instance)

    def value(bundle):
        return min(sum(worth[item] for item in bundle), Fraction(sum(instance.numbers), 2))

    return Market(worth, {"Ann": value, "Bo": value})


def to_outcome(instance, part):
    hers = {f"i{index}" for index in part}
    return Outcome({"Ann": hers, "Bo": items(instance).keys() - hers}, items(instance))


def to_solution(instance, outcome):
    return {index for index, item in enumerate(items(instance)) if item in outcome.allocation.get("Ann", ())}


def half(instance):
    return Fraction(sum(instance.numbers), 2)


reduction = Reduction(
    "partition", market, to_outcome, to_solution, ["conditional/welfare/all"], half, notions=[conditional]
)
