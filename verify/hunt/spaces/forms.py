"""The other ways to write one buyer: valuations of any type that give every bundle the same value.

A proof shows a user's code one type of valuation. The code can tell the others from it, so they are tried
as well. A form's name starts with its type, and is stored in state files.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache, partial
from typing import Any

from markets.valuations import (
    Additive,
    Bundle,
    Cover,
    Oracle,
    Quantities,
    Quantity,
    Rule,
    Schedule,
    Table,
    UnitDemand,
    Xor,
)

# Builds a valuation from the value of each bundle or quantity. It fits a buyer if it keeps all those values.
Form = Callable[[Mapping[Any, Fraction]], Any]
# Each buyer's form by name. The empty name, or no names at all, means the class's own type.
Forms = tuple[str, ...]


def type_of(form: str) -> str:
    """Return the name of the valuation type that a form uses."""
    return form.partition(" ")[0]


def _positive(values: Mapping[Any, Fraction]) -> list[tuple[Any, Fraction]]:
    return [(option, value) for option, value in values.items() if value]


def _of_items(values: Mapping[Bundle, Fraction]) -> list[tuple[str, Fraction]]:
    return [(min(bundle), value) for bundle, value in values.items() if len(bundle) == 1]


def _needed_bids(values: Mapping[Bundle, Fraction]) -> list[tuple[Bundle, Fraction]]:
    """The bundles that are worth more than each of their parts."""
    return [(bid, value) for bid, value in _positive(values) if all(values[bid - {j}] < value for j in bid)]


def _cover(values: Mapping[Bundle, Fraction]) -> Cover:
    return Cover(Rule(value, [[bid]]) for bid, value in _needed_bids(values))


def _bid_of_zero(bundle: Bundle, _: object) -> Table:
    return Table([(bundle, 0)])


@cache
def item_forms(bundles: tuple[Bundle, ...], single_minded: bool, any_function: bool) -> dict[str, Form]:
    """The forms of a buyer of distinct items, the plainest first.

    `any_function` is for the classes that say how much bundles are worth, and not how that is written.
    """
    forms: dict[str, Form] = {
        "Table": lambda values: Table(_positive(values)),
        "Additive": lambda values: Additive(dict(_of_items(values))),
        "UnitDemand": lambda values: UnitDemand(dict(_of_items(values))),
        "Xor": lambda values: Xor(_needed_bids(values)),
        "Cover": _cover,
    }
    if single_minded:
        names = (f"Table with a bid of 0: {' '.join(sorted(bundle))}" for bundle in bundles)
        return forms | {
            name: partial(_bid_of_zero, bundle) for name, bundle in zip(names, bundles, strict=True)
        }
    if any_function:
        forms["UnitDemand with free disposal"] = lambda values: UnitDemand(dict(_of_items(values)), True)
        forms["Xor with needless bids"] = lambda values: Xor(_positive(values))
    forms["Table with bids of 0"] = lambda values: Table([(bundle, values[bundle]) for bundle in bundles])
    forms["Table in reverse order"] = lambda values: Table(_positive(values)[::-1])
    forms["Additive in reverse order"] = lambda values: Additive(dict(_of_items(values)[::-1]))
    forms["UnitDemand in reverse order"] = lambda values: UnitDemand(dict(_of_items(values)[::-1]))
    if any_function:
        forms["Oracle"] = lambda values: Oracle(Table(_positive(values)).value)
    return forms


def wanting(quantity: int) -> str:
    """Name the form of a buyer who wants this many units, and would pay nothing for them."""
    return f"Quantity worth 0: {quantity}"


def _first_bid(values: Mapping[int, Fraction], free_disposal: bool = False) -> Quantity:
    quantity, value = next(iter(_positive(values)), (1, 0))
    return Quantity(quantity, value, free_disposal)


def _worth_zero(quantity: int, _: object) -> Quantity:
    return Quantity(quantity, 0)


@cache
def unit_forms(units: int, single_minded: bool) -> dict[str, Form]:
    """Return the forms of a buyer in a multi-unit market, the plainest first."""
    forms: dict[str, Form] = {
        "Schedule": lambda values: Schedule([values[k] for k in range(1, units + 1)]),
        "Quantity": _first_bid,
        "Quantities": lambda values: Quantities(_positive(values)),
        **{wanting(k): partial(_worth_zero, k) for k in range(1, units + 1)},
    }
    if not single_minded:
        forms["Quantity with free disposal"] = partial(_first_bid, free_disposal=True)
        forms["Quantities with free disposal"] = lambda values: Quantities(_positive(values), True)
        forms["Quantities with bids of 0"] = Quantities
    return forms
