"""`make mutants`: plant each bug in turn, and list those that nothing refutes.

Every module `in_*.py` of this folder has a list `MUTANTS`, and is found without being registered.

Words on the command line select mutants. A word may name such a module, or be part of a mutant's name or of
the path of the file that it changes:

    python -m tests.mutants.run in_engines
    python -m tests.mutants.run thm9 cp_models/cpsat
"""

import importlib
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from runtime.limits import available_cores
from tests.mutants.mutant import Mutant, verdict_of

MUTANTS_BY_MODULE = {
    file.stem: importlib.import_module(f"tests.mutants.{file.stem}").MUTANTS
    for file in sorted(Path(__file__).parent.glob("in_*.py"))
}
MUTANTS = [mutant for mutants in MUTANTS_BY_MODULE.values() for mutant in mutants]


def matching(word):
    """The mutants of the module that the word names, or else those whose name or file contains it."""
    if Path(word).stem in MUTANTS_BY_MODULE:
        return MUTANTS_BY_MODULE[Path(word).stem]
    return [mutant for mutant in MUTANTS if word in mutant.name or word in mutant.file]


def selected(words):
    """The mutants that match some word, or all of them if there is no word."""
    for word in words:
        if not matching(word):
            raise SystemExit(f"no mutant matches {word!r}")
    return list(dict.fromkeys(mutant for word in words for mutant in matching(word))) or MUTANTS


def main(words):
    """Print a verdict for each selected mutant, and return the exit status."""
    chosen = selected(words)
    commands = sorted({mutant.command for mutant in chosen})
    faults = survivors = 0
    with ThreadPoolExecutor(available_cores()) as pool:
        # A command that refutes the true source would kill any mutant.
        for command, verdict in zip(commands, pool.map(verdict_of, commands), strict=True):
            if verdict != "passed":
                faults += 1
                print(f"on the true source, {command}: {verdict}", flush=True)
        for mutant, verdict in zip(chosen, pool.map(Mutant.verdict, chosen), strict=True):
            if verdict != "refuted":
                survivors += 1
                verdict += "  SURVIVED"
            print(f"{mutant.name}: {verdict}", flush=True)
    print(f"{len(chosen)} mutants, {survivors} survivors")
    return 1 if faults or survivors else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
