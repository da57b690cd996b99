"""Terms and claims as text, for reports. Brackets are left out only where the usual precedence gives them."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from reductions.logic.definition import Claim, Definition
from reductions.logic.domains import Member
from reductions.logic.sources import Indices, ParameterSymbol
from reductions.logic.terms import (
    NUMBER,
    TRUTH,
    Application,
    Binder,
    Constant,
    Not,
    Operation,
    Term,
    Variable,
    is_constant,
    is_operation,
    subterms,
)

# How tightly each kind of text binds.
_QUANTIFIER, _OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _ATOM = range(8)
Names = Mapping[Variable, str]
Text = tuple[str, int]


def named(variables: Sequence[Variable], names: Names) -> dict[Variable, str]:
    """`names`, with a new name for each variable: its sort's initial, and a number if that is taken."""
    extended = dict(names)
    for variable in variables:
        initial = (variable.sort.name[:1] or "x").lower()
        choices = [initial, *(f"{initial}{number}" for number in range(2, len(extended) + 3))]
        extended[variable] = next(name for name in choices if name not in extended.values())
    return extended


def free_variables(terms: Sequence[Term]) -> list[Variable]:
    """The free variables of the terms, in the order in which they come."""
    found = (
        one for term in terms for one in subterms(term) if isinstance(one, Variable) and one in term.free
    )
    return list(dict.fromkeys(found))


def text_of(term: Term, names: Names | None = None) -> str:
    """The term as a reader would write it."""
    return _text(term, named(free_variables([term]), {}) if names is None else names)[0]


def shortened(text: str, length: int = 300) -> str:
    """The text, or its beginning if it is long."""
    return text if len(text) <= length else text[: length - 1] + "…"


def _inside(term: Term, names: Names, tightness: int) -> str:
    text, binds = _text(term, names)
    return text if binds >= tightness else f"({text})"


def _text(term: Term, names: Names) -> Text:
    if isinstance(term, Constant):
        return str(term.value).lower(), _ATOM if term.value >= 0 and term.value.denominator == 1 else _SUM
    if isinstance(term, Variable):
        return names[term], _ATOM
    if isinstance(term, Application):
        return _applied(term.symbol.name, term.symbol.arguments(term), names), _ATOM
    if isinstance(term, Binder):
        return _quantified("for all", term, term.body, names) if term.sort is TRUTH else _sum(term, names)
    assert isinstance(term, Operation)
    if term.operator == "not":
        return _negated(term.parts[0], names)
    return _connective(term, names) if term.sort is TRUTH and term.operator != "ite" else _amount(term, names)


def _applied(name: str, arguments: Sequence[Any], names: Names) -> str:
    def shown(argument: Any) -> str:
        if isinstance(argument, Member):
            label = argument.family.name if isinstance(argument.family.name, str) else ""
            return _applied(re.sub(r"\{.*", "", label) or "member", argument.index, names)
        return _text(argument, names)[0] if isinstance(argument, Term) else str(argument)

    return f"{name}({', '.join(map(shown, arguments))})" if arguments else name


def _ranges(binder: Binder, names: Names) -> str:
    return ", ".join(f"{names[variable]} in {variable.sort.name}" for variable in binder.variables)


def _quantified(words: str, binder: Binder, body: Term, names: Names) -> Text:
    inner = named(binder.variables, names)
    return f"{words} {_ranges(binder, inner)}: {_text(body, inner)[0]}", _QUANTIFIER


def _sum(binder: Binder, names: Names) -> Text:
    if is_constant(binder.body, 1):
        sizes = [f"|{variable.sort.name}|" for variable in binder.variables]
        return "·".join(sizes), _ATOM if len(sizes) == 1 else _PRODUCT
    inner = named(binder.variables, names)
    return f"sum({_text(binder.body, inner)[0]} for {_ranges(binder, inner)})", _ATOM


def _comparison(term: Term, signs: tuple[str, str], names: Names) -> Text:
    """`signs` are the relation and its mirror image, which is used to put a constant on the right."""
    left, right = (_inside(part, names, _SUM) for part in term.parts)
    is_mirrored = isinstance(term.parts[0], Constant)
    return f"{right} {signs[1]} {left}" if is_mirrored else f"{left} {signs[0]} {right}", _COMPARISON


def _negated(term: Term, names: Names) -> Text:
    if isinstance(term, Binder):
        if is_constant(term.body, False) and len(term.variables) == 1:
            return f"|{term.variables[0].sort.name}| > 0", _COMPARISON
        return _quantified("for some", term, Not(term.body), names)
    if is_operation(term, "<=", "="):
        return _comparison(term, (">", "<") if is_operation(term, "<=") else ("≠", "≠"), names)
    if is_operation(term, "and", "or"):
        word, binds = (" or ", _OR) if is_operation(term, "and") else (" and ", _AND)
        return word.join(_inside(Not(part), names, binds) for part in term.parts), binds
    return f"not {_inside(term, names, _ATOM)}", _NOT


def _connective(term: Operation, names: Names) -> Text:
    if term.operator in ("<=", "="):
        return _comparison(term, ("≤", "≥") if term.operator == "<=" else ("=", "="), names)
    if term.operator == "hidden":
        return _text(term.parts[0], names)
    if term.operator == "in":
        return f"{_inside(term.parts[0], names, _ATOM)} in {term.parts[0].sort.name}", _COMPARISON
    binds = _AND if term.operator == "and" else _OR
    return f" {term.operator} ".join(_inside(part, names, binds) for part in term.parts), binds


def _amount(term: Operation, names: Names) -> Text:
    parts = term.parts
    if term.operator == "ite":
        if term.sort is NUMBER and is_constant(parts[1], 1) and is_constant(parts[2], 0):
            return f"[{_text(parts[0], names)[0]}]", _ATOM
        condition, then, otherwise = (_inside(part, names, _OR) for part in parts)
        return f"({then} if {condition} else {otherwise})", _ATOM
    if term.operator == "reciprocal":
        return f"1/{_inside(parts[0], names, _ATOM)}", _PRODUCT
    if term.operator == "+":
        texts = [_inside(part, names, _SUM) for part in parts]
        return texts[0] + "".join(
            f" − {one[1:]}" if one[0] == "-" else f" + {one}" for one in texts[1:]
        ), _SUM
    if is_constant(parts[0], -1):
        return f"-{_inside(parts[1], names, _PRODUCT)}", _SUM
    return "·".join(_inside(part, names, _PRODUCT) for part in parts), _PRODUCT


def premise_text(definition: Definition) -> str | None:
    """The premise, or None if there is none."""
    return None if is_constant(definition.premise, True) else text_of(definition.premise)


def _claimed(claim: Claim, definition: Definition) -> str:
    if claim.optimum is not None:
        low, high = text_of(claim.optimum.low), text_of(claim.optimum.high)
        upper = f"at most {high}" if claim.optimum.holds_high else f"below {high}"
        where = low if low == high and claim.optimum.holds_high else f"at least {low} and {upper}"
        return f"the optimum is {where}, where size is that of a best solution of {definition.source.name}"
    is_solvable = f"the {definition.source.name} input has a solution"
    if (bound := getattr(definition.source, "at_most", None)) is not None:
        is_solvable += f" of size at most {text_of(bound)}"
    if claim.target is None:
        return f"a Walrasian equilibrium exists just if {is_solvable}"
    otherwise = "below that" if claim.gap is None else f"at most {text_of(claim.gap)}"
    return f"the optimum is at least {text_of(claim.target)} if {is_solvable}, and {otherwise} if not"


def claim_text(definition: Definition) -> str:
    """What the reduction claims, with the meaning of each named amount."""
    keys: dict[str, list[str]] = {}
    for problem, claim in definition.claims.items():
        keys.setdefault(_claimed(claim, definition), []).append(problem.key)
    sentences = [f"for {', '.join(listed)}, {claimed}" for claimed, listed in keys.items()]
    if definition.monotone:
        sentences.append("every valuation is monotone")
    for word in definition.vocabulary:
        if (meaning := getattr(word, "definition", None)) is not None:
            sentences.append(f"{word.name} = {text_of(meaning)}")
        elif isinstance(word, ParameterSymbol) and word.whole:
            sentences.append(f"{word.name} is a whole number")
    return "; ".join(sentences)


def parameters(definition: Definition) -> dict[str, Fraction | int]:
    """The parameters by name, with the values at which the reduction runs."""
    found: dict[str, Fraction | int] = {}
    for word in definition.vocabulary:
        if isinstance(word, ParameterSymbol):
            found[word.name] = word.value
        elif isinstance(word, Indices):
            found[f"|{word.name}|"] = word.count
    return found
