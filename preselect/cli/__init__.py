"""The command line. Commands import the API only when they run, so that `--help` is quick."""

import gc
import os
import sys
from collections.abc import Callable, Iterator
from importlib import import_module

import typer

from preselect import __version__

# Loading libraries makes many objects and no garbage.
_OBJECTS_PER_COLLECTION = 50_000


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"preselect {__version__}")
        raise typer.Exit


def _overview(
    version: bool = typer.Option(False, "--version", callback=_print_version, help="Show the version."),
) -> None:
    """Exact solver and verifier for envy-free pricing with buyer preselection.

    Exit status: 0 solved, stable, certified or no counterexample; 1 a definite no; 2 bad input or usage;
    3 undecided within the limits; 130 interrupted.
    """


def _commands(wanted: str | None) -> list[Callable[..., None]]:
    """Declaring options is slow, so this is the wanted command alone, if there is such a one."""

    def of(*modules: str) -> Iterator[Callable[..., None]]:
        return (command for name in modules for command in import_module(f"preselect.cli.{name}").COMMANDS)

    for command in of("pricing", "files", "claims", "reductions"):
        if command.__name__ == wanted:
            return [command]
    return list(of("pricing", "reductions", "claims", "files"))


def _application(wanted: str | None = None) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_overview)
    for command in _commands(wanted):
        app.command()(command)
    return app


def __getattr__(name: str) -> typer.Typer:
    if name != "app":
        raise AttributeError(f"module 'preselect.cli' has no attribute {name!r}")
    # Kept, so that commands which a program adds to it reach `main`.
    app = globals()["app"] = _application()
    return app


def main() -> None:
    # No search multiplies large matrices, and starting the threads for it takes a tenth of a small run.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        app = globals().get("app") or _application(sys.argv[1] if sys.argv[1:] else None)
        app(prog_name="preselect")
    finally:
        # Spares the last collection, on exit.
        gc.freeze()
