"""`make mutants`: plant each bug in turn, and list those that the verifier does not refute.

Words on the command line select the mutants whose names hold one of them.
"""

import sys
from concurrent.futures import ThreadPoolExecutor

from runtime.limits import available_cores
from tests.mutants import in_algorithms, in_checker, in_reductions
from tests.mutants.mutant import Mutant, verdict_of

MUTANTS = [*in_reductions.MUTANTS, *in_algorithms.MUTANTS, *in_checker.MUTANTS]


def main(words):
    chosen = [mutant for mutant in MUTANTS if not words or any(word in mutant.name for word in words)]
    commands = sorted({mutant.command for mutant in chosen})
    faults = survivors = 0
    with ThreadPoolExecutor(available_cores()) as pool:
        # A command that refutes the true source would kill any mutant.
        for command, verdict in zip(commands, pool.map(verdict_of, commands), strict=True):
            if verdict != "passed":
                faults += 1
                print(f"on the true source, {command}: {verdict}")
        for mutant, verdict in zip(chosen, pool.map(Mutant.verdict, chosen), strict=True):
            survivors += verdict != "refuted"
            print(f"{mutant.name}: {verdict}" + ("" if verdict == "refuted" else "  SURVIVED"), flush=True)
    print(f"{len(chosen)} mutants, {survivors} survivors")
    return 1 if faults or survivors or not chosen else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
