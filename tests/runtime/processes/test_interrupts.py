"""Ctrl-C while a solver runs in the calling process."""

import ctypes
import gc
import os
import signal
import sys
import threading

import pysolvers
import pytest
import z3
from pysat.examples.genhard import PHP
from pysat.solvers import MainThread

import preselect
from reductions.sources import formula
from runtime.limits import Limits
from runtime.processes import supervised
from runtime.processes.interrupts import interruptibly
from runtime.processes.pools import ProcessPool
from verify.certify import drat
from verify.smt.prover import Prover
from verify.smt.terms import Script

PIGEONS = PHP(14)


@pytest.fixture(autouse=True)
def heeding_ctrl_c():
    """Even if the tests were started with it ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def press_ctrl_c():
    os.kill(os.getpid(), signal.SIGINT)


def pigeonhole_prover():
    script = Script()
    names = [None, *(script.boolean("x") for _ in range(PIGEONS.nv))]
    for clause in PIGEONS.clauses:
        script.require(f"(or {' '.join(names[n] if n > 0 else f'(not {names[-n]})' for n in clause)})")
    return Prover(script)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"method": "z3"}, {"prove": True}])
def test_ctrl_c_inside_z3_is_an_interruption(monkeypatch, options):
    check, hard = z3.Solver.check, pigeonhole_prover()
    hard.check(Limits(), effort=1)

    def check_something_hard(solver):
        solver.from_string(hard._solver.sexpr())
        press_ctrl_c()
        return check(solver)

    monkeypatch.setattr(z3.Solver, "check", check_something_hard)
    with pytest.raises(preselect.Interrupted):
        preselect.solve(preselect.generate("bundles", 4, 4, seed=1), **options)
    assert gc.isenabled()


def test_a_limit_on_z3_is_no_interruption():
    assert pigeonhole_prover().check(Limits(), effort=1000) == "unknown"
    assert pigeonhole_prover().check(Limits.of(0)) == "unknown"


@pytest.mark.slow
def test_ctrl_c_inside_pysat_is_an_interruption_and_works_again_afterwards(monkeypatch):
    def pressed_in_the_solvers_thread(call, *stop):
        return interruptibly(lambda: press_ctrl_c() or call(), *stop)

    monkeypatch.setattr(formula, "interruptibly", pressed_in_the_solvers_thread)
    hard = formula.Formula(PIGEONS.clauses)
    with pytest.raises(KeyboardInterrupt):
        list(supervised(lambda: [formula.solve(hard)], Limits()))
    with pytest.raises(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


def test_pysat_is_never_called_where_it_would_jump_out_of_the_solver(monkeypatch):
    """PySAT asks before each call whether it is in the main thread, and installs its handler if so."""
    answers, check = [], MainThread.check
    monkeypatch.setattr(MainThread, "check", lambda: answers.append(check()) or answers[-1])
    monkeypatch.setattr(drat, "LONG_PROOF", 0)
    pigeons = formula.Formula(PHP(3).clauses)
    proof = formula.solve(pigeons).proof
    assert drat.proof_fault(pigeons, proof) is None
    assert len(list(formula.assignments(formula.Formula([[1, 2]])))) == 3
    assert set(answers) == {False}


def test_a_proof_that_took_many_turns_is_whole(monkeypatch):
    monkeypatch.setattr(formula, "_CONFLICTS_PER_SLICE", 5)
    pigeons = formula.Formula(PHP(5).clauses)
    assert drat.proof_fault(pigeons, formula.solve(pigeons).proof) is None


def test_ctrl_c_inside_a_users_call_of_pysat_is_an_interruption_and_works_again_afterwards():
    def as_pysat_ends():
        """The real jump out of the solver can leave `malloc` locked, and would then hang the tests."""
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        raise pysolvers.error("Caught keyboard interrupt")

    with pytest.raises(KeyboardInterrupt):
        list(supervised(as_pysat_ends, Limits()))
    with pytest.raises(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


@pytest.mark.parametrize(
    ("raised", "seen"), [(KeyboardInterrupt, KeyboardInterrupt), (TypeError, ctypes.ArgumentError)]
)
def test_ctrl_c_while_ctypes_converts_an_argument(raised, seen):
    class Argument:
        @staticmethod
        def from_param(_):
            raise raised

    function = ctypes.CDLL(None).abs
    function.argtypes = [Argument]
    with pytest.raises(seen):
        list(supervised(lambda: [function(1)], Limits()))


def test_a_call_gives_its_error_and_leaves_no_thread_that_would_prevent_a_fork():
    before = set(threading.enumerate())
    with pytest.raises(ZeroDivisionError):
        interruptibly(lambda: 1 / 0, stop=list)
    assert set(threading.enumerate()) <= before


class PressesCtrlC:
    """Python prints and drops an exception that is raised in a finaliser or in a hook of `fork`."""

    def __del__(self):
        signal.raise_signal(signal.SIGINT)


@pytest.mark.parametrize(
    "run",
    [
        lambda: supervised(lambda: [threading.Event().wait()], Limits.of(600)),
        lambda: ProcessPool(lambda *_: threading.Event().wait(), Limits()).results([1]),
    ],
)
def test_ctrl_c_during_a_fork_is_not_lost(run):
    pending = [PressesCtrlC()]
    os.register_at_fork(after_in_parent=pending.clear)
    with pytest.raises(KeyboardInterrupt):
        list(run())


@pytest.mark.parametrize("then", [list, lambda: [pigeonhole_prover().check(Limits())]])
def test_ctrl_c_in_a_finaliser_is_not_lost_and_is_raised_once(then):
    def work():
        PressesCtrlC()
        return then()

    hook = sys.unraisablehook
    with pytest.raises(KeyboardInterrupt):
        list(supervised(work, Limits()))
    assert list(supervised(lambda: [1], Limits())) == [1]
    assert sys.unraisablehook is hook
