"""Bugs planted in the trusted files of the proofs for every size. A test of those files must fail on each."""

from tests.mutants.mutant import Mutant

KERNEL = "pytest tests/verify/every_size/test_kernel.py"
DEFINITIONS = "pytest tests/verify/every_size/test_obligations.py -k 'agree and (thm23 or thm6 or cover)'"
PARTS = "pytest tests/verify/every_size/test_obligations.py -k 'not agree' -m 'not slow'"
LANGUAGE = "pytest tests/reductions/logic/test_language.py"
VERDICT = "pytest tests/verify/every_size/test_verdict.py -k premise_that_lacks"
CERTIFICATE = "pytest tests/verify/every_size/test_certificate.py -k 'changed_certificate or file_matches'"


def planted_in(file, command):
    def mutant(bug, old, new):
        return Mutant(f"every size: {bug}", file, old, new, command)

    return mutant


kernel = planted_in("verify/every_size/kernel.py", KERNEL)
smtlib = planted_in("verify/every_size/smtlib.py", KERNEL)
terms = planted_in("reductions/logic/terms.py", KERNEL)
stability = planted_in("verify/every_size/obligations.py", DEFINITIONS)
parts = planted_in("verify/every_size/obligations.py", PARTS)
valuations = planted_in("reductions/logic/valuations.py", LANGUAGE)
sources = planted_in("reductions/logic/sources.py", LANGUAGE)
definition = planted_in("reductions/logic/definition.py", LANGUAGE)
verdict = planted_in("verify/every_size/verdict.py", VERDICT)
certificate = planted_in("verify/every_size/certificate.py", CERTIFICATE)

MUTANTS = [
    kernel("a sum of terms that are not negative is positive", "(total >= 0) &", "(total > 0) &"),
    kernel("a single term is the total even if it is 0", "(body == 0) | (body == total)", "body == total"),
    kernel(
        "two terms count as one",
        "Or(body == 0, other_body == 0, same)",
        "Or(body == 0, other_body == body, same)",
    ),
    kernel("a nested sum loses a variable", "if position not in outer]", "if position not in outer][:1]"),
    kernel("sums over different sorts are compared", "in combination}) != 1", "in combination}) < 1"),
    kernel("the least element is strictly least", "amount <= instantiate", "amount < instantiate"),
    kernel(
        "one positive factor makes a product positive",
        "(left > 0) & (right > 0)",
        "(left > 0) & (right >= 0)",
    ),
    kernel("0 has an inverse", "Implies(amount != 0, amount", "Implies(amount >= 0, amount"),
    kernel(
        "any condition is revealed", 'is_operation(hidden, "hidden")', 'is_operation(hidden, "hidden", "not")'
    ),
    kernel(
        "a lemma proves itself", "Step(part, entry, tuple(facts),", "Step(part, entry, (*facts, entry.claim),"
    ),
    kernel("a block forgets its assumption", "Implies(entry.assumption, fact)", "fact"),
    kernel("a block generalises over a known element", "not fact.free.isdisjoint(entry.variables)", "False"),
    kernel(
        "only the first conjunct is proved",
        "for conjunct in claim.parts:",
        "for conjunct in claim.parts[:1]:",
    ),
    kernel("a disjunct is assumed", "*map(Not, claim.parts[:-1])", "*claim.parts[:-1], Not(claim.parts[0])"),
    smtlib(
        "sorts are never empty",
        "(=> {guards} {self.text(term.body, inner)})",
        "{self.text(term.body, inner)}",
    ),
    smtlib("nested binders share a name", 'f"b{term.height}_{place}"', 'f"b_{place}"'),
    smtlib("a shape confuses bound variables", 'f"#{depth + place}"', '"#"'),
    smtlib("a constant loses its sign", 'f"(- {text})" if term.value < 0 else text', "text"),
    smtlib("giving up counts as a refutation", "    return False\n", "    return True\n"),
    terms(
        "a product drops a branch",
        "factor.parts[1] * other, factor.parts[2] * other",
        "factor.parts[1] * other",
    ),
    terms("substitution captures", "renamed = copies_of(term.variables)", "renamed = term.variables"),
    stability("an item may be sold twice", "TRUE if outcome.market.unlimited else sold_once", "TRUE"),
    stability("more units are sold than there are", "outcome.sold <= outcome.market.units,", ""),
    stability("a buyer who is left out must not envy", "outcome.admitted(buyer) & is_offered", "is_offered"),
    stability("what is not on sale is a rival", "Implies(bundle(item), outcome.on_sale(item))", "TRUE"),
    stability("unlimited supply can sell out", "And(not market.unlimited, ", "And("),
    stability("buyers may always be left out", "if not problem.preselection:", "if False:"),
    parts(
        "the forward map meets no rival",
        "stability(outcome, problem, [rival])",
        "stability(outcome, problem, [])",
    ),
    parts("aef has every rival", " and problem.stability is not Stability.AEF", ""),
    parts("the gap may reach the target", "claim.gap < claim.target", "claim.gap <= claim.target"),
    parts("ranges may overlap", "claimed.high < next_low if", "claimed.low < next_low if"),
    valuations(
        "a unit-demand buyer adds up",
        "If(at_most_one(items, held), self.total(items, held))",
        "self.total(items, held)",
    ),
    valuations("a cover takes its last rule", " & (rule.worth >= best)", ""),
    valuations("groups may overlap", "Implies(twice, same)", "True"),
    sources(
        "a cover need not be exact",
        "covers(s, x) & covers(t, x), s == t",
        "covers(s, x) & covers(t, x), True",
    ),
    sources("an axiom is false", "self.number(position) >= 1", "self.number(position) >= 2"),
    definition("a map may read anything", "word not in given and not self._is_of_the_input(word)", "False"),
    verdict("one witness is enough", "if len(found) == 2:", "if found:"),
    certificate(
        "a stored obligation is not compared",
        "certificate.text(name).splitlines() != text.splitlines()",
        "False",
    ),
    certificate("a stored obligation is not refuted", "if not is_refuted(text, limits):", "if False:"),
]
