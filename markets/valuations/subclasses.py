"""Telling a user's own valuation from ours, whose data the engines and encodings read directly."""

from functools import cache
from typing import Any

from markets.valuations.cover import Cover, Rule

# The methods by which a valuation, or a rule of a cover, says what it is worth.
_QUERIES = frozenset(
    (
        "value",
        "demand",
        "items",
        "amounts",
        "bid_list",
        "monotone",
        "records",
        "valued",
        "accepts",
        "cheapest",
    )
)


@cache
def built_in_class(kind: type) -> Any:
    """The nearest of this package's classes from which the class derives."""
    return next(base for base in kind.__mro__ if base.__module__.startswith(f"{__package__}."))


@cache
def _overridden_by_class(kind: type) -> frozenset[str]:
    base = built_in_class(kind)
    return frozenset(
        name for name in _QUERIES if hasattr(base, name) and getattr(kind, name) is not getattr(base, name)
    )


def overridden_queries(valuation: object) -> frozenset[str]:
    """The names of the methods that a subclass, or the object itself, has replaced.

    If there is any, the valuation's bids or values no longer say what it is worth, and only its queries do.
    """
    kind: type = type(valuation)
    replaced = _overridden_by_class(kind) | _QUERIES.intersection(vars(valuation))
    if isinstance(valuation, Cover):
        rules: set[type] = set(map(type, valuation.rules))
        if not all(issubclass(rule, Rule) for rule in rules) or any(map(_overridden_by_class, rules)):
            return replaced | {"value"}
    return replaced
