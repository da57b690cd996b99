"""Valuations whose parts are terms. The proofs for every size trust this file.

Each class mirrors one of `markets/valuations/`. It says what a bundle is worth, and when that class accepts
the parts, which is something that a proof must show.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import Any

from reductions.logic.domains import (
    All,
    Body,
    Bundle,
    BundleLike,
    Count,
    Family,
    Function,
    Member,
    Some,
    Sum,
    cases,
    entry_for,
)
from reductions.logic.terms import (
    FALSE,
    NUMBER,
    ZERO,
    And,
    If,
    Implies,
    Or,
    Sealed,
    Term,
    TermLike,
    add,
    as_term,
    copies_of,
    for_all,
    for_some,
    instantiate,
    is_constant,
    whole_term,
)
from runtime.errors import InputError

# The condition that an item is in the bundle that is being valued.
Held = Callable[[Member], Term]


def at_most_one(items: list[Family], held: Held) -> Term:
    """That no two different items are held."""
    return All(items, items, lambda one, other: Implies(held(one) & held(other), one == other))


class ItemValuation(Sealed):
    """A valuation of bundles. `families` are those of the items that it names."""

    families: Sequence[Family]
    # Whether a larger bundle is never worth less, whatever the parts are.
    monotone = False

    def value(self, items: list[Family], held: Held) -> Term:
        """What the held ones among the market's items are worth."""
        raise NotImplementedError

    def well_formed(self) -> Term:
        """That the parts make a valuation."""
        raise NotImplementedError


class SingleMinded(ItemValuation):
    """Pays `value` for exactly this bundle or, with `free_disposal`, for any that contains it."""

    def __init__(self, bundle: BundleLike, value: TermLike, free_disposal: bool = False) -> None:
        self.bundle = Bundle(bundle)
        self.worth = as_term(value, NUMBER)
        self.free_disposal = self.monotone = bool(free_disposal)
        self.families = self.bundle.families

    def value(self, items: list[Family], held: Held) -> Term:
        """What the held ones among the market's items are worth."""
        if self.free_disposal:
            return If(All(items, lambda item: Implies(self.bundle(item), held(item))), self.worth)
        return If(All(items, lambda item: held(item) == self.bundle(item)), self.worth)

    def well_formed(self) -> Term:
        """That the value is not negative, and is 0 if the bundle is empty."""
        return (self.worth >= 0) & (Some(self.bundle.families, self.bundle) | (self.worth == 0))


class Itemwise(ItemValuation):
    """A valuation that is given by a number for each item."""

    def __init__(self, values: Mapping[Family, Any]) -> None:
        self.families = list(values)
        self.values = Function(lambda item: entry_for(values, item, 0), [list(values)], NUMBER)

    def total(self, items: list[Family], held: Held) -> Term:
        """The sum of the values of the held items."""
        return Sum(
            items, lambda item: If(held(item), self.values(item)) if item.family in self.families else 0
        )

    def well_formed(self) -> Term:
        """That no value is negative."""
        return All(list(self.families), lambda item: self.values(item) >= 0)


class Additive(Itemwise):
    """A bundle is worth the sum of its items. `values` maps families to functions of their indices."""

    monotone = True

    def value(self, items: list[Family], held: Held) -> Term:
        """What the held ones among the market's items are worth."""
        return self.total(items, held)


class UnitDemand(Itemwise):
    """Wants one item, and a larger bundle is worth 0. `values` is as for `Additive`."""

    def value(self, items: list[Family], held: Held) -> Term:
        """What the held ones among the market's items are worth."""
        return If(at_most_one(items, held), self.total(items, held))


class OneOf(Sealed):
    """A group of options, of which a bundle must contain one: `OneOf(F.Sign, lambda s: literal(v, s))`.

    Args:
        *domains_and_option: Domains, and then a function that gives the bundle for each index in them.
        where: A condition on the index.
        order: A number for each index, by which the market lists the options.
    """

    def __init__(
        self, *domains_and_option: Any, where: Body | None = None, order: Body | None = None
    ) -> None:
        *domains, option = domains_and_option
        self.options = [(case, Bundle(option(*case.arguments))) for case in cases(domains, where, order)]

    def some_option(self, condition: Callable[[Bundle], Term]) -> Term:
        """That an option satisfies the condition."""
        return Or(*(for_some(case.variables, case.guard & condition(one)) for case, one in self.options))


class Each(Sealed):
    """One group for each index in some domains: `Each(F.Variable, lambda v: OneOf(...))`.

    Args:
        *domains_and_group: Domains, and then a function that gives a `OneOf`, or a bundle that is needed
            whole.
        where: A condition on the index.
    """

    def __init__(self, *domains_and_group: Any, where: Body | None = None) -> None:
        *domains, group = domains_and_group
        self.groups = [(case, self._as_group(group(*case.arguments))) for case in cases(domains, where)]

    @staticmethod
    def _as_group(given: OneOf | BundleLike) -> OneOf:
        return given if isinstance(given, OneOf) else OneOf(lambda: given)


class Rule(Sealed):
    """A bundle is worth `value` if it meets every need and has `at_least` so many items.

    A need is an `Each`, a `OneOf`, or a bundle that is needed whole. As in `preselect.Rule`, no item may be
    in two groups, and with `at_least` every option is a single item.
    """

    def __init__(self, value: TermLike, *needs: Each | OneOf | BundleLike, at_least: TermLike = 0) -> None:
        self.worth = as_term(value, NUMBER)
        self.at_least = whole_term(at_least, "at_least")
        self.needs = [need if isinstance(need, Each) else Each(lambda one=need: one) for need in needs]
        self.groups = [group for need in self.needs for group in need.groups]
        options = [option for _, group in self.groups for _, option in group.options]
        self.families = list(dict.fromkeys(family for option in options for family in option.families))

    def _every_group(self, condition: Callable[[OneOf], Term]) -> Term:
        return And(
            *(for_all(case.variables, Implies(case.guard, condition(one))) for case, one in self.groups)
        )

    def _every_option(self, condition: Callable[[Bundle], Term]) -> Term:
        return self._every_group(lambda group: ~group.some_option(lambda option: ~condition(option)))

    def accepts(self, items: list[Family], held: Held) -> Term:
        """That the held items satisfy the rule."""

        def is_held(option: Bundle) -> Term:
            return All(option.families, lambda item: Implies(option(item), held(item)))

        enough = True if is_constant(self.at_least, 0) else Count(items, held) >= self.at_least
        return And(enough, self._every_group(lambda group: group.some_option(is_held)))

    def well_formed(self) -> Term:
        """That `preselect.Rule` accepts the parts."""
        has_group = ~self._every_group(lambda _: FALSE)
        of_size = self.at_least >= 1
        if is_constant(self.at_least, 0):
            sized = has_group
        else:
            singles = self._every_option(lambda option: at_most_one(option.families, option))
            sized = And(self.at_least >= 0, has_group | of_size, Implies(of_size, singles))
        no_empty_option = self._every_option(lambda option: Some(option.families, option))
        return And(self.worth >= 0, sized, no_empty_option, All(self.families, self._is_in_one_group))

    def _is_in_one_group(self, item: Member) -> Term:
        uses = [
            (case.variables, case.guard & group.some_option(lambda option: option(item)))
            for case, group in self.groups
        ]
        parts = [~(for_some(*one) & for_some(*other)) for one, other in combinations(uses, 2)]
        for variables, is_used in uses:
            others = copies_of(variables)
            same = And(*(one == other for one, other in zip(variables, others, strict=True)))
            twice = is_used & instantiate(is_used, variables, others)
            parts.append(for_all([*variables, *others], Implies(twice, same)))
        return And(*parts)


class Cover(ItemValuation):
    """A bundle is worth the best of the rules that it satisfies, or 0 if there is none."""

    monotone = True

    def __init__(self, *rules: Rule) -> None:
        if not all(isinstance(rule, Rule) for rule in rules):
            raise InputError(
                "a Cover of preselect.logic takes its rules one by one: Cover(Rule(...), Rule(...))"
            )
        self.rules = rules
        self.families = [family for rule in rules for family in rule.families]

    def value(self, items: list[Family], held: Held) -> Term:
        """What the held ones among the market's items are worth."""
        best: Term = ZERO
        for rule in self.rules:
            best = If(rule.accepts(items, held) & (rule.worth >= best), rule.worth, best)
        return best

    def well_formed(self) -> Term:
        """That every rule is well formed."""
        return And(*(rule.well_formed() for rule in self.rules))


class UnitValuation(Sealed):
    """A valuation of identical units."""

    monotone = False

    def value(self, quantity: Term) -> Term:
        """What so many units are worth."""
        raise NotImplementedError

    def well_formed(self) -> Term:
        """That the parts make a valuation."""
        raise NotImplementedError


class Quantity(UnitValuation):
    """Pays `value` for exactly `quantity` units or, with `free_disposal`, for at least so many."""

    def __init__(self, quantity: TermLike, value: TermLike, free_disposal: bool = False) -> None:
        self.quantity = whole_term(quantity, "a quantity")
        self.worth = as_term(value, NUMBER)
        self.free_disposal = self.monotone = bool(free_disposal)

    def value(self, quantity: Term) -> Term:
        """What so many units are worth."""
        return If(self.quantity <= quantity if self.free_disposal else self.quantity == quantity, self.worth)

    def well_formed(self) -> Term:
        """That the quantity is positive, and the value is not negative."""
        return (self.quantity >= 1) & (self.worth >= 0)


class Quantities(UnitValuation):
    """Values a few different quantities, each given as a pair (quantity, value). Any other is worth 0."""

    def __init__(self, *bids: tuple[TermLike, TermLike]) -> None:
        self.bids = [(whole_term(quantity, "a quantity"), as_term(value, NUMBER)) for quantity, value in bids]

    def value(self, quantity: Term) -> Term:
        """What so many units are worth."""
        return add(*(If(wanted == quantity, worth) for wanted, worth in self.bids))

    def well_formed(self) -> Term:
        """That the quantities are positive and different, and no value is negative."""
        return And(
            *((quantity >= 1) & (worth >= 0) for quantity, worth in self.bids),
            *(one != other for (one, _), (other, _) in combinations(self.bids, 2)),
        )
