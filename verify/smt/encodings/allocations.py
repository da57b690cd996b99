"""An unknown allocation of items, with no prices and no stability."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from itertools import cycle, islice

from markets.market import Market
from markets.money import ZERO
from markets.outcome import Outcome
from markets.valuations import EMPTY, Bundle
from verify.smt import terms as smt
from verify.smt.encodings.bundles import ItemClasses, SymbolicBundle, value_term
from verify.smt.encodings.unknown import Digits, Reads, answered, is_exactly
from verify.smt.prover import Prover
from verify.smt.terms import Bool, Script


class Holdings:
    """An unknown bundle for each buyer."""

    def __init__(self, script: Script, market: Market, classes: ItemClasses) -> None:
        self.script = script
        self.market = market
        self.classes = classes
        self.bundle = {name: SymbolicBundle.unknown(script, classes) for name in market.buyers}

    def wins(self, buyer: str) -> Bool:
        """The condition that the buyer gets some item."""
        return smt.above(self.bundle[buyer].size, 0)

    def _is_whole_classes(self, items: Bundle) -> bool:
        """Whether the items take all or none of each class."""
        parts = self.classes.within(items)
        return parts is None or sum(len(self.classes.members[first]) for first in parts) == len(items)

    def _has_just(self, buyer: str, items: Bundle) -> Bool:
        """The condition that the buyer has as many of each class as these items do."""
        if self.classes.within(items) is None:
            return False
        bundle = self.bundle[buyer]
        counts = Counter(self.classes.class_of[item] for item in items)
        return smt.all_of(
            answered(bundle.full[first], bool(counts[first]))
            if len(members) == 1
            else is_exactly(bundle.counts[first], counts[first])
            for first, members in self.classes.members.items()
        )

    def _read_in_full(self, reads: Reads) -> Iterable[str]:
        """The buyers whose whole bundle was read. Asking about a part of a class counts as that."""
        vague = (
            buyer for buyer, items in (*reads.parts, *reads.guesses) if not self._is_whole_classes(items)
        )
        return dict.fromkeys([*reads.shares, *vague])

    def agrees(self, outcome: Outcome, reads: Reads) -> Bool:
        """The condition that the bundles answer these questions as the outcome's do."""
        held = {buyer: outcome.allocation.get(buyer, EMPTY) for buyer in self.bundle}
        in_full = self._read_in_full(reads)
        answers = [self._has_just(buyer, held[buyer]) for buyer in in_full]
        answers += [answered(self.wins(buyer), bool(held[buyer])) for buyer in reads.winners]
        for buyer, items in reads.parts:
            if buyer not in in_full:
                answers.append(answered(self.bundle[buyer].contains(items), items <= held[buyer]))
        for buyer, items in reads.guesses:
            if buyer not in in_full:
                answers.append(answered(self._has_just(buyer, items), items == held[buyer]))
        return smt.all_of(answers)

    def can_express(self, outcome: Outcome, reads: Reads) -> bool:
        """Whether `agrees` is exact, which needs each bundle that was read to consist of whole classes."""
        held = (outcome.allocation.get(buyer, EMPTY) for buyer in self._read_in_full(reads))
        return all(map(self._is_whole_classes, held))

    @cached_property
    def _counts(self) -> Digits:
        most = max(map(len, self.classes.members.values()), default=0)
        return Digits([count for bundle in self.bundle.values() for count in bundle.counts.values()], most)

    def read_allocation(self, prover: Prover) -> dict[str, list[str]]:
        """Each buyer's items in Z3's last model. They take a class's items in turn, within the supply."""
        turns = [cycle(members) for members in self.classes.members.values()]
        counts = iter(self._counts.read(prover))
        return {name: [item for turn in turns for item in islice(turn, next(counts))] for name in self.bundle}


class UnknownAllocation(Holdings):
    """Unknown bundles within the supply. With `give_all`, every item in single supply is handed out."""

    def __init__(self, script: Script, market: Market, classes: ItemClasses, give_all: bool = False) -> None:
        super().__init__(script, market, classes)
        for first in classes.members:
            self._limit_supply(first, give_all)
        self.value = {
            name: value_term(script, valuation, self.bundle[name])
            for name, valuation in market.buyers.items()
        }

    def _limit_supply(self, first: str, give_all: bool) -> None:
        script = self.script
        copies = self.market.copies(first)
        size = len(self.classes.members[first])
        takers = [bundle.full[first] for bundle in self.bundle.values()]
        if copies == 1 and size == 1:
            script.require_at_most_one(takers)
            script.require(not give_all or smt.any_of(takers))
        elif copies is not None:
            taken = smt.add(bundle.counts[first] for bundle in self.bundle.values())
            script.require(smt.at_most(taken, copies * size))
            if copies == 1:
                script.require(not give_all or smt.at_least(taken, size))
                # Implied by the sum. Stated as clauses, it lets Z3 search without arithmetic.
                script.require_at_most_one(takers)

    def read(self, prover: Prover) -> Outcome:
        """The allocation in Z3's last model, with everything free."""
        return Outcome(self.read_allocation(prover), dict.fromkeys(self.market.items, ZERO))
