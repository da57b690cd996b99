"""What terms range over: sorts, constants and families. The proofs for every size trust this file.

A domain is a `Sort`, a tuple of Python constants, a `Family`, or a list of families. Only sorts reach the
solver. The other domains are expanded here into a few cases, each with variables of plain sorts and a guard.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from reductions.logic.terms import (
    FALSE,
    NUMBER,
    TRUE,
    TRUTH,
    And,
    Application,
    Head,
    If,
    Implies,
    Not,
    Or,
    Scalar,
    Sealed,
    Sort,
    Term,
    TermLike,
    Variable,
    add,
    as_term,
    described,
    for_all,
    instantiate,
    sum_over,
)
from runtime.errors import InputError, quoted

# A function of one argument for each domain. It is called with terms, constants and members.
Body = Callable[..., TermLike]
# The form of some arguments: a sort for each element, each constant itself, and (family, pattern) for
# members.
Pattern = tuple[Any, ...]


class Family(Sealed):
    """Buyers or items: one for each index that satisfies `where`. Call the family to get a member.

    Args:
        name: A format such as "v{}", which is filled with the index, or a function of the instance and the
            index. No two buyers, and no two items, may get the same name.
        *index: The sorts and the tuples of constants that the index runs through. With none, there is one
            member.
        where: A condition on the index.
        order: A number for each index. The market lists its members by it, and otherwise by their indices.
    """

    def __init__(
        self,
        name: str | Callable[..., str],
        *index: Sort | tuple[Any, ...],
        where: Body | None = None,
        order: Body | None = None,
    ) -> None:
        if not all(isinstance(domain, Sort | tuple) for domain in index):
            raise InputError(
                "a family's index runs through sorts and tuples of constants; `where` narrows it"
            )
        if isinstance(name, str) and re.search(r"(?<!\})\}\d*\{(?!\{)", name):
            raise InputError(f"the format {quoted(name)} needs a separator, or 1, 12 and 11, 2 get one name")
        self.name = name
        self.index = index
        self.exists = Function(where or (lambda *_: True), index, TRUTH)
        self.order = Function(order or (lambda *_: 0), index, NUMBER)

    def __call__(self, *index: Any) -> "Member":
        """The member with this index."""
        self.exists(*index)  # This refuses an index of the wrong form.
        return Member(self, index)

    def name_of(self, instance: Any, index: Sequence[Any]) -> str:
        """The name of the member with this concrete index."""
        return self.name.format(*index) if isinstance(self.name, str) else self.name(instance, *index)


class Member:
    """A buyer or an item, given by its `family` and its `index`. Members can be compared with == and !=."""

    def __init__(self, family: Family, index: Sequence[Any]) -> None:
        self.family = family
        self.index = tuple(index)

    def __eq__(self, other: object) -> Term:  # type: ignore[override]
        if not isinstance(other, Member):
            raise InputError("a buyer or an item can be compared only with another, such as family(index)")
        if self.family is not other.family:
            return FALSE
        return And(*(mine == theirs for mine, theirs in zip(self.index, other.index, strict=True)))

    def __ne__(self, other: object) -> Term:  # type: ignore[override]
        return Not(self == other)


Domain = Sort | tuple[Any, ...] | Family | list[Family]


@dataclass(frozen=True, eq=False)
class Case:
    """One pattern of a product of domains: the `arguments`, for all `variables` that satisfy the `guard`.

    Where cases are listed, they come by `order`, and then by `position`, in which a variable stands for the
    place of its value in its sort.
    """

    variables: tuple[Variable, ...]
    guard: Term
    arguments: tuple[Any, ...]
    order: Term
    position: tuple[int | Variable, ...]


def _patterns(domain: Domain) -> list[tuple[Any, tuple[int | None, ...]]]:
    """Each form that an argument from the domain can take, with its position. None stands for an element."""
    if isinstance(domain, Sort):
        return [(domain, (None,))]
    if isinstance(domain, tuple):
        if not all(isinstance(constant, int | str) for constant in domain) or len(set(domain)) < len(domain):
            raise InputError(
                "a tuple must hold distinct integers, strings or truth values; list families in []"
            )
        return [(constant, (place,)) for place, constant in enumerate(domain)]
    families = domain if isinstance(domain, list) else [domain]
    if not all(isinstance(family, Family) for family in families) or len(set(families)) < len(families):
        raise InputError("a domain is a sort, a tuple of constants, a family, or a list of distinct families")
    return [
        ((family, pattern), (place, *position))
        for place, family in enumerate(families)
        for pattern, position in _product(family.index)
    ]


def _product(domains: Sequence[Domain]) -> Iterator[tuple[Pattern, tuple[int | None, ...]]]:
    for choice in product(*map(_patterns, domains)):
        yield tuple(form for form, _ in choice), tuple(place for _, places in choice for place in places)


def _sorts_in(pattern: Pattern) -> Iterator[Sort]:
    for form in pattern:
        if isinstance(form, Sort):
            yield form
        elif isinstance(form, tuple):
            yield from _sorts_in(form[1])


def filled(pattern: Pattern, elements: Iterator[Any]) -> tuple[Any, ...]:
    """The arguments of this pattern, with the next of the `elements` in the place of each sort."""
    arguments = []
    for form in pattern:
        if isinstance(form, tuple):
            arguments.append(Member(form[0], filled(form[1], elements)))
        else:
            arguments.append(next(elements) if isinstance(form, Sort) else form)
    return tuple(arguments)


def split(arguments: Sequence[Any]) -> tuple[Pattern, list[Term]]:
    """The pattern of the arguments, and the elements that fill it."""
    pattern: list[Any] = []
    elements: list[Term] = []
    for argument in arguments:
        if isinstance(argument, Member):
            inner, more = split(argument.index)
            pattern.append((argument.family, inner))
            elements += more
        elif isinstance(argument, Term):
            pattern.append(argument.sort)
            elements.append(argument)
        else:
            pattern.append(argument if isinstance(argument, int | str) else type(argument))
    return tuple(pattern), elements


def cases(domains: Sequence[Domain], where: Body | None = None, order: Body | None = None) -> list[Case]:
    """The product of the domains, as cases. Cases over the same sorts share their variables."""
    found = []
    shared: dict[tuple[Sort, ...], tuple[Variable, ...]] = {}
    for pattern, places in _product(domains):
        sorts = tuple(_sorts_in(pattern))
        variables = shared.setdefault(sorts, tuple(map(Variable, sorts)))
        arguments = filled(pattern, iter(variables))
        members = [argument for argument in arguments if isinstance(argument, Member)]
        guard = And(*(one.family.exists(*one.index) for one in members), where(*arguments) if where else True)
        rank = order(*arguments) if order else add(*(one.family.order(*one.index) for one in members))
        remaining = iter(variables)
        position = tuple(next(remaining) if place is None else place for place in places)
        found.append(Case(variables, guard, arguments, as_term(rank, NUMBER), position))
    return found


def _mismatch(domains: Sequence[Domain], arguments: Sequence[Any]) -> InputError:
    def domain_text(domain: Domain) -> str:
        if isinstance(domain, tuple):
            return f"one of the Python constants {domain}"
        return described(domain) if isinstance(domain, Sort) else "a member of one of the families meant"

    given = [described(one.sort) if isinstance(one, Term) else type(one).__name__ for one in arguments]
    expected = "; ".join(map(domain_text, domains)) or "no argument"
    return InputError(f"expected ({expected}), got ({'; '.join(given)})")


class Function:
    """A Python function that has been called once for each pattern, and is known by those terms from then on.

    So the proof and the code that runs share the same terms, even if the function would answer differently
    a second time.
    """

    def __init__(self, body: Body, domains: Sequence[Domain], sort: Scalar) -> None:
        self.domains = domains
        self.table = {
            split(case.arguments)[0]: (case.variables, as_term(body(*case.arguments), sort))
            for case in cases(domains)
        }

    def __call__(self, *arguments: Any) -> Term:
        """The term for these arguments."""
        pattern, elements = split(arguments)
        if pattern not in self.table:
            raise _mismatch(self.domains, arguments)
        variables, term = self.table[pattern]
        return instantiate(term, variables, elements)


class Symbol(Head):
    """A relation or a function of the input, of a solution or of an outcome.

    Attributes:
        meaning: For a symbol of the input, `meaning(instance)` is its Python function.
        definition: For an abbreviation, the term that it stands for.
        axiom: What every proof may assume of it.
    """

    def __init__(
        self,
        name: str,
        domains: Sequence[Domain],
        sort: Sort | Scalar = TRUTH,
        meaning: Callable[[Any], Callable[..., Any]] | None = None,
        whole: bool = False,
    ) -> None:
        super().__init__(name, sort, whole)
        self.domains = domains
        self.patterns = [pattern for pattern, _ in _product(domains)]
        self.meaning = meaning
        self.definition: Term | None = None
        self.axiom: Term = TRUE

    def __call__(self, *arguments: Any) -> Term:
        """The symbol, applied to these arguments."""
        pattern, elements = split(arguments)
        if pattern not in self.patterns:
            raise InputError(f"{self.name}: {_mismatch(self.domains, arguments)}")
        return Application(self, self.patterns.index(pattern), elements)

    def arguments(self, application: Application) -> tuple[Any, ...]:
        """The arguments of an application, as they were written."""
        return filled(self.patterns[application.pattern], iter(application.parts))


def _with_body(given: Sequence[Any], usual: TermLike | None) -> tuple[Sequence[Domain], Body]:
    """The domains and the function that follows them. Without a function, the body is `usual`."""
    if given and callable(given[-1]) and not isinstance(given[-1], Family):
        return given[:-1], given[-1]
    if usual is None or not given:
        raise InputError("name the domains, and then a function with one argument for each")
    return given, lambda *_: usual


def All(*domains_and_condition: Any, where: Body | None = None) -> Term:
    """That a condition holds throughout the domains, as in `All(G.Vertex, lambda v: degree(v) >= 1)`."""
    domains, condition = _with_body(domains_and_condition, None)
    return And(
        *(
            for_all(case.variables, Implies(case.guard, condition(*case.arguments)))
            for case in cases(domains, where)
        )
    )


def Some(*domains_and_condition: Any, where: Body | None = None) -> Term:
    """That a condition holds somewhere in the domains. Without a condition, that they are not empty."""
    domains, condition = _with_body(domains_and_condition, True)
    return Not(All(*domains, lambda *arguments: Not(condition(*arguments)), where=where))


def Sum(*domains_and_amount: Any, where: Body | None = None) -> Term:
    """The sum of an amount over the domains, as in `Sum(S.Position, S.number, where=chosen)`."""
    domains, amount = _with_body(domains_and_amount, None)
    # Cases over the same sorts become one sum, so that sums over the same sorts can be compared term by term.
    bodies: dict[tuple[Sort, ...], tuple[Sequence[Variable], list[Term]]] = {}
    for case in cases(domains, where):
        _, parts = bodies.setdefault(tuple(one.sort for one in case.variables), (case.variables, []))
        parts.append(If(case.guard, as_term(amount(*case.arguments), NUMBER)))
    return add(*(sum_over(variables, add(*parts)) for variables, parts in bodies.values()))


def Count(*domains_and_condition: Any, where: Body | None = None) -> Term:
    """How often a condition holds in the domains. Without a condition, their size, as in `Count(G.Edge)`."""
    domains, condition = _with_body(domains_and_condition, True)
    return Sum(*domains, lambda *arguments: If(condition(*arguments), 1), where=where)


def entry_for(table: Mapping[Family, Any], member: Member, missing: Any) -> Any:
    """A member's entry in a dictionary by family, which holds functions of the index or plain values."""
    entry = table.get(member.family, missing)
    is_function = callable(entry) and not isinstance(entry, Family | Bundle)
    return entry(*member.index) if is_function else entry


class Bundle(Sealed):
    """A set of items, or of buyers. `bundle(member)` is the condition that the member is in it.

    It is the union of its parts. A part is a member, a whole family, another bundle, a list of parts, or a
    dictionary from families to conditions on their indices: `Bundle({edge: lambda e: G.touches(v, e)})`.
    Wherever a bundle is expected, a part will do.
    """

    def __init__(self, *parts: "BundleLike") -> None:
        tests = [self._test(part) for part in parts]
        self.families: list[Family] = list(dict.fromkeys(one for families, _ in tests for one in families))
        self.contains = Function(lambda one: Or(*(test(one) for _, test in tests)), [self.families], TRUTH)

    @staticmethod
    def _test(part: "BundleLike") -> tuple[Sequence[Family], Callable[[Member], TermLike]]:
        if isinstance(part, Member):
            return [part.family], lambda member: member == part
        if isinstance(part, Family):
            return [part], lambda member: member.family is part
        if isinstance(part, Mapping):
            return list(part), lambda member: entry_for(part, member, False)
        if isinstance(part, Bundle | list):
            bundle = part if isinstance(part, Bundle) else Bundle(*part)
            return bundle.families, bundle
        raise InputError(
            f"expected a bundle, a member, a family or a dictionary by family, got {type(part).__name__}"
        )

    @staticmethod
    def of(families: Sequence[Family], condition: Callable[[Member], TermLike]) -> "Bundle":
        """The members of the families that satisfy the condition."""

        def by_index(family: Family) -> Body:
            return lambda *index: condition(Member(family, index))

        return Bundle({family: by_index(family) for family in families})

    def __call__(self, member: Member) -> Term:
        """That the member is in the bundle."""
        if not isinstance(member, Member):
            raise InputError("a bundle holds members of families, such as family(index)")
        return self.contains(member) if member.family in self.families else FALSE

    def __eq__(self, other: Any) -> Term:  # type: ignore[override]
        return self.within(other) & Bundle(other).within(self)

    def __ne__(self, other: Any) -> Term:  # type: ignore[override]
        return Not(self == other)

    __hash__ = object.__hash__

    def when(self, condition: TermLike) -> "Bundle":
        """This bundle if the condition holds, and else the empty one."""
        return Bundle.of(self.families, lambda member: And(condition, self(member)))

    def within(self, other: "BundleLike") -> Term:
        """That every member of this bundle is in the other."""
        larger = Bundle(other)
        return All(self.families, lambda member: Implies(self(member), larger(member)))

    @property
    def size(self) -> Term:
        """The number of members."""
        return Count(self.families, self)


BundleLike = Bundle | Member | Family | Mapping[Family, Any] | list[Any]
