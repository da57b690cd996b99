"""The paths of a user's functions, and the regions into which they cut the markets of one size.

Z3 slows down with every path that it knows. So once a region holds many, it is cut in two along a branch
of the code, and each part gets a solver that knows only its own. Parts can go to different workers.
The two parts are a condition and its negation, so nothing depends on how well the cut is chosen.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from verify.hunt.concolic.record import ANY_SIGN, Signs, is_greatest, with_signs
from verify.hunt.conjectures.expression import Measure
from verify.smt import terms as smt
from verify.smt.prover import Prover
from verify.smt.terms import Bool, Real, Script

# The most paths of one function that a region keeps.
_CROWDED = 40
# How many of them are tried as the line along which to cut.
_CUTS_TRIED = 5
# By its name, what each unknown maximum is the greatest of.
MaximaEntries = Mapping[str, Sequence[Real]]


@dataclass(frozen=True)
class Path:
    """One path of a function. Wherever its `signs` hold, each of its `results` is a numerator and a
    denominator.
    """

    function: str
    signs: Signs
    maxima: MaximaEntries
    results: Mapping[Measure, Sequence[Real]]
    nonlinear: bool


@dataclass(frozen=True)
class Region:
    """The markets with these `signs` and none of the `excluded`, and the known paths that may meet them."""

    signs: Signs = field(default_factory=dict)
    excluded: tuple[Signs, ...] = ()
    maxima: MaximaEntries = field(default_factory=dict)
    nonlinear: bool = False
    paths: tuple[Path, ...] = ()

    def cut(self, along: Signs, of: Path) -> tuple["Region", "Region"]:
        """Return the part outside the signs `along`, which are some of a path's, and the part inside."""
        whole = replace(self, maxima={**self.maxima, **of.maxima}, nonlinear=self.nonlinear or of.nonlinear)
        signs = {
            **self.signs,
            **{term: allowed & self.signs.get(term, ANY_SIGN) for term, allowed in along.items()},
        }
        outside = replace(
            whole,
            excluded=(*self.excluded, along),
            paths=tuple(path for path in self.paths if not _implies(path.signs, along)),
        )
        inside = replace(
            whole,
            signs=signs,
            excluded=tuple(other for other in self.excluded if _may_meet(other, signs)),
            paths=tuple(path for path in self.paths if _may_meet(path.signs, signs)),
        )
        return outside, inside

    def halves(self) -> tuple["Region", "Region"] | None:
        """Return its two parts if it has too many paths, cut where about half of them have gone one way."""
        for function, count in Counter(path.function for path in self.paths).most_common(1):
            if count > _CROWDED:
                paths = [path for path in self.paths if path.function == function]
                cuts = ((*_best_cut(lead, paths), lead) for lead in paths[:: count // _CUTS_TRIED or 1])
                larger_part, along, lead = min(cuts, key=lambda cut: cut[0])
                return self.cut(along, lead) if larger_part < count else None
        return None


def _may_meet(first: Signs, second: Signs) -> bool:
    return all(signs & second.get(term, ANY_SIGN) for term, signs in first.items())


def _implies(first: Signs, second: Signs) -> bool:
    return all(first.get(term, ANY_SIGN) | signs == signs for term, signs in second.items())


def _best_cut(lead: Path, paths: Sequence[Path]) -> tuple[int, Signs]:
    """The start of the lead's path that parts the paths most evenly, and how many the larger part keeps."""
    meeting = inside = [path.signs for path in paths]
    best = len(paths), 0
    for length, (term, signs) in enumerate(lead.signs.items(), 1):
        meeting = [other for other in meeting if other.get(term, ANY_SIGN) & signs]
        inside = [other for other in inside if other.get(term, ANY_SIGN) | signs == signs]
        best = min(best, (max(len(meeting), len(paths) - len(inside)), length))
    return best[0], dict(list(lead.signs.items())[: best[1]])


class Coverage:
    """Takes the regions one at a time, to look in each for a market that meets a goal.

    `facts` holds in all of them, may grow, and defines the `maxima`. `terms` has each function's result.
    """

    def __init__(self, facts: Script, terms: Mapping[Measure, Real], maxima: Collection[str] = ()) -> None:
        self.facts = facts
        self.terms = terms
        # The regions that are still to be searched, from the last, and those where the goal cannot be met.
        self.open: list[Region] = [Region()]
        self.closed: list[Region] = []
        self._goal: Sequence[Bool] = ()
        self._prover: Prover | None = None
        self._facts_known = 0
        self._maxima_in_facts = maxima
        self._declared: set[str] = set()

    def aim_at(self, *goal: Bool) -> None:
        """Set a new goal, and open every region again. Their paths stay known."""
        self.open, self.closed = self.closed + self.open, []
        self._goal, self._prover = goal, None

    def prover(self) -> Prover:
        """Return a prover that knows the facts, the goal, and the last open region with its paths."""
        while halves := self.open[-1].halves():
            self.open[-1:], self._prover = halves, None
        if self._prover is None:
            self._prover = Prover(script := self.facts.copy())
            self._facts_known, self._declared = len(script.lines), set(self._maxima_in_facts)
            self._describe(script, self.open[-1])
        script = self._prover.script
        script.lines += self.facts.lines[self._facts_known :]
        self._facts_known = len(self.facts.lines)
        script.nonlinear |= self.facts.nonlinear
        return self._prover

    def close_region(self) -> None:
        """Note that no market of the current region meets the goal."""
        self.closed.append(self.open.pop())
        self._prover = None

    def knows(self, path: Path) -> bool:
        """Whether the current region already has a path of this function with these signs."""
        return any(
            (known.function, known.signs) == (path.function, path.signs) for known in self.open[-1].paths
        )

    def learn(self, path: Path) -> None:
        """Add a path to the current region."""
        self.open[-1] = replace(self.open[-1], paths=(*self.open[-1].paths, path))
        if self._prover is not None:
            self._state(self._prover.script, [path])

    def _describe(self, script: Script, region: Region) -> None:
        script.nonlinear |= region.nonlinear
        self._declare(script, region.maxima)
        outside = (smt.negation(with_signs(signs)) for signs in region.excluded)
        script.require(smt.all_of([*self._goal, with_signs(region.signs), *outside]))
        self._state(script, region.paths)

    def _state(self, script: Script, paths: Iterable[Path]) -> None:
        known = self.open[-1].signs
        for path in paths:
            script.nonlinear |= path.nonlinear
            self._declare(script, path.maxima)
            new = {
                term: signs
                for term, signs in path.signs.items()
                if known.get(term, ANY_SIGN) | signs != signs
            }
            results = (
                smt.equal(smt.times(bottom, self.terms[term]), top)
                for term, (top, bottom) in path.results.items()
            )
            script.require(smt.implies(with_signs(new), smt.all_of(results)))

    def _declare(self, script: Script, maxima: MaximaEntries) -> None:
        for name, entries in maxima.items():
            if name not in self._declared:
                self._declared.add(name)
                script.lines.append(f"(declare-fun {name} () Real)")
                script.require(is_greatest(name, entries))
