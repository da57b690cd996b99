"""The definitions of stability, and what must be shown for a reduction's claim. This file is trusted.

A claim falls into three kinds of part: the market is well formed; the forward map is right for every
solution; and the back map is right for every stable outcome that is good enough.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from markets.problem import WINNER_DETERMINATION, Objective, Problem, Stability
from reductions.logic.definition import Claim, Definition, Range
from reductions.logic.domains import All, Bundle, Function, Member, Some, Symbol
from reductions.logic.markets import Market, MultiUnitOutcome, Outcome
from reductions.logic.proofs import Lemma, Proof
from reductions.logic.terms import NUMBER, TRUE, TRUTH, And, Implies, Term, whole_term
from runtime.errors import InputError
from verify.every_size.kernel import Part, Step, steps_of

AnyOutcome = Outcome | MultiUnitOutcome


def is_feasible(outcome: AnyOutcome) -> Term:
    """That it is an outcome: only admitted buyers buy, only what is on sale, and within the supply."""
    buyers = outcome.market.buyers
    if isinstance(outcome, MultiUnitOutcome):
        share = outcome.share
        return And(
            Implies(outcome.on_sale, outcome.price >= 0),
            All(
                buyers,
                lambda b: And(share(b) >= 0, Implies(share(b) != 0, outcome.admitted(b) & outcome.on_sale)),
            ),
            outcome.sold <= outcome.market.units,
        )
    items, has = outcome.market.items, outcome.has
    sold_once = All(buyers, buyers, items, lambda b, c, item: Implies(has(b, item) & has(c, item), b == c))
    return And(
        All(items, lambda item: Implies(outcome.on_sale(item), outcome.price(item) >= 0)),
        All(
            buyers, items, lambda b, item: Implies(has(b, item), outcome.admitted(b) & outcome.on_sale(item))
        ),
        TRUE if outcome.market.unlimited else sold_once,
    )


def is_offered(outcome: AnyOutcome, share: Any) -> Term:
    """That a bundle, or a quantity, can be bought at a finite price."""
    if isinstance(outcome, MultiUnitOutcome):
        quantity = whole_term(share, "a quantity")
        return And(quantity >= 0, quantity <= outcome.market.units, outcome.on_sale | (quantity == 0))
    bundle = outcome.market.bundle(share)
    return All(outcome.market.items, lambda item: Implies(bundle(item), outcome.on_sale(item)))


def does_not_prefer(outcome: AnyOutcome, buyer: Member, share: Any) -> Term:
    """That the buyer, if she is admitted, would not rather have this bundle or quantity."""
    utility = outcome.market.value(buyer, share) - outcome.cost(share)
    return Implies(outcome.admitted(buyer) & is_offered(outcome, share), utility <= outcome.utility(buyer))


def nobody_prefers(outcome: AnyOutcome, share: Any) -> Term:
    """Market envy-freeness, for one bundle or quantity."""
    return All(outcome.market.buyers, lambda buyer: does_not_prefer(outcome, buyer, share))


def clears(outcome: AnyOutcome) -> Term:
    """That whatever is left unsold is free. In unlimited supply, some of every item is left."""
    if isinstance(outcome, MultiUnitOutcome):
        return (outcome.sold == outcome.market.units) | (outcome.on_sale & (outcome.price == 0))
    market = outcome.market

    def is_sold_out(item: Member) -> Term:
        return And(not market.unlimited, Some(market.buyers, lambda buyer: outcome.has(buyer, item)))

    return All(
        market.items, lambda item: is_sold_out(item) | (outcome.on_sale(item) & (outcome.price(item) == 0))
    )


def stability(outcome: AnyOutcome, problem: Problem, rivals: Sequence[Any]) -> dict[str, Term]:
    """The conditions of stability, by name. Market envy-freeness is stated for the given `rivals` only."""
    buyers = outcome.market.buyers
    conditions = {
        "the outcome is feasible": is_feasible(outcome),
        "no admitted buyer has a negative utility": All(
            buyers, lambda buyer: Implies(outcome.admitted(buyer), outcome.utility(buyer) >= 0)
        ),
    }
    if not problem.preselection:
        conditions["every buyer is admitted"] = All(buyers, outcome.admitted)
    if problem.stability is Stability.AEF:
        conditions["no admitted buyer prefers another's share"] = All(
            buyers, buyers, lambda buyer, other: does_not_prefer(outcome, buyer, outcome.share(other))
        )
    else:
        conditions["no admitted buyer prefers anything on sale"] = And(
            *(nobody_prefers(outcome, rival) for rival in rivals)
        )
    if problem.stability is Stability.WE:
        conditions["what is unsold is free"] = clears(outcome)
    return conditions


def objective_of(outcome: AnyOutcome, objective: Objective) -> Term:
    """The revenue or the welfare."""
    return outcome.revenue if objective is Objective.REVENUE else outcome.welfare


def _written(script: Callable[..., None] | None, proof: Proof, *arguments: Any) -> Proof:
    if script is not None:
        script(proof, *arguments)
    return proof


def _last_steps(conclusions: Sequence[tuple[str, Term]]) -> list[Lemma]:
    return [Lemma(claim, (), f"the conclusion that {name}") for name, claim in conclusions]


def _is_not_above(amount: Term, claimed: Range, high: Term) -> Term:
    return amount <= high if claimed.holds_high else amount < high


def _consistency(definition: Definition, claim: Claim) -> Iterator[tuple[str, Term]]:
    """What a claim's amounts must satisfy, if the market's optimum is to tell the source problem's answer."""
    if claim.target is not None:
        yield "the target is not negative", claim.target >= 0
        if claim.gap is not None:
            yield "the gap is at least 0 and below the target", (claim.gap >= 0) & (claim.gap < claim.target)
    if (claimed := claim.optimum) is not None:
        next_low = definition.at_size(claimed.low, definition.size() + definition.source.direction)
        apart = claimed.high < next_low if claimed.holds_high else claimed.high <= next_low
        yield (
            "a better solution has a higher target",
            _is_not_above(claimed.low, claimed, claimed.high) & apart,
        )


def _well_formed(definition: Definition, well_formed: Term) -> Part:
    conclusions = [("the market is well formed", well_formed)]
    for claim in dict.fromkeys(definition.claims.values()):
        conclusions += _consistency(definition, claim)
    entries = [*_written(definition.lemmas, Proof()).entries, *_last_steps(conclusions)]
    return Part(
        "the market and the claim are well formed", [definition.source.axioms, definition.premise], entries
    )


def _forward(definition: Definition, given: Sequence[Term], rival_symbol: Symbol) -> Part:
    market, source, chosen = definition.market, definition.source, definition.chosen
    outcome = definition.outcome
    assert isinstance(outcome, AnyOutcome)
    # Nothing is known of the rival, so what is shown of it holds for every bundle or quantity.
    rival = Bundle.of(market.items, rival_symbol) if isinstance(market, Market) else rival_symbol()
    conditions: dict[str, Term] = {}
    amounts: dict[tuple[Objective, Claim], tuple[str, Term]] = {}
    for problem, claim in definition.claims.items():
        conditions |= stability(outcome, problem, [rival])
        target = definition.at_size(claim.optimum.low, source.size(chosen)) if claim.optimum else claim.target
        if target is not None:
            reached = objective_of(outcome, problem.objective) >= target
            amounts[problem.objective, claim] = (f"the {problem.objective} reaches the target", reached)
    proof = _written(definition.forward, Proof(rival), outcome, chosen)
    return Part(
        "every solution maps to a stable outcome" + (" that reaches its target" if amounts else ""),
        [*given, source.is_solution(chosen)],
        [*proof.entries, *_last_steps([*conditions.items(), *amounts.values()])],
    )


def _backward(definition: Definition, given: Sequence[Term], claim: Claim, problem: Problem) -> Part:
    """For winner determination, the part is about the welfare of every outcome, stable or not."""
    source, outcome = definition.source, definition.unknown
    objective = problem.objective
    is_stable = problem is not WINNER_DETERMINATION
    amount = objective_of(outcome, objective)
    hypotheses = list(stability(outcome, problem, []).values()) if is_stable else [is_feasible(outcome)]
    subject = f"for {problem.key}, every stable outcome" if is_stable else "every outcome, stable or not,"
    if claim.gap is not None:
        hypotheses.append(amount > claim.gap)
        subject += f" with {objective} above the gap"
    elif claim.target is not None:
        hypotheses.append(amount >= claim.target)
        subject += f" whose {objective} reaches the target"

    proof = _written(
        definition.backward, Proof(problem=problem.key if is_stable else None), outcome, definition.solution
    )
    solution = definition.solution
    if solution is None:
        if proof.exhibited is None:
            raise InputError(
                "without to_solution, the backward proof must name a solution with proof.exhibit"
            )
        solution = Function(proof.exhibited, [source.chooses], TRUTH)
    conclusions = [("the outcome yields a solution", source.is_solution(solution))]
    statement = f"{subject} yields a solution"
    if claim.optimum is not None:
        high = definition.at_size(claim.optimum.high, source.size(solution))
        conclusions.append(
            (f"the {objective} is within the target", _is_not_above(amount, claim.optimum, high))
        )
        statement += f" whose target bounds its {objective}"
    has_every_rival = is_stable and problem.stability is not Stability.AEF
    return Part(
        statement,
        [*given, *hypotheses],
        [*proof.entries, *_last_steps(conclusions)],
        partial(nobody_prefers, outcome) if has_every_rival else None,
    )


def _backward_cases(definition: Definition) -> Iterator[tuple[Claim, Problem]]:
    if definition.any_outcome:
        # No stable outcome's revenue is above its welfare, so this covers both objectives.
        yield from ((claim, WINNER_DETERMINATION) for claim in dict.fromkeys(definition.claims.values()))
        return
    for problem, claim in definition.claims.items():
        # An outcome for all buyers is also one with preselection.
        wider = Problem(problem.stability, problem.objective, preselection=True)
        if problem.preselection or definition.claims.get(wider) is not claim:
            yield claim, problem


@dataclass(frozen=True)
class Obligations:
    """Everything that must be proved. If every step is right, so is the claim, wherever the premise holds.

    Attributes:
        steps: The steps of each part. The first part is on the market, and the second on the forward map.
        problems: The pricing problem of each further part.
        rival: The symbol for the arbitrary bundle or quantity in the second part.
    """

    steps: dict[Part, list[Step]]
    problems: dict[Part, Problem]
    rival: Symbol


def obligations_of(definition: Definition) -> Obligations:
    """Run the definition's proofs, which only write their lemmas down, and add the conclusions."""
    market = definition.market
    rival = (
        Symbol("rival", [market.items])
        if isinstance(market, Market)
        else Symbol("rival", [], NUMBER, whole=True)
    )
    well_formed = market.well_formed()
    first = _well_formed(definition, well_formed)
    first_steps, established = steps_of(first)
    # The author's lemmas are passed on. That the market is well formed is not, since it distracts the solver.
    given = [*first.hypotheses, *(fact for fact in established if fact is not well_formed)]
    problems = {
        _backward(definition, given, claim, problem): problem
        for claim, problem in _backward_cases(definition)
    }
    later = {part: steps_of(part)[0] for part in (_forward(definition, given, rival), *problems)}
    return Obligations({first: first_steps, **later}, problems, rival)
