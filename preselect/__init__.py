"""Exact solver and verifier for envy-free pricing with buyer preselection. See docs/reference/python.md."""

from typing import Any

from preselect.own_packages import own_module

__version__ = "0.4.0"

# Names load on first use, so that a command imports only the solvers it needs.
_EXPORTS = {
    "runtime.errors": "InputError InputWarning InternalError",
    "markets.market": "Market MultiUnitMarket",
    "markets.notions.builtin": "aef mef we",
    "markets.notions.notion": "Notion notion",
    "markets.outcome": "MultiUnitOutcome Outcome",
    "markets.valuations": "Additive Cover Oracle Quantities Quantity Rule Schedule Table UnitDemand Xor",
    "preselect.api.auditing": "AuditResult audit",
    "preselect.api.certifying": "CertifyResult certify recheck",
    "preselect.api.checking": "CheckResult check",
    "preselect.api.comparing": "CompareResult compare",
    "preselect.api.files": "convert generate load",
    "preselect.api.hunting": "HuntResult SizeRecord hunt",
    "preselect.api.lifting": "lift maximal_prices",
    "preselect.api.reducing": "reduce",
    "preselect.api.result": "Interrupted",
    "preselect.api.solution": "SolveResult",
    "preselect.api.solving": "solve",
    "reductions.ranges": "Range",
    "reductions.reduction": "Reduction",
    "reductions.sources": "Solved SourceProblem",
    "reductions.sources.exact_cover": "ExactCover",
    "reductions.sources.formula": "Formula",
    "reductions.graph": "Graph",
    "reductions.sources.numbers": "SubsetSum",
    "reductions.sources.partition": "Partition",
    "verify.hunt.spaces.families": "Draw Family family",
}
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names.split()}
__all__ = sorted(_MODULE_OF)

# Markets lie below the reports, so they are told here what displays them.
own_module("markets.display").display_with(lambda: own_module("preselect.reports.display"))


def __getattr__(name: str) -> Any:
    if name == "logic":
        return own_module("preselect.logic")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'preselect' has no attribute {name!r}")
    return getattr(own_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "logic", "__version__"]
