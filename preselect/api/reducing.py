"""The `reduce` command, and what it shares with `certify`: finding the reduction, its options and input."""

import os
from collections.abc import Mapping
from typing import Any

from markets.formats.source import PathLike, ReadOptions, open_source
from markets.market import AnyMarket
from preselect.api.files import convert
from preselect.reports.figures import reduction_figure
from preselect.reports.plotting import require_picture_file, save_picture
from reductions.reduction import Reduction
from reductions.registry import Theorem, chosen_options, with_options
from reductions.sources import SourceProblem
from runtime.errors import InputError, located, warn
from verify.certify.case import MapError, blaming_the_reduction, market_of
from verify.certify.inputs import applies
from verify.user_code import defined_in, read_code


def is_users(reduction: PathLike | Reduction) -> bool:
    """Whether this is a `Reduction` or a .py file, and not the name of a built-in one."""
    return isinstance(reduction, Reduction) or os.fspath(reduction).endswith(".py")


def users_reduction(given: PathLike | Reduction, options: Mapping[str, Any]) -> tuple[Reduction, str]:
    """A user's reduction, loaded if it is a file, and what a report calls it. It takes no options."""
    chosen_options({}, options)
    if isinstance(given, Reduction):
        return given, "your reduction"
    name = os.fspath(given)
    reduction = defined_in(read_code(given), name, "reduction")
    if not isinstance(reduction, Reduction):
        raise InputError(f"{name}: 'reduction' must be a preselect.Reduction")
    return reduction, name


def as_instance(given: Any, source: SourceProblem, options: ReadOptions) -> Any:
    """An instance of the source problem, read from a file or accepted as a Python object."""
    if not isinstance(given, str | os.PathLike):
        return source.accept(given)
    opened = open_source(given, options)
    with located(opened.name):
        return source.read_instance(opened)


def input_name(given: Any, number: int) -> str:
    """What a report calls an input: its file, or else its place among those given."""
    return os.fspath(given) if isinstance(given, str | os.PathLike) else f"input {number}"


def require_applicable(reduction: Reduction, instance: Any, name: str) -> None:
    """Refuse a given input that the reduction is not meant for. `name` is what the message calls it."""
    with located(name):
        if not applies(reduction, instance):
            raise InputError("the reduction is not meant for this input, since its `applies` is false")


@with_options()
def reduce(
    reduction: PathLike | Reduction,
    input: Any,
    out: PathLike | None = None,
    *,
    format: str | None = None,
    encoding: str | None = None,
    plot: PathLike | None = None,
    **options: Any,
) -> AnyMarket:
    """Build the market that a reduction makes of an input. Nothing is checked; `certify` does that.

    A change that the reduction makes to the input, such as splitting wide clauses, comes as a warning.

    Args:
        reduction: A name such as "thm9", a `Reduction`, or a .py file that defines `reduction`.
        input: A file, or an instance of the source problem such as a `Formula` or a `Graph`.
        out: A file to which the market is also written.
        format: The layout of a graph file, if its content does not tell.
        encoding: The file's text encoding, if it is not UTF-8.
        plot: A .pdf, .svg or .png file for a picture of the input beside its market.
        **options: Those that a named reduction declares, which the manual explains: `epsilon`,
            `complement`, `buyers`, `cover` and `levels`.
    """
    if plot is not None:
        require_picture_file(plot)
    reading = ReadOptions(format, encoding=encoding)
    if is_users(reduction):
        maps, name = users_reduction(reduction, options)
        instance = as_instance(input, maps.source_problem, reading)
        require_applicable(maps, instance, input_name(input, 1))
        try:
            with blaming_the_reduction():
                market, notes = market_of(maps, instance), maps.notes_for(instance)
        except MapError as error:
            raise InputError(f"{name}: {error}") from None
    else:
        theorem = Theorem.named(str(reduction), **options)
        maps = theorem.reduction
        instance = theorem.reduced(as_instance(input, maps.source_problem, reading))
        market, notes = maps.market(instance), maps.notes_for(instance)
    for note in notes:
        warn(note)
    if out is not None:
        convert(market, out)
    if plot is not None:
        save_picture(reduction_figure(instance, market), plot)
    return market
