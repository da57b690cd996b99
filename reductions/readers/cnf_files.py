"""Reading a formula in DIMACS CNF.

PySAT's own reader fails on SATLIB's files, and on clauses that span lines.
"""

import re

from markets.formats.source import Source
from markets.money import whole
from markets.size_limits import require_count
from runtime.errors import InputError, located, quoted

_LITERAL = re.compile(r"[+-]?[0-9]{1,18}")


def read_clauses(source: Source) -> tuple[int, list[list[int]]]:
    """Return the number of variables and the clauses, which must be as many as the header counts."""
    lines = source.lines(("c", "C"))
    number, words = next(lines, (1, []))
    with located(f"line {number}"):
        if len(words) != 4 or [word.lower() for word in words[:2]] != ["p", "cnf"]:
            raise InputError("expected the header 'p cnf VARIABLES CLAUSES'")
        variables = require_count(whole(words[2]), "variables")
        count = require_count(whole(words[3]), "clauses")
    clauses: list[list[int]] = []
    clause: list[int] = []
    has_spare_zero = has_ended = False
    for number, words in lines:
        for word in words:
            # SATLIB ends its files with a line "%" and a line "0", or with the "0" alone.
            if word == "%":
                has_ended = True
            elif not _LITERAL.fullmatch(word) or abs(literal := int(word)) > variables:
                raise InputError(f"line {number}: {quoted(word)} is not a literal of {variables} variables")
            elif len(clauses) == count:
                if literal or has_spare_zero:
                    raise InputError(f"line {number}: the header counts {count} clauses, but there are more")
                has_spare_zero = True
            elif has_ended:
                break
            elif literal:
                clause.append(literal)
            else:
                clauses.append(clause)
                clause = []
    if len(clauses) < count:
        hint = "the last has no closing 0, so " if clause else ""
        raise InputError(f"end of file: {len(clauses)} of {count} clauses; {hint}the file looks truncated")
    return variables, clauses
