"""A predicate for `preselect hunt`: with integer values, do integer prices earn as much as any?"""

from preselect import solve


def holds(market):
    return solve(market, prices="integer", method="brute").value == solve(market, method="brute").value
