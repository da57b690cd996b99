"""Cover valuations whose rules have groups in common, encoded with each group stated once.

A `log-gap` market has thousands of rules of hundreds of groups, but few distinct groups. Certificates
compare encodings as text, so a valuation whose rules share no group keeps the plain encoding.
"""

from collections.abc import Sequence
from fractions import Fraction

from markets.valuations import Bundle, Cover, Valuation
from markets.valuations.cover_parts import Part
from verify.smt import terms as smt
from verify.smt.encodings.bundles import SymbolicBundle
from verify.smt.terms import Bool, Script


def shares_groups(valuation: Valuation) -> bool:
    """Whether it is a cover with no size condition, and two rules of several groups have one in common."""
    if not isinstance(valuation, Cover) or any(rule.at_least for rule in valuation.rules):
        return False
    groups = [group for rule in valuation.rules if len(rule.groups) > 1 for group in rule.groups]
    return len(set(groups)) < len(groups)


class FactoredBundle(SymbolicBundle):
    """A bundle as one valuation without size conditions sees it: by the parts that it reaches.

    `reaches` says, for each part, whether the bundle satisfies one of its rules.
    """

    def __init__(self, script: Script, bundle: SymbolicBundle, parts: Sequence[Part]) -> None:
        self.script = script
        self.bundle = bundle
        self.parts = parts
        self._covered: dict[Sequence[Bundle], Bool] = {}
        self.reaches = list(map(self._reaches, parts))

    def covers(self, group: Sequence[Bundle]) -> Bool:
        """The condition that it contains one of the group's options, which is stated once and named."""
        if group not in self._covered:
            self._covered[group] = self.script.named_condition("covers", self.bundle.covers(group))
        return self._covered[group]

    def _reaches(self, part: Part) -> Bool:
        """The condition that it satisfies a rule of the part, with the groups common to all factored out."""
        first, *others = part.rules
        common = set(first.groups).intersection(*(rule.groups for rule in others))
        in_every_rule = (self.covers(group) for group in first.groups if group in common)
        rests = (
            smt.all_of(self.covers(group) for group in rule.groups if group not in common)
            for rule in part.rules
        )
        return self.script.named_condition("reaches", smt.all_of([*in_every_rule, smt.any_of(rests)]))

    def cover_offers(self, valuation: Cover) -> list[tuple[Fraction, Bool]]:
        """Each part's value, with the condition that the bundle reaches it."""
        return [(part.value, reached) for part, reached in zip(self.parts, self.reaches, strict=True)]
