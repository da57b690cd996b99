"""The command line. Commands import the API only when they run, so that `--help` is quick.

The commands are in `pricing.py`, `reductions.py`, `claims.py` and `files.py`. Each turns its flags into one
call of the API, and hands that to `running.py`, which deals with progress, errors, output and exit status.
They share the flags in `options.py`, those for a market's file in `reading.py`, and `exports.py` for `--plot`
and `--latex`. `help.py` sorts the flags into sections.
"""

import gc
import os
import sys
from collections.abc import Callable, Iterator
from importlib import import_module

import typer

from preselect import __version__
from preselect.cli.help import SectionedCommand

# Loading libraries makes many objects and no garbage, so the collector may run less often.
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
    """The wanted command alone, since declaring options is slow. All of them, if none has that name."""

    def commands_in(*modules: str) -> Iterator[Callable[..., None]]:
        return (command for name in modules for command in import_module(f"preselect.cli.{name}").COMMANDS)

    for command in commands_in("pricing", "files", "claims", "reductions"):
        if command.__name__ == wanted:
            return [command]
    return list(commands_in("pricing", "reductions", "claims", "files"))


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
        app.command(cls=SectionedCommand)(command)
    return app


def __getattr__(name: str) -> typer.Typer:
    """Build `app`, the application with every command, only if a program asks for it."""
    if name != "app":
        raise AttributeError(f"module 'preselect.cli' has no attribute {name!r}")
    # Kept, so that commands which a program adds to it reach `main`.
    app = globals()["app"] = _application()
    return app


def main() -> None:
    """Run the command in `sys.argv`, and exit with its status."""
    # No search multiplies large matrices, and starting the threads for it takes a tenth of a small run.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        app = globals().get("app") or _application(sys.argv[1] if sys.argv[1:] else None)
        app(prog_name="preselect")
    finally:
        # Frozen objects are skipped by the collection that Python runs on exit, which saves time.
        gc.freeze()
