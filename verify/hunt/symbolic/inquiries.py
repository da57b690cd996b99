"""Proving a statement about one size, by cutting its space into subspaces and asking Z3 about each."""

from collections.abc import Iterable, Iterator, Sequence

from runtime.limits import Limits
from verify.hunt.conjectures.statement import Statement
from verify.hunt.spaces.space import Space, Vectors
from verify.hunt.symbolic.family_paths import FamilyPaths
from verify.hunt.symbolic.optima import OptimaQuestion
from verify.hunt.symbolic.question import Inquiry, Remark, TaskResult
from verify.hunt.symbolic.regions import Region
from verify.hunt.symbolic.subspaces import Subspace, has_few_profiles, profiles

_MOST_EXAMPLES = 20


class StatementInquiry(Inquiry):
    """What the proof of a conjecture and that of a bound share.

    Without `uses_symmetry`, every market is covered as it is, and none by a renaming of it.
    """

    def __init__(
        self, space: Space, limits: Limits, statement: Statement, uses_symmetry: bool = True
    ) -> None:
        super().__init__(space, limits)
        self.statement = statement
        self.uses_symmetry = uses_symmetry
        # What is known of the subspaces that are done.
        self.remarks = {Remark.VACUOUS}
        self._proposed: list[Vectors] = []
        self._family_paths: FamilyPaths | None = None

    @property
    def examples(self) -> list[Vectors]:
        """What the differential test should try: some of Z3's proposals, and each path of a family."""
        return self._proposed + (self._family_paths.examples if self._family_paths else [])

    def questions(self) -> Iterator[OptimaQuestion]:
        """Yield a question about each of some subspaces, which together cover the space."""
        subspaces: Iterable[Subspace]
        if self.statement.family:
            self._family_paths = FamilyPaths(self, self.statement)
            subspaces = self._family_paths.subspaces()
        elif self.uses_symmetry and not self.statement.has_users_code and has_few_profiles(self.space):
            subspaces = profiles(self.space)
        else:
            subspaces = [Subspace(self.space)]
        for subspace in subspaces:
            question = OptimaQuestion(self.space, self.limits, self.statement, subspace)
            question.most_proposals = self.most_proposals
            if self.uses_symmetry and type(subspace) is Subspace:
                question.break_symmetry()
            yield question

    def note_done(self, question: OptimaQuestion) -> None:
        """Add what must be said of a subspace that has no counterexample, unless that is known already."""
        if Remark.VACUOUS in self.remarks and question.some_market_counts():
            self.remarks.remove(Remark.VACUOUS)
        if Remark.SKIPPED not in self.remarks and question.some_market_is_undefined():
            self.remarks.add(Remark.SKIPPED)
        self._proposed = [*self._proposed, *question.examples][:_MOST_EXAMPLES]


class ConjectureInquiry(StatementInquiry):
    """Whether a conjecture is false of some market of the space."""

    def take_turn(self, regions: Sequence[Region] | None) -> TaskResult:
        """Return the first counterexample, or the proof that there is none."""
        for question in self.questions():
            # The paths of functions on a class can be many, so that proof is cut into turns.
            if self.statement.functions and not self.statement.family:
                return question.take_turn(regions)
            if witness := question.counterexample():
                return TaskResult(True, question.in_small_integers(witness))
            self.note_done(question)
        return TaskResult(True, remarks=frozenset(self.remarks), examples=self.examples)
