"""The command line. Commands import the API only when they run, so that `--help` is quick."""

import typer

from preselect import __version__
from preselect.cli import claims, files, pricing, reductions

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"preselect {__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: bool = typer.Option(False, "--version", callback=_print_version, help="Show the version."),
) -> None:
    """Exact solver and verifier for envy-free pricing with buyer preselection.

    Exit status: 0 solved, stable, certified or no counterexample; 1 a definite no; 2 bad input or usage;
    3 undecided within the limits; 130 interrupted.
    """


for _command in (*pricing.COMMANDS, *reductions.COMMANDS, *claims.COMMANDS, *files.COMMANDS):
    app.command()(_command)


def main() -> None:
    app(prog_name="preselect")
