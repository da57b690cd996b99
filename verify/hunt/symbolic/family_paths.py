"""A user's family as terms for Z3, found by following its function down every path.

On one path each value of the market is a formula in the draws. Z3 is asked for draws that are off all the
known paths, until there are none. Then the paths whose markets have the same buyers, goods and supply, and
the same worthless bundles, make up one subspace.
"""

from collections.abc import Container, Hashable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any, TypeVar

from cp_models.allocations import allocations
from markets.market import AnyMarket, for_kind
from markets.money import ZERO
from markets.notions.sale import goods_of
from runtime.errors import InputError
from verify.hunt.concolic import polynomial, stand_ins
from verify.hunt.concolic.reach import Reach
from verify.hunt.concolic.record import Abandoned, PortableMaxima, Record, is_greatest
from verify.hunt.concolic.tracked import formula, plain_value, unknown
from verify.hunt.concolic.watch import Watch, at
from verify.hunt.concolic.zeros import keeping_zeros
from verify.hunt.conjectures.expression import Measure, Parameter
from verify.hunt.conjectures.statement import Statement
from verify.hunt.spaces.families import Drawn, FamilySpace, Request, Source
from verify.hunt.spaces.forms import Forms
from verify.hunt.spaces.space import Space, Vectors
from verify.hunt.symbolic.question import TOO_MANY, Escaped, Inquiry, Undecided, model_value, satisfiable
from verify.hunt.symbolic.regions import MaximaEntries
from verify.hunt.symbolic.subspaces import Model, Subspace, Unknowns
from verify.smt import terms as smt
from verify.smt.prover import Prover
from verify.smt.terms import Bool, Real, Script

T = TypeVar("T")
# A numerator, over a denominator that is positive on the path.
Quotient = tuple[Real, Real]
_MOST_ITEMS = 10
_MOST_UNITS = 64
_MOST_EXAMPLES = 200
_TOO_LARGE = "the family's markets are too large for Z3"


@dataclass(frozen=True, kw_only=True)
class _Layout(Space):
    """The buyers, goods and supply of a family's market, with a vector that has a value for every bundle."""

    example: AnyMarket = field(compare=False)

    @staticmethod
    def of(market: AnyMarket) -> "_Layout":
        kind, most = for_kind(
            market, lambda _: ("general", _MOST_ITEMS), lambda _: ("multi-unit", _MOST_UNITS)
        )
        if market.size > most:
            raise Undecided(_TOO_LARGE)
        if market.features - {"budgets"}:
            raise Undecided("Z3 is not given markets with weights")
        return _Layout(kind, len(market.buyers), market.size, budgets=bool(market.budgets), example=market)

    @property
    def identity(self) -> Hashable:
        return self.kind, tuple(self.names), tuple(self.copies.items()), tuple(self.example.budgets)

    @cached_property
    def names(self) -> list[str]:
        return list(self.example.buyers)

    @cached_property
    def copies(self) -> dict[str, int | None]:
        return dict(goods_of(self.example))

    @cached_property
    def items(self) -> list[str]:
        return list(self.copies)

    @cached_property
    def blank_market(self) -> AnyMarket:
        # Whoever is given this market reads its goods and names, and none of its amounts.
        return self.example

    def budgets_in(self, vectors: Sequence[Sequence[T]]) -> dict[str, T]:
        pairs = zip(self.names, vectors, strict=True)
        return {name: vector[-1] for name, vector in pairs if name in self.example.budgets}

    def vectors_of(self, market: AnyMarket) -> Vectors:
        """Return each buyer's value for every bundle, and then any budget."""
        buyers: Mapping[str, Any] = market.buyers
        vectors = [[buyer.value(key) for key in self.keys] for buyer in buyers.values()]
        if self.budgets:
            for name, vector in zip(buyers, vectors, strict=True):
                vector.append(market.budgets.get(name, ZERO))
        return vectors


@dataclass(frozen=True)
class _Built:
    """The amounts of one market, plain or tracked: its `vectors`, and the draws that the statement names."""

    layout: _Layout
    vectors: Vectors
    parameters: Mapping[Measure, Fraction]

    @property
    def plainly(self) -> Hashable:
        amounts = (*self.vectors, self.parameters.values())
        return self.layout.identity, tuple(tuple(map(plain_value, row)) for row in amounts)


@dataclass(frozen=True)
class _Path:
    """Wherever the `condition` holds of the draws, the family builds the market of these formulas."""

    condition: Bool
    maxima: MaximaEntries
    has_nonlinear_condition: bool
    has_nonlinear_amounts: bool
    vectors: Sequence[Sequence[Quotient]]
    parameters: Mapping[Measure, Quotient]


class _Draws:
    """The unknown of each named draw, which is the same in every script."""

    def __init__(self) -> None:
        self.unknowns: dict[str, str] = {}

    def unknown_for(self, name: str) -> str:
        return self.unknowns.setdefault(name, f"draw_{len(self.unknowns)}")

    def tracked(self, record: Record, row: Sequence[Fraction]) -> Source:
        """Return a source that gives this row as tracked numbers."""
        remaining = iter(row)

        def source(request: Request) -> Fraction:
            number = unknown(record, self.unknown_for(request.name), next(remaining))
            if not request.options:
                return number
            # Comparing puts the choice on the record. A number that is no index is rejected.
            return Fraction(next((index for index in range(request.options) if number == index), -1))

        return source


def _declare(script: Script, declared: set[str], draws: _Draws, maxima: MaximaEntries) -> None:
    """Declare the draws and define the maxima that the script does not have yet."""
    for name in (*draws.unknowns.values(), *maxima):
        if name not in declared:
            declared.add(name)
            script.lines.append(f"(declare-fun {name} () Real)")
            script.require(is_greatest(name, maxima[name]) if name in maxima else smt.at_least(name, 0))


def require_unambiguous(statement: Statement, drawn: Container[str]) -> None:
    """Raise InputError if the statement has a term, other than a draw, with the name of one that is drawn."""
    for measure in statement.measures:
        if isinstance(measure, str) and measure in drawn:
            raise InputError(f"{measure} is a draw of the family, and another term too; rename the draw")


class FamilyPaths:
    """Follows the statement's family down its paths, at the size of an inquiry and within its limits."""

    def __init__(self, inquiry: Inquiry, statement: Statement) -> None:
        assert isinstance(inquiry.space, FamilySpace) and statement.family is not None
        self._inquiry = inquiry
        self._statement = statement
        self._space = replace(inquiry.space, family=statement.family)
        self._reach = statement.reaches[statement.family.name]
        self._draws = _Draws()
        self._rows: list[Sequence[Fraction]] = []

    @property
    def examples(self) -> list[Vectors]:
        """A row on each path so far, rejected or not, or on evenly spaced paths if there are very many."""
        step = 1 + len(self._rows) // _MOST_EXAMPLES
        return [[row] for row in self._rows[::step]]

    def subspaces(self) -> Iterator["FamilySubspace"]:
        """Yield subspaces that together hold every market of the family. Raises Undecided if it cannot."""
        for cause, place in self._reach.doubts:
            raise Escaped(at(place, cause))
        groups: dict[Hashable, tuple[_Layout, list[_Path]]] = {}
        for layout, path in self._paths():
            worthless = tuple(tuple(top == 0 for top, _ in vector) for vector in path.vectors)
            drawn = tuple(quotient for term, quotient in path.parameters.items() if _asks_if_drawn(term))
            if (key := (layout.identity, worthless, drawn)) not in groups:
                self._require_few_allocations(layout, worthless)
            groups.setdefault(key, (layout, []))[1].append(path)
        require_unambiguous(self._statement, self._draws.unknowns)
        for layout, paths in groups.values():
            yield FamilySubspace(self._space, layout, paths, self._draws)

    def _require_few_allocations(self, layout: _Layout, worthless: Sequence[Sequence[bool]]) -> None:
        """Count as `Outcomes.allocations` does, which gives no worthless bundle under a built-in notion."""
        options = [
            [layout.options[0], *(key for key, is_zero in zip(layout.keys, row, strict=False) if not is_zero)]
            for row in worthless
        ]
        listed = allocations(layout.example, None if self._statement.notions else options)
        if next(islice(listed, self._inquiry.most_allocations, None), None) is not None:
            raise Undecided(_TOO_LARGE)

    def _paths(self) -> Iterator[tuple[_Layout, _Path]]:
        """Yield each path that ends in a market."""
        prover = Prover(script := Script())
        declared: set[str] = set()
        known: set[Bool] = set()

        def proposed(request: Request) -> Fraction:
            # A draw that no known path has made is free, so any number keeps the run off those paths.
            name = self._draws.unknown_for(request.name)
            return model_value(prover, name) if name in declared else ZERO

        while satisfiable(prover, self._inquiry):
            self._rows.append(self._space.run(proposed).row)
            layout, path = self._followed(self._rows[-1])
            if path.condition in known:
                raise Escaped(f"the family {self._space.family} does not keep to one path on the same draws")
            known.add(path.condition)
            if len(known) > self._inquiry.most_proposals:
                raise Undecided(TOO_MANY)
            _declare(script, declared, self._draws, path.maxima)
            script.nonlinear |= path.has_nonlinear_condition
            script.require(smt.negation(path.condition))
            if layout is not None:
                yield layout, path

    def _followed(self, row: Sequence[Fraction]) -> tuple[_Layout | None, _Path]:
        """Run the family on the row, plainly and then tracked. A run that is rejected has no layout."""
        plain = Watch(self._reach)
        with stand_ins.without_z3(), plain.watching(outside=True):
            expected = self._built(self._space.replay(row))
        if plain.doubt:
            raise Escaped(plain.doubt)
        for keeps_zeros in (True, False):
            watch, maxima = Watch(self._reach), PortableMaxima()
            record = Record(watch.explain, maxima, merges=not self._reach.compares_identity)
            is_usable, built = self._tracked(row, record, watch, keeps_zeros)
            if record.escape:
                raise Escaped(record.escape)
            if change := Reach(self._space.family.function).change_since(self._reach):
                raise Escaped(at(change[1], f"{change[0]} changes from one call to the next"))
            agrees = (built and built.plainly) == (expected and expected.plainly)
            if is_usable and agrees and watch.lines == plain.lines:
                return expected.layout if expected else None, _path_of(record, maxima, built)
        cause = f"the family {self._space.family} does not do the same on recording numbers as on fractions"
        raise Escaped(at(plain.first_difference(watch), cause))

    def _tracked(
        self, row: Sequence[Fraction], record: Record, watch: Watch, keeps_zeros: bool
    ) -> tuple[bool, _Built | None]:
        """Return whether the tracked run can be used, and what it built."""
        zeros: AbstractContextManager[list[str]] = keeping_zeros() if keeps_zeros else nullcontext([])
        try:
            with stand_ins.in_place(), stand_ins.without_z3(), zeros as read, watch.watching(outside=False):
                built = self._built(self._space.run(self._draws.tracked(record, row)))
        # The plain run raised no error, so any error is a difference from it.
        except (Abandoned, InputError):
            return False, None
        finally:
            record.open = False
        return not read, built

    def _built(self, drawn: Drawn) -> _Built | None:
        if drawn.market is None:
            return None
        layout = _Layout.of(drawn.market)
        named = (term for term in self._statement.measures if isinstance(term, Parameter))
        return _Built(
            layout, layout.vectors_of(drawn.market), {term: term.of(drawn.market) for term in named}
        )


def _asks_if_drawn(term: Measure) -> bool:
    return isinstance(term, Parameter) and term.asks_if_drawn


def _path_of(record: Record, maxima: PortableMaxima, built: _Built | None) -> _Path:
    if built is None:
        return _Path(record.path, maxima.entries, record.is_nonlinear, False, (), {})
    amounts = [amount for row in (*built.vectors, built.parameters.values()) for amount in row]
    multiplies = any(
        polynomial.is_nonlinear(top) or polynomial.varies(bottom) for top, bottom in map(formula, amounts)
    )
    vectors = [list(map(_quotient, vector)) for vector in built.vectors]
    parameters = {term: _quotient(amount) for term, amount in built.parameters.items()}
    return _Path(record.path, maxima.entries, record.is_nonlinear, multiplies, vectors, parameters)


def _quotient(amount: Fraction) -> Quotient:
    top, bottom = formula(amount)
    return polynomial.term(top), polynomial.term(bottom)


class FamilySubspace(Subspace):
    """The markets on some paths of a family, which all have one layout."""

    space: FamilySpace
    layout: _Layout

    def __init__(self, space: FamilySpace, layout: _Layout, paths: Sequence[_Path], draws: _Draws) -> None:
        super().__init__(space)
        self.layout = layout
        self._paths = paths
        self._draws = draws
        self._parameters: dict[Measure, Real] = {}

    def declare(self, script: Script) -> Unknowns:
        """Declare the draws, keep them on these paths, and tie each value to its formula on each path."""
        declared: set[str] = set()
        for path in self._paths:
            _declare(script, declared, self._draws, path.maxima)
            script.nonlinear |= path.has_nonlinear_condition or path.has_nonlinear_amounts
        self.maxima = declared
        conditions = [script.named_condition("path", path.condition) for path in self._paths]
        script.require(smt.any_of(conditions))
        terms: dict[tuple[Quotient, ...], Real] = {}

        def term_for(quotients: tuple[Quotient, ...]) -> Real:
            if quotients not in terms:
                terms[quotients] = _piecewise(script, conditions, quotients)
            return terms[quotients]

        self.unknowns = [
            list(map(term_for, zip(*(path.vectors[buyer] for path in self._paths), strict=True)))
            for buyer in range(self.layout.buyers)
        ]
        for measure in self._paths[0].parameters:
            self._parameters[measure] = term_for(tuple(path.parameters[measure] for path in self._paths))
        return self.unknowns

    @property
    def whole_numbers(self) -> list[str]:
        """None of them, since a draw's bounds need not hold any whole number."""
        return []

    def term(self, measure: Measure) -> Real:
        """Return the term for a named draw, or for the number of buyers or items."""
        return self._parameters[measure] if isinstance(measure, Parameter) else super().term(measure)

    def point(self, model: Model) -> Vectors:
        """Return the row that Z3 has proposed, once a plain run has built the market that Z3 supposed."""
        drawn = self.space.run(lambda request: model(self._draws.unknowns.get(request.name, 0)))
        if drawn.market is None or self.layout.vectors_of(drawn.market) != super().point(model):
            raise Escaped(f"the family {self.space.family} builds another market than its formulas say")
        return [drawn.row]

    def values_at(self, point: Vectors) -> Vectors:
        """Return each buyer's value for every bundle, and then any budget, in the market of this row."""
        return self.layout.vectors_of(self.space.market(point))

    def tracked_market(self, record: Record, point: Vectors, forms: Forms) -> AnyMarket:
        """Run the family on tracked draws, so that its own path is part of a function's."""
        market = self.space.run(self._draws.tracked(record, point[0])).market
        if market is None:
            raise Abandoned
        return market


def _piecewise(script: Script, conditions: Sequence[Bool], quotients: Sequence[Quotient]) -> Real:
    """Return a term that equals each quotient wherever its condition holds."""
    top, bottom = quotients[0]
    if len(set(quotients)) == 1:
        if not isinstance(top, str) and not isinstance(bottom, str):
            return Fraction(top) / bottom
        conditions, quotients = [True], quotients[:1]
    term = script.real("value")
    for condition, (top, bottom) in zip(conditions, quotients, strict=True):
        script.require(smt.implies(condition, smt.equal(smt.times(bottom, term), top)))
    return term
