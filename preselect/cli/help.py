"""The sections into which `--help` sorts a command's options."""

from typing import Any

from typer.core import TyperCommand

_READING = (
    "--format --valuation --supply --units --sheet --decimal --encoding --layout --column --header --bundles"
)
_SHARED_SECTIONS = {
    "Output": "--json --out --to --html --plot --plot-kind --latex --explain",
    "Time and cores": "--time-limit --workers --scheduler --state",
    "Help": "--help",
}
# The section without flags takes every option that no other names, so a new option is never hidden.
_SECTIONS = {
    "solve": {
        "The problem": "",
        "The method": "--method --epsilon --k --group",
        "Evidence": "--proof --cross-check --out",
        "Reading the market": _READING,
    },
    "check": {"The check": "", "Reading the market": _READING},
    "compare": {"The problems": "", "The method": "--method --cross-check", "Reading the market": _READING},
    "lift": {"The lift": "", "Reading the market": _READING},
    "convert": {"Reading the market": ""},
    "generate": {"The market": ""},
    "reduce": {"The reduction": "", "Reading the input": "--format --encoding"},
    "certify": {
        "The inputs to cover": "--every-size --all --size --clauses --samples --seed",
        "The reduction": "",
        "Reading the input": "--format --encoding",
    },
    "hunt": {
        "The question": "",
        "The markets": "--class --family --buyers --items --supply --budgets --assume",
        "The search": "--engine --tasks --seed --start",
    },
}


class SectionedCommand(TyperCommand):
    """A command whose help has sections. Typer has them only in its rich layout, which is slow to load."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write the arguments, and then each section of options that is not empty."""
        specific = _SECTIONS.get(self.name or "", {"Options": ""})
        sections = {heading: flags.split() for heading, flags in (specific | _SHARED_SECTIONS).items()}
        for_the_rest = next(heading for heading, flags in sections.items() if not flags)
        records: dict[str, list[tuple[str, str]]] = {heading: [] for heading in ("Arguments", *sections)}
        for parameter in self.get_params(ctx):
            named = (heading for heading, flags in sections.items() if set(flags) & set(parameter.opts))
            heading = "Arguments" if parameter.param_type_name == "argument" else next(named, for_the_rest)
            if record := parameter.get_help_record(ctx):
                records[heading].append(record)
        for heading, rows in records.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)
