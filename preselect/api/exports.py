"""The public names of `preselect`."""

from markets.errors import InputError, InputWarning, InternalError
from markets.market import Market, MultiUnitMarket
from markets.outcome import MultiUnitOutcome, Outcome
from markets.valuations import Additive, Cover, Oracle, Quantity, Rule, Schedule, Table, UnitDemand, Xor
from preselect.api.checking import CheckResult, check
from preselect.api.comparing import CompareResult, compare
from preselect.api.files import convert, generate, load
from preselect.api.lifting import lift, maximal_prices
from preselect.api.result import Interrupted
from preselect.api.solution import SolveResult
from preselect.api.solving import solve
from preselect.api.certifying import CertifyResult, certify, recheck, reduce
from reductions.reduction import Reduction
from reductions.sources import Solved, SourceProblem
from reductions.sources.formula import Formula
from reductions.sources.graph import Graph
from reductions.sources.numbers import SubsetSum
