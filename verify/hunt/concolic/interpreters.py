"""Running the same work in fresh interpreters that order their sets differently."""

import os
import pickle
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from functools import partial
from multiprocessing.connection import wait
from types import ModuleType
from typing import Generic, TypeVar

import cloudpickle

from runtime.errors import InputError
from runtime.limits import Limits
from runtime.processes import seconds_to_wait
from runtime.processes.child import Child, ProcessDied
from verify.hunt.concolic.pickling import pickled
from verify.hunt.symbolic.question import TIME_RAN_OUT, Undecided

T = TypeVar("T")
# Any two of the items a to d, or of the buyers b1 to b3, come in opposite orders under these two seeds.
HASH_SEEDS = (35, 143)
# With these as well, any two of the usual elements of a set, such as bundles or pairs of a buyer and an item,
# come in both orders, and each of three names comes in each place. For other elements they are random orders.
MORE_HASH_SEEDS = (36, 38, 129, 107, 179, 126)
_HASH_SEED = "PYTHONHASHSEED"


def _modules_of(files: Set[str]) -> dict[str, ModuleType]:
    modules = list(sys.modules.items())
    return {
        name: module
        for name, module in modules
        if type(module) is ModuleType and vars(module).get("__file__") in files
    }


class Reloading(Generic[T]):
    """A copy of `build` for another interpreter. Each call imports the user's `files` anew, and then builds.

    Where they cannot be imported, as when a program loaded them by their path, their functions are copied.
    """

    def __init__(self, build: Callable[[], T], files: Set[str]) -> None:
        self.files = files
        copied = cloudpickle.list_registry_pickle_by_value()
        modules = [
            module for name, module in _modules_of(files).items() if name == module.__name__ not in copied
        ]
        try:
            self.by_name = pickled(build)
            with ExitStack() as stack:
                for module in modules:
                    cloudpickle.register_pickle_by_value(module)
                    stack.callback(cloudpickle.unregister_pickle_by_value, module)
                self.by_value = self.by_name
                with suppress(Exception):
                    self.by_value = pickled(build)
        # A user's object may refuse to be pickled in any way it likes.
        except Exception:
            raise Undecided(
                "the code cannot be sent to a fresh interpreter; define it in a .py file"
            ) from None

    def __call__(self) -> T:
        """Forget the user's modules, and build."""
        for name in _modules_of(self.files):
            del sys.modules[name]
        for stored in (self.by_name, self.by_value):
            try:
                build: Callable[[], T] = pickle.loads(stored)
            except (Exception, SystemExit) as error:
                failure = error
            else:
                return build()
        raise InputError(f"{type(failure).__name__}: {failure}")


@contextmanager
def fresh_interpreters(
    work: Callable[[], Iterable[T]], seeds: Sequence[int], limits: Limits
) -> Iterator[Callable[[], list[T]]]:
    """Start `work` under each hash seed. Gives a function that waits for the next item from each."""
    with ExitStack() as stack:
        children = []
        for seed in seeds:
            children.append(_spawned(partial(_silently, work), seed))
            stack.callback(children[-1].kill)
        yield lambda: [_next_item(child, limits) for child in children]


def _spawned(work: Callable[[], Iterable[T]], seed: int) -> Child[T]:
    from runtime.processes.spawned import Spawned

    before = os.environ.get(_HASH_SEED)
    os.environ[_HASH_SEED] = str(seed)
    try:
        return Spawned(work, start_method="")
    finally:
        del os.environ[_HASH_SEED]
        os.environ.update({} if before is None else {_HASH_SEED: before})


def _silently(work: Callable[[], Iterable[T]]) -> Iterator[T]:
    with open(os.devnull, "w") as nowhere, redirect_stdout(nowhere), redirect_stderr(nowhere):
        yield from work()


def _next_item(child: Child[T], limits: Limits) -> T:
    try:
        while not limits.expired:
            wait([child.receiver], min(limits.remaining, seconds_to_wait(limits)))
            for item in child.receive():
                return item
    except (InputError, ProcessDied) as error:
        raise Undecided(f"the code does not run in a fresh interpreter: {error}") from None
    raise Undecided(TIME_RAN_OUT)
