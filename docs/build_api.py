"""Writes docs/reference/api.md from the docstrings: `python -m docs.build_api`.

A test fails if the page is out of date, or if a public name, parameter or attribute is not described.
"""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import preselect
from markets.notions.failures import FailedCondition, Sides
from markets.notions.sale import BuyerView, MarketView, Sale
from markets.problem import Problem
from markets.stability import Envy, OverBudget, Unsold
from markets.valuations import UnitValuation, Valuation
from preselect.api.proving import ProofResult
from preselect.api.result import Result
from verify.audit.row import Row
from verify.evidence import Check
from verify.hunt.conjectures.configuration_lp import Shares

PAGE = Path(__file__).parent / "reference" / "api.md"
# A string is a name that `preselect` exports. A class is one that user code is handed, and never imports.
SECTIONS: dict[str, list[Any]] = {
    "Commands": [
        "solve",
        "check",
        "compare",
        "lift",
        "maximal_prices",
        "reduce",
        "certify",
        "recheck",
        "hunt",
        "audit",
    ],
    "Files": ["load", "convert", "generate"],
    "Markets and outcomes": ["Market", "MultiUnitMarket", "Outcome", "MultiUnitOutcome"],
    "Valuations over items": [Valuation, "Table", "Xor", "Additive", "UnitDemand", "Cover", "Rule", "Oracle"],
    "Valuations over units": [UnitValuation, "Schedule", "Quantity", "Quantities"],
    "Notions of stability": ["notion", "Notion", "mef", "aef", "we", MarketView, BuyerView, Sale],
    "Reductions": ["Reduction", "Range", "SourceProblem", "Solved"],
    "Inputs of reductions": ["Formula", "Graph", "SubsetSum", "Partition", "ExactCover"],
    "Results": [Result, "SolveResult", "CheckResult", "CompareResult", "CertifyResult", ProofResult],
    "Results of searches": ["HuntResult", Shares, "AuditResult", Row],
    "Parts of results": [Problem, Check, Envy, OverBudget, Unsold, FailedCondition, Sides],
    "Errors": ["InputError", "InputWarning", "InternalError", "Interrupted"],
}
_HEAD = """# API reference

Written by `python -m docs.build_api` from the docstrings. [Python API](python.md) is the guide. Names with
`preselect.` are imported from the package; the others are types that your code is handed.
"""
_LISTED = {
    getattr(preselect, one) if isinstance(one, str) else one for own in SECTIONS.values() for one in own
}


def _docstring(thing: Any) -> str:
    """Its own or, for a method, the one that it inherits. A dataclass's automatic one does not count."""
    if inspect.isclass(thing):
        text = inspect.cleandoc(vars(thing).get("__doc__") or "")
        return "" if text.startswith(f"{thing.__name__}(") else text
    return inspect.getdoc(thing) or ""


def _parameters(thing: Any) -> list[inspect.Parameter]:
    if inspect.isclass(thing):
        thing = thing.__init__
    if not inspect.isfunction(thing):
        return []
    return [one for one in inspect.signature(thing).parameters.values() if one.name not in ("self", "_")]


def _call(thing: Any) -> str:
    bare = [one.replace(annotation=inspect.Parameter.empty) for one in _parameters(thing)]
    return re.sub(r"<function (?:\S+\.)?(\S+) at \w+>", r"\1", str(inspect.Signature(bare)))


def _members(kind: type) -> dict[str, Any]:
    """The public methods and properties, but for those that a listed base class describes."""
    members: dict[str, Any] = {}
    if kind is preselect.Notion:
        # Its methods are for the solvers. Users only call it, and read its attributes.
        return members
    for base in reversed([base for base in kind.__mro__ if base.__module__ != "builtins"]):
        for name, member in vars(base).items():
            is_code = isinstance(member, property | cached_property | staticmethod) or inspect.isfunction(
                member
            )
            described = any(hasattr(other, name) for other in kind.__mro__[1:] if other in _LISTED)
            if is_code and not name.startswith("_") and not described and name not in _fields(kind):
                members[name] = getattr(kind, name)
    return members


def _fields(kind: type) -> list[str]:
    listed = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return [field.name for field in listed if not field.name.startswith("_")]


def _entries() -> Iterator[tuple[str, str, Any, bool]]:
    """Each with its section, its name, and whether users call it themselves."""
    for section, listed in SECTIONS.items():
        for one in listed:
            if isinstance(one, str):
                made_by_us = section.startswith("Results") or one == "Notion"
                yield section, f"preselect.{one}", getattr(preselect, one), not made_by_us
            else:
                yield section, one.__name__, one, False


def undescribed() -> Iterator[str]:
    """The public names, parameters and attributes that no docstring describes."""
    exported = {name.removeprefix("preselect.") for _, name, _, _ in _entries()}
    yield from (f"preselect.{name} is in no section" for name in preselect.__all__ if name not in exported)
    for _, name, thing, is_called in _entries():
        words = [one.name for one in _parameters(thing)] if is_called else []
        words += _fields(thing) if inspect.isclass(thing) else []
        if not (text := _docstring(thing)):
            yield name
        for word in dict.fromkeys(words):
            if not re.search(rf"`{word}\b|^ *\**{word}:", text, re.MULTILINE):
                yield f"{name}: {word}"
        members = _members(thing) if inspect.isclass(thing) else {}
        yield from (f"{name}.{member}" for member, code in members.items() if not _docstring(code))


def _as_markdown(docstring: str) -> str:
    """A section of `name: text` lines becomes a list."""
    text = re.sub(r"^(Args|Attributes):\n", "", docstring, flags=re.MULTILINE)
    text = re.sub(r"^    (\**\w+): ", r"- `\1`: ", text, flags=re.MULTILINE)
    return re.sub(r"^        ", "  ", text, flags=re.MULTILINE)


def page() -> str:
    parts, last_section = [_HEAD], ""
    for section, name, thing, is_called in _entries():
        parts += [f"## {section}\n"] * (section != last_section)
        last_section = section
        parts.append(f"### {name}\n")
        if is_called and _parameters(thing):
            parts.append(f"`{name.removeprefix('preselect.')}{_call(thing)}`\n")
        parts.append(_as_markdown(_docstring(thing)) + "\n")
        rows = [
            f"| `{member}{_call(code) if inspect.isfunction(code) else ''}` | {_one_line(code)} |\n"
            for member, code in (_members(thing) if inspect.isclass(thing) else {}).items()
        ]
        parts += ["| member | meaning |\n|---|---|\n" + "".join(rows)] * bool(rows)
    return "\n".join(parts)


def _one_line(code: Any) -> str:
    return " ".join(_docstring(code).split()).replace("|", "\\|")


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
    print(*undescribed(), sep="\n", end="")
