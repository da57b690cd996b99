"""The reductions that have a name, and one of them with its options chosen."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Any, TypeVar

from reductions.construction import Construction, Option
from reductions.constructions import (
    cover_units_revenue,
    cover_units_welfare,
    independent_set,
    k_buyer_sat,
    log_gap,
    one_buyer_sat,
    subset_sum,
    two_buyer_sat,
)
from reductions.reduction import Reduction
from runtime.errors import InputError, located, require_choice, warn

F = TypeVar("F", bound=Callable[..., Any])
REDUCTIONS: dict[str, Construction] = {
    "thm6": independent_set.CONSTRUCTION,
    "thm9": one_buyer_sat.CONSTRUCTION,
    "thm11": two_buyer_sat.CONSTRUCTION,
    "thm23": subset_sum.CONSTRUCTION,
    "k-buyers": k_buyer_sat.CONSTRUCTION,
    "aef-units-revenue": cover_units_revenue.CONSTRUCTION,
    "aef-units-welfare": cover_units_welfare.CONSTRUCTION,
    "log-gap": log_gap.CONSTRUCTION,
}
_DECLARED = [option for construction in REDUCTIONS.values() for option in construction.options]
# Reductions may each declare an option of one name. The first speaks for them in signatures and in help.
OPTIONS = {
    option.name: next(first for first in _DECLARED if first.name == option.name) for option in _DECLARED
}


def owners_of(option: Option) -> str:
    """The names of the reductions that declare the option, for a message."""
    return " and ".join(
        name
        for name, construction in REDUCTIONS.items()
        if any(own.name == option.name for own in construction.options)
    )


def with_options(annotate: Callable[[Option], Any] = lambda _: Any) -> Callable[[F], F]:
    """Show every declared option in the signature of a function, in place of its `**options`."""

    def decorate(function: F) -> F:
        *fixed, rest = inspect.signature(function).parameters.values()
        added = [
            rest.replace(
                name=name, kind=rest.KEYWORD_ONLY, default=option.default, annotation=annotate(option)
            )
            for name, option in OPTIONS.items()
        ]
        function.__signature__ = inspect.signature(function).replace(parameters=fixed + added)  # type: ignore[attr-defined]
        function.__annotations__.update((parameter.name, parameter.annotation) for parameter in added)
        return function

    return decorate


def chosen_options(declared: Mapping[str, Option], given: Mapping[str, Any]) -> dict[str, Any]:
    """A value for each declared option. None, and a default, stand for an option that was left out."""
    values = {name: option.value_of(None) for name, option in declared.items()}
    for name, text in given.items():
        require_choice("option", name, OPTIONS)
        option = declared.get(name, OPTIONS[name])
        with located(name):
            value = option.value_of(text)
        if name in declared:
            values[name] = value
        elif value != option.value_of(None):
            misplaced = f"--{name} is an option of {owners_of(option)} only"
            if not option.harmless:
                raise InputError(misplaced)
            warn(f"{misplaced}, and has no effect here")
    return values


@lru_cache(maxsize=32)
def _built(build: Callable[..., Reduction], **arguments: Any) -> Reduction:
    """A reduction is kept, so that its terms are built and compiled only once."""
    return build(**arguments)


@dataclass(frozen=True)
class Theorem:
    """A named reduction, with a value for each of its options: None where one is still to be given."""

    name: str
    values: Mapping[str, Any]

    @staticmethod
    def named(name: str, /, **given: Any) -> "Theorem":
        """The reduction of this name, with the options given and the defaults of the others."""
        require_choice("reduction", name, REDUCTIONS)
        declared = {option.name: option for option in REDUCTIONS[name].options}
        return Theorem(name, chosen_options(declared, given))

    @property
    def _chosen(self) -> list[tuple[Option, Any]]:
        return [(option, self.values[option.name]) for option in REDUCTIONS[self.name].options]

    @property
    def reduction(self) -> Reduction:
        """The maps and the claim. Raises InputError if an option still has no value."""
        for option, value in self._chosen:
            if value is None:
                raise InputError(f"{self.name} needs --{option.name} {option.metavar}")
        arguments = {option.name: value for option, value in self._chosen if not option.transform}
        return _built(REDUCTIONS[self.name].build, **arguments)

    def reduced(self, instance: Any) -> Any:
        """The instance that the reduction is applied to."""
        for option, value in self._chosen:
            instance = option.transform(instance) if option.transform and value else instance
        return instance

    def swept(self, size: int) -> Iterator["Theorem"]:
        """One for each value of the options that `--all` goes through."""
        ranges = [
            option.sweep(size) if value is None and option.sweep else [value]
            for option, value in self._chosen
        ]
        return (
            Theorem(self.name, dict(zip(self.values, values, strict=True))) for values in product(*ranges)
        )

    @property
    def subject(self) -> str:
        """The name, with any change that is made to the input, such as taking the complement."""
        changes = (option.describe(value) for option, value in self._chosen if option.transform and value)
        return " ".join([self.name, *changes])

    @property
    def settings(self) -> list[str]:
        """Each option and its value, in words."""
        return [
            f"every value of --{option.name}" if value is None else option.describe(value)
            for option, value in self._chosen
        ]

    @property
    def description(self) -> str:
        """The title, the name and the settings, as a claim begins with them."""
        return ", ".join([f"{REDUCTIONS[self.name].title} ({self.name})", *self.settings])
