"""An algorithm for `preselect hunt --define`: each item goes to the buyer who gains most from it."""


def greedy(market):
    bundles = {name: frozenset() for name in market.buyers}

    def gain(name, item):
        value = market.buyers[name].value
        return value(bundles[name] | {item}) - value(bundles[name])

    for item in market.items:
        winner = max(market.buyers, key=lambda name: gain(name, item))
        bundles[winner] |= {item}
    return sum(market.buyers[name].value(bundle) for name, bundle in bundles.items())
